//! Recognises a block in which time runs from left to right, and turns it upright.

use std::collections::BTreeSet;
use std::ops::Range;

use super::layout::Layout;
use super::plates;
use crate::cell::{self, Content};
use crate::error::{lines_phrase, some_of};
use crate::grid::Grid;
use crate::range::column_letters;
use crate::table::Placing;
use crate::{DataError, Note, heading, limits};

/// How far into a block the row of times is looked for, since a preamble may touch it.
const SEARCHED_ROWS: usize = 200;
/// The fewest times that show a direction.
const MIN_TIMES: usize = 3;
/// What the corner above a column of labels often says.
const CORNERS: &str =
    "well wells sample samples name names label id species series variable strain country region <>";

/// A block whose rows are series.
pub struct Sideways {
    /// The row of times. A plate reader may leave it out.
    times: Option<usize>,
    /// The columns that hold values. Those before them hold labels.
    columns: Range<usize>,
    /// How far the times stand left of their values. Where spaces part the cells, an empty corner is lost.
    shift: usize,
    /// The rows of the series, among which there may be titles.
    series: Range<usize>,
}

/// Finds a table with time across, if these rows hold one.
pub fn find(grid: &Grid, rows: Range<usize>) -> Option<Sideways> {
    let candidates = rows.clone().take(SEARCHED_ROWS).filter(|&row| row + 1 < rows.end);
    let mut found = candidates.filter_map(|row| {
        let table = Sideways::under(grid, row, rows.end, MIN_TIMES)?;
        Some((table.evidence(grid, row, rows.start)?, table))
    });
    // A row that counts the cycles often stands above the one that gives their times.
    let first = found.next()?;
    Some(found.take(2).fold(first, |best, other| if other.0 < best.0 { other } else { best }).1)
}

/// Finds rows that each hold the readings of one well or sample, with no times above them.
pub fn wells_without_times(grid: &Grid, rows: Range<usize>) -> Option<Sideways> {
    let labels = || rows.clone().map(|row| grid.cell(row, 0));
    let width = grid.value_width(rows.start);
    if width <= MIN_TIMES
        || !labels().all(|label| Content::of(label) == Content::Text && cell::time_value(label).is_none())
    {
        return None;
    }
    // Other labels may name the rows of an upright table, whose first numbers would then be times and rise.
    let firsts = || rows.clone().filter_map(|row| cell::time_value(grid.cell(row, 1)));
    let are_readings = labels().all(|label| heading::well(label).is_some_and(|(row, _)| row < 16))
        || (width > 2 * MIN_TIMES && rows.len() > 1 && !firsts().is_sorted_by(|a, b| a < b));
    (are_readings && labels().collect::<BTreeSet<_>>().len() == rows.len()).then(|| without_times(grid, rows))
}

/// Reads these rows as time across, because the user says so. `has_times` is false if no row gives them.
pub fn as_told(grid: &Grid, rows: Range<usize>, has_times: bool) -> Option<Sideways> {
    let first = rows.clone().find(|&row| grid.row(row).filter_map(cell::time_value).count() > 1)?;
    if !has_times || wells_without_times(grid, first..rows.end).is_some() {
        return Some(without_times(grid, first..rows.end));
    }
    find(grid, rows.clone()).or_else(|| Sideways::under(grid, first, rows.end, 2))
}

fn without_times(grid: &Grid, series: Range<usize>) -> Sideways {
    let start = grid.row(series.start).position(|text| Content::of(text).is_value()).unwrap_or(0);
    let end = series.clone().map(|row| grid.value_width(row)).max().unwrap_or(0);
    Sideways { times: None, columns: start..end, shift: 0, series }
}

impl Sideways {
    /// Takes `row` for the times, if it has at least `least` of them and no text among them.
    fn under(grid: &Grid, row: usize, end: usize, least: usize) -> Option<Self> {
        let is_time = |text: &str| cell::time_value(text).is_some();
        let (first, last) = (grid.row(row).position(is_time)?, grid.row(row).rposition(is_time)?);
        let cells = grid.row(row).take(last + 1).skip(first);
        if cells.clone().filter(|text| is_time(text)).count() < least
            || !cells.clone().all(|text| is_time(text) || cell::is_missing(text))
        {
            return None;
        }
        // A last line such as `End time,18:00` is no series.
        let is_series = |&below: &usize| {
            let cells = grid.row(below).skip(first.max(1));
            cells.filter(|text| !text.is_empty() && Content::of(text) != Content::Text).count() > 1
        };
        let series = row + 1..(row + 1..end).rfind(is_series)? + 1;
        let shift = usize::from(first == 0 && grid.width(row + 1) == grid.width(row) + 1);
        Some(Self { times: Some(row), columns: first + shift..last + 1 + shift, shift, series })
    }

    /// Returns the cell that says what the times are, with its column and its rank.
    fn caption<'a>(&self, grid: &'a Grid) -> Option<(u8, usize, &'a str)> {
        let cells = grid.row(self.times?).take(self.columns.start - self.shift).enumerate();
        cells.filter_map(|(column, text)| Some((heading::time_rank_of_header(text)?, column, text))).min()
    }

    /// Ranks how surely `row` holds the times, with 0 as the surest. `top` is the block's first row.
    fn evidence(&self, grid: &Grid, row: usize, top: usize) -> Option<u8> {
        // Most rows of a long table end here, which keeps the search quick.
        let is_first = row == top || grid.value_width(row - 1) < self.columns.end || !grid.follows(row);
        let ends_with_number = cell::number(grid.cell(row, self.columns.end - 1 - self.shift)).is_some();
        if !is_first && ends_with_number && self.caption(grid).is_none() {
            return None;
        }
        let is_name = |text: &str| Content::of(text) == Content::Text && cell::time_value(text).is_none();
        let is_named = |below: usize| grid.row(below).take(self.columns.start).any(is_name);
        let sample = || self.series.clone().take(SEARCHED_ROWS);
        if 4 * sample().filter(|&below| is_named(below)).count() < 3 * sample().count() {
            return None;
        }
        let caption = self.caption(grid);
        // Times that stand under the word run down.
        if caption.is_some_and(|(_, column, _)| cell::time_value(grid.cell(row + 1, column)).is_some()) {
            return None;
        }
        if let Some((rank @ 0..=2, ..)) = caption {
            return Some(rank);
        }
        let texts = self.columns.clone().map(|column| grid.cell(row, column - self.shift));
        let times: Vec<f64> = texts.clone().filter_map(cell::time_value).collect();
        let rises = times.is_sorted_by(|a, b| a < b);
        let has_units =
            texts.clone().filter(|text| !text.is_empty()).skip(1).all(|text| cell::number(text).is_none());
        let is_under_names =
            (top..row).rev().take(SEARCHED_ROWS).find(|&above| grid.value_width(above) == 0).is_some_and(
                |above| {
                    let names: BTreeSet<&str> =
                        self.columns.clone().map(|column| grid.cell(above, column)).collect();
                    names.len() == self.columns.len() && !names.contains("")
                },
            );
        if has_units && !is_under_names && (rises || is_in_order_of_dates(texts)) {
            let are_values =
                self.columns.clone().all(|column| Content::of(grid.cell(row + 1, column)) != Content::Moment);
            return are_values.then_some(3);
        }
        let corner = grid.row(row).take(self.columns.start - self.shift);
        let is_corner =
            corner.clone().all(|text| text.is_empty() || heading::is_among(&heading::key(text), CORNERS));
        let step = times[1] - times[0];
        let is_even = times.len() > MIN_TIMES
            && times.windows(2).all(|pair| pair[0].fract() == 0.0 && pair[1] - pair[0] == step)
            && corner.clone().all(|text| heading::well(text).is_none() && text != grid.cell(row + 1, 0));
        let is_times = caption.is_some() || is_corner || is_even;
        (rises && is_first && is_times && !is_under_names && !plates::looks_like_one(grid, row)).then_some(4)
    }

    /// Names each series by the first column of labels that tells them all apart, or else by all its labels.
    fn names(&self, grid: &Grid) -> Vec<String> {
        let labels = |column: usize| self.own_rows(grid).map(move |row| grid.cell(row, column));
        let is_text = |&column: &usize| labels(column).any(|text| Content::of(text) == Content::Text);
        let texts: Vec<usize> = (0..self.columns.start).filter(is_text).collect();
        let split_wells = |column: usize| {
            let joined =
                labels(column - 1).zip(labels(column)).map(|(letter, number)| format!("{letter}{number}"));
            joined.map(|name| heading::well(&name).map(|_| name)).collect::<Option<Vec<_>>>()
        };
        let tells_apart = |&column: &usize| {
            labels(column).filter(|text| !text.is_empty()).collect::<BTreeSet<_>>().len()
                == self.own_rows(grid).count()
        };
        let has_wells = |&column: &usize| labels(column).all(|text| heading::well(text).is_some());
        // A letter and a number make a well only under headers of their own, such as `Row` and `Column`.
        let is_headed = |&column: &usize| {
            self.times.is_some_and(|row| Content::of(grid.cell(row, column)) == Content::Text)
        };
        if let Some(wells) = (1..self.columns.start)
            .filter(|column| !texts.contains(column))
            .filter(is_headed)
            .find_map(split_wells)
        {
            return wells;
        }
        let chosen =
            texts.iter().copied().find(has_wells).or_else(|| texts.iter().copied().find(tells_apart));
        let used = chosen.map_or_else(
            || if texts.is_empty() { (0..self.columns.start).collect() } else { texts },
            |column| vec![column],
        );
        let name = |row: usize| {
            let parts: Vec<&str> =
                used.iter().map(|&column| grid.cell(row, column)).filter(|text| !text.is_empty()).collect();
            if parts.is_empty() { format!("line {}", grid.line(row)) } else { parts.join(" ") }
        };
        self.own_rows(grid).map(name).collect()
    }

    /// Iterates over the rows that are series. A label alone is a title, unless it is that of an empty well.
    fn own_rows(&self, grid: &Grid) -> impl Iterator<Item = usize> {
        self.series
            .clone()
            .filter(|&row| grid.filled(row).nth(1).is_some() || heading::well(grid.cell(row, 0)).is_some())
    }

    /// Notes the columns of numbers before the first time. One with no plain header may have lost its time.
    fn unread_numbers(&self, grid: &Grid, left: usize) -> Option<Note> {
        let times = self.times.filter(|_| self.shift == 0)?;
        let has_numbers = |&column: &usize| {
            self.own_rows(grid).all(|row| Content::of(grid.cell(row, column)) != Content::Text)
                && self.own_rows(grid).any(|row| Content::of(grid.cell(row, column)) == Content::Number)
        };
        let columns: Vec<usize> = (1..self.columns.start).filter(has_numbers).collect();
        let header = grid.cell(times, *columns.last()?);
        let is_plain = header.chars().all(|c| !c.is_ascii_digit())
            && !cell::is_missing(header)
            && !header.to_lowercase().starts_with("inf");
        let letters = some_of(columns.iter().map(|column| column_letters(left + column)));
        let text = format!(
            "The numbers in {} {letters} have no time, and are not read.",
            if columns.len() == 1 { "column" } else { "columns" }
        );
        Some(Note { is_warning: !is_plain, ..Note::remark(text) })
    }

    /// Returns the rows that the table covers.
    pub fn rows(&self) -> Range<usize> {
        self.times.unwrap_or(self.series.start)..self.series.end
    }

    /// Turns the table. The "line" of each new row is its column in the file, where `left` columns precede the grid.
    pub fn turned(&self, grid: &Grid, left: usize) -> Result<(Grid, Layout, Placing), DataError> {
        limits::check(
            self.series.len() + 1,
            limits::COLUMNS,
            "series in a table that runs from left to right",
        )?;
        let mut turned = Grid::default();
        for column in self.columns.clone() {
            let time = self.times.map(|row| grid.cell(row, column - self.shift));
            let values = self.own_rows(grid).map(|row| grid.cell(row, column));
            turned.push_row(time.into_iter().chain(values), (left + column + 1) as u32)?;
        }
        let caption = self.caption(grid).map(|(.., text)| text);
        let time = self.times.map(|_| caption.unwrap_or("Time").to_owned());
        let mut notes = vec![Note::remark(
            "Time runs from left to right, so the table is turned: its line numbers count columns.",
        )];
        if let Some(row) = self.times.filter(|_| caption.is_none()) {
            let text = format!("The times are taken from {}.", lines_phrase(&[grid.line(row)]));
            notes.push(Note::remark(text).changed_by("--direction down"));
        }
        if let Some(widest) =
            self.series.clone().map(|row| grid.value_width(row)).max().filter(|&end| end > self.columns.end)
        {
            let [from, to] = [self.columns.end, widest - 1].map(|column| column_letters(left + column));
            let columns = if from == to {
                format!("Column {from} has")
            } else {
                format!("Columns {from} to {to} have")
            };
            notes.push(Note::warning(format!("{columns} no time, and so cannot be read.")));
        }
        notes.extend(self.unread_numbers(grid, left));
        let headers = time.into_iter().chain(self.names(grid)).collect();
        let layout = Layout {
            headers,
            rows: (0..turned.len() as u32).collect(),
            notes,
            lacks_times: self.times.is_none(),
            ..Layout::default()
        };
        Ok((
            turned,
            layout,
            Placing::Turned {
                lines: self.times.into_iter().chain(self.own_rows(grid)).map(|row| grid.line(row)).collect(),
            },
        ))
    }
}

/// Returns whether dates rise when the month is read first, which [`cell::time_value`] does not try first.
fn is_in_order_of_dates<'a>(texts: impl Iterator<Item = &'a str>) -> bool {
    let seconds = |text| crate::calendar::moment(text)?.seconds(crate::DateOrder::MonthFirst);
    let times: Option<Vec<f64>> = texts.filter(|text| !text.is_empty()).map(seconds).collect();
    // Clock times may pass midnight.
    times
        .is_some_and(|times| times.windows(2).all(|pair| pair[0] < pair[1] || pair[0] < crate::calendar::DAY))
}
