//! What every integration method provides, and what it is given.

use super::error::Cause;
use super::scenario::Work;
use super::tolerance::Tolerance;
use crate::eval::{Dynamics, Evaluator, Layout};

/// One integration method. All state vectors are padded (`vector::zeros`) and include the sensitivities.
pub trait Stepper: Send {
    /// Continues from `state`. After a jump, the steps before it say nothing about those after it.
    fn restart(&mut self, equations: &mut Equations, time: f64, state: &[f64], is_jump: bool);

    /// Takes one accepted step that does not pass `limit`, and returns the time reached.
    fn step(&mut self, equations: &mut Equations, limit: f64) -> Result<f64, Cause>;

    fn state(&self) -> &[f64];

    /// The state at a time within the last step.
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
    /// The state from which no step could be taken.
    pub stuck_at: Vec<f64>,
}

/// ∂rate/∂state, without its known zeros.
pub struct Jacobian {
    pub entries: Vec<(usize, usize)>,
    pub values: Vec<f64>,
}

impl Equations {
    pub fn new(dynamics: &Dynamics) -> Self {
        let entries = dynamics.jacobian_entries.clone();
        Self {
            layout: dynamics.layout(),
            rates: dynamics.rates.evaluator(),
            slopes: dynamics.jacobian.evaluator(),
            jacobian: Jacobian { values: vec![0.0; entries.len()], entries },
            tolerance: Tolerance::new(dynamics.layout()),
            next_step: 0.0,
            largest_step: 0.0,
            span: 0.0,
            work: Work::default(),
            stuck_at: Vec::new(),
        }
    }

    pub fn load(&mut self, constants: &[f64]) {
        self.rates.load(constants);
        self.slopes.load(constants);
    }

    #[inline(always)]
    pub fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.work.evaluations += 1;
        self.rates.run(time, state, out);
    }

    pub fn update_jacobian(&mut self, time: f64, state: &[f64]) {
        self.slopes.run(time, state, &mut self.jacobian.values);
    }

    /// The size and end of the next adaptive step. It stretches a little rather than leave a sliver.
    #[inline(always)]
    pub fn plan_step(&self, time: f64, limit: f64) -> (f64, f64) {
        let size = self.next_step.max(self.smallest_step(time)).min(self.largest_step);
        let end = if time + 1.02 * size >= limit { limit } else { time + size };
        (end - time, end)
    }

    #[inline(always)]
    fn smallest_step(&self, time: f64) -> f64 {
        (8.0 * f64::EPSILON * time.abs()).max(1e-40 * self.span)
    }

    /// Asks for a step `factor` times the rejected `size`, or says why none will do.
    pub fn reject(
        &mut self,
        time: f64,
        (size, factor): (f64, f64),
        state: &[f64],
        trial: &[f64],
    ) -> Result<(), Cause> {
        self.work.rejected_steps += 1;
        self.next_step = size * factor;
        if size > 1.5 * self.smallest_step(time) || self.tolerance.scale_unmoved_states(trial) {
            return Ok(());
        }
        self.stuck_at = state.to_vec();
        let states = self.layout.values;
        let mut rates = vec![0.0; state.len()];
        self.rates(time, state, &mut rates);
        let is_exploding = |(&value, &rate): (&f64, &f64)| {
            value.abs() > 1e150 || (value.abs() > 1e3 && rate / value * size > 1e-6)
        };
        Err(
            if state[..states].iter().zip(&rates).any(is_exploding)
                || state[states..].iter().any(|value| value.abs() > 1e290)
            {
                Cause::BlowUp
            } else if trial.iter().chain(&rates).any(|value| !value.is_finite()) {
                Cause::Undefined
            } else {
                Cause::StepTooSmall
            },
        )
    }
}
