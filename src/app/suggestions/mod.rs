//! Suggest: the search for equations, which takes over the side panel and the plots while it is open.

mod card;
mod search;
#[cfg(test)]
mod tests;

use crate::app::platform;
use eframe::egui::{self, Label, Ui};
use phasefit_base::number::{counted, rounded};
use phasefit_figure::Figure;
use phasefit_suggest::{Candidate, Family};
use phasefit_views::suggestions::{MAX_EXPERIMENTS_DRAWN, over_the_data};
use search::{Choices, Search};

use super::context::{Action, PanelContext};
use super::plot::{self, Plot};
use super::widgets::Tone;
use super::{data_panel, theme, widgets};

/// The label and tip of every button that opens the view.
pub const SUGGEST: (&str, &str) =
    ("Suggest", "Search for equations that fit the data, or for what the model lacks");
const SCALE: &str = "“Behind” weighs the fit against the number of terms. Under 6, the data do not decide.";
const PLOT: &str = "suggestion";
/// The share of the height that the remarks and their figure take, and the range of that height.
const REMARKS_SHARE: f32 = 0.38;
const REMARKS_HEIGHT: [f32; 2] = [150.0, 340.0];

/// The list of suggestions, and the plot of the one that is pointed at.
#[derive(Default)]
pub struct Suggestions {
    is_open: bool,
    choices: Choices,
    search: Search,
    /// The suggestion that is drawn: the last one that was pointed at.
    shown: usize,
    figure: Option<((u64, usize), Figure)>,
}

fn has_model(cx: &PanelContext) -> bool {
    let has_states = cx.derived.model().is_some_and(|model| !model.states.is_empty());
    has_states && cx.derived.is_text_valid() && cx.derived.arranged().is_ok()
}

impl Suggestions {
    pub fn is_open(&self) -> bool {
        self.is_open
    }

    /// Opens the view. It shows the last list again if the model is one that came from it.
    pub fn open(&mut self, cx: &mut PanelContext) {
        if cx.project.data.is_empty() {
            let load = platform::if_drops_work("Drop a spreadsheet on the window", "Open a spreadsheet");
            return cx.notify(Tone::Info, format!("Suggest needs measurements. {load} first."));
        }
        if !self.search.is_about(cx.project) {
            self.choices.changes_the_model = has_model(cx);
        }
        self.is_open = true;
    }

    pub fn close(&mut self) {
        self.is_open = false;
        self.search.abandon_if_running();
    }

    /// Takes the search's news, and begins again if the data, the model or the choices have changed.
    pub fn update(&mut self, ctx: &egui::Context, cx: &PanelContext) {
        if self.is_open && cx.project.data.is_empty() {
            self.close();
        }
        if !self.is_open {
            return;
        }
        self.choices.changes_the_model &= has_model(cx) || self.search.is_about(cx.project);
        if self.search.update(cx, &self.choices) {
            self.shown = 0;
            plot::reset(ctx, PLOT);
        }
    }

    /// Shows the choices and the list, in place of the side panel.
    pub fn list_ui(&mut self, ui: &mut Ui, cx: &mut PanelContext) {
        widgets::section_header_ui(ui, "Suggestions", |ui| {
            if widgets::flat_button_ui(ui, "Close", "Go back, and keep the model as it is").clicked() {
                self.close();
            }
            self.terms_menu_ui(ui);
            if !self.choices.changes_the_model && self.search.series.len() > 1 {
                self.series_menu_ui(ui);
            }
        });
        if has_model(cx) {
            let options = [
                (true, "Change my model", "What is missing, and what can go?"),
                (false, "Start afresh", "Search from the data alone"),
            ];
            widgets::segmented_ui(ui, &mut self.choices.changes_the_model, &options);
        }
        self.progress_ui(ui, cx);
        let Some(found) = &self.search.found else { return };
        let mut adopted = None;
        widgets::scrolled_ui(ui, |ui| {
            for (rank, candidate) in found.answer.candidates.iter().enumerate() {
                let response = card::ui(
                    ui,
                    &found.inquiry,
                    (rank, candidate),
                    &found.equations[rank],
                    rank == self.shown,
                );
                if response.hovered() || response.gained_focus() {
                    self.shown = rank;
                }
                if response.clicked() {
                    adopted = Some(candidate);
                }
            }
            if found.answer.candidates.len() > 1 {
                ui.add(Label::new(theme::weak(SCALE)).wrap());
            }
        });
        if let Some(candidate) = adopted {
            let project = cx.edit("use suggestion", |project| {
                found.inquiry.adopt(candidate, project);
                project.clone()
            });
            cx.notify(Tone::Good, "The suggestion is now the model. Press Fit to see how far to trust it.");
            self.search.stays_valid_for(&project);
            self.close();
        }
    }

    fn progress_ui(&mut self, ui: &mut Ui, cx: &mut PanelContext) {
        let answer = self.search.found.as_ref().map(|found| &found.answer);
        let tried = counted(answer.map_or(0, |answer| answer.tried), "model");
        if let Some(error) = &self.search.error {
            data_panel::problem_ui(ui, cx, &error.0, &error.1);
        } else if !self.search.is_running() {
            let hint = if answer.is_some_and(|own| !own.candidates.is_empty()) {
                " Point at one to see it, and click to use it."
            } else {
                ""
            };
            ui.horizontal(|ui| ui.add(Label::new(theme::weak(format!("{tried} tried.{hint}"))).truncate()));
        } else if widgets::progress_ui(
            ui,
            &format!("{tried} tried"),
            Some(answer.map_or(0.0, |own| own.progress)),
        ) {
            cx.request(Action::Stop);
        }
    }

    fn terms_menu_ui(&mut self, ui: &mut Ui) {
        let without = &mut self.choices.without;
        let title =
            if without.is_empty() { "Terms ▾".into() } else { format!("Terms, {} off ▾", without.len()) };
        menu_ui(ui, &title, ("Terms", "Rule families of terms in or out"), |ui| {
            egui::Grid::new("families").show(ui, |ui| {
                for family in Family::ALL {
                    let ((name, example), mut is_in) = (family.texts(), !without.contains(&family));
                    if ui.checkbox(&mut is_in, name).changed() {
                        without.retain(|&own| own != family);
                        without.extend((!is_in).then_some(family));
                    }
                    ui.label(theme::weak(example));
                    ui.end_row();
                }
            });
        });
    }

    fn series_menu_ui(&mut self, ui: &mut Ui) {
        let left_out = &mut self.choices.left_out;
        menu_ui(ui, "Series ▾", ("Series", "Choose the columns that get an equation"), |ui| {
            egui::ScrollArea::vertical().max_height(360.0).show(ui, |ui| {
                for (name, _) in &self.search.series {
                    let mut is_in = !left_out.contains(name);
                    if ui.checkbox(&mut is_in, name).changed() {
                        left_out.retain(|own| own != name);
                        left_out.extend((!is_in).then(|| name.clone()));
                    }
                }
            });
        });
    }

    /// Shows the data with the suggestion that is pointed at, over what must be said about the list.
    pub fn plots_ui(&mut self, ui: &mut Ui, cx: &mut PanelContext) {
        let Some(found) = &self.search.found else { return };
        let height = (REMARKS_SHARE * ui.available_height()).clamp(REMARKS_HEIGHT[0], REMARKS_HEIGHT[1]);
        let frame = egui::Frame::NONE.inner_margin(egui::Margin { top: 8, ..Default::default() });
        egui::Panel::bottom("remarks").frame(frame).resizable(false).exact_size(height).show(ui, |ui| {
            if let Some((title, figure)) = &found.parting {
                let frame = egui::Frame::NONE.inner_margin(egui::Margin { left: 12, ..Default::default() });
                let panel =
                    egui::Panel::right("parting").frame(frame).resizable(false).show_separator_line(false);
                panel.exact_size(0.5 * ui.available_width()).show(ui, |ui| {
                    ui.add(Label::new(theme::strong(title)).truncate());
                    Plot::new("where they part").show(ui, figure);
                });
            }
            widgets::scrolled_ui(ui, |ui| {
                for caveat in &found.answer.caveats {
                    let tone = if matches!(caveat.kind, "misfit" | "no_dynamics" | "stopped") {
                        Tone::Warning
                    } else {
                        Tone::Info
                    };
                    widgets::notice_ui(ui, tone, &caveat.message, &[]);
                }
                found.inquiry.arranged.notes.iter().for_each(|note| data_panel::note_ui(ui, note, cx));
            });
        });
        let candidates = &found.answer.candidates;
        self.shown = self.shown.min(candidates.len().saturating_sub(1));
        let title = if candidates.is_empty() {
            "Your data".into()
        } else {
            format!("Suggestion {} over your data", self.shown + 1)
        };
        widgets::section_header_ui(ui, &title, |ui| {
            let count = found.inquiry.arranged.experiments.len();
            if count > MAX_EXPERIMENTS_DRAWN {
                ui.weak(format!("The first {MAX_EXPERIMENTS_DRAWN} of {count} experiments"));
            } else if self.shown > 0 {
                ui.weak("The first suggestion is dashed");
            }
        });
        if let Some(candidate) = candidates.get(self.shown) {
            ui.add(Label::new(theme::weak(values(candidate))).truncate());
        }
        let key = (self.search.revision, self.shown);
        self.figure.take_if(|own| own.0 != key);
        let (_, figure) =
            self.figure.get_or_insert_with(|| (key, over_the_data(&found.inquiry, candidates, self.shown)));
        Plot::new(PLOT).show(ui, figure);
    }
}

/// The values that all experiments share, apart from initial ones, and the RSS.
fn values(candidate: &Candidate) -> String {
    let shared = candidate.estimates.iter().filter(|own| own.1.is_none() && !own.0.ends_with(')'));
    let values = shared.map(|(name, _, value)| format!("{name} = {}", rounded(*value, 3)));
    [format!("RSS {}", rounded(candidate.rss, 4))].into_iter().chain(values).collect::<Vec<_>>().join("  ·  ")
}

fn menu_ui(ui: &mut Ui, title: &str, (name, tip): (&str, &str), contents: impl FnOnce(&mut Ui)) {
    let config = egui::containers::menu::MenuConfig::new()
        .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
    let (button, _) = egui::containers::menu::MenuButton::new(title).config(config).ui(ui, contents);
    button.accessible_name(name).on_hover_text(tip);
}
