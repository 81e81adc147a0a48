//! Uncertainty and goodness of fit.

use crate::fit::{Outcome, Problem};

pub struct Analysis {}

/// Runs in the fit's job after every fit, and again when a project is opened.
pub fn analyse(_problem: &Problem, _outcome: &Outcome) -> Analysis {
    Analysis {}
}
