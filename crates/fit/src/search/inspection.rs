//! Questions that the global search asks about the points it has found.

use phasefit_base::Cancel;

use super::start::steps_allowed;
use crate::local::LocalFit;
use crate::problem::{Objective, Problem};
use crate::tuning::stages::FINAL_ACCURACY;
use crate::tuning::stopping::{self, StoppingRule};
use crate::tuning::{budget, minima, signs};

/// The steps that a solve may take when the search looks at a point that it has found.
pub(super) fn inspection_steps(problem: &Problem) -> u64 {
    budget::INSPECTION_STEP_FACTOR * steps_allowed(problem)
}

impl<'p> Objective<'p> {
    /// An objective that gives up on a solve as early as the search's own fits do.
    pub(crate) fn for_inspection(problem: &'p Problem, cancel: &Cancel) -> Self {
        let mut objective = Self::new(problem, cancel);
        objective.budget.steps = inspection_steps(problem);
        objective
    }

    /// The RSS that the solver's error alone would leave at this tolerance.
    pub(crate) fn noise_floor(&mut self, accuracy: f64) -> f64 {
        (minima::SOLVER_ERROR_GROWTH * accuracy * self.weighted_norm_of_data()).powi(2)
    }

    /// The rule for a search whose best point this is. The less a fit explains, the more room is left for a better.
    pub(crate) fn stopping_rule(&mut self, estimates: &[f64]) -> StoppingRule {
        let [after_white_noise, after_a_pattern, after_a_misfit] = match self.problem.options().is_known_easy
        {
            true => stopping::WHEN_EASY,
            false => [stopping::AFTER_WHITE_NOISE, stopping::AFTER_A_PATTERN, stopping::AFTER_A_MISFIT],
        };
        match self.residual_shape(estimates) {
            Some((share, _)) if self.problem.options().is_pooled && share <= stopping::POOLED_SHARE => {
                after_white_noise
            }
            Some((share, true)) if share <= stopping::LARGE_RESIDUAL_SHARE => after_white_noise,
            Some((share, false)) if share <= stopping::LARGE_RESIDUAL_SHARE => after_a_pattern,
            _ => after_a_misfit,
        }
    }

    /// Whether a fit leaves nothing but a little white noise, on enough points to tell.
    pub(crate) fn leaves_only_noise(&mut self, estimates: &[f64]) -> bool {
        let spare = self.problem.measured().len().saturating_sub(estimates.len());
        spare >= stopping::MIN_DOF_TO_CONFIRM.max(2 * estimates.len())
            && self
                .residual_shape(estimates)
                .is_some_and(|(share, is_white)| is_white && share < stopping::NOISE_SHARE)
    }

    /// Whether the residuals at these estimates show no pattern.
    pub(crate) fn has_white_residuals(&mut self, estimates: &[f64]) -> bool {
        self.residual_shape(estimates).is_some_and(|(_, is_white)| is_white)
    }

    /// The share of the data's variance that the residuals hold, and whether they are white.
    fn residual_shape(&mut self, estimates: &[f64]) -> Option<(f64, bool)> {
        let rss = self.evaluate(estimates, FINAL_ACCURACY, false).ok()?;
        let (mut misfit, mut total, mut correlation, mut pairs) = (0.0, 0.0, 0.0, 0.0);
        for block in &self.problem.design.residual_blocks {
            let rows = block.rows.clone();
            let (residuals, measured, weights) = (
                &self.residuals()[rows.clone()],
                &self.problem.measured()[rows.clone()],
                &self.weights()[rows],
            );
            let mean = measured.iter().sum::<f64>() / measured.len() as f64;
            total += measured
                .iter()
                .zip(weights)
                .map(|(value, weight)| ((value - mean) * weight).powi(2))
                .sum::<f64>();
            let own: f64 = residuals.iter().map(|residual| residual * residual).sum();
            let count = residuals.len() as f64 - 1.0;
            correlation += count * residuals.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>()
                / own.max(f64::MIN_POSITIVE);
            (misfit, pairs) = (misfit + own, pairs + count);
        }
        let is_white = correlation
            <= (stopping::AUTOCORRELATION_Z * pairs.sqrt()).max(stopping::MIN_AUTOCORRELATION * pairs);
        Some((
            if misfit > 0.0 { misfit / total } else { 0.0 },
            is_white || rss <= self.noise_floor(FINAL_ACCURACY),
        ))
    }

    /// Whether a limit that only the sign rule set holds the fit back: the value is 0, or might as well be.
    pub(crate) fn rests_on_sign_rule(&mut self, fit: &LocalFit) -> bool {
        let (signed, free) = (self.problem.limits(false), self.problem.limits(true));
        let ruled: Vec<usize> = (0..signed.len()).filter(|&index| signed[index] != free[index]).collect();
        let is_zero = |index: usize| fit.estimates[index].abs() <= signs::ZERO * self.sizes[index];
        ruled.iter().any(|&index| is_zero(index))
            || ruled.into_iter().take(signs::MAX_ZERO_TRIALS).any(|index| {
                let mut zeroed = fit.estimates.clone();
                zeroed[index] = 0.0;
                self.evaluate(&zeroed, FINAL_ACCURACY, false)
                    .is_ok_and(|rss| rss <= signs::AS_GOOD_AT_ZERO * fit.rss)
            })
    }

    /// Whether two equally good points are separate minima: far apart, each of them a point rather than a
    /// valley floor, with worse fits between.
    pub(crate) fn is_ridge_between(&mut self, a: &LocalFit, b: &LocalFit) -> bool {
        let pairs = || a.estimates.iter().zip(&b.estimates);
        let is_near = |(index, (a, b)): (usize, (&f64, &f64))| {
            (a - b).abs()
                <= minima::SAME_VALUE * a.abs().max(b.abs()).max(minima::SMALL_VALUE * self.sizes[index])
        };
        if pairs().enumerate().all(is_near) {
            return false;
        }
        let mut is_worse = |between: Vec<f64>| {
            self.evaluate(&between, FINAL_ACCURACY, false)
                .is_ok_and(|rss| rss > minima::RIDGE_HEIGHT * a.rss.max(b.rss))
        };
        is_worse(pairs().map(|(a, b)| (a + b) / 2.0).collect())
            && is_worse(
                pairs()
                    .map(|(a, b)| if a * b > 0.0 { (a * b).sqrt().copysign(*a) } else { (a + b) / 2.0 })
                    .collect(),
            )
    }
}
