//! What went into the work: the model's parameters and the data.

use phasefit_base::number::counted;
use phasefit_base::{Series, number};
use phasefit_data::{Arrangement, Dataset, Names};
use phasefit_figure::{Cell, Table};
use phasefit_model::{Model, Setting};
use phasefit_project::Derived;

use crate::Section;

/// The parameters as the text states them, with the values that the figures are drawn at.
pub(super) fn parameters(model: &Model, derived: &Derived) -> Table {
    let headings = ["Name", "Role", "Stated value", "Limits", "Drawn at", "Unit", "Description"];
    let mut table = Table::new("Parameters and initial values", headings);
    let experiments = derived.experiments().len().max(1);
    for (index, parameter) in model.parameters.iter().enumerate() {
        let role = match parameter.setting {
            Setting::Fixed(_) => "fixed",
            _ if !parameter.is_fitted() => "measured",
            _ if parameter.effect.is_some() && experiments > 1 => "varies between experiments",
            _ if parameter.per_experiment && experiments > 1 => "fitted per experiment",
            _ if derived.experiments().is_empty() => "free",
            _ => "fitted",
        };
        let limits = parameter.limits.map(|limits| {
            format!("{} to {}", number::rounded(limits.lower, 6), number::rounded(limits.upper, 6))
                .replace("inf", "∞")
        });
        let mut values =
            (0..experiments).filter_map(|experiment| derived.values(experiment).get(index).copied());
        let drawn = match values.next() {
            Some(first) if values.any(|value| value != first) => Cell::text("varies"),
            first => first.into(),
        };
        table.push([
            parameter.label().into(),
            role.into(),
            parameter.stated_value().map(|value| Cell::number(value).digits(8)).unwrap_or_default(),
            limits.unwrap_or_default().into(),
            drawn,
            parameter.unit.as_str().into(),
            parameter.description.as_str().into(),
        ]);
    }
    without_empty_columns(table)
}

pub(super) fn data(dataset: &Dataset, derived: &Derived) -> Section {
    let mut section = Section { title: "Data".into(), ..Section::default() };
    match derived.arranged() {
        _ if dataset.is_empty() => {}
        Err(error) => section.paragraphs.push(format!("The data could not be used. {}", error.message)),
        Ok(arrangement) => {
            section.paragraphs.push(provenance(dataset, arrangement).join(" "));
            section.paragraphs.extend(arrangement.notes.iter().map(|note| note.text.clone()));
            section.tables =
                vec![feeds(derived.names(), arrangement), alterations(dataset, derived.names(), arrangement)];
        }
    }
    section
}

fn provenance(dataset: &Dataset, arrangement: &Arrangement) -> Vec<String> {
    let source = |&index: &usize| {
        let source = &dataset.sources()[index];
        format!("{} ({})", source.name(), counted(source.table().row_count(), "row"))
    };
    let sources: Vec<String> = arrangement.tables.iter().map(source).collect();
    let mut sentences = vec![format!("The measurements come from {}.", number::listed(&sources))];
    let (time, mapping) = (&arrangement.time, &dataset.mapping);
    let unit = if time.unit.is_empty() {
        String::new()
    } else {
        format!("; the model's unit of time is {}", time.unit)
    };
    sentences.push(format!("Time is read from the column {}{unit}.", time.column));
    if let Some(origin) = mapping.time_origin {
        sentences.push(format!("It is counted from {}.", number::exact(origin)));
    }
    if let Some(scale) = mapping.time_scale {
        sentences.push(format!("It is divided by {}.", number::exact(scale)));
    }
    if !mapping.filters.is_empty() {
        let filters: Vec<String> = mapping.filters.iter().map(ToString::to_string).collect();
        sentences.push(format!("Rows are selected by {}.", number::listed(&filters)));
    }
    if arrangement.experiments.len() > 1 {
        let by = mapping
            .group
            .as_ref()
            .map(|column| format!(", one for each value of {column}"))
            .unwrap_or_default();
        sentences.push(format!("They form {}{by}.", counted(arrangement.experiments.len(), "experiment")));
    }
    sentences
}

fn feeds(names: &Names, arrangement: &Arrangement) -> Table {
    let headings =
        ["In the model", "Column", "Standard deviation", "Unit", "Points", "First time", "Last time"];
    let mut table = Table::new("What was measured", headings);
    for (target, (name, feed)) in names.all().zip(&arrangement.feeds).enumerate() {
        if feed.columns.is_empty() && target >= names.states {
            continue;
        }
        let mut row: Vec<Cell> = vec![
            name.into(),
            if feed.columns.is_empty() { "not measured".into() } else { feed.columns.join(", ").into() },
            feed.deviations.clone().unwrap_or_default().into(),
            arrangement.units.get(target).cloned().unwrap_or_default().into(),
        ];
        let series: Vec<&Series> =
            arrangement.experiments.iter().filter_map(|experiment| experiment.series_of(target)).collect();
        let times = || series.iter().flat_map(|series| series.times.iter().copied());
        if !series.is_empty() {
            row.push(times().count().into());
            row.extend(
                [times().reduce(f64::min), times().reduce(f64::max)].map(|time| Cell::from(time).digits(7)),
            );
        }
        table.push(row);
    }
    without_empty_columns(table)
}

/// Lists the points that were left out or edited, so that a reader sees how the data differ from the file.
fn alterations(dataset: &Dataset, names: &Names, arrangement: &Arrangement) -> Table {
    let mut table =
        Table::new("Points left out or edited", ["Series", "File", "Line", "Time", "Value", "Change"]);
    let kept = arrangement
        .experiments
        .iter()
        .flat_map(|experiment| &experiment.series)
        .map(|series| (series, false));
    for (series, is_left_out) in
        arrangement.left_out.iter().flatten().map(|series| (series, true)).chain(kept)
    {
        for ((origin, &time), &value) in series.origins.iter().zip(&series.times).zip(&series.values) {
            let source = &dataset.sources()[usize::from(origin.table)];
            if is_left_out || source.is_corrected(origin.row as usize, origin.column.into()) {
                table.push([
                    names.series[series.target].as_str().into(),
                    source.name().into(),
                    (origin.line as usize).into(),
                    Cell::number(time).digits(7),
                    Cell::number(value).digits(7),
                    if is_left_out { "left out" } else { "edited" }.into(),
                ]);
            }
        }
    }
    table
}

fn without_empty_columns(mut table: Table) -> Table {
    for column in (0..table.columns.len()).rev() {
        if table.rows.iter().all(|row| row[column].to_text().is_empty()) {
            table.columns.remove(column);
            table.rows.iter_mut().for_each(|row| drop(row.remove(column)));
        }
    }
    table
}
