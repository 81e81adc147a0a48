//! Finds measurements that lie further from the curve than chance allows. They stay in the fit.

use phasefit_base::Origin;
use phasefit_fit::Problem;
use phasefit_model::NoiseKind;

use super::distributions::t_tails;
use super::residuals::{Observed, Residuals};

/// The chance that a fit with normal errors has any point marked.
const FAMILYWISE_ERROR_RATE: f64 = 0.01;
const MAX_IN_A_SERIES: usize = 1000;

/// A measurement whose studentised residual is too large to be chance, after a Bonferroni correction.
#[derive(Clone, Debug, PartialEq)]
pub struct Outlier {
    /// The index of its experiment in the problem.
    pub experiment: usize,
    /// The index of its series in the model.
    pub series: usize,
    /// Its index among the residuals, which is not its row in the data file.
    pub row: usize,
    /// The time at which it was measured.
    pub time: f64,
    /// The cell of the data that it came from, or `None` if the series does not record that.
    pub origin: Option<Origin>,
}

pub fn find(problem: &Problem, residuals: &Residuals) -> Vec<Outlier> {
    let mut outliers = Vec::new();
    for observed in &residuals.observed {
        // Noise with heavy tails was chosen to bear outliers.
        let is_robust =
            matches!(observed.noise_group(problem).1.kind, NoiseKind::Student | NoiseKind::Laplace);
        for row in if is_robust { Vec::new() } else { extreme_rows(observed, residuals) } {
            let stretch =
                &observed.stretches[observed.stretches.partition_point(|stretch| stretch.rows.end <= row)];
            let (data, point) = (stretch.data(problem), row - stretch.rows.start);
            let (time, origin) = (data.times[point], data.origins.get(point).copied());
            outliers.push(Outlier {
                experiment: stretch.experiment,
                series: observed.series,
                row,
                time,
                origin,
            });
        }
    }
    outliers
}

/// Returns the outlying rows of one series, the furthest first.
/// Each of the largest studentised residuals is tested against the smaller ones only, so that two outliers
/// cannot mask each other.
fn extreme_rows(observed: &Observed, residuals: &Residuals) -> Vec<usize> {
    let square = |row: usize| (residuals.values[row] / residuals.shrinkage(row)).powi(2);
    let mut squares: Vec<(f64, usize)> = observed.rows().map(|row| (square(row), row)).collect();
    let candidates = squares.len().div_ceil(10).min(MAX_IN_A_SERIES);
    let descending = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0);
    squares.select_nth_unstable_by(candidates - 1, descending);
    squares[..candidates].sort_by(descending);
    let free = |row: usize| 1.0 - residuals.leverages[row];
    let (mut rss, mut dof) = (0.0, 0.0);
    for (rank, &(square, row)) in squares.iter().enumerate().rev() {
        let is_far = || {
            t_tails((square * dof / rss).sqrt(), dof) * (residuals.values.len() as f64)
                < FAMILYWISE_ERROR_RATE
        };
        if rank < candidates && dof >= 3.0 && is_far() {
            return squares[..=rank].iter().map(|&(_, row)| row).collect();
        }
        (rss, dof) = (rss + residuals.values[row].powi(2), dof + free(row));
    }
    Vec::new()
}
