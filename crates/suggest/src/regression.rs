//! Least squares on subsets of many columns, through the products of those that are in use with all the others.

use std::ops::Range;

use nalgebra::DMatrix;

use crate::response::add_multiple;
use crate::tuning::screen::INDEPENDENT;

/// A sum of multiples of columns.
pub type Mixture = Vec<(usize, f64)>;

/// Columns of equal length, without what each experiment's own unknowns can explain.
pub struct Regression {
    /// The columns are its rows, so that the values of one measurement lie together.
    table: DMatrix<f64>,
    /// The square of each column before anything was taken out of it.
    squares: Vec<f64>,
    /// For each column that was taken out of some rows, how much of it each column held.
    removed: Vec<(usize, Vec<f64>)>,
    products: Vec<Option<Vec<f64>>>,
    /// The work done, in rough nanoseconds.
    pub work: u64,
}

/// A least-squares fit of a target by some mixtures.
pub struct Solution {
    pub rss: f64,
    /// A coefficient for each mixture, or `None` for one that the earlier ones already span.
    pub coefficients: Vec<Option<f64>>,
    /// The Cholesky factor, row by row, with the target's row last.
    factor: Vec<Vec<f64>>,
}

/// What is left of every column and of the target, beside the mixtures of a solution.
pub struct Remainder {
    /// The product of each column with the residuals.
    pub with_residuals: Vec<f64>,
    /// For each direction that the mixtures span, each column's part in it.
    pub parts: Vec<Vec<f64>>,
}

impl Regression {
    /// Takes each of `own` out of its rows, in order. A column with a value that is not finite becomes 0.
    pub fn new(mut table: DMatrix<f64>, own: &[(usize, Range<usize>)]) -> Self {
        let width = table.nrows();
        let mut squares = vec![0.0; width];
        for row in table.as_slice().chunks_exact(width) {
            squares.iter_mut().zip(row).for_each(|(square, value)| *square += value * value);
        }
        for (column, square) in squares.iter_mut().enumerate().filter(|own| !own.1.is_finite()) {
            table.row_mut(column).fill(0.0);
            *square = 0.0;
        }
        let take_out = |(column, rows): &(usize, Range<usize>)| {
            let rows = &mut table.as_mut_slice()[rows.start * width..rows.end * width];
            let mut shares = vec![0.0; width];
            rows.chunks_exact(width).for_each(|row| add_multiple(&mut shares, row[*column], row));
            let square = shares[*column];
            let is_independent = square > INDEPENDENT * INDEPENDENT * squares[*column];
            shares.iter_mut().for_each(|share| *share = if is_independent { *share / square } else { 0.0 });
            rows.chunks_exact_mut(width).for_each(|row| add_multiple(row, -row[*column], &shares));
            (*column, shares)
        };
        let removed = own.iter().map(take_out).collect();
        Self { products: vec![None; width], work: 2 * table.len() as u64, table, squares, removed }
    }

    /// The products of column `first + i` with column `second + i`, for each `i` under `count`.
    pub fn paired_products(&self, first: usize, second: usize, count: usize) -> Vec<f64> {
        let mut sums = vec![0.0; count];
        for row in self.table.as_slice().chunks_exact(self.table.nrows()) {
            sums.iter_mut().zip(&row[first..]).zip(&row[second..]).for_each(|((sum, a), b)| *sum += a * b);
        }
        sums
    }

    /// The least square that may be left of a mixture for it to count as new.
    pub fn least_square(&self, mixture: impl IntoIterator<Item = (usize, f64)>) -> f64 {
        INDEPENDENT
            * mixture
                .into_iter()
                .map(|(column, multiple)| multiple * multiple * self.squares[column])
                .sum::<f64>()
    }

    fn product(&self, a: &Mixture, b: &Mixture) -> f64 {
        let of_columns = |a: usize, b: usize| match (&self.products[a], &self.products[b]) {
            (Some(products), _) => products[b],
            (_, Some(products)) => products[a],
            _ => self.table.row(a).dot(&self.table.row(b)),
        };
        a.iter().flat_map(|a| b.iter().map(|b| a.1 * b.1 * of_columns(a.0, b.0))).sum()
    }

    /// Computes the products of these columns with all, in one pass over the table.
    pub fn prepare(&mut self, columns: impl IntoIterator<Item = usize>) {
        let mut missing: Vec<usize> =
            columns.into_iter().filter(|&column| self.products[column].is_none()).collect();
        missing.sort_unstable();
        missing.dedup();
        let mut all = vec![vec![0.0; self.table.nrows()]; missing.len()];
        for row in self.table.as_slice().chunks_exact(self.table.nrows()).filter(|_| !missing.is_empty()) {
            all.iter_mut().zip(&missing).for_each(|(sums, &column)| add_multiple(sums, row[column], row));
        }
        self.work += (missing.len() * self.table.len() / 2) as u64;
        missing.into_iter().zip(all).for_each(|(column, sums)| self.products[column] = Some(sums));
    }

    pub fn solve(&mut self, mixtures: &[Mixture], target: &Mixture) -> Solution {
        let mut factor: Vec<Vec<f64>> = Vec::new();
        let mut rss = 0.0;
        for own in mixtures.iter().chain([target]) {
            let mut row: Vec<f64> = Vec::new();
            for (earlier, other) in factor.iter().zip(mixtures) {
                let (known, pivot) =
                    (row.iter().zip(earlier).map(|(a, b)| a * b).sum::<f64>(), earlier[row.len()]);
                row.push(if pivot > 0.0 { (self.product(own, other) - known) / pivot } else { 0.0 });
            }
            let square = self.product(own, own);
            let left = square - row.iter().map(|part| part * part).sum::<f64>();
            row.push(if left > self.least_square(own.iter().copied()) { left.sqrt() } else { 0.0 });
            rss = left.max(f64::EPSILON * square);
            factor.push(row);
        }
        let mut coefficients: Vec<Option<f64>> = vec![None; mixtures.len()];
        for at in (0..mixtures.len()).rev().filter(|&at| factor[at][at] > 0.0) {
            let later: f64 =
                (at + 1..mixtures.len()).map(|row| factor[row][at] * coefficients[row].unwrap_or(0.0)).sum();
            coefficients[at] = Some((factor[mixtures.len()][at] - later) / factor[at][at]);
        }
        self.work += 3000 + 30 * factor.len().pow(2) as u64;
        Solution { rss, coefficients, factor }
    }

    pub fn remainder(&mut self, mixtures: &[Mixture], target: &Mixture, solution: &Solution) -> Remainder {
        self.prepare(mixtures.iter().chain([target]).flatten().map(|own| own.0));
        let mut parts: Vec<Vec<f64>> = Vec::new();
        for (own, row) in mixtures.iter().chain([target]).zip(&solution.factor) {
            let mut part = vec![0.0; self.table.nrows()];
            for &(column, multiple) in own {
                add_multiple(&mut part, multiple, self.products[column].as_deref().unwrap_or_default());
            }
            parts.iter().zip(row).for_each(|(earlier, share)| add_multiple(&mut part, -share, earlier));
            if parts.len() < mixtures.len() {
                let scale = if row[parts.len()] > 0.0 { row[parts.len()].recip() } else { 0.0 };
                part.iter_mut().for_each(|value| *value *= scale);
            }
            parts.push(part);
        }
        self.work += (self.table.nrows() * (20 + parts.len().pow(2) / 3)) as u64;
        Remainder { with_residuals: parts.pop().unwrap_or_default(), parts }
    }

    /// The coefficients of the columns that were taken out, in their order, given what the others leave of the
    /// target. `groups` has the range of those that share their rows.
    pub fn own_coefficients(&self, residuals: &Mixture, groups: &[Range<usize>]) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.removed.len()];
        for group in groups {
            let mut left = residuals.clone();
            for at in group.clone().rev() {
                let (column, shares) = &self.removed[at];
                coefficients[at] = left.iter().map(|&(other, multiple)| multiple * shares[other]).sum();
                left.push((*column, -coefficients[at]));
            }
        }
        coefficients
    }
}
