//! Finds the discontinuities at which a script's solver has to stop.

use phasefit_model::{Binary, Differentiator, Expr, Graph, Node, Unary, Variable};

#[derive(Default)]
pub struct Switches {
    /// The times at which the rates switch, as formulas of parameters.
    pub times: Vec<Expr>,
    /// Whether the rates also jump at times that have no simple formula, as with `mod(t, 24) < 1`.
    pub has_unlisted: bool,
}

/// Finds the jumps and kinks in `rates` that depend on time and not on a state.
pub fn switches(graph: &mut Graph, rates: &[Expr]) -> Switches {
    let mut found = Switches::default();
    let mut differentiator = Differentiator::default();
    for expr in graph.needed_by(rates) {
        let (level, repeats) = match graph.node(expr) {
            Node::Binary(Binary::Less | Binary::LessOrEqual | Binary::Min | Binary::Max, a, b) => {
                (graph.subtract(a, b), false)
            }
            Node::Unary(Unary::Sign | Unary::Abs, a) => (a, false),
            Node::Unary(Unary::Floor, a) => (a, true),
            _ => continue,
        };
        let variables = graph.variables_in(&[level]);
        if !variables.contains(&Variable::Time)
            || variables.iter().any(|used| matches!(used, Variable::State(_)))
        {
            continue;
        }
        let slope = differentiator.derivative(graph, level, Variable::Time);
        let is_stepwise = |expr| matches!(graph.node(expr), Node::Unary(Unary::Floor, _));
        if repeats
            || graph.variables_in(&[slope]).contains(&Variable::Time)
            || graph.needed_by(&[level]).into_iter().any(is_stepwise)
        {
            found.has_unlisted = true;
        } else if slope != Expr::ZERO {
            let offset =
                graph.substitute(&[level], |variable| (variable == Variable::Time).then_some(Expr::ZERO))[0];
            let distance = graph.negate(offset);
            found.times.push(graph.divide(distance, slope));
        }
    }
    found.times.sort();
    found.times.dedup();
    found
}

/// Builds an event function, which is positive where `condition` holds and changes sign where it changes.
pub fn level(graph: &mut Graph, condition: Expr) -> Expr {
    let mut levels = rustc_hash::FxHashMap::default();
    for expr in graph.needed_by(&[condition]) {
        let level = match graph.node(expr) {
            Node::Binary(Binary::Less | Binary::LessOrEqual, a, b) => graph.subtract(b, a),
            Node::Binary(Binary::And, a, b) => graph.binary(Binary::Min, levels[&a], levels[&b]),
            Node::Binary(Binary::Or, a, b) => graph.binary(Binary::Max, levels[&a], levels[&b]),
            Node::Unary(Unary::Not, a) => graph.negate(levels[&a]),
            _ => {
                let below = graph.constant(-1.0);
                graph.select(expr, Expr::ONE, below)
            }
        };
        levels.insert(expr, level);
    }
    levels[&condition]
}
