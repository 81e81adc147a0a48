//! Finds what lies under the pointer.

use super::layer::Kind;
use super::{Frame, Layer, Panel, Point, Pos};

const MARKER_REACH: f64 = 8.0;
const HANDLE_REACH: f64 = 11.0;
const LINE_REACH: f64 = 5.0;

/// The point of a layer that lies under the pointer.
#[derive(Clone, Copy, Debug)]
pub struct Picked<'a> {
    /// The layer that the point belongs to.
    pub layer: &'a Layer,
    /// The index among the layer's points. It is `None` on a line, where any position can be picked.
    pub index: Option<usize>,
    /// The coordinates of the point, in the axes' units.
    pub point: Point,
}

/// Finds the nearest point within a few pixels of `pointer`, if there is one.
/// Handles take precedence over markers, and markers over lines.
pub fn pick<'a>(panel: &'a Panel, frame: &Frame, pointer: Pos) -> Option<Picked<'a>> {
    let mut best: Option<((u8, f64), Picked)> = None;
    let mut offer = |rank: u8, reach: f64, pos: Pos, picked: &dyn Fn() -> Picked<'a>| {
        let distance = (pos - pointer).dot(pos - pointer);
        if distance <= reach * reach && best.is_none_or(|(score, _)| (rank, distance) <= score) {
            best = Some(((rank, distance), picked()));
        }
    };
    for layer in panel.layers.iter().filter(|layer| !layer.hidden) {
        let points = &layer.points;
        let (rank, reach) = match layer.kind {
            Kind::Handles => (0, HANDLE_REACH),
            Kind::Markers if layer.key.is_some() => (1, MARKER_REACH),
            Kind::Markers | Kind::Bars { .. } => (2, MARKER_REACH),
            Kind::Line => {
                let path: Vec<Pos> =
                    points.significant(frame).iter().map(|&i| frame.pos(points[i])).collect();
                for pair in path.windows(2) {
                    let step = pair[1] - pair[0];
                    let pos =
                        pair[0] + step * ((pointer - pair[0]).dot(step) / step.dot(step)).clamp(0.0, 1.0);
                    offer(3, LINE_REACH, pos, &|| Picked { layer, index: None, point: frame.point(pos) });
                }
                continue;
            }
            _ => continue,
        };
        for index in points.significant(frame) {
            let point = points[index];
            offer(rank, reach, frame.pos(point), &|| Picked { layer, index: Some(index), point });
        }
    }
    best.map(|(_, picked)| picked)
}
