//! A panel whose size the window remembers, and that the user changes by dragging its edge.

use eframe::egui::containers::panel::PanelState;
use eframe::egui::{Panel, Ui};

use crate::app::theme;

/// The side of the room that a panel takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
    Bottom,
}

pub struct Divider {
    pub name: &'static str,
    /// The width or height that the panel has when there is room for it.
    pub size: f32,
    /// The least and the most that there is room for. The least counts for more.
    pub range: [f32; 2],
}

impl Divider {
    /// Shows the panel. Returns its new size if the user has moved its edge.
    pub fn show(self, ui: &mut Ui, side: Side, contents: impl FnOnce(&mut Ui)) -> Option<f32> {
        // egui would keep a size that a small window forced on the panel, after the window has grown again.
        let id = ui.scope_id().with(self.name);
        ui.data_mut(|data| data.remove::<PanelState>(id));
        let [least, most] = [self.range[0], self.range[1].max(self.range[0])];
        let size = self.size.max(least).min(most).round();
        let panel = match side {
            Side::Left => Panel::left(self.name).frame(theme::side_frame(ui)),
            Side::Right => Panel::right(self.name).frame(theme::view_frame(ui)),
            Side::Bottom => Panel::bottom(self.name).frame(theme::view_frame(ui)),
        };
        panel.resizable(true).default_size(size).size_range(least..=most).show(ui, contents);
        let shown = PanelState::load(ui.ctx(), id)?.size()[usize::from(side == Side::Bottom)];
        ((shown - size).abs() > 1.0).then_some(shown)
    }
}
