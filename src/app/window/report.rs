//! The File menu's exports of the whole project.

use std::path::Path;

use eframe::egui;
use phasefit_formats::script::Language;
use phasefit_formats::typeset;
use phasefit_model::Model;
use phasefit_project::Simulation;

use phasefit_views::exchange;

use super::file_state::Purpose;
use super::state::Window;
use crate::app::export;
use crate::app::export::Script;
use crate::app::widgets::Tone;

impl Window {
    pub fn save_report(&mut self, ctx: &egui::Context) {
        let Self { session, panels, .. } = self;
        let name = session.document.name().to_owned();
        let file_name = export::file_name(&format!("{name} report"), "html");
        session.panel(|cx| {
            let mut overlays = panels.uncertainty.time_series_overlays(cx);
            overlays.extend(panels.phase.time_series_overlays(cx));
            let mut sections = panels.uncertainty.report_sections(cx);
            sections.extend(panels.phase.report_sections(cx));
            let studies = panels.lab.report_sections(cx);
            let (project, derived) = (panels.phase.project_for_report(cx), cx.derived.clone());
            export::save(ctx, file_name, move || {
                sections.extend(phasefit_views::bifurcations::section(&project, &derived));
                sections.extend(studies);
                Ok(phasefit_views::report(&name, &project, &derived, overlays, &sections).into_bytes())
            });
        });
    }

    /// Shows the File menu's entries under Save report.
    pub fn export_menu_ui(&mut self, ui: &mut egui::Ui) {
        let is_valid = self.session.document.derived().is_text_valid();
        let item_ui = |ui: &mut egui::Ui, label: &str, tip: &str| {
            let button = ui.add_enabled(is_valid, egui::Button::new(label)).on_hover_text(tip);
            button.on_disabled_hover_text("It needs a model without errors").clicked()
        };
        if item_ui(ui, "Export model…", "The model at the values shown, for Python, R, MATLAB, SBML or LaTeX")
        {
            self.export_model(ui.ctx());
        }
        if item_ui(ui, "Export as PEtab…", "The model, the data and the limits, in files side by side") {
            self.export_petab();
        }
    }

    fn export_petab(&mut self) {
        let document = &self.session.document;
        let derived = document.derived();
        if let Some(obstacle) = derived.obstacle() {
            return self
                .session
                .notify(Tone::Warning, format!("PEtab holds a problem that can be fitted. {obstacle}"));
        }
        let purpose =
            Purpose::ExportPetab(Box::new(document.project().fit_setup()), Box::new(derived.clone()));
        let suggested = document
            .path()
            .unwrap_or(Path::new(""))
            .with_file_name(export::file_name(document.name(), "yaml"));
        self.files.dialog.save(purpose, "Export as PEtab", vec![("PEtab problem", vec!["yaml"])], suggested);
    }

    fn export_model(&mut self, ctx: &egui::Context) {
        let (text, model, simulation) = self.session.panel(|cx| {
            (
                cx.project.model.clone(),
                cx.derived.model().cloned(),
                cx.derived.simulation(cx.selection.experiment),
            )
        });
        let (Some(model), Some(simulation)) = (model, simulation) else { return };
        export::in_background(ctx, move |ctx| export::open_scripts(ctx, scripts(&text, &model, &simulation)));
    }
}

/// Writes the model in every export language. It solves the model first, which may be slow.
fn scripts(text: &str, model: &Model, simulation: &Simulation) -> Vec<Script> {
    let texts = phasefit_views::scripts(Language::ALL, model, simulation);
    let mut texts = texts.map(IntoIterator::into_iter).map_err(String::from);
    let in_language = |language: Language| Script {
        language: language.name(),
        needs: match language {
            Language::Python => "Runs with NumPy and SciPy",
            Language::R => "Runs with the deSolve package",
            Language::Matlab => "Runs in MATLAB and in Octave",
        },
        file_name: language.file_name(),
        text: texts.as_mut().map(|all| all.next().unwrap_or_default()).map_err(|cause| cause.clone()),
        notes: Vec::new(),
    };
    let (sbml, notes) = match exchange::sbml(text, simulation) {
        Ok(mut exported) => (Ok(exported.files.swap_remove(0).1), exported.notes),
        Err(cause) => (Err(cause), Vec::new()),
    };
    let needs = "Level 3, for COPASI, Tellurium and the like";
    let sbml = Script { language: "SBML", needs, file_name: "model.xml".into(), text: sbml, notes };
    let latex = Script {
        language: "LaTeX",
        needs: "The equations and a table of values, for a document that uses amsmath",
        file_name: "model.tex".into(),
        text: Ok(typeset::latex(text, model, &simulation.parameters)),
        notes: Vec::new(),
    };
    Language::ALL.into_iter().map(in_language).chain([sbml, latex]).collect()
}

#[cfg(test)]
mod tests {
    use phasefit_project::testing::{fitted, growth};

    use crate::app::harness::{Queryable, TestWindow};

    fn saved_after(clicks: &[&str], file_name: &str) -> String {
        let mut window = TestWindow::with_project(fitted(growth()));
        for name in clicks {
            window.step_until(|window| window.query_all_by_label(name).next().is_some());
            window.click(name);
        }
        let path = window.path(file_name);
        window.choose_path(&path);
        window.step_until(|_| path.exists());
        std::fs::read_to_string(path).unwrap()
    }

    #[test]
    fn the_file_menu_saves_a_report_with_the_statistics() {
        let html = saved_after(&["File", "Save report…"], "report.html");
        assert!(html.contains(">Residuals</h2>") && html.contains("from 6 measurements"));
    }

    #[test]
    fn the_file_menu_saves_the_fitted_model_as_a_script() {
        let script = saved_after(&["File", "Export model…", "R", "Save…"], "model.R");
        assert!(
            script.contains("deSolve") && (script.contains("r <- 0.4999") || script.contains("r <- 0.5000"))
        );
    }
}
