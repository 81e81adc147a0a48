//! Draws curves, clipped and decimated to what a pixel can show, and horizontal and vertical lines.

use super::Painter;
use crate::{Frame, Points, Pos, Rgba, Shape, Stroke};

/// The width in pixels of the columns within which a curve is reduced to its ends and extremes.
const COLUMN: f64 = 0.5;
const ARROW_SPACING: f64 = 240.0;

/// The height of a rug's marks in pixels: taller than a tick, and clear of most data.
const RUG_HEIGHT: f64 = 9.0;

impl Painter<'_> {
    pub(super) fn line(&mut self, frame: &Frame) {
        for mut path in visible_paths(&self.layer.points, frame) {
            if path.len() as f64 > 4.0 * frame.rect.width() / COLUMN {
                decimate(&mut path);
            }
            path.dedup_by(|next, kept| (*next - *kept).dot(*next - *kept) <= 0.25);
            if self.layer.arrows {
                self.arrowheads_along(&path);
            }
            if path.len() > 1 {
                self.shapes.push(Shape::Path(path, self.stroke()));
            }
        }
    }

    pub(super) fn mesh(&mut self, frame: &Frame, is_grid: bool) {
        let stroke = Stroke::solid(if is_grid { self.palette.grid } else { self.palette.axis }, 1.0);
        // Each side is its own path, since a sharp corner between two would be drawn as a spike.
        let sides = self.layer.points.windows(2).map(|ends| vec![frame.pos(ends[0]), frame.pos(ends[1])]);
        let drawn = sides.filter(|ends| ends.iter().all(|end| end.is_finite()));
        self.shapes.extend(drawn.map(|ends| Shape::Path(ends, stroke)));
    }

    pub(super) fn rule(&mut self, frame: &Frame, dimension: usize, value: f64) {
        let (pos, rect) = (frame.pos([value; 2]), frame.rect);
        let ends = match dimension {
            0 => [Pos::new(pos.x, rect.top), Pos::new(pos.x, rect.bottom)],
            _ => [Pos::new(rect.left, pos.y), Pos::new(rect.right, pos.y)],
        };
        if rect.expanded(0.5).contains(ends[0]) {
            self.shapes.push(Shape::Path(ends.to_vec(), self.stroke()));
        }
    }

    pub(super) fn rug(&mut self, frame: &Frame) {
        let rect = frame.rect;
        let mut last = f64::NEG_INFINITY;
        for x in self.layer.points.iter().map(|&point| frame.pos(point).x) {
            // Marks on one pixel look like one.
            if (rect.left - 0.5..=rect.right + 0.5).contains(&x) && (x - last).abs() >= 1.0 {
                let ends = vec![Pos::new(x, rect.bottom), Pos::new(x, rect.bottom - RUG_HEIGHT)];
                self.shapes.push(Shape::Path(ends, self.stroke()));
                last = x;
            }
        }
    }

    /// Draws an arrowhead that points along the unit vector `along`.
    pub(super) fn head(&mut self, tip: Pos, along: Pos, length: f64, fill: Rgba) {
        let (base, across) = (tip - along * length, along.perpendicular() * (length * 0.4));
        self.shapes.push(Shape::Polygon {
            corners: vec![tip, base + across, base - across],
            fill,
            outline: None,
        });
    }

    fn arrowheads_along(&mut self, path: &[Pos]) {
        let total: f64 = path.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum();
        if total < 30.0 {
            return;
        }
        let spacing = total / (total / ARROW_SPACING).round().clamp(1.0, 8.0);
        let size = 5.5 + 2.0 * self.layer.width;
        let mut until_next = spacing * 0.45;
        let mut drawn: Vec<Pos> = Vec::new();
        for pair in path.windows(2) {
            let step = pair[1] - pair[0];
            let length = step.length();
            while until_next < length {
                let along = step * (1.0 / length);
                let middle = pair[0] + along * until_next;
                // An orbit that winds onto a cycle would otherwise pile up its arrowheads there.
                if drawn.iter().all(|other| (middle - *other).length() > 50.0) {
                    self.head(middle + along * (size * 0.6), along, size, self.color());
                    drawn.push(middle);
                }
                until_next += spacing;
            }
            until_next -= length;
        }
    }
}

/// The unbroken stretches of a curve inside the frame.
fn visible_paths(points: &Points, frame: &Frame) -> Vec<Vec<Pos>> {
    let bounds = frame.rect.expanded(4.0);
    let places: Vec<Pos> = points.significant(frame).iter().map(|&index| frame.pos(points[index])).collect();
    if places.len() > 1 && places.iter().all(|&place| bounds.contains(place)) {
        return vec![places];
    }
    let mut paths: Vec<Vec<Pos>> = Vec::new();
    let mut joined = false;
    for pair in places.windows(2) {
        let inside = if bounds.contains(pair[0]) && bounds.contains(pair[1]) {
            Some((pair[0], pair[1]))
        } else {
            bounds.clip(pair[0], pair[1]).filter(|_| pair[0].is_finite() && pair[1].is_finite())
        };
        match (inside, paths.last_mut()) {
            (Some((_, to)), Some(path)) if joined => path.push(to),
            (Some((from, to)), _) => paths.push(vec![from, to]),
            (None, _) => {}
        }
        joined = inside.is_some() && bounds.contains(pair[1]);
    }
    paths
}

/// Reduces each run of points within one column to its first, last, highest and lowest.
fn decimate(path: &mut Vec<Pos>) {
    let mut kept = Vec::with_capacity(path.len());
    for run in path.chunk_by(|a, b| (a.x / COLUMN) as i32 == (b.x / COLUMN) as i32) {
        if run.len() <= 4 {
            kept.extend(run.iter().copied());
            continue;
        }
        let (mut highest, mut lowest) = (0, 0);
        for (index, pos) in run.iter().enumerate() {
            highest = if pos.y < run[highest].y { index } else { highest };
            lowest = if pos.y > run[lowest].y { index } else { lowest };
        }
        kept.extend([0, highest.min(lowest), highest.max(lowest), run.len() - 1].map(|index| run[index]));
    }
    *path = kept;
}
