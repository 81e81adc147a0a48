//! The model's value and the residual at each measurement.

use std::collections::BTreeMap;
use std::ops::Range;

use phasefit_base::{Censoring, Series};
use phasefit_fit::{ErrorModel, Explained, FittedNoise, NoiseGroup, Objective, Problem};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::distributions::normal_quantile;

/// A count's weight takes its standard deviation as at least this, since that is 0 where none is expected.
const LEAST_COUNT_DEVIATION: f64 = 0.1;
/// The seed that spreads a count or a censored cell over its share of the distribution. It is fixed, so that one
/// fit has one set of residuals.
const QUANTILE_SEED: u64 = 0;

/// The consecutive rows that hold one series of one experiment.
#[derive(Clone, Debug)]
pub struct Stretch {
    /// The index of the experiment in the problem.
    pub experiment: usize,
    /// The index of the series among the experiment's series.
    place: usize,
    /// The range of its measurements in [`Problem::measured`].
    pub rows: Range<usize>,
}

/// The measurements of one of the model's series, over all experiments.
#[derive(Clone, Debug)]
pub struct Observed {
    /// The index of the series in the model.
    pub series: usize,
    /// The rows of the series in each experiment that measured it, in ascending order.
    pub stretches: Vec<Stretch>,
}

/// The fitted values, residuals, weights and leverages at the measurements.
/// Rows follow [`Problem::measured`]. There are none when the model was not solved.
#[derive(Clone, Debug, Default)]
pub struct Residuals {
    /// The rows grouped by series, in the model's order.
    pub observed: Vec<Observed>,
    /// The model's value at each row.
    pub predicted: Vec<f64>,
    /// The residual at each row, weighted by the error model so that all should have one variance.
    /// It is positive where the measurement is above the curve. Under a likelihood it is a quantile residual.
    pub values: Vec<f64>,
    /// The weight of each row, as [`Objective::weights`] defines it. Under a likelihood it is one over the
    /// measurement's standard deviation.
    pub weights: Vec<f64>,
    /// The leverage of each row: the diagonal of the hat matrix, from 0 to 1.
    /// All are 0 if the fit could not be linearised.
    pub leverages: Vec<f64>,
    /// The noise that suits these residuals best, with the log-likelihood.
    pub noise: FittedNoise,
}

impl Stretch {
    /// Returns the measured series that these rows came from.
    pub fn data<'a>(&self, problem: &'a Problem) -> &'a Series {
        &problem.experiments()[self.experiment].series[self.place]
    }
}

impl Observed {
    /// Iterates over the series' rows in all experiments, in ascending order.
    pub fn rows(&self) -> impl Iterator<Item = usize> + Clone {
        self.stretches.iter().flat_map(|stretch| stretch.rows.clone())
    }

    /// Returns its rows in this experiment, or in the first that measured it.
    pub fn stretch_of(&self, experiment: usize) -> &Stretch {
        self.stretches.iter().find(|own| own.experiment == experiment).unwrap_or(&self.stretches[0])
    }

    /// Selects this series' entries from `values`, which has one for every row.
    pub fn pick<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = f64> + Clone {
        self.rows().map(|row| values[row])
    }

    /// Iterates over the series' rows, each with how its value is meant.
    pub fn censoring<'a>(&'a self, problem: &'a Problem) -> impl Iterator<Item = (usize, Censoring)> + Clone {
        self.stretches.iter().flat_map(move |stretch| {
            stretch
                .rows
                .clone()
                .enumerate()
                .map(move |(point, row)| (row, stretch.data(problem).censoring_of(point)))
        })
    }

    /// Iterates over the series' rows that are not censored.
    pub fn measured_rows<'a>(&'a self, problem: &'a Problem) -> impl Iterator<Item = usize> + Clone {
        self.censoring(problem).filter(|(_, censoring)| *censoring == Censoring::None).map(|(row, _)| row)
    }

    /// Returns the noise group that the series is in, with its index.
    pub fn noise_group<'a>(&self, problem: &'a Problem) -> (usize, &'a NoiseGroup) {
        let groups = problem.noise_groups();
        let index = groups.iter().position(|group| group.series.contains(&self.series)).unwrap_or_default();
        (index, &groups[index])
    }

    /// Tells whether the series was read more than once at some time.
    pub fn has_replicates(&self, problem: &Problem) -> bool {
        self.stretches
            .iter()
            .any(|stretch| stretch.data(problem).times.windows(2).any(|pair| pair[0] == pair[1]))
    }

    /// Counts the series' measurements in all experiments.
    pub fn count(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.rows.len()).sum()
    }
}

impl Residuals {
    /// Copies the results of the objective's last evaluation. The leverages start at 0.
    pub fn new(problem: &Problem, objective: &Objective) -> Self {
        let mut by_series: BTreeMap<usize, Vec<Stretch>> = BTreeMap::new();
        let mut first = 0;
        for (experiment, own) in problem.experiments().iter().enumerate() {
            for (place, series) in own.series.iter().enumerate() {
                let rows = first..first + series.values.len();
                first = rows.end;
                by_series.entry(series.target).or_default().push(Stretch { experiment, place, rows });
            }
        }
        let mut residuals = Self {
            observed: by_series
                .into_iter()
                .map(|(series, stretches)| Observed { series, stretches })
                .collect(),
            predicted: objective.predicted().to_vec(),
            values: objective.residuals().to_vec(),
            weights: objective.weights().to_vec(),
            leverages: vec![0.0; first],
            noise: objective.fitted_noise(),
        };
        let Self { predicted, noise, values, weights, .. } = &mut residuals;
        let mut random = ChaCha8Rng::seed_from_u64(QUANTILE_SEED);
        for (row, point) in
            problem.explained(predicted, noise).take_while(|_| problem.criterion().is_likelihood())
        {
            let least = if point.distribution.kind.is_count() { LEAST_COUNT_DEVIATION } else { 0.0 };
            values[row] = quantile_residual(point, random.random_range(f64::EPSILON..1.0));
            weights[row] = point.distribution.deviation().max(least).recip();
        }
        residuals
    }

    /// Returns the series of one noise group.
    pub fn of_group<'a>(&'a self, group: &'a NoiseGroup) -> impl Iterator<Item = &'a Observed> + Clone {
        self.observed.iter().filter(|observed| group.series.contains(&observed.series))
    }

    /// Returns the norm of the model's values, weighted as the residuals are.
    pub fn signal(&self) -> f64 {
        self.predicted
            .iter()
            .zip(&self.weights)
            .map(|(value, weight)| (value * weight).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    /// Tells whether the residuals are only rounding and solver error, to which no test of noise applies.
    pub fn is_exact(&self) -> bool {
        !self.values.is_empty()
            && self.observed.iter().all(|observed| {
                let sum =
                    |term: &dyn Fn(usize) -> f64| observed.rows().map(|row| term(row).powi(2)).sum::<f64>();
                let (misfit, size) =
                    (sum(&|row| self.values[row]), sum(&|row| self.predicted[row] * self.weights[row]));
                // On a large baseline, real noise is small beside the values but not beside their changes.
                let level = super::distributions::mean(observed.pick(&self.predicted));
                let change = sum(&|row| (self.predicted[row] - level) * self.weights[row]);
                misfit <= (1e-10 * size).min(1e-6 * change + 1e-18 * size)
            })
    }

    /// Returns √(1 − leverage), the factor by which fitting has shrunk a residual, but at least 0.01.
    pub fn shrinkage(&self, row: usize) -> f64 {
        (1.0 - self.leverages[row]).max(1e-4).sqrt()
    }
}

/// The normal deviate that has the same tail area as the measurement (Dunn and Smyth 1996). A count or a censored
/// cell stands for a range of areas, of which `share` picks one.
fn quantile_residual(Explained { distribution, value, censoring }: Explained, share: f64) -> f64 {
    let tails = |limit: f64| distribution.log_tails(limit).map(f64::exp);
    let (from, to) = match censoring.side() {
        0.0 if distribution.kind.is_count() => (tails(value - 1.0), tails(value)),
        0.0 => [tails(value); 2].into(),
        side if side < 0.0 => ([0.0, 1.0], tails(distribution.cut(value, censoring))),
        _ => (tails(distribution.cut(value, censoring)), [1.0, 0.0]),
    };
    let [under, over] =
        [0, 1].map(|side| (from[side] + share * (to[side] - from[side])).max(f64::MIN_POSITIVE));
    if under < over { normal_quantile(under) } else { -normal_quantile(over) }
}

/// Tells whether the error model measures errors relative to the value.
pub fn is_relative(errors: ErrorModel) -> bool {
    matches!(errors, ErrorModel::Log | ErrorModel::Proportional)
}
