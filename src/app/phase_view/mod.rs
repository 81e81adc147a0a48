//! The phase plane: its plot, and what clicks and drags on it do.

mod bifurcation_pages;
mod bifurcations;
mod cache;
mod equilibrium_list;
mod family;
mod inspector;
mod orbit_edits;
mod orbit_list;
mod settings;
#[cfg(test)]
mod tests;

use bifurcations::BifurcationView;
use cache::{PortraitCache, plot_name};
use eframe::egui::{self, Key, Label};
use inspector::Inspector;
use orbit_edits::{add_orbit, delete_orbit};
use phasefit_base::number;
use phasefit_dynamics::Region;
use phasefit_model::Limits;
use phasefit_project::portrait::{Picture, SpaceSettings};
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
/// The room that the buttons beside the title take, and that each picture's name takes.
const TITLE_BUTTONS: f32 = 190.0;
const TITLE_OPTION: f32 = 88.0;
/// The phase plane keeps this share of the view beside a bifurcation diagram, if that leaves it [`LEAST_PLANE`].
const PLANE_SHARE: f32 = 0.38;
const LEAST_PLANE: f32 = 170.0;
/// A drag across a usual plot turns the space about half way round.
const DEGREES_PER_PIXEL: f64 = 0.5;

/// The phase plane, with its plot and its floating inspector.
#[derive(Default)]
pub struct PhaseView {
    cache: PortraitCache,
    inspector: Inspector,
    bifurcations: BifurcationView,
    /// The selected orbit, as an index of the portrait's orbits.
    selected: Option<usize>,
    is_dragging: bool,
}

impl PhaseView {
    /// Applies a drag before any view is drawn, so that they all follow in the same frame.
    pub fn update(&mut self, ctx: &egui::Context, cx: &mut PanelContext) {
        self.cache.begin_frame();
        self.selected = self.selected.filter(|&index| index < cx.project.portrait.orbits.len());
        let drags = [Picture::Plane, Picture::Line].map(|picture| {
            Some((picture, plot::drag(ctx, plot_name(picture))?, plot::view(ctx, plot_name(picture))?))
        });
        let drag = drags.into_iter().flatten().next();
        self.is_dragging = drag.is_some();
        let Some((picture, drag, view)) = drag else { return };
        let Some(context) = PortraitContext::new(&cx.project.portrait, cx.derived, cx.selection.experiment)
        else {
            return;
        };
        let mut to = snapped(drag.to, &cache::region_of(view));
        if picture == Picture::Line {
            to.reverse();
        }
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
        let (panel, shown) = (ui.max_rect(), picture.context.picture(picture.portrait));
        let has_diagram =
            picture.portrait.picture == Picture::Bifurcations && picture.context.has_bifurcations();
        ui.horizontal(|ui| {
            title_ui(ui, cx, picture.context, if has_diagram { Picture::Bifurcations } else { shown });
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                self.inspector.buttons_ui(ui, has_diagram)
            });
        });
        let (plot, mut response) = (Plot::new(plot_name(shown)), PlotResponse::default());
        if has_diagram {
            let (diagram, plane) = divided(ui.available_rect_before_wrap());
            let mut own = ui.new_child(egui::UiBuilder::new().id_salt("diagram").max_rect(diagram));
            self.selected = self.bifurcations.ui(&mut own, cx, picture.context).or(self.selected);
            if let Some(plane) = plane {
                let mut own = ui.new_child(egui::UiBuilder::new().id_salt("plane").max_rect(plane));
                response = plot.show(&mut own, &picture.figure(shown));
            }
            ui.allocate_space(ui.available_size());
        } else {
            let size = ui.available_size() - egui::vec2(0.0, FOOTNOTE_HEIGHT + ui.spacing().item_spacing.y);
            response =
                ui.allocate_ui(size.max(egui::Vec2::ZERO), |ui| plot.show(ui, &picture.figure(shown))).inner;
            footnote_ui(ui, &picture, self.cache.status());
        }

        if shown == Picture::Space {
            turn(cx, &response);
        } else if shown == Picture::Plane && (response.clicked.is_some() || response.clicked_point.is_some())
        {
            self.selected = click(cx, &picture, &response);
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
        let diagram = has_diagram.then_some(&self.bifurcations);
        self.inspector.window_ui(ui.ctx(), panel, cx, (&picture, diagram), &mut self.selected);
    }

    /// Takes the fit's profiles, so that the diagram marks the interval that the results give.
    pub fn take_profiles(&mut self, profiles: Option<&phasefit_stats::Profiles>) {
        if self.bifurcations.profiles.as_ref() != profiles {
            self.bifurcations.profiles = profiles.cloned();
        }
    }

    /// Returns the orbits to draw in the time series. There are none while the phase plane is hidden.
    pub fn time_series_overlays(&mut self, cx: &PanelContext) -> Vec<Overlay> {
        self.cache.picture(cx, self.selected).map(|picture| picture.overlays()).unwrap_or_default()
    }

    /// Returns the phase plane for the report: as on the screen if it is shown and ready, or else drawn anew.
    pub fn report_sections(&self, cx: &PanelContext) -> Vec<Section> {
        let is_ready = self.cache.status().is_none() && cx.project.portrait.picture == Picture::Plane;
        let shown = self.cache.picture(cx, None).filter(|_| is_ready);
        let section =
            shown.map(|picture| PortraitPlot { home: picture.region, cursor: None, ..picture }.section());
        let plane = section.or_else(|| portrait::section(cx.project, cx.derived));
        plane.into_iter().collect()
    }

    /// Returns the project from which a report's bifurcation diagrams come out as they are on the screen.
    pub fn project_for_report(&self, cx: &PanelContext) -> phasefit_project::Project {
        self.bifurcations.project_as_shown(cx)
    }
}

/// Divides the view between a bifurcation diagram and the phase plane, along its longer side.
fn divided(view: egui::Rect) -> (egui::Rect, Option<egui::Rect>) {
    let (diagram, plane) = match view.width() > 1.25 * view.height() {
        true => view.split_left_right_at_fraction(1.0 - PLANE_SHARE),
        false => view.split_top_bottom_at_fraction(1.0 - PLANE_SHARE),
    };
    if plane.size().min_elem() < LEAST_PLANE { (view, None) } else { (diagram, Some(plane)) }
}

/// Shows the plot's title, which is a choice if the model has several pictures.
fn title_ui(ui: &mut egui::Ui, cx: &mut PanelContext, context: &PortraitContext, mut shown: Picture) {
    let option = |&picture: &Picture| match picture {
        Picture::Plane if context.has_time_axis() => {
            (picture, context.title(picture), "A state against time, with its slopes")
        }
        Picture::Plane => (picture, context.title(picture), "One state against another"),
        Picture::Line => (picture, context.title(picture), "The rate against the state, with its equilibria"),
        Picture::Space => (picture, "3D", "Three states in a box that turns with the mouse"),
        Picture::Bifurcations => {
            (picture, context.title(picture), "Where the model settles or cycles as a parameter changes")
        }
    };
    let diagram = context.has_bifurcations().then_some(&Picture::Bifurcations);
    let options: Vec<_> = context.pictures().iter().chain(diagram).map(option).collect();
    // The buttons on the right need their room too.
    let needed = TITLE_BUTTONS + TITLE_OPTION * options.len() as f32;
    let is_changed = match options.len() {
        1 => {
            ui.label(theme::strong(context.title(shown)));
            false
        }
        _ if ui.available_width() < needed => widgets::list_ui(ui, "Picture", 70.0, &mut shown, &options),
        _ => widgets::segmented_ui(ui, &mut shown, &options),
    };
    if is_changed {
        cx.edit("change view", |project| project.portrait.picture = shown);
    }
}

fn turn(cx: &mut PanelContext, response: &PlotResponse) {
    if response.turned != egui::Vec2::ZERO || response.is_reset {
        cx.edit("turn the view", |project| {
            let (space, usual) = (&mut project.portrait.space, SpaceSettings::default());
            let [right, down] =
                [response.turned.x, response.turned.y].map(|own| f64::from(own) * DEGREES_PER_PIXEL);
            (space.azimuth, space.elevation) = match response.is_reset {
                true => (usual.azimuth, usual.elevation),
                false => ((space.azimuth + right) % 360.0, (space.elevation + down).clamp(0.0, 90.0)),
            };
        });
    }
}

/// Shows the note under the plot. It is always one line high, so that the plot never jumps.
fn footnote_ui(ui: &mut egui::Ui, picture: &PortraitPlot, status: Option<&str>) {
    // A wide plot is the main view, and may be read from the back of a room.
    let (context, is_wide) = (picture.context, ui.available_width() > WIDE);
    let text = match context.picture(picture.portrait) {
        Picture::Plane | Picture::Bifurcations => note_on_plane(picture, status, ui.available_width()),
        Picture::Space => {
            format!("{} Drag to turn it.", status.map(String::from).or(picture.outcome()).unwrap_or_default())
        }
        Picture::Line if context.is_autonomous => {
            "The state rises where its rate is above 0, and rests where that is 0.".into()
        }
        Picture::Line => {
            let time = number::rounded(context.conditions(picture.cursor).time, 6);
            format!("The rate changes with time, and is drawn at t = {time}.")
        }
    };
    let text = text.trim_start();
    ui.add(Label::new(if is_wide { text.into() } else { theme::weak(text).small() }).truncate());
}

fn note_on_plane(picture: &PortraitPlot, status: Option<&str>, width: f32) -> String {
    let selected = picture.selected.and_then(|index| {
        Some(format!(
            "{}: {}.",
            picture.portrait.orbits.get(index)?.label(index),
            picture.trajectory(index)?.fate()?
        ))
    });
    let is_empty = picture.portrait.orbits.is_empty();
    let sentences = [
        status.map(String::from),
        picture.context.held_text(picture.portrait, picture.plane),
        picture.chief_equilibrium().filter(|_| width > WIDE && !is_empty),
        selected.or_else(|| picture.outcome()),
    ];
    let text = sentences.into_iter().flatten().collect::<Vec<_>>().join(" ");
    if is_empty && (text.is_empty() || width > NARROW) { text + " Click to start an orbit." } else { text }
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
    let mut changes = Vec::new();
    for (state, value) in
        context.axes.into_iter().zip(to).filter_map(|(axis, value)| Some((axis.state()?, value)))
    {
        match context.model.initial_parameter(state) {
            Some(index) => {
                let limits = context.model.parameters[index].limits.unwrap_or(Limits::NONE);
                changes.push((index, limits.clamp(value)));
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
    cx.move_values("move initial values", &changes, false);
}

/// Rounds a point to no more digits than a pixel can tell apart.
fn snapped(point: [f64; 2], region: &Region) -> [f64; 2] {
    [0, 1].map(|axis| {
        let (value, [low, high]) = (point[axis], region.ranges[axis]);
        let last_place = (1e-3 * (high - low)).log10().floor();
        let digits = if region.log[axis] { 3.0 } else { value.abs().log10().floor() - last_place + 1.0 };
        if digits < 1.0 { 0.0 } else { number::round_to(value, digits as usize) }
    })
}
