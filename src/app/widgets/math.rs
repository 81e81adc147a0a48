//! Lays out and paints typeset equations.

use eframe::egui::epaint::{QuadraticBezierShape, Shape};
use eframe::egui::{Color32, FontId, Stroke, Ui, Vec2, pos2, vec2};
use phasefit_figure::Color;
use phasefit_views::typeset::{Equation, Math};

use crate::app::theme;

const SIZE: f32 = 14.0;
/// The size of a script, and of a fraction's parts, relative to their surroundings.
const SCRIPT: f32 = 0.74;
const IN_FRACTION: f32 = 0.92;
const LINE_GAP: f32 = 4.0;
/// A left side that takes more than this share of the width is not kept in line, or it would crowd out the others.
const MARGIN_SHARE: f32 = 0.3;

/// Shapes around a point on the axis, which is the height of a fraction's bar.
#[derive(Default)]
pub struct Block {
    shapes: Vec<Shape>,
    pub width: f32,
    above: f32,
    below: f32,
}

impl Block {
    /// Sets equations one under another, with their signs in line. A long one breaks before a summand.
    pub fn of_equations(ui: &Ui, equations: &[Equation], width: f32) -> Self {
        let lefts: Vec<Self> = equations.iter().map(|own| Self::of(ui, &own.left, SIZE)).collect();
        let margin = lefts
            .iter()
            .map(|left| left.width)
            .filter(|&own| own <= MARGIN_SHARE * width)
            .fold(0.0, f32::max);
        let mut all = Self::default();
        let mut add_line = |line: Self| {
            let gap = if all.shapes.is_empty() { 0.0 } else { LINE_GAP };
            all.put(vec2(0.0, all.below + gap + line.above), line);
        };
        for (equation, left) in equations.iter().zip(lefts) {
            let is_long = left.width > margin;
            let mut line = Self { width: (margin - left.width).max(0.0), ..Self::default() };
            line.append(left);
            line.append(Self::of(ui, &Math::Text(" = ".into()), SIZE));
            let (mut empty, indent) = (line.width, if is_long { 2.0 * SIZE } else { line.width });
            for summand in equation.summands.iter().map(|own| Self::of(ui, own, SIZE)) {
                if (line.width > empty || empty > indent) && line.width + summand.width > width {
                    empty = indent;
                    add_line(std::mem::replace(&mut line, Self { width: indent, ..Self::default() }));
                }
                line.append(summand);
            }
            add_line(line);
        }
        all
    }

    pub fn height(&self) -> f32 {
        self.above + self.below
    }

    /// The shapes, with their top left corner at `corner`.
    pub fn placed(mut self, corner: Vec2) -> Vec<Shape> {
        self.shapes.iter_mut().for_each(|shape| shape.translate(corner + vec2(0.0, self.above)));
        self.shapes
    }

    fn put(&mut self, at: Vec2, mut other: Self) {
        other.shapes.iter_mut().for_each(|shape| shape.translate(at));
        self.shapes.append(&mut other.shapes);
        self.width = self.width.max(at.x + other.width);
        self.above = self.above.max(other.above - at.y);
        self.below = self.below.max(other.below + at.y);
    }

    fn append(&mut self, other: Self) {
        self.put(vec2(self.width, 0.0), other);
    }

    fn of(ui: &Ui, math: &Math, size: f32) -> Self {
        let (ink, mut block) = (theme::color(ui, Color::Ink), Self::default());
        let stroke = Stroke::new(1.0, ink);
        match math {
            Math::Text(text) | Math::State(text) => {
                let color =
                    if matches!(math, Math::State(_)) { theme::color(ui, Color::Accent) } else { ink };
                let galley = ui.painter().layout_no_wrap(text.clone(), FontId::proportional(size), color);
                let (width, half) = (galley.size().x, 0.55 * size);
                let shape = Shape::galley(pos2(0.0, -0.5 * galley.size().y - 0.04 * size), galley, color);
                block = Self { shapes: vec![shape], width, above: half, below: half };
            }
            Math::Row(all) => all.iter().for_each(|own| block.append(Self::of(ui, own, size))),
            Math::Subscript(inner) => block.put(vec2(0.5, 0.28 * size), Self::of(ui, inner, SCRIPT * size)),
            Math::Superscript(inner) => {
                block.put(vec2(0.5, -0.36 * size), Self::of(ui, inner, SCRIPT * size))
            }
            Math::Fraction(parts) => {
                let [over, under] = parts.each_ref().map(|own| Self::of(ui, own, IN_FRACTION * size));
                let width = over.width.max(under.width) + 6.0;
                block.put(vec2((width - over.width) / 2.0, -over.below - 1.5), over);
                block.put(vec2((width - under.width) / 2.0, under.above + 1.5), under);
                block.shapes.push(Shape::line_segment([pos2(1.5, 0.0), pos2(width - 1.5, 0.0)], stroke));
                block.width = width;
            }
            Math::Brackets(inner) => {
                let inner = Self::of(ui, inner, size);
                let (top, bottom) = (-inner.above, inner.below);
                let depth = 2.0 + 0.1 * inner.height();
                block.put(vec2(depth + 2.0, 0.0), inner);
                for (tips, towards) in [(depth + 1.0, -1.0), (block.width + 1.0, 1.0)] {
                    let bulge = pos2(tips + 1.7 * towards * depth, (top + bottom) / 2.0);
                    let points = [pos2(tips, top), bulge, pos2(tips, bottom)];
                    let bracket =
                        QuadraticBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, stroke);
                    block.shapes.push(bracket.into());
                }
                block.width += depth + 2.0;
            }
        }
        block
    }
}
