//! The results of a fit, and how far they can be trusted.

mod compare;
mod intervals;
mod overlays;
mod refits;
mod remedy;
mod residuals;
mod results;
#[cfg(test)]
mod tests;

use eframe::egui;
use phasefit_project::{Fit, Shared};
use phasefit_views::time_series::{Overlay, time_axis};
use phasefit_views::{Section, findings};

use super::context::{Action, PanelContext};
use super::widgets;

/// Each tab has its whole area, with no scroll area around it.
#[derive(Default)]
pub struct UncertaintyViews {
    refits: refits::Refits,
    results: results::ResultsView,
    residuals: residuals::ResidualsView,
    intervals: intervals::IntervalsView,
    compare: compare::CompareView,
    overlays: overlays::Overlays,
}

/// A value that is made again only when its key changes.
struct Cached<K, V>(Option<(K, V)>);

impl<K, V> Default for Cached<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Cached<K, V> {
    fn get(&mut self, key: K, make: impl FnOnce() -> V) -> &V {
        self.0.take_if(|(old, _)| *old != key);
        &self.0.get_or_insert_with(|| (key, make())).1
    }
}

impl UncertaintyViews {
    /// Runs every frame, shown or not.
    pub fn update(&mut self, ctx: &egui::Context, cx: &mut PanelContext) {
        self.refits.update(cx);
        self.overlays.update(ctx);
    }

    pub fn results_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        if let Some(fit) =
            fit_or_hint_ui(ui, cx, "No results yet", "the estimates, and how far to trust them")
        {
            self.results.ui(ui, cx, fit, &mut self.refits);
        }
        if self.refits.take_request_to_show() {
            self.intervals.show_profiles();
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
            "correlations, the goodness of fit, profiles and a bootstrap",
        ) {
            self.intervals.ui(ui, cx, fit, &mut self.refits);
        }
    }

    pub fn compare_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        self.compare.ui(ui, cx);
    }

    /// Entries for the Show menu of the time series.
    pub fn time_series_menu_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        overlays::menu_ui(ui, cx);
    }

    /// Bands, outlier marks and earlier fits to draw in the time series. Asked for every frame.
    pub fn time_series_overlays(&mut self, cx: &PanelContext) -> Vec<Overlay> {
        self.overlays.current(cx)
    }

    /// The last fit's statistics, and the comparison if there is anything to compare.
    pub fn report_sections(&self, cx: &PanelContext) -> Vec<Section> {
        let of_fit =
            cx.derived.fit().map(|fit| findings::sections(self.refits.findings(fit), time_axis(cx.derived)));
        of_fit.into_iter().flatten().chain(self.compare.section(cx)).collect()
    }
}

/// The last fit. Without one it says what a fit would show here, and how to get one.
fn fit_or_hint_ui<'a>(
    ui: &mut egui::Ui,
    cx: &mut PanelContext<'a>,
    title: &str,
    what: &str,
) -> Option<&'a Shared<Fit>> {
    let fit = cx.derived.fit();
    if fit.is_none() {
        hint_ui(ui, cx, title, &format!("Fit the model to see {what}."));
    }
    fit
}

fn hint_ui(ui: &mut egui::Ui, cx: &mut PanelContext, title: &str, hint: &str) {
    let obstacle = cx.derived.obstacle();
    let action = (obstacle.is_none() && !cx.is_fitting)
        .then_some(("Fit the model", "Find the values that match the data best"));
    if widgets::empty_state_ui(
        ui,
        if cx.is_fitting { "Fitting…" } else { title },
        obstacle.as_deref().unwrap_or(hint),
        action,
    ) {
        cx.request(Action::Fit);
    }
}

fn scrolled_ui(ui: &mut egui::Ui, contents: impl FnOnce(&mut egui::Ui)) {
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, contents);
}
