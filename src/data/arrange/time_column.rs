//! Which column holds the times, and what they are.

use std::collections::HashMap;

use super::numbers::Reader;
use super::plan::Plan;
use super::{is_numeric, place};
use crate::data::calendar::{self, DAY, Moment};
use crate::data::error::{quoted, some_of};
use crate::data::{Answer, Choice, DataError, DateOrder, DecimalMark, Kind, Note, cell, heading};

/// What a table's times are counted in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    /// The column's own numbers.
    Numbers,
    /// Seconds.
    Moments { has_dates: bool },
}

/// The day that spreadsheets number as 1 January 1970.
const SPREADSHEET_1970: f64 = 25_569.0;

impl Plan<'_> {
    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        (0..self.source.table().row_count()).map(move |row| self.source.cell(row, column))
    }

    fn varies(&self, column: usize) -> bool {
        self.cells(column).any(|text| text != self.source.cell(0, column))
    }

    /// Whether rows that agree in `column` differ in `rival`.
    fn refines(&self, rival: usize, column: usize) -> bool {
        let mut seen = HashMap::new();
        let mut pairs = self.cells(column).zip(self.cells(rival)).take(10_000);
        pairs.any(|(own, other)| !other.is_empty() && *seen.entry(own).or_insert(other) != other)
    }

    fn first_moment(&self, column: usize) -> Option<Moment> {
        (self.columns()[column].kind == Kind::Moments)
            .then(|| self.cells(column).find_map(calendar::moment))?
    }

    pub fn find_named_time(&mut self) {
        if self.time.is_none() {
            let rank = |index: usize| {
                let column = &self.columns()[index];
                let by_unit = heading::time_unit(&column.unit).map(|_| 4);
                let by_kind = (column.kind == Kind::Moments).then_some(2);
                let rank =
                    heading::time_rank(&column.name).into_iter().chain(by_unit).chain(by_kind).min()?;
                // A column of text is taken only so that its first cell can be named as unreadable.
                Some((!is_numeric(column.kind), !self.varies(index), rank))
            };
            let free = (0..self.columns().len())
                .filter(|&index| !self.is_taken(index) && self.columns()[index].kind != Kind::Empty);
            let ranked: Vec<_> = free.filter_map(|index| Some((rank(index)?, index))).collect();
            let best = ranked.iter().map(|(rank, _)| *rank).min();
            let tied: Vec<usize> =
                ranked.iter().filter(|(rank, _)| Some(*rank) == best).map(|&(_, index)| index).collect();
            self.time = tied.first().copied();
            self.pair_day_with_clock();
            let differs =
                |column: usize| self.time.is_some_and(|time| !self.cells(time).eq(self.cells(column)));
            if tied.iter().any(|&column| !self.is_taken(column) && differs(column)) {
                self.ask_for_time(&tied);
            } else if let Some(time) = self.time.filter(|_| ranked.len() > 1 && self.day.is_none()) {
                // `Year` beside a date, or the hour of the day beside `Day`, is only a part of the time.
                let worst = best.map_or(0, |(.., rank)| if rank == 0 { 1 } else { 2 });
                let mut rivals = ranked.iter().filter(|((is_text, _, rank), _)| !is_text && *rank <= worst);
                if let Some(&(_, rival)) = rivals.find(|&&(_, rival)| self.refines(rival, time)) {
                    self.ask_for_time(&[time, rival]);
                }
                self.notes.push(
                    Note::remark(format!("Time is taken from {}.", self.title(time)))
                        .changed_by("--time COLUMN"),
                );
            }
        } else if self.time.and_then(|time| self.first_moment(time)).is_some() {
            self.pair_day_with_clock();
        }
    }

    fn pair_day_with_clock(&mut self) {
        let free = || {
            (0..self.columns().len()).filter(|&column| Some(column) == self.time || !self.is_taken(column))
        };
        let is_clock = |&column: &usize| self.first_moment(column).is_some_and(|moment| !moment.has_date());
        let is_day = |&column: &usize| match self.first_moment(column) {
            Some(moment) => moment.clock.is_none(),
            None => {
                let column = &self.columns()[column];
                column.kind == Kind::Numbers
                    && heading::time_unit(&column.name).is_some_and(|(_, seconds)| seconds == DAY)
                    && column.name.len() > 1
            }
        };
        if let (Some(clock), Some(day)) = (free().find(is_clock), free().find(is_day))
            && [Some(clock), Some(day)].contains(&self.time)
        {
            (self.time, self.day) = (Some(clock), Some(day));
            self.notes.push(Note::remark(format!(
                "Time is taken from {} and {} together.",
                self.title(day),
                self.title(clock)
            )));
        }
    }

    /// When no header speaks of time: the first spare column that never falls, or else the table's first.
    pub fn guess_time(&mut self) {
        if self.time.is_some() {
            return;
        }
        let spare = self.spare();
        let first = self
            .columns()
            .iter()
            .position(|column| is_numeric(column.kind))
            .filter(|column| spare.contains(column));
        if !self.source.table().has_header {
            self.time = spare.first().copied();
            return;
        }
        let rises = |&column: &usize| {
            let decimal = self.source.table().decimal.unwrap_or(DecimalMark::Point);
            self.varies(column)
                && self.cells(column).filter_map(cell::number).map(|number| number.value(decimal)).is_sorted()
        };
        self.time = spare.iter().copied().find(rises).or(first);
        match self.time {
            Some(time) => {
                let text = format!("No header says which column is time, so {} is taken.", self.title(time));
                self.notes.push(Note::warning(text).changed_by("--time COLUMN"));
            }
            None => self.ask_for_time(&spare),
        }
    }

    fn ask_for_time(&mut self, candidates: &[usize]) {
        let titles: Vec<&str> = candidates.iter().map(|&column| self.title(column)).collect();
        let message = match titles.len() {
            0 => format!(
                "There is no column of times among {}.",
                some_of(self.columns().iter().map(|column| &column.title))
            ),
            _ => format!(
                "Which column holds the times? It could be {}.",
                some_of(&titles).replace(" and ", " or ")
            ),
        };
        let choices = titles.iter().take(10).map(|&title| Choice::new(title, Answer::Time(title.into())));
        self.doubts(DataError::new(message).settled_by("--time COLUMN").offering(choices));
    }
}

/// The time of each of `rows`, or NaN. `run` tells apart the rows that follow one another in time.
pub fn read(
    reader: &mut Reader,
    plan: &Plan,
    rows: &[u32],
    run: impl Fn(u32) -> [Option<u32>; 2],
) -> Result<(Vec<f64>, Clock), DataError> {
    let Some(column) = plan.time else {
        return Err(DataError::new("There is no column of times.")
            .settled_by("--time COLUMN")
            .within(&plan.source.name()));
    };
    if plan.columns()[column].kind != Kind::Moments {
        let numbers = reader.numbers(column, rows)?;
        return Ok(
            dates_written_as_numbers(reader, plan, column, &numbers).unwrap_or((numbers, Clock::Numbers))
        );
    }
    let (mut times, mut has_dates) = moments(reader, plan, column, rows, false)?;
    if let Some(day) = plan.day {
        has_dates = plan.columns()[day].kind == Kind::Moments;
        let days = match has_dates {
            true => moments(reader, plan, day, rows, true)?.0,
            false => reader.numbers(day, rows)?.iter().map(|day| day * DAY).collect(),
        };
        times.iter_mut().zip(days).for_each(|(time, day)| *time += day);
    } else if !has_dates && pass_midnights(&mut times, rows, run) {
        reader.notes.push(Note::warning(
            "The clock times fall back by over 12 hours, which is read as passing midnight.",
        ));
    }
    Ok((times, Clock::Moments { has_dates }))
}

/// `19780122`, or a spreadsheet's day number under a header that says "date".
fn dates_written_as_numbers(
    reader: &mut Reader,
    plan: &Plan,
    column: usize,
    numbers: &[f64],
) -> Option<(Vec<f64>, Clock)> {
    let is_dated = heading::words(&plan.columns()[column].name)
        .iter()
        .any(|word| heading::is_among(word, "date datum data fecha"));
    let packed = |number: f64| {
        let digits = ((18e6..22e6).contains(&number) && number.fract() == 0.0).then_some(number as u32)?;
        calendar::moment(&format!("{}-{}-{}", digits / 10_000, digits / 100 % 100, digits % 100))?
            .seconds(DateOrder::DayFirst)
    };
    let serial = |number: f64| {
        (is_dated && (1e4..8e4).contains(&number)).then(|| ((number - SPREADSHEET_1970) * DAY).round())
    };
    let seconds = |&number: &f64| {
        if number.is_nan() { Some(number) } else { packed(number).or_else(|| serial(number)) }
    };
    let times: Option<Vec<f64>> = numbers.iter().map(seconds).collect();
    if times.is_none() && is_dated && numbers.iter().any(|number| *number < 32.0 && number.fract() > 0.0) {
        let title = plan.title(column);
        reader.notes.push(Note::warning(format!(
            "{title} is read as plain numbers. To be dates, its cells need a year."
        )));
    }
    Some((times?, Clock::Moments { has_dates: true }))
}

/// Seconds for each row, and whether they include dates. With `carries`, an empty cell repeats the one above.
fn moments(
    reader: &mut Reader,
    plan: &Plan,
    column: usize,
    rows: &[u32],
    carries: bool,
) -> Result<(Vec<f64>, bool), DataError> {
    let has_dates = plan.first_moment(column).is_some_and(Moment::has_date);
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
    let mut readings = orders.map(|_| Vec::with_capacity(rows.len()));
    // For each order, a row that it cannot read; and a row that the two read differently.
    let (mut refuted, mut differing) = ([None; 2], None);
    let (mut skipped, mut above) = (Vec::new(), None);
    for &row in rows {
        let text = plan.source.cell(row as usize, column);
        let moment = calendar::moment(text).filter(|moment| moment.has_date() == has_dates);
        let moment = if carries && text.is_empty() { above } else { moment };
        above = moment;
        if moment.is_none() && !cell::is_missing(text) {
            reader.unreadable(
                row,
                column,
                if has_dates { "a date" } else { "a clock time" },
                &mut skipped,
            )?;
        }
        let seconds = orders.map(|order| moment.map_or(Some(f64::NAN), |moment| moment.seconds(order)));
        for (order, seconds) in seconds.into_iter().enumerate() {
            refuted[order] = refuted[order].or(seconds.is_none().then_some(row));
            readings[order].push(seconds.unwrap_or(f64::NAN));
        }
        differing = differing.or((moment.is_some() && seconds[0] != seconds[1]).then_some(row));
    }
    reader.note_skipped(column, &skipped);
    let cell = |row: u32| quoted(plan.source.cell(row as usize, column));
    let order = match (refuted, differing, plan.mapping.date_order) {
        ([Some(row), Some(other)], ..) => {
            let line = plan.source.table().line(other as usize);
            let message = format!(
                "{} has the month first, but {} on line {line} has the day first.",
                cell(row),
                cell(other)
            );
            return Err(DataError::new(message).within(&place(plan.source, row, column)));
        }
        ([Some(_), None], ..) => DateOrder::MonthFirst,
        ([None, Some(_)], ..) | (_, None, _) => DateOrder::DayFirst,
        (_, _, Some(order)) => order,
        (_, Some(row), None) => {
            let choices = [("Day first", orders[0]), ("Month first", orders[1])];
            return Err(DataError::new(format!(
                "Does the date {} have the day or the month first?",
                cell(row)
            ))
            .settled_by("--dates day-first or --dates month-first")
            .offering(choices.map(|(label, order)| Choice::new(label, Answer::Dates(order))))
            .within(&place(plan.source, row, column)));
        }
    };
    Ok((std::mem::take(&mut readings[order as usize]), has_dates))
}

/// Adds a day wherever clock times that otherwise rise fall far back. Says whether any did.
fn pass_midnights(times: &mut [f64], rows: &[u32], run: impl Fn(u32) -> [Option<u32>; 2]) -> bool {
    let mut latest: HashMap<[Option<u32>; 2], (f64, f64)> = HashMap::new();
    let mut shifted = times.to_vec();
    for (time, &row) in shifted.iter_mut().zip(rows).filter(|(time, _)| !time.is_nan()) {
        let (last, shift) = latest.entry(run(row)).or_insert((*time, 0.0));
        match *last - *time {
            fall if fall >= DAY / 2.0 && *last <= DAY => *shift += DAY,
            fall if fall > 0.0 => return false,
            _ => {}
        }
        *last = *time;
        *time += *shift;
    }
    times.copy_from_slice(&shifted);
    latest.values().any(|&(_, shift)| shift > 0.0)
}
