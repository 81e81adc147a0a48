//! Decides which cells of a column are measurements: not doses, hidden cells or the copies that merging makes.

use super::Names;
use super::plan::{Link, Plan};
use crate::error::lines_phrase;
use crate::{Answer, Choice, Dataset, DecimalMark, Note, cell};

/// The columns by which a NONMEM table marks the rows that are no measurement.
pub const FLAGS: &str = "evid mdv";

/// The further columns that describe a dose.
pub const DOSE_COLUMNS: &str = "rate addl ii ss cmt";

/// Returns the column with one of NONMEM's names, in any case.
pub fn column_named(plan: &Plan, name: &str) -> Option<usize> {
    plan.columns().iter().position(|column| column.name.eq_ignore_ascii_case(name))
}

/// Returns the dataset with an experiment for each `ID`, if it is a dose table that is not grouped otherwise.
pub fn by_subject(dataset: &Dataset, names: &Names) -> Option<Dataset> {
    (names.routes > 0 && dataset.mapping.group.is_none()).then_some(())?;
    let mut columns = dataset.sources().iter().flat_map(|source| source.table().columns());
    let title = columns.find(|column| column.name.eq_ignore_ascii_case("id"))?.title.clone();
    let mut grouped = dataset.clone();
    grouped.mapping.group = Some(title);
    Some(grouped)
}

/// Returns whether a row gives the model a dose or a reset.
pub fn is_dose(plan: &Plan, row: u32) -> bool {
    let Some(link) = plan.links.iter().find(|link| Some(link.target) == plan.names.amounts()) else {
        return false;
    };
    let acts = |name: &str| column_named(plan, name).is_some_and(|column| is_set(plan, row as usize, column));
    let kind = column_named(plan, "evid").map(|column| plan.source.cell(row as usize, column));
    is_set(plan, row as usize, link.column) || acts("ss") || matches!(kind, Some("1" | "3" | "4"))
}

/// Returns a test for the rows that a NONMEM table marks as doses or other events, if the table is one.
fn event_test<'a>(plan: &'a Plan, link: &Link) -> Option<impl Fn(u32) -> bool + 'a> {
    let named = |name: &str| column_named(plan, name);
    let mut flags: Vec<usize> = FLAGS.split(' ').filter_map(named).collect();
    // Without an `EVID`, a row with an amount is a dose.
    if named("evid").is_none() && named("dv") == Some(link.column) {
        flags.extend(
            named("amt").filter(|&amounts| {
                (0..plan.source.table().row_count()).any(|row| !is_set(plan, row, amounts))
            }),
        );
    }
    flags.retain(|&column| column != link.column);
    (!flags.is_empty())
        .then_some(move |row: u32| flags.iter().any(|&column| is_set(plan, row as usize, column)))
}

fn is_set(plan: &Plan, row: usize, column: usize) -> bool {
    cell::number(plan.source.cell(row, column)).is_some_and(|number| number.value(DecimalMark::Point) != 0.0)
}

/// Keeps those of `candidates` that `link` should read, and notes the others. `row_of` gives each one's row.
pub fn retain(
    candidates: &mut Vec<u32>,
    row_of: impl Fn(u32) -> u32,
    plan: &Plan,
    link: &Link,
    notes: &mut Vec<Note>,
) {
    let (table, marks, file) = (plan.source.table(), &plan.source.about.marks, plan.source.name());
    let lines = |all: &[u32], is_meant: &dyn Fn(u32) -> bool| -> Vec<u32> {
        all.iter()
            .map(|&at| row_of(at))
            .filter(|&row| is_meant(row))
            .map(|row| table.line(row as usize))
            .collect()
    };
    let is_measured = link.target < plan.names.series.len();
    if let Some(is_event) = event_test(plan, link).filter(|_| is_measured) {
        let events = lines(candidates, &|row| plan.names.routes == 0 && is_event(row));
        candidates.retain(|&at| !is_event(row_of(at)));
        notes.extend((!events.is_empty()).then(|| {
            Note::remark(format!(
                "{file}: marked as doses or as no measurement, and not fitted: {}. To give the doses, add a line such as “dose AMT into gut” to the model.",
                lines_phrase(&events)
            ))
        }));
    }
    // Without an `EVID`, a 0 beside an amount only fills the cell.
    if is_measured && plan.names.routes > 0 && column_named(plan, "evid").is_none() {
        candidates.retain(|&at| !is_dose(plan, row_of(at)) || is_set(plan, row_of(at) as usize, link.column));
    }
    if marks.is_empty() {
        return;
    }
    let (place, title) = (|row: u32| table.position(row as usize, link.column), plan.link_title(link));
    if is_measured {
        candidates.retain(|&at| !place(row_of(at)).is_some_and(|cell| marks.is_copy(cell)));
    }
    let is_hidden = |row: u32| marks.hides_any() && place(row).is_some_and(|cell| marks.hides(cell));
    let hidden =
        lines(candidates, &|row| is_hidden(row) && !plan.source.cell(row as usize, link.column).is_empty());
    if !hidden.is_empty() {
        let cells = format!("{title} on {}", lines_phrase(&hidden));
        notes.push(if plan.mapping.skips_hidden {
            candidates.retain(|&at| !is_hidden(row_of(at)));
            Note::remark(format!("{file}: hidden in the workbook, and left out: {cells}."))
        } else {
            Note::warning(format!("{file}: hidden in the workbook, but used: {cells}."))
                .changed_by("--skip-hidden")
                .offering([Choice::new("Leave hidden cells out", Answer::SkipHidden)])
        });
    }
    let is_percentage = |cell| marks.percentages.iter().any(|range| range.contains(cell));
    if candidates.iter().take(20).filter_map(|&at| place(row_of(at))).any(is_percentage) {
        notes.push(Note::remark(format!(
            "{title} is shown in per cent but saved as fractions, so 50% is 0.5."
        )));
    }
}
