//! Solves that record every state and formula: at given times, or for drawing.

use std::ops::ControlFlow;

use super::check::{Doubt, budget_for, check};
use super::error::SolveError;
use super::integrator::Integrator;
use super::intervals::{self, Intervals};
use super::observer::{Observer, Step};
use super::scenario::{Budget, Scenario, Work};
use super::settings::SolverSettings;
use crate::eval::{Evaluator, System};

/// A drawn curve has at least this many points over the span.
const MIN_POINTS: f64 = 600.0;
/// And at least this many in each adaptive step.
const POINTS_PER_STEP: f64 = 2.0;
/// Past this many, it is thinned to the extremes of short stretches.
const MAX_POINTS: usize = 24_000;

/// A drawn curve is checked at this many times. They make a prime number of gaps, so few fall on a regular event.
const CHECKED_POINTS: usize = 212;

/// A recorded solution.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    /// The times, ascending. A jump is two points at one time.
    pub times: Vec<f64>,
    /// For each of the model's series, a value for each time.
    pub series: Vec<Vec<f64>>,
    /// Each series whose `measure` line has a formula, with that formula's value for each time.
    pub spreads: Vec<(usize, Vec<f64>)>,
    /// Why the solve ended early, if it did. The trace then holds the part before.
    pub failure: Option<SolveError>,
    /// From where on it cannot be trusted. Only a checked solve sets this.
    pub doubt: Option<Doubt>,
    /// What the solve took.
    pub work: Work,
}

/// `count` times from `start` to `end`, both included.
pub fn evenly_spaced(start: f64, end: f64, count: usize) -> Vec<f64> {
    let gaps = count.saturating_sub(1).max(1);
    (0..count)
        .map(|index| if index == gaps { end } else { start + (end - start) * index as f64 / gaps as f64 })
        .collect()
}

/// The solution at `times`, which ascend within the scenario's span. A `change` is that since the last of them.
pub fn sample(
    system: &System,
    scenario: &Scenario,
    settings: &SolverSettings,
    budget: &Budget,
    times: &[f64],
) -> Trace {
    record(system, scenario, settings, budget, Plan::Listed(times))
}

/// The solution as a smooth curve of bounded size that keeps its peaks and jumps.
pub fn trace(system: &System, scenario: &Scenario, settings: &SolverSettings, budget: &Budget) -> Trace {
    let spacing = (scenario.end - scenario.start) / MIN_POINTS;
    let per_step = if settings.method.is_adaptive() { POINTS_PER_STEP } else { 1.0 };
    record(system, scenario, settings, budget, Plan::Drawn { spacing, per_step })
}

/// As [`trace`], but a fixed-step solution has only its own steps, so that it is drawn as straight lines between them.
pub fn stepped_trace(
    system: &System,
    scenario: &Scenario,
    settings: &SolverSettings,
    budget: &Budget,
) -> Trace {
    match settings.method.is_adaptive() {
        true => trace(system, scenario, settings, budget),
        false => {
            record(system, scenario, settings, budget, Plan::Drawn { spacing: f64::INFINITY, per_step: 1.0 })
        }
    }
}

/// As [`sample`], but tightened until a second solve agrees with it.
pub fn checked_sample(
    system: &System,
    scenario: &Scenario,
    settings: &SolverSettings,
    budget: &Budget,
    times: &[f64],
) -> Trace {
    let checked = check(system, scenario, settings, budget, times);
    Trace { doubt: checked.doubt, ..sample(system, scenario, &checked.settings, budget, times) }
}

/// As [`trace`], but tightened until a second solve agrees with it.
pub fn checked_trace(
    system: &System,
    scenario: &Scenario,
    settings: &SolverSettings,
    budget: &Budget,
) -> Trace {
    let checked = check(
        system,
        scenario,
        settings,
        budget,
        &evenly_spaced(scenario.start, scenario.end, CHECKED_POINTS),
    );
    Trace { doubt: checked.doubt, ..trace(system, scenario, &checked.settings, budget) }
}

fn record(
    system: &System,
    scenario: &Scenario,
    settings: &SolverSettings,
    budget: &Budget,
    plan: Plan,
) -> Trace {
    let dynamics = system.plain();
    let count = system.model().output_count();
    let trace = Trace { series: vec![Vec::new(); count], ..Trace::default() };
    let mut recorder = Recorder {
        plan,
        series: dynamics.series.evaluator(),
        row: vec![0.0; count],
        first_row: Vec::new(),
        trace,
    };
    let mut integrator = Integrator::new(dynamics.clone());
    let failure = integrator.run(scenario, settings, &budget_for(settings, budget), &mut recorder).err();
    let intervals = match plan {
        Plan::Listed(_) => Intervals::Successive(&recorder.first_row),
        Plan::Drawn { .. } => Intervals::Sliding(scenario),
    };
    intervals::complete(&mut recorder.trace, system, intervals);
    Trace { failure, work: integrator.work(), ..recorder.trace }
}

#[derive(Clone, Copy)]
enum Plan<'a> {
    Listed(&'a [f64]),
    Drawn { spacing: f64, per_step: f64 },
}

struct Recorder<'a> {
    plan: Plan<'a>,
    series: Evaluator,
    row: Vec<f64>,
    /// The outputs at the start.
    first_row: Vec<f64>,
    trace: Trace,
}

impl Recorder<'_> {
    fn read(&mut self, step: &mut Step, time: f64) {
        step.read_series(time, &mut self.series, &mut self.row);
    }

    fn keep(&mut self, time: f64) {
        self.trace.times.push(time);
        self.trace.series.iter_mut().zip(&self.row).for_each(|(series, &value)| series.push(value));
    }

    fn repeats_last_point(&self) -> bool {
        let is_same = |(series, value): (&Vec<f64>, &f64)| {
            series.last().is_some_and(|last| (last - value).abs() <= 1e-12 * value.abs())
        };
        !self.trace.times.is_empty() && self.trace.series.iter().zip(&self.row).all(is_same)
    }
}

impl Observer for Recorder<'_> {
    fn load(&mut self, constants: &[f64]) {
        self.series.load(constants);
    }

    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        match self.plan {
            Plan::Listed(times) => {
                if self.first_row.is_empty() {
                    self.read(step, step.from);
                    self.first_row.clone_from(&self.row);
                }
                while let Some(&time) = times.get(self.trace.times.len()).filter(|&&time| step.covers(time)) {
                    self.read(step, time);
                    self.keep(time);
                }
            }
            Plan::Drawn { spacing, per_step } => {
                self.read(step, step.from);
                if !self.repeats_last_point() {
                    self.keep(step.from);
                }
                let width = step.to - step.from;
                let pieces = if width > 0.0 { (width / spacing).ceil().max(per_step) as usize } else { 0 };
                for piece in 1..=pieces {
                    let time = if piece == pieces {
                        step.to
                    } else {
                        step.from + width * piece as f64 / pieces as f64
                    };
                    self.read(step, time);
                    self.keep(time);
                }
                if self.trace.times.len() > MAX_POINTS {
                    thin(&mut self.trace);
                }
            }
        }
        ControlFlow::Continue(())
    }
}

/// Keeps the ends, and in each of many equal stretches of time the points where a series is highest or lowest.
fn thin(trace: &mut Trace) {
    let Trace { times, series, .. } = trace;
    let (first, last) = (times[0], times[times.len() - 1]);
    let stretches = (MAX_POINTS / (4 * series.len().max(1))).max(1) as f64;
    let stretch_of = |time: f64| ((time - first) / (last - first) * stretches) as usize;
    let mut kept = vec![0, times.len() - 1];
    let mut begin = 0;
    for stretch in times.chunk_by(|&a, &b| stretch_of(a) == stretch_of(b)) {
        let points = begin..begin + stretch.len();
        for values in series.iter() {
            let defined = || points.clone().filter(|&point| !values[point].is_nan());
            kept.extend(defined().min_by(|&a, &b| values[a].total_cmp(&values[b])));
            kept.extend(defined().max_by(|&a, &b| values[a].total_cmp(&values[b])));
        }
        begin = points.end;
    }
    kept.sort_unstable();
    kept.dedup();
    for values in series.iter_mut().chain([times]) {
        *values = kept.iter().map(|&point| values[point]).collect();
    }
}
