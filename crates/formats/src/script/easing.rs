//! Rewrites the roots and switches at which other programs' solvers fail or stall.
//!
//! Those solvers step a little past zero, where a root has no value. And where a state comes to rest on a
//! switch, they cross it back and forth without end. A steep ramp in its place gives them a point to rest on.

use phasefit_base::number::round_to;
use phasefit_model::{Binary, Expr, Graph, Node, Unary};
use rustc_hash::FxHashMap;

use super::course::{follow, largest};
use super::{Solved, jumps};

/// The width of a ramp, as a share of the size of what is compared. It is well below what the check notices,
/// and above the nudges by which a stiff solver estimates its Jacobian.
const RAMP_WIDTH: f64 = 1e-7;
/// A level that is within this share of its size from zero is on its switch.
const ON_SWITCH: f64 = 1e-8;
/// It must get there at once from this share. A decay only fades, and never reaches the switch.
const NEAR_SWITCH: f64 = 1e-6;
/// The share of the time span that tells a moment from a while. A level that crosses is there for a moment.
const MOMENT: f64 = 1e-4;
/// The base of a root has run out once it has fallen to this share of its peak.
const RUN_OUT: f64 = 1e-6;

#[derive(Clone, Copy)]
enum Remedy {
    /// The base of this root counts as 0 where it is negative.
    Clamp,
    /// The same, and within this distance of 0 the root is a straight line, so that its slope is finite.
    Straighten(f64),
    /// This switch changes over this distance.
    Ramp(f64),
}

/// The remedy for each expression that needs one.
pub struct Easing(FxHashMap<Expr, Remedy>);

impl Easing {
    /// Finds what `rates` need, so that a solver can get through them.
    pub fn for_rates(graph: &mut Graph, rates: &[Expr], solved: &Solved) -> Self {
        let mut remedies = FxHashMap::default();
        for (root, base, exponent) in roots(graph, rates, solved) {
            let (course, size) = course_and_size(graph, base, solved);
            let remedy = if exponent < 1.0 && runs_out(&course) {
                Remedy::Straighten(width(size))
            } else {
                Remedy::Clamp
            };
            remedies.insert(root, remedy);
        }
        for expr in graph.needed_by(rates) {
            let jumps = matches!(
                graph.node(expr),
                Node::Unary(Unary::Sign, _) | Node::Binary(Binary::Less | Binary::LessOrEqual, ..)
            );
            if jumps
                && let Some(level) =
                    jumps::switch_level(graph, expr).filter(|&level| graph.has_state(&[level]))
            {
                let (course, size) = course_and_size(graph, level, solved);
                remedies
                    .extend(comes_to_rest(&course, size, solved).then(|| (expr, Remedy::Ramp(width(size)))));
            }
        }
        Self(remedies)
    }

    /// Finds what other `results` need. A root keeps having no value if Phasefit found it to have none.
    pub fn for_results(graph: &Graph, results: &[Expr], solved: &Solved) -> Self {
        let is_defined = |root| !follow(graph, &[root], solved)[0].iter().any(|value| value.is_nan());
        let is_near = |base| {
            let course = &follow(graph, &[base], solved)[0];
            let least = -RUN_OUT * largest(course);
            course.iter().all(|&value| value >= least)
        };
        let needy = roots(graph, results, solved).into_iter();
        Self(
            needy
                .filter(|&(root, base, _)| is_defined(root) || is_near(base))
                .map(|(root, ..)| (root, Remedy::Clamp))
                .collect(),
        )
    }

    /// Returns whether a remedy makes the equations stiff.
    pub fn is_steep(&self) -> bool {
        self.0.values().any(|remedy| !matches!(remedy, Remedy::Clamp))
    }

    /// Returns whether this switch has become a ramp.
    pub fn is_ramp(&self, switch: Expr) -> bool {
        matches!(self.0.get(&switch), Some(Remedy::Ramp(_)))
    }

    /// Returns `results` with the remedies applied.
    pub fn apply(&self, graph: &mut Graph, results: &[Expr]) -> Vec<Expr> {
        let mut new: FxHashMap<Expr, Expr> = FxHashMap::default();
        // The conditions that have become shares from 0 to 1.
        let mut shares = rustc_hash::FxHashSet::default();
        for expr in graph.needed_by(results) {
            let node = graph.node(expr);
            let is_shared = node.operands().any(|operand| shares.contains(&operand));
            let share = |graph: &mut Graph, condition: Expr| match graph.node(condition) {
                Node::Unary(Unary::Not, _)
                | Node::Binary(
                    Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::And | Binary::Or,
                    ..,
                ) => new[&condition],
                _ => graph.select(new[&condition], Expr::ONE, Expr::ZERO),
            };
            let rebuilt = match (node, self.0.get(&expr)) {
                (Node::Unary(Unary::Sign, a), Some(&Remedy::Ramp(width))) => {
                    ramp(graph, new[&a], width, -1.0)
                }
                (Node::Binary(Binary::Less, a, b), Some(&Remedy::Ramp(width))) => {
                    let level = graph.subtract(new[&b], new[&a]);
                    ramp(graph, level, width, 0.0)
                }
                (Node::Binary(_, a, b), Some(&Remedy::Ramp(width))) => {
                    let level = graph.subtract(new[&a], new[&b]);
                    let opposite = ramp(graph, level, width, 0.0);
                    graph.subtract(Expr::ONE, opposite)
                }
                (Node::Unary(_, base), Some(&remedy)) => root(graph, new[&base], None, remedy),
                (Node::Binary(_, base, power), Some(&remedy)) => {
                    root(graph, new[&base], Some(new[&power]), remedy)
                }
                (Node::Unary(Unary::Not, a), _) if is_shared => graph.subtract(Expr::ONE, new[&a]),
                (Node::Binary(logic @ (Binary::And | Binary::Or), a, b), _) if is_shared => {
                    let (a, b) = (share(graph, a), share(graph, b));
                    graph.binary(if logic == Binary::And { Binary::Min } else { Binary::Max }, a, b)
                }
                (Node::Select(test, a, b), _) if shares.contains(&test) => {
                    let rest = graph.subtract(Expr::ONE, new[&test]);
                    let (a, b) = (graph.multiply(new[&a], new[&test]), graph.multiply(new[&b], rest));
                    graph.add(a, b)
                }
                (Node::Constant(_) | Node::Variable(_), _) => expr,
                (Node::Unary(operator, a), _) => graph.unary(operator, new[&a]),
                (Node::Binary(operator, a, b), _) => graph.binary(operator, new[&a], new[&b]),
                (Node::Select(test, a, b), _) => graph.select(new[&test], new[&a], new[&b]),
            };
            let is_share = match node {
                Node::Unary(Unary::Not, _) | Node::Binary(Binary::And | Binary::Or, ..) => is_shared,
                Node::Binary(..) => self.is_ramp(expr),
                _ => false,
            };
            shares.extend(is_share.then_some(expr));
            new.insert(expr, rebuilt);
        }
        results.iter().map(|result| new[result]).collect()
    }
}

/// Lists the square roots and positive fractional powers of states in `results`, with base and exponent.
fn roots(graph: &Graph, results: &[Expr], solved: &Solved) -> Vec<(Expr, Expr, f64)> {
    let as_root = |expr| match graph.node(expr) {
        Node::Unary(Unary::Sqrt, base) => Some((expr, base, 0.5)),
        Node::Binary(Binary::Power, base, power) => {
            let exponent = match graph.as_constant(power) {
                Some(exponent) => exponent,
                None => *follow(graph, &[power], solved)[0].last()?,
            };
            (exponent > 0.0 && exponent.fract() != 0.0).then_some((expr, base, exponent))
        }
        _ => None,
    };
    graph
        .needed_by(results)
        .into_iter()
        .filter_map(as_root)
        .filter(|&(_, base, _)| graph.has_state(&[base]))
        .collect()
}

/// Returns the course of `level` and its size. A difference is only as accurate as its terms, so they count.
fn course_and_size(graph: &Graph, level: Expr, solved: &Solved) -> (Vec<f64>, f64) {
    let inner = match graph.node(level) {
        Node::Unary(Unary::Abs, inner) => inner,
        _ => level,
    };
    let mut parts = vec![level];
    if let Node::Binary(Binary::Subtract, a, b) = graph.node(inner) {
        parts.extend([a, b]);
    }
    let mut courses = follow(graph, &parts, solved);
    let size = courses.iter().map(|course| largest(course)).fold(0.0, f64::max);
    (courses.swap_remove(0), size)
}

fn width(size: f64) -> f64 {
    let width = RAMP_WIDTH * if size > 0.0 { size } else { 1.0 };
    round_to(width, 1)
}

fn runs_out(base: &[f64]) -> bool {
    let mut peak = 0.0;
    base.iter().any(|value| {
        peak = value.abs().max(peak);
        value.abs() < RUN_OUT * peak
    })
}

fn comes_to_rest(level: &[f64], size: f64, solved: &Solved) -> bool {
    let (times, moment) = (solved.curves.times, MOMENT * (solved.end - solved.start));
    let is_near = |value: &f64| value.abs() <= NEAR_SWITCH * size;
    let mut first = 0;
    level.chunk_by(|a, b| is_near(a) == is_near(b)).any(|run| {
        let (begin, end) = (first, first + run.len());
        first = end;
        let arrival =
            run.iter().position(|value| value.abs() <= ON_SWITCH * size).map(|point| times[begin + point]);
        let rests =
            arrival.is_some_and(|time| time - times[begin] < moment && times[end - 1] - time > moment);
        let is_stuck = !solved.is_complete && end == level.len();
        is_near(&run[0]) && (rests || is_stuck)
    })
}

/// Builds `level/width`, kept between `lowest` and 1.
fn ramp(graph: &mut Graph, level: Expr, width: f64, lowest: f64) -> Expr {
    let (width, lowest) = (graph.constant(width), graph.constant(lowest));
    let slope = graph.divide(level, width);
    let above = graph.binary(Binary::Max, slope, lowest);
    graph.binary(Binary::Min, above, Expr::ONE)
}

/// Builds `base^power`, or the square root if there is no `power`.
fn root(graph: &mut Graph, base: Expr, power: Option<Expr>, remedy: Remedy) -> Expr {
    let is_positive = matches!(
        graph.node(base),
        Node::Unary(Unary::Abs, _)
            | Node::Binary(Binary::Max, Expr::ZERO, _)
            | Node::Binary(Binary::Max, _, Expr::ZERO)
    );
    let clamped = if is_positive { base } else { graph.binary(Binary::Max, base, Expr::ZERO) };
    let raise = |graph: &mut Graph, base, power: Option<Expr>| match power {
        Some(power) => graph.binary(Binary::Power, base, power),
        None => graph.unary(Unary::Sqrt, base),
    };
    let Remedy::Straighten(width) = remedy else { return raise(graph, clamped, power) };
    let width = graph.constant(width);
    let (floored, rest) =
        (graph.binary(Binary::Max, base, width), power.map(|power| graph.subtract(Expr::ONE, power)));
    let divisor = raise(graph, floored, rest);
    graph.divide(clamped, divisor)
}
