//! The search among many unknowns. These were chosen on the PEtab benchmark collection.

use std::ops::Range;

use super::stages::{LAST, RELAXED, StageTolerances};

/// It takes over from this many values in one experiment, unless a measured state can be nudged.
pub const FEWEST_UNKNOWNS: usize = 9;
/// Nudging serves better up to this many.
pub const FEWEST_UNKNOWNS_WITH_NUDGING: usize = 20;
/// Its work at the most: about two minutes on two cores.
pub const MAX_WORK: u64 = 220_000_000_000;
/// It may go on to this while it still finds better minima.
pub const MAX_WORK_WHILE_IMPROVING: u64 = MAX_WORK / 2 * 3;
/// It still does if it found the best one after this share of its starts.
pub const LATELY: f64 = 0.7;
/// One start may take this much, so that even a heavy problem gets a few.
pub const START_WORK: u64 = MAX_WORK / 16;
/// Starts are made this many at a time, and learn only from earlier batches.
pub const BATCH: usize = 8;
/// It makes at least the square of the unknowns over this many starts, since minima multiply with them.
pub const SQUARE_PER_START: usize = 3;
/// The range of that least number.
pub const LEAST_STARTS: (usize, usize) = (24, 144);
/// It ends once this many independent starts reach the best minimum.
pub const AGREED: usize = 4;
/// Otherwise it ends after this many times the least starts, and times the starts that found the best minimum.
pub const PATIENCE: (usize, usize) = (2, 3);
/// Minima agree when −2 log L differs by less than this, which no test could tell apart.
pub const SAME_DEVIANCE: f64 = 0.2;
/// A start ends when a step promises less than this in −2 log L.
pub const LEAST_GAIN: f64 = 0.01;
/// Steps may be this many times as long as usual, since values must cross many decades.
pub const BOLDNESS: f64 = 3.0;
/// A start is given up if its gain in this many steps, times [`HOPE`], would not reach its rival.
pub const RECENT_STEPS: usize = 8;
/// See [`RECENT_STEPS`]. It is generous, since a fit often crawls for a while and then falls.
pub const HOPE: f64 = 20.0;
/// The rival is the minimum of this rank, counted from 0.
pub const RIVAL: usize = 3;
/// The best minima that are varied.
pub const PARENTS: usize = 8;
/// The first starts are all fresh, and later ones vary a minimum with the chance [`MUTANT_CHANCE`].
pub const FRESH_STARTS: usize = 16;
/// See [`FRESH_STARTS`]. Only fresh starts can agree, so they must not become rare.
pub const MUTANT_CHANCE: f64 = 0.6;
/// The chance that a fresh start, and that a mutant, first fits plain least squares, which ignores the noise.
pub const RELAXING_CHANCES: [f64; 2] = [0.7, 0.2];
/// The chance that a fresh start, and that a mutant, lends one experiment's values to those that are like it.
pub const LENDING_CHANCES: [f64; 2] = [0.75, 0.4];
/// The chance that each of those borrows in a mutant. In a fresh start all do.
pub const BORROWING: Range<f64> = 0.05..1.0;
/// The chance that a draw ignores the natural sizes, and spreads evenly over the logarithms of the limits.
pub const EVEN_DRAW_CHANCE: f64 = 0.3;
/// The number of values that a mutant draws afresh, on average.
pub const REDRAWN: Range<f64> = 1.0..5.0;
/// A value within this factor of a limit has probably switched off its part of the model.
pub const NEAR_A_LIMIT: f64 = 3.0;
/// The chance that a mutant which revives such values draws one afresh.
pub const REVIVAL_CHANCE: f64 = 0.6;
/// The spread of the logarithms in a mutant that shakes all values, as a logarithm itself: 0.3 to 2.4.
pub const LOG_SHAKE: Range<f64> = -1.2..0.9;
/// The share of the difference between two minima that a mutant adds to a third.
pub const DIFFERENCE_SHARE: Range<f64> = 0.3..1.0;
/// The spread of the logarithms that a mutant otherwise keeps.
pub const JITTER: f64 = 0.1;
/// A relaxed stage only has to bring the curves near the data.
pub const NEAR: StageTolerances =
    StageTolerances { accuracy: 1e-3, rss: 1e-2, iterations: 20, work: START_WORK / 4, ..RELAXED };
/// The last stage has long valleys to follow.
pub const DOWN: StageTolerances =
    StageTolerances { accuracy: 1e-5, iterations: 300, evaluations: 450, work: START_WORK, ..LAST };
/// Wild values need more steps than usual by this factor.
pub const STEP_FACTOR: u64 = 2;
/// The last, accurate fit may take this fraction of the work so far.
pub const POLISH_DIVISOR: u64 = 6;
