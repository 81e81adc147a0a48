//! Turns a figure and its layout into shapes.

mod areas;
mod axes;
mod field;
mod legend;
mod lines;
mod markers;

use super::fonts::Lettering;
use super::layer::Kind;
use super::{Color, Figure, Frame, Layer, Layout, Palette, Rgba, Scene, Shape, Stroke, Text};

const DIMMED_OPACITY: f64 = 0.4;

/// Turns a figure into shapes in the colours of `palette`. `layout` must have been made for this figure.
pub fn draw(figure: &Figure, layout: &Layout, palette: &Palette) -> Scene {
    let (look, mut scene) = (&figure.look, Scene::default());
    let palette = &if look.is_grey { palette.in_grey() } else { *palette };
    for (panel, placed) in figure.panels.iter().zip(&layout.panels) {
        if !panel.is_projection() {
            scene.groups.push((None, axes::shapes(panel, placed, look, palette)));
        }
        let is_drawn = |layer: &&Layer| {
            !layer.hidden && (look.has_grid || !matches!(layer.kind, Kind::Mesh { is_grid: true }))
        };
        for layer in panel.layers.iter().filter(is_drawn) {
            let mut painter = Painter { layer, palette, text: look.lettering, shapes: Vec::new() };
            painter.layer(&placed.frame);
            // A marker on the edge, such as an equilibrium on an axis, is drawn whole.
            let whole = matches!(layer.kind, Kind::Markers | Kind::Handles | Kind::Label(_));
            scene.groups.push(((!whole).then(|| placed.frame.rect.expanded(1.0)), painter.shapes));
        }
    }
    let color = palette.get(Color::Ink);
    let titles = layout.captions.iter().map(|caption| Shape::Text(Text { color, ..caption.text.clone() }));
    let plate = look.legend.corner().and(crate::legend::bounds(&layout.legend));
    let plate = plate.map(|rect| Shape::Rect(rect.expanded(3.0), palette.paper.faded(0.88)));
    let entries = layout.legend.iter().flat_map(|entry| legend::shapes(entry, palette, look.lettering));
    scene.groups.push((None, titles.chain(plate).chain(entries).collect()));
    scene
}

/// Collects shapes in one layer's style.
struct Painter<'a> {
    layer: &'a Layer,
    palette: &'a Palette,
    text: Lettering,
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
            Kind::Rug => self.rug(frame),
            Kind::Label(text) => self.label(frame, text),
            Kind::Tick(text, outward) => self.tick(frame, text, *outward),
            Kind::Mesh { is_grid } => self.mesh(frame, *is_grid),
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
        Stroke { color: self.color(), width: self.layer.width, dash: self.layer.dash.lengths() }
    }
}
