//! Scores a model's curves: −2 ln L under a noise that is fitted to their residuals, plus a price for each unknown.
//!
//! The noise of a series is a floor plus a part in proportion to the curve. Successive residuals may be
//! correlated, so that a slow drift does not buy terms as if each point of it were fresh evidence.

use crate::data::{Data, Run};
use crate::tuning::noise::{CORRELATIONS, FIRST_FLOOR, FLOORS, LEAST_NOISE};
use crate::tuning::priors::{CORRELATION_LOGS, PARAMETER_LOGS, START_LOGS};

/// The noise that best explains some residuals.
#[derive(Clone)]
pub struct Noise {
    /// −2 ln L up to a constant, with the price of the correlation if there is any.
    pub deviance: f64,
    /// The standard deviation of each row.
    pub deviations: Vec<f64>,
    /// The correlation of each residual with the next.
    pub correlation: f64,
}

/// The sums over one series' residuals, each divided by its relative deviation.
#[derive(Default)]
struct Sums {
    count: f64,
    log_sizes: f64,
    /// The squares of the first residual of each run.
    firsts: f64,
    /// The number of later residuals, their squares, those of the ones before them, and their products.
    pairs: f64,
    later: f64,
    earlier: f64,
    products: f64,
}

/// A row's deviation, relative to the others of its series. Without a given one it is 1 at the peak.
fn relative_size(data: &Data, run: &Run, row: usize, curve: &[f64], floor: f64) -> f64 {
    let peak = data.extents[run.target].peak();
    // A fitted initial value can meet the first point exactly, which must not pass for a tiny floor.
    let next = if row == run.rows.start { curve[run.rows.clone()].get(1) } else { None };
    let value = next.map_or(curve[row], |next| next.abs().max(curve[row].abs()));
    match &run.deviations {
        Some(given) => given[row - run.rows.start] / run.largest_deviation,
        None if floor.is_infinite() => 1.0,
        None => (((value / peak).powi(2) + floor * floor) / (1.0 + floor * floor)).sqrt(),
    }
}

impl Sums {
    fn new(data: &Data, predicted: &[f64], target: usize, floor: f64) -> Self {
        let (mut sums, peak) = (Self::default(), data.extents[target].peak());
        let square = |residual: f64| residual * residual + LEAST_NOISE * LEAST_NOISE;
        for run in data.runs.iter().filter(|run| run.target == target) {
            let mut before = None;
            for row in run.rows.clone() {
                let size = relative_size(data, run, row, predicted, floor);
                let residual = (data.values[row] - predicted[row]) / (peak * size);
                sums.count += 1.0;
                sums.log_sizes += size.ln();
                match before.replace(residual) {
                    None => sums.firsts += square(residual),
                    Some(before) => {
                        sums.pairs += 1.0;
                        sums.later += square(residual);
                        sums.earlier += square(before);
                        sums.products += residual * before;
                    }
                }
            }
        }
        sums
    }

    fn variance(&self, correlation: f64) -> f64 {
        let fresh = self.later - 2.0 * correlation * self.products + correlation.powi(2) * self.earlier;
        (self.firsts + fresh / (1.0 - correlation.powi(2))) / self.count
    }

    fn deviance(&self, correlation: f64) -> f64 {
        self.count * self.variance(correlation).ln()
            + 2.0 * self.log_sizes
            + self.pairs * (1.0 - correlation.powi(2)).ln()
    }
}

impl Noise {
    /// Chooses each series' floor, and one correlation for all.
    pub fn of(data: &Data, predicted: &[f64]) -> Self {
        let targets: Vec<usize> = data.measured().collect();
        let sums: Vec<_> = targets
            .iter()
            .map(|&target| FLOORS.map(|floor| Sums::new(data, predicted, target, floor)))
            .collect();
        let best_floor = |sums: &[Sums], correlation: f64| {
            let deviances = sums.iter().map(|own| own.deviance(correlation)).enumerate();
            deviances.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
        };
        let deviance_at = |correlation: f64| {
            let price = if correlation > 0.0 { CORRELATION_LOGS * log_count(data) } else { 0.0 };
            (correlation, price + sums.iter().map(|own| best_floor(own, correlation).1).sum::<f64>())
        };
        let (correlation, deviance) =
            CORRELATIONS.map(deviance_at).into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let mut deviations = vec![0.0; predicted.len()];
        for (&target, sums) in targets.iter().zip(&sums) {
            let floor = best_floor(sums, correlation).0;
            let scale = sums[floor].variance(0.0).sqrt() * data.extents[target].peak();
            for run in data.runs.iter().filter(|run| run.target == target) {
                for row in run.rows.clone() {
                    deviations[row] = scale * relative_size(data, run, row, predicted, FLOORS[floor]);
                }
            }
        }
        Self { deviance, deviations, correlation }
    }

    /// The deviations to use before any model has been fitted.
    pub fn first_deviations(data: &Data) -> Vec<f64> {
        let rows = data.runs.iter().flat_map(|run| run.rows.clone().map(move |row| (run, row)));
        let deviation = |(run, row): (&Run, usize)| {
            data.extents[run.target].peak() * relative_size(data, run, row, &data.values, FIRST_FLOOR)
        };
        rows.map(deviation).collect()
    }
}

fn log_count(data: &Data) -> f64 {
    (data.values.len() as f64).ln()
}

/// The price of one more coefficient, apart from the correction for few measurements.
pub fn parameter_price(data: &Data) -> f64 {
    PARAMETER_LOGS * log_count(data)
}

/// The price of a model's unknowns. It is infinite if they leave the noise unknown.
pub fn price(data: &Data, coefficients: usize, starts: usize) -> f64 {
    let unknowns = (coefficients + starts) as f64;
    // Hurvich and Tsai's correction for small samples.
    let few = 2.0 * unknowns * (unknowns + 1.0) / (data.values.len() as f64 - unknowns - 1.0).max(0.0);
    parameter_price(data) * coefficients as f64 + START_LOGS * log_count(data) * starts as f64 + few
}

/// The score of a constant for each series in each experiment, which a suggestion must beat.
pub fn score_of_constants(data: &Data) -> f64 {
    let mut means = vec![0.0; data.values.len()];
    for run in &data.runs {
        let weight = |row: usize| relative_size(data, run, row, &data.values, f64::INFINITY).powi(-2);
        let total: f64 = run.rows.clone().map(|row| weight(row) * data.values[row]).sum();
        means[run.rows.clone()].fill(total / run.rows.clone().map(weight).sum::<f64>());
    }
    Noise::of(data, &means).deviance + price(data, 0, data.runs.len())
}
