//! The global search: starts in batches until enough of them agree, then one accurate fit.
//!
//! Batches have a fixed size and budgets count work, so the result depends on the seed and on nothing else.

use phasefit_base::Cancel;
use phasefit_model::Limits;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::aliasing::drop_aliases;
use super::inspection::Leftover;
use super::objective::Objective;
use super::outcome::{Ending, Progress, Search};
use super::problem::Problem;
use super::run::Journal;
use super::strategy::{FINE, Ground};
use super::tally::Tally;
use super::trust_region::{LocalFit, Rules, minimize};

/// Work is in rough nanoseconds of one core; see `Sampler::work`.
pub(super) const MOST_WORK: u64 = 2_400_000_000;
const MOST_STARTS: usize = 3000;
/// Caps the starts that a [`Proof`] asks for.
const MOST_STARTS_PER_UNKNOWN: usize = 90;
/// The search gives up when none of this many starts can be solved.
const MOST_STARTS_IN_VAIN: usize = 200;
/// Past this many, the last fit of a search goes on only while it is cheap.
const EVALUATIONS_ALWAYS_GRANTED: usize = 60;
/// When the budget runs out, this many agreeing starts still count as agreement.
const FEWEST_AGREEING: usize = 3;
/// Below this chance of a mere accident, a fit with other signs replaces the one that kept them.
const DECISIVE: f64 = 1e-3;

/// When to believe that the best end is the best there is.
struct Proof {
    agreed: usize,
    /// At least this many starts or this much work, whichever comes first.
    starts: usize,
    work: u64,
}

impl Proof {
    /// The less a fit leaves unexplained, the less room there is for a better one.
    fn needed(leftover: Leftover) -> Self {
        match leftover {
            Leftover::Noise => Self { agreed: 4, starts: 48, work: 150_000_000 },
            Leftover::Pattern => Self { agreed: 8, starts: 160, work: 500_000_000 },
            Leftover::Most => Self { agreed: 12, starts: 600, work: 1_200_000_000 },
        }
    }
}

pub(super) struct Found {
    pub fit: LocalFit,
    pub search: Search,
}

/// `known` is the local fit from the start values. `None` when the model can be solved from no start.
pub(super) fn search(
    problem: &Problem,
    known: Option<LocalFit>,
    cancel: &Cancel,
    journal: &mut Journal,
) -> Option<Found> {
    let (limits, free_limits) = (problem.limits(false), problem.limits(true));
    let signed = search_within(&Ground { problem, limits: &limits, cancel, stream: 0 }, known, journal);
    let may_need_other_signs = |found: &Found| {
        !found.search.is_settled
            || problem.cycles_between_samples(&found.fit.estimates, cancel)
            || Objective::for_inspection(problem, cancel).is_against_a_sign(&found.fit)
    };
    if cancel.is_requested() || limits == free_limits || !signed.as_ref().is_none_or(may_need_other_signs) {
        return signed;
    }

    // The curve on show stays the signed one until the other has won.
    let was_muted = std::mem::replace(&mut journal.is_muted, true);
    // An alias carried over would win the tie with the slow cycle that it mimics.
    let released = signed
        .as_ref()
        .filter(|found| !problem.cycles_between_samples(&found.fit.estimates, cancel))
        .and_then(|found| finish(problem, &free_limits, &found.fit.estimates, cancel, journal));
    let free = search_within(&Ground { problem, limits: &free_limits, cancel, stream: 1 }, released, journal);
    journal.is_muted = was_muted;
    match (signed, free) {
        (Some(signed), Some(free))
            if problem.is_alias_of(&signed.fit, &free.fit, cancel)
                || (is_decisively_better(problem, &free.fit, &signed.fit, &limits)
                    && !problem.cycles_between_samples(&free.fit.estimates, cancel)) =>
        {
            Some(free)
        }
        (Some(mut signed), _) if cancel.is_requested() => {
            signed.fit.ending = Ending::Stopped;
            Some(signed)
        }
        (signed, free) => signed.or(free),
    }
}

/// An F-test, with a degree of freedom for each value that crossed its limit.
fn is_decisively_better(problem: &Problem, free: &LocalFit, signed: &LocalFit, limits: &[Limits]) -> bool {
    let crossed =
        free.estimates.iter().zip(limits).filter(|&(&value, limits)| limits.clamp(value) != value).count();
    if crossed == 0 {
        return free.rss < (1.0 - 1e-6) * signed.rss;
    }
    let spare = problem.measured().len() as f64 - limits.len() as f64;
    let noise = Objective::new(problem, &Cancel::default()).noise_floor(1e-8);
    let ratio = (signed.rss - free.rss) / crossed as f64 / ((free.rss + noise) / spare);
    ratio > 0.0 && FisherSnedecor::new(crossed as f64, spare).is_ok_and(|chance| chance.sf(ratio) < DECISIVE)
}

fn search_within(ground: &Ground, known: Option<LocalFit>, journal: &mut Journal) -> Option<Found> {
    let Ground { problem, limits, cancel, .. } = *ground;
    let mut inspector = Objective::for_inspection(problem, cancel);
    let mut tally = Tally::new(inspector.noise_floor(FINE));
    known.iter().for_each(|fit| tally.add(Some(fit.clone()), true));
    let is_settled = run_starts(ground, &mut tally, &mut inspector, journal);
    drop_aliases(problem, &mut tally, cancel);

    // An end that only a rough solver could reach fails here, and the next best takes its place.
    let mut best = known;
    for candidate in tally.levels().take(4).map(|level| &level[0].fit) {
        if cancel.is_requested() || best.as_ref().is_some_and(|best| 1.02 * best.rss < candidate.rss) {
            break;
        }
        best = better(best, finish(problem, limits, &candidate.estimates, cancel, journal));
    }
    if cancel.is_requested() {
        let fit = best.into_iter().chain(tally.best().cloned()).min_by(|a, b| a.rss.total_cmp(&b.rss))?;
        return Some(Found {
            fit: LocalFit { ending: Ending::Stopped, ..fit },
            search: tally.summary(false, |_, _| false),
        });
    }
    let fit = best?;
    tally.promote(&fit);
    let search = tally.summary(is_settled && tally.agreed() > 1, |a, b| inspector.is_ridge_between(a, b));
    Some(Found { fit, search })
}

/// The earlier fit wins a tie, so that the user's own start decides where the data leave a valley.
pub(super) fn better(earlier: Option<LocalFit>, later: Option<LocalFit>) -> Option<LocalFit> {
    match (earlier, later) {
        (Some(earlier), Some(later)) => {
            let margin = if earlier.ending.is_converged() { 1e-7 } else { 0.0 };
            Some(if later.rss <= earlier.rss * (1.0 - margin) { later } else { earlier })
        }
        (earlier, later) => earlier.or(later),
    }
}

/// Returns whether enough starts agreed.
fn run_starts(ground: &Ground, tally: &mut Tally, inspector: &mut Objective, journal: &mut Journal) -> bool {
    let effort = u64::from(ground.problem.options().effort.clamp(1, 1000));
    let (mut starts, mut work) = (0, 0);
    while work < MOST_WORK * effort && starts < MOST_STARTS * effort as usize {
        // The first batch is small, so that a curve shows at once and a heavy problem stays within its budget.
        let affordable = (MOST_WORK / 16 * starts as u64 / (work + 1)) as usize;
        let batch = affordable.clamp(4, (starts / 4).clamp(12, 64));
        let parents: Vec<&LocalFit> = tally.levels().take(3).map(|level| &level[0].fit).collect();
        let numbers = (starts..starts + batch).into_par_iter().with_max_len(1);
        let attempts: Vec<_> = numbers.map(|number| ground.attempt(number, &parents)).collect();
        if ground.cancel.is_requested() {
            return false;
        }
        starts += batch;
        for attempt in attempts {
            work += attempt.work;
            journal.evaluations += attempt.evaluations;
            tally.add(attempt.fit, attempt.is_independent);
        }
        journal.announce(Progress::Searched { done: tally.starts(), total: None });
        if let Some(best) = tally.best() {
            journal.offer(&best.estimates, best.rss);
            let proof = Proof::needed(inspector.leftover(&best.estimates));
            let enough = proof.starts.min(MOST_STARTS_PER_UNKNOWN * ground.limits.len());
            let has_looked_enough = starts >= enough * effort as usize || work >= proof.work * effort;
            if has_looked_enough && tally.agreed() >= proof.agreed {
                return true;
            }
        } else if starts >= MOST_STARTS_IN_VAIN * effort as usize {
            break;
        }
    }
    tally.agreed() >= FEWEST_AGREEING
}

/// A local fit by the user's own settings.
pub(super) fn finish(
    problem: &Problem,
    limits: &[Limits],
    start: &[f64],
    cancel: &Cancel,
    journal: &mut Journal,
) -> Option<LocalFit> {
    let mut objective = Objective::new(problem, cancel);
    objective.may_share_out = true;
    let log_scales = problem.log_scales();
    let rules = objective.users_rules(limits, &log_scales);
    let first = Rules { max_evaluations: rules.max_evaluations.min(EVALUATIONS_ALWAYS_GRANTED), ..rules };
    let mut fit = minimize(&mut objective, start, first, &mut |_, _| {}).ok();
    if let Some(unfinished) = fit
        .as_ref()
        .filter(|fit| fit.ending == Ending::EvaluationLimit && rules.max_evaluations > first.max_evaluations)
    {
        let max_work = u64::from(problem.options().effort.max(1)) * (MOST_WORK / 8);
        let rest =
            Rules { max_evaluations: rules.max_evaluations - first.max_evaluations, max_work, ..rules };
        fit = minimize(&mut objective, &unfinished.estimates, rest, &mut |_, _| {}).ok().or(fit);
    }
    journal.evaluations += objective.evaluations;
    fit
}
