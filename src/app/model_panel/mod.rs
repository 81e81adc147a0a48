//! The model's editor and its parameter table: two views of one text.

mod coloring;
mod editor;
mod gallery;
mod parameters;
mod reference;
mod row;
mod slider;
#[cfg(test)]
mod tests;

use std::path::Path;

use editor::Editor;
use eframe::egui::{Context, Ui};
use gallery::Gallery;
use parameters::ParameterTable;

use super::context::PanelContext;
use super::widgets;
use super::widgets::Tone;

#[derive(Default)]
pub struct ModelPanel {
    editor: Editor,
    parameters: ParameterTable,
    gallery: Option<Gallery>,
    shows_reference: bool,
}

impl ModelPanel {
    /// Runs every frame, shown or not: the place for dialogs.
    pub fn update(&mut self, ctx: &Context, cx: &mut PanelContext) {
        self.gallery.take_if(|gallery| !gallery.show(ctx, cx));
    }

    /// The top of the side panel, which scrolls as a whole.
    pub fn ui(&mut self, ui: &mut Ui, cx: &mut PanelContext) {
        let beside = ui.max_rect().right_top();
        widgets::section_with_ui(ui, "Model", |ui| {
            if widgets::quiet_button_ui(ui, "Syntax", "How to write a model").clicked() {
                self.shows_reference = !self.shows_reference;
            }
            if widgets::quiet_button_ui(ui, "Templates", "Start from a well-known model").clicked() {
                self.show_templates();
            }
        });
        self.editor.ui(ui, cx);
        self.parameters.ui(ui, cx);
        reference::show(ui.ctx(), &mut self.shows_reference, beside);
    }

    /// Offered every opened file but a project. Returns whether it is a model; the rest go to the data panel.
    pub fn open(&mut self, path: &Path, cx: &mut PanelContext) -> bool {
        if !phasefit_formats::is_model_file(path) {
            return false;
        }
        match phasefit_formats::read_file(path) {
            Ok(file) => {
                cx.edit("open model", |project| {
                    project.model = file.text;
                    project.estimates = Default::default();
                    project.view.end_time = file.range.map(|range| range.to);
                });
                file.notes.into_iter().for_each(|note| cx.notify(Tone::Warning, note));
            }
            Err(error) => cx.notify(Tone::Danger, error.to_string()),
        }
        true
    }

    /// File > Model from a template.
    pub fn show_templates(&mut self) {
        self.gallery = Some(Gallery::default());
    }
}
