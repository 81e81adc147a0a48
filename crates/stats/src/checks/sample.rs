//! Some of a fit's residuals, with the directions that fitting has taken out of them.
//!
//! Residuals are not independent even when the errors are, and on few points that decides every test. Near the
//! estimates the model is linear, so a sample can also be weighted afresh and fitted again without a solve.

use nalgebra::{DMatrix, DVector};
use phasefit_fit::JacobianBlock;

use super::Subject;
use crate::held_starts::HeldStart;
use crate::linearised::Linearised;

/// Past this many products the directions are ignored. That makes the tests cautious, where points are plenty.
const MAX_WORK: usize = 4_000_000;
/// A column with less than this share of its length left is only the solver's error.
const NEGLIGIBLE: f64 = 1e-6;

/// The directions in which the fit can move the residuals, each of length 1. There are none for a large fit.
#[derive(Default)]
pub struct Columns(Vec<DVector<f64>>);

impl Columns {
    pub fn new(fit: &Linearised, blocks: &[JacobianBlock], held_starts: &[HeldStart]) -> Self {
        let (points, count) = (fit.problem.measured().len(), fit.left_out.len() + held_starts.len());
        if points * count * count > MAX_WORK {
            return Self::default();
        }
        let mut columns = vec![DVector::zeros(points); count];
        for block in blocks {
            for (column, &unknown) in
                block.matrix.column_iter().zip(&block.unknowns).filter(|own| fit.left_out[*own.1].is_none())
            {
                columns[unknown]
                    .rows_range_mut(block.rows.clone())
                    .copy_from(&column.rows(0, block.rows.len()));
            }
        }
        for (column, start) in columns[fit.left_out.len()..].iter_mut().zip(held_starts) {
            let rows = blocks[start.experiment].rows.clone();
            column.as_mut_slice()[rows.clone()].copy_from_slice(&start.moves[..rows.len()]);
        }
        Self(columns.into_iter().filter_map(|column| column.try_normalize(0.0)).collect())
    }
}

/// Residuals that are orthogonal to an orthonormal basis.
#[derive(Clone)]
pub struct Sample {
    pub values: DVector<f64>,
    pub basis: Vec<DVector<f64>>,
    /// The degrees of freedom that fitting took beyond those of `basis`.
    taken: f64,
    /// The logarithm of the volume that the columns had before they were made orthonormal.
    log_volume: f64,
}

impl Sample {
    /// The residuals of these rows, as if they alone had been fitted.
    pub(super) fn new(Subject { residuals, columns, .. }: Subject, rows: &[usize]) -> Self {
        let pick = |all: &[f64]| DVector::from_iterator(rows.len(), rows.iter().map(|&row| all[row]));
        let taken = if columns.0.is_empty() { pick(&residuals.leverages).sum() } else { 0.0 };
        let picked = columns.0.iter().map(|column| pick(column.as_slice()));
        Self { log_volume: 0.0, ..Self::fitted(pick(&residuals.values), picked, taken, NEGLIGIBLE) }
    }

    fn fitted(
        mut values: DVector<f64>,
        columns: impl Iterator<Item = DVector<f64>>,
        taken: f64,
        least: f64,
    ) -> Self {
        let (mut basis, mut log_volume) = (Vec::<DVector<f64>>::new(), 0.0);
        for mut column in columns {
            // Gram-Schmidt, twice, which keeps the columns orthogonal to rounding.
            basis.iter().chain(&basis).for_each(|earlier| column.axpy(-earlier.dot(&column), earlier, 1.0));
            let length = column.norm();
            if length > least {
                column /= length;
                values.axpy(-column.dot(&values), &column, 1.0);
                basis.push(column);
                log_volume += length.ln();
            }
        }
        Self { values, basis, taken, log_volume }
    }

    /// The sample after a linear map, fitted again.
    pub fn mapped(&self, map: impl Fn(&DVector<f64>) -> DVector<f64>) -> Self {
        let columns: Vec<DVector<f64>> = self.basis.iter().map(&map).collect();
        let least =
            f64::EPSILON.sqrt() * columns.iter().map(DVector::norm).fold(0.0, f64::max) * NEGLIGIBLE.sqrt();
        Self::fitted(map(&self.values), columns.into_iter(), self.taken, least)
    }

    /// The sample with each residual divided by its entry of `deviations`, fitted again.
    pub fn divided_by(&self, deviations: &[f64]) -> Self {
        self.mapped(|vector| {
            vector.zip_map(&DVector::from_column_slice(deviations), |value, deviation| value / deviation)
        })
    }

    pub fn dof(&self) -> f64 {
        (self.values.len() - self.basis.len().min(self.values.len())) as f64 - self.taken
    }

    /// The restricted log-likelihood that these residuals are white, with any variance, but for a constant.
    /// `log_stretch` is the logarithm of the determinant of the map that made them.
    pub fn evidence(&self, log_stretch: f64) -> f64 {
        log_stretch - self.log_volume - 0.5 * self.dof() * self.values.norm_squared().ln()
    }

    /// The same for residuals whose standard deviations are in proportion to `deviations`.
    pub fn evidence_for(&self, deviations: &[f64]) -> f64 {
        self.divided_by(deviations).evidence(-deviations.iter().map(|deviation| deviation.ln()).sum::<f64>())
    }

    /// The basis as the columns of a matrix.
    pub fn basis_matrix(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.values.len(), self.basis.len(), |row, column| self.basis[column][row])
    }
}
