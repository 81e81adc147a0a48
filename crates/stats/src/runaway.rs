//! Unknowns that could be infinite. Their Jacobian is regular wherever the optimiser happened to stop, so
//! only a look far out can tell them from unknowns that are merely near 0.

use phasefit_fit::{Ending, Objective};

use super::combination::{Combination, Form};
use super::covariance::{Covariance, downhill};
use super::distributions::root_mean_square;
use super::linearised::{Linearised, tolerance};
use super::residuals::Residuals;
use super::undetermined::{Cause, Undetermined};

const MOST_PROBES: usize = 12;
const MOST_STEPS_IN_A_PROBE: usize = 6;
/// A probe goes out by this factor, and by this many standard errors.
const FACTOR: f64 = 100.0;
const STANDARD_ERRORS: f64 = 10.0;

/// Looks among the unknowns that are not yet known to be undetermined, and marks those that it finds.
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
    let step = fit.covariance.times(&fit.downhill);
    let doubt = |unknown: usize| fit.std_error(unknown) / values[unknown].abs();
    // With no noise the standard error is small, but the next step would still double the value.
    let is_growing =
        |unknown: usize| fit.outcome.ending.is_converged() && step[unknown] / values[unknown] > 0.5;
    let is_unbounded =
        |unknown: usize| fit.limits[unknown].clamp(f64::INFINITY.copysign(values[unknown])).is_infinite();
    let is_suspect = |&unknown: &usize| {
        values[unknown] != 0.0 && is_unbounded(unknown) && (doubt(unknown) > 2.0 || is_growing(unknown))
    };
    let mut suspects: Vec<usize> = (0..values.len()).filter(is_suspect).collect();
    suspects.sort_by(|&a, &b| doubt(b).total_cmp(&doubt(a)));

    let (mut found, mut probes) = (Vec::new(), 0);
    for suspect in suspects {
        if is_known[suspect] || probes == MOST_PROBES {
            continue;
        }
        probes += 1;
        let far = far_point(fit, suspect, FACTOR.max(STANDARD_ERRORS * doubt(suspect)));
        let Some(far) = level_point(fit, objective, suspect, far) else { continue };
        if spoils_a_series(residuals, objective.residuals()) {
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

/// A series in small units hardly counts in the RSS, yet it may be what determines an unknown. The fault then
/// lies with the error model and not with the data.
fn spoils_a_series(before: &Residuals, after: &[f64]) -> bool {
    before.observed.len() > 1
        && before.observed.iter().any(|observed| {
            let size = |values: &[f64]| root_mean_square(observed.pick(values));
            let signal =
                root_mean_square(observed.rows().map(|row| before.predicted[row] * before.weights[row]));
            size(after) > 2.0 * size(&before.values) + 1e-3 * signal
        })
}

/// The simple power of `held` that `follower` grows with, and what is left of the local exponent.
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

/// Where the valley should be when `held` has grown by `factor`, if the model is linear in its reciprocal.
fn far_point(fit: &Linearised, held: usize, factor: f64) -> Vec<f64> {
    let follow = |(unknown, value): (usize, &f64)| {
        let (power, rest) = power(fit, unknown, held);
        fit.limits[unknown].clamp(value * factor.powf(power) * (1.0 + rest))
    };
    fit.outcome.estimates.iter().enumerate().map(follow).collect()
}

/// A point that fits about as well as the estimates, reached by a few Gauss-Newton steps that leave `held` alone.
fn level_point(
    fit: &Linearised,
    objective: &mut Objective,
    held: usize,
    mut point: Vec<f64>,
) -> Option<Vec<f64>> {
    let level = fit.outcome.rss + fit.sigma.powi(2);
    for _ in 0..MOST_STEPS_IN_A_PROBE {
        let blocks = objective.linearize(&point).ok()?;
        let excess = objective.residuals().iter().map(|residual| residual * residual).sum::<f64>() - level;
        if excess <= 0.0 {
            return Some(point);
        }
        let slopes: Vec<f64> = downhill(&blocks, objective.residuals(), point.len());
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
        let promised: f64 = step.iter().zip(&slopes).map(|(step, slope)| step * slope).sum();
        if promised.is_nan() || promised < 0.5 * excess {
            return None;
        }
        for ((value, step), limits) in point.iter_mut().zip(step).zip(fit.limits) {
            *value = limits.clamp(*value + step);
        }
    }
    None
}
