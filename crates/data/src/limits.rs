//! The limits on how much data is accepted. `docs/data-files.md` states the same figures.

use phasefit_base::number::grouped;

use super::DataError;

/// The greatest size of a file, of a workbook once unpacked, and of the text in its cells.
pub const BYTES: usize = 400_000_000;
pub const ROWS: usize = 10_000_000;
pub const COLUMNS: usize = 16_384;
pub const CELLS: usize = 50_000_000;
/// The limit for `.ods` files is lower, because their reader holds every cell of a sheet, even empty ones.
pub const OPEN_DOCUMENT_CELLS: usize = 10_000_000;
pub const TABLES: usize = 1_000;
pub const EXPERIMENTS: usize = 10_000;

/// Refuses a `count` of `things` that is over its `limit`.
pub fn check(count: usize, limit: usize, things: &str) -> Result<(), DataError> {
    if count <= limit {
        return Ok(());
    }
    let limit = grouped(limit as u64);
    let message = format!("There are more than {limit} {things}, which is the most that Phasefit reads.");
    Err(DataError { is_past_limit: true, ..DataError::new(message) })
}
