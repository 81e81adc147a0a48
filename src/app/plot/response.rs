//! What a plot reports to the view that shows it.

use phasefit_figure::{Point, View};

#[derive(Clone, Copy, Debug, Default)]
pub struct PlotResponse {
    /// Of the first panel.
    pub view: View,
    pub hovered: Option<Point>,
    /// A click on none of the points that have a key.
    pub clicked: Option<Point>,
    pub clicked_point: Option<Hit>,
    pub drag: Option<Drag>,
    pub cursor_moved: Option<f64>,
}

/// A point of a layer that has a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    pub panel: usize,
    pub key: u64,
    pub index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drag {
    pub hit: Hit,
    pub to: Point,
    pub finished: bool,
}
