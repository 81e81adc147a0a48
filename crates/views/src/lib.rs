//! Turns a project and its results into figures, tables and the HTML report.
//!
//! Nothing here opens a window. Start with [`time_series`], the main plot, then
//! [`Section`], the unit that the report is made of, and [`report()`], which puts the sections together. The
//! other modules each serve one view: [`findings`], [`convergence`], [`history`], [`portrait`], [`bifurcations`], [`lab`] and
//! [`suggestions`], whose equations [`typeset`] sets as they would be printed.

pub mod bifurcations;
pub mod convergence;
pub mod each;
pub mod exchange;
pub mod findings;
pub mod history;
pub mod lab;
mod opening;
pub mod portrait;
mod report;
mod samples;
mod script;
mod section;
mod settings;
pub mod suggestions;
pub mod time_series;
pub mod typeset;

pub use opening::use_model_file;
pub use report::report;
pub use samples::write_samples;
pub use script::scripts;
pub use section::Section;
