//! Drives a stepper through a scenario, from one break to the next.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::dormand_prince::DormandPrince;
use super::error::{Cause, SolveError};
use super::events::{Events, add_time_shift};
use super::fixed_grid::fixed_step_count;
use super::fixed_stepper::FixedStepper;
use super::inputs::write_lines;
use super::radau::Radau;
use super::scenario::{Budget, Scenario, Work};
use super::settings::{FixedStep, Method, SolverSettings};
use super::stepper::{Equations, Stepper};
use super::switching::{Bracket, SwitchLocator};
use super::tolerance::Scales;
use super::vector::{is_finite, zeros};
use crate::eval::{Dynamics, Evaluator, INPUT_SLOTS};

/// A stiff step costs several explicit ones, so the change pays only with this many still to go.
const STEPS_WORTH_A_STIFF_SOLVER: f64 = 250.0;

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
    /// `None` for the last step, whose state is in `state` already.
    stepper: Option<&'a dyn Stepper>,
    /// Room for the state, padded.
    state: &'a mut [f64],
    length: usize,
}

impl Step<'_> {
    /// The states, then their sensitivities, at a time within the step.
    pub fn at(&mut self, time: f64) -> &[f64] {
        if let Some(stepper) = self.stepper {
            stepper.interpolate(time.clamp(self.from, self.to), self.state);
        }
        &self.state[..self.length]
    }

    /// Whether a sample at `time` is due. One at the time of an event waits, so that it sees the event.
    pub fn covers(&self, time: f64) -> bool {
        time < self.to || self.is_last()
    }

    /// Whether this is the step of no length that ends the solve.
    pub fn is_last(&self) -> bool {
        self.stepper.is_none()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Explicit,
    Stiff,
    Fixed,
}

/// The steppers, each made when first needed.
#[derive(Default)]
struct Steppers {
    explicit: Option<DormandPrince>,
    stiff: Option<Radau>,
    fixed: Option<FixedStepper>,
}

impl Steppers {
    fn get(&mut self, kind: Kind, equations: &Equations) -> &mut dyn Stepper {
        match kind {
            Kind::Explicit => {
                self.explicit.get_or_insert_with(|| DormandPrince::new(equations.layout.length()))
            }
            Kind::Stiff => self.stiff.get_or_insert_with(|| Radau::new(equations.layout)),
            Kind::Fixed => self.fixed.get_or_insert_with(|| FixedStepper::new(equations.layout)),
        }
    }
}

/// Solves one set of equations. It holds all the memory that a solve needs, so further solves allocate
/// nothing.
pub struct Integrator {
    dynamics: Arc<Dynamics>,
    equations: Equations,
    steppers: Steppers,
    initial: Evaluator,
    events: Events,
    time_locator: Option<SwitchLocator>,
    state_locator: Option<SwitchLocator>,
    constants: Vec<f64>,
    state: Vec<f64>,
    /// The state just before a switch.
    before: Vec<f64>,
    scratch: Vec<f64>,
    /// How the time of the present break moves with each fitted parameter.
    shift: Vec<f64>,
}

/// The progress of one solve.
struct Run<'a> {
    scenario: &'a Scenario<'a>,
    budget: &'a Budget,
    time: f64,
    kind: Kind,
    may_turn_stiff: bool,
    allowed_steps: u64,
    /// When an input next changes its slope.
    next_corner: f64,
    is_jump: bool,
}

impl Integrator {
    /// An integrator for these equations.
    pub fn new(dynamics: Arc<Dynamics>) -> Self {
        let layout = dynamics.layout();
        Self {
            equations: Equations::new(&dynamics),
            steppers: Steppers::default(),
            initial: dynamics.initial.evaluator(),
            events: Events::new(&dynamics.resets, layout),
            time_locator: dynamics.time_switches.as_ref().map(SwitchLocator::new),
            state_locator: dynamics.state_switches.as_ref().map(SwitchLocator::new),
            constants: Vec::new(),
            state: zeros(layout.length()),
            before: zeros(layout.length()),
            scratch: zeros(layout.length()),
            shift: vec![0.0; layout.columns],
            dynamics,
        }
    }

    /// The typical sizes that set the absolute tolerances, for a caller that knows them.
    pub fn scales_mut(&mut self) -> &mut Scales {
        &mut self.equations.tolerance.scales
    }

    /// What the last solve took.
    pub fn work(&self) -> Work {
        self.equations.work
    }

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
            allowed_steps: budget.steps,
            next_corner: f64::INFINITY,
            is_jump: true,
        };
        self.equations.work = Work::default();
        let result = self.begin(&mut run, settings, observer).and_then(|()| self.advance(&mut run, observer));
        let locators = self.time_locator.iter_mut().chain(&mut self.state_locator);
        self.equations.work.looks = locators.map(|locator| std::mem::take(&mut locator.looks)).sum();
        result.map_err(|cause| cause.at(run.time))
    }

    fn begin(
        &mut self,
        run: &mut Run,
        settings: &SolverSettings,
        observer: &mut impl Observer,
    ) -> Result<(), Cause> {
        let scenario = run.scenario;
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
        let asked_for = if run.kind == Kind::Fixed {
            Some(settings.step)
        } else {
            settings.largest_step.map(FixedStep::Size)
        };
        let free_steps =
            asked_for.map_or(Ok(0), |step| fixed_step_count(step, scenario)).map_err(Cause::Refused)?;

        self.constants.clear();
        self.constants.extend(scenario.parameters);
        self.constants.resize(scenario.parameters.len() + INPUT_SLOTS * scenario.inputs.len(), 0.0);
        self.load(run, observer);
        self.initial.load(&self.constants);
        self.initial.run(run.time, &[], &mut self.state);
        if let Some(initial) = scenario.initial {
            self.state.fill(0.0);
            self.state[..initial.len()].copy_from_slice(initial);
        }
        let firings = self.events.begin((scenario.start, scenario.end), &self.state)?;
        let input_rows: usize = scenario.inputs.iter().map(|signal| signal.times.len()).sum();
        run.allowed_steps =
            run.allowed_steps.saturating_add(2 * free_steps + 20 * firings + 4 * input_rows as u64);
        self.fire_scheduled(run)?;

        self.equations.span = span;
        if run.kind == Kind::Fixed {
            let layout = self.equations.layout;
            self.steppers.fixed.get_or_insert_with(|| FixedStepper::new(layout)).prepare(settings, scenario);
        } else {
            self.begin_step_control(run, settings);
            if span > 0.0 && !is_finite(&self.scratch) {
                return Err(Cause::Undefined);
            }
        }
        Ok(())
    }

    fn begin_step_control(&mut self, run: &Run, settings: &SolverSettings) {
        let Self { equations, state, scratch: rates, dynamics, .. } = self;
        let (span, states) = (equations.span, equations.layout.values);
        equations.rates(run.time, state, rates);
        let tolerances = (settings.relative_tolerance, settings.absolute_tolerance);
        equations.tolerance.begin(tolerances, &dynamics.is_proportional, state, rates, span);
        // Error control cannot see a bump that falls between its stages.
        let least_steps = if dynamics.is_forced {
            200.0
        } else if self.state_locator.is_some() {
            50.0
        } else {
            1.0
        };
        equations.largest_step = settings.largest_step.unwrap_or(span / least_steps);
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

    fn load(&mut self, run: &mut Run, observer: &mut impl Observer) {
        let input_slots = &mut self.constants[run.scenario.parameters.len()..];
        run.next_corner = write_lines(run.scenario.inputs, run.time, input_slots);
        self.equations.load(&self.constants);
        self.events.load(&self.constants);
        self.time_locator
            .iter_mut()
            .chain(&mut self.state_locator)
            .for_each(|locator| locator.load(&self.constants));
        observer.load(&self.constants);
    }

    fn advance(&mut self, run: &mut Run, observer: &mut impl Observer) -> Result<(), Cause> {
        loop {
            if run.time >= run.next_corner {
                self.load(run, observer);
                self.shift.fill(0.0);
                self.fire_conditions(run)?;
            }
            self.fire_scheduled(run)?;
            if !is_finite(&self.state) {
                return Err(Cause::Undefined);
            }
            if run.time >= observer.next_stop() {
                observer.stop(run.time, &mut self.state);
                (run.is_jump, run.allowed_steps) = (true, run.allowed_steps.saturating_add(2));
            }
            if run.time >= run.scenario.end {
                let _ = observer.step(&mut Step {
                    from: run.time,
                    to: run.time,
                    stepper: None,
                    state: &mut self.state,
                    length: self.equations.layout.length(),
                });
                return Ok(());
            }
            let next_known =
                run.scenario.end.min(run.next_corner).min(self.events.next_time()).min(observer.next_stop());
            let switch = self.time_locator.as_mut().and_then(|locator| {
                locator.look_ahead(run.time, next_known, self.equations.span, &run.budget.cancel)
            });
            let ControlFlow::Continue(crossing) =
                self.integrate(run, switch.map_or(next_known, |switch| switch.before), observer)?
            else {
                return Ok(());
            };
            let passed = match (crossing, &mut self.state_locator, switch, &mut self.time_locator) {
                (Some(bracket), Some(locator), ..) => Some((bracket, locator)),
                (.., Some(bracket), Some(locator)) => {
                    self.before.copy_from_slice(&self.state);
                    Some((bracket, locator))
                }
                _ => None,
            };
            if let Some((bracket, locator)) = passed {
                locator.time_shift(bracket, (&self.before, &self.state), &mut self.shift);
                self.equations.rates(bracket.before, &self.before, &mut self.scratch);
                run.time = bracket.after;
                self.pass_break(run, None)?;
            }
        }
    }

    /// Steps to `limit`, or to the first change of a state's switch, whose bracket it then returns.
    fn integrate(
        &mut self,
        run: &mut Run,
        limit: f64,
        observer: &mut impl Observer,
    ) -> Result<ControlFlow<(), Option<Bracket>>, Cause> {
        let Self { equations, steppers, state_locator, state, before, scratch, .. } = self;
        steppers.get(run.kind, equations).restart(
            equations,
            run.time,
            state,
            std::mem::take(&mut run.is_jump),
        );
        // Cutting a fixed step at a jump in a rate would make a fit use another scheme than a simulation.
        let mut locator =
            state_locator.as_mut().filter(|_| run.kind != Kind::Fixed || !self.dynamics.resets.is_empty());
        if let Some(locator) = &mut locator {
            locator.note_modes(run.time, state);
        }
        loop {
            if run.budget.cancel.is_requested() {
                return Err(Cause::Stopped);
            }
            if equations.work.steps >= run.allowed_steps {
                return Err(Cause::TooManySteps(equations.work.steps));
            }
            let stepper = steppers.get(run.kind, equations);
            if run.time >= limit {
                state.copy_from_slice(stepper.state());
                return Ok(ControlFlow::Continue(None));
            }
            let from = run.time;
            let to = match stepper.step(equations, limit) {
                // A tank that drains as √h is empty in a finite time, and any step further is below 0.
                Err(Cause::Undefined)
                    if run.kind != Kind::Fixed
                        && equations.tolerance.zero_exhausted_states(&mut equations.stuck_at) =>
                {
                    state.copy_from_slice(&equations.stuck_at);
                    stepper.restart(equations, from, state, true);
                    continue;
                }
                result => result?,
            };
            equations.work.steps += 1;
            let crossing =
                locator.as_mut().and_then(|locator| locator.look_back(stepper, (from, to), scratch));
            run.time = crossing.map_or(to, |bracket| bracket.before);
            if observer
                .step(&mut Step {
                    from,
                    to: run.time,
                    stepper: Some(stepper),
                    state: scratch,
                    length: equations.layout.length(),
                })
                .is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
            if let Some(bracket) = crossing {
                stepper.interpolate(bracket.before, before);
                stepper.interpolate(bracket.after, state);
                return Ok(ControlFlow::Continue(crossing));
            }
            if let (true, Some(explicit)) = (run.may_turn_stiff, &steppers.explicit)
                && explicit.seems_stiff()
                && run.scenario.end - to > STEPS_WORTH_A_STIFF_SOLVER * (to - from)
            {
                state.copy_from_slice(explicit.state());
                (run.kind, run.may_turn_stiff) = (Kind::Stiff, false);
                steppers.get(run.kind, equations).restart(equations, to, state, false);
            }
        }
    }

    fn fire_scheduled(&mut self, run: &mut Run) -> Result<(), Cause> {
        while let Some(event) = self.events.take_due(run.time, &mut self.shift) {
            self.equations.rates(run.time, &self.state, &mut self.scratch);
            self.pass_break(run, Some(event))?;
        }
        Ok(())
    }

    /// Passes a break whose time moves by `shift`, given the rates before it in `scratch`. The sensitivities
    /// ride along with that time through the resets, and are then brought back to a fixed time.
    fn pass_break(&mut self, run: &mut Run, event: Option<usize>) -> Result<(), Cause> {
        let layout = self.equations.layout;
        add_time_shift(layout, &mut self.state, &self.scratch, &self.shift, 1.0);
        if let Some(event) = event {
            self.events.fire(event, run.time, &mut self.state, &self.shift);
        }
        self.fire_conditions(run)?;
        self.equations.rates(run.time, &self.state, &mut self.scratch);
        add_time_shift(layout, &mut self.state, &self.scratch, &self.shift, -1.0);
        run.is_jump = true;
        Ok(())
    }

    fn fire_conditions(&mut self, run: &mut Run) -> Result<(), Cause> {
        if let Some(gap) = self.events.fire_conditions(run.time, &mut self.state, &self.shift)? {
            // A bouncing ball's next hop may be far shorter than the last step.
            self.equations.next_step = 1e-2 * self.equations.next_step.min(gap);
            run.is_jump = true;
        }
        Ok(())
    }
}
