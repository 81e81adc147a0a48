//! When a curve is an alias: a faster cycle through the same samples.

/// A curve is faster than another when it moves up and down this many times as far. The first alias of a
/// cycle with three samples to a period is twice as fast.
pub const ALIASED: f64 = 2.0;
/// Two fits are equally good when χ² differs by less than this, the edge of a 95% interval.
pub const EQUALLY_GOOD_CHI_SQUARE: f64 = 4.0;
/// That test counts at least this many degrees of freedom, or few points would make any fit equally good.
pub const MIN_DEGREES_OF_FREEDOM: f64 = 20.0;
/// A swing under this share of the largest measurement is too small to see, and may be the solver's error.
pub const MIN_SWING: f64 = 1e-3;
/// The minima that are examined, since each costs solves.
pub const MAX_EXAMINED: usize = 300;
