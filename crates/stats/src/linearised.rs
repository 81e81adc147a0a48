//! The fit as a linear least-squares problem around its estimates.

use phasefit_fit::{JacobianBlock, Outcome, Problem};
use phasefit_model::Limits;

use super::covariance::{Covariance, negative_gradient};
use super::residuals::Residuals;
use super::undetermined::Cause;

/// The rank tolerance for a model without ODEs, whose Jacobian has only rounding errors.
const ROUNDING: f64 = 1e-12;

/// A fit together with the covariance and the gradient at its estimates.
pub struct Linearised<'a> {
    pub problem: &'a Problem,
    pub outcome: &'a Outcome,
    pub limits: &'a [Limits],
    pub covariance: Covariance,
    /// Jᵀr, the negative gradient of half the RSS.
    pub negative_gradient: Vec<f64>,
    /// The residuals' standard deviation, which is 1 under a likelihood and NaN without degrees of freedom.
    pub sigma: f64,
    /// Why each unknown's column was left out, if it was.
    pub left_out: Vec<Option<Cause>>,
}

/// Returns the rank tolerance: a smaller singular value of the column-scaled Jacobian may be mere error.
pub fn tolerance(problem: &Problem) -> f64 {
    if problem.model().states.is_empty() {
        ROUNDING
    } else {
        (100.0 * problem.solver().relative_tolerance).clamp(1e-7, 1e-6)
    }
}

/// Returns the larger of an unknown's absolute estimate and its typical size.
pub fn size_of(problem: &Problem, estimates: &[f64], unknown: usize) -> f64 {
    estimates[unknown].abs().max(problem.typical_size(unknown))
}

impl<'a> Linearised<'a> {
    /// Factorises the Jacobian, after zeroing the parts of `blocks` that are not finite.
    pub fn new(
        (problem, outcome, limits): (&'a Problem, &'a Outcome, &'a [Limits]),
        blocks: &mut [JacobianBlock],
        residuals: &Residuals,
        sigma: f64,
    ) -> Self {
        let left_out = unusable_columns(problem, &outcome.estimates, blocks, residuals);
        let is_left_out: Vec<bool> = left_out.iter().map(Option::is_some).collect();
        let covariance = Covariance::new(blocks, problem.unknowns(), &is_left_out, tolerance(problem));
        let negative_gradient = negative_gradient(blocks, left_out.len());
        Self { problem, outcome, limits, covariance, negative_gradient, sigma, left_out }
    }

    pub fn std_error(&self, unknown: usize) -> f64 {
        self.sigma * self.covariance.deviation(unknown)
    }
}

/// Finds the columns of the Jacobian that are negligible or not finite, and zeroes the non-finite parts.
/// A column of rounding errors would look like any other once scaled, so each is first judged against the
/// size of each series.
fn unusable_columns(
    problem: &Problem,
    estimates: &[f64],
    blocks: &mut [JacobianBlock],
    residuals: &Residuals,
) -> Vec<Option<Cause>> {
    let mut effects = vec![0.0_f64; estimates.len()];
    for stretch in residuals.observed.iter().flat_map(|observed| &observed.stretches) {
        let size = |row: usize| {
            residuals.predicted[row].abs().max(problem.measured()[row].abs()) * residuals.weights[row]
        };
        let signal =
            stretch.rows.clone().map(|row| size(row).powi(2)).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        let block = &mut blocks[stretch.experiment];
        let firsts = (stretch.rows.start - block.rows.start..block.matrix.nrows()).step_by(block.rows.len());
        for first in firsts {
            let mut rows = block.matrix.rows_mut(first, stretch.rows.len());
            // The rows for the size of the noise are in units of it already.
            let signal = if first < block.rows.len() { signal } else { 1.0 };
            for (mut column, &unknown) in rows.column_iter_mut().zip(&block.unknowns) {
                let length = column.norm();
                effects[unknown] += if length.is_finite() { length / signal } else { f64::NAN };
                if !length.is_finite() {
                    column.fill(0.0);
                }
            }
        }
    }
    let least = (1e-3 * tolerance(problem)).max(1e-13);
    let cause = |(unknown, effect): (usize, f64)| match effect * size_of(problem, estimates, unknown) {
        effect if effect.is_nan() => Some(Cause::NoDerivative),
        effect => (effect < least).then_some(Cause::NoEffect),
    };
    effects.into_iter().enumerate().map(cause).collect()
}
