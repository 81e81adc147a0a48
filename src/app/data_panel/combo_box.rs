//! The data panel's drop-down lists.

use eframe::egui;

pub const LIST_WIDTH: f32 = 180.0;
pub const MAX_LIST_ENTRIES: usize = 400;

/// Shows a drop-down list whose entries are made only while it is open.
pub fn combo_box_ui(
    ui: &mut egui::Ui,
    name: &str,
    shown: impl Into<egui::WidgetText>,
    tip: &str,
    width: f32,
    entries_ui: impl FnOnce(&mut egui::Ui),
) {
    let size = egui::vec2(width, ui.spacing().interact_size.y);
    ui.allocate_ui(size, |ui| {
        let list = egui::ComboBox::from_id_salt(name).selected_text(shown.into()).width(width).height(320.0);
        list.truncate().show_ui(ui, entries_ui).response.accessible_name(name).on_hover_text(tip);
    });
}

/// Shows a drop-down list of columns, led by an entry for choosing none.
pub fn column_combo_box_ui(
    ui: &mut egui::Ui,
    name: &str,
    tip: &str,
    choice: &mut Option<String>,
    none: &str,
    columns: impl FnOnce() -> Vec<String>,
) {
    let shown = choice.clone().unwrap_or_else(|| none.to_owned());
    combo_box_ui(ui, name, shown, tip, LIST_WIDTH, |ui| {
        ui.selectable_value(choice, None, none);
        for column in columns().into_iter().take(MAX_LIST_ENTRIES) {
            ui.selectable_value(choice, Some(column.clone()), column);
        }
    });
}
