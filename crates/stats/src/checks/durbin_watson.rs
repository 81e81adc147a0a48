//! Durbin and Watson's test, against its distribution for the fit's own Jacobian.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use super::sample::Sample;
use crate::distributions::normal_tail;

/// Up to this many residuals the distribution is exact. Past it, the normal one with its mean and variance serves.
const MAX_EXACT: usize = 64;
/// With fewer degrees of freedom, the statistic can hardly vary.
const MIN_DOF: f64 = 2.5;
/// The step of Imhof's integral over the logarithm of its variable, and where it begins. It errs by under 1e-6.
const STEP: f64 = 0.2;
const FIRST_LOGARITHM: f64 = -18.0;
const NEGLIGIBLE_TERM: f64 = 1e-8;
const MAX_TERMS: u32 = 400;

/// The result of the test.
#[derive(Clone, Copy, Debug)]
pub struct Neighbours {
    /// The chance that independent errors leave neighbouring residuals so alike.
    pub p: f64,
    /// How far the correlation of neighbours exceeds what they would leave.
    pub excess: f64,
}

/// Tests the sample. `follows[i]` tells whether residual i comes straight after residual i − 1 in one series.
pub fn test(sample: &Sample, follows: &[bool]) -> Option<Neighbours> {
    let (values, count) = (&sample.values, sample.values.len());
    let pairs = || (1..count).filter(|&later| follows[later]);
    let statistic =
        pairs().map(|later| (values[later] - values[later - 1]).powi(2)).sum::<f64>() / values.norm_squared();
    if sample.dof() < MIN_DOF || pairs().count() < 3 || !statistic.is_finite() {
        return None;
    }
    // The statistic is eᵀAe/eᵀe, and this applies A.
    let times_a = |matrix: &DMatrix<f64>| {
        let mut product = DMatrix::zeros(count, matrix.ncols());
        for (mut out, column) in product.column_iter_mut().zip(matrix.column_iter()) {
            for later in pairs() {
                out[later] += column[later] - column[later - 1];
                out[later - 1] -= column[later] - column[later - 1];
            }
        }
        product
    };
    let (basis, dof) = (sample.basis_matrix(), (count - sample.basis.len()) as f64);
    let moved = times_a(&basis);
    let within = basis.tr_mul(&moved);
    let trace = 2.0 * pairs().count() as f64 - within.trace();
    let mean = trace / dof;
    let p = if count <= MAX_EXACT {
        let projection = DMatrix::identity(count, count) - &basis * basis.transpose();
        let form = &projection * times_a(&projection) - statistic * &projection;
        chance_of_negative(form.symmetric_eigenvalues().as_slice())
    } else {
        let degree =
            |row: usize| f64::from(row > 0 && follows[row]) + f64::from(follows.get(row + 1) == Some(&true));
        let of_a: f64 = (0..count).map(|row| degree(row) * (degree(row) + 1.0)).sum();
        let squared = of_a - 2.0 * moved.norm_squared() + within.norm_squared();
        normal_tail((mean - statistic) / (2.0 * (squared - trace * mean) / (dof * (dof + 2.0))).sqrt())
    };
    Some(Neighbours { p, excess: (mean - statistic) / 2.0 })
}

/// The chance that a sum of independent χ²₁ variables with these weights is negative (Imhof 1961).
fn chance_of_negative(weights: &[f64]) -> f64 {
    let mut integral = 0.0;
    for term in 0..MAX_TERMS {
        let u = (FIRST_LOGARITHM + STEP * f64::from(term)).exp();
        let angle: f64 = weights.iter().map(|weight| (weight * u).atan()).sum();
        let size = weights.iter().map(|weight| 1.0 + (weight * u).powi(2)).product::<f64>().powf(-0.25);
        integral += STEP * (0.5 * angle).sin() * size;
        if size < NEGLIGIBLE_TERM {
            break;
        }
    }
    (0.5 - integral / PI).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distributions::f_tail;

    #[test]
    fn the_integral_gives_fishers_distribution() {
        for (above, below, f) in [(1, 2, 3.0), (3, 9, 6.99), (20, 40, 2.4)] {
            let weights =
                [vec![-1.0 / f64::from(above); above as usize], vec![f / f64::from(below); below as usize]]
                    .concat();
            assert!(
                (chance_of_negative(&weights) - f_tail(f, f64::from(above), f64::from(below))).abs() < 1e-6
            );
        }
    }
}
