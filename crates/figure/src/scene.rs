//! A figure reduced to shapes on a page.

use super::{Pos, Rect, Rgba};

/// A figure as plain shapes in pixels, ready to be painted or exported.
#[derive(Debug, Default)]
pub struct Scene {
    /// The groups of shapes in drawing order, each with the rectangle that clips it, if any.
    pub groups: Vec<(Option<Rect>, Vec<Shape>)>,
}

/// A drawing primitive, with its positions and sizes in pixels.
#[derive(Clone, Debug)]
pub enum Shape {
    /// An open polyline through these positions.
    Path(Vec<Pos>, Stroke),
    /// A filled polygon. Every corner is visible from the first, so it can be drawn as a triangle fan.
    Polygon {
        /// The vertices, in order around the edge.
        corners: Vec<Pos>,
        /// The colour of the interior.
        fill: Rgba,
        /// The line around the edge, if there is one.
        outline: Option<Stroke>,
    },
    /// A filled circle.
    Circle {
        /// The position of its centre.
        center: Pos,
        /// Its radius in pixels.
        radius: f64,
        /// The colour of the interior.
        fill: Rgba,
        /// The line around the edge, if there is one.
        outline: Option<Stroke>,
    },
    /// A rectangle filled with this colour.
    Rect(Rect, Rgba),
    /// The filled area between two edges, given as pairs of lower and upper positions.
    Strip(Vec<[Pos; 2]>, Rgba),
    /// Small squares that stand for points too many to draw as markers.
    Dots {
        /// The centre of each square.
        centers: Vec<Pos>,
        /// The length of a square's side, in pixels.
        side: f64,
        /// The colour of all the squares.
        fill: Rgba,
    },
    /// One line of text.
    Text(Text),
}

/// The style in which a line is drawn.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    /// The colour of the line, with its opacity.
    pub color: Rgba,
    /// The thickness of the line, in pixels.
    pub width: f64,
    /// The lengths in pixels of each dash of the pattern and of the gap after it. A solid line has none.
    pub dash: &'static [[f64; 2]],
}

/// One line of text, with its position and style.
#[derive(Clone, Debug)]
pub struct Text {
    /// The characters to draw, with control characters replaced by spaces.
    pub text: String,
    /// The anchor, which is at half the line's height and at the place along it that `align` names.
    pub at: Pos,
    /// Which part of the line lies at the anchor.
    pub align: Align,
    /// The font size in pixels.
    pub size: f64,
    /// The colour of the letters.
    pub color: Rgba,
    /// Whether it is set in the bold font.
    pub strong: bool,
    /// Whether it is rotated about the anchor to read upwards.
    pub upright: bool,
}

/// The part of a line of text that lies at its anchor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    /// The text begins at the anchor.
    Start,
    /// The text is centred on the anchor.
    Middle,
    /// The text ends at the anchor.
    End,
}

impl Stroke {
    pub(super) fn solid(color: Rgba, width: f64) -> Self {
        Self { color, width, dash: &[] }
    }
}

impl Text {
    pub(super) fn new(text: &str, at: Pos, align: Align, size: f64, color: Rgba) -> Self {
        let text = text.replace(char::is_control, " ");
        Self { text, at, align, size, color, strong: false, upright: false }
    }
}
