//! Recognises where a family of cycles ends: in an equilibrium, in a loop through one, or in another family.

use crate::continuation::Vector;
use crate::diagram::{Bifurcation, End, Kind, Sample, Stability};
use crate::equilibria::Equilibria;
use crate::field::{Field, Scale};
use crate::problem::Problem;

/// The parameter has reached a homoclinic point once it moves by less than this share of its range while the
/// period grows by [`PERIOD_GROWTH`].
pub const SETTLED: f64 = 1e-6;
/// The same, for a family that cannot be followed further.
pub const NEARLY_SETTLED: f64 = 2e-4;
const PERIOD_GROWTH: f64 = 1.4;
/// A cycle under this share of its family's largest is as good as a point.
pub const SHRUNK: f64 = 4e-3;
/// A homoclinic loop passes within this share of its size of its equilibrium.
const CLOSE_PASS: f64 = 5e-3;
/// A family is given up once its period is this many times its shortest.
const LONGEST_PERIOD: f64 = 1e7;
/// A positive state whose peak falls to this share of its highest has died out.
const EXTINCT: f64 = 1e-5;

/// The cycles of a family so far, of which there is at least one.
pub struct History(Vec<Sample>);

impl History {
    pub fn new(first: Sample) -> Self {
        Self(vec![first])
    }

    pub fn push(&mut self, sample: Sample) {
        self.0.push(sample);
    }

    pub fn last(&self) -> &Sample {
        &self.0[self.0.len() - 1]
    }

    /// Returns how far the parameter has moved during the latest growth of the period, if it has grown.
    pub fn drift(&self, problem: &Problem) -> Option<f64> {
        let share = |sample: &Sample| problem.request.sweep.share_of(sample.parameter);
        let (last, mut drift) = (self.last(), 0.0_f64);
        for earlier in self.0.iter().rev().take_while(|earlier| earlier.period <= last.period) {
            drift = drift.max((share(earlier) - share(last)).abs());
            if earlier.period? * PERIOD_GROWTH <= last.period? {
                return Some(drift);
            }
        }
        None
    }

    /// Returns the last cycle's size as a share of the largest.
    pub fn shrinkage(&self, problem: &Problem) -> Option<f64> {
        Some(problem.size(self.last()) / self.0.iter().map(|sample| problem.size(sample)).reduce(f64::max)?)
    }

    /// Returns whether the parameter last moved, by more than its error, upwards to `sample`.
    pub fn has_risen_to(&self, problem: &Problem, sample: &Sample) -> bool {
        let share = |sample: &Sample| problem.request.sweep.share_of(sample.parameter);
        let earlier = self.0.iter().rfind(|earlier| (share(earlier) - share(sample)).abs() > 1e-5);
        earlier.unwrap_or(&self.0[0]).parameter < sample.parameter
    }

    /// Returns an end that needs no equilibrium: an endless period, or a species that leaves the cycle.
    pub fn end_by_itself(&self, scales: &[Scale], kept: &[usize]) -> Option<End> {
        let last = self.last();
        let has_died_out = |(scale, &state): (&Scale, &usize)| {
            let is_far_above = |earlier: &Sample| EXTINCT * earlier.extent[state][1] > last.extent[state][1];
            let before = &self.0[self.0.len().saturating_sub(4)];
            let is_settled = (before.parameter - last.parameter).abs()
                < 1e-4 * (self.0[0].parameter - last.parameter).abs();
            *scale == Scale::Logarithmic && is_settled && self.0.iter().any(is_far_above)
        };
        if self.0.iter().any(|earlier| earlier.period.map(|period| LONGEST_PERIOD * period) < last.period) {
            return Some(End::LongPeriod);
        }
        scales.iter().zip(kept).any(has_died_out).then_some(End::CycleBranch)
    }
}

/// Returns the parameter and the extents as shares of their ranges.
fn signature(problem: &Problem, sample: &Sample) -> Vector {
    let states = sample.extent.iter().zip(&problem.request.region);
    let extents = states.flat_map(|(extent, [low, high])| extent.map(|value| value / (high - low)));
    Vector::from_vec(extents.chain([problem.request.sweep.share_of(sample.parameter)]).collect())
}

/// Returns whether the last cycle of a family has arrived at `point`.
pub fn meets(problem: &Problem, last: &Sample, point: &Sample) -> bool {
    let gap = signature(problem, last) - signature(problem, point);
    let is_in_step = last.period.zip(point.period).is_some_and(|(a, b)| (a / b - 1.0).abs() < 5e-3);
    let allowed = if problem.size(point) == 0.0 { 2.0 } else { 0.01 } * problem.size(last);
    is_in_step && gap[gap.len() - 1].abs() < 2e-4 && gap.rows(0, gap.len() - 1).amax() <= allowed + 1e-9
}

/// Returns whether a cycle looks as if it lay between two neighbours of a family.
pub fn lies_between(problem: &Problem, sample: &Sample, ends: &[Sample]) -> bool {
    let [own, from, to] = [sample, &ends[0], &ends[1]].map(|sample| signature(problem, sample));
    (&own - &from).norm() + (own - &to).norm() < 1.02 * (from - to).norm()
}

/// Returns the homoclinic point, if the cycle with these `nodes` passes close to a saddle or to one of the folds.
pub fn homoclinic(
    problem: &Problem,
    nodes: &[Vec<f64>],
    history: &History,
    points: &[Bifurcation],
) -> Option<Bifurcation> {
    let (last, count, widths) = (history.last(), problem.count(), problem.widths());
    let size = |(&state, width): (&usize, f64)| {
        (last.extent[state][1] - last.extent[state][0]).max(1e-3 * problem.size(last) * width)
    };
    let sizes: Vec<f64> = problem.kept.iter().zip(widths).map(size).collect();
    let mut curve = Equilibria(Field::linear(problem, &sizes));
    let mut speed = |node: &[f64]| {
        let at = curve.0.point(node);
        curve.0.evaluate(&at).0.iter().map(|rate| rate * rate).sum::<f64>()
    };
    let (_, slowest) = nodes.iter().map(|node| (speed(node), node)).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let is_close = |arguments: &[f64], slack: f64| {
        (0..count).all(|state| (arguments[state] - slowest[state]).abs() < slack * CLOSE_PASS * sizes[state])
    };
    let saddle = curve.near(slowest).filter(|point| point.reading.is_saddle());
    let saddle = saddle.map(|point| curve.0.arguments(point.at.as_slice())).filter(|at| is_close(at, 1.0));
    let fold = || {
        let folds = points.iter().filter(|point| point.kind == Kind::Fold);
        let mut folds = folds.map(|point| problem.arguments(&point.sample));
        folds.find(|at| (at[count] - slowest[count]).abs() < 5.0 * NEARLY_SETTLED && is_close(at, 4.0))
    };
    let (at_fold, arguments) = (saddle.is_none(), saddle.or_else(fold)?);
    Some(Bifurcation {
        kind: Kind::Homoclinic { at_fold },
        sample: Sample { extent: last.extent.clone(), ..problem.sample(&arguments, Stability::Neutral) },
        is_visible: last.stability == Stability::Stable,
        is_lost_rising: history.has_risen_to(problem, last),
    })
}
