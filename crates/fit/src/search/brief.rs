//! Fits on a small budget, for a caller that tries many models on one thread each.

use std::ops::Range;

use phasefit_base::Cancel;

use super::start::{SearchSpace, Stream, steps_allowed};
use crate::local::{LocalFit, LocalOptions, trust_region};
use crate::problem::{Objective, Problem, Relaxation};
use crate::tuning::brief;
use crate::tuning::stages::StageTolerances;

/// Where a brief fit ended.
pub struct BriefFit {
    /// A value for each unknown.
    pub estimates: Vec<f64>,
    /// The model's value for each measurement.
    pub predicted: Vec<f64>,
}

impl Problem {
    /// One local fit from `from`. If `is_nudged`, the solution is first pulled towards the measurements.
    /// It adds its cost to `work`, in rough nanoseconds.
    pub fn fit_briefly(
        &self,
        from: &[f64],
        is_nudged: bool,
        cancel: &Cancel,
        work: &mut u64,
    ) -> Option<BriefFit> {
        let (mut objective, limits, log_scales) =
            (self.brief_objective(cancel), self.limits(false), self.log_scales());
        let mut minimize = |point: &[f64], relaxation, stage: StageTolerances| {
            objective.relaxation = relaxation;
            let options = LocalOptions::of_stage(stage, &limits, &log_scales);
            trust_region::minimize(&mut objective, point, options, &mut |_, _| {}).ok()
        };
        let mut point = from.to_vec();
        for gain in brief::GAINS.into_iter().filter(|_| is_nudged) {
            let nudged = Relaxation { gain, is_balanced: true, ..Relaxation::NONE };
            point = minimize(&point, nudged, brief::NUDGED).map_or(point, |fit| fit.estimates);
        }
        let fit = minimize(&point, Relaxation::NONE, brief::LAST);
        let fit = fit.and_then(|fit| finished(&mut objective, fit));
        *work += objective.work;
        fit
    }

    /// The best of these starts of the global search. It adds its cost to `work`.
    pub fn search_briefly(&self, starts: Range<usize>, cancel: &Cancel, work: &mut u64) -> Option<BriefFit> {
        let limits = self.limits(false);
        let space = SearchSpace { problem: self, limits: &limits, cancel, stream: Stream::WithSigns };
        let (last_work, mut best) = (*work + brief::WORK_PER_START * starts.len() as u64, None::<LocalFit>);
        for number in starts {
            if *work > last_work || cancel.is_requested() {
                break;
            }
            let result = space.run_start(number, &Vec::from_iter(&best));
            *work += result.work;
            let is_better = |fit: &LocalFit| {
                best.as_ref().is_none_or(|best| fit.rss < best.rss)
                    && !self.variation(&fit.estimates, cancel).has_unseen_cycles()
            };
            best = result.fit.filter(is_better).or(best);
        }
        finished(&mut self.brief_objective(cancel), best?)
    }

    fn brief_objective(&self, cancel: &Cancel) -> Objective<'_> {
        let mut objective = Objective::new(self, cancel);
        objective.budget.steps = steps_allowed(self);
        objective
    }
}

fn finished(objective: &mut Objective, fit: LocalFit) -> Option<BriefFit> {
    objective.evaluate(&fit.estimates, brief::LAST.accuracy, false).ok()?;
    Some(BriefFit { estimates: fit.estimates, predicted: objective.predicted().to_vec() })
}
