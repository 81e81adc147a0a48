//! Decides which rows are used, and which experiment each belongs to.

use std::collections::{HashMap, HashSet};

use super::plan::{Plan, REPLICATES};
use super::resolve;
use crate::error::{quoted, some_of};
use crate::heading::RUNS;
use crate::{Answer, Choice, Comparison, DataError, DecimalMark, Kind, Source, cell, heading, limits};

/// A column that is read as categories rather than as numbers.
pub struct Labels<'a> {
    pub column: usize,
    /// The distinct texts, in order of appearance.
    pub texts: Vec<&'a str>,
    pub of_row: Vec<Option<u32>>,
}

impl<'a> Labels<'a> {
    /// Reads `column` as labels. Returns `None` if it has more than `most` distinct ones.
    pub fn read(source: &'a Source, column: usize, most: usize) -> Option<Self> {
        let mut labels = Self { column, texts: Vec::new(), of_row: Vec::new() };
        let mut numbers: HashMap<&str, u32> = HashMap::new();
        for row in 0..source.table().row_count() {
            let text = source.cell(row, column);
            let number = (!text.is_empty()).then(|| {
                *numbers.entry(text).or_insert_with(|| {
                    labels.texts.push(text);
                    labels.texts.len() as u32 - 1
                })
            });
            labels.of_row.push(number);
            if labels.texts.len() > most {
                return None;
            }
        }
        labels.fill_merged_cells();
        Some(labels)
    }

    /// Fills labels down if each is written only once, at the top of its block, as merged cells are.
    fn fill_merged_cells(&mut self) {
        if self.of_row.iter().flatten().count() == self.texts.len()
            && self.of_row.first().is_some_and(Option::is_some)
        {
            let mut above = None;
            for label in &mut self.of_row {
                *label = label.or(above);
                above = *label;
            }
        }
    }
}

/// Returns the rows that pass the filters on this table's columns.
pub fn kept(plan: &Plan, is_one_of_several: bool) -> Result<Vec<u32>, DataError> {
    let source = plan.source;
    let mut rows: Vec<u32> = (0..source.table().row_count() as u32).collect();
    let mut filters: Vec<_> = plan
        .mapping
        .filters
        .iter()
        .filter(|filter| !super::window::is_window(plan, filter))
        .filter_map(|filter| Some((resolve(source, &filter.column)?, filter)))
        .collect();
    filters.sort_by_key(|(column, _)| *column);
    for alternatives in filters.chunk_by(|a, b| a.0 == b.0) {
        let Some(labels) = Labels::read(source, alternatives[0].0, usize::MAX) else { continue };
        let wants_values = alternatives.iter().any(|(_, filter)| filter.comparison == Comparison::Equal);
        let mut passes = vec![!wants_values; labels.texts.len()];
        let mut is_barred = vec![false; labels.texts.len()];
        for (_, filter) in alternatives {
            let wanted = filter.value.trim();
            let decimal = plan.mapping.decimal.or(source.table().decimal).unwrap_or(DecimalMark::Point);
            let number = cell::number(wanted).map(|number| number.value(DecimalMark::Point));
            if filter.comparison.is_order() {
                let value = |text: &str| {
                    cell::number(text).map(|own| own.value(decimal)).or_else(|| cell::time_value(text))
                };
                let limit = cell::time_value(wanted).ok_or_else(|| super::window::not_comparable(filter))?;
                for (is_barred, text) in is_barred.iter_mut().zip(&labels.texts) {
                    *is_barred |= !value(text).is_some_and(|own| filter.comparison.holds(own, limit));
                }
                continue;
            }
            let marked = if filter.comparison == Comparison::Equal { &mut passes } else { &mut is_barred };
            let is_exact = labels.texts.contains(&wanted);
            let mut is_found = false;
            for (is_marked, text) in marked.iter_mut().zip(&labels.texts) {
                let is_same = *text == wanted
                    || (!is_exact && text.to_lowercase() == wanted.to_lowercase())
                    || (number.is_some() && cell::number(text).map(|number| number.value(decimal)) == number);
                *is_marked |= is_same;
                is_found |= is_same;
            }
            // With several tables this is no error, because another may have the value.
            if !is_found && !is_one_of_several && filter.comparison == Comparison::Equal {
                let (title, values) = (plan.title(labels.column), some_of(&labels.texts));
                return Err(DataError::new(format!(
                    "No row has {} as its {title}, which has {values}.",
                    quoted(wanted)
                ))
                .settled_by("--where COLUMN=VALUE with one of those")
                .offering([Choice::new("Remove this filter", Answer::Forget(filter.column.clone()))])
                .within(&source.name()));
            }
        }
        let keeps_blanks = alternatives.iter().all(|(_, filter)| filter.comparison == Comparison::Unequal);
        let is_kept = |label: u32| passes[label as usize] && !is_barred[label as usize];
        // These columns choose among the measurements, and must not take the doses with the others.
        let spares_doses = heading::is_among(&plan.columns()[labels.column].meaning.key, "cmt dvid evid mdv");
        rows.retain(|&row| {
            labels.of_row[row as usize].map_or(keeps_blanks, is_kept)
                || (spares_doses && super::records::is_dose(plan, row))
        });
    }
    Ok(rows)
}

/// Returns the labels in the column that the user groups by, if this table has that column.
pub fn groups<'a>(plan: &Plan<'a>) -> Result<Option<Labels<'a>>, DataError> {
    let Some(wanted) = plan.mapping.group.as_deref() else { return Ok(None) };
    let Some(column) = resolve(plan.source, wanted) else { return Ok(None) };
    let labels = Labels::read(plan.source, column, limits::EXPERIMENTS);
    let count = labels.as_ref().map_or(usize::MAX, |labels| labels.texts.len());
    limits::check(count, limits::EXPERIMENTS, "experiments").map_err(|error| {
        error
            .offering([Choice::new("Do not group", Answer::Forget(wanted.into()))])
            .within(plan.title(column))
    })?;
    Ok(labels)
}

/// Returns a column that tells apart rows with the same time, and so may be the one to group by.
pub fn likely_group(plan: &Plan, rows: &[u32], times: &[f64]) -> Option<usize> {
    const SAMPLE_ROWS: usize = 20_000;
    const MAX_COLUMNS: usize = 50;
    let sample = || rows.iter().zip(times).take(SAMPLE_ROWS).filter(|(_, time)| !time.is_nan());
    let series = |row: u32| plan.labels.as_ref().and_then(|labels| labels.of_row[row as usize]);
    let distinct = |run: &dyn Fn(u32) -> Option<u32>| {
        sample().map(|(&row, time)| (run(row), series(row), time.to_bits())).collect::<HashSet<_>>().len()
    };
    let (points, pooled) = (sample().count(), distinct(&|_| None));
    if pooled == points {
        return None;
    }
    let candidates = plan.columns().iter().enumerate().take(MAX_COLUMNS).filter_map(|(index, column)| {
        let words = heading::words(&column.name);
        let says = |known| words.iter().any(|word| heading::is_among(word, known));
        let is_series = plan.labels.as_ref().is_some_and(|labels| labels.column == index);
        if is_series
            || says(REPLICATES)
            || Some(index) == plan.time
            || !(says(RUNS) || column.kind == Kind::Text)
        {
            return None;
        }
        let labels =
            Labels::read(plan.source, index, (plan.source.table().row_count() / 2).min(limits::EXPERIMENTS))?;
        let parted = distinct(&|row| labels.of_row[row as usize]);
        (parted > pooled).then_some((points - parted, !says(RUNS), index))
    });
    candidates.min().map(|(.., index)| index)
}
