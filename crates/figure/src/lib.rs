//! One description of a plot or a table, for the screen and for export.
//!
//! A [`Figure`] is plain data. [`Layout`] places it in a rectangle and [`draw`] turns it into a [`Scene`] of
//! simple shapes, which the window paints and the exporter writes as SVG.

mod axis;
mod color;
mod draw;
pub mod export;
pub mod fonts;
mod geometry;
mod layer;
mod layout;
mod legend;
mod pick;
mod points;
mod rows;
mod scene;
mod table;
#[cfg(test)]
mod tests;
mod ticks;
mod view;

pub use axis::Axis;
pub use color::{Color, Palette, Rgba};
pub use draw::draw;
pub use geometry::{Pos, Rect};
pub use layer::{Field, FieldColor, FieldLength, HeatMap, Layer, Marker};
pub use layout::Layout;
pub use pick::{Picked, pick};
pub use points::{Point, Points};
pub use rows::Rows;
pub use scene::{Align, Scene, Shape, Stroke, Text};
pub use table::{Cell, Column, Content, Table, split_at_point};
pub use view::{Frame, View};

/// One plot, or a grid of them under one legend. Cloning does not copy the points.
#[derive(Clone, Debug)]
pub struct Figure {
    /// Names the figure for screen readers, files and captions. It is not drawn.
    pub title: String,
    pub panels: Vec<Panel>,
    /// Without it, the grid takes the shape that suits the space.
    pub columns: Option<usize>,
    pub shared_x: bool,
}

/// A pair of axes and what is drawn between them, first layer lowest.
#[derive(Clone, Debug)]
pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub layers: Vec<Layer>,
}

impl Figure {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self::grid(title, vec![Panel::new(x, y)])
    }

    pub fn grid(title: impl Into<String>, panels: Vec<Panel>) -> Self {
        Self { title: title.into(), panels, columns: None, shared_x: false }
    }

    /// A square matrix with its labels on both axes.
    pub fn heat_map(title: impl Into<String>, map: HeatMap) -> Self {
        let across = Axis::categories(map.labels.clone());
        let down = Axis::categories(map.labels.iter().rev().cloned().collect());
        Self::new(title, across, down).with(Layer::heat_map(map))
    }

    pub fn columns(self, columns: usize) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// All panels show, pan and zoom one horizontal range.
    pub fn shared_x(self) -> Self {
        Self { shared_x: true, ..self }
    }

    /// Adds to the last panel.
    pub fn add(&mut self, layer: Layer) {
        if let Some(panel) = self.panels.last_mut() {
            panel.add(layer);
        }
    }

    pub fn with(mut self, layer: Layer) -> Self {
        self.add(layer);
        self
    }

    pub fn dimmed(mut self) -> Self {
        self.layers_mut().for_each(|layer| layer.dimmed = true);
        self
    }

    /// For export, where the legend lists only what is drawn.
    pub fn without_hidden(mut self) -> Self {
        self.panels.iter_mut().for_each(|panel| panel.layers.retain(|layer| !layer.hidden));
        self
    }

    pub fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.panels.iter().flat_map(|panel| &panel.layers)
    }

    pub fn layers_mut(&mut self) -> impl Iterator<Item = &mut Layer> {
        self.panels.iter_mut().flat_map(|panel| &mut panel.layers)
    }
}

impl Panel {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { title: String::new(), x, y, layers: Vec::new() }
    }

    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    pub fn add(&mut self, layer: Layer) {
        self.layers.push(layer);
    }

    pub fn with(mut self, layer: Layer) -> Self {
        self.add(layer);
        self
    }

    /// Horizontal, then vertical.
    pub fn axes(&self) -> [&Axis; 2] {
        [&self.x, &self.y]
    }

    pub fn axes_mut(&mut self) -> [&mut Axis; 2] {
        [&mut self.x, &mut self.y]
    }
}
