//! The Results tab: the verdict, what is wrong, and the estimates.

use eframe::egui;
use phasefit_figure::Table;
use phasefit_project::{Fit, Shared};
use phasefit_stats::{Findings, Grade, Remedy, Verdict, Warning, WarningKind};
use phasefit_views::findings::result_tables;

use super::cached::Cached;
use super::refits::{Refits, Version};
use super::remedy::warning_ui;
use crate::app::context::PanelContext;
use crate::app::widgets::Tone;
use crate::app::{theme, widgets};

/// Further warnings stand below the estimates, which they would otherwise push out of sight.
const MAX_ABOVE_THE_ESTIMATES: usize = 2;

/// The Results tab, which keeps its tables until the fit or its intervals change.
#[derive(Default)]
pub struct ResultsView {
    contents: Cached<Version, (Verdict, Vec<Warning>, Vec<Table>)>,
}

impl ResultsView {
    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, fit: &Shared<Fit>, refits: &mut Refits) {
        let findings = refits.findings(fit);
        let findings =
            Findings { bootstrap: findings.bootstrap.filter(|_| refits.resampling().is_none()), ..findings };
        let (verdict, warnings, tables) = self.contents.get(refits.version(fit), || {
            let mut warnings = findings.warnings();
            if phasefit_suggest::obstacle(&fit.setup.model, fit.problem.model()).is_some() {
                warnings
                    .iter_mut()
                    .for_each(|own| own.remedies.retain(|remedy| *remedy != Remedy::SuggestTerms));
            }
            (findings.verdict(), warnings, result_tables(findings))
        });
        let ending = findings.ending();
        let tone = match verdict.grade {
            Grade::Good => Tone::Good,
            Grade::Fair => Tone::Info,
            Grade::Doubtful => Tone::Warning,
            Grade::Poor => Tone::Danger,
        };
        widgets::scrolled_ui(ui, |ui| {
            if cx.derived.drawn_fit().is_some() || (cx.is_fitting && cx.derived.current_fit().is_some()) {
                widgets::notice_ui(ui, tone, &verdict.sentence, &[]);
            } else {
                // A green tick would seem to approve of the curves that are drawn.
                ui.multiply_opacity(0.5);
                let tone = if tone == Tone::Good { Tone::Info } else { tone };
                let subject = if cx.derived.current_fit().is_some() {
                    "This judges the fit, not the curves as drawn"
                } else {
                    "This judges the last fit"
                };
                widgets::notice_ui(ui, tone, &format!("{subject}. {}", verdict.sentence), &[]);
            }
            // An unsettled search has its notice above every tab.
            let others = warnings.iter().filter(|warning| {
                warning.kind != WarningKind::SearchUnsettled || fit.outcome.search.is_none()
            });
            // Mere advice must not push the estimates out of sight.
            let (advice, faults): (Vec<_>, Vec<_>) = others.partition(|warning| warning.kind.is_advice());
            let mut warnings = faults.iter().chain(&advice);
            for warning in warnings.by_ref().take(faults.len().clamp(1, MAX_ABOVE_THE_ESTIMATES)) {
                warning_ui(ui, cx, fit, warning, refits);
            }
            for table in tables {
                widgets::table_ui(ui, table);
            }
            warnings.for_each(|warning| warning_ui(ui, cx, fit, warning, refits));
            ui.add(egui::Label::new(theme::weak(ending)).wrap());
        });
    }
}
