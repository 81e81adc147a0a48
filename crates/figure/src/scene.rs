//! A figure reduced to shapes on a page.

use super::{Pos, Rect, Rgba};

/// Groups of shapes, the first lowest. A group may be clipped to a rectangle.
#[derive(Debug, Default)]
pub struct Scene {
    pub groups: Vec<(Option<Rect>, Vec<Shape>)>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Path(Vec<Pos>, Stroke),
    /// Every corner can be seen from the first.
    Polygon {
        corners: Vec<Pos>,
        fill: Rgba,
        outline: Option<Stroke>,
    },
    Circle {
        center: Pos,
        radius: f64,
        fill: Rgba,
        outline: Option<Stroke>,
    },
    Rect(Rect, Rgba),
    /// The area between two edges, given as pairs of lower and upper places.
    Strip(Vec<[Pos; 2]>, Rgba),
    /// Small squares, for points too many to draw as markers.
    Dots {
        centers: Vec<Pos>,
        side: f64,
        fill: Rgba,
    },
    Text(Text),
}

#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    pub color: Rgba,
    pub width: f64,
    /// The lengths of a dash and of the gap after it.
    pub dash: Option<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub struct Text {
    pub text: String,
    /// Halfway up the line, at the place along it that `align` names.
    pub at: Pos,
    pub align: Align,
    pub size: f64,
    pub color: Rgba,
    pub strong: bool,
    /// Reads upwards.
    pub upright: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    Start,
    Middle,
    End,
}

impl Stroke {
    pub(super) fn solid(color: Rgba, width: f64) -> Self {
        Self { color, width, dash: None }
    }
}

impl Text {
    pub(super) fn new(text: &str, at: Pos, align: Align, size: f64, color: Rgba) -> Self {
        let text = text.replace(char::is_control, " ");
        Self { text, at, align, size, color, strong: false, upright: false }
    }
}
