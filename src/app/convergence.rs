//! The Convergence tab: the path to the optimum, and what other starts found.

use eframe::egui;
use phasefit_base::number;
use phasefit_base::number::counted;
use phasefit_fit::{Ending, Iteration, Optimizer, Problem, Search, Starts, Unknown};
use phasefit_project::Fit;
use phasefit_views::convergence;
use phasefit_views::convergence::PANELS_PER_PAGE;

use super::context::{Action, MAX_EFFORT, PanelContext};
use super::plot::Plot;
use super::session::Session;
use super::widgets;
use super::widgets::Tone;

/// The Convergence tab. It also follows a fit that is still running.
#[derive(Default)]
pub struct Convergence {
    view: View,
    page: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum View {
    #[default]
    Path,
    Starts,
    Optima,
}

const VIEWS: [(View, &str, &str); 3] = [
    (View::Path, "Path", "The RSS and each parameter against iteration"),
    (View::Starts, "Starts", "Where the fits from other starts ended"),
    (View::Optima, "Other optima", "Other values that describe the data nearly as well"),
];

impl Convergence {
    pub fn ui(&mut self, ui: &mut egui::Ui, session: &mut Session) {
        if let Some(run) = session.fitting.run().filter(|run| run.shows_progress())
            && let Some(prepared) = &run.prepared
        {
            let row = ui.horizontal(|ui| {
                self.pages_ui(ui, prepared.problem.unknowns());
                let improvements =
                    format!("{} so far", counted(run.history.len().saturating_sub(1), "improvement"));
                let text =
                    run.tried().map_or(improvements.clone(), |tried| format!("{tried} · {improvements}"));
                widgets::progress_ui(ui, &text, run.share_done())
            });
            self.path_ui(ui, &prepared.problem, (&run.history, None));
            return session.actions.extend(row.inner.then_some(Action::Stop));
        }
        session.panel(|cx| match cx.derived.fit() {
            Some(fit) => self.finished_ui(ui, cx, fit),
            None => {
                widgets::empty_state_ui(
                    ui,
                    "No fit yet",
                    "Press Fit to watch the fit improve and the parameters settle.",
                    None,
                );
            }
        });
    }

    fn finished_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, fit: &Fit) {
        let (unknowns, search) = (fit.problem.unknowns(), fit.outcome.search.as_ref());
        let views = &VIEWS[..search.map_or(1, |search| 2 + usize::from(!search.alternatives.is_empty()))];
        if views.iter().all(|(view, ..)| *view != self.view) {
            self.view = View::Path;
        }
        ui.horizontal(|ui| {
            if views.len() > 1 {
                widgets::segmented_ui(ui, &mut self.view, views);
            }
            if self.view == View::Path {
                self.pages_ui(ui, unknowns);
            } else if can_search_longer(fit)
                && widgets::button_ui(ui, SEARCH_LONGER.0, SEARCH_LONGER.1).clicked()
            {
                cx.request(Action::SearchLonger);
            }
            let text = search
                .filter(|_| self.view != View::Path)
                .map_or_else(|| effort_text(fit), |search| agreement_text(fit, search));
            ui.add(egui::Label::new(text).truncate());
        });
        match (self.view, search) {
            (View::Starts, Some(search)) => ui.columns_const(|[left, right]| {
                Plot::new("sorted RSS").show(left, &convergence::sorted_rss(search, fit.problem.criterion()));
                egui::ScrollArea::vertical().show(right, |ui| {
                    widgets::table_ui(ui, &convergence::spread(unknowns, &fit.outcome.estimates, search));
                });
            }),
            (View::Optima, Some(search)) => {
                egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| optima_ui(ui, cx, fit, search));
            }
            _ => self.path_ui(ui, &fit.problem, (&fit.outcome.history, fit.outcome.numbered_history())),
        }
    }

    fn pages_ui(&mut self, ui: &mut egui::Ui, unknowns: &[Unknown]) {
        let pages = unknowns.len().div_ceil(PANELS_PER_PAGE).max(1);
        self.page %= pages;
        if pages > 1
            && widgets::button_ui(
                ui,
                "More parameters",
                &format!("This is page {} of {pages}", self.page + 1),
            )
            .clicked()
        {
            self.page = (self.page + 1) % pages;
        }
    }

    fn path_ui(&self, ui: &mut egui::Ui, problem: &Problem, history: (&[Iteration], Option<&[usize]>)) {
        Plot::new("convergence").show(ui, &convergence::path(problem, history, self.page * PANELS_PER_PAGE));
    }
}

const SEARCH_LONGER: (&str, &str) = ("Search longer", "Search again with four times the effort");

/// Shows a warning if too few starts of a search agreed. Returns the action that the user chose.
pub fn unsettled_ui(ui: &mut egui::Ui, fit: &Fit) -> Option<Action> {
    let search = fit.outcome.search.as_ref().filter(|search| !search.is_settled)?;
    if !is_automatic(fit) || fit.outcome.ending == Ending::Stopped {
        return None;
    }
    let text = format!("{} A better optimum may exist.", agreement_text(fit, search));
    let choices = &[SEARCH_LONGER][..usize::from(can_search_longer(fit))];
    widgets::notice_ui(ui, Tone::Warning, &text, choices).map(|_| Action::SearchLonger)
}

fn is_automatic(fit: &Fit) -> bool {
    fit.setup.options.optimizer == Optimizer::Auto && fit.setup.options.starts == Starts::Given
}

fn can_search_longer(fit: &Fit) -> bool {
    is_automatic(fit) && fit.setup.options.effort < MAX_EFFORT
}

fn effort_text(fit: &Fit) -> String {
    let outcome = &fit.outcome;
    let (iterations, evaluations) = (outcome.steps_in_words(), counted(outcome.evaluations, "evaluation"));
    format!("{} · {iterations} · {evaluations}", outcome.ending.description())
}

fn agreement_text(fit: &Fit, search: &Search) -> String {
    let failed =
        if search.failed == 0 { String::new() } else { format!("; {} could not be solved", search.failed) };
    let only = if search.is_settled { "" } else { "The starts do not agree enough: " };
    let reached = convergence::at_the_best(search, fit.problem.criterion());
    let independent = if reached > search.agreed {
        format!(", {} of them independently", search.agreed)
    } else {
        String::new()
    };
    format!(
        "{only}{reached} of {} reached the best fit{independent}{failed}.",
        counted(search.ends.len() + search.failed, "start")
    )
}

fn optima_ui(ui: &mut egui::Ui, cx: &mut PanelContext, fit: &Fit, search: &Search) {
    let best = (&fit.outcome.estimates, fit.outcome.rss);
    let all = [best].into_iter().chain(search.alternatives.iter().map(|other| (&other.estimates, other.rss)));
    ui.horizontal_wrapped(|ui| {
        let mut viewed = None;
        for (rank, (values, rss)) in (1..).zip(all) {
            let estimates = fit.name_estimates(values);
            let is_drawn = estimates == cx.project.estimates && !cx.project.view.shows_start_values;
            let label = if rank == 1 { "View the best".into() } else { format!("View optimum {rank}") };
            let tip = format!(
                "Draw the curves with {} {}",
                fit.problem.criterion().name(),
                number::rounded(rss, 6)
            );
            if is_drawn && rank > 1 {
                viewed = Some(estimates.clone());
            }
            if ui.selectable_label(is_drawn, label).on_hover_text(tip).clicked() {
                cx.edit("view optimum", |project| {
                    (project.estimates, project.view.shows_start_values) = (estimates, false)
                });
            }
        }
        if let Some(estimates) = viewed
            && widgets::primary_button_ui(
                ui,
                "Adopt",
                "Make this optimum the result, with its own statistics",
            )
            .clicked()
        {
            cx.request(Action::RefineFrom(estimates));
        }
    });
    widgets::table_ui(ui, &convergence::optima(&fit.problem, best.0, best.1, search));
}
