//! The user's choices about how tables feed a model. Whatever is left open is recognised.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{DateOrder, DecimalMark};

/// Columns are named as [`super::Table::find`] reads them, or as `file:column` to mean one file's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Mapping {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    /// For a name in the model, its columns (replicates, if several) or its labels in a long table. An empty
    /// list says that it is not measured.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub columns: BTreeMap<String, Vec<String>>,
    /// For a name in the model, the column of its standard deviations, or `None` to use none.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub deviations: BTreeMap<String, Option<String>>,
    /// The column of a long table that holds the measurements.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sheets: Vec<String>,
    /// A row is kept if, for each column named here, it has one of the values given for that column.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub filters: Vec<Filter>,
    /// One experiment for each value in this column.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub files: Option<FileRole>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<DecimalMark>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_order: Option<DateOrder>,
    /// Whether a cell that is not a number counts as missing rather than as an error.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub skip_unreadable: bool,
    /// The time in the data that becomes 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_origin: Option<f64>,
    /// The span of time in the data that becomes 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_scale: Option<f64>,
    /// The unit of the time column, or the one that dates are counted in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    pub column: String,
    pub value: String,
}

/// What each of several files or sheets holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FileRole {
    /// An experiment of its own.
    Experiments,
    /// Some series of one experiment.
    Series,
}

/// A change to the mapping that settles a question.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Time(String),
    /// Names in the model, each with its columns.
    Columns(Vec<(String, Vec<String>)>),
    NoDeviations(String),
    Values(String),
    Sheets(Vec<String>),
    Group(String),
    Files(FileRole),
    Decimal(DecimalMark),
    Dates(DateOrder),
    SkipUnreadable,
    /// Drops every choice that names this column, sheet or series.
    Forget(String),
}

impl Mapping {
    pub(super) fn accept(&mut self, answer: Answer) {
        match answer {
            Answer::Time(column) => self.time = Some(column),
            Answer::Columns(pairs) => self.columns.extend(pairs),
            Answer::NoDeviations(name) => drop(self.deviations.insert(name, None)),
            Answer::Values(column) => self.values = Some(column),
            Answer::Sheets(sheets) => self.sheets = sheets,
            Answer::Group(column) => self.group = Some(column),
            Answer::Files(role) => self.files = Some(role),
            Answer::Decimal(mark) => self.decimal = Some(mark),
            Answer::Dates(order) => self.date_order = Some(order),
            Answer::SkipUnreadable => self.skip_unreadable = true,
            Answer::Forget(column) => self.forget(&column),
        }
    }

    fn forget(&mut self, gone: &str) {
        for choice in [&mut self.time, &mut self.values, &mut self.group] {
            choice.take_if(|column| column == gone);
        }
        self.columns.retain(|name, columns| name != gone && columns.iter().all(|column| column != gone));
        self.deviations.retain(|name, column| name != gone && column.as_deref() != Some(gone));
        self.filters.retain(|filter| filter.column != gone);
        self.sheets.retain(|sheet| sheet != gone);
    }
}
