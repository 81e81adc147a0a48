//! Computes (JᵀJ)⁻¹ and the null space of the Jacobian J, from orthogonal factors of its scaled columns.
//!
//! Nothing is regularised and JᵀJ is never formed. An experiment's own unknowns are eliminated within that
//! experiment, so the cost is linear in the number of experiments.

use nalgebra::{DMatrix, DVector};
use phasefit_fit::{JacobianBlock, Unknown};

/// Rows are added to the QR factorisation this many at a time, so that they fit in the cache.
const ROWS_AT_ONCE: usize = 512;
const MAX_SWEEPS: usize = 60;
/// A component of a null vector is kept if it is this many times what the Jacobian's error could cause.
const ABOVE_NOISE: f64 = 100.0;
/// A component of a null vector that is larger than this is always kept.
const SURELY_REAL: f64 = 1e-3;

/// A sparse null vector of (unknown, component) pairs, each component scaled by its column's norm.
pub type Direction = Vec<(usize, f64)>;

/// The covariance (JᵀJ)⁻¹ of the estimates for residuals of variance 1, in factored form.
/// Where J is singular this is a generalised inverse, which is exact for whatever the data determine.
#[derive(Clone)]
pub struct Covariance {
    /// The norm of each column of J, or 1 for a column that was left out.
    pub column_norms: Vec<f64>,
    /// The directions in which the fit does not change. They omit the unknowns that were left out.
    pub null_space: Vec<Direction>,
    /// The experiment that each unknown belongs to, or `None` if it is shared.
    owners: Vec<Option<usize>>,
    /// A factor with a column for each unknown.
    /// An entry of the scaled covariance is the dot product of two columns of `shared`, plus that of two
    /// columns of `own` if one experiment owns both.
    shared: DMatrix<f64>,
    own: DMatrix<f64>,
}

/// A singular value decomposition A = UΣVᵀ, with V in `right` and AV = UΣ in `images`.
struct JacobiSvd {
    right: DMatrix<f64>,
    images: DMatrix<f64>,
}

impl Covariance {
    /// Factorises the Jacobian, counting singular values below `tolerance` as 0.
    /// The columns that are not left out must be finite. Any past the `unknowns` are shared by all experiments.
    pub fn new(blocks: &[JacobianBlock], unknowns: &[Unknown], is_left_out: &[bool], tolerance: f64) -> Self {
        let count = is_left_out.len();
        let owners: Vec<_> =
            (0..count).map(|index| unknowns.get(index).and_then(|own| own.experiment)).collect();
        let own_count = blocks[0].unknowns.iter().filter(|&&unknown| owners[unknown].is_some()).count();
        let shared_unknowns = &blocks[0].unknowns[own_count..];
        let shared_count = shared_unknowns.len();
        let mut column_norms = column_norms(blocks, count);
        let is_used: Vec<bool> = column_norms
            .iter()
            .zip(is_left_out)
            .map(|(length, is_out)| !is_out && length.is_normal())
            .collect();
        column_norms
            .iter_mut()
            .zip(&is_used)
            .filter(|(_, is_used)| !**is_used)
            .for_each(|(length, _)| *length = 1.0);

        let mut own = DMatrix::zeros(own_count, count);
        // How each unknown moves with the shared ones when the experiments' own unknowns adapt.
        let mut following = DMatrix::zeros(shared_count, count);
        shared_unknowns.iter().enumerate().for_each(|(place, &unknown)| following[(place, unknown)] = 1.0);
        let mut reduced = DMatrix::zeros(shared_count, shared_count);
        let mut candidates: Vec<(f64, Direction)> = Vec::new();
        for block in blocks {
            let triangle = scaled_r_factor(block, |unknown| is_used[unknown].then(|| column_norms[unknown]));
            let svd = JacobiSvd::of(triangle.columns(0, own_count).into_owned());
            let mut rest = triangle.columns(own_count, shared_count).into_owned();
            for (index, (image, right)) in svd.images.column_iter().zip(svd.right.column_iter()).enumerate() {
                let (value, parts) =
                    (image.norm(), block.unknowns.iter().copied().zip(right.iter().copied()));
                if value <= tolerance {
                    candidates.push((value, parts.collect()));
                    continue;
                }
                let link = rest.tr_mul(&image) / (value * value);
                rest -= image * link.transpose();
                for (unknown, part) in parts {
                    own[(index, unknown)] = part / value;
                    following.column_mut(unknown).axpy(-part, &link, 1.0);
                }
            }
            reduced = qr_with_more_rows(&reduced, rest.nrows(), |row, column| rest[(row, column)]);
        }
        let svd = JacobiSvd::of(reduced);
        let mut shared = svd.right.tr_mul(&following);
        for (mut parts, image) in shared.row_iter_mut().zip(svd.images.column_iter()) {
            let length = parts.norm();
            if image.norm() > tolerance * length {
                parts /= image.norm();
            } else {
                candidates.push((
                    image.norm() / length,
                    parts.iter().map(|part| part / length).enumerate().collect(),
                ));
                parts.fill(0.0);
            }
        }
        let mut covariance = Self { column_norms, null_space: Vec::new(), owners, shared, own };
        for (value, mut parts) in candidates {
            let noise = ABOVE_NOISE * value.max(1e-3 * tolerance).max(1e-14);
            let least = |unknown: usize| {
                (noise * covariance.scaled_entry(unknown, unknown).sqrt().max(1.0)).min(SURELY_REAL)
            };
            parts.retain(|&(unknown, part)| is_used[unknown] && part.abs() > least(unknown));
            covariance.null_space.extend((!parts.is_empty()).then_some(parts));
        }
        covariance
    }

    /// Adds the variance from independent errors, each of which moves the estimates by one of `shifts`.
    pub fn add_errors(&mut self, shifts: &[Vec<f64>]) {
        let old = self.shared.nrows();
        self.shared = DMatrix::from_fn(old + shifts.len(), self.owners.len(), |row, unknown| {
            match row.checked_sub(old) {
                None => self.shared[(row, unknown)],
                Some(error) => {
                    shifts[error].get(unknown).map_or(0.0, |shift| shift * self.column_norms[unknown])
                }
            }
        });
    }

    fn scaled_entry(&self, a: usize, b: usize) -> f64 {
        let own =
            if self.owners[a] == self.owners[b] { self.own.column(a).dot(&self.own.column(b)) } else { 0.0 };
        own + self.shared.column(a).dot(&self.shared.column(b))
    }

    /// Returns an unknown's standard error for residuals of variance 1.
    pub fn deviation(&self, unknown: usize) -> f64 {
        self.scaled_entry(unknown, unknown).sqrt() / self.column_norms[unknown]
    }

    pub fn correlation(&self, a: usize, b: usize) -> f64 {
        (self.scaled_entry(a, b) / (self.scaled_entry(a, a) * self.scaled_entry(b, b)).sqrt())
            .clamp(-1.0, 1.0)
    }

    /// Returns how far the best value of `follower` moves for each unit that `held` is moved.
    pub fn slope(&self, follower: usize, held: usize) -> f64 {
        let slope = self.scaled_entry(follower, held) / self.scaled_entry(held, held)
            * self.column_norms[held]
            / self.column_norms[follower];
        if slope.is_finite() { slope } else { 0.0 }
    }

    /// Returns gᵀ(JᵀJ)⁻¹g for each row g of `gradients`, whose columns correspond to `unknowns`.
    /// Those that are not shared must all belong to one experiment.
    pub fn variances(&self, unknowns: &[usize], gradients: &DMatrix<f64>) -> Vec<f64> {
        let count = self.own.nrows();
        let factor = DMatrix::from_fn(unknowns.len(), count + self.shared.nrows(), |place, index| {
            let unknown = unknowns[place];
            (if index < count { self.own[(index, unknown)] } else { self.shared[(index - count, unknown)] })
                / self.column_norms[unknown]
        });
        let mut variances = Vec::with_capacity(gradients.nrows());
        for first in (0..gradients.nrows()).step_by(ROWS_AT_ONCE) {
            let product = gradients.rows(first, ROWS_AT_ONCE.min(gradients.nrows() - first)) * &factor;
            variances.extend(product.row_iter().map(|row| row.norm_squared()));
        }
        variances
    }

    /// Multiplies a vector by (JᵀJ)⁻¹.
    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let scaled =
            DVector::from_fn(vector.len(), |unknown, _| vector[unknown] / self.column_norms[unknown]);
        let mut product = self.shared.tr_mul(&(&self.shared * &scaled));
        let owned =
            || self.owners.iter().enumerate().filter_map(|(unknown, owner)| Some((unknown, (*owner)?)));
        let mut sums =
            DMatrix::zeros(self.own.nrows(), owned().map(|(_, owner)| owner + 1).max().unwrap_or(0));
        owned().for_each(|(unknown, owner)| {
            sums.column_mut(owner).axpy(scaled[unknown], &self.own.column(unknown), 1.0)
        });
        owned().for_each(|(unknown, owner)| {
            product[unknown] += sums.column(owner).dot(&self.own.column(unknown))
        });
        product.iter().zip(&self.column_norms).map(|(entry, length)| entry / length).collect()
    }
}

/// Returns Jᵀr, which points towards a lower RSS.
pub fn negative_gradient(blocks: &[JacobianBlock], count: usize) -> Vec<f64> {
    let mut sums = vec![0.0; count];
    for block in blocks {
        for (column, &unknown) in block.matrix.column_iter().zip(&block.unknowns) {
            sums[unknown] +=
                column.iter().zip(&block.residuals).map(|(entry, residual)| entry * residual).sum::<f64>();
        }
    }
    sums
}

fn column_norms(blocks: &[JacobianBlock], count: usize) -> Vec<f64> {
    let mut column_norms = vec![0.0_f64; count];
    for block in blocks {
        for (column, &unknown) in block.matrix.column_iter().zip(&block.unknowns) {
            column_norms[unknown] = column_norms[unknown].hypot(column.norm());
        }
    }
    column_norms
}

/// Returns R of the block's QR factorisation, after dividing each column by its `length`.
/// A column whose `length` is `None` is zeroed.
fn scaled_r_factor(block: &JacobianBlock, length: impl Fn(usize) -> Option<f64>) -> DMatrix<f64> {
    let (rows, columns) = block.matrix.shape();
    let column_norms: Vec<_> = block.unknowns.iter().map(|&unknown| length(unknown)).collect();
    (0..rows).step_by(ROWS_AT_ONCE).fold(DMatrix::zeros(columns, columns), |triangle, first| {
        let entry = |row, column: usize| {
            column_norms[column].map_or(0.0, |length| block.matrix[(first + row, column)] / length)
        };
        qr_with_more_rows(&triangle, ROWS_AT_ONCE.min(rows - first), entry)
    })
}

/// Returns the R factor of `triangle` stacked with `count` more rows.
fn qr_with_more_rows(
    triangle: &DMatrix<f64>,
    count: usize,
    entry: impl Fn(usize, usize) -> f64,
) -> DMatrix<f64> {
    let size = triangle.nrows();
    let stacked =
        |row, column| if row < count { entry(row, column) } else { triangle[(row - count, column)] };
    if size == 0 { triangle.clone() } else { DMatrix::from_fn(count + size, size, stacked).qr().unpack_r() }
}

impl JacobiSvd {
    /// Decomposes a matrix by one-sided Jacobi rotations.
    /// Unlike bidiagonalisation they never mix a zero column with the others, and they find small singular
    /// values to high relative accuracy.
    fn of(mut images: DMatrix<f64>) -> Self {
        let count = images.ncols();
        let mut right = DMatrix::identity(count, count);
        for _ in 0..MAX_SWEEPS {
            let mut is_settled = true;
            for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
                let (aa, bb) = (images.column(a).norm_squared(), images.column(b).norm_squared());
                let ab = images.column(a).dot(&images.column(b));
                if ab.abs() <= 4.0 * f64::EPSILON * (aa * bb).sqrt() || aa.min(bb) < 1e-60 {
                    continue;
                }
                is_settled = false;
                let cotangent = (bb - aa) / (2.0 * ab);
                let tangent = cotangent.signum() / (cotangent.abs() + cotangent.hypot(1.0));
                let cosine = 1.0 / tangent.hypot(1.0);
                for matrix in [&mut images, &mut right] {
                    let (mut first, mut second) = matrix.columns_range_pair_mut(a, b);
                    for (x, y) in first.iter_mut().zip(second.iter_mut()) {
                        (*x, *y) = (cosine * (*x - tangent * *y), cosine * (tangent * *x + *y));
                    }
                }
            }
            if is_settled {
                break;
            }
        }
        Self { right, images }
    }
}
