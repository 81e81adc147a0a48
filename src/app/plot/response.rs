//! What a plot reports to the view that shows it.

use eframe::egui::Vec2;
use phasefit_figure::{Point, View};

/// What the user did to a plot in this frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct PlotResponse {
    /// The view of the first panel.
    pub view: View,
    pub hovered: Option<Point>,
    /// The position of a click that hit no point of a layer with a key.
    pub clicked: Option<Point>,
    pub clicked_point: Option<Hit>,
    pub drag: Option<Drag>,
    pub cursor_moved: Option<f64>,
    /// How far the pointer dragged a picture of a space, in pixels.
    pub turned: Vec2,
    /// Whether a double-click asked for the first view again.
    pub is_reset: bool,
}

/// The point that was clicked or dragged, in a layer that has a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    pub key: u64,
    pub index: usize,
}

/// A point that is being dragged, and where it is now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drag {
    pub hit: Hit,
    pub to: Point,
    pub finished: bool,
}
