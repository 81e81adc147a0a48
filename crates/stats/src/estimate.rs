//! One fitted value, with its limits and its uncertainty.

use phasefit_fit::{Outcome, Problem};
use phasefit_model::Limits;

/// What cannot be estimated is `None`.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    pub label: String,
    pub value: f64,
    /// Those in force.
    pub limits: Limits,
    pub is_at_limit: bool,
    pub is_determined: bool,
    pub std_error: Option<f64>,
    pub ci95: Option<[f64; 2]>,
    /// For the value 0.
    pub p_value: Option<f64>,
}

impl Estimate {
    pub(super) fn bare(problem: &Problem, outcome: &Outcome, unknown: usize, limits: Limits) -> Self {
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

    /// Its nearer limit.
    pub fn limit(&self) -> f64 {
        if self.value - self.limits.lower <= self.limits.upper - self.value {
            self.limits.lower
        } else {
            self.limits.upper
        }
    }
}
