//! A point of a local fit with the linear model around it, and the geometry of steps from it.

use super::trust_step::TrustStep;
use crate::local::LocalOptions;
use crate::problem::{Failure, NormalEquations, Objective, Problem};

/// A point with its RSS and normal equations.
pub(crate) struct Point<'p> {
    pub estimates: Vec<f64>,
    pub rss: f64,
    /// The solver's tolerance behind `rss`.
    pub accuracy: f64,
    /// The size of the model's values; see [`Objective::weighted_norm`].
    pub weighted_norm: f64,
    pub normal: NormalEquations<'p>,
    /// The unknowns that a limit held back in the step to here.
    was_at_bound: Vec<bool>,
}

impl<'p> Point<'p> {
    pub fn new(problem: &'p Problem, estimates: Vec<f64>) -> Self {
        let (normal, was_at_bound) = (NormalEquations::new(&problem.design), vec![false; estimates.len()]);
        Self { estimates, rss: f64::INFINITY, accuracy: 0.0, weighted_norm: 0.0, normal, was_at_bound }
    }

    pub fn evaluate(&mut self, objective: &mut Objective, accuracy: f64) -> Result<(), Failure> {
        let rss = objective.evaluate(&self.estimates, accuracy, true)?;
        objective.fill(&mut self.normal)?;
        (self.rss, self.accuracy, self.weighted_norm) = (rss, accuracy, objective.weighted_norm());
        Ok(())
    }

    /// Sets each unknown's unit of length, and how far it may move.
    pub fn set_scaling_and_bounds(
        &self,
        options: LocalOptions,
        typical_sizes: &[f64],
        stepper: &mut TrustStep,
    ) {
        let (misfit, reach) = (self.rss.sqrt(), self.weighted_norm.max(self.rss.sqrt()));
        for (index, (&value, limits)) in self.estimates.iter().zip(options.limits).enumerate() {
            let effect = self.normal.diagonal[index].sqrt();
            let (down, up) = (limits.lower - value, limits.upper - value);
            let (size, bounds) = if options.log_scales[index] && value != 0.0 {
                let by_factor = |limit: f64| {
                    if limit / value > 0.0 { value * (limit / value).ln() } else { -value * f64::INFINITY }
                };
                (value.abs(), (by_factor(limits.lower), by_factor(limits.upper)))
            } else {
                // A rate that jumps straight to 0 can hide its neighbours, so it gets there in two steps.
                let share = |distance: f64| {
                    if self.was_at_bound[index] || distance.abs() * effect < 0.1 * misfit { 1.0 } else { 0.9 }
                };
                // Near 0, a value's own size says nothing about how far it should move.
                let least = typical_sizes[index].min(misfit / effect);
                (value.abs().max(least), (share(down) * down, share(up) * up))
            };
            // Relative steps, but none that would change the model by many times its whole size.
            stepper.sizes[index] = size.min(10.0 * reach / effect).max(1e-150);
            stepper.bounds[index] = bounds;
        }
    }

    /// Moves the estimates. The rest is out of date until the next evaluation.
    pub fn take_step(&mut self, options: LocalOptions, stepper: &TrustStep) {
        self.was_at_bound.copy_from_slice(&stepper.is_at_bound);
        for (index, (value, limits)) in self.estimates.iter_mut().zip(options.limits).enumerate() {
            let (from, step) = (*value, stepper.step[index]);
            let moved = if options.log_scales[index] && from != 0.0 {
                from * (step / from).clamp(-30.0, 30.0).exp()
            } else {
                from + step
            };
            let snap = |limit: f64| {
                Some(limit)
                    .filter(|limit| stepper.is_at_bound[index] && (moved - limit).abs() <= 1e-12 * from.abs())
            };
            *value = snap(limits.lower).or(snap(limits.upper)).unwrap_or(limits.clamp(moved));
        }
    }
}
