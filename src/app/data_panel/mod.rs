//! The data panel, which loads data and matches them to the model, and the Table tab.

mod cells_view;
mod columns;
mod combo_box;
mod each;
mod files;
mod filters;
mod loading;
mod messages;
mod noise;
mod options;
mod roles;
mod table_view;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use eframe::egui;
pub use loading::EXTENSIONS;
use loading::{LoadMode, Loader};
pub use messages::{note_ui, problem_ui};
use table_view::TableView;

use super::context::PanelContext;
use super::widgets;

/// The Data section of the side panel, and the Table tab.
#[derive(Default)]
pub struct DataPanel {
    loader: Loader,
    table: TableView,
}

impl DataPanel {
    /// Runs the file dialog and collects loaded data. It is called every frame, even if the panel is hidden.
    pub fn update(&mut self, ctx: &egui::Context, cx: &mut PanelContext) {
        if self.loader.update(ctx, cx) {
            self.table = TableView::default();
        }
    }

    /// Shows the side panel's Data section. While the Table tab is shown, its question is not repeated here.
    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, is_table_shown: bool) {
        files::ui(ui, cx, &mut self.loader);
        if cx.project.data.is_empty() {
            return;
        }
        if !is_table_shown {
            self.table.shows_cells |= messages::question_ui(ui, cx);
        }
        let mut mapping = cx.project.data.mapping.clone();
        columns::ui(ui, cx, &mut mapping);
        each::ui(ui, cx, &mut mapping);
        messages::notes_ui(ui, cx, is_table_shown);
        options::ui(ui, cx, &mut mapping);
        if mapping != cx.project.data.mapping {
            mapping.follow_each(&cx.project.data.mapping, cx.derived.names());
            cx.edit("change how the data are read", |project| project.data.mapping = mapping);
        }
    }

    /// Shows the Table tab.
    pub fn table_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        if !cx.project.data.is_empty() {
            // The question goes here because the side panel may be scrolled away when a file is dropped.
            self.table.shows_cells |= messages::question_ui(ui, cx);
            messages::first_warning_ui(ui, cx);
            return self.table.ui(ui, cx, &mut self.loader);
        }
        let action = ("Open data…", "Choose a text file or a workbook");
        if widgets::empty_state_ui(ui, "No data yet", files::how_to_load(), Some(action)) {
            self.loader.ask(LoadMode::Replace);
        }
    }

    /// Loads data files that were opened, dropped or named on the command line together.
    pub fn open(&mut self, paths: Vec<PathBuf>, cx: &mut PanelContext) {
        self.loader.open(paths, LoadMode::Replace, cx);
    }

    /// Loads text that was pasted while no text field had the focus.
    pub fn paste(&mut self, text: String, cx: &mut PanelContext) {
        self.loader.paste(text, cx);
    }
}
