//! Places the titles of a figure, its panels and their axes.

use super::fonts::Lettering;
use super::layout::PanelLayout;
use super::{Align, Axis, Figure, Panel, Pos, Rect, Rgba, Text, fonts};

/// Bold text is about this much wider than the regular font, in which widths are measured.
const BOLD_WIDTH: f64 = 1.05;

/// A title at its place on the page.
#[derive(Clone, Debug)]
pub struct Caption {
    /// The title that the view gave, by which the user's is kept. It is `None` for the figure's heading.
    pub original: Option<String>,
    /// The whole title, of which only the beginning may be drawn.
    pub title: String,
    /// The area that the drawn text covers.
    pub rect: Rect,
    pub(super) text: Text,
}

/// How a title is set.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    Level,
    Upright,
    Bold,
}

impl Caption {
    /// Centres a title on `at`, cut short to `room`.
    fn new(
        original: Option<String>,
        title: &str,
        (at, room): (Pos, f64),
        size: f64,
        setting: Setting,
    ) -> Self {
        let weight = if setting == Setting::Bold { BOLD_WIDTH } else { 1.0 };
        let shown = fonts::fitted(title, size, room / weight);
        let half = Pos::new(weight * fonts::width(&shown, size) / 2.0, 0.7 * size);
        let half = if setting == Setting::Upright { Pos::new(half.y, half.x) } else { half };
        let text = Text {
            strong: setting == Setting::Bold,
            upright: setting == Setting::Upright,
            ..Text::new(&shown, at, Align::Middle, size, Rgba::hex(0))
        };
        Self { original, title: title.into(), rect: Rect::between(at - half, at + half), text }
    }
}

/// Returns the figure's heading, at the top of `room`, if it has one.
pub(super) fn heading(figure: &Figure, room: Rect) -> Option<Caption> {
    let (title, size) = (&figure.look.heading, figure.look.lettering.heading);
    let at = Pos::new(room.center().x, room.top + 0.7 * size);
    (!title.is_empty()).then(|| Caption::new(None, title, (at, room.width()), size, Setting::Bold))
}

pub(super) fn of_panel(panel: &Panel, placed: &PanelLayout, text: Lettering) -> Vec<Caption> {
    let (rect, cell) = (placed.frame.rect, placed.cell);
    let of_axis = |axis: &Axis, title: &str, place: (Pos, f64), setting: Setting| {
        Caption::new(Some(axis.original_title()), title, place, text.label, setting)
    };
    // A title that is wider than the frame moves left, into the margin of the vertical axis.
    let room = cell.width() - 6.0;
    let half_width = |title: &str, weight: f64| (weight * fonts::width(title, text.label)).min(room) / 2.0;
    let mut captions = Vec::new();
    for edge in &panel.edges {
        let (title, is_upright) = (edge.axis.title(), edge.outward.y == 0.0);
        let half = if is_upright { text.line / 2.0 } else { half_width(&title, 1.0) };
        let at = placed.frame.pos(edge.middle) + edge.title_offset(half, text);
        let at = Pos::new(
            at.x.max(cell.left + half).min(cell.right - half),
            at.y.min(cell.bottom - text.line / 2.0),
        );
        let setting = if is_upright { Setting::Upright } else { Setting::Level };
        captions.push(of_axis(&edge.axis, &title, (at, room.min(cell.height())), setting));
    }
    let [x, y] = &placed.ticks;
    if placed.x_title {
        let middle = rect.center().x.min(cell.right - half_width(&x.title, 1.0));
        let below = Pos::new(middle, cell.bottom + text.line / 2.0);
        captions.push(of_axis(&panel.x, &x.title, (below, room), Setting::Level));
    }
    let beside = Pos::new(cell.left + text.line / 2.0, rect.center().y);
    captions.push(of_axis(&panel.y, &y.title, (beside, rect.height() + 20.0), Setting::Upright));
    let half = half_width(panel.shown_title(), BOLD_WIDTH);
    let above = Pos::new((rect.left + half).min(cell.right - half), rect.top - text.line / 2.0 - 2.0);
    let original = Some(panel.title.clone());
    captions.push(Caption::new(original, panel.shown_title(), (above, room), text.label, Setting::Bold));
    captions.retain(|caption| !caption.title.is_empty());
    captions
}
