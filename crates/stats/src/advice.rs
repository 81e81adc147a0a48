//! Checks the residuals for signs of a wrong model or a wrong error model.

use phasefit_base::number::rounded;
use phasefit_fit::{ErrorModel, Problem};

use super::distributions::{correlation, f_tail, mean, root_mean_square};
use super::goodness::Score;
use super::residuals::{Observed, Residuals, is_relative};
use super::runs::SignTests;
use super::warning::{Remedy, Warning, WarningKind, few};

/// Two series need separate error sizes when their values, or their residuals, differ by these factors.
const LARGE_VALUE_RATIO: f64 = 10.0;
const LARGE_ERROR_RATIO: f64 = 5.0;
/// A fit that systematically misses this share of the data's variation is poor.
const POOR_FIT_SHARE: f64 = 0.25;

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
    // also fails the runs test.
    let missed_by = |share: f64| {
        let is_missed = |(observed, own): &(&Observed, &SumsOfSquares)| {
            own.spread > own.negligible
                && own.misfit > share * own.spread
                && SignTests::of(&observed.pick(&residuals.values).collect::<Vec<_>>()).given_n.p < 0.01
        };
        let missed = residuals.observed.iter().zip(&all).filter(is_missed);
        let names: Vec<&str> =
            missed.map(|(observed, _)| problem.model().series_name(observed.series)).collect();
        (!names.is_empty()).then(|| few(&names))
    };
    let fault = match is_poor.then(|| "the data".into()).or_else(|| missed_by(0.9)) {
        Some(what) => format!("describes {what} hardly better than a flat line through the mean, or worse"),
        None if misfit > POOR_FIT_SHARE * spread && is_autocorrelated(residuals) => format!(
            "misses the shape of {}: {:.0}% of the variation in the data is left, and it is not noise",
            missed_by(POOR_FIT_SHARE)?,
            100.0 * misfit / spread
        ),
        None => return None,
    };
    let message = format!("The model {fault}. Check the equations and which column goes with which series.");
    Some(Warning::new(WarningKind::PoorFit, [], message).mended_by(Remedy::SearchLonger))
}

/// Tells whether the Durbin-Watson statistic is below 1, so that under half of the misfit is noise.
fn is_autocorrelated(residuals: &Residuals) -> bool {
    let steps: f64 = residuals.values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    steps < residuals.values.iter().map(|residual| residual * residual).sum()
}

/// Suggests another error model if the residuals call for one and no standard deviations are given.
pub fn error_model(problem: &Problem, residuals: &Residuals) -> Option<Warning> {
    let errors = problem.options().errors;
    if problem
        .experiments()
        .iter()
        .flat_map(|experiment| &experiment.series)
        .any(|series| series.deviations.is_some())
    {
        return None;
    }
    let suggest = |message: String, errors| {
        Some(Warning::new(WarningKind::ErrorModel, [], message).mended_by(Remedy::Errors(errors)))
    };
    let heteroscedasticity = heteroscedasticity(residuals);
    let is_clear = heteroscedasticity.abs() > 0.3
        && heteroscedasticity.abs() * (residuals.values.len() as f64).sqrt() > 3.0;
    let all = |test: fn(&f64) -> bool| problem.measured().iter().chain(&residuals.predicted).all(test);
    if is_relative(errors) {
        let (name, constant) = match residuals.observed.len() {
            1 => ("constant errors", ErrorModel::Constant),
            _ => ("errors per series", ErrorModel::PerSeries),
        };
        let message = format!(
            "The relative errors are largest where the values are small, so {name} may suit these data better."
        );
        return suggest(message, constant).filter(|_| is_clear && heteroscedasticity < 0.0);
    }
    if is_clear && heteroscedasticity > 0.0 {
        let message = "The residuals fan out as the values grow, so large values count for too much.";
        if all(|&value| value > 0.0) {
            return suggest(format!("{message} Log errors allow for that."), ErrorModel::Log);
        } else if problem
            .measured()
            .iter()
            .zip(&residuals.predicted)
            .all(|(measured, model)| measured * model > 0.0)
        {
            return suggest(
                format!("{message} Proportional errors allow for that."),
                ErrorModel::Proportional,
            );
        }
    }
    let unlike = |values: &[f64], least_points: usize, factor: f64, what: &str| {
        let sized = residuals.observed.iter().filter(|observed| observed.count() >= least_points);
        let sizes = sized
            .map(|observed| (root_mean_square(observed.pick(values)), observed.series))
            .filter(|size| size.0 > 0.0);
        let (small, large) =
            (sizes.clone().min_by(|a, b| a.0.total_cmp(&b.0))?, sizes.max_by(|a, b| a.0.total_cmp(&b.0))?);
        let [small_name, large_name] = [small.1, large.1].map(|series| problem.model().series_name(series));
        let ratio = rounded(large.0 / small.0, 2);
        (large.0 > factor * small.0)
            .then(|| format!("The {what} of {large_name} are about {ratio} times those of {small_name}"))
    };
    let cause = unlike(problem.measured(), 3, LARGE_VALUE_RATIO, "values")
        .or_else(|| unlike(&residuals.values, 8, LARGE_ERROR_RATIO, "residuals"));
    let message = format!(
        "{}, yet both are taken to have errors of one size. Errors per series weigh each by its own scatter.",
        cause?
    );
    suggest(message, ErrorModel::PerSeries).filter(|_| errors == ErrorModel::Constant)
}

/// Returns the correlation of |residual| with |predicted value|, averaged over the series.
fn heteroscedasticity(residuals: &Residuals) -> f64 {
    let within = residuals.observed.iter().map(|observed| {
        let sizes = observed.rows().map(|row| (residuals.values[row].abs(), residuals.predicted[row].abs()));
        (correlation(sizes), observed.count())
    });
    mean(
        within
            .filter(|(own, count)| own.is_finite() && *count >= 5)
            .flat_map(|(own, count)| std::iter::repeat_n(own, count)),
    )
}
