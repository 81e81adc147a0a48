//! Tells a cycle from its aliases: faster cycles that meet the same samples. The slowest is the plausible one.

use std::sync::OnceLock;

use phasefit_base::number::largest_size;
use phasefit_base::{Cancel, Signal};
use phasefit_solve::{Budget, SolverSettings, input_at, trace};

use super::inspection::inspection_steps;
use crate::local::LocalFit;
use crate::problem::{Objective, Problem};
use crate::tuning::aliasing::{ALIASED, EQUALLY_GOOD_CHI_SQUARE, MIN_DEGREES_OF_FREEDOM, MIN_SWING};
use crate::tuning::minima::TIE_MARGIN;
use crate::tuning::stages::FINAL_ACCURACY;

/// The total variation of a fit's curves: how far they move up and down, in each experiment.
#[derive(Clone, Debug)]
pub struct Variation {
    /// `None` for an experiment that cannot be solved.
    experiments: Vec<Option<Swings>>,
    /// Whether a dose, an input or time itself drives the model.
    is_driven: bool,
}

/// How the measured series of one experiment move.
#[derive(Clone, Copy, Debug, Default)]
struct Swings {
    total: f64,
    /// The part of `total` that shows from one measured time to the next.
    sampled: f64,
    /// The most times that a series turns round.
    turns: usize,
}

impl Swings {
    fn is_undersampled(self) -> bool {
        self.turns > 0 && self.total > ALIASED * self.sampled
    }
}

impl Variation {
    /// Whether a curve swings to and fro between the measurements of its own accord.
    pub fn has_unseen_cycles(&self) -> bool {
        // One turn is only a peak that the samples missed.
        !self.is_driven && self.experiments.iter().flatten().any(|own| own.is_undersampled() && own.turns > 1)
    }

    /// Whether, in some experiment, this curve moves far more than its samples show and than `other` does.
    pub fn is_faster_than(&self, other: &Self) -> bool {
        let mut pairs =
            self.experiments.iter().zip(&other.experiments).filter_map(|(own, other)| own.zip(*other));
        pairs.any(|(own, other)| own.is_undersampled() && own.total > ALIASED * other.total)
    }

    fn is_undersampled(&self) -> bool {
        self.experiments.iter().flatten().any(|own| own.is_undersampled())
    }
}

impl Problem {
    /// The total variation of the curves at these estimates. It takes one solve of each experiment.
    pub fn variation(&self, estimates: &[f64], cancel: &Cancel) -> Variation {
        let model = self.model();
        let budget = Budget { steps: inspection_steps(self), cancel: cancel.clone() };
        Variation {
            experiments: (0..self.experiments().len())
                .map(|index| self.swings(estimates, index, &budget))
                .collect(),
            is_driven: self.system().plain().is_forced || model.has_jumps() || !model.inputs.is_empty(),
        }
    }

    fn swings(&self, estimates: &[f64], experiment: usize, budget: &Budget) -> Option<Swings> {
        let parameters = self.parameter_values(estimates, experiment);
        let settings = SolverSettings { relative_tolerance: FINAL_ACCURACY, ..*self.solver() };
        let mut solved = trace(self.system(), &self.scenario(&parameters, experiment), &settings, budget);
        if solved.failure.is_some() {
            return None;
        }
        let block = &self.design.blocks[experiment];
        let mut curve = Signal { times: solved.times, values: Vec::new() };
        let mut swings = Swings::default();
        for series in &self.experiments()[experiment].series {
            curve.values = std::mem::take(&mut solved.series[series.target]);
            // The start counts as a sample, so that a fall before the first measurement is no cycle.
            let times = [block.start].into_iter().chain(block.times.iter().copied());
            swings.sampled += total_variation(&times.map(|time| input_at(&curve, time)).collect::<Vec<_>>());
            swings.total += total_variation(&curve.values);
            swings.turns = swings.turns.max(turns(&curve.values, MIN_SWING * largest_size(&series.values)));
        }
        Some(swings)
    }
}

fn total_variation(values: &[f64]) -> f64 {
    // A change has no value before its first interval ends.
    values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|step| !step.is_nan()).sum()
}

/// How often the values turn round and come back by more than `least`.
fn turns(values: &[f64], least: f64) -> usize {
    let (mut extreme, mut direction, mut legs) =
        (values.iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0), 0.0, 0_usize);
    for &value in values {
        if (value - extreme) * direction > 0.0 {
            extreme = value;
        } else if (value - extreme).abs() > least {
            (direction, extreme, legs) = ((value - extreme).signum(), value, legs + 1);
        }
    }
    legs.saturating_sub(1)
}

/// What a comparison of two candidates needs.
#[derive(Clone, Copy)]
pub(crate) struct Comparison<'a> {
    pub problem: &'a Problem,
    pub cancel: &'a Cancel,
    /// Differences of the RSS below this are the solver's error.
    pub noise: f64,
}

impl<'a> Comparison<'a> {
    pub fn new(problem: &'a Problem, cancel: &'a Cancel) -> Self {
        Self { problem, cancel, noise: Objective::new(problem, cancel).noise_floor(FINAL_ACCURACY) }
    }

    /// Whether `one` fits as well as `other`, within the noise.
    pub fn fits_as_well(self, one: &Candidate, other: &Candidate) -> bool {
        let spare = self.problem.measured().len() as f64 - self.problem.unknowns().len() as f64;
        one.fit.rss
            <= other.fit.rss * (1.0 + EQUALLY_GOOD_CHI_SQUARE / spare.max(MIN_DEGREES_OF_FREEDOM))
                + self.noise
    }

    /// The better of two fits: never an alias of the other, and else the one with the lower RSS. The earlier wins
    /// a tie, so that the user's start decides along a flat valley.
    pub fn better(self, earlier: Option<Candidate>, later: Option<Candidate>) -> Option<Candidate> {
        let (earlier, later) = match (earlier, later) {
            (Some(earlier), Some(later)) => (earlier, later),
            (earlier, later) => return earlier.or(later),
        };
        let margin = if earlier.fit.ending.is_converged() { TIE_MARGIN } else { 0.0 };
        let is_later_lower = later.fit.rss <= earlier.fit.rss * (1.0 - margin);
        let (lower, higher) = if is_later_lower { (later, earlier) } else { (earlier, later) };
        Some(if lower.is_alias_of(&higher, self) { higher } else { lower })
    }
}

/// A fit that competes to be the answer. Its variation is computed once, when it is first needed.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub fit: LocalFit,
    /// Whether it came from the user's own start values. They may know that the cycle is fast.
    pub is_from_stated_start: bool,
    variation: OnceLock<Variation>,
}

impl From<LocalFit> for Candidate {
    fn from(fit: LocalFit) -> Self {
        Self { fit, is_from_stated_start: false, variation: OnceLock::new() }
    }
}

impl Candidate {
    /// The fit from the start values, which the user may have stated.
    pub fn from_start(fit: LocalFit, is_stated: bool) -> Self {
        Self { is_from_stated_start: is_stated, ..fit.into() }
    }

    pub fn variation(&self, problem: &Problem, cancel: &Cancel) -> &Variation {
        self.variation.get_or_init(|| problem.variation(&self.fit.estimates, cancel))
    }

    /// Whether this fit only mimics `slow`, which fits as well within the noise. It is the search's one rule
    /// for aliases.
    pub fn is_alias_of(&self, slow: &Self, comparison: Comparison) -> bool {
        let Comparison { problem, cancel, .. } = comparison;
        let own = || self.variation(problem, cancel);
        !self.is_from_stated_start
            && comparison.fits_as_well(slow, self)
            // The steps of a large network often peak between two samples, and that is no alias.
            && if problem.has_many_unknowns() { own().has_unseen_cycles() } else { own().is_undersampled() }
            && own().is_faster_than(slow.variation(problem, cancel))
    }
}
