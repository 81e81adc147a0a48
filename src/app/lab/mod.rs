//! The lab: comparing solvers, conserved quantities, the accuracy study and simulated data.

mod fields;
mod forms;
mod simulated;
mod study_view;
#[cfg(test)]
mod tests;

use eframe::egui;
use phasefit_project::Simulation;
use phasefit_project::lab::{LabSettings, StudyKind};
use phasefit_views::Section;
use phasefit_views::lab::{Accuracy, Comparison, Drift, SimulatedData};
use study_view::{Placeholder, StudyView};

use super::context::{Action, PanelContext};
use super::widgets;

const STUDIES: [(StudyKind, &str, &str); 4] = [
    (StudyKind::Comparison, "Compare solvers", "Overlay solvers and steps, with their errors and costs"),
    (StudyKind::Drift, "Conserved quantity", "See how far a formula that should stay constant drifts"),
    (StudyKind::Accuracy, "Accuracy study", "See how the solver and its step change the fitted parameters"),
    (StudyKind::Samples, "Simulate data", "Take noisy samples from the model, to fit or save"),
];

const COMPARISON: Placeholder = Placeholder {
    title: "Which solver, and how small a step?",
    hint: "Each chosen solver runs with each step or tolerance, and is compared with a very accurate solve.",
    button: "Run comparison",
};
const DRIFT: Placeholder = Placeholder {
    title: "Does the solver keep what the model keeps?",
    hint: "Follow an energy, a total or any other formula along the solution, or find the steps \
           that hold it within a bound.",
    button: "Follow the drift",
};
const ACCURACY: Placeholder = Placeholder {
    title: "Does the solver bend the estimates?",
    hint: "The data are fitted again with each solver and step, and the parameters are compared \
           with the true ones.",
    button: "Run study",
};
const SAMPLES: Placeholder = Placeholder {
    title: "Data whose truth you know",
    hint: "Take noisy samples from the model as it is drawn, then fit them to see what such data can tell.",
    button: "Simulate",
};

const FORM_WIDTH: f32 = 262.0;
/// The width kept free for a study's buttons or progress bar.
const CONTROLS_WIDTH: f32 = 330.0;
const GAP: f32 = 12.0;
/// The height from which the tables go under the figure, rather than on a page of their own.
const TALL: f32 = 440.0;

/// The Lab tab, with a view for each kind of study.
#[derive(Default)]
pub struct Lab {
    /// The study that the user picked. Until then, the project says which one is shown.
    chosen: Option<StudyKind>,
    comparison: StudyView<Comparison>,
    drift: StudyView<Drift>,
    accuracy: StudyView<Accuracy>,
    samples: StudyView<SimulatedData>,
    sample_import: simulated::SampleImport,
}

impl Lab {
    /// Starts studies and collects their results. It is called every frame, even if the tab is hidden.
    pub fn update(&mut self, _ctx: &egui::Context, cx: &mut PanelContext) {
        self.comparison.update(cx, comparison);
        self.drift.update(cx, drift);
        self.accuracy.update(cx, accuracy);
        self.samples.update(cx, simulated_data);
        self.sample_import.update(cx);
    }

    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        let mut kind = self.chosen.unwrap_or(cx.project.lab.study);
        ui.horizontal(|ui| {
            if widgets::segmented_or_list_ui(ui, "Study", CONTROLS_WIDTH, &mut kind, &STUDIES) {
                self.chosen = Some(kind);
            }
            ui.add_space(6.0);
            match kind {
                StudyKind::Comparison => self.comparison.controls_ui(ui, &COMPARISON),
                StudyKind::Drift => self.drift.controls_ui(ui, &DRIFT),
                StudyKind::Accuracy => self.accuracy.controls_ui(ui, &ACCURACY),
                StudyKind::Samples => {
                    self.samples.controls_ui(ui, &SAMPLES);
                    self.samples.current().inspect(|results| self.sample_import.buttons_ui(ui, cx, results));
                }
            }
            let has_results =
                self.comparison.has_results() || self.drift.has_results() || self.accuracy.has_results();
            let tip = "One HTML file with the model and every study that has been run";
            if has_results
                && kind != StudyKind::Samples
                && ui.available_width() > 110.0
                && widgets::button_ui(ui, "Save report…", tip).clicked()
            {
                cx.request(Action::SaveReport);
            }
        });
        ui.add_space(2.0);
        let room = ui.available_rect_before_wrap();
        let is_tall = room.height() > TALL;
        let (above, below) = room.split_top_bottom_at_fraction(if is_tall { 0.6 } else { 1.0 });
        let (form, beside) = above.split_left_right_at_x(room.left() + FORM_WIDTH);
        let mut part = |name, rect| ui.new_child(egui::UiBuilder::new().id_salt((name, kind)).max_rect(rect));
        let (form, beside) =
            (&mut part("form", form), &mut part("results", beside.with_min_x(beside.left() + GAP)));
        let mut below = is_tall.then(|| part("tables", below.with_min_y(below.top() + GAP / 2.0)));

        let mut settings = cx.project.lab.clone();
        egui::ScrollArea::vertical()
            .auto_shrink(false)
            .show(form, |ui| forms::form_ui(ui, cx, kind, &mut settings));
        if settings != cx.project.lab {
            // Whoever has chosen solvers to compare will want to study the same ones next.
            let before = &cx.project.lab.comparison.sweep.methods;
            if kind == StudyKind::Comparison
                && settings.accuracy.sweep.methods == *before
                && !self.accuracy.has_results()
            {
                settings.accuracy.sweep.methods.clone_from(&settings.comparison.sweep.methods);
            }
            cx.edit("change the lab's settings", |project| {
                project.lab = LabSettings { study: kind, ..settings }
            });
        }
        match kind {
            StudyKind::Comparison => self.comparison.results_ui(beside, below.as_mut(), &COMPARISON),
            StudyKind::Drift => self.drift.results_ui(beside, below.as_mut(), &DRIFT),
            StudyKind::Accuracy => self.accuracy.results_ui(beside, below.as_mut(), &ACCURACY),
            StudyKind::Samples => self.samples.results_ui(beside, below.as_mut(), &SAMPLES),
        }
    }

    pub fn report_sections(&self, _cx: &PanelContext) -> Vec<Section> {
        let sections =
            [self.comparison.report(), self.drift.report(), self.accuracy.report(), self.samples.report()];
        sections.into_iter().flatten().collect()
    }
}

fn simulation(cx: &PanelContext) -> Result<Simulation, String> {
    if let Some(error) = cx.derived.errors().first() {
        return Err(format!("The model has an error. {error}"));
    }
    let simulation = cx.derived.simulation(cx.selection.experiment);
    simulation.ok_or_else(|| "There is no model yet. Type its equations, or choose a template.".into())
}

fn comparison(cx: &PanelContext) -> Result<Comparison, String> {
    Ok(Comparison { simulation: simulation(cx)?, sweep: cx.project.lab.comparison.sweep.clone() })
}

fn drift(cx: &PanelContext) -> Result<Drift, String> {
    let settings = &cx.project.lab.drift;
    let (model, formula) = (cx.project.model.clone(), settings.formula.clone());
    Ok(Drift { simulation: simulation(cx)?, model, formula, plan: settings.plan() })
}

fn accuracy(cx: &PanelContext) -> Result<Accuracy, String> {
    if cx.project.data.is_empty() && cx.derived.is_text_valid() {
        return Err(
            "This study fits data, and there are none. Open a file, or make some under Simulate data.".into(),
        );
    }
    let settings = &cx.project.lab.accuracy;
    let study =
        || Accuracy { setup: cx.project.fit_setup(), sweep: settings.sweep.clone(), truth: settings.truth() };
    cx.derived.obstacle().map_or_else(|| Ok(study()), Err)
}

fn simulated_data(cx: &PanelContext) -> Result<SimulatedData, String> {
    let simulation = simulation(cx)?;
    Ok(SimulatedData { sampling: cx.project.lab.samples.sampling(simulation.system.model()), simulation })
}
