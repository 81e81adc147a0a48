//! Derives standard errors, tests, warnings and a verdict from one linearisation around the estimates.

use nalgebra::DMatrix;
use phasefit_base::Cancel;
use phasefit_fit::{Ending, FitError, Objective, Outcome, Problem};

use super::combination::Combination;
use super::covariance::Covariance;
use super::distributions::{t_tails, t95};
use super::estimate::Estimate;
use super::goodness::{Goodness, Score};
use super::linearised::Linearised;
use super::outliers::Outlier;
use super::residuals::Residuals;
use super::undetermined::{Cause, Undetermined};
use super::verdict::Verdict;
use super::warning::{Warning, WarningKind};
use super::{advice, diagnostics, identifiability, outliers};

/// A stopped fit is not solved again if a solve takes more seconds than this, so that Stop responds at once.
const LONGEST_SOLVE_AFTER_A_STOP: f64 = 0.02;

/// Everything that one linearisation around the estimates says about a fit. [`analyse`] makes it.
pub struct Analysis {
    /// The fitted values with their uncertainties, one for each unknown.
    pub estimates: Vec<Estimate>,
    /// The goodness-of-fit statistics and the tests on the residuals.
    pub goodness: Goodness,
    /// The overall judgement of the fit, before any profile is taken into account.
    pub verdict: Verdict,
    /// The reasons for caution about the fit, the most serious first.
    pub warnings: Vec<Warning>,
    /// The likely outliers. None are sought unless the fit converged and its residuals look like noise.
    pub outliers: Vec<Outlier>,
    /// The model's value and the residual at each measurement. It is empty if the model was not solved.
    pub residuals: Residuals,
    pub(super) undetermined: Vec<Undetermined>,
    /// The unscaled covariance of the estimates, or `None` if the Jacobian could not be computed.
    pub(super) covariance: Option<Covariance>,
}

/// Computes the standard errors, goodness of fit, warnings and verdict for a fit.
///
/// It takes one solve with sensitivities, and a few more only where something looks undetermined.
pub fn analyse(problem: &Problem, outcome: &Outcome) -> Analysis {
    let limits = problem.limits(!outcome.changed_signs.is_empty());
    let score = Score { rss: outcome.rss, n: problem.measured().len(), k: problem.unknowns().len() };
    let mut objective = Objective::new(problem, &Cancel::default());
    let is_slow = outcome.seconds > LONGEST_SOLVE_AFTER_A_STOP * outcome.evaluations as f64;
    let is_called_off = outcome.ending == Ending::Stopped && is_slow;
    let blocks = if is_called_off {
        Err(FitError::Failed("the fit was stopped".into()))
    } else {
        objective.linearize(&outcome.estimates)
    };
    let is_solved = blocks.is_ok() || (!is_called_off && objective.rss(&outcome.estimates).is_ok());
    let mut residuals = if is_solved { Residuals::new(problem, &objective) } else { Residuals::default() };
    let mut estimates: Vec<Estimate> = (0..score.k)
        .map(|unknown| Estimate::without_errors(problem, outcome, unknown, limits[unknown]))
        .collect();

    let (mut warnings, mut undetermined, mut covariance) = (Vec::new(), Vec::new(), None);
    match blocks {
        Ok(mut blocks) => {
            let fit =
                Linearised::new((problem, outcome, &limits), &mut blocks, &residuals, score.residual_sd());
            residuals.leverages = blocks
                .iter()
                .flat_map(|block| fit.covariance.variances(&block.unknowns, &block.matrix))
                .collect();
            drop(blocks);
            undetermined = identifiability::find(&fit, &mut objective, &residuals);
            add_errors(&mut estimates, &fit, &undetermined, score.dof());
            covariance = Some(fit.covariance);
        }
        Err(error) => {
            let message = format!("There are no standard errors, because {error}.");
            warnings.push(Warning::new(WarningKind::NoStandardErrors, [], message));
        }
    }
    warnings.extend(diagnostics::about_the_fit(problem, outcome, score, &estimates));
    warnings.extend(diagnostics::about_undetermined(problem, outcome, &undetermined));
    warnings.extend(diagnostics::about_the_rss(outcome, &residuals));
    let poor_fit = advice::poor_fit(problem, &residuals, score);
    // Tests of the noise make sense only once the model has accounted for the signal.
    let is_noise =
        poor_fit.is_none() && outcome.ending.is_converged() && !residuals.is_exact() && score.dof() > 0;
    let outliers = if is_noise { outliers::find(problem, &residuals) } else { Vec::new() };
    warnings.extend(poor_fit);
    warnings.extend(is_noise.then(|| advice::error_model(problem, &residuals)).flatten());
    warnings.extend(diagnostics::about_outliers(problem, &outliers));
    warnings.sort_by_key(|warning| warning.kind);
    let goodness = Goodness::new(problem, score, &residuals);
    let verdict = Verdict::new(&goodness, &warnings, &estimates, residuals.is_exact());
    Analysis { estimates, goodness, verdict, warnings, outliers, residuals, undetermined, covariance }
}

/// Fills in the standard errors, intervals and p-values, and revises which estimates are at a limit.
fn add_errors(estimates: &mut [Estimate], fit: &Linearised, undetermined: &[Undetermined], dof: usize) {
    undetermined
        .iter()
        .flat_map(|group| &group.members)
        .for_each(|&unknown| estimates[unknown].is_determined = false);
    let (t, step) = (t95(dof), fit.covariance.times(&fit.negative_gradient));
    for (unknown, estimate) in estimates.iter_mut().enumerate() {
        let (value, error, length) =
            (estimate.value, fit.std_error(unknown), fit.covariance.column_norms[unknown]);
        if estimate.is_determined && error.is_finite() {
            estimate.std_error = Some(error);
            estimate.ci95 = Some([value - t * error, value + t * error]);
            estimate.p_value = Some(t_tails(value / error, dof as f64)).filter(|p| p.is_finite());
            // The simplex method, or a parameter on a log scale, nears a limit without reaching it.
            let gap = estimate.limit() - value;
            estimate.is_at_limit |=
                step[unknown] / gap > 1.0 && gap.abs() < 1e-3 * error.min(fit.problem.typical_size(unknown));
        } else if !estimate.is_determined && fit.left_out[unknown].is_none() {
            // In a flat valley the optimiser may stop at a limit that does not constrain the fit.
            estimate.is_at_limit &= (fit.negative_gradient[unknown] / length).abs() > 1e-2 * fit.sigma;
        }
    }
}

impl Analysis {
    /// Counts the fitted values that add no freedom, because others can compensate for them exactly.
    pub fn redundant_values(&self) -> usize {
        self.undetermined
            .iter()
            .filter(|group| group.cause == Cause::Dependent)
            .map(|group| group.pivots.len())
            .sum()
    }

    /// Returns the correlation of two unknowns' estimates, or NaN unless both have standard errors.
    pub fn correlation(&self, a: usize, b: usize) -> f64 {
        let is_defined = self.estimates[a].std_error.and(self.estimates[b].std_error).is_some();
        self.covariance
            .as_ref()
            .filter(|_| is_defined)
            .map_or(f64::NAN, |covariance| covariance.correlation(a, b))
    }

    /// Returns the standard error of an identifiable combination, by the delta method.
    /// It is NaN if the combination has unknowns of more than one experiment.
    pub(super) fn error_of(&self, combination: &Combination, problem: &Problem, values: &[f64]) -> f64 {
        let unknowns: Vec<usize> = combination.terms.iter().map(|term| term.0).collect();
        let mut owners = unknowns.iter().filter_map(|&unknown| problem.unknowns()[unknown].experiment);
        let has_one_owner = owners.next().is_none_or(|first| owners.all(|owner| owner == first));
        let gradient = DMatrix::from_row_slice(1, unknowns.len(), &combination.gradient(values));
        let variance = self
            .covariance
            .as_ref()
            .filter(|_| has_one_owner)
            .map_or(f64::NAN, |own| own.variances(&unknowns, &gradient)[0]);
        self.goodness.score.residual_sd() * variance.sqrt()
    }
}
