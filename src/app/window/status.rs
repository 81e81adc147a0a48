//! The status bar, and the messages above the plots.

use eframe::egui;
use phasefit_base::number;
use phasefit_base::number::counted;
use phasefit_figure::Color;
use phasefit_fit::Starts;
use phasefit_project::Fit;
use phasefit_stats::Grade;

use super::command::Command;
use super::state::Window;
use crate::app::context::{Action, Tab};
use crate::app::fitting::{FitRun, PROGRESS_DELAY};
use crate::app::platform;
use crate::app::preferences::TabSize;
use crate::app::widgets::Tone;
use crate::app::{convergence, theme, widgets};

const DISMISS: (&str, &str) = ("Dismiss", "Hide this message");

impl Window {
    pub fn status_ui(&mut self, ui: &mut egui::Ui) {
        ui.horizontal_centered(|ui| {
            let (color, text) = self.status();
            let busy = self.session.workers.activities().into_iter().max_by_key(|(_, age)| *age);
            if busy.is_some() {
                ui.ctx().request_repaint_after(PROGRESS_DELAY);
            }
            ui.label(egui::RichText::new("●").color(theme::color(ui, color)).small());
            ui.add(egui::Label::new(text).truncate());
            if !self.is_about_the_fit() {
                ui.scope(|ui| self.session.panel(|cx| self.panels.exploring.buttons_ui(ui, cx)));
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                if let Some((activity, age)) = busy.filter(|(_, age)| *age > PROGRESS_DELAY) {
                    ui.weak(format!("{activity}… {} s · Esc stops", age.as_secs()));
                } else if let Some(status_message) = self.messages.status_message(ui.ctx()) {
                    ui.add(egui::Label::new(theme::weak(status_message)).truncate());
                }
            });
        });
    }

    /// Whether a tab that describes the fit is on show.
    pub fn is_about_the_fit(&self) -> bool {
        let is_own = matches!(self.preferences.tab, Tab::Table | Tab::Lab | Tab::Compare);
        !is_own && self.preferences.tab_size != TabSize::Collapsed
    }

    fn status(&self) -> (Color, String) {
        let derived = self.session.document.derived();
        match (self.session.fitting.run(), derived.fit()) {
            (Some(run), Some(fit)) if run.is_follow_up => (Color::Accent, summary(fit)),
            (Some(run), _) => (Color::Accent, progress(run)),
            (None, _) if self.panels.each.is_running() => (Color::Accent, "Fitting each on its own…".into()),
            (None, _) if derived.pending_arrangement().is_some() => {
                (Color::Accent, "Matching the data to the model…".into())
            }
            (None, _) if !derived.errors().is_empty() => {
                (Color::Danger, "The model's text has an error. The last good model is drawn dimmed.".into())
            }
            (None, _) if derived.model().is_some() && derived.arranged().is_err() => {
                (Color::Warning, "The data cannot be fitted yet. The Table tab says why.".into())
            }
            (None, _)
                if let Some(text) =
                    self.session.fitting.cancellation().or(self.panels.exploring.sentence()) =>
            {
                (Color::Warning, text.into())
            }
            (None, Some(_)) if derived.current_fit().is_none() => (
                Color::Warning,
                "The result is out of date: the model, data or solver have changed. Fit again.".into(),
            ),
            (None, Some(fit)) => {
                let is_sound = fit.outcome.ending.is_converged() && fit.analysis.verdict.grade != Grade::Poor;
                let color = if is_sound { Color::Good } else { Color::Warning };
                (color, summary(fit))
            }
            (None, None) if derived.pending_guess().is_some() => {
                (Color::Accent, "Guessing values to draw the model with…".into())
            }
            (None, None)
                if derived.obstacle().is_none()
                    && self.session.document.project().data.mapping.each.is_some() =>
            {
                (Color::Muted, "Ready to fit each on its own".into())
            }
            (None, None) if derived.obstacle().is_none() => (
                Color::Muted,
                format!("Ready to fit {}", counted(derived.measurement_count(), "measurement")),
            ),
            (None, None) if derived.model().is_some() && self.session.document.project().data.is_empty() => (
                Color::Muted,
                format!(
                    "Exploring the model. To fit it, {} or paste data.",
                    platform::if_drops_work("open, drop", "open")
                ),
            ),
            (None, None) => (Color::Muted, derived.obstacle().unwrap_or_default()),
        }
    }

    pub fn notices_ui(&mut self, ui: &mut egui::Ui) {
        self.recovery_ui(ui);
        if let Some(failure) = self.session.fitting.failure() {
            let open = ("Open data…", "Choose a file of measurements");
            let lacks_data = self.session.document.project().data.is_empty();
            match widgets::notice_ui(
                ui,
                Tone::Danger,
                failure,
                &[DISMISS, open][..1 + usize::from(lacks_data)],
            ) {
                Some(0) => self.session.fitting.dismiss_failure(),
                Some(_) => self.run_command(ui.ctx(), Command::Open),
                None => {}
            }
        }
        self.messages
            .notices
            .retain(|(tone, text)| widgets::notice_ui(ui, *tone, text, &[DISMISS]).is_none());
    }

    pub fn has_notices(&self) -> bool {
        self.session.fitting.failure().is_some()
            || !self.messages.notices.is_empty()
            || !self.autosave.abandoned.is_empty()
    }

    fn recovery_ui(&mut self, ui: &mut egui::Ui) {
        let Some(copy) = self.autosave.abandoned.pop() else { return };
        let name = copy.original().and_then(|path| Some(format!(" on {}", path.file_name()?.display())));
        let text = format!(
            "Phasefit did not close properly. Your unsaved work{} was kept.",
            name.unwrap_or_default()
        );
        let choices = [
            ("Restore", "Open the work as it was"),
            ("Later", "Ask again at the next start"),
            ("Discard", "Delete the kept work for good"),
        ];
        match widgets::notice_ui(ui, Tone::Warning, &text, &choices) {
            Some(0) => self.restore(copy),
            Some(1) => {}
            Some(_) => copy.discard(),
            None => self.autosave.abandoned.push(copy),
        }
    }

    /// Shows, at the top of the tabs that describe a fit, what to know about it first and the next step.
    pub fn next_step_ui(&mut self, ui: &mut egui::Ui) {
        if let Some(text) = self.session.fitting.cancellation() {
            let choices = [("Fit again", "Fit the project as it is now"), DISMISS];
            return match widgets::notice_ui(ui, Tone::Warning, text, &choices) {
                Some(0) => self.session.actions.push(Action::Fit),
                Some(_) => self.session.fitting.dismiss_failure(),
                None => {}
            };
        }
        let (project, derived) = (self.session.document.project(), self.session.document.derived());
        let Some(fit) = derived.fit().filter(|_| !self.session.fitting.is_running()) else { return };
        if derived.current_fit().is_none() {
            let text = "These results are out of date: the model, data or solver have changed since the fit.";
            let again = [("Fit again", "Fit the project as it is now")];
            if widgets::notice_ui(
                ui,
                Tone::Warning,
                text,
                &again[..usize::from(derived.obstacle().is_none())],
            )
            .is_some()
            {
                self.session.actions.push(Action::Fit);
            }
        } else if let Some(only) = &fit.setup.options.only {
            let text =
                format!("Only the equation of {only} was fitted, against the other states' measurements.");
            let states = &derived.names().series[..derived.names().states];
            let next = states.iter().skip_while(|state| *state != only).nth(1).cloned();
            let next_label = format!("Fit {} next", next.as_deref().unwrap_or_default());
            let choices = [
                ("Fit all together", "One joint fit, starting from these results"),
                (next_label.as_str(), "Fit the next equation on its own"),
            ];
            if let Some(choice) =
                widgets::notice_ui(ui, Tone::Info, &text, &choices[..1 + usize::from(next.is_some())])
            {
                let (only, action) = if choice == 0 {
                    (None, Action::RefineFrom(project.estimates.clone()))
                } else {
                    (next, Action::Fit)
                };
                self.session.document.edit("choose equation", |project| project.fit.only = only);
                self.session.actions.push(action);
            }
        } else if let Some(action) = convergence::unsettled_ui(ui, fit) {
            self.session.actions.push(action);
        }
    }
}

fn summary(fit: &Fit) -> String {
    let outcome = &fit.outcome;
    let ending = match (&outcome.search, outcome.ending.is_converged()) {
        (Some(search), true) if matches!(fit.setup.options.starts, Starts::Random(_)) => {
            let starts = counted(search.ends.len() + search.failed, "random start");
            format!("Converged · {} of {starts} reached the best", number::grouped(search.agreed as u64))
        }
        (Some(search), true) => match search.agreed {
            1 => "Converged · found from one start".into(),
            agreed => format!("Converged · {agreed} independent starts agree"),
        },
        (None, true) => format!("Converged · {}", outcome.steps_in_words()),
        (_, false) => outcome.ending.description().into(),
    };
    format!(
        "{ending} · {} {} · {}",
        fit.problem.criterion().name(),
        number::rounded(outcome.rss, 6),
        number::duration(outcome.seconds)
    )
}

fn progress(run: &FitRun) -> String {
    let searched = run.tried().map(|tried| format!(" · {tried}")).unwrap_or_default();
    let best = run.history.last().zip(run.prepared.as_ref()).map(|(best, prepared)| {
        format!(" · best {} so far {}", prepared.problem.criterion().name(), number::rounded(best.rss, 6))
    });
    format!("Fitting{searched}{}", best.unwrap_or_default())
}
