//! A point of a local fit with the linear model around it, and the geometry of steps from it.

use super::normal::NormalEquations;
use super::objective::{Failure, Objective};
use super::problem::Problem;
use super::trust_region::Rules;
use super::trust_step::TrustStep;

pub(super) struct Point<'p> {
    pub estimates: Vec<f64>,
    pub rss: f64,
    /// The solver's tolerance behind `rss`.
    pub accuracy: f64,
    /// See [`Objective::signal`].
    pub signal: f64,
    pub normal: NormalEquations<'p>,
    /// The unknowns that a limit held back in the step to here.
    was_pinned: Vec<bool>,
}

impl<'p> Point<'p> {
    pub fn new(problem: &'p Problem, estimates: Vec<f64>) -> Self {
        let (normal, was_pinned) = (NormalEquations::new(&problem.design), vec![false; estimates.len()]);
        Self { estimates, rss: f64::INFINITY, accuracy: 0.0, signal: 0.0, normal, was_pinned }
    }

    pub fn evaluate(&mut self, objective: &mut Objective, accuracy: f64) -> Result<(), Failure> {
        let rss = objective.evaluate(&self.estimates, accuracy, true)?;
        objective.fill(&mut self.normal)?;
        (self.rss, self.accuracy, self.signal) = (rss, accuracy, objective.signal());
        Ok(())
    }

    /// Sets each unknown's unit of length, and how far it may move.
    pub fn measure_room(&self, rules: Rules, typical_sizes: &[f64], stepper: &mut TrustStep) {
        let (misfit, reach) = (self.rss.sqrt(), self.signal.max(self.rss.sqrt()));
        for (index, (&value, limits)) in self.estimates.iter().zip(rules.limits).enumerate() {
            let effect = self.normal.diagonal[index].sqrt();
            let (down, up) = (limits.lower - value, limits.upper - value);
            let (size, room) = if rules.log_scales[index] && value != 0.0 {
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
                let least = typical_sizes[index].min(misfit / effect);
                (value.abs().max(least), (share(down) * down, share(up) * up))
            };
            // Relative steps, but none that would change the model by many times its whole size.
            stepper.sizes[index] = size.min(10.0 * reach / effect).max(1e-150);
            stepper.room[index] = room;
        }
    }

    /// Moves the estimates. The rest is out of date until the next evaluation.
    pub fn take_step(&mut self, rules: Rules, stepper: &TrustStep) {
        self.was_pinned.copy_from_slice(&stepper.is_pinned);
        for (index, (value, limits)) in self.estimates.iter_mut().zip(rules.limits).enumerate() {
            let (from, step) = (*value, stepper.step[index]);
            let moved = if rules.log_scales[index] && from != 0.0 {
                from * (step / from).clamp(-30.0, 30.0).exp()
            } else {
                from + step
            };
            let snap = |limit: f64| {
                Some(limit)
                    .filter(|limit| stepper.is_pinned[index] && (moved - limit).abs() <= 1e-12 * from.abs())
            };
            *value = snap(limits.lower).or(snap(limits.upper)).unwrap_or(limits.clamp(moved));
        }
    }
}
