//! Arithmetic on ranges: each result holds every value that its operands can give, rounding included.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use phasefit_model::{Binary, Unary};

/// Keeps `exp` above 0, so that its underflow is not taken for a root.
const SMALLEST_EXP: f64 = 1e-150;

/// How a value behaves over the ranges that it was computed from, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Regularity {
    /// It is defined and continuous throughout.
    Continuous,
    /// It is continuous where it is defined, and may be undefined in part.
    PartlyUndefined,
    /// It may have a jump or a pole.
    Broken,
}

/// A range of numbers. The ends are NaN where the value is nowhere defined.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
    /// How the value behaves within the range.
    pub regularity: Regularity,
}

impl Interval {
    /// Exactly 0.
    pub const ZERO: Self = Self::point(0.0);
    const UNDEFINED: Self = Self::point(f64::NAN);
    const POLE: Self = Self::jump(f64::NEG_INFINITY, f64::INFINITY);

    /// The numbers from `low` to `high`.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high, regularity: Regularity::Continuous }
    }

    /// Exactly one number.
    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// The numbers within `radius` of `middle`.
    pub fn around(middle: f64, radius: f64) -> Self {
        Self::new(middle - radius, middle + radius)
    }

    const fn jump(low: f64, high: f64) -> Self {
        Self { low, high, regularity: Regularity::Broken }
    }

    /// The number halfway between the ends.
    pub fn middle(self) -> f64 {
        0.5 * self.low + 0.5 * self.high
    }

    /// Half the width.
    pub fn radius(self) -> f64 {
        0.5 * self.high - 0.5 * self.low
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Whether `value` lies within the range, ends included.
    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether both ends are finite.
    pub fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    /// Its negative and its positive part, if it has both.
    pub fn sides_of_zero(self) -> Option<[Self; 2]> {
        (self.low < 0.0 && self.high > 0.0).then_some([Self { high: 0.0, ..self }, Self { low: 0.0, ..self }])
    }

    /// Whether the value is nowhere defined.
    pub fn is_undefined(self) -> bool {
        self.low.is_nan() || self.high.is_nan()
    }

    fn at_best(self, regularity: Regularity) -> Self {
        Self { regularity: self.regularity.max(regularity), ..self }
    }

    /// Moves both ends outwards by a rounding error. An exact 0 stays.
    fn widened(self) -> Self {
        let outwards = |end: f64, side: f64| end * (1.0 + (side * f64::EPSILON).copysign(side * end));
        Self { low: outwards(self.low, -1.0), high: outwards(self.high, 1.0), ..self }
    }

    /// NaN among the values is ignored.
    fn spanning(values: [f64; 4]) -> Self {
        Self::new(values.into_iter().fold(f64::NAN, f64::min), values.into_iter().fold(f64::NAN, f64::max))
    }

    fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        let (a, b) = (function(self.low), function(self.high));
        Self { low: a.min(b), high: a.max(b), ..self }.widened()
    }

    fn within(self, low: f64, high: f64) -> Self {
        if self.high < low || self.low > high {
            Self::UNDEFINED
        } else if self.low < low || self.high > high {
            Self::new(self.low.max(low), self.high.min(high)).at_best(Regularity::PartlyUndefined)
        } else {
            self
        }
    }

    fn abs(self) -> Self {
        Self::new(self.low.max(-self.high).max(0.0), self.magnitude())
    }

    /// Whether it holds `phase` plus a multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        let slack = 4.0 * f64::EPSILON * self.magnitude();
        ((self.low - slack - phase) / period).ceil() <= ((self.high + slack - phase) / period).floor()
    }

    fn wave(self, function: impl Fn(f64) -> f64, crest: f64) -> Self {
        let ends = self.monotone(function);
        let low = if self.meets(crest + PI, TAU) { -1.0 } else { ends.low };
        Self::new(low, if self.meets(crest, TAU) { 1.0 } else { ends.high })
    }

    fn staircase(self, operator: Unary) -> Self {
        let (low, high) = (operator.apply(self.low), operator.apply(self.high));
        if low == high { Self::point(low) } else { Self::jump(low, high) }
    }

    fn condition(is_certain: bool, is_impossible: bool) -> Self {
        if is_certain || is_impossible { Self::point(f64::from(is_certain)) } else { Self::jump(0.0, 1.0) }
    }

    fn is_true(self) -> bool {
        !self.contains(0.0)
    }

    fn is_false(self) -> bool {
        self.low == 0.0 && self.high == 0.0
    }

    /// The range of a function of one value.
    pub fn unary(self, operator: Unary) -> Self {
        if self.is_undefined() {
            return self;
        }
        let apply = |value| operator.apply(value);
        let result = match operator {
            Unary::Negate => Self::new(-self.high, -self.low),
            Unary::Not => Self::condition(self.is_false(), self.is_true()),
            Unary::Exp => self.monotone(|value| value.exp().clamp(SMALLEST_EXP, f64::MAX)),
            Unary::Ln | Unary::Log10 | Unary::Sqrt => self.within(0.0, f64::INFINITY).monotone(apply),
            Unary::Asin | Unary::Acos => self.within(-1.0, 1.0).monotone(apply),
            Unary::Abs => self.abs(),
            Unary::Sign | Unary::Floor => self.staircase(operator),
            Unary::Sin => self.wave(apply, FRAC_PI_2),
            Unary::Cos => self.wave(apply, 0.0),
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Self::POLE,
            Unary::Tan | Unary::Atan | Unary::Sinh | Unary::Tanh => self.monotone(apply),
            Unary::Cosh => self.abs().monotone(apply),
        };
        result.at_best(self.regularity)
    }

    /// The range of an operation on two values.
    pub fn binary(self, operator: Binary, other: Self) -> Self {
        let (a, b) = (self, other);
        if a.is_undefined() || b.is_undefined() {
            // A comparison with something undefined is false, not undefined.
            let is_comparison = matches!(operator, Binary::Less | Binary::LessOrEqual | Binary::Equal);
            return if is_comparison { Self::ZERO } else { Self::UNDEFINED };
        }
        let result = match operator {
            Binary::Add => Self::sum(a.low + b.low, a.high + b.high),
            Binary::Subtract => Self::sum(a.low - b.high, a.high - b.low),
            Binary::Multiply => a.times(b),
            Binary::Divide => a.times(b.reciprocal()),
            Binary::Power => a.power(b),
            Binary::Min => Self::new(a.low.min(b.low), a.high.min(b.high)),
            Binary::Max => Self::new(a.low.max(b.low), a.high.max(b.high)),
            Binary::Delayed => a,
            Binary::Atan2 if a.contains(0.0) && b.low <= 0.0 && a.radius() + b.radius() > 0.0 => {
                Self::jump(-PI, PI)
            }
            Binary::Atan2 => a.at_corners(b, f64::atan2),
            Binary::Less => Self::condition(a.high < b.low, a.low >= b.high),
            Binary::LessOrEqual => Self::condition(a.high <= b.low, a.low > b.high),
            Binary::Equal => {
                Self::condition(a.low == b.high && a.high == b.low, a.high < b.low || b.high < a.low)
            }
            Binary::And => Self::condition(a.is_true() && b.is_true(), a.is_false() || b.is_false()),
            Binary::Or => Self::condition(a.is_true() || b.is_true(), a.is_false() && b.is_false()),
        };
        result.at_best(a.regularity.max(b.regularity))
    }

    /// The range of a choice with this condition.
    pub fn select(self, when_true: Self, when_false: Self) -> Self {
        if self.is_true() {
            when_true
        } else if self.is_false() {
            when_false
        } else {
            Self::jump(when_true.low.min(when_false.low), when_true.high.max(when_false.high))
        }
    }

    /// Opposite infinities can add up to anything.
    fn sum(low: f64, high: f64) -> Self {
        Self::new(low.max(f64::NEG_INFINITY), high.min(f64::INFINITY)).widened()
    }

    fn at_corners(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let (a, b) = (self, other);
        let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
        Self::spanning(corners.map(|(x, y)| function(x, y))).widened()
    }

    fn times(self, other: Self) -> Self {
        let is_infinite = |factor: Self| factor.low == factor.high && factor.low.is_infinite();
        if other.is_undefined() || is_infinite(self) || is_infinite(other) {
            return self.at_corners(other, |x, y| x * y);
        }
        // An infinite end is only a bound, so 0 times it is 0.
        self.at_corners(other, |x, y| if x == 0.0 || y == 0.0 { 0.0 } else { x * y })
            .at_best(other.regularity)
    }

    fn reciprocal(self) -> Self {
        if self.is_true() {
            self.monotone(f64::recip)
        } else if self.is_false() {
            Self::point(f64::INFINITY)
        } else if self.low == 0.0 {
            Self::jump(self.high.recip(), f64::INFINITY)
        } else if self.high == 0.0 {
            Self::jump(f64::NEG_INFINITY, self.low.recip())
        } else {
            Self::POLE
        }
    }

    fn power(self, exponent: Self) -> Self {
        let whole = exponent.low as i32;
        if exponent.low != exponent.high || f64::from(whole) != exponent.low {
            let base = self.within(0.0, f64::INFINITY);
            if exponent.low == exponent.high {
                return base.monotone(|x| x.abs().powf(exponent.low));
            }
            return base.at_corners(exponent, |x, y| x.abs().powf(y)).at_best(base.regularity);
        }
        let base = if whole % 2 == 0 { self.abs() } else { self };
        let raised = match whole.unsigned_abs() {
            2 => base.monotone(|x| x * x),
            count => base.monotone(|x| x.powf(count.into())),
        };
        if whole < 0 { raised.reciprocal() } else { raised }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn intervals_hold_every_value() {
        use Binary::*;
        use Unary::*;
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        let mut draw = || {
            let mut end = || {
                if random.random_bool(0.3) {
                    f64::from(random.random_range(-3..4))
                } else {
                    random.random_range(-7.0..7.0)
                }
            };
            let (a, b) = (end(), end());
            let b = if random.random_bool(0.2) { a } else { b };
            let (low, high) = (a.min(b), a.max(b));
            (Interval::new(low, high), (low + (high - low) * random.random::<f64>()).min(high))
        };
        for _ in 0..5000 {
            let ((a, x), (b, y)) = (draw(), draw());
            for operator in [
                Negate, Not, Exp, Ln, Log10, Sqrt, Abs, Sign, Floor, Sin, Cos, Tan, Asin, Acos, Atan, Sinh,
                Cosh, Tanh,
            ] {
                let value = operator.apply(x);
                assert!(!value.is_finite() || a.unary(operator).contains(value), "{operator:?} {a:?} at {x}");
            }
            for operator in
                [Add, Subtract, Multiply, Divide, Power, Min, Max, Atan2, Less, LessOrEqual, Equal, And, Or]
            {
                let value = operator.apply(x, y);
                assert!(
                    !value.is_finite() || a.binary(operator, b).contains(value),
                    "{operator:?} {a:?} {b:?} at {x}, {y}"
                );
            }
        }
    }
}
