//! Names a rectangle of cells, and the way in which time runs through it.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::limits;

/// A rectangle of cells, written as in a spreadsheet: `B5:N40`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct CellRange {
    lines: [u32; 2],
    columns: [usize; 2],
}

/// The way in which time runs through a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// Each row is a time.
    Down,
    /// Each column is a time.
    Across,
}

impl CellRange {
    /// Returns the rectangle with these opposite corners, each a line from 1 and a column from 0.
    pub fn between(a: (u32, usize), b: (u32, usize)) -> Self {
        Self { lines: [a.0.min(b.0), a.0.max(b.0)], columns: [a.1.min(b.1), a.1.max(b.1)] }
    }

    /// Returns its lines, counted from 1.
    pub fn lines(self) -> RangeInclusive<u32> {
        self.lines[0]..=self.lines[1]
    }

    /// Returns its columns, counted from 0.
    pub fn columns(self) -> RangeInclusive<usize> {
        self.columns[0]..=self.columns[1]
    }

    /// Returns whether it holds the cell at this line and column.
    pub fn contains(self, (line, column): (u32, usize)) -> bool {
        self.lines().contains(&line) && self.columns().contains(&column)
    }
}

/// Returns a spreadsheet's name for a column that is counted from 0: `A`, …, `Z`, `AA`.
pub fn column_letters(column: usize) -> String {
    let before = (column / 26).checked_sub(1).map(column_letters).unwrap_or_default();
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

/// Parses a cell's name, such as `B5`, as its line and column.
pub fn cell_named(name: &str) -> Option<(u32, usize)> {
    let (letters, digits) = name.split_at(name.find(|c: char| !c.is_ascii_alphabetic())?);
    let place = |letter: u8| usize::from(letter.to_ascii_uppercase() - b'A') + 1;
    let column = letters.bytes().take(4).fold(0, |column, letter| 26 * column + place(letter));
    let line = digits.parse().ok().filter(|&line| line > 0)?;
    (1..=limits::COLUMNS).contains(&column).then(|| (line, column - 1))
}

impl fmt::Display for CellRange {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let ([top, bottom], [left, right]) = (self.lines, self.columns.map(column_letters));
        write!(formatter, "{left}{top}:{right}{bottom}")
    }
}

impl FromStr for CellRange {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let corners = text.split_once(':').and_then(|(a, b)| cell_named(a.trim()).zip(cell_named(b.trim())));
        corners
            .map(|(a, b)| Self::between(a, b))
            .ok_or("write two corners as a spreadsheet does, as in B5:N40")
    }
}

impl From<CellRange> for String {
    fn from(range: CellRange) -> Self {
        range.to_string()
    }
}

impl TryFrom<String> for CellRange {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}
