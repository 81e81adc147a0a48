//! Reads SimFit's data files, and its library files, which list one data file for each state.

use std::path::{Path, PathBuf};

use super::cell::DecimalMark;
use super::grid::Grid;
use super::{DataError, cell, heading};

fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split([' ', '\t', ',']).filter(|field| !field.is_empty())
}

/// Returns how many numbers a line holds, or `None` if it holds anything else.
fn count_of_numbers(line: &str) -> Option<usize> {
    fields(line).try_fold(0, |count, field| cell::number(field).map(|_| count + 1))
}

/// Returns the rows of a SimFit data file, or `None` if `text` is not one.
///
/// Such a file has a title, a line with its numbers of rows and columns, the rows, and perhaps a trailer.
pub fn data_rows(text: &str) -> Result<Option<Grid>, DataError> {
    let mut lines = text.lines().zip(1..);
    let (Some((title, _)), Some((size, _))) = (lines.next(), lines.next()) else { return Ok(None) };
    let counts: Vec<Option<usize>> = fields(size).take(3).map(|field| field.parse().ok()).collect();
    let [Some(rows @ 1..), Some(columns @ 2..=3)] = counts[..] else { return Ok(None) };
    // A header like `t,x` above `4,2` is an ordinary table, even if exactly four rows follow.
    let names: Vec<&str> = fields(title).collect();
    let is_header = names.len() == 2 && names.iter().any(|name| heading::time_rank(name).is_some());
    let is_delimited = size.contains([',', '\t']) && title.contains([',', '\t']);
    if is_header || is_delimited || count_of_numbers(title).is_some_and(|count| count > 1) {
        return Ok(None);
    }
    let mut grid = Grid::default();
    for (line, number) in lines.take_while(|(line, _)| count_of_numbers(line) == Some(columns)) {
        grid.push_row(fields(line), number)?;
    }
    let first_time = || Some(cell::number(grid.cell(0, 0))?.value(DecimalMark::Point));
    match grid.len() {
        found if found == rows => Ok(Some(grid)),
        0 => Ok(None),
        // With two columns, the second line may simply be the first row.
        _ if columns == 2 && (names.len() == 2 || first_time().is_some_and(|time| time >= rows as f64)) => {
            Ok(None)
        }
        found => Err(DataError::new(format!(
            "Line 2 of this SimFit file promises {rows} rows of {columns} numbers, but {found} follow."
        ))),
    }
}

/// Returns `[lower, start, upper]` for each parameter, from a data file's trailer.
pub fn limits(text: &str) -> Option<Vec<[f64; 3]>> {
    let (_, rest) = text.split_once("begin{limits}")?;
    let (block, _) = rest.split_once("end{limits}")?;
    let triple = |line: &str| {
        let numbers = fields(line).take(3).map(|field| Some(cell::number(field)?.value(DecimalMark::Point)));
        numbers.collect::<Option<Vec<f64>>>()?.try_into().ok()
    };
    block.lines().filter(|line| !line.trim().is_empty()).map(triple).collect()
}

/// If `text` is a library file, returns the data file of each state in order, with `None` for a `%` line.
pub fn library(path: &Path, text: &str) -> Result<Option<Vec<Option<PathBuf>>>, DataError> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let locate = |entry: &str| {
        let beside = entry.rsplit(['\\', '/']).next().unwrap_or(entry);
        [entry, beside, &beside.to_lowercase()]
            .into_iter()
            .map(|name| folder.join(name))
            .find(|path| path.is_file())
    };
    let entries = || text.lines().map(str::trim).zip(1..).skip(1).take_while(|(line, _)| !line.is_empty());
    let is_gap = |entry: &str| entry.starts_with('%');
    let is_named_so = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tfl"));
    if !is_named_so
        && entries().find(|(entry, _)| !is_gap(entry)).and_then(|(entry, _)| locate(entry)).is_none()
    {
        return Ok(None);
    }
    let file = |(entry, line): (&str, u32)| match locate(entry) {
        _ if is_gap(entry) => Ok(None),
        None => Err(DataError::new(format!(
            "Line {line} names {entry}, which is neither there nor beside the library file."
        ))),
        found => Ok(found),
    };
    entries().take(super::limits::TABLES + 1).map(file).collect::<Result<_, _>>().map(Some)
}
