//! Splits text into rows of cells, before anything is known about their meaning.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::cell::Content;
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
    /// The comments that hold a number, each with its line and the index of the row below it.
    pub(super) numeric_comments: Vec<(u32, usize, String)>,
}

/// Which lines that start with a comment's mark are rows all the same.
#[derive(Clone, Copy)]
pub enum Marked<'a> {
    None,
    Lines(&'a BTreeSet<u32>),
    All,
}

impl Grid {
    pub(super) fn split(text: &str, separator: Separator, kept: Marked) -> Result<Self, DataError> {
        let mut grid = Self { text: String::with_capacity(text.len()), ..Self::default() };
        if separator == Separator::Space {
            for (line, number) in text.lines().zip(1..) {
                if !grid.takes_comment(line.trim(), number, kept) {
                    grid.push_row(words(line), number)?;
                }
            }
        } else {
            grid.split_delimited(text, separator.byte(), kept)?;
        }
        Ok(grid)
    }

    fn split_delimited(&mut self, text: &str, delimiter: u8, kept: Marked) -> Result<(), DataError> {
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
            if (first.len() > 1 && cell::is_missing(first))
                || !self.takes_comment(written.trim(), first_line, kept)
            {
                self.push_row(record.iter(), first_line)?;
            }
            (start, line) = (end, first_line + breaks as u32);
        }
        Ok(())
    }

    fn takes_comment(&mut self, line: &str, number: u32, kept: Marked) -> bool {
        let is_rule = line.len() > 2 && line.contains("---") && line.chars().all(|c| "-=+|: ".contains(c));
        if is_rule || line.starts_with("```") || line.starts_with("sep=") {
            return true;
        }
        let Some(comment) = ["#", "//", "%"].iter().find_map(|mark| line.strip_prefix(mark)) else {
            return false;
        };
        match kept {
            Marked::All => return false,
            Marked::Lines(lines) if lines.contains(&number) => return false,
            _ => {}
        }
        let row = self.len();
        if comment.contains(|c: char| c.is_ascii_digit()) {
            self.numeric_comments.push((number, row, line.to_owned()));
        }
        self.comments.pop_if(|(last, _)| *last == row);
        self.comments.push((row, comment.trim_start_matches(' ').to_owned()));
        true
    }

    /// Adds a row, unless all its cells are empty.
    pub(super) fn push_row<'a>(
        &mut self,
        cells: impl Iterator<Item = &'a str>,
        line: u32,
    ) -> Result<(), DataError> {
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

    /// Returns the number of rows.
    pub fn len(&self) -> usize {
        self.row_ends.len()
    }

    /// Returns whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.row_ends.is_empty()
    }

    /// Returns the row's line in the file, counted from 1.
    pub fn line(&self, row: usize) -> u32 {
        self.lines[row]
    }

    /// Returns the number of cells in a row, empty ones included.
    pub fn width(&self, row: usize) -> usize {
        span(&self.row_ends, row).len()
    }

    /// Returns a cell's text, or an empty string beyond the row's end.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        span(&self.row_ends, row).nth(column).map_or("", |cell| &self.text[span(&self.cell_ends, cell)])
    }

    /// Iterates over a row's cells.
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator + Clone {
        span(&self.row_ends, row).map(|cell| &self.text[span(&self.cell_ends, cell)])
    }

    /// Iterates over a row's cells that are not empty.
    pub(super) fn filled(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        self.row(row).filter(|text| !text.is_empty())
    }

    /// Returns the number of a row's cells up to its last number or date, or 0 if it has none.
    pub(super) fn value_width(&self, row: usize) -> usize {
        self.row(row).rposition(|text| Content::of(text).is_value()).map_or(0, |last| last + 1)
    }

    /// Returns whether a row is on the line after the row before it.
    pub(super) fn follows(&self, row: usize) -> bool {
        row > 0 && self.line(row) == self.line(row - 1) + 1
    }

    /// Returns the index of the first row that is on this line or after it.
    pub fn row_from(&self, line: u32) -> usize {
        self.lines.partition_point(|&own| own < line)
    }

    pub(super) fn comment_above(&self, row: usize) -> Option<&str> {
        let at = self.comments.binary_search_by_key(&row, |(below, _)| *below).ok()?;
        Some(&self.comments[at].1)
    }

    /// Copies these rows and columns, with their lines and comments.
    pub(super) fn part(
        &self,
        rows: impl Iterator<Item = usize>,
        columns: RangeInclusive<usize>,
    ) -> Result<Self, DataError> {
        let mut part = Self::default();
        for row in rows {
            let at = part.len();
            part.push_row(self.row(row).take(columns.end() + 1).skip(*columns.start()), self.line(row))?;
            if let Some(comment) = self.comment_above(row).filter(|_| part.len() > at) {
                part.comments.push((at, comment.to_owned()));
            }
        }
        Ok(part)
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
