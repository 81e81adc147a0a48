//! Runs a fit as its options ask, and keeps the record of it.

use std::time::Instant;

use phasefit_base::Cancel;
use phasefit_model::NoiseKind;
use phasefit_solve::MAX_TIGHTENINGS;

use crate::local::LocalFit;
use crate::options::{Optimizer, Starts};
use crate::outcome::{Ending, FitError, Iteration, Outcome, Progress, Search};
use crate::problem::{Objective, Problem};
use crate::progress::ProgressLog;
use crate::search::{Candidate, Thinned, best_grid_point, global_search};
use crate::tuning::budget::EVALUATIONS_FROM_A_GUESS;
use crate::tuning::minima::{SAME_RSS, SEARCH_AGAIN};

impl Problem {
    /// Fits as the options say. Given `from`, it makes one local fit from there instead. Where a second solve
    /// does not confirm the curves, it fits again with tighter settings.
    pub fn fit(
        &self,
        from: Option<&[f64]>,
        cancel: &Cancel,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Outcome, FitError> {
        let mut outcome = self.fit_unchecked(from, cancel, progress)?;
        let mut tightened = None;
        while !cancel.is_requested() {
            outcome.solver_doubt =
                tightened.as_ref().unwrap_or(self).solver_doubt(&outcome.estimates, cancel);
            let may_go_on = outcome.ending.is_converged() || outcome.ending == Ending::Stalled;
            let is_adaptive = outcome.solver_doubt.as_ref().is_some_and(|doubt| !doubt.is_fixed_step);
            if !(is_adaptive && may_go_on && outcome.tightening < MAX_TIGHTENINGS - 1) {
                break;
            }
            let problem = tightened.insert(self.tightened(outcome.tightening + 1)?);
            let Some(again) = problem.fit_again(&outcome, cancel) else { break };
            outcome = again;
        }
        Ok(outcome)
    }

    /// The fit of this tightened problem, after `looser` was made with curves that were wrong.
    fn fit_again(&self, looser: &Outcome, cancel: &Cancel) -> Option<Outcome> {
        let mut again = self.fit_unchecked(Some(&looser.estimates), cancel, &|_| ()).ok()?;
        let criterion = self.criterion();
        let has_moved = (again.rss - looser.rss).abs() > criterion.margin(looser.rss, SEARCH_AGAIN);
        again.search.clone_from(&looser.search);
        if looser.search.is_some() && looser.tightening == 0 && has_moved {
            let searched = self.fit_unchecked(None, cancel, &|_| ()).ok()?;
            again = if searched.rss <= again.rss + criterion.margin(again.rss, SAME_RSS) {
                searched
            } else {
                Outcome { search: searched.search, ..again }
            };
        }
        (again.ending != Ending::Stopped).then(|| Outcome {
            iterations: looser.iterations + again.iterations,
            history_iterations: again.history_iterations.iter().map(|own| looser.iterations + own).collect(),
            grid_points: looser.grid_points,
            evaluations: looser.evaluations + again.evaluations,
            seconds: looser.seconds + again.seconds,
            ..again
        })
    }

    /// As [`Self::fit`], but it takes the solver's curves as they are.
    pub(crate) fn fit_unchecked(
        &self,
        from: Option<&[f64]>,
        cancel: &Cancel,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Outcome, FitError> {
        if from.is_some_and(|from| from.len() != self.unknowns().len()) {
            return Err(FitError::BadInput("the values to start from belong to another model".into()));
        }
        self.compile();
        if self.is_population() {
            return self.fit_population(from, cancel, progress);
        }
        let began = Instant::now();
        let mut log = ProgressLog {
            progress,
            noise: &self.noise,
            history: Vec::new(),
            numbers: Vec::new(),
            iteration: 0,
            evaluations: 0,
            grid_points: 0,
            is_muted: false,
        };
        let (mut fit, mut search) = match self.optimise(from, cancel, &mut log) {
            Err(_) if cancel.is_requested() => {
                let Iteration { rss, estimates } = log.history.last().cloned().ok_or(FitError::Stopped)?;
                (LocalFit { estimates, rss, ending: Ending::Stopped, iterations: log.iteration }, None)
            }
            result => result?,
        };
        self.wrap_phases(&mut fit, search.as_mut(), cancel);
        // Rough solves may have reported a little less than the accurate end.
        while log.history.len() > 1 && log.history.last().is_some_and(|last| last.rss <= fit.rss) {
            log.history.pop();
        }
        log.numbers.truncate(log.history.len());
        log.iteration = fit.iterations;
        log.offer(&fit.estimates, fit.rss);
        let seconds = began.elapsed().as_secs_f64();
        self.check_model_values(&fit.estimates, fit.ending, cancel)?;
        let ends = search.iter_mut().flat_map(|search| {
            let others = search.alternatives.iter_mut().map(|other| &mut other.rss);
            search.ends.iter_mut().map(|end| &mut end.rss).chain(others)
        });
        let costs = ends.chain(log.history.iter_mut().map(|step| &mut step.rss)).chain([&mut fit.rss]);
        costs.for_each(|cost| *cost = self.noise.criterion_at(*cost));
        let has_many_starts = self.searches() || matches!(self.options().starts, Starts::Random(_));
        let is_one_descent = from.is_some() || !has_many_starts;
        Ok(Outcome {
            changed_signs: self.outside_sign_rule(&fit.estimates),
            iterations: fit.iterations.max(if is_one_descent { 0 } else { log.history.len() - 1 }),
            history_iterations: if is_one_descent { log.numbers } else { Vec::new() },
            grid_points: log.grid_points,
            estimates: fit.estimates,
            rss: fit.rss,
            ending: fit.ending,
            history: log.history,
            evaluations: log.evaluations,
            search,
            seconds,
            tightening: self.solver().tightening,
            solver_doubt: None,
            population: None,
        })
    }

    /// Whether the options ask for the global search.
    fn searches(&self) -> bool {
        self.options().optimizer == Optimizer::Auto && self.options().starts == Starts::Given
    }

    fn optimise(
        &self,
        from: Option<&[f64]>,
        cancel: &Cancel,
        log: &mut ProgressLog,
    ) -> Result<(LocalFit, Option<Search>), FitError> {
        let options = self.options();
        let start = match (from, &options.starts) {
            (Some(from), _) => from.to_vec(),
            (None, Starts::Given) => self.start().to_vec(),
            (None, Starts::Grid { points, points_by_label }) => {
                best_grid_point(self, (*points, points_by_label), cancel, log)?
            }
            (None, Starts::Random(count)) => return self.fit_from_random_starts(*count, cancel, log),
        };
        let searches = from.is_none() && self.searches();
        let is_guessed = self
            .unknowns()
            .iter()
            .all(|unknown| self.model().parameters[unknown.parameter].stated_value().is_none());
        let limits = self.limits(!self.outside_sign_rule(&start).is_empty());
        let mut objective = Objective::new(self, cancel);
        objective.may_run_in_parallel = true;
        let thinned = searches.then(|| Thinned::new(self)).flatten();
        let cap = (searches && is_guessed).then_some(if thinned.is_some() || self.is_large() {
            1
        } else {
            EVALUATIONS_FROM_A_GUESS
        });
        let mut iterations = 0..;
        let local = self.fit_locally(&mut objective, &start, (&limits, cap), &mut |estimates, rss| {
            log.iteration = iterations.next().unwrap_or_default();
            log.offer(estimates, rss)
        });
        log.evaluations += objective.evaluations;
        let local = local.map_err(|failure| objective.explain(failure));
        match local {
            Err(FitError::Failed(cause)) if options.optimizer == Optimizer::None => {
                Err(FitError::Failed(cause))
            }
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
                let known = local.ok().map(|fit| Candidate::from_start(fit, !is_guessed));
                let found = match &thinned {
                    Some(thinned) => thinned.search(known, cancel, log),
                    None => global_search(self, known, cancel, log),
                };
                let found = found.ok_or_else(|| {
                    FitError::Failed(format!(
                        "the model cannot be solved over the data from any start{cause}"
                    ))
                })?;
                Ok((found.best.fit, Some(found.search)))
            }
        }
    }

    /// Refuses a fit whose model lies outside the range of its kind of noise, since its criterion means nothing.
    pub(crate) fn check_model_values(
        &self,
        estimates: &[f64],
        ending: Ending,
        cancel: &Cancel,
    ) -> Result<(), FitError> {
        let has_range = |kind: NoiseKind| kind.is_count() || kind.is_relative();
        if !self.noise_groups().iter().any(|group| has_range(group.kind)) || ending == Ending::Stopped {
            return Ok(());
        }
        let mut objective = Objective::new(self, cancel);
        objective.rss(estimates)?;
        let Some((row, distribution)) = objective.row_out_of_range() else { return Ok(()) };
        let place = self.describe_row(row);
        Err(FitError::Failed(match distribution.kind {
            NoiseKind::Binomial if distribution.centre > 0.5 * distribution.shape => format!(
                "the model reaches or passes the total for {place}; a binomial series is the expected count, the total \
                 times a chance under 1"
            ),
            kind if kind.is_count() => format!(
                "the model is 0 or negative for {place}, so that count could not have happened; check the equations and \
                 the start time, or leave that point out"
            ),
            _ => format!(
                "the model is 0 or has the wrong sign for {place}, where a relative error is undefined; leave that point \
                 out or choose another error model"
            ),
        }))
    }
}
