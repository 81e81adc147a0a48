//! Shows the model in another language, to copy or save.

use eframe::egui::{Align, Context, Frame, Id, Layout, Modal, ScrollArea, TextEdit, Ui, vec2};

use super::save_queue;
use super::toast::toast;
use crate::app::widgets::Tone;
use crate::app::{theme, widgets};

/// The model in one language.
pub struct Script {
    pub language: &'static str,
    /// A line on the software that the script needs.
    pub needs: &'static str,
    pub file_name: String,
    /// An error says why this language cannot hold the model.
    pub text: Result<String, String>,
    /// What the text leaves out.
    pub notes: Vec<String>,
}

/// The Export model dialog, with a page for each language.
pub(super) struct ScriptDialog {
    scripts: Vec<Script>,
    chosen: usize,
}

impl ScriptDialog {
    pub fn new(scripts: Vec<Script>) -> Self {
        Self { chosen: scripts.iter().position(|own| own.text.is_ok()).unwrap_or(0), scripts }
    }

    /// Shows the dialog. Returns whether it stays open.
    pub fn show(&mut self, ctx: &Context) -> bool {
        let modal = Modal::new(Id::unique("export script")).frame(Frame::window(&ctx.global_style()));
        let shown = modal.show(ctx, |ui| {
            let room =
                vec2(760.0, 460.0).min(ctx.content_rect().size() - vec2(60.0, 200.0)).max(vec2(300.0, 80.0));
            ui.set_width(room.x);
            ui.heading("Export model");
            let scripts = self.scripts.iter().enumerate();
            let languages: Vec<_> =
                scripts.map(|(index, script)| (index, script.language, script.needs)).collect();
            widgets::segmented_ui(ui, &mut self.chosen, &languages);
            let Some(script) = self.scripts.get(self.chosen) else { return ui.close() };
            text_ui(ui, script, room.y);
            ui.add_space(4.0);
            ui.horizontal(|ui| {
                ui.label(theme::weak(script.needs));
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| actions_ui(ui, script));
            });
        });
        !shown.should_close()
    }
}

fn text_ui(ui: &mut Ui, script: &Script, height: f32) {
    let frame = theme::view_frame(ui).stroke(ui.visuals().window_stroke).corner_radius(theme::RADIUS);
    frame.show(ui, |ui| {
        ui.set_height(height);
        ScrollArea::vertical().id_salt(script.language).auto_shrink(false).show(ui, |ui| {
            let mut text = match &script.text {
                Ok(text) => text.as_str(),
                Err(cause) => {
                    let text = format!(
                        "This model cannot be exported to {}: {}.",
                        script.language,
                        cause.trim_end_matches('.')
                    );
                    widgets::notice_ui(ui, Tone::Warning, &text, &[]);
                    return;
                }
            };
            if !script.notes.is_empty() {
                widgets::notice_ui(ui, Tone::Warning, &script.notes.join("\n"), &[]);
            }
            let listing = TextEdit::multiline(&mut text).code_editor().frame(Frame::NONE);
            ui.add(listing.desired_width(f32::INFINITY)).accessible_name("Exported text");
        });
    });
}

fn actions_ui(ui: &mut Ui, script: &Script) {
    if let Ok(text) = &script.text {
        if widgets::primary_button_ui(ui, "Save…", "Choose where to save it").clicked() {
            let bytes = text.clone().into_bytes();
            save_queue::save(ui.ctx(), &script.file_name, || Ok(bytes));
            ui.close();
        }
        if widgets::button_ui(ui, "Copy", "Copy the whole text").clicked() {
            ui.ctx().copy_text(text.clone());
            toast(ui.ctx(), "Copied");
        }
    }
    if widgets::button_ui(ui, "Close", "Back to the project").clicked() {
        ui.close();
    }
}
