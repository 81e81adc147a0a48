//! Why a solve ended early, and when.

use std::fmt;

use phasefit_base::number::{grouped, rounded};

/// The end of a solve before its last time.
#[derive(Clone, Debug, PartialEq)]
pub struct SolveError {
    /// The time that was reached.
    pub time: f64,
    /// Why it could go no further.
    pub cause: Cause,
}

/// Why a solve ended early.
#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// The settings or the span cannot be used; nothing was solved.
    Refused(String),
    /// A state runs off to infinity.
    BlowUp,
    /// A rate or a state is not a number.
    Undefined,
    /// Even the shortest step misses the tolerance.
    StepTooSmall,
    /// Newton's method found no solution for a fixed implicit step.
    NoImplicitSolution,
    /// The budget of steps, which this is, ran out.
    TooManySteps(u64),
    /// An event fires again and again while no time passes.
    EndlessEvent {
        /// The event's line in the model.
        line: usize,
    },
    /// The solution jumps between switches without end, and cannot be made to slide along them.
    EndlessSwitching,
    /// An event's time is not a number, or its period is not above 0.
    BadEventTime {
        /// The event's line in the model.
        line: usize,
    },
    /// A delay is below 0, or is not a number.
    BadDelay,
    /// A dose's amount or lag is not a number, or is below 0 where it cannot be.
    BadDose,
    /// Repeating a dose does not lead to a steady state.
    NoSteadyState,
    /// The states do not come to rest where the model asks for a steady state.
    Restless,
    /// The solve towards a steady state failed in this way.
    WhileSettling(Box<SolveError>),
    /// The solve was cancelled.
    Stopped,
}

impl Cause {
    pub(super) fn at(self, time: f64) -> SolveError {
        SolveError { time, cause: self }
    }
}

impl fmt::Display for SolveError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = rounded(self.time, 6);
        match &self.cause {
            Cause::Refused(reason) => out.write_str(reason),
            Cause::BlowUp => write!(out, "the solution blows up at t = {time}"),
            Cause::Undefined => write!(
                out,
                "the model is undefined at t = {time} (a division by 0, or a root or logarithm of a negative number)"
            ),
            Cause::StepTooSmall => {
                write!(out, "the solver cannot pass t = {time}: a rate there is infinite or jumps wildly")
            }
            Cause::NoImplicitSolution => {
                write!(out, "the implicit step from t = {time} has no solution; try a smaller step")
            }
            Cause::TooManySteps(steps) => write!(
                out,
                "the solver gave up at t = {time} after {} steps: the model is too stiff for it, oscillates very fast, \
                 or keeps switching",
                grouped(*steps)
            ),
            Cause::EndlessEvent { line } => {
                write!(out, "the event on line {line} fires endlessly at t = {time}")
            }
            Cause::EndlessSwitching => {
                write!(out, "the model switches back and forth endlessly at t = {time}")
            }
            Cause::BadEventTime { line } => {
                write!(out, "the event on line {line} needs times that are numbers and a period above 0")
            }
            Cause::BadDelay => {
                write!(out, "a delay is negative or undefined at t = {time}, so it asks for the future")
            }
            Cause::BadDose => {
                write!(out, "a dose has a lag that is negative, or an amount that it cannot have")
            }
            Cause::NoSteadyState => write!(out, "repeating the dose at t = {time} leads to no steady state"),
            Cause::Restless => {
                write!(out, "there is no steady state for t = {time}: the states keep growing or cycling")
            }
            Cause::WhileSettling(error) => write!(out, "on the way to the steady state, {error}"),
            Cause::Stopped => write!(out, "stopped at t = {time}"),
        }
    }
}

impl std::error::Error for SolveError {}
