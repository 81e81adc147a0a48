//! What every integration method provides, and what it is given.

use std::sync::Arc;

use super::error::Cause;
use super::lu::Sparsity;
use super::past::Past;
use super::scenario::Work;
use super::tolerance::Tolerance;
use super::vector::is_finite;
use crate::eval::{Dynamics, Evaluator, Flow, Layout};

/// Near time 0 a step may be this small a share of the span, as a rate that is infinite there needs.
const SMALLEST_STEP: f64 = 1e-150;

/// One integration method. All state vectors are padded (`vector::zeros`) and include the sensitivities.
pub trait Stepper: Send {
    /// Continues from `state`. After a jump, the steps before it say nothing about those after it.
    fn restart(&mut self, equations: &mut Equations, time: f64, state: &[f64], is_jump: bool);

    /// Goes back to the start of the last step, at which `state` is.
    fn take_back(&mut self, equations: &mut Equations, time: f64, state: &[f64]) {
        self.restart(equations, time, state, false);
    }

    /// Takes one accepted step that does not pass `limit`, and returns the time reached.
    fn step(&mut self, equations: &mut Equations, limit: f64) -> Result<f64, Cause>;

    fn state(&self) -> &[f64];

    /// The same, for a correction that is within the tolerance.
    fn state_mut(&mut self) -> &mut [f64];

    /// The state at a time within the last step. An adaptive method fills only as much as `out` holds.
    fn interpolate(&self, time: f64, out: &mut [f64]);
}

/// The model as a stepper sees it, with the step control that the adaptive ones share.
pub struct Equations {
    pub layout: Layout,
    rates: Evaluator,
    slopes: Evaluator,
    pub jacobian: Jacobian,
    pub tolerance: Tolerance,
    /// The size that the next adaptive step tries.
    pub next_step: f64,
    pub largest_step: f64,
    pub span: f64,
    pub work: Work,
    /// The state from which the last step failed, and that step's size.
    pub stuck: (Vec<f64>, f64),
    /// The solution so far, if the model has delays.
    pub past: Option<Box<Past>>,
}

/// ∂rate/∂state, without its known zeros.
pub struct Jacobian {
    pub sparsity: Arc<Sparsity>,
    pub values: Vec<f64>,
}

impl Jacobian {
    fn of(flow: &Flow) -> Self {
        Self { values: vec![0.0; flow.sparsity.entries.len()], sparsity: flow.sparsity.clone() }
    }
}

impl Equations {
    pub fn new(dynamics: &Dynamics) -> Self {
        let flow = &dynamics.locked;
        Self {
            layout: dynamics.layout(),
            rates: flow.rates.evaluator(),
            slopes: flow.jacobian.evaluator(),
            jacobian: Jacobian::of(flow),
            tolerance: Tolerance::new(dynamics.layout(), &dynamics.state_kinds),
            next_step: 0.0,
            largest_step: 0.0,
            span: 0.0,
            work: Work::default(),
            stuck: (Vec::new(), 0.0),
            past: dynamics.delays.as_ref().map(|delays| Box::new(Past::new(delays, dynamics.layout()))),
        }
    }

    /// Changes to other rates, which then need their constants.
    pub fn set_flow(&mut self, flow: &Flow) {
        (self.rates, self.slopes) = (flow.rates.evaluator(), flow.jacobian.evaluator());
        self.jacobian = Jacobian::of(flow);
    }

    pub fn load(&mut self, constants: &[f64]) {
        self.rates.load(constants);
        self.slopes.load(constants);
        self.past.iter_mut().for_each(|past| past.load(constants));
    }

    #[inline(always)]
    pub fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.work.evaluations += 1;
        match &mut self.past {
            None => self.rates.run(time, state, out),
            Some(past) => past.rates(&mut self.rates, time, state, out),
        }
    }

    pub fn update_jacobian(&mut self, time: f64, state: &[f64]) {
        self.slopes.run(time, state, &mut self.jacobian.values);
        // Newton's method only needs a rough slope, and an undefined one would spoil every step.
        self.jacobian.values.iter_mut().filter(|slope| !slope.is_finite()).for_each(|slope| *slope = 0.0);
    }

    /// The size and end of the next adaptive step. It stretches a little rather than leave a sliver.
    #[inline(always)]
    pub fn plan_step(&self, time: f64, limit: f64) -> (f64, f64) {
        let size = self.next_step.max(self.smallest_step(time)).min(self.largest_step);
        let end = if time + 1.02 * size >= limit { limit } else { time + size };
        (end - time, end)
    }

    #[inline(always)]
    pub fn smallest_step(&self, time: f64) -> f64 {
        (8.0 * f64::EPSILON * time.abs()).max(SMALLEST_STEP * self.span)
    }

    /// Asks for a step `factor` times the rejected `size`. It fails if that was the shortest, or if `trial` is
    /// undefined, so that the integrator can look for a way on.
    pub fn reject(
        &mut self,
        time: f64,
        (size, factor): (f64, f64),
        state: &[f64],
        trial: &[f64],
    ) -> Result<(), Cause> {
        self.work.rejected_steps += 1;
        self.next_step = size * factor;
        let is_defined = is_finite(trial);
        if is_defined && (!self.is_shortest(time, size) || self.tolerance.loosen(trial)) {
            return Ok(());
        }
        state.clone_into(&mut self.stuck.0);
        self.stuck.1 = size;
        Err(if is_defined { Cause::StepTooSmall } else { Cause::Undefined })
    }

    /// Whether no step from `time` can be much shorter than `size`.
    pub fn is_shortest(&self, time: f64, size: f64) -> bool {
        size <= 1.5 * self.smallest_step(time)
    }
}
