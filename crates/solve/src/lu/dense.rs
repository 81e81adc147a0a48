//! LU factors with partial pivoting, for small systems and for those whose diagonal gives no safe pivots.

use nalgebra::ComplexField;

use crate::eval::Layout;
use crate::stepper::Jacobian;

pub struct DenseLu<T> {
    layout: Layout,
    matrix: Vec<T>,
    /// The factors as row operations on the right-hand side, in order.
    operations: Vec<Operation<T>>,
    pivot_columns: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Operation<T> {
    Swap(usize, usize),
    Subtract { from: usize, row: usize, times: T },
    Scale { row: usize, by: T },
}

impl<T: ComplexField<RealField = f64> + Copy> DenseLu<T> {
    pub fn new(layout: Layout) -> Self {
        let matrix = vec![T::zero(); layout.values * layout.values];
        Self { layout, matrix, operations: Vec::new(), pivot_columns: Vec::new() }
    }

    /// A singular matrix shows as solutions that are not finite.
    pub fn factor(&mut self, shift: T, jacobian: &Jacobian) {
        let (size, matrix) = (self.layout.values, &mut self.matrix);
        matrix.fill(T::zero());
        for (&(row, column), &value) in jacobian.sparsity.entries.iter().zip(&jacobian.values) {
            matrix[row * size + column] = T::from_real(-value);
        }
        for index in 0..size {
            matrix[index * size + index] += shift;
        }
        self.operations.clear();
        for pivot in 0..size {
            let strength = |row: usize| matrix[row * size + pivot].norm1();
            let best = (pivot..size)
                .fold(pivot, |best, row| if strength(row) > strength(best) { row } else { best });
            if best != pivot {
                (pivot..size).for_each(|column| matrix.swap(pivot * size + column, best * size + column));
                self.operations.push(Operation::Swap(pivot, best));
            }
            let inverse = T::one() / matrix[pivot * size + pivot];
            matrix[pivot * size + pivot] = inverse;
            self.pivot_columns.clear();
            self.pivot_columns
                .extend((pivot + 1..size).filter(|column| !matrix[pivot * size + column].is_zero()));
            for row in pivot + 1..size {
                if !matrix[row * size + pivot].is_zero() {
                    let times = matrix[row * size + pivot] * inverse;
                    for column in &self.pivot_columns {
                        let product = times * matrix[pivot * size + column];
                        matrix[row * size + column] -= product;
                    }
                    self.operations.push(Operation::Subtract { from: row, row: pivot, times });
                }
            }
        }
        for from in (0..size).rev() {
            let upper = (from + 1..size)
                .map(|row| (row, matrix[from * size + row]))
                .filter(|(_, times)| !times.is_zero());
            self.operations.extend(upper.map(|(row, times)| Operation::Subtract { from, row, times }));
            self.operations.push(Operation::Scale { row: from, by: matrix[from * size + from] });
        }
    }

    #[inline(always)]
    pub fn solve(&self, vector: &mut [T]) {
        let Layout { values: size, columns } = self.layout;
        let (values, rows) = vector.split_at_mut(size);
        let span = |row: usize| row * columns..(row + 1) * columns;
        for &operation in &self.operations {
            match operation {
                Operation::Swap(a, b) => {
                    values.swap(a, b);
                    span(a).zip(span(b)).for_each(|(a, b)| rows.swap(a, b));
                }
                Operation::Subtract { from, row, times } => {
                    let product = times * values[row];
                    values[from] -= product;
                    if let Ok([target, source]) = rows.get_disjoint_mut([span(from), span(row)]) {
                        target.iter_mut().zip(source).for_each(|(target, source)| *target -= times * *source);
                    }
                }
                Operation::Scale { row, by } => {
                    values[row] *= by;
                    rows[span(row)].iter_mut().for_each(|entry| *entry *= by);
                }
            }
        }
    }
}
