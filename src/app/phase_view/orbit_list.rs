//! The collection of orbits: one row for each, which opens when it is selected.

use eframe::egui::{self, RichText, TextEdit};
use phasefit_base::number::listed;
use phasefit_dynamics::Coordinate;
use phasefit_figure::Color;
use phasefit_project::portrait::{Direction, MAX_ORBITS, ORBIT_COLORS, Orbit};
use phasefit_views::portrait::PortraitPlot;

use super::family::FamilyForm;
use super::orbit_edits::{add_orbit, delete_orbit};
use super::settings::direction_ui;
use crate::app::context::PanelContext;
use crate::app::widgets::NumberField;
use crate::app::{theme, widgets};

pub fn ui(
    ui: &mut egui::Ui,
    cx: &mut PanelContext,
    picture: &PortraitPlot,
    selected: &mut Option<usize>,
    family: &mut FamilyForm,
) {
    let PortraitPlot { portrait, context, .. } = *picture;
    ui.horizontal(|ui| {
        let like_model = || portrait.new_orbit(context.by_name(&context.initial));
        if widgets::button_ui(
            ui,
            "Add orbit",
            "Keep an orbit from the model's initial values, and type others",
        )
        .clicked()
        {
            *selected = add_orbit(cx, "add orbit", like_model());
        }
        let tip = "Keep the model's orbit with the present parameters, to compare before and after a change";
        if widgets::button_ui(ui, "Freeze the model's orbit", tip).clicked() {
            *selected = add_orbit(
                cx,
                "freeze orbit",
                context.frozen(&Orbit { direction: Direction::Forward, ..like_model() }, "model"),
            );
        }
        if !portrait.orbits.is_empty()
            && widgets::button_ui(ui, "Delete all", "Delete every orbit but the model's").clicked()
        {
            cx.edit("delete orbits", |project| project.portrait.orbits.clear());
        }
    });
    family.ui(ui, cx, context);
    ui.separator();
    if portrait.orbits.is_empty() {
        ui.weak("Click in the plot to start an orbit there.");
    }
    for (index, saved) in portrait.orbits.iter().enumerate().take(MAX_ORBITS) {
        let mut orbit = saved.clone();
        ui.push_id(index, |ui| {
            ui.horizontal(|ui| row_ui(ui, cx, picture, index, &mut orbit, selected));
            if *selected == Some(index) {
                ui.indent("details", |ui| details_ui(ui, cx, picture, index, &mut orbit));
            }
        });
        if orbit != *saved {
            cx.edit("change orbit", |project| {
                project.portrait.orbits.get_mut(index).map(|saved| *saved = orbit)
            });
        }
    }
}

fn row_ui(
    ui: &mut egui::Ui,
    cx: &mut PanelContext,
    picture: &PortraitPlot,
    index: usize,
    orbit: &mut Orbit,
    selected: &mut Option<usize>,
) {
    let (label, is_open) = (orbit.label(index), *selected == Some(index));
    if widgets::icon_button_ui(ui, if is_open { "▾" } else { "▸" }, &format!("Details of {label}")).clicked()
    {
        *selected = Some(index).filter(|_| !is_open);
    }
    let mut is_shown = !orbit.hidden;
    widgets::with_accessible_name(ui.checkbox(&mut is_shown, ""), format!("Show {label}"))
        .on_hover_text("Draw this orbit");
    orbit.hidden = !is_shown;
    color_ui(ui, &label, &mut orbit.color);
    let name = ui.add(TextEdit::singleline(&mut orbit.name).hint_text(&label).desired_width(92.0));
    widgets::with_accessible_name(name, format!("Name of orbit {}", index + 1))
        .on_hover_text("An orbit with a name is in the legend");
    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
        if widgets::icon_button_ui(ui, "×", &format!("Delete {label}")).clicked() {
            delete_orbit(cx, index);
            *selected = None;
        }
        let fate = picture.trajectory(index).and_then(|trajectory| trajectory.fate()).unwrap_or_default();
        ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.add(egui::Label::new(theme::weak(fate).small()).truncate())
        });
    });
}

fn color_ui(ui: &mut egui::Ui, label: &str, color: &mut usize) {
    let dot = |ui: &egui::Ui, color: usize| RichText::new("●").color(theme::color(ui, Color::Series(color)));
    let menu = ui.menu_button(dot(ui, *color), |ui| {
        ui.horizontal(|ui| {
            for choice in 0..ORBIT_COLORS.end {
                let name = format!("Colour {}", choice + 1);
                widgets::with_accessible_name(ui.selectable_value(color, choice, dot(ui, choice)), &name)
                    .on_hover_text(name);
            }
        });
    });
    widgets::with_accessible_name(menu.response, format!("Colour of {label}"))
        .on_hover_text("Choose its colour");
}

fn details_ui(
    ui: &mut egui::Ui,
    cx: &mut PanelContext,
    picture: &PortraitPlot,
    index: usize,
    orbit: &mut Orbit,
) {
    let context = picture.context;
    let (time, start) = context.start_of(orbit);
    let coordinates: Vec<Coordinate> =
        (0..start.len()).map(Coordinate::State).chain([Coordinate::Time]).collect();
    let are_names_short = coordinates.iter().all(|&coordinate| context.name(coordinate).chars().count() <= 6);
    for row in coordinates.chunks(if are_names_short { 3 } else { 2 }) {
        ui.horizontal(|ui| {
            for &coordinate in row {
                let (name, mut value) = (context.name(coordinate), coordinate.of(time, &start));
                ui.label(name);
                let field = NumberField::new(format!("Start of the orbit in {name}"), &mut value).width(64.0);
                if ui.add(field).on_hover_text("Where the orbit starts").changed() {
                    context.set_start(orbit, coordinate, value);
                }
            }
        });
    }
    ui.horizontal(|ui| {
        direction_ui(ui, context, &mut orbit.direction);
        ui.checkbox(&mut orbit.in_time_series, "In time series")
            .on_hover_text("Draw its curves there even when it is not selected");
    });
    ui.horizontal_wrapped(|ui| {
        if orbit.frozen.is_none() {
            if widgets::button_ui(
                ui,
                "Freeze a copy",
                "Keep it with the present parameters, to compare before and after a change",
            )
            .clicked()
            {
                add_orbit(cx, "freeze orbit", context.frozen(orbit, &orbit.label(index)));
            }
            return;
        }
        let differences = context.differences(orbit);
        if widgets::button_ui(ui, "Thaw", "Let it follow the sliders again").clicked() {
            orbit.frozen = None;
        }
        ui.weak(format!(
            "Frozen at {}",
            if differences.is_empty() { "the present values".into() } else { listed(&differences) }
        ));
    });
}
