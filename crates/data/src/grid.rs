//! Splits text into rows of cells, before anything is known about their meaning.

use super::{DataError, Separator, cell, limits};

/// The non-empty rows of a text, split into cells.
///
/// All cells share one buffer, so a large table costs little more than its text.
#[derive(Debug, Default)]
pub struct Grid {
    text: String,
    cell_ends: Vec<u32>,
    /// For each row, the number of cells up to its end.
    row_ends: Vec<u32>,
    lines: Vec<u32>,
    /// The comments that lie directly above a row, each with that row's index. One may be a header.
    comments: Vec<(usize, String)>,
}

impl Grid {
    pub fn split(text: &str, separator: Separator) -> Result<Self, DataError> {
        let mut grid = Self { text: String::with_capacity(text.len()), ..Self::default() };
        if separator == Separator::Space {
            for (line, number) in text.lines().zip(1..) {
                if !grid.takes_comment(line.trim()) {
                    grid.push_row(words(line), number)?;
                }
            }
        } else {
            grid.split_delimited(text, separator.byte())?;
        }
        Ok(grid)
    }

    fn split_delimited(&mut self, text: &str, delimiter: u8) -> Result<(), DataError> {
        let bytes = text.as_bytes();
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(bytes);
        let mut record = csv::StringRecord::new();
        let (mut start, mut line) = (0, 1);
        while reader.read_record(&mut record).map_err(|error| DataError::new(error.to_string()))? {
            let end = reader.position().byte() as usize;
            let raw = text.get(start..end).unwrap_or_default();
            let written = raw.trim_start_matches('\n');
            let first_line = line + (raw.len() - written.len()) as u32;
            let breaks = written.bytes().filter(|&byte| byte == b'\n').count();
            if record.as_slice().contains('\n') && has_stray_quote(&record, written, delimiter) {
                return Err(DataError::new(format!(
                    "A quotation mark on line {first_line} is never closed."
                )));
            }
            let first = record.get(0).unwrap_or_default().trim();
            if (first.len() > 1 && cell::is_missing(first)) || !self.takes_comment(written.trim()) {
                self.push_row(record.iter(), first_line)?;
            }
            (start, line) = (end, first_line + breaks as u32);
        }
        Ok(())
    }

    fn takes_comment(&mut self, line: &str) -> bool {
        let is_rule = line.len() > 2 && line.contains("---") && line.chars().all(|c| "-=+|: ".contains(c));
        if is_rule || line.starts_with("```") || line.starts_with("sep=") {
            return true;
        }
        let Some(comment) = ["#", "//", "%"].iter().find_map(|mark| line.strip_prefix(mark)) else {
            return false;
        };
        let row = self.len();
        self.comments.pop_if(|(last, _)| *last == row);
        self.comments.push((row, comment.trim_start_matches(' ').to_owned()));
        true
    }

    /// Adds a row, unless all its cells are empty.
    pub fn push_row<'a>(&mut self, cells: impl Iterator<Item = &'a str>, line: u32) -> Result<(), DataError> {
        let (text_before, cells_before) = (self.text.len(), self.cell_ends.len());
        for text in cells.take(limits::COLUMNS + 1) {
            let text = text.trim();
            self.text
                .push_str(text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text));
            self.cell_ends.push(self.text.len() as u32);
        }
        limits::check(self.cell_ends.len() - cells_before, limits::COLUMNS, "columns")?;
        if self.text.len() == text_before {
            self.cell_ends.truncate(cells_before);
            return Ok(());
        }
        self.row_ends.push(self.cell_ends.len() as u32);
        self.lines.push(line);
        limits::check(self.cell_ends.len(), limits::CELLS, "cells")?;
        limits::check(self.len(), limits::ROWS, "rows")
    }

    pub fn len(&self) -> usize {
        self.row_ends.len()
    }

    /// Returns the row's line in the file, counted from 1.
    pub fn line(&self, row: usize) -> u32 {
        self.lines[row]
    }

    pub fn width(&self, row: usize) -> usize {
        span(&self.row_ends, row).len()
    }

    /// Returns a cell's text, or an empty string beyond the row's end.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        span(&self.row_ends, row).nth(column).map_or("", |cell| &self.text[span(&self.cell_ends, cell)])
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> {
        span(&self.row_ends, row).map(|cell| &self.text[span(&self.cell_ends, cell)])
    }

    pub fn comment_above(&self, row: usize) -> Option<&str> {
        self.comments.iter().find(|(below, _)| *below == row).map(|(_, text)| text.as_str())
    }

    /// Transposes the rows from `first` on. The "line" of each new row is its column in the file.
    pub fn transposed(&self, first: usize) -> Result<Self, DataError> {
        let mut turned = Self::default();
        for column in 0..self.width(first) {
            turned.push_row((first..self.len()).map(|row| self.cell(row, column)), column as u32 + 1)?;
        }
        Ok(turned)
    }
}

fn span(ends: &[u32], index: usize) -> std::ops::Range<usize> {
    index.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[index] as usize
}

/// Returns whether a cell runs over several lines because of a stray quotation mark, and not by design.
fn has_stray_quote(record: &csv::StringRecord, written: &str, delimiter: u8) -> bool {
    let is_row =
        |line: &str| line.split(delimiter as char).filter(|part| cell::number(part).is_some()).count() > 1;
    written.matches('"').count() % 2 == 1 || record.iter().any(|text| text.lines().skip(1).any(is_row))
}

/// Splits a line at spaces and tabs.
///
/// Quoted text is one word, a unit in brackets stays with its name, and a clock time stays with its date.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let word_end = |text: &str| {
        let closer =
            [('"', '"'), ('(', ')'), ('[', ']')].into_iter().find(|(open, _)| text.starts_with(*open));
        let closed =
            closer.and_then(|(_, close)| text.bytes().take(200).skip(1).position(|b| b == close as u8));
        let from = closed.map_or(0, |at| at + 2);
        text[from..].find([' ', '\t']).map_or(text.len(), |at| from + at)
    };
    let mut rest = line.trim();
    std::iter::from_fn(move || {
        let mut end = word_end(rest);
        let (word, after) = (&rest[..end], rest[end..].trim_start());
        let next = &after[..word_end(after)];
        let is_unit = next.starts_with(['(', '['])
            && !word.starts_with(['(', '['])
            && rest[end..].len() == after.len() + 1;
        let is_clock = next.contains(':') && !word.contains(':') && super::calendar::moment(word).is_some();
        if is_unit || is_clock {
            end = rest.len() - after.len() + next.len();
        }
        let word = &rest[..end];
        rest = rest[end..].trim_start();
        (!word.is_empty()).then_some(word)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_row_past_the_limit_is_refused() {
        let mut grid = Grid { row_ends: vec![0; limits::ROWS - 1], ..Grid::default() };
        grid.push_row(["1"].into_iter(), 1).unwrap();
        let refusal = grid.push_row(["1"].into_iter(), 2).unwrap_err();
        assert!(refusal.message.contains("10,000,000 rows"), "{refusal}");
    }
}
