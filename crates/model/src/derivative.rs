//! Differentiates expressions symbolically.

use rustc_hash::FxHashMap;

use super::graph::{Expr, Graph, Node, Variable};
use super::operator::{Binary, Unary};

/// A symbolic differentiator that caches its results, and so must be used with only one graph.
///
/// Piecewise constant operations, such as `floor` and comparisons, have the derivative 0 even at their jumps.
#[derive(Default)]
pub struct Differentiator {
    known: FxHashMap<(Expr, Variable), Expr>,
}

impl Differentiator {
    /// Adds the partial derivative of `of` with respect to `by` to `graph`, and returns it.
    pub fn derivative(&mut self, graph: &mut Graph, of: Expr, by: Variable) -> Expr {
        for expr in graph.needed_beyond(&[of], |expr| self.known.contains_key(&(expr, by))) {
            let slope = |operand| self.known[&(operand, by)];
            let derivative = match graph.node(expr) {
                Node::Variable(variable) if variable == by => Expr::ONE,
                node if node.operands().all(|operand| slope(operand) == Expr::ZERO) => Expr::ZERO,
                Node::Unary(operator, a) => {
                    let outer = unary_slope(graph, operator, a, expr);
                    graph.multiply(outer, slope(a))
                }
                Node::Binary(operator, a, b) => {
                    binary_derivative(graph, operator, (a, slope(a)), (b, slope(b)), expr)
                }
                Node::Select(condition, a, b) => graph.select(condition, slope(a), slope(b)),
                Node::Constant(_) | Node::Variable(_) => Expr::ZERO,
            };
            self.known.insert((expr, by), derivative);
        }
        self.known[&(of, by)]
    }
}

/// Returns an expression that is `slope`, except that it is 0 where `base` is 0.
///
/// Roots and powers are infinitely steep there, so a state that starts at 0 would otherwise make every
/// sensitivity undefined.
fn flat_at_zero(graph: &mut Graph, base: Expr, slope: Expr) -> Expr {
    graph.select(base, slope, Expr::ZERO)
}

fn unary_slope(graph: &mut Graph, operator: Unary, a: Expr, value: Expr) -> Expr {
    match operator {
        Unary::Negate => graph.constant(-1.0),
        Unary::Not | Unary::Sign | Unary::Floor => Expr::ZERO,
        Unary::Exp => value,
        Unary::Ln => graph.divide(Expr::ONE, a),
        Unary::Log10 => {
            let factor = graph.constant(std::f64::consts::LOG10_E);
            graph.divide(factor, a)
        }
        Unary::Sqrt => {
            let half = graph.constant(0.5);
            let slope = graph.divide(half, value);
            flat_at_zero(graph, a, slope)
        }
        Unary::Abs => graph.unary(Unary::Sign, a),
        Unary::Sin => graph.unary(Unary::Cos, a),
        Unary::Cos => {
            let sine = graph.unary(Unary::Sin, a);
            graph.negate(sine)
        }
        Unary::Tan | Unary::Tanh => {
            let square = graph.multiply(value, value);
            graph.binary(
                if operator == Unary::Tan { Binary::Add } else { Binary::Subtract },
                Expr::ONE,
                square,
            )
        }
        Unary::Asin | Unary::Acos => {
            let square = graph.multiply(a, a);
            let rest = graph.subtract(Expr::ONE, square);
            let root = graph.unary(Unary::Sqrt, rest);
            let sign = graph.constant(if operator == Unary::Asin { 1.0 } else { -1.0 });
            graph.divide(sign, root)
        }
        Unary::Atan => {
            let square = graph.multiply(a, a);
            let sum = graph.add(Expr::ONE, square);
            graph.divide(Expr::ONE, sum)
        }
        Unary::Sinh => graph.unary(Unary::Cosh, a),
        Unary::Cosh => graph.unary(Unary::Sinh, a),
    }
}

fn binary_derivative(
    graph: &mut Graph,
    operator: Binary,
    (a, da): (Expr, Expr),
    (b, db): (Expr, Expr),
    value: Expr,
) -> Expr {
    match operator {
        Binary::Add | Binary::Subtract => graph.binary(operator, da, db),
        Binary::Multiply => {
            let (left, right) = (graph.multiply(da, b), graph.multiply(a, db));
            graph.add(left, right)
        }
        Binary::Divide => {
            // Multiplying by the reciprocal lets all the derivatives of this quotient share one division.
            let reciprocal = graph.divide(Expr::ONE, b);
            let correction = graph.multiply(value, db);
            let numerator = graph.subtract(da, correction);
            graph.multiply(numerator, reciprocal)
        }
        Binary::Power => power_derivative(graph, (a, da), (b, db), value),
        Binary::Min | Binary::Max => {
            let is_less = graph.binary(Binary::Less, a, b);
            if operator == Binary::Min {
                graph.select(is_less, da, db)
            } else {
                graph.select(is_less, db, da)
            }
        }
        Binary::Atan2 => {
            let (left, right) = (graph.multiply(b, da), graph.multiply(a, db));
            let (a_squared, b_squared) = (graph.multiply(a, a), graph.multiply(b, b));
            let (numerator, denominator) = (graph.subtract(left, right), graph.add(a_squared, b_squared));
            graph.divide(numerator, denominator)
        }
        Binary::Delayed => da,
        Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::And | Binary::Or => Expr::ZERO,
    }
}

fn power_derivative(graph: &mut Graph, (a, da): (Expr, Expr), (b, db): (Expr, Expr), value: Expr) -> Expr {
    let by_base = if graph.as_constant(b).is_some_and(|exponent| exponent >= 1.0) {
        let lowered = graph.subtract(b, Expr::ONE);
        let power = graph.binary(Binary::Power, a, lowered);
        graph.multiply(b, power)
    } else {
        let quotient = graph.divide(value, a);
        let slope = graph.multiply(b, quotient);
        let at_zero = graph.binary(Binary::Equal, b, Expr::ONE);
        graph.select(a, slope, at_zero)
    };
    let logarithm = graph.unary(Unary::Ln, a);
    let by_exponent = graph.multiply(value, logarithm);
    let by_exponent = flat_at_zero(graph, a, by_exponent);
    let (left, right) = (graph.multiply(by_base, da), graph.multiply(by_exponent, db));
    graph.add(left, right)
}
