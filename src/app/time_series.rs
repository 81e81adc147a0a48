//! The time-series view: its controls, and what clicks and drags on it do.

use eframe::egui;
use phasefit_base::jobs::Latest;
use phasefit_base::{Origin, number};
use phasefit_data::{Arrangement, Dataset};
use phasefit_figure::style::Replicates;
use phasefit_figure::{Color, Figure, Layer};
use phasefit_model::Parameter;
use phasefit_project::portrait::Picture;
use phasefit_project::{Grouping, Shared};
use phasefit_views::time_series::{
    Backdrop, CurveRequest, Curves, Marks, Overlay, Plan, TimeSeries, unmatched,
};

use super::context::{Action, PanelContext};
use super::plot::Plot;
use super::series_list::series_list_ui;
use super::uncertainty::UncertaintyViews;
use super::widgets::{NumberField, Tone};
use super::{plot, widgets};

const PLOT: &str = "time series";

/// How long the cursor takes to cross the plot.
const PLAY_SECONDS: f64 = 8.0;

/// The width from which the choice of experiment fits beside the title.
const WIDE: f32 = 700.0;
/// The most letters of the name of a well or an experiment that the heading shows.
const MEMBER_LETTERS: usize = 20;

/// The largest data in which the selected point is marked, since it is searched for in every frame.
const MAX_SEARCHED_POINTS: usize = 2_000_000;

/// The plot of the data and the model's curves against time.
#[derive(Default)]
pub struct TimeSeriesView {
    marks: Latest<(Shared<Arrangement>, Replicates), Marks>,
    unmatched: Latest<Dataset, Option<Figure>>,
    curves: Latest<CurveRequest, Curves>,
    start_curves: Latest<CurveRequest, Curves>,
    fitted_curves: Latest<CurveRequest, Curves>,
    is_playing: bool,
    search: widgets::Search,
}

impl TimeSeriesView {
    /// Applies a drag before any view is drawn, and moves the cursor while it plays.
    pub fn update(&mut self, ctx: &egui::Context, cx: &mut PanelContext) {
        if let Some(drag) = plot::drag(ctx, PLOT)
            && let Some((_, origin)) = self.origin(drag.hit)
        {
            cx.edit("move point", |project| project.data.set_value(origin, number::round_to(drag.to[1], 4)));
        }
        if self.is_playing {
            let (start, end) = cx.derived.span(cx.selection.experiment);
            let advance =
                f64::from(ctx.input(|input| input.stable_dt.min(0.1))) / PLAY_SECONDS * (end - start);
            let next = cx.selection.time.map(|time| time + advance);
            cx.selection.time = Some(next.filter(|time| (start..=end).contains(time)).unwrap_or(start));
            ctx.request_repaint();
        }
    }

    pub fn ui(
        &mut self,
        ui: &mut egui::Ui,
        cx: &mut PanelContext,
        others: &mut UncertaintyViews,
        mut overlays: Vec<Overlay>,
        is_alone: bool,
    ) {
        let (project, derived) = (cx.project, cx.derived);
        let plan = &Plan::new(&project.view, derived, cx.selection.experiment);
        if self.unmatched_ui(ui, cx) {
            return;
        }
        if derived.model().is_none() {
            let hint = "Type equations on the left, such as x' = r*x*(1 - x/K), or open an example.";
            let action = ("Choose a template…", "Start from a well-known model");
            if widgets::empty_state_ui(ui, "No model yet", hint, Some(action)) {
                cx.request(Action::ShowTemplates);
            }
            return;
        }
        let is_wide = ui.available_width() > WIDE;
        let member = cx
            .project
            .data
            .mapping
            .shown_member()
            .map(|name| name.chars().take(MEMBER_LETTERS).collect::<String>());
        widgets::section_header_ui(ui, member.as_deref().unwrap_or("Time series"), |ui| {
            if is_alone {
                phase_button_ui(ui, cx);
            }
            self.controls_ui(ui, cx, plan, others);
            if is_wide {
                ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                    ui.add_space(12.0);
                    experiment_choice_ui(ui, cx, plan);
                });
            }
        });
        self.refresh(ui.ctx(), cx, plan);
        if !is_wide {
            experiment_choice_ui(ui, cx, plan);
        }
        let failure = self.curves.value().and_then(|curves| curves.failure.as_deref());
        if let Some(message) = failure {
            // The notice goes at the bottom, so the plot does not jump when a slider makes the solve fail.
            egui::Panel::bottom("solve failure").frame(egui::Frame::NONE).show_separator_line(false).show(
                ui,
                |ui| {
                    widgets::notice_ui(ui, Tone::Warning, message, &[]);
                },
            );
        }
        overlays.extend(self.selection_ring(cx));
        let starting = self.start_curves.value().filter(|_| shows_start_curves(cx));
        let figure = TimeSeries {
            project,
            derived,
            plan,
            marks: self.marks.value(),
            curves: self.curves.value(),
            backdrop: self.fitted_curves.value().map(Backdrop::Fit).or(starting.map(Backdrop::Start)),
            overlays,
            are_points_draggable: cx.is_fit_live,
        }
        .figure();
        let response = Plot::new(PLOT).cursor(cx.selection.time).show(ui, &figure);
        if let Some((experiment, origin)) = response.clicked_point.and_then(|hit| self.origin(hit)) {
            cx.selection.experiment = experiment;
            toggle_point(cx, origin);
        } else if let Some(time) = response.cursor_moved.or(response.clicked.map(|[time, _]| time)) {
            (cx.selection.time, cx.selection.point, self.is_playing) = (Some(time), None, false);
            ui.ctx().request_repaint();
        }
    }

    /// Draws data that match no model yet. Returns whether it did.
    fn unmatched_ui(&mut self, ui: &mut egui::Ui, cx: &PanelContext) -> bool {
        if cx.derived.arranged().is_ok() {
            self.unmatched = Latest::default();
            return false;
        }
        self.unmatched.update(cx.workers, cx.project.data.clone(), |data, _| unmatched(data));
        let Some(Some(figure)) = self.unmatched.value() else { return false };
        widgets::section_header_ui(ui, "Your data", |ui| ui.weak("Not yet matched to a model"));
        Plot::new("unmatched data").show(ui, figure);
        true
    }

    fn refresh(&mut self, ctx: &egui::Context, cx: &PanelContext, plan: &Plan) {
        match cx.derived.arranged() {
            Ok(arranged) => {
                let key = (arranged.clone(), cx.project.styles.replicates);
                self.marks.update(cx.workers, key, |(arranged, replicates), _| {
                    Marks::new(arranged.clone(), *replicates)
                });
            }
            Err(_) => self.marks = Latest::default(),
        }
        self.curves.update(cx.workers, CurveRequest::drawn(cx.derived, plan), CurveRequest::solve);
        let mut is_current = self.curves.is_current();
        if shows_start_curves(cx) {
            self.start_curves.update(
                cx.workers,
                CurveRequest::starting(cx.derived, plan),
                CurveRequest::solve,
            );
            is_current &= self.start_curves.is_current();
        }
        match cx.derived.at_the_fit().filter(|_| !cx.is_fitting) {
            Some(fit) => {
                self.fitted_curves.update(cx.workers, CurveRequest::drawn(&fit, plan), CurveRequest::solve);
                is_current &= self.fitted_curves.is_current();
            }
            None => self.fitted_curves = Latest::default(),
        }
        if !is_current {
            ctx.request_repaint_after_secs(0.1);
        }
    }

    fn origin(&self, hit: plot::Hit) -> Option<(usize, Origin)> {
        self.marks.value()?.origin(hit.key, hit.index)
    }

    fn selection_ring(&self, cx: &PanelContext) -> Option<Overlay> {
        let origin = cx.selection.point.filter(|_| cx.derived.measurement_count() <= MAX_SEARCHED_POINTS)?;
        let (experiment, series, at) = self.marks.value()?.find(origin)?;
        let layer = Layer::points([at]).hollow().size(8.0).color(Color::Accent).hint("selected").unbounded();
        Some(Overlay { experiment, series, layer, takes_curve_color: false })
    }

    /// Shows the controls beside the title, from right to left.
    fn controls_ui(
        &mut self,
        ui: &mut egui::Ui,
        cx: &mut PanelContext,
        plan: &Plan,
        others: &mut UncertaintyViews,
    ) {
        let config = egui::containers::menu::MenuConfig::new()
            .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
        let (button, _) = egui::containers::menu::MenuButton::new("Show ▾").config(config).ui(ui, |ui| {
            egui::ScrollArea::vertical().max_height(460.0).show(ui, |ui| {
                show_menu_ui(ui, cx, plan, &mut self.search);
                others.time_series_menu_ui(ui, cx);
            });
        });
        button
            .accessible_name("Show")
            .on_hover_text("Choose the series, their panels and what is drawn with them");

        let (start, end) = cx.derived.span(cx.selection.experiment);
        let mut end_time = cx.project.view.end_time;
        let automatic = number::rounded(end, 5);
        let field = NumberField::optional("End time", &mut end_time).placeholder(&automatic).width(58.0);
        if ui
            .add(field)
            .on_hover_text("Where the curves end. Go past the data for a forecast, or leave it empty")
            .changed()
        {
            if end_time.is_none_or(|end| end > start) {
                cx.edit("change end time", |project| project.view.end_time = end_time);
            } else {
                cx.notify(
                    Tone::Warning,
                    format!("The curves start at {}, so they must end later.", number::exact(start)),
                );
            }
        }
        ui.weak("to");

        let (icon, name) =
            if self.is_playing { ("⏸", "Pause the time cursor") } else { ("▶", "Play the time cursor") };
        self.is_playing ^= widgets::icon_button_ui(ui, icon, name).clicked();
        if cx.selection.time.is_some() && widgets::icon_button_ui(ui, "■", "Remove the time cursor").clicked()
        {
            (cx.selection.time, self.is_playing) = (None, false);
        }
        if !self.curves.is_current() && self.curves.value().is_none() && cx.derived.model().is_some() {
            ui.weak("Solving…");
        }
    }
}

/// Offers the plot on the right while it is hidden.
fn phase_button_ui(ui: &mut egui::Ui, cx: &mut PanelContext) {
    let (label, tip) = match cx.derived.names().states {
        0 => return,
        1 if cx.derived.model().is_some_and(|model| model.has_memory()) => {
            ("Solutions", "Show solutions from other starts, and what a parameter changes")
        }
        1 => ("Phase line", "Show the rate against the state, beside these curves"),
        _ => ("Phase plane", "Show one state against another, beside these curves"),
    };
    if widgets::flat_button_ui(ui, label, tip).clicked() {
        if cx.derived.names().states == 1 {
            cx.edit("change view", |project| project.portrait.picture = Picture::Line);
        }
        cx.request(Action::ShowPhasePlane);
    }
}

fn shows_start_curves(cx: &PanelContext) -> bool {
    // Curves from values that were merely inferred would only be clutter.
    let has_start = |parameter: &Parameter| parameter.is_fitted() && parameter.stated_value().is_some();
    let has_starts = cx.derived.model().is_some_and(|model| model.parameters.iter().any(has_start));
    let is_fitted = cx.derived.shows_estimates() && cx.project.result.is_some();
    cx.project.view.shows_start_curves && is_fitted && has_starts
}

fn toggle_point(cx: &mut PanelContext, origin: Origin) {
    let leaves_out = !cx.project.data.is_left_out(origin);
    let (label, said) = if leaves_out {
        ("leave out point", "is left out. Click it again to bring it back.")
    } else {
        ("bring back point", "is back in.")
    };
    cx.edit(label, |project| project.data.set_left_out(origin, leaves_out));
    cx.selection.point = Some(origin);
    cx.notify(Tone::Good, format!("The point from line {} {said}", origin.line));
    cx.request(Action::Refit);
}

/// Shows the choice of experiment and the buttons that page through them, if there are several.
fn experiment_choice_ui(ui: &mut egui::Ui, cx: &mut PanelContext, plan: &Plan) {
    let experiments = cx.derived.experiments();
    let Some(selected) = experiments.get(cx.selection.experiment).filter(|_| experiments.len() > 1) else {
        return;
    };
    ui.horizontal(|ui| {
        let label = ui.weak("Experiment");
        let combo = egui::ComboBox::from_id_salt("experiment")
            .selected_text(&selected.name)
            .truncate()
            .show_ui(ui, |ui| {
                for (index, experiment) in experiments.iter().enumerate() {
                    ui.selectable_value(&mut cx.selection.experiment, index, &experiment.name);
                }
            });
        combo
            .response
            .labelled_by(label.id)
            .on_hover_text("The experiment that the parameter table and the phase plane show");
        if plan.experiments.len() < experiments.len() {
            let std::ops::Range { start, end } = plan.experiments;
            if widgets::icon_button_ui(ui, "←", "Earlier experiments").clicked() {
                cx.selection.experiment = start.checked_sub(1).unwrap_or(experiments.len() - 1);
            }
            ui.weak(format!("{} to {end} of {}", start + 1, experiments.len()));
            if widgets::icon_button_ui(ui, "→", "Later experiments").clicked() {
                cx.selection.experiment = end % experiments.len();
            }
        }
    });
}

fn show_menu_ui(ui: &mut egui::Ui, cx: &mut PanelContext, plan: &Plan, search: &mut widgets::Search) {
    let mut view = cx.project.view.clone();
    series_list_ui(ui, cx, search, &plan.series, &mut view);
    ui.separator();
    let groupings = [
        (Grouping::Overlaid, "All in one plot", "Overlay every series and experiment"),
        (Grouping::BySeries, "A plot for each series", "Give each series its own scale"),
        (Grouping::ByExperiment, "A plot for each experiment", "Small plots side by side"),
    ];
    for (grouping, label, tip) in
        groupings.into_iter().take(if cx.derived.experiments().len() > 1 { 3 } else { 2 })
    {
        if ui.radio(plan.grouping == grouping, label).on_hover_text(tip).clicked() {
            view.grouping = Some(grouping);
        }
    }
    ui.separator();
    ui.checkbox(&mut view.log_values, "Logarithmic values")
        .on_hover_text("Values of zero or less cannot be drawn then");
    ui.checkbox(&mut view.shows_start_curves, "Curves before the fit")
        .on_hover_text("Dashed, from the start values in the model's text");
    if view != cx.project.view {
        cx.edit("change view", |project| project.view = view);
    }
}
