//! Bounded trust-region least squares. Early solves are rough, and the last is at full accuracy.

use phasefit_model::Limits;

use super::objective::{Failure, Objective};
use super::outcome::{Ending, FitError};
use super::point::Point;
use super::trust_step::{Proposal, TrustStep};

const ROUGHEST_ACCURACY: f64 = 1e-3;
/// A whole solve is taken to be this many times less accurate than each of its steps.
const ERROR_GROWTH: f64 = 10.0;
const MOST_ITERATIONS: usize = 2000;

/// In units of each unknown's own size. Longer steps leap across zeros and poles into other basins.
fn largest_radius(unknowns: usize) -> f64 {
    0.6 * (unknowns as f64 / 9.0).sqrt().max(1.0)
}

/// Where one local fit ended.
#[derive(Clone, Debug)]
pub struct LocalFit {
    pub estimates: Vec<f64>,
    pub rss: f64,
    pub ending: Ending,
    pub iterations: usize,
}

/// Where a local fit may go and when it ends.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    /// Equal ends hold an unknown.
    pub limits: &'a [Limits],
    /// These move by factors.
    pub log_scales: &'a [bool],
    /// The solver's tolerance at the end, if looser than its own.
    pub accuracy: f64,
    pub rss_tolerance: f64,
    pub parameter_tolerance: f64,
    pub max_iterations: usize,
    pub max_evaluations: usize,
    /// See `Sampler::work`.
    pub max_work: u64,
}

impl<'p> Objective<'p> {
    /// One trust-region fit at full accuracy. Give an unknown equal limits to hold it there.
    pub fn refit(&mut self, start: &[f64], limits: &[Limits]) -> Result<LocalFit, FitError> {
        let log_scales = self.problem.log_scales();
        let rules = Rules {
            max_evaluations: usize::MAX,
            max_iterations: MOST_ITERATIONS,
            ..self.users_rules(limits, &log_scales)
        };
        minimize(self, start, rules, &mut |_, _| {}).map_err(|failure| self.explain(failure))
    }

    pub(super) fn users_rules<'a>(&self, limits: &'a [Limits], log_scales: &'a [bool]) -> Rules<'a> {
        let options = self.problem.options();
        // Without a solver's error, twice the digits cost almost nothing.
        let power = if self.problem.is_curve_fit() { 2 } else { 1 };
        Rules {
            limits,
            log_scales,
            accuracy: 0.0,
            rss_tolerance: options.rss_tolerance.powi(power).max(1e-15),
            parameter_tolerance: options.parameter_tolerance.powi(power).max(1e-13),
            max_iterations: options.max_iterations.unwrap_or(MOST_ITERATIONS),
            max_evaluations: options.max_evaluations.unwrap_or(usize::MAX),
            max_work: u64::MAX,
        }
    }
}

/// Fails only if the start cannot be solved; later failures are rejected steps. `report` gets the start
/// and each accepted point.
pub(super) fn minimize(
    objective: &mut Objective,
    start: &[f64],
    rules: Rules,
    report: &mut dyn FnMut(&[f64], f64),
) -> Result<LocalFit, Failure> {
    let is_exact = objective.full_accuracy() == 0.0;
    let final_accuracy = if is_exact { 0.0 } else { objective.full_accuracy().max(rules.accuracy) };
    let mut here = Point::new(
        objective.problem,
        start.iter().zip(rules.limits).map(|(&value, limits)| limits.clamp(value)).collect(),
    );
    if let Err(failure) =
        here.evaluate(objective, if is_exact { 0.0 } else { ROUGHEST_ACCURACY.max(final_accuracy) })
    {
        // A rough solve can wander off where an accurate one does not.
        if failure.is_stop() || is_exact || rules.accuracy > 0.0 {
            return Err(failure);
        }
        here.evaluate(objective, final_accuracy)?;
    }
    report(&here.estimates, here.rss);
    let most_steps = objective.budget.steps;
    let mut descent = Descent {
        there: Point::new(objective.problem, here.estimates.clone()),
        here,
        stepper: TrustStep::new(start.len()),
        last_evaluation: (objective.evaluations - 1).saturating_add(rules.max_evaluations),
        last_work: objective.work.saturating_add(rules.max_work),
        objective,
        rules,
        final_accuracy,
        radius: largest_radius(start.len()),
        last_predicted: f64::INFINITY,
        rejections: 0,
        iterations: 0,
    };
    let ending = descent.run(most_steps, report);
    let Descent { objective, mut here, iterations, .. } = descent;
    objective.budget.steps = most_steps;
    if ending != Ending::Stopped && here.accuracy > final_accuracy {
        here.evaluate(objective, final_accuracy)?;
    }
    Ok(LocalFit { estimates: here.estimates, rss: here.rss, ending, iterations })
}

struct Descent<'a, 'p> {
    objective: &'a mut Objective<'p>,
    rules: Rules<'a>,
    here: Point<'p>,
    /// The point on trial.
    there: Point<'p>,
    stepper: TrustStep,
    final_accuracy: f64,
    radius: f64,
    last_predicted: f64,
    /// Since the last accepted step.
    rejections: u32,
    iterations: usize,
    last_evaluation: usize,
    last_work: u64,
}

impl Descent<'_, '_> {
    fn is_accurate(&self) -> bool {
        self.here.accuracy <= self.final_accuracy
    }

    /// How far the solver's error can move the present RSS.
    fn noise(&self) -> f64 {
        let error = (ERROR_GROWTH * self.here.accuracy).max(4.0 * f64::EPSILON) * self.here.signal;
        error * (2.0 * self.here.rss.sqrt() + error)
    }

    fn run(&mut self, most_steps: u64, report: &mut dyn FnMut(&[f64], f64)) -> Ending {
        loop {
            self.here.measure_room(self.rules, &self.objective.sizes, &mut self.stepper);
            let proposal = self.stepper.propose(&mut self.here.normal, self.radius);
            let ending = self.convergence(proposal);
            if self.objective.budget.cancel.is_requested() {
                return Ending::Stopped;
            } else if let (Some(ending), true) = (ending, self.is_accurate()) {
                return ending;
            } else if self.iterations >= self.rules.max_iterations {
                return Ending::IterationLimit;
            } else if self.objective.evaluations >= self.last_evaluation
                || self.objective.work >= self.last_work
            {
                return Ending::EvaluationLimit;
            }
            let accuracy = if ending.is_some() { self.final_accuracy } else { self.accuracy_for(proposal) };
            if ending.is_some() || (self.rejections > 0 && accuracy < 0.1 * self.here.accuracy) {
                // The doubt may lie in the rough RSS of the present point, not in the steps from it.
                self.objective.budget.steps = most_steps;
                match self.here.evaluate(self.objective, accuracy) {
                    Ok(()) => (self.radius, self.rejections) = (self.radius.max(1e-3), 0),
                    Err(failure) => return if failure.is_stop() { Ending::Stopped } else { Ending::Stalled },
                }
                continue;
            }
            if self.rejections == 0 {
                // A step into a region that is far harder to solve is not worth waiting for.
                self.objective.budget.steps = most_steps.min(3000 + 100 * self.objective.last_steps);
            }
            if self.try_step(proposal, accuracy) {
                std::mem::swap(&mut self.here, &mut self.there);
                (self.rejections, self.iterations, self.last_predicted) =
                    (0, self.iterations + 1, proposal.predicted);
                report(&self.here.estimates, self.here.rss);
            } else {
                self.rejections += 1;
            }
        }
    }

    fn convergence(&mut self, proposal: Proposal) -> Option<Ending> {
        let Point { rss, accuracy, signal, .. } = self.here;
        let floor =
            if self.is_accurate() { (0.1 * accuracy.max(f64::EPSILON) * signal).powi(2) } else { 0.0 };
        if proposal.unhindered <= floor.max(self.rules.rss_tolerance * rss)
            && (proposal.is_newton || self.radius > 0.05)
        {
            return Some(Ending::RssSettled);
        }
        let is_lost_in_noise = self.rejections > 1 && proposal.unhindered < 1e-3 * self.noise();
        if proposal.length > self.rules.parameter_tolerance && self.radius > 1e-14 && !is_lost_in_noise {
            return None;
        }
        let promised = if proposal.is_newton {
            0.0
        } else {
            self.stepper.propose(&mut self.here.normal, 1e-2).predicted
        };
        Some(if promised <= 1e-4 * rss + 10.0 * self.noise() {
            Ending::ParametersSettled
        } else {
            Ending::Stalled
        })
    }

    /// While full steps shrink fast they need no checking, only an error below the next step's.
    fn is_homing_in(&self, proposal: Proposal) -> bool {
        proposal.is_newton && self.rejections == 0 && proposal.predicted < 0.6 * self.last_predicted
    }

    fn accuracy_for(&self, proposal: Proposal) -> f64 {
        let Point { rss, accuracy, signal, .. } = self.here;
        let fall = proposal.predicted.max(0.0);
        let needed = if self.is_homing_in(proposal) {
            let next_fall = fall * (fall / self.last_predicted).max(1e-2);
            if next_fall <= self.rules.rss_tolerance * rss {
                0.0
            } else {
                next_fall.sqrt() / (ERROR_GROWTH * signal)
            }
        } else {
            fall / (2.0 * ERROR_GROWTH * signal * rss.sqrt())
        };
        needed.min(accuracy).max(self.final_accuracy)
    }

    /// Returns whether `there` is to be accepted, and adjusts the radius.
    fn try_step(&mut self, proposal: Proposal, accuracy: f64) -> bool {
        self.there.estimates.copy_from_slice(&self.here.estimates);
        self.there.take_step(self.rules, &self.stepper);
        let is_solved = proposal.predicted > 0.0 && self.there.evaluate(self.objective, accuracy).is_ok();
        let fall = self.here.rss - self.there.rss;
        let mut quality = match is_solved {
            false => -1.0,
            true if self.is_homing_in(proposal)
                && (fall - proposal.predicted).abs() < self.noise().min(0.05 * self.here.rss) =>
            {
                1.0
            }
            true => fall / proposal.predicted,
        };
        let length = proposal.length.min(self.radius);
        if is_solved && quality < 0.1 && self.objective.evaluations < self.last_evaluation {
            quality = self.return_to_the_valley(proposal, length).unwrap_or(quality);
        }
        if quality < 0.25 {
            self.radius = length * if quality > -0.5 { 0.5 } else { 0.25 };
        } else if quality > 0.7 {
            self.radius =
                self.radius.max(2.0 * proposal.length).min(largest_radius(self.here.estimates.len()));
        }
        quality >= 1e-4
    }

    /// A good step along a curved valley ends high on its wall. If a short second step promises to mend that,
    /// this takes it and returns the quality of the two together.
    fn return_to_the_valley(&mut self, first: Proposal, length: f64) -> Option<f64> {
        self.there.measure_room(self.rules, &self.objective.sizes, &mut self.stepper);
        let second = self.stepper.propose(&mut self.there.normal, 0.2 * length);
        if self.there.rss - second.predicted > self.here.rss - 0.5 * first.predicted {
            return None;
        }
        self.there.take_step(self.rules, &self.stepper);
        let is_solved = self.there.evaluate(self.objective, self.there.accuracy).is_ok();
        Some(if is_solved { (self.here.rss - self.there.rss) / first.predicted } else { -1.0 })
    }
}
