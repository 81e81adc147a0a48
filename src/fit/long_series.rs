//! The global search on long series. A few hundred points show the same minima as a million.

use super::objective::Objective;
use super::options::FitOptions;
use super::outcome::Search;
use super::problem::Problem;
use super::run::Journal;
use super::search::{Found, better, finish, search};
use super::strategy::FINE;
use super::trust_region::LocalFit;
use crate::cancel::Cancel;
use crate::data::{Experiment, Series};

/// A series is thinned when it has at least twice this many points.
const POINTS_KEPT: usize = 600;
/// How many distinct ends are measured against all the data. The rest are left out of the record.
const MOST_REMEASURED: usize = 12;

/// The same problem on every few points of its long series, if it has any.
pub(super) fn thinned(problem: &Problem) -> Option<Problem> {
    let longest = problem
        .experiments()
        .iter()
        .flat_map(|experiment| &experiment.series)
        .map(|series| series.times.len())
        .max()?;
    if longest < 2 * POINTS_KEPT {
        return None;
    }
    let thin_series = |series: &Series| {
        let (count, every) = (series.times.len(), (series.times.len() / POINTS_KEPT).max(1));
        // The first time stays whole, because an initial value may be fixed at its mean.
        let is_kept = |&point: &usize| {
            point % every == 0 || point + 1 == count || series.times[point] == series.times[0]
        };
        let pick = |values: &Vec<f64>| (0..count).filter(is_kept).map(|point| values[point]).collect();
        let (times, values, deviations) =
            (pick(&series.times), pick(&series.values), series.deviations.as_ref().map(pick));
        Series { target: series.target, times, values, deviations, origins: Vec::new() }
    };
    let thin = |experiment: &Experiment| Experiment {
        name: experiment.name.clone(),
        series: experiment.series.iter().map(thin_series).collect(),
        inputs: experiment.inputs.clone(),
    };
    let options = FitOptions { only: None, ..problem.options().clone() };
    let thinned = Problem::new(
        problem.system().clone(),
        problem.experiments().iter().map(thin).collect(),
        *problem.solver(),
        options,
    )
    .ok()?;
    // Thinning can drop the only negative measurement, and with it change the sign rule.
    Some(thinned.with_unknowns_of(problem))
}

/// Searches on `thinned` and finishes on all of the data.
pub(super) fn search_thinned(
    (problem, thinned): (&Problem, &Problem),
    known: Option<LocalFit>,
    cancel: &Cancel,
    journal: &mut Journal,
) -> Option<Found> {
    journal.is_muted = true;
    let found = search(thinned, None, cancel, journal);
    journal.is_muted = false;
    let Some(Found { fit, mut search }) = found else {
        return known.map(|fit| Found { fit, search: Search::default() });
    };
    let limits = problem.limits(!problem.outside_sign_rule(&fit.estimates).is_empty());
    let fit = better(known, finish(problem, &limits, &fit.estimates, cancel, journal))?;

    let mut objective = Objective::new(problem, cancel);
    let mut full_rss = |estimates: &[f64]| {
        objective.evaluate(estimates, FINE, false).map_or(f64::INFINITY, |rss| rss.max(fit.rss))
    };
    let mut levels = search.ends.chunk_by_mut(|a, b| b.rss <= 1.001 * a.rss);
    levels.next().into_iter().flatten().for_each(|end| end.rss = fit.rss);
    for (rank, level) in levels.enumerate() {
        let rss = if rank < MOST_REMEASURED { full_rss(&level[0].estimates) } else { f64::INFINITY };
        level.iter_mut().for_each(|end| end.rss = rss);
    }
    search.ends.retain(|end| end.rss.is_finite());
    search.ends.sort_by(|a, b| a.rss.total_cmp(&b.rss));
    search.alternatives.iter_mut().for_each(|optimum| optimum.rss = full_rss(&optimum.estimates));
    search.alternatives.retain(|optimum| optimum.rss.is_finite());
    Some(Found { fit, search })
}
