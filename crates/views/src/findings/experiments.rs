//! The values that are fitted for each experiment, with a row for each experiment.

use phasefit_figure::{Cell, Color, Column, Table};
use phasefit_stats::Findings;
use statrs::statistics::Statistics;

use super::tables::{EstimateCells, interval_kind};

/// Tabulates each experiment's own estimates, under a first row of their means and a second of their CVs.
/// It is `None` if the experiments share every value.
pub fn experiments_table(findings: Findings) -> Option<Table> {
    let (unknowns, model) = (findings.problem.unknowns(), findings.problem.model());
    let mut parameters: Vec<usize> =
        unknowns.iter().filter(|own| own.experiment.is_some()).map(|own| own.parameter).collect();
    parameters.sort_unstable();
    parameters.dedup();
    parameters.first()?;
    let experiments = findings.problem.experiments();
    let mut places = vec![vec![None; parameters.len()]; experiments.len()];
    for (index, own) in unknowns.iter().enumerate() {
        if let Some((row, column)) = own.experiment.zip(parameters.binary_search(&own.parameter).ok()) {
            places[row][column] = Some(index);
        }
    }

    let (kind, tip) = interval_kind(findings);
    let mut columns = vec![Column::new("Experiment")];
    for parameter in parameters.iter().map(|&index| &model.parameters[index]) {
        let unit = if parameter.unit.is_empty() { String::new() } else { format!(" ({})", parameter.unit) };
        columns.push(Column::new(parameter.label() + &unit).tip(&parameter.description));
        columns.push(Column::new("± SE").tip("The standard error"));
        columns.extend(["95% from", "to"].map(|end| Column::new(end).tip(tip)));
        let resampled =
            ["Bootstrap from", "to"].map(|end| Column::new(end).tip("The 95% interval from the bootstrap"));
        columns.extend(resampled.into_iter().filter(|_| findings.bootstrap.is_some()));
    }
    let width = (columns.len() - 1) / parameters.len();
    columns.push(Column::new("Note"));
    let mut table = Table::new(format!("Each experiment{kind}"), columns);

    let (mut means, mut spreads) = (vec![Cell::text("Mean").strong()], vec![Cell::text("CV, %").strong()]);
    let mut partial = Vec::new();
    for (column, &parameter) in parameters.iter().enumerate() {
        let own = || places.iter().filter_map(|row| Some(&findings.analysis.estimates[row[column]?]));
        let values: Vec<f64> = own().filter(|own| own.is_determined).map(|own| own.value).collect();
        if values.len() < own().count() {
            partial.push(format!(
                "{}: of the {} determined",
                model.parameters[parameter].label(),
                values.len()
            ));
        }
        let blanks = || std::iter::repeat_n(Cell::default(), width - 1);
        let [mean, spread] = mean_and_cv(&values);
        means.extend([mean].into_iter().chain(blanks()));
        spreads.extend([spread].into_iter().chain(blanks()));
    }
    // In a population these are drawn towards the typical value, and its own table has the true spread.
    for summary in [means, spreads].into_iter().filter(|_| findings.analysis.variability.is_none()) {
        table.push(summary.into_iter().chain([Cell::text(partial.join("; ")).color(Color::Warning)]));
    }
    for (experiment, row) in experiments.iter().zip(&places) {
        let (mut cells, mut notes) = (vec![Cell::text(&experiment.name)], Vec::new());
        for (place, &parameter) in row.iter().zip(&parameters) {
            let Some(own) = place.map(|index| EstimateCells::new(findings, index, 1)) else {
                cells.extend(std::iter::repeat_n(Cell::default(), width));
                continue;
            };
            let note = own.note.to_text();
            notes.extend(
                (!note.is_empty()).then(|| format!("{}: {note}", model.parameters[parameter].label())),
            );
            cells.extend([own.value, own.error.digits(2)].into_iter().chain(own.ends));
        }
        table.push(cells.into_iter().chain([Cell::text(notes.join("; ")).color(Color::Warning)]));
    }
    Some(super::tables::without_empty_notes(table))
}

fn mean_and_cv(values: &[f64]) -> [Cell; 2] {
    let has_one_sign = values.iter().all(|&value| value >= 0.0) || values.iter().all(|&value| value <= 0.0);
    let cv = Some(100.0 * values.std_dev() / values.mean().abs()).filter(|_| has_one_sign);
    [
        Cell::number(values.mean()).strong().tip("The arithmetic mean of the estimates"),
        Cell::from(cv).digits(3).strong().tip(
            "Their standard deviation as a share of their mean. It includes the error of each estimate, \
             so it overstates how much the experiments differ",
        ),
    ]
}
