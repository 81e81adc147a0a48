//! One table, and where it came from: a text file, a sheet of a workbook or a pasted range.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::grid::{Grid, Marked};
use super::workbook::Marks;
use super::{CellRange, DataError, Direction, Note, Separator, Table, simfit};

/// The user's overrides for how a file is read. Whatever is `None` is detected automatically.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ReadOptions {
    /// The label of a text file's encoding, such as `windows-1250`. A byte order mark overrules it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<String>,
    /// The delimiter between the cells of a text file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub separator: Option<Separator>,
    /// The line that names the columns, counted from 1, or 0 if no line does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub header_line: Option<u32>,
    /// The cells that hold the table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<CellRange>,
    /// The way in which time runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
    /// Whether blocks are not looked for, as in a project of format 1.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub as_one_table: bool,
}

impl ReadOptions {
    /// Returns whether nothing is said about where the table is and how its cells are parted.
    pub(super) fn is_automatic(&self) -> bool {
        self.separator.is_none()
            && self.header_line.is_none()
            && self.range.is_none()
            && self.direction.is_none()
    }
}

/// One table of data, with its origin and the user's corrections to its cells.
///
/// It keeps the file's text, so a saved project needs no other file. Clones share the text and the table,
/// and the tables of one sheet share its text.
#[derive(Clone, Debug)]
pub struct Source {
    pub(super) about: About,
    pub(super) text: Arc<String>,
    pub(super) table: Arc<Table>,
    /// The text that the user has put in place of a cell's, keyed by row and column.
    pub(super) corrections: BTreeMap<(u32, u16), String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct About {
    /// The name of the file. In a dataset, only the sheets of one workbook share it.
    pub file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<PathBuf>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// The index of the state that a SimFit library assigns this table to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guessed_encoding: Option<String>,
    #[serde(skip_serializing_if = "Marks::is_empty")]
    pub marks: Arc<Marks>,
    #[serde(flatten)]
    pub options: ReadOptions,
}

impl Source {
    /// Reads the tables of the same sheet again from its file, or from its text if it has no path.
    pub(super) fn read_again(&self, options: &ReadOptions) -> Result<Vec<Self>, DataError> {
        let options = ReadOptions { as_one_table: false, ..options.clone() };
        let Some(path) = self.path() else { return self.recognised_again(&options) };
        let mut sources = Self::open_leniently(path, &options)?;
        sources.retain(|source| source.sheet() == self.sheet());
        if sources.is_empty() {
            return Err(DataError::new("It no longer holds a table.").within(&self.name()));
        }
        for source in &mut sources {
            (source.about.file, source.about.state) = (self.about.file.clone(), self.about.state);
        }
        Ok(sources)
    }

    /// Parses the same text with other options. For another encoding, the file itself is read again.
    pub(super) fn with_options(&self, options: &ReadOptions) -> Result<Vec<Self>, DataError> {
        if options.encoding == self.about.options.encoding {
            self.recognised_again(options)
        } else {
            self.read_again(options)
        }
    }

    fn recognised_again(&self, options: &ReadOptions) -> Result<Vec<Self>, DataError> {
        let about = About { options: options.clone(), ..self.about.clone() };
        Self::tables(about, self.text.to_string()).map_err(|error| error.within(&self.name()))
    }

    /// Returns whether two tables are blocks of one sheet or text file.
    pub fn is_beside(&self, other: &Self) -> bool {
        self.about.file == other.about.file && self.about.sheet == other.about.sheet
    }

    /// Splits the first `most` lines of its sheet into cells, with nothing left out or rearranged.
    pub fn cells(&self, most: usize) -> Grid {
        let length = self.text.split_inclusive('\n').take(most).map(str::len).sum();
        let split = |text: &str| Grid::split(text, self.table.separator, Marked::All);
        split(&self.text[..length])
            .or_else(|_| split(&self.text[..length].replace('"', "'")))
            .unwrap_or_default()
    }

    /// Returns the overrides that the table was read with.
    pub fn options(&self) -> &ReadOptions {
        &self.about.options
    }

    /// Returns the lines of the file's text, without corrections. A sheet's cells are separated by tabs.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.text.lines()
    }

    /// Returns the name that identifies the table to the user, such as `pelts.csv` or `pelts.xlsx [Sheet1]`.
    pub fn name(&self) -> String {
        match self.part() {
            Some(part) => format!("{} [{part}]", self.about.file),
            None => self.about.file.clone(),
        }
    }

    /// Returns the file's name without its folder. A dataset adds a number to it if the name was taken.
    pub fn file_name(&self) -> &str {
        &self.about.file
    }

    /// Returns the file's name without its extension.
    pub(super) fn stem(&self) -> &str {
        self.about.file.rsplit_once('.').map_or(&self.about.file, |(stem, _)| stem)
    }

    /// Returns the file's absolute path, or `None` for pasted text and for a path that is not Unicode.
    pub fn path(&self) -> Option<&Path> {
        self.about.path.as_deref()
    }

    /// Returns the name of the sheet, or `None` if the table is not from a workbook.
    pub fn sheet(&self) -> Option<&str> {
        self.about.sheet.as_deref()
    }

    /// Returns the name of its block, or `None` if its sheet or text file has only one table.
    pub fn block(&self) -> Option<&str> {
        self.table.name.as_deref()
    }

    /// Returns what tells it from the other tables of its file: its sheet, its block, or both as `Sheet1/OD600`.
    pub fn part(&self) -> Option<String> {
        let parts: Vec<&str> = self.sheet().into_iter().chain(self.block()).collect();
        (!parts.is_empty()).then(|| parts.join("/"))
    }

    /// Returns its shortest name: that of its block, or else of its sheet, or else of its file.
    pub(super) fn short_name(&self) -> &str {
        self.block().or(self.sheet()).unwrap_or(self.stem())
    }

    /// Returns whether the user means this table by the name of a sheet or a block.
    pub(super) fn is_called(&self, wanted: &str) -> bool {
        let part = self.part();
        let mut names = [self.sheet(), self.block(), part.as_deref()].into_iter().flatten();
        names.any(|name| name.to_lowercase() == wanted.to_lowercase())
    }

    /// Returns why it holds no table, if it holds none.
    pub(super) fn fault(&self) -> Option<DataError> {
        let mut fault = self.table.fault()?.clone();
        if let Some(uncomputed) = &self.about.marks.uncomputed {
            fault.message = format!("{} {}", fault.message, uncomputed.message());
        }
        Some(fault)
    }

    /// Returns the table as the file has it, without the user's corrections.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Returns a cell's text, with the user's correction if there is one. `row` counts data rows from 0.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        self.corrections
            .get(&(row as u32, column as u16))
            .map_or_else(|| self.table.cell(row, column), String::as_str)
    }

    /// Returns whether the user has replaced this cell's text.
    pub fn is_corrected(&self, row: usize, column: usize) -> bool {
        self.corrections.contains_key(&(row as u32, column as u16))
    }

    pub(super) fn simfit_limits(&self) -> Option<Vec<[f64; 3]>> {
        self.table.is_simfit.then(|| simfit::limits(&self.text))?
    }

    /// Returns the notes on what was assumed or skipped while reading the table.
    pub(super) fn notes(&self) -> Vec<Note> {
        let encoding = self.about.guessed_encoding.as_ref().map(|encoding| {
            Note::remark(format!("The text is not plain UTF-8; it is read as {encoding}."))
                .changed_by("--encoding NAME")
        });
        let corrected = (!self.corrections.is_empty()).then(|| {
            let cells = phasefit_base::number::counted(self.corrections.len(), "cell");
            Note::remark(format!("Corrected here and not in the file: {cells}."))
        });
        let uncomputed = self.about.marks.uncomputed.as_ref().map(|own| Note::warning(own.message()));
        let dated = self.about.options.as_one_table.then(|| {
            Note::warning("The project keeps an earlier version's reading of this file, which may mix its blocks or miss rows. Reload reads it anew.")
        });
        self.table
            .notes
            .iter()
            .cloned()
            .chain([encoding, corrected, uncomputed, dated].into_iter().flatten())
            .collect()
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.about == other.about
            && self.block() == other.block()
            && self.corrections == other.corrections
            && (Arc::ptr_eq(&self.text, &other.text) || self.text == other.text)
    }
}
