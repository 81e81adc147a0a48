//! The inspector's pages for a bifurcation diagram: its points in words, and its ranges.

use eframe::egui::{self, Grid};
use phasefit_base::number::round_to;
use phasefit_figure::Color;
use phasefit_project::portrait::SweepSettings;
use phasefit_views::portrait::PortraitContext;

use super::bifurcations::{BifurcationView, edit, move_parameters};
use crate::app::context::PanelContext;
use crate::app::{theme, widgets};

const MAX_LISTED: usize = 60;

pub fn points_ui(
    ui: &mut egui::Ui,
    cx: &mut PanelContext,
    view: &BifurcationView,
    context: &PortraitContext,
) {
    let Some(plot) = view.plot(context, cx) else {
        ui.weak("There is no diagram yet.");
        return;
    };
    for warning in plot.found.warnings() {
        ui.colored_label(theme::color(ui, Color::Warning), warning);
    }
    let points = plot.found.points();
    for (index, (title, sentence, values)) in points.iter().take(MAX_LISTED).enumerate() {
        ui.push_id(index, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            ui.horizontal(|ui| {
                ui.label(theme::strong(*title));
                if widgets::flat_button_ui(ui, "Go there", "Move the parameter to this point").clicked() {
                    let short = values.iter().map(|&value| round_to(value, 6));
                    move_parameters(cx, &plot, &short.collect::<Vec<_>>());
                }
            });
            ui.label(sentence);
        });
    }
    match points.len() {
        0 => _ = ui.label(plot.headline()),
        count if count > MAX_LISTED => {
            _ = ui.weak(format!("{} more are in the copied table.", count - MAX_LISTED))
        }
        _ => {}
    }
    view.nearness().into_iter().for_each(|sentence| _ = ui.label(sentence));
    ui.separator();
    for sentence in plot.branch_sentences().into_iter().take(MAX_LISTED).chain(plot.found.remarks()) {
        ui.weak(sentence);
    }
    if !points.is_empty() && widgets::button_ui(ui, "Copy as a table", "For a spreadsheet").clicked() {
        ui.ctx().copy_text(phasefit_figure::export::spreadsheet(&plot.table(7)));
    }
}

pub fn ranges_ui(
    ui: &mut egui::Ui,
    cx: &mut PanelContext,
    view: &BifurcationView,
    context: &PortraitContext,
) {
    let Some(choices) = &view.choices else { return };
    let (model, before) = (&context.model, &cx.project.portrait.bifurcations);
    let mut settings = before.clone();
    let searched = view.plot(context, cx).and_then(|plot| plot.found.region());
    let row_ui = |ui: &mut egui::Ui, name: &str, [low, high]: &mut [Option<f64>; 2], automatic| {
        ui.label(name);
        ui.horizontal(|ui| widgets::range_ui(ui, &format!("{name} in the diagram"), [low, high], automatic));
        ui.end_row();
    };
    Grid::new("varied").num_columns(2).min_col_width(70.0).show(ui, |ui| {
        for (own, sweep) in settings.sweeps.iter_mut().zip(choices.varied()) {
            let name = model.parameters[sweep.parameter].label();
            let typed =
                if own.parameter.as_ref().is_none_or(|own| *own == name) { own.ends } else { [None; 2] };
            let mut ends = typed;
            row_ui(ui, &name, &mut ends, Some(sweep.range));
            if ends != typed {
                *own = SweepSettings { parameter: Some(name), ends };
            }
        }
    });
    if choices.kind != phasefit_project::portrait::DiagramKind::Orbits {
        ui.separator();
        ui.weak(
            "Nothing is searched outside these ranges. Empty ends lie well beyond what simulations reach.",
        );
        Grid::new("searched").num_columns(2).min_col_width(70.0).show(ui, |ui| {
            for (index, state) in model.states.iter().enumerate() {
                let ends = settings.region.entry(state.name.clone()).or_default();
                row_ui(ui, &state.name, ends, searched.map(|region| region[index]));
            }
        });
        settings.region.retain(|_, ends| *ends != [None; 2]);
    }
    if settings != *before {
        edit(cx, |own| *own = settings);
    }
}
