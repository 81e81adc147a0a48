//! A recognised table: named columns over rows of cells.

use std::collections::HashMap;

use super::cell::{Content, Number};
use super::grid::Grid;
use super::recognition::Layout;
use super::{CellRange, DataError, DecimalMark, Note, Separator, cell, heading};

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
    /// What tells it from the other tables of its sheet, if there are any.
    pub(super) name: Option<String>,
    /// Whether it carries on the table before it, as the second part of a long row of times does.
    pub(super) continues: bool,
    /// Whether it is known to hold readings only, so that none of its columns can be the time.
    pub(super) lacks_times: bool,
    placing: Placing,
    pub(super) outlines: Vec<CellRange>,
    /// Why no table was recognised. It then has no rows and no columns.
    pub(super) fault: Option<DataError>,
}

/// Where a table's cells are in its file.
#[derive(Debug)]
pub enum Placing {
    /// A row is a line, after this many columns of the file.
    Upright { left: usize },
    /// A row is a column of the file, and these are the lines of the table's columns.
    Turned { lines: Vec<u32> },
    /// A row is a grid. Each column after the time has its distance from the grid's first line, and its column.
    Plates { places: Vec<(u32, usize)> },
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
    pub(super) meaning: Meaning,
}

/// What a header says, worked out once, since a plate has hundreds of them and is matched once for each well.
#[derive(Clone, Debug)]
pub struct Meaning {
    /// The keys of the name and of the title.
    pub key: String,
    pub title_key: String,
    pub time_rank: Option<u8>,
    /// The keys of the series whose standard deviation the name and the title call it.
    pub deviation_by_name: Option<String>,
    pub deviation_by_title: Option<String>,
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
    /// Creates the stand-in for a text in which no table was found, so that its cells can still be shown.
    pub(super) fn unrecognised(fault: DataError, separator: Separator) -> Self {
        let empty = (Grid::default(), Layout::default(), Placing::Upright { left: 0 });
        Self { fault: Some(fault), ..Self::new(empty, separator) }
    }

    pub(super) fn new((grid, layout, placing): (Grid, Layout, Placing), separator: Separator) -> Self {
        let Layout { headers, units, header_row, rows, notes, lacks_times } = layout;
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
            let meaning = Meaning {
                key: heading::key(name),
                title_key: heading::key(&title),
                time_rank: heading::time_rank(name),
                deviation_by_name: heading::deviation_of(name),
                deviation_by_title: heading::deviation_of(&title),
            };
            Column { title, name: name.to_owned(), unit: unit.to_owned(), kind, meaning }
        };
        let mut columns: Vec<Column> = (0..width).map(&mut column).collect();
        while columns.pop_if(|last| last.kind == Kind::Empty && last.name.is_empty()).is_some() {}
        let mut marks = sample().flat_map(|row| grid.row(row)).filter_map(|text| match cell::number(text) {
            Some(Number::Unambiguous(_, mark)) => mark,
            _ => None,
        });
        let decimal = marks.next().filter(|&first| marks.all(|mark| mark == first));
        drop(marks);
        let outline = |(&first, &last): (&u32, &u32)| {
            let left = if let Placing::Upright { left } = placing { left } else { 0 };
            let [top, bottom] =
                [header_row.unwrap_or(first as usize), last as usize].map(|row| grid.line(row));
            CellRange::between((top, left), (bottom, left + columns.len().max(1) - 1))
        };
        let outlines = rows.first().zip(rows.last()).map(outline).into_iter().collect();
        Self {
            grid,
            rows,
            columns,
            has_header: !headers.is_empty(),
            separator,
            is_simfit: false,
            decimal,
            notes,
            name: None,
            continues: false,
            lacks_times,
            placing,
            outlines,
            fault: None,
        }
    }

    /// Cuts its outline off above this line, where it has borrowed another table's header.
    pub(super) fn starting_at(mut self, line: u32) -> Self {
        if let [outline] = &mut self.outlines[..]
            && *outline.lines().start() < line
        {
            let top = self.rows.first().map_or(line, |&row| self.grid.line(row as usize));
            *outline = CellRange::between(
                (top, *outline.columns().start()),
                (*outline.lines().end(), *outline.columns().end()),
            );
        }
        self
    }

    /// Returns the rectangles of the file's cells that it was read from.
    pub fn outlines(&self) -> &[CellRange] {
        &self.outlines
    }

    /// Returns why no table could be recognised, if none was.
    pub fn fault(&self) -> Option<&DataError> {
        self.fault.as_ref()
    }

    pub(super) fn first_line(&self) -> u32 {
        self.outlines.first().map_or(0, |outline| *outline.lines().start())
    }

    pub(super) fn last_line(&self) -> u32 {
        self.outlines.last().map_or(0, |outline| *outline.lines().end())
    }

    /// Returns whether it has the columns of `last`, with time across, and only later times.
    pub(super) fn goes_on_from(&self, last: &Self) -> bool {
        let times = cell::time_value(last.cell(last.row_count().saturating_sub(1), 0))
            .zip(cell::time_value(self.cell(0, 0)));
        matches!(self.placing, Placing::Turned { .. })
            && self
                .columns
                .iter()
                .map(|column| &column.title)
                .eq(last.columns.iter().map(|column| &column.title))
            && times.is_some_and(|(end, start)| start > end)
    }

    /// Returns whether a line of the file is within the table or next to it.
    pub(super) fn touches(&self, line: u32) -> bool {
        line + 1 >= self.first_line() && line <= self.last_line() + 1
    }

    /// Returns the line and the column of the file that hold a cell.
    pub(super) fn position(&self, row: usize, column: usize) -> Option<(u32, usize)> {
        let line = self.line(row);
        match &self.placing {
            Placing::Upright { left } => Some((line, left + column)),
            Placing::Turned { lines } => Some((*lines.get(column)?, line.checked_sub(1)? as usize)),
            Placing::Plates { places } => {
                places.get(column.checked_sub(1)?).map(|&(down, at)| (line + down, at))
            }
        }
    }

    /// Counts the columns of numbers, dates or times with units.
    pub(super) fn numeric_columns(&self) -> usize {
        (0..self.columns.len()).filter(|&column| self.holds_values(column)).count()
    }

    fn holds_values(&self, column: usize) -> bool {
        match self.columns[column].kind {
            Kind::Text => (0..2).all(|row| cell::time_value(self.cell(row, column)).is_some()),
            kind => kind != Kind::Empty,
        }
    }

    /// Returns whether a column's header or its dates say that it holds times.
    pub(super) fn names_time(&self) -> bool {
        self.columns.iter().enumerate().any(|(index, column)| {
            column.kind == Kind::DateTimes || (column.meaning.time_rank.is_some() && self.holds_values(index))
        })
    }

    /// Returns whether a row of `grid` has values in just the columns where this table has them.
    pub(super) fn would_take(&self, grid: &Grid, row: usize) -> bool {
        let is_alike =
            |column: usize| Content::of(grid.cell(row, column)).is_value() == self.holds_values(column);
        matches!(self.placing, Placing::Upright { .. })
            && grid.value_width(row) <= self.columns.len()
            && (0..self.columns.len()).all(is_alike)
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
            .or_else(|| first(&|column| column.meaning.title_key == key))
            .or_else(|| first(&|column| !key.is_empty() && column.meaning.key == key))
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
