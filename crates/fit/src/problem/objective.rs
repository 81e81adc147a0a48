//! The cost of a fit as a function of the unknowns, with all the memory that evaluating it needs.

use std::borrow::Cow;
use std::ops::Range;

use phasefit_base::{Cancel, Censoring};
use phasefit_solve::{Budget, Cause, SolveError, SolverSettings, budget_for};

use super::sampler::{Relaxation, Sampler};
use crate::likelihood::{ErrorModel, FittedNoise, HeldNoise, NoiseSource, Residuals, Row};
use crate::outcome::FitError;
use crate::prior::Penalty;
use crate::problem::Problem;

/// A solve that needs more adaptive steps than this is a rejected point.
const MAX_STEPS: u64 = 300_000;
/// Values that are only drawn need no finer tolerance than this.
const DRAWING_ACCURACY: f64 = 1e-6;

/// The criterion as a function of the unknowns. Each thread has its own, and reusing it allocates almost nothing.
///
/// Within this crate an `rss` is a cost: the RSS itself, or for a likelihood what `NoiseModel::cost` makes of it.
pub struct Objective<'p> {
    pub(crate) problem: &'p Problem,
    pub(super) measured: Cow<'p, [f64]>,
    pub(super) censoring: Cow<'p, [Censoring]>,
    pub(super) predicted: Vec<f64>,
    /// ∂predicted/∂column, a padded row for each residual.
    pub(super) jacobian: Vec<f64>,
    /// The same two for the formulas that give the size of the noise. They are empty without any.
    pub(super) spreads: Vec<f64>,
    pub(super) spread_jacobian: Vec<f64>,
    pub(super) residuals: Residuals,
    /// For a likelihood, the noise and the rows of the last evaluation, and room for their Jacobian.
    pub(super) noise: FittedNoise,
    pub(super) rows: Vec<[Row; 2]>,
    pub(super) scratch: Vec<f64>,
    /// The slope of the cost by the criterion in the last evaluation.
    pub(super) cost_slope: f64,
    /// The noise value that is not fitted, if there is one.
    pub held_noise: Option<HeldNoise>,
    /// The priors' penalties on the unknowns in the last evaluation.
    pub(super) penalties: Vec<(usize, [Penalty; 2])>,
    /// The experiments that an evaluation solves.
    pub(super) solved: Range<usize>,
    /// The tolerance of [`Self::log_likelihood`], if it is looser than the solver's.
    pub(super) accuracy: f64,
    /// The samplers without and with sensitivities; several of each when experiments run side by side.
    pub(super) samplers: [Vec<Sampler<'p>>; 2],
    pub(crate) sizes: Vec<f64>,
    pub(crate) solver: SolverSettings,
    pub(crate) budget: Budget,
    pub(crate) relaxation: Relaxation,
    /// Set when nothing else keeps the other cores busy.
    pub(crate) may_run_in_parallel: bool,
    pub(crate) evaluations: usize,
    /// The work of all evaluations; see [`Sampler::work`].
    pub(crate) work: u64,
    /// The work of the last evaluation.
    pub(super) last_work: u64,
    /// The most steps that one experiment took in the last evaluation.
    pub(crate) last_steps: u64,
}

/// Why a point has no RSS.
#[derive(Clone, Debug)]
pub(crate) enum Failure {
    Solve { experiment: usize, error: SolveError },
    NotFinite,
}

impl Failure {
    pub fn is_stop(&self) -> bool {
        matches!(self, Self::Solve { error: SolveError { cause: Cause::Stopped, .. }, .. })
    }

    /// Whether the sensitivities alone may be at fault. That to a lag has no integral where a Weibull rate sets in.
    pub(super) fn may_spare_the_states(&self) -> bool {
        matches!(self, Self::Solve { error: SolveError { cause: Cause::StepTooSmall, .. }, .. })
    }
}

impl<'p> Objective<'p> {
    /// An objective at the problem's own solver settings, whose solves end when `cancel` asks.
    pub fn new(problem: &'p Problem, cancel: &Cancel) -> Self {
        let has_spreads = problem.noise_groups().iter().any(|group| group.source == NoiseSource::Formula);
        Self {
            problem,
            censoring: Cow::Borrowed(&problem.design.censoring),
            spreads: vec![0.0; if has_spreads { problem.measured().len() } else { 0 }],
            spread_jacobian: Vec::new(),
            noise: FittedNoise::default(),
            rows: Vec::new(),
            scratch: Vec::new(),
            cost_slope: 1.0,
            held_noise: None,
            penalties: Vec::new(),
            solved: 0..problem.experiments().len(),
            accuracy: 0.0,
            measured: Cow::Borrowed(problem.measured()),
            predicted: vec![0.0; problem.measured().len()],
            jacobian: Vec::new(),
            residuals: Residuals::new(&problem.design),
            samplers: Default::default(),
            sizes: (0..problem.unknowns().len()).map(|unknown| problem.typical_size(unknown)).collect(),
            solver: *problem.solver(),
            budget: budget_for(problem.solver(), &Budget { steps: MAX_STEPS, cancel: cancel.clone() }),
            relaxation: Relaxation::NONE,
            may_run_in_parallel: false,
            evaluations: 0,
            work: 0,
            last_work: 0,
            last_steps: 0,
        }
    }

    /// The values that later evaluations compare with, for a bootstrap to replace.
    pub fn measured_mut(&mut self) -> &mut [f64] {
        self.measured.to_mut()
    }

    /// The criterion at the solver's full accuracy.
    pub fn rss(&mut self, estimates: &[f64]) -> Result<f64, FitError> {
        let cost = self.evaluate(estimates, 0.0, false).map_err(|failure| self.explain(failure))?;
        Ok(self.problem.noise.criterion_at(cost))
    }

    /// The model's value for each measurement and that of any formula for its noise, whatever the data say.
    pub fn curves(&mut self, estimates: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        self.solve(estimates, DRAWING_ACCURACY, false).ok()?;
        Some((self.predicted.clone(), self.spreads.clone()))
    }

    /// The model's value for each measurement, at the point last evaluated.
    pub fn predicted(&self) -> &[f64] {
        &self.predicted
    }

    /// Measured minus model under the error model, at the point last evaluated. Under least squares
    /// their squares sum to the RSS. Under a likelihood they are a multiple of Pearson's residuals.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals.values
    }

    /// The weight of each residual, −∂residual/∂predicted. A measurement's standard deviation is the
    /// residuals' divided by this.
    pub fn weights(&self) -> &[f64] {
        &self.residuals.weights
    }

    /// The norm of the weighted model values, which scales the solver's error in the residuals.
    pub(crate) fn weighted_norm(&self) -> f64 {
        let size = |(measured, predicted): (&f64, &f64)| {
            measured.abs().min(predicted.abs()).max(0.3 * measured.abs())
        };
        let sizes = self.measured.iter().zip(&self.predicted).map(size);
        sizes.zip(self.weights()).map(|(size, weight)| (size * weight).powi(2)).sum::<f64>().sqrt()
    }

    /// [`Self::weighted_norm`] for a model that meets the data. It replaces the last evaluation's residuals.
    pub(crate) fn weighted_norm_of_data(&mut self) -> f64 {
        if self.problem.criterion().is_likelihood() {
            let sizes = self.measured.iter().zip(&self.problem.noise.useless_errors);
            return sizes.map(|(value, error)| (value / error).powi(2)).sum::<f64>().sqrt();
        }
        self.predicted.copy_from_slice(&self.measured);
        let errors = match self.problem.options().errors {
            ErrorModel::PerSeries => ErrorModel::Constant,
            errors => errors,
        };
        self.residuals.update(&self.problem.design, Some(errors), &self.measured, &self.predicted);
        self.weighted_norm()
    }

    /// The relative tolerance of a solve at full accuracy; 0 when no tolerance affects the result.
    pub(crate) fn full_accuracy(&self) -> f64 {
        let is_exact = self.problem.is_curve_fit() || !self.solver.method.is_adaptive();
        if is_exact { 0.0 } else { self.solver.relative_tolerance }
    }

    /// The cost, solved to `accuracy` or to the solver's own tolerance, whichever is looser.
    pub(crate) fn evaluate(
        &mut self,
        estimates: &[f64],
        accuracy: f64,
        with_jacobian: bool,
    ) -> Result<f64, Failure> {
        self.evaluations += 1;
        self.solve(estimates, accuracy, with_jacobian)?;
        if self.is_scoring() {
            return Some(self.score(estimates, with_jacobian))
                .filter(|cost| cost.is_finite())
                .ok_or(Failure::NotFinite);
        }
        let errors = (!self.relaxation.is_balanced).then_some(self.problem.options().errors);
        let mut rss = self.residuals.update(&self.problem.design, errors, &self.measured, &self.predicted);
        if self.relaxation.log_above.is_finite() {
            rss = self.residuals.compress(self.relaxation.log_above, &self.measured, &self.predicted);
        }
        if !self.censoring.is_empty() {
            rss = self.residuals.excuse_censored(&self.censoring);
        }
        if self.relaxation.cauchy_scale.is_finite() {
            rss = self.residuals.apply_cauchy_loss(self.relaxation.cauchy_scale);
        }
        if rss.is_finite() { Ok(rss) } else { Err(Failure::NotFinite) }
    }

    /// The failure in words. Call it straight after the evaluation that failed.
    pub(crate) fn explain(&self, failure: Failure) -> FitError {
        let experiments = self.problem.experiments();
        match failure {
            _ if failure.is_stop() => FitError::Stopped,
            Failure::Solve { error: SolveError { cause: Cause::Refused(reason), .. }, .. } => {
                FitError::BadInput(reason)
            }
            Failure::Solve { error, .. } if experiments.len() == 1 => FitError::Failed(error.to_string()),
            Failure::Solve { experiment, error } => {
                FitError::Failed(format!("in experiment {}, {error}", experiments[experiment].name))
            }
            Failure::NotFinite => FitError::Failed(
                match self.residuals().iter().position(|residual| !residual.powi(2).is_finite()) {
                    Some(row)
                        if self.predicted[row].is_finite()
                            && self.spreads.get(row).is_some_and(|&size| size <= 0.0) =>
                    {
                        format!(
                            "the formula for the noise is not above 0 for {}",
                            self.problem.describe_row(row)
                        )
                    }
                    Some(row) => {
                        format!("the model has no finite value for {}", self.problem.describe_row(row))
                    }
                    None => "the model's derivatives by its parameters are not finite".into(),
                },
            ),
        }
    }
}
