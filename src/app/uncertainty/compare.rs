//! The Compare tab: earlier fits, ranked, to restore or to overlay.

use std::convert::Infallible;

use eframe::egui;
use phasefit_base::jobs::{Job, Latest, News};
use phasefit_fit::FitError;
use phasefit_project::history::{Entry, History, Restored};
use phasefit_views::Section;
use phasefit_views::history::Comparison;

use super::empty_state::hint_ui;
use crate::app::context::PanelContext;
use crate::app::widgets;
use crate::app::widgets::Tone;

/// The Compare tab, which ranks the fits in the project's history.
#[derive(Default)]
pub struct CompareView {
    /// The number of the chosen fit, and of the fit that was the newest then. A newer fit ends the choice.
    chosen: Option<(u32, u32)>,
    comparison: Latest<(History, Entry), Comparison>,
    restoring: Job<Infallible, (Entry, Result<Restored, FitError>)>,
}

impl CompareView {
    fn selected<'a>(&self, history: &'a History) -> Option<&'a Entry> {
        let newest = history.entries().last()?;
        let chosen = self.chosen.filter(|&(_, then)| then == newest.number).map(|(number, _)| number);
        Some(history.entries().iter().find(|entry| Some(entry.number) == chosen).unwrap_or(newest))
    }

    fn choose(&mut self, history: &History, number: u32) {
        self.chosen = history.entries().last().map(|newest| (number, newest.number));
    }

    /// Puts a restored fit into the project once it is rebuilt. It is called every frame.
    pub fn update(&mut self, cx: &mut PanelContext) {
        for news in self.restoring.poll() {
            match news {
                News::Finished((entry, Ok(restored))) => restore(cx, &entry, restored),
                News::Finished((_, Err(FitError::Stopped))) => {}
                News::Finished((entry, Err(error))) => {
                    cx.notify(Tone::Danger, format!("Could not restore {}: {error}", entry.title()));
                }
                News::Crashed(_) => {}
            }
        }
    }

    pub fn section(&self, cx: &PanelContext) -> Option<Section> {
        let history = &cx.project.history;
        let selected = self.selected(history).filter(|_| history.entries().len() > 1)?;
        Some(Comparison::new(history, selected).into_section())
    }

    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        let history = &cx.project.history;
        let Some(selected) = self.selected(history) else {
            return hint_ui(
                ui,
                cx,
                "No fits to compare yet",
                "Every fit is kept here. Fit two models to the same data to see which the data favour. \
                 Solvers are compared in the Lab.",
            );
        };
        ui.horizontal(|ui| self.controls_ui(ui, cx, selected));
        self.comparison.update(cx.workers, (history.clone(), selected.clone()), |(history, selected), _| {
            Comparison::new(history, selected)
        });
        if !self.comparison.is_current() {
            ui.ctx().request_repaint_after_secs(0.1);
        }
        let Some(comparison) = self.comparison.value() else { return };
        let mut clicked = None;
        widgets::scrolled_ui(ui, |ui| {
            widgets::notice_ui(ui, Tone::Info, &comparison.conclusion, &[]);
            if let Some(refusal) = &comparison.refusal {
                widgets::notice_ui(ui, Tone::Warning, refusal, &[]);
            }
            clicked = widgets::table_ui(ui, &comparison.ranking).map(|row| comparison.numbers[row]);
            for table in comparison.side_by_side.iter().chain(&comparison.f_tests) {
                widgets::table_ui(ui, table);
            }
        });
        if let Some(number) = clicked {
            self.choose(history, number);
            ui.ctx().request_repaint();
        }
    }

    fn controls_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, selected: &Entry) {
        let (history, number) = (&cx.project.history, selected.number);
        let label = ui.weak("Chosen fit");
        let combo = egui::ComboBox::from_id_salt("chosen fit")
            .selected_text(selected.title())
            .width(120.0)
            .truncate()
            .show_ui(ui, |ui| {
                for entry in history.entries().iter().rev() {
                    if ui.selectable_label(entry.number == number, entry.title()).clicked() {
                        self.choose(history, entry.number);
                    }
                }
            });
        combo.response.labelled_by(label.id).on_hover_text(
            "The fit that these controls act on, and that the others are ranked with. \
             A click on its row chooses it too",
        );

        let mut name = selected.name.clone();
        let field = ui.add(
            egui::TextEdit::singleline(&mut name)
                .hint_text("Give it a name")
                .char_limit(60)
                .desired_width(120.0),
        );
        if widgets::with_accessible_name(field, "Name of the fit")
            .on_hover_text("A named fit is never dropped from the history")
            .changed()
        {
            cx.edit("name fit", |project| project.history.change(number, |entry| entry.name = name));
        }
        let mut is_overlaid = selected.is_overlaid;
        let overlay =
            ui.add_enabled(selected.can_be_overlaid(), egui::Checkbox::new(&mut is_overlaid, "Overlay"));
        let overlay = overlay.on_disabled_hover_text("A fit of one equation has no curves of its own");
        if overlay.on_hover_text("Draw its curves in the time series").changed() {
            cx.edit("overlay fit", |project| {
                project.history.change(number, |entry| entry.is_overlaid = is_overlaid)
            });
        }
        if widgets::button_ui(
            ui,
            "Restore",
            "Bring back its model, settings and results, without fitting again",
        )
        .clicked()
        {
            let (entry, data) = (selected.clone(), cx.project.data.clone());
            self.restoring.start(cx.workers, "Restoring", move |reporter| {
                let restored = entry.rebuild(data, reporter.cancel);
                (entry, restored)
            });
        }
        if widgets::button_ui(ui, "Remove", "Take it out of the history").clicked() {
            cx.edit("remove fit", |project| project.history.remove(number));
        }
        let is_kept = |rss: f64| history.entries().iter().any(|entry| entry.rss == rss);
        if let Some(fit) = cx.derived.current_fit().filter(|fit| !is_kept(fit.outcome.rss))
            && widgets::button_ui(
                ui,
                "Keep the present fit",
                "Live refits are not added to the history by themselves",
            )
            .clicked()
        {
            cx.edit("keep fit", |project| project.history.record(fit));
        }
    }
}

fn restore(cx: &mut PanelContext, entry: &Entry, restored: Restored) {
    let (tone, said, fit) = match restored {
        Restored::Whole(fit) => (Tone::Good, "is back as it was. Nothing was fitted again.", Some(fit)),
        Restored::Refined(fit) => (
            Tone::Info,
            "is back. Its course was not kept, so its statistics come from one local fit from its estimates.",
            Some(fit),
        ),
        Restored::OtherData => (
            Tone::Info,
            "was fitted to other data. Its model and estimates are back; Refine fits them to the present data.",
            None,
        ),
    };
    cx.edit("restore fit", |project| {
        entry.restore(project);
        match fit {
            Some(fit) => project.show(fit),
            None => (project.result, project.refits) = (None, None),
        }
    });
    cx.notify(tone, format!("{} {said}", entry.title()));
}
