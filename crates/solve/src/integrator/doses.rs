//! Gives the doses of a table, and finds the steady state that a repeated dose leads to.

use std::ops::ControlFlow;

use nalgebra::{DMatrix, DVector};

use super::state::{Integrator, Run};
use crate::dose_schedule::{Action, Deed, Planner};
use crate::error::Cause;
use crate::eval::Dynamics;
use crate::observer::{Observer, Step};
use crate::scenario::Scenario;
use crate::settings::SolverSettings;

/// The most intervals that are solved in search of a steady state.
const MAX_INTERVALS: usize = 300;
/// The most earlier intervals that the next start is extrapolated from. Linear kinetics need two for each state.
const MAX_MEMORY: usize = 12;
/// A steady state is reached once what is left to go is within this many tolerances.
const SETTLED: f64 = 3.0;
/// Its rise over an interval must also be under this share of that over the first.
const LEVELLED: f64 = 0.01;

/// The doses of one solve.
pub(super) struct Dosing {
    planner: Planner,
    /// What is still to do, the last first.
    pending: Vec<Action>,
    /// Whether `pending` was filled by the solve that this one finds a steady state for.
    is_preset: bool,
    /// How many infusions are running by each route.
    running: Vec<usize>,
    initial: Vec<f64>,
    settings: SolverSettings,
    /// Solves one interval at a time. It is made when first needed.
    inner: Option<Box<Integrator>>,
}

impl Dosing {
    pub fn new(dynamics: &Dynamics) -> Self {
        let (pending, is_preset, initial, settings, inner) = Default::default();
        Self {
            planner: Planner::new(dynamics),
            pending,
            is_preset,
            running: vec![0; dynamics.routes.len()],
            initial,
            settings,
            inner,
        }
    }

    pub fn next_time(&self) -> f64 {
        self.pending.last().map_or(f64::INFINITY, |action| action.time)
    }
}

struct LastState(DVector<f64>);

impl Observer for LastState {
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        if step.is_last() {
            self.0 = DVector::from_column_slice(step.at(step.to));
        }
        ControlFlow::Continue(())
    }
}

impl Integrator {
    /// The place among the constants of the first route's rate of infusion.
    fn first_infusion(&self, scenario: &Scenario) -> usize {
        scenario.parameters.len() + crate::eval::INPUT_SLOTS * self.dynamics.input_count
    }

    pub(super) fn stop_infusions(&mut self, scenario: &Scenario) {
        let first = self.first_infusion(scenario);
        self.constants[first..first + self.dosing.running.len()].fill(0.0);
        self.dosing.running.fill(0);
    }

    /// Plans the doses from the initial state, and returns the number of actions.
    pub(super) fn begin_doses(&mut self, run: &Run, settings: &SolverSettings) -> Result<u64, Cause> {
        let dosing = &mut self.dosing;
        if !dosing.running.is_empty() && !std::mem::take(&mut dosing.is_preset) {
            dosing.pending = dosing.planner.plan(run.scenario)?;
            dosing.initial.clone_from(&self.state);
            dosing.settings =
                if settings.method.is_adaptive() { *settings } else { SolverSettings::default() };
        }
        Ok(dosing.pending.len() as u64)
    }

    pub(super) fn give_due_doses(&mut self, run: &mut Run) -> Result<(), Cause> {
        while let Some(action) = self.dosing.pending.pop_if(|action| action.time <= run.time + run.rounding())
        {
            match action.shift() {
                Some(shift) => self.shift.copy_from_slice(shift),
                None => self.shift.fill(0.0),
            }
            self.equations.rates(run.time, &self.state, &mut self.rates_before);
            self.ride_along();
            self.carry_out(run, action.deed)?;
            self.fire_conditions(run)?;
            self.return_to_fixed_time(run);
        }
        Ok(())
    }

    fn carry_out(&mut self, run: &Run, deed: Deed) -> Result<(), Cause> {
        let (layout, first) = (self.equations.layout, self.first_infusion(run.scenario));
        match deed {
            Deed::Bolus(effect) => {
                let state = self.dynamics.routes[effect.route()].0;
                let entries = [state].into_iter().chain(layout.row(state));
                entries.zip(effect.amount()).for_each(|(entry, amount)| self.state[entry] += amount);
                return Ok(());
            }
            Deed::Begin { effect, .. } => {
                self.dosing.running[effect.route()] += 1;
                self.constants[first + effect.route()] += effect.rate();
            }
            Deed::End(effect) => {
                let (running, rate) =
                    (&mut self.dosing.running[effect.route()], &mut self.constants[first + effect.route()]);
                *running = running.saturating_sub(1);
                // Subtracting the last would leave its rounding running for ever.
                *rate = if *running == 0 { 0.0 } else { *rate - effect.rate() };
            }
            Deed::Reset => {
                self.state.copy_from_slice(&self.dosing.initial);
                self.stop_infusions(run.scenario);
            }
            Deed::SteadyState { interval, window, is_added } => {
                let steady = self.steady_state(run, interval, &window)?;
                let entries = self.state.iter_mut().zip(&steady).zip(&self.dosing.initial);
                entries.for_each(|((own, steady), initial)| {
                    *own = steady + if is_added { *own - initial } else { 0.0 }
                });
            }
        }
        self.load_constants();
        Ok(())
    }

    /// Solves the interval before now again and again, until it ends as it begins. Anderson's extrapolation
    /// spares the hundreds of intervals that a long half-life would take.
    fn steady_state(&mut self, run: &Run, interval: f64, window: &[Action]) -> Result<DVector<f64>, Cause> {
        if self.equations.past.is_some() {
            return Err(Cause::Refused("a steady-state dose cannot be given to a model with a delay".into()));
        }
        let (layout, Dosing { inner, initial, settings, .. }) = (self.equations.layout, &mut self.dosing);
        let inner = inner.get_or_insert_with(|| Box::new(Integrator::new(self.dynamics.clone())));
        inner.scales_mut().clone_from(&self.equations.tolerance.scales);
        let tallies = (0..layout.values).filter(|&state| !self.dynamics.is_read[state]);
        let tallies: Vec<usize> = tallies.flat_map(|state| layout.row(state).chain([state])).collect();
        let mut start = DVector::from_column_slice(&initial[..layout.length()]);
        let mut tried: Vec<[DVector<f64>; 2]> = Vec::new();
        let mut first_rise = None;
        for _ in 0..MAX_INTERVALS {
            (inner.dosing.pending, inner.dosing.is_preset) = (window.to_vec(), true);
            let scenario = Scenario {
                start: run.time - interval,
                end: run.time,
                initial: Some(start.as_slice()),
                ..*run.scenario
            };
            let mut last = LastState(DVector::zeros(0));
            inner.run(&scenario, settings, run.budget, &mut last).map_err(|error| error.cause)?;
            self.equations.work.evaluations += inner.work().evaluations;
            let mut end = last.0;
            tallies.iter().for_each(|&entry| end[entry] = initial[entry]);
            let allowed =
                DVector::from_fn(end.len(), |entry, _| inner.equations.tolerance.allowed(entry, end[entry]));
            tried.push([&end - &start, end]);
            tried.drain(..tried.len().saturating_sub(MAX_MEMORY.min(2 * layout.values + 1) + 1));
            let next = extrapolated(&tried, &allowed, layout.values);
            let distance = |way: &DVector<f64>| way.component_div(&allowed).amax();
            let miss = distance(&tried[tried.len() - 1][0]);
            // A state that grows for ever is soon so large that its rise is within the tolerance.
            let rise = tried[tried.len() - 1][0].rows(0, layout.values).amax();
            let has_levelled =
                rise <= LEVELLED * *first_rise.get_or_insert(rise) || (tried.len() == 1 && miss <= 1e-3);
            if has_levelled
                && (miss <= 1e-3
                    || (miss <= SETTLED && tried.len() > 1 && distance(&(&next - &start)) <= SETTLED))
            {
                return Ok(next);
            }
            start = next;
        }
        Err(Cause::NoSteadyState)
    }
}

/// Returns the next start from each try's miss and end. It keeps the signs of the first `values` entries.
fn extrapolated(tried: &[[DVector<f64>; 2]], allowed: &DVector<f64>, values: usize) -> DVector<f64> {
    let [miss, end] = &tried[tried.len() - 1];
    let changes = |part: usize| {
        DMatrix::from_fn(end.len(), tried.len() - 1, |entry, own| {
            tried[own][part][entry] - tried[tried.len() - 1][part][entry]
        })
    };
    let mut misses = changes(0);
    misses.row_iter_mut().zip(allowed).for_each(|(mut row, allowed)| row /= *allowed);
    // Changes under the solver's own error say nothing.
    let factors = Some(misses).filter(|own| own.ncols() > 0 && own.iter().all(|entry| entry.is_finite()));
    let shares = factors.and_then(|own| {
        own.try_svd(true, true, f64::EPSILON, 200)?.solve(&miss.component_div(allowed), 0.1).ok()
    });
    let next = shares.map(|shares| end - changes(1) * shares);
    next.filter(|next| (0..values).all(|state| next[state] * end[state] >= 0.0))
        .unwrap_or_else(|| end.clone())
}
