//! Finds the discontinuities at which a script's solver has to stop.

use phasefit_model::{Binary, Differentiator, Expr, Graph, Node, Unary, Variable};

use super::Solved;

/// Moves an event function off zero, which solvers would take for a crossing at every step. The product of
/// two such numbers does not underflow.
const TIE_BREAK: f64 = 1e-100;
/// A level repeats if one period changes it by less than this share of what its slope alone would.
const REPEAT_TOLERANCE: f64 = 1e-6;

#[derive(Default)]
pub struct Switches {
    /// The times at which the rates switch once, as formulas of parameters.
    pub times: Vec<Expr>,
    /// One time and the period of each switch that repeats, as `mod(t, 24) < 1` does.
    pub cycles: Vec<[Expr; 2]>,
    /// The switches whose times have no simple formula, each with an expression that changes when it does.
    pub unlisted: Vec<(Expr, Expr)>,
    /// Whether one of those depends on time and not on a state, as `sin(t) > 0.9` does.
    pub has_unlisted_times: bool,
}

/// Returns the quantity at whose zeros `expr` has a jump or a kink, if it has such.
pub fn switch_level(graph: &mut Graph, expr: Expr) -> Option<Expr> {
    match graph.node(expr) {
        Node::Binary(Binary::Less | Binary::LessOrEqual | Binary::Min | Binary::Max, a, b) => {
            Some(graph.subtract(a, b))
        }
        Node::Unary(Unary::Sign | Unary::Abs, a) => Some(a),
        _ => None,
    }
}

/// Finds the jumps and kinks in `roots`.
pub fn switches(graph: &mut Graph, roots: &[Expr], solved: &Solved) -> Switches {
    let mut found = Switches::default();
    let mut differentiator = Differentiator::default();
    for expr in graph.needed_by(roots) {
        let (level, is_floor) = match (graph.node(expr), switch_level(graph, expr)) {
            (Node::Unary(Unary::Floor, a), _) => (a, true),
            (_, Some(level)) => (level, false),
            _ => continue,
        };
        let variables = graph.variables_in(&[level]);
        let has_state = variables.iter().any(|used| matches!(used, Variable::State(_)));
        let has_input = variables.iter().any(|&used| {
            matches!(used, Variable::Input(input) if solved.inputs.get(input).is_some_and(super::varies))
        });
        let is_timed = variables.contains(&Variable::Time) && !has_state && !has_input;
        let is_listed = is_timed && found.list(graph, &mut differentiator, level, is_floor, solved).is_some();
        if (is_timed || has_state || has_input) && !is_listed {
            let mode = match graph.node(expr) {
                Node::Binary(Binary::Less | Binary::LessOrEqual, ..) | Node::Unary(Unary::Floor, _) => expr,
                _ => graph.binary(Binary::Less, level, Expr::ZERO),
            };
            found.unlisted.push((expr, mode));
            found.has_unlisted_times |= is_timed;
        }
    }
    found.times.sort();
    found.times.dedup();
    found.cycles.sort();
    found.cycles.dedup();
    found
}

impl Switches {
    /// Lists the times of a `level` that is a straight line in time, or a sawtooth. Any other gives `None`.
    fn list(
        &mut self,
        graph: &mut Graph,
        differentiator: &mut Differentiator,
        level: Expr,
        is_floor: bool,
        solved: &Solved,
    ) -> Option<()> {
        let has_time = |graph: &Graph, expr| graph.variables_in(&[expr]).contains(&Variable::Time);
        let mut slope_of = |graph: &mut Graph, expr| {
            Some(differentiator.derivative(graph, expr, Variable::Time))
                .filter(|&slope| !has_time(graph, slope))
        };
        let slope = slope_of(graph, level)?;
        if slope == Expr::ZERO {
            // A staircase changes only with the switches inside it.
            return Some(());
        }
        let counted = |expr| match graph.node(expr) {
            Node::Unary(Unary::Floor, count) if has_time(graph, count) => Some(count),
            _ => None,
        };
        let counts: Vec<Expr> = graph.needed_by(&[level]).into_iter().filter_map(counted).collect();
        let offset =
            graph.substitute(&[level], |variable| (variable == Variable::Time).then_some(Expr::ZERO))[0];
        let distance = graph.negate(offset);
        let time = graph.divide(distance, slope);
        let pace = match (counts.as_slice(), is_floor) {
            ([], false) => {
                self.times.push(time);
                return Some(());
            }
            ([], true) => slope,
            (&[count], false) => slope_of(graph, count)?,
            _ => return None,
        };
        let period = reciprocal(graph, pace);
        let value = |expr, time| {
            graph.evaluate(expr, |variable| match variable {
                Variable::Parameter(index) => solved.parameters[index],
                Variable::Input(index) => {
                    solved.inputs.get(index).and_then(|own| own.values.first().copied()).unwrap_or(f64::NAN)
                }
                _ => time,
            })
        };
        let (length, zero) = (value(period, 0.0), value(time, 0.0));
        let probe = zero + length * std::f64::consts::FRAC_1_PI;
        let drift = (value(level, probe + length) - value(level, probe)) / (value(slope, 0.0) * length);
        let is_regular = is_floor || drift.abs() < REPEAT_TOLERANCE;
        (is_regular && (zero + length).is_finite()).then(|| self.cycles.push([time, period]))
    }
}

/// Builds `1/value`, without dividing twice.
fn reciprocal(graph: &mut Graph, value: Expr) -> Expr {
    match graph.node(value) {
        Node::Binary(Binary::Divide, a, b) => graph.divide(b, a),
        _ => graph.divide(Expr::ONE, value),
    }
}

/// Builds an event function, which is positive where `condition` holds and changes sign where it changes.
pub fn level(graph: &mut Graph, condition: Expr) -> Expr {
    let mut levels = rustc_hash::FxHashMap::default();
    for expr in graph.needed_by(&[condition]) {
        let level = match graph.node(expr) {
            Node::Binary(comparison @ (Binary::Less | Binary::LessOrEqual), a, b) => {
                let (gap, tie) = (graph.subtract(b, a), graph.constant(TIE_BREAK));
                graph.binary(
                    if comparison == Binary::Less { Binary::Subtract } else { Binary::Add },
                    gap,
                    tie,
                )
            }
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
