//! The row that turns a fit for each well, column or experiment on and off.

use eframe::egui;
use phasefit_data::{Each, Mapping};
use phasefit_model::Role;
use phasefit_model::edit::{self, Change};

use super::columns::{columns_of, row_ui};
use super::combo_box::{LIST_WIDTH, MAX_LIST_ENTRIES, combo_box_ui};
use crate::app::context::PanelContext;

const POPULATION: &str = "As a population";

/// Shows the choice between one fit and many, where the data hold several experiments or spare columns.
pub fn ui(ui: &mut egui::Ui, cx: &mut PanelContext, mapping: &mut Mapping) {
    let is_population = cx.derived.model().is_some_and(|model| model.has_effects());
    let (names, experiments) =
        (cx.derived.names(), cx.derived.arranged().map_or(&[][..], |arranged| &arranged.members));
    // Only a series that the user has paired by hand can have rivals for its column.
    let paired = (0..names.series.len()).filter(|&target| columns_of(cx, target).len() == 1);
    let paired: Vec<&String> = paired
        .map(|target| &names.series[target])
        .filter(|name| mapping.columns.contains_key(*name))
        .collect();
    let has_spare_columns =
        cx.derived.arranged().is_ok_and(|arranged| arranged.spare_columns > 1) && paired.len() == 1;
    if mapping.each.is_none() && experiments.len() < 2 && !has_spare_columns {
        return;
    }
    let label = |each: &Option<Each>| match each {
        None if experiments.len() > 1 && is_population => POPULATION.to_owned(),
        None if experiments.len() > 1 => "All together".to_owned(),
        None => "This column".to_owned(),
        Some(Each::Experiment) => "Each experiment alone".to_owned(),
        Some(Each::Column { name, columns }) if columns.is_empty() => format!("Each column, as {name}"),
        Some(Each::Column { name, columns }) => format!("Each of {}, as {name}", columns.len()),
    };
    let by_column = paired
        .first()
        .filter(|_| has_spare_columns)
        .map(|&name| Each::Column { name: name.clone(), columns: Vec::new() });
    let by_column = mapping.each.clone().filter(|each| *each != Each::Experiment).or(by_column);
    let by_experiment =
        (experiments.len() > 1 || mapping.each == Some(Each::Experiment)).then_some(Each::Experiment);
    row_ui(ui, "Fit", None, |ui| {
        let tip = "One fit of all the data, or a fit of its own for each column or experiment";
        combo_box_ui(ui, "What gets a fit", label(&mapping.each), tip, LIST_WIDTH, |ui| {
            for choice in [None].into_iter().chain(by_column.into_iter().chain(by_experiment).map(Some)) {
                let text = label(&choice);
                ui.selectable_value(&mut mapping.each, choice, text);
            }
            let tip = "Let the fitted parameters vary between experiments, and find their typical values and spread";
            if experiments.len() > 1
                && !is_population
                && ui.selectable_label(false, POPULATION).on_hover_text(tip).clicked()
            {
                mapping.each = None;
                let_all_vary(cx);
            }
        });
    });
    if mapping.each == Some(Each::Experiment) {
        let shown = mapping.experiment.clone().or(experiments.first().cloned()).unwrap_or_default();
        row_ui(ui, "Shown", None, |ui| {
            combo_box_ui(ui, "Experiment to show", shown, "The experiment that is drawn", LIST_WIDTH, |ui| {
                for name in experiments.iter().take(MAX_LIST_ENTRIES) {
                    ui.selectable_value(&mut mapping.experiment, Some(name.clone()), name);
                }
            });
        });
    }
}

fn let_all_vary(cx: &mut PanelContext) {
    let Some(model) = cx.derived.model().filter(|_| cx.derived.is_text_valid()) else { return };
    let fitted = model
        .parameters
        .iter()
        .enumerate()
        .filter(|(_, own)| own.is_fitted() && own.role == Role::Coefficient);
    let changes: Vec<_> = fitted.map(|(index, _)| (index, Change::Varies)).collect();
    cx.edit("fit as a population", |project| project.model = edit::apply(&project.model, model, &changes));
}
