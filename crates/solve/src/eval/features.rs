//! The smooth parts of the rates that can be narrow enough to hide between the stages of a step.
//!
//! Error control sees only what its stages sample. A bump, a steep sigmoid or a fast wave needs a function that
//! falls off or turns quickly, and each such function has a natural coordinate in which it is about 1 wide.

use phasefit_model::{Binary, Expr, Graph, Node, Unary, Variable};
use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::enclosure::{Degree, Enclosure, degrees};
use super::function::Pattern;
use super::singularities::{denominators, varying_factors};

/// A fixed power of a state up to this is as smooth as the state, which error control already follows.
const GENTLEST_SHARP_POWER: f64 = 8.0;
/// A sum is split into at most this many terms, since shared parts can spell out one of astronomical length.
const MAX_TERMS: usize = 1000;

/// What a step must not do to a coordinate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Sweep far while it passes near 0, as the argument of a sigmoid.
    Transition,
    /// Rise far above its values at the step's ends, as the exponent of a bump.
    Peak,
    /// Come far closer to 0 than at the step's ends, as a denominator.
    Trough,
    /// Sweep far at all, as an angle.
    Wave,
}

/// One thing to watch.
#[derive(Clone)]
pub struct Feature {
    pub shape: Shape,
    /// Its index among [`Features::coordinates`].
    pub coordinate: usize,
    /// Whether the coordinate itself divides by something that varies.
    pub has_quotient: bool,
    /// The terms that it stands in: each one's index among [`Features::terms`], and the entry of the state
    /// vector that it drives.
    pub terms: Vec<(usize, usize)>,
}

/// All that is watched in one model.
pub struct Features {
    pub all: Vec<Feature>,
    pub coordinates: Enclosure,
    /// The terms of the rates that hold a feature. One that is too small to matter need not be resolved.
    pub terms: Enclosure,
}

impl Features {
    /// The features of `rates`, whose switches are locked, or `None` if they have none. The constants from
    /// `first_mode` on are the modes of those switches.
    pub(super) fn new(
        builder: &mut Builder,
        rates: &[Expr],
        pattern: &Pattern,
        first_mode: usize,
    ) -> Option<Self> {
        let (mut all, mut coordinates, mut terms) = (Vec::<Feature>::new(), Vec::new(), Vec::new());
        let mut known = FxHashMap::default();
        for (state, &rate) in rates.iter().enumerate() {
            for term in terms_of(&mut builder.graph, rate) {
                let found = features_of(&mut builder.graph, term, first_mode);
                if found.is_empty() {
                    continue;
                }
                let mut driven = vec![(terms.len(), state)];
                terms.push(term);
                // A bump whose height is fitted and now 0 still moves the sensitivities.
                let variables = builder.graph.variables_in(&[term]);
                for (entry, &parameter) in pattern.layout().row(state).zip(&pattern.parameters) {
                    if variables.contains(&Variable::Parameter(parameter)) {
                        driven.push((terms.len(), entry));
                        terms.push(builder.derivative(term, Variable::Parameter(parameter)));
                    }
                }
                for (shape, expr) in found {
                    let index = *known.entry((shape, expr)).or_insert_with(|| {
                        let divisors = denominators(&mut builder.graph, &[expr]);
                        let has_quotient = !varying_factors(&builder.graph, &divisors).is_empty();
                        all.push(Feature {
                            shape,
                            coordinate: coordinates.len(),
                            has_quotient,
                            terms: Vec::new(),
                        });
                        coordinates.push(expr);
                        all.len() - 1
                    });
                    all[index].terms.extend(&driven);
                }
            }
        }
        (!all.is_empty()).then(|| Self {
            all,
            coordinates: builder.enclosure(&coordinates, false),
            terms: builder.enclosure(&terms, false),
        })
    }
}

/// The terms of a sum, without their signs. Those in a branch are 0 while it is not taken.
fn terms_of(graph: &mut Graph, sum: Expr) -> Vec<Expr> {
    let (mut terms, mut pending) = (Vec::new(), vec![(sum, Expr::ONE)]);
    while let Some((expr, is_taken)) = pending.pop() {
        match graph.node(expr) {
            _ if terms.len() + pending.len() > MAX_TERMS => {
                terms.push(graph.select(is_taken, expr, Expr::ZERO))
            }
            Node::Binary(Binary::Add | Binary::Subtract, a, b) => {
                pending.extend([(a, is_taken), (b, is_taken)])
            }
            Node::Unary(Unary::Negate, a) => pending.push((a, is_taken)),
            Node::Select(condition, a, b) => pending.extend([
                (a, graph.select(condition, is_taken, Expr::ZERO)),
                (b, graph.select(condition, Expr::ZERO, is_taken)),
            ]),
            _ => terms.push(graph.select(is_taken, expr, Expr::ZERO)),
        }
    }
    terms
}

/// A value that is 0 while the switches keep `part` from counting in `term`.
fn gate(graph: &mut Graph, term: Expr, part: Expr, first_mode: usize) -> Expr {
    let mut gates = FxHashMap::from_iter([(part, Expr::ONE)]);
    let is_switched = |graph: &Graph, expr| {
        let variables = graph.variables_in(&[expr]);
        !variables.is_empty()
            && variables.iter().all(|own| matches!(own, Variable::Parameter(slot) if *slot >= first_mode))
    };
    for expr in graph.needed_by(&[term]).into_iter().filter(|&expr| expr > part) {
        let (node, of) = (graph.node(expr), |own| gates.get(&own).copied().unwrap_or(Expr::ZERO));
        let gate = match node {
            _ if node.operands().all(|own| of(own) == Expr::ZERO) => continue,
            Node::Select(mode, a, b) if is_switched(graph, mode) => graph.select(mode, of(a), of(b)),
            Node::Binary(Binary::Multiply, factor, a) if is_switched(graph, factor) => {
                graph.select(factor, of(a), Expr::ZERO)
            }
            Node::Binary(Binary::Multiply, a, factor) if is_switched(graph, factor) => {
                graph.select(factor, of(a), Expr::ZERO)
            }
            _ => node.operands().fold(Expr::ZERO, |any, own| graph.select(any, Expr::ONE, of(own))),
        };
        gates.insert(expr, gate);
    }
    gates.get(&term).copied().unwrap_or(Expr::ZERO)
}

fn features_of(graph: &mut Graph, term: Expr, first_mode: usize) -> Vec<(Shape, Expr)> {
    let degrees = degrees(graph, &[term]);
    let mut found = Vec::new();
    for expr in graph.needed_by(&[term]).into_iter().filter(|expr| degrees[expr] == Degree::Higher) {
        match graph.node(expr) {
            Node::Unary(Unary::Exp, u) => found.extend([(Shape::Transition, u), (Shape::Peak, u)]),
            Node::Unary(Unary::Tanh | Unary::Atan | Unary::Cosh | Unary::Sinh, u) => {
                let size = graph.unary(Unary::Abs, u);
                found.extend([(Shape::Transition, u), (Shape::Peak, graph.negate(size))]);
            }
            // A wave that is switched off would hold the steps short for as long as the solve lasts.
            Node::Unary(Unary::Sin | Unary::Cos | Unary::Tan, angle) => {
                let gate = gate(graph, term, expr, first_mode);
                found.push((Shape::Wave, graph.select(gate, angle, Expr::ZERO)));
            }
            Node::Unary(Unary::Sqrt | Unary::Ln | Unary::Log10, u) if degrees[&u] == Degree::Higher => {
                found.push((Shape::Trough, u))
            }
            Node::Binary(Binary::Power, base, exponent) => {
                let gentlest = if degrees[&base] == Degree::Affine { GENTLEST_SHARP_POWER } else { 2.0 };
                if graph.as_constant(exponent).is_none_or(|exponent| exponent > gentlest) {
                    let logarithm = log_size(graph, expr);
                    found.push((Shape::Peak, logarithm));
                    found.extend(
                        (degrees[&exponent] != Degree::Constant).then_some((Shape::Transition, logarithm)),
                    );
                }
                let is_root = graph.as_constant(exponent).is_none_or(|exponent| exponent < 1.0);
                found.extend((is_root && degrees[&base] == Degree::Higher).then_some((Shape::Trough, base)));
            }
            _ => {}
        }
    }
    // An affine denominator is felt from afar, and only its pole needs watching.
    let denominators = denominators(graph, &[term]);
    for factor in varying_factors(graph, &denominators) {
        if degrees.get(&factor) == Some(&Degree::Higher) {
            found.push((Shape::Trough, factor));
            if let Node::Binary(Binary::Add, a, b) = graph.node(factor) {
                let (a, b) = (log_size(graph, a), log_size(graph, b));
                found.push((Shape::Transition, if a == Expr::ZERO { b } else { graph.subtract(a, b) }));
            }
        }
    }
    found
}

/// ln |`expr`|, in a form that does not overflow.
fn log_size(graph: &mut Graph, expr: Expr) -> Expr {
    let (base, exponent) = match graph.node(expr) {
        Node::Unary(Unary::Exp, exponent) => return exponent,
        Node::Binary(Binary::Power, base, exponent) => (base, exponent),
        _ => (expr, Expr::ONE),
    };
    let size = graph.unary(Unary::Abs, base);
    let logarithm = graph.unary(Unary::Ln, size);
    graph.multiply(exponent, logarithm)
}
