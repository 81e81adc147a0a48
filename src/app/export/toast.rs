//! A short message at the foot of the window, which goes away by itself.

use std::time::Duration;

use eframe::egui::{Align2, Area, Context, Frame, Id, Order, vec2};

use super::memory::with_state;

const TOAST_SECONDS: f64 = 2.0;
/// A long message stays until it can have been read at this pace.
const LETTERS_PER_SECOND: f64 = 20.0;

struct Toast {
    text: String,
    /// The time at which it was first shown.
    since: Option<f64>,
}

pub(super) fn toast(ctx: &Context, text: &str) {
    with_state(ctx, |toast: &mut Option<Toast>| *toast = Some(Toast { text: text.into(), since: None }));
    ctx.request_repaint();
}

pub(super) fn toast_ui(ctx: &Context) {
    let now = ctx.input(|input| input.time);
    let current = with_state(ctx, |toast: &mut Option<Toast>| {
        let Toast { text, since } = toast.as_mut()?;
        let left =
            *since.get_or_insert(now) + TOAST_SECONDS.max(text.len() as f64 / LETTERS_PER_SECOND) - now;
        (left > 0.0).then(|| (text.clone(), left))
    });
    let Some((text, left)) = current else { return };
    let area = Area::new(Id::unique("toast")).order(Order::Tooltip).interactable(false);
    area.anchor(Align2::CENTER_BOTTOM, vec2(0.0, -44.0)).show(ctx, |ui| {
        Frame::popup(ui.style()).show(ui, |ui| ui.add(eframe::egui::Label::new(text).extend()));
    });
    ctx.request_repaint_after(Duration::from_secs_f64(left));
}
