//! The curve of one experiment that a model is linearised along: its own solution, or the measurements joined up.

use phasefit_base::{Cancel, Experiment, Series};
use phasefit_fit::Problem;
use phasefit_solve::{Budget, SolverSettings, input_at, sample};

use crate::tuning::screen::{PATH_ACCURACY, PATH_STEPS, STEPS_PER_INTERVAL};

/// The variables at one time: the states, then the inputs.
#[derive(Clone)]
pub struct Point {
    pub time: f64,
    pub variables: Vec<f64>,
}

/// A curve in short steps, which end on every measured time.
pub struct Path {
    /// The start, and then the middle and the end of each step.
    pub points: Vec<Point>,
}

impl Path {
    /// The solution with these parameters, if there is one.
    pub fn solved(problem: &Problem, parameters: &[f64], experiment: usize, cancel: &Cancel) -> Option<Self> {
        let scenario = problem.scenario(parameters, experiment);
        let times = times(problem, scenario.start, scenario.data_times);
        let settings = SolverSettings { relative_tolerance: PATH_ACCURACY, ..SolverSettings::default() };
        let budget = Budget { cancel: cancel.clone(), ..Budget::default() };
        let solved = sample(problem.system(), &scenario, &settings, &budget, &times);
        let states = &solved.series[..problem.model().states.len()];
        let own = &problem.experiments()[experiment];
        solved
            .failure
            .is_none()
            .then(|| Self::new(own, &times, |at| states.iter().map(|own| own[at]).collect()))
    }

    /// A smooth curve through the measurements. A state without any stays at its entry of `levels`.
    pub fn measured(problem: &Problem, parameters: &[f64], experiment: usize, levels: &[f64]) -> Self {
        let scenario = problem.scenario(parameters, experiment);
        let (times, own) =
            (times(problem, scenario.start, scenario.data_times), &problem.experiments()[experiment]);
        let knots: Vec<_> = (0..levels.len()).map(|state| own.series_of(state).map(means)).collect();
        Self::new(own, &times, |at| {
            let value = |(knots, &level): (&Option<Vec<_>>, _)| {
                knots.as_ref().map_or(level, |own| joined(own, times[at]))
            };
            knots.iter().zip(levels).map(value).collect()
        })
    }

    fn new(experiment: &Experiment, times: &[f64], states: impl Fn(usize) -> Vec<f64>) -> Self {
        let point = |(at, &time): (usize, &f64)| {
            let inputs = experiment.inputs.iter().map(|signal| input_at(signal, time));
            Point { time, variables: states(at).into_iter().chain(inputs).collect() }
        };
        Self { points: times.iter().enumerate().map(point).collect() }
    }

    /// The point at a measured time.
    pub fn index_of(&self, time: f64) -> usize {
        self.points.partition_point(|point| point.time < time).next_multiple_of(2).min(self.points.len() - 1)
    }
}

fn times(problem: &Problem, start: f64, measured: &[f64]) -> Vec<f64> {
    let span = measured.last().map_or(0.0, |end| end - start);
    let steps = PATH_STEPS / (problem.experiments().len() as f64).sqrt();
    let least = if measured.len() as f64 > steps { 1.0 } else { STEPS_PER_INTERVAL };
    let mut times = vec![start];
    for &end in measured.iter().filter(|&&time| time > start) {
        let from = times[times.len() - 1];
        let halves = 2 * (steps * (end - from) / span).round().max(least) as usize;
        times.extend((1..halves).map(|half| from + (end - from) * half as f64 / halves as f64));
        times.push(end);
    }
    times
}

/// Each time of a series with the mean of its replicates.
fn means(series: &Series) -> Vec<(f64, f64)> {
    let points: Vec<(f64, f64)> = series.times.iter().copied().zip(series.values.iter().copied()).collect();
    let mean =
        |same: &[(f64, f64)]| (same[0].0, same.iter().map(|own| own.1).sum::<f64>() / same.len() as f64);
    points.chunk_by(|a, b| a.0 == b.0).map(mean).collect()
}

/// A cubic through the knots, with the slope of each knot's neighbours. Two close knots cannot make that steep.
fn joined(knots: &[(f64, f64)], time: f64) -> f64 {
    let next = knots.partition_point(|knot| knot.0 <= time);
    if next == 0 || next == knots.len() {
        return knots[next.saturating_sub(1)].1;
    }
    let ((from, a), (to, b)) = (knots[next - 1], knots[next]);
    let rise = |at: usize| {
        let (before, after) = (knots[at.saturating_sub(1)], knots[(at + 1).min(knots.len() - 1)]);
        (after.1 - before.1) / (after.0 - before.0) * (to - from)
    };
    let share = (time - from) / (to - from);
    let bend = (1.0 - share) * (rise(next - 1) - (b - a)) - share * (rise(next) - (b - a));
    let value = a + share * (b - a) + share * (1.0 - share) * bend;
    if a >= 0.0 && b >= 0.0 { value.max(0.5 * a.min(b)) } else { value }
}
