//! Finds unknowns whose best value may be infinite, which is known as parameter evaporation.
//!
//! The Jacobian has full rank wherever the optimiser happened to stop. Only a probe, which is a trial fit at
//! a far larger value, can tell such an unknown from one whose estimate is merely near 0.

use phasefit_fit::{Ending, Objective};

use super::combination::{Combination, Form};
use super::covariance::{Covariance, negative_gradient};
use super::distributions::root_mean_square;
use super::linearised::{Linearised, tolerance};
use super::residuals::Residuals;
use super::undetermined::{Cause, Undetermined};

const MAX_PROBES: usize = 12;
const MAX_STEPS_IN_A_PROBE: usize = 6;
/// A probe multiplies the unknown by this factor, or takes it to `STANDARD_ERRORS` errors if that is more.
const FACTOR: f64 = 100.0;
const STANDARD_ERRORS: f64 = 10.0;

/// Probes the unknowns that `is_known` does not yet mark as undetermined, and marks those that run away.
pub fn find(
    fit: &Linearised,
    objective: &mut Objective,
    residuals: &Residuals,
    is_known: &mut [bool],
) -> Vec<Undetermined> {
    let values = &fit.outcome.estimates;
    if fit.outcome.ending == Ending::Stopped || fit.sigma.is_nan() {
        return Vec::new();
    }
    let step = fit.covariance.times(&fit.negative_gradient);
    let relative_error = |unknown: usize| fit.std_error(unknown) / values[unknown].abs();
    // With no noise the standard error is small, but the next step would still double the value.
    let is_growing =
        |unknown: usize| fit.outcome.ending.is_converged() && step[unknown] / values[unknown] > 0.5;
    let is_unbounded =
        |unknown: usize| fit.limits[unknown].clamp(f64::INFINITY.copysign(values[unknown])).is_infinite();
    let is_suspect = |&unknown: &usize| {
        values[unknown] != 0.0
            && is_unbounded(unknown)
            && (relative_error(unknown) > 2.0 || is_growing(unknown))
    };
    let mut suspects: Vec<usize> = (0..values.len()).filter(is_suspect).collect();
    suspects.sort_by(|&a, &b| relative_error(b).total_cmp(&relative_error(a)));

    let (mut found, mut probes) = (Vec::new(), 0);
    for suspect in suspects {
        if is_known[suspect] || probes == MAX_PROBES {
            continue;
        }
        probes += 1;
        let far = extrapolate(fit, suspect, FACTOR.max(STANDARD_ERRORS * relative_error(suspect)));
        let Some(far) = equally_good_point(fit, objective, suspect, far) else { continue };
        if !fit.problem.criterion().is_likelihood() && worsens_a_series(residuals, objective.residuals()) {
            continue;
        }
        let follows = |&unknown: &usize| {
            let is_tied = fit.covariance.correlation(unknown, suspect).abs() > 0.9
                && power(fit, unknown, suspect).0 != 0.0;
            !is_known[unknown] && is_tied && !(0.3..3.0).contains(&(far[unknown] / values[unknown]))
        };
        let members: Vec<usize> = (0..values.len()).filter(follows).collect();
        members.iter().for_each(|&unknown| is_known[unknown] = true);
        let pivot = members
            .iter()
            .copied()
            .rfind(|&unknown| power(fit, unknown, suspect).0 == 1.0)
            .unwrap_or(suspect);
        let ratio = |&unknown: &usize| Combination {
            form: Form::Product,
            terms: vec![(unknown, 1.0), (pivot, -power(fit, unknown, suspect).0)],
        };
        let stays = |ratio: &Combination| (0.5..2.0).contains(&(ratio.value(&far) / ratio.value(values)));
        let determined =
            members.iter().filter(|&&unknown| unknown != pivot).map(ratio).filter(stays).collect();
        found.push(Undetermined { cause: Cause::Runaway, members, pivots: vec![pivot], determined });
    }
    found
}

/// Tells whether the probe fits any one series much worse.
/// A series in small units hardly counts in the RSS, yet it may be what determines an unknown. The fault then
/// lies with the error model and not with the data.
fn worsens_a_series(before: &Residuals, after: &[f64]) -> bool {
    before.observed.len() > 1
        && before.observed.iter().any(|observed| {
            let size = |values: &[f64]| root_mean_square(observed.pick(values));
            let signal =
                root_mean_square(observed.rows().map(|row| before.predicted[row] * before.weights[row]));
            size(after) > 2.0 * size(&before.values) + 1e-3 * signal
        })
}

/// Returns the simple power of `held` that `follower` grows with, and the rest of the local exponent.
fn power(fit: &Linearised, follower: usize, held: usize) -> (f64, f64) {
    let values = &fit.outcome.estimates;
    let exponent = fit.covariance.slope(follower, held) * values[held] / values[follower];
    let power = match exponent.abs() {
        size if (size - 0.5).abs() < 0.02 => 0.5_f64.copysign(exponent),
        size if size < 3.5 => exponent.round(),
        _ => 0.0,
    };
    (power, if exponent.is_finite() { exponent - power } else { 0.0 })
}

/// Predicts the best estimates once `held` has grown by `factor`, taking the model as linear in 1/`held`.
fn extrapolate(fit: &Linearised, held: usize, factor: f64) -> Vec<f64> {
    let follow = |(unknown, value): (usize, &f64)| {
        let (power, rest) = power(fit, unknown, held);
        fit.limits[unknown].clamp(value * factor.powf(power) * (1.0 + rest))
    };
    fit.outcome.estimates.iter().enumerate().map(follow).collect()
}

/// Seeks a point that fits about as well as the estimates, by a few Gauss-Newton steps with `held` fixed.
fn equally_good_point(
    fit: &Linearised,
    objective: &mut Objective,
    held: usize,
    mut point: Vec<f64>,
) -> Option<Vec<f64>> {
    let level = fit.outcome.rss + fit.sigma.powi(2);
    for _ in 0..MAX_STEPS_IN_A_PROBE {
        let blocks = objective.linearize(&point).ok()?;
        let excess = objective.last_criterion() - level;
        if excess <= 0.0 {
            return Some(point);
        }
        let slopes: Vec<f64> = negative_gradient(&blocks, point.len());
        let is_pinned = |unknown: usize| {
            fit.limits[unknown].clamp(f64::INFINITY.copysign(slopes[unknown])) == point[unknown]
        };
        let is_held: Vec<bool> = (0..point.len())
            .map(|unknown| unknown == held || fit.left_out[unknown].is_some() || is_pinned(unknown))
            .collect();
        let slopes: Vec<f64> =
            slopes.iter().zip(&is_held).map(|(&slope, &is_held)| if is_held { 0.0 } else { slope }).collect();
        let step =
            Covariance::new(&blocks, fit.problem.unknowns(), &is_held, tolerance(fit.problem)).times(&slopes);
        let predicted_reduction: f64 = step.iter().zip(&slopes).map(|(step, slope)| step * slope).sum();
        if predicted_reduction.is_nan() || predicted_reduction < 0.5 * excess {
            return None;
        }
        for ((value, step), limits) in point.iter_mut().zip(step).zip(fit.limits) {
            *value = limits.clamp(*value + step);
        }
    }
    None
}
