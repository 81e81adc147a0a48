//! When values may leave the signs that the sign rule gave them.

/// The level of the F-test that other signs must pass. It is strict, since a wrong sign misleads badly.
pub const DECISIVE_P: f64 = 1e-3;
/// A fit that crossed no limit needs no test, only an RSS lower by this share, which is more than rounding.
pub const MIN_GAIN: f64 = 1e-6;
/// The solver's tolerance that sets the least noise in that test, so that exact data do not decide it.
pub const TEST_ACCURACY: f64 = 1e-8;
/// A value under this share of its natural size rests on 0.
pub const ZERO: f64 = 1e-7;
/// A value might as well be 0 when that raises the RSS by less than this factor.
pub const AS_GOOD_AT_ZERO: f64 = 1.001;
/// Each trial at 0 is a solve, so with very many unknowns only the first are tried.
pub const MAX_ZERO_TRIALS: usize = 40;
