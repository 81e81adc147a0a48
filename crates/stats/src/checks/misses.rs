//! Finds a model that misses the data, or one series of them.

use phasefit_fit::{ErrorModel, Problem};
use phasefit_model::NoiseKind;

use crate::distributions::{f_tail, quantile};
use crate::goodness::Score;
use crate::residuals::{Observed, Residuals, is_relative};
use crate::runs::SignTests;
use crate::warning::{Remedy, Warning, WarningKind, few};

/// Residuals are a trend when they are this many times what their own roughness shows as noise. For white noise
/// on [`MIN_FOR_A_TREND`] points, that happens about once in 1,000 times.
const TREND_TO_NOISE: f64 = 5.0;
const MIN_FOR_A_TREND: usize = 8;
/// The median size of the second differences of normal noise, in its standard deviations: 0.6745·√6.
const MEDIAN_SECOND_DIFFERENCE: f64 = 1.652;
/// Under noise with heavy tails, a point counts as at most this many deviations off.
const FARTHEST_OUTLIER: f64 = 4.0;
/// A fit that systematically misses this share of the data's variation is poor.
const POOR_FIT_SHARE: f64 = 0.25;
/// One series among several is missed if it keeps this share of its variation. It may be too small to count.
const MISSED_SERIES_SHARE: f64 = 0.5;

/// The sums of squares of one series, under the error model.
struct SumsOfSquares {
    /// The residual sum of squares, around the model.
    misfit: f64,
    /// The total sum of squares, around the series' mean.
    spread: f64,
    /// A sum of squares this small is too little to see.
    negligible: f64,
}

fn sums_of_squares(problem: &Problem, residuals: &Residuals, observed: &Observed) -> SumsOfSquares {
    if problem.criterion().is_likelihood() {
        return on_an_even_scale(problem, residuals, observed);
    }
    let is_relative = is_relative(problem.options().errors);
    let points = observed.rows().map(|row| {
        let (value, weight) = (problem.measured()[row], residuals.weights[row]);
        if is_relative {
            (value.abs().ln(), (weight * residuals.predicted[row]).powi(2))
        } else {
            (value, weight * weight)
        }
    });
    let total_weight: f64 = points.clone().map(|(_, weight)| weight).sum();
    let centre = points.clone().map(|(value, weight)| value * weight).sum::<f64>() / total_weight;
    SumsOfSquares {
        misfit: observed.pick(&residuals.values).map(|residual| residual * residual).sum(),
        spread: points.map(|(value, weight)| weight * (value - centre).powi(2)).sum(),
        negligible: 1e-10 * total_weight * if is_relative { 1.0 } else { centre * centre },
    }
}

/// The sums of squares on a scale on which the series' noise has about one size, in units of its misfit.
fn on_an_even_scale(problem: &Problem, residuals: &Residuals, observed: &Observed) -> SumsOfSquares {
    let kind = observed.noise_group(problem).1.kind;
    let scaled = |value: f64| match kind {
        _ if kind.is_count() || kind == NoiseKind::Combined => value.abs().sqrt().copysign(value),
        _ if kind.is_relative() => value.abs().max(f64::MIN_POSITIVE).ln(),
        _ => value,
    };
    let pairs = observed.censoring(problem).map(|(row, censoring)| {
        let (model, error) = (residuals.predicted[row], problem.measured()[row] - residuals.predicted[row]);
        let farthest = FARTHEST_OUTLIER / residuals.weights[row];
        let (model, error) = match kind {
            _ if error * censoring.side() < 0.0 => (problem.measured()[row], 0.0),
            NoiseKind::Student | NoiseKind::Laplace => (model, error.max(-farthest).min(farthest)),
            _ => (model, error),
        };
        (scaled(model + error), scaled(model))
    });
    let count = observed.count() as f64;
    let centre = pairs.clone().map(|pair| pair.0).sum::<f64>() / count;
    let misfit: f64 = pairs.clone().map(|(value, model)| (value - model).powi(2)).sum();
    let negligible = 1e-10 * count * centre * centre;
    let unit = (misfit / count).max(negligible).max(f64::MIN_POSITIVE);
    let spread: f64 = pairs.map(|(value, _)| (value - centre).powi(2)).sum();
    SumsOfSquares { misfit: misfit / unit, spread: spread / unit, negligible: negligible / unit }
}

/// Tells whether a series' residuals are a trend, by their runs or by how smooth they are for their size.
fn is_a_trend(residuals: &Residuals, observed: &Observed) -> bool {
    let values: Vec<f64> = observed.pick(&residuals.values).collect();
    let stretches = observed.stretches.iter().map(|stretch| &residuals.values[stretch.rows.clone()]);
    let mut bends: Vec<f64> = stretches
        .flat_map(|own| own.windows(3))
        .map(|three| (three[0] - 2.0 * three[1] + three[2]).abs())
        .collect();
    bends.sort_unstable_by(f64::total_cmp);
    let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    // The upper quartile of the sizes, which outliers do not move, is about the standard deviation.
    let is_smooth =
        quantile(&sizes, 0.75) > TREND_TO_NOISE * quantile(&bends, 0.5) / MEDIAN_SECOND_DIFFERENCE;
    (bends.len() + 2 >= MIN_FOR_A_TREND && is_smooth) || SignTests::of(&values).given_n.p < 0.01
}

/// Warns if the model misses the data.
/// That is so if it is hardly better than a flat line, overall or for some series, or if it leaves much of
/// the signal in the residuals.
pub fn poor_fit(problem: &Problem, residuals: &Residuals, score: Score) -> Option<Warning> {
    let all: Vec<SumsOfSquares> =
        residuals.observed.iter().map(|observed| sums_of_squares(problem, residuals, observed)).collect();
    let total = |part: fn(&SumsOfSquares) -> f64| all.iter().map(part).sum::<f64>();
    let (misfit, spread) = (total(|one| one.misfit), total(|one| one.spread));
    let (extra, dof) = (score.k.saturating_sub(all.len()).max(1) as f64, score.dof() as f64);
    let is_chance = || f_tail((spread - misfit) / extra / (misfit / dof), extra, dof) > 0.05;
    let is_poor = misfit > total(|one| one.negligible)
        && (misfit > 0.9 * spread || (misfit > 0.5 * spread && is_chance()));
    // No model beats the mean of a series that is only noise, so a single series counts as missed only if it
    // also leaves a trend.
    let missed_by = |share: f64| {
        let is_missed = |(observed, own): &(&Observed, &SumsOfSquares)| {
            own.spread > own.negligible && own.misfit > share * own.spread && is_a_trend(residuals, observed)
        };
        let missed = residuals.observed.iter().zip(&all).filter(is_missed);
        let names: Vec<&str> =
            missed.map(|(observed, _)| problem.model().series_name(observed.series)).collect();
        (!names.is_empty()).then(|| few(&names))
    };
    let fault = match is_poor.then(|| "the data".into()).or_else(|| missed_by(0.9)) {
        Some(what) => format!("describes {what} hardly better than a flat line through the mean, or worse"),
        None if misfit > POOR_FIT_SHARE * spread && is_autocorrelated(&residuals.values) => format!(
            "misses the shape of {}: {:.0}% of the variation in the data is left, and it is not noise",
            missed_by(POOR_FIT_SHARE)?,
            100.0 * misfit / spread
        ),
        None if all.len() > 1 => format!(
            "misses the shape of {}, however well it follows the rest",
            missed_by(MISSED_SERIES_SHARE)?
        ),
        None => return None,
    };
    let measured: Vec<Vec<f64>> =
        residuals.observed.iter().map(|observed| observed.pick(problem.measured()).collect()).collect();
    let message = if is_poor && !measured.iter().any(|values| has_a_course(values)) {
        "The data show no trend, and the model describes them hardly better than a flat line. \
         That is to be expected of a blank; otherwise check the equations."
            .into()
    } else {
        format!("The model {fault}. Check the equations and which column goes with which series.")
    };
    let mut warning = Warning::new(WarningKind::PoorFit, [], message);
    let shares_noise = problem.noise_groups().iter().any(|group| group.series.len() > 1);
    if !is_poor && shares_noise && problem.options().errors == ErrorModel::Constant {
        warning.remedies.push(Remedy::Errors(ErrorModel::PerSeries));
    }
    Some(warning.mended_by(Remedy::SearchLonger))
}

/// Tells whether measurements rise or fall more smoothly than noise about their mean would.
fn has_a_course(values: &[f64]) -> bool {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    is_autocorrelated(&values.iter().map(|value| value - mean).collect::<Vec<_>>())
}

/// Tells whether the Durbin-Watson statistic is below 1, so that under half of the variation is noise.
fn is_autocorrelated(values: &[f64]) -> bool {
    let steps: f64 = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    steps < values.iter().map(|value| value * value).sum()
}
