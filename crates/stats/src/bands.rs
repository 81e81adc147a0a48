//! Computes pointwise 95% confidence and prediction bands around the fitted curves, by the delta method.

use nalgebra::DMatrix;
use phasefit_base::Cancel;
use phasefit_fit::ErrorModel;

use super::covariance::Direction;
use super::distributions::{root_mean_square, t95};
use super::findings::Findings;
use super::linearised::size_of;
use super::residuals::is_relative;
use super::undetermined::{Cause, Undetermined};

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
    /// It is `None` for a series that was not measured.
    pub measurement: Option<[Vec<f64>; 2]>,
}

impl Findings<'_> {
    /// Computes the bands of every series in one experiment.
    /// `times` must ascend from the experiment's start, and may go past its data. There are no bands without
    /// a covariance or degrees of freedom.
    pub fn bands(self, experiment: usize, times: &[f64], cancel: &Cancel) -> Vec<Band> {
        let score = self.analysis.goodness.score;
        let Some(covariance) = self.analysis.covariance.as_ref().filter(|_| score.dof() > 0) else {
            return Vec::new();
        };
        let prediction = self.problem.predict(&self.outcome.estimates, experiment, times, cancel);
        let (reach, errors) = (t95(score.dof()) * score.residual_sd(), self.problem.options().errors);
        let free = self.undetermined_directions(&prediction.unknowns);
        let band = |(series, (values, gradients)): (usize, (&Vec<f64>, &DMatrix<f64>))| {
            let mut variances = covariance.variances(&prediction.unknowns, &gradients.transpose());
            let size = values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
            for (variance, gradient) in variances.iter_mut().zip(gradients.column_iter()) {
                let shifts = |parts: &Direction| {
                    let terms = || parts.iter().map(|&(place, part)| gradient[place] * part);
                    terms().sum::<f64>().abs() > 1e-3 * terms().map(f64::abs).sum::<f64>() + 1e-5 * size
                };
                if free.iter().any(shifts) {
                    *variance = f64::NAN;
                }
            }
            let noise = self.measurement_error(experiment, series);
            let edges = |scatter: f64| {
                [-reach, reach].map(|reach| {
                    let edge = |(&value, &variance): (&f64, &f64)| {
                        let shift = reach
                            * variance.sqrt().hypot(if is_relative(errors) {
                                scatter * value
                            } else {
                                scatter
                            });
                        if errors == ErrorModel::Log && noise.is_some() && value > 0.0 {
                            value * (shift / value).exp()
                        } else {
                            value + shift
                        }
                    };
                    values
                        .iter()
                        .zip(&variances)
                        .map(edge)
                        .map(|edge| if edge.is_finite() { edge } else { f64::NAN })
                        .collect()
                })
            };
            Band {
                series,
                times: times[..values.len()].to_vec(),
                curve: edges(0.0),
                measurement: noise.map(edges),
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

    /// Returns the typical error of a series' measurements, in residual standard deviations.
    /// Under relative errors it is a share of the value.
    fn measurement_error(self, experiment: usize, series: usize) -> Option<f64> {
        let residuals = &self.analysis.residuals;
        let stretches = &residuals.observed.iter().find(|observed| observed.series == series)?.stretches;
        let stretch =
            stretches.iter().find(|stretch| stretch.experiment == experiment).or(stretches.first())?;
        let data = stretch.data(self.problem);
        Some(match &data.deviations {
            _ if !is_relative(self.problem.options().errors) => {
                root_mean_square(stretch.rows.clone().map(|row| 1.0 / residuals.weights[row]))
            }
            Some(deviations) => root_mean_square(
                deviations.iter().zip(&data.values).map(|(deviation, value)| deviation / value),
            ),
            None => 1.0,
        })
    }
}
