//! Finds the stretches of time in which a script's solver must take short steps, to step over no pulse.

use phasefit_model::{Binary, Expr, Graph, Node, Unary, Variable};

use super::Solved;
use super::course::{follow, largest};

/// A step may be as long as this many gaps of our solution, which are three of our steps or fewer.
const GAPS_PER_STEP: usize = 6;
/// Gaps that differ by more than this factor are our solver gathering speed after a jump, and mark no pulse.
const MAX_UNEVENNESS: f64 = 4.0;
/// Short steps matter only while they change a state by this share of its size. Jitter on a switch is less.
const LEAST_CHANGE: f64 = 1e-6;
/// The time between two changes of the switches gets at least this many steps.
const STEPS_PER_MODE: f64 = 3.0;
/// Anything shorter than this share of the time span is a jump, and not a pulse.
const SHORTEST: f64 = 1e-9;
/// A solution has two points for each step, and with clearly fewer it has been thinned for drawing.
const THINNED_POINTS_PER_STEP: f64 = 1.7;
/// Stretches are merged while that asks for no more steps than this, which take a fraction of a second.
const CHEAP_STEPS: f64 = 5e3;
/// A list longer than this is hard to read, so it is merged further, up to [`MAX_STEPS`].
const READABLE_COUNT: usize = 8;
/// A list longer than this is merged whatever is lost. The script's check then tells.
const MAX_COUNT: usize = 300;
/// The most steps that all the stretches ask for, which take SciPy some seconds.
const MAX_STEPS: f64 = 3e5;

/// A range of time, and the longest step within it.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub from: f64,
    pub to: f64,
    pub step: f64,
}

impl Stretch {
    fn steps(self) -> f64 {
        (self.to - self.from) / self.step
    }
}

/// Returns the stretches that need steps below `usual_step`, in order.
/// `modes` are the expressions whose changes the script has no formula for. `is_eased` says that our solver
/// may have spent its steps on a root or switch that the script has a ramp for.
pub fn find(
    graph: &Graph,
    rates: &[Expr],
    modes: &[Expr],
    solved: &Solved,
    usual_step: f64,
    is_eased: bool,
) -> Vec<Stretch> {
    let series = &solved.curves.series[..rates.len()];
    let sizes: Vec<f64> = series.iter().map(|values| largest(values)).collect();
    let changes = |first: usize, last: usize| {
        series
            .iter()
            .zip(&sizes)
            .any(|(values, size)| (values[last] - values[first]).abs() > LEAST_CHANGE * size)
    };
    let (mut needs, has_bumps) = (brief_modes(graph, modes, solved, changes), can_hide_a_bump(graph, rates));
    if has_bumps {
        needs.extend(bumps(solved, changes));
    }
    let span = solved.end - solved.start;
    needs.retain(|need| need.step < usual_step && need.step > SHORTEST * span);
    let is_thinned = (solved.curves.times.len() as f64) < THINNED_POINTS_PER_STEP * solved.steps as f64;
    if is_thinned && solved.is_complete && !is_eased && (has_bumps || !modes.is_empty()) {
        // Most steps are lost, so their mean and what is still seen are taken to hold throughout.
        needs.sort_by(|a, b| a.step.total_cmp(&b.step));
        let seen = needs.get(needs.len() / 2).map_or(usual_step, |need| need.step);
        let step = seen.min(span / solved.steps as f64).max(span / MAX_STEPS);
        needs.retain(|need| need.step < step / MAX_UNEVENNESS);
        needs.push(Stretch { from: solved.start, to: solved.end, step });
    }
    needs.sort_by(|a, b| a.from.total_cmp(&b.from));
    shortened(needs)
}

/// Returns whether a rate can be flat and then rise briefly. A polynomial in the states cannot.
fn can_hide_a_bump(graph: &Graph, rates: &[Expr]) -> bool {
    let mut varies = vec![false; graph.node_count()];
    graph.needed_by(rates).into_iter().any(|expr| {
        let node = graph.node(expr);
        varies[expr.index()] =
            matches!(node, Node::Variable(Variable::Time | Variable::State(_) | Variable::Input(_)))
                || node.operands().any(|operand| varies[operand.index()]);
        match node {
            Node::Binary(Binary::Divide, _, divisor) => varies[divisor.index()],
            Node::Binary(Binary::Power, _, power) if matches!(graph.as_constant(power), Some(2.0 | 3.0)) => {
                false
            }
            Node::Binary(Binary::Power | Binary::Atan2, ..) => varies[expr.index()],
            Node::Unary(Unary::Negate | Unary::Not | Unary::Sign | Unary::Floor | Unary::Abs, _) => false,
            Node::Unary(..) => varies[expr.index()],
            _ => false,
        }
    })
}

/// Lists the places where our solver took short steps of about one length.
fn bumps(solved: &Solved, changes: impl Fn(usize, usize) -> bool) -> Vec<Stretch> {
    let need = |(first, times): (usize, &[f64])| {
        let gaps = || times.windows(2).map(|pair| pair[1] - pair[0]);
        let is_even = gaps().fold(0.0, f64::max) <= MAX_UNEVENNESS * gaps().fold(f64::INFINITY, f64::min);
        let (from, to) = (times[0], times[GAPS_PER_STEP]);
        (is_even && changes(first, first + GAPS_PER_STEP)).then_some(Stretch { from, to, step: to - from })
    };
    solved.curves.times.windows(GAPS_PER_STEP + 1).enumerate().filter_map(need).collect()
}

/// Lists the times from each change of one of `modes` to the next.
fn brief_modes(
    graph: &Graph,
    modes: &[Expr],
    solved: &Solved,
    changes: impl Fn(usize, usize) -> bool,
) -> Vec<Stretch> {
    let (times, courses) = (solved.curves.times, follow(graph, modes, solved));
    let is_change =
        |&point: &usize| courses.iter().any(|course| course[point - 1].total_cmp(&course[point]).is_ne());
    let flips: Vec<usize> = (1..times.len()).filter(is_change).collect();
    let need = |pair: &[usize]| {
        // The first point of a mode may come well after its start, and the last well before its end.
        let (from, to) = (times[pair[0] - 1], times[pair[1]]);
        let seen = times[pair[1] - 1] - times[pair[0]];
        let is_sure = seen > SHORTEST * (solved.end - solved.start);
        let length = if is_sure { seen } else { times[pair[0]] - from };
        Stretch { from, to: to.min(times[pair[1] - 1] + length), step: length / STEPS_PER_MODE }
    };
    flips.windows(2).filter(|pair| changes(pair[0] - 1, pair[1])).map(need).collect()
}

/// Merges `needs` into a list that is short to read and quick to follow.
fn shortened(needs: Vec<Stretch>) -> Vec<Stretch> {
    let steps = |list: &[Stretch]| list.iter().map(|stretch| stretch.steps()).sum::<f64>();
    let (mut list, mut waste) = (needs, 1.0);
    while list.len() > 1 {
        let next = merged(&list, waste);
        let allowed = if list.len() > READABLE_COUNT { MAX_STEPS } else { CHEAP_STEPS };
        if steps(&next) > allowed && list.len() <= MAX_COUNT {
            break;
        }
        (list, waste) = (next, 2.0 * waste);
    }
    let excess = (steps(&list) / MAX_STEPS).max(1.0);
    list.into_iter().map(|stretch| Stretch { step: stretch.step * excess, ..stretch }).collect()
}

/// Joins neighbours wherever that adds no more than `waste` steps.
fn merged(list: &[Stretch], waste: f64) -> Vec<Stretch> {
    let mut merged = list.to_vec();
    merged.dedup_by(|next, last| {
        let both = Stretch { from: last.from, to: last.to.max(next.to), step: last.step.min(next.step) };
        let joins = both.steps() <= last.steps() + next.steps() + waste;
        if joins {
            *last = both;
        }
        joins
    });
    merged
}
