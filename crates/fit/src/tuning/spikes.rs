//! The first round for data with spikes, which fits the step from each measurement to the next.

use super::stages::{self, StageTolerances};
use super::starts::Continuation::{self, GrowingFreeRun, Nudging};

/// Starts take these in turn. Weak nudging can throw spikes out of step, and a free run needs a good start.
pub const CONTINUATIONS: [Continuation; 3] = [GrowingFreeRun, Nudging, GrowingFreeRun];
/// The share of the data that runs free in each stage. It about doubles, so the new part stays in step.
pub const FREE_RUNS: [f64; 6] = [0.0, 0.05, 0.12, 0.25, 0.45, 0.7];
/// The last stage gets more work, since its solves are long and its valley narrow, or starts would not agree.
pub const LAST: StageTolerances = StageTolerances { work: 3 * stages::LAST.work, ..stages::LAST };
/// The first round's work, which leaves the rest of the search enough to lead its minima on.
pub const WORK: u64 = super::budget::MAX_WORK / 2;
/// Its starts, which end it on a cheap model.
pub const MAX_STARTS: usize = 200;
/// One start in this many mutates a good minimum. It is more than usual, since the slow variable of a burster
/// is found only once the fast ones are right.
pub const MUTANT_EVERY: usize = 2;
/// The chance that a start slows one hidden state down, as that slow variable needs.
pub const SLOWING_CHANCE: f64 = 0.7;
/// It does so by this many decades: a burst has tens of spikes, and a pause as long.
pub const SLOWING_DECADES: std::ops::Range<f64> = 1.0..2.7;
/// Its minima agree within this factor of the RSS. They are rough, and lie along valleys.
pub const SAME_RSS: f64 = 1.05;
/// The minima that are led on. It ends once that many agree.
pub const LED_ON: usize = 4;
/// They are within this factor of the best RSS.
pub const WORTH_LEADING_ON: f64 = 2.0;
/// A stage whose RSS is this many times that of the last is passed over. Nudges of middling strength can
/// throw spikes out of step, where stronger and weaker ones do not.
pub const OUT_OF_STEP: f64 = 30.0;
