//! The model's editor and its parameter table: two views of one text.

mod editor;
mod equations;
mod gallery;
mod highlighting;
mod parameters;
mod pause;
mod reference;
mod row;
mod slider;
#[cfg(test)]
mod tests;

use std::path::Path;

use editor::Editor;
use eframe::egui::{Context, Ui};
use equations::Equations;
use gallery::Gallery;
use parameters::ParameterTable;

use super::context::{Action, PanelContext};
use super::suggestions::SUGGEST;
use super::widgets;
use super::widgets::Tone;

/// The Model and Parameters sections of the side panel.
#[derive(Default)]
pub struct ModelPanel {
    editor: Editor,
    equations: Equations,
    parameters: ParameterTable,
    gallery: Option<Gallery>,
    shows_reference: bool,
}

impl ModelPanel {
    /// Shows the template gallery if it is open. It is called every frame, even if the panel is hidden.
    pub fn update(&mut self, ctx: &Context, cx: &mut PanelContext) {
        self.gallery.take_if(|gallery| !gallery.show(ctx, cx));
    }

    /// Shows the editor and the parameter table, at the top of the side panel.
    pub fn ui(&mut self, ui: &mut Ui, cx: &mut PanelContext) {
        let beside = ui.max_rect().right_top();
        widgets::section_header_ui(ui, "Model", |ui| {
            if widgets::flat_button_ui(ui, "Syntax", "How to write a model").clicked() {
                self.shows_reference = !self.shows_reference;
            }
            if widgets::flat_button_ui(ui, "Templates", "Start from a well-known model").clicked() {
                self.show_templates(&cx.project.data);
            }
            if widgets::flat_button_ui(ui, SUGGEST.0, SUGGEST.1).clicked() {
                cx.request(Action::Suggest);
            }
        });
        self.editor.ui(ui, cx);
        self.equations.ui(ui, cx);
        self.parameters.ui(ui, cx);
        reference::show(ui.ctx(), &mut self.shows_reference, beside);
    }

    /// Opens `path` if it is a model file, and returns whether it is. The window offers it every opened file
    /// but a project, and gives the rest to the data panel.
    pub fn open(&mut self, path: &Path, cx: &mut PanelContext) -> bool {
        if !phasefit_formats::is_model_file(path) {
            return false;
        }
        match phasefit_formats::read_file(path) {
            Ok(file) => {
                let mut used = Ok(());
                cx.edit("open model", |project| {
                    used = phasefit_views::use_model_file(project, &file);
                    (project.estimates, project.explored) = Default::default();
                });
                match used {
                    Ok(()) if file.notes.is_empty() => {}
                    Ok(()) => cx.notify(Tone::Warning, file.notes.join("\n")),
                    Err(error) => cx.notify(Tone::Danger, error.to_string()),
                }
            }
            Err(error) => cx.notify(Tone::Danger, error.to_string()),
        }
        true
    }

    /// Opens the template gallery, as File > Model from a template does.
    pub fn show_templates(&mut self, data: &phasefit_data::Dataset) {
        self.gallery = Some(Gallery::new(data));
    }
}
