//! Positions and rectangles on the page, in pixels from the top left.

use std::ops::{Add, Mul, Sub};

/// A position on the page, or a vector between two, in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pos {
    /// The horizontal coordinate, which grows to the right.
    pub x: f64,
    /// The vertical coordinate, which grows downwards.
    pub y: f64,
}

/// An axis-aligned rectangle on the page, in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    /// The x coordinate of the left edge.
    pub left: f64,
    /// The y coordinate of the top edge, which is the smaller of the two.
    pub top: f64,
    /// The x coordinate of the right edge.
    pub right: f64,
    /// The y coordinate of the bottom edge, which is the larger of the two.
    pub bottom: f64,
}

impl Pos {
    /// Creates the position `x` pixels to the right of the origin and `y` below it.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// Returns whether neither coordinate is infinite or NaN.
    pub fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }

    /// Returns the Euclidean length of the vector.
    pub fn length(self) -> f64 {
        // `hypot` is several times slower, and needed only where the square is out of range.
        let square = self.dot(self);
        if square.is_normal() { square.sqrt() } else { self.x.hypot(self.y) }
    }

    /// Returns the dot product of the two vectors.
    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Returns the vector rotated by a right angle, clockwise as seen on the page.
    pub fn perpendicular(self) -> Self {
        Self::new(-self.y, self.x)
    }
}

impl Add for Pos {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Pos {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Pos {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl Rect {
    /// Creates a rectangle from its top left corner and its size.
    pub fn sized(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    /// Creates a rectangle from two opposite corners, in any order.
    pub fn between(a: Pos, b: Pos) -> Self {
        Self { left: a.x.min(b.x), top: a.y.min(b.y), right: a.x.max(b.x), bottom: a.y.max(b.y) }
    }

    /// Returns the distance from the left edge to the right one.
    pub fn width(self) -> f64 {
        self.right - self.left
    }

    /// Returns the distance from the top edge to the bottom one.
    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    /// Returns the position halfway between opposite corners.
    pub fn center(self) -> Pos {
        Pos::new((self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0)
    }

    /// Moves every edge outwards by `by` pixels, or inwards if that is negative.
    pub fn expanded(self, by: f64) -> Self {
        Self { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    /// Returns whether `pos` is inside the rectangle or on its edge.
    pub fn contains(self, pos: Pos) -> bool {
        (self.left..=self.right).contains(&pos.x) && (self.top..=self.bottom).contains(&pos.y)
    }

    /// Returns whether the two rectangles intersect or touch.
    pub fn overlaps(self, other: Self) -> bool {
        self.left <= other.right
            && other.left <= self.right
            && self.top <= other.bottom
            && other.top <= self.bottom
    }

    /// Returns the position in the rectangle that is nearest to `pos`.
    pub fn clamp(self, pos: Pos) -> Pos {
        Pos::new(pos.x.max(self.left).min(self.right), pos.y.max(self.top).min(self.bottom))
    }

    /// Returns the part of a segment that lies inside, if any, by the Liang-Barsky algorithm.
    pub fn clip(self, from: Pos, to: Pos) -> Option<(Pos, Pos)> {
        let step = to - from;
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for (outward, room) in [
            (-step.x, from.x - self.left),
            (step.x, self.right - from.x),
            (-step.y, from.y - self.top),
            (step.y, self.bottom - from.y),
        ] {
            if outward < 0.0 {
                enter = enter.max(room / outward);
            } else if outward > 0.0 {
                leave = leave.min(room / outward);
            } else if room < 0.0 {
                return None;
            }
        }
        // An end that is inside is kept as it is: the other may be so far away that rounding would move it.
        let end =
            |pos: Pos, share: f64| if self.contains(pos) { pos } else { self.clamp(from + step * share) };
        (enter <= leave).then(|| (end(from, enter), end(to, leave)))
    }
}
