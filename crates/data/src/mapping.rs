//! Stores the user's choices about how tables feed a model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{DateOrder, DecimalMark, Each, Filter};

/// The user's choices about how tables feed a model. Whatever is left unset is detected automatically.
///
/// Columns are named as [`super::Table::find`] reads them, or as `file:column` to mean one file's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Mapping {
    /// The column that holds the times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    /// The columns, or the labels in a long table, that are chosen for each name in the model.
    ///
    /// Several columns are replicates. An empty list says that the name is not measured.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub columns: BTreeMap<String, Vec<String>>,
    /// The column of standard deviations that is chosen for each name in the model, or `None` to use none.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub deviations: BTreeMap<String, Option<String>>,
    /// The column of a long table that holds the measurements.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<String>,
    /// The names of the sheets or blocks to use. A file that has none of them is not restricted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sheets: Vec<String>,
    /// The filters on rows. A row is kept if, in each column named here, it has one of the values given
    /// and meets every other comparison.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub filters: Vec<Filter>,
    /// The column to group rows by, which makes one experiment for each of its values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    /// Whether several files or sheets are separate experiments, or series of one experiment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub files: Option<FileRole>,
    /// The decimal mark of ambiguous numbers such as `1,234`. Other numbers are not affected.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<DecimalMark>,
    /// The order of the day and the month, for a column whose dates are all valid either way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_order: Option<DateOrder>,
    /// Whether a cell that is not a number counts as missing rather than as an error.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub skip_unreadable: bool,
    /// Whether the readings of a series at one time are replaced by their mean.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub averages_replicates: bool,
    /// The time in the data that becomes model time 0. `None` means no shift.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_origin: Option<f64>,
    /// The span of time in the data that becomes one unit of model time. It must be positive; `None` means 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_scale: Option<f64>,
    /// The unit of the time column, or the one that dates are counted in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<String>,
    /// The time from one row to the next, for a table that has no times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_step: Option<f64>,
    /// Whether the hidden rows and columns of a workbook are left out.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub skips_hidden: bool,
    /// What gets a fit of its own. The rest of the mapping then picks the one that is shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub each: Option<Each>,
    /// The experiment that is shown while each is fitted on its own. `None` shows the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub experiment: Option<String>,
}

/// The meaning of each file or sheet, when there are several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FileRole {
    /// Each one is an experiment of its own.
    Experiments,
    /// Each one holds some of the series of a single experiment.
    Series,
}

/// A change to the [`Mapping`] that answers a question about the data.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// Takes the times from this column.
    Time(String),
    /// Pairs each of these names in the model with its columns. An empty list means that it is not measured.
    Columns(Vec<(String, Vec<String>)>),
    /// Fits the series with this name without standard deviations.
    NoDeviations(String),
    /// Takes the measurements of a long table from this column.
    Values(String),
    /// Uses the sheets with these names.
    Sheets(Vec<String>),
    /// Makes one experiment for each value in this column.
    Group(String),
    /// Says whether the files are separate experiments, or series of one experiment.
    Files(FileRole),
    /// Reads ambiguous numbers with this decimal mark.
    Decimal(DecimalMark),
    /// Reads ambiguous dates in this order.
    Dates(DateOrder),
    /// Treats cells that cannot be read as missing values.
    SkipUnreadable,
    /// Counts the rows in place of times.
    CountRows,
    /// Leaves a workbook's hidden rows and columns out.
    SkipHidden,
    /// Fits the series with this name to every free column in turn, and shows this column.
    EachColumn(String, String),
    /// Fits each experiment on its own, with one for each value in this column.
    EachGroup(String),
    /// Drops every choice that names this column, sheet or series.
    Forget(String),
}

impl Mapping {
    pub(super) fn accept(&mut self, answer: Answer) {
        match answer {
            Answer::Time(column) => (self.time, self.time_step) = (Some(column), None),
            Answer::CountRows => (self.time, self.time_step) = (None, Some(1.0)),
            Answer::SkipHidden => self.skips_hidden = true,
            Answer::EachColumn(name, shown) => {
                self.columns.insert(name.clone(), vec![shown]);
                self.each = Some(Each::Column { name, columns: Vec::new() });
            }
            Answer::EachGroup(column) => (self.group, self.each) = (Some(column), Some(Each::Experiment)),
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
        self.each
            .take_if(|each| matches!(each, Each::Column { name, .. } if !self.columns.contains_key(name)));
    }
}
