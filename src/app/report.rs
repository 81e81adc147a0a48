//! File > Save report.

use eframe::egui;

use super::window::Window;
use crate::project::{Section, time_series};

impl Window {
    pub fn save_report(&mut self, ctx: &egui::Context) {
        let Self { session, panels, .. } = self;
        let sections: Vec<Section> = session.panel(|cx| {
            let mut overlays = panels.uncertainty.time_series_overlays(cx);
            overlays.extend(panels.phase.time_series_overlays(cx));
            let figures = vec![time_series::still(cx.project, cx.derived, overlays)];
            let curves = vec![Section { title: "Time series".into(), figures, ..Section::default() }];
            [
                curves,
                panels.phase.report_sections(cx),
                panels.uncertainty.report_sections(cx),
                panels.lab.report_sections(cx),
            ]
            .concat()
        });
        if let Some(figure) = sections.into_iter().flat_map(|section| section.figures).next() {
            super::export::open_figure(ctx, figure);
        }
    }

    /// Further entries of the File menu, under Save report.
    pub fn export_menu_ui(&mut self, _ui: &mut egui::Ui) {}
}
