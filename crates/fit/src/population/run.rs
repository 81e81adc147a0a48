//! Fits a population from no start values. A pooled fit, in which all experiments are alike, has its own search,
//! and each of its good optima starts one descent.

use std::time::Instant;

use phasefit_base::Cancel;
use phasefit_model::Limits;

use super::coordinates::Coordinates;
use super::descent::{Descent, MAX_ITERATIONS};
use super::marginal::{Marginal, State};
use super::summary::{Population, summarise};
use crate::options::{FitOptions, Optimizer};
use crate::outcome::{Ending, FitError, Iteration, Optimum, Outcome, Progress};
use crate::problem::{Objective, Problem};

/// The most optima of the pooled fit that are followed.
const MAX_FOLLOWED: usize = 3;
/// They are those whose −2 log L is within this of the best, or within this much for each measurement.
const WORTH_FOLLOWING: (f64, f64) = (6.0, 0.02);
/// Two descents ended at one optimum if no typical or shared value differs by more than this share.
const SAME_VALUE: f64 = 0.05;

impl Problem {
    pub(crate) fn fit_population(
        &self,
        from: Option<&[f64]>,
        cancel: &Cancel,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Outcome, FitError> {
        let (began, options) = (Instant::now(), self.options());
        let (mut starts, mut evaluations, mut is_start_unsettled) =
            (vec![from.unwrap_or(self.start()).to_vec()], 0, false);
        if from.is_none() && options.optimizer != Optimizer::None {
            let options = FitOptions { is_pooled: true, only: None, max_iterations: None, ..options.clone() };
            let pooled =
                Self::new(self.system().clone(), self.experiments().clone(), *self.solver(), options)?;
            let count_starts = |news| {
                if matches!(news, Progress::Searched { .. }) {
                    progress(news)
                }
            };
            let fit = pooled.fit_unchecked(None, cancel, &count_starts)?;
            let level = fit.rss + WORTH_FOLLOWING.0.max(WORTH_FOLLOWING.1 * self.measured().len() as f64);
            let others =
                fit.search.iter().flat_map(|search| &search.alternatives).filter(|other| other.rss <= level);
            let optima = [&fit.estimates].into_iter().chain(others.map(|other| &other.estimates));
            starts = optima.take(MAX_FOLLOWED).map(|values| self.unpooled(&pooled, values)).collect();
            (evaluations, is_start_unsettled) =
                (fit.evaluations, fit.search.is_some_and(|search| !search.is_settled));
        }
        let (mut best_shown, mut ends) = (f64::INFINITY, Vec::new());
        let mut show = |point: &Iteration| {
            if point.rss < best_shown {
                best_shown = point.rss;
                progress(Progress::Improved(point.clone()));
            }
        };
        let mut first_error = None;
        for start in &starts {
            match self.descend_from(start, cancel, &mut show) {
                Ok(end) => ends.push(end),
                Err(error) => _ = first_error.get_or_insert(error),
            }
        }
        evaluations += ends.iter().map(|end| end.evaluations).sum::<usize>();
        ends.sort_by(|a, b| a.rss.total_cmp(&b.rss));
        let mut ends = ends.into_iter();
        let mut best = ends.next().ok_or_else(|| first_error.unwrap_or(FitError::Stopped))?;
        let differs = |other: &Outcome| {
            let shared = self
                .unknowns()
                .iter()
                .zip(other.estimates.iter().zip(&best.estimates))
                .filter(|(own, _)| own.experiment.is_none());
            other.ending.is_converged() && { shared }
                .any(|(_, (a, b))| (a - b).abs() > SAME_VALUE * a.abs().max(b.abs()))
        };
        let rival =
            ends.find(differs).map(|other| Optimum { rss: other.rss, estimates: other.estimates, starts: 1 });
        let seconds = began.elapsed().as_secs_f64();
        if let Some(population) = &mut best.population {
            (population.rival, population.is_start_unsettled) = (rival, is_start_unsettled);
            if options.optimizer == Optimizer::None {
                population.covariance.clear();
            }
            population.criterion_of_curves = Objective::new(self, &Cancel::default()).rss(&best.estimates)?;
        }
        self.check_model_values(&best.estimates, best.ending, cancel)?;
        Ok(Outcome {
            evaluations,
            seconds,
            ending: if cancel.is_requested() { Ending::Stopped } else { best.ending },
            ..best
        })
    }

    /// The estimates in which every experiment has the pooled fit's values.
    fn unpooled(&self, pooled: &Self, values: &[f64]) -> Vec<f64> {
        let mut estimates = vec![0.0; self.unknowns().len()];
        for (unknown, &value) in pooled.unknowns().iter().zip(values) {
            let first = self.unknowns().partition_point(|own| own.parameter < unknown.parameter);
            let count = if self.unknowns()[first].is_typical { 1 + self.experiments().len() } else { 1 };
            estimates[first + unknown.experiment.unwrap_or(0)..][..count].fill(value);
        }
        estimates
    }

    fn descend_from(
        &self,
        start: &[f64],
        cancel: &Cancel,
        show: &mut dyn FnMut(&Iteration),
    ) -> Result<Outcome, FitError> {
        let mut objective = Objective::new(self, cancel);
        objective.may_run_in_parallel = true;
        objective.rss(start).map_err(|error| match error {
            FitError::Failed(cause) => {
                FitError::Failed(format!("the fit cannot start from these values: {cause}"))
            }
            other => other,
        })?;
        let (mut coordinates, point) = Coordinates::new(self, start, &objective.fitted_noise().values);
        let is_evaluated = self.options().optimizer == Optimizer::None;
        for column in (0..self.design.columns.len()).filter(|_| is_evaluated) {
            coordinates.bounds[column] = Limits { lower: point[column], upper: point[column] };
        }
        let mut marginal = Marginal::new(coordinates, start, cancel);
        let state = marginal.begin(point, start).ok_or_else(|| match cancel.is_requested() {
            true => FitError::Stopped,
            false => FitError::Failed(
                "the model has no finite derivatives at the population's start values".into(),
            ),
        })?;
        let (mut history, mut history_iterations) = (Vec::new(), Vec::new());
        let mut report = |marginal: &Marginal, state: &State, iteration: usize| {
            let point = Iteration { rss: 2.0 * state.cost, estimates: marginal.estimates(state) };
            show(&point);
            history.push(point);
            history_iterations.push(iteration);
        };
        let max_iterations = self.options().max_iterations.unwrap_or(MAX_ITERATIONS);
        let mut descent = Descent { marginal, state, iterations: 0, max_iterations, report: &mut report };
        let (ending, curvature) = descent.run();
        let Descent { mut marginal, state, iterations, .. } = descent;
        let drawn = marginal.drawn(&state);
        let (estimates, drawn) = (marginal.estimates(&state), marginal.estimates(&drawn));
        Ok(Outcome {
            changed_signs: self.outside_sign_rule(&estimates),
            estimates,
            rss: 2.0 * state.cost,
            ending: if is_evaluated && ending.is_converged() { Ending::Evaluated } else { ending },
            history,
            history_iterations,
            grid_points: 0,
            iterations,
            evaluations: marginal.evaluations(),
            search: None,
            seconds: 0.0,
            tightening: self.solver().tightening,
            solver_doubt: None,
            population: Some(Population { drawn, ..summarise(&marginal, &state, curvature.as_ref()) }),
        })
    }
}
