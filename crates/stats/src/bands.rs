//! Computes pointwise 95% confidence and prediction bands around the fitted curves, by the delta method.

use nalgebra::DMatrix;
use phasefit_base::Cancel;
use phasefit_base::number::largest_size;
use phasefit_model::{Dependence, NoiseKind};

use super::covariance::Direction;
use super::distributions::root_mean_square;
use super::findings::Findings;
use super::linearised::size_of;
use super::residuals::Observed;
use super::undetermined::{Cause, Undetermined};
use super::widening::Widening;

/// A curve that dips under 0 by less than this share of its size does so only by the solver's error.
const SOLVER_ERROR: f64 = 1e-6;

/// The pointwise 95% bands around one fitted curve. An edge is NaN where the data do not determine it.
#[derive(Clone, Debug, PartialEq)]
pub struct Band {
    /// The index of the series in the model.
    pub series: usize,
    /// The times of the edges' values. They end early if the model could not be solved further.
    pub times: Vec<f64>,
    /// The lower and upper edges of the confidence band, which is for the curve itself.
    pub curve: [Vec<f64>; 2],
    /// The lower and upper edges of the prediction band, which is for a new measurement.
    /// It is `None` for a series that was not measured, and for a running total.
    pub measurement: Option<[Vec<f64>; 2]>,
}

impl Findings<'_> {
    /// Computes the bands of every series in one experiment.
    /// `times` must ascend from the experiment's start, and may go past its data. There are no bands without
    /// a covariance or degrees of freedom. With a posterior they are the quantiles of its draws.
    pub fn bands(self, experiment: usize, times: &[f64], cancel: &Cancel) -> Vec<Band> {
        let score = self.analysis.goodness.score;
        if let Some(posterior) = self.posterior {
            return self.posterior_bands(posterior, experiment, times, cancel);
        }
        let (covariance, population) = (self.analysis.covariance.as_ref(), self.outcome.population.as_ref());
        if score.dof() == 0
            || (covariance.is_none() && population.is_none_or(|own| own.covariance.is_empty()))
        {
            return Vec::new();
        }
        let prediction = self.problem.predict(&self.outcome.estimates, experiment, times, cancel);
        let estimates = prediction.unknowns.iter().map(|&unknown| &self.analysis.estimates[unknown]);
        let reach = estimates.map(|own| own.widening.reach()).fold(0.0, f64::max) * score.residual_sd();
        let free = self.undetermined_directions(&prediction.unknowns);
        let band = |(series, (values, gradients)): (usize, (&Vec<f64>, &DMatrix<f64>))| {
            let mut variances = match population {
                Some(population) => {
                    crate::population::variances(population, experiment, &gradients.transpose())
                }
                None => covariance
                    .map(|own| own.variances(&prediction.unknowns, &gradients.transpose()))
                    .unwrap_or_default(),
            };
            let size = largest_size(values);
            for (variance, gradient) in variances.iter_mut().zip(gradients.column_iter()) {
                let shifts = |parts: &Direction| {
                    let terms = || parts.iter().map(|&(place, part)| gradient[place] * part);
                    terms().sum::<f64>().abs() > 1e-3 * terms().map(f64::abs).sum::<f64>() + 1e-5 * size
                };
                if free.iter().any(shifts) {
                    *variance = f64::NAN;
                }
            }
            let errors: Vec<f64> = variances.iter().map(|variance| variance.sqrt()).collect();
            let [curve, measurement] =
                self.edges((experiment, series), (values, &errors, &prediction.spreads[series]), reach);
            Band {
                series,
                times: times[..values.len()].to_vec(),
                curve: curve.unwrap_or_default(),
                measurement,
            }
        };
        prediction.values.iter().zip(&prediction.gradients).enumerate().map(band).collect()
    }

    /// Returns the directions that leave the fit unchanged, indexed by position in `unknowns`.
    /// Each is scaled to be as large as the unknowns themselves.
    fn undetermined_directions(self, unknowns: &[usize]) -> Vec<Direction> {
        let Some(covariance) = &self.analysis.covariance else { return Vec::new() };
        let size = |unknown: usize| size_of(self.problem, &self.outcome.estimates, unknown);
        let is_alone = |group: &&Undetermined| group.members.len() == 1 && group.cause != Cause::HugeStdError;
        let lone: Vec<Direction> = self
            .analysis
            .undetermined
            .iter()
            .filter(is_alone)
            .map(|group| vec![(group.members[0], 1.0)])
            .collect();
        let own_part = |parts: &Direction| {
            let moves =
                parts.iter().map(|&(unknown, part)| (unknown, part / covariance.column_norms[unknown]));
            let longest =
                moves.clone().map(|(unknown, part)| (part / size(unknown)).abs()).fold(0.0, f64::max);
            moves
                .filter_map(|(unknown, part)| {
                    Some((unknowns.iter().position(|&own| own == unknown)?, part / longest))
                })
                .collect()
        };
        covariance
            .null_space
            .iter()
            .chain(&lone)
            .map(own_part)
            .filter(|parts: &Direction| !parts.is_empty())
            .collect()
    }

    /// Returns the edges of the curve's band, and for a measured series those for a new measurement.
    /// `errors` are the curve's standard errors, in residual standard deviations.
    fn edges(
        self,
        (experiment, series): (usize, usize),
        (values, errors, spreads): (&[f64], &[f64], &[f64]),
        reach: f64,
    ) -> [Option<[Vec<f64>; 2]>; 2] {
        let (problem, residuals) = (self.problem, &self.analysis.residuals);
        let observed = residuals.observed.iter().find(|observed| observed.series == series);
        let group = observed.map(|observed| observed.noise_group(problem));
        let is_lognormal = group.is_some_and(|(_, group)| group.kind == NoiseKind::Lognormal);
        let largest = largest_size(values);
        let is_positive = values.iter().all(|&value| value.is_nan() || value >= -SOLVER_ERROR * largest);
        let are_data_positive =
            observed.is_none_or(|own| own.pick(problem.measured()).all(|value| value >= 0.0));
        let shifted = |value: f64, shift: f64, is_positive: bool| match () {
            _ if is_lognormal && value > 0.0 => value * (shift / value).exp(),
            _ if is_positive => staying_positive(value, shift),
            _ => value + shift,
        };
        let both = |edge: &dyn Fn(usize, f64) -> f64| {
            let side = |side: f64| {
                (0..values.len())
                    .map(|point| edge(point, side))
                    .map(|edge| if edge.is_finite() { edge } else { f64::NAN })
                    .collect()
            };
            Some([side(-1.0), side(1.0)])
        };
        let is_binomial = group.is_some_and(|(_, group)| group.kind == NoiseKind::Binomial);
        let within_total = |point: usize, edge: f64| {
            if is_binomial && edge > spreads[point] { spreads[point] } else { edge }
        };
        let curve = |point: usize, side: f64| {
            within_total(point, shifted(values[point], side * reach * errors[point], is_positive))
        };
        let Some((observed, (index, group))) =
            observed.zip(group).filter(|(_, own)| own.1.dependence != Dependence::Cumulative)
        else {
            return [both(&curve), None];
        };
        let weight = self.measurement_weight(experiment, observed);
        let measurement = |point: usize, side: f64| {
            let (value, error) = (values[point], errors[point]);
            if !problem.criterion().is_likelihood() {
                let scatter = if group.kind.is_relative() { weight * value } else { weight };
                return shifted(value, side * reach * error.hypot(scatter), is_positive && are_data_positive);
            } else if value.is_nan() || error.is_nan() {
                return f64::NAN;
            }
            let spread =
                spreads.get(point).map_or(0.0, |&spread| if is_binomial { spread.round() } else { spread });
            let distribution = group.distribution(value, residuals.noise.values[index], spread, weight);
            let own = distribution.quantile(0.5 + side * 0.475);
            // A fitted size of noise has its own error, as the curve has.
            let widening = Widening::from_shares([(1.0, self.analysis.freedoms[index])].into_iter()).reach()
                / Widening::NONE.reach();
            if is_lognormal {
                return shifted(
                    value,
                    side * (widening * value * (own / value).ln()).hypot(reach * error),
                    false,
                );
            }
            let edge = value + side * (widening * (own - value)).hypot(reach * error);
            match () {
                _ if group.kind.is_count() => within_total(point, edge.round().max(0.0)),
                _ if is_positive && are_data_positive && edge < own && own > 0.0 => {
                    staying_positive(own, edge - own)
                }
                _ if is_positive && are_data_positive => edge.max(0.0),
                _ => edge,
            }
        };
        [both(&curve), both(&measurement)]
    }

    /// Returns the typical error of a series' measurements, as a multiple of the size of its noise.
    fn measurement_weight(self, experiment: usize, observed: &Observed) -> f64 {
        if self.problem.criterion().is_likelihood() || observed.noise_group(self.problem).1.kind.is_relative()
        {
            return self.weight_in_the_likelihood(experiment, observed);
        }
        root_mean_square(
            observed
                .stretch_of(experiment)
                .rows
                .clone()
                .map(|row| 1.0 / self.analysis.residuals.weights[row]),
        )
    }

    /// Returns the same from the data's own standard deviations, as a likelihood uses them.
    pub(crate) fn weight_in_the_likelihood(self, experiment: usize, observed: &Observed) -> f64 {
        let (group, data) =
            (observed.noise_group(self.problem).1, observed.stretch_of(experiment).data(self.problem));
        match &data.deviations {
            Some(deviations) if group.uses_deviations() => {
                let sizes = deviations.iter().zip(&data.values);
                root_mean_square(sizes.map(|(deviation, value)| {
                    if group.kind.is_relative() { deviation / value } else { *deviation }
                }))
            }
            _ => 1.0,
        }
    }
}

/// Returns `value + shift`, but bends it smoothly away from 0 once it is under half of the value.
fn staying_positive(value: f64, shift: f64) -> f64 {
    match value.max(0.0) {
        value if shift >= -0.5 * value => value + shift,
        value => 0.5 * value * (1.0 + 2.0 * shift / value).exp(),
    }
}
