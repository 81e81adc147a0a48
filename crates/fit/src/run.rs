//! Runs a fit as its options ask, and keeps the record of it.

use std::time::Instant;

use phasefit_base::Cancel;
use phasefit_base::number::grouped;
use phasefit_model::Limits;
use rand::RngExt;
use rayon::prelude::*;

use super::guess::Draw;
use super::objective::{Failure, Objective};
use super::options::{ErrorModel, Optimizer, Starts};
use super::outcome::{Ending, FitError, Iteration, Outcome, Progress, Search};
use super::problem::Problem;
use super::residuals::SMALLEST_RATIO;
use super::strategy::random_numbers;
use super::tally::Tally;
use super::thinning::Thinned;
use super::trust_region::{LocalFit, Rules};
use super::{grid, nelder_mead, search, trust_region};

const MOST_RANDOM_STARTS: usize = 100_000;
const STARTS_PER_REPORT: usize = 16;
/// The fit from guessed start values only opens the search, so it is not worth many evaluations.
const EVALUATIONS_FROM_A_GUESS: usize = 60;

/// Streams the improvements and remembers them.
pub(super) struct Journal<'a> {
    progress: &'a (dyn Fn(Progress) + Sync),
    history: Vec<Iteration>,
    pub evaluations: usize,
    pub is_muted: bool,
}

impl Journal<'_> {
    pub fn announce(&self, progress: Progress) {
        (self.progress)(progress);
    }

    /// Records the point if it is the best so far.
    pub fn offer(&mut self, estimates: &[f64], rss: f64) {
        if !self.is_muted && self.history.last().is_none_or(|last| rss < last.rss) {
            let iteration = Iteration { rss, estimates: estimates.to_vec() };
            self.announce(Progress::Improved(iteration.clone()));
            self.history.push(iteration);
        }
    }
}

impl Problem {
    /// Fits as the options say. Given `from`, it makes one local fit from there instead.
    pub fn fit(
        &self,
        from: Option<&[f64]>,
        cancel: &Cancel,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Outcome, FitError> {
        if from.is_some_and(|from| from.len() != self.unknowns().len()) {
            return Err(FitError::BadInput("the values to start from belong to another model".into()));
        }
        self.compile();
        let began = Instant::now();
        let mut journal = Journal { progress, history: Vec::new(), evaluations: 0, is_muted: false };
        let (fit, search) = match self.optimise(from, cancel, &mut journal) {
            Err(_) if cancel.is_requested() => {
                let Iteration { rss, estimates } =
                    journal.history.last().cloned().ok_or(FitError::Stopped)?;
                (LocalFit { estimates, rss, ending: Ending::Stopped, iterations: 0 }, None)
            }
            result => result?,
        };
        // Rough solves may have reported a little less than the accurate end.
        while journal.history.len() > 1 && journal.history.last().is_some_and(|last| last.rss <= fit.rss) {
            journal.history.pop();
        }
        journal.offer(&fit.estimates, fit.rss);
        let seconds = began.elapsed().as_secs_f64();
        self.check_model_values(&fit, cancel)?;
        Ok(Outcome {
            changed_signs: self.outside_sign_rule(&fit.estimates),
            iterations: fit.iterations.max(journal.history.len() - 1),
            estimates: fit.estimates,
            rss: fit.rss,
            ending: fit.ending,
            history: journal.history,
            evaluations: journal.evaluations,
            search,
            seconds,
        })
    }

    pub(super) fn outside_sign_rule(&self, estimates: &[f64]) -> Vec<usize> {
        let is_outside = |&index: &usize| {
            let unknown = &self.unknowns()[index];
            !unknown.has_stated_limits && unknown.limits.clamp(estimates[index]) != estimates[index]
        };
        (0..estimates.len()).filter(is_outside).collect()
    }

    fn optimise(
        &self,
        from: Option<&[f64]>,
        cancel: &Cancel,
        journal: &mut Journal,
    ) -> Result<(LocalFit, Option<Search>), FitError> {
        let options = self.options();
        let start = match (from, &options.starts) {
            (Some(from), _) => from.to_vec(),
            (None, Starts::Given) => self.start().to_vec(),
            (None, Starts::Grid { points, points_by_label }) => {
                grid::best_point(self, (*points, points_by_label), cancel, journal)?
            }
            (None, Starts::Random(count)) => return self.fit_from_random_starts(*count, cancel, journal),
        };
        let searches =
            from.is_none() && options.optimizer == Optimizer::Auto && options.starts == Starts::Given;
        let is_guessed = self
            .unknowns()
            .iter()
            .all(|unknown| self.model().parameters[unknown.parameter].stated_value().is_none());
        let limits = self.limits(!self.outside_sign_rule(&start).is_empty());
        let mut objective = Objective::new(self, cancel);
        objective.may_share_out = true;
        let thinned = searches.then(|| Thinned::new(self)).flatten();
        let cap =
            (searches && is_guessed).then_some(if thinned.is_some() { 1 } else { EVALUATIONS_FROM_A_GUESS });
        let local = self.fit_locally(&mut objective, &start, (&limits, cap), &mut |estimates, rss| {
            journal.offer(estimates, rss)
        });
        journal.evaluations += objective.evaluations;
        let local = local.map_err(|failure| objective.explain(failure));
        match local {
            Err(FitError::Failed(cause)) if !searches => {
                Err(FitError::Failed(format!("the fit cannot start from these values: {cause}")))
            }
            Ok(fit) if !searches => Ok((fit, None)),
            Err(error @ (FitError::BadInput(_) | FitError::Stopped)) => Err(error),
            local => {
                let cause = local
                    .as_ref()
                    .err()
                    .map_or_else(String::new, |error| format!("; from the start values, {error}"));
                let found = match &thinned {
                    Some(thinned) => thinned.search(local.ok(), cancel, journal),
                    None => search::search(self, local.ok(), cancel, journal),
                };
                let found = found.ok_or_else(|| {
                    FitError::Failed(format!(
                        "the model cannot be solved over the data from any start{cause}"
                    ))
                })?;
                Ok((found.fit, Some(found.search)))
            }
        }
    }

    fn fit_locally(
        &self,
        objective: &mut Objective,
        start: &[f64],
        (limits, most_evaluations): (&[Limits], Option<usize>),
        report: &mut dyn FnMut(&[f64], f64),
    ) -> Result<LocalFit, Failure> {
        let log_scales = self.log_scales();
        let rules = objective.users_rules(limits, &log_scales);
        let rules = Rules { max_evaluations: most_evaluations.unwrap_or(rules.max_evaluations), ..rules };
        let minimize = if self.options().optimizer == Optimizer::NelderMead {
            nelder_mead::minimize
        } else {
            trust_region::minimize
        };
        minimize(objective, start, rules, report)
    }

    fn fit_from_random_starts(
        &self,
        count: usize,
        cancel: &Cancel,
        journal: &mut Journal,
    ) -> Result<(LocalFit, Option<Search>), FitError> {
        if !(1..=MOST_RANDOM_STARTS).contains(&count) {
            let (count, most) = (grouped(count as u64), grouped(MOST_RANDOM_STARTS as u64));
            return Err(FitError::BadInput(format!(
                "the number of random starts must be from 1 to {most}, not {count}"
            )));
        }
        let limits = self.limits(false);
        let fit_one = |number: usize| {
            let mut objective = Objective::new(self, cancel);
            objective.budget.steps /= 10;
            let fit = self.fit_locally(
                &mut objective,
                &self.random_start(&limits, number),
                (&limits, None),
                &mut |_, _| {},
            );
            (fit.ok().filter(|fit| fit.ending != Ending::Stopped), objective.evaluations)
        };
        let mut inspector = Objective::for_inspection(self, cancel);
        let mut tally = Tally::new(inspector.noise_floor(inspector.full_accuracy()));
        for first in (0..count).step_by(STARTS_PER_REPORT).take_while(|_| !cancel.is_requested()) {
            let ends: Vec<_> =
                (first..(first + STARTS_PER_REPORT).min(count)).into_par_iter().map(fit_one).collect();
            for (fit, evaluations) in
                ends.into_iter().filter(|(fit, _)| fit.is_some() || !cancel.is_requested())
            {
                journal.evaluations += evaluations;
                tally.add(fit, true);
            }
            tally.best().inspect(|best| journal.offer(&best.estimates, best.rss));
            journal.announce(Progress::Searched { done: tally.starts(), total: Some(count) });
        }
        let mut best = tally.best().cloned().ok_or_else(|| {
            FitError::Failed("the model cannot be solved from any of the random starts".into())
        })?;
        if cancel.is_requested() {
            best.ending = Ending::Stopped;
        }
        Ok((
            best,
            Some(tally.summary(tally.agreed() > 1, |a, b| {
                !cancel.is_requested() && inspector.is_ridge_between(a, b)
            })),
        ))
    }

    /// Uniform between two limits; else scattered around the start value, or around a guess from the data.
    fn random_start(&self, limits: &[Limits], number: usize) -> Vec<f64> {
        let mut random = random_numbers(self, 2, number);
        let mut start = self.guesser().draw(self, limits, Draw { random: &mut random, spread: 1.0 });
        for ((value, unknown), &Limits { lower, upper }) in start.iter_mut().zip(self.unknowns()).zip(limits)
        {
            let (parameter, share) = (&self.model().parameters[unknown.parameter], random.random::<f64>());
            *value = match parameter.stated_value() {
                _ if (upper - lower).is_finite() && parameter.log_scale && lower * upper > 0.0 => {
                    lower * (upper / lower).powf(share)
                }
                _ if (upper - lower).is_finite() => lower + share * (upper - lower),
                Some(stated) if stated != 0.0 => stated * 3_f64.powf(2.0 * share - 1.0),
                _ => *value,
            };
        }
        start
    }

    /// Relative errors are undefined where the model is 0 or has the wrong sign, so such an RSS means nothing.
    fn check_model_values(&self, fit: &LocalFit, cancel: &Cancel) -> Result<(), FitError> {
        if !matches!(self.options().errors, ErrorModel::Log | ErrorModel::Proportional)
            || fit.ending == Ending::Stopped
        {
            return Ok(());
        }
        let mut objective = Objective::new(self, cancel);
        objective.rss(&fit.estimates)?;
        match objective
            .predicted()
            .iter()
            .zip(self.measured())
            .position(|(predicted, measured)| predicted / measured < SMALLEST_RATIO)
        {
            Some(row) => Err(FitError::Failed(format!(
                "the model is 0 or has the wrong sign for {}, where a relative error is undefined; leave that point out or choose \
                 another error model",
                self.describe_row(row)
            ))),
            None => Ok(()),
        }
    }
}
