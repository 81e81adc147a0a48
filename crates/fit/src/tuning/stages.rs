//! The easier problems that a start goes through, and how far each is solved.

use std::ops::Range;

/// The solver's tolerance for ranking draws, whose RSS differ by far more.
pub const DRAW_ACCURACY: f64 = 1e-3;
/// The solver's tolerance at the end of a start, fine enough to tell whether starts agree.
pub const FINAL_ACCURACY: f64 = 1e-6;

/// How far the local fit of one stage goes.
pub struct StageTolerances {
    /// The solver's tolerance.
    pub accuracy: f64,
    /// The relative fall of the RSS that ends the fit.
    pub rss: f64,
    /// The relative step that ends the fit.
    pub parameters: f64,
    /// The cap on accepted steps.
    pub iterations: usize,
    /// The cap on solves, which allows for one rejected step in three.
    pub evaluations: usize,
    /// The cap on work.
    pub work: u64,
}

/// A relaxed stage only has to reach the next one's basin.
pub const RELAXED: StageTolerances = StageTolerances {
    accuracy: DRAW_ACCURACY / 10.0,
    rss: 2e-3,
    parameters: 1e-4,
    iterations: 30,
    evaluations: 45,
    work: super::budget::STAGE_WORK,
};
/// A free run of many spikes needs a fine solve, or the solver's error alone puts them out of step.
pub const FREE_RUN: StageTolerances =
    StageTolerances { accuracy: FINAL_ACCURACY, iterations: 8, evaluations: 12, ..RELAXED };
/// The last stage must come close enough to its minimum to agree with other starts.
pub const LAST: StageTolerances = StageTolerances {
    accuracy: FINAL_ACCURACY,
    rss: 1e-5,
    parameters: 1e-6,
    iterations: 50,
    evaluations: 70,
    work: super::budget::STAGE_WORK,
};

/// The first nudging gain lies between this and 1. Strong nudging holds a cycle, and weak nudging bears noise.
pub const MIN_FIRST_GAIN: f64 = 0.15;
/// Each stage's share of that gain. Falling by about three keeps a stage within the basin of the next.
pub const GAIN_SHARES: [f64; 3] = [1.0, 0.3, 0.08];
/// Longer series are nudged at only this many of their times, since each nudge restarts the solver.
pub const MAX_NUDGES: usize = 120;
/// A series with fast swings is nudged this often in each instead, or its spikes would not keep in step.
pub const NUDGES_PER_SWING: usize = 2;
/// Its gain then goes on falling by this factor, until all the nudges together move it less than once over.
pub const GAIN_FALL: f64 = 0.3;
/// Above this gain it falls more gently, since that is where a rough model loses its spikes' step.
pub const GENTLE_ABOVE: f64 = 0.1;
/// The factor by which it falls there.
pub const GENTLE_GAIN_FALL: f64 = 0.6;
/// A measurement of the wrong sign is noise around 0 when it is under this share of the largest.
pub const NOISE_AROUND_ZERO: f64 = 0.2;
/// Nudging towards such noise keeps this share of the state, so that a population can still recover.
pub const MIN_KEPT: f64 = 0.2;

/// The share of the data that a growing horizon begins with: about one cycle of the few that data hold.
pub const FIRST_HORIZON: Range<f64> = 0.12..0.4;
/// The horizon grows by this factor, little enough that a cycle stays in step over the new part.
pub const HORIZON_GROWTH: f64 = 1.6;
/// A horizon past this is so nearly the whole that it is not worth a stage.
pub const LAST_HORIZON: f64 = 0.9;

/// The chance that a start of a model with events, or with heavy-tailed noise, discounts large residuals. The rest notice a missed jump.
pub const CAUCHY_CHANCE: f64 = 0.7;
/// The scale of that Cauchy loss, in spreads of the series: above the noise, and below a jump.
pub const CAUCHY_SCALE: Range<f64> = 0.05..0.4;
/// The chance that a start compares values by their logarithms, where the noise grows with the value.
pub const COMPRESSING_CHANCE: f64 = 0.6;
/// It does so above this many decades of the series' spread: from the smallest values to nearly the largest.
pub const KNEE_DECADES: Range<f64> = -4.0..-0.5;
/// The chance that a start moves sizes by factors, which crosses decades fast. The rest can reach 0.
pub const LOG_SCALE_CHANCE: f64 = 0.75;
