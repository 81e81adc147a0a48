//! The normal equations JᵀJ·step = Jᵀr. Unknowns of one experiment meet only each other and the shared
//! ones, so they are eliminated experiment by experiment, and the cost is linear in their number.

use std::array::from_fn;

use multiversion::multiversion;
use nalgebra::{Cholesky, DMatrix, DVector};

use crate::design::Design;

const LANES: usize = 4;
/// Rows are weighted and multiplied this many at a time, within the fastest cache.
const ROWS_AT_ONCE: usize = 64;

/// The length of a row of the Jacobian, with room for the residual.
pub(crate) fn row_stride(columns: usize) -> usize {
    (columns + 1).next_multiple_of(LANES)
}

pub(crate) struct NormalEquations<'p> {
    design: &'p Design,
    /// For each experiment, [J r]ᵀ[J r].
    products: Vec<DMatrix<f64>>,
    weighted_rows: Vec<f64>,
    /// Jᵀr, which points downhill.
    pub gradient: Vec<f64>,
    pub diagonal: Vec<f64>,
    /// For each experiment, the factor L of its own unknowns and L⁻¹ times their link to the shared ones.
    own_factors: Vec<(DMatrix<f64>, DMatrix<f64>)>,
    shared_factor: DMatrix<f64>,
    own_part: DVector<f64>,
    shared_part: DVector<f64>,
}

impl<'p> NormalEquations<'p> {
    pub fn new(design: &'p Design) -> Self {
        let (own, shared) = (design.own_columns, design.columns.len() - design.own_columns);
        let stride = row_stride(design.columns.len());
        let with_own = if own == 0 { 0 } else { design.blocks.len() };
        Self {
            design,
            products: vec![DMatrix::zeros(stride, stride); design.blocks.len()],
            weighted_rows: vec![0.0; stride * ROWS_AT_ONCE],
            gradient: vec![0.0; design.unknowns.len()],
            diagonal: vec![0.0; design.unknowns.len()],
            own_factors: vec![(DMatrix::zeros(own, own), DMatrix::zeros(own, shared)); with_own],
            shared_factor: DMatrix::zeros(shared, shared),
            own_part: DVector::zeros(own),
            shared_part: DVector::zeros(shared),
        }
    }

    /// Forgets all rows.
    pub fn clear(&mut self) {
        self.products.iter_mut().for_each(|product| product.fill(0.0));
    }

    /// Adds a row for each measurement. The weights scale the Jacobian, and the residuals have theirs already.
    pub fn add(&mut self, jacobian: &[f64], weights: &[f64], residuals: &[f64]) {
        let columns = self.design.columns.len();
        let stride = row_stride(columns);
        for (block, product) in self.design.blocks.iter().zip(&mut self.products) {
            for first in block.rows.clone().step_by(ROWS_AT_ONCE) {
                let rows = first..(first + ROWS_AT_ONCE).min(block.rows.end);
                let source =
                    (&jacobian[first * stride..rows.end * stride], &weights[rows.clone()], &residuals[rows]);
                add_products(product.as_mut_slice(), source, &mut self.weighted_rows, columns);
            }
        }
    }

    /// Adds what a prior on one unknown gives to Jᵀr and to the diagonal of JᵀJ.
    pub fn add_penalty(&mut self, unknown: usize, slope: f64, curvature: f64) {
        let block = self.design.unknowns[unknown].experiment.unwrap_or(0);
        if let Some(column) = self.design.blocks[block].unknowns.iter().position(|&own| own == unknown) {
            self.products[block][(column, column)] += curvature;
            self.products[block][(self.design.columns.len(), column)] += slope;
        }
    }

    /// Completes JᵀJ and Jᵀr, and returns whether everything is finite.
    pub fn finish(&mut self) -> bool {
        let columns = self.design.columns.len();
        self.gradient.fill(0.0);
        self.diagonal.fill(0.0);
        for (block, product) in self.design.blocks.iter().zip(&mut self.products) {
            product.fill_upper_triangle_with_lower_triangle();
            for (column, &unknown) in block.unknowns.iter().enumerate() {
                self.gradient[unknown] += product[(columns, column)];
                self.diagonal[unknown] += product[(column, column)];
            }
        }
        self.diagonal.iter().chain(&self.gradient).all(|entry| entry.is_finite())
    }

    /// Sets `out` to JᵀJ·vector.
    pub fn multiply(&self, vector: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (block, product) in self.design.blocks.iter().zip(&self.products) {
            for (entries, &unknown) in product.as_slice().chunks(product.nrows()).zip(&block.unknowns) {
                out[unknown] += entries
                    .iter()
                    .zip(&block.unknowns)
                    .map(|(entry, &other)| entry * vector[other])
                    .sum::<f64>();
            }
        }
    }

    /// Factors JᵀJ + diag(damping), with the unknowns that are not free taken out. False if it is not positive.
    pub fn factor(&mut self, damping: &[f64], is_free: &[bool]) -> bool {
        let own = self.design.own_columns;
        let diagonal = |unknown: usize| if is_free[unknown] { damping[unknown] } else { 1.0 };
        self.shared_factor.fill(0.0);
        for (index, (block, product)) in self.design.blocks.iter().zip(&self.products).enumerate() {
            let add = |target: &mut DMatrix<f64>, first_row: usize, first_column: usize| {
                let (rows, columns) = target.shape();
                for column in (0..columns).filter(|column| is_free[block.unknowns[first_column + column]]) {
                    let source =
                        &product.as_slice()[(first_column + column) * product.nrows() + first_row..][..rows];
                    let entries = target.as_mut_slice()[column * rows..].iter_mut().zip(source);
                    for ((sum, entry), &unknown) in entries.zip(&block.unknowns[first_row..]) {
                        *sum += if is_free[unknown] { *entry } else { 0.0 };
                    }
                }
            };
            add(&mut self.shared_factor, own, own);
            if let Some((factor, link)) = self.own_factors.get_mut(index) {
                factor.fill(0.0);
                link.fill(0.0);
                add(factor, 0, 0);
                add(link, 0, own);
                if !factor_in_place(factor, block.unknowns.iter().map(|&unknown| diagonal(unknown))) {
                    return false;
                }
                factor.solve_lower_triangular_unchecked_mut(link);
                self.shared_factor.gemm_tr(-1.0, link, link, 1.0);
            }
        }
        factor_in_place(
            &mut self.shared_factor,
            self.design.blocks[0].unknowns[own..].iter().map(|&unknown| diagonal(unknown)),
        )
    }

    /// Solves with the last factors. `vector` must be 0 for the unknowns that were not free.
    pub fn solve(&mut self, vector: &mut [f64]) {
        let gather = |part: &mut DVector<f64>, vector: &[f64], unknowns: &[usize]| {
            part.as_mut_slice()
                .iter_mut()
                .zip(unknowns)
                .for_each(|(entry, &unknown)| *entry = vector[unknown]);
        };
        let scatter = |part: &DVector<f64>, vector: &mut [f64], unknowns: &[usize]| {
            part.as_slice().iter().zip(unknowns).for_each(|(entry, &unknown)| vector[unknown] = *entry);
        };
        let Self { design, own_factors, shared_factor, own_part, shared_part, .. } = self;
        let shared = &design.blocks[0].unknowns[design.own_columns..];
        gather(shared_part, vector, shared);
        for (block, (factor, link)) in design.blocks.iter().zip(own_factors.iter()) {
            gather(own_part, vector, &block.unknowns);
            factor.solve_lower_triangular_unchecked_mut(own_part);
            shared_part.gemv_tr(-1.0, link, own_part, 1.0);
            scatter(own_part, vector, &block.unknowns);
        }
        shared_factor.solve_lower_triangular_unchecked_mut(shared_part);
        shared_factor.tr_solve_lower_triangular_unchecked_mut(shared_part);
        scatter(shared_part, vector, shared);
        for (block, (factor, link)) in design.blocks.iter().zip(own_factors.iter()) {
            gather(own_part, vector, &block.unknowns);
            own_part.gemv(-1.0, link, shared_part, 1.0);
            factor.tr_solve_lower_triangular_unchecked_mut(own_part);
            scatter(own_part, vector, &block.unknowns);
        }
    }
}

/// Adds `diagonal` and leaves the Cholesky factor in the lower triangle.
fn factor_in_place(matrix: &mut DMatrix<f64>, diagonal: impl Iterator<Item = f64>) -> bool {
    let size = matrix.nrows();
    (0..size).zip(diagonal).for_each(|(index, entry)| matrix[(index, index)] += entry);
    let factors = Cholesky::new(std::mem::replace(matrix, DMatrix::zeros(0, 0)));
    let is_positive = factors.is_some();
    *matrix = factors.map_or_else(|| DMatrix::zeros(size, size), Cholesky::unpack_dirty);
    is_positive
}

/// Adds the products of some rows of the Jacobian, weighted, and their residuals to a lower triangle.
#[multiversion(targets("x86_64+avx2"))]
fn add_products(product: &mut [f64], source: (&[f64], &[f64], &[f64]), scratch: &mut [f64], columns: usize) {
    let (jacobian, weights, residuals) = source;
    let stride = row_stride(columns);
    let scratch = &mut scratch[..jacobian.len()];
    scratch.copy_from_slice(jacobian);
    for ((row, &weight), &residual) in scratch.chunks_exact_mut(stride).zip(weights).zip(residuals) {
        if weight != 1.0 {
            row.iter_mut().for_each(|entry| *entry *= weight);
        }
        row[columns] = residual;
    }
    let (groups, width) = (scratch.as_chunks::<LANES>().0, stride / LANES);
    for left in 0..width {
        for right in left..width {
            let mut sums = [[0.0; LANES]; LANES];
            for row in groups.chunks_exact(width) {
                let (a, b) = (row[left], row[right]);
                sums = from_fn(|i| from_fn(|j| sums[i][j] + a[i] * b[j]));
            }
            for (offset, sums) in sums.iter().enumerate() {
                let first = (left * LANES + offset) * stride + right * LANES;
                product[first..first + LANES].iter_mut().zip(sums).for_each(|(entry, sum)| *entry += sum);
            }
        }
    }
}
