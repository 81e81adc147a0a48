//! The natural sizes of parameters. A weight is one over the usual miss of its constraint, as a logarithm.

/// The Gauss-Newton rounds for the sizes. The constraints are nearly linear, so a dozen settle them.
pub const ROUNDS: usize = 12;
/// A model with more sizes than this gets [`ROUNDS_WHEN_LARGE`], since each round is cubic in their number.
pub const LARGE_MODEL: usize = 250;
/// One round to place the sizes, and one to see which constraints they fall short of.
pub const ROUNDS_WHEN_LARGE: usize = 2;
/// The rounds that take a full step.
pub const UNDAMPED_ROUNDS: usize = 4;
/// The share of a step that later rounds take, because one-sided constraints can make full ones oscillate.
pub const DAMPING: f64 = 0.6;
/// Keeps sizes that nothing determines from varying by more than a few decades.
pub const MIN_PRECISION: f64 = 0.2;

/// The weights of a constraint when a size is above its target, and when it is far below.
#[derive(Clone, Copy)]
pub struct Weights {
    /// The weight when the size is too large.
    pub above: f64,
    /// The least weight when the size is too small.
    pub below: f64,
}

const fn both_ways(weight: f64) -> Weights {
    Weights { above: weight, below: weight }
}

/// A term of a rate against its state's pace. It may hardly move the state, but a larger one would show.
pub const RATE_TERM: Weights = Weights { above: 1.0, below: 0.1 };
/// An initial value against its state's size. States often start small and grow.
pub const INITIAL_VALUE: Weights = Weights { above: 1.0, below: 0.2 };
/// A term of a measured formula against the measurements, which show its size directly.
pub const MEASURED_TERM: Weights = Weights { above: 1.5, below: 0.3 };
/// What an event assigns against its state's size. A dose is often a fraction of it.
pub const ASSIGNMENT: Weights = both_ways(0.7);
/// A time or a period against the data's, within which it must lie to be seen.
pub const TIME: Weights = both_ways(1.0);
/// A dose is usually late by about this share of the time scale.
pub const USUAL_LAG: f64 = 0.05;
/// A delay against the time scale. One that makes cycles is about a quarter of their period.
pub const DELAY: Weights = both_ways(1.0);
/// The time scale against the one read from the data, which is seldom off by more than a factor of 2 or 3.
pub const TIME_SCALE: Weights = both_ways(1.2);
/// Two terms of a sum against each other. One often dominates by a decade.
pub const SUMMANDS: Weights = both_ways(0.5);
/// A function's argument against the size at which it bends.
pub const ARGUMENT: Weights = both_ways(1.0);
/// A logarithm's argument against 1. It is weak, since a logarithm is of use over many decades.
pub const LOGARITHM: Weights = both_ways(0.3);
/// A fitted exponent against [`USUAL_EXPONENT`]. It is strong, since exponents have no units.
pub const EXPONENT: Weights = both_ways(2.0);
/// A hidden state against the measured ones. It is weak, since their units may differ.
pub const HIDDEN_STATE: Weights = both_ways(0.1);
/// A parameter against 1, only so that one which nothing else determines has a size.
pub const UNIT_SIZE: Weights = both_ways(0.003);
/// A parameter against its stated start. It is weak, since the search exists for when that start is bad.
pub const STATED_START: Weights = both_ways(0.15);
/// A parameter against half its largest limit, which says nothing about how small it may be.
pub const STATED_LIMIT: Weights = Weights { above: 0.3, below: 0.0 };

/// The usual argument of a sine or cosine: most of half a turn.
pub const USUAL_ANGLE: f64 = 2.5;
/// The usual fitted exponent, between first and second order.
pub const USUAL_EXPONENT: f64 = 1.3;
/// The usual argument of `exp`: a change that is plain to see, and far from complete.
pub const USUAL_EXP_ARGUMENT: f64 = 1.5;
/// The usual value of `exp`, which is mostly a decay from 1.
pub const USUAL_EXP_VALUE: f64 = 0.5;

/// The usual size of the noise, as a share of the measurements.
pub const USUAL_NOISE: f64 = 0.1;

/// A swing of a series is a change by this share of its range, which noise does not make.
pub const SWING: f64 = 0.4;
/// Data with no swing are taken to span this many time scales.
pub const TIME_SCALES_IN_A_SPAN: f64 = 3.0;
/// A fitted time is first guessed at this share of the span, since users measure longer after than before.
pub const USUAL_TIME_SHARE: f64 = 0.4;
/// A first measurement under this share of the largest may be lost in the noise.
pub const FAINT_START: f64 = 0.1;
/// Such a start is drawn over this many decades below that share, as an inoculum or a first case may be.
pub const FAINT_START_DECADES: f64 = 3.5;
/// A clear first measurement is varied over this relative width for each unit of spread, as noise would.
pub const START_JITTER: f64 = 0.2;
