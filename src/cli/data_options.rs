//! The options that override what was recognised in the data.

use std::collections::BTreeMap;
use std::path::PathBuf;

use phasefit_data::{
    CellRange, Dataset, DateOrder, DecimalMark, Direction, FileRole, Filter, Mapping, Names, ReadOptions,
    Separator, Source,
};

use super::failure::Failure;
use super::values::{choice, finite, pair, positive, unknown_name};

/// The word that is given in place of a column to say that there is none.
const NONE: &str = "none";
const DATE_ORDERS: [(&str, DateOrder); 2] =
    [("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)];
const SEPARATORS: [(&str, Separator); 5] = [
    ("comma", Separator::Comma),
    ("semicolon", Separator::Semicolon),
    ("tab", Separator::Tab),
    ("space", Separator::Space),
    ("bar", Separator::Bar),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub struct DataOptions {
    /// The column of times, by its title or number
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column for a state, formula or input; repeat it for replicates; `none` if it is not measured
    #[arg(long, value_name = "NAME=COLUMN", value_parser = pair)]
    map: Vec<(String, String)>,
    /// The column of a series' standard deviations; `none` to use none
    #[arg(long, value_name = "NAME=COLUMN", value_parser = pair)]
    sd: Vec<(String, String)>,
    /// The column of a long table that holds the measurements
    #[arg(long, value_name = "COLUMN")]
    values: Option<String>,
    /// The sheet of a workbook, or one of several blocks; may be repeated
    #[arg(long, visible_alias = "block", value_name = "NAME")]
    sheet: Vec<String>,
    /// Keep only these rows, also with != < <= > or >=, as in "time>=8"; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE")]
    filters: Vec<Filter>,
    /// One experiment for each value in this column
    #[arg(long, value_name = "COLUMN")]
    group: Option<String>,
    /// What each of several files or sheets holds
    #[arg(long, value_name = "ROLE")]
    #[arg(value_parser = choice([("experiments", FileRole::Experiments), ("series", FileRole::Series)]))]
    files: Option<FileRole>,
    /// The time in the data that becomes 0
    #[arg(long, value_name = "T", value_parser = finite, allow_hyphen_values = true)]
    time_origin: Option<f64>,
    /// The span of time in the data that becomes 1
    #[arg(long, value_name = "SPAN", value_parser = positive, allow_hyphen_values = true)]
    time_scale: Option<f64>,
    /// The unit of the time column, or the one that dates are counted in
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    /// The time from one reading to the next, where the file gives no times
    #[arg(long, value_name = "STEP", value_parser = positive, conflicts_with = "time")]
    time_step: Option<f64>,
    /// How to read a date such as 03/04/2020
    #[arg(long, value_name = "ORDER")]
    #[arg(value_parser = choice(DATE_ORDERS))]
    dates: Option<DateOrder>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    #[arg(value_parser = choice([("point", DecimalMark::Point), ("comma", DecimalMark::Comma)]))]
    decimal: Option<DecimalMark>,
    /// What stands between cells
    #[arg(long, value_name = "NAME", value_parser = choice(SEPARATORS))]
    separator: Option<Separator>,
    /// The line that names the columns; 0 if none does
    #[arg(long, value_name = "N")]
    header_line: Option<u32>,
    /// The cells that hold the table, such as B5:N40
    #[arg(long, value_name = "RANGE")]
    cells: Option<CellRange>,
    /// The way in which time runs through the table
    #[arg(long, value_name = "WAY")]
    #[arg(value_parser = choice([("down", Direction::Down), ("across", Direction::Across)]))]
    direction: Option<Direction>,
    /// The encoding of the text, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Count a cell that is not a number as missing
    #[arg(long)]
    skip_unreadable: bool,
    /// Leave out the hidden rows and columns of a workbook
    #[arg(long)]
    skip_hidden: bool,
    /// Replace the readings of a series at one time by their mean
    #[arg(long)]
    average: bool,
}

impl DataOptions {
    pub(super) fn read(&self, paths: &[PathBuf]) -> Result<Dataset, Failure> {
        let options = ReadOptions {
            encoding: self.encoding.clone(),
            separator: self.separator,
            header_line: self.header_line,
            range: self.cells,
            direction: self.direction,
            as_one_table: false,
        };
        let mut sources = Vec::new();
        for path in paths {
            sources.extend(Source::open(path, &options).map_err(Failure::bad_input)?);
        }
        Ok(Dataset::new(sources))
    }

    /// Returns each name that `--map` mentions, with whether it is given a column.
    pub(super) fn mapped_names(&self) -> impl Iterator<Item = (&str, bool)> {
        self.map.iter().map(|(name, column)| (name.as_str(), column != NONE))
    }

    /// Writes the options into `mapping`. What is not given stays as the project had it.
    pub(super) fn apply(&self, mapping: &mut Mapping, names: &Names) -> Result<(), Failure> {
        let mut named = self.map.iter().chain(&self.sd).map(|(name, _)| name);
        if let Some(name) = named.find(|name| names.all().all(|known| known != *name)) {
            return Err(Failure::BadInput(unknown_name(name, "state, formula or input", names.all())));
        }
        self.apply_unchecked(mapping);
        Ok(())
    }

    /// The same before there is a model whose names could be checked.
    pub(super) fn apply_unchecked(&self, mapping: &mut Mapping) {
        let given = |column: &String| (column != NONE).then(|| column.clone());
        let mut columns = BTreeMap::<_, Vec<_>>::new();
        for (name, column) in &self.map {
            columns.entry(name.clone()).or_default().extend(given(column));
        }
        mapping.columns.extend(columns);
        mapping.deviations.extend(self.sd.iter().map(|(name, column)| (name.clone(), given(column))));
        if !self.sheet.is_empty() {
            mapping.sheets.clone_from(&self.sheet);
        }
        mapping.filters.retain(|old| self.filters.iter().all(|new| new.column != old.column));
        mapping.filters.extend(self.filters.iter().cloned());
        mapping.time = self.time.clone().or(mapping.time.take());
        mapping.values = self.values.clone().or(mapping.values.take());
        mapping.group = self.group.clone().or(mapping.group.take());
        mapping.files = self.files.or(mapping.files);
        mapping.time_origin = self.time_origin.or(mapping.time_origin);
        mapping.time_scale = self.time_scale.or(mapping.time_scale);
        mapping.time_unit = self.time_unit.clone().or(mapping.time_unit.take());
        mapping.date_order = self.dates.or(mapping.date_order);
        mapping.decimal = self.decimal.or(mapping.decimal);
        mapping.time_step = self.time_step.or(mapping.time_step).filter(|_| self.time.is_none());
        mapping.time.take_if(|_| self.time_step.is_some());
        mapping.skips_hidden |= self.skip_hidden;
        mapping.skip_unreadable |= self.skip_unreadable;
        mapping.averages_replicates |= self.average;
    }
}
