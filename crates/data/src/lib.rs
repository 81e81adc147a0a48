//! Reads data files into tables, and arranges tables as the experiments that a model is fitted to.
//!
//! A file becomes one or more [`Source`]s, each with a recognised [`Table`] of text cells. A [`Dataset`]
//! holds the sources and the user's choices, and [`Dataset::arrange`] turns it into experiments for a model's
//! names. Ambiguous data give a [`DataError`] that asks a question, and the [`Mapping`] stores the answer.
//!
//! Start with `dataset.rs`. For how a file is read, go on to `opening.rs` and `recognition/mod.rs`. For how
//! columns are paired with a model, read `arrange/mod.rs` and then `arrange/plan.rs`.

mod arrange;
mod calendar;
mod cell;
mod covariates;
mod dataset;
mod each;
mod error;
mod filter;
mod grid;
mod heading;
mod limits;
mod mapping;
mod opening;
mod range;
mod recognition;
mod separator;
mod simfit;
mod source;
mod stored;
mod table;
mod workbook;

#[cfg(test)]
mod tests;

pub use arrange::{Arrangement, Names};
pub use calendar::{Calendar, DateOrder};
pub use cell::DecimalMark;
pub use covariates::Covariate;
pub use dataset::Dataset;
pub use each::Each;
pub use error::{Choice, DataError, Note};
pub use filter::{Comparison, Filter};
pub use grid::Grid;
pub use heading::well;
pub use mapping::{Answer, FileRole, Mapping};
pub use range::{CellRange, Direction, column_letters};
pub use separator::Separator;
pub use source::{ReadOptions, Source};
pub use table::{Kind, Table};
