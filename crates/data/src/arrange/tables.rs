//! Decides which of the files and sheets are used, and what each one holds.

use std::collections::BTreeSet;

use phasefit_base::number::counted;

use super::Names;
use super::plan::Plan;
use crate::error::some_of;
use crate::{Answer, Choice, DataError, Dataset, FileRole, Note, Source, limits};

pub fn plans<'a>(
    dataset: &'a Dataset,
    names: &'a Names,
    notes: &mut Vec<Note>,
) -> Result<Vec<Plan<'a>>, DataError> {
    limits::check(dataset.sources().len(), limits::TABLES, "files and sheets")?;
    let sources = chosen_sheets(dataset)?;
    let is_in_order = are_series_in_order(dataset, &sources, names)?;
    let mut plans = Vec::new();
    for (position, &(index, source)) in sources.iter().enumerate() {
        if let Some(state) = source.about.state.filter(|&state| state >= names.leading().len()) {
            let states = counted(names.leading().len(), "state");
            let message = format!("The library gives it to state {}, but the model has {states}.", state + 1);
            return Err(DataError::new(message).within(&source.name()));
        }
        let is_named = names.all().any(|name| name.eq_ignore_ascii_case(source.stem()));
        let state = source.about.state.or((is_in_order && !is_named).then_some(position));
        plans.push(Plan::new(index, source, &dataset.mapping, names, state));
    }
    if dataset.mapping.sheets.is_empty() {
        for workbook in plans.chunk_by(|a, b| a.source.file_name() == b.source.file_name()) {
            check_sheets(workbook, dataset.mapping.files)?;
        }
    }
    if plans.iter().any(Plan::measures) {
        for plan in plans.iter().filter(|plan| plan.links.is_empty()) {
            let note =
                Note::remark(format!("{} is not used: nothing in it matches the model.", plan.source.name()));
            notes.push(Note { is_warning: plan.source.sheet().is_none(), ..note });
        }
    }
    Ok(plans)
}

fn chosen_sheets(dataset: &Dataset) -> Result<Vec<(usize, &Source)>, DataError> {
    let (sources, chosen) = (dataset.sources(), &dataset.mapping.sheets);
    let is = |source: &Source, wanted: &str| {
        source.sheet().is_some_and(|sheet| sheet.to_lowercase() == wanted.to_lowercase())
    };
    if let Some(absent) = chosen.iter().find(|wanted| !sources.iter().any(|source| is(source, wanted))) {
        let sheets = match some_of(sources.iter().filter_map(Source::sheet)) {
            sheets if sheets.is_empty() => "none of the files is a workbook".to_owned(),
            sheets => format!("the sheets with tables are {sheets}"),
        };
        return Err(DataError::new(format!("There is no table on a sheet called {absent}; {sheets}."))
            .offering([Choice::new("Choose automatically", Answer::Forget(absent.clone()))]));
    }
    let is_chosen = |source: &Source| chosen.iter().any(|wanted| is(source, wanted));
    let narrowed: BTreeSet<&str> =
        sources.iter().filter(|source| is_chosen(source)).map(Source::file_name).collect();
    Ok(sources
        .iter()
        .enumerate()
        .filter(|(_, source)| is_chosen(source) || !narrowed.contains(source.file_name()))
        .collect())
}

/// Returns whether the files have no headers and hold one state each, in the model's order.
fn are_series_in_order(
    dataset: &Dataset,
    sources: &[(usize, &Source)],
    names: &Names,
) -> Result<bool, DataError> {
    let tables = || sources.iter().map(|(_, source)| source.table());
    let states = names.leading().len();
    let is_possible = (2..=states).contains(&sources.len())
        && sources.iter().all(|(_, source)| source.about.state.is_none())
        && tables().all(|table| !table.has_header && table.columns().len() <= 3);
    match dataset.mapping.files {
        _ if !is_possible => Ok(false),
        Some(role) => Ok(role == FileRole::Series),
        None if tables().all(|table| table.is_simfit || table.columns().len() == 2) => Ok(true),
        None => Err(DataError::new(
            "The files have no headers. Is each one state with its standard deviations, or an experiment of \
             its own?",
        )
        .settled_by("--files series or --files experiments")
        .offering([
            Choice::new("One state each", Answer::Files(FileRole::Series)),
            Choice::new("One experiment each", Answer::Files(FileRole::Experiments)),
        ])),
    }
}

/// Returns whether two of the tables measure the same series.
pub fn overlap(plans: &[Plan]) -> bool {
    let mut seen = BTreeSet::new();
    !plans.iter().flat_map(Plan::series).all(|target| seen.insert(target))
}

/// Asks which sheets to use if several measure the same series, as they may be experiments or drafts.
fn check_sheets(workbook: &[Plan], role: Option<FileRole>) -> Result<(), DataError> {
    if role.is_some() || !overlap(workbook) {
        return Ok(());
    }
    let sheets: Vec<String> = workbook
        .iter()
        .filter(|plan| plan.measures())
        .filter_map(|plan| plan.source.sheet())
        .map(str::to_owned)
        .collect();
    let one = |sheet: &String| Choice::new(sheet, Answer::Sheets(vec![sheet.clone()]));
    Err(DataError::new(format!("The sheets {} all match the model. Which should be used?", some_of(&sheets)))
        .settled_by("--sheet NAME, or --files experiments for all of them")
        .offering(sheets.iter().take(10).map(one))
        .offering([Choice::new("All, one experiment each", Answer::Files(FileRole::Experiments))])
        .within(workbook[0].source.file_name()))
}
