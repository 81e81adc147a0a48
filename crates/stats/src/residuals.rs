//! The model's value and the residual at each measurement.

use std::collections::BTreeMap;
use std::ops::Range;

use phasefit_base::Series;
use phasefit_fit::{ErrorModel, Objective, Problem};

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
    /// It is positive where the measurement is above the curve.
    pub values: Vec<f64>,
    /// The weight of each row, as [`Objective::weights`] defines it.
    pub weights: Vec<f64>,
    /// The leverage of each row: the diagonal of the hat matrix, from 0 to 1.
    /// All are 0 if the fit could not be linearised.
    pub leverages: Vec<f64>,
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

    /// Selects this series' entries from `values`, which has one for every row.
    pub fn pick<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = f64> + Clone {
        self.rows().map(|row| values[row])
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
        Self {
            observed: by_series
                .into_iter()
                .map(|(series, stretches)| Observed { series, stretches })
                .collect(),
            predicted: objective.predicted().to_vec(),
            values: objective.residuals().to_vec(),
            weights: objective.weights().to_vec(),
            leverages: vec![0.0; first],
        }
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

/// Tells whether the error model measures errors relative to the value.
pub fn is_relative(errors: ErrorModel) -> bool {
    matches!(errors, ErrorModel::Log | ErrorModel::Proportional)
}
