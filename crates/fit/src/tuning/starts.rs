//! Where each start begins.

use std::ops::Range;

/// How a start is led from an easier problem to the real one.
#[derive(Clone, Copy, PartialEq)]
pub enum Continuation {
    /// The solution is pulled towards the measurements, less in each stage.
    Nudging,
    /// An ever longer part of the data is fitted.
    GrowingHorizon,
    /// An ever longer first part runs free, and the states are set to each measurement after it.
    GrowingFreeRun,
    /// The whole problem is fitted at once.
    Direct,
}
use Continuation::{Direct, GrowingHorizon, Nudging};

/// Starts take these in turn. Nudging succeeds most often, and the others find what it misses.
pub const CONTINUATIONS: [Continuation; 5] = [Nudging, GrowingHorizon, Nudging, Nudging, Direct];
/// The same where no state is measured, so that there is nothing to nudge.
pub const CONTINUATIONS_WITHOUT_NUDGING: [Continuation; 5] =
    [Direct, GrowingHorizon, Direct, GrowingHorizon, Direct];
/// One start in this many mutates an earlier minimum. It shares no factor with the length of those lists,
/// so mutants take every continuation.
pub const MUTANT_EVERY: usize = 4;
/// Mutants come from this many of the best minima, so that one false minimum does not take them all.
pub const PARENTS: usize = 3;

/// The standard deviation of a drawn size's logarithm. Narrow draws trust the guess, and wide ones do not.
pub const SPREAD: Range<f64> = 0.7..3.0;
/// A start is the best of 2ⁿ draws, with n under this. Few draws keep starts varied, and many find good ones.
pub const DRAW_DOUBLINGS: u32 = 5;
/// The same for a model with events, whose RSS jumps, so that drawing achieves more than descending.
pub const DRAW_DOUBLINGS_WITH_EVENTS: u32 = 7;
/// The further draws that may stand in for those that cannot be solved.
pub const SPARE_DRAWS: usize = 20;

/// The spread of the values that a mutant draws afresh: the middle of [`SPREAD`].
pub const MUTANT_SPREAD: f64 = 1.5;
/// The chance that a mutant draws a value afresh. Above a half, little of its parent would be left.
pub const REDRAW_CHANCE: Range<f64> = 0.0..0.5;
/// The least relative jitter of a mutant's other values, enough to leave a shallow minimum.
pub const MIN_JITTER: f64 = 0.03;
/// The greatest jitter is this many times the least, which about doubles or halves a value.
pub const JITTER_RANGE: f64 = 30.0;
/// A value outside these multiples of a fresh draw has run off, the likeliest sign of a false minimum.
pub const PLAUSIBLE_RATIO: Range<f64> = 1e-3..1e3;
/// The chance that such a value is drawn afresh. It is not 1, since the data may really ask for it.
pub const RUNAWAY_REDRAW_CHANCE: f64 = 0.7;

/// The user's random starts lie within this factor of a stated start value, which is taken as roughly right.
pub const RANDOM_START_FACTOR: f64 = 3.0;
