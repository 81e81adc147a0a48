//! The fits that rank many models, which begin near their minimum and need only a few digits.

use super::stages::{RELAXED, StageTolerances};

/// The nudging gains: one that holds a cycle in step, and one that hands over to the free run.
pub const GAINS: [f64; 2] = [0.5, 0.1];
/// A nudged stage. A model that needs more steps than these is not near the data.
pub const NUDGED: StageTolerances = StageTolerances {
    accuracy: 1e-3,
    rss: 1e-2,
    iterations: 8,
    evaluations: 12,
    work: 10_000_000,
    ..RELAXED
};
/// The last stage, which settles the deviance of some hundred points to a tenth.
pub const LAST: StageTolerances = StageTolerances {
    accuracy: 1e-6,
    rss: 1e-4,
    iterations: 25,
    evaluations: 35,
    work: 30_000_000,
    ..RELAXED
};
/// The mean work of a start, past which a brief search leaves out its last ones.
pub const WORK_PER_START: u64 = 6_000_000;
