//! What these views add to the time series: bands, outlier marks and earlier fits.

use eframe::egui;
use phasefit_base::jobs::Latest;
use phasefit_views::findings::BandRequest;
use phasefit_views::history::OverlayRequest;
use phasefit_views::time_series::{Overlay, Plan};

use crate::app::context::PanelContext;

/// The latest overlays, with the jobs that compute them.
#[derive(Default)]
pub struct Overlays {
    bands: Latest<BandRequest, Vec<Overlay>>,
    earlier: Latest<OverlayRequest, Vec<Overlay>>,
    is_waiting: bool,
}

impl Overlays {
    /// Requests further frames while an overlay is still being computed.
    pub fn update(&mut self, ctx: &egui::Context) {
        if std::mem::take(&mut self.is_waiting) {
            ctx.request_repaint_after_secs(0.1);
        }
    }

    pub fn current(&mut self, cx: &PanelContext) -> Vec<Overlay> {
        let plan = Plan::new(&cx.project.view, cx.derived, cx.selection.experiment);
        let mut overlays = Vec::new();
        if let Some(request) = BandRequest::new(cx.project, cx.derived, &plan) {
            self.bands.update(cx.workers, request, BandRequest::solve);
            self.is_waiting |= !self.bands.is_current();
            // Bands computed for another fit would not match the curves, so they are not drawn.
            let is_own = self.bands.key().map(|done| &done.fit) == cx.derived.drawn_fit();
            overlays.extend(self.bands.value().filter(|_| is_own).into_iter().flatten().cloned());
        }
        if let Some(request) = OverlayRequest::new(cx.project, cx.derived, &plan) {
            self.earlier.update(cx.workers, request, OverlayRequest::solve);
            self.is_waiting |= !self.earlier.is_current();
            overlays.extend(self.earlier.value().into_iter().flatten().cloned());
        }
        overlays
    }
}

pub fn menu_ui(ui: &mut egui::Ui, cx: &mut PanelContext) {
    let mut settings = cx.project.uncertainty;
    ui.separator();
    let choices = [
        (
            &mut settings.shows_curve_band,
            "Band for the curve",
            "After a fit: where the true curve lies at each time, with 95% confidence",
        ),
        (
            &mut settings.shows_measurement_band,
            "Band for a new measurement",
            "After a fit: where 95 in 100 new measurements would fall",
        ),
        (
            &mut settings.marks_outliers,
            "Likely outliers",
            "Ring the points that lie further from the fit than chance allows",
        ),
    ];
    for (is_shown, label, tip) in choices {
        ui.checkbox(is_shown, label).on_hover_text(tip);
    }
    if cx.derived.model().is_some_and(|model| model.has_effects()) {
        ui.checkbox(&mut settings.shows_typical_curves, "Typical curves").on_hover_text(
            "After a fit: each experiment as it would be with the population's typical values",
        );
    }
    if settings != cx.project.uncertainty {
        cx.edit("change view", |project| project.uncertainty = settings);
    }
}
