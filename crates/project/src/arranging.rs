//! Matching a project's data to its model, which for large tables is work for another thread.

use std::sync::Arc;

use phasefit_data::{Arrangement, DataError, Dataset, Names};

use super::Shared;

/// Data of up to this many cells are arranged on the calling thread, well within a frame.
const MAX_CELLS_AT_ONCE: usize = 50_000;

/// The data as matched to the model, or the reason why they cannot be.
pub type Arranged = Result<Shared<Arrangement>, DataError>;

/// The data and the model's names, which are all that an arrangement depends on.
#[derive(Clone, Default, PartialEq)]
pub struct ArrangeRequest {
    pub(super) data: Dataset,
    pub(super) names: Arc<Names>,
}

impl ArrangeRequest {
    /// Matches the data to the model's names, on this thread.
    pub fn run(&self) -> Arranged {
        self.data.arrange(&self.names).map(Shared::new)
    }

    pub(super) fn is_slow(&self) -> bool {
        let tables = self.data.sources().iter().map(|source| source.table());
        tables.map(|table| table.row_count() * table.columns().len()).sum::<usize>() > MAX_CELLS_AT_ONCE
    }

    /// Returns whether both have the same names and tables, so that indices into one suit the other.
    pub(super) fn has_same_shape(&self, other: &Self) -> bool {
        let (own, others) = (self.data.sources(), other.data.sources());
        self.names == other.names
            && own.len() == others.len()
            && own.iter().zip(others).all(|(a, b)| std::ptr::eq(a.table(), b.table()))
    }
}
