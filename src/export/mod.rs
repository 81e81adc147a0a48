//! Figures, tables, scripts and the report.

mod delimited;
mod greek;
mod markup;
mod picture;
mod report;
mod samples;
pub mod script;
mod svg;
pub mod typeset;

pub use delimited::{csv, spreadsheet};
pub use picture::{Format, Page, pixels, render};
pub use report::report;
pub use samples::write_samples;
