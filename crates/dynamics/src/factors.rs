//! Splits a rate into factors, each of which makes one branch of its nullcline.
//!
//! When the factors are traced separately, branches cross cleanly, and a squared factor is found even though
//! the rate does not change sign there.

use std::sync::OnceLock;

use phasefit_model::{Binary, Expr, Graph, Node, Unary, Variable};
use phasefit_solve::eval::{Function, System};
use rustc_hash::FxHashMap;

const MAX_FACTORS: usize = 12;

/// A cache of the factors of each rate of one system, each compiled when first needed.
pub struct Factors(Vec<OnceLock<Function>>);

impl Factors {
    /// Creates an empty cache, which must be used only with `system`.
    pub fn new(system: &System) -> Self {
        Self(system.model().states.iter().map(|_| OnceLock::new()).collect())
    }

    /// Returns a function whose outputs are the state's rate and then its factors that can be 0.
    pub(super) fn of(&self, system: &System, state: usize) -> &Function {
        self.0[state].get_or_init(|| {
            let (mut graph, rate) = (system.model().graph.clone(), system.model().states[state].rate);
            let mut factors = Vec::new();
            let mut pending = split(&mut graph, rate);
            while let Some(factor) = pending.pop() {
                let varies = |variable| matches!(variable, Variable::State(_) | Variable::Time);
                match graph.node(factor) {
                    Node::Unary(Unary::Sqrt | Unary::Abs, base) | Node::Binary(Binary::Power, base, _) => {
                        pending.push(base)
                    }
                    Node::Unary(Unary::Exp, _) | Node::Binary(Binary::Divide, Expr::ONE, _) => {}
                    _ if factors.contains(&factor)
                        || !graph.variables_in(&[factor]).into_iter().any(varies) => {}
                    _ => factors.push(factor),
                }
            }
            factors.insert(0, rate);
            system.function(graph, &factors)
        })
    }
}

/// Returns expressions whose product is `root`.
fn split(graph: &mut Graph, root: Expr) -> Vec<Expr> {
    let mut known: FxHashMap<Expr, Vec<Expr>> = FxHashMap::default();
    for expr in graph.needed_by(&[root]) {
        let factors = match graph.node(expr) {
            Node::Unary(Unary::Negate, a) => [&known[&a][..], &[graph.constant(-1.0)]].concat(),
            Node::Binary(Binary::Multiply, a, b) => [&known[&a][..], &known[&b]].concat(),
            Node::Binary(Binary::Divide, a, b) => [&known[&a][..], &[graph.divide(Expr::ONE, b)]].concat(),
            Node::Binary(Binary::Power, a, b) => match graph.as_constant(b) {
                Some(count @ (2.0 | 3.0 | 4.0)) => known[&a].repeat(count as usize),
                _ => vec![expr],
            },
            Node::Binary(operator @ (Binary::Add | Binary::Subtract), a, b) => {
                let (mut left, mut right, mut common) = (known[&a].clone(), known[&b].clone(), Vec::new());
                left.retain(|factor| {
                    let shared = right.iter().position(|other| other == factor);
                    shared.map(|place| common.push(right.remove(place))).is_none()
                });
                let [left, right] =
                    [left, right].map(|rest| rest.into_iter().fold(Expr::ONE, |a, b| graph.multiply(a, b)));
                common.push(graph.binary(operator, left, right));
                common
            }
            _ => vec![expr],
        };
        known.insert(expr, if factors.len() > MAX_FACTORS { vec![expr] } else { factors });
    }
    known.remove(&root).unwrap_or_default()
}
