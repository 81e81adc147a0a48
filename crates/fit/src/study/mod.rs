//! Experiments on solvers: how they compare, what they conserve, how they bend a fit; and simulated data.
//!
//! A study checks its size first, then hands each result to a callback as it is made, and ends early when
//! cancelled. A setting that fails is a result, not an error.

mod accuracy;
mod comparison;
mod drift;
mod noise;
mod quantity;
mod samples;
mod sweep;
#[cfg(test)]
mod tests;

pub use accuracy::{AccuracyStudy, Baseline, Refit, RefitResult, TIMED_FITS, Truth};
pub use comparison::{SolverRun, compare, observed_order, reference};
pub use drift::{DriftPlan, DriftRun, follow_drift};
pub use noise::Noise;
use phasefit_base::Cancel;
use phasefit_model::Model;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Scenario, SolverSettings};
pub use quantity::Quantity;
pub use samples::{Samples, Sampling};
pub use sweep::{Sweep, describe_fineness, describe_setting};

/// Why a study has no results.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StudyError {
    /// The model or the settings cannot be used as they are.
    #[error("{0}")]
    Refused(String),
    /// There is nothing to measure the settings against.
    #[error("{0}")]
    Failed(String),
}

impl From<String> for StudyError {
    fn from(reason: String) -> Self {
        Self::Refused(reason)
    }
}

/// The solve that a study varies.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// The equations.
    pub system: &'a System,
    /// The values and the span that they are solved for.
    pub scenario: Scenario<'a>,
    /// The settings that a study does not vary.
    pub solver: SolverSettings,
}

fn budget(cancel: &Cancel) -> Budget {
    Budget { cancel: cancel.clone(), ..Budget::default() }
}

fn check_has_states(model: &Model) -> Result<(), String> {
    if model.states.is_empty() {
        return Err("This model has no differential equations, so it needs no solver.".into());
    }
    Ok(())
}
