//! Detects the character that separates the cells of a text table.

use serde::{Deserialize, Serialize};

use super::cell;
use super::cell::Content;
use super::grid::Grid;
use super::recognition::comments;

/// The delimiter between the cells of a text table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Separator {
    /// A single tab, as in TSV files and ranges pasted from a spreadsheet.
    Tab,
    /// A semicolon, as in CSV files from countries that use a decimal comma.
    Semicolon,
    /// A vertical bar, as in Markdown tables.
    Bar,
    /// A comma, as in ordinary CSV files.
    Comma,
    /// Any run of spaces and tabs.
    Space,
}

const SAMPLE_LINES: usize = 400;
const SAMPLE_BYTES: usize = 1 << 20;

impl Separator {
    pub(super) fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Bar => b'|',
            Self::Comma => b',',
            Self::Space => b' ',
        }
    }

    /// Returns the separator that splits the first lines of `text` into the most numbers and dates.
    pub(super) fn of(text: &str) -> Self {
        let length: usize = text.split_inclusive('\n').take(SAMPLE_LINES).map(str::len).sum();
        let sample = &text[..text.floor_char_boundary(length.min(SAMPLE_BYTES))];
        // The sample may end inside a quoted cell, or have a stray quotation mark.
        let unquoted = sample.replace('"', "");
        let candidates =
            [Self::Comma, Self::Bar, Self::Semicolon, Self::Tab].into_iter().filter_map(|separator| {
                let split = |text| comments::split(text, separator, false);
                let (grid, _) = split(sample).or_else(|_| split(&unquoted)).ok()?;
                Some((separator.score(&grid), separator, grid))
            });
        let lines_of_numbers = sample.lines().filter(|line| second_word_is_number(line)).count() as i64;
        match candidates.max_by_key(|(score, ..)| *score) {
            Some((_, Self::Tab, grid)) if uses_tabs_as_padding(&grid) => Self::Space,
            Some((_, Self::Comma, grid)) if has_only_decimal_commas(sample, &grid) => Self::Space,
            Some((score, separator, _)) if score > lines_of_numbers / 2 => separator,
            _ if lines_of_numbers == 0 && sample.contains(',') && !sample.contains([' ', '\t']) => {
                Self::Comma
            }
            _ => Self::Space,
        }
    }

    fn score(self, grid: &Grid) -> i64 {
        let cells = (0..grid.len()).filter(|&row| grid.width(row) > 1).flat_map(|row| grid.row(row));
        let points = |text: &str| match Content::of(text) {
            Content::Number | Content::Censored | Content::Moment => 1,
            Content::Text if self.is_badly_split(text) => -2,
            Content::Text | Content::Missing => 0,
        };
        cells.map(points).sum()
    }

    /// Returns whether a cell looks like several numbers that another separator would split.
    fn is_badly_split(self, text: &str) -> bool {
        let is_number = |part: &str| cell::number(part.trim()).is_some();
        text.split(['\t', ';', '|']).any(is_number)
            || text.strip_suffix(',').is_some_and(is_number)
            || (self == Self::Comma && text.split_whitespace().all(is_number))
    }
}

fn second_word_is_number(line: &str) -> bool {
    line.split_whitespace().nth(1).is_some_and(|word| cell::number(word).is_some())
}

/// Returns whether the commas are all decimal marks, in rows like `1 229,3`, with none in a header.
fn has_only_decimal_commas(sample: &str, grid: &Grid) -> bool {
    let is_header = |row| {
        grid.width(row) == grid.width(row + 1) && grid.row(row).all(|text| Content::of(text) == Content::Text)
    };
    let mut rows =
        sample.lines().filter(|line| line.trim_start().starts_with(|c: char| c.is_ascii_digit())).peekable();
    rows.peek().is_some()
        && rows.all(|line| {
            second_word_is_number(line)
                && line.split_whitespace().all(|word| Content::of(word) != Content::Text)
        })
        && !(1..grid.len()).any(|below| grid.width(below) > 1 && is_header(below - 1))
}

/// Returns whether tabs were typed to line the columns up, so that their number means nothing.
fn uses_tabs_as_padding(grid: &Grid) -> bool {
    let filled = |row| grid.filled(row).count();
    let last_filled = |row| grid.row(row).rposition(|text| !text.is_empty());
    let has_header = !grid.is_empty() && grid.row(0).all(|text| !Content::of(text).is_value());
    has_header
        && (1..grid.len()).all(|row| filled(row) == filled(0))
        && (1..grid.len()).any(|row| last_filled(row) != last_filled(0))
        && (1..grid.len()).all(|row| grid.row(row).all(|text| !text.contains(' ')))
}
