//! Lists the columns and labels that feed nothing, and so could be paired with a name.

use std::collections::BTreeSet;

use super::plan::Plan;
use super::rows::Labels;
use crate::heading::{self, RUNS};

/// Returns the labels of a table that looks like a long table, though none is a name in the model.
pub fn likely_labels<'a>(plan: &Plan<'a>) -> Option<Vec<&'a str>> {
    if plan.measures() || plan.unassigned_numbers().len() != 1 {
        return None;
    }
    let names_runs = |column: usize| {
        heading::is_among(&plan.columns()[column].meaning.key, RUNS) || plan.is_setting(column)
    };
    let most = 20.min(plan.source.table().row_count() / 2);
    let mut candidates = plan.label_columns().filter(|labels| !names_runs(labels.column));
    candidates
        .find(|labels| (2..=most).contains(&labels.texts.len()) && labels.of_row.iter().all(Option::is_some))
        .map(|labels| labels.texts)
}

pub fn unused_in<'a>(plan: &Plan<'a>) -> Vec<&'a str> {
    match &plan.labels {
        Some(labels) => {
            let is_unused = |label: u32| plan.links.iter().all(|link| link.label != Some(label));
            labels
                .texts
                .iter()
                .zip(0..)
                .filter(|&(_, label)| is_unused(label))
                .map(|(text, _)| *text)
                .collect()
        }
        None => likely_labels(plan).unwrap_or_else(|| {
            let is_measurement =
                |&column: &usize| !heading::is_among(&plan.columns()[column].meaning.key, RUNS);
            plan.unassigned_numbers()
                .into_iter()
                .filter(is_measurement)
                .map(|column| plan.title(column))
                .collect()
        }),
    }
}

/// Returns the columns and labels that feed nothing, named as a `Mapping` would name them.
pub fn unused_names(plans: &[Plan]) -> Vec<String> {
    let unused: Vec<Vec<&str>> = plans.iter().map(unused_in).collect();
    // Files that each have one column, under the same header, are told apart by their names.
    let is_file_each = plans.len() > 1
        && unused.iter().all(|titles| titles.len() == 1 && *titles == unused[0])
        && plans.iter().all(|plan| !plan.measures() && plan.names.leading().len() != 1);
    if is_file_each {
        return plans.iter().map(|plan| format!("{}:{}", plan.source.name(), unused[0][0])).collect();
    }
    let mut seen = BTreeSet::new();
    unused.into_iter().flatten().filter(|title| seen.insert(*title)).map(str::to_owned).collect()
}

/// Adds to `unused` the wells that hold no numbers, since they have their place on the plate too.
pub fn with_all_wells(plans: &[Plan], unused: Vec<String>) -> Vec<String> {
    let known: BTreeSet<&String> = unused.iter().collect();
    let free =
        plans.iter().flat_map(|plan| plan.columns().iter().enumerate().filter(|(at, _)| !plan.is_taken(*at)));
    let mut seen = BTreeSet::new();
    let titles = free.map(|(_, column)| &column.title);
    let all: Vec<String> = titles
        .filter(|title| (known.contains(title) || heading::well(title).is_some()) && seen.insert(*title))
        .cloned()
        .collect();
    if all.len() > unused.len() && unused.iter().any(|title| heading::well(title).is_some()) {
        all
    } else {
        unused
    }
}

/// Returns the labels of a table that has one column of values, if a column of labels parts it into curves.
pub fn curves_of_a_long_table(plan: &Plan) -> Option<Vec<String>> {
    let has_one_column = plan.mapping.values.is_some() || plan.unassigned_numbers().len() == 1;
    let parts_rows =
        |labels: &Labels| (2..=plan.source.table().row_count() / 2).contains(&labels.texts.len());
    let candidates =
        plan.label_columns().filter(|labels| !plan.is_setting(labels.column) && parts_rows(labels));
    let finest = candidates
        .min_by_key(|labels| std::cmp::Reverse(labels.texts.len()))
        .filter(|_| has_one_column && !plan.measures())?;
    Some(finest.texts.into_iter().map(str::to_owned).collect())
}
