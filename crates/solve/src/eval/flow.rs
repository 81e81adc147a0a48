//! One vector field, ready for a stepper.

use std::sync::Arc;

use phasefit_model::{Expr, Variable};

use super::builder::Builder;
use super::function::{Function, Pattern};
use crate::lu::Sparsity;

/// Some rates with their Jacobian.
#[derive(Clone)]
pub struct Flow {
    pub rates: Function,
    /// The entries of ∂rate/∂state that are not always 0.
    pub jacobian: Function,
    /// The row and column of each of those entries.
    pub sparsity: Arc<Sparsity>,
}

impl Builder {
    /// The row and column of each entry of the Jacobian of `rates` that is not always 0.
    pub(super) fn jacobian_entries(&self, rates: &[Expr]) -> Vec<(usize, usize)> {
        let row = |(row, &rate)| self.states_in(rate).into_iter().map(move |column| (row, column));
        rates.iter().enumerate().flat_map(row).collect()
    }

    pub(super) fn slopes(&mut self, rates: &[Expr], entries: &[(usize, usize)]) -> Vec<Expr> {
        entries.iter().map(|&(row, column)| self.derivative(rates[row], Variable::State(column))).collect()
    }

    pub(super) fn flow(&mut self, rates: &[Expr], pattern: &Pattern) -> Flow {
        let entries = self.jacobian_entries(rates);
        let wanted = entries.clone();
        let jacobian = self.with_limits(rates, move |builder, rates| {
            let slopes = builder.slopes(rates, &wanted);
            builder.plain(&slopes)
        });
        Flow {
            rates: self.regular_function(rates, pattern),
            jacobian,
            sparsity: Arc::new(Sparsity::new(rates.len(), entries)),
        }
    }
}
