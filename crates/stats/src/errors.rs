//! Gives each estimate its standard error and interval, and marks those that are loose or as good as 0.

use phasefit_base::number::largest_size;
use phasefit_fit::{JacobianBlock, Objective};
use phasefit_model::Role;

use super::covariance::Covariance;
use super::estimate::Estimate;
use super::held_starts::HeldStart;
use super::linearised::{Linearised, size_of};
use super::noise::{self, NoiseValue};
use super::residuals::Residuals;
use super::undetermined::{Cause, Undetermined};
use super::widening::{self, Freedom, Widening};

/// A start is as good as 0 if its interval reaches 0 and is under this share of the state's size.
const SMALL_START: f64 = 0.2;
/// The same for a phase, as a share of a turn.
const SMALL_PHASE: f64 = 0.25;
/// A limit holds such a value back if the best fit lies this many half-widths of its interval beyond.
const REAL_PULL: f64 = 1.5;
/// A value of either sign is loose if its standard error is this many times its expected size.
const LOOSE_WITHOUT_A_SIGN: f64 = 3.0;

/// What the Jacobian says about the errors of the estimates.
pub struct Errors {
    /// The covariance of all estimates, with the errors that held starts pass on.
    pub covariance: Covariance,
    pub freedoms: Vec<Freedom>,
    widenings: Vec<Widening>,
}

impl Errors {
    /// `noise` has the noise values that are estimates, and `estimates` ends with those.
    pub fn new(
        fit: &Linearised,
        (blocks, held_starts): (&[JacobianBlock], &[HeldStart]),
        residuals: &Residuals,
        (estimates, noise): (&[Estimate], &[NoiseValue]),
    ) -> Self {
        let count = fit.left_out.len();
        let mut covariance = if noise.is_empty() {
            fit.covariance.clone()
        } else {
            noise::joint_covariance(fit, blocks, &estimates[count..])
        };
        let freedoms = widening::freedoms(fit, blocks, residuals);
        let mut widenings = widening::of_unknowns(fit, blocks, residuals, &freedoms);
        widenings.extend(
            noise.iter().map(|value| Widening::from_shares([(1.0, freedoms[value.group])].into_iter())),
        );
        if !held_starts.is_empty() {
            let before: Vec<f64> = (0..count).map(|unknown| covariance.deviation(unknown)).collect();
            covariance
                .add_errors(&held_starts.iter().map(|start| start.shift(fit, blocks)).collect::<Vec<_>>());
            for (unknown, before) in before.into_iter().enumerate().filter(|(_, before)| before.is_normal()) {
                widenings[unknown].passed_on = covariance.deviation(unknown) / before;
            }
        }
        Self { covariance, freedoms, widenings }
    }

    /// Fills in the standard errors, intervals and p-values, and revises which estimates are at a limit.
    pub fn apply(
        &mut self,
        estimates: &mut [Estimate],
        fit: &Linearised,
        undetermined: &[Undetermined],
        objective: &mut Objective,
    ) {
        let count = fit.left_out.len();
        for (unknown, cause) in
            undetermined.iter().flat_map(|group| group.members.iter().map(|&own| (own, group.cause)))
        {
            (estimates[unknown].is_determined, estimates[unknown].has_no_effect) =
                (false, cause == Cause::NoEffect);
        }
        let free = std::mem::replace(&mut self.covariance.null_space, fit.covariance.null_space.clone());
        free.iter()
            .flatten()
            .filter(|part| part.0 >= count)
            .for_each(|part| estimates[part.0].is_determined = false);
        let step = fit.covariance.times(&fit.negative_gradient);
        for (index, estimate) in estimates.iter_mut().enumerate() {
            let error = fit.sigma * self.covariance.deviation(index);
            estimate.widening = self.widenings[index];
            let is_held = index >= count && estimate.is_at_limit;
            if estimate.is_determined && error.is_finite() && !is_held {
                estimate.set_error(error);
            }
            if index >= count {
                // No noise at all is no hypothesis worth a test.
                estimate.p_value = None;
                estimate.is_loose = estimate.std_error.is_some_and(|error| error > estimate.value);
            } else if estimate.std_error.is_some() {
                // The simplex method, or a parameter on a log scale, nears a limit without reaching it.
                let gap = estimate.limit() - estimate.value;
                estimate.is_at_limit |=
                    step[index] / gap > 1.0 && gap.abs() < 1e-3 * error.min(fit.problem.typical_size(index));
            } else if !estimate.is_determined && fit.left_out[index].is_none() {
                // In a flat valley the optimiser may stop at a limit that does not constrain the fit.
                let pull = fit.negative_gradient[index] / fit.covariance.column_norms[index];
                estimate.is_at_limit &= pull.abs() > 1e-2 * fit.sigma;
            }
        }
        let periods = fit.problem.phase_periods(&fit.outcome.estimates);
        for (unknown, estimate) in estimates[..count].iter_mut().enumerate() {
            let Some(error) = estimate.std_error else { continue };
            let has_sign = estimate.limits.lower >= 0.0 || estimate.limits.upper <= 0.0;
            let is_wide = (has_sign && error > estimate.value.abs())
                || error > LOOSE_WITHOUT_A_SIGN * size_of(fit.problem, &fit.outcome.estimates, unknown);
            let reach = estimate.widening.reach() * error;
            let is_free_at_zero = estimate.value.abs() < reach && step[unknown].abs() < REAL_PULL * reach;
            estimate.is_near_zero = (is_wide || estimate.is_at_limit)
                && is_free_at_zero
                && match periods[unknown] {
                    Some(period) => reach < SMALL_PHASE * period,
                    None => is_a_start_at_zero(fit, unknown, reach, objective),
                };
            estimate.is_loose = is_wide && !estimate.is_at_limit && !estimate.is_near_zero;
        }
    }
}

/// Whether this unknown is a start whose interval is small beside its state, and at which 0 itself fits. A small
/// inoculum is not: the model grows from it, and stays at 0 without it.
fn is_a_start_at_zero(fit: &Linearised, unknown: usize, reach: f64, objective: &mut Objective) -> bool {
    let (problem, values) = (fit.problem, &fit.outcome.estimates);
    let own = &problem.unknowns()[unknown];
    let Role::Initial(state) = problem.model().parameters[own.parameter].role else { return false };
    let measured = problem.experiments()[own.experiment.unwrap_or(0)].series_of(state);
    let size = measured.map_or_else(|| problem.typical_size(unknown), |series| largest_size(&series.values));
    let follow = |other: usize| {
        let moved = values[other] - fit.covariance.slope(other, unknown) * values[unknown];
        if other == unknown { 0.0 } else { fit.limits[other].clamp(moved) }
    };
    let level = fit.outcome.rss + (REAL_PULL * reach / fit.covariance.deviation(unknown)).powi(2);
    reach < SMALL_START * size
        && (values[unknown] == 0.0
            || objective
                .rss(&(0..values.len()).map(follow).collect::<Vec<_>>())
                .is_ok_and(|rss| rss <= level))
}
