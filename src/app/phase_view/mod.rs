//! The phase plane: its plot, and what clicks and drags on it do.

mod cache;
mod equilibrium_list;
mod family;
mod inspector;
mod orbit_edits;
mod orbit_list;
mod settings;
#[cfg(test)]
mod tests;

use cache::{PLOT, PortraitCache};
use eframe::egui::{self, Key, Label, PointerButton};
use inspector::Inspector;
use orbit_edits::{add_orbit, delete_orbit};
use phasefit_base::number;
use phasefit_dynamics::Region;
use phasefit_model::edit::Change;
use phasefit_model::{Limits, edit};
use phasefit_views::portrait::{Handle, PortraitContext, PortraitPlot};
use phasefit_views::time_series::Overlay;
use phasefit_views::{Section, portrait};

use super::context::PanelContext;
use super::plot::{Plot, PlotResponse};
use super::widgets::Tone;
use super::{plot, theme, widgets};

const FOOTNOTE_HEIGHT: f32 = 18.0;
/// Widths of the view that decide how much the footnote says.
const NARROW: f32 = 360.0;
const WIDE: f32 = 500.0;

/// The phase plane, with its plot and its floating inspector.
#[derive(Default)]
pub struct PhaseView {
    cache: PortraitCache,
    inspector: Inspector,
    /// The selected orbit, as an index of the portrait's orbits.
    selected: Option<usize>,
    /// Whether the last click on the plot started an orbit.
    has_just_started: bool,
    is_dragging: bool,
}

impl PhaseView {
    /// Applies a drag before any view is drawn, so that they all follow in the same frame.
    pub fn update(&mut self, ctx: &egui::Context, cx: &mut PanelContext) {
        self.cache.begin_frame();
        self.selected = self.selected.filter(|&index| index < cx.project.portrait.orbits.len());
        let drag = plot::drag(ctx, PLOT);
        self.is_dragging = drag.is_some();
        let Some((drag, view)) = drag.zip(plot::view(ctx, PLOT)) else { return };
        let Some(context) = PortraitContext::new(&cx.project.portrait, cx.derived, cx.selection.experiment)
        else {
            return;
        };
        let to = snapped(drag.to, &cache::region_of(view));
        match Handle::from_key(drag.hit.key) {
            Handle::Model => move_initial_values(cx, &context, to, drag.finished),
            Handle::Orbit(index) => {
                self.selected = Some(index);
                cx.edit("move orbit", |project| {
                    project.portrait.orbits.get_mut(index).map(|orbit| context.move_start(orbit, to))
                });
            }
        }
    }

    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        self.cache.refresh(ui.ctx(), cx, self.is_dragging);
        let Some(picture) = self.cache.picture(cx, self.selected) else { return };
        let panel = ui.max_rect();
        widgets::section_header_ui(ui, picture.title(), |ui| self.inspector.buttons_ui(ui));
        let plot_size = ui.available_size() - egui::vec2(0.0, FOOTNOTE_HEIGHT + ui.spacing().item_spacing.y);
        let response = ui
            .allocate_ui(plot_size.max(egui::Vec2::ZERO), |ui| Plot::new(PLOT).show(ui, &picture.figure()))
            .inner;
        footnote_ui(ui, &picture, self.cache.status());

        let is_double_click = ui.input(|input| input.pointer.button_double_clicked(PointerButton::Primary));
        if is_double_click && response.hovered.is_some() && std::mem::take(&mut self.has_just_started) {
            // A double click resets the view, and its first half was not meant to start an orbit.
            cx.edit("start orbit", |project| project.portrait.orbits.pop());
        } else if response.clicked.is_some() || response.clicked_point.is_some() {
            self.selected = click(cx, &picture, &response);
            self.has_just_started = response.clicked.is_some() && self.selected.is_some();
        }
        let wants_delete =
            || ui.input(|input| input.key_pressed(Key::Delete) || input.key_pressed(Key::Backspace));
        if response.hovered.is_some()
            && !ui.ctx().egui_wants_keyboard_input()
            && wants_delete()
            && let Some(index) = self.selected.take()
        {
            delete_orbit(cx, index);
        }
        self.inspector.window_ui(ui.ctx(), panel, cx, &picture, &mut self.selected);
    }

    /// Returns the orbits to draw in the time series. There are none while the phase plane is hidden.
    pub fn time_series_overlays(&mut self, cx: &PanelContext) -> Vec<Overlay> {
        self.cache.picture(cx, self.selected).map(|picture| picture.overlays()).unwrap_or_default()
    }

    /// Returns the phase plane for the report: as on the screen if it is shown and ready, or else drawn anew.
    pub fn report_sections(&self, cx: &PanelContext) -> Vec<Section> {
        let shown = self.cache.picture(cx, None).filter(|_| self.cache.status().is_none());
        let section =
            shown.map(|picture| PortraitPlot { home: picture.region, cursor: None, ..picture }.section());
        section.or_else(|| portrait::section(cx.project, cx.derived)).into_iter().collect()
    }
}

/// Shows the note under the plot. It is always one line high, so that the plot never jumps.
fn footnote_ui(ui: &mut egui::Ui, picture: &PortraitPlot, status: Option<&str>) {
    let selected = picture.selected.and_then(|index| {
        Some(format!(
            "{}: {}.",
            picture.portrait.orbits.get(index)?.label(index),
            picture.trajectory(index)?.fate()?
        ))
    });
    let is_empty = picture.portrait.orbits.is_empty();
    // A wide plot is the main view, and may be read from the back of a room.
    let is_wide = ui.available_width() > WIDE;
    let sentences = [
        status.map(String::from),
        picture.context.held_text(picture.plane),
        picture.chief_equilibrium().filter(|_| is_wide && !is_empty),
        selected.or_else(|| picture.outcome()),
    ];
    let mut text = sentences.into_iter().flatten().collect::<Vec<_>>().join(" ");
    if is_empty && (text.is_empty() || ui.available_width() > NARROW) {
        text = format!("{text} Click to start an orbit.").trim_start().into();
    }
    ui.add(Label::new(if is_wide { text.into() } else { theme::weak(text).small() }).truncate());
}

/// Starts an orbit or picks one, and returns which is selected then.
fn click(cx: &mut PanelContext, picture: &PortraitPlot, response: &PlotResponse) -> Option<usize> {
    match response.clicked_point.map(|hit| Handle::from_key(hit.key)) {
        Some(Handle::Orbit(index)) => Some(index),
        Some(Handle::Model) => None,
        None => {
            let point = snapped(response.clicked?, &picture.region);
            add_orbit(
                cx,
                "start orbit",
                picture.context.orbit_through(picture.portrait, picture.plane, point),
            )
        }
    }
}

fn move_initial_values(cx: &mut PanelContext, context: &PortraitContext, to: [f64; 2], is_finished: bool) {
    if !cx.derived.is_text_valid() {
        return;
    }
    let mut changes = Vec::new();
    for (state, value) in
        context.axes.into_iter().zip(to).filter_map(|(axis, value)| Some((axis.state()?, value)))
    {
        match context.model.initial_parameter(state) {
            Some(index) => {
                let limits = context.model.parameters[index].limits.unwrap_or(Limits::NONE);
                changes.push((index, Change::Value(limits.clamp(value))));
            }
            None if is_finished => {
                let name = &context.model.states[state].name;
                cx.notify(
                    Tone::Info,
                    format!("The initial value of {name} is a formula, so dragging does not change it."),
                );
            }
            None => {}
        }
    }
    cx.edit("move initial values", |project| {
        project.model = edit::apply(&project.model, &context.model, &changes)
    });
}

/// Rounds a point to no more digits than a pixel can tell apart.
fn snapped(point: [f64; 2], region: &Region) -> [f64; 2] {
    [0, 1].map(|axis| {
        let (value, [low, high]) = (point[axis], region.ranges[axis]);
        let last_place = (1e-3 * (high - low)).log10().floor();
        let digits = if region.log[axis] { 3.0 } else { value.abs().log10().floor() - last_place + 1.0 };
        if digits < 1.0 { 0.0 } else { number::rounded(value, digits as usize).parse().unwrap_or(value) }
    })
}
