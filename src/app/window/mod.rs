//! The main window, and the order of work in one frame.
//!
//! [`Window`] is defined in `state`. The other files add its methods, one job each, and call only downwards:
//! `layout`, then `menus` and `status`, then `dispatch`, then `files` and `report`.

mod command;
mod dispatch;
mod divider;
mod file_state;
mod files;
mod help;
mod layout;
mod menu_keys;
mod menus;
mod messages;
mod report;
mod state;
mod status;

use eframe::egui;
#[cfg(test)]
pub use file_state::Replacement;
pub use state::Window;

use super::layouts::Task;
use super::session::Session;
use super::styles;
use super::widgets::Tone;

/// The pause, in seconds, that ends a burst of typing as one undo step.
const TYPING_PAUSE: f64 = 1.0;

impl eframe::App for Window {
    /// Protects unsaved work. Unlike `ui`, it also runs while the window is minimised.
    fn logic(&mut self, ctx: &egui::Context, _frame: &mut eframe::Frame) {
        self.intercept_close(ctx);
        self.autosave.update(ctx, &mut self.session);
        if ctx.cumulative_frame_nr() == 0 {
            fit_on_screen(ctx);
        }
    }

    fn ui(&mut self, ui: &mut egui::Ui, _frame: &mut eframe::Frame) {
        let ctx = &ui.ctx().clone();
        self.delimit_undo_steps(ctx);
        self.read_input(ctx);
        self.update_panels(ctx);
        self.layout_ui(ui);
        self.dialogs_ui(ctx);
        self.finish_frame(ctx);
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, eframe::APP_KEY, &self.preferences);
    }

    fn on_exit(&mut self, _gl: Option<&eframe::glow::Context>) {
        self.session.workers.stop_all();
        self.files.finish(&self.session.workers);
        if self.files.may_close || !self.session.document.is_modified() {
            self.autosave.discard();
        }
    }
}

impl Window {
    /// Ends the undo step at a new press of the pointer or after a pause.
    fn delimit_undo_steps(&mut self, ctx: &egui::Context) {
        let (now, is_pressed, is_down) = ctx.input(|input| {
            (
                input.time,
                input.pointer.any_pressed(),
                input.pointer.any_down() || input.pointer.any_released(),
            )
        });
        if is_pressed || (!is_down && now - self.last_change.1 > TYPING_PAUSE) {
            self.session.document.close_step();
        }
    }

    fn update_panels(&mut self, ctx: &egui::Context) {
        let Self { session, panels, preferences, .. } = self;
        session.is_fit_live = preferences.is_fit_live;
        session.arrange_data();
        session.guess_start_values();
        if let Some(status_message) = session.fitting.update(&mut session.document) {
            session.notify(Tone::Good, status_message);
        }
        session.panel(|cx| panels.model.update(ctx, cx));
        session.panel(|cx| panels.data.update(ctx, cx));
        session.panel(|cx| panels.each.update(cx));
        session.panel(|cx| panels.time_series.update(ctx, cx));
        session.panel(|cx| panels.phase.update(ctx, cx));
        session.panel(|cx| panels.uncertainty.update(ctx, cx));
        panels.phase.take_profiles(panels.uncertainty.profiles(session.document.derived().fit()));
        session.panel(|cx| panels.lab.update(ctx, cx));
        session.panel(|cx| panels.exploring.update(ctx, cx));
        session.panel(|cx| panels.suggestions.update(ctx, cx));
        if let Some(task) = Task::of(session.document.project(), session.document.derived()) {
            preferences.take_up(task);
        }
        styles::lend(ctx, &session.document.project().styles);
    }

    fn finish_frame(&mut self, ctx: &egui::Context) {
        if let Some(styles) = styles::take_changed(ctx) {
            self.session.document.edit("style figure", |project| project.styles = styles);
        }
        for crash in self.session.workers.take_crashes() {
            self.session.notify(Tone::Danger, format!("{crash} Help > Show the log has the details."));
        }
        for action in std::mem::take(&mut self.session.actions) {
            self.handle_action(ctx, action);
            ctx.request_repaint();
        }
        self.session.arrange_data();
        self.session.guess_start_values();
        let Session { document, workers, fitting, .. } = &mut self.session;
        if self.preferences.is_fit_live {
            fitting.refit_if_stale(document, workers);
        }
        if self.last_change.0 != document.revision() {
            self.last_change = (document.revision(), ctx.input(|input| input.time));
            // Panels that were drawn before the edit have yet to show it.
            ctx.request_repaint();
        }
        let title = self.title();
        if title != self.shown_title {
            self.shown_title.clone_from(&title);
            ctx.send_viewport_cmd(egui::ViewportCommand::Title(title));
        }
    }
}

/// Maximises a window as tall as the screen, whose title bar would otherwise push its status bar off the
/// edge.
fn fit_on_screen(ctx: &egui::Context) {
    const DECORATIONS: f32 = 40.0;
    let screen = ctx.input(|input| input.viewport().monitor_size);
    if screen.is_some_and(|screen| ctx.viewport_rect().height() + DECORATIONS > screen.y) {
        ctx.send_viewport_cmd(egui::ViewportCommand::Maximized(true));
    }
}
