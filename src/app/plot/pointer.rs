//! Pointing at, clicking and dragging what a plot shows.

use eframe::egui::{Align2, CursorIcon, FontId, Popup, Response, Shape, Stroke, Tooltip, Ui, vec2};
use phasefit_figure::{Color, Figure, Frame, Layout, Panel, Picked, Point, Pos, pick};

use super::response::{Hit, PlotResponse};
use super::state::{Grab, State};
use crate::app::paint::{page_pos, pos2, screen_rect};
use crate::app::theme;

const CURSOR_REACH: f64 = 5.0;

pub(super) fn hit(picked: &Picked) -> Option<Hit> {
    Some(Hit { key: picked.layer.key?, index: picked.index? })
}

fn grab_at(pointer: Pos, figure: &Figure, layout: &Layout, cursor: Option<f64>) -> Option<Grab> {
    let index = layout.panels.iter().position(|placed| placed.frame.rect.expanded(6.0).contains(pointer))?;
    let frame = layout.panels[index].frame;
    match pick(&figure.panels[index], &frame, pointer).filter(|picked| picked.layer.draggable) {
        Some(picked) => Some(Grab { hit: hit(&picked), frame, offset: frame.pos(picked.point) - pointer }),
        None => is_near_cursor(&frame, cursor?, pointer).then_some(Grab {
            hit: None,
            frame,
            offset: Pos::default(),
        }),
    }
}

fn is_near_cursor(frame: &Frame, cursor: f64, pointer: Pos) -> bool {
    (frame.pos([cursor; 2]).x - pointer.x).abs() <= CURSOR_REACH
}

/// Starts, reports and ends a drag.
pub(super) fn update_grab(
    ui: &Ui,
    figure: &Figure,
    layout: &Layout,
    cursor: Option<f64>,
    state: &mut State,
    response: &mut PlotResponse,
) {
    let pointer = ui.input(|input| input.pointer.clone());
    if pointer.primary_pressed() {
        state.press_closes_menu = Popup::is_any_open(ui.ctx()) || state.editing.is_some();
        let origin =
            pointer.press_origin().filter(|_| ui.is_enabled() && ui.rect_contains_pointer(ui.max_rect()));
        state.grab = origin.and_then(|origin| grab_at(page_pos(origin), figure, layout, cursor));
    }
    let Some(grab) = state.grab else { return };
    response.drag = grab.drag(ui.ctx());
    response.cursor_moved = grab.place(ui.ctx()).filter(|_| grab.hit.is_none()).map(|[x, _]| x);
    if pointer.primary_down() {
        ui.ctx().set_cursor_icon(if grab.hit.is_some() {
            CursorIcon::Grabbing
        } else {
            CursorIcon::ResizeHorizontal
        });
    } else {
        // The grab is kept in the frame of its release, for views that ask for the drag later in that frame.
        state.grab = state.grab.filter(|_| pointer.primary_released());
        ui.ctx().request_repaint();
    }
}

pub(super) fn cursor_ui(ui: &Ui, frame: &Frame, cursor: Option<f64>, area: &Response) {
    let Some(cursor) = cursor else { return };
    let top = Pos::new(frame.pos([cursor; 2]).x, frame.rect.top);
    if !frame.rect.expanded(0.5).contains(top) {
        return;
    }
    let (top, color) = (pos2(top), theme::color(ui, Color::Muted));
    ui.painter().vline(top.x, screen_rect(frame.rect).y_range(), Stroke::new(1.0, color));
    let grip = vec![top + vec2(-4.5, -4.0), top + vec2(4.5, -4.0), top + vec2(0.0, 3.0)];
    ui.painter().add(Shape::convex_polygon(grip, color, Stroke::NONE));
    if area.hover_pos().is_some_and(|pointer| is_near_cursor(frame, cursor, page_pos(pointer))) {
        ui.ctx().set_cursor_icon(CursorIcon::ResizeHorizontal);
    }
}

/// Shows the coordinates under the pointer.
pub(super) fn hover_ui(ui: &Ui, area: &Response, panel: &Panel, frame: &Frame, response: &mut PlotResponse) {
    let Some(pointer) = area.hover_pos().or(area.interact_pointer_pos()).map(page_pos) else { return };
    if area.dragged() || area.context_menu_opened() {
        return;
    }
    let picked = pick(panel, frame, pointer).filter(|_| panel.x.is_continuous());
    let point = frame.point(pointer);
    response.hovered = Some(point);
    if panel.is_projection() && picked.is_none() {
        return ui.ctx().set_cursor_icon(CursorIcon::Grab);
    }
    if !panel.x.is_continuous() {
        return;
    }
    let Some(picked) = picked else {
        return corner_text_ui(ui, frame, coordinate_texts(panel, frame, point).join(",  "));
    };
    if picked.layer.draggable {
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
    } else if picked.layer.key.is_some() && picked.index.is_some() {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    }
    let radius = if picked.index.is_some() { 7.5 } else { 3.5 };
    ui.painter().circle_stroke(
        pos2(frame.pos(picked.point)),
        radius,
        Stroke::new(1.2, ui.visuals().text_color()),
    );
    Tooltip::for_widget(area).at_pointer().gap(14.0).show(|ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.set_max_width(ui.spacing().tooltip_width);
        if !picked.layer.description().is_empty() {
            ui.label(theme::strong(picked.layer.description()));
        }
        let coordinates = panel.axes().into_iter().zip(coordinate_texts(panel, frame, picked.point));
        for (axis, value) in coordinates.filter(|_| panel.is_navigable()) {
            // Of an axis that lists several series, name only the one that is pointed at.
            let label = axis.label_of(&picked.layer.name);
            ui.label(if label.is_empty() { value } else { format!("{label}: {value}") });
        }
    });
}

fn corner_text_ui(ui: &Ui, frame: &Frame, text: String) {
    let color = ui.visuals().weak_text_color();
    let galley = ui.painter().layout_no_wrap(text, FontId::proportional(11.0), color);
    let corner = screen_rect(frame.rect).right_bottom() - vec2(3.0, 4.0);
    let rect = Align2::RIGHT_BOTTOM.anchor_size(corner, galley.size());
    ui.painter().rect_filled(rect.expand(3.0), 2, theme::color32(theme::palette(ui).paper.faded(0.9)));
    ui.painter().galley(rect.min, galley, color);
}

/// Formats a point's coordinates with enough digits to tell neighbouring pixels apart.
fn coordinate_texts(panel: &Panel, frame: &Frame, point: Point) -> [String; 2] {
    [0, 1].map(|dimension| {
        let [low, high] = frame.scales[dimension].range;
        let digits = 4 + (point[dimension].abs() / (high - low)).log10().clamp(0.0, 12.0) as usize;
        panel.axes()[dimension].read_out(point[dimension], digits)
    })
}
