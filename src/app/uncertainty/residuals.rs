//! The Residuals tab.

use eframe::egui;
use phasefit_base::jobs::Latest;
use phasefit_figure::Figure;
use phasefit_project::{Fit, Shared};
use phasefit_views::findings::{residual_origin, residuals_figure};
use phasefit_views::time_series::time_axis;

use crate::app::context::PanelContext;
use crate::app::plot::Plot;
use crate::app::theme;

/// The Residuals tab, whose diagnostic plots are built in the background.
#[derive(Default)]
pub struct ResidualsView {
    figure: Latest<Shared<Fit>, Figure>,
}

impl ResidualsView {
    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, fit: &Shared<Fit>) {
        let time = time_axis(cx.derived);
        self.figure.update(cx.workers, fit.clone(), |fit, _| residuals_figure(fit.findings(), time));
        if !self.figure.is_current() {
            ui.ctx().request_repaint_after_secs(0.1);
        }
        let Some((drawn, figure)) = self.figure.key().zip(self.figure.value()) else { return };
        ui.add(egui::Label::new(theme::weak(drawn.findings().residuals_summary())).wrap()).on_hover_text(
            "The first two plots should show a level, even band around 0, and the third a straight line. \
             Click a point to find it in the time series",
        );
        let hit = Plot::new("residuals")
            .show(ui, figure)
            .clicked_point
            .filter(|_| cx.derived.current_fit() == Some(drawn));
        if let Some((experiment, origin)) =
            hit.and_then(|hit| residual_origin(drawn.findings(), hit.key, hit.index))
        {
            (cx.selection.experiment, cx.selection.point) = (experiment, Some(origin));
            ui.ctx().request_repaint();
        }
    }
}
