//! The Posterior view of the Uncertainty tab: one button, and then the marginals, pairs and traces.

use eframe::egui::{self, Align, Layout};
use phasefit_base::number::counted;
use phasefit_figure::Figure;
use phasefit_project::{Fit, Shared};
use phasefit_stats::Warning;
use phasefit_views::findings::posterior::{draws_table, marginals_figure, pairs_figure, traces_figure};

use super::cached::Cached;
use super::paging::{Pages, panels_that_fit};
use super::refits::{Refits, USUAL_DRAWS, Version};
use super::remedy::warning_ui;
use crate::app::context::PanelContext;
use crate::app::plot::{self, Plot};
use crate::app::widgets::NumberField;
use crate::app::{export, theme, widgets};

const PLOT: &str = "posterior";
/// The most draws. A project keeps them all, so the window allows fewer than the command line.
const MAX_DRAWS: usize = 40_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum View {
    #[default]
    Marginals,
    Pairs,
    Traces,
}

const VIEWS: [(View, &str, &str); 3] = [
    (View::Marginals, "Each value", "The posterior of each value, beside its prior"),
    (View::Pairs, "Two at a time", "The draws of two values against each other, the most correlated first"),
    (View::Traces, "Traces", "The chains' draws in their order. They should overlap, and show no drift"),
];

/// The figures and the controls of a posterior.
pub struct PosteriorView {
    view: View,
    pages: Pages,
    draws: usize,
    warnings: Cached<Version, Vec<Warning>>,
    figure: Cached<(Version, View, usize, usize), Option<Figure>>,
}

impl Default for PosteriorView {
    fn default() -> Self {
        let (view, pages, warnings, figure) = Default::default();
        Self { view, pages, draws: USUAL_DRAWS, warnings, figure }
    }
}

impl PosteriorView {
    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, fit: &Shared<Fit>, refits: &mut Refits) {
        let Some(count) = refits.findings(fit).posterior.map(|own| own.summaries.len()) else {
            return self.empty_ui(ui, cx, fit, refits);
        };
        let size = panels_that_fit(ui);
        ui.horizontal(|ui| self.toolbar_ui(ui, cx, fit, refits, count.div_ceil(size)));
        // Mere advice stands with the results, where there is room for it.
        let warnings = self.warnings.get(refits.version(fit), || refits.findings(fit).posterior_warnings());
        if let Some(warning) = warnings.first().filter(|own| !own.kind.is_advice()) {
            warning_ui(ui, cx, fit, warning, refits);
        }
        let (findings, view, page) = (refits.findings(fit), self.view, self.pages.page);
        let figure = self.figure.get((refits.version(fit), view, page, size), || {
            let shown: Vec<usize> = (0..count).skip(page * size).take(size).collect();
            match view {
                View::Marginals => marginals_figure(findings, &shown),
                View::Pairs => pairs_figure(findings, size),
                View::Traces => traces_figure(findings, &shown),
            }
        });
        match figure {
            Some(figure) => _ = Plot::new(PLOT).show(ui, figure),
            None => _ = widgets::empty_state_ui(ui, "Nothing to draw here", "A pair needs two values.", None),
        }
    }

    fn toolbar_ui(
        &mut self,
        ui: &mut egui::Ui,
        cx: &PanelContext,
        fit: &Shared<Fit>,
        refits: &mut Refits,
        pages: usize,
    ) {
        let has_changed =
            widgets::segmented_or_list_ui(ui, "View of the posterior", 400.0, &mut self.view, &VIEWS);
        if self.pages.ui(ui, if self.view == View::Pairs { 1 } else { pages }) || has_changed {
            plot::reset(ui.ctx(), PLOT);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if widgets::button_ui(ui, "Save draws…", "Write every draw as CSV").clicked() {
                draws_table(refits.findings(fit))
                    .into_iter()
                    .for_each(|table| export::save_table(ui.ctx(), table));
            }
            if widgets::button_ui(
                ui,
                "Draw again",
                "Sample anew. The seed in the solver's settings decides the draws",
            )
            .clicked()
            {
                refits.sample(cx, fit, self.draws);
            }
            ui.label(theme::weak("draws"));
            let field = NumberField::count("Posterior draws", &mut self.draws)
                .range(400.0..=MAX_DRAWS as f64)
                .width(56.0);
            ui.add(field).on_hover_text("More draws give steadier intervals");
        });
    }

    fn empty_ui(&self, ui: &mut egui::Ui, cx: &PanelContext, fit: &Shared<Fit>, refits: &mut Refits) {
        let hint = "The posterior gives the probability of every value, from the data and what you already know. \
                    Say that in the model, as in “k prior lognormal(0, 1)”. A value with no prior gets a wide one.";
        let tip = format!("Make {} in four chains", counted(self.draws, "draw"));
        if let Some(cause) = fit.findings().obstacle_to_sampling() {
            widgets::empty_state_ui(
                ui,
                "No posterior for this fit",
                &format!("It cannot be drawn, because {cause}."),
                None,
            );
        } else if refits.sampling().is_some() {
            widgets::empty_state_ui(ui, "Sampling…", hint, None);
        } else if widgets::empty_state_ui(ui, "No posterior yet", hint, Some(("Draw the posterior", &tip))) {
            refits.sample(cx, fit, self.draws);
        }
    }
}
