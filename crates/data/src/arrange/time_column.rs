//! Finds the column that holds the times.

use std::collections::HashMap;

use super::is_numeric;
use super::plan::{Link, Plan};
use crate::calendar::{DAY, Moment};
use crate::error::some_of;
use crate::table::Column;
use crate::{Answer, Choice, DataError, DecimalMark, Kind, Note, calendar, cell, heading};

impl Plan<'_> {
    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        (0..self.source.table().row_count()).map(move |row| self.source.cell(row, column))
    }

    fn varies(&self, column: usize) -> bool {
        self.cells(column).any(|text| text != self.source.cell(0, column))
    }

    /// Returns whether some rows that agree in `column` differ in `rival`.
    fn refines(&self, rival: usize, column: usize) -> bool {
        let mut seen = HashMap::new();
        let mut pairs = self.cells(column).zip(self.cells(rival)).take(10_000);
        pairs.any(|(own, other)| !other.is_empty() && *seen.entry(own).or_insert(other) != other)
    }

    pub fn first_moment(&self, column: usize) -> Option<Moment> {
        (self.columns()[column].kind == Kind::DateTimes)
            .then(|| self.cells(column).find_map(calendar::moment))?
    }

    /// Returns the first unit of time that the cells themselves name, as in `Day 3`.
    pub fn unit_in_cells(&self, column: usize) -> Option<&'static str> {
        let mut first_cells =
            self.cells(column).take(if self.columns()[column].kind == Kind::Text { 5 } else { 0 });
        first_cells.find_map(heading::duration).map(|(_, unit)| unit)
    }

    pub fn find_named_time(&mut self) {
        if self.mapping.time_step.is_some() {
            return;
        }
        if self.time.is_none() {
            let rank = |index: usize| {
                let column = &self.columns()[index];
                let by_unit = Some(&column.unit)
                    .filter(|unit| !unit.is_empty())
                    .and_then(|unit| heading::time_unit(unit))
                    .map(|_| 4);
                // Require a space, because one letter and a number, as in `S1`, is more likely a label.
                let is_counted =
                    self.unit_in_cells(index).is_some() && self.cells(index).any(|text| text.contains(' '));
                let by_kind = (column.kind == Kind::DateTimes).then_some(2).or(is_counted.then_some(4));
                let rank = column.meaning.time_rank.into_iter().chain(by_unit).chain(by_kind).min()?;
                // Text ranks last. It is read only if its cells name units, and is otherwise reported as
                // unreadable.
                Some((!is_numeric(column.kind), !self.varies(index), rank))
            };
            let free = (0..self.columns().len())
                .filter(|&index| !self.is_taken(index) && self.columns()[index].kind != Kind::Empty);
            let ranked: Vec<_> = free.filter_map(|index| Some((rank(index)?, index))).collect();
            let best = ranked.iter().map(|(rank, _)| *rank).min();
            let tied: Vec<usize> =
                ranked.iter().filter(|(rank, _)| Some(*rank) == best).map(|&(_, index)| index).collect();
            self.time = tied.first().copied();
            if self.find_date_parts() {
                return;
            }
            self.pair_day_with_clock();
            let differs =
                |column: usize| self.time.is_some_and(|time| !self.cells(time).eq(self.cells(column)));
            if tied.iter().any(|&column| !self.is_taken(column) && differs(column)) {
                self.time_candidates = tied;
            } else if let Some(time) = self.time.filter(|_| ranked.len() > 1 && self.day.is_none()) {
                // Ask if another column divides the time further, as a date does beside `Year`.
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

    /// Looks for dates split into `Year`, `Month` and perhaps `Day`, of which at least two must vary.
    fn find_date_parts(&mut self) -> bool {
        let named = |unit: &str| {
            let is_it =
                |name: &str| name.len() > 1 && heading::time_unit(name).is_some_and(|(own, _)| own == unit);
            let is_part = |column: &Column| {
                column.meaning.time_rank.is_some() && column.kind == Kind::Numbers && is_it(&column.name)
            };
            self.columns().iter().position(is_part)
        };
        let parts: Vec<usize> = ["year", "month", "day"].into_iter().map_while(named).collect();
        let is_date = self.time.is_some_and(|time| parts.contains(&time))
            && parts.iter().filter(|&&part| self.varies(part)).count() > 1;
        if is_date {
            self.note_combined(&parts);
            self.date_parts = parts;
        }
        is_date
    }

    fn note_combined(&mut self, columns: &[usize]) {
        let titles = some_of(columns.iter().map(|&column| self.title(column)));
        self.notes.push(Note::remark(format!("Time is taken from {titles} together.")));
    }

    /// Accepts several time columns if each leads its own series, as in `t, x, t, y`, and otherwise asks.
    pub fn resolve_time_candidates(&mut self) {
        let rivals = self.time_candidates.clone();
        let Some(&first) = rivals.first() else { return };
        let leads_a_block = |&rival: &usize| self.links.iter().any(|link| self.time_of(link) == Some(rival));
        if rivals.iter().all(leads_a_block) && self.links.iter().all(|link| link.column > first) {
            self.notes
                .push(Note::remark("Each series takes its times from the nearest time column on its left."));
        } else {
            self.ask_for_time(&rivals);
        }
    }

    pub fn time_of(&self, link: &Link) -> Option<usize> {
        self.time_candidates.iter().copied().rfind(|&rival| rival < link.column).or(self.time)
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
                    && column.meaning.time_rank.is_some()
                    && heading::time_unit(&column.name).is_some_and(|(_, seconds)| seconds == DAY)
                    && column.name.len() > 1
            }
        };
        if let (Some(clock), Some(day)) = (free().find(is_clock), free().find(is_day))
            && [Some(clock), Some(day)].contains(&self.time)
        {
            (self.time, self.day) = (Some(clock), Some(day));
            self.note_combined(&[day, clock]);
        }
    }

    /// Guesses the time column if no header names one.
    ///
    /// It takes the first unassigned column that varies and never decreases, or else the first numeric one.
    pub fn guess_time(&mut self) {
        if self.time.is_some() || self.mapping.time_step.is_some() {
            return;
        }
        let mut unassigned = self.unassigned();
        // A well's readings may rise as steadily as time does.
        let is_well = |column: &Column| heading::well(&column.name).is_some_and(|(row, _)| row < 16);
        let is_alone = self.columns().len() == 1;
        if self.source.table().lacks_times || is_alone || self.columns().iter().all(is_well) {
            unassigned.clear();
        }
        let first = self
            .columns()
            .iter()
            .position(|column| is_numeric(column.kind))
            .filter(|column| unassigned.contains(column));
        if !self.source.table().has_header && !is_alone {
            self.time = unassigned.first().copied();
            return;
        }
        let rises = |&column: &usize| {
            let decimal = self.source.table().decimal.unwrap_or(DecimalMark::Point);
            self.varies(column)
                && self.cells(column).filter_map(cell::number).map(|number| number.value(decimal)).is_sorted()
        };
        // Beside the measured `OD2`, an `OD1` that does not even rise is another measurement.
        let stem =
            |column: usize| self.columns()[column].meaning.key.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_sibling = |&column: &usize| {
            self.links.iter().any(|link| !stem(column).is_empty() && stem(link.column) == stem(column))
        };
        let time = unassigned.iter().copied().find(rises).or(first.filter(|column| !is_sibling(column)));
        unassigned.retain(|column| !is_sibling(column));
        self.time = time;
        match self.time {
            Some(time) => {
                let text = format!("No header says which column is time, so {} is taken.", self.title(time));
                self.notes.push(Note::warning(text).changed_by("--time COLUMN"));
            }
            None => {
                if !self.take_input_for_time() {
                    self.ask_for_time(&unassigned);
                }
            }
        }
    }

    /// Uses a curve's only input as its time, as for a rate that is measured against a concentration.
    fn take_input_for_time(&mut self) -> bool {
        let (0, [input]) = (self.names.states, &self.names.inputs[..]) else { return false };
        self.time =
            self.links.iter().find(|link| link.target == self.names.series.len()).map(|link| link.column);
        let note = || Note::remark(format!("There is no column of times, so {input} stands for t too."));
        self.notes.extend(self.time.map(|_| note()));
        self.time.is_some()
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
        let question = match titles.is_empty() {
            true => DataError::new(message)
                .settled_by("--time COLUMN, or --time-step STEP if the readings are evenly spaced")
                .offering([Choice::new("Number the readings 0, 1, 2, …", Answer::CountRows)]),
            false => DataError::new(message).settled_by("--time COLUMN").offering(choices),
        };
        self.defer_question(question);
    }
}
