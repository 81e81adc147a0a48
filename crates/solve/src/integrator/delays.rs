//! Passes the echoes of breaks: a jump or a corner of the solution returns in the rates one delay later.

use super::state::{Integrator, Run};
use crate::error::Cause;

/// Each echo adds this many steps to the budget, as an event does.
const STEPS_PER_ECHO: u64 = 4;

impl Integrator {
    /// The next time at which a constant delay reaches a break.
    pub(super) fn next_echo(&self) -> f64 {
        self.equations.past.as_ref().map_or(f64::INFINITY, |past| past.next_break().0)
    }

    /// Notes the break that has just been passed if there `is_break`, and passes each echo that is due.
    pub(super) fn pass_echoes(&mut self, run: &mut Run, is_break: bool) -> Result<(), Cause> {
        let (moment, inputs) = ((run.time, run.rounding()), run.scenario.inputs);
        if let Some(past) = self.equations.past.as_mut().filter(|_| is_break) {
            past.note_break(moment, 0, &self.shift, &self.state);
        }
        while let Some(past) = &mut self.equations.past {
            past.fill(run.time, &mut self.state);
            let (next, constant) = past.next_break();
            let varying = past.crossing.take().filter(|(time, ..)| *time == run.time);
            let (delay, is_forwards) = match varying {
                Some((_, delay, is_forwards)) => (delay, is_forwards),
                None if next <= run.time + run.rounding() => (constant, true),
                None => break,
            };
            self.equations.rates(run.time, &self.state, &mut self.rates_before);
            let Some(past) = &mut self.equations.past else { break };
            let (generation, own) =
                (past.cross(delay, is_forwards, inputs, &mut self.shift), past.first_state());
            past.fill(run.time, &mut self.state);
            self.before.copy_from_slice(&self.state);
            self.ride_along();
            self.fire_conditions(run)?;
            self.return_to_fixed_time(run);
            // An event that the echo set off makes a break of its own.
            let generation = if self.state[..own] == self.before[..own] { generation } else { 0 };
            self.equations
                .past
                .iter_mut()
                .for_each(|past| past.note_break(moment, generation, &self.shift, &self.state));
            run.allowed_steps =
                run.allowed_steps.saturating_add(if varying.is_some() { 0 } else { STEPS_PER_ECHO });
            if varying.is_some() {
                self.count_break(run)?;
            }
        }
        Ok(())
    }
}
