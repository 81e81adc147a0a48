//! What a local fit is given, and what it returns.

use phasefit_model::Limits;

use crate::outcome::Ending;
use crate::problem::Objective;
use crate::tuning::stages::StageTolerances;

/// The cap on iterations where the user sets none.
pub(super) const MAX_ITERATIONS: usize = 2000;

/// Where one local fit ended.
#[derive(Clone, Debug)]
pub struct LocalFit {
    /// A value for each unknown.
    pub estimates: Vec<f64>,
    /// The cost there. From `Objective::refit` it is the criterion.
    pub rss: f64,
    /// Why the optimiser stopped.
    pub ending: Ending,
    /// The steps that were accepted.
    pub iterations: usize,
}

/// Where a local fit may go and when it ends.
#[derive(Clone, Copy)]
pub(crate) struct LocalOptions<'a> {
    /// Each unknown's bounds. Equal ones hold it fixed.
    pub limits: &'a [Limits],
    /// Which unknowns move by factors.
    pub log_scales: &'a [bool],
    /// The solver's tolerance at the end, if looser than its own.
    pub accuracy: f64,
    pub rss_tolerance: f64,
    pub parameter_tolerance: f64,
    pub max_iterations: usize,
    pub max_evaluations: usize,
    /// The cap on counted work; see `Sampler::work`.
    pub max_work: u64,
    /// Multiplies the largest trust radius.
    pub boldness: f64,
    /// The fit is given up once it falls too slowly to reach this cost.
    pub rival: f64,
}

impl<'a> LocalOptions<'a> {
    /// The options of one stage of a start.
    pub fn of_stage(stage: StageTolerances, limits: &'a [Limits], log_scales: &'a [bool]) -> Self {
        Self {
            limits,
            log_scales,
            accuracy: stage.accuracy,
            rss_tolerance: stage.rss,
            parameter_tolerance: stage.parameters,
            max_iterations: stage.iterations,
            max_evaluations: stage.evaluations,
            max_work: stage.work,
            boldness: 1.0,
            rival: f64::INFINITY,
        }
    }
}

impl Objective<'_> {
    /// The options of a local fit by the user's own settings.
    pub(crate) fn users_options<'a>(&self, limits: &'a [Limits], log_scales: &'a [bool]) -> LocalOptions<'a> {
        let users = self.problem.options();
        // Without a solver's error, twice the digits cost almost nothing.
        let power = if self.problem.is_curve_fit() { 2 } else { 1 };
        LocalOptions {
            limits,
            log_scales,
            accuracy: 0.0,
            rss_tolerance: users.rss_tolerance.powi(power).max(1e-15),
            parameter_tolerance: users.parameter_tolerance.powi(power).max(1e-13),
            max_iterations: users.max_iterations.unwrap_or(MAX_ITERATIONS),
            max_evaluations: users.max_evaluations.unwrap_or(usize::MAX),
            max_work: u64::MAX,
            boldness: 1.0,
            rival: f64::INFINITY,
        }
    }
}
