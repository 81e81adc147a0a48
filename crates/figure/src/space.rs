//! Three axes as a box that can be turned, drawn in parallel projection.

use std::f64::consts::SQRT_2;

use super::fonts::Lettering;
use super::layer::Kind;
use super::ticks::Ticks;
use super::view::Scale;
use super::{Axis, Color, Figure, Frame, Layer, Panel, Point, Points, Pos, Rect, fonts};

/// About how many ticks an edge gets.
const TICKS: f64 = 3.5;
/// An edge that is seen shorter than this share of its length has no room for tick labels.
const SHORTEST_LABELLED: f64 = 0.35;
const GAP: Point = [f64::NAN; 2];

/// A box with three axes, of which the last is upright, seen from one direction.
pub struct Space {
    axes: [Axis; 3],
    scales: [Scale; 3],
    /// The sine and cosine of the turn about the upright axis.
    azimuth: (f64, f64),
    /// The sine and cosine of the angle from which it is seen above the floor.
    elevation: (f64, f64),
}

/// The edge of the box that carries an axis's ticks and title.
#[derive(Clone, Debug)]
pub(super) struct Edge {
    pub axis: Axis,
    pub middle: Point,
    /// The unit vector on the page that points away from the box.
    pub outward: Pos,
    /// The width of the widest tick label, in ems.
    widest: f64,
}

impl Edge {
    /// Returns the way from the edge to the middle of its title, which is twice `half_width` wide.
    pub fn title_offset(&self, half_width: f64, text: Lettering) -> Pos {
        let across = 10.0 + self.widest * text.tick + half_width;
        Pos::new(self.outward.x * across, self.outward.y * (6.0 + 1.6 * text.line))
    }
}

impl Space {
    /// Creates the box, or returns `None` unless each axis has a range that can be drawn. The angles are in degrees.
    pub fn new(axes: [Axis; 3], azimuth: f64, elevation: f64) -> Option<Self> {
        let [x, y, z] = axes.each_ref().map(|axis| Scale::new(axis.range?, axis.log));
        let [azimuth, elevation] = [azimuth, elevation].map(|angle| angle.to_radians().sin_cos());
        Some(Self { scales: [x?, y?, z?], axes, azimuth, elevation })
    }

    /// Returns where a point lies in the figure. A point outside the box is a gap.
    pub fn project(&self, point: [f64; 3]) -> Point {
        self.seen_if_inside(self.in_cube(point))
    }

    /// Returns where the point of the floor that is under `point` lies in the figure.
    pub fn shadow(&self, point: [f64; 3]) -> Point {
        let [x, y, _] = self.in_cube(point);
        self.seen_if_inside([x, y, -1.0])
    }

    /// Maps the box onto the cube from −1 to 1.
    fn in_cube(&self, point: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| 2.0 * self.scales[axis].share(point[axis]) - 1.0)
    }

    fn seen_if_inside(&self, place: [f64; 3]) -> Point {
        if place.iter().all(|side| side.abs() <= 1.001) { self.seen(place) } else { GAP }
    }

    fn seen(&self, [x, y, z]: [f64; 3]) -> Point {
        let ((sin, cos), (rise, level)) = (self.azimuth, self.elevation);
        [x * cos - y * sin, z * level + (x * sin + y * cos) * rise]
    }

    /// Returns the empty box: its floor and two far walls, with their grid, ticks and titles.
    pub fn figure(&self, title: &str) -> Figure {
        let far = [self.azimuth.0.signum(), self.azimuth.1.signum(), -1.0];
        // The height depends on the elevation alone, so the box keeps its size as it spins.
        let height = self.elevation.1.abs() + SQRT_2 * self.elevation.0.abs();
        let mut panel =
            Panel::new(Axis::default().range(-SQRT_2, SQRT_2), Axis::default().range(-height, height));
        let (mut grid, mut outline, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for axis in 0..3 {
            let (home, outward) = self.labelled_edge(axis, far);
            let moved = |mut place: [f64; 3], to: f64| {
                place[axis] = to;
                self.seen(place)
            };
            let across_the_walls = |at: f64| {
                let open =
                    |other: usize| std::array::from_fn(|own| if own == other { -far[own] } else { far[own] });
                [moved(open((axis + 1) % 3), at), moved(far, at), moved(open((axis + 2) % 3), at), GAP]
            };
            outline.extend([-1.0, 1.0].into_iter().flat_map(across_the_walls));
            let ([left, low], [right, high]) = (moved(home, -1.0), moved(home, 1.0));
            let has_room = (right - left).hypot(high - low) > 2.0 * SHORTEST_LABELLED;
            let ticks = Ticks::with_count(&self.axes[axis], &self.scales[axis], TICKS, Lettering::default());
            let mut widest: f64 = 0.0;
            for tick in ticks.marks.into_iter().filter(|tick| !tick.label.is_empty()) {
                let at = 2.0 * self.scales[axis].share(tick.value) - 1.0;
                grid.extend(across_the_walls(at));
                if has_room {
                    widest = widest.max(fonts::width(&tick.label, 1.0));
                    labels.push(Layer::new(Kind::Tick(tick.label, outward), [moved(home, at)]));
                }
            }
            panel.edges.push(Edge {
                axis: self.axes[axis].clone(),
                middle: moved(home, 0.0),
                outward,
                widest,
            });
        }
        panel.add(Layer::new(Kind::Mesh { is_grid: true }, Points::from(grid)));
        panel.add(Layer::new(Kind::Mesh { is_grid: false }, Points::from(outline)));
        panel.layers.extend(labels.into_iter().map(|label| label.color(Color::Muted)));
        Figure::grid(title, vec![panel])
    }

    /// Returns a corner of the edge that carries an axis's ticks, and the direction away from the box there.
    fn labelled_edge(&self, axis: usize, [far_x, far_y, _]: [f64; 3]) -> ([f64; 3], Pos) {
        let corners = [[far_x, -far_y, -1.0], [-far_x, far_y, -1.0]];
        let Some(&corner) = corners.get(axis) else {
            let is_first_left = self.seen(corners[0])[0] < self.seen(corners[1])[0];
            return (corners[usize::from(!is_first_left)], Pos::new(-1.0, 0.0));
        };
        let [right, up] = self.seen(if axis == 0 { [0.0, -far_y, 0.0] } else { [-far_x, 0.0, 0.0] });
        // Seen from the side, the floor is a line, and its labels go under it.
        let outward = Pos::new(right, 0.5 - up);
        (corner, outward * (1.0 / outward.length()))
    }
}

/// Returns a frame that fills `cell` and has one scale across and up, with room for labels around `scales`.
pub(super) fn frame(cell: Rect, scales: [Scale; 2], text: Lettering) -> Frame {
    let (side, foot) = (2.6 * text.line, 1.4 * text.line);
    let [across, up] = scales.map(|scale| scale.range[1]);
    let per_unit =
        ((cell.width() / 2.0 - side) / across).min((cell.height() - foot - 4.0) / (2.0 * up)).max(1.0);
    let (half_width, half_height, lift) = (cell.width() / 2.0, cell.height() / 2.0, foot / 2.0);
    let widened =
        |range: [f64; 2], own: Scale| Scale::new(range.map(|end| end / per_unit), false).unwrap_or(own);
    let scales = [
        widened([-half_width, half_width], scales[0]),
        widened([-half_height - lift, half_height - lift], scales[1]),
    ];
    Frame { rect: cell, scales }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn space(azimuth: f64, elevation: f64) -> Space {
        let axes = [
            Axis::new("x").range(0.0, 10.0),
            Axis::new("y").range(1.0, 100.0).log(true),
            Axis::new("z").range(-4.0, 0.0),
        ];
        Space::new(axes, azimuth, elevation).unwrap()
    }

    #[test]
    fn from_the_front_and_from_above_it_is_a_plane_of_two_axes() {
        let is_at = |seen: Point, place: Point| (seen[0] - place[0]).hypot(seen[1] - place[1]) < 1e-12;
        let point = [7.5, 100.0, -3.0];
        assert!(is_at(space(0.0, 0.0).project(point), [0.5, -0.5]));
        assert!(is_at(space(0.0, 90.0).project(point), [0.5, 1.0]));
        assert!(is_at(space(-90.0, 0.0).project(point), [1.0, -0.5]));
        assert!(space(30.0, 20.0).project([11.0, 10.0, -1.0])[0].is_nan());
    }

    #[test]
    fn the_box_and_its_titles_stay_on_the_page_from_every_side() {
        let page = Rect::sized(0.0, 0.0, 400.0, 300.0);
        for (azimuth, elevation) in
            (0..24).flat_map(|turn| [0.0, 25.0, 90.0].map(|up| (f64::from(turn) * 15.0, up)))
        {
            let figure = space(azimuth, elevation).figure("Box");
            let layout = crate::Layout::new(&figure, page, 0.0);
            let corners =
                figure.layers().flat_map(|layer| layer.points.iter()).filter(|at| at[0].is_finite());
            assert!(corners.map(|&at| layout.panels[0].frame.pos(at)).all(|pos| page.contains(pos)));
            assert_eq!(layout.captions.iter().filter(|own| page.contains(own.rect.center())).count(), 3);
            assert!(figure.to_table().rows.is_empty());
        }
    }
}
