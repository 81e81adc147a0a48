//! A panel's grid, axis lines and ticks.

use crate::fonts::Lettering;
use crate::layout::{PanelLayout, TICK_GAP};
use crate::{Align, Color, Look, Palette, Panel, Pos, Rgba, Shape, Stroke, Text, fonts};

pub(super) fn shapes(panel: &Panel, placed: &PanelLayout, look: &Look, palette: &Palette) -> Vec<Shape> {
    let mut shapes = Vec::new();
    if panel.x.is_continuous() {
        grid_and_axis_lines(placed, look.has_grid, palette, &mut shapes);
    }
    let color = palette.get(if look.is_grey { Color::Ink } else { Color::Muted });
    tick_labels(placed, look.lettering, color, &mut shapes);
    shapes
}

/// Returns the position of a value on its axis line, moved to the middle of a pixel.
fn tick_position(placed: &PanelLayout, dimension: usize, value: f64) -> Pos {
    let (rect, pos) = (placed.frame.rect, placed.frame.pos([value; 2]));
    let sharp = |place: f64| place.floor() + 0.5;
    if dimension == 0 { Pos::new(sharp(pos.x), rect.bottom) } else { Pos::new(rect.left, sharp(pos.y)) }
}

fn grid_and_axis_lines(placed: &PanelLayout, has_grid: bool, palette: &Palette, shapes: &mut Vec<Shape>) {
    let rect = placed.frame.rect;
    let (grid, axis) = (Stroke::solid(palette.grid, 1.0), Stroke::solid(palette.axis, 1.0));
    let directions = [(Pos::new(0.0, -1.0), rect.height()), (Pos::new(1.0, 0.0), rect.width())];
    for (dimension, (inward, length)) in directions.into_iter().enumerate() {
        for tick in &placed.ticks[dimension].marks {
            let (tick_pos, major) = (tick_position(placed, dimension, tick.value), !tick.label.is_empty());
            if major && has_grid {
                shapes.push(Shape::Path(vec![tick_pos, tick_pos + inward * length], grid));
            }
            shapes.push(Shape::Path(vec![tick_pos, tick_pos - inward * if major { 4.0 } else { 2.5 }], axis));
        }
    }
    let corner = Pos::new(rect.left, rect.bottom);
    shapes.push(Shape::Path(vec![Pos::new(rect.left, rect.top), corner], axis));
    shapes.push(Shape::Path(vec![corner, Pos::new(rect.right, rect.bottom)], axis));
}

fn tick_labels(placed: &PanelLayout, lettering: Lettering, color: Rgba, shapes: &mut Vec<Shape>) {
    let size = lettering.tick;
    for (dimension, ticks) in placed.ticks.iter().enumerate() {
        let mut previous: Option<Pos> = None;
        for tick in ticks.marks.iter().filter(|tick| !tick.label.is_empty()) {
            let tick_pos = tick_position(placed, dimension, tick.value);
            if previous.is_some_and(|previous| (tick_pos - previous).length() < size) {
                continue;
            }
            previous = Some(tick_pos);
            let text = |at, align| Text::new(&tick.label, at, align, size, color);
            shapes.push(Shape::Text(if dimension == 1 {
                text(tick_pos - Pos::new(TICK_GAP, 0.0), Align::End)
            } else if placed.upright_labels {
                Text { upright: true, ..text(tick_pos + Pos::new(0.0, TICK_GAP), Align::End) }
            } else {
                let last_place = placed.cell.right + 3.0 - fonts::width(&tick.label, size) / 2.0;
                text(
                    Pos::new(tick_pos.x.min(last_place), tick_pos.y + 4.0 + 8.0 * lettering.scale),
                    Align::Middle,
                )
            }));
        }
    }
}
