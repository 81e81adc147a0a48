//! Decides which of the files and sheets are used, and what each one holds.

use std::collections::BTreeSet;

use phasefit_base::number::counted;

use super::Names;
use super::plan::Plan;
use crate::error::{quoted, some_of};
use crate::{Answer, Choice, DataError, Dataset, FileRole, Mapping, Note, Source, limits};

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
    for file in plans.chunk_by(|a, b| a.source.file_name() == b.source.file_name()) {
        check_sheets(file, &dataset.mapping)?;
    }
    let is_used = |index: usize| sources.iter().any(|&(own, _)| own == index);
    let hidden = dataset.sources().iter().enumerate().filter(|&(index, source)| {
        source.about.marks.is_hidden
            && !is_used(index)
            && Plan::new(index, source, &dataset.mapping, names, None).measures()
    });
    let hidden: Vec<String> = hidden.filter_map(|(_, source)| source.part()).collect();
    if !plans.iter().any(Plan::measures) {
        if hidden.is_empty() {
            return Ok(plans);
        }
        return Err(DataError::new(format!("Only hidden sheets match the model: {}.", some_of(&hidden)))
            .settled_by("--sheet NAME to read one, or --map NAME=COLUMN for the sheets that show")
            .offering(
                hidden
                    .iter()
                    .take(3)
                    .map(|sheet| Choice::new(format!("Use {sheet}"), Answer::Sheets(vec![sheet.clone()]))),
            )
            .offering(super::questions::pairings(&plans, names)));
    }
    if !hidden.is_empty() && dataset.mapping.sheets.is_empty() {
        notes.push(
            Note::remark(format!("Hidden sheets are not used: {}.", some_of(&hidden)))
                .changed_by("--sheet NAME"),
        );
    }
    for plan in plans.iter().filter(|plan| plan.links.is_empty() && dataset.mapping.each.is_none()) {
        let note =
            Note::remark(format!("{} is not used: nothing in it matches the model.", plan.source.name()));
        notes.push(Note { is_warning: plan.source.part().is_none(), ..note });
    }
    Ok(plans)
}

/// Returns the tables that may be used: those that the user has named, or else all that show.
pub fn chosen_sheets(dataset: &Dataset) -> Result<Vec<(usize, &Source)>, DataError> {
    let (sources, chosen) = (dataset.sources(), &dataset.mapping.sheets);
    if let Some(absent) = chosen.iter().find(|wanted| !sources.iter().any(|source| source.is_called(wanted)))
    {
        let with_tables = sources.iter().filter(|source| source.table().fault().is_none());
        let sheets = match some_of(with_tables.filter_map(Source::part)) {
            sheets if sheets.is_empty() => "none of the files is a workbook or has several blocks".to_owned(),
            sheets => format!("the sheets with tables are {sheets}"),
        };
        return Err(DataError::new(format!("There is no table on a sheet called {absent}; {sheets}."))
            .offering([Choice::new("Choose automatically", Answer::Forget(absent.clone()))]));
    }
    let is_chosen = |source: &Source| chosen.iter().any(|wanted| source.is_called(wanted));
    let is_sound = |source: &Source| source.table().fault().is_none();
    let shows = |source: &Source| is_sound(source) && !source.about.marks.is_hidden;
    let indexed: Vec<(usize, &Source)> = sources.iter().enumerate().collect();
    let mut used = Vec::new();
    for file in indexed.chunk_by(|a, b| a.1.file_name() == b.1.file_name()) {
        let those = |test: &dyn Fn(&Source) -> bool| -> Vec<_> {
            file.iter().copied().filter(|(_, source)| test(source)).collect()
        };
        let mut own = those(&is_chosen);
        if own.is_empty() {
            own = those(&shows);
        }
        let unread = if own.is_empty() && those(&is_sound).is_empty() { file } else { &own };
        if let Some(fault) =
            unread.iter().find_map(|(_, source)| Some(source.fault()?.within(&source.name())))
        {
            return Err(fault);
        }
        used.append(&mut own);
    }
    Ok(used)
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
        && sources.iter().all(|(_, source)| source.about.state.is_none() && source.block().is_none())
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
    let beginnings = plans.iter().filter(|plan| !plan.source.table().continues);
    !beginnings.flat_map(Plan::series).all(|target| seen.insert(target))
}

/// Asks which sheets or blocks to use if several measure the same series, as they may be experiments, drafts or
/// other quantities.
fn check_sheets(file: &[Plan], mapping: &Mapping) -> Result<(), DataError> {
    // Naming a sheet leaves the choice among its blocks open.
    let is_settled = |plan: &&Plan| {
        let is_named = |wanted: &String| {
            plan.source.is_called(wanted)
                && (plan.source.block().is_none() || plan.source.sheet() != Some(wanted))
        };
        mapping.sheets.iter().any(is_named)
    };
    let rivals = || file.iter().filter(|plan| plan.measures());
    if mapping.files.is_some() || !overlap(file) || rivals().all(|plan| is_settled(&plan)) {
        return Ok(());
    }
    let parts: Vec<String> = rivals().filter_map(|plan| plan.source.part()).collect();
    let kind = if rivals().any(|plan| plan.source.block().is_some()) { "block" } else { "sheet" };
    let one = |part: &String| Choice::new(part, Answer::Sheets(vec![part.clone()]));
    Err(DataError::new(format!(
        "The {kind}s {} all match the model. Which should be used?",
        some_of(parts.iter().map(|part| quoted(part)))
    ))
    .settled_by(format!("--{kind} NAME, --files experiments for all of them, or --files series to pool them"))
    .offering(parts.iter().take(10).map(one))
    .offering([
        Choice::new("All, one experiment each", Answer::Files(FileRole::Experiments)),
        Choice::new("Pool them", Answer::Files(FileRole::Series)),
    ])
    .within(file[0].source.file_name()))
}
