//! Reads a column's cells as numbers, and reports every cell that is not one.

use phasefit_base::number::exact;
use phasefit_base::{Censoring, Origin};

use super::place;
use crate::cell::Number;
use crate::error::{lines_phrase, quoted};
use crate::{Answer, Choice, DataError, DecimalMark, Kind, Mapping, Note, Separator, Source, cell};

pub struct ColumnReader<'a> {
    /// The table's index in the dataset.
    pub index: usize,
    pub source: &'a Source,
    pub mapping: &'a Mapping,
    pub notes: Vec<Note>,
}

/// What a column's numbers show about how they are written.
#[derive(Default)]
struct Evidence {
    has_points: bool,
    has_commas: bool,
    /// Whether there is a number like `950`, which suggests that the mark in `1.200` separates thousands.
    has_hundreds: bool,
}

impl ColumnReader<'_> {
    /// Returns the number in each of `rows`, or NaN where it is missing.
    pub fn numbers(&mut self, column: usize, rows: &[u32]) -> Result<Vec<f64>, DataError> {
        self.numbers_after(column, rows, |text| text)
    }

    /// Reads measurements, which may be censored. The second list is empty if none is.
    pub fn measurements(
        &mut self,
        column: usize,
        rows: &[u32],
    ) -> Result<(Vec<f64>, Vec<Censoring>), DataError> {
        let censoring = |&row: &u32| cell::censored(self.source.cell(row as usize, column)).0;
        // Whoever skips unreadable cells has asked for these to be skipped too.
        if self.mapping.skip_unreadable || rows.iter().all(|row| censoring(row) == Censoring::None) {
            return Ok((self.numbers(column, rows)?, Vec::new()));
        }
        let all: Vec<Censoring> = rows.iter().map(censoring).collect();
        let censored = rows.iter().zip(&all).filter(|(_, own)| **own != Censoring::None);
        let lines: Vec<u32> = censored.map(|(&row, _)| self.source.table().line(row as usize)).collect();
        let (file, title) = (self.source.name(), &self.source.table().columns()[column].title);
        let text =
            format!("{file}: {title} is censored on {}, where only a limit is known.", lines_phrase(&lines));
        self.notes.push(Note::remark(text));
        Ok((self.numbers_after(column, rows, |text| cell::censored(text).1)?, all))
    }

    fn numbers_after(
        &mut self,
        column: usize,
        rows: &[u32],
        unsigned: fn(&str) -> &str,
    ) -> Result<Vec<f64>, DataError> {
        let heading = &self.source.table().columns()[column];
        if heading.kind == Kind::Text
            && rows.iter().any(|&row| self.source.cell(row as usize, column).ends_with('%'))
        {
            self.notes.push(Note::remark(format!("{} is read in per cent, so 50% is 50.", heading.title)));
            return self.numbers_as("a number", column, rows, |text| {
                text.strip_suffix('%').map_or(text, str::trim_end)
            });
        }
        self.numbers_as("a number", column, rows, unsigned)
    }

    /// Reads numbers like [`Self::numbers`], after `bare` has removed any unit from each cell's text.
    ///
    /// `what` tells the user what an unreadable cell should have been, such as "a number".
    pub fn numbers_as(
        &mut self,
        what: &str,
        column: usize,
        rows: &[u32],
        bare: impl Fn(&str) -> &str,
    ) -> Result<Vec<f64>, DataError> {
        let mut values = Vec::with_capacity(rows.len());
        let (mut ambiguous, mut skipped) = (Vec::new(), Vec::new());
        let mut evidence = Evidence::default();
        for &row in rows {
            let text = bare(self.source.cell(row as usize, column));
            values.push(match cell::number(text) {
                // A correction says nothing about how the file was written.
                Some(Number::Unambiguous(value, _)) if self.source.is_corrected(row as usize, column) => {
                    value
                }
                Some(Number::Unambiguous(value, mark)) => {
                    evidence.has_points |= mark == Some(DecimalMark::Point);
                    evidence.has_commas |= mark == Some(DecimalMark::Comma);
                    evidence.has_hundreds |= mark.is_none() && (100.0..1000.0).contains(&value.abs());
                    value
                }
                Some(Number::Ambiguous { value, mark }) => {
                    ambiguous.push((values.len() as u32, mark));
                    value
                }
                None if cell::is_missing(text) => f64::NAN,
                None => self.unreadable(row, column, what, &mut skipped).map(|()| f64::NAN)?,
            });
        }
        self.note_skipped(column, &skipped);
        for mark in [DecimalMark::Point, DecimalMark::Comma] {
            let mut marked =
                ambiguous.iter().filter(|(_, own)| *own == mark).map(|&(at, _)| at as usize).peekable();
            let Some(&first) = marked.peek() else { continue };
            let decimal = self.decimal_mark(
                &evidence,
                mark,
                bare(self.source.cell(rows[first] as usize, column)),
                (rows[first], column),
            )?;
            marked.for_each(|at| values[at] = Number::Ambiguous { value: values[at], mark }.value(decimal));
        }
        Ok(values)
    }

    /// Decides the decimal mark for ambiguous numbers like `1,234` that are written with `mark`.
    ///
    /// `text` is the first of them, for messages.
    fn decimal_mark(
        &mut self,
        evidence: &Evidence,
        mark: DecimalMark,
        text: &str,
        (row, column): (u32, usize),
    ) -> Result<DecimalMark, DataError> {
        use DecimalMark::{Comma, Point};
        let table = self.source.table();
        let is_workbook = self.source.sheet().is_some();
        if mark == Point && (is_workbook || table.is_simfit) {
            return Ok(Point);
        }
        let shown = match (evidence.has_points, evidence.has_commas) {
            (false, true) => Some(Comma),
            _ if is_workbook => None,
            (true, false) => Some(Point),
            (true, true) => None,
            (false, false) => table.decimal.or(match (mark, table.separator) {
                (_, Separator::Comma) => Some(Point),
                _ if evidence.has_hundreds => None,
                (Comma, Separator::Semicolon) => Some(Comma),
                (Point, Separator::Semicolon) | (Comma, _) => None,
                (Point, _) => Some(Point),
            }),
        };
        let reading =
            |decimal| cell::number(text).map_or_else(String::new, |number| exact(number.value(decimal)));
        let Some(decimal) = self.mapping.decimal.or(shown) else {
            let choice = |decimal, name| {
                Choice::new(format!("{} (decimal {name})", reading(decimal)), Answer::Decimal(decimal))
            };
            return Err(DataError::new(format!(
                "Does {} mean {} or {}?",
                quoted(text),
                reading(mark),
                reading(mark.other())
            ))
            .settled_by("--decimal point or --decimal comma")
            .offering([choice(Point, "point"), choice(Comma, "comma")])
            .within(&place(self.source, row, column)));
        };
        if decimal != mark && self.mapping.decimal.is_none() {
            let text = format!(
                "{}: {} is read as {}.",
                place(self.source, row, column),
                quoted(text),
                reading(decimal)
            );
            let other = Choice::new(format!("It means {}", reading(mark)), Answer::Decimal(mark));
            self.notes.push(Note::remark(text).changed_by("--decimal point|comma").offering([other]));
        }
        Ok(decimal)
    }

    /// Returns the error for a cell that is not `what` it should be, unless the user skips such cells.
    pub fn unreadable(
        &self,
        row: u32,
        column: usize,
        what: &str,
        skipped: &mut Vec<u32>,
    ) -> Result<(), DataError> {
        if self.mapping.skip_unreadable {
            skipped.push(self.source.table().line(row as usize));
            return Ok(());
        }
        let written = self.source.cell(row as usize, column);
        let is_limit = written.starts_with('<') && cell::censored(written).0 == Censoring::None
            || ["blq", "bql", "bloq", "lod", "loq", "bdl"]
                .iter()
                .any(|mark| mark.eq_ignore_ascii_case(written));
        let (text, mend) =
            (quoted(written), if is_limit { "Write its limit, as in <0.5" } else { "Correct it" });
        Err(DataError::new(format!("{text} is not {what}. {mend}, or skip such cells."))
            .settled_by("--skip-unreadable for that")
            .offering([Choice::new("Skip such cells", Answer::SkipUnreadable)])
            .in_cell(self.origin(row, column))
            .within(&place(self.source, row, column)))
    }

    /// Warns of values like -999, which instruments write for no reading. They are kept, as they may be real.
    pub fn note_placeholders(&mut self, column: usize, rows: &[u32], values: &[f64]) {
        let is_placeholder = |value: &f64| [-99.0, -999.0, -9999.0, -99_999.0, -999.9].contains(value);
        if let Some(at) = values.iter().position(is_placeholder)
            && !values.iter().any(|value| *value < values[at] / 2.0 && !is_placeholder(value))
        {
            let (place, value) = (place(self.source, rows[at], column), values[at]);
            self.notes.push(Note::warning(format!(
                "{place}: {value} is fitted as a number. If it marks a missing value, write NA instead."
            )));
        }
    }

    pub fn origin(&self, row: u32, column: usize) -> Origin {
        let line = self.source.table().line(row as usize);
        Origin { table: self.index as u16, column: column as u16, row, line }
    }

    pub fn note_skipped(&mut self, column: usize, lines: &[u32]) {
        if !lines.is_empty() {
            let (file, title) = (self.source.name(), &self.source.table().columns()[column].title);
            self.notes.push(Note::warning(format!(
                "{file}: unreadable cells of {title} are skipped on {}.",
                lines_phrase(lines)
            )));
        }
    }
}
