//! Loading data, matching it to the model, and the table view.

use std::path::PathBuf;

use eframe::egui;

use super::context::PanelContext;
use super::widgets;

/// What the Open dialog lists as data.
pub const EXTENSIONS: &[&str] = &["csv", "tsv", "txt", "dat", "xlsx", "xls", "ods", "tfl", "tf1"];

#[derive(Default)]
pub struct DataPanel {}

impl DataPanel {
    /// Runs every frame, shown or not: the place to poll jobs and draw dialogs.
    pub fn update(&mut self, _ctx: &egui::Context, _cx: &mut PanelContext) {}

    /// Under the parameters in the side panel, which scrolls as a whole.
    pub fn ui(&mut self, ui: &mut egui::Ui, _cx: &mut PanelContext) {
        widgets::section_ui(ui, "Data");
    }

    /// The Table tab. It has the whole tab, with no scroll area around it.
    pub fn table_ui(&mut self, _ui: &mut egui::Ui, _cx: &mut PanelContext) {}

    /// Data files that were opened, dropped or named on the command line together.
    pub fn open(&mut self, _paths: Vec<PathBuf>, _cx: &mut PanelContext) {}

    /// Text that was pasted while no text field had the focus.
    pub fn paste(&mut self, _text: String, _cx: &mut PanelContext) {}
}
