//! The lab: comparing solvers, conserved quantities, the accuracy study and simulated data.

use eframe::egui;

use super::context::PanelContext;
use crate::project::Section;

#[derive(Default)]
pub struct Lab {}

impl Lab {
    /// Runs every frame, shown or not: the place to poll jobs.
    pub fn update(&mut self, _ctx: &egui::Context, _cx: &mut PanelContext) {}

    /// The Lab tab. It has the whole tab, with no scroll area around it.
    pub fn ui(&mut self, _ui: &mut egui::Ui, _cx: &mut PanelContext) {}

    pub fn report_sections(&self, _cx: &PanelContext) -> Vec<Section> {
        Vec::new()
    }
}
