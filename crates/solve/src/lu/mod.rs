//! Solves (shift·I − J)·x = b for the states and all their sensitivities at once.
//!
//! `ordering.rs` chooses the order of elimination once for a model, `sparse.rs` factors in that order, and
//! `dense.rs` takes over where rows must be exchanged.

mod dense;
mod ordering;
mod sparse;

use dense::DenseLu;
use nalgebra::ComplexField;
pub use ordering::Sparsity;
use sparse::SparseLu;

use super::stepper::Jacobian;
use crate::eval::Layout;

pub struct Lu<T> {
    layout: Layout,
    sparse: SparseLu<T>,
    /// Made when first needed.
    dense: Option<DenseLu<T>>,
    is_sparse: bool,
}

impl<T: ComplexField<RealField = f64> + Copy> Lu<T> {
    pub fn new(layout: Layout) -> Self {
        Self { layout, sparse: SparseLu::new(layout), dense: None, is_sparse: false }
    }

    /// A singular matrix shows as solutions that are not finite.
    pub fn factor(&mut self, shift: T, jacobian: &Jacobian) {
        let ordering = jacobian.sparsity.ordering();
        self.is_sparse =
            ordering.is_some_and(|ordering| self.sparse.factor(ordering, shift, &jacobian.values));
        if !self.is_sparse {
            self.dense.get_or_insert_with(|| DenseLu::new(self.layout)).factor(shift, jacobian);
        }
    }

    #[inline(always)]
    pub fn solve(&self, vector: &mut [T]) {
        match &self.dense {
            Some(dense) if !self.is_sparse => dense.solve(vector),
            _ => self.sparse.solve(vector),
        }
    }
}
