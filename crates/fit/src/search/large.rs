//! The search among many unknowns, where few random starts reach the best minimum.
//!
//! Most starts here vary the best minima so far, and a start is given up as soon as it falls too slowly to join them.
//! Its budget grows with the problem, since it counts starts and not work.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::kinship::Kinship;
use super::minima::Minima;
use super::start::{SearchSpace, Start, StartResult};
use crate::local::{LocalFit, LocalOptions, trust_region};
use crate::outcome::Progress;
use crate::problem::{Problem, Relaxation};
use crate::progress::ProgressLog;
use crate::tuning::stages::{DRAW_ACCURACY, StageTolerances};
use crate::tuning::{budget, large, starts, stopping};

const BALANCED: Relaxation = Relaxation { is_balanced: true, ..Relaxation::NONE };

/// The ways in which a minimum is varied.
#[derive(Clone, Copy)]
enum Mutation {
    Redraw,
    Shake,
    Revive,
    AddDifference,
}

impl Problem {
    /// Whether it has so many unknowns that it gets this search.
    pub(crate) fn is_large(&self) -> bool {
        self.has_many_unknowns()
            && (!self.can_nudge() || self.shared_unknowns() >= large::FEWEST_UNKNOWNS_WITH_NUDGING)
    }

    /// Whether it has too many unknowns to be a simple model of a few curves.
    pub(super) fn has_many_unknowns(&self) -> bool {
        self.shared_unknowns() >= large::FEWEST_UNKNOWNS && !self.is_curve_fit() && !self.options().is_pooled
    }

    /// Values of single experiments make few further minima, and the usual search thins those experiments.
    fn shared_unknowns(&self) -> usize {
        self.design.columns.len() - self.design.own_columns
    }

    /// The share of the cost within which its minima agree.
    pub(super) fn agreement_when_large(&self) -> f64 {
        large::SAME_DEVIANCE / self.measured().len() as f64
    }
}

/// Runs batches of starts until enough agree, nothing better turns up any more, or the work runs out. Returns whether
/// enough agreed, and the work.
pub(super) fn run_starts(space: &SearchSpace, minima: &mut Minima, log: &mut ProgressLog) -> (bool, u64) {
    let effort = space.problem.options().effort.clamp(1, budget::MAX_EFFORT) as usize;
    let least = effort
        * (space.limits.len().pow(2) / large::SQUARE_PER_START)
            .clamp(large::LEAST_STARTS.0, large::LEAST_STARTS.1);
    let kinship = Kinship::of(space.problem);
    let (mut work, mut starts, mut record) = (0, 0, (f64::INFINITY, 0));
    loop {
        let parents: Vec<&LocalFit> =
            minima.clusters().take(large::PARENTS).map(|cluster| &cluster[0].fit).collect();
        let numbers = (starts..starts + large::BATCH).into_par_iter().with_max_len(1);
        let results: Vec<_> =
            numbers.map(|number| space.run_large_start(number, &parents, kinship.as_ref())).collect();
        let batch_work: u64 = results.iter().map(|result| result.work).sum();
        // A batch is long, so after Stop its starts count as far as they got.
        for result in results.into_iter().filter(|own| own.fit.is_some() || !space.cancel.is_requested()) {
            log.evaluations += result.evaluations;
            minima.add(result.fit, result.is_independent);
        }
        (starts, work) = (starts + large::BATCH, work + batch_work);
        log.announce(Progress::Searched { done: minima.starts(), total: None });
        if let Some(best) = minima.best() {
            log.offer(&best.estimates, best.rss);
            record = if minima.agree(best.rss, record.0) { record } else { (best.rss, starts) };
        }
        let is_exhausted = match minima.best() {
            None => starts >= budget::MAX_STARTS_IN_VAIN * effort,
            Some(_) => {
                starts >= (large::PATIENCE.0 * least).max(large::PATIENCE.1 * record.1)
                    && work >= budget::MAX_WORK
            }
        };
        let is_improving = record.1 as f64 > large::LATELY * starts as f64;
        let max_work = if is_improving { large::MAX_WORK_WHILE_IMPROVING } else { large::MAX_WORK };
        if space.cancel.is_requested() {
            return (false, work);
        } else if starts >= least && minima.agreed() >= large::AGREED {
            return (true, work);
        } else if is_exhausted || work + batch_work > max_work * effort as u64 {
            return (minima.agreed() >= stopping::MIN_AGREEING, work);
        }
    }
}

impl SearchSpace<'_> {
    fn run_large_start(
        &self,
        number: usize,
        parents: &[&LocalFit],
        kinship: Option<&Kinship>,
    ) -> StartResult {
        let mut start = self.start(number);
        start.objective.budget.steps *= large::STEP_FACTOR;
        let is_mutant = number >= large::FRESH_STARTS
            && !parents.is_empty()
            && start.random.random_bool(large::MUTANT_CHANCE);
        let kinship =
            kinship.filter(|_| start.random.random_bool(large::LENDING_CHANCES[usize::from(is_mutant)]));
        let point = match kinship {
            Some(kinship) if is_mutant => {
                let (mut point, chance) =
                    (start.parent(parents).to_vec(), start.random.random_range(large::BORROWING));
                start.lend(kinship, &mut point, chance);
                Some(point)
            }
            None if is_mutant => start.offspring(parents),
            _ => start.best_wide_draw(kinship),
        };
        let stages = match start.random.random_bool(large::RELAXING_CHANCES[usize::from(is_mutant)]) {
            true if self.problem.can_nudge() => start.stages(self.continuation(number)),
            true => start.stages(starts::Continuation::Nudging).pop().into_iter().collect(),
            false => Vec::new(),
        };
        let rival = parents.get(large::RIVAL).map_or(f64::INFINITY, |own| own.rss);
        let fit = point.and_then(|point| start.race(point, &stages, rival));
        start.result(fit, !is_mutant)
    }
}

impl Start<'_> {
    fn wide_draw(&mut self) -> Vec<f64> {
        let spread = self.random.random_range(starts::SPREAD);
        let (mut point, is_even) = (self.draw(spread), self.random.random_bool(large::EVEN_DRAW_CHANCE));
        for (value, limits) in point.iter_mut().zip(self.space.limits).filter(|_| is_even) {
            let ratio = limits.upper / limits.lower;
            if ratio.is_normal() && ratio > 0.0 {
                *value = limits.lower * ratio.powf(self.random.random());
            }
        }
        point
    }

    fn best_wide_draw(&mut self, kinship: Option<&Kinship>) -> Option<Vec<f64>> {
        self.objective.relaxation = BALANCED;
        let wanted = 1 << self.random.random_range(0..starts::DRAW_DOUBLINGS);
        let solved = (0..wanted + starts::SPARE_DRAWS).filter_map(|_| {
            let mut point = self.wide_draw();
            kinship.into_iter().for_each(|own| self.lend(own, &mut point, 1.0));
            Some((self.objective.evaluate(&point, DRAW_ACCURACY, false).ok()?, point))
        });
        solved.take(wanted).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
    }

    fn lend(&mut self, kinship: &Kinship, point: &mut [f64], chance: f64) {
        kinship.lend(point, chance, &mut self.random);
        point.iter_mut().zip(self.space.limits).for_each(|(value, limits)| *value = limits.clamp(*value));
    }

    /// One of the minima, and mostly a better one.
    fn parent<'p>(&mut self, parents: &[&'p LocalFit]) -> &'p [f64] {
        &parents[(self.random.random::<f64>().powi(2) * parents.len() as f64) as usize].estimates
    }

    /// A variation of one of the minima.
    fn offspring(&mut self, parents: &[&LocalFit]) -> Option<Vec<f64>> {
        use Mutation::{AddDifference, Redraw, Revive, Shake};
        let (fresh, parent, random) = (self.wide_draw(), self.parent(parents), &mut self.random);
        let mutation = *[Redraw, Shake, Revive, AddDifference].choose(random)?;
        let (one, other) = (&parents.choose(random)?.estimates, &parents.choose(random)?.estimates);
        let chance = (random.random_range(large::REDRAWN) / parent.len() as f64).min(0.5);
        let (shake, share) =
            (random.random_range(large::LOG_SHAKE).exp(), random.random_range(large::DIFFERENCE_SHARE));
        let mutate = |(index, &value): (usize, &f64)| {
            let (limits, noise) = (self.space.limits[index], random.sample::<f64, _>(StandardNormal));
            let is_at_a_limit = value == 0.0
                || (value / limits.lower).abs().min((limits.upper / value).abs()) < large::NEAR_A_LIMIT;
            let kept = value * (large::JITTER * noise).exp();
            limits.clamp(match mutation {
                Redraw if random.random_bool(chance) => fresh[index],
                Revive
                    if random.random_bool(if is_at_a_limit {
                        large::REVIVAL_CHANCE
                    } else {
                        chance / 2.0
                    }) =>
                {
                    fresh[index]
                }
                Shake => value * (shake * noise).exp(),
                AddDifference if one[index] * other[index] > 0.0 => {
                    kept * (one[index] / other[index]).powf(share)
                }
                _ => kept,
            })
        };
        Some(parent.iter().enumerate().map(mutate).collect())
    }

    /// Fits the relaxed problems, and then the real one for as long as it may reach the cost `rival`.
    fn race(&mut self, mut point: Vec<f64>, stages: &[Relaxation], rival: f64) -> Option<LocalFit> {
        let (SearchSpace { problem, limits, .. }, log_scales) = (self.space, self.scales_by_factors(true));
        let options = |stage| LocalOptions {
            boldness: large::BOLDNESS,
            ..LocalOptions::of_stage(stage, limits, &log_scales)
        };
        for &relaxation in stages {
            self.objective.relaxation = relaxation;
            let fit =
                trust_region::minimize(&mut self.objective, &point, options(large::NEAR), &mut |_, _| {});
            point = fit.map_or(point, |fit| fit.estimates);
        }
        self.objective.relaxation = Relaxation::NONE;
        if !problem.solver().method.is_adaptive() {
            self.objective.solver = *problem.solver();
        }
        let stage =
            StageTolerances { rss: large::LEAST_GAIN / problem.measured().len() as f64, ..large::DOWN };
        trust_region::minimize(
            &mut self.objective,
            &point,
            LocalOptions { rival, ..options(stage) },
            &mut |_, _| {},
        )
        .ok()
    }
}
