//! The main loop of a solve.

use super::state::{Integrator, Kind, Run, Stop};
use crate::error::{Cause, SolveError};
use crate::fixed_grid::fixed_step_count;
use crate::fixed_stepper::FixedStepper;
use crate::inputs::renew_lines;
use crate::observer::{Observer, Step};
use crate::scenario::{Budget, Scenario, Work};
use crate::settings::{FixedStep, Method, SolverSettings};
use crate::vector::{LANES, is_finite};

/// A solve that checks another takes at least this many steps for each tightening. The number is not whole, so
/// that its steps fall out of time with anything regular.
const CHECKING_STEPS: f64 = 61.803;
/// The steps that each scheduled event, and each row of an input, adds to the budget.
const STEPS_PER_FIRING: u64 = 20;
const STEPS_PER_INPUT_ROW: u64 = 4;

/// BDF starts again from order 1 at each break, so with more than these Radau is faster.
const MOST_BREAKS_FOR_BDF: usize = 10;
/// With fewer states a step costs next to nothing, so the method with the fewest steps wins.
pub const FEWEST_STATES_FOR_BDF: usize = 4;
/// Below this, rounding spoils the high differences of BDF.
const TIGHTEST_TOLERANCE_FOR_BDF: f64 = 1e-11;

impl Integrator {
    /// Solves the scenario, and hands each step to the observer.
    pub fn run(
        &mut self,
        scenario: &Scenario,
        settings: &SolverSettings,
        budget: &Budget,
        observer: &mut impl Observer,
    ) -> Result<(), SolveError> {
        let kind = match settings.method {
            _ if self.equations.layout.values == 0 => Kind::Explicit,
            Method::Auto | Method::Rk45 => Kind::Explicit,
            Method::Stiff => Kind::Stiff,
            _ => Kind::Fixed,
        };
        let mut run = Run {
            scenario,
            budget,
            time: scenario.start,
            kind,
            may_turn_stiff: settings.method == Method::Auto,
            stiff_kind: self.stiff_kind(scenario, settings, observer),
            allowed_steps: budget.steps,
            next_corner: f64::INFINITY,
            breaks: 0,
            is_jump: true,
            last_progress: (scenario.start, 0),
            skipped_to: f64::NAN,
        };
        let result = self.begin(&mut run, settings).and_then(|()| self.advance(&mut run, observer));
        let sets = self.time_switches.iter_mut().chain(&mut self.state_switches).map(|set| &mut set.locator);
        let locators = sets.chain(self.sliding.as_mut().map(|sliding| &mut sliding.guards));
        let looks = locators
            .map(|locator| &mut locator.looks)
            .chain(self.resolution.as_mut().map(|own| &mut own.looks));
        self.equations.work.looks += looks.map(std::mem::take).sum::<u64>();
        result.map_err(|cause| cause.at(run.time))
    }

    /// The stiff method that suits a solve. BDF is the faster over long smooth stretches of a larger system.
    fn stiff_kind(&self, scenario: &Scenario, settings: &SolverSettings, observer: &impl Observer) -> Kind {
        let corners: usize = scenario.inputs.iter().map(|signal| signal.times.len().saturating_sub(1)).sum();
        let is_smooth = self.equations.past.is_none()
            && observer.next_stop().is_infinite()
            && corners + scenario.doses.len() <= MOST_BREAKS_FOR_BDF;
        let suits = self.equations.layout.values >= FEWEST_STATES_FOR_BDF
            && settings.relative_tolerance >= TIGHTEST_TOLERANCE_FOR_BDF;
        if is_smooth && suits { Kind::Multistep } else { Kind::Stiff }
    }

    fn begin(&mut self, run: &mut Run, settings: &SolverSettings) -> Result<(), Cause> {
        self.equations.work = Work::default();
        let (scenario, layout) = (run.scenario, self.equations.layout);
        let span = scenario.end - scenario.start;
        settings.check().map_err(Cause::Refused)?;
        if !(span >= 0.0 && span.is_finite()) {
            return Err(Cause::Refused(
                "the end time must be a number that is not before the start time".into(),
            ));
        }
        if scenario.inputs.len() != self.dynamics.input_count {
            return Err(Cause::Refused("the model has an input, which needs a column of data".into()));
        }
        if self.dynamics.constant_inputs.iter().any(|&input| scenario.inputs[input].times.len() > 1) {
            return Err(Cause::Refused(
                "an input that is “per experiment” has several values in one; group the rows, or remove those words".into(),
            ));
        }
        let is_adaptive = run.kind != Kind::Fixed;
        if !is_adaptive && self.equations.past.is_some() {
            return Err(Cause::Refused(
                "a model with a delay needs an adaptive solver, not fixed steps".into(),
            ));
        }
        let asked_for =
            if is_adaptive { settings.largest_step.map(FixedStep::Size) } else { Some(settings.step) };
        let free_steps =
            asked_for.map_or(Ok(0), |step| fixed_step_count(step, scenario)).map_err(Cause::Refused)?;

        if std::mem::replace(&mut self.is_adaptive, is_adaptive) != is_adaptive || self.sliding.is_some() {
            self.set_sliding(None);
        }
        self.released.clear();
        let interpolated = if is_adaptive { layout.values.next_multiple_of(LANES) } else { self.state.len() };
        self.curve_room.iter_mut().for_each(|state| state.resize(interpolated, 0.0));
        self.constants[..scenario.parameters.len()].copy_from_slice(scenario.parameters);
        self.stop_infusions(scenario);
        self.line_ends.fill(f64::NEG_INFINITY);
        self.renew_inputs(run);
        self.initial.load(&self.constants);
        self.initial.run(run.time, &[], &mut self.state);
        if let Some(initial) = scenario.initial {
            self.state.fill(0.0);
            self.state[..initial.len()].copy_from_slice(initial);
        }
        let held = self.begin_settling(run, settings)?;
        if let Some(past) = &mut self.equations.past {
            past.begin(run.time, &mut self.state, scenario.inputs)?;
        }
        self.shift.fill(0.0);
        self.refresh_modes(run.time);
        let firings = self.events.begin((scenario.start, scenario.end), &self.state)?
            + self.begin_doses(run, settings)?;
        held.iter().for_each(|held| self.events.carry_over(held));
        let input_rows: usize = scenario.inputs.iter().map(|signal| signal.times.len()).sum();
        let granted = 2 * free_steps + STEPS_PER_FIRING * firings + STEPS_PER_INPUT_ROW * input_rows as u64;
        run.allowed_steps = run.allowed_steps.saturating_add(granted);
        self.equations.span = span;
        self.fire_scheduled(run)?;
        if held.is_some() || self.dynamics.resets.iter().any(|reset| reset.options.fires_at_start) {
            self.pass_jump(run)?;
        }
        if is_adaptive {
            self.begin_step_control(run, settings);
        } else {
            self.steppers.fixed.get_or_insert_with(|| FixedStepper::new(layout)).prepare(settings, scenario);
        }
        Ok(())
    }

    fn begin_step_control(&mut self, run: &Run, settings: &SolverSettings) {
        let Self { equations, state, scratch: rates, .. } = self;
        let (span, states) = (equations.span, equations.layout.values);
        equations.rates(run.time, state, rates);
        equations.tolerance.begin(settings, state, rates, span);
        let longest = span / (CHECKING_STEPS * f64::from(settings.tightening)).max(1.0);
        equations.largest_step = settings.largest_step.map_or(longest, |largest| largest.min(longest));
        let size = |index: usize| {
            state[index].abs().max(equations.tolerance.scales.states.get(index).copied().unwrap_or(0.0))
        };
        let time_scales =
            (0..states).filter(|&index| size(index) > 0.0).map(|index| size(index) / rates[index].abs());
        let first_step =
            time_scales.fold(0.1 * span, f64::min) * settings.relative_tolerance.sqrt().sqrt() * 2.0;
        equations.next_step = if states == 0 { span } else { first_step };
        if let Some(explicit) = &mut self.steppers.explicit {
            explicit.forget_stiffness();
        }
    }

    /// Moves on to the inputs' next lines.
    fn renew_inputs(&mut self, run: &mut Run) {
        let slots = &mut self.constants[run.scenario.parameters.len()..];
        run.next_corner =
            renew_lines(run.scenario.inputs, run.time + run.rounding(), &mut self.line_ends, slots);
        self.time_switches
            .iter_mut()
            .chain(&mut self.state_switches)
            .for_each(|set| set.load_inputs(&self.constants));
        self.load_constants();
    }

    fn advance(&mut self, run: &mut Run, observer: &mut impl Observer) -> Result<(), Cause> {
        observer.load(&self.constants);
        // Whether anything but an echo has stopped the steps. Only a model with delays needs to know.
        let mut is_break = true;
        loop {
            is_break |= run.time + run.rounding()
                >= run.next_corner.min(self.next_scheduled()).min(observer.next_stop());
            if run.time + run.rounding() >= run.next_corner {
                self.renew_inputs(run);
                observer.load(&self.constants);
                self.pass_jump(run)?;
            }
            self.fire_scheduled(run)?;
            if !is_finite(&self.state) {
                return Err(Cause::Undefined);
            }
            if run.time >= observer.next_stop() {
                observer.stop(run.time, &mut self.state);
                (run.is_jump, run.allowed_steps) = (true, run.allowed_steps.saturating_add(2));
                self.pass_jump(run)?;
            }
            self.pass_echoes(run, is_break)?;
            run.breaks += 1;
            if run.breaks > MOST_BREAKS_FOR_BDF && run.stiff_kind == Kind::Multistep {
                run.stiff_kind = Kind::Stiff;
                run.kind = if run.kind == Kind::Multistep { Kind::Stiff } else { run.kind };
            }
            if run.time >= run.scenario.end {
                return self.finish(run, observer);
            }
            let next_known = run
                .scenario
                .end
                .min(run.next_corner)
                .min(self.next_scheduled())
                .min(observer.next_stop())
                .min(self.next_echo());
            let switch = self.next_time_switch(run, next_known);
            let stop = self.integrate(run, switch.map_or(next_known, |switch| switch.before), observer)?;
            is_break = !matches!((stop, switch), (Stop::Limit, None) | (Stop::Delay, _));
            match stop {
                Stop::Observer => return Ok(()),
                Stop::Delay => {}
                Stop::Limit => switch.map_or(Ok(()), |bracket| self.pass_time_switch(run, bracket))?,
                Stop::Crossing(bracket) => self.pass_state_switch(run, bracket)?,
                Stop::Release(bracket) => self.pass_release(run, bracket)?,
                Stop::Moved => self.pass_jump(run)?,
            }
        }
    }

    /// Hands over the end, after any switch that lies past it only by rounding.
    fn finish(&mut self, run: &mut Run, observer: &mut impl Observer) -> Result<(), Cause> {
        let end = run.scenario.end;
        if let Some(bracket) =
            self.next_time_switch(run, end + run.rounding()).filter(|_| end > run.scenario.start)
        {
            self.pass_time_switch(run, bracket)?;
        }
        let _ = observer.step(&mut Step {
            from: end,
            to: end,
            due_before: f64::INFINITY,
            stepper: None,
            state: &mut self.state,
            length: self.equations.layout.length(),
            tolerance: self.is_adaptive.then_some(&self.equations.tolerance),
            sliding: self.sliding.as_mut().map(|sliding| &mut sliding.series),
        });
        Ok(())
    }
}
