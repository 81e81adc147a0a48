//! A fitted population in the user's units, as a project saves it.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::coordinates::Scale;
use super::descent::Curvature;
use super::marginal::{Marginal, State};
use super::subject::Setting;
use crate::outcome::Optimum;
use crate::problem::Problem;

/// A spread is 0 if it is under this many of its standard errors, or of those that it alone would have.
const VANISHED: f64 = 0.1;
/// A value is undetermined if it has this share of a flat direction.
const SHARE_OF_A_FLAT_DIRECTION: f64 = 0.05;
/// A correlation beyond this is at its limit.
const LARGEST_CORRELATION: f64 = 0.999;

/// Something that is estimated for a whole population.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    /// The typical or shared value that is the unknown with this index.
    Unknown(usize),
    /// A value of the noise, by its group and its place in that.
    Noise(usize, usize),
    /// The standard deviation of the effects around this typical unknown: of logarithms, unless it varies normally.
    Deviation(usize),
    /// The correlation of the effects around two typical unknowns.
    Correlation(usize, usize),
}

/// The estimate of one [`Quantity`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PopulationValue {
    /// What is estimated.
    pub quantity: Quantity,
    /// The estimate.
    pub value: f64,
    /// Whether it is at an end of its range, as a spread is at 0.
    pub is_at_limit: bool,
    /// Whether the likelihood curves in every direction that moves it.
    pub is_determined: bool,
}

/// What a fit of a population finds beside its estimates.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Population {
    /// The typical and shared values, the noise, the spreads and the correlations, in that order.
    pub values: Vec<PopulationValue>,
    /// Their covariance, row by row. It is empty if the curvature could not be measured.
    pub covariance: Vec<f64>,
    /// For each experiment, the covariance of the unknowns that it uses, row by row. It includes the population's errors.
    pub own_covariances: Vec<Vec<f64>>,
    /// The estimates with each experiment at a draw from its distribution given the data. The residuals at the modes
    /// are too small, each by its own share, but those at a draw are distributed as the noise is.
    pub drawn: Vec<f64>,
    /// The marginal log-likelihood.
    pub log_likelihood: f64,
    /// The criterion of the experiments' own curves, to which that of other curves compares.
    pub criterion_of_curves: f64,
    /// The next best optimum, if the pooled fit led to one.
    pub rival: Option<Optimum>,
    /// Whether the search of the pooled fit may have missed its best optimum.
    pub is_start_unsettled: bool,
}

impl Population {
    /// The place of a quantity among the values.
    pub fn place_of(&self, quantity: Quantity) -> Option<usize> {
        self.values.iter().position(|own| own.quantity == quantity)
    }

    fn value_of(&self, quantity: Quantity) -> f64 {
        self.place_of(quantity).map_or(0.0, |place| self.values[place].value)
    }

    /// The covariance of two of the values, or NaN if there is none.
    pub fn covariance(&self, a: usize, b: usize) -> f64 {
        self.covariance.get(a * self.values.len() + b).copied().unwrap_or(f64::NAN)
    }

    /// The two values of each noise group.
    pub fn noise(&self, problem: &Problem) -> Vec<[f64; 2]> {
        let value = |(group, place)| self.value_of(Quantity::Noise(group, place));
        problem.noise_by_group(&problem.noise_places().map(value).collect::<Vec<_>>())
    }

    /// Whether it has the shape that a fit of `problem` gives, as one from a file must.
    pub fn belongs_to(&self, problem: &Problem) -> bool {
        let is_typical = |unknown: usize| problem.unknowns().get(unknown).is_some_and(|own| own.is_typical);
        let is_valid = |own: &PopulationValue| match own.quantity {
            Quantity::Unknown(unknown) => unknown < problem.unknowns().len(),
            Quantity::Noise(group, place) => problem.noise_places().any(|own| own == (group, place)),
            Quantity::Deviation(unknown) => is_typical(unknown),
            Quantity::Correlation(a, b) => is_typical(a) && is_typical(b),
        };
        self.values.iter().all(is_valid)
            && [0, self.values.len().pow(2)].contains(&self.covariance.len())
            && self.drawn.len() == problem.unknowns().len()
            && self.own_covariances.len() == problem.experiments().len()
            && self.own_covariances.iter().all(|own| own.len() == problem.design.columns.len().pow(2))
            && self.rival.iter().all(|own| own.estimates.len() == problem.unknowns().len())
    }

    /// Gives every experiment in `estimates` new values from the population. Without `random` they are the typical ones.
    pub fn draw(&self, problem: &Problem, estimates: &mut [f64], mut random: Option<&mut impl Rng>) {
        let typical: Vec<usize> =
            (0..estimates.len()).filter(|&own| problem.unknowns()[own].is_typical).collect();
        let correlations = DMatrix::from_fn(typical.len(), typical.len(), |row, column| {
            f64::from(row == column)
                + self.value_of(Quantity::Correlation(typical[row.min(column)], typical[row.max(column)]))
        });
        let Some(axes) = correlations.try_symmetric_eigen(f64::EPSILON, 10_000) else { return };
        let factor =
            axes.eigenvectors * DMatrix::from_diagonal(&axes.eigenvalues.map(|value| value.max(0.0).sqrt()));
        for experiment in 0..problem.experiments().len() {
            let effects = &factor
                * DVector::from_fn(typical.len(), |_, _| {
                    random.as_mut().map_or(0.0, |own| own.sample(StandardNormal))
                });
            for (&unknown, effect) in typical.iter().zip(&effects) {
                let (centre, effect) =
                    (estimates[unknown], effect * self.value_of(Quantity::Deviation(unknown)));
                estimates[unknown + 1 + experiment] =
                    if problem.varies_normally(unknown) { centre + effect } else { centre * effect.exp() };
            }
        }
    }
}

/// The estimates with their gradients by the coordinates.
fn values(
    marginal: &Marginal,
    state: &State,
    curvature: Option<&Curvature>,
) -> Vec<(PopulationValue, DVector<f64>)> {
    let (coordinates, point) = (&marginal.coordinates, &state.point);
    let (columns, entries) = (coordinates.problem.design.columns.len(), coordinates.scales.len());
    let found =
        |quantity, value, is_at_limit| PopulationValue { quantity, value, is_at_limit, is_determined: true };
    let mut all = Vec::new();
    for (entry, scale) in coordinates.scales.iter().enumerate() {
        let of_noise =
            |place: usize| (!coordinates.is_held(entry)).then_some(Quantity::Noise(place / 2, place % 2));
        let Some(quantity) = entry
            .checked_sub(columns)
            .map_or_else(|| coordinates.unknown(entry).map(Quantity::Unknown), of_noise)
        else {
            continue;
        };
        let bounds = coordinates.bounds[entry];
        let is_at_limit =
            !coordinates.is_held(entry) && (point[entry] <= bounds.lower || point[entry] >= bounds.upper);
        let gradient =
            DVector::from_fn(
                point.len(),
                |index, _| if index == entry { scale.slope(point[entry]) } else { 0.0 },
            );
        all.push((found(quantity, scale.value(point[entry]), is_at_limit), gradient));
    }
    let factor = coordinates.factor(point);
    let by_factor = |slope: &dyn Fn(usize, usize) -> f64| {
        DVector::from_fn(point.len(), |index, _| {
            index
                .checked_sub(entries)
                .map_or(0.0, |own| slope(coordinates.factors[own].0, coordinates.factors[own].1))
        })
    };
    let norm = |row: usize| factor.row(row).norm().max(f64::MIN_POSITIVE);
    let has_vanished = |row: usize| {
        let entry = entries + coordinates.factors.iter().position(|&own| own == (row, row)).unwrap_or(0);
        curvature.is_some_and(|own| norm(row) < VANISHED * own.units[entry])
    };
    let typical = |row: usize| coordinates.unknown(row).unwrap_or_default();
    for &(row, _) in coordinates.factors.iter().filter(|(row, column)| row == column) {
        let size = if let Scale::Linear(size) = coordinates.scales[row] { size } else { 1.0 };
        let value = found(
            Quantity::Deviation(typical(row)),
            if has_vanished(row) { 0.0 } else { size * norm(row) },
            has_vanished(row),
        );
        all.push((value, by_factor(&|a, b| if a == row { size * factor[(a, b)] / norm(row) } else { 0.0 })));
    }
    for &(second, first) in coordinates.factors.iter().filter(|(row, column)| row != column) {
        let correlation =
            (factor.row(first).dot(&factor.row(second)) / (norm(first) * norm(second))).clamp(-1.0, 1.0);
        let slope = |row: usize, column: usize| {
            let other = if row == first { second } else { first };
            let own = (factor[(other, column)] / norm(other)
                - correlation * factor[(row, column)] / norm(row))
                / norm(row);
            if row == first || row == second { own } else { 0.0 }
        };
        let quantity = Quantity::Correlation(typical(first), typical(second));
        all.push(match has_vanished(first) || has_vanished(second) {
            true => (
                PopulationValue { is_determined: false, ..found(quantity, 0.0, false) },
                DVector::zeros(point.len()),
            ),
            false => {
                (found(quantity, correlation, correlation.abs() > LARGEST_CORRELATION), by_factor(&slope))
            }
        });
    }
    for (value, gradient) in all.iter_mut().filter(|(own, _)| !own.is_at_limit) {
        let Some(curvature) = curvature else { break };
        let scaled =
            gradient.zip_map(&curvature.units, |slope, unit| slope * if unit > 0.0 { unit } else { 1.0 });
        let is_moved =
            |flat: &DVector<f64>| flat.dot(&scaled).abs() > SHARE_OF_A_FLAT_DIRECTION * scaled.norm();
        value.is_determined &= !curvature.flat.iter().any(is_moved);
    }
    all
}

pub(super) fn summarise(marginal: &Marginal, state: &State, curvature: Option<&Curvature>) -> Population {
    let (coordinates, all) = (&marginal.coordinates, values(marginal, state, curvature));
    let gradients = DMatrix::from_columns(&all.iter().map(|own| own.1.clone()).collect::<Vec<_>>());
    let setting = Setting::new(coordinates, &state.point);
    let (columns, count) = (coordinates.problem.design.columns.len(), coordinates.effects.len());
    let shared = curvature.map_or_else(
        || DMatrix::zeros(columns, columns),
        |own| own.covariance.view((0, 0), (columns, columns)).into_owned(),
    );
    let own_covariances = state.subjects.iter().map(|subject| {
        // An experiment's mode follows the typical and shared values only as far as its own data let it.
        let (own, mut following) = (subject.covariance(&setting), DMatrix::identity(columns, columns));
        following.rows_mut(0, count).gemm(
            -1.0,
            &own,
            &subject.terms.information.view((0, 0), (count, columns)),
            1.0,
        );
        let whole = own.resize(columns, columns, 0.0) + &following * &shared * following.transpose();
        let slope = |column: usize| coordinates.scales[column].slope(subject.entries[column]);
        whole.map_with_location(|row, column, entry| slope(row) * entry * slope(column)).as_slice().to_vec()
    });
    Population {
        values: all.iter().map(|own| own.0).collect(),
        covariance: curvature
            .map_or(Vec::new(), |own| gradients.tr_mul(&(&own.covariance * &gradients)).as_slice().to_vec()),
        own_covariances: own_covariances.collect(),
        log_likelihood: -state.data_cost,
        ..Population::default()
    }
}
