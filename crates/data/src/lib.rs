//! Files to tables, and tables to experiments.
//!
//! A file becomes one or more [`Source`]s, each with a recognised [`Table`] of text cells. A [`Dataset`] holds
//! the sources and the user's choices, and [`Dataset::arrange`] turns it into experiments for a model's names.

mod arrange;
mod calendar;
mod cell;
mod dataset;
mod error;
mod grid;
mod heading;
mod layout;
mod limits;
mod mapping;
mod separator;
mod simfit;
mod source;
mod table;
mod workbook;

#[cfg(test)]
mod tests;

pub use arrange::{Arrangement, Names};
pub use calendar::{Calendar, DateOrder};
pub use cell::DecimalMark;
pub use dataset::Dataset;
pub use error::{Choice, DataError, Note};
pub use mapping::{Answer, FileRole, Filter, Mapping};
pub use separator::Separator;
pub use source::{ReadOptions, Source};
pub use table::{Kind, Table};
