//! Lists of points that are cheap to share, and indexed so that drawing a million need not visit each.

use std::ops::Deref;
use std::sync::Arc;

use super::{Frame, Rect};

/// A pair of x and y values in the axes' units, as opposed to a position in pixels.
pub type Point = [f64; 2];

const BLOCK: usize = 64;
/// Up to this many points are quicker to draw than to index.
const MAX_UNINDEXED: usize = 16 * BLOCK;

/// An immutable, shared list of points, in which a point that is not finite is a gap.
/// Building it takes one pass, and cloning copies nothing.
#[derive(Clone, Debug, Default)]
pub struct Points(Arc<Indexed>);

#[derive(Debug, Default)]
struct Indexed {
    points: Vec<Point>,
    /// A summary of each block of points, or `None` for one with a gap. It is empty for few points.
    blocks: Vec<Option<Block>>,
    extents: [Extent; 2],
}

/// The bounding box of a run of points, and the ascending indices of its lowest and highest point.
#[derive(Debug)]
struct Block {
    low: Point,
    high: Point,
    peaks: [usize; 2],
}

/// The range of some finite values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub low: f64,
    pub high: f64,
    pub lowest_positive: f64,
}

impl Default for Extent {
    fn default() -> Self {
        Self { low: f64::INFINITY, high: f64::NEG_INFINITY, lowest_positive: f64::INFINITY }
    }
}

impl Extent {
    pub fn with(self, value: f64) -> Self {
        if value.is_finite() { self.with_finite(value) } else { self }
    }

    /// Uses plain comparisons, since `min` and `max` are slower for handling NaN.
    fn with_finite(self, value: f64) -> Self {
        let lesser = |a: f64, b: f64| if a < b { a } else { b };
        let positive = if value > 0.0 { value } else { f64::INFINITY };
        Self {
            low: lesser(value, self.low),
            high: if value > self.high { value } else { self.high },
            lowest_positive: lesser(positive, self.lowest_positive),
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            lowest_positive: self.lowest_positive.min(other.lowest_positive),
        }
    }
}

fn is_finite(point: &Point) -> bool {
    point[0].is_finite() && point[1].is_finite()
}

impl Block {
    fn of(run: &[Point]) -> Option<Self> {
        let mut block = Self { low: run[0], high: run[0], peaks: [0; 2] };
        for (index, &[x, y]) in run.iter().enumerate() {
            block.low[0] = block.low[0].min(x);
            block.high[0] = block.high[0].max(x);
            if y < block.low[1] {
                (block.low[1], block.peaks[0]) = (y, index);
            }
            if y > block.high[1] {
                (block.high[1], block.peaks[1]) = (y, index);
            }
        }
        block.peaks.sort_unstable();
        run.iter().all(is_finite).then_some(block)
    }

    /// Returns whether the block's ends and extremes alone draw the same picture as all its points.
    fn can_be_decimated(&self, frame: &Frame) -> bool {
        let (low, high) = (frame.pos(self.low), frame.pos(self.high));
        let narrow = high.x - low.x < 1.0;
        let outside = !Rect::between(low, high).overlaps(frame.rect.expanded(8.0));
        low.is_finite() && high.is_finite() && (narrow || outside)
    }
}

impl Points {
    /// Pairs each of `xs` with one of `ys`, up to the end of the shorter.
    pub fn zip(xs: &[f64], ys: &[f64]) -> Self {
        xs.iter().zip(ys).map(|(&x, &y)| [x, y]).collect()
    }

    pub(super) fn extent(&self, dimension: usize) -> Extent {
        self.0.extents[dimension]
    }

    /// Returns, in order, the indices of the points that make a difference to the picture in `frame`.
    pub(super) fn significant(&self, frame: &Frame) -> Vec<usize> {
        if self.0.blocks.is_empty() {
            return (0..self.len()).collect();
        }
        let mut indices = Vec::new();
        for (number, block) in self.0.blocks.iter().enumerate() {
            let first = number * BLOCK;
            let last = (first + BLOCK).min(self.len()) - 1;
            match block {
                Some(block) if block.can_be_decimated(frame) => {
                    indices.extend([first, first + block.peaks[0], first + block.peaks[1], last]);
                }
                _ => indices.extend(first..=last),
            }
        }
        indices.dedup();
        indices
    }
}

impl Deref for Points {
    type Target = [Point];
    fn deref(&self) -> &[Point] {
        &self.0.points
    }
}

impl From<Vec<Point>> for Points {
    fn from(points: Vec<Point>) -> Self {
        let mut extents = [Extent::default(); 2];
        for point in points.iter().filter(|point| is_finite(point)) {
            extents = [extents[0].with_finite(point[0]), extents[1].with_finite(point[1])];
        }
        let indexed = if points.len() > MAX_UNINDEXED { &points[..] } else { &[] };
        let blocks = indexed.chunks(BLOCK).map(Block::of).collect();
        Self(Arc::new(Indexed { points, blocks, extents }))
    }
}

impl<const N: usize> From<[Point; N]> for Points {
    fn from(points: [Point; N]) -> Self {
        points.to_vec().into()
    }
}

impl FromIterator<Point> for Points {
    fn from_iter<I: IntoIterator<Item = Point>>(points: I) -> Self {
        points.into_iter().collect::<Vec<_>>().into()
    }
}
