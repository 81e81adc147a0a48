//! Bounded trust-region least squares. Early solves are rough, and the last is at full accuracy.

use phasefit_model::Limits;

use super::options::{LocalFit, LocalOptions, MAX_ITERATIONS};
use super::point::Point;
use super::trust_step::{Proposal, TrustStep};
use crate::outcome::{Ending, FitError};
use crate::problem::{Failure, Objective};
use crate::tuning::large::{HOPE, RECENT_STEPS};
use crate::tuning::minima::SOLVER_ERROR_GROWTH;

/// The solver's tolerance in the first iterations, when steps change the RSS by far more than that.
const ROUGHEST_ACCURACY: f64 = 1e-3;
// The gain ratio is the fall of the RSS over the fall that the linear model promised.
/// A step is accepted if it gains anything at all.
const ACCEPTED_GAIN: f64 = 1e-4;
/// Below this, a step may have climbed the wall of a curved valley, so a correction is tried.
const CORRECTED_GAIN: f64 = 0.1;
/// Below this the linear model is poor, and the radius is halved.
const POOR_GAIN: f64 = 0.25;
/// Below this the step did harm, and the radius is quartered.
const HARMFUL_GAIN: f64 = -0.5;
/// Above this the linear model is good, and the radius is doubled.
const GOOD_GAIN: f64 = 0.7;
/// A correction is at most this share of the step that it corrects, or it would be a step of its own.
const CORRECTION_SHARE: f64 = 0.2;
/// Convergence is fast while each step promises less than this share of the last.
const FAST_CONVERGENCE: f64 = 0.6;
/// A trial point may take this many solver steps, and [`TRIAL_STEP_FACTOR`] times the last point's. A region
/// that is far harder to solve is not worth waiting for.
const TRIAL_STEPS: u64 = 3000;
const TRIAL_STEP_FACTOR: u64 = 100;

/// The largest trust radius, in units of each unknown's own size. Longer steps leap across zeros and poles
/// into other basins.
fn largest_radius(unknowns: usize) -> f64 {
    0.6 * (unknowns as f64 / 9.0).sqrt().max(1.0)
}

impl<'p> Objective<'p> {
    /// One trust-region fit at full accuracy. Give an unknown equal limits to hold it there.
    pub fn refit(&mut self, start: &[f64], limits: &[Limits]) -> Result<LocalFit, FitError> {
        let log_scales = self.problem.log_scales();
        let options = LocalOptions {
            max_evaluations: usize::MAX,
            max_iterations: MAX_ITERATIONS,
            ..self.users_options(limits, &log_scales)
        };
        let fit = minimize(self, start, options, &mut |_, _| {}).map_err(|failure| self.explain(failure))?;
        Ok(LocalFit { rss: self.problem.noise.criterion_at(fit.rss), ..fit })
    }
}

/// Minimises the RSS from `start`. It fails only if the start cannot be solved; later failures are rejected
/// steps. `report` gets the start and each accepted point.
pub(crate) fn minimize(
    objective: &mut Objective,
    start: &[f64],
    options: LocalOptions,
    report: &mut dyn FnMut(&[f64], f64),
) -> Result<LocalFit, Failure> {
    let is_exact = objective.full_accuracy() == 0.0;
    let final_accuracy = if is_exact { 0.0 } else { objective.full_accuracy().max(options.accuracy) };
    let mut current = Point::new(
        objective.problem,
        start.iter().zip(options.limits).map(|(&value, limits)| limits.clamp(value)).collect(),
    );
    if let Err(failure) =
        current.evaluate(objective, if is_exact { 0.0 } else { ROUGHEST_ACCURACY.max(final_accuracy) })
    {
        // A rough solve can wander off where an accurate one does not.
        if failure.is_stop() || is_exact || options.accuracy > 0.0 {
            return Err(failure);
        }
        current.evaluate(objective, final_accuracy)?;
    }
    report(&current.estimates, current.rss);
    let most_steps = objective.budget.steps;
    let mut region = TrustRegion {
        trial: Point::new(objective.problem, current.estimates.clone()),
        current,
        stepper: TrustStep::new(start.len()),
        last_evaluation: (objective.evaluations - 1).saturating_add(options.max_evaluations),
        last_work: objective.work.saturating_add(options.max_work),
        objective,
        options,
        final_accuracy,
        radius: largest_radius(start.len()),
        last_predicted: f64::INFINITY,
        rejections: 0,
        iterations: 0,
        costs: Vec::new(),
    };
    let ending = region.run(most_steps, report);
    let TrustRegion { objective, mut current, iterations, .. } = region;
    objective.budget.steps = most_steps;
    if ending != Ending::Stopped && current.accuracy > final_accuracy {
        current.evaluate(objective, final_accuracy)?;
    }
    Ok(LocalFit { estimates: current.estimates, rss: current.rss, ending, iterations })
}

struct TrustRegion<'a, 'p> {
    objective: &'a mut Objective<'p>,
    options: LocalOptions<'a>,
    current: Point<'p>,
    trial: Point<'p>,
    stepper: TrustStep,
    final_accuracy: f64,
    radius: f64,
    last_predicted: f64,
    /// The steps rejected since the last accepted one.
    rejections: u32,
    iterations: usize,
    /// The cost before each accepted step.
    costs: Vec<f64>,
    last_evaluation: usize,
    last_work: u64,
}

impl TrustRegion<'_, '_> {
    fn is_accurate(&self) -> bool {
        self.current.accuracy <= self.final_accuracy
    }

    /// How far the solver's error can move the present RSS.
    fn noise(&self) -> f64 {
        let error = (SOLVER_ERROR_GROWTH * self.current.accuracy).max(4.0 * f64::EPSILON)
            * self.current.weighted_norm;
        error * (2.0 * self.current.rss.sqrt() + error)
    }

    fn run(&mut self, most_steps: u64, report: &mut dyn FnMut(&[f64], f64)) -> Ending {
        loop {
            self.current.set_scaling_and_bounds(self.options, &self.objective.sizes, &mut self.stepper);
            let proposal = self.stepper.propose(&mut self.current.normal, self.radius);
            let ending = self.convergence(proposal);
            if self.objective.budget.cancel.is_requested() {
                return Ending::Stopped;
            } else if let (Some(ending), true) = (ending, self.is_accurate()) {
                return ending;
            } else if self.iterations >= self.options.max_iterations || self.is_outrun() {
                return Ending::IterationLimit;
            } else if self.objective.evaluations >= self.last_evaluation
                || self.objective.work >= self.last_work
            {
                return Ending::EvaluationLimit;
            }
            let accuracy = if ending.is_some() { self.final_accuracy } else { self.accuracy_for(proposal) };
            if ending.is_some() || (self.rejections > 0 && accuracy < 0.1 * self.current.accuracy) {
                // The doubt may lie in the rough RSS of the present point, not in the steps from it.
                self.objective.budget.steps = most_steps;
                match self.current.evaluate(self.objective, accuracy) {
                    Ok(()) => (self.radius, self.rejections) = (self.radius.max(1e-3), 0),
                    Err(failure) => return if failure.is_stop() { Ending::Stopped } else { Ending::Stalled },
                }
                continue;
            }
            if self.rejections == 0 {
                self.objective.budget.steps =
                    most_steps.min(TRIAL_STEPS + TRIAL_STEP_FACTOR * self.objective.last_steps);
            }
            if self.try_step(proposal, accuracy) {
                self.costs.push(self.current.rss);
                std::mem::swap(&mut self.current, &mut self.trial);
                (self.rejections, self.iterations, self.last_predicted) =
                    (0, self.iterations + 1, proposal.predicted);
                report(&self.current.estimates, self.current.rss);
            } else {
                self.rejections += 1;
            }
        }
    }

    /// Whether the rival is out of reach at the recent rate of progress.
    fn is_outrun(&self) -> bool {
        let Some(earlier) = self.costs.len().checked_sub(RECENT_STEPS).map(|place| self.costs[place]) else {
            return false;
        };
        (self.current.rss / self.options.rival).ln() > HOPE * (earlier / self.current.rss).ln()
    }

    fn convergence(&mut self, proposal: Proposal) -> Option<Ending> {
        let Point { rss, accuracy, weighted_norm, .. } = self.current;
        let floor =
            if self.is_accurate() { (0.1 * accuracy.max(f64::EPSILON) * weighted_norm).powi(2) } else { 0.0 };
        if proposal.unconstrained <= floor.max(self.options.rss_tolerance * rss)
            && (proposal.is_newton || self.radius > 0.05)
        {
            return Some(Ending::RssSettled);
        }
        let is_lost_in_noise = self.rejections > 1 && proposal.unconstrained < 1e-3 * self.noise();
        if proposal.length > self.options.parameter_tolerance && self.radius > 1e-14 && !is_lost_in_noise {
            return None;
        }
        let promised = if proposal.is_newton {
            0.0
        } else {
            self.stepper.propose(&mut self.current.normal, 1e-2).predicted
        };
        Some(if promised <= 1e-4 * rss + 10.0 * self.noise() {
            Ending::ParametersSettled
        } else {
            Ending::Stalled
        })
    }

    /// Whether full Gauss-Newton steps shrink fast. They then need no checking, only a solver error below the
    /// next step's gain.
    fn is_converging_fast(&self, proposal: Proposal) -> bool {
        proposal.is_newton
            && self.rejections == 0
            && proposal.predicted < FAST_CONVERGENCE * self.last_predicted
    }

    fn accuracy_for(&self, proposal: Proposal) -> f64 {
        let Point { rss, accuracy, weighted_norm, .. } = self.current;
        let fall = proposal.predicted.max(0.0);
        let needed = if self.is_converging_fast(proposal) {
            let next_fall = fall * (fall / self.last_predicted).max(1e-2);
            if next_fall <= self.options.rss_tolerance * rss {
                0.0
            } else {
                next_fall.sqrt() / (SOLVER_ERROR_GROWTH * weighted_norm)
            }
        } else {
            fall / (2.0 * SOLVER_ERROR_GROWTH * weighted_norm * rss.sqrt())
        };
        needed.min(accuracy).max(self.final_accuracy)
    }

    /// Returns whether `trial` is to be accepted, and adjusts the radius.
    fn try_step(&mut self, proposal: Proposal, accuracy: f64) -> bool {
        self.trial.estimates.copy_from_slice(&self.current.estimates);
        self.trial.take_step(self.options, &self.stepper);
        let is_solved = proposal.predicted > 0.0 && self.trial.evaluate(self.objective, accuracy).is_ok();
        let fall = self.current.rss - self.trial.rss;
        let mut gain_ratio = match is_solved {
            false => -1.0,
            true if self.is_converging_fast(proposal)
                && (fall - proposal.predicted).abs() < self.noise().min(0.05 * self.current.rss) =>
            {
                1.0
            }
            true => fall / proposal.predicted,
        };
        let length = proposal.length.min(self.radius);
        if is_solved && gain_ratio < CORRECTED_GAIN && self.objective.evaluations < self.last_evaluation {
            gain_ratio = self.second_order_correction(proposal, length).unwrap_or(gain_ratio);
        }
        if gain_ratio < POOR_GAIN {
            self.radius = length * if gain_ratio > HARMFUL_GAIN { 0.5 } else { 0.25 };
        } else if gain_ratio > GOOD_GAIN {
            self.radius = self
                .radius
                .max(2.0 * proposal.length)
                .min(self.options.boldness * largest_radius(self.current.estimates.len()));
        }
        gain_ratio >= ACCEPTED_GAIN
    }

    /// A good step along a curved valley ends high on its wall. If a short second step promises to mend that,
    /// this takes it and returns the gain ratio of the two together.
    fn second_order_correction(&mut self, first: Proposal, length: f64) -> Option<f64> {
        self.trial.set_scaling_and_bounds(self.options, &self.objective.sizes, &mut self.stepper);
        let second = self.stepper.propose(&mut self.trial.normal, CORRECTION_SHARE * length);
        if self.trial.rss - second.predicted > self.current.rss - 0.5 * first.predicted {
            return None;
        }
        self.trial.take_step(self.options, &self.stepper);
        let is_solved = self.trial.evaluate(self.objective, self.trial.accuracy).is_ok();
        Some(if is_solved { (self.current.rss - self.trial.rss) / first.predicted } else { -1.0 })
    }
}
