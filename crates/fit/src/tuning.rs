//! Every number that steers the search for start values, with its reason.
//!
//! They were chosen on the families of the `search` benchmark. Run it before and after changing one.

/// How much a search may do. Work is counted, in rough nanoseconds of one core, so that results repeat.
/// The user's `effort` multiplies these.
pub mod budget {
    /// The work of one search: about as long as someone waits for "an answer at once".
    pub const MAX_WORK: u64 = 2_400_000_000;
    /// The starts of one search. It ends a hopeless search on a cheap model, long before its work runs out.
    pub const MAX_STARTS: usize = 3000;
    /// The search gives up when none of this many starts can be solved, since the model is then at fault.
    pub const MAX_STARTS_IN_VAIN: usize = 200;
    /// The largest effort that counts, which keeps the budgets from overflowing.
    pub const MAX_EFFORT: u32 = 1000;
    /// The work of one stage of one start, so that a heavy model still gets several starts.
    pub const STAGE_WORK: u64 = MAX_WORK / 20;
    /// The work that one batch of starts aims at, so that the budget is overrun by little.
    pub const BATCH_WORK: u64 = MAX_WORK / 16;
    /// The first and smallest batch: a curve shows at once, and a heavy problem stays within its budget.
    pub const SMALLEST_BATCH: usize = 4;
    /// A batch grows to this fraction of the starts so far, so that few are made after the answer is known.
    pub const STARTS_PER_BATCH_MEMBER: usize = 4;
    /// The range of that growth: enough starts to keep the cores busy, and few enough to report often.
    pub const BATCH_RANGE: (usize, usize) = (12, 64);
    /// The fit from guessed start values only opens the search, so it is not worth many evaluations.
    pub const EVALUATIONS_FROM_A_GUESS: usize = 60;
    /// The last, accurate fit always gets this many evaluations, which is enough from a true minimum.
    pub const POLISH_EVALUATIONS: usize = 60;
    /// After those it goes on only within this work, since it is then crawling along a valley.
    pub const POLISH_WORK: u64 = MAX_WORK / 8;

    /// The steps of one solve, whatever the data. A solve that needs more has detail that they cannot show.
    pub const BASE_STEPS: u64 = 1000;
    /// The further steps for each measured time, since more data can show more detail.
    pub const STEPS_PER_TIME: u64 = 10;
    /// Times past this many earn no steps, because long series sample the same detail more densely.
    pub const MAX_TIMES_COUNTED: usize = 1000;
    /// A start's last stage is solved more finely, and so gets this many times the steps.
    pub const LAST_STAGE_STEP_FACTOR: u64 = 3;
    /// A look at a finished start gets this many times the steps, so that it fails only where that start would.
    pub const INSPECTION_STEP_FACTOR: u64 = 5;
    /// One of the user's random starts gets this fraction of a fit's steps, since many of them are wild.
    pub const RANDOM_START_STEP_DIVISOR: u64 = 10;
}

/// When the search believes that its best minimum is the global one.
pub mod stopping {
    /// What a search must have done before it stops.
    pub struct StoppingRule {
        /// The independent starts that must reach the best minimum.
        pub agreed: usize,
        /// The starts that must be made, unless `work` is done first.
        pub starts: usize,
        /// The work that excuses a slow model from the rest of those starts.
        pub work: u64,
    }

    /// For residuals that look like noise, which leave little room for a better fit.
    pub const AFTER_WHITE_NOISE: StoppingRule = StoppingRule { agreed: 4, starts: 48, work: 150_000_000 };
    /// For residuals with a pattern, which either a better minimum or a better model would explain.
    pub const AFTER_A_PATTERN: StoppingRule = StoppingRule { agreed: 8, starts: 160, work: 500_000_000 };
    /// For large residuals. Many starts agree on a flat line through the data, so agreement says little.
    pub const AFTER_A_MISFIT: StoppingRule = StoppingRule { agreed: 12, starts: 600, work: 1_200_000_000 };
    /// A problem is easy if at least this share of its starts reach the best minimum, and no other is worth reporting.
    pub const EASY_SHARE: f64 = 0.5;
    /// The three rules for a problem like others that were easy. Eight starts all miss such a minimum once in 256
    /// times, and then they would have to agree on a worse one whose residuals look like noise.
    pub const WHEN_EASY: [StoppingRule; 3] = [
        StoppingRule { agreed: 4, starts: 8, work: AFTER_WHITE_NOISE.work },
        StoppingRule { agreed: 6, starts: 16, work: AFTER_A_PATTERN.work },
        StoppingRule { agreed: 4, starts: 16, work: AFTER_A_MISFIT.work },
    ];
    /// Caps the starts that a rule asks for, since a problem with few unknowns has few minima.
    pub const MAX_STARTS_PER_UNKNOWN: usize = 90;
    /// When the budget runs out, this many starts still count as agreement. Two can agree by chance.
    pub const MIN_AGREEING: usize = 3;
    /// A best minimum that too few starts reached may still be confirmed, if its residuals are white and hold
    /// less than this share of the data's variance. No other minimum could then fit much better.
    pub const NOISE_SHARE: f64 = 0.05;
    /// That takes this many degrees of freedom, and two for each unknown, or whiteness says little.
    pub const MIN_DOF_TO_CONFIRM: usize = 30;
    /// It is then perturbed by up to this many mutants. It stands if none beats it and [`MIN_AGREEING`] return.
    pub const CONFIRMING_MUTANTS: usize = 16;
    /// The further work that they may take.
    pub const CONFIRMING_WORK: u64 = super::budget::MAX_WORK / 3;
    /// Residuals are large when they hold this share of the data's variance, which noise seldom does.
    pub const LARGE_RESIDUAL_SHARE: f64 = 0.2;
    /// Pooling a population leaves a pattern by itself, and up to this share of the variance.
    pub const POOLED_SHARE: f64 = 0.5;
    /// Residuals have a pattern when their autocorrelation is this many standard errors: a test at 10%.
    pub const AUTOCORRELATION_Z: f64 = 1.3;
    /// A smaller autocorrelation than this is no pattern, however many points make it significant.
    pub const MIN_AUTOCORRELATION: f64 = 0.03;
}

/// When two minima are the same, and which of them wins.
pub mod minima {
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
}

/// When values may leave the signs that the sign rule gave them.
pub mod signs {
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
}

/// Where each start begins.
pub mod starts {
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
}

/// The easier problems that a start goes through, and how far each is solved.
pub mod stages {
    use std::ops::Range;

    /// The solver's tolerance for ranking draws, whose RSS differ by far more.
    pub const DRAW_ACCURACY: f64 = 1e-3;
    /// The solver's tolerance at the end of a start, fine enough to tell whether starts agree.
    pub const FINAL_ACCURACY: f64 = 1e-6;

    /// How far the local fit of one stage goes.
    pub struct StageTolerances {
        /// The solver's tolerance.
        pub accuracy: f64,
        /// The relative fall of the RSS that ends the fit.
        pub rss: f64,
        /// The relative step that ends the fit.
        pub parameters: f64,
        /// The cap on accepted steps.
        pub iterations: usize,
        /// The cap on solves, which allows for one rejected step in three.
        pub evaluations: usize,
        /// The cap on work.
        pub work: u64,
    }

    /// A relaxed stage only has to reach the next one's basin.
    pub const RELAXED: StageTolerances = StageTolerances {
        accuracy: DRAW_ACCURACY / 10.0,
        rss: 2e-3,
        parameters: 1e-4,
        iterations: 30,
        evaluations: 45,
        work: super::budget::STAGE_WORK,
    };
    /// A free run of many spikes needs a fine solve, or the solver's error alone puts them out of step.
    pub const FREE_RUN: StageTolerances =
        StageTolerances { accuracy: FINAL_ACCURACY, iterations: 8, evaluations: 12, ..RELAXED };
    /// The last stage must come close enough to its minimum to agree with other starts.
    pub const LAST: StageTolerances = StageTolerances {
        accuracy: FINAL_ACCURACY,
        rss: 1e-5,
        parameters: 1e-6,
        iterations: 50,
        evaluations: 70,
        work: super::budget::STAGE_WORK,
    };

    /// The first nudging gain lies between this and 1. Strong nudging holds a cycle, and weak nudging bears noise.
    pub const MIN_FIRST_GAIN: f64 = 0.15;
    /// Each stage's share of that gain. Falling by about three keeps a stage within the basin of the next.
    pub const GAIN_SHARES: [f64; 3] = [1.0, 0.3, 0.08];
    /// Longer series are nudged at only this many of their times, since each nudge restarts the solver.
    pub const MAX_NUDGES: usize = 120;
    /// A series with fast swings is nudged this often in each instead, or its spikes would not keep in step.
    pub const NUDGES_PER_SWING: usize = 2;
    /// Its gain then goes on falling by this factor, until all the nudges together move it less than once over.
    pub const GAIN_FALL: f64 = 0.3;
    /// Above this gain it falls more gently, since that is where a rough model loses its spikes' step.
    pub const GENTLE_ABOVE: f64 = 0.1;
    /// The factor by which it falls there.
    pub const GENTLE_GAIN_FALL: f64 = 0.6;
    /// A measurement of the wrong sign is noise around 0 when it is under this share of the largest.
    pub const NOISE_AROUND_ZERO: f64 = 0.2;
    /// Nudging towards such noise keeps this share of the state, so that a population can still recover.
    pub const MIN_KEPT: f64 = 0.2;

    /// The share of the data that a growing horizon begins with: about one cycle of the few that data hold.
    pub const FIRST_HORIZON: Range<f64> = 0.12..0.4;
    /// The horizon grows by this factor, little enough that a cycle stays in step over the new part.
    pub const HORIZON_GROWTH: f64 = 1.6;
    /// A horizon past this is so nearly the whole that it is not worth a stage.
    pub const LAST_HORIZON: f64 = 0.9;

    /// The chance that a start of a model with events, or with heavy-tailed noise, discounts large residuals. The rest notice a missed jump.
    pub const CAUCHY_CHANCE: f64 = 0.7;
    /// The scale of that Cauchy loss, in spreads of the series: above the noise, and below a jump.
    pub const CAUCHY_SCALE: Range<f64> = 0.05..0.4;
    /// The chance that a start compares values by their logarithms, where the noise grows with the value.
    pub const COMPRESSING_CHANCE: f64 = 0.6;
    /// It does so above this many decades of the series' spread: from the smallest values to nearly the largest.
    pub const KNEE_DECADES: Range<f64> = -4.0..-0.5;
    /// The chance that a start moves sizes by factors, which crosses decades fast. The rest can reach 0.
    pub const LOG_SCALE_CHANCE: f64 = 0.75;
}

/// The search among many unknowns. These were chosen on the PEtab benchmark collection.
pub mod large {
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
}

/// The fits that rank many models, which begin near their minimum and need only a few digits.
pub mod brief {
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
}

/// How the frequencies of a forcing are drawn from the periodogram of the data.
pub mod frequencies {
    /// The chance that a draw uses the periodogram. The rest allow for a wave that shows in no peak.
    pub const PERIODOGRAM_CHANCE: f64 = 0.8;
    /// The chance that such a draw takes only the clearest peaks, one for each frequency.
    pub const CLEAREST_CHANCE: f64 = 0.4;
    /// The further peaks that are tried, since a transient, a harmonic or the model's own cycle may outshine a wave.
    pub const SPARE_PEAKS: usize = 3;
    /// The frequencies that get peaks. Each costs a periodogram.
    pub const MAX_FREQUENCIES: usize = 8;
    /// The frequencies tried for each cycle over the span, so that the best is under a radian out at the end.
    pub const OVERSAMPLING: usize = 8;
    /// The points used, since the cost is their square.
    pub const MAX_POINTS: usize = 1200;
    /// A peak's background is the mean power within this many cycles over the span of it.
    pub const BACKGROUND_CELLS: usize = 12;
}

/// The first round for data with spikes, which fits the step from each measurement to the next.
pub mod spikes {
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
}

/// When a curve is an alias: a faster cycle through the same samples.
pub mod aliasing {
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
}

/// How much of large data the search looks at. Data are thinned when they have twice as much.
pub mod thinning {
    /// The points kept of a series: twenty cycles of thirty points each.
    pub const POINTS_KEPT: usize = 600;
    /// A series with fast swings, such as spikes, keeps this many points of each instead.
    pub const POINTS_PER_SWING: usize = 2;
    /// But it keeps no more points than this, so that the search still makes several starts.
    pub const MAX_POINTS_KEPT: usize = 2400;
    /// Swings are taken for noise when the median step between points exceeds this share of the range.
    pub const MAX_ROUGHNESS: f64 = 0.05;
    /// The experiments kept, enough to place the shared values.
    pub const EXPERIMENTS_KEPT: usize = 8;
    /// The distinct minima that are measured again on all the data, at a whole solve each.
    pub const MAX_REMEASURED: usize = 8;
}

/// The natural sizes of parameters. A weight is one over the usual miss of its constraint, as a logarithm.
pub mod sizes {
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
}
