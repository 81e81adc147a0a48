//! Which states can grow back from next to nothing, so that their smallest values still matter.

use phasefit_model::{Binary, Expr, Graph, Node, Unary, Variable};
use rustc_hash::FxHashSet;

use super::builder::{Builder, rebuild, varies};
use super::enclosure::IntervalEvaluator;
use super::interval::Interval;

/// What the equations say about one state near 0.
#[derive(Clone, Copy, Debug)]
pub struct StateKind {
    /// Its rate is a multiple of it, so no larger term can drown it in rounding.
    pub is_proportional: bool,
    /// It may feed its own growth, directly or through other states, as an infection does.
    pub can_regrow: bool,
    /// It stands in a comparison, so which side of 0 it is on may matter however near it is.
    pub is_compared: bool,
}

/// The kind of each state, given the entries of the Jacobian and their expressions. `is_compared` is left false.
pub(super) fn state_kinds(
    builder: &mut Builder,
    rates: &[Expr],
    entries: &[(usize, usize)],
    slopes: &[Expr],
) -> Vec<StateKind> {
    let graph = &mut builder.graph;
    let at_zero = |graph: &mut Graph, state, expr| {
        graph.substitute(&[expr], |variable| (variable == Variable::State(state)).then_some(Expr::ZERO))[0]
    };
    let components = strong_components(rates.len(), entries);
    let (mut own_growth, mut has_varying_loop) = (vec![Expr::ZERO; rates.len()], vec![false; rates.len()]);
    for (&(row, column), &slope) in entries.iter().zip(slopes) {
        if row == column {
            own_growth[row] = at_zero(graph, row, slope);
        } else if components[row] == components[column] {
            has_varying_loop[components[row]] |= varies(graph, slope);
        }
    }
    // Parameters become further states, so that they too can range over all positive numbers. Where a negative
    // one hides growth, the second solve that checks a result follows every state down.
    let own_growth = rebuild(graph, &own_growth, |graph, _, node| match node {
        Node::Variable(Variable::Parameter(index)) => {
            Some(graph.variable(Variable::State(rates.len() + index)))
        }
        _ => None,
    });
    let count = graph
        .variables_in(&own_growth)
        .iter()
        .filter_map(|variable| match variable {
            Variable::State(index) => Some(index + 1),
            _ => None,
        })
        .max()
        .unwrap_or(0);
    let positive = Interval::new(0.0, f64::INFINITY);
    let mut evaluator = IntervalEvaluator::new(graph, &own_growth);
    evaluator.load(&[]);
    let growth = evaluator.run(positive, &vec![positive; count]);
    let kind = |(state, &rate): (usize, &Expr)| {
        let is_proportional = is_multiple_of(graph, rate, state);
        let feeds_itself = growth[state].is_undefined() || growth[state].high > 0.0;
        let can_regrow = feeds_itself || (!is_proportional && has_varying_loop[components[state]]);
        StateKind { is_proportional, can_regrow, is_compared: false }
    };
    rates.iter().enumerate().map(kind).collect()
}

/// Whether every term of `rate` has the state as a factor. `exp(x) - 1` vanishes with x too, but by cancelling.
fn is_multiple_of(graph: &Graph, rate: Expr, state: usize) -> bool {
    let mut multiples = FxHashSet::default();
    for expr in graph.needed_by(&[rate]) {
        let has = |operand| multiples.contains(&operand);
        let is_multiple = match graph.node(expr) {
            Node::Variable(variable) => variable == Variable::State(state),
            Node::Unary(Unary::Negate, a) | Node::Binary(Binary::Divide, a, _) => has(a),
            Node::Binary(Binary::Power, a, b) => {
                has(a) && graph.as_constant(b).is_some_and(|power| power >= 1.0)
            }
            Node::Binary(Binary::Multiply, a, b) => has(a) || has(b),
            Node::Binary(Binary::Add | Binary::Subtract, a, b) | Node::Select(_, a, b) => has(a) && has(b),
            _ => expr == Expr::ZERO,
        };
        multiples.extend(is_multiple.then_some(expr));
    }
    multiples.contains(&rate)
}

/// For each state, a number that it shares with those that both drive it and are driven by it (Kosaraju).
fn strong_components(count: usize, edges: &[(usize, usize)]) -> Vec<usize> {
    let (mut forward, mut backward) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for &(from, to) in edges {
        forward[from].push(to);
        backward[to].push(from);
    }
    let (mut finished, mut is_seen) = (Vec::new(), vec![false; count]);
    for root in 0..count {
        let mut path: Vec<usize> =
            (!std::mem::replace(&mut is_seen[root], true)).then_some(root).into_iter().collect();
        while let Some(&node) = path.last() {
            match forward[node].pop() {
                Some(next) => path.extend((!std::mem::replace(&mut is_seen[next], true)).then_some(next)),
                None => finished.extend(path.pop()),
            }
        }
    }
    let mut components = vec![None; count];
    for &root in finished.iter().rev() {
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if components[node].is_none() {
                components[node] = Some(root);
                pending.extend(&backward[node]);
            }
        }
    }
    components.into_iter().flatten().collect()
}
