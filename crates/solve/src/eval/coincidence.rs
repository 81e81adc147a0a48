//! Lets a formula take two times that differ by rounding for one, so that `floor(t/0.1)` is 3 at t = 0.3.

use phasefit_model::{Binary, Differentiator, Expr, Graph, Node, Unary, Variable};

use super::builder::{Builder, rebuild};
use super::function::{Function, Pattern};

/// The relative error that a time may have gathered in being read, scaled and shifted.
const TIME_ROUNDING: f64 = 16.0 * f64::EPSILON;

impl Builder {
    /// The function of series that are read at given times. Rates need none of this: an instant adds nothing.
    pub(super) fn output_function(&mut self, values: &[Expr], pattern: &Pattern) -> Function {
        let mut calculus = Differentiator::default();
        let values = rebuild(&mut self.graph, values, |graph, original, node| {
            let mut slack = |graph: &mut Graph, level| slack(graph, &mut calculus, level);
            match node {
                Node::Unary(Unary::Floor, a) => {
                    let slack = slack(graph, a)?;
                    let raised = graph.add(a, slack);
                    Some(graph.unary(Unary::Floor, raised))
                }
                Node::Binary(operator @ (Binary::Less | Binary::LessOrEqual | Binary::Equal), a, b) => {
                    let level = graph.subtract(a, b);
                    let slack = slack(graph, level)?;
                    let level = snapped(graph, level, slack);
                    Some(graph.binary(operator, level, Expr::ZERO))
                }
                Node::Binary(Binary::Subtract, a, b) if is_remainder(graph, original) => {
                    let (remainder, slack) = (graph.subtract(a, b), slack(graph, a)?);
                    Some(snapped(graph, remainder, slack))
                }
                _ => None,
            }
        });
        self.regular_function(&values, pattern)
    }
}

/// How far the rounding of time can move `level`, if that follows time and no state.
fn slack(graph: &mut Graph, calculus: &mut Differentiator, level: Expr) -> Option<Expr> {
    let variables = graph.variables_in(&[level]);
    if !variables.contains(&Variable::Time) || variables.iter().any(|one| matches!(one, Variable::State(_))) {
        return None;
    }
    let (time, share) = (graph.variable(Variable::Time), graph.constant(TIME_ROUNDING));
    let (speed, rounding) = (calculus.derivative(graph, level, Variable::Time), graph.multiply(share, time));
    let slack = graph.multiply(speed, rounding);
    Some(graph.unary(Unary::Abs, slack))
}

/// `value`, but 0 when it is within `slack` of that.
fn snapped(graph: &mut Graph, value: Expr, slack: Expr) -> Expr {
    let size = graph.unary(Unary::Abs, value);
    let is_zero = graph.binary(Binary::Less, size, slack);
    graph.select(is_zero, Expr::ZERO, value)
}

/// Whether `expr` is `a - b*floor(…)`, as `mod` is written.
fn is_remainder(graph: &Graph, expr: Expr) -> bool {
    let is_floor = |expr| matches!(graph.node(expr), Node::Unary(Unary::Floor, _));
    let Node::Binary(Binary::Subtract, _, multiple) = graph.node(expr) else { return false };
    is_floor(multiple)
        || matches!(graph.node(multiple), Node::Binary(Binary::Multiply, _, whole) if is_floor(whole))
}
