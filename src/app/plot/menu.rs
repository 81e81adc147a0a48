//! A plot's buttons, menu and clickable legend.

use eframe::egui::{
    self, Align, Button, CursorIcon, Id, Popup, Rect, Role, Sense, Ui, UiBuilder, WidgetInfo, vec2,
};
use phasefit_figure::{Figure, Layout, Panel};

use super::captions::Editing;
use super::state::State;
use crate::app::paint::screen_rect;
use crate::app::{export, styles, theme, widgets};

pub(super) const BUTTONS_WIDTH: f32 = 72.0;
pub(super) const EXPORT_TIP: &str = "Save as SVG, PDF or PNG, at a size you choose";
const GESTURES: &str =
    "Drag to pan, and turn the wheel to zoom.\nDrag with the right button to frame a part.";

pub(super) fn buttons_ui(ui: &mut Ui, id: Id, plot: Rect, figure: &Figure, state: &mut State) {
    let rect = Rect::from_min_size(plot.right_top() - vec2(BUTTONS_WIDTH, 0.0), vec2(BUTTONS_WIDTH, 22.0));
    let builder = UiBuilder::new().id_salt("buttons").max_rect(rect);
    let ui = &mut ui.new_child(builder.layout(egui::Layout::right_to_left(Align::Center)));
    ui.spacing_mut().item_spacing.x = 0.0;
    let more = widgets::flat_button_ui(ui, "⋯", "Style, export, copy and axes");
    Popup::menu(&more.accessible_name(format!("{} options", figure.title)))
        .show(|ui| items_ui(ui, id, figure, state));
    let (icon, name) =
        if state.fills_window { ("✕", "Back to all views (Esc)") } else { ("⛶", "Fill the window") };
    if widgets::icon_button_ui(ui, icon, name).clicked() {
        state.fills_window = !state.fills_window;
    }
    if state.is_moved() && widgets::icon_button_ui(ui, "↺", "Reset the view").clicked() {
        state.reset_ranges();
    }
}

pub(super) fn items_ui(ui: &mut Ui, id: Id, figure: &Figure, state: &mut State) {
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    ui.set_max_width(250.0);
    let heading = styles::current(ui.ctx())
        .figures
        .get(&figure.title)
        .map(|own| own.heading.clone())
        .unwrap_or_default();
    let label = if heading.is_empty() { "Add a title" } else { "Edit the title" };
    if widgets::button_ui(ui, label, "Type a title above the figure. To edit an axis's title, click it")
        .clicked()
    {
        state.editing = Some(Editing::of_heading(&heading));
    }
    for (label, tip) in [
        ("Style…", "Names, colours, markers, lines, text size, legend and ranges"),
        ("Export figure…", EXPORT_TIP),
    ] {
        if widgets::button_ui(ui, label, tip).clicked() {
            export::open_figure(ui.ctx(), id, figure.clone());
        }
    }
    if widgets::button_ui(ui, "Copy picture", "Copy the figure on white, to paste into a document").clicked()
    {
        export::copy_figure(ui.ctx(), figure.clone());
    }
    if figure.panels.iter().any(Panel::is_projection) {
        return;
    }
    if widgets::button_ui(ui, "Save numbers as CSV…", "Save every curve and point").clicked() {
        export::save_table(ui.ctx(), figure.clone());
    }
    if widgets::button_ui(ui, "Copy numbers", "Copy every curve and point, to paste into a spreadsheet")
        .clicked()
    {
        export::copy_numbers(ui.ctx(), figure.clone());
    }
    let Some(panel) = figure.panels.first().filter(|panel| panel.x.is_continuous()) else { return };
    ui.separator();
    for (dimension, name) in [(1, "Logarithmic vertical axis"), (0, "Logarithmic horizontal axis")] {
        let mut log = panel.axes()[dimension].log;
        if ui.checkbox(&mut log, name).on_hover_text("Values of zero or less are not drawn").changed() {
            state.set_log(dimension, log);
        }
    }
    let reset = ui.add_enabled(state.is_moved(), Button::new("Reset view").shortcut_text("Double-click"));
    if reset.on_hover_text("Undo panning and zooming").clicked() {
        state.reset_ranges();
    }
    ui.separator();
    ui.label(theme::weak(GESTURES).small());
}

/// Makes the legend clickable. A click on an entry hides its layers, or shows them again.
pub(super) fn legend_ui(ui: &Ui, id: Id, figure: &Figure, layout: &Layout) {
    for entry in &layout.legend {
        let Some(name) = entry.name() else { continue };
        let hidden = figure.layers().any(|layer| layer.hidden && layer.name == name);
        let action = format!("{} {name}", if hidden { "Show" } else { "Hide" });
        let response = ui.interact(screen_rect(entry.rect), id.with(name), Sense::click());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &action));
        if response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(&action).clicked() {
            styles::change(ui.ctx(), |styles| {
                styles.change_figure(&figure.title, |own| own.show(name, hidden))
            });
        }
    }
}
