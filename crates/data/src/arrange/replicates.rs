//! Finds columns that look like replicates of one quantity, and offers to use them together.

use std::collections::BTreeMap;

use super::Names;
use super::plan::Plan;
use crate::error::some_of;
use crate::heading::key;
use crate::{Answer, Choice, Note, heading};

/// Sorts columns into replicates of one quantity, each set with the name that they share.
pub fn families(columns: &[String]) -> Vec<(String, Vec<String>)> {
    let (mut families, mut places) = (Vec::<(String, Vec<String>)>::new(), BTreeMap::new());
    for column in columns {
        // A second column with the same header is titled `x #2`.
        let header = column.rsplit_once(" #").map_or(column.as_str(), |(header, _)| header);
        let (name, unit) = heading::name_and_unit(header);
        let stem = heading::replicate_of(name).unwrap_or_else(|| key(name));
        let place = *places.entry((stem.clone(), unit)).or_insert_with(|| {
            let ends = name.char_indices().map(|(at, c)| at + c.len_utf8());
            let shared = ends.map(|end| &name[..end]).find(|start| key(start) == stem).unwrap_or(name);
            families.push((shared.to_owned(), Vec::new()));
            families.len() - 1
        });
        families[place].1.push(column.clone());
    }
    families
}

pub fn as_replicates(name: &str, columns: &[String], names_them: bool) -> Choice {
    let count = match columns.len() {
        2 => "Both".to_owned(),
        count => format!(
            "All {}",
            ["three", "four", "five", "six"].get(count - 3).map_or(count.to_string(), |word| (*word).into())
        ),
    };
    let which = if names_them { format!(" from {}", columns[0]) } else { String::new() };
    Choice::new(
        format!("{count}{which} as replicates"),
        Answer::Columns(vec![(name.to_owned(), columns.to_vec())]),
    )
}

/// Offers the other replicates of a column that the user has chosen alone.
pub fn left_out_replicates(plans: &[Plan], names: &Names, unused: &[String]) -> Option<Note> {
    let mut links = plans.iter().flat_map(|plan| plan.links.iter().map(move |link| (plan, link))).take(20);
    links.find_map(|(plan, link)| {
        let name = names.series.get(link.target)?;
        let [chosen] = &plan.mapping.columns.get(name)?[..] else { return None };
        let title = plan.link_title(link).to_owned();
        let (_, own) =
            families(&[&[title], unused].concat()).into_iter().next().filter(|(_, own)| own.len() > 1)?;
        let text = format!("{name} is only {chosen}. Not used: {}.", some_of(unused));
        Some(
            Note::remark(text)
                .changed_by(format!("--map {name}=COLUMN for each"))
                .offering([as_replicates(name, &own, false)]),
        )
    })
}
