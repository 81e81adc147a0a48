//! Our own file dialog: a field for the path, over a list of its folder.

use std::path::PathBuf;

use eframe::egui;

use super::listing::{Click, Listing};
use super::{Answer, Request};

pub(super) struct PathPrompt {
    text: String,
    listing: Listing,
    is_new: bool,
}

impl PathPrompt {
    pub fn new(path: PathBuf) -> Self {
        Self { text: path.display().to_string(), listing: Listing::default(), is_new: true }
    }

    fn path(&self) -> PathBuf {
        let text = self.text.trim().trim_matches(['"', '\'']);
        // An absolute path typed after the offered folder replaces that folder.
        let text = text.rfind("//").filter(|&at| at > 0).map_or(text, |at| &text[at + 1..]);
        match (text.strip_prefix("~/"), dirs::home_dir()) {
            (Some(rest), Some(home)) => home.join(rest),
            _ => text.into(),
        }
    }

    pub fn ui(&mut self, ctx: &egui::Context, request: &Request) -> Option<Answer> {
        let modal = egui::Modal::new(egui::Id::unique("typed path")).show(ctx, |ui| {
            ui.set_width(560.0);
            ui.heading(&request.title);
            let mut is_entered = self.field_ui(ui);
            let extensions: Vec<&str> = request.extensions();
            if let Some(click) = self.listing.ui(ui, &self.path(), &extensions) {
                is_entered |= self.follow(click, request);
            }
            let path = request.with_default_extension(self.path());
            let (verb, remark, is_allowed) = match (&request.save_as, path.is_file()) {
                _ if path.is_dir() || self.path().is_dir() => {
                    ("Choose", "Choose a file in the list, or add its name to the path.", false)
                }
                (None, true) => ("Choose", "", true),
                (None, false) => ("Choose", "There is no such file.", false),
                (Some(_), true) => ("Replace", "This file exists already.", true),
                (Some(_), false) => ("Choose", "", !self.text.trim().is_empty()),
            };
            ui.weak(remark);
            ui.horizontal(|ui| {
                let choose =
                    ui.add_enabled(is_allowed, egui::Button::new(verb)).on_hover_text("Use this path");
                let cancel = ui.button("Cancel").on_hover_text("Close without choosing a file");
                if choose.clicked() || (is_entered && is_allowed && verb != "Replace") {
                    Some(Answer::Chosen(vec![path]))
                } else {
                    cancel.clicked().then_some(Answer::Cancelled)
                }
            })
            .inner
        });
        if modal.should_close() { Some(Answer::Cancelled) } else { modal.inner }
    }

    /// Puts what was clicked in the list into the field. Returns whether that also chooses it.
    fn follow(&mut self, Click { path, is_folder, is_double }: Click, request: &Request) -> bool {
        let typed = self.path();
        // The name to save under goes along into the next folder.
        let name = typed.file_name().filter(|_| request.save_as.is_some() && !typed.is_dir());
        self.text = if is_folder { path.join(name.unwrap_or_default()) } else { path }.display().to_string();
        is_double && !is_folder
    }

    /// Shows the text field. Returns whether Enter was pressed in it.
    fn field_ui(&mut self, ui: &mut egui::Ui) -> bool {
        let field = ui.add(egui::TextEdit::singleline(&mut self.text).desired_width(f32::INFINITY));
        let field = field.accessible_name("Path");
        if !ui.is_sizing_pass() && std::mem::take(&mut self.is_new) {
            field.request_focus();
        }
        field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter))
    }
}
