//! Figures, tables, scripts and the report.

mod delimited;
mod markup;
mod picture;
mod svg;

pub use delimited::{csv, spreadsheet};
pub use picture::{Format, Page, pixels, render};

mod samples;
pub use samples::write_samples;
