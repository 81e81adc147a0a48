//! Passes the breaks of a solve: switches, events and jumps of the inputs.
//!
//! The time of a break may depend on the parameters. The sensitivities then ride along with that time through the
//! resets, and are brought back to a fixed time afterwards.

use super::state::{Integrator, Run};
use super::switching::Crossing;
use crate::error::Cause;
use crate::events::add_time_shift;
use crate::inspect::Curve;
use crate::time::{Bracket, rounding};

/// Breaks that follow one another within this share of the time so far make no progress.
const NO_PROGRESS: f64 = 1e-10;
/// So many of them in a row, and a few for each switch, are taken for endless.
const MAX_BREAKS_WITHOUT_PROGRESS: usize = 200;

impl Integrator {
    /// Sets every mode to the one that the present point has, but for those on a surface that holds it.
    pub(super) fn refresh_modes(&mut self, time: f64) {
        let mut has_changed = false;
        let of_time =
            self.time_switches.as_mut().zip(self.dynamics.time_switches.as_ref()).map(|own| (own, false));
        let of_state =
            self.state_switches.as_mut().zip(self.dynamics.state_switches.as_ref()).map(|own| (own, true));
        for ((set, switches), follows_states) in of_time.into_iter().chain(of_state) {
            let slots = self.constants[switches.first_slot..].iter_mut().zip(set.modes_at(time, &self.state));
            for (index, (slot, &mode)) in slots.enumerate() {
                let is_held = || {
                    self.released.contains(&index)
                        || self.sliding.as_ref().is_some_and(|sliding| sliding.flow.is_idle[index])
                };
                if slot.to_bits() != mode.to_bits() && !(follows_states && is_held()) {
                    (*slot, has_changed) = (mode, true);
                }
            }
        }
        if has_changed {
            self.load_constants();
        }
    }

    /// The first change of a switch of time, up to `limit`.
    pub(super) fn next_time_switch(&mut self, run: &Run, limit: f64) -> Option<Bracket> {
        let (set, switches) = self.time_switches.as_mut().zip(self.dynamics.time_switches.as_ref())?;
        let modes = &self.constants[switches.first_slot..];
        set.locator.begin(run.time, &[], |index| Some(switches.all[index].range(modes[index])));
        let mut curve = Curve::new((run.time, limit), None, &mut self.curve_room);
        set.locator.first_crossing(&mut curve, |time| rounding(time, run.scenario.start), &run.budget.cancel)
    }

    /// The time of the next event or dose that is known beforehand.
    pub(super) fn next_scheduled(&self) -> f64 {
        self.events.next_time().min(self.dosing.next_time()).min(self.next_settling())
    }

    pub(super) fn fire_scheduled(&mut self, run: &mut Run) -> Result<(), Cause> {
        self.give_due_doses(run)?;
        while let Some(event) = self.events.take_due(run.time, &mut self.shift) {
            self.equations.rates(run.time, &self.state, &mut self.rates_before);
            self.ride_along();
            self.events.fire(event, run.time, &mut self.state, &self.shift);
            self.fire_conditions(run)?;
            self.return_to_fixed_time(run);
        }
        if self.events.has_waited(run.time, &mut self.shift) {
            self.equations.rates(run.time, &self.state, &mut self.rates_before);
            self.ride_along();
            self.fire_conditions(run)?;
            self.return_to_fixed_time(run);
        }
        self.reach_due_steady_states(run)
    }

    /// Passes a change of the state or of an input at a time that no parameter moves.
    pub(super) fn pass_jump(&mut self, run: &mut Run) -> Result<(), Cause> {
        self.shift.fill(0.0);
        self.fire_conditions(run)
    }

    pub(super) fn pass_time_switch(&mut self, run: &mut Run, bracket: Bracket) -> Result<(), Cause> {
        let Self { time_switches: Some(set), state, rates_before, .. } = self else { return Ok(()) };
        self.equations.rates(run.time, state, rates_before);
        self.shift.fill(0.0);
        let changed = set.locator.outside(bracket.after, &[]).next();
        if let Some((switch, _)) = changed {
            let speed = set.speed(switch, bracket.before, state, rates_before);
            set.time_shift(switch, speed, bracket.before, state, &mut self.shift);
        }
        run.time = bracket.after;
        self.ride_along();
        self.fire_conditions(run)?;
        self.return_to_fixed_time(run);
        self.count_break(run)
    }

    pub(super) fn pass_state_switch(&mut self, run: &mut Run, bracket: Bracket) -> Result<(), Cause> {
        self.equations.rates(bracket.before, &self.before, &mut self.rates_before);
        run.time = bracket.after;
        let crossings = self.crossings(bracket);
        self.shift.fill(0.0);
        // Across a corner the rates are continuous, so the sensitivities are too.
        if let (Some(set), Some(first)) = (&mut self.state_switches, crossings.first()) {
            set.time_shift(first.switch, first.speed, bracket.before, &self.before, &mut self.shift);
        }
        self.settle(run.time);
        if self.events.find_due(run.time, &self.state) {
            let (fired, modes) = (self.events.due().to_vec(), self.constants.clone());
            self.ride_along();
            self.fire_due(run)?;
            self.fire_conditions(run)?;
            self.return_to_fixed_time(run);
            if self.is_adaptive && !self.events.has_queue() {
                self.try_to_rest(run, &crossings, &fired, &modes)?;
            }
        } else {
            self.equations.rates(run.time, &self.state, &mut self.rates_after);
            let is_sliding =
                self.is_adaptive && crossings.iter().any(|&crossing| self.try_to_slide(run.time, crossing));
            if !is_sliding {
                self.rates_before
                    .iter_mut()
                    .zip(&self.rates_after)
                    .for_each(|(before, after)| *before -= after);
                self.ride_along();
            }
            run.is_jump = true;
        }
        self.snap_to_zero(run.time);
        self.count_break(run)
    }

    /// The jumps among the switches that changed in `bracket`, those of conditions first.
    fn crossings(&mut self, bracket: Bracket) -> Vec<Crossing> {
        let (Some(set), Some(switches)) = (&mut self.state_switches, &self.dynamics.state_switches) else {
            return Vec::new();
        };
        let mut changed: Vec<(usize, f64)> = set.locator.outside(bracket.after, &self.state).collect();
        changed.retain(|&(switch, _)| switches.all[switch].is_jump);
        changed.sort_by_key(|&(switch, _)| !switches.all[switch].is_in_condition);
        let crossing = |(switch, direction)| Crossing {
            switch,
            direction,
            level: set.locator.levels(bracket.after, &self.state)[switch],
            speed: set.speed(switch, bracket.before, &self.before, &self.rates_before),
            mode: self.constants[switches.first_slot + switch],
        };
        changed.into_iter().map(crossing).collect()
    }

    /// Puts a state that has just run out at exactly 0 rather than at −1e-17, unless that would change a mode.
    fn snap_to_zero(&mut self, time: f64) {
        let (Some(set), true) = (&mut self.state_switches, self.is_adaptive) else { return };
        for index in 0..self.equations.layout.values {
            let value = self.state[index];
            if value < 0.0
                && !self.equations.tolerance.is_signed(index)
                && -value <= self.equations.tolerance.negligible(index)
            {
                let modes = set.modes_at(time, &self.state).to_vec();
                self.state[index] = 0.0;
                if set.modes_at(time, &self.state) != modes {
                    self.state[index] = value;
                }
            }
        }
    }

    /// Passes the end of a contact. The rates are continuous there.
    pub(super) fn pass_release(&mut self, run: &mut Run, bracket: Bracket) -> Result<(), Cause> {
        run.time = bracket.after;
        let guard =
            self.sliding.as_mut().and_then(|sliding| sliding.guards.outside(run.time, &self.state).next());
        guard.inspect(|&(guard, _)| self.release_by_guard(guard));
        self.pass_jump(run)?;
        self.count_break(run)
    }

    /// Brings the modes and the contacts up to date with the state.
    pub(super) fn settle(&mut self, time: f64) {
        self.refresh_modes(time);
        while self.release_broken_contact(time) {
            self.refresh_modes(time);
        }
    }

    /// Fires the conditions that have turned true, and those that this sets off.
    pub(super) fn fire_conditions(&mut self, run: &mut Run) -> Result<(), Cause> {
        loop {
            self.settle(run.time);
            if !self.events.find_due(run.time, &self.state) {
                return Ok(());
            }
            self.fire_due(run)?;
        }
    }

    fn fire_due(&mut self, run: &mut Run) -> Result<(), Cause> {
        let gap = self.events.fire_due(run.time, &mut self.state, &self.shift)?;
        // A bouncing ball's next hop is far shorter than its first.
        if gap > 0.0 {
            self.equations.next_step = self.equations.next_step.min(gap);
        }
        run.is_jump = true;
        Ok(())
    }

    /// Moves the sensitivities to the break's own time, at `rates_before`.
    pub(super) fn ride_along(&mut self) {
        add_time_shift(self.equations.layout, &mut self.state, &self.rates_before, &self.shift, 1.0);
    }

    /// Moves the sensitivities back from the break's own time, and leaves the rates there in `rates_after`.
    pub(super) fn return_to_fixed_time(&mut self, run: &mut Run) {
        self.equations.rates(run.time, &self.state, &mut self.rates_after);
        add_time_shift(self.equations.layout, &mut self.state, &self.rates_after, &self.shift, -1.0);
        run.is_jump = true;
    }

    /// Fails if switches follow one another without end while no time passes.
    pub(super) fn count_break(&self, run: &mut Run) -> Result<(), Cause> {
        let (since, count) = run.last_progress;
        let elapsed = (run.time - run.scenario.start).max(NO_PROGRESS * self.equations.span);
        run.last_progress =
            if run.time - since > NO_PROGRESS * elapsed { (run.time, 0) } else { (since, count + 1) };
        let switches = self.constants.len() - run.scenario.parameters.len();
        if count > MAX_BREAKS_WITHOUT_PROGRESS + 4 * switches { Err(Cause::EndlessSwitching) } else { Ok(()) }
    }
}
