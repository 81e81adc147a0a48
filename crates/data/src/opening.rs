//! Opens a file, a workbook, a SimFit library or pasted text as sources.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phasefit_base::decode;

use super::source::About;
use super::{DataError, ReadOptions, Separator, Source, Table, limits, recognition, simfit, workbook};

/// A file with no table is still opened if it has rows of numbers within this many lines.
const LINES_SEARCHED_FOR_NUMBERS: usize = 2000;

impl Source {
    /// Reads the tables in a file: one for each block of each sheet, or for each file of a SimFit library.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Vec<Self>, DataError> {
        Self::read(path, options, true)
            .and_then(recognised)
            .map_err(|error| error.within(&path.display().to_string()))
    }

    /// Reads a file like [`Self::open`], but also accepts numbers that form no table, so that the user can point one out.
    pub fn open_leniently(path: &Path, options: &ReadOptions) -> Result<Vec<Self>, DataError> {
        let has_numbers = |source: &Source| {
            let cells = source.cells(LINES_SEARCHED_FOR_NUMBERS);
            (0..cells.len()).filter(|&row| cells.value_width(row) > 1).count() > 1
        };
        let usable = |sources: Vec<Source>| {
            if sources.iter().any(has_numbers) { Ok(sources) } else { recognised(sources) }
        };
        Self::read(path, options, true)
            .and_then(usable)
            .map_err(|error| error.within(&path.display().to_string()))
    }

    /// Reads the tables in pasted or built-in text, with `name` as its file name.
    pub fn from_text(name: &str, text: &str) -> Result<Vec<Self>, DataError> {
        let about = About { file: name.to_owned(), ..About::default() };
        Self::tables(about, text.to_owned()).and_then(recognised).map_err(|error| error.within(name))
    }

    /// Returns a source for each table in one sheet's text, or else one that holds the fault.
    pub(super) fn tables(about: About, text: String) -> Result<Vec<Self>, DataError> {
        limits::check(text.len(), limits::BYTES, "bytes of text")?;
        let text = Arc::new(decode::tidy(text));
        check_is_table(&text)?;
        let tables = match recognition::tables(&text, &about.options, about.sheet.is_some()) {
            Err(error) if error.is_past_limit => return Err(error),
            Err(error) => vec![Table::unrecognised(
                error,
                about.options.separator.unwrap_or_else(|| Separator::of(&text)),
            )],
            Ok(tables) => tables,
        };
        let source = |table| Self {
            about: about.clone(),
            text: text.clone(),
            table: Arc::new(table),
            corrections: BTreeMap::new(),
        };
        Ok(tables.into_iter().map(source).collect())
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
        Self::tables(about, text)
    }

    fn from_workbook(mut about: About, bytes: &[u8]) -> Result<Vec<Self>, DataError> {
        about.options.separator = Some(Separator::Tab);
        let mut sources = Vec::new();
        for workbook::Sheet { name, text, marks } in workbook::sheets(bytes)? {
            if !text.trim().is_empty() {
                let about = About { sheet: Some(name.clone()), marks: Arc::new(marks), ..about.clone() };
                sources.extend(
                    Self::tables(about, text).map_err(|error| error.within(&format!("sheet {name}")))?,
                );
            }
        }
        if sources.is_empty() {
            return Err(DataError::new("All its sheets are empty."));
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
                .and_then(recognised)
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
}

/// Refuses sources of which none holds a table, with the first one's fault.
fn recognised(sources: Vec<Source>) -> Result<Vec<Source>, DataError> {
    let Some(first) = sources.first().filter(|_| sources.iter().all(|source| source.table.fault().is_some()))
    else {
        return Ok(sources);
    };
    let fault = first.fault().unwrap_or_default();
    Err(first.sheet().map_or_else(|| fault.clone(), |sheet| fault.clone().within(&format!("sheet {sheet}"))))
}

/// Refuses text that has no cells to choose from.
fn check_is_table(text: &str) -> Result<(), DataError> {
    let start = text.trim_start();
    let start = start[..start.floor_char_boundary(1000)].to_ascii_lowercase();
    if start.is_empty() {
        Err(DataError::new("It is empty."))
    } else if start.starts_with('<')
        && ["<!doctype html", "<html", "<head", "<body", "<table"].iter().any(|tag| start.contains(tag))
    {
        Err(DataError::new(
            "This is a web page, not a table. Download the raw file, or open the page in a browser and copy the table from it.",
        ))
    } else if start
        .trim_start_matches('[')
        .trim_start()
        .strip_prefix('{')
        .is_some_and(|rest| rest.trim_start().starts_with('"'))
    {
        Err(DataError::new("This is JSON, not a table. Save the measurements as CSV or as a workbook."))
    } else {
        Ok(())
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
