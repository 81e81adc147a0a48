//! The options that say how data files are read and which columns feed the model.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::data::{
    DataError, Dataset, DateOrder, DecimalMark, FileRole, Filter, ReadOptions, Separator, Source,
};

/// The word for "no column" in `--map` and `--sd`.
const NONE: &str = "none";

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Data")]
pub struct DataOptions {
    /// The column of times, by header or by number
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column that feeds a state, formula or input; repeat a name for replicates; NAME=none if unmeasured
    #[arg(long, value_name = "NAME=COLUMN", value_parser = pair)]
    map: Vec<(String, String)>,
    /// The column of a series' standard deviations; NAME=none to use none
    #[arg(long, value_name = "NAME=COLUMN", value_parser = pair)]
    sd: Vec<(String, String)>,
    /// The sheet of a workbook; may be repeated
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,
    /// Keep only these rows; repeat a column to allow several values
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = pair)]
    filters: Vec<(String, String)>,
    /// One experiment for each value in this column
    #[arg(long, value_name = "COLUMN")]
    group: Option<String>,
    /// What each of several files or sheets holds
    #[arg(long, value_name = "ROLE", value_parser = one_of(&[("experiments", FileRole::Experiments), ("series", FileRole::Series)]))]
    files: Option<FileRole>,
    /// The column of a long table that holds the measurements
    #[arg(long, value_name = "COLUMN")]
    values: Option<String>,
    /// The decimal mark, for numbers such as 1,234
    #[arg(long, value_name = "MARK", value_parser = one_of(&[("point", DecimalMark::Point), ("comma", DecimalMark::Comma)]))]
    decimal: Option<DecimalMark>,
    /// How to read dates such as 01/02/2024
    #[arg(long, value_name = "ORDER", value_parser = one_of(&[("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)]))]
    dates: Option<DateOrder>,
    /// Treat cells that are not numbers as missing
    #[arg(long)]
    skip_unreadable: bool,
    /// The time in the data that becomes 0
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    time_origin: Option<f64>,
    /// The span of time in the data that becomes 1
    #[arg(long, value_name = "SPAN")]
    time_scale: Option<f64>,
    /// The unit of the time column, or the one to count dates in
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    /// The line that names the columns; 0 if none does
    #[arg(long, value_name = "LINE")]
    header_line: Option<u32>,
    /// What parts the cells
    #[arg(long, value_name = "NAME", value_parser = one_of(&[
        ("comma", Separator::Comma),
        ("semicolon", Separator::Semicolon),
        ("tab", Separator::Tab),
        ("space", Separator::Space),
        ("bar", Separator::Bar),
    ]))]
    separator: Option<Separator>,
    /// The encoding of text files, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl DataOptions {
    pub fn load(&self, paths: &[PathBuf]) -> Result<Dataset, DataError> {
        let options = ReadOptions {
            encoding: self.encoding.clone(),
            separator: self.separator,
            header_line: self.header_line,
        };
        let mut dataset = Dataset::default();
        for path in paths {
            dataset.add(Source::open(path, &options)?);
        }
        self.apply(&mut dataset);
        Ok(dataset)
    }

    /// Overrides the choices that these options speak of, and keeps the rest.
    pub fn apply(&self, dataset: &mut Dataset) {
        fn set<T: Clone>(choice: &mut Option<T>, given: &Option<T>) {
            *choice = given.clone().or(choice.take());
        }
        let mapping = &mut dataset.mapping;
        set(&mut mapping.time, &self.time);
        set(&mut mapping.group, &self.group);
        set(&mut mapping.files, &self.files);
        set(&mut mapping.values, &self.values);
        set(&mut mapping.decimal, &self.decimal);
        set(&mut mapping.date_order, &self.dates);
        set(&mut mapping.time_origin, &self.time_origin);
        set(&mut mapping.time_scale, &self.time_scale);
        set(&mut mapping.time_unit, &self.time_unit);
        mapping.skip_unreadable |= self.skip_unreadable;
        let column = |text: &String| (text != NONE).then(|| text.clone());
        mapping.columns.retain(|name, _| self.map.iter().all(|(given, _)| given != name));
        for (name, text) in &self.map {
            mapping.columns.entry(name.clone()).or_default().extend(column(text));
        }
        mapping.deviations.extend(self.sd.iter().map(|(name, text)| (name.clone(), column(text))));
        if !self.sheet.is_empty() {
            mapping.sheets.clone_from(&self.sheet);
        }
        if !self.filters.is_empty() {
            mapping.filters =
                self.filters.iter().cloned().map(|(column, value)| Filter { column, value }).collect();
        }
    }
}

fn pair(text: &str) -> Result<(String, String), String> {
    match text.split_once('=').map(|(left, right)| (left.trim(), right.trim())) {
        Some((left, right)) if !left.is_empty() && !right.is_empty() => {
            Ok((left.to_owned(), right.to_owned()))
        }
        _ => Err("it needs something on each side of an equals sign".to_owned()),
    }
}

fn one_of<T: Copy + Send + Sync>(words: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(words.iter().map(|(word, _)| *word)).try_map(|given| {
        words
            .iter()
            .find(|(word, _)| *word == given)
            .map(|&(_, value)| value)
            .ok_or("it is not one of the choices")
    })
}
