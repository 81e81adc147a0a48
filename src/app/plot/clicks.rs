//! Tells a click from the first half of a double-click, which only resets the view.

use eframe::egui::{Pos2, Response, Stroke, Ui};
use phasefit_figure::{Color, Figure, Frame, Point, pick};

use super::pointer::hit;
use super::response::{Hit, PlotResponse};
use super::state::State;
use crate::app::paint::page_pos;
use crate::app::theme;

/// A click that has not been reported yet.
#[derive(Clone, Copy)]
pub(super) struct Click {
    time: f64,
    pos: Pos2,
    point: Point,
    hit: Option<Hit>,
}

/// Takes note of a click on the panel with this index. A further one at the same place takes it back.
pub(super) fn note(area: &Response, figure: &Figure, index: usize, frame: &Frame, state: &mut State) {
    let Some(pos) = area.interact_pointer_pos().filter(|_| area.clicked()) else { return };
    let (panel, time) = (&figure.panels[index], area.ctx.input(|input| input.time));
    if area.double_clicked() || area.triple_clicked() {
        state.clicks.pop();
    } else if !state.press_closes_menu && !panel.is_projection() {
        let picked = pick(panel, frame, page_pos(pos)).filter(|_| panel.is_navigable());
        let hit = picked.and_then(|picked| hit(&picked));
        state.clicks.push(Click { time, pos, point: frame.point(page_pos(pos)), hit });
    }
}

/// Reports the oldest click once it can no longer become a double-click. Until then a ring marks it.
pub(super) fn report(ui: &Ui, state: &mut State, response: &mut PlotResponse) {
    let Some(&Click { time, pos, point, hit }) = state.clicks.first() else { return };
    let limits = ui.ctx().options(|options| options.input_options);
    let (now, pointer) = ui.input(|input| (input.time, input.pointer.latest_pos()));
    let left = time + limits.max_double_click_delay - now;
    let is_still_there = pointer.is_none_or(|pointer| pointer.distance(pos) < limits.max_click_dist);
    if left > 0.0 && is_still_there && state.clicks.len() == 1 {
        ui.painter().circle_stroke(pos, 4.0, Stroke::new(1.5, theme::color(ui, Color::Accent)));
        ui.ctx().request_repaint_after_secs(left as f32);
    } else {
        state.clicks.remove(0);
        (response.clicked_point, response.clicked) = (hit, hit.is_none().then_some(point));
        ui.ctx().request_repaint();
    }
}
