//! Loads a table and records where it came from: a text file, a sheet of a workbook or a pasted range.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phasefit_base::decode;
use serde::{Deserialize, Serialize};

use super::{DataError, Note, Separator, Table, limits, simfit, workbook};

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
}

/// One table of data, with its origin and the user's corrections to its cells.
///
/// It keeps the file's text, so a saved project needs no other file. Clones share the text and the table.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Stored<Vec<String>>")]
pub struct Source {
    pub(super) about: About,
    text: Arc<String>,
    table: Arc<Table>,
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
    #[serde(flatten)]
    pub options: ReadOptions,
}

/// The form in which a source is saved. Its text is stored line by line, so that it stays readable.
#[derive(Serialize, Deserialize)]
struct Stored<Lines> {
    #[serde(flatten)]
    about: About,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    corrections: Vec<Correction>,
    lines: Lines,
}

#[derive(Serialize, Deserialize)]
struct Correction {
    row: u32,
    column: u16,
    text: String,
}

impl Source {
    /// Reads the tables in a file. There is one, or perhaps several for a workbook or a SimFit library.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Vec<Self>, DataError> {
        Self::read(path, options, true).map_err(|error| error.within(&path.display().to_string()))
    }

    /// Reads the table in pasted or built-in text, with `name` as its file name.
    pub fn from_text(name: &str, text: &str) -> Result<Self, DataError> {
        let about = About { file: name.to_owned(), ..About::default() };
        Self::new(about, text.to_owned()).map_err(|error| error.within(name))
    }

    fn new(about: About, text: String) -> Result<Self, DataError> {
        limits::check(text.len(), limits::BYTES, "bytes of text")?;
        let text = decode::tidy(text);
        let table = Arc::new(Table::recognise(&text, &about.options)?);
        Ok(Self { about, text: Arc::new(text), table, corrections: BTreeMap::new() })
    }

    fn read(path: &Path, options: &ReadOptions, may_be_library: bool) -> Result<Vec<Self>, DataError> {
        let bytes = read_bytes(path)?;
        let mut about = About {
            file: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            // A path that is not Unicode cannot be saved in a project.
            path: std::path::absolute(path).ok().filter(|path| path.to_str().is_some()),
            options: options.clone(),
            ..About::default()
        };
        if workbook::is_workbook(&bytes) {
            return Self::from_workbook(about, &bytes);
        }
        let (text, guess) = decode::decode(bytes, options.encoding.as_deref())?;
        let text = decode::tidy(text);
        if may_be_library && let Some(files) = simfit::library(path, &text)? {
            return Self::from_library(&files, options);
        }
        about.guessed_encoding = guess.map(str::to_owned);
        Ok(vec![Self::new(about, text)?])
    }

    fn from_workbook(mut about: About, bytes: &[u8]) -> Result<Vec<Self>, DataError> {
        about.options.separator = Some(Separator::Tab);
        let (mut sources, mut first_fault) = (Vec::new(), None);
        for (name, text) in workbook::sheets(bytes)?.into_iter().filter(|(_, text)| !text.is_empty()) {
            match Self::new(About { sheet: Some(name.clone()), ..about.clone() }, text) {
                Ok(source) => sources.push(source),
                Err(error) => first_fault = first_fault.or(Some(error.within(&format!("sheet {name}")))),
            }
        }
        if sources.is_empty() {
            return Err(first_fault.unwrap_or_else(|| DataError::new("All its sheets are empty.")));
        }
        Ok(sources)
    }

    fn from_library(files: &[Option<PathBuf>], options: &ReadOptions) -> Result<Vec<Self>, DataError> {
        limits::check(files.len(), limits::TABLES, "files")?;
        let mut sources = Vec::new();
        for (state, path) in
            files.iter().enumerate().filter_map(|(state, path)| Some((state, path.as_ref()?)))
        {
            let read = Self::read(path, options, false)
                .map_err(|error| error.within(&path.display().to_string()))?;
            sources.extend(read.into_iter().take(1).map(|mut source| {
                source.about.state = Some(state);
                source
            }));
        }
        if sources.is_empty() {
            return Err(DataError::new("This SimFit library names no data files."));
        }
        Ok(sources)
    }

    /// Reads the same table again from its file. A source without a path is returned unchanged.
    pub(super) fn read_again(&self) -> Result<Self, DataError> {
        let Some(path) = self.path() else { return Ok(self.clone()) };
        let sources = Self::open(path, &self.about.options)?;
        let Some(fresh) = sources.into_iter().find(|source| source.sheet() == self.sheet()) else {
            return Err(DataError::new("It no longer holds a table.").within(&self.name()));
        };
        let guessed_encoding = fresh.about.guessed_encoding.clone();
        Ok(Self { about: About { guessed_encoding, ..self.about.clone() }, ..fresh })
    }

    /// Parses the same text with other options. For another encoding, the file itself is read again.
    pub(super) fn with_options(&self, options: &ReadOptions) -> Result<Self, DataError> {
        let about = About { options: options.clone(), ..self.about.clone() };
        if options.encoding != self.about.options.encoding {
            return Self { about, ..self.clone() }.read_again();
        }
        Self::new(about, self.text.to_string()).map_err(|error| error.within(&self.name()))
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
        match self.sheet() {
            Some(sheet) => format!("{} [{sheet}]", self.about.file),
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
        self.table.notes.iter().cloned().chain(encoding).chain(corrected).collect()
    }
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, DataError> {
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => DataError::new("There is no such file."),
        _ if path.is_dir() => DataError::new("This is a folder, not a file."),
        _ => DataError::new(format!("It cannot be read: {error}.")),
    };
    let file = File::open(path).map_err(failed)?;
    let size = usize::try_from(file.metadata().map_err(failed)?.len()).unwrap_or(usize::MAX);
    limits::check(size, limits::BYTES, "bytes in the file")?;
    let mut bytes = Vec::with_capacity(size + 1);
    file.take(limits::BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    limits::check(bytes.len(), limits::BYTES, "bytes in the file")?;
    Ok(bytes)
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.about == other.about
            && self.corrections == other.corrections
            && (Arc::ptr_eq(&self.text, &other.text) || self.text == other.text)
    }
}

impl Serialize for Source {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let correction =
            |(&(row, column), text): (_, &String)| Correction { row, column, text: text.clone() };
        let corrections = self.corrections.iter().map(correction).collect();
        let lines: Vec<&str> = self.text.split('\n').collect();
        Stored { about: self.about.clone(), corrections, lines }.serialize(serializer)
    }
}

impl TryFrom<Stored<Vec<String>>> for Source {
    type Error = DataError;

    fn try_from(Stored { about, corrections, lines }: Stored<Vec<String>>) -> Result<Self, DataError> {
        let name = about.file.clone();
        let source = Self::new(about, lines.join("\n")).map_err(|error| error.within(&name))?;
        let corrections = corrections.into_iter().map(|cell| ((cell.row, cell.column), cell.text)).collect();
        Ok(Self { corrections, ..source })
    }
}
