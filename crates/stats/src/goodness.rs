//! The goodness-of-fit statistics. Any that is undefined is NaN.

use nalgebra::DMatrix;
use phasefit_base::Experiment;
use phasefit_fit::{NoiseGroup, NoiseSource, Outcome, Problem, Quantity};

use super::checks::PValues;
use super::distributions::{correlation, mean};
use super::normality::shapiro_wilk;
use super::residuals::Residuals;
use super::runs::SignTests;

/// The lower edges of the classes of relative residuals.
pub const RELATIVE_CLASSES: [f64; 4] = [0.1, 0.2, 0.4, 0.8];

/// The criterion and the counts from which the information criteria and the F-test follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    /// The residual sum of squares under the error model, or −2 log L.
    pub rss: f64,
    /// The number of residuals.
    pub n: usize,
    /// The number of fitted values, without those of the noise.
    pub k: usize,
    /// The number of fitted noise values if `rss` is −2 log L, and `None` if it is a sum of squares.
    pub noise_values: Option<usize>,
}

/// The goodness-of-fit statistics of one fit. Any that is undefined is NaN.
#[derive(Clone, Debug)]
pub struct Goodness {
    /// The RSS, with the numbers of residuals and of fitted values.
    pub score: Score,
    /// The sum of squares that was minimised. Under a likelihood it is the plain one, without censored cells.
    pub rss: f64,
    /// The full log density of the data, with the best noise values.
    pub log_likelihood: f64,
    /// The sum of the squared errors, each in units of its stated noise. It is `None` if any noise is fitted.
    pub chi_square: Option<f64>,
    /// The number of samples: the times at which anything was measured, each as often as it was replicated.
    pub samples: usize,
    /// The squared correlation of the measured and predicted values, over all series together.
    pub r_squared: f64,
    /// Each observed series' index in the model, with 100·(1 − √(RSS/TSS)) from unweighted sums.
    pub fit_percent: Vec<(usize, f64)>,
    /// Akaike's final prediction error, which is NaN unless every series was measured at every time.
    pub fpe: f64,
    /// The tests for a pattern, for a lack of fit and of the noise's size.
    pub p_values: PValues,
    /// The sizes of the residuals relative to the measurements.
    pub relative: RelativeResiduals,
    /// The mean estimated error, as a percentage of the mean absolute measurement.
    pub mean_cv_percent: f64,
    /// The runs tests and the sign test on the residuals.
    pub signs: SignTests,
    /// The Durbin-Watson statistic, which is near 2 when neighbouring residuals are uncorrelated.
    pub durbin_watson: f64,
    /// The Shapiro-Wilk statistic of the residuals, which is defined for 3 to 5,000 of them.
    pub shapiro_w: f64,
    /// The p-value of the Shapiro-Wilk test that the residuals are normal.
    pub shapiro_p: f64,
}

/// A summary of |(measured − predicted)/measured|, over the measurements that are not 0.
#[derive(Clone, Debug)]
pub struct RelativeResiduals {
    /// The largest relative residual.
    pub largest: f64,
    /// The smallest relative residual.
    pub smallest: f64,
    /// The arithmetic mean of the relative residuals.
    pub mean: f64,
    /// The shares of them that are from 10 to 20%, from 20 to 40%, from 40 to 80%, and 80% or more.
    pub shares: [f64; 4],
}

impl Score {
    pub(super) fn of(problem: &Problem, outcome: &Outcome) -> Self {
        let noise_values = problem.criterion().is_likelihood().then(|| super::noise::values(problem).len());
        let plain =
            Self { rss: outcome.rss, n: problem.measured().len(), k: problem.unknowns().len(), noise_values };
        let Some(population) = &outcome.population else { return plain };
        // Each value that varies counts for its typical value and its spread, and not for the experiments' own.
        let varying = problem.unknowns().iter().filter(|own| own.is_typical).count();
        let of_spreads = population
            .values
            .iter()
            .filter(|own| matches!(own.quantity, Quantity::Deviation(_) | Quantity::Correlation(..)));
        Self {
            rss: -2.0 * population.log_likelihood,
            k: plain.k - varying * problem.experiments().len() + of_spreads.count(),
            ..plain
        }
    }

    /// Returns the residual degrees of freedom, n − k, or 0 if k is the larger.
    pub fn dof(self) -> usize {
        self.n.saturating_sub(self.k)
    }

    /// Returns the residual standard deviation √(RSS/(n − k)), or NaN without degrees of freedom.
    /// A likelihood's residuals are standardised, so theirs is 1.
    pub fn residual_sd(self) -> f64 {
        match self.noise_values {
            _ if self.dof() == 0 => f64::NAN,
            Some(_) => 1.0,
            None => (self.rss / self.dof() as f64).sqrt(),
        }
    }

    fn penalised(self, for_each_value: f64) -> f64 {
        let n = self.n as f64;
        match self.noise_values {
            _ if self.dof() == 0 => f64::NAN,
            Some(noise) => self.rss + for_each_value * (self.k + noise) as f64,
            None if self.rss > 0.0 => n * (self.rss / n).ln() + for_each_value * self.k as f64,
            None => f64::NAN,
        }
    }

    /// Returns Akaike's information criterion, n·ln(RSS/n) + 2k, or NaN if the RSS or `dof` is 0.
    /// Under a likelihood, −2 log L stands for the first term and the noise values count in k.
    pub fn aic(self) -> f64 {
        self.penalised(2.0)
    }

    /// Returns the AIC corrected for small samples, or NaN if the RSS is 0 or `dof` is below 2.
    pub fn aicc(self) -> f64 {
        let spare = self.dof().saturating_sub(self.noise_values.unwrap_or(0));
        if spare < 2 { f64::NAN } else { self.penalised(2.0 * self.n as f64 / (spare - 1) as f64) }
    }

    /// Returns the Bayesian information criterion, n·ln(RSS/n) + k·ln n, or NaN if the RSS or `dof` is 0.
    pub fn bic(self) -> f64 {
        self.penalised((self.n as f64).ln())
    }
}

fn chi_square(problem: &Problem, residuals: &Residuals) -> Option<f64> {
    let is_stated = |group: &NoiseGroup| matches!(group.source, NoiseSource::Data | NoiseSource::Formula);
    (!residuals.values.is_empty() && problem.noise_groups().iter().all(is_stated)).then_some(())?;
    let points = problem.explained(&residuals.predicted, &residuals.noise);
    let squares = points.map(|(_, own)| {
        let is_plain = own.censoring.side() == 0.0 && !own.distribution.kind.is_count();
        is_plain.then(|| own.distribution.standardised(own.value).powi(2))
    });
    squares.sum()
}

impl Goodness {
    /// Computes every statistic from a fit's residuals.
    pub fn new(problem: &Problem, score: Score, residuals: &Residuals, p_values: PValues) -> Self {
        let (measured, predicted, values) = (problem.measured(), &residuals.predicted, &residuals.values);
        let rows = || residuals.observed.iter().flat_map(|observed| observed.measured_rows(problem));
        let pairs = || rows().map(|row| (measured[row], predicted[row]));
        let fit_percent = residuals.observed.iter().map(|observed| {
            let own = || observed.measured_rows(problem).map(|row| measured[row]);
            let centre = mean(own());
            let spread: f64 = own().map(|value| (value - centre).powi(2)).sum();
            let misfit: f64 =
                observed.measured_rows(problem).map(|row| (measured[row] - predicted[row]).powi(2)).sum();
            let varies = own().zip(own().skip(1)).any(|(a, b)| a != b);
            (observed.series, if varies { 100.0 * (1.0 - (misfit / spread).sqrt()) } else { f64::NAN })
        });
        let is_likelihood = problem.criterion().is_likelihood();
        let (shapiro_w, shapiro_p) = shapiro_wilk(values).unwrap_or((f64::NAN, f64::NAN));
        let mean_deviation =
            score.residual_sd() * mean(residuals.weights.iter().map(|weight| 1.0 / weight.abs()));
        Self {
            score,
            rss: if is_likelihood {
                pairs().map(|(measured, model)| (measured - model).powi(2)).sum()
            } else {
                score.rss
            },
            log_likelihood: if values.is_empty() { f64::NAN } else { residuals.noise.log_likelihood },
            chi_square: chi_square(problem, residuals),
            samples: problem.experiments().iter().map(samples).sum(),
            r_squared: correlation(pairs()).powi(2),
            fit_percent: fit_percent.collect(),
            fpe: final_prediction_error(problem, residuals, score.k)
                .filter(|_| !is_likelihood)
                .unwrap_or(f64::NAN),
            p_values,
            relative: RelativeResiduals::new(
                pairs().filter(|pair| pair.0 != 0.0).map(|(measured, model)| (1.0 - model / measured).abs()),
            ),
            mean_cv_percent: 100.0 * mean_deviation / mean(measured.iter().map(|value| value.abs())),
            signs: SignTests::of(values),
            durbin_watson: durbin_watson(values),
            shapiro_w,
            shapiro_p,
        }
    }

    /// Returns the mean squared error: the RSS divided by the number of samples.
    pub fn mse(&self) -> f64 {
        self.rss / self.samples as f64
    }

    /// Returns √(RSS/(n − k)), or NaN without degrees of freedom.
    pub fn residual_sd(&self) -> f64 {
        Score { rss: self.rss, noise_values: None, ..self.score }.residual_sd()
    }
}

impl RelativeResiduals {
    fn new(sizes: impl Iterator<Item = f64>) -> Self {
        let (mut count, mut sum, mut classes) = (0.0, 0.0, [0.0; 4]);
        let (mut largest, mut smallest) = (f64::NAN, f64::NAN);
        for size in sizes {
            (count, sum, largest, smallest) =
                (count + 1.0, sum + size, largest.max(size), smallest.min(size));
            if let Some(class) = RELATIVE_CLASSES.iter().rposition(|&edge| size >= edge) {
                classes[class] += 1.0;
            }
        }
        Self { largest, smallest, mean: sum / count, shares: classes.map(|members| members / count) }
    }
}

fn durbin_watson(residuals: &[f64]) -> f64 {
    let jumps: f64 = residuals.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    if residuals.len() < 2 {
        f64::NAN
    } else {
        jumps / residuals.iter().map(|residual| residual * residual).sum::<f64>()
    }
}

fn shares_times(experiment: &Experiment) -> bool {
    experiment.series.windows(2).all(|pair| pair[0].times == pair[1].times)
}

/// Counts the sampling times, each as often as the series with the most replicates there was measured.
fn samples(experiment: &Experiment) -> usize {
    if shares_times(experiment) {
        return experiment.series.first().map_or(0, |series| series.times.len());
    }
    let replicates = experiment.series.iter().flat_map(|series| series.times.chunk_by(|a, b| a == b));
    let mut visits: Vec<(f64, usize)> = replicates.map(|same| (same[0], same.len())).collect();
    visits.sort_by(|a, b| a.0.total_cmp(&b.0));
    visits.chunk_by(|a, b| a.0 == b.0).filter_map(|same| same.iter().map(|visit| visit.1).max()).sum()
}

/// Returns Akaike's final prediction error, or `None` unless every series was measured at every time.
fn final_prediction_error(problem: &Problem, residuals: &Residuals, k: usize) -> Option<f64> {
    let observed = &residuals.observed;
    let is_complete =
        |experiment: &Experiment| experiment.series.len() == observed.len() && shares_times(experiment);
    let times = observed.first()?.count();
    (times > k && problem.experiments().iter().all(is_complete)).then(|| {
        let errors = DMatrix::from_iterator(
            times,
            observed.len(),
            observed.iter().flat_map(|one| one.pick(&residuals.values)),
        );
        (errors.tr_mul(&errors) / times as f64).determinant().max(0.0) * (times + k) as f64
            / (times - k) as f64
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_criteria_that_simfit_prints() {
        let score = Score { rss: 0.18589, n: 22, k: 6, noise_values: None };
        assert!((score.aic() + 93.020).abs() < 1e-3 && (score.bic() + 86.474).abs() < 1e-3);
        assert!((score.aicc() - score.aic() - 2.0 * 6.0 * 7.0 / 15.0).abs() < 1e-12);
    }

    #[test]
    fn relative_residuals_fall_into_classes() {
        let relative = RelativeResiduals::new([0.05, 0.1, 0.15, 0.5, 2.2].into_iter());
        assert_eq!((relative.smallest, relative.largest, relative.shares), (0.05, 2.2, [0.4, 0.0, 0.2, 0.2]));
    }
}
