//! Splits a grid of plots that is too large for its tab into pages.

use eframe::egui;

use crate::app::widgets;

/// The least room for one plot of a grid.
const PANEL_SIZE: egui::Vec2 = egui::vec2(135.0, 150.0);
const MAX_PANELS: usize = 18;

/// Returns how many plots fit in the room that is left, under a toolbar.
pub fn panels_that_fit(ui: &egui::Ui) -> usize {
    let room =
        ((ui.available_size() - egui::vec2(0.0, 60.0)) / PANEL_SIZE).floor().max(egui::Vec2::splat(1.0));
    ((room.x * room.y) as usize).min(MAX_PANELS)
}

/// The page that is shown.
#[derive(Default)]
pub struct Pages {
    pub page: usize,
}

impl Pages {
    /// Shows the page's number between arrows, if there are several. Returns whether it changed.
    pub fn ui(&mut self, ui: &mut egui::Ui, pages: usize) -> bool {
        let (before, pages) = (self.page, pages.max(1));
        self.page = self.page.min(pages - 1);
        if pages > 1 {
            let back = widgets::icon_button_ui(ui, "←", "Earlier parameters").clicked();
            ui.weak(format!("{} of {pages}", self.page + 1));
            let on = widgets::icon_button_ui(ui, "→", "Later parameters").clicked();
            self.page = (self.page + pages + usize::from(on) - usize::from(back)) % pages;
        }
        self.page != before
    }
}
