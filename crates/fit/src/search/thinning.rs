//! The global search on large data. A few hundred points of a few experiments show the same minima as all.

use phasefit_base::{Cancel, Experiment, Series};
use phasefit_model::Role;

use super::aliasing::{Candidate, Comparison};
use super::global::{SearchResult, global_search, polish};
use super::start::{SearchSpace, Stream};
use crate::local::LocalFit;
use crate::options::FitOptions;
use crate::outcome::{Iteration, Optimum, Search, Unknown};
use crate::problem::{Objective, Problem};
use crate::progress::ProgressLog;
use crate::swings::widest_stride;
use crate::tuning::minima::{SAME_RSS, SAME_VALUE};
use crate::tuning::stages::FINAL_ACCURACY;
use crate::tuning::thinning::{
    EXPERIMENTS_KEPT, MAX_POINTS_KEPT, MAX_REMEASURED, MAX_RIVALS_FINISHED, MAY_TIE, POINTS_KEPT,
    POINTS_PER_SWING,
};

/// A problem together with a small part of it.
pub(crate) struct Thinned<'p> {
    whole: &'p Problem,
    part: Problem,
    /// The experiments of the whole that the part holds.
    kept: Vec<usize>,
}

impl<'p> Thinned<'p> {
    /// Thins the data, or returns `None` when they are small enough as they are.
    pub fn new(whole: &'p Problem) -> Option<Self> {
        let experiments = whole.experiments();
        let widest = experiments.iter().flat_map(|experiment| &experiment.series).map(stride).max()?;
        // With many shared values, each may show in only a few experiments.
        let every = if whole.is_large() { 1 } else { (experiments.len() / EXPERIMENTS_KEPT).max(1) };
        if widest == 1 && every == 1 {
            return None;
        }
        let mut kept: Vec<usize> = (0..experiments.len()).step_by(every).collect();
        for &target in &whole.design.observed {
            let measures_it = |&index: &usize| experiments[index].series_of(target).is_some();
            if !kept.iter().any(measures_it) {
                kept.extend((0..experiments.len()).find(measures_it));
            }
        }
        let thin = |&index: &usize| {
            let Experiment { name, series, inputs, doses } = &experiments[index];
            Experiment {
                doses: doses.clone(),
                name: name.clone(),
                series: series.iter().map(thin_series).collect(),
                inputs: inputs.clone(),
            }
        };
        let options = FitOptions { only: None, ..whole.options().clone() };
        let mut part =
            Problem::new(whole.system().clone(), kept.iter().map(thin).collect(), *whole.solver(), options)
                .ok()?;
        // Thinning can drop the only negative measurement, which would change the sign rule.
        for unknown in &mut part.design.unknowns {
            unknown.limits = whole.unknowns().iter().find(|same| same.parameter == unknown.parameter)?.limits;
        }
        Some(Self { whole, part, kept })
    }

    /// Searches on the part and finishes on the whole.
    pub fn search(
        &self,
        known: Option<Candidate>,
        cancel: &Cancel,
        log: &mut ProgressLog,
    ) -> Option<SearchResult> {
        log.is_muted = true;
        let found = global_search(&self.part, None, cancel, log);
        log.is_muted = false;
        let Some(found) = found else {
            return known.map(|best| SearchResult { best, search: Search::default() });
        };
        let polished = self.finish(&found.best.fit.estimates, cancel, log).map(Candidate::from);
        let comparison = Comparison::new(self.whole, cancel);
        let mut best = comparison.better(known, polished)?;
        // An optimum that ties on the part may tie or win on the whole, but only once it is fitted to the whole too.
        let (mut search, mut rivals) = (found.search, Vec::new());
        let tied = search.alternatives.iter().take_while(|other| other.rss <= MAY_TIE * found.best.fit.rss);
        for other in search.alternatives.drain(..tied.count().min(MAX_RIVALS_FINISHED)) {
            let Some(mut fit) = self.finish(&other.estimates, cancel, log) else { continue };
            let before = best.fit.clone();
            best = comparison.better(Some(best), Some(fit.clone().into()))?;
            if best.fit.estimates != before.estimates {
                fit = before;
            }
            let mut pairs = fit.estimates.iter().zip(&best.fit.estimates);
            if pairs.any(|(a, b)| (a - b).abs() > SAME_VALUE * a.abs().max(b.abs())) {
                rivals.push(Optimum { rss: fit.rss.max(best.fit.rss), estimates: fit.estimates, ..other });
            }
        }
        let mut search = self.remeasured(search, &best.fit, cancel);
        search.alternatives.extend(rivals);
        search.alternatives.sort_by(|a, b| a.rss.total_cmp(&b.rss));
        Some(SearchResult { best, search })
    }

    /// Fits the whole from an optimum of the part.
    fn finish(&self, estimates: &[f64], cancel: &Cancel, log: &mut ProgressLog) -> Option<LocalFit> {
        let (problem, mut start) = (self.whole, self.widened(estimates));
        let limits = problem.limits(!problem.outside_sign_rule(&start).is_empty());
        if problem.unknowns().len() > self.part.unknowns().len() {
            // The experiments that were left out start from guesses, which may lie in false minima.
            let space = SearchSpace { problem, limits: &limits, cancel, stream: Stream::WithSigns };
            start = space.nudged_from(start);
        }
        polish(problem, &limits, &start, cancel, log)
    }

    /// Estimates for the whole. An experiment that was left out gets the others' median, or its own first measurement.
    fn widened(&self, estimates: &[f64]) -> Vec<f64> {
        let value = |(unknown, &start): (&Unknown, &f64)| {
            let pairs = self
                .part
                .unknowns()
                .iter()
                .zip(estimates)
                .filter(|(own, _)| own.parameter == unknown.parameter);
            let is_same = |own: &Unknown| own.experiment.map(|index| self.kept[index]) == unknown.experiment;
            if let Some((_, &value)) = pairs.clone().find(|(own, _)| is_same(own)) {
                return value;
            }
            let experiment = &self.whole.experiments()[unknown.experiment.unwrap_or(0)];
            if matches!(self.whole.model().parameters[unknown.parameter].role, Role::Initial(state) if experiment.series_of(state).is_some())
            {
                return start;
            }
            let mut others: Vec<f64> = pairs.map(|(_, &value)| value).collect();
            others.sort_by(f64::total_cmp);
            others[others.len() / 2]
        };
        self.whole.unknowns().iter().zip(self.whole.start()).map(value).collect()
    }

    /// The search's record in terms of the whole, so that every RSS in it is of the same data.
    fn remeasured(&self, search: Search, best: &LocalFit, cancel: &Cancel) -> Search {
        let mut objective = Objective::new(self.whole, cancel);
        let mut measure = |estimates: &[f64]| {
            let estimates = self.widened(estimates);
            Some(Iteration {
                rss: objective.evaluate(&estimates, FINAL_ACCURACY, false).ok()?.max(best.rss),
                estimates,
            })
        };
        let mut ends = Vec::new();
        for (rank, cluster) in
            search.ends.chunk_by(|a, b| b.rss <= (1.0 + SAME_RSS) * a.rss).take(MAX_REMEASURED).enumerate()
        {
            let end = if rank == 0 {
                Some(Iteration { rss: best.rss, estimates: best.estimates.clone() })
            } else {
                measure(&cluster[0].estimates)
            };
            ends.extend(end.into_iter().flat_map(|end| std::iter::repeat_n(end, cluster.len())));
        }
        ends.sort_by(|a, b| a.rss.total_cmp(&b.rss));
        let alternative = |optimum: &Optimum| {
            measure(&optimum.estimates).map(|Iteration { rss, estimates }| Optimum {
                rss,
                estimates,
                ..*optimum
            })
        };
        Search { alternatives: search.alternatives.iter().filter_map(alternative).collect(), ends, ..search }
    }
}

/// How many points apart those are that the search keeps.
fn stride(series: &Series) -> usize {
    let count = series.times.len();
    (count / POINTS_KEPT).min(widest_stride(series, POINTS_PER_SWING)).max(count / MAX_POINTS_KEPT).max(1)
}

fn thin_series(series: &Series) -> Series {
    let (count, every) = (series.times.len(), stride(series));
    // The first time stays whole, because an initial value may be fixed at its mean.
    series.thinned(|point| point % every == 0 || point + 1 == count || series.times[point] == series.times[0])
}
