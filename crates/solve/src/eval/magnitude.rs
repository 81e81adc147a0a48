//! The size of the terms that cancel in an expression, or its own if none do. Rounding errs in proportion to it.

use phasefit_model::{Binary, Expr, Graph, Node, Unary};
use rustc_hash::FxHashMap;

/// The magnitude of each of `roots`.
pub(super) fn magnitudes(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    let mut of: FxHashMap<Expr, Expr> = FxHashMap::default();
    for expr in graph.needed_by(roots) {
        let own = graph.unary(Unary::Abs, expr);
        let magnitude = match graph.node(expr) {
            Node::Unary(Unary::Negate | Unary::Abs, a) => of[&a],
            Node::Unary(Unary::Sqrt, a) => graph.unary(Unary::Sqrt, of[&a]),
            Node::Unary(Unary::Ln | Unary::Log10, _) => graph.add(own, Expr::ONE),
            // Near their zeros these pass on the error of their argument.
            Node::Unary(
                Unary::Sin | Unary::Cos | Unary::Tan | Unary::Tanh | Unary::Atan | Unary::Sinh,
                a,
            ) => {
                let passed = graph.binary(Binary::Min, of[&a], Expr::ONE);
                graph.add(own, passed)
            }
            Node::Binary(Binary::Add | Binary::Subtract, a, b) => graph.add(of[&a], of[&b]),
            // Errors are small, so only one factor's counts at a time.
            Node::Binary(Binary::Multiply, a, b) => {
                let [first, second] = [(a, b), (b, a)].map(|(rough, exact)| {
                    let size = graph.unary(Unary::Abs, exact);
                    graph.multiply(of[&rough], size)
                });
                graph.binary(Binary::Max, first, second)
            }
            Node::Binary(Binary::Divide, a, b) => {
                let divisor = graph.unary(Unary::Abs, b);
                graph.divide(of[&a], divisor)
            }
            Node::Binary(Binary::Power, a, _) => {
                let size = graph.unary(Unary::Abs, a);
                let share = graph.divide(own, size);
                let passed = graph.multiply(share, of[&a]);
                graph.select(a, passed, own)
            }
            Node::Binary(Binary::Min | Binary::Max, a, b) => {
                let is_first = graph.binary(Binary::Equal, expr, a);
                graph.select(is_first, of[&a], of[&b])
            }
            Node::Select(condition, a, b) => graph.select(condition, of[&a], of[&b]),
            _ => own,
        };
        of.insert(expr, magnitude);
    }
    roots.iter().map(|root| of[root]).collect()
}
