//! Draws a vector field. The arrows are shaped in pixels, so unequal or log axes do not distort them.

use super::Painter;
use crate::{Color, Field, FieldColor, FieldLength, Frame, Palette, Pos, Rect, Rgba, Shape, Stroke};

impl Painter<'_> {
    pub(super) fn field(&mut self, frame: &Frame, field: &Field) {
        let arrows: Vec<(Pos, Pos)> = (field.arrows.iter())
            .map(|&(at, rate)| (frame.pos(at), frame.velocity(at, rate)))
            .filter(|(pos, _)| pos.is_finite())
            .collect();
        let room = spacing(&arrows, field.cells, frame.rect);
        let moving = |velocity: Pos| velocity.length().is_normal();
        let visible = arrows
            .iter()
            .filter(|&&(pos, velocity)| frame.rect.expanded(1.0).contains(pos) && moving(velocity));
        let mut speeds: Vec<f64> = visible.clone().map(|(_, velocity)| velocity.length()).collect();
        speeds.sort_by(f64::total_cmp);
        // Quantiles set the scale, so that one huge arrow near a singularity does not shrink the rest.
        let (Some(&slow), Some(&fast)) = (speeds.get(speeds.len() / 20), speeds.get(speeds.len() * 19 / 20))
        else {
            return;
        };
        for &(pos, velocity) in visible {
            let speed = velocity.length();
            let along = velocity * (1.0 / speed);
            let share = match field.length {
                FieldLength::Equal => 0.66,
                FieldLength::Proportional => (speed / fast).min(1.5),
            };
            let color = match field.color {
                FieldColor::Plain => self.palette.get(self.layer.color).faded(0.6),
                FieldColor::Direction => direction_color(along, self.palette).faded(0.85),
                FieldColor::Speed => {
                    self.palette.sequential((speed / slow).ln() / (fast / slow).ln().max(1e-9))
                }
            };
            self.arrow(pos, along, room * share * field.scale, field.heads, self.dim(color));
        }
    }

    /// Draws an arrow centred on `middle`, the point at which it is tangent to the flow.
    pub(super) fn arrow(&mut self, middle: Pos, along: Pos, length: f64, headed: bool, color: Rgba) {
        let (tail, tip) = (middle - along * (length / 2.0), middle + along * (length / 2.0));
        let head = if headed { (length * 0.42).min(5.5) } else { 0.0 };
        self.shapes.push(Shape::Path(vec![tail, tip - along * head], Stroke::solid(color, self.layer.width)));
        if headed {
            self.head(tip, along, head, color);
        }
    }
}

/// Gives each combination of rising and falling its own colour, so colours change at the nullclines.
pub(super) fn direction_color(along: Pos, palette: &Palette) -> Rgba {
    palette.get(Color::Series(match (along.x >= 0.0, along.y <= 0.0) {
        (true, true) => 2,
        (false, true) => 4,
        (false, false) => 3,
        (true, false) => 5,
    }))
}

/// The distance on the page between neighbours in the grid.
fn spacing(arrows: &[(Pos, Pos)], cells: [usize; 2], frame: Rect) -> f64 {
    let step = |coordinate: fn(&(Pos, Pos)) -> f64, count: usize, length: f64| {
        let places = arrows.iter().map(coordinate);
        let span = places.clone().fold(f64::MIN, f64::max) - places.fold(f64::MAX, f64::min);
        if count > 1 && span > 0.0 { span / (count - 1) as f64 } else { length / count.max(1) as f64 }
    };
    let across = step(|arrow| arrow.0.x, cells[0], frame.width());
    let up = step(|arrow| arrow.0.y, cells[1], frame.height());
    (across * up).sqrt().min(1.3 * across.min(up)).min(48.0)
}
