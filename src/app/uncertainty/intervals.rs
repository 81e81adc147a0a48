//! The Uncertainty tab: correlations, the goodness of fit, profiles, the bootstrap and the posterior.

use eframe::egui::{self, Align, Layout};
use phasefit_base::number::{counted, grouped};
use phasefit_figure::{Cell, Color, Figure, Table};
use phasefit_project::{Fit, Shared};
use phasefit_views::findings::{
    MAX_CORRELATED, correlation_figure, correlations_table, drawing_order, goodness_table, histograms_figure,
    pairs_figure, profiles_figure,
};

use super::cached::Cached;
use super::paging::{Pages, panels_that_fit};
use super::posterior::PosteriorView;
use super::refits::{Refits, Version};
use super::remedy::warning_ui;
use crate::app::context::PanelContext;
use crate::app::plot::Plot;
use crate::app::widgets::NumberField;
use crate::app::{plot, theme, widgets};

const PLOT: &str = "uncertainty";
/// The most bootstrap fits. The window redraws from all of them, so it allows fewer than the command line.
const MAX_BOOTSTRAP_FITS: usize = 20_000;
/// The width kept free for the page number and a run's buttons or progress bar.
const CONTROLS_WIDTH: f32 = 330.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    Correlations,
    Goodness,
    Profiles,
    Histograms,
    Pairs,
    Posterior,
}

const VIEWS: [(View, &str, &str); 6] = [
    (View::Correlations, "Correlations", "Which estimates can make up for each other"),
    (View::Goodness, "Goodness of fit", "Every figure and test, with its meaning"),
    (View::Profiles, "Profiles", "How the fit worsens as each value is moved and the rest are fitted again"),
    (View::Histograms, "Bootstrap", "How each estimate varies over fits to resampled data"),
    (View::Pairs, "Pairs", "The bootstrap's estimates against each other, the most correlated first"),
    (View::Posterior, "Posterior", "The probability of every value, given the data and any priors"),
];

/// The Uncertainty tab, which shows one of its views at a time.
pub struct IntervalsView {
    view: View,
    pages: Pages,
    posterior: PosteriorView,
    fits: usize,
    figure: Cached<(Version, View, Vec<usize>, usize), Option<Figure>>,
    table: Cached<(Version, View, Vec<usize>), Table>,
}

impl Default for IntervalsView {
    fn default() -> Self {
        Self {
            view: View::default(),
            pages: Pages::default(),
            posterior: PosteriorView::default(),
            fits: 1000,
            figure: Cached::default(),
            table: Cached::default(),
        }
    }
}

impl IntervalsView {
    pub fn show(&mut self, view: View) {
        (self.view, self.pages.page) = (view, 0);
    }

    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, fit: &Shared<Fit>, refits: &mut Refits) {
        let panels = panels_that_fit(ui);
        let shown = ui.horizontal(|ui| self.toolbar_ui(ui, cx, fit, refits, panels)).inner;
        if self.view == View::Posterior {
            return self.posterior.ui(ui, cx, fit, refits);
        } else if self.view == View::Goodness {
            let table = self.table.get((refits.version(fit), self.view, Vec::new()), || {
                with_meaning_column(goodness_table(fit.findings()))
            });
            return widgets::scrolled_ui(ui, |ui| _ = widgets::table_ui(ui, table));
        }
        if self.view != View::Correlations && refits.resampling().is_none() {
            for warning in refits.findings(fit).refit_warnings() {
                warning_ui(ui, cx, fit, &warning, refits);
            }
        }
        let (findings, view) = (refits.findings(fit), self.view);
        let figure = self.figure.get((refits.version(fit), view, shown.clone(), panels), || match view {
            View::Correlations | View::Goodness | View::Posterior => {
                Some(correlation_figure(findings, &shown))
            }
            View::Profiles => profiles_figure(findings, &shown),
            View::Histograms => histograms_figure(findings, &shown),
            View::Pairs => pairs_figure(findings, &shown, panels),
        });
        let Some(figure) = figure else { return self.empty_ui(ui, cx, fit, refits) };
        if view == View::Correlations && shown.len() > 1 && ui.available_width() > 640.0 {
            let table = self
                .table
                .get((refits.version(fit), view, shown.clone()), || correlations_table(findings, &shown));
            let side = egui::Panel::right("strongest")
                .frame(egui::Frame::NONE)
                .show_separator_line(false)
                .resizable(false);
            side.exact_size(310.0)
                .show(ui, |ui| widgets::scrolled_ui(ui, |ui| _ = widgets::table_ui(ui, table)));
        }
        Plot::new(PLOT).show(ui, figure);
    }

    /// Shows the tab's toolbar. Returns the indices of the unknowns on the current page.
    fn toolbar_ui(
        &mut self,
        ui: &mut egui::Ui,
        cx: &PanelContext,
        fit: &Shared<Fit>,
        refits: &mut Refits,
        panels: usize,
    ) -> Vec<usize> {
        let before = self.view;
        if widgets::segmented_or_list_ui(
            ui,
            "View of the uncertainty",
            CONTROLS_WIDTH,
            &mut self.view,
            &VIEWS,
        ) {
            self.pages.page = 0;
        }
        let order = drawing_order(fit.findings());
        let size = match self.view {
            View::Goodness | View::Posterior => order.len().max(1),
            View::Correlations => (ui.ctx().content_rect().height() as usize / 60).clamp(6, MAX_CORRELATED),
            View::Pairs => MAX_CORRELATED,
            View::Profiles | View::Histograms => panels,
        };
        let is_empty = match self.view {
            View::Profiles => refits.findings(fit).profiles.is_none(),
            View::Histograms | View::Pairs => refits.findings(fit).bootstrap.is_none(),
            _ => false,
        };
        if self.pages.ui(ui, if is_empty { 1 } else { order.len().div_ceil(size) }) || self.view != before {
            plot::reset(ui.ctx(), PLOT);
            ui.ctx().request_repaint();
        }
        self.run_controls_ui(ui, cx, fit, refits);
        order.into_iter().skip(self.pages.page * size).take(size).collect()
    }

    fn run_controls_ui(
        &mut self,
        ui: &mut egui::Ui,
        cx: &PanelContext,
        fit: &Shared<Fit>,
        refits: &mut Refits,
    ) {
        let progress_ui = |ui: &mut egui::Ui, (done, all): (usize, usize)| {
            let text = format!("{} of {}", grouped(done as u64), grouped(all as u64));
            widgets::progress_ui(ui, &text, Some(done as f32 / all as f32))
        };
        match (self.view, refits.profiling(), refits.resampling()) {
            (View::Posterior, ..) => {
                if refits.sampling().is_some_and(|share| {
                    widgets::progress_ui(ui, &format!("{:.0}%", 100.0 * share), Some(share))
                }) {
                    refits.stop_sampling();
                }
            }
            (View::Correlations | View::Goodness, ..) => {}
            _ if fit.problem.is_population() => {}
            (View::Profiles, Some(progress), _) => {
                if progress_ui(ui, progress) {
                    refits.stop_profiling();
                }
            }
            (View::Profiles, None, _) => {
                let has_profiles = refits.findings(fit).profiles.is_some();
                if has_profiles
                    && right_aligned_ui(ui, |ui| {
                        widgets::button_ui(ui, "Profile again", "Make all the profiles anew").clicked()
                    })
                {
                    refits.profile(cx, fit);
                }
            }
            (_, _, Some(progress)) => {
                if progress_ui(ui, progress) {
                    refits.stop_resampling();
                }
            }
            (_, _, None) => right_aligned_ui(ui, |ui| {
                let tip = "Resample anew. The seed in the solver's settings decides the draws";
                if refits.findings(fit).bootstrap.is_some()
                    && widgets::button_ui(ui, "Run again", tip).clicked()
                {
                    refits.resample(cx, fit, self.fits);
                }
                ui.label(theme::weak("fits"));
                let field = NumberField::count("Bootstrap fits", &mut self.fits)
                    .range(40.0..=MAX_BOOTSTRAP_FITS as f64)
                    .width(56.0);
                ui.add(field).on_hover_text("More fits give steadier intervals");
            }),
        }
    }

    fn empty_ui(&self, ui: &mut egui::Ui, cx: &PanelContext, fit: &Shared<Fit>, refits: &mut Refits) {
        if fit.problem.is_population() {
            let hint = "Its intervals come from the curvature of the likelihood. The Population tab checks the fit by simulation.";
            widgets::empty_state_ui(ui, "Not offered for a population", hint, None);
            return;
        } else if self.view != View::Profiles && fit.problem.criterion().has_priors() {
            widgets::empty_state_ui(
                ui,
                "No bootstrap with priors",
                "The posterior shows skew and pairs, and takes the priors into account.",
                None,
            );
            return;
        } else if self.view == View::Profiles {
            let hint = "A profile holds one value at a time and fits the others again. \
                        Its interval stays true where the model is far from linear.";
            let (title, action) = match refits.profiling() {
                Some(_) => ("Profiling…", None),
                None => ("No profiles yet", Some(("Make profiles", "Profile every fitted value"))),
            };
            if widgets::empty_state_ui(ui, title, hint, action) {
                refits.profile(cx, fit);
            }
            return;
        }
        let hint = "The bootstrap makes new data, from the residuals or from the fitted kind of noise, \
                    and fits again, many times. It shows skew.";
        let tip = format!("Make {}", counted(self.fits, "fit"));
        let (title, hint, action) = match (refits.resampling(), refits.findings(fit).bootstrap) {
            (Some(_), _) => ("Resampling…", hint, None),
            (None, None) => ("No bootstrap yet", hint, Some(("Run the bootstrap", tip.as_str()))),
            (None, Some(_)) => (
                "Nothing to draw here",
                "A histogram needs a value that the data determine, and a pair needs two.",
                None,
            ),
        };
        if widgets::empty_state_ui(ui, title, hint, action) {
            refits.resample(cx, fit, self.fits);
        }
    }
}

fn right_aligned_ui<R>(ui: &mut egui::Ui, contents: impl FnOnce(&mut egui::Ui) -> R) -> R {
    ui.with_layout(Layout::right_to_left(Align::Center), contents).inner
}

/// Adds a column that spells out each row's tooltip.
fn with_meaning_column(mut table: Table) -> Table {
    table.columns.push("Meaning".into());
    for row in &mut table.rows {
        row.push(Cell::text(&row[0].tip).color(Color::Muted));
    }
    table
}
