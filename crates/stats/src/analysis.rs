//! Derives standard errors, tests, warnings and a verdict from one linearisation around the estimates.

use nalgebra::DMatrix;
use phasefit_base::Cancel;
use phasefit_fit::{Ending, FitError, Objective, Outcome, Problem};

use super::checks::{self, Columns};
use super::combination::Combination;
use super::covariance::Covariance;
use super::errors::Errors;
use super::estimate::Estimate;
use super::goodness::{Goodness, Score};
use super::linearised::Linearised;
use super::noise::{self, NoiseValue};
use super::outliers::Outlier;
use super::population::{self, Variability};
use super::residuals::Residuals;
use super::undetermined::{Cause, Undetermined};
use super::verdict::Verdict;
use super::warning::{Warning, WarningKind};
use super::widening::Freedom;
use super::{diagnostics, held_starts, identifiability, priors};

/// A stopped fit is not solved again if a solve takes more seconds than this, so that Stop responds at once.
const LONGEST_SOLVE_AFTER_A_STOP: f64 = 0.02;

/// Everything that one linearisation around the estimates says about a fit. [`analyse`] makes it.
pub struct Analysis {
    /// The fitted values with their uncertainties, one for each unknown, and then one for each of `noise`.
    pub estimates: Vec<Estimate>,
    /// The noise values that are estimates too. Least squares has none.
    pub noise: Vec<NoiseValue>,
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
    /// How the experiments vary, if they are a population.
    pub variability: Option<Variability>,
    pub(super) undetermined: Vec<Undetermined>,
    /// The unscaled covariance of the estimates, or `None` if the Jacobian could not be computed.
    pub(super) covariance: Option<Covariance>,
    /// How well each noise group is known. It is empty without a covariance.
    pub(super) freedoms: Vec<Freedom>,
}

/// Computes the standard errors, goodness of fit, warnings and verdict for a fit.
///
/// It takes one solve with sensitivities, and a few more only where something looks undetermined.
pub fn analyse(problem: &Problem, outcome: &Outcome) -> Analysis {
    if let Some(found) = &outcome.population {
        return population::analyse(problem, outcome, found);
    }
    let (limits, score) = (problem.limits(!outcome.changed_signs.is_empty()), Score::of(problem, outcome));
    let mut objective = Objective::new(problem, &Cancel::default());
    let is_slow = outcome.seconds > LONGEST_SOLVE_AFTER_A_STOP * outcome.evaluations as f64;
    let is_called_off = outcome.ending == Ending::Stopped && is_slow;
    let blocks = match outcome.ending {
        _ if is_called_off => Some(Err(FitError::Failed("the fit was stopped".into()))),
        Ending::Evaluated => None,
        _ => Some(objective.linearize(&outcome.estimates)),
    };
    let is_solved =
        matches!(blocks, Some(Ok(_))) || (!is_called_off && objective.rss(&outcome.estimates).is_ok());
    let mut residuals = if is_solved { Residuals::new(problem, &objective) } else { Residuals::default() };
    let unknowns = problem.unknowns().iter().zip(&outcome.estimates).zip(&limits);
    let mut estimates: Vec<Estimate> = unknowns
        .map(|((unknown, &value), &limits)| Estimate::without_errors(unknown.label.clone(), value, limits))
        .collect();
    let noise =
        if is_solved && problem.criterion().is_likelihood() { noise::values(problem) } else { Vec::new() };
    estimates.extend(noise.iter().map(|value| value.estimate(problem, &residuals)));

    let (mut warnings, mut undetermined, mut columns, mut errors) =
        (Vec::new(), Vec::new(), Columns::default(), None);
    match blocks {
        Some(Ok(mut blocks)) => {
            let fit =
                Linearised::new((problem, outcome, &limits), &mut blocks, &residuals, score.residual_sd());
            let leverages = blocks.iter().flat_map(|block| {
                fit.covariance.variances(&block.unknowns, &block.matrix).into_iter().take(block.rows.len())
            });
            residuals.leverages = leverages.collect();
            let held_starts = held_starts::find(&fit, &blocks, &residuals);
            let errors =
                errors.insert(Errors::new(&fit, (&blocks, &held_starts), &residuals, (&estimates, &noise)));
            columns = Columns::new(&fit, &blocks, &held_starts);
            drop(blocks);
            undetermined = identifiability::find(&fit, &mut objective, &residuals);
            errors.apply(&mut estimates, &fit, &undetermined, &mut objective);
        }
        Some(Err(error)) => {
            let message = format!("There are no standard errors, because {error}.");
            warnings.push(Warning::new(WarningKind::NoStandardErrors, [], message));
        }
        None => {}
    }
    let (covariance, freedoms) =
        errors.map(|errors| (Some(errors.covariance), errors.freedoms)).unwrap_or_default();
    warnings.extend(diagnostics::about_the_fit(problem, outcome, score, &estimates[..score.k], &freedoms));
    warnings.extend(diagnostics::about_undetermined(problem, outcome, &undetermined));
    warnings.extend(diagnostics::about_the_rss(problem, outcome, &residuals));
    let checked = checks::run(problem, outcome, &residuals, &columns);
    warnings.extend(diagnostics::about_outliers(problem, &checked.outliers));
    warnings.extend(checked.warnings.into_iter().chain(priors::warnings(problem, &estimates)));
    warnings.sort_by_key(|warning| warning.kind);
    // Priors are part of what was minimised, but not of the information criteria.
    let score = if problem.criterion().has_priors() && is_solved {
        Score { rss: -2.0 * residuals.noise.log_likelihood, ..score }
    } else {
        score
    };
    let goodness = Goodness::new(problem, score, &residuals, checked.p_values);
    let verdict = Verdict::new(&goodness, &warnings, &estimates, &residuals, problem);
    let outliers = checked.outliers;
    Analysis {
        estimates,
        noise,
        goodness,
        verdict,
        warnings,
        outliers,
        residuals,
        variability: None,
        undetermined,
        covariance,
        freedoms,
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
        if let Some(variability) = self.variability.as_ref().filter(|_| is_defined) {
            return variability.correlation(a, b);
        }
        self.covariance
            .as_ref()
            .filter(|_| is_defined)
            .map_or(f64::NAN, |covariance| covariance.correlation(a, b))
    }

    /// Returns the half-width of the 95% interval of a function with these slopes against these estimates, by the
    /// delta method. It is `None` if one of them has no standard error.
    pub fn reach_of(&self, slopes: &[(usize, f64)]) -> Option<f64> {
        let reach = |&(index, slope): &(usize, f64)| {
            Some((index, slope * self.estimates[index].std_error?, self.estimates[index].widening.reach()))
        };
        let parts = slopes.iter().map(reach).collect::<Option<Vec<_>>>()?;
        let products =
            parts.iter().flat_map(|a| parts.iter().map(move |b| a.1 * b.1 * self.correlation(a.0, b.0)));
        let widest = parts.iter().map(|part| part.2).fold(0.0, f64::max);
        Some(widest * products.sum::<f64>().abs().sqrt()).filter(|reach| reach.is_finite())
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
