//! What to solve, how much work it may take, and how much it took.

use phasefit_base::{Cancel, Dose, Series, Signal};

/// The values and the span of one solve.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scenario<'a> {
    /// A value for each of the model's parameters.
    pub parameters: &'a [f64],
    /// The measured signal of each of the model's inputs.
    pub inputs: &'a [Signal],
    /// The doses from the table, in order. None is before `start`.
    pub doses: &'a [Dose],
    /// The time of the initial values.
    pub start: f64,
    /// The last time, which is not before `start`. To go backwards, solve `System::reversed`.
    pub end: f64,
    /// The times of the data, ascending. Only [`super::FixedStep::Data`] uses them.
    pub data_times: &'a [f64],
    /// The measured series, whose intervals a drawn `change` follows.
    pub measured: &'a [Series],
    /// A state to start from in place of the model's initial values.
    pub initial: Option<&'a [f64]>,
}

/// What may end a solve early.
#[derive(Clone, Debug)]
pub struct Budget {
    /// The most adaptive steps. Steps that the user asked for, by a size, a count or a largest step, are free.
    pub steps: u64,
    /// The flag that stops it.
    pub cancel: Cancel,
}

impl Default for Budget {
    fn default() -> Self {
        Self { steps: 5_000_000, cancel: Cancel::default() }
    }
}

/// Counts of what a solve did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// Accepted steps.
    pub steps: u64,
    /// Steps that were tried and taken again shorter.
    pub rejected_steps: u64,
    /// Calls of the model's rates.
    pub evaluations: u64,
    /// LU factorisations by an implicit method.
    pub factorizations: u64,
    /// Looks into the steps for switches and sharp features.
    pub looks: u64,
    /// Calls of the rates on the way to steady states, also where an earlier solve had found one already.
    pub settling_evaluations: u64,
    /// Whether the stiff solver took any step.
    pub is_stiff: bool,
    /// Whether BDF took any, which does little besides each call of the rates.
    pub is_multistep: bool,
}
