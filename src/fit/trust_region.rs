//! Bounded trust-region least squares. Early solves are rough, and the last is at full accuracy.

use super::normal::NormalEquations;
use super::objective::{Failure, Objective};
use super::outcome::{Ending, FitError};
use super::trust_step::{Proposal, TrustStep};
use crate::model::Limits;

const ROUGHEST_ACCURACY: f64 = 1e-3;
/// A whole solve is taken to be this many times less accurate than each of its steps.
const ERROR_GROWTH: f64 = 10.0;
const MOST_ITERATIONS: usize = 2000;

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
    let final_accuracy =
        if objective.full_accuracy() == 0.0 { 0.0 } else { objective.full_accuracy().max(rules.accuracy) };
    let estimates: Vec<f64> =
        start.iter().zip(rules.limits).map(|(&value, limits)| limits.clamp(value)).collect();
    let mut descent = Descent {
        normal: NormalEquations::new(&objective.problem.design),
        stepper: TrustStep::new(start.len()),
        was_pinned: vec![false; start.len()],
        trial: estimates.clone(),
        estimates,
        last_evaluation: objective.evaluations.saturating_add(rules.max_evaluations),
        objective,
        rules,
        final_accuracy,
        accuracy: if final_accuracy == 0.0 { 0.0 } else { ROUGHEST_ACCURACY.max(final_accuracy) },
        rss: 0.0,
        signal: 0.0,
        radius: 1.0,
        last_predicted: f64::INFINITY,
        iterations: 0,
    };
    if let Err(failure) = descent.evaluate_here(descent.accuracy) {
        // A rough solve can wander off where an accurate one does not.
        if failure.is_stop() || descent.is_accurate() || rules.accuracy > 0.0 {
            return Err(failure);
        }
        descent.evaluate_here(final_accuracy)?;
    }
    report(&descent.estimates, descent.rss);
    let most_steps = descent.objective.budget.steps;
    let ending = descent.run(most_steps, report);
    descent.objective.budget.steps = most_steps;
    if ending != Ending::Stopped && !descent.is_accurate() {
        descent.evaluate_here(final_accuracy)?;
    }
    Ok(LocalFit { estimates: descent.estimates, rss: descent.rss, ending, iterations: descent.iterations })
}

struct Descent<'a, 'p> {
    objective: &'a mut Objective<'p>,
    rules: Rules<'a>,
    normal: NormalEquations<'p>,
    stepper: TrustStep,
    estimates: Vec<f64>,
    trial: Vec<f64>,
    was_pinned: Vec<bool>,
    rss: f64,
    /// See [`Objective::signal`].
    signal: f64,
    /// The solver's tolerance behind `rss`.
    accuracy: f64,
    final_accuracy: f64,
    radius: f64,
    last_predicted: f64,
    iterations: usize,
    last_evaluation: usize,
}

impl Descent<'_, '_> {
    fn is_accurate(&self) -> bool {
        self.accuracy <= self.final_accuracy
    }

    /// How far the solver's error can move the RSS.
    fn noise(&self, accuracy: f64) -> f64 {
        let error = (ERROR_GROWTH * accuracy).max(4.0 * f64::EPSILON) * self.signal;
        error * (2.0 * self.rss.sqrt() + error)
    }

    fn evaluate_here(&mut self, accuracy: f64) -> Result<(), Failure> {
        let rss = self.objective.evaluate(&self.estimates, accuracy, true)?;
        self.objective.fill(&mut self.normal)?;
        (self.rss, self.accuracy, self.signal) = (rss, accuracy, self.objective.signal());
        Ok(())
    }

    fn run(&mut self, most_steps: u64, report: &mut dyn FnMut(&[f64], f64)) -> Ending {
        let mut rejections = 0;
        loop {
            self.measure_room();
            let proposal = self.stepper.propose(&mut self.normal, self.radius);
            let ending = self.convergence(proposal);
            if let (Some(ending), true) = (ending, self.is_accurate()) {
                return ending;
            } else if self.iterations >= self.rules.max_iterations {
                return Ending::IterationLimit;
            } else if self.objective.evaluations >= self.last_evaluation {
                return Ending::EvaluationLimit;
            }
            let accuracy =
                if ending.is_some() { self.final_accuracy } else { self.accuracy_for(proposal, rejections) };
            if ending.is_some() || (rejections > 0 && accuracy < 0.1 * self.accuracy) {
                // The doubt may lie in the rough RSS of the present point, not in the steps from it.
                self.objective.budget.steps = most_steps;
                match self.evaluate_here(accuracy) {
                    Ok(()) => self.radius = self.radius.max(1e-3),
                    Err(failure) => return if failure.is_stop() { Ending::Stopped } else { Ending::Stalled },
                }
                continue;
            }
            if rejections == 0 {
                // A step into a region that is far harder to solve is not worth waiting for.
                self.objective.budget.steps = most_steps.min(3000 + 100 * self.objective.last_steps);
            }
            match self.try_step(proposal, accuracy, rejections) {
                Ok(true) => {
                    (rejections, self.iterations) = (0, self.iterations + 1);
                    report(&self.estimates, self.rss);
                }
                Ok(false) => rejections += 1,
                Err(_) if self.objective.budget.cancel.is_requested() => return Ending::Stopped,
                Err(_) => return Ending::Stalled,
            }
        }
    }

    /// Sets each unknown's unit of length, and how far it may move.
    fn measure_room(&mut self) {
        let (misfit, reach) = (self.rss.sqrt(), self.signal.max(self.rss.sqrt()));
        for (index, (&value, limits)) in self.estimates.iter().zip(self.rules.limits).enumerate() {
            let effect = self.normal.diagonal[index].sqrt();
            let (down, up) = (limits.lower - value, limits.upper - value);
            let (size, room) = if self.rules.log_scales[index] && value != 0.0 {
                let by_factor = |limit: f64| {
                    if limit / value > 0.0 { value * (limit / value).ln() } else { -value * f64::INFINITY }
                };
                (value.abs(), (by_factor(limits.lower), by_factor(limits.upper)))
            } else {
                // A rate that jumps straight to 0 can hide its neighbours, so it gets there in two steps.
                let share = |distance: f64| {
                    if self.was_pinned[index] || distance.abs() * effect < 0.1 * misfit { 1.0 } else { 0.9 }
                };
                // Near 0, a value's own size says nothing about how far it should move.
                (
                    value.abs().max(self.objective.sizes[index].min(misfit / effect)),
                    (share(down) * down, share(up) * up),
                )
            };
            // Relative steps, but none that would change the model by more than its whole size.
            self.stepper.sizes[index] = size.min(2.0 * reach / effect).max(1e-150);
            self.stepper.room[index] = room;
        }
    }

    fn convergence(&mut self, proposal: Proposal) -> Option<Ending> {
        let floor = ((ERROR_GROWTH * self.accuracy * 0.1).max(f64::EPSILON) * self.signal).powi(2);
        let is_negligible = |fall: f64| {
            fall <= self.rules.rss_tolerance * self.rss || (self.is_accurate() && fall <= 1e-2 * floor)
        };
        if is_negligible(proposal.unhindered) && (proposal.is_newton || self.radius > 0.05) {
            return Some(Ending::RssSettled);
        }
        let is_lost_in_noise = !proposal.is_newton
            && proposal.unhindered < 1e-3 * self.noise(self.accuracy)
            && self.radius < 1e-3;
        if proposal.length > self.rules.parameter_tolerance && self.radius > 1e-14 && !is_lost_in_noise {
            return None;
        }
        let promised =
            if proposal.is_newton { 0.0 } else { self.stepper.propose(&mut self.normal, 1e-2).predicted };
        let is_settled = promised <= 1e-4 * self.rss + 10.0 * self.noise(self.accuracy);
        Some(if is_settled { Ending::ParametersSettled } else { Ending::Stalled })
    }

    /// While full steps shrink fast they need no checking, only an error below the next step's.
    fn is_homing_in(&self, proposal: Proposal, rejections: u32) -> bool {
        proposal.is_newton && rejections == 0 && proposal.predicted < 0.6 * self.last_predicted
    }

    fn accuracy_for(&self, proposal: Proposal, rejections: u32) -> f64 {
        let fall = proposal.predicted.max(0.0);
        let needed = if self.is_homing_in(proposal, rejections) {
            let next_fall = fall * (fall / self.last_predicted).max(1e-2);
            if next_fall <= self.rules.rss_tolerance * self.rss {
                0.0
            } else {
                next_fall.sqrt() / (ERROR_GROWTH * self.signal)
            }
        } else {
            fall / (2.0 * ERROR_GROWTH * self.signal * self.rss.sqrt())
        };
        needed.min(self.accuracy).max(self.final_accuracy)
    }

    /// Returns whether the step was taken.
    fn try_step(&mut self, proposal: Proposal, accuracy: f64, rejections: u32) -> Result<bool, Failure> {
        for (index, (&value, limits)) in self.estimates.iter().zip(self.rules.limits).enumerate() {
            let step = self.stepper.step[index];
            let is_by_factor = self.rules.log_scales[index] && value != 0.0;
            let moved =
                if is_by_factor { value * (step / value).clamp(-30.0, 30.0).exp() } else { value + step };
            let snap = |limit: f64| {
                Some(limit).filter(|limit| {
                    self.stepper.is_pinned[index] && (moved - limit).abs() <= 1e-12 * value.abs()
                })
            };
            self.trial[index] = snap(limits.lower).or(snap(limits.upper)).unwrap_or(limits.clamp(moved));
        }
        let outcome = if proposal.predicted > 0.0 {
            self.objective.evaluate(&self.trial, accuracy, true)
        } else {
            Err(Failure::NotFinite)
        };
        let rss = match outcome {
            Err(failure) if failure.is_stop() => return Err(failure),
            outcome => outcome.unwrap_or(f64::INFINITY),
        };
        let fall = self.rss - rss;
        let is_trusted = self.is_homing_in(proposal, rejections)
            && (fall - proposal.predicted).abs() < self.noise(self.accuracy).min(0.05 * self.rss);
        let quality = if is_trusted {
            1.0
        } else if rss.is_finite() {
            fall / proposal.predicted
        } else {
            -1.0
        };
        let length = proposal.length.min(self.radius);
        if quality < 0.25 {
            self.radius = length * if quality > -0.5 { 0.5 } else { 0.25 };
        } else if quality > 0.7 {
            self.radius = self.radius.max(2.0 * proposal.length).min(100.0);
        }
        if quality < 1e-4 {
            return Ok(false);
        }
        if self.objective.fill(&mut self.normal).is_err() {
            self.radius = 0.25 * length;
            return self.evaluate_here(self.accuracy).map(|()| false);
        }
        std::mem::swap(&mut self.estimates, &mut self.trial);
        self.was_pinned.copy_from_slice(&self.stepper.is_pinned);
        (self.rss, self.accuracy, self.last_predicted) = (rss, accuracy, proposal.predicted);
        self.signal = self.objective.signal();
        Ok(true)
    }
}
