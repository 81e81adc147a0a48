//! Figures, tables, scripts and the report.

mod delimited;
mod greek;
mod markup;
mod picture;
pub mod script;
mod svg;
pub mod typeset;

pub use delimited::{csv, spreadsheet};
pub use picture::{Format, Page, pixels, render};

mod samples;
pub use samples::write_samples;
