//! The results of a fit, and how far they can be trusted.

use eframe::egui;

use super::context::PanelContext;
use crate::project::Section;
use crate::project::time_series::Overlay;

/// Each tab has its whole area, with no scroll area around it.
#[derive(Default)]
pub struct UncertaintyViews {}

impl UncertaintyViews {
    /// Runs every frame, shown or not: the place to poll jobs.
    pub fn update(&mut self, _ctx: &egui::Context, _cx: &mut PanelContext) {}

    pub fn results_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        if let Some(fit) = cx.derived.fit() {
            ui.label(fit.outcome.ending.description());
        }
    }

    pub fn residuals_ui(&mut self, _ui: &mut egui::Ui, _cx: &mut PanelContext) {}

    pub fn uncertainty_ui(&mut self, _ui: &mut egui::Ui, _cx: &mut PanelContext) {}

    pub fn compare_ui(&mut self, _ui: &mut egui::Ui, _cx: &mut PanelContext) {}

    /// Entries for the Show menu of the time series, such as which bands to draw.
    pub fn time_series_menu_ui(&mut self, _ui: &mut egui::Ui, _cx: &mut PanelContext) {}

    /// Bands, outlier marks and earlier fits to draw in the time series. Asked for every frame.
    pub fn time_series_overlays(&mut self, _cx: &PanelContext) -> Vec<Overlay> {
        Vec::new()
    }

    /// What these views add to the report beyond the fit itself, such as profiles.
    pub fn report_sections(&self, _cx: &PanelContext) -> Vec<Section> {
        Vec::new()
    }
}
