//! The global search: starts in batches until enough of them agree, then one accurate fit.
//!
//! Batches have a fixed size and budgets count work, so the result depends on the seed and on nothing else.

use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::objective::Objective;
use super::outcome::{Ending, Progress, Search};
use super::problem::Problem;
use super::run::Journal;
use super::strategy::{FINE, Ground};
use super::tally::Tally;
use super::trust_region::{LocalFit, minimize};
use crate::cancel::Cancel;
use crate::model::Limits;

/// Work is in rough nanoseconds of one core; see `Sampler::work`.
const MOST_WORK: u64 = 2_400_000_000;
const MOST_STARTS: usize = 3000;
/// Below this chance of a mere accident, a fit with other signs replaces the one that kept them.
const DECISIVE: f64 = 1e-3;

/// When to believe that the best end is the best there is.
struct Proof {
    agreed: usize,
    /// At least this many starts or this much work, whichever comes first.
    starts: usize,
    work: u64,
}

/// Residuals that look like noise leave little room for a better fit. A pattern in them calls for more starts.
const WHEN_NOISE_IS_LEFT: Proof = Proof { agreed: 4, starts: 48, work: 200_000_000 };
const WHEN_A_PATTERN_IS_LEFT: Proof = Proof { agreed: 8, starts: 320, work: 800_000_000 };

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
    let limits = problem.limits(false);
    let signed = search_within(&Ground { problem, limits: &limits, cancel, stream: 0 }, known, journal);
    let free_limits = problem.limits(true);
    let is_against_a_sign = |fit: &LocalFit| {
        (0..limits.len()).any(|index| {
            limits[index] != free_limits[index]
                && fit.estimates[index].abs() <= 1e-7 * problem.typical_size(index)
        })
    };
    if cancel.is_requested()
        || limits == free_limits
        || signed.as_ref().is_some_and(|found| !is_against_a_sign(&found.fit))
    {
        return signed;
    }

    // The curve on show stays the signed one until the other has won.
    journal.is_muted = true;
    let released = signed
        .as_ref()
        .and_then(|found| finish(problem, &free_limits, &found.fit.estimates, cancel, journal));
    let free = search_within(&Ground { problem, limits: &free_limits, cancel, stream: 1 }, released, journal);
    journal.is_muted = false;
    match (signed, free) {
        (Some(signed), Some(free)) if is_decisively_better(problem, &free.fit, &signed.fit, &limits) => {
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
        return free.rss < signed.rss;
    }
    let spare = problem.measured().len() as f64 - limits.len() as f64;
    let noise = Objective::new(problem, &Cancel::default()).noise_floor(1e-8);
    let ratio = (signed.rss - free.rss) / crossed as f64 / ((free.rss + noise) / spare);
    ratio > 0.0 && FisherSnedecor::new(crossed as f64, spare).is_ok_and(|chance| chance.sf(ratio) < DECISIVE)
}

fn search_within(ground: &Ground, known: Option<LocalFit>, journal: &mut Journal) -> Option<Found> {
    let Ground { problem, limits, cancel, .. } = *ground;
    let effort = problem.options().effort.max(1) as usize;
    let mut inspector = Objective::new(problem, cancel);
    let mut tally = Tally::new(inspector.noise_floor(FINE));
    known.iter().for_each(|fit| tally.add(Some(fit.clone()), true));
    let (mut starts, mut work) = (0, 0);
    let is_settled = loop {
        // The first batch is small, so that a curve shows at once and a heavy problem stays within its budget.
        let batch = if starts == 0 {
            4
        } else {
            ((MOST_WORK / 16 * starts as u64 / (work + 1)) as usize).clamp(4, 12.max(starts / 4).min(64))
        };
        let parents: Vec<&LocalFit> = tally.levels().take(3).map(|level| &level[0].fit).collect();
        let attempts: Vec<_> = (starts..starts + batch)
            .into_par_iter()
            .with_max_len(1)
            .map(|number| ground.attempt(number, &parents))
            .collect();
        if cancel.is_requested() {
            break false;
        }
        starts += batch;
        for attempt in attempts {
            work += attempt.work;
            journal.evaluations += attempt.evaluations;
            tally.add(attempt.fit, attempt.is_independent);
        }
        journal.announce(Progress::Searched { done: tally.starts(), total: None });
        let mut agreed_enough = false;
        if let Some(best) = tally.best() {
            journal.offer(&best.estimates, best.rss);
            let proof = if inspector.leaves_only_noise(&best.estimates) {
                WHEN_NOISE_IS_LEFT
            } else {
                WHEN_A_PATTERN_IS_LEFT
            };
            agreed_enough = tally.agreed() >= WHEN_NOISE_IS_LEFT.agreed - 1;
            if tally.agreed() >= proof.agreed
                && (starts >= proof.starts * effort || work >= proof.work * effort as u64)
            {
                break true;
            }
        }
        if work >= MOST_WORK * effort as u64 || starts >= MOST_STARTS * effort {
            break agreed_enough;
        }
    };

    // An end that only a rough solver could reach fails here, and the next best takes its place.
    let candidates =
        tally.levels().take(if cancel.is_requested() { 0 } else { 4 }).map(|level| &level[0].fit);
    let mut best = known;
    for candidate in candidates {
        if best.as_ref().is_some_and(|best| 1.02 * best.rss < candidate.rss) {
            break;
        }
        let finished = finish(problem, limits, &candidate.estimates, cancel, journal);
        // The fit from the user's own start wins a tie, which matters where the data leave a valley.
        best = match (best, finished) {
            (Some(best), Some(new))
                if new.rss < best.rss * (1.0 - 1e-7)
                    || (new.rss <= best.rss && !best.ending.is_converged()) =>
            {
                Some(new)
            }
            (best, new) => best.or(new),
        };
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

fn finish(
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
    let fit = minimize(&mut objective, start, rules, &mut |_, _| {}).ok();
    journal.evaluations += objective.evaluations;
    fit
}

impl Objective<'_> {
    /// The RSS that the solver's error alone would leave at this tolerance.
    pub(super) fn noise_floor(&mut self, accuracy: f64) -> f64 {
        (10.0 * accuracy * self.signal_of_data()).powi(2)
    }

    /// Whether the model explains most of each series, and neighbouring residuals are unrelated.
    fn leaves_only_noise(&mut self, estimates: &[f64]) -> bool {
        let Ok(rss) = self.evaluate(estimates, FINE, false) else { return false };
        let (mut total, mut correlation, mut pairs) = (0.0, 0.0, 0.0);
        for stretch in &self.problem.design.stretches {
            let rows = stretch.rows.clone();
            let (residuals, measured, weights) = (
                &self.residuals()[rows.clone()],
                &self.problem.measured()[rows.clone()],
                &self.weights()[rows],
            );
            let mean = measured.iter().sum::<f64>() / measured.len() as f64;
            total += measured
                .iter()
                .zip(weights)
                .map(|(value, weight)| ((value - mean) * weight).powi(2))
                .sum::<f64>();
            let own: f64 = residuals.iter().map(|residual| residual * residual).sum();
            let count = residuals.len() as f64 - 1.0;
            correlation += count * residuals.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>()
                / own.max(f64::MIN_POSITIVE);
            pairs += count;
        }
        rss <= self.noise_floor(FINE)
            || (rss < 0.2 * total && correlation <= (1.3 * pairs.sqrt()).max(0.03 * pairs))
    }

    /// Whether two equally good points are separate minima: far apart, each of them a point rather than a
    /// valley floor, with worse fits between.
    pub(super) fn is_ridge_between(&mut self, a: &LocalFit, b: &LocalFit) -> bool {
        let pairs = || a.estimates.iter().zip(&b.estimates);
        let is_near = |(index, (a, b)): (usize, (&f64, &f64))| {
            (a - b).abs() <= 0.1 * a.abs().max(b.abs()).max(0.01 * self.sizes[index])
        };
        if pairs().enumerate().all(is_near) {
            return false;
        }
        let mut is_worse = |between: Vec<f64>| {
            self.evaluate(&between, FINE, false).map_or(true, |rss| rss > 1.5 * a.rss.max(b.rss))
        };
        is_worse(pairs().map(|(a, b)| (a + b) / 2.0).collect())
            && is_worse(
                pairs()
                    .map(|(a, b)| if a * b > 0.0 { (a * b).sqrt().copysign(*a) } else { (a + b) / 2.0 })
                    .collect(),
            )
    }
}
