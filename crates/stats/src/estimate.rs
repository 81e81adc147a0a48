//! One fitted value, with its limits and its uncertainty.

use phasefit_fit::{Outcome, Problem};
use phasefit_model::Limits;

/// The fitted value of one unknown, with its uncertainty from the linearised model.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// The unknown's name as the user sees it.
    pub label: String,
    /// The best value that the fit found, in the parameter's own units.
    pub value: f64,
    /// The limits that were in force at the end of the fit, whether stated or assumed.
    pub limits: Limits,
    /// Whether the value is at a limit, or so close that the limit is what holds it back.
    pub is_at_limit: bool,
    /// Whether the data determine the value. It stays true if the fit could not be linearised to check.
    pub is_determined: bool,
    /// The asymptotic standard error.
    /// It is `None` if the value is undetermined, there are no degrees of freedom, or the fit could not be
    /// linearised.
    pub std_error: Option<f64>,
    /// The 95% Wald interval from Student's t, lower end first.
    /// It ignores the limits, and is `None` without a standard error.
    pub ci95: Option<[f64; 2]>,
    /// The two-sided p-value of a t-test that the true value is 0.
    /// It is `None` without a standard error, or if the value and its error are both 0.
    pub p_value: Option<f64>,
}

impl Estimate {
    pub(super) fn without_errors(
        problem: &Problem,
        outcome: &Outcome,
        unknown: usize,
        limits: Limits,
    ) -> Self {
        let value = outcome.estimates[unknown];
        Self {
            label: problem.unknowns()[unknown].label.clone(),
            value,
            limits,
            is_at_limit: value <= limits.lower || value >= limits.upper,
            is_determined: true,
            std_error: None,
            ci95: None,
            p_value: None,
        }
    }

    /// Returns whichever of the two limits is nearer to the value.
    pub fn limit(&self) -> f64 {
        if self.value - self.limits.lower <= self.limits.upper - self.value {
            self.limits.lower
        } else {
            self.limits.upper
        }
    }
}
