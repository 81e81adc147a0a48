//! One fitted value, with its limits and its uncertainty.

use phasefit_model::Limits;

use super::distributions::t_tails;
use super::widening::Widening;

/// The fitted value of one unknown or of the noise, with its uncertainty from the linearised model.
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
    /// Whether the value has no effect on what was measured, so that its number is only where the fit left it.
    pub has_no_effect: bool,
    /// Whether the data determine the value only loosely.
    pub is_loose: bool,
    /// Whether it is a start or a phase that is 0 to within a small error, which is no fault.
    pub is_near_zero: bool,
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
    /// How its intervals allow for noise that is itself estimated.
    pub(crate) widening: Widening,
}

impl Estimate {
    pub(super) fn without_errors(label: String, value: f64, limits: Limits) -> Self {
        Self {
            label,
            value,
            limits,
            is_at_limit: value <= limits.lower || value >= limits.upper,
            is_determined: true,
            has_no_effect: false,
            is_loose: false,
            is_near_zero: false,
            std_error: None,
            ci95: None,
            p_value: None,
            widening: Widening::NONE,
        }
    }

    /// Sets the standard error, with the interval and the p-value that follow from it.
    pub(super) fn set_error(&mut self, error: f64) {
        let reach = self.widening.reach() * error;
        self.std_error = Some(error);
        self.ci95 = Some([self.value - reach, self.value + reach]);
        self.p_value = Some(t_tails(self.value / (self.widening.factor * error), self.widening.dof))
            .filter(|p| p.is_finite());
    }

    /// Puts the interval on the log scale, as suits a value that varies by factors. Such a value cannot be 0.
    pub(super) fn take_as_a_size(&mut self) {
        self.ci95 = self.ci95.map(|ends| ends.map(|end| self.value * (end / self.value - 1.0).exp()));
        self.p_value = None;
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
