//! The phase plane.

use eframe::egui;

use super::context::PanelContext;
use super::widgets;
use crate::project::Section;
use crate::project::time_series::Overlay;

#[derive(Default)]
pub struct PhaseView {}

impl PhaseView {
    /// Runs every frame before any view is drawn, shown or not: the place to apply drags and poll jobs.
    pub fn update(&mut self, _ctx: &egui::Context, _cx: &mut PanelContext) {}

    /// The whole panel, heading included. It is drawn before the time series.
    pub fn ui(&mut self, ui: &mut egui::Ui, _cx: &mut PanelContext) {
        widgets::section_ui(ui, "Phase plane");
    }

    /// Orbits to draw in the time series. Asked for every frame.
    pub fn time_series_overlays(&mut self, _cx: &PanelContext) -> Vec<Overlay> {
        Vec::new()
    }

    pub fn report_sections(&self, _cx: &PanelContext) -> Vec<Section> {
        Vec::new()
    }
}
