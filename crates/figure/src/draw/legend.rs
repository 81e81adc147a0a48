//! The legend's swatches and labels.

use std::f64::consts::FRAC_1_SQRT_2;

use super::Painter;
use super::areas::{BAND_OPACITY, BAR_OPACITY};
use super::field::direction_color;
use super::markers::USUAL_RADIUS;
use crate::fonts::Lettering;
use crate::layer::Kind;
use crate::legend::{Entry, SWATCH_GAP, Swatch};
use crate::{Align, Color, Layer, Palette, Pos, Rect, Rgba, Shape, Text, fonts};

pub(super) fn shapes(entry: &Entry, palette: &Palette, text: Lettering) -> Vec<Shape> {
    let middle = entry.rect.center().y;
    let room = Rect::sized(entry.rect.left, middle - 5.0, entry.swatch.width(text), 10.0);
    let mut ink = palette.get(Color::Ink);
    let mut shapes = Vec::new();
    match &entry.swatch {
        Swatch::Layers(layers) => {
            for layer in layers {
                let mut painter = Painter { layer, palette, text, shapes };
                painter.swatch(room);
                shapes = painter.shapes;
            }
            if layers.iter().all(|layer| layer.hidden) {
                ink = ink.faded(0.35);
            }
        }
        Swatch::Directions => shapes = compass(room, palette),
        Swatch::Speeds => shapes = color_bar("slow", room, (ink, text), |share| palette.sequential(share)),
        Swatch::Correlations => {
            shapes = color_bar("−1", room, (ink, text), |share| palette.diverging(2.0 * share - 1.0))
        }
        Swatch::Values(low) => shapes = color_bar(low, room, (ink, text), |share| palette.sequential(share)),
        Swatch::Nothing => ink = palette.get(Color::Muted),
    }
    let at = Pos::new(room.right + SWATCH_GAP, middle);
    shapes.push(Shape::Text(Text::new(&entry.label, at, Align::Start, text.label, ink)));
    shapes
}

impl Painter<'_> {
    fn swatch(&mut self, room: Rect) {
        let center = room.center();
        let (across, up) = (Pos::new(room.width() / 2.0, 0.0), Pos::new(0.0, room.height() / 2.0));
        match self.layer.kind {
            Kind::Line | Kind::Rule { .. } => {
                self.shapes.push(Shape::Path(vec![center - across, center + across], self.stroke()));
            }
            Kind::Rug => self.shapes.push(Shape::Path(vec![center - up, center + up], self.stroke())),
            Kind::Markers | Kind::Handles => {
                self.marker(center, self.layer.radius.unwrap_or(USUAL_RADIUS).clamp(2.5, 4.5));
            }
            Kind::ErrorBars { .. } => self.error_bar(center - up * 1.3, center + up * 1.3, true),
            Kind::Band { .. } => self.shapes.push(Shape::Rect(room, self.color().faded(BAND_OPACITY))),
            Kind::Bars { .. } => self.shapes.push(Shape::Rect(room, self.color().faded(BAR_OPACITY))),
            Kind::Field(_) => self.arrow(center, Pos::new(1.0, 0.0), 16.0, true, self.color()),
            Kind::Label(_) | Kind::Tick(..) | Kind::Mesh { .. } | Kind::HeatMap(_) => {}
        }
    }
}

fn compass(room: Rect, palette: &Palette) -> Vec<Shape> {
    let style = Layer::line([]).width(1.4);
    let mut painter = Painter { layer: &style, palette, text: Lettering::default(), shapes: Vec::new() };
    for (index, (x, y)) in [(1.0, -1.0), (-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)].into_iter().enumerate() {
        let along = Pos::new(x, y) * FRAC_1_SQRT_2;
        let middle = Pos::new(room.left + (index as f64 + 0.5) * room.width() / 4.0, room.center().y);
        painter.arrow(middle, along, 14.0, true, direction_color(along, palette));
    }
    painter.shapes
}

/// Draws a colour bar: the label of its low end, then the colours from low to high.
fn color_bar(
    low: &str,
    room: Rect,
    (ink, text): (Rgba, Lettering),
    color: impl Fn(f64) -> Rgba,
) -> Vec<Shape> {
    const STEPS: u32 = 9;
    let left = room.left + fonts::width(low, text.label) + SWATCH_GAP;
    let width = (room.right - left) / f64::from(STEPS);
    let step = |index: u32| {
        let rect = Rect { left: left + f64::from(index) * width, ..room };
        Shape::Rect(rect, color(f64::from(index) / f64::from(STEPS - 1)))
    };
    let name = Text::new(low, Pos::new(room.left, room.center().y), Align::Start, text.label, ink);
    (0..STEPS).map(step).chain([Shape::Text(name)]).collect()
}
