//! The analysis of a population. Its standard errors come from the marginal likelihood, which the fit has measured.

mod predictive_check;
mod warnings;

use nalgebra::DMatrix;
use phasefit_base::Cancel;
use phasefit_fit::{Ending, Objective, Outcome, Population, Problem, Quantity};
use phasefit_model::Limits;
pub use predictive_check::{Percentile, PredictiveCheck};

use crate::analysis::Analysis;
use crate::checks::{self, Columns};
use crate::diagnostics;
use crate::distributions::root_mean_square;
use crate::estimate::Estimate;
use crate::goodness::{Goodness, Score};
use crate::noise;
use crate::residuals::Residuals;
use crate::verdict::Verdict;
use crate::widening::{Freedom, Widening};

/// A free value whose error is this many times its size is not determined.
const HUGE_ERROR: f64 = 1e3;

/// How one value varies between the experiments.
#[derive(Clone, Debug, PartialEq)]
pub struct Variation {
    /// The unknown that is its typical value.
    pub unknown: usize,
    /// Whether the effects are added to the value, and not to its logarithm.
    pub is_normal: bool,
    /// The standard deviation of the effects.
    pub deviation: Estimate,
    /// Each experiment's most likely effect.
    pub effects: Vec<f64>,
    /// The share by which those vary less than the population does. It is NaN where nothing varies.
    pub shrinkage: f64,
}

/// What the analysis of a population has beside its estimates.
#[derive(Clone, Debug)]
pub struct Variability {
    /// One for each value that varies.
    pub variations: Vec<Variation>,
    /// The correlations of effects, each with the two typical unknowns.
    pub correlations: Vec<([usize; 2], Estimate)>,
    /// For each of the analysis's estimates, its place among the population's values.
    places: Vec<Option<usize>>,
    population: Population,
}

impl Variability {
    /// The spreads, and then the correlations.
    pub fn estimates(&self) -> impl Iterator<Item = &Estimate> {
        self.variations.iter().map(|own| &own.deviation).chain(self.correlations.iter().map(|own| &own.1))
    }

    /// The correlation of two of the analysis's estimates. It is NaN for an experiment's own.
    pub(crate) fn correlation(&self, a: usize, b: usize) -> f64 {
        let covariance = |a, b| self.population.covariance(a, b);
        self.places[a]
            .zip(self.places[b])
            .map_or(f64::NAN, |(a, b)| covariance(a, b) / (covariance(a, a) * covariance(b, b)).sqrt())
    }
}

/// gᵀCg for each row g of `gradients`, where C is the covariance of the unknowns of one experiment.
pub(crate) fn variances(population: &Population, experiment: usize, gradients: &DMatrix<f64>) -> Vec<f64> {
    let covariance = DMatrix::from_column_slice(
        gradients.ncols(),
        gradients.ncols(),
        &population.own_covariances[experiment],
    );
    (gradients * covariance).component_mul(gradients).column_sum().as_slice().to_vec()
}

/// Gives a value of the population its error. `is_a_size` puts its interval on the log scale.
fn completed(
    mut estimate: Estimate,
    population: &Population,
    place: usize,
    freedom: Freedom,
    is_a_size: bool,
) -> Estimate {
    let (own, error) = (population.values[place], population.covariance(place, place).sqrt());
    (estimate.is_at_limit, estimate.is_determined) = (own.is_at_limit, own.is_determined);
    estimate.widening = Widening::from_shares([(1.0, freedom)].into_iter());
    if own.is_determined && !own.is_at_limit && error > 0.0 {
        estimate.set_error(error);
        estimate.is_loose =
            error > own.value.abs() && (estimate.limits.lower >= 0.0 || estimate.limits.upper <= 0.0);
        if is_a_size {
            estimate.take_as_a_size();
        }
    }
    estimate
}

fn variability(
    problem: &Problem,
    outcome: &Outcome,
    population: &Population,
    between: Freedom,
) -> Variability {
    let (mut variations, mut correlations) = (Vec::new(), Vec::new());
    let label = |unknown: usize| &problem.unknowns()[unknown].label;
    for (place, own) in population.values.iter().enumerate() {
        let estimate = |label: String, lower: f64, upper: f64| {
            let bare = Estimate::without_errors(label, own.value, Limits { lower, upper });
            Estimate { p_value: None, is_loose: false, ..completed(bare, population, place, between, false) }
        };
        match own.quantity {
            Quantity::Deviation(unknown) => {
                let (is_normal, typical) = (problem.varies_normally(unknown), outcome.estimates[unknown]);
                let values = outcome.estimates[unknown + 1..][..problem.experiments().len()].iter();
                let effects: Vec<f64> = values
                    .map(|value| if is_normal { value - typical } else { (value / typical).ln() })
                    .collect();
                let shrinkage = if own.value > 0.0 {
                    (1.0 - root_mean_square(effects.iter().copied()) / own.value).max(0.0)
                } else {
                    f64::NAN
                };
                let mut deviation = estimate(format!("between_sd({})", label(unknown)), 0.0, f64::INFINITY);
                deviation.ci95 = deviation
                    .ci95
                    .map(|[_, high]| interval_of_a_spread(own.value, high - own.value, shrinkage));
                variations.push(Variation { unknown, is_normal, deviation, effects, shrinkage });
            }
            Quantity::Correlation(a, b) => {
                let mut correlation = estimate(format!("correlation({}, {})", label(a), label(b)), -1.0, 1.0);
                // Fisher's z keeps the interval within its range.
                let end =
                    |end: f64| (own.value.atanh() + (end - own.value) / (1.0 - own.value.powi(2))).tanh();
                correlation.ci95 = correlation.ci95.map(|ends| ends.map(end));
                correlations.push(([a, b], correlation));
            }
            Quantity::Unknown(_) | Quantity::Noise(..) => {}
        }
    }
    let quantities = (0..problem.unknowns().len())
        .map(Quantity::Unknown)
        .chain(problem.noise_places().map(|(group, place)| Quantity::Noise(group, place)));
    let places = quantities.map(|quantity| population.place_of(quantity)).collect();
    Variability {
        variations,
        correlations,
        places,
        population: Population {
            own_covariances: Vec::new(),
            drawn: Vec::new(),
            rival: None,
            ..population.clone()
        },
    }
}

/// The interval of a spread whose plain one reaches this far. What the data show is the spread's variance plus that of
/// the errors, and that sum is uncertain by a factor. So the interval is skewed upwards, and can reach 0.
fn interval_of_a_spread(spread: f64, reach: f64, shrinkage: f64) -> [f64; 2] {
    let total = (spread / (1.0 - shrinkage).max(1e-3)).powi(2);
    [-1.0, 1.0].map(|side| {
        (spread * spread + total * (side * 2.0 * spread * reach / total).exp_m1()).max(0.0).sqrt()
    })
}

pub(crate) fn analyse(problem: &Problem, outcome: &Outcome, population: &Population) -> Analysis {
    let mut objective = Objective::new(problem, &Cancel::default());
    let (mut residuals, fitted_noise) = (Residuals::default(), population.noise(problem));
    if objective.linearize(&outcome.estimates).is_ok() {
        objective.set_noise(fitted_noise.clone());
        residuals = Residuals::new(problem, &objective);
        let blocks = objective.jacobian_blocks().into_iter().enumerate();
        let of_rows = blocks.flat_map(|(experiment, block)| {
            variances(population, experiment, &block.matrix.rows(0, block.rows.len()).into_owned())
        });
        residuals.leverages = of_rows.map(|leverage| leverage.clamp(0.0, 1.0)).collect();
    }
    let (count, limits) =
        (problem.experiments().len() as f64, problem.limits(!outcome.changed_signs.is_empty()));
    // The experiments, not the measurements, are what a typical value is estimated from.
    let between = Freedom::of_a_sample(count, count - 1.0);
    let spare = problem.measured().len() as f64 - residuals.leverages.iter().sum::<f64>();
    let within = Freedom::of_a_sample(spare, spare);
    let mut variability = variability(problem, outcome, population, between);

    let noise = noise::values(problem);
    let unknowns = problem.unknowns().iter().zip(&outcome.estimates).zip(&limits);
    let bare = unknowns
        .map(|((unknown, &value), &limits)| Estimate::without_errors(unknown.label.clone(), value, limits));
    let bare = bare.chain(noise.iter().map(|own| own.at(problem, fitted_noise[own.group][own.place])));
    let mut estimates: Vec<Estimate> = bare.collect();
    for (index, place) in variability.places.iter().enumerate() {
        let (Some(place), bare) = (*place, estimates[index].clone()) else { continue };
        estimates[index] = match problem.unknowns().get(index) {
            Some(own) => {
                completed(bare, population, place, between, own.is_typical && !problem.varies_normally(index))
            }
            None => Estimate { p_value: None, ..completed(bare, population, place, within, false) },
        };
    }
    for (experiment, covariance) in
        population.own_covariances.iter().enumerate().filter(|_| !population.covariance.is_empty())
    {
        let used = problem.unknowns_of(experiment);
        for (column, &unknown) in
            used.iter().enumerate().filter(|(_, own)| problem.unknowns()[**own].experiment.is_some())
        {
            let variation = variability.variations.iter().find(|own| own.unknown + 1 + experiment == unknown);
            let (error, typical) = (
                covariance[column * (used.len() + 1)].sqrt(),
                variation.map(|own| estimates[own.unknown].is_determined),
            );
            let vanished =
                variation.filter(|own| own.deviation.is_at_limit).map(|own| estimates[own.unknown].widening);
            let estimate = &mut estimates[unknown];
            estimate.widening = vanished.unwrap_or(Widening::NONE);
            estimate.is_determined = typical
                .unwrap_or(error < HUGE_ERROR * estimate.value.abs().max(problem.typical_size(unknown)));
            if estimate.is_determined && error > 0.0 {
                estimate.set_error(error);
                if variation.is_some_and(|own| !own.is_normal) {
                    estimate.take_as_a_size();
                }
            }
        }
    }
    for variation in &mut variability.variations {
        variation.deviation.is_determined &= estimates[variation.unknown].is_determined;
    }

    let score = Score::of(problem, outcome);
    let drawn = objective.rss(&population.drawn).ok().filter(|_| !residuals.values.is_empty()).map(|_| {
        objective.set_noise(fitted_noise);
        Residuals::new(problem, &objective)
    });
    let tested = drawn.as_ref().unwrap_or(&residuals);
    let checked = checks::run(problem, outcome, tested, &Columns::default());
    let Goodness { signs, durbin_watson, shapiro_w, shapiro_p, .. } =
        Goodness::new(problem, score, tested, checked.p_values);
    let mut warnings = warnings::all(problem, outcome, (population, &variability), &estimates);
    warnings
        .extend(diagnostics::about_outliers(problem, &checked.outliers).into_iter().chain(checked.warnings));
    warnings.extend(
        crate::priors::warnings(problem, &estimates)
            .into_iter()
            .filter(|_| outcome.ending != Ending::Evaluated),
    );
    warnings.sort_by_key(|warning| warning.kind);
    let goodness = Goodness {
        log_likelihood: population.log_likelihood,
        signs,
        durbin_watson,
        shapiro_w,
        shapiro_p,
        ..Goodness::new(problem, score, &residuals, checked.p_values)
    };
    Analysis {
        verdict: Verdict::new(&goodness, &warnings, &estimates, &residuals, problem),
        freedoms: vec![within; problem.noise_groups().len()],
        variability: Some(variability),
        outliers: checked.outliers,
        undetermined: Vec::new(),
        covariance: None,
        estimates,
        noise,
        goodness,
        warnings,
        residuals,
    }
}
