//! The bifurcation diagram: its choices, its plot, and what clicks and drags on it do.

use eframe::egui::{self, Label};
use phasefit_base::jobs::Latest;
use phasefit_base::number::counted;
use phasefit_figure::Color;
use phasefit_model::Limits;
use phasefit_project::portrait::{
    BifurcationSettings, DiagramKind, Direction, Orbit, Picture, SweepSettings,
};
use phasefit_project::{Derived, Fit, Project, Refits, Shared};
use phasefit_stats::{Findings, Profiles};
use phasefit_views::bifurcations::{
    AutoSweeps, BifurcationPlot, BifurcationRequest, Choices, Elsewhere, Found, Outcome, nearness,
};
use phasefit_views::portrait::PortraitContext;

use super::cache::{plot_name, region_of};
use super::orbit_edits::add_orbit;
use super::snapped;
use crate::app::context::PanelContext;
use crate::app::plot::{Plot, PlotResponse};
use crate::app::{theme, widgets};

/// The room for the sentence under the plot. It is fixed, so that the plot never jumps.
const SENTENCE_HEIGHT: f32 = 46.0;
/// How many other parameters are offered under a diagram without a bifurcation. More would not fit.
const MAX_OFFERED: usize = 4;
const LIST_WIDTH: f32 = 48.0;

const KINDS: [(DiagramKind, &str, &str); 3] = [
    (DiagramKind::Branches, "Branches", "Equilibria and cycles, stable and unstable"),
    (
        DiagramKind::TwoParameters,
        "Two parameters",
        "Where folds and Hopf points lie as a second parameter changes",
    ),
    (
        DiagramKind::Orbits,
        "Orbit diagram",
        "The peaks that long simulations settle on, which also shows chaos",
    ),
];

/// The latest diagram, with the job that computes it.
#[derive(Default)]
pub struct BifurcationView {
    auto: AutoSweeps,
    /// What the settings came to when the diagram was last shown.
    pub choices: Option<Choices>,
    found: Latest<BifurcationRequest, Result<Shared<Found>, String>>,
    nearness: Latest<(Shared<Found>, Shared<Fit>), Option<String>>,
    elsewhere: Latest<Elsewhere, Vec<usize>>,
    /// The fit's profiles as the results show them, which the project holds only if the user asked for them.
    pub profiles: Option<Profiles>,
}

impl BifurcationView {
    /// Shows the diagram in all the space that is left. Returns the index of an orbit that a click started.
    pub fn ui(
        &mut self,
        ui: &mut egui::Ui,
        cx: &mut PanelContext,
        context: &PortraitContext,
    ) -> Option<usize> {
        let settings = &cx.project.portrait.bifurcations;
        self.choices = Choices::new(settings, context, &mut self.auto);
        let choices = self.choices.as_ref()?;
        self.found.update(
            cx.workers,
            BifurcationRequest::new(settings, choices, context),
            |request, cancel| request.solve(cancel).map(Shared::new),
        );
        let is_current = self.found.is_current();
        let found = self.found.value().and_then(|found| found.as_ref().ok()).filter(|_| is_current);
        let at_the_fit = found.cloned().zip(cx.derived.drawn_fit().cloned());
        let is_uneventful = found.is_some_and(|found| found.is_uneventful());
        match at_the_fit {
            Some(key) => {
                self.nearness
                    .update(cx.workers, key, |(found, fit), cancel| nearness(found, fit.findings(), cancel));
            }
            None => self.nearness = Latest::default(),
        }
        match is_uneventful {
            true => _ = self.elsewhere.update(cx.workers, Elsewhere::new(choices, context), Elsewhere::find),
            false => self.elsewhere = Latest::default(),
        }
        if !is_current || (is_uneventful && !self.elsewhere.is_current()) {
            ui.ctx().request_repaint_after_secs(0.1);
        }
        ui.horizontal(|ui| {
            choices_ui(ui, cx, choices, context);
            if !is_current {
                ui.spinner();
            }
        });
        let Some(plot) = self.plot(context, cx) else {
            let refusal = self.found.value().and_then(|found| found.as_ref().err()).filter(|_| is_current);
            match refusal
                .map(|reason| format!("There is no diagram, since {reason}."))
                .as_deref()
                .or(self.found.crash())
            {
                Some(reason) => _ = widgets::notice_ui(ui, widgets::Tone::Warning, reason, &[]),
                None => _ = ui.weak("Computing…"),
            }
            return None;
        };
        let size = (ui.available_size() - egui::vec2(0.0, SENTENCE_HEIGHT)).max(egui::Vec2::ZERO);
        let figure = if is_current { plot.figure() } else { plot.figure().dimmed() };
        let cursor = if let [value] = plot.values()[..] { Some(value) } else { None };
        let shown = Plot::new(plot_name(Picture::Bifurcations)).cursor(cursor);
        let response = ui.allocate_ui(size, |ui| shown.show(ui, &figure)).inner;
        let others =
            self.elsewhere.value().filter(|others| self.elsewhere.is_current() && !others.is_empty());
        match others.filter(|_| plot.found.warnings().is_empty()) {
            Some(others) => elsewhere_ui(ui, cx, &plot, others),
            None => sentence_ui(ui, &plot, self.nearness()),
        }
        respond(cx, &plot, &response)
    }

    /// Returns the sentence on how near the fit is to a bifurcation, while the fit is drawn.
    pub fn nearness(&self) -> Option<&str> {
        self.nearness.value().filter(|_| self.nearness.is_current())?.as_deref()
    }

    /// Returns the newest diagram of the chosen kind and parameters, which may be for earlier values.
    pub fn plot<'a, 'b: 'a>(
        &'a self,
        context: &'a PortraitContext,
        cx: &PanelContext<'b>,
    ) -> Option<BifurcationPlot<'a>> {
        let choices = self.choices.as_ref()?;
        let found = self.found.value()?.as_ref().ok().filter(|found| found.suits(choices, context))?;
        let (project, derived): (&Project, &Derived) = (cx.project, cx.derived);
        let findings = project.findings().filter(|_| derived.current_fit().is_some());
        let findings = findings.map(|findings| Findings { profiles: self.profiles.as_ref(), ..findings });
        Some(BifurcationPlot { found, state: choices.state, context, derived, findings })
    }

    /// Returns the project with the diagram's ranges as they were last shown, and the profiles that have arrived.
    pub fn project_as_shown(&self, cx: &PanelContext) -> Project {
        let mut project = cx.project.clone();
        let is_shown = project.portrait.picture == Picture::Bifurcations;
        if let Some((choices, model)) = self.choices.as_ref().zip(cx.derived.model()).filter(|_| is_shown) {
            let sweeps = choices
                .sweeps
                .iter()
                .filter_map(|sweep| Some((model.parameters.get(sweep.parameter)?, sweep.range)));
            for (own, (parameter, range)) in project.portrait.bifurcations.sweeps.iter_mut().zip(sweeps) {
                *own = SweepSettings { parameter: Some(parameter.label()), ends: range.map(Some) };
            }
        }
        let kept = project.refits.as_deref().cloned().unwrap_or_default();
        project.refits = Some(Shared::new(Refits { profiles: self.profiles.clone(), ..kept }));
        project
    }
}

pub fn edit(cx: &mut PanelContext, change: impl FnOnce(&mut BifurcationSettings)) {
    cx.edit("change bifurcation diagram", |project| change(&mut project.portrait.bifurcations));
}

/// Shows what is drawn against what, and the kind of diagram.
fn choices_ui(ui: &mut egui::Ui, cx: &mut PanelContext, choices: &Choices, context: &PortraitContext) {
    let model = &context.model;
    let parameter_ui = |ui: &mut egui::Ui, cx: &mut PanelContext, axis: usize, name: &str| {
        let offered = Choices::offered(model).into_iter();
        let option = |index: usize| {
            (index, model.parameters[index].name.as_str(), model.parameters[index].description.as_str())
        };
        let mut chosen = choices.sweeps[axis].parameter;
        if widgets::list_ui(ui, name, LIST_WIDTH, &mut chosen, &offered.map(option).collect::<Vec<_>>()) {
            edit(cx, |settings| {
                let named = |index: usize| Some(model.parameters[index].label());
                // Each end that was typed stays with its parameter.
                for (own, sweep) in settings.sweeps.iter_mut().zip(&choices.sweeps) {
                    if own.parameter.is_some() && own.parameter != named(sweep.parameter) {
                        own.ends = [None; 2];
                    }
                    own.parameter = named(sweep.parameter);
                }
                match choices.sweeps.get(1 - axis) {
                    Some(other) if other.parameter == chosen => settings.sweeps.reverse(),
                    _ => settings.sweeps[axis] = SweepSettings { parameter: named(chosen), ends: [None; 2] },
                }
            });
        }
    };
    if choices.kind == DiagramKind::TwoParameters {
        parameter_ui(ui, cx, 1, "Second parameter");
    } else {
        let states: Vec<_> =
            model.states.iter().enumerate().map(|(index, state)| (index, state.name.as_str(), "")).collect();
        let mut state = choices.state;
        if widgets::list_ui(ui, "State in the diagram", LIST_WIDTH, &mut state, &states) {
            edit(cx, |settings| settings.state = Some(model.states[state].name.clone()));
        }
    }
    ui.label("against");
    parameter_ui(ui, cx, 0, "Parameter that varies");
    let kinds: Vec<_> =
        KINDS.into_iter().filter(|(kind, ..)| choices.kinds(context).contains(kind)).collect();
    let mut kind = choices.kind;
    if kinds.len() == 1 {
        ui.weak(kinds[0].1)
            .on_hover_text("Branches are offered only where the rates depend on the present states alone");
    } else if widgets::list_ui(ui, "Kind of diagram", LIST_WIDTH, &mut kind, &kinds) {
        edit(cx, |settings| settings.kind = kind);
    }
}

/// Says that this diagram has no bifurcation, with a button for each parameter that has one.
fn elsewhere_ui(ui: &mut egui::Ui, cx: &mut PanelContext, plot: &BifurcationPlot, others: &[usize]) {
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.add(Label::new(egui::RichText::new(plot.headline()).small()).truncate());
    ui.horizontal(|ui| {
        ui.small("There is one in");
        for parameter in others.iter().take(MAX_OFFERED).map(|&index| &plot.context.model.parameters[index]) {
            let tip = format!("Draw the diagram against {}. {}", parameter.label(), parameter.description);
            if widgets::button_ui(ui, &parameter.label(), tip.trim_end())
                .accessible_name(tip.trim_end())
                .clicked()
            {
                let chosen = SweepSettings { parameter: Some(parameter.label()), ends: [None; 2] };
                edit(cx, |settings| settings.sweeps = [chosen, SweepSettings::default()]);
            }
        }
    });
}

fn sentence_ui(ui: &mut egui::Ui, plot: &BifurcationPlot, nearness: Option<&str>) {
    let (mut text, format) = (egui::text::LayoutJob::default(), |color| {
        egui::TextFormat::simple(egui::TextStyle::Small.resolve(ui.style()), color)
    });
    let warnings = plot.found.warnings().len();
    if warnings > 0 {
        let warning = format!("It may be incomplete: see {} under Points. ", counted(warnings, "warning"));
        text.append(&warning, 0.0, format(theme::color(ui, Color::Warning)));
    }
    let ignored = (plot.found.region().is_some() && plot.context.model.has_jumps())
        .then(|| "The model's events and doses play no part here.".to_owned());
    let sentences: Vec<String> =
        [ignored, nearness.map(String::from), Some(plot.headline())].into_iter().flatten().collect();
    text.append(&sentences.join(" "), 0.0, format(ui.visuals().text_color()));
    if sentences.len() == 1 && warnings == 0 {
        let hint = match plot.found.outcome {
            Outcome::Branches(_) => " Drag the upright line, or click a branch to start an orbit.",
            Outcome::Chart(_) => " Drag the ring to change both parameters.",
            Outcome::Orbits(_) => " Drag the upright line to change the parameter.",
        };
        text.append(hint, 0.0, format(ui.visuals().weak_text_color()));
    }
    text.wrap =
        egui::text::TextWrapping { max_width: ui.available_width(), max_rows: 3, ..Default::default() };
    let galley = ui.painter().layout_job(text);
    ui.add(Label::new(galley));
}

/// Moves the parameters to a drag or a click. Returns the index of the orbit that a click on a branch starts.
fn respond(cx: &mut PanelContext, plot: &BifurcationPlot, response: &PlotResponse) -> Option<usize> {
    let dragged = response.cursor_moved.map(|value| [value; 2]).or(response.drag.map(|drag| drag.to));
    let mut to = snapped(dragged.or(response.clicked)?, &region_of(response.view));
    let start = response.clicked.and_then(|clicked| plot.start_at(clicked, response.view));
    if let Some((value, _)) = start {
        to[0] = phasefit_base::number::round_to(value, 6);
    }
    move_parameters(cx, plot, &to);
    let (_, state) = start?;
    let orbit = cx.project.portrait.new_orbit(plot.context.by_name(&state));
    let in_time_series = cx.derived.experiments().is_empty();
    add_orbit(cx, "start orbit", Orbit { direction: Direction::Forward, in_time_series, ..orbit })
}

pub fn move_parameters(cx: &mut PanelContext, plot: &BifurcationPlot, values: &[f64]) {
    let moves = plot.found.sweeps.iter().zip(values).map(|(sweep, value)| {
        let limits = plot.context.model.parameters[sweep.parameter].limits.unwrap_or(Limits::NONE);
        (sweep.parameter, limits.clamp(value.clamp(sweep.range[0], sweep.range[1])))
    });
    cx.move_values("move along the diagram", &moves.collect::<Vec<_>>(), false);
}
