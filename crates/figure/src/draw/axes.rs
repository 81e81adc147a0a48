//! A panel's grid, axis lines, ticks and titles.

use crate::fonts::{LABEL_SIZE, TICK_SIZE};
use crate::layout::{LINE, PanelLayout, TICK_GAP};
use crate::{Align, Color, Palette, Panel, Pos, Shape, Stroke, Text, fonts};

pub(super) fn shapes(panel: &Panel, placed: &PanelLayout, palette: &Palette) -> Vec<Shape> {
    let mut shapes = Vec::new();
    if panel.x.is_continuous() {
        grid_and_axis_lines(placed, palette, &mut shapes);
    }
    tick_labels(placed, palette, &mut shapes);
    titles(panel, placed, palette, &mut shapes);
    shapes
}

/// Returns the position of a value on its axis line, moved to the middle of a pixel.
fn tick_position(placed: &PanelLayout, dimension: usize, value: f64) -> Pos {
    let (rect, pos) = (placed.frame.rect, placed.frame.pos([value; 2]));
    let sharp = |place: f64| place.floor() + 0.5;
    if dimension == 0 { Pos::new(sharp(pos.x), rect.bottom) } else { Pos::new(rect.left, sharp(pos.y)) }
}

fn grid_and_axis_lines(placed: &PanelLayout, palette: &Palette, shapes: &mut Vec<Shape>) {
    let rect = placed.frame.rect;
    let (grid, axis) = (Stroke::solid(palette.grid, 1.0), Stroke::solid(palette.axis, 1.0));
    let directions = [(Pos::new(0.0, -1.0), rect.height()), (Pos::new(1.0, 0.0), rect.width())];
    for (dimension, (inward, length)) in directions.into_iter().enumerate() {
        for tick in &placed.ticks[dimension].marks {
            let (tick_pos, major) = (tick_position(placed, dimension, tick.value), !tick.label.is_empty());
            if major {
                shapes.push(Shape::Path(vec![tick_pos, tick_pos + inward * length], grid));
            }
            shapes.push(Shape::Path(vec![tick_pos, tick_pos - inward * if major { 4.0 } else { 2.5 }], axis));
        }
    }
    let corner = Pos::new(rect.left, rect.bottom);
    shapes.push(Shape::Path(vec![Pos::new(rect.left, rect.top), corner], axis));
    shapes.push(Shape::Path(vec![corner, Pos::new(rect.right, rect.bottom)], axis));
}

fn tick_labels(placed: &PanelLayout, palette: &Palette, shapes: &mut Vec<Shape>) {
    let color = palette.get(Color::Muted);
    for (dimension, ticks) in placed.ticks.iter().enumerate() {
        let mut previous: Option<Pos> = None;
        for tick in ticks.marks.iter().filter(|tick| !tick.label.is_empty()) {
            let tick_pos = tick_position(placed, dimension, tick.value);
            if previous.is_some_and(|previous| (tick_pos - previous).length() < TICK_SIZE) {
                continue;
            }
            previous = Some(tick_pos);
            let text = |at, align| Text::new(&tick.label, at, align, TICK_SIZE, color);
            shapes.push(Shape::Text(if dimension == 1 {
                text(tick_pos - Pos::new(TICK_GAP, 0.0), Align::End)
            } else if placed.upright_labels {
                Text { upright: true, ..text(tick_pos + Pos::new(0.0, TICK_GAP), Align::End) }
            } else {
                let last_place = placed.cell.right + 3.0 - fonts::width(&tick.label, TICK_SIZE) / 2.0;
                text(Pos::new(tick_pos.x.min(last_place), tick_pos.y + 12.0), Align::Middle)
            }));
        }
    }
}

fn titles(panel: &Panel, placed: &PanelLayout, palette: &Palette, shapes: &mut Vec<Shape>) {
    let (rect, cell) = (placed.frame.rect, placed.cell);
    let text = |title: &str, room: f64, at: Pos, align: Align| {
        Text::new(&fonts::fitted(title, LABEL_SIZE, room), at, align, LABEL_SIZE, palette.get(Color::Ink))
    };
    let [x, y] = &placed.ticks;
    // A title that is wider than the frame moves left, into the margin of the vertical axis.
    let room = cell.width() - 6.0;
    let last_start =
        |title: &str, weight: f64| cell.right - (weight * fonts::width(title, LABEL_SIZE)).min(room);
    let below = Pos::new(
        rect.center().x.min(last_start(&x.title, 1.0).midpoint(cell.right)),
        cell.bottom + LINE / 2.0,
    );
    let beside = Pos::new(cell.left + LINE / 2.0, rect.center().y);
    let above = Pos::new(rect.left.min(last_start(&panel.title, 1.05)), rect.top - LINE / 2.0 - 2.0);
    let titles = [
        text(if placed.x_title { &x.title } else { "" }, room, below, Align::Middle),
        Text { upright: true, ..text(&y.title, rect.height() + 20.0, beside, Align::Middle) },
        Text { strong: true, ..text(&panel.title, room / 1.05, above, Align::Start) },
    ];
    shapes.extend(titles.into_iter().filter(|title| !title.text.is_empty()).map(Shape::Text));
}
