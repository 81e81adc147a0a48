//! The model's value and its error at each measurement.

use std::collections::BTreeMap;
use std::ops::Range;

use phasefit_base::Series;
use phasefit_fit::{ErrorModel, Objective, Problem};

/// The rows of one series in one experiment.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub experiment: usize,
    /// Its place among the experiment's series.
    place: usize,
    pub rows: Range<usize>,
}

/// One of the model's series, over all experiments.
#[derive(Clone, Debug)]
pub struct Observed {
    pub series: usize,
    pub stretches: Vec<Stretch>,
}

/// Rows follow [`Problem::measured`]. There are none when the model was not solved.
#[derive(Clone, Debug, Default)]
pub struct Residuals {
    pub observed: Vec<Observed>,
    pub predicted: Vec<f64>,
    /// Under the error model, so that all should have one variance.
    pub values: Vec<f64>,
    /// See [`Objective::weights`].
    pub weights: Vec<f64>,
    /// The share of its own error that each point pulls the curve by.
    pub leverages: Vec<f64>,
}

impl Stretch {
    pub fn data<'a>(&self, problem: &'a Problem) -> &'a Series {
        &problem.experiments()[self.experiment].series[self.place]
    }
}

impl Observed {
    pub fn rows(&self) -> impl Iterator<Item = usize> + Clone {
        self.stretches.iter().flat_map(|stretch| stretch.rows.clone())
    }

    pub fn pick<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = f64> + Clone {
        self.rows().map(|row| values[row])
    }

    pub fn count(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.rows.len()).sum()
    }
}

impl Residuals {
    /// From the objective's last evaluation.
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

    /// The norm of the model's values, weighted as the residuals are.
    pub fn signal(&self) -> f64 {
        self.predicted
            .iter()
            .zip(&self.weights)
            .map(|(value, weight)| (value * weight).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    /// Whether all that is left is rounding and the solver's error, which no test of noise applies to.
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

    /// How much a residual has shrunk because the curve was fitted to it.
    pub fn shrinkage(&self, row: usize) -> f64 {
        (1.0 - self.leverages[row]).max(1e-4).sqrt()
    }
}

/// Whether errors count by their share of the value.
pub fn is_relative(errors: ErrorModel) -> bool {
    matches!(errors, ErrorModel::Log | ErrorModel::Proportional)
}
