//! Recognises a table in text, as named columns over rows of cells.

use std::collections::HashMap;

use super::cell::{Content, Number};
use super::grid::Grid;
use super::layout::Layout;
use super::{DataError, DecimalMark, Note, ReadOptions, Separator, cell, heading, layout, simfit};

/// The number of rows, spread over the table, that are sampled to decide what a column holds.
const SAMPLE_ROWS: usize = 1000;

/// The named columns and the rows of data that were recognised in a text.
///
/// Its cells stay as text. Titles, headers, totals and footnotes are not among its rows.
#[derive(Debug)]
pub struct Table {
    grid: Grid,
    rows: Vec<u32>,
    columns: Vec<Column>,
    pub(super) has_header: bool,
    pub(super) separator: Separator,
    /// Whether it is in SimFit's format, where a third column is the standard deviation.
    pub(super) is_simfit: bool,
    /// The decimal mark that its numbers show, if they agree on one.
    pub(super) decimal: Option<DecimalMark>,
    pub(super) notes: Vec<Note>,
}

/// The description of one column of a [`Table`].
#[derive(Clone, Debug)]
pub struct Column {
    /// The column's unique title: the header as written, `sd #2` for a second `sd`, or else `column 3`.
    pub title: String,
    /// The header without its unit. It is empty if there is no header.
    pub name: String,
    /// The unit from the header or from a row of units below it, or an empty string.
    pub unit: String,
    /// The type of value that most of the column's cells hold.
    pub kind: Kind,
}

/// The type of value that most of a column's cells hold, not counting missing values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The column holds only blanks and marks for missing values.
    Empty,
    /// The column holds mostly numbers.
    Numbers,
    /// The column holds mostly dates or clock times.
    DateTimes,
    /// The column holds mostly text that is neither a number nor a date.
    Text,
}

impl Table {
    pub(super) fn recognise(text: &str, options: &ReadOptions) -> Result<Self, DataError> {
        if text.trim().is_empty() {
            return Err(DataError::new("It is empty."));
        }
        if options.separator.is_none()
            && options.header_line.is_none()
            && let Some(grid) = simfit::data_rows(text)?
        {
            let layout = Layout { rows: (0..grid.len() as u32).collect(), ..Layout::default() };
            return Ok(Self { is_simfit: true, ..Self::new(grid, layout, Separator::Space) });
        }
        let separator = options.separator.unwrap_or_else(|| Separator::of(text));
        let mut grid = Grid::split(text, separator)?;
        let sideways = layout::transposed_start(&grid).filter(|_| options.header_line.is_none());
        if let Some(first) = sideways {
            grid = grid.transposed(first)?;
        }
        let mut layout = Layout::of(&grid, separator, options.header_line)?;
        if sideways.is_some() {
            let text =
                "Time runs from left to right, so the table is turned: its line numbers count columns.";
            layout.notes.push(Note::remark(text));
        }
        Ok(Self::new(grid, layout, separator))
    }

    fn new(grid: Grid, layout: Layout, separator: Separator) -> Self {
        let Layout { headers, units, rows, notes } = layout;
        let width = rows.iter().map(|&row| grid.width(row as usize)).fold(headers.len(), usize::max);
        let sample = || rows.iter().step_by(rows.len().div_ceil(SAMPLE_ROWS).max(1)).map(|&row| row as usize);
        let mut uses: HashMap<String, usize> = HashMap::new();
        let mut column = |index: usize| {
            let written = headers.get(index).map_or("", String::as_str);
            let header =
                written.split_whitespace().collect::<Vec<_>>().join(" ").replace(char::is_control, "");
            let (name, unit) = heading::name_and_unit(&header);
            let unit = units.get(index).filter(|_| unit.is_empty()).map_or(unit, String::as_str);
            let count = *uses.entry(header.clone()).and_modify(|count| *count += 1).or_insert(1);
            let title = match count {
                _ if header.is_empty() => format!("column {}", index + 1),
                1 => header.clone(),
                _ => format!("{header} #{count}"),
            };
            let kind = match Kind::of(sample().map(|row| grid.cell(row, index))) {
                // The sample can miss all the cells of a sparse column.
                Kind::Empty if !header.is_empty() && index < 100 => {
                    Kind::of(rows.iter().map(|&row| grid.cell(row as usize, index)))
                }
                kind => kind,
            };
            Column { title, name: name.to_owned(), unit: unit.to_owned(), kind }
        };
        let mut columns: Vec<Column> = (0..width).map(&mut column).collect();
        while columns.pop_if(|last| last.kind == Kind::Empty && last.name.is_empty()).is_some() {}
        let mut marks = sample().flat_map(|row| grid.row(row)).filter_map(|text| match cell::number(text) {
            Some(Number::Unambiguous(_, mark)) => mark,
            _ => None,
        });
        let decimal = marks.next().filter(|&first| marks.all(|mark| mark == first));
        drop(marks);
        Self {
            grid,
            rows,
            columns,
            has_header: !headers.is_empty(),
            separator,
            is_simfit: false,
            decimal,
            notes,
        }
    }

    /// Returns the number of rows of data.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Returns the columns from left to right. Empty, unnamed ones at the right edge are dropped.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Returns a cell's text as the file has it, or an empty string outside the table.
    ///
    /// [`super::Source::cell`] also applies the user's corrections.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        self.rows.get(row).map_or("", |&row| self.grid.cell(row as usize, column))
    }

    /// Returns the line of the file that holds a data row, counted from 1, or 0 if there is no such row.
    pub fn line(&self, row: usize) -> u32 {
        self.rows.get(row).map_or(0, |&row| self.grid.line(row as usize))
    }

    /// Returns the index of the column that the user means by `wanted`.
    ///
    /// It tries the title and the name exactly, then both without regard to case and spacing, and last the
    /// column's number, counted from 1.
    pub fn find(&self, wanted: &str) -> Option<usize> {
        let key = heading::key(wanted);
        let first = |fits: &dyn Fn(&Column) -> bool| self.columns.iter().position(fits);
        first(&|column| column.title == wanted)
            .or_else(|| first(&|column| !wanted.is_empty() && column.name == wanted))
            .or_else(|| first(&|column| heading::key(&column.title) == key))
            .or_else(|| first(&|column| !key.is_empty() && heading::key(&column.name) == key))
            .or_else(|| {
                wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < self.columns.len())
            })
    }
}

impl Kind {
    fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut counts = [(Self::Text, 0), (Self::DateTimes, 0), (Self::Numbers, 0)];
        let mut censored = 0;
        for text in cells {
            match Content::of(text) {
                Content::Missing => {}
                Content::Censored => censored += 1,
                Content::Text => counts[0].1 += 1,
                Content::Moment => counts[1].1 += 1,
                Content::Number => counts[2].1 += 1,
            }
        }
        // Among labels, `<5` is a class of ages and not a limit.
        counts[if counts[2].1 > counts[0].1 { 2 } else { 0 }].1 += censored;
        let commonest = counts.into_iter().filter(|&(_, count)| count > 0).max_by_key(|&(_, count)| count);
        commonest.map_or(Self::Empty, |(kind, _)| kind)
    }
}
