//! What these tabs show until there is a fit.

use eframe::egui;
use phasefit_project::{Fit, Shared};

use crate::app::context::{Action, PanelContext};
use crate::app::widgets;

/// Returns the last fit. Without one it says what a fit would show here, and how to get one.
pub fn fit_or_hint_ui<'a>(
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

pub fn hint_ui(ui: &mut egui::Ui, cx: &mut PanelContext, title: &str, hint: &str) {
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
