//! Questions that the global search asks about the points it has found.

use phasefit_base::Cancel;

use super::objective::Objective;
use super::problem::Problem;
use super::strategy::{FINE, steps_allowed};
use super::trust_region::LocalFit;

/// Each trial is a solve, so with very many unknowns only the first are tried at 0.
const MOST_ZERO_TRIALS: usize = 40;

/// What the residuals hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Leftover {
    /// The model explains most of the data, and neighbouring residuals are unrelated.
    Noise,
    /// The model explains most of the data, but the residuals follow a pattern.
    Pattern,
    /// Much of the data is unexplained.
    Most,
}

impl<'p> Objective<'p> {
    /// One that gives up on a solve as early as the search's own fits do.
    pub(super) fn for_inspection(problem: &'p Problem, cancel: &Cancel) -> Self {
        let mut objective = Self::new(problem, cancel);
        objective.budget.steps = 5 * steps_allowed(problem);
        objective
    }

    /// The RSS that the solver's error alone would leave at this tolerance.
    pub(super) fn noise_floor(&mut self, accuracy: f64) -> f64 {
        (10.0 * accuracy * self.signal_of_data()).powi(2)
    }

    pub(super) fn leftover(&mut self, estimates: &[f64]) -> Leftover {
        let Ok(rss) = self.evaluate(estimates, FINE, false) else { return Leftover::Most };
        let (mut total, mut correlation, mut pairs) = (0.0, 0.0, 0.0);
        for stretch in &self.problem.design.stretches {
            let rows = stretch.rows.clone();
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
            pairs += count;
        }
        let is_white = correlation <= (1.3 * pairs.sqrt()).max(0.03 * pairs);
        if rss > 0.2 * total {
            Leftover::Most
        } else if is_white || rss <= self.noise_floor(FINE) {
            Leftover::Noise
        } else {
            Leftover::Pattern
        }
    }

    /// Whether a limit that only the sign rule set holds the fit back: the value is 0, or might as well be.
    pub(super) fn is_against_a_sign(&mut self, fit: &LocalFit) -> bool {
        let (signed, free) = (self.problem.limits(false), self.problem.limits(true));
        let ruled: Vec<usize> = (0..signed.len()).filter(|&index| signed[index] != free[index]).collect();
        let is_zero = |index: usize| fit.estimates[index].abs() <= 1e-7 * self.sizes[index];
        ruled.iter().any(|&index| is_zero(index))
            || ruled.into_iter().take(MOST_ZERO_TRIALS).any(|index| {
                let mut zeroed = fit.estimates.clone();
                zeroed[index] = 0.0;
                self.evaluate(&zeroed, FINE, false).is_ok_and(|rss| rss <= 1.001 * fit.rss)
            })
    }

    /// Whether two equally good points are separate minima: far apart, each of them a point rather than a
    /// valley floor, with worse fits between.
    pub(super) fn is_ridge_between(&mut self, a: &LocalFit, b: &LocalFit) -> bool {
        let pairs = || a.estimates.iter().zip(&b.estimates);
        let is_near = |(index, (a, b)): (usize, (&f64, &f64))| {
            (a - b).abs() <= 0.1 * a.abs().max(b.abs()).max(0.01 * self.sizes[index])
        };
        if pairs().enumerate().all(is_near) {
            return false;
        }
        let mut is_worse = |between: Vec<f64>| {
            self.evaluate(&between, FINE, false).is_ok_and(|rss| rss > 1.5 * a.rss.max(b.rss))
        };
        is_worse(pairs().map(|(a, b)| (a + b) / 2.0).collect())
            && is_worse(
                pairs()
                    .map(|(a, b)| if a * b > 0.0 { (a * b).sqrt().copysign(*a) } else { (a + b) / 2.0 })
                    .collect(),
            )
    }
}
