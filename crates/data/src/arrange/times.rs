//! Reads the time of each row: a number, a date or a clock time.

use std::collections::HashMap;

use phasefit_base::number::exact;

use super::numbers::ColumnReader;
use super::plan::Plan;
use super::{place, time_axis};
use crate::calendar::{DAY, Moment};
use crate::error::quoted;
use crate::{Answer, Choice, DataError, DateOrder, Kind, Note, calendar, cell, heading};

/// The way in which a table gives its times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeFormat {
    /// The times are plain numbers, in the column's own unit.
    Numbers,
    /// The times are dates or clock times, converted to seconds.
    DateTimes { has_dates: bool },
}

/// The serial number that spreadsheets give to 1 January 1970.
const SPREADSHEET_1970: f64 = 25_569.0;

/// Reads the time of each of `rows`, with NaN where it is missing.
///
/// `run` gives a row's group and label. Rows that share both are taken to follow one another in time.
pub fn read(
    reader: &mut ColumnReader,
    plan: &Plan,
    column: Option<usize>,
    rows: &[u32],
    run: impl Fn(u32) -> [Option<u32>; 2],
) -> Result<(Vec<f64>, TimeFormat), DataError> {
    if let Some(step) = plan.mapping.time_step.filter(|_| column.is_none()) {
        reader
            .notes
            .push(Note::remark(format!("The rows are taken to be {} apart in time, from 0.", exact(step))));
        let mut counts = HashMap::new();
        let count = |row| *counts.entry(run(row)).and_modify(|count| *count += 1.0).or_insert(0.0);
        let all: Vec<f64> = (0..plan.source.table().row_count() as u32).map(count).collect();
        return Ok((rows.iter().map(|&row| step * all[row as usize]).collect(), TimeFormat::Numbers));
    }
    let Some(column) = column else {
        return Err(DataError::new("There is no column of times.")
            .settled_by("--time COLUMN")
            .within(&plan.source.name()));
    };
    if !plan.date_parts.is_empty() {
        return Ok((dates_in_parts(reader, plan, rows)?, TimeFormat::DateTimes { has_dates: true }));
    }
    if plan.unit_in_cells(column).is_some() {
        return Ok((times_with_units(reader, plan, column, rows)?, TimeFormat::Numbers));
    }
    if plan.columns()[column].kind != Kind::DateTimes {
        let numbers =
            reader.numbers_as("a number or a date such as 2024-01-31", column, rows, |text| text)?;
        return Ok(dates_written_as_numbers(reader, plan, column, &numbers)
            .unwrap_or((numbers, TimeFormat::Numbers)));
    }
    let (mut times, mut has_dates) = moments(reader, plan, column, rows, false)?;
    if let Some(day) = plan.day {
        has_dates = plan.columns()[day].kind == Kind::DateTimes;
        let days = match has_dates {
            true => moments(reader, plan, day, rows, true)?.0,
            false => reader.numbers(day, rows)?.iter().map(|day| day * DAY).collect(),
        };
        times.iter_mut().zip(days).for_each(|(time, day)| *time += day);
    } else if !has_dates && unwrap_midnights(&mut times, rows, run) {
        reader.notes.push(Note::warning(
            "The clock times fall back by over 12 hours, which is read as passing midnight.",
        ));
    }
    Ok((times, TimeFormat::DateTimes { has_dates }))
}

/// Reads cells that name their units, such as `Day 3` or `30 min`, and converts them to the column's unit.
fn times_with_units(
    reader: &mut ColumnReader,
    plan: &Plan,
    column: usize,
    rows: &[u32],
) -> Result<Vec<f64>, DataError> {
    let mut times = reader.numbers_as("a time such as 15 min", column, rows, |text| {
        match heading::time_with_unit(text) {
            Some((number, _)) => number,
            // A time in several units is worked out below.
            None if heading::duration(text).is_some() => "0",
            // Only 0 may go without a unit. Any other bare number is replaced with text, so that it is
            // refused.
            None if cell::number(text).is_some() && text.contains(|c| matches!(c, '1'..='9')) => "no unit",
            None => text,
        }
    })?;
    let unit = heading::time_unit(&time_axis::unit_of(plan, Some(column)));
    for (time, &row) in times.iter_mut().zip(rows) {
        let (text, Some(unit)) = (plan.source.cell(row as usize, column), unit) else { break };
        match heading::time_with_unit(text) {
            Some((_, own)) if own != unit => *time = *time * own.1 / unit.1,
            Some(_) => {}
            None => *time = heading::duration(text).map_or(*time, |(seconds, _)| seconds / unit.1),
        }
    }
    let note = |(unit, _)| {
        Note::remark(format!("The cells of {} name units; time is in {unit}.", plan.title(column)))
    };
    reader.notes.extend(unit.map(note));
    Ok(times)
}

fn dates_in_parts(reader: &mut ColumnReader, plan: &Plan, rows: &[u32]) -> Result<Vec<f64>, DataError> {
    let parts =
        plan.date_parts.iter().map(|&column| reader.numbers(column, rows)).collect::<Result<Vec<_>, _>>()?;
    let date = |(index, &row): (usize, &u32)| {
        let [year, month, day] = [0, 1, 2].map(|part| parts.get(part).map_or(1.0, |numbers| numbers[index]));
        if (year + month + day).is_nan() {
            return Ok(f64::NAN);
        }
        let moment = calendar::moment(&format!("{year:04}-{month}-{day}"));
        moment.and_then(|moment| moment.seconds(DateOrder::DayFirst)).ok_or_else(|| {
            DataError::new(format!("There is no day {day} of month {month} in the year {year}."))
                .settled_by("--time COLUMN to take time from one column")
                .within(&place(plan.source, row, plan.date_parts[1]))
        })
    };
    rows.iter().enumerate().map(date).collect()
}

/// Reads numbers as dates if all are like `19780122`, or are spreadsheet serial numbers under "date".
fn dates_written_as_numbers(
    reader: &mut ColumnReader,
    plan: &Plan,
    column: usize,
    numbers: &[f64],
) -> Option<(Vec<f64>, TimeFormat)> {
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
    Some((times?, TimeFormat::DateTimes { has_dates: true }))
}

/// Reads dates or clock times as seconds, and also returns whether they include dates.
///
/// With `fills_down`, an empty cell repeats the one above.
fn moments(
    reader: &mut ColumnReader,
    plan: &Plan,
    column: usize,
    rows: &[u32],
    fills_down: bool,
) -> Result<(Vec<f64>, bool), DataError> {
    let has_dates = plan.first_moment(column).is_some_and(Moment::has_date);
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
    let mut readings = orders.map(|_| Vec::with_capacity(rows.len()));
    // Track a row that rules out each date order, and a row on which the two orders disagree.
    let (mut refuted, mut differing) = ([None; 2], None);
    let (mut skipped, mut above) = (Vec::new(), None);
    for &row in rows {
        let text = plan.source.cell(row as usize, column);
        let moment = calendar::moment(text).filter(|moment| moment.has_date() == has_dates);
        let moment = if fills_down && text.is_empty() { above } else { moment };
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
    let times = std::mem::take(&mut readings[order as usize]);
    check_yearless(reader, column, rows, &times)?;
    Ok((times, has_dates))
}

/// Refuses dates without a year if a leap day or a new year could lie between them.
fn check_yearless(
    reader: &mut ColumnReader,
    column: usize,
    rows: &[u32],
    times: &[f64],
) -> Result<(), DataError> {
    let dated = rows.iter().zip(times).filter(|(_, time)| !time.is_nan());
    let mut seasons = dated.map(|(&row, &time)| (row, calendar::is_yearless_after_february(time)));
    let Some((first, season)) = seasons.next() else { return Ok(()) };
    if let Some((row, _)) = seasons.find(|(_, other)| *other != season) {
        let [first, other] = [first, row].map(|row| quoted(reader.source.cell(row as usize, column)));
        let message =
            format!("The days between {first} and {other} depend on the year. Write it in every date.");
        return Err(DataError::new(message).within(&place(reader.source, row, column)));
    }
    reader.notes.extend(
        season.map(|_| Note::warning("The dates have no year, so they are read as days of one year.")),
    );
    Ok(())
}

/// Adds a day wherever rising clock times fall back by 12 hours or more. Returns whether it added any.
fn unwrap_midnights(times: &mut [f64], rows: &[u32], run: impl Fn(u32) -> [Option<u32>; 2]) -> bool {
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
