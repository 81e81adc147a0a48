//! Reports the names that matched no column, and the columns that matched no name.

use super::Names;
use super::plan::Plan;
use super::replicates::{as_replicates, families, left_out_replicates};
use super::unused::{likely_labels, unused_in, unused_names, with_all_wells};
use crate::error::{quoted, some_of};
use crate::heading::key;
use crate::{Answer, Choice, DataError, Each, Mapping, Note, heading};

/// Asks about what is unmatched, or notes it. It returns the number of columns that feed nothing.
pub fn check_matches(
    plans: &[Plan],
    mapping: &Mapping,
    names: &Names,
    notes: &mut Vec<Note>,
) -> Result<usize, DataError> {
    check_choices(plans, mapping, names, notes)?;
    let is_fed = |target: usize| plans.iter().any(|plan| plan.links.iter().any(|link| link.target == target));
    let is_open = |&(target, name): &(usize, &String)| !is_fed(target) && !mapping.columns.contains_key(name);
    let open: Vec<&String> =
        names.leading().iter().enumerate().filter(is_open).map(|(_, name)| name).collect();
    // The columns that wait for their own fits are not unused.
    let is_each = matches!(mapping.each, Some(Each::Column { .. })) && plans.iter().any(Plan::measures);
    let unused = if is_each && names.inputs.is_empty() { Vec::new() } else { unused_names(plans) };
    if !plans.iter().any(Plan::measures) {
        return Err(nothing_matches(plans, names, &open, &unused));
    }
    if let Some(pending_question) =
        plans.iter().filter(|plan| !plan.links.is_empty()).find_map(|plan| plan.pending_question.clone())
    {
        return Err(pending_question);
    }
    if let Some((target, input)) =
        (names.series.len()..).zip(&names.inputs).find(|(target, _)| !is_fed(*target))
    {
        let role = if names.amounts() == Some(target) { "doses' amount" } else { "input" };
        return Err(DataError::new(format!(
            "No column matches the {role} {input}. {}",
            describe_columns(plans)
        ))
        .settled_by(format!("--map {input}=COLUMN"))
        .offering(unused.iter().take(6).map(|column| pairing(input, column))));
    }
    for name in &open {
        if let Some(column) = unused.iter().find(|column| is_near_match(name, column)) {
            let unmeasured = Choice::new(
                format!("{name} is not measured"),
                Answer::Columns(vec![((*name).clone(), vec![])]),
            );
            return Err(DataError::new(format!("No column is called {name}. Is it {column}?"))
                .settled_by(format!("--map {}, or --map {name}=none", argument(name, column)))
                .offering([pairing(name, column), unmeasured]));
        }
    }
    let labelled = |plan: &Plan| plan.labels.is_some() && !unused_in(plan).is_empty();
    let spare = unused.len();
    let unused = if is_each { Vec::new() } else { unused };
    let siblings = left_out_replicates(plans, names, &unused);
    if let Some(note) = siblings {
        notes.push(note);
    } else if !open.is_empty() && names.states > 0 && !unused.is_empty() {
        let text = format!("Not measured: {}. Not used: {}.", some_of(&open), some_of(&unused));
        // Once the user has paired some names by hand, the other columns are probably named differently too.
        let is_suggestive = open.len() == unused.len() && !mapping.columns.is_empty();
        let note = Note::remark(text).changed_by("--map NAME=COLUMN");
        notes.push(note.offering(is_suggestive.then(|| in_order(&open, &unused))));
    } else if !open.is_empty() && names.states > 0 {
        notes.push(Note::remark(format!("Not measured: {}.", some_of(&open))));
    } else if !unused.is_empty() {
        notes.push(Note {
            is_warning: plans.iter().any(labelled),
            ..Note::remark(format!("Not used: {}.", some_of(&unused)))
        });
    }
    Ok(spare)
}

/// Checks that every column that the user has named exists.
fn check_choices(
    plans: &[Plan],
    mapping: &Mapping,
    names: &Names,
    notes: &mut Vec<Note>,
) -> Result<(), DataError> {
    let is_known = |name: &str| names.all().any(|known| known == name);
    for name in mapping.columns.keys().chain(mapping.deviations.keys()).filter(|name| !is_known(name)) {
        let note = Note::warning(format!("A column is chosen for {name}, which the model does not have."));
        notes.push(note.offering([Choice::new("Forget it", Answer::Forget(name.clone()))]));
    }
    let fed = mapping.columns.iter().filter(|(name, _)| is_known(name)).flat_map(|(_, columns)| columns);
    let mut wanted = plans.iter().take(1).flat_map(Plan::settings).chain(fed.map(String::as_str));
    match wanted.find(|wanted| !plans.iter().any(|plan| plan.answered.contains(wanted))) {
        Some(absent) => {
            Err(DataError::new(format!("There is no column {}. {}", quoted(absent), describe_columns(plans)))
                .offering([Choice::new("Choose automatically", Answer::Forget(absent.to_owned()))]))
        }
        None => Ok(()),
    }
}

fn nothing_matches(plans: &[Plan], names: &Names, open: &[&String], unused: &[String]) -> DataError {
    let error = DataError::new(format!(
        "No column matches {}. {}",
        some_of(names.leading()),
        describe_columns(plans)
    ));
    let families = families(unused);
    let replicated = |name: &str, columns: &[String]| (name.to_owned(), columns.to_vec());
    let repeated: Vec<&Vec<String>> =
        families.iter().map(|(_, own)| own).filter(|own| own.len() > 1).collect();
    let members = crate::each::worth_fitting(with_all_wells(plans, unused.to_vec()));
    let is_plate = crate::each::are_wells(&members) && members.len() > open.len();
    let each = |name: &str| {
        let label =
            format!("A fit for each of the {} {}", members.len(), if is_plate { "wells" } else { "columns" });
        Some(Choice::new(
            label,
            Answer::EachColumn(name.to_owned(), members.get(1).and(members.first())?.clone()),
        ))
    };
    match (open, unused) {
        _ if names.series.is_empty() => DataError::new("There is no model to match the columns to."),
        ([], _) | (_, []) => error.settled_by("--map NAME=COLUMN"),
        (_, _) if is_plate => DataError::new(format!(
            "No column matches {}. The data hold {} wells, from {} to {}.",
            some_of(names.leading()),
            members.len(),
            members[0],
            members[members.len() - 1]
        ))
        .settled_by(format!(
            "--map {}, or --each {} for a fit to every well",
            argument(open[0], &members[0]),
            open[0]
        ))
        .offering(open.iter().take(4).filter_map(|name| {
            let choice = each(name)?;
            Some(if open.len() == 1 {
                choice
            } else {
                Choice { label: format!("{}, as {name}", choice.label), ..choice }
            })
        }))
        .offering([pairing(open[0], &members[0])]),
        ([name], _) => error
            .settled_by(match repeated.first() {
                Some(own) => format!("--map {}, once for each replicate", argument(name, &own[0])),
                None => format!("--map {}", argument(name, "COLUMN")),
            })
            .offering(repeated.iter().take(3).map(|own| as_replicates(name, own, repeated.len() > 1)))
            .offering(unused.iter().take(6).map(|column| pairing(name, column)))
            .offering(each(name)),
        ([name, ..], _) if repeated.len() >= open.len() => error
            .settled_by(format!("--map {}, once for each replicate", argument(name, &repeated[0][0])))
            .offering([Choice::new(
                "Pair in order, with all replicates",
                Answer::Columns(
                    open.iter().zip(&repeated).map(|(name, own)| replicated(name, own)).collect(),
                ),
            )]),
        ([name, ..], [column]) => error
            .settled_by(format!("--map NAME=COLUMN, such as --map {}", argument(name, column)))
            .offering(open.iter().take(6).map(|name| pairing(name, column))),
        ([name, ..], [column, ..]) => {
            let pairs = open.iter().zip(unused).map(|(name, column)| format!("{name} would be {column}"));
            DataError::new(format!("{} In order, {}.", error.message, some_of(pairs)))
                .settled_by(format!("--map NAME=COLUMN for each, such as --map {}", argument(name, column)))
                .offering([in_order(open, unused)])
                .offering((open.len() == 2 && unused.len() == 2).then(|| Choice {
                    label: "Pair the other way round".into(),
                    ..in_order(&[open[1], open[0]], unused)
                }))
        }
    }
}

/// Returns the ways to pair the model's names with the columns of `plans`, where nothing matches by name.
pub fn pairings(plans: &[Plan], names: &Names) -> Vec<Choice> {
    nothing_matches(plans, names, &names.leading().iter().collect::<Vec<_>>(), &unused_names(plans)).choices
}

fn describe_columns(plans: &[Plan]) -> String {
    let described = |plan: &Plan| {
        let titles = some_of(plan.columns().iter().map(|column| &column.title));
        let labels = likely_labels(plan).map(|labels| format!(", with rows for {}", some_of(labels)));
        format!("{} has {titles}{}.", plan.source.name(), labels.unwrap_or_default())
    };
    plans.iter().take(4).map(described).collect::<Vec<_>>().join(" ")
}

fn argument(name: &str, column: &str) -> String {
    let is_plain = column.chars().all(|c| c.is_alphanumeric() || "_.:".contains(c));
    if is_plain { format!("{name}={column}") } else { format!("\"{name}={column}\"") }
}

fn pairing(name: &str, column: &str) -> Choice {
    Choice::new(
        format!("{name} is {column}"),
        Answer::Columns(vec![(name.to_owned(), vec![column.to_owned()])]),
    )
}

fn in_order(names: &[&String], columns: &[String]) -> Choice {
    let pairs = names.iter().zip(columns).map(|(name, column)| ((*name).clone(), vec![column.clone()]));
    Choice::new("Pair in order", Answer::Columns(pairs.collect()))
}

/// Returns whether two names differ only by a plural ending, or by a typing error in a long word.
fn is_near_match(name: &str, column: &str) -> bool {
    let (name, column) = (key(name), key(heading::name_and_unit(column).0));
    let is_plural =
        |one: &str, many: &str| one.len() > 2 && matches!(many.strip_prefix(one), Some("s" | "es"));
    let is_word = |text: &str| text.len() > 4 && text.chars().all(char::is_alphabetic);
    // A different last letter is usually on purpose, as in `speciesA` and `speciesB`.
    let is_typo = name.chars().last() == column.chars().last() && strsim::osa_distance(&name, &column) == 1;
    is_plural(&name, &column) || is_plural(&column, &name) || (is_word(&name) && is_word(&column) && is_typo)
}
