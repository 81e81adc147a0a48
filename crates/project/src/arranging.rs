//! Matching a project's data to its model, which for large tables is work for another thread.

use std::sync::Arc;

use phasefit_data::{Arrangement, DataError, Dataset, Names};

use super::Shared;

/// Up to this many cells are arranged well within a frame.
const MOST_CELLS_AT_ONCE: usize = 50_000;

pub type Arranged = Result<Shared<Arrangement>, DataError>;

/// All that an arrangement depends on.
#[derive(Clone, Default, PartialEq)]
pub struct ArrangeRequest {
    pub(super) data: Dataset,
    pub(super) names: Arc<Names>,
}

impl ArrangeRequest {
    pub fn run(&self) -> Arranged {
        self.data.arrange(&self.names).map(Shared::new)
    }

    pub(super) fn is_slow(&self) -> bool {
        let tables = self.data.sources().iter().map(|source| source.table());
        tables.map(|table| table.row_count() * table.columns().len()).sum::<usize>() > MOST_CELLS_AT_ONCE
    }

    /// Whether the series and cells that an arrangement for one points to also exist for the other.
    pub(super) fn has_places_of(&self, other: &Self) -> bool {
        let (own, others) = (self.data.sources(), other.data.sources());
        self.names == other.names
            && own.len() == others.len()
            && own.iter().zip(others).all(|(a, b)| std::ptr::eq(a.table(), b.table()))
    }
}
