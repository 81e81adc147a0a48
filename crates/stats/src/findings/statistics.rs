//! Lists the goodness-of-fit statistics with their keys, names and meanings, for JSON and tables alike.

use crate::goodness::Goodness;

/// The value of a statistic, tagged with its kind so that it can be formatted to suit.
#[derive(Clone, Copy)]
pub enum Value {
    /// A whole number, or `None` where it is undefined.
    Count(Option<usize>),
    /// A real number, or NaN where it is undefined.
    Number(f64),
    /// A p-value, or NaN where the test does not apply.
    Probability(f64),
}

/// One goodness-of-fit statistic, ready to be a row of a table or an entry in JSON.
pub struct Statistic {
    /// The key under which it appears in the JSON output.
    pub key: &'static str,
    /// The name that a table shows for it.
    pub name: &'static str,
    /// Its value for this fit.
    pub value: Value,
    /// A short explanation for the user of what it measures and how to read it.
    pub meaning: &'static str,
}

/// The explanation for the user of the fit percentage, which is listed for each series.
pub const FIT_PERCENT: &str =
    "The share of the scatter removed. 100 is perfect; 0 is no better than the mean.";

fn listed<const N: usize>(rows: [(&'static str, &'static str, Value, &'static str); N]) -> [Statistic; N] {
    rows.map(|(key, name, value, meaning)| Statistic { key, name, value, meaning })
}

fn count(count: usize) -> Value {
    Value::Count(Some(count))
}

/// Lists the basic statistics: the counts, the RSS, the residual standard deviation and R².
#[rustfmt::skip]
pub fn closeness(goodness: &Goodness) -> impl Iterator<Item = Statistic> {
    use Value::Number;
    let score = goodness.score;
    let rss = match score.noise_values {
        Some(_) => "The plain sum of squares, without censored cells. It is the likelihood that was maximised.",
        None => "The sum of squared residuals that was minimised, under the error model.",
    };
    listed([
        ("n", "Measurements", count(score.n), "n, the number of residuals."),
        ("k", if score.noise_values.is_some_and(|own| own > 0) { "Fitted values, noise apart" } else { "Fitted values" }, count(score.k), "k, the parameters and initial values that were fitted."),
        ("dof", "Degrees of freedom", count(score.dof()), "n − k, what is left to estimate the errors from."),
        ("sampling_times", "Samples", count(goodness.samples), "N, one for each time at which anything was measured and one more for each replicate."),
        ("rss", "RSS", Number(goodness.rss), rss),
        ("residual_sd", "Residual standard deviation", Number(goodness.residual_sd()), "√(RSS/(n − k)), the typical size of an error."),
        ("r_squared", "R²", Number(goodness.r_squared), "The squared correlation of model and data, over all series together. 1 is perfect."),
    ]).into_iter()
}

/// Lists the information criteria, the tests on the residuals and the relative residuals.
#[rustfmt::skip]
pub fn criteria(goodness: &Goodness) -> impl Iterator<Item = Statistic> {
    use Value::{Count, Number, Probability};
    let Goodness { score, relative, signs, .. } = goodness;
    let aic = match score.noise_values {
        Some(_) => "−2 log L + 2k, with the noise values in k. Of two models for the same data, the lower is better.",
        None => "n·ln(RSS/n) + 2k. Of two models with the same data and noise, the lower is better.",
    };
    // The two forms differ by a constant, so a name must not invite the reader to compare them.
    let names = match score.noise_values {
        Some(_) => ["AIC", "AICc", "BIC (Schwarz)"],
        None => ["AIC, from the RSS", "AICc, from the RSS", "BIC (Schwarz), from the RSS"],
    };
    let share = "The share of the points whose |residual/measured| is in this range.";
    listed([
        ("log_likelihood", "Log-likelihood", Number(goodness.log_likelihood), "The full log density of the data, with the best size of noise."),
        ("aic", names[0], Number(score.aic()), aic),
        ("aicc", names[1], Number(score.aicc()), "AIC + 2k(k + 1)/(n − k − 1), which is fairer when there are few measurements."),
        ("bic", names[2], Number(score.bic()), "AIC with k·ln n in place of 2k, which is harder on extra parameters."),
        ("mse", "Mean squared error", Number(goodness.mse()), "RSS/N."),
        ("fpe", "Final prediction error", Number(goodness.fpe), "det(residual covariance)·(N + k)/(N − k). It needs every series at every time."),
        ("chi_square_p", "χ² p", Probability(goodness.p_values.chi_square), "The chance of so large residuals, if the size of the noise is given and right."),
        ("pattern_p", "Pattern p", Probability(goodness.p_values.pattern), "The chance of neighbouring residuals so alike, by Durbin and Watson. Under 0.02 is a pattern."),
        ("lack_of_fit_p", "Lack of fit p", Probability(goodness.p_values.lack_of_fit), "The chance that replicates miss the curve together by so much. It needs replicates."),
        ("runs", "Runs", count(signs.runs), "Stretches of residuals with one sign. Too few show a missed pattern."),
        ("runs_p", "Runs p", Probability(signs.given_counts.p), "The chance of so few runs, given the counts of signs."),
        ("runs_5_percent", "Runs, 5% point", Count(signs.given_counts.critical_values[0]), "This many runs or fewer happen by chance at most 5 times in 100."),
        ("runs_1_percent", "Runs, 1% point", Count(signs.given_counts.critical_values[1]), "This many runs or fewer happen by chance at most once in 100."),
        ("runs_p_given_n", "Runs p, given only n", Probability(signs.given_n.p), "The chance of so few runs if each sign were the toss of a coin."),
        ("runs_5_percent_given_n", "Runs, 5% point given only n", Count(signs.given_n.critical_values[0]), "The 5% point if each sign were the toss of a coin."),
        ("runs_1_percent_given_n", "Runs, 1% point given only n", Count(signs.given_n.critical_values[1]), "The 1% point if each sign were the toss of a coin."),
        ("negative_residuals", "Negative residuals", count(signs.negative), "Points below the curve."),
        ("positive_residuals", "Positive residuals", count(signs.positive), "Points above the curve."),
        ("sign_p", "Sign test p", Probability(signs.sign_p), "The chance of so uneven a split between points below and above the curve."),
        ("durbin_watson", "Durbin-Watson", Number(goodness.durbin_watson), "Near 2 if neighbouring residuals are unrelated; under 1.5 if they are alike."),
        ("shapiro_w", "Shapiro-Wilk W", Number(goodness.shapiro_w), "Near 1 when the residuals are normal. It is defined for 3 to 5,000 of them."),
        ("shapiro_p", "Shapiro-Wilk p", Probability(goodness.shapiro_p), "Under 0.01 they are not normal: look for outliers, or try another error model."),
        ("relative_largest", "Largest relative residual", Number(relative.largest), "The largest |residual/measured|. Measurements of 0 are left out."),
        ("relative_smallest", "Smallest relative residual", Number(relative.smallest), "The smallest |residual/measured|."),
        ("relative_mean", "Mean relative residual", Number(relative.mean), "The mean of |residual/measured|."),
        ("relative_share_10_to_20", "Share off by 10 to 20%", Number(relative.shares[0]), share),
        ("relative_share_20_to_40", "Share off by 20 to 40%", Number(relative.shares[1]), share),
        ("relative_share_40_to_80", "Share off by 40 to 80%", Number(relative.shares[2]), share),
        ("relative_share_above_80", "Share off by 80% or more", Number(relative.shares[3]), share),
        ("mean_cv_percent", "Mean coefficient of variation, %", Number(goodness.mean_cv_percent), "The mean estimated error, as a percentage of the mean measurement."),
    ]).into_iter()
}
