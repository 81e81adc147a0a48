//! Finds a way on where an adaptive step fails although the solution exists.

use super::state::{Integrator, Run, Stop};
use crate::error::Cause;
use crate::time::{Bracket, bisect};
use crate::vector::{combine, is_finite};

/// A state runs out when its rate would take it to 0 within this many of the failed steps.
const STEPS_TO_RUN_OUT: f64 = 1000.0;
/// That is believed only of steps under this share of the span. A longer one may fail for another reason.
const LONGEST_LAST_STEP: f64 = 1e-6;
/// The first stretch tried for the start of a singular rate, as a share of the span. Each next is [`SHRINK`] of it.
const LONGEST_SINGULAR_START: f64 = 1e-10;
const SHRINK: f64 = 1e-3;
/// That stretch is at least this many shortest steps, or the steps after it would be lost in the rounding of time.
const SHORTEST_SINGULAR_START: f64 = 512.0;
/// A state may change by this share within it. The error is about the square of that.
const LARGEST_SINGULAR_CHANGE: f64 = 1e-3;
/// A rate that falls with a lower power of time than this has no finite integral, or none that can be told.
const STEEPEST_INTEGRABLE_POWER: f64 = -0.98;

impl Integrator {
    /// Deals with a step that failed with `cause`, in a stretch between the two times. `None` asks for a shorter
    /// step from `state`.
    pub(super) fn recover(
        &mut self,
        run: &mut Run,
        cause: Cause,
        (origin, limit): (f64, f64),
    ) -> Result<Option<Stop>, Cause> {
        let size = self.equations.stuck.1;
        self.state.copy_from_slice(&self.equations.stuck.0);
        self.equations.rates(run.time, &self.state, &mut self.rates_before);
        let is_shortest = self.equations.is_shortest(run.time, size);
        let is_defined = is_finite(&self.rates_before);
        run.is_jump = true;
        if is_defined && self.zero_exhausted_states(run.time, size) {
            return Ok(Some(Stop::Moved));
        }
        if is_defined && let Some(bracket) = self.step_over_switch(run.time, size, is_shortest) {
            return Ok(Some(Stop::Crossing(bracket)));
        }
        if is_defined && !is_shortest {
            return Ok(None);
        }
        if origin != run.skipped_to && self.skip_singular_start(run, origin, limit) {
            run.skipped_to = run.time;
            return Ok(Some(Stop::Moved));
        }
        let states = self.equations.layout.values;
        let is_exploding = |(&value, &rate): (&f64, &f64)| {
            value.abs() > 1e150 || (value.abs() > 1e3 && rate / value * size > 1e-6)
        };
        let (values, sensitivities) = self.state.split_at(states);
        let blows_up = values.iter().zip(&self.rates_before).any(is_exploding)
            || sensitivities.iter().any(|value| value.abs() > 1e290);
        Err(if blows_up {
            Cause::BlowUp
        } else if is_defined {
            cause
        } else {
            Cause::Undefined
        })
    }

    /// Sets to 0 the states that run out in a finite time, as a tank that drains by √h does, and returns whether
    /// there were any. Any step further would take them below 0.
    fn zero_exhausted_states(&mut self, time: f64, size: f64) -> bool {
        let (layout, mut has_changed) = (self.equations.layout, false);
        let is_short = size <= LONGEST_LAST_STEP * self.equations.span;
        for index in (0..layout.values).filter(|_| is_short) {
            let (value, rate) = (self.state[index], self.rates_before[index]);
            let time_left = -value / rate;
            if value.abs() <= self.equations.tolerance.negligible(index)
                && time_left > 0.0
                && time_left <= STEPS_TO_RUN_OUT * size
            {
                // A state that merely passes through 0 still has a rate there.
                self.scratch.copy_from_slice(&self.state);
                self.scratch[index] = 0.0;
                self.equations.rates(time, &self.scratch, &mut self.rates_after);
                if self.rates_after[index] * value >= 0.0 {
                    self.state[index] = 0.0;
                    self.state[layout.row(index)].fill(0.0);
                    has_changed = true;
                }
            }
        }
        has_changed
    }

    /// Takes one tiny Euler step if that crosses a switch. A locked branch such as the root in
    /// `if(x > 0, sqrt(x), 0)` is undefined beyond its switch, so no ordinary step can reach it.
    fn step_over_switch(&mut self, time: f64, size: f64, is_shortest: bool) -> Option<Bracket> {
        let (set, tolerance) = (self.state_switches.as_mut()?, &self.equations.tolerance);
        let size = 2.0 * size;
        let is_tiny = |state: usize| {
            (size * self.rates_before[state]).abs()
                <= tolerance.allowed(state, self.state[state]).max(tolerance.negligible(state))
        };
        let is_short = size <= LONGEST_LAST_STEP * self.equations.span;
        if !(is_shortest || (is_short && (0..self.equations.layout.values).all(is_tiny))) {
            return None;
        }
        set.locator.measure_noise(time, &self.state);
        let mut has_crossed = |later: f64| {
            combine(&mut self.scratch, &self.state, [(later - time, &self.rates_before)]);
            set.locator.outside(later, &self.scratch).next().is_some()
        };
        let bracket = has_crossed(time + size).then(|| bisect(time, time + size, has_crossed))?;
        combine(&mut self.before, &self.state, [(bracket.before - time, &self.rates_before)]);
        combine(&mut self.scratch, &self.state, [(bracket.after - time, &self.rates_before)]);
        self.state.copy_from_slice(&self.scratch);
        Some(bracket)
    }

    /// Gets past rates that are infinite or 0/0 at `origin` itself, as a Weibull hazard or the Lane-Emden equation
    /// at time 0. Over a very short stretch each is taken for a power of the time since then. Returns whether that
    /// gave a finite and small change.
    fn skip_singular_start(&mut self, run: &mut Run, origin: f64, limit: f64) -> bool {
        let (shortest, done) =
            (SHORTEST_SINGULAR_START * self.equations.smallest_step(origin), run.time - origin);
        let mut length =
            (LONGEST_SINGULAR_START * self.equations.span).min((limit - origin) / 2.0).max(shortest);
        while done < length && origin + 2.0 * length <= limit {
            let (near, far) = ((origin + length) - origin, (origin + 2.0 * length) - origin);
            self.equations.rates(origin + near, &self.state, &mut self.rates_after);
            self.equations.rates(origin + far, &self.state, &mut self.scratch);
            for (change, &rate) in self.scratch.iter_mut().zip(&self.rates_after) {
                let power = Some((*change / rate).ln() / (far / near).ln())
                    .filter(|power| power.is_finite())
                    .unwrap_or(0.0);
                let share = (1.0 - (done / near).powf(1.0 + power)) / (1.0 + power);
                *change = if power > STEEPEST_INTEGRABLE_POWER { share * near * rate } else { f64::NAN };
            }
            let tolerance = &self.equations.tolerance;
            let largest =
                LARGEST_SINGULAR_CHANGE * if length > shortest { tolerance.level.sqrt() } else { 1.0 };
            // A state that starts from 0 has no size to compare with, and follows the power itself.
            let is_small = |state: usize| {
                self.state[state] == 0.0 || self.scratch[state].abs() <= largest * self.state[state].abs()
            };
            if is_finite(&self.scratch) && (0..self.equations.layout.values).all(is_small) {
                self.state.iter_mut().zip(&self.scratch).for_each(|(value, change)| *value += change);
                (run.time, self.equations.next_step) = (origin + near, near);
                return true;
            }
            if length <= shortest {
                break;
            }
            length = (SHRINK * length).max(shortest);
        }
        false
    }
}
