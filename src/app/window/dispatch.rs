//! Reads the window's input, and carries out commands and the actions that panels request.

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers};

use super::command::Command;
use super::file_state::Replacement;
use super::help::HelpPage;
use super::state::Window;
use crate::app::context::{Action, MAX_EFFORT, Tab};
use crate::app::layouts::Layout;
use crate::app::session::Session;
use crate::app::widgets::Tone;

impl Window {
    pub fn is_enabled(&self, command: Command) -> bool {
        let Session { document, workers, fitting, .. } = &self.session;
        match command {
            Command::Undo => document.undo_label().is_some(),
            Command::Redo => document.redo_label().is_some(),
            Command::Stop => !workers.activities().is_empty(),
            Command::UseAsStartValues => {
                (document.derived().shows_estimates() || document.derived().is_explored())
                    && document.derived().is_text_valid()
                    && fitting.run().is_none_or(|run| run.is_follow_up)
            }
            Command::Report => document.derived().model().is_some(),
            _ => true,
        }
    }

    pub fn run_command(&mut self, ctx: &egui::Context, command: Command) {
        let Session { document, fitting, actions, .. } = &mut self.session;
        match command {
            Command::New => self.replace(ctx, Replacement::Blank),
            Command::Open => self.files.ask_to_open(),
            Command::SaveAs => self.save_as(None),
            Command::Save => self.save_project(None),
            Command::Report => self.save_report(ctx),
            Command::Quit => ctx.send_viewport_cmd(egui::ViewportCommand::Close),
            Command::Undo => {
                fitting.abandon(document);
                document.undo();
            }
            Command::Redo => {
                fitting.abandon(document);
                document.redo();
            }
            Command::Refine => actions.push(Action::Refine),
            Command::Fit => actions.push(Action::Fit),
            Command::Stop => actions.push(Action::Stop),
            Command::UseAsStartValues => actions.push(Action::UseAsStartValues),
            Command::Help => self.help = Some(HelpPage::Guide),
            Command::ShowLog => self.help = Some(HelpPage::of_log(self.log.as_ref())),
        }
    }

    /// Takes shortcuts, dropped files and pasted text before any widget sees them.
    pub fn read_input(&mut self, ctx: &egui::Context) {
        let dropped: Vec<_> =
            ctx.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        if !dropped.is_empty() {
            self.session.actions.push(Action::Open(dropped));
        }
        if ctx.memory(|memory| memory.top_modal_layer().is_some()) {
            return;
        }
        for command in Command::WITH_SHORTCUTS {
            // Escape belongs to menus and fields unless there is something to stop.
            let is_ours = command != Command::Stop || (self.is_enabled(command) && !ctx.any_popup_open());
            let shortcut = command.shortcut().filter(|_| is_ours);
            let alternative =
                (command == Command::Redo).then(|| KeyboardShortcut::new(Modifiers::COMMAND, Key::Y));
            let mut keys = shortcut.into_iter().chain(alternative);
            if keys.any(|keys| ctx.input_mut(|input| input.consume_shortcut(&keys)))
                && self.is_enabled(command)
            {
                self.run_command(ctx, command);
            }
        }
        let pasted = ctx.input(|input| {
            input.events.iter().find_map(|event| match event {
                egui::Event::Paste(text) => Some(text.clone()),
                _ => None,
            })
        });
        if let Some(text) = pasted.filter(|_| !ctx.text_edit_focused()) {
            self.session.panel(|cx| self.panels.data.paste(text, cx));
        }
    }

    pub fn handle_action(&mut self, ctx: &egui::Context, action: Action) {
        let Session { document, workers, fitting, .. } = &mut self.session;
        if matches!(action, Action::Fit | Action::Refine | Action::SearchLonger) {
            let derived = document.derived().clone();
            document.edit("keep fixed values", |project| project.keep_fixed_values(&derived));
        }
        if matches!(action, Action::Fit | Action::Refine | Action::ShowTab(_) | Action::ShowTemplates) {
            self.panels.suggestions.close();
        }
        let from = match action {
            // The member on show may be an empty well, which must not stop the others.
            Action::Fit
                if document.project().data.mapping.each.is_some() && document.derived().is_text_valid() =>
            {
                fitting.abandon(document);
                fitting.dismiss_failure();
                return self.session.panel(|cx| self.panels.each.start(cx));
            }
            Action::Fit => None,
            Action::Refine => Some(document.project().drawn_estimates(document.derived())),
            Action::RefineFrom(estimates) => Some(estimates),
            Action::SearchLonger => {
                document.edit("search longer", |project| {
                    project.fit.effort = project.fit.effort.max(1).saturating_mul(4).min(MAX_EFFORT);
                });
                None
            }
            Action::Refit if document.project().result.is_some() => {
                return fitting.refit_if_stale(document, workers);
            }
            Action::Refit => return,
            Action::Stop => return workers.stop_all(),
            Action::UseAsStartValues => return self.use_as_start_values(),
            Action::BackToTheFit => {
                let derived = document.derived().clone();
                return document.edit("back to the fit", |project| project.back_to_the_fit(&derived));
            }
            Action::Open(paths) => return self.open(paths),
            Action::SaveReport => return self.save_report(ctx),
            Action::ShowTab(tab) => return self.preferences.show_tab(tab),
            Action::ShowPhasePlane => {
                return self
                    .preferences
                    .set_layout(Layout { shows_phase_plane: true, ..self.preferences.layout() });
            }
            Action::Suggest => return self.session.panel(|cx| self.panels.suggestions.open(cx)),
            Action::ShowTemplates => return self.panels.model.show_templates(&document.project().data),
            Action::Notice(tone, text) => return self.messages.add(tone, text),
        };
        if let Some(obstacle) = document.derived().obstacle() {
            if document.derived().is_text_valid() && document.derived().arranged().is_err() {
                // The Table tab shows the question about the data, with its possible answers.
                self.preferences.show_tab(Tab::Table);
            }
            return fitting.report_obstacle(document, obstacle);
        }
        fitting.start(document, workers, from);
        let tab = self.preferences.tab;
        self.preferences.show_tab(if matches!(tab, Tab::Table | Tab::Lab) { Tab::Results } else { tab });
    }

    fn use_as_start_values(&mut self) {
        let Session { document, selection, .. } = &mut self.session;
        let derived = document.derived().clone();
        document.edit("use as start values", |project| {
            project.use_as_start_values(&derived, selection.experiment)
        });
        let subject =
            if derived.drawn_fit().is_some() { "The estimates" } else { "The values that are drawn" };
        self.session.notify(Tone::Good, format!("{subject} are now the start values."));
    }
}
