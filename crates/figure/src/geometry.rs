//! Places on the page, in pixels from the top left.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pos {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Pos {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }

    pub fn length(self) -> f64 {
        // `hypot` is several times slower, and needed only where the square is out of range.
        let square = self.dot(self);
        if square.is_normal() { square.sqrt() } else { self.x.hypot(self.y) }
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn turned(self) -> Self {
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
    pub fn sized(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn between(a: Pos, b: Pos) -> Self {
        Self { left: a.x.min(b.x), top: a.y.min(b.y), right: a.x.max(b.x), bottom: a.y.max(b.y) }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn center(self) -> Pos {
        Pos::new((self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0)
    }

    pub fn expanded(self, by: f64) -> Self {
        Self { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    pub fn contains(self, pos: Pos) -> bool {
        (self.left..=self.right).contains(&pos.x) && (self.top..=self.bottom).contains(&pos.y)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.left <= other.right
            && other.left <= self.right
            && self.top <= other.bottom
            && other.top <= self.bottom
    }

    /// The nearest place inside.
    pub fn clamp(self, pos: Pos) -> Pos {
        Pos::new(pos.x.max(self.left).min(self.right), pos.y.max(self.top).min(self.bottom))
    }

    /// The part of a segment that lies inside, by Liang and Barsky's method.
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
