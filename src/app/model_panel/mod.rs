//! The model's editor and its parameter table.

use std::path::Path;

use eframe::egui;

use super::context::PanelContext;
use super::widgets;

#[derive(Default)]
pub struct ModelPanel {}

impl ModelPanel {
    /// Runs every frame, shown or not: the place for dialogs.
    pub fn update(&mut self, _ctx: &egui::Context, _cx: &mut PanelContext) {}

    /// The top of the side panel, which scrolls as a whole.
    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        widgets::section_ui(ui, "Model");
        let mut text = cx.project.model.clone();
        let editor = egui::TextEdit::multiline(&mut text).code_editor().desired_width(f32::INFINITY);
        if ui.add(editor).accessible_name("Model text").changed() {
            cx.edit("typing", |project| project.model = text);
        }
    }

    /// Offered every opened file but a project. Returns whether it is a model; the rest go to the data panel.
    pub fn open(&mut self, path: &Path, cx: &mut PanelContext) -> bool {
        let is_model = path.extension().is_some_and(|extension| extension == "model");
        match is_model.then(|| std::fs::read_to_string(path)) {
            Some(Ok(text)) => cx.edit("open model", |project| project.model = text),
            Some(Err(error)) => cx.notify(widgets::Tone::Danger, format!("{}: {error}", path.display())),
            None => {}
        }
        is_model
    }

    /// File > Model from a template.
    pub fn show_templates(&mut self) {}
}
