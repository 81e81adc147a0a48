//! LU factors in a fixed order, with the pivots on the diagonal.

use std::sync::Arc;

use nalgebra::ComplexField;

use super::ordering::{Ordering, Row};
use crate::eval::Layout;
use crate::vector::in_blocks;

/// A pivot that grows by more than this factor shows that an earlier one was too small. Newton's method bears the
/// digits that are lost below it.
const MAX_GROWTH: f64 = 1e8;

pub struct SparseLu<T> {
    layout: Layout,
    ordering: Option<Arc<Ordering>>,
    /// The entries of the factors, with the reciprocal of each pivot.
    entries: Vec<T>,
    /// The row that is being eliminated, by state.
    row: Vec<T>,
}

impl<T: ComplexField<RealField = f64> + Copy> SparseLu<T> {
    pub fn new(layout: Layout) -> Self {
        Self { layout, ordering: None, entries: Vec::new(), row: vec![T::zero(); layout.values] }
    }

    /// Returns whether every pivot was safe.
    pub fn factor(&mut self, ordering: &Arc<Ordering>, shift: T, jacobian: &[f64]) -> bool {
        if !self.ordering.as_ref().is_some_and(|own| Arc::ptr_eq(own, ordering)) {
            self.ordering = Some(ordering.clone());
        }
        let (Ordering { rows, columns, places, slots, .. }, Self { entries, row, .. }) = (&**ordering, self);
        entries.clear();
        entries.resize(columns.len(), T::zero());
        slots.iter().zip(jacobian).for_each(|(&slot, &value)| entries[slot as usize] = T::from_real(-value));
        for &Row { state, start, diagonal, end } in rows {
            let (done, own) = entries.split_at_mut(start);
            let size = own[diagonal - start].norm1() + shift.norm1();
            columns[start..end].iter().zip(&*own).for_each(|(&column, &value)| row[column as usize] = value);
            row[state] += shift;
            for &column in &columns[start..diagonal] {
                let pivot = rows[places[column as usize] as usize];
                let (times, upper) =
                    (row[column as usize] * done[pivot.diagonal], pivot.diagonal + 1..pivot.end);
                row[column as usize] = times;
                for (&other, &value) in columns[upper.clone()].iter().zip(&done[upper]) {
                    row[other as usize] -= times * value;
                }
            }
            let pivot = row[state].norm1();
            if !(pivot > 0.0 && pivot <= MAX_GROWTH * size) {
                return false;
            }
            row[state] = T::one() / row[state];
            columns[start..end].iter().zip(own).for_each(|(&column, value)| *value = row[column as usize]);
        }
        true
    }

    #[inline(always)]
    pub fn solve(&self, vector: &mut [T]) {
        let Some(ordering) = &self.ordering else { return };
        let (values, sensitivities) = vector.split_at_mut(self.layout.values);
        self.substitute::<1>(ordering, values, 1);
        let stride = self.layout.columns;
        in_blocks!(0..stride, |first, WIDTH| self.substitute::<WIDTH>(
            ordering,
            &mut sensitivities[first..],
            stride
        ));
    }

    /// Solves for the first `WIDTH` columns of a matrix whose rows are `stride` apart.
    #[inline(always)]
    fn substitute<const WIDTH: usize>(&self, ordering: &Ordering, matrix: &mut [T], stride: usize) {
        let less = |matrix: &[T], state: usize, slots: std::ops::Range<usize>| {
            let read = |state: usize| -> [T; WIDTH] {
                let own = &matrix[state * stride..state * stride + WIDTH];
                std::array::from_fn(|lane| own[lane])
            };
            let mut sum = read(state);
            for (&column, &times) in ordering.columns[slots.clone()].iter().zip(&self.entries[slots]) {
                let other = read(column as usize);
                sum = std::array::from_fn(|lane| sum[lane] - times * other[lane]);
            }
            sum
        };
        for row in ordering.rows.iter().filter(|row| row.start < row.diagonal) {
            let sum = less(matrix, row.state, row.start..row.diagonal);
            matrix[row.state * stride..][..WIDTH].copy_from_slice(&sum);
        }
        for row in ordering.rows.iter().rev() {
            let (sum, inverse) =
                (less(matrix, row.state, row.diagonal + 1..row.end), self.entries[row.diagonal]);
            let solved: [T; WIDTH] = std::array::from_fn(|lane| sum[lane] * inverse);
            matrix[row.state * stride..][..WIDTH].copy_from_slice(&solved);
        }
    }
}
