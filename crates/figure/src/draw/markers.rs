//! Markers, handles, error bars and labels.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashSet;

use super::Painter;
use crate::layer::Kind;
use crate::{Align, Frame, Marker, Points, Pos, Rect, Shape, Stroke, Text, fonts};

/// A layer with more visible points than this is drawn as dots.
const MAX_MARKERS: usize = 2500;
const DOT: f64 = 2.0;
pub(super) const USUAL_RADIUS: f64 = 3.4;

impl Painter<'_> {
    pub(super) fn markers(&mut self, frame: &Frame) {
        let (points, bounds) = (&self.layer.points, frame.rect.expanded(0.5));
        let places = points.significant(frame).into_iter().map(|index| frame.pos(points[index]));
        let mut centers: Vec<Pos> = places.filter(|&pos| bounds.contains(pos)).collect();
        if centers.len() > MAX_MARKERS {
            let mut taken = FxHashSet::default();
            centers.retain(|pos| taken.insert(((pos.x / DOT) as i32, (pos.y / DOT) as i32)));
            self.shapes.push(Shape::Dots { centers, side: DOT, fill: self.color().faded(0.7) });
            return;
        }
        let crowding = centers.len() as f64 / (frame.rect.width() + frame.rect.height());
        let radius = self.layer.radius.unwrap_or((0.95 / crowding.sqrt()).clamp(1.6, USUAL_RADIUS));
        centers.into_iter().for_each(|center| self.marker(center, radius));
    }

    pub(super) fn marker(&mut self, center: Pos, radius: f64) {
        let (color, paper) = (self.color(), self.palette.paper);
        if matches!(self.layer.kind, Kind::Handles) {
            let radius = self.layer.radius.unwrap_or(5.5);
            self.shapes.push(Shape::Circle {
                center,
                radius,
                fill: paper,
                outline: Some(Stroke::solid(color, 1.6)),
            });
            self.shapes.push(Shape::Circle { center, radius: radius * 0.42, fill: color, outline: None });
            return;
        }
        let ring = Some(Stroke::solid(color, 1.4));
        // An outline in the background colour separates a marker from whatever lies under it.
        let rim = (radius > 2.5).then_some(Stroke::solid(paper, 0.7));
        let (fill, outline) = if self.layer.hollow { (paper, ring) } else { (color, rim) };
        let toward = |angle: f64, reach: f64| center + Pos::new(angle.sin(), -angle.cos()) * (radius * reach);
        let regular = |sides: u32, turn: f64, reach: f64| -> Vec<Pos> {
            (0..sides)
                .map(|corner| toward(turn + TAU * f64::from(corner) / f64::from(sides), reach))
                .collect()
        };
        let polygon = |corners| Shape::Polygon { corners, fill, outline };
        match self.layer.marker {
            Marker::Circle => self.shapes.push(Shape::Circle { center, radius, fill, outline }),
            Marker::Square => self.shapes.push(polygon(regular(4, PI / 4.0, 1.25))),
            Marker::Diamond => self.shapes.push(polygon(regular(4, 0.0, 1.3))),
            Marker::Triangle => self.shapes.push(polygon(regular(3, 0.0, 1.4))),
            Marker::TriangleDown => self.shapes.push(polygon(regular(3, PI, 1.4))),
            Marker::Cross => {
                let arm = |angle: f64| vec![toward(angle, 1.3), toward(angle + PI, 1.3)];
                self.shapes.extend(
                    [PI / 4.0, -PI / 4.0].map(|angle| Shape::Path(arm(angle), Stroke::solid(color, 1.6))),
                );
            }
            Marker::HalfCircle => {
                let corners = (0..=12).map(|step| toward(-PI * f64::from(step) / 12.0, 1.0)).collect();
                self.shapes.push(Shape::Circle { center, radius, fill: paper, outline: ring });
                self.shapes.push(Shape::Polygon { corners, fill: color, outline: None });
            }
        }
    }

    pub(super) fn error_bars(&mut self, frame: &Frame, upper: &Points) {
        let lower = &self.layer.points;
        let bars: Vec<[Pos; 2]> = (lower.significant(frame).into_iter())
            .map(|index| [frame.pos_near(lower[index]), frame.pos_near(upper[index])])
            .filter(|[low, high]| {
                (frame.rect.left..=frame.rect.right).contains(&low.x) && (*high - *low).is_finite()
            })
            .collect();
        for &[low, high] in bars.iter().step_by(bars.len().div_ceil(MAX_MARKERS).max(1)) {
            self.error_bar(low, high, bars.len() < 150);
        }
    }

    pub(super) fn error_bar(&mut self, low: Pos, high: Pos, capped: bool) {
        let (stroke, cap) = (self.stroke(), Pos::new(2.5, 0.0));
        self.shapes.push(Shape::Path(vec![low, high], stroke));
        if capped {
            self.shapes.extend([low, high].map(|end| Shape::Path(vec![end - cap, end + cap], stroke)));
        }
    }

    /// Draws the label of a tick on a space's edge, clear of the edge in the direction `outward`.
    pub(super) fn tick(&mut self, frame: &Frame, text: &str, outward: Pos) {
        let size = self.text.tick;
        let offset =
            Pos::new(outward.x * (5.0 + fonts::width(text, size) / 2.0), outward.y * (4.0 + 0.6 * size));
        for &point in self.layer.points.iter() {
            let at = frame.pos(point) + offset;
            self.shapes.push(Shape::Text(Text::new(text, at, Align::Middle, size, self.color())));
        }
    }

    /// Draws text above and to the right of its point, or on the other side where the frame ends.
    pub(super) fn label(&mut self, frame: &Frame, text: &str) {
        let places = self.layer.points.iter().map(|&point| frame.pos(point));
        for pos in places.filter(|&pos| frame.rect.expanded(0.5).contains(pos)) {
            let width = fonts::width(text, self.text.tick);
            let left =
                if pos.x + 9.0 + width <= frame.rect.right { pos.x + 7.0 } else { pos.x - 7.0 - width };
            let middle = if pos.y - 18.0 >= frame.rect.top { pos.y - 11.0 } else { pos.y + 11.0 };
            let plate =
                Rect::sized(left - 2.0, middle - 0.6 * self.text.tick, width + 4.0, 1.2 * self.text.tick);
            self.shapes.push(Shape::Rect(plate, self.palette.paper.faded(0.8)));
            let text = Text::new(text, Pos::new(left, middle), Align::Start, self.text.tick, self.color());
            self.shapes.push(Shape::Text(text));
        }
    }
}
