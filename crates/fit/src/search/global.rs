//! The global search: starts in batches until enough of them agree, then one accurate fit.
//!
//! Batches have a fixed size and budgets count work, so the result depends on the seed and on nothing else.

use phasefit_base::Cancel;
use phasefit_model::Limits;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::aliasing::{Candidate, Comparison};
use super::minima::Minima;
use super::spikes::one_step_minima;
use super::start::{SearchSpace, Stream};
use crate::local::trust_region::minimize;
use crate::local::{LocalFit, LocalOptions};
use crate::outcome::{Ending, Progress, Search};
use crate::problem::{Objective, Problem};
use crate::progress::ProgressLog;
use crate::tuning::{self, budget, large, signs, stopping};

/// The best fit of a search, and what became of its starts.
pub(crate) struct SearchResult {
    pub best: Candidate,
    pub search: Search,
}

/// Searches within the sign rule, and without it if that may help. `known` is the local fit from the start
/// values. Returns `None` when the model can be solved from no start.
pub(crate) fn global_search(
    problem: &Problem,
    known: Option<Candidate>,
    cancel: &Cancel,
    log: &mut ProgressLog,
) -> Option<SearchResult> {
    let (limits, free_limits) = (problem.limits(false), problem.limits(true));
    let signed = search_within(
        &SearchSpace { problem, limits: &limits, cancel, stream: Stream::WithSigns },
        known,
        log,
    );
    let has_unseen_cycles = |found: &SearchResult| found.best.variation(problem, cancel).has_unseen_cycles();
    let may_need_other_signs = |found: &SearchResult| {
        !found.search.is_settled
            || has_unseen_cycles(found)
            || Objective::for_inspection(problem, cancel).rests_on_sign_rule(&found.best.fit)
    };
    if cancel.is_requested() || limits == free_limits || !signed.as_ref().is_none_or(may_need_other_signs) {
        return signed;
    }

    // The curve on show stays the signed one until the other has won.
    let was_muted = std::mem::replace(&mut log.is_muted, true);
    let released = signed.as_ref().and_then(|SearchResult { best, .. }| {
        let fit = polish(problem, &free_limits, &best.fit.estimates, cancel, log)?;
        Some(Candidate::from_start(fit, best.is_from_stated_start))
    });
    let free = search_within(
        &SearchSpace { problem, limits: &free_limits, cancel, stream: Stream::WithoutSigns },
        released,
        log,
    );
    log.is_muted = was_muted;
    match (signed, free) {
        (Some(signed), Some(free))
            if signed.best.is_alias_of(&free.best, Comparison::new(problem, cancel))
                || (is_decisively_better(problem, &free.best.fit, &signed.best.fit, &limits)
                    && !has_unseen_cycles(&free)) =>
        {
            Some(free)
        }
        (Some(mut signed), _) if cancel.is_requested() => {
            signed.best.fit.ending = Ending::Stopped;
            Some(signed)
        }
        (signed, free) => signed.or(free),
    }
}

/// Whether `free` passes an F-test against `signed`, with a degree of freedom for each value that crossed 0.
fn is_decisively_better(problem: &Problem, free: &LocalFit, signed: &LocalFit, limits: &[Limits]) -> bool {
    let crossed =
        free.estimates.iter().zip(limits).filter(|&(&value, limits)| limits.clamp(value) != value).count();
    if crossed == 0 {
        return free.rss < (1.0 - signs::MIN_GAIN) * signed.rss;
    }
    let spare = problem.measured().len() as f64 - limits.len() as f64;
    let noise = Objective::new(problem, &Cancel::default()).noise_floor(signs::TEST_ACCURACY);
    let ratio = (signed.rss - free.rss) / crossed as f64 / ((free.rss + noise) / spare);
    ratio > 0.0
        && FisherSnedecor::new(crossed as f64, spare).is_ok_and(|chance| chance.sf(ratio) < signs::DECISIVE_P)
}

fn search_within(
    space: &SearchSpace,
    known: Option<Candidate>,
    log: &mut ProgressLog,
) -> Option<SearchResult> {
    let SearchSpace { problem, limits, cancel, .. } = *space;
    let mut inspector = Objective::for_inspection(problem, cancel);
    let comparison = Comparison::new(problem, cancel);
    let mut minima = Minima::new(comparison.noise);
    known.iter().for_each(|known| minima.add(Some(known.fit.clone()), true));
    let (is_settled, large_work) = if problem.is_large() {
        minima.agreement = problem.agreement_when_large();
        super::large::run_starts(space, &mut minima, log)
    } else {
        (run_starts(space, &mut minima, &mut inspector, log), 0)
    };
    minima.drop_aliases(comparison);

    let mut best = known;
    for (rank, cluster) in minima.clusters().take(tuning::minima::MAX_POLISHED).enumerate() {
        let rough = &cluster[0].fit;
        // The first is always polished, since the fit from the start values may be its alias.
        let worth = if problem.is_large() { 1.0 } else { tuning::minima::WORTH_POLISHING };
        let is_beaten = |best: &Candidate| worth * best.fit.rss < rough.rss;
        if cancel.is_requested() || (rank > 0 && best.as_ref().is_some_and(is_beaten)) {
            break;
        }
        best = comparison.better(
            best,
            polish_within(
                problem,
                limits,
                (&rough.estimates, large_work / large::POLISH_DIVISOR),
                cancel,
                log,
            )
            .map(Candidate::from),
        );
    }
    if cancel.is_requested() {
        let fits = best.map(|best| best.fit).into_iter().chain(minima.best().cloned());
        let fit = LocalFit { ending: Ending::Stopped, ..fits.min_by(|a, b| a.rss.total_cmp(&b.rss))? };
        return Some(SearchResult { best: fit.into(), search: minima.summary(false, |_, _| false) });
    }
    let best = best?;
    minima.replace_best(&best.fit);
    let search =
        minima.summary(is_settled && minima.reached_best() > 1, |a, b| inspector.is_ridge_between(a, b));
    Some(SearchResult { best, search })
}

/// Runs batches of starts until a stopping rule or the budget ends them. Returns whether enough agreed.
fn run_starts(
    space: &SearchSpace,
    minima: &mut Minima,
    inspector: &mut Objective,
    log: &mut ProgressLog,
) -> bool {
    let effort = u64::from(space.problem.options().effort.clamp(1, budget::MAX_EFFORT));
    let ((led_on, mut work), mut starts) = (one_step_minima(space, effort, log), 0);
    while (work < budget::MAX_WORK * effort || starts == 0) && starts < budget::MAX_STARTS * effort as usize {
        let affordable = (budget::BATCH_WORK * starts as u64 / (work + 1)) as usize;
        let (least, most) = budget::BATCH_RANGE;
        let least = if space.problem.options().is_known_easy { budget::SMALLEST_BATCH } else { least };
        let grown = (starts / budget::STARTS_PER_BATCH_MEMBER).clamp(least, most);
        let batch = affordable.clamp(budget::SMALLEST_BATCH, grown);
        let parents: Vec<&LocalFit> =
            minima.clusters().take(tuning::starts::PARENTS).map(|cluster| &cluster[0].fit).collect();
        let run = |number| {
            led_on
                .get(number)
                .map_or_else(|| space.run_start(number, &parents), |from| space.lead_on(number, from))
        };
        let numbers = (starts..starts + batch).into_par_iter().with_max_len(1);
        let results: Vec<_> = numbers.map(run).collect();
        if space.cancel.is_requested() {
            return false;
        }
        starts += batch;
        for result in results {
            work += result.work;
            log.evaluations += result.evaluations;
            minima.add(result.fit, result.is_independent);
        }
        log.announce(Progress::Searched { done: minima.starts(), total: None });
        if let Some(best) = minima.best() {
            log.offer(&best.estimates, best.rss);
            let rule = inspector.stopping_rule(&best.estimates);
            let enough = rule.starts.min(stopping::MAX_STARTS_PER_UNKNOWN * space.limits.len());
            let has_looked_enough = starts >= enough * effort as usize || work >= rule.work * effort;
            if has_looked_enough && minima.agreed() >= rule.agreed {
                return true;
            }
        } else if starts >= budget::MAX_STARTS_IN_VAIN * effort as usize {
            break;
        }
    }
    minima.agreed() >= stopping::MIN_AGREEING || confirm(space, minima, inspector, log, starts)
}

/// Tries to confirm a best minimum that few starts reached, as is usual with many unknowns or a narrow basin.
/// `number` is that of the next start.
fn confirm(
    space: &SearchSpace,
    minima: &mut Minima,
    inspector: &mut Objective,
    log: &mut ProgressLog,
    number: usize,
) -> bool {
    let (mut work, effort) = (0, u64::from(space.problem.options().effort.clamp(1, budget::MAX_EFFORT)));
    for first in (number..number + stopping::CONFIRMING_MUTANTS).step_by(budget::SMALLEST_BATCH) {
        let Some(best) = minima.best().filter(|best| inspector.leaves_only_noise(&best.estimates)) else {
            return false;
        };
        if minima.reached_best() >= stopping::MIN_AGREEING || work >= stopping::CONFIRMING_WORK * effort {
            break;
        }
        let numbers = (first..first + budget::SMALLEST_BATCH).into_par_iter().with_max_len(1);
        let results: Vec<_> = numbers.map(|number| space.run_mutant(number, best)).collect();
        if space.cancel.is_requested() {
            return false;
        }
        for result in results {
            (work, log.evaluations) = (work + result.work, log.evaluations + result.evaluations);
            minima.add(result.fit, result.is_independent);
        }
    }
    minima.reached_best() >= stopping::MIN_AGREEING
}

/// The accurate local fit, by the user's own settings, that ends a search.
pub(crate) fn polish(
    problem: &Problem,
    limits: &[Limits],
    start: &[f64],
    cancel: &Cancel,
    log: &mut ProgressLog,
) -> Option<LocalFit> {
    polish_within(problem, limits, (start, 0), cancel, log)
}

/// The same, where `work` may raise the budget of a fit that crawls.
fn polish_within(
    problem: &Problem,
    limits: &[Limits],
    (start, work): (&[f64], u64),
    cancel: &Cancel,
    log: &mut ProgressLog,
) -> Option<LocalFit> {
    let mut objective = Objective::new(problem, cancel);
    objective.may_run_in_parallel = true;
    let log_scales = problem.log_scales();
    let options = objective.users_options(limits, &log_scales);
    let first =
        LocalOptions { max_evaluations: options.max_evaluations.min(budget::POLISH_EVALUATIONS), ..options };
    let mut fit = minimize(&mut objective, start, first, &mut |_, _| {}).ok();
    if let Some(unfinished) = fit.as_ref().filter(|fit| {
        fit.ending == Ending::EvaluationLimit && options.max_evaluations > first.max_evaluations
    }) {
        let max_work = work.max(u64::from(problem.options().effort.max(1)) * budget::POLISH_WORK);
        let rest = LocalOptions {
            max_evaluations: options.max_evaluations - first.max_evaluations,
            max_work,
            ..options
        };
        fit = minimize(&mut objective, &unfinished.estimates, rest, &mut |_, _| {}).ok().or(fit);
    }
    log.evaluations += objective.evaluations;
    fit
}
