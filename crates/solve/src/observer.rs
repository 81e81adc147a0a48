//! How a solve is handed over, step by step, so that its memory does not grow with its length.

use std::ops::ControlFlow;

use super::eval::{Evaluator, Layout};
use super::stepper::Stepper;
use super::tolerance::Tolerance;

/// Receives a solve as it is made.
pub trait Observer {
    /// Gives the constants for evaluators of formulas: at the start, and whenever an input changes its slope.
    fn load(&mut self, _constants: &[f64]) {}

    /// Receives each step in order. The last has no length and holds the end, after any events there.
    fn step(&mut self, step: &mut Step) -> ControlFlow<()>;

    /// A time at which the observer wants to change the state.
    fn next_stop(&self) -> f64 {
        f64::INFINITY
    }

    /// Lets the observer change the state, at the time that it asked for.
    fn stop(&mut self, _time: f64, _state: &mut [f64]) {}
}

/// A stretch of the solution without jumps.
pub struct Step<'a> {
    /// The time at which the step begins.
    pub from: f64,
    /// The time at which it ends.
    pub to: f64,
    /// Samples from this time on are left to the next step.
    pub(crate) due_before: f64,
    /// `None` for the last step, whose state is in `state` already.
    pub(crate) stepper: Option<&'a dyn Stepper>,
    /// Room for the state, padded.
    pub(crate) state: &'a mut [f64],
    pub(crate) length: usize,
    /// `None` for a fixed-step method.
    pub(crate) tolerance: Option<&'a Tolerance>,
    /// While the solution slides along a switch, the function of all series and room for its output.
    pub(crate) sliding: Option<&'a mut (Evaluator, Vec<f64>)>,
}

impl Step<'_> {
    /// The states, then their sensitivities, at a time within the step.
    #[inline]
    pub fn at(&mut self, time: f64) -> &[f64] {
        if let Some(stepper) = self.stepper {
            stepper.interpolate(time.clamp(self.from, self.to), self.state);
        }
        if let Some(tolerance) = self.tolerance {
            tolerance.remove_false_negatives(self.state);
        }
        &self.state[..self.length]
    }

    /// All the model's series with their sensitivities, if the solution is sliding along a switch. A switched
    /// formula is then a mixture of its two sides, which the state alone does not tell.
    #[inline]
    pub fn sliding_series(&mut self, time: f64) -> Option<(&[f64], Layout)> {
        self.sliding.as_ref()?;
        self.at(time);
        let (series, values) = self.sliding.as_deref_mut()?;
        series.run(time, self.state, values);
        Some((values, series.layout()))
    }

    /// Writes all the model's series at `time` to `out`. `series` is their function, with the solve's sensitivities.
    pub fn read_series(&mut self, time: f64, series: &mut Evaluator, out: &mut [f64]) {
        match self.sliding_series(time) {
            Some((values, _)) => out.copy_from_slice(values),
            None => series.run(time, self.at(time), out),
        }
    }

    /// Whether a sample at `time` is due. One at the time of an event, or before it only by rounding, waits so
    /// that it sees the event.
    #[inline]
    pub fn covers(&self, time: f64) -> bool {
        time < self.due_before
    }

    /// Whether this is the step of no length that ends the solve.
    pub fn is_last(&self) -> bool {
        self.stepper.is_none()
    }
}
