//! What one view adds to the report.

use phasefit_figure::{Figure, Table};

/// One titled part of the report, which shows its paragraphs, then its figures, then its tables.
#[derive(Clone, Debug, Default)]
pub struct Section {
    /// The heading, which also appears in the report's list of contents.
    pub title: String,
    /// The paragraphs as plain text, which the report escapes.
    pub paragraphs: Vec<String>,
    /// The figures, each captioned with its title.
    pub figures: Vec<Figure>,
    /// The tables, each captioned with its title. The report skips one that has no rows.
    pub tables: Vec<Table>,
}
