//! Describes plots and tables as plain data, lays them out, and exports them as SVG, PDF, PNG and CSV.
//!
//! Start with [`Figure`] in this file and [`Layer`] in `layer.rs`, which describe a plot. Then [`Layout`]
//! (`layout.rs`) places it in a rectangle, and [`draw()`] (`draw/mod.rs`) turns it into a [`Scene`] of simple
//! shapes. The window paints that scene and [`export`] writes it to a file, so the two look the same.
//!
//! [`style`] holds the user's changes to how figures look.
//!
//! Tables are independent of all this and begin at [`Table`] in `table.rs`.

mod axis;
mod captions;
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
mod space;
pub mod style;
mod table;
#[cfg(test)]
mod tests;
mod ticks;
mod view;

pub use axis::Axis;
pub use captions::Caption;
pub use color::{Color, Palette, Rgba};
pub use draw::draw;
pub use geometry::{Pos, Rect};
pub use layer::{Dash, Field, FieldColor, FieldLength, HeatMap, Layer, Marker};
pub use layout::Layout;
pub use pick::{Picked, pick};
pub use points::{Point, Points};
pub use rows::Rows;
pub use scene::{Align, Scene, Shape, Stroke, Text};
pub use space::Space;
pub use table::{Cell, Column, Content, Table, split_at_point};
pub use view::{Frame, View};

/// A plot of one panel, or a grid of panels under one legend. Cloning does not copy the points.
#[derive(Clone, Debug)]
pub struct Figure {
    /// The name of the figure for screen readers, files, captions and its style. It is not drawn.
    pub title: String,
    /// The panels, which fill the grid row by row from the top left.
    pub panels: Vec<Panel>,
    /// The number of columns in the grid. `None` chooses the number that suits the space.
    pub columns: Option<usize>,
    /// Whether all panels show, pan and zoom one horizontal range.
    pub shared_x: bool,
    /// Whether the view has settings of its own for the ranges, so that a style leaves them alone.
    pub has_own_ranges: bool,
    /// Whether it shows several readings at one time, which [`style::Replicates`] can summarise.
    pub has_replicates: bool,
    look: Look,
}

/// What a style sets for a figure as a whole.
#[derive(Clone, Debug)]
struct Look {
    heading: String,
    lettering: fonts::Lettering,
    has_grid: bool,
    is_grey: bool,
    legend: style::LegendPlace,
    /// The width and height on paper, in millimetres.
    size: Option<[f64; 2]>,
}

impl Default for Look {
    fn default() -> Self {
        let (heading, lettering, legend) = Default::default();
        Self { heading, lettering, has_grid: true, is_grey: false, legend, size: None }
    }
}

/// A pair of axes and the layers that are drawn on them.
#[derive(Clone, Debug)]
pub struct Panel {
    /// The heading drawn above the panel, or empty for none.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The layers in drawing order, so that later ones cover earlier ones.
    pub layers: Vec<Layer>,
    custom_title: Option<String>,
    /// The three axes of a [`Space`], which stand in for `x` and `y`. It is empty in a flat panel.
    edges: Vec<space::Edge>,
}

impl Figure {
    /// Creates a figure of one empty panel with these axes.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self::grid(title, vec![Panel::new(x, y)])
    }

    /// Creates a figure that arranges `panels` in a grid.
    pub fn grid(title: impl Into<String>, panels: Vec<Panel>) -> Self {
        Self {
            title: title.into(),
            panels,
            columns: None,
            shared_x: false,
            has_own_ranges: false,
            has_replicates: false,
            look: Look::default(),
        }
    }

    /// Creates a figure that shows a matrix as a heat map, with its labels on both axes.
    pub fn heat_map(title: impl Into<String>, map: HeatMap) -> Self {
        let across = Axis::categories(map.columns.clone());
        let down = Axis::categories(map.rows.iter().rev().cloned().collect());
        Self::new(title, across, down).with(Layer::heat_map(map))
    }

    /// Fixes the number of columns in the grid.
    pub fn columns(self, columns: usize) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// Makes all panels show, pan and zoom one horizontal range.
    pub fn shared_x(self) -> Self {
        Self { shared_x: true, ..self }
    }

    /// Adds a layer on top of the last panel. It does nothing if there are no panels.
    pub fn add(&mut self, layer: Layer) {
        if let Some(panel) = self.panels.last_mut() {
            panel.add(layer);
        }
    }

    /// Returns the figure with a layer added on top of its last panel.
    pub fn with(mut self, layer: Layer) -> Self {
        self.add(layer);
        self
    }

    /// Fades every layer, as for a figure that is out of date.
    pub fn dimmed(mut self) -> Self {
        self.layers_mut().for_each(|layer| layer.dimmed = true);
        self
    }

    /// Removes the hidden layers, so that the legend of an export lists only what is drawn.
    pub fn without_hidden(mut self) -> Self {
        self.panels.iter_mut().for_each(|panel| panel.layers.retain(|layer| !layer.hidden));
        self
    }

    /// Iterates over the layers of all panels, hidden ones included.
    pub fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.panels.iter().flat_map(|panel| &panel.layers)
    }

    /// Iterates mutably over the layers of all panels, hidden ones included.
    pub fn layers_mut(&mut self) -> impl Iterator<Item = &mut Layer> {
        self.panels.iter_mut().flat_map(|panel| &mut panel.layers)
    }
}

impl Panel {
    /// Creates a panel with these axes, no title and no layers.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { title: String::new(), x, y, layers: Vec::new(), custom_title: None, edges: Vec::new() }
    }

    /// Sets the heading that is drawn above the panel.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Adds a layer on top of the others.
    pub fn add(&mut self, layer: Layer) {
        self.layers.push(layer);
    }

    /// Returns the panel with a layer added on top of the others.
    pub fn with(mut self, layer: Layer) -> Self {
        self.add(layer);
        self
    }

    /// Returns whether it is a picture of a [`Space`], whose coordinates on the page mean nothing.
    pub fn is_projection(&self) -> bool {
        !self.edges.is_empty()
    }

    /// Returns whether it can be panned, zoomed and made logarithmic.
    pub fn is_navigable(&self) -> bool {
        self.x.is_continuous() && !self.is_projection()
    }

    /// Returns the heading as it is drawn.
    pub fn shown_title(&self) -> &str {
        self.custom_title.as_ref().unwrap_or(&self.title)
    }

    /// Iterates over every axis that can have a title.
    pub fn titled_axes(&self) -> impl Iterator<Item = &Axis> {
        self.axes().into_iter().chain(self.edges.iter().map(|edge| &edge.axis))
    }

    fn titled_axes_mut(&mut self) -> impl Iterator<Item = &mut Axis> {
        [&mut self.x, &mut self.y].into_iter().chain(self.edges.iter_mut().map(|edge| &mut edge.axis))
    }

    /// Returns the horizontal axis and then the vertical one.
    pub fn axes(&self) -> [&Axis; 2] {
        [&self.x, &self.y]
    }

    /// Returns the horizontal axis and then the vertical one, to be changed.
    pub fn axes_mut(&mut self) -> [&mut Axis; 2] {
        [&mut self.x, &mut self.y]
    }
}
