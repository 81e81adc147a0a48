//! Converts each sheet of a workbook (xlsx, xlsb, xls or ods) to tab-separated text.

mod marks;
mod markup;
mod mending;

use std::collections::BTreeSet;
use std::io::{self, Cursor, Read};

use calamine::{Data, Reader, Sheets};
pub use marks::Marks;

use super::{CellRange, DataError, limits};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// A time of day is counted in days, like a date. Past this many it is a date after 1909, and no elapsed time.
const LONGEST_ELAPSED: f64 = 3660.0;

/// One sheet. Line numbers in its text equal its row numbers.
pub struct Sheet {
    pub name: String,
    pub text: String,
    pub marks: Marks,
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>, DataError> {
    if bytes.starts_with(ZIP) {
        check_unpacked_size(bytes)?;
    }
    // The reader trusts the indices in the file, so a damaged file can make it panic.
    std::panic::catch_unwind(|| read_sheets(bytes)).unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn unreadable(cause: impl std::fmt::Display) -> DataError {
    DataError::new(format!(
        "It cannot be read as a workbook ({cause}). If it has a password, save a copy without one."
    ))
}

fn read_sheets(bytes: &[u8]) -> Result<Vec<Sheet>, DataError> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let is_worksheet = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let listed: Vec<calamine::Sheet> =
        workbook.sheets_metadata().iter().filter(is_worksheet).cloned().collect();
    limits::check(listed.len(), limits::TABLES, "sheets")?;
    let mut markups = markup::of_sheets(bytes);
    let mut writer = SheetWriter::default();
    let mut sheets = Vec::new();
    for calamine::Sheet { name, visible, .. } in listed {
        let mut markup = markups.remove(&name).unwrap_or_default();
        markup.marks.is_hidden = visible != calamine::SheetVisible::Visible;
        writer.clock_columns = std::mem::take(&mut markup.clock_columns);
        if let Sheets::Xls(workbook) = &workbook {
            let corner = |(row, column): (u32, u32)| (row + 1, column as usize);
            let merged = workbook.merge_cells_by_sheet_name(&name).unwrap_or_default();
            markup.merged =
                merged.iter().map(|own| CellRange::between(corner(own.start), corner(own.end))).collect();
        }
        // Read cell by cell where possible, because a range allocates the whole rectangle around its cells.
        match &mut workbook {
            Sheets::Xlsx(workbook) => {
                let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
                while let Some(cell) = cells.next_cell().map_err(unreadable)? {
                    writer.write(cell.get_position(), &cell.get_value().clone().into())?;
                }
            }
            Sheets::Xlsb(workbook) => {
                let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
                while let Some(cell) = cells.next_cell().map_err(unreadable)? {
                    writer.write(cell.get_position(), &cell.get_value().clone().into())?;
                }
            }
            workbook => {
                let range = workbook.worksheet_range(&name).map_err(unreadable)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    writer.write((top + row as u32, left + column as u32), value)?;
                }
            }
        }
        let (text, marks) = mending::mend(writer.finish_sheet(), markup)?;
        writer.bytes += text.len();
        limits::check(writer.bytes, limits::BYTES, "bytes of text")?;
        sheets.push(Sheet { name, text, marks });
    }
    Ok(sheets)
}

#[derive(Default)]
struct SheetWriter {
    text: String,
    /// The row and column of the last cell written to this sheet.
    last: Option<(u32, u32)>,
    /// The size of the text of all the finished sheets.
    bytes: usize,
    cells: usize,
    /// The columns that hold times without dates, where 1.5 is 36:00 and not a day in 1900.
    clock_columns: BTreeSet<usize>,
}

impl SheetWriter {
    fn write(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), DataError> {
        if *value == Data::Empty {
            return Ok(());
        }
        if self.last.is_some_and(|last| last >= (row, column)) {
            return Err(unreadable("its cells are out of order"));
        }
        let (last_row, last_column) = self.last.unwrap_or_default();
        let tabs = (if row == last_row { column - last_column } else { column }) as usize;
        self.cells += tabs.max(1);
        limits::check(row as usize, limits::ROWS, "rows")?;
        limits::check(self.cells, limits::CELLS, "cells")?;
        self.text.extend(std::iter::repeat_n('\n', (row - last_row) as usize));
        self.text.extend(std::iter::repeat_n('\t', tabs));
        let days = if let Data::DateTime(at) = value { at.as_f64() } else { f64::NAN };
        if (0.0..1.0).contains(&days) {
            self.clock_columns.insert(column as usize);
        }
        let is_elapsed = days < LONGEST_ELAPSED && self.clock_columns.contains(&(column as usize));
        self.text.push_str(&cell_text(value, is_elapsed));
        self.last = Some((row, column));
        limits::check(self.bytes + self.text.len(), limits::BYTES, "bytes of text")
    }

    fn finish_sheet(&mut self) -> String {
        self.last = None;
        std::mem::take(&mut self.text)
    }
}

fn cell_text(value: &Data, is_elapsed: bool) -> String {
    let clock = |seconds: f64| {
        let milliseconds = (seconds * 1e3).round() as u64;
        let (minutes, seconds) = (milliseconds / 60_000, (milliseconds % 60_000) as f64 / 1e3);
        format!("{}:{:02}:{}{seconds}", minutes / 60, minutes % 60, if seconds < 10.0 { "0" } else { "" })
    };
    match value {
        Data::Float(number) => phasefit_base::number::exact(*number),
        Data::DateTime(at) if at.is_duration() || is_elapsed => match at.as_f64() {
            days if days < 0.0 => format!("-{}", clock(-days * super::calendar::DAY)),
            days => clock(days * super::calendar::DAY),
        },
        Data::DateTime(at) => at
            .as_datetime()
            .map_or_else(|| value.to_string(), |at| at.to_string().trim_end_matches(" 00:00:00").to_owned()),
        Data::DurationIso(text) => iso_duration(text).map_or_else(|| text.clone(), clock),
        Data::String(text) if text.contains('"') => {
            format!("\"{}\"", text.replace(['\t', '\n', '\r'], " ").replace('"', "\"\""))
        }
        other => other.to_string().replace(['\t', '\n', '\r'], " "),
    }
}

/// Parses an ISO 8601 duration such as `PT14H30M00S` as seconds.
fn iso_duration(text: &str) -> Option<f64> {
    let parts = text.strip_prefix("PT")?.split_inclusive(['H', 'M', 'S']);
    let seconds = |part: &str| {
        let units = [('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        units.iter().find_map(|&(mark, size)| Some(part.strip_suffix(mark)?.parse::<f64>().ok()? * size))
    };
    parts.map(seconds).sum()
}

/// Refuses an archive that is small on disk but huge inside, before the reader holds any of it.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), DataError> {
    const WHAT: &str = "bytes in the unpacked workbook";
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let declared = archive.decompressed_size().unwrap_or(0);
    limits::check(usize::try_from(declared).unwrap_or(usize::MAX), limits::BYTES, WHAT)?;
    // The declared sizes may be false.
    let mut total = 0;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(unreadable)?;
        total += io::copy(&mut entry.take((limits::BYTES - total) as u64 + 1), &mut io::sink())
            .map_err(unreadable)? as usize;
        limits::check(total, limits::BYTES, WHAT)?;
    }
    if let Ok(mut entry) = archive.by_name("content.xml") {
        let mut content = String::new();
        entry.read_to_string(&mut content).map_err(unreadable)?;
        check_repeats(&content)?;
    }
    Ok(())
}

/// Refuses an OpenDocument file whose repeated rows and cells would expand beyond the limits.
fn check_repeats(content: &str) -> Result<(), DataError> {
    let repeats = |tag: &str, attribute: &str| {
        let value = tag.split_once(attribute).and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
        value.and_then(|value| value.trim().parse::<usize>().ok()).unwrap_or(1).min(limits::ROWS)
    };
    let (mut finished_cells, mut bytes) = (0_usize, 0_usize);
    let (mut row, mut column, mut height, mut width) = (0_usize, 0_usize, 0, 0);
    let (mut row_repeats, mut copies) = (1, 0);
    for piece in content.split('<') {
        let (tag, text) = piece.split_once('>').unwrap_or((piece, ""));
        match tag.split(|c: char| c.is_whitespace() || c == '/').next().unwrap_or_default() {
            "table:table" => {
                finished_cells += height * width;
                (row, height, width) = (0, 0, 0);
            }
            "table:table-row" => {
                row_repeats = repeats(tag, "number-rows-repeated");
                (row, column) = (row + row_repeats, 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                let column_repeats = repeats(tag, "number-columns-repeated");
                column += column_repeats;
                let is_filled = piece.contains("value") || piece.contains("formula");
                copies = if is_filled { row_repeats * column_repeats } else { 0 };
                if is_filled {
                    (height, width) = (row, width.max(column));
                }
                if copies > 1 {
                    bytes = bytes.saturating_add(copies.saturating_mul(tag.len()));
                }
            }
            "text:s" => bytes = bytes.saturating_add(copies.saturating_mul(repeats(tag, "text:c"))),
            _ => {}
        }
        bytes = bytes.saturating_add(copies.saturating_mul(text.len()));
        let cells = finished_cells.saturating_add(height.saturating_mul(width));
        limits::check(cells, limits::OPEN_DOCUMENT_CELLS, "cells")?;
        limits::check(bytes, limits::BYTES, "bytes of text")?;
    }
    Ok(())
}
