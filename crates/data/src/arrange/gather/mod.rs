//! Reads the planned columns into experiments.

mod doses;
mod finishing;

use std::collections::{BTreeMap, HashMap};

use phasefit_base::number::{counted, grouped};
use phasefit_base::{Censoring, Series};

use super::numbers::ColumnReader;
use super::plan::{Link, Plan};
use super::times::TimeFormat;
use super::{Arrangement, Names, place, records, rows, tables, time_axis, times, window};
use crate::error::{lines_phrase, quoted};
use crate::{Answer, Choice, DataError, Dataset, Each, FileRole, Note, heading, limits};

/// An experiment being assembled. Its times are still as the tables give them.
#[derive(Default)]
struct Run {
    name: String,
    /// The first and last time of its rows.
    span: Option<[f64; 2]>,
    /// The points to fit, keyed by target. Inputs are included.
    kept: BTreeMap<usize, Series>,
    left_out: BTreeMap<usize, Series>,
    /// For each target, the times of its cells that are blank or left out.
    gaps: BTreeMap<usize, Vec<f64>>,
    doses: Vec<doses::DoseRow>,
}

struct Gatherer<'a> {
    dataset: &'a Dataset,
    names: &'a Names,
    plans: &'a [Plan<'a>],
    is_file_each: bool,
    /// The experiments so far. The first is not a real one: it holds the inputs that all of them share.
    runs: Vec<Run>,
    run_named: HashMap<String, usize>,
    time_format: Option<TimeFormat>,
    /// A column that the rows should perhaps be grouped by.
    likely_group: Option<&'a str>,
    notes: &'a mut Vec<Note>,
}

/// The rows of one table that are used, each with its time and the index of its run.
struct TimedRows {
    rows: Vec<u32>,
    times: Vec<f64>,
    runs: Vec<u32>,
    /// Whether each is within the window of time. It is empty if there is no window.
    is_inside: Vec<bool>,
}

pub fn gather<'a>(
    dataset: &'a Dataset,
    names: &'a Names,
    plans: &'a [Plan<'a>],
    notes: &'a mut Vec<Note>,
) -> Result<Arrangement, DataError> {
    let is_file_each = match dataset.mapping.files {
        Some(role) => {
            role == FileRole::Experiments && plans.iter().filter(|plan| plan.measures()).count() > 1
        }
        None => tables::overlap(plans),
    };
    if is_file_each && dataset.mapping.files.is_none() {
        let note = Note::remark("The files measure the same things, so they are separate experiments.");
        notes.push(note.changed_by("--files series"));
    }
    let mut gatherer = Gatherer {
        dataset,
        names,
        plans,
        is_file_each,
        runs: vec![Run::default()],
        run_named: HashMap::new(),
        time_format: None,
        likely_group: None,
        notes,
    };
    for plan in plans {
        let mut reader =
            ColumnReader { index: plan.index, source: plan.source, mapping: plan.mapping, notes: Vec::new() };
        let mut links: Vec<&Link> = plan.links.iter().collect();
        links.sort_by_key(|link| plan.time_of(link));
        for links in links.chunk_by(|a, b| plan.time_of(a) == plan.time_of(b)) {
            let timed = gatherer.timed_rows(&mut reader, plan, links)?;
            for link in links {
                if Some(link.target) == names.amounts() {
                    gatherer.read_doses(&mut reader, plan, link, &timed)?;
                } else {
                    gatherer.read_link(&mut reader, plan, link, &timed)?;
                }
            }
        }
        gatherer.notes.append(&mut reader.notes);
    }
    gatherer.finish()
}

impl<'a> Gatherer<'a> {
    /// Finds the time and the run of each row that is used. All of `links` must share one time column.
    fn timed_rows(
        &mut self,
        reader: &mut ColumnReader,
        plan: &Plan<'a>,
        links: &[&Link],
    ) -> Result<TimedRows, DataError> {
        let (file, table) = (plan.source.name(), plan.source.table());
        let kept = rows::kept(plan, self.plans.len() > 1)?;
        if kept.len() < table.row_count() {
            let (kept, rows) = (grouped(kept.len() as u64), counted(table.row_count(), "row"));
            self.notes.push(Note::remark(format!("{file}: the filters keep {kept} of {rows}.")));
        }
        let groups = rows::groups(plan)?;
        let label_of = |labels: &Option<rows::Labels>, row: u32| labels.as_ref()?.of_row[row as usize];
        let run = |row| [label_of(&groups, row), label_of(&plan.labels, row)];
        let column = plan.time_of(links[0]);
        let (mut times, time_format) = times::read(reader, plan, column, &kept, run)?;
        self.reconcile(plan, column, time_format, &mut times)?;
        if groups.is_none() && self.likely_group.is_none() {
            self.likely_group = rows::likely_group(plan, &kept, &times).map(|column| plan.title(column));
        }
        let mut run_of_label = vec![None; groups.as_ref().map_or(1, |groups| groups.texts.len())];
        let count = kept.len();
        let mut timed = TimedRows {
            rows: Vec::with_capacity(count),
            times: Vec::with_capacity(count),
            runs: Vec::with_capacity(count),
            is_inside: Vec::new(),
        };
        let (mut untimed, mut ungrouped) = (Vec::new(), Vec::new());
        for (row, time) in kept.into_iter().zip(times) {
            let label = label_of(&groups, row);
            if time.is_nan() {
                let has_values =
                    links.iter().any(|link| !plan.source.cell(row as usize, link.column).is_empty());
                untimed.extend(has_values.then(|| table.line(row as usize)));
            } else if groups.is_some() && label.is_none() {
                ungrouped.push(table.line(row as usize));
            } else {
                let label = label.unwrap_or(0) as usize;
                let text = groups.as_ref().map(|groups| groups.texts[label]);
                let run = *run_of_label[label].get_or_insert_with(|| self.run_for(plan, text));
                let [first, last] = self.runs[run].span.get_or_insert([time; 2]);
                (*first, *last) = (first.min(time), last.max(time));
                timed.rows.push(row);
                timed.times.push(time);
                timed.runs.push(run as u32);
            }
        }
        for (lines, lack) in
            [(untimed, "time"), (ungrouped, "group")].iter().filter(|(lines, _)| !lines.is_empty())
        {
            self.notes.push(Note::warning(format!(
                "{file}: skipped for having no {lack}: {}.",
                lines_phrase(lines)
            )));
        }
        limits::check(self.runs.len() - 1, limits::EXPERIMENTS, "experiments")?;
        timed.is_inside = self.window(plan, time_format, &timed)?;
        Ok(timed)
    }

    /// Returns whether each row is within the window of time, or nothing if there is no window.
    fn window(&mut self, plan: &Plan, format: TimeFormat, timed: &TimedRows) -> Result<Vec<bool>, DataError> {
        let ends = window::ends(plan, format)?;
        if ends.is_empty() || !plan.measures() {
            return Ok(Vec::new());
        }
        let spans: Vec<[f64; 2]> = self.runs.iter().map(|run| run.span.unwrap_or_default()).collect();
        let unit = match format {
            TimeFormat::Numbers => None,
            TimeFormat::DateTimes { has_dates } => {
                Some(time_axis::counting_unit(plan.mapping.time_unit.as_deref(), has_dates, &spans)?.1)
            }
        };
        let is_inside = |(&time, &run): (&f64, &u32)| {
            window::contains(&ends, time, unit.map_or(time, |unit| (time - spans[run as usize][0]) / unit))
        };
        let inside: Vec<bool> = timed.times.iter().zip(&timed.runs).map(is_inside).collect();
        let (kept, rows) =
            (grouped(inside.iter().filter(|&&is| is).count() as u64), counted(inside.len(), "row"));
        self.notes.push(Note::remark(format!(
            "{}: the window of time keeps {kept} of {rows}.",
            plan.source.name()
        )));
        Ok(inside)
    }

    /// Converts a table's times to the first table's unit, and refuses a mix of numbers and dates.
    fn reconcile(
        &mut self,
        plan: &Plan,
        column: Option<usize>,
        time_format: TimeFormat,
        times: &mut [f64],
    ) -> Result<(), DataError> {
        let (first, file) = (&self.plans[0], plan.source.name());
        if *self.time_format.get_or_insert(time_format) != time_format {
            return Err(DataError::new(format!(
                "{} and {file} give time in different ways. Use numbers, dates or clock times in both.",
                first.source.name()
            )));
        }
        let [wanted, own] = [time_axis::unit_of(first, first.time), time_axis::unit_of(plan, column)]
            .map(|unit| heading::time_unit(&unit));
        if let (TimeFormat::Numbers, Some((wanted, per_wanted)), Some((own, per_own))) =
            (time_format, wanted, own)
            && wanted != own
        {
            times.iter_mut().for_each(|time| *time = *time * per_own / per_wanted);
            self.notes.push(Note::remark(format!("{file}: times are converted from {own} to {wanted}.")));
        }
        Ok(())
    }

    fn run_for(&mut self, plan: &Plan, label: Option<&str>) -> usize {
        if !plan.measures() && label.is_none() {
            return 0;
        }
        let source = plan.source;
        let is_unique =
            |name: &str| self.plans.iter().filter(|plan| plan.source.short_name() == name).count() == 1;
        let file = || {
            Some(source.short_name())
                .filter(|name| is_unique(name))
                .map_or_else(|| source.name(), str::to_owned)
        };
        // Two files may each have a subject 1, so a label that is already in use gets the file's name too.
        let is_measured = |label| {
            let run = self.run_named.get(label).map(|&run| &self.runs[run]);
            run.is_some_and(|run| run.kept.range(..self.names.series.len()).next().is_some())
        };
        let name = match (label, self.is_file_each && plan.measures()) {
            (Some(label), true) if is_measured(label) => format!("{}/{label}", file()),
            (Some(label), _) => label.to_owned(),
            (None, true) => file(),
            (None, false) => String::new(),
        };
        *self.run_named.entry(name.clone()).or_insert_with(|| {
            self.runs.push(Run { name, ..Run::default() });
            self.runs.len() - 1
        })
    }

    fn read_link(
        &mut self,
        reader: &mut ColumnReader,
        plan: &Plan,
        link: &Link,
        timed: &TimedRows,
    ) -> Result<(), DataError> {
        let (source, name) = (plan.source, self.names.of(link.target));
        let is_input = link.target >= self.names.series.len();
        let is_own = |&at: &usize| match (link.label, &plan.labels) {
            (Some(_), Some(labels)) => labels.of_row[timed.rows[at] as usize] == link.label,
            _ => true,
        };
        let mut own: Vec<u32> = (0..timed.rows.len()).filter(is_own).map(|at| at as u32).collect();
        if let (Some(Each::Experiment), Some(shown)) = (&plan.mapping.each, &plan.mapping.experiment)
            && let Some(&run) = self.run_named.get(shown)
        {
            own.retain(|&at| [0, run].contains(&(timed.runs[at as usize] as usize)));
        }
        if !is_input && !timed.is_inside.is_empty() {
            self.mark_start_of_window(link.target, timed, &own);
            own.retain(|&at| timed.is_inside[at as usize]);
        }
        records::retain(&mut own, |at| timed.rows[at as usize], plan, link, &mut reader.notes);
        let rows: Vec<u32> = own.iter().map(|&at| timed.rows[at as usize]).collect();
        // With only one experiment, reserve its space at once: growing by doubling would waste as much again.
        let room = if self.runs.len() == 2 { rows.len() } else { 0 };
        let (values, censoring) = if is_input {
            (reader.numbers(link.column, &rows)?, Vec::new())
        } else {
            reader.measurements(link.column, &rows)?
        };
        reader.note_placeholders(link.column, &rows, &values);
        let deviations = link.deviation.map(|column| reader.numbers(column, &rows)).transpose()?;
        let mut missing = Vec::new();
        for (index, at) in own.iter().map(|&at| at as usize).enumerate() {
            let row = rows[index];
            let origin = reader.origin(row, link.column);
            let run = &mut self.runs[timed.runs[at] as usize];
            let is_left_out = !is_input && self.dataset.is_left_out(origin);
            if !is_input && (is_left_out || values[index].is_nan()) {
                run.gaps.entry(link.target).or_default().push(timed.times[at]);
            }
            if values[index].is_nan() {
                missing.push(origin.line);
                continue;
            }
            let series =
                if is_left_out { &mut run.left_out } else { &mut run.kept }.entry(link.target).or_default();
            if let (Some(deviations), Some(column), false) = (&deviations, link.deviation, is_left_out) {
                if deviations[index].is_nan() || deviations[index] <= 0.0 {
                    let text = quoted(source.cell(row as usize, column));
                    let fault = format!("A standard deviation must be above 0, but this is {text}.");
                    let error = without_deviations(fault, name).in_cell(reader.origin(row, column));
                    return Err(error.within(&place(source, row, column)));
                }
                series.deviations.get_or_insert_default().push(deviations[index]);
            }
            if series.times.is_empty() && !is_left_out {
                series.times.reserve_exact(room);
                series.values.reserve_exact(room);
                series.origins.reserve_exact(room);
            }
            if let Some(&own) = censoring.get(index).filter(|&&own| own != Censoring::None) {
                series.censoring.resize(series.values.len(), Censoring::None);
                series.censoring.push(own);
            }
            series.target = link.target;
            series.times.push(timed.times[at]);
            series.values.push(values[index]);
            series.origins.push(origin);
        }
        let (file, title) = (source.name(), plan.link_title(link));
        if missing.len() == rows.len() && !rows.is_empty() {
            self.notes.push(Note::warning(format!("{file}: {title} has no values.")));
        } else if !missing.is_empty() && !is_input {
            self.notes
                .push(Note::remark(format!("{file}: {title} has no value on {}.", lines_phrase(&missing))));
        }
        Ok(())
    }

    /// Records each run's last time before the window as a gap, since the first interval of a `change` begins there.
    fn mark_start_of_window(&mut self, target: usize, timed: &TimedRows, own: &[u32]) {
        let mut own: Vec<usize> = own.iter().map(|&at| at as usize).collect();
        own.sort_by(|&a, &b| {
            timed.runs[a].cmp(&timed.runs[b]).then(timed.times[a].total_cmp(&timed.times[b]))
        });
        for pair in own.windows(2).filter(|pair| timed.runs[pair[0]] == timed.runs[pair[1]]) {
            if !timed.is_inside[pair[0]] && timed.is_inside[pair[1]] {
                self.runs[timed.runs[pair[0]] as usize]
                    .gaps
                    .entry(target)
                    .or_default()
                    .push(timed.times[pair[0]]);
            }
        }
    }
}
fn without_deviations(fault: String, name: &str) -> DataError {
    DataError::new(fault)
        .settled_by(format!("--sd {name}=none to fit without them"))
        .offering([Choice::new("Fit without standard deviations", Answer::NoDeviations(name.to_owned()))])
}
