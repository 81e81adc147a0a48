//! The equilibria in view, in words and numbers.

use eframe::egui;
use phasefit_base::number::rounded;
use phasefit_figure::Color;
use phasefit_views::portrait::{PortraitPlot, equilibrium_table};

use crate::app::{theme, widgets};

const MAX_LISTED: usize = 60;

pub fn ui(ui: &mut egui::Ui, picture: &PortraitPlot) {
    let model = &picture.context.model;
    let Some(invariant_sets) = picture.invariant_sets else {
        ui.weak(if picture.context.is_autonomous {
            "Searching…"
        } else if picture.context.has_memory {
            "Equilibria and their stability are not offered for a model with a delay."
        } else {
            "The rates change with time, so there are no fixed equilibria."
        });
        return;
    };
    let found = &invariant_sets.equilibria;
    let coexistence = found.coexistence();
    let others = (0..found.points.len()).filter(|&index| Some(index) != coexistence);
    for index in coexistence.into_iter().chain(others).take(MAX_LISTED) {
        let point = &found.points[index];
        let values = model
            .states
            .iter()
            .zip(&point.state)
            .map(|(state, &value)| format!("{} = {}", state.name, rounded(value, 5)));
        let color = theme::color(ui, if coexistence == Some(index) { Color::Danger } else { Color::Ink });
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            ui.horizontal_wrapped(|ui| {
                ui.label(theme::strong(point.title()).color(color));
                ui.label(values.collect::<Vec<_>>().join(", "));
            });
            ui.weak(format!("{} Eigenvalues: {}.", found.description(index), point.eigenvalue_text(4)));
        });
    }
    if found.points.len() > MAX_LISTED {
        ui.weak(format!("{} more are in the copied table.", found.points.len() - MAX_LISTED));
    }
    for remark in invariant_sets.remarks(picture.context) {
        ui.label(remark);
    }
    if !found.points.is_empty() && widgets::button_ui(ui, "Copy as a table", "For a spreadsheet").clicked() {
        ui.ctx().copy_text(phasefit_figure::export::spreadsheet(&equilibrium_table(model, found, 7)));
    }
}
