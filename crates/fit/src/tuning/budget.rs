//! How much a search may do. Work is counted, in rough nanoseconds of one core, so that results repeat.
//! The user's `effort` multiplies these.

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
