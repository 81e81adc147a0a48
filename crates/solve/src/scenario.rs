//! What to solve, how much work it may take, and how much it took.

use phasefit_base::{Cancel, Signal};

#[derive(Clone, Copy, Debug, Default)]
pub struct Scenario<'a> {
    /// A value for each of the model's parameters.
    pub parameters: &'a [f64],
    /// One for each of the model's inputs.
    pub inputs: &'a [Signal],
    pub start: f64,
    /// Not before `start`. To go backwards, solve `System::reversed`.
    pub end: f64,
    /// Ascending. Only [`super::FixedStep::Data`] uses them.
    pub data_times: &'a [f64],
    /// Takes the place of the model's initial values.
    pub initial: Option<&'a [f64]>,
}

#[derive(Clone, Debug)]
pub struct Budget {
    /// The most adaptive steps. Steps that the user asked for, by a size, a count or a largest step, are free.
    pub steps: u64,
    pub cancel: Cancel,
}

impl Default for Budget {
    fn default() -> Self {
        Self { steps: 5_000_000, cancel: Cancel::default() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    pub steps: u64,
    pub rejected_steps: u64,
    /// Calls of the model's rates.
    pub evaluations: u64,
    pub factorizations: u64,
    /// Looks at whether a switch has changed.
    pub looks: u64,
    /// Whether the stiff solver took any step.
    pub is_stiff: bool,
}
