//! What one view adds to the report.

use phasefit_figure::{Figure, Table};

#[derive(Clone, Debug, Default)]
pub struct Section {
    pub title: String,
    /// Plain text.
    pub paragraphs: Vec<String>,
    pub figures: Vec<Figure>,
    pub tables: Vec<Table>,
}
