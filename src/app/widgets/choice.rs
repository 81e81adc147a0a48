//! Segmented controls and tab bars, for one choice among a few.

use eframe::egui::{
    Color32, ComboBox, Rect, Response, Role, Sense, Stroke, StrokeKind, TextStyle, Ui, WidgetInfo, vec2,
};
use phasefit_figure::{Color, fonts};

use super::with_tooltip;
use crate::app::theme;

/// The padding around a label, where there is room.
const PADDING: f32 = 20.0;

/// Shows a segmented control. Each option is a value, its label and its tooltip. Returns whether the value
/// changed.
pub fn segmented_ui<T: PartialEq + Clone>(ui: &mut Ui, value: &mut T, options: &[(T, &str, &str)]) -> bool {
    let surfaces = theme::surfaces(ui);
    options_ui(ui, value, options, 22.0, surfaces.sunken, |ui, rect, selected| {
        if selected {
            let outline = Stroke::new(1.0, surfaces.outline);
            let fill = if ui.visuals().dark_mode { surfaces.outline } else { surfaces.raised };
            ui.painter().rect(rect, theme::RADIUS, fill, outline, StrokeKind::Inside);
        }
    })
}

/// Shows a segmented control, or a drop-down list called `name` if the control would not leave `spare` points
/// of its row free. The rest is as in [`segmented_ui`].
pub fn segmented_or_list_ui<T: PartialEq + Clone>(
    ui: &mut Ui,
    name: &str,
    spare: f32,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    let size = TextStyle::Button.resolve(ui.style()).size.into();
    let needed: f32 = options.iter().map(|(_, label, _)| fonts::width(label, size) as f32 + PADDING).sum();
    if needed + spare <= ui.available_width() {
        return segmented_ui(ui, value, options);
    }
    list_ui(ui, name, 150.0, value, options)
}

/// Shows a drop-down list called `name`, with options and a result as in [`segmented_ui`].
pub fn list_ui<T: PartialEq + Clone>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    let before = value.clone();
    let (label, tip) =
        options.iter().find(|(own, ..)| *own == before).map_or(("", ""), |&(_, label, tip)| (label, tip));
    let list = ComboBox::from_id_salt(name).selected_text(label).width(width).show_ui(ui, |ui| {
        for (option, label, tip) in options {
            with_tooltip(ui.selectable_value(value, option.clone(), *label), tip);
        }
    });
    with_tooltip(list.response.accessible_name(name), if tip.is_empty() { name } else { tip });
    *value != before
}

/// Shows a tab bar, with options and a result as in [`segmented_ui`].
pub fn tabs_ui<T: PartialEq + Clone>(ui: &mut Ui, value: &mut T, options: &[(T, &str, &str)]) -> bool {
    options_ui(ui, value, options, 28.0, Color32::TRANSPARENT, |ui, rect, selected| {
        if selected {
            let underline = rect.with_min_y(rect.bottom() - 2.0).shrink2(vec2(4.0, 0.0));
            ui.painter().rect_filled(underline, 1, theme::color(ui, Color::Accent));
        }
    })
}

fn options_ui<T: PartialEq + Clone>(
    ui: &mut Ui,
    value: &mut T,
    options: &[(T, &str, &str)],
    height: f32,
    track: Color32,
    paint_option: impl Fn(&Ui, Rect, bool),
) -> bool {
    let font = TextStyle::Button.resolve(ui.style());
    let layout = |label: &str| ui.painter().layout_no_wrap(label.into(), font.clone(), Color32::PLACEHOLDER);
    let labels: Vec<_> = options.iter().map(|(_, label, _)| layout(label)).collect();
    let text_width: f32 = labels.iter().map(|label| label.size().x).sum();
    let padding = ((ui.max_rect().width() - text_width) / options.len().max(1) as f32).clamp(8.0, PADDING);
    let (id, whole) = ui.allocate_space(vec2(text_width + padding * options.len() as f32, height));
    ui.painter().rect_filled(whole, theme::RADIUS, track);
    let mut changed = false;
    let mut corner = whole.min;
    for (index, ((option, name, tip), label)) in options.iter().zip(labels).enumerate() {
        let rect = Rect::from_min_size(corner, vec2(label.size().x + padding, height));
        corner = rect.right_top();
        let selected = value == option;
        let response = with_tooltip(ui.interact(rect, id.with(index), Sense::click()), tip);
        response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), selected, name));
        paint_option(ui, rect, selected);
        focus_ring(ui, &response);
        let color = theme::color(ui, if selected || response.hovered() { Color::Ink } else { Color::Muted });
        ui.painter().galley(rect.center() - label.size() / 2.0, label, color);
        if response.clicked() && !selected {
            value.clone_from(option);
            changed = true;
            ui.ctx().request_repaint();
        }
    }
    changed
}

fn focus_ring(ui: &Ui, response: &Response) {
    if response.has_focus() {
        ui.painter().rect_stroke(
            response.rect,
            theme::RADIUS,
            ui.visuals().selection.stroke,
            StrokeKind::Inside,
        );
    }
}
