//! The widgets that every panel shares, so that the window has one style.

mod choice;
pub mod math;
mod notice;
mod number_field;
mod search;
mod table;
#[cfg(test)]
mod tests;

pub use choice::{list_ui, segmented_or_list_ui, segmented_ui, tabs_ui};
use eframe::egui::{
    Align, Button, Color32, Label, Layout, ProgressBar, Response, ScrollArea, Sense, Stroke, Ui, vec2,
};
pub use notice::{Tone, notice_ui};
pub use number_field::{NumberField, range_ui};
use phasefit_figure::Color;
pub use search::Search;
pub use table::{long_table_ui, table_ui};

use super::theme;

/// Gives a control the name that screen readers and tests find it by.
pub fn with_accessible_name(response: Response, name: impl Into<String>) -> Response {
    response.accessible_name(name)
}

fn with_tooltip(response: Response, tip: &str) -> Response {
    if tip.is_empty() { response } else { response.on_hover_text(tip).on_disabled_hover_text(tip) }
}

pub fn button_ui(ui: &mut Ui, label: &str, tip: &str) -> Response {
    with_tooltip(ui.button(label), tip)
}

/// Shows a filled button, for the main action of a view.
pub fn primary_button_ui(ui: &mut Ui, label: &str, tip: &str) -> Response {
    let pointed_at = ui.ctx().read_response(ui.next_auto_id()).is_some_and(|response| response.hovered());
    let fill = theme::surfaces(ui).primary.lerp_to_gamma(Color32::WHITE, if pointed_at { 0.12 } else { 0.0 });
    let text = theme::strong(label).color(Color32::WHITE);
    let button = Button::new(text).fill(fill).stroke(Stroke::new(1.0, fill)).min_size(vec2(0.0, 24.0));
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.x, 14.0);
    let response = ui.add(button);
    ui.spacing_mut().button_padding.x = padding;
    with_tooltip(response, tip)
}

/// Shows a button whose frame appears only under the pointer.
pub fn flat_button_ui(ui: &mut Ui, label: &str, tip: &str) -> Response {
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.x, 5.0);
    let response =
        ui.add(Button::new(theme::weak(label)).frame_when_inactive(false).min_size(vec2(22.0, 22.0)));
    ui.spacing_mut().button_padding.x = padding;
    with_tooltip(response, tip)
}

/// Shows a button with only an icon. `name` is both its tooltip and its accessible name.
pub fn icon_button_ui(ui: &mut Ui, icon: &str, name: &str) -> Response {
    flat_button_ui(ui, icon, name).accessible_name(name)
}

/// Shows a heading with controls at its right, added from right to left.
pub fn section_header_ui<R>(ui: &mut Ui, title: &str, controls_ui: impl FnOnce(&mut Ui) -> R) -> R {
    let row = ui.horizontal(|ui| {
        ui.label(theme::strong(title));
        ui.with_layout(Layout::right_to_left(Align::Center), controls_ui).inner
    });
    row.inner
}

/// Says what a view will show and what to do next. Returns whether the action was clicked.
pub fn empty_state_ui(ui: &mut Ui, title: &str, hint: &str, action: Option<(&str, &str)>) -> bool {
    let spare = ui.available_height().min(ui.clip_rect().height()) - 90.0;
    ui.add_space((spare * 0.42).max(4.0));
    let column = ui.vertical_centered(|ui| {
        ui.set_max_width(ui.available_width().min(400.0));
        ui.add(Label::new(theme::strong(title).size(14.0)).wrap());
        ui.add(Label::new(theme::weak(hint)).wrap());
        ui.add_space(4.0);
        action.is_some_and(|(label, tip)| primary_button_ui(ui, label, tip).clicked())
    });
    column.inner
}

/// Shows work under way, with the share done if that is known. Returns whether Stop was clicked.
pub fn progress_ui(ui: &mut Ui, text: &str, done: Option<f32>) -> bool {
    let row = ui.horizontal(|ui| {
        let stop = button_ui(ui, "Stop", "Stop, and keep what has been found so far").clicked();
        match done {
            Some(done) => ui.scope(|ui| {
                ui.visuals_mut().extreme_bg_color = ui.visuals().widgets.inactive.bg_fill;
                let bar = ProgressBar::new(done).desired_width(140.0).desired_height(6.0);
                ui.add(bar.fill(theme::color(ui, Color::Accent))).accessible_name("Progress");
            }),
            None => ui.scope(|ui| {
                ui.spinner();
            }),
        };
        ui.add(Label::new(theme::weak(text)).truncate());
        stop
    });
    row.inner
}

/// Shows a dot in a series' colour, to go before its name.
pub fn swatch_ui(ui: &mut Ui, color: Color) {
    let (rect, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
    ui.painter().circle_filled(rect.center(), 4.5, theme::color(ui, color));
}

/// Fills the space that is left with `contents`, which scroll vertically.
pub fn scrolled_ui(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().auto_shrink(false).show(ui, contents);
}
