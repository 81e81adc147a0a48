//! The results of a fit, and how far they can be trusted.

mod cached;
mod compare;
mod empty_state;
mod intervals;
mod overlays;
mod paging;
mod population;
mod posterior;
mod refits;
mod remedy;
mod residuals;
mod results;
#[cfg(test)]
mod tests;

pub use cached::Cached;
use eframe::egui;
use empty_state::fit_or_hint_ui;
use phasefit_project::{Fit, Shared};
use phasefit_stats::Profiles;
use phasefit_views::time_series::{Overlay, time_axis};
use phasefit_views::{Section, findings};

use super::context::PanelContext;

/// The Results, Population, Residuals, Uncertainty and Compare tabs. Each has its whole area, and scrolls itself.
#[derive(Default)]
pub struct UncertaintyViews {
    refits: refits::Refits,
    results: results::ResultsView,
    population: population::PopulationView,
    residuals: residuals::ResidualsView,
    intervals: intervals::IntervalsView,
    compare: compare::CompareView,
    overlays: overlays::Overlays,
}

impl UncertaintyViews {
    /// Collects profiles and bootstrap fits. It is called every frame, even if the tabs are hidden.
    pub fn update(&mut self, ctx: &egui::Context, cx: &mut PanelContext) {
        self.refits.update(cx);
        self.compare.update(cx);
        self.overlays.update(ctx);
    }

    /// Returns the profiles of `fit` that have arrived, even the quick ones that nobody asked for.
    pub fn profiles<'a>(&'a self, fit: Option<&'a Shared<Fit>>) -> Option<&'a Profiles> {
        self.refits.findings(fit?).profiles
    }

    pub fn results_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        if let Some(fit) =
            fit_or_hint_ui(ui, cx, "No results yet", "the estimates, and how far to trust them")
        {
            self.results.ui(ui, cx, fit, &mut self.refits);
        }
        if let Some(view) = self.refits.take_request_to_show() {
            self.intervals.show(view);
        }
    }

    pub fn population_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        if let Some(fit) = cx.derived.fit() {
            self.population.ui(ui, cx, fit);
        }
    }

    pub fn residuals_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        if let Some(fit) = fit_or_hint_ui(ui, cx, "No residuals yet", "what the model leaves unexplained") {
            self.residuals.ui(ui, cx, fit);
        }
    }

    pub fn uncertainty_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        if let Some(fit) = fit_or_hint_ui(
            ui,
            cx,
            "No uncertainty yet",
            "correlations, the goodness of fit, profiles, a bootstrap and the posterior",
        ) {
            self.intervals.ui(ui, cx, fit, &mut self.refits);
        }
    }

    pub fn compare_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        self.compare.ui(ui, cx);
    }

    /// Adds the entries for bands and outliers to the Show menu of the time series.
    pub fn time_series_menu_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        overlays::menu_ui(ui, cx);
    }

    /// Returns the bands, outlier marks and earlier fits to draw in the time series. It is called every
    /// frame.
    pub fn time_series_overlays(&mut self, cx: &PanelContext) -> Vec<Overlay> {
        self.overlays.current(cx)
    }

    /// Returns the report's sections on the last fit, and the comparison if there is anything to compare.
    pub fn report_sections(&self, cx: &PanelContext) -> Vec<Section> {
        let of_fit = cx
            .derived
            .fit()
            .map(|fit| findings::sections(fit, self.refits.findings(fit), time_axis(cx.derived)));
        of_fit.into_iter().flatten().chain(self.compare.section(cx)).collect()
    }
}
