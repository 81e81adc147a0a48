//! Checks the curves behind a fit by a second, differently stepped solve.

use phasefit_base::Cancel;
use phasefit_base::number::rounded;
use phasefit_solve::budget_for;

use crate::outcome::{FitError, SolverDoubt};
use crate::problem::{Objective, Problem};

/// A solver's error of this many standard deviations of the noise, over all points together, moves no estimate
/// by more than that share of its standard error.
const HARMLESS_SHIFT: f64 = 0.1;
/// The same for a fixed step, which the user chose knowing that it errs.
const HARMLESS_SHIFT_OF_FIXED_STEPS: f64 = 0.5;
/// On exact data any error is larger than the noise, so one under this share of the curves is always harmless.
const HARMLESS_SHARE: f64 = 1e-5;

impl Problem {
    /// Says how a tighter solve differs at these estimates, if that is enough to matter.
    pub(crate) fn solver_doubt(&self, estimates: &[f64], cancel: &Cancel) -> Option<SolverDoubt> {
        if self.is_curve_fit() {
            return None;
        }
        let mut objective = Objective::new(self, cancel);
        objective.may_run_in_parallel = true;
        let rss = objective.rss(estimates).ok()?;
        let spare = self.measured().len().saturating_sub(estimates.len()).max(1);
        let noise = objective.likelihood_deviation().unwrap_or_else(|| (rss / spare as f64).sqrt());
        let (predicted, weights) = (objective.predicted().to_vec(), objective.weights().to_vec());
        let least = HARMLESS_SHARE * objective.weighted_norm();
        let (is_fixed_step, method) = (!self.solver().method.is_adaptive(), self.solver().method.label());
        objective.solver = self.solver().tightened();
        objective.budget = budget_for(&objective.solver, &objective.budget);
        match objective.rss(estimates) {
            Ok(_) => {}
            Err(FitError::Stopped) => return None,
            Err(error) => {
                let message =
                    format!("The fitted curves could not be confirmed: in a more accurate solve, {error}.");
                return Some(SolverDoubt { message, is_fixed_step });
            }
        }
        let accurate = objective.predicted();
        let shift = |row: usize| ((accurate[row] - predicted[row]) * weights[row]).abs();
        let total = (0..predicted.len()).map(|row| shift(row).powi(2)).sum::<f64>().sqrt();
        let harmless = if is_fixed_step { HARMLESS_SHIFT_OF_FIXED_STEPS } else { HARMLESS_SHIFT };
        if total <= (harmless * noise).max(least) {
            return None;
        }
        let row = (0..predicted.len()).max_by(|&a, &b| shift(a).total_cmp(&shift(b)))?;
        let (place, own, other) =
            (self.describe_row(row), rounded(predicted[row], 5), rounded(accurate[row], 5));
        let message = if is_fixed_step {
            format!(
                "The error of {method} at this step is large enough to bend the estimates: it gives {own} for {place}, where an \
                 accurate solve gives {other}. Take smaller steps, or use the automatic solver."
            )
        } else {
            format!(
                "Two accurate solves give {own} and {other} for {place}, so the fitted curves cannot be trusted. The model \
                 magnifies the smallest error, as a chaotic one does."
            )
        };
        Some(SolverDoubt { message, is_fixed_step })
    }
}
