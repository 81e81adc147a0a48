//! The Help menu's pages: the quick guide and the log.

use eframe::egui;

use super::command::Command;
use super::state::Window;
use crate::app::log::Log;
use crate::app::{platform, theme, widgets};

const GESTURES: [(&str, &str); 6] = [
    ("Click a data point", "Leave it out or bring it back, and refit"),
    ("Drag a data point", "With Live fit on, see how the fit depends on it"),
    ("Click the time series", "Place the time cursor"),
    ("Click the phase plane", "Start an orbit"),
    ("Click an axis's title", "Edit it"),
    ("F10", "Open the menus, and then use the arrows and Enter"),
];

/// The page that is open.
pub(super) enum HelpPage {
    Guide,
    /// The log as it was when the page opened, and a sentence on where it is kept.
    Log {
        text: String,
        place: String,
    },
}

impl HelpPage {
    pub fn of_log(log: Option<&Log>) -> Self {
        let place = log.map_or("This account has no folder in which to keep a log.".into(), |log| {
            format!("It is kept in {}, and is sent nowhere.", log.path().display())
        });
        Self::Log { text: log.map(Log::text).unwrap_or_default(), place }
    }
}

impl Window {
    pub fn help_ui(&mut self, ctx: &egui::Context) {
        let Some(page) = &self.help else { return };
        let modal = egui::Modal::new(egui::Id::unique("help")).show(ctx, |ui| {
            let scroll = egui::ScrollArea::vertical().max_height(ctx.content_rect().height() - 190.0);
            match page {
                HelpPage::Guide => {
                    ui.set_width(600.0);
                    ui.heading(concat!("Phasefit ", env!("CARGO_PKG_VERSION")));
                    scroll.show(ui, guide_ui);
                }
                HelpPage::Log { text, place } => {
                    ui.set_width(760.0);
                    ui.heading("Log");
                    ui.label(theme::weak(place));
                    let text = if text.is_empty() { "Nothing has been logged." } else { text.trim_end() };
                    scroll.id_salt("log").stick_to_bottom(true).show(ui, |ui| ui.monospace(text));
                }
            }
            ui.separator();
            ui.horizontal(|ui| {
                if let HelpPage::Log { text, .. } = page
                    && widgets::button_ui(ui, "Copy", "Copy the whole log").clicked()
                {
                    ctx.copy_text(text.clone());
                }
                widgets::button_ui(ui, "Close", "Back to the project").clicked()
            })
            .inner
        });
        if modal.inner || modal.should_close() {
            self.help = None;
        }
    }
}

fn guide_ui(ui: &mut egui::Ui) {
    ui.label("1. Type the equations, choose a template, or press Suggest. Start values are optional.");
    let load = platform::if_drops_work("Drop a spreadsheet on the window", "Open a spreadsheet");
    ui.label(format!("2. {load}, or paste a range. Columns match series by name."));
    ui.label("3. Press Fit, and read how far to trust the result under Results.");
    ui.separator();
    let ctx = ui.ctx().clone();
    let keys = Command::WITH_SHORTCUTS
        .into_iter()
        .filter_map(|command| Some((ctx.format_shortcut(&command.shortcut()?), command.texts().1)));
    egui::Grid::new("gestures").show(ui, |ui| {
        for (how, what) in GESTURES.map(|(how, what)| (how.to_owned(), what)).into_iter().chain(keys) {
            ui.weak(how);
            ui.label(what);
            ui.end_row();
        }
    });
}

#[cfg(test)]
mod tests {
    use crate::app::export;
    use crate::app::harness::TestWindow;
    use crate::app::log::Log;

    #[test]
    fn a_workers_panic_is_shown_and_help_opens_the_log() {
        let folder = tempfile::tempdir().unwrap();
        Log::in_folder(folder.path()).add("an earlier fault");
        let mut window = TestWindow::launch(Some(folder.path()), Vec::new());
        export::in_background(&window.ctx, |_| panic!("no such row"));
        window.step_until(|window| window.shows("(no such row)"));
        window.click("Help");
        window.click("Show the log");
        assert!(window.shows("an earlier fault"));
    }
}
