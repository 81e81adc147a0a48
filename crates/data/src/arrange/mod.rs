//! Arranges tables as experiments: which columns feed which names, which rows count, and at what times.
//!
//! `tables.rs` makes a `Plan` for each table by the rules in `matching.rs` and `time_column.rs`. Then
//! `questions.rs` reports what is left unmatched, and `gather/` reads the planned columns.

mod gather;
mod matching;
mod numbers;
mod plan;
mod questions;
mod records;
mod replicates;
mod rows;
mod series;
mod tables;
mod time_axis;
mod time_column;
mod times;
mod unused;
mod window;

use std::sync::Arc;

use phasefit_base::number::listed;
use phasefit_base::{Experiment, Series, Signal};
use plan::Plan;
pub use replicates::families;
pub use time_axis::TimeAxis;

use super::heading;
use super::{DataError, Dataset, Kind, Mapping, Note, Source};
pub(crate) use numbers::ColumnReader;

/// The names in a model that columns of data can be paired with.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Names {
    /// The names of the series that can be measured: states first, then formulas.
    pub series: Vec<String>,
    /// The number of entries at the start of `series` that are states.
    pub states: usize,
    /// The names of the model's inputs, each of which needs a column. With routes, the last is the amount of a dose.
    pub inputs: Vec<String>,
    /// The number of routes by which the model takes doses from the table.
    pub routes: usize,
}

/// A dataset arranged as experiments for one model, with a record of how that was done.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Arrangement {
    /// The experiments to fit, without the points that are left out. It is empty if there are no data.
    pub experiments: Arc<[Experiment]>,
    /// The points that the user has left out, with one list for each experiment.
    pub left_out: Vec<Vec<Series>>,
    /// The meaning of the experiments' times: their label, unit and calendar.
    pub time: TimeAxis,
    /// The unit that the data state for each of the model's series, or an empty string.
    pub units: Vec<String>,
    /// The columns that feed each of the model's series, and then each of its inputs.
    pub feeds: Vec<Feed>,
    /// The tables that are in use, as indices into the dataset's sources.
    pub tables: Vec<usize>,
    /// The remarks on what was assumed or skipped, with the warnings first.
    pub notes: Vec<Note>,
    /// The names of all the experiments in the data, also of those that are empty or not shown.
    pub members: Vec<String>,
    /// The number of columns of measurements, or labels of a long table, that feed nothing.
    pub spare_columns: usize,
}

/// The columns from which one of the model's names gets its data.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Feed {
    /// The titles of the columns, or the labels in a long table. It is empty if the name is not measured.
    pub columns: Vec<String>,
    /// The title of the column of standard deviations, if one is used.
    pub deviations: Option<String>,
    /// The position of every column that is read, as the index of a source and of a column in it.
    pub places: Vec<(usize, usize)>,
}

impl Feed {
    /// Returns the title without its unit, if the columns have one title that says what was measured.
    pub fn quantity(&self) -> Option<&str> {
        let mut names = self
            .columns
            .iter()
            .map(|title| heading::name_and_unit(title.rsplit_once(" #").map_or(title, |(first, _)| first)).0);
        let first = names.next().filter(|first| names.all(|name| name == *first))?;
        let is_placeholder =
            first.starts_with("column ") || heading::is_among(&heading::key(first), "value values dv");
        (!is_placeholder && heading::well(first).is_none() && !heading::is_subheading(first)).then_some(first)
    }
}

impl Names {
    /// Returns the names of the series and then those of the inputs. A "target" is an index into this list.
    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.series.iter().chain(&self.inputs).map(String::as_str)
    }

    /// Returns the target that stands for the amounts of the doses, if the model takes any.
    pub fn amounts(&self) -> Option<usize> {
        (self.routes > 0).then(|| self.series.len() + self.inputs.len() - 1)
    }

    /// Says what a column with this name is read for, if the model takes doses and the name is one of NONMEM's.
    pub fn use_in_a_dose_table(&self, column: &str, is_grouped: bool) -> Option<&'static str> {
        let is_among =
            |names: &str| self.routes > 0 && names.split(' ').any(|name| name.eq_ignore_ascii_case(column));
        let is_code = is_among(records::DOSE_COLUMNS) || is_among("evid");
        is_code.then_some("doses").or((is_among("id") && !is_grouped).then_some("experiment"))
    }

    fn of(&self, target: usize) -> &str {
        self.all().nth(target).unwrap_or_default()
    }

    /// Returns the names that columns are paired with by position: the states, or else the formulas.
    fn leading(&self) -> &[String] {
        self.series.get(..self.states).filter(|states| !states.is_empty()).unwrap_or(&self.series)
    }
}

pub(super) fn arrange(dataset: &Dataset, names: &Names) -> Result<Arrangement, DataError> {
    if dataset.is_empty() {
        return Ok(Arrangement::default());
    }
    arrange_measurements(dataset, names).or_else(|error| {
        // Fall back on inputs alone only if no column is left over, since that one probably needs pairing.
        let is_whole = |driven: &Arrangement| {
            measured_names(dataset)
                .iter()
                .all(|name| driven.feeds.iter().any(|feed| feed.columns.contains(name)))
        };
        let measures_nothing = |_: &Arrangement| {
            tables::plans(dataset, names, &mut Vec::new())
                .is_ok_and(|plans| !plans.iter().any(Plan::measures))
        };
        arrange_inputs(dataset, names).filter(is_whole).filter(measures_nothing).ok_or(error)
    })
}

/// Arranges only the inputs. Data that measure nothing cannot be fitted, but can drive a simulation.
pub(super) fn arrange_inputs(dataset: &Dataset, names: &Names) -> Option<Arrangement> {
    let count = Some(names.inputs.len()).filter(|&count| count > 0 && names.routes == 0)?;
    let as_series = Names { series: names.inputs.clone(), states: count, ..Names::default() };
    let mut arranged = arrange_measurements(dataset, &as_series).ok()?;
    let driven = |experiment: &Experiment| {
        let signal = |series: &Series| Signal { times: series.times.clone(), values: series.values.clone() };
        let inputs: Vec<Signal> = experiment.series.iter().map(signal).collect();
        (inputs.len() == count).then(|| Experiment {
            name: experiment.name.clone(),
            inputs,
            ..Experiment::default()
        })
    };
    arranged.experiments = arranged.experiments.iter().map(driven).collect::<Option<_>>()?;
    arranged.left_out.iter_mut().for_each(Vec::clear);
    arranged.units = vec![String::new(); names.series.len()];
    arranged.feeds.splice(0..0, vec![Feed::default(); names.series.len()]);
    arranged.notes.push(Note::remark("The data hold inputs only: enough to simulate, but not to fit."));
    Some(arranged)
}

fn arrange_measurements(dataset: &Dataset, names: &Names) -> Result<Arrangement, DataError> {
    let mut notes = Vec::new();
    let by_subject = records::by_subject(dataset, names);
    let dataset = by_subject.as_ref().unwrap_or(dataset);
    let mut plans = tables::plans(dataset, names, &mut notes)?;
    let spare_columns = questions::check_matches(&plans, &dataset.mapping, names, &mut notes)?;
    plans.retain(|plan| !plan.links.is_empty());
    let mut arrangement = gather::gather(dataset, names, &plans, &mut notes)?;
    (arrangement.feeds, arrangement.units) = feeds(&plans, names, &mut notes);
    arrangement.tables = plans.iter().map(|plan| plan.index).collect();
    for plan in &plans {
        let own = plan.source.notes().into_iter().chain(plan.notes.iter().cloned());
        notes.extend(own.map(|note| match dataset.sources().len() {
            1 => note,
            _ => Note { text: format!("{}: {}", plan.source.name(), note.text), ..note },
        }));
    }
    let mut seen = std::collections::HashSet::new();
    notes.retain(|note| seen.insert(note.text.clone()));
    notes.sort_by_key(|note| !note.is_warning);
    Ok(Arrangement { notes, spare_columns, ..arrangement })
}

fn feeds(plans: &[Plan], names: &Names, notes: &mut Vec<Note>) -> (Vec<Feed>, Vec<String>) {
    let mut feeds = vec![Feed::default(); names.all().count()];
    let mut units = vec![String::new(); feeds.len()];
    for (plan, link) in plans.iter().flat_map(|plan| plan.links.iter().map(move |link| (plan, link))) {
        let feed = &mut feeds[link.target];
        let title = plan.link_title(link);
        if !feed.columns.iter().any(|known| known == title) {
            feed.columns.push(title.to_owned());
        }
        feed.places.push((plan.index, link.column));
        feed.deviations = link.deviation.map(|column| plan.title(column).to_owned());
        let (known, unit) = (&mut units[link.target], &plan.columns()[link.column].unit);
        if known.is_empty() {
            known.clone_from(unit);
        } else if !unit.is_empty() && unit != known {
            let name = names.of(link.target);
            notes.push(Note::warning(format!(
                "{name} is given in {known} and in {unit}; nothing is converted."
            )));
        }
    }
    let measured = || names.series.iter().zip(&feeds).filter(|(_, feed)| !feed.columns.is_empty());
    let unweighted: Vec<_> =
        measured().filter(|(_, feed)| feed.deviations.is_none()).map(|(name, _)| name).collect();
    if !unweighted.is_empty() && unweighted.len() < measured().count() {
        notes.push(Note::warning(format!(
            "Some series have standard deviations, but not {}.",
            listed(&unweighted)
        )));
    }
    units.truncate(names.series.len());
    (feeds, units)
}

pub(super) fn measured_names(dataset: &Dataset) -> Vec<String> {
    let mapping = Mapping { columns: Default::default(), ..dataset.mapping.clone() };
    let names = Names::default();
    let sources = tables::chosen_sheets(dataset).unwrap_or_default().into_iter();
    let plans: Vec<Plan> =
        sources.map(|(index, source)| Plan::bare(index, source, &mapping, &names)).collect();
    unused::unused_names(&plans)
}

/// Returns the columns or labels that could feed the series `name`, because they feed nothing else.
pub(super) fn free_columns(dataset: &Dataset, names: &Names, name: &str) -> Result<Vec<String>, DataError> {
    let mut mapping = dataset.mapping.clone();
    mapping.columns.insert(name.to_owned(), Vec::new());
    let sources = tables::chosen_sheets(dataset)?.into_iter();
    let plans: Vec<Plan> =
        sources.map(|(index, source)| Plan::new(index, source, &mapping, names, None)).collect();
    if let [plan] = &plans[..]
        && let Some(labels) = unused::curves_of_a_long_table(plan)
    {
        return Ok(labels);
    }
    Ok(unused::with_all_wells(&plans, unused::unused_names(&plans)))
}

pub(super) fn experiment_names(dataset: &Dataset, names: &Names) -> Result<Vec<String>, DataError> {
    let mut whole = dataset.clone();
    // One experiment's bad cell must not stop the others.
    (whole.mapping.each, whole.mapping.skip_unreadable) = (None, true);
    Ok(arrange_measurements(&whole, names)?.members)
}

/// Finds the column of `source` that the user names as `column` or as `file:column`.
pub(super) fn resolve(source: &Source, wanted: &str) -> Option<usize> {
    source.table().find(unqualified(source, wanted))
}

fn unqualified<'a>(source: &Source, wanted: &'a str) -> &'a str {
    let after = |prefix: &str| wanted.strip_prefix(prefix)?.strip_prefix(':');
    after(&source.name())
        .or_else(|| after(source.file_name()))
        .or_else(|| after(&source.part()?))
        .or_else(|| after(source.sheet()?))
        .or_else(|| after(source.block()?))
        .unwrap_or(wanted)
}

/// Describes a cell's place for a message, as in `pelts.csv, line 4, column Hare`.
fn place(source: &Source, row: u32, column: usize) -> String {
    let title = source.table().columns()[column].title.trim_start_matches("column ");
    format!("{}, line {}, column {title}", source.name(), source.table().line(row as usize))
}

fn is_numeric(kind: Kind) -> bool {
    matches!(kind, Kind::Numbers | Kind::DateTimes)
}

impl Names {
    /// The series and inputs of `model`.
    pub fn of_model(model: &phasefit_model::Model) -> Self {
        let series = model.series_names().map(str::to_owned).collect();
        let inputs = model.inputs.iter().chain(model.dosing.iter().map(|own| &own.column)).cloned().collect();
        Self { series, states: model.states.len(), inputs, routes: model.routes().len() }
    }
}
