//! Finds the header and the rows of data among titles, units, totals and notes.

use std::collections::BTreeSet;

use crate::cell::Content;
use crate::error::{lines_phrase, quoted};
use crate::grid::{Grid, Marked};
use crate::{DataError, Note, Separator, heading};

/// The number of rows that are sampled to decide which columns hold numbers.
const SAMPLE_ROWS: usize = 500;

#[derive(Debug, Default)]
pub struct Layout {
    /// The header of each column. It is empty if the table has no header.
    pub headers: Vec<String>,
    pub units: Vec<String>,
    /// The index of the grid's row that names the columns.
    pub header_row: Option<usize>,
    /// The indices of the grid's rows that hold data.
    pub rows: Vec<u32>,
    pub notes: Vec<Note>,
    pub lacks_times: bool,
}

struct RowClassifier<'a> {
    grid: &'a Grid,
    /// The columns that mostly hold numbers or dates. There is at least one.
    numeric: Vec<usize>,
}

impl Layout {
    /// Finds the layout of `grid`. `header_line` overrides the search for the header, and 0 means none.
    pub fn of(grid: &Grid, separator: Separator, header_line: Option<u32>) -> Result<Self, DataError> {
        let below_header =
            header_line.map(|line| (0..grid.len()).take_while(|&row| grid.line(row) <= line).count());
        let classifier = RowClassifier::new(grid, below_header.unwrap_or(0))?;
        let first = classifier.first_row(below_header.unwrap_or(0), header_line.is_some_and(|line| line > 0));
        let mut layout = Self::default();
        let header = match below_header {
            Some(below) => below.checked_sub(1),
            None => classifier.header_above(first, separator),
        };
        match header {
            Some(row) => layout.read_header(&classifier, row, first),
            None if header_line.is_none() => layout.read_commented_header(grid, first, separator),
            None => {}
        }
        if let Some(last_title) = header.unwrap_or(first).checked_sub(1) {
            let lines: Vec<u32> = (0..=last_title).map(|row| grid.line(row)).collect();
            let has_data = (0..=last_title).any(|row| classifier.is_clean(row));
            let text = format!("Above the table and not read as data: {}.", lines_phrase(&lines));
            layout.notes.push(Note { is_warning: has_data, ..Note::remark(text) });
        }
        layout.read_body(&classifier, first);
        layout.check_widths(grid, separator)?;
        Ok(layout)
    }

    fn read_header(&mut self, classifier: &RowClassifier, row: usize, first: usize) {
        let grid = classifier.grid;
        self.headers = grid.row(row).map(str::to_owned).collect();
        self.header_row = Some(row);
        let units = |&below: &usize| grid.row(below).filter(|text| heading::is_unit(text)).count();
        let below = (row + 1..first).rev().filter(|below| classifier.filled(*below) > 1 || units(below) > 0);
        if let Some(below) = below.max_by_key(units) {
            let bare = |unit: &str| unit.trim_matches(['(', ')', '[', ']']).trim_matches('-').to_owned();
            self.units = grid.row(below).map(bare).collect();
        }
        // The row above may hold cells merged over several columns, such as `Hare` above `mean` and `sd`.
        if let Some(above) = row.checked_sub(1).filter(|&above| classifier.filled(above) > 1) {
            let repeats = has_repeats(grid, row);
            let mut group = "";
            for (column, header) in self.headers.iter_mut().enumerate() {
                let own = grid.cell(above, column);
                group = if own.is_empty() { group } else { own };
                if header.is_empty() {
                    own.clone_into(header);
                } else if (repeats || heading::is_subheading(header)) && group != header {
                    *header = format!("{group} {header}").trim().to_owned();
                }
            }
        }
    }

    /// Takes the header from a comment such as `# t x y`, which is how programs often write it.
    fn read_commented_header(&mut self, grid: &Grid, first: usize, separator: Separator) {
        let Some(Ok(comment)) =
            grid.comment_above(first).map(|text| Grid::split(text, separator, Marked::None))
        else {
            return;
        };
        if comment.len() == 1
            && comment.width(0) == grid.width(first)
            && comment.row(0).all(|text| !Content::of(text).is_value())
        {
            self.headers = comment.row(0).map(str::to_owned).collect();
        }
    }

    fn read_body(&mut self, classifier: &RowClassifier, first: usize) {
        let grid = classifier.grid;
        let mut last = (first..grid.len()).rfind(|&row| classifier.is_clean(row)).unwrap_or(first);
        // A run that is stopped early leaves rows with nothing but a time of 0.
        let is_padding =
            |row: usize| classifier.filled(row) == 1 && first_text(grid, row) == first_text(grid, first);
        // A faulty cell in the last row does not make that row a footnote.
        while last + 1 < grid.len()
            && grid.line(last + 1) == grid.line(last) + 1
            && classifier.is_full(last + 1)
            && !is_padding(last + 1)
        {
            last += 1;
        }
        let (mut skipped, mut summaries) = (Vec::new(), Vec::new());
        for row in first..=last {
            if classifier.starts_like_data(row) {
                self.rows.push(row as u32);
            } else if classifier.is_summary(row) {
                summaries.push(grid.line(row));
            } else if classifier.is_prose(row) {
                skipped.push(row);
            } else {
                self.rows.push(row as u32);
            }
        }
        if let Some(&row) = skipped.first() {
            let lines: Vec<u32> = skipped.iter().map(|&row| grid.line(row)).collect();
            self.notes.push(Note::warning(format!(
                "Text among the data is skipped ({}: {}), and the rows around it are read as one table.",
                lines_phrase(&lines),
                quoted(first_text(grid, row))
            )));
        }
        if !summaries.is_empty() {
            let lines = lines_phrase(&summaries);
            self.notes.push(Note::remark(format!("Totals and averages are not read as data: {lines}.")));
        }
        if last + 1 < grid.len() {
            let lines: Vec<u32> = (last + 1..grid.len()).map(|row| grid.line(row)).collect();
            let (lines, text) = (lines_phrase(&lines), quoted(first_text(grid, last + 1)));
            self.notes.push(Note::remark(format!("Below the table and not read as data: {lines} ({text}).")));
        }
    }

    /// Refuses rows with the wrong number of cells, where reading on would put numbers in the wrong column.
    fn check_widths(&mut self, grid: &Grid, separator: Separator) -> Result<(), DataError> {
        let rows = || self.rows.iter().map(|&row| row as usize);
        let Some(first) = rows().next() else { return Err(no_numbers()) };
        // R writes no header above its row names.
        let has_row_names = separator != Separator::Comma
            && !self.headers.is_empty()
            && rows().zip(1..).all(|(row, count): (usize, u32)| {
                grid.width(row) == self.headers.len() + 1 && grid.cell(row, 0).parse() == Ok(count)
            });
        if has_row_names {
            self.headers.insert(0, String::new());
        }
        let expected = if self.headers.is_empty() { grid.width(first) } else { self.headers.len() };
        let spills = |row| grid.row(row).skip(expected).any(|text| Content::of(text).is_value());
        let (fault, advice) = match separator {
            Separator::Space => (
                rows().find(|&row| grid.width(row) < expected || spills(row)),
                "Where spaces part the cells, write NA for a missing value and quote text that has spaces.",
            ),
            Separator::Comma => (
                rows().find(|&row| spills(row)),
                "If its numbers have commas in them, quote them or part the cells with semicolons.",
            ),
            _ => (rows().find(|&row| !self.headers.is_empty() && spills(row)), "Give every column a header."),
        };
        fault.map_or(Ok(()), |row| {
            Err(DataError::new(format!(
                "The table has {expected} columns, but line {} has {} cells. {advice}",
                grid.line(row),
                grid.width(row)
            )))
        })
    }
}

impl<'a> RowClassifier<'a> {
    fn new(grid: &'a Grid, from: usize) -> Result<Self, DataError> {
        let mut balance: Vec<i64> = Vec::new();
        let with_values =
            (from..grid.len()).filter(|&row| grid.row(row).any(|text| content(text).is_value()));
        for row in with_values.take(SAMPLE_ROWS) {
            balance.resize(balance.len().max(grid.width(row)), 0);
            for (balance, text) in balance.iter_mut().zip(grid.row(row)) {
                *balance += match content(text) {
                    Content::Number | Content::Moment => 2,
                    Content::Text => -1,
                    Content::Missing | Content::Censored => 0,
                };
            }
        }
        let numeric: Vec<usize> = (0..balance.len()).filter(|&column| balance[column] > 0).collect();
        if numeric.is_empty() { Err(no_numbers()) } else { Ok(Self { grid, numeric }) }
    }

    fn contents(&self, row: usize) -> impl Iterator<Item = Content> {
        let present = self.numeric.iter().take_while(move |&&column| column < self.grid.width(row));
        present.map(move |&column| content(self.grid.cell(row, column)))
    }

    fn values(&self, row: usize) -> usize {
        self.contents(row).filter(|content| content.is_value()).count()
    }

    fn filled(&self, row: usize) -> usize {
        self.grid.filled(row).count()
    }

    /// Returns whether a row has values, and no text, in the numeric columns.
    fn is_clean(&self, row: usize) -> bool {
        self.values(row) >= self.numeric.len().min(2)
            && self.contents(row).all(|content| content != Content::Text)
    }

    /// Returns whether a row has a value in the first numeric column, or in all but one of them.
    fn is_full(&self, row: usize) -> bool {
        self.values(row) >= (self.numeric.len() - 1).max(1)
            || self.contents(row).next().is_some_and(Content::is_value)
    }

    /// Returns whether a row's first numeric cell looks like a value. This is much quicker than parsing a
    /// date.
    fn starts_like_data(&self, row: usize) -> bool {
        let bytes = self.grid.cell(row, self.numeric[0]).as_bytes();
        bytes.first().is_some_and(u8::is_ascii_digit)
            && bytes.last().is_some_and(|last| last.is_ascii_digit() || *last == b'Z')
    }

    fn is_prose(&self, row: usize) -> bool {
        !self.contents(row).any(Content::is_value)
            && self.grid.row(row).any(|text| content(text) == Content::Text)
    }

    fn is_summary(&self, row: usize) -> bool {
        !self.contents(row).next().is_some_and(Content::is_value)
            && heading::is_summary(first_text(self.grid, row))
    }

    /// Returns whether a row has several cells, and enough of them lie above numeric columns.
    fn could_be_header(&self, row: usize) -> bool {
        let named = self.numeric.iter().filter(|&&column| !self.grid.cell(row, column).is_empty()).count();
        let is_one_column = self.numeric == [0] && row + 1 < self.grid.len() && self.grid.width(row + 1) == 1;
        (self.filled(row) > 1 || is_one_column) && 2 * named >= self.numeric.len().min(4)
    }

    fn first_row(&self, from: usize, follows_header: bool) -> usize {
        let with_values = (from..self.grid.len()).find(|&row| self.values(row) > 0).unwrap_or(from);
        if follows_header {
            return with_values;
        }
        let is_names = |row| self.could_be_header(row) && self.values(row) == 0;
        let mut first = (from..self.grid.len()).find(|&row| self.is_clean(row)).unwrap_or(with_values);
        // Rows with gaps or faulty cells may come before the first clean one.
        while let Some(above) = first.checked_sub(1).filter(|&above| above >= from) {
            let starts_with_text = self.contents(above).next() == Some(Content::Text);
            let is_under_names =
                above > 0 && is_names(above - 1) && self.filled(above - 1) >= self.filled(above);
            let names_time = self.grid.row(above).any(|text| heading::time_rank(text).is_some());
            if self.values(above) == 0 || (starts_with_text && (names_time || !is_under_names)) {
                break;
            }
            first = above;
        }
        first
    }

    fn header_above(&self, first: usize, separator: Separator) -> Option<usize> {
        let grid = self.grid;
        let names_time = |row| grid.row(row).any(|text| heading::time_rank_of_header(text).is_some());
        // With spaces as separators any sentence has several cells, so the width must roughly match too.
        let fits = |row| {
            separator != Separator::Space
                || grid.width(row).abs_diff(grid.width(first)) <= 1
                || names_time(row)
        };
        let is_candidate = |&row: &usize| self.could_be_header(row) && fits(row);
        let last = (first.saturating_sub(3)..first).rfind(is_candidate)?;
        let Some(above) = last.checked_sub(1).filter(is_candidate) else { return Some(last) };
        let units = |row| grid.row(row).filter(|text| heading::is_unit(text) || *text == "-").count();
        let is_deviation =
            grid.row(last).any(|text| heading::deviation_of(text).is_some_and(|owner| !owner.is_empty()));
        // Loggers write three rows: names, units, and how each value was sampled.
        if let Some(top) = above.checked_sub(1).filter(|top| is_candidate(top) && !has_repeats(grid, *top)) {
            let annotates = |row: usize| {
                let is_other = !names_time(row) && (has_repeats(grid, row) || names_time(top));
                self.filled(top) >= self.filled(row) && (2 * units(row) >= self.filled(row) || is_other)
            };
            let says_time = |row| grid.row(row).any(|text| heading::time_rank_of_header(text) == Some(0));
            if [above, last].into_iter().all(|row| annotates(row) && !says_time(row)) && !is_deviation {
                return Some(top);
            }
        }
        let units = units(last);
        let has_names_above = self.filled(above) >= self.filled(last) && !has_repeats(grid, above);
        let is_units = 2 * units > self.filled(last)
            || has_repeats(grid, last)
            || (names_time(above) && !names_time(last));
        let is_deviation = grid.row(last).any(|text| heading::deviation_of(text).is_some());
        let are_subheadings = grid.filled(last).all(heading::is_subheading);
        Some(if has_names_above && is_units && !is_deviation && !are_subheadings { above } else { last })
    }
}

fn has_repeats(grid: &Grid, row: usize) -> bool {
    let mut seen = BTreeSet::new();
    !grid.filled(row).all(|text| seen.insert(text))
}

fn first_text(grid: &Grid, row: usize) -> &str {
    grid.filled(row).next().unwrap_or_default()
}

fn no_numbers() -> DataError {
    DataError::new(
        "There are no rows of numbers. A table needs a column of times and a column of measurements.",
    )
}

/// Classifies a cell, and takes a time such as `15 min` for a value too.
fn content(text: &str) -> Content {
    match Content::of(text) {
        Content::Text
            if text.starts_with(|c: char| c.is_ascii_digit()) && heading::duration(text).is_some() =>
        {
            Content::Moment
        }
        other => other,
    }
}
