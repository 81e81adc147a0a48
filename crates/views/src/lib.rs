//! A project and its results as figures, tables and the report.
//!
//! Nothing here changes a project. Start with [`time_series`], the main plot, and with [`Section`], the unit
//! that the report is made of.

pub mod convergence;
pub mod findings;
pub mod history;
pub mod lab;
pub mod portrait;
mod report;
mod samples;
mod script;
mod section;
pub mod time_series;

pub use report::report;
pub use samples::write_samples;
pub use script::script;
pub use section::Section;
