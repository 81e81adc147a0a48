//! Turns a figure and its layout into shapes.

mod areas;
mod axes;
mod field;
mod legend;
mod lines;
mod markers;

use super::layer::{Dash, Kind};
use super::{Figure, Frame, Layer, Layout, Palette, Rgba, Scene, Shape, Stroke};

const DIMMED_OPACITY: f64 = 0.4;

/// Turns a figure into shapes in the colours of `palette`. `layout` must have been made for this figure.
pub fn draw(figure: &Figure, layout: &Layout, palette: &Palette) -> Scene {
    let mut scene = Scene::default();
    for (panel, placed) in figure.panels.iter().zip(&layout.panels) {
        scene.groups.push((None, axes::shapes(panel, placed, palette)));
        for layer in panel.layers.iter().filter(|layer| !layer.hidden) {
            let mut painter = Painter { layer, palette, shapes: Vec::new() };
            painter.layer(&placed.frame);
            // A marker on the edge, such as an equilibrium on an axis, is drawn whole.
            let whole = matches!(layer.kind, Kind::Markers | Kind::Handles | Kind::Label(_));
            scene.groups.push(((!whole).then(|| placed.frame.rect.expanded(1.0)), painter.shapes));
        }
    }
    scene
        .groups
        .push((None, layout.legend.iter().flat_map(|entry| legend::shapes(entry, palette)).collect()));
    scene
}

/// Collects shapes in one layer's style.
struct Painter<'a> {
    layer: &'a Layer,
    palette: &'a Palette,
    shapes: Vec<Shape>,
}

impl Painter<'_> {
    fn layer(&mut self, frame: &Frame) {
        match &self.layer.kind {
            Kind::Line => self.line(frame),
            Kind::Markers | Kind::Handles => self.markers(frame),
            Kind::ErrorBars { upper } => self.error_bars(frame, upper),
            Kind::Band { upper } => self.band(frame, upper),
            Kind::Bars { width } => self.bars(frame, *width),
            Kind::Rule { dimension, value } => self.rule(frame, *dimension, *value),
            Kind::Label(text) => self.label(frame, text),
            Kind::Field(field) => self.field(frame, field),
            Kind::HeatMap(map) => self.heat_map(frame, map),
        }
    }

    fn dim(&self, color: Rgba) -> Rgba {
        if self.layer.dimmed || self.layer.hidden { color.faded(DIMMED_OPACITY) } else { color }
    }

    fn color(&self) -> Rgba {
        self.dim(self.palette.get(self.layer.color))
    }

    fn stroke(&self) -> Stroke {
        let dash = match self.layer.dash {
            Dash::Solid => None,
            Dash::Dashed => Some([6.0, 4.0]),
            Dash::Dotted => Some([1.8, 3.0]),
        };
        Stroke { color: self.color(), width: self.layer.width, dash }
    }
}
