//! Runs fitted models through experiments that were not made, to see which are the same and where they part.

use phasefit_base::Cancel;
use phasefit_base::number::round_to;
use phasefit_solve::{Budget, Scenario, SolverSettings, evenly_spaced, sample};

use crate::data::Data;
use crate::trial::Trial;
use crate::tuning::probes::{
    CLEARLY_APART, EASE_OF_WAITING, LONGER, POINTS, SAME, START_FACTORS, STEPS, TOLERANCE,
};

/// A change to the first experiment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Probe {
    /// It goes on for longer.
    Longer,
    /// The series with this target starts from this value.
    Start(usize, f64),
}

/// A model's curves in one experiment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Curves {
    /// The times, ascending.
    pub times: Vec<f64>,
    /// By target, a value for each time until the solve failed. It is empty for a series without measurements.
    pub series: Vec<Vec<f64>>,
}

/// The measurement that would best tell apart the models that fit alike.
#[derive(Clone, Debug, PartialEq)]
pub struct Parting {
    /// The experiment to make.
    pub probe: Probe,
    /// The target of the series to measure.
    pub series: usize,
    /// When to measure it.
    pub time: f64,
    /// The curves of each of those models in that experiment.
    pub curves: Vec<Curves>,
}

/// The probes for these data: a longer run, and each measured state started lower and higher.
pub fn probes(data: &Data, states: impl Iterator<Item = usize>) -> Vec<Probe> {
    let starts = states.flat_map(|target| {
        let extent = data.extents[target];
        let first = data.experiments[0].series_of(target).map_or(0.0, |series| series.values[0]);
        // Twice next to nothing is no new experiment.
        let size = if first.abs() > 0.1 * extent.peak() {
            first
        } else {
            0.5 * extent.peak().copysign(extent.highest)
        };
        START_FACTORS.map(|factor| Probe::Start(target, round_to(factor * size, 2)))
    });
    [Probe::Longer].into_iter().chain(starts).collect()
}

impl Curves {
    /// The curves of an experiment at `points` times, as it was made or with a change.
    pub(crate) fn of(
        trial: &Trial,
        data: &Data,
        (experiment, probe): (usize, Option<Probe>),
        points: usize,
    ) -> Self {
        let (problem, model) = (&trial.problem, trial.problem.model());
        let parameters = problem.parameter_values(&trial.values, experiment);
        let made = problem.scenario(&parameters, experiment);
        let settings = SolverSettings { relative_tolerance: TOLERANCE, ..SolverSettings::default() };
        let budget = Budget { steps: STEPS + 10 * points as u64, cancel: Cancel::default() };
        let solve = |scenario: &Scenario, times: &[f64]| {
            sample(problem.system(), scenario, &settings, &budget, times)
        };
        let index = |target: usize| model.series_names().position(|name| name == data.names[target]);
        let (first, last) = data.experiments[experiment].time_range().unwrap_or_default();
        let end = if probe == Some(Probe::Longer) { first + LONGER * (last - first) } else { last };
        let times = evenly_spaced(first.max(made.start), end, points);
        let mut initial: Vec<f64> = Vec::new();
        if let Some(Probe::Start(target, value)) = probe {
            let start = solve(&Scenario { end: made.start, ..made }, &[made.start]).series;
            let own = |state: usize| {
                if index(target) == Some(state) { Some(value) } else { start[state].first().copied() }
            };
            initial = (0..model.states.len()).map(own).collect::<Option<_>>().unwrap_or_default();
        }
        let initial = Some(initial.as_slice()).filter(|own| !own.is_empty());
        let solved = solve(&Scenario { end, initial, ..made }, &times).series;
        let values = |target: usize| {
            let own = index(target).filter(|_| data.target_of(&data.names[target]).is_some());
            own.map_or(Vec::new(), |own| {
                solved[own].iter().copied().take_while(|value| value.is_finite()).collect()
            })
        };
        Self { series: (0..data.names.len()).map(values).collect(), times }
    }

    /// The curves for each probe.
    pub(crate) fn probed(trial: &Trial, data: &Data, probes: &[Probe]) -> Vec<Self> {
        probes.iter().map(|&probe| Self::of(trial, data, (0, Some(probe)), POINTS)).collect()
    }

    /// Whether the solve reached its end.
    pub(crate) fn is_whole(&self) -> bool {
        self.series.iter().any(|own| own.len() == self.times.len())
    }

    pub(crate) fn is_same_as(&self, other: &Self, data: &Data) -> bool {
        let is_close = |(target, (a, b)): (usize, (&Vec<f64>, &Vec<f64>))| {
            let allowed = |value: f64| SAME * value.abs().max(data.extents[target].peak());
            a.len().abs_diff(b.len()) <= 1 && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= allowed(*a))
        };
        self.series.iter().zip(&other.series).enumerate().all(is_close)
    }
}

impl Parting {
    /// Finds where the other models are farthest from the first, in units of `noise`, which goes by target.
    /// Each model has its curves for each probe. It is `None` if they never part by more than noise would hide.
    pub(crate) fn of(models: &[&[Curves]], probes: &[Probe], data: &Data, noise: &[f64]) -> Option<Self> {
        let mut best: Option<(f64, usize, usize, usize)> = None;
        for (probe, first) in models.first()?.iter().enumerate() {
            for (series, values) in first.series.iter().enumerate() {
                for (point, value) in values.iter().enumerate() {
                    let noise = noise[series] * (value.abs() / data.extents[series].peak()).max(1.0);
                    let distance = |other: &&[Curves]| {
                        other[probe].series[series].get(point).map(|own| (own - value).abs() / noise)
                    };
                    let distances: Vec<f64> = models[1..].iter().filter_map(distance).collect();
                    // Telling each model apart counts for more than a vast distance to one.
                    let merit: f64 = distances.iter().map(|own| (own / CLEARLY_APART).atan()).sum();
                    let merit = if probes[probe] == Probe::Longer { EASE_OF_WAITING * merit } else { merit };
                    if distances.iter().any(|&own| own > CLEARLY_APART)
                        && best.is_none_or(|best| merit > best.0)
                    {
                        best = Some((merit, probe, series, point));
                    }
                }
            }
        }
        let (_, probe, series, point) = best?;
        let curves: Vec<Curves> = models.iter().map(|own| own[probe].clone()).collect();
        Some(Self { probe: probes[probe], series, time: curves[0].times[point], curves })
    }
}
