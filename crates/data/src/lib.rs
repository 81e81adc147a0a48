//! Reads data files into tables, and arranges tables as the experiments that a model is fitted to.
//!
//! A file becomes one or more [`Source`]s, each with a recognised [`Table`] of text cells. A [`Dataset`]
//! holds the sources and the user's choices, and [`Dataset::arrange`] turns it into experiments for a model's
//! names. Ambiguous data give a [`DataError`] that asks a question, and the [`Mapping`] stores the answer.
//!
//! Start with `dataset.rs`. For how a file is read, go on to `source.rs`, `table.rs` and `layout.rs`. For how
//! columns are paired with a model, read `arrange/mod.rs` and then `arrange/plan.rs`.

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
