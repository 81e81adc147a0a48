//! The measurements as the search sees them: checked, thinned, and with the size of each series.

use std::ops::Range;

use phasefit_base::number::counted;
use phasefit_base::{Censoring, Experiment, Series};
use phasefit_model::Model;

use crate::tuning::limits::{MAX_EXPERIMENTS, MAX_POINTS, MIN_TIMES};
use crate::tuning::priors::NOISE_AROUND_ZERO;

/// The measurements. Their rows run through the experiments, series after series.
pub struct Data {
    pub names: Vec<String>,
    pub experiments: Vec<Experiment>,
    pub runs: Vec<Run>,
    pub values: Vec<f64>,
    /// By `target`.
    pub extents: Vec<Extent>,
}

/// The rows of one series in one experiment.
pub struct Run {
    pub experiment: usize,
    pub target: usize,
    pub rows: Range<usize>,
    pub deviations: Option<Vec<f64>>,
    /// The largest deviation that is given for this series in any experiment.
    pub largest_deviation: f64,
}

/// Where the values of a variable lie.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub lowest: f64,
    pub highest: f64,
    /// The most values in one run.
    pub count: usize,
}

impl Extent {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let none = Self { lowest: f64::INFINITY, highest: f64::NEG_INFINITY, count: 0 };
        let widen = |own: Self, value: f64| Self {
            lowest: own.lowest.min(value),
            highest: own.highest.max(value),
            count: own.count + 1,
        };
        values.into_iter().fold(none, widen)
    }

    /// The largest size, or 1 if there is none.
    pub fn peak(self) -> f64 {
        Some(self.highest.max(-self.lowest)).filter(|&peak| peak > 0.0).unwrap_or(1.0)
    }

    /// Whether it could be an amount, which noise alone takes under 0.
    pub fn is_amount(self) -> bool {
        self.lowest >= -NOISE_AROUND_ZERO * self.highest
    }
}

impl Data {
    /// All values that are not censored. It fails if they are too few or too many to search.
    pub fn new(names: &[String], experiments: &[Experiment]) -> Result<Self, String> {
        let exact = |series: &Series| {
            let points =
                (0..series.times.len()).filter(|&point| series.censoring_of(point) == Censoring::None);
            Series { censoring: Vec::new(), ..series.picked(&points.collect::<Vec<_>>()) }
        };
        let experiments: Vec<Experiment> = with_series(experiments, exact);
        if experiments.len() > MAX_EXPERIMENTS {
            let count = counted(experiments.len(), "experiment");
            return Err(format!("the data have {count}, and Suggest takes at most {MAX_EXPERIMENTS}"));
        }
        let times = |series: &Series| series.times.chunk_by(|a, b| a == b).count();
        if experiments.iter().flat_map(|own| &own.series).all(|series| times(series) < MIN_TIMES) {
            return Err(format!("Suggest needs a series that is measured at {MIN_TIMES} or more times"));
        }
        Ok(Self::of(names, experiments))
    }

    fn of(names: &[String], experiments: Vec<Experiment>) -> Self {
        let (mut runs, mut values) = (Vec::new(), Vec::new());
        for (experiment, own) in experiments.iter().enumerate() {
            for series in &own.series {
                let rows = values.len()..values.len() + series.values.len();
                let all =
                    experiments.iter().filter_map(|own| own.series_of(series.target)?.deviations.as_ref());
                let largest_deviation = all.flatten().copied().fold(0.0, f64::max);
                runs.push(Run {
                    experiment,
                    target: series.target,
                    rows,
                    deviations: series.deviations.clone(),
                    largest_deviation,
                });
                values.extend(&series.values);
            }
        }
        let extent = |target: usize| {
            let own = runs.iter().filter(|run| run.target == target);
            let count = own.clone().map(|run| run.rows.len()).max().unwrap_or(0);
            Extent { count, ..Extent::of(own.flat_map(|run| values[run.rows.clone()].iter().copied())) }
        };
        let extents = (0..names.len()).map(extent).collect();
        Self { names: names.to_vec(), experiments, runs, values, extents }
    }

    /// About [`MAX_POINTS`] of the measurements, with the first and last of each series.
    pub fn thinned(&self) -> Self {
        let share = (MAX_POINTS as f64 / self.values.len() as f64).min(1.0);
        let thin = |series: &Series| {
            let count = series.times.len();
            let kept = ((share * count as f64) as usize).max(MIN_TIMES).min(count);
            series.picked(&(0..kept).map(|point| point * (count - 1) / (kept - 1).max(1)).collect::<Vec<_>>())
        };
        Self::of(&self.names, with_series(&self.experiments, thin))
    }

    /// The targets that have measurements.
    pub fn measured(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(|&target| self.runs.iter().any(|run| run.target == target))
    }

    /// The target of the measurements that have this name, if there are any.
    pub fn target_of(&self, name: &str) -> Option<usize> {
        self.measured().find(|&target| self.names[target] == name)
    }

    /// Whether any curve turns round, by more than `share` of its series' range.
    pub fn turns(&self, curves: &[f64], share: f64) -> bool {
        self.runs.iter().any(|run| {
            let (own, extent) = (&curves[run.rows.clone()], self.extents[run.target]);
            let travelled: f64 = own.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
            travelled - (own[own.len() - 1] - own[0]).abs() > 2.0 * share * (extent.highest - extent.lowest)
        })
    }

    /// The rows of one experiment.
    pub fn rows_of(&self, experiment: usize) -> Range<usize> {
        let mut own = self.runs.iter().filter(|run| run.experiment == experiment).map(|run| run.rows.clone());
        let first = own.next().unwrap_or_default();
        first.start..own.next_back().unwrap_or(first).end
    }

    /// The experiments for a model, with a deviation for each row. It must have each measured series.
    pub fn for_model(&self, model: &Model, deviations: &[f64]) -> Option<Vec<Experiment>> {
        let mut experiments = self.experiments.clone();
        for (series, run) in experiments.iter_mut().flat_map(|own| &mut own.series).zip(&self.runs) {
            series.target = model.series_names().position(|name| name == self.names[run.target])?;
            series.deviations = Some(deviations[run.rows.clone()].to_vec());
        }
        Some(experiments)
    }
}

/// The experiments with each series changed, and without what is then empty.
fn with_series(experiments: &[Experiment], change: impl Fn(&Series) -> Series) -> Vec<Experiment> {
    let changed = experiments.iter().map(|own| Experiment {
        name: own.name.clone(),
        series: own.series.iter().map(&change).filter(|series| !series.times.is_empty()).collect(),
        inputs: own.inputs.clone(),
        doses: own.doses.clone(),
    });
    changed.filter(|own| !own.series.is_empty()).collect()
}
