//! How much data is accepted. `docs/data-files.md` states the same figures.

use phasefit_base::number::grouped;

use super::DataError;

/// Of a file, of a workbook once unpacked, and of the text in its cells.
pub const BYTES: usize = 400_000_000;
pub const ROWS: usize = 10_000_000;
pub const COLUMNS: usize = 16_384;
pub const CELLS: usize = 50_000_000;
/// Lower, because the reader of `.ods` files holds every cell of a sheet at once, empty ones included.
pub const OPEN_DOCUMENT_CELLS: usize = 10_000_000;
pub const TABLES: usize = 1_000;
pub const EXPERIMENTS: usize = 10_000;

/// Refuses a `count` of `things` that is over its `limit`.
pub fn check(count: usize, limit: usize, things: &str) -> Result<(), DataError> {
    if count <= limit {
        return Ok(());
    }
    Err(DataError::new(format!(
        "There are more than {} {things}, which is the most that Phasefit reads.",
        grouped(limit as u64)
    )))
}
