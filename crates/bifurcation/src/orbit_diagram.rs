//! The peaks that long simulations settle on. It needs no continuation, so it also shows chaos, forcing and events.

use std::ops::ControlFlow;

use phasefit_base::Cancel;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Cause, Integrator, Observer, Scenario, SolverSettings, Step};
use rayon::prelude::*;

use crate::diagram::Sweep;

/// The parameter takes this many values, which is about one for each two pixels.
pub(crate) const VALUES: usize = 360;
/// A simulation ends after this many peaks of its busiest state, or after this many times the usual span.
pub(crate) const MAX_PEAKS: usize = 240;
pub(crate) const SPANS: f64 = 100.0;
const MAX_STEPS: u64 = 40_000;
/// The share of a simulation's time that counts as its transient.
const TRANSIENT: f64 = 0.7;
/// Peaks closer than this share of their height are drawn as one.
const DISTINCT: f64 = 1e-4;

/// What one simulation settled on.
#[derive(Clone, Debug, PartialEq)]
pub struct Peaks {
    /// The value of the parameter.
    pub parameter: f64,
    /// For each state, the distinct heights of its late peaks, or its last value if it has none.
    /// It is empty if the solve failed.
    pub heights: Vec<Vec<f64>>,
}

/// The late peaks over a range of one parameter.
#[derive(Clone, Debug)]
pub struct OrbitDiagram {
    /// The parameter and its range.
    pub sweep: Sweep,
    /// One entry for each value, ascending.
    pub columns: Vec<Peaks>,
}

/// Simulates `scenario` from its own initial values, for far longer than its span, at many values of the parameter.
pub fn orbit_diagram(
    system: &System,
    scenario: &Scenario,
    solver: &SolverSettings,
    sweep: Sweep,
    cancel: &Cancel,
) -> OrbitDiagram {
    let budget = Budget { steps: MAX_STEPS, cancel: cancel.clone() };
    // An input, or a table of doses, is known only over the span.
    let spans = if system.model().inputs.is_empty() && system.model().dosing.is_none() { SPANS } else { 1.0 };
    let end = scenario.start + spans * (scenario.end - scenario.start);
    let solver = SolverSettings { relative_tolerance: solver.relative_tolerance.max(1e-7), ..*solver };
    let column = |integrator: &mut Integrator, index: usize| {
        let parameter = sweep.value_at((index as f64 + 0.5) / VALUES as f64);
        let mut parameters = scenario.parameters.to_vec();
        parameters[sweep.parameter] = parameter;
        let mut watcher =
            Watcher { states: vec![Watch::default(); system.model().states.len()], time: scenario.start };
        let result = integrator.run(
            &Scenario { parameters: &parameters, end, ..*scenario },
            &solver,
            &budget,
            &mut watcher,
        );
        let settled = scenario.start + TRANSIENT * (watcher.time - scenario.start);
        let is_solved = result.err().is_none_or(|error| matches!(error.cause, Cause::TooManySteps(_)));
        let heights = watcher.states.iter().filter(|_| is_solved).map(|watch| watch.heights_after(settled));
        Peaks { parameter, heights: heights.collect() }
    };
    let columns = (0..VALUES).into_par_iter().map_init(|| Integrator::new(system.plain().clone()), column);
    OrbitDiagram { sweep, columns: columns.collect() }
}

struct Watcher {
    states: Vec<Watch>,
    time: f64,
}

/// The peaks of one state, and its last two looks, each as a time and a value.
#[derive(Clone, Default)]
struct Watch {
    peaks: Vec<[f64; 2]>,
    recent: Vec<[f64; 2]>,
}

impl Watch {
    fn look(&mut self, time: f64, value: f64) {
        if self.recent.last().is_some_and(|&[_, last]| (last - value).abs() <= 1e-12 * value.abs()) {
            return;
        }
        if let [[t0, y0], [t1, y1]] = self.recent[..] {
            if y1 > y0 && y1 > value {
                // The top of the parabola through the three looks, unless an event made the peak.
                let (rise, fall) = ((y1 - y0) / (t1 - t0), (value - y1) / (time - t1));
                let bend = (fall - rise) / (time - t0);
                let gain = -(rise + bend * (t1 - t0)).powi(2) / (4.0 * bend);
                self.peaks.push([t1, y1 + if gain < (y1 - y0).max(y1 - value) { gain } else { 0.0 }]);
            }
            self.recent.remove(0);
        }
        self.recent.push([time, value]);
    }

    fn heights_after(&self, time: f64) -> Vec<f64> {
        let late = self.peaks.iter().filter(|peak| peak[0] >= time).map(|peak| peak[1]);
        let mut heights: Vec<f64> = late.collect();
        if heights.is_empty() {
            heights.extend(self.recent.last().map(|look| look[1]));
        }
        heights.sort_by(f64::total_cmp);
        heights.dedup_by(|a, b| (*a - *b).abs() <= DISTINCT * a.abs());
        heights
    }
}

impl Observer for Watcher {
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
            let time = step.from + (step.to - step.from) * share;
            self.states.iter_mut().zip(step.at(time)).for_each(|(watch, &value)| watch.look(time, value));
        }
        self.time = step.to;
        let is_done = self.states.iter().any(|watch| watch.peaks.len() >= MAX_PEAKS);
        if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
