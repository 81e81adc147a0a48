//! Panning and zooming.

use eframe::egui::{
    Id, PointerButton, Rect, Response, Role, Sense, StrokeKind, Ui, UiBuilder, Vec2, WidgetInfo,
};
use egui_plot::{PlotBounds, PlotPoint};
use phasefit_figure::{Color, Figure, Layout};

use super::response::PlotResponse;
use super::state::State;
use crate::app::paint::screen_rect;
use crate::app::theme;

const WHOLE: [f64; 2] = [0.0, 1.0];

/// Applies panning and zooming to `state`. Returns the response of each panel's area, and whether any range
/// changed.
pub(super) fn navigate_ui(
    ui: &mut Ui,
    id: Id,
    figure: &Figure,
    layout: &Layout,
    state: &mut State,
    response: &mut PlotResponse,
) -> (Vec<Response>, bool) {
    let mut moved = false;
    let mut areas = Vec::new();
    for (index, (panel, placed)) in figure.panels.iter().zip(&layout.panels).enumerate() {
        let movable = panel.is_navigable() && state.grab.is_none();
        let (id, rect) = (id.with(index), screen_rect(placed.frame.rect));
        let (area, shares) = match panel.is_projection() {
            true => (ui.interact(rect, id, Sense::click_and_drag()), [WHOLE; 2]),
            false => area_ui(ui, id, rect, movable),
        };
        area.widget_info(|| {
            let name = format!("{} plot {}", figure.title, panel.title);
            WidgetInfo::labeled(Role::Image, true, name.trim_end())
        });
        for (dimension, scale) in placed.frame.scales.iter().enumerate() {
            if let Some(range) = scale.part(shares[dimension]).filter(|_| shares != [WHOLE; 2]) {
                let shared = dimension == 0 && figure.shared_x;
                state.set_range((!shared).then_some(index), dimension, range);
                moved = true;
            }
        }
        if panel.is_projection() && area.dragged_by(PointerButton::Primary) {
            response.turned = area.drag_delta();
        }
        if area.double_clicked() {
            response.is_reset = true;
            state.reset_ranges();
            moved = true;
        }
        areas.push(area);
    }
    (areas, moved)
}

/// Reads the gestures on one panel, and returns the share of each range to show next.
///
/// In each frame an empty `egui_plot` starts on the unit square, and the gestures move it. That works
/// whatever the axes' sizes, and whether or not they are logarithmic.
fn area_ui(ui: &mut Ui, id: Id, rect: Rect, movable: bool) -> (Response, [[f64; 2]; 2]) {
    let plot = egui_plot::Plot::new("area")
        .id(id)
        .min_size(Vec2::ZERO)
        .width(rect.width())
        .height(rect.height())
        .show_axes(false)
        .show_grid(false)
        .show_background(false)
        .show_x(false)
        .show_y(false)
        .allow_scroll(false)
        .allow_double_click_reset(false)
        .allow_drag(movable)
        .allow_zoom(movable)
        .allow_boxed_zoom(movable);
    let wheel = ui.input(|input| input.smooth_scroll_delta.y);
    let mut unseen = ui.new_child(UiBuilder::new().id_salt(id).max_rect(rect));
    // It is hidden, since all that it would paint is a zoom box in colours of its own.
    unseen.set_opacity(0.0);
    let shown = plot.show(&mut unseen, |plot| {
        plot.set_plot_bounds(PlotBounds::from_min_max([0.0; 2], [1.0; 2]));
        if let Some(pointer) = plot.response().hover_pos().filter(|_| movable && wheel != 0.0) {
            let share = (pointer - rect.min) / rect.size();
            plot.zoom_bounds(Vec2::splat((wheel / 300.0).exp()), PlotPoint::new(share.x, 1.0 - share.y));
            plot.ctx().input_mut(|input| input.smooth_scroll_delta.y = 0.0);
        }
    });
    let (low, high) = (shown.transform.bounds().min(), shown.transform.bounds().max());
    (shown.response, [[low[0], high[0]], [low[1], high[1]]])
}

pub(super) fn zoom_box_ui(ui: &Ui, area: &Response) {
    let corners = ui.input(|input| input.pointer.press_origin().zip(input.pointer.hover_pos()));
    if let Some((from, to)) = corners.filter(|_| area.dragged_by(PointerButton::Secondary)) {
        let (rect, color) =
            (Rect::from_two_pos(from, to).intersect(area.rect), theme::color(ui, Color::Accent));
        ui.painter().rect(rect, 0, color.gamma_multiply(0.1), (1.0, color), StrokeKind::Inside);
    }
}
