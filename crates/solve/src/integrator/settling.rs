//! Finds a steady state by solving until nothing changes any more.
//!
//! That reaches the one that the states really tend to, keeps conserved totals, and carries the sensitivities
//! along. A stiff method lengthens its steps tenfold at a time once the states rest, so the wait costs little.

use std::ops::ControlFlow;

use phasefit_base::Signal;
use phasefit_model::Variable;

use super::state::{Integrator, Run};
use crate::error::Cause;
use crate::eval::{Evaluator, SettlingDynamics};
use crate::inputs::input_at;
use crate::observer::{Observer, Step};
use crate::scenario::{Budget, Scenario};
use crate::settings::{Method, SolverSettings};

/// The states must stay at rest for at least this many times the span of the solve that follows.
const SPANS_AT_REST: f64 = 10.0;
/// That time is rounded up to a power of this, so that experiments of like length share one steady state.
const HORIZON_BASE: f64 = 100.0;
/// A state rests if it changes by less than this many tolerances while the time doubles.
const RESTING_TOLERANCES: f64 = 10.0;
/// A rough solve is held to this change all the same, or it would take a slow drift for rest.
const MOST_RESTING_CHANGE: f64 = 1e-4;
/// A state that dies out is judged by this share of its peak.
const NEGLIGIBLE_SHARE: f64 = 1e-4;
/// Each try runs this many times longer than the last. The tries together outlast a decay like 1/t.
const LENGTHENING: f64 = 1e4;
const MAX_TRIES: i32 = 4;
/// A solve that takes more steps than this is cycling.
const MAX_STEPS: u64 = 100_000;
/// The steady states that are kept for other experiments.
const REMEMBERED: usize = 4;

/// Finds one of a model's steady states.
pub(super) struct Settler {
    when: Evaluator,
    inner: Box<Integrator>,
    /// The time at which it is due, or infinity.
    due: f64,
    settings: SolverSettings,
    /// The latest results, each with all that it depends on.
    known: Vec<(Vec<f64>, SolverSettings, Rest)>,
}

#[derive(Clone)]
struct Rest {
    state: Vec<f64>,
    /// Which conditions of events hold there.
    held: Vec<bool>,
    evaluations: u64,
}

/// Watches for the states to stop changing.
struct Watch {
    start: f64,
    horizon: f64,
    /// The time that must pass first.
    patience: f64,
    change: f64,
    peaks: Vec<f64>,
    /// The time since the start and the whole state, at the last look.
    last: (f64, Vec<f64>),
    is_resting: bool,
}

impl Observer for Watch {
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        let (elapsed, is_last) = (step.to - self.start, step.is_last());
        if elapsed < 2.0 * self.last.0 && !is_last {
            return ControlFlow::Continue(());
        }
        let state = step.at(step.to);
        self.peaks.iter_mut().zip(state).for_each(|(peak, value)| *peak = peak.max(value.abs()));
        let onwards = (self.horizon.max(elapsed / 2.0) / (elapsed - self.last.0)).max(1.0);
        let rests = |((now, before), peak): ((&f64, &f64), &f64)| {
            (now - before).abs() * onwards <= self.change * (now.abs() + NEGLIGIBLE_SHARE * peak)
        };
        self.is_resting = elapsed >= self.patience
            && !self.last.1.is_empty()
            && state.iter().zip(&self.last.1).zip(&self.peaks).all(rests);
        self.last.0 = elapsed;
        state.clone_into(&mut self.last.1);
        if self.is_resting { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Settler {
    pub fn new(settling: &SettlingDynamics) -> Self {
        let inner = Box::new(Integrator::new(settling.dynamics.clone()));
        let (settings, known) = Default::default();
        Self { when: settling.when.evaluator(), inner, due: f64::INFINITY, settings, known }
    }

    /// The steady state from `initial`, or else from the model's initial values.
    fn find(&mut self, own: &SettlingDynamics, run: &Run, initial: Option<&[f64]>) -> Result<Rest, Cause> {
        let outer = run.scenario;
        let values: Vec<f64> =
            outer.inputs.iter().map(|own| input_at(own, run.time)).chain([run.time]).collect();
        let span = Some(outer.end - outer.start).filter(|&span| span > 0.0).unwrap_or(1.0);
        let horizon = HORIZON_BASE.powf((SPANS_AT_REST * span).log(HORIZON_BASE).ceil());
        let causes = own.variables.iter().filter_map(|variable| match *variable {
            Variable::Parameter(index) => Some(outer.parameters[index]),
            Variable::Input(input) => Some(values[input]),
            Variable::Time => Some(run.time),
            Variable::State(_) => None,
        });
        let given = initial.unwrap_or_default().iter().chain(&self.inner.scales_mut().columns).copied();
        let key: Vec<f64> = causes.chain([horizon]).chain(given).collect();
        if let Some((.., rest)) = self.known.iter().find(|known| known.0 == key && known.1 == self.settings) {
            return Ok(rest.clone());
        }
        let inputs: Vec<Signal> =
            values.iter().map(|&own| Signal { times: vec![0.0], values: vec![own] }).collect();
        // Time that stands still is counted from 0, where it has the most digits.
        let start = if own.time_runs { run.time } else { 0.0 };
        let mut watch = Watch {
            start,
            horizon,
            patience: if own.time_runs { horizon } else { horizon / LENGTHENING },
            change: (RESTING_TOLERANCES * self.settings.relative_tolerance).min(MOST_RESTING_CHANGE),
            peaks: vec![0.0; own.dynamics.layout().values],
            last: (0.0, Vec::new()),
            is_resting: false,
        };
        let budget = Budget { steps: run.budget.steps.min(MAX_STEPS), cancel: run.budget.cancel.clone() };
        let mut evaluations = 0;
        for attempt in 1..=MAX_TRIES {
            let end = start + horizon * LENGTHENING.powi(attempt);
            let scenario = Scenario {
                parameters: outer.parameters,
                inputs: &inputs,
                start,
                end,
                initial,
                ..Scenario::default()
            };
            watch.last = (0.0, Vec::new());
            self.inner.run(&scenario, &self.settings, &budget, &mut watch).map_err(|error| {
                match error.cause {
                    Cause::Stopped | Cause::Refused(_) => error.cause,
                    Cause::TooManySteps(_) | Cause::BlowUp | Cause::EndlessEvent { .. } => Cause::Restless,
                    _ => Cause::WhileSettling(error.into()),
                }
            })?;
            evaluations += self.inner.work().evaluations;
            if watch.is_resting {
                let rest = Rest { state: watch.last.1, held: self.inner.events.held(), evaluations };
                self.known.truncate(REMEMBERED - 1);
                self.known.insert(0, (key, self.settings, rest.clone()));
                return Ok(rest);
            }
        }
        Err(Cause::Restless)
    }
}

impl Integrator {
    /// Plans the steady states, and moves to that at the start. Returns which conditions of events hold there.
    pub(super) fn begin_settling(
        &mut self,
        run: &Run,
        settings: &SolverSettings,
    ) -> Result<Option<Vec<bool>>, Cause> {
        let mut held = None;
        for index in 0..self.settlers.len() {
            let (settler, mut when) = (&mut self.settlers[index], [0.0; 2]);
            settler.when.load(&self.constants);
            settler.when.run(run.time, &[], &mut when);
            let relative_tolerance = Some(settings)
                .filter(|own| own.method.is_adaptive())
                .map_or(SolverSettings::default().relative_tolerance, |own| own.relative_tolerance);
            settler.settings =
                SolverSettings { method: Method::Auto, relative_tolerance, largest_step: None, ..*settings };
            settler.inner.scales_mut().columns.clone_from(&self.equations.tolerance.scales.columns);
            let ([time, is_wanted], is_at_start) = (when, self.dynamics.settlings[index].is_at_start);
            settler.due =
                if is_wanted != 0.0 && !is_at_start && time >= run.time { time } else { f64::INFINITY };
            if is_wanted != 0.0 && is_at_start && run.scenario.initial.is_none() {
                held = Some(self.move_to_rest(index, run, None)?);
            }
        }
        Ok(held)
    }

    pub(super) fn next_settling(&self) -> f64 {
        self.settlers.iter().map(|settler| settler.due).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn reach_due_steady_states(&mut self, run: &mut Run) -> Result<(), Cause> {
        while let Some(index) = self.settlers.iter().position(|own| own.due <= run.time + run.rounding()) {
            self.settlers[index].due = f64::INFINITY;
            self.pass_jump(run)?;
            let held = self.move_to_rest(index, run, Some(&self.state.clone()))?;
            self.events.carry_over(&held);
            run.is_jump = true;
            self.pass_jump(run)?;
        }
        Ok(())
    }

    fn move_to_rest(&mut self, index: usize, run: &Run, from: Option<&[f64]>) -> Result<Vec<bool>, Cause> {
        let rest = self.settlers[index].find(&self.dynamics.settlings[index], run, from)?;
        self.state[..rest.state.len()].copy_from_slice(&rest.state);
        self.equations.work.settling_evaluations += rest.evaluations;
        Ok(rest.held)
    }
}
