//! The sampler's coordinates. Each value is freed of its limits, and then all are sheared, turned and scaled so that
//! the posterior is about round.

use nalgebra::{DMatrix, DVector};
use phasefit_model::Limits;

/// With this many draws for each value, their covariance needs no help from the curvature.
const PLENTY_PER_VALUE: usize = 20;
/// With fewer, the curvature counts for this many draws for each value.
const CURVATURE_WEIGHT: f64 = 3.0;

/// Returns the value at a free coordinate, its slope by that, and the slope of the logarithm of that slope.
pub(super) fn bounded(free: f64, Limits { lower, upper }: Limits) -> [f64; 3] {
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => {
            let [share, rest] = [-free, free].map(|own| (1.0 + own.exp()).recip());
            let value =
                if free < 0.0 { lower + (upper - lower) * share } else { upper - (upper - lower) * rest };
            [value, (upper - lower) * share * rest, rest - share]
        }
        (true, false) => [lower + free.exp(), free.exp(), 1.0],
        (false, true) => [upper - (-free).exp(), (-free).exp(), -1.0],
        (false, false) => [free, 1.0, 0.0],
    }
}

/// The inverse of [`bounded`].
pub(super) fn freed(value: f64, Limits { lower, upper }: Limits) -> f64 {
    let log = |distance: f64| if distance.is_finite() { distance.ln() } else { 0.0 };
    if lower.is_finite() || upper.is_finite() { log(value - lower) - log(upper - value) } else { value }
}

/// Returns a value on the scale that it would have without a limit other than 0, and the slope of that.
fn natural(free: f64, limits: Limits) -> [f64; 2] {
    let [value, slope, _] = bounded(free, limits);
    if limits.lower >= 0.0 || limits.upper <= 0.0 {
        [value.abs().ln(), slope / value]
    } else {
        [value, slope]
    }
}

/// The free coordinates are `centre` plus `factor` times the sampler's, and then sheared.
///
/// A ridge along which only a product is known is straight in the logarithms, but a limit's coordinate bends it. So
/// the other coordinates follow the natural scale of each value that has such a limit. A shear keeps volumes.
pub(super) struct Frame {
    centre: DVector<f64>,
    factor: DMatrix<f64>,
    /// Each bent value with its limits, and how far the others follow it.
    shears: Vec<(usize, Limits, DVector<f64>)>,
}

impl Frame {
    pub fn new(centre: DVector<f64>, factor: DMatrix<f64>) -> Self {
        Self { centre, factor, shears: Vec::new() }
    }

    fn sheared(&self, mut free: DVector<f64>, sign: f64) -> DVector<f64> {
        for (index, limits, following) in &self.shears {
            free.axpy(sign * natural(free[*index], *limits)[0], following, 1.0);
        }
        free
    }

    pub fn free(&self, position: &[f64]) -> DVector<f64> {
        self.sheared(&self.centre + &self.factor * DVector::from_column_slice(position), 1.0)
    }

    /// The inverse of [`Self::free`].
    pub fn position(&self, free: &DVector<f64>) -> Option<DVector<f64>> {
        self.factor.clone().lu().solve(&(self.sheared(free.clone(), -1.0) - &self.centre))
    }

    /// Turns a gradient by the free coordinates into one by the sampler's.
    pub fn pulled_back(&self, free: &DVector<f64>, mut gradient: DVector<f64>) -> DVector<f64> {
        for (index, limits, following) in &self.shears {
            gradient[*index] += natural(free[*index], *limits)[1] * following.dot(&gradient);
        }
        self.factor.tr_mul(&gradient)
    }

    /// The frame with the shape of these draws, which were made in this one.
    pub fn measured(&self, draws: &[DVector<f64>], limits: &[Limits]) -> Option<Self> {
        let (count, size) = (draws.len() as f64, limits.len());
        let is_plenty = draws.len() >= PLENTY_PER_VALUE * size;
        let is_bent = |index: usize| {
            is_plenty && [limits[index].lower, limits[index].upper].iter().any(|end| end.is_normal())
        };
        let bent: Vec<usize> = (0..size).filter(|&index| is_bent(index)).collect();
        let mut frame = Self::new(DVector::zeros(size), self.factor.clone());
        let mut scales = DMatrix::from_fn(draws.len(), bent.len(), |row, column| {
            natural(draws[row][bent[column]], limits[bent[column]])[0]
        });
        scales.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
        if let Some(normal) = scales.tr_mul(&scales).cholesky().filter(|_| !bent.is_empty()) {
            let others = DMatrix::from_fn(draws.len(), size, |row, column| {
                if is_bent(column) { 0.0 } else { draws[row][column] - draws[0][column] }
            });
            let slopes = normal.solve(&scales.tr_mul(&others));
            frame.shears = bent
                .iter()
                .zip(slopes.row_iter())
                .map(|(&index, row)| (index, limits[index], row.transpose()))
                .collect();
        }
        let mut moves = DMatrix::from_columns(
            &draws.iter().map(|draw| frame.position(draw)).collect::<Option<Vec<_>>>()?,
        );
        let mean = moves.column_mean();
        moves.column_iter_mut().for_each(|mut column| column -= &mean);
        let weight = if is_plenty { 1e-4 } else { CURVATURE_WEIGHT * size as f64 };
        let covariance = (&moves * moves.transpose() + DMatrix::from_diagonal_element(size, size, weight))
            / (count + weight);
        Some(Self { centre: &self.factor * mean, factor: &self.factor * covariance.cholesky()?.l(), ..frame })
    }
}
