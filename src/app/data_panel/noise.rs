//! The menu on a measured series' row that chooses its kind of noise.

use eframe::egui;
use phasefit_model::{Dependence, NoiseKind, edit};

use crate::app::context::PanelContext;
use crate::app::widgets;

/// The kinds that need nothing but their name, each with when to use it.
const KINDS: [(NoiseKind, &str, &str); 9] = [
    (NoiseKind::Normal, "Normal", "Errors of one size"),
    (NoiseKind::Lognormal, "Log-normal", "Positive values over several decades"),
    (NoiseKind::Proportional, "Proportional", "Errors that are a share of the value"),
    (NoiseKind::Gamma, "Gamma", "Skewed errors that are a share of the value"),
    (NoiseKind::Combined, "Combined", "A floor and a share of the value, as most assays have"),
    (NoiseKind::Student, "Student's t", "Data with a few gross errors"),
    (NoiseKind::Laplace, "Laplace", "Least absolute deviations"),
    (NoiseKind::Poisson, "Poisson counts", "Counts of rare, independent events"),
    (NoiseKind::NegativeBinomial, "Negative binomial counts", "Most counts of cases or animals"),
];

pub fn button_ui(ui: &mut egui::Ui, cx: &mut PanelContext, series: usize) {
    let Some(model) = cx.derived.model().filter(|_| cx.derived.is_text_valid()) else { return };
    let (name, measure) = (model.series_name(series), model.measure_of(series));
    let button = widgets::flat_button_ui(
        ui,
        "Noise",
        &format!("How {name} scatters: as counts, say, or by a share of its value"),
    )
    .accessible_name(format!("The noise of {name}"));
    egui::Popup::menu(&button).show(|ui| {
        ui.weak(format!("{name} scatters as"));
        let chosen = measure.map_or(cx.project.fit.errors.kind(), |own| own.kind);
        for (kind, label, tip) in KINDS {
            if ui.selectable_label(chosen == kind, label).on_hover_text(tip).clicked() {
                // Only normal and log-normal errors can be correlated.
                let can_stay = |own: &Dependence| {
                    *own != Dependence::Correlated || matches!(kind, NoiseKind::Normal | NoiseKind::Lognormal)
                };
                let dependence =
                    measure.map(|own| own.dependence).filter(can_stay).unwrap_or(Dependence::Independent);
                cx.edit("change the noise", |project| {
                    project.model = edit::with_measure(&project.model, name, dependence, kind)
                });
            }
        }
    });
}
