//! Every number that steers the search for equations, with its reason.
//!
//! They were chosen on the `suggest` benchmark. Run it before and after changing one. Scores are on the scale
//! of −2 ln L, so a price of 2 makes a model e times less likely.

/// What the search takes.
pub mod limits {
    /// The terms to screen grow with the cube of the states, and so does the chance of a false find.
    pub const MAX_STATES: usize = 8;
    /// Each experiment is solved in every trial, so past this few models could be tried.
    pub const MAX_EXPERIMENTS: usize = 100;
    /// The search sees about this many measurements. More would slow it and seldom change the order.
    pub const MAX_POINTS: usize = 1200;
    /// A start and one coefficient meet two times exactly, and nearly meet a third.
    pub const MIN_TIMES: usize = 4;
}

/// The noise that is fitted to each model's residuals.
pub mod noise {
    /// The shares of a series' peak under which its noise stops shrinking. The last is constant noise.
    pub const FLOORS: [f64; 6] = [0.005, 0.02, 0.06, 0.2, 0.6, f64::INFINITY];
    /// The floor before any fit: between the two kinds of noise, and not far wrong for either.
    pub const FIRST_FLOOR: f64 = 0.3;
    /// No series is taken as more precise than this share, so that exact data do not buy terms with rounding.
    pub const LEAST_NOISE: f64 = 5e-4;
    /// The correlations of successive residuals. Under 0.3 one changes little, and near 1 it is a random walk.
    pub const CORRELATIONS: [f64; 7] = [0.0, 0.3, 0.45, 0.6, 0.75, 0.9, 0.98];
}

/// What a model pays in its score.
pub mod priors {
    /// A coefficient, in logarithms of the number of measurements: twice BIC's, since it is the best of many.
    pub const PARAMETER_LOGS: f64 = 2.0;
    /// An initial value, which is not chosen from many, and so pays BIC's price.
    pub const START_LOGS: f64 = 1.0;
    /// Correlated residuals, likewise.
    pub const CORRELATION_LOGS: f64 = 1.0;
    /// A product of two, or each factor of a curved term. It breaks ties for the simpler term.
    pub const SECOND_DEGREE: f64 = 1.0;
    /// A term that one field writes often: inhibition, or a Hill switch.
    pub const UNCOMMON: f64 = 1.0;
    /// A term that has its special uses: a cube, a root, a sine.
    pub const RARE: f64 = 3.0;
    /// A term that more often mimics another than it is true.
    pub const VERY_RARE: f64 = 6.0;
    /// A loss that goes on when its amount has run out.
    pub const DRAINS_BELOW_ZERO: f64 = 6.0;
    /// A gain of an amount by a curved function of others alone, which is rarer than growth per head.
    pub const FOREIGN: f64 = 1.0;
    /// Each further equation of a flow. It is well under a coefficient, and enough to keep out idle entries.
    pub const FLOW: f64 = 1.5;
    /// The same where the flow takes from none of its own variables, so that it is no reaction.
    pub const SOURCELESS_FLOW: f64 = 5.0;
    /// Two of one thing for one of another, where the rate does not say so by being a square.
    pub const SPLITS_IN_TWO: f64 = 3.0;
    /// A gain and a loss of one shape in one equation, which a reader would merge.
    pub const CANCELLING: f64 = 4.0;
    /// An amount that grows faster than in proportion to itself.
    pub const RUNAWAY: f64 = 3.0;
    /// What a well-known model is spared, so that it leads the same model found term by term.
    pub const WELL_KNOWN: f64 = 0.5;
    /// And so much for each parameter past two: there are ever more models of its size, and it is one of few.
    pub const WELL_KNOWN_PER_PARAMETER: f64 = 3.0;
    /// A changed one pays what its terms would, roughly, if they had been found one by one.
    pub const CHANGED_TEMPLATE: f64 = 3.0;
    /// A well-known model with a state that nothing measures, which can mimic much.
    pub const HIDDEN_STATES: f64 = 4.0;
    /// Each term added to such a model. Nothing shows what it does to the hidden states, so one of many always helps.
    pub const TERM_BESIDE_HIDDEN_STATES: f64 = 8.0;
    /// Such a model is tried only if a curve of it turns round by this share of the range.
    pub const TURN: f64 = 0.08;
    /// Each dropped piece, so that a change that gains nothing is not suggested.
    pub const DROPPED: f64 = 1.0;
    /// A model that cannot be solved from a start near the measured one, or for a little longer.
    pub const BLOWS_UP: f64 = 4.0;
    /// The best model must beat constants by this much more, since it is the best of hundreds.
    pub const BEYOND_CONSTANTS: f64 = 4.0;
    /// A series is still an amount if it goes under 0 by this share of its peak.
    pub const NOISE_AROUND_ZERO: f64 = 0.1;
}

/// Which terms there are.
pub mod library {
    use std::ops::Range;

    /// With up to this many variables, any curved factor may be multiplied by another variable.
    pub const FEW_VARIABLES: usize = 2;
    /// With up to this many, there are all products of three, and inhibition of any variable.
    pub const SOME_VARIABLES: usize = 4;
    /// The peaks of a variable that may be an angle in radians. Under this a sine is a straight line.
    pub const ANGLES: Range<f64> = 0.5..200.0;
    /// Its range is at most this many radians for each measurement of a run, or a sine of it would fit noise.
    pub const RADIANS_PER_POINT: f64 = 0.7;
    /// The shares of a variable's peak between which a knee shows in the data.
    pub const KNEE_SHARES: Range<f64> = 0.02..3.0;
    /// The knees that are screened, a factor of two apart, and their number where variables are many.
    pub const KNEES: usize = 8;
    /// See [`KNEES`].
    pub const KNEES_AMONG_MANY: usize = 4;
}

/// The linear forecast of which neighbours are worth a fit.
pub mod screen {
    /// How widely one screen looks.
    pub struct Breadth {
        /// The subsets of each size that gain and lose a term.
        pub width: usize,
        /// The passes over all sizes.
        pub passes: usize,
        /// The parameters that a subset may have beyond its parent's: so many, and so many for each equation.
        pub growth: usize,
        pub growth_per_equation: usize,
        /// The subsets of each size that are offered, and the most of those that are fitted.
        pub offered: usize,
        pub fitted: usize,
        /// The highest degree, if it looks only at monomials.
        pub degree: Option<u8>,
        /// The cap on work.
        pub work: u64,
    }

    /// The first screen must reach whole models from none, and is only a rough guide.
    pub const FROM_THE_DATA: Breadth = Breadth {
        width: 6,
        passes: 3,
        growth: 2,
        growth_per_equation: 3,
        offered: 5,
        fitted: 2,
        degree: None,
        work: 300_000_000,
    };
    /// A screen around a fit is accurate nearby, and no guide further off.
    pub const AROUND_A_FIT: Breadth = Breadth {
        width: 3,
        passes: 2,
        growth: 2,
        growth_per_equation: 0,
        offered: 10,
        fitted: 4,
        degree: None,
        work: 80_000_000,
    };
    /// A fresh start along the best curves has a far better guide, and so fits only the best of each size.
    pub const AFRESH: Breadth =
        Breadth { offered: 2, fitted: 1, width: 4, work: 150_000_000, ..FROM_THE_DATA };
    /// Among many states some odd term always mimics a plain one, so the plain ones get screens to themselves.
    pub const PLAIN: [Breadth; 2] = [
        Breadth { degree: Some(1), growth_per_equation: 2, ..AFRESH },
        Breadth { degree: Some(2), ..AFRESH },
    ];
    /// How many times over an experiment the first screens forget: seldom for sparse data, and often for cycles.
    pub const FORGETTING: [f64; 2] = [3.0, 20.0];
    /// Their residuals are correlated, so an equation's RSS is worth no more points than this.
    pub const FORECAST_POINTS: f64 = 30.0;
    /// The terms that an equation may gain beside a supply and a loss, when it is begun again.
    pub const REBUILT_TERMS: usize = 3;
    /// The additions to one subset that are scored in full.
    pub const ADDITIONS: usize = 8;
    /// A column is new if this share of its square is left beside the others. Finite differences leave less.
    pub const INDEPENDENT: f64 = 1e-10;
    /// A linear step changes a positive value by at most this factor.
    pub const LARGEST_MOVE: f64 = 4.0;
    /// The steps of a path, enough for some ten cycles, and the least between two measured times.
    pub const PATH_STEPS: f64 = 200.0;
    /// See [`PATH_STEPS`].
    pub const STEPS_PER_INTERVAL: f64 = 2.0;
    /// The solver's tolerance for a path, under the error of those steps.
    pub const PATH_ACCURACY: f64 = 1e-5;
}

/// The fit of one variant.
pub mod fits {
    /// A knee moves by at most this factor in one fit. Beyond it the term is a simpler one.
    pub const KNEE_REACH: f64 = 100.0;
    /// The most fits with a model's own noise. Each gains about a tenth of the one before.
    pub const REWEIGHTINGS: usize = 3;
    /// They end once one gains less than this, which changes no ranking.
    pub const SETTLED: f64 = 1.0;
    /// The work of writing, parsing and differentiating a variant, in rough nanoseconds.
    pub const WORK_TO_BUILD: u64 = 300_000;
}

/// The rounds of the search. Work is counted, in rough nanoseconds of one core, so that results repeat.
pub mod rounds {
    /// No round begins after this much work: a few seconds on two cores.
    pub const MAX_WORK: u64 = 4_000_000_000;
    /// The further work that the last round may take.
    pub const OVERRUN: u64 = MAX_WORK / 2;
    /// The fits that share one set of weights and run side by side.
    pub const BATCH: usize = 24;
    /// The models that propose neighbours in one round.
    pub const PARENTS: usize = 4;
    /// The search ends after this many rounds in which the best score fell by less than [`IMPROVEMENT`].
    pub const PATIENCE: usize = 3;
    /// See [`PATIENCE`]. A smaller fall comes from fitting the same model again.
    pub const IMPROVEMENT: f64 = 0.5;
    /// A model this far behind the best is more than two changes away from beating it.
    pub const REACH: f64 = 25.0;
    /// A neighbour is fitted if it is expected within this of its parent, so that it may belong on the list.
    pub const PROMISING: f64 = 10.0;
    /// Two models whose deviances are this close are one model in two spellings.
    pub const TWINS: f64 = 0.1;
    /// The fits of one structure, from different parents.
    pub const ATTEMPTS: usize = 2;
    /// A fit is repeated with its own noise if it is within this of the best, and so much for each point.
    pub const REFINED_WITHIN: f64 = 30.0;
    /// See [`REFINED_WITHIN`]. Wrong weights cost in proportion to the points.
    pub const REFINED_PER_POINT: f64 = 0.3;
    /// The starts of one brief search. A well-known model that suits the data is found from most.
    pub const STARTS: usize = 6;
    /// The brief searches of the user's model, on which all else rests.
    pub const SEARCHES_OF_OWN_MODEL: usize = 8;
    /// The terms that are each tried by such a search, where the user's model leaves a pattern that no screen mends.
    pub const BLIND_TRIALS: usize = 48;
    /// Those of a well-known model that has as many parameters as the best, and so may be the same.
    pub const SEARCHES_FOR_A_NAME: usize = 3;
}

/// The experiments that were not made.
pub mod probes {
    /// A longer run lasts this many times the measured one.
    pub const LONGER: f64 = 2.0;
    /// Another start is this many times the measured one: far enough to matter, and near enough to be made.
    pub const START_FACTORS: [f64; 2] = [0.4, 2.0];
    /// The points of a curve, enough to draw it.
    pub const POINTS: usize = 161;
    /// The solver's tolerance, well under [`SAME`].
    pub const TOLERANCE: f64 = 1e-6;
    /// A solve that needs more steps than this has run away.
    pub const STEPS: u64 = 5000;
    /// Two models are one if all their curves agree to this share of the peak.
    pub const SAME: f64 = 0.01;
    /// A longer run is easier than a new one, and in the field the only choice, so it counts this much more.
    pub const EASE_OF_WAITING: f64 = 1.5;
    /// Curves this many standard deviations apart are told apart by one measurement.
    pub const CLEARLY_APART: f64 = 3.0;
}

/// The list that the user sees.
pub mod list {
    use std::ops::Range;

    /// As many as anyone reads.
    pub const LENGTH: usize = 6;
    /// The models that are probed to fill it, since many are the same.
    pub const LOOKED_AT: usize = 24;
    /// Fewer are probed for a list that the next round may replace.
    pub const LOOKED_AT_IN_PASSING: usize = 8;
    /// The data reject a model this far behind so clearly that it is not worth showing.
    pub const REACH: f64 = 60.0;
    /// Under this, the evidence for the best is less than strong on Kass and Raftery's scale.
    pub const ALIKE: f64 = 6.0;
    /// Residuals with this correlation show a pattern to the eye.
    pub const PATTERN: f64 = 0.45;
    /// The share of the variance that a model may leave before that is said.
    pub const UNEXPLAINED: f64 = 0.5;
    /// The points of a drawn curve: smooth when the data are few, and cheap to draw when they are many.
    pub const DRAWN_POINTS: Range<usize> = 200..2000;
}
