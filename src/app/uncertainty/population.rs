//! The Population tab: the predictive check, measured against predicted, and effects against covariates.

use eframe::egui;
use phasefit_base::jobs::Latest;
use phasefit_figure::Figure;
use phasefit_project::{Fit, Shared};
use phasefit_views::findings::population::{effect_panels, predictions_figure, predictive_check};
use phasefit_views::time_series::time_axis;

use super::paging::{Pages, panels_that_fit};
use crate::app::context::PanelContext;
use crate::app::plot::{self, Plot};
use crate::app::{theme, widgets};

const PLOT: &str = "population";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum View {
    #[default]
    Check,
    Predictions,
    Effects,
}

const VIEWS: [(View, &str, &str); 3] = [
    (View::Check, "Predictive check", "Whether populations simulated from the fit look like the data"),
    (
        View::Predictions,
        "Predictions",
        "The measurements against the typical curves, and against each experiment's own",
    ),
    (
        View::Effects,
        "Effects",
        "How each experiment differs from the typical one, against columns such as weight",
    ),
];

/// What one view shows.
struct Content {
    figure: Option<Figure>,
    sentence: String,
    /// The panels on all its pages.
    panels: usize,
}

/// The Population tab, whose figures are built in the background.
#[derive(Default)]
pub struct PopulationView {
    view: View,
    pages: Pages,
    content: Latest<(Shared<Fit>, View, usize, usize), Content>,
}

impl PopulationView {
    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, fit: &Shared<Fit>) {
        let size = panels_that_fit(ui);
        ui.horizontal(|ui| {
            let has_changed =
                widgets::segmented_or_list_ui(ui, "View of the population", 120.0, &mut self.view, &VIEWS);
            let panels =
                self.content.value().filter(|_| self.view == View::Effects).map_or(0, |own| own.panels);
            if self.pages.ui(ui, panels.div_ceil(size)) || has_changed {
                plot::reset(ui.ctx(), PLOT);
            }
        });
        let (time, paging) = (
            time_axis(cx.derived),
            if self.view == View::Effects { (self.pages.page, size) } else { (0, 0) },
        );
        self.content.update(cx.workers, (fit.clone(), self.view, paging.0, paging.1), move |(fit, view, page, size), cancel| match view {
            View::Check => {
                let (figure, sentence) = predictive_check(fit.findings(), &time, cancel).unzip();
                Content { figure, sentence: sentence.unwrap_or_else(|| "No population could be simulated from this fit.".into()), panels: 0 }
            }
            View::Predictions => {
                let sentence = "Both clouds should lie evenly along the line. The second is as wide as the noise, or narrower.".into();
                Content { figure: predictions_figure(fit.findings(), cancel), sentence, panels: 0 }
            }
            View::Effects => {
                let all = effect_panels(fit);
                let shown: Vec<_> = all.iter().skip(page * size).take(*size).cloned().collect();
                let sentence = if all.is_empty() { "Nothing varies between the experiments." } else { "A clear trend suggests a column for the model: add it with “input”, and compare the fits." };
                Content { figure: (!shown.is_empty()).then(|| Figure::grid("Effects", shown)), sentence: sentence.into(), panels: all.len() }
            }
        });
        if !self.content.is_current() {
            ui.ctx().request_repaint_after_secs(0.1);
        }
        let is_own = self.content.key().is_some_and(|key| (&key.0, key.1) == (fit, self.view));
        let Some(content) = self.content.value().filter(|_| is_own) else {
            ui.label(theme::weak(self.content.crash().unwrap_or("Working it out…")));
            return;
        };
        ui.add(egui::Label::new(theme::weak(&content.sentence)).wrap());
        if let Some(figure) = &content.figure {
            Plot::new(PLOT).show(ui, figure);
        }
    }
}
