//! Lays out the window: the bars, the side panel, the plots and the tabs.

use eframe::egui::{self, CentralPanel, Panel};
use phasefit_figure::Color;

use super::command::Command;
use super::divider::{Divider, Side};
use super::state::Window;
use crate::app::context::Tab;
use crate::app::fitting::FitRun;
use crate::app::layouts::Layout;
use crate::app::preferences::TabSize;
use crate::app::{export, solver_panel, theme, widgets};

const TABS: [(Tab, &str, &str); 8] = [
    (Tab::Results, "Results", "The estimates, and how the fit went"),
    (Tab::Population, "Population", "Whether the spread between experiments is as the fit says"),
    (Tab::Convergence, "Convergence", "The path to the optimum, and whether other starts agree"),
    (Tab::Residuals, "Residuals", "What the model leaves unexplained"),
    (Tab::Uncertainty, "Uncertainty", "Correlations, profiles, the bootstrap and the posterior"),
    (Tab::Compare, "Compare", "Earlier fits, and which model is better"),
    (Tab::Table, "Table", "Inspect and correct the data"),
    (Tab::Lab, "Lab", "Compare solvers, study accuracy and simulate data"),
];

/// The least room that dragging a divider leaves for what is beside it.
const MIN_WIDTH: f32 = 280.0;
const MIN_HEIGHT: f32 = 140.0;
/// The room that the two arrows take at the end of the tab bar.
const ARROWS_WIDTH: f32 = 56.0;

impl Window {
    pub fn layout_ui(&mut self, ui: &mut egui::Ui) {
        let size = ui.available_size();
        Panel::top("menus")
            .frame(theme::bar_frame(ui))
            .exact_size(theme::BAR_HEIGHT)
            .show(ui, |ui| self.menu_bar_ui(ui));
        Panel::bottom("status")
            .frame(theme::bar_frame(ui))
            .exact_size(28.0)
            .show(ui, |ui| self.status_ui(ui));
        let usual = (0.3 * size.x).clamp(390.0, 480.0).min(size.x - 600.0);
        let side = Divider {
            name: "side",
            size: self.preferences.side_width.unwrap_or(usual),
            range: [320.0, size.x - 2.0 * MIN_WIDTH],
        };
        if let Some(width) = side.show(ui, Side::Left, |ui| self.side_ui(ui)) {
            self.preferences.side_width = Some(width);
        }
        if self.has_notices() {
            let notices = Panel::top("notices").frame(theme::view_frame(ui)).show_separator_line(false);
            notices.show(ui, |ui| self.notices_ui(ui));
        }
        if self.panels.suggestions.is_open() {
            let Self { session, panels, .. } = self;
            return view_ui(ui, |ui| {
                filled_ui(ui, "suggested", |ui| session.panel(|cx| panels.suggestions.plots_ui(ui, cx)))
            });
        }
        match self.preferences.tab_size {
            TabSize::Maximized => return view_ui(ui, |ui| self.tabs_ui(ui)),
            TabSize::Collapsed => {
                Panel::bottom("folded tabs").frame(theme::view_frame(ui)).show(ui, |ui| self.tabs_ui(ui));
            }
            TabSize::Split => {
                let range = [MIN_HEIGHT, ui.available_height() - MIN_HEIGHT];
                let tabs =
                    Divider { name: "tabs", size: self.preferences.layout().tabs_share * size.y, range };
                if let Some(height) = tabs.show(ui, Side::Bottom, |ui| self.tabs_ui(ui)) {
                    self.preferences
                        .set_layout(Layout { tabs_share: height / size.y, ..self.preferences.layout() });
                }
            }
        }
        self.plots_ui(ui);
    }

    fn side_ui(&mut self, ui: &mut egui::Ui) {
        let is_table_shown =
            self.preferences.tab == Tab::Table && self.preferences.tab_size != TabSize::Collapsed;
        let Self { session, panels, .. } = self;
        if panels.suggestions.is_open() {
            return filled_ui(ui, "suggestions", |ui| session.panel(|cx| panels.suggestions.list_ui(ui, cx)));
        }
        filled_ui(ui, "side", |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                session.panel(|cx| ui.push_id("model", |ui| panels.model.ui(ui, cx)));
                ui.add_space(10.0);
                session.panel(|cx| ui.push_id("data", |ui| panels.data.ui(ui, cx, is_table_shown)));
                ui.add_space(10.0);
                session.panel(|cx| ui.push_id("solver", |ui| solver_panel::ui(ui, cx)));
            });
        });
    }

    fn plots_ui(&mut self, ui: &mut egui::Ui) {
        let Self { session, panels, preferences, .. } = self;
        let derived = session.document.derived();
        let has_states = derived.model().is_some_and(|model| !model.states.is_empty());
        let layout = preferences.layout();
        // Data that match no model get all the room, as the model is probably about to be replaced.
        let is_in_the_way =
            derived.arranged().is_err() && derived.fit().is_none() && layout.shows_time_series;
        if has_states && layout.shows_phase_plane && !is_in_the_way {
            let phase_ui =
                |ui: &mut egui::Ui| filled_ui(ui, "phase", |ui| session.panel(|cx| panels.phase.ui(ui, cx)));
            if !layout.shows_time_series {
                return view_ui(ui, phase_ui);
            }
            let whole = ui.available_width();
            let phase = Divider {
                name: "phase",
                size: layout.phase_share * whole,
                range: [MIN_WIDTH, whole - MIN_WIDTH],
            };
            if let Some(width) = phase.show(ui, Side::Right, phase_ui) {
                preferences.set_layout(Layout { phase_share: width / whole, ..layout });
            }
        }
        view_ui(ui, |ui| {
            filled_ui(ui, "time series", |ui| {
                session.panel(|cx| {
                    let mut overlays = panels.uncertainty.time_series_overlays(cx);
                    overlays.extend(panels.phase.time_series_overlays(cx));
                    panels.time_series.ui(
                        ui,
                        cx,
                        &mut panels.uncertainty,
                        overlays,
                        !layout.shows_phase_plane,
                    );
                });
            });
        });
    }

    fn tabs_ui(&mut self, ui: &mut egui::Ui) {
        self.tab_bar_ui(ui);
        let tab = self.preferences.tab;
        if self.preferences.tab_size == TabSize::Collapsed {
            return;
        }
        filled_ui(ui, ("tab", tab), |ui| {
            if self.is_about_the_fit() {
                ui.push_id("exploring", |ui| {
                    self.session.panel(|cx| self.panels.exploring.notice_ui(ui, cx))
                });
            }
            let is_each = self.session.document.project().data.mapping.each.is_some();
            if tab == Tab::Results && is_each && !self.session.panel(|cx| self.panels.each.ui(ui, cx)) {
                return;
            }
            if self.is_about_the_fit() {
                ui.push_id("next step", |ui| self.next_step_ui(ui));
            }
            let Self { session, panels, .. } = self;
            match tab {
                Tab::Results if session.fitting.run().is_some_and(FitRun::shows_progress) => {
                    panels.convergence.ui(ui, session)
                }
                Tab::Results => session.panel(|cx| panels.uncertainty.results_ui(ui, cx)),
                Tab::Population => session.panel(|cx| panels.uncertainty.population_ui(ui, cx)),
                Tab::Convergence => panels.convergence.ui(ui, session),
                Tab::Residuals => session.panel(|cx| panels.uncertainty.residuals_ui(ui, cx)),
                Tab::Uncertainty => session.panel(|cx| panels.uncertainty.uncertainty_ui(ui, cx)),
                Tab::Compare => session.panel(|cx| panels.uncertainty.compare_ui(ui, cx)),
                Tab::Table => session.panel(|cx| panels.data.table_ui(ui, cx)),
                Tab::Lab => session.panel(|cx| panels.lab.ui(ui, cx)),
            }
        });
    }

    fn tab_bar_ui(&mut self, ui: &mut egui::Ui) {
        let is_population =
            self.session.document.derived().fit().is_some_and(|fit| fit.outcome.population.is_some());
        if self.preferences.tab == Tab::Population && !is_population {
            self.preferences.show_tab(Tab::Results);
        }
        let offered = TABS.into_iter().filter(|own| own.0 != Tab::Population || is_population);
        let offered: Vec<_> = offered.map(|(tab, label, tip)| (Some(tab), label, tip)).collect();
        ui.horizontal(|ui| {
            // No tab is selected while they are collapsed, so that a click on any of them expands it.
            let mut tab =
                Some(self.preferences.tab).filter(|_| self.preferences.tab_size != TabSize::Collapsed);
            let choice = ui.scope(|ui| {
                ui.set_max_width(ui.available_width() - ARROWS_WIDTH);
                widgets::tabs_ui(ui, &mut tab, &offered)
            });
            if choice.inner {
                self.preferences.show_tab(tab.unwrap_or_default());
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let (smaller, larger) = match self.preferences.tab_size {
                    TabSize::Collapsed => (None, Some(TabSize::Split)),
                    TabSize::Split => (Some(TabSize::Collapsed), Some(TabSize::Maximized)),
                    TabSize::Maximized => (Some(TabSize::Split), None),
                };
                for (next, icon, name) in
                    [(smaller, "↓", "More room for the plots"), (larger, "↑", "More room for the tabs")]
                {
                    if ui
                        .add_enabled_ui(next.is_some(), |ui| widgets::icon_button_ui(ui, icon, name))
                        .inner
                        .clicked()
                    {
                        self.preferences.resize_tabs(next.unwrap_or_default());
                    }
                }
                let (label, tip) = Command::UseAsStartValues.texts();
                let is_offered = tab == Some(Tab::Results)
                    && self.is_enabled(Command::UseAsStartValues)
                    && self.panels.exploring.sentence().is_none()
                    && ui.available_width() > 150.0;
                if is_offered && widgets::button_ui(ui, label, tip).clicked() {
                    self.run_command(ui.ctx(), Command::UseAsStartValues);
                }
            });
        });
    }

    pub fn dialogs_ui(&mut self, ctx: &egui::Context) {
        export::dialogs_ui(ctx, &self.session.workers);
        self.file_dialogs_ui(ctx);
        self.help_ui(ctx);
        if ctx.input(|input| !input.raw.hovered_files.is_empty()) {
            drop_target_ui(ctx);
        }
    }
}

fn view_ui(ui: &mut egui::Ui, contents: impl FnOnce(&mut egui::Ui)) {
    CentralPanel::default().frame(theme::view_frame(ui)).show(ui, contents);
}

/// Gives `contents` all the room that is left and no more, so that they cannot move a divider.
fn filled_ui(
    ui: &mut egui::Ui,
    name: impl std::hash::Hash + std::fmt::Debug,
    contents: impl FnOnce(&mut egui::Ui),
) {
    let room = ui.available_rect_before_wrap();
    contents(&mut ui.new_child(egui::UiBuilder::new().id_salt(name).max_rect(room)));
    ui.advance_cursor_after_rect(room);
}

fn drop_target_ui(ctx: &egui::Context) {
    egui::Modal::new(egui::Id::unique("drop target")).show(ctx, |ui| {
        ui.label(
            theme::strong("Drop data, a model or a project to open it")
                .color(theme::color(ui, Color::Accent))
                .heading(),
        );
    });
}
