//! When two minima are the same, and which of them wins.

/// Starts agree when their RSS differ by less than this share, a hundred times their own tolerance.
pub const SAME_RSS: f64 = 1e-3;
/// If a tighter solver changes the best RSS by this share, the search was misled and is made again.
pub const SEARCH_AGAIN: f64 = 0.1;
/// A whole solve is taken to be this many times less accurate than each of its steps.
pub const SOLVER_ERROR_GROWTH: f64 = 10.0;
/// A later fit must beat a converged one by this share of the RSS, ten times the usual tolerance.
pub const TIE_MARGIN: f64 = 1e-7;
/// The best minima that may be polished. One that only a rough solve could reach fails, and the next follows.
pub const MAX_POLISHED: usize = 4;
/// A minimum is polished only within this factor of the best RSS, since polishing gains less than that.
pub const WORTH_POLISHING: f64 = 1.02;
/// Other minima are reported up to this many times the best RSS. The data reject any that are worse.
pub const WORTH_REPORTING: f64 = 3.0;
/// The other minima that are reported, which is as many as anyone looks through.
pub const MAX_ALTERNATIVES: usize = 5;
/// Two points are one minimum when all values agree to this share, as rough fits along a valley do.
pub const SAME_VALUE: f64 = 0.1;
/// A value under this share of its natural size is compared as if it were that large, so that all zeros agree.
pub const SMALL_VALUE: f64 = 0.01;
/// A ridge parts two minima when the RSS between them is this many times theirs. A bent valley rises less.
pub const RIDGE_HEIGHT: f64 = 1.5;
