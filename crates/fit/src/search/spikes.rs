//! A first round of the search for data with spikes or bursts.
//!
//! A spike that comes a little early fits no better than none, so most starts end on a flat line. With the states
//! set to each measurement, the RSS only asks how well the model predicts the next one. That problem is smooth and
//! cheap, so it gets many starts, and only its best minima are led on to the real one.

use rayon::prelude::*;

use super::minima::{Minima, Minimum};
use super::paces;
use super::start::SearchSpace;
use crate::local::LocalFit;
use crate::progress::ProgressLog;
use crate::tuning::{budget, spikes, starts};

/// The best minima of the one-step problem, and the work that they took. There are none for data without spikes.
pub(super) fn one_step_minima(
    space: &SearchSpace,
    effort: u64,
    log: &mut ProgressLog,
) -> (Vec<Minimum>, u64) {
    let (mut minima, mut work) = (Minima::new(0.0), 0);
    let is_near_best = |minima: &Minima, end: &Minimum, factor: f64| {
        minima.best().is_some_and(|best| end.fit.rss <= factor * best.rss)
    };
    if !space.has_spikes() {
        return (Vec::new(), 0);
    }
    let paces = paces::of_hidden_states(space.problem);
    while work < spikes::WORK * effort
        && minima.starts() < spikes::MAX_STARTS * effort as usize
        && !space.cancel.is_requested()
    {
        let parents: Vec<&LocalFit> =
            minima.clusters().take(starts::PARENTS).map(|cluster| &cluster[0].fit).collect();
        let numbers =
            (minima.starts()..minima.starts() + 2 * budget::SMALLEST_BATCH).into_par_iter().with_max_len(1);
        for result in numbers.map(|number| space.run_one_step(number, &parents, &paces)).collect::<Vec<_>>() {
            (work, log.evaluations) = (work + result.work, log.evaluations + result.evaluations);
            minima.add(result.fit, result.is_independent);
        }
        let agreeing = minima
            .ends
            .iter()
            .filter(|end| end.is_independent && is_near_best(&minima, end, spikes::SAME_RSS));
        // Many starts agree on a model whose slow state is fast, which leaves the bursts in the residuals.
        if agreeing.count() >= spikes::LED_ON
            && minima.best().is_some_and(|best| space.steps_fit(&best.estimates))
        {
            break;
        }
    }
    let count = minima
        .ends
        .iter()
        .take(spikes::LED_ON)
        .filter(|end| is_near_best(&minima, end, spikes::WORTH_LEADING_ON))
        .count();
    minima.ends.truncate(count);
    (minima.ends, work)
}
