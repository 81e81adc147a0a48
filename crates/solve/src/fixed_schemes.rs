//! The textbook fixed-step formulas. The multistep ones allow unequal steps.

use super::error::Cause;
use super::lu::Lu;
use super::settings::Method;
use super::stepper::Equations;
use super::vector::{combine, zeros};
use crate::eval::Layout;

const MAX_NEWTON_ROUNDS: usize = 60;
const NEWTON_TOLERANCE: f64 = 1e-12;

/// A point of the solution and its slope.
#[derive(Clone)]
pub struct Knot {
    pub time: f64,
    pub state: Vec<f64>,
    pub slope: Vec<f64>,
}

pub struct Schemes {
    scratch: [Vec<f64>; 3],
    /// Made for the first implicit step.
    factors: Option<Lu<f64>>,
}

impl Schemes {
    pub fn new(layout: Layout) -> Self {
        Self { scratch: std::array::from_fn(|_| zeros(layout.length())), factors: None }
    }

    /// Fills `next.state` for `next.time`. `past` is newest first and not empty.
    pub fn advance(
        &mut self,
        method: Method,
        equations: &mut Equations,
        past: &[Knot],
        next: &mut Knot,
    ) -> Result<(), Cause> {
        let now = &past[0];
        let size = next.time - now.time;
        match (method, past) {
            (Method::Euler, _) | (Method::Ab3, [_]) => {
                combine(&mut next.state, &now.state, [(size, &now.slope)])
            }
            (Method::Heun, _) | (Method::Ab2, [_]) => {
                combine(&mut next.state, &now.state, [(size, &now.slope)]);
                equations.rates(next.time, &next.state, &mut next.slope);
                combine(&mut next.state, &now.state, [(size / 2.0, &now.slope), (size / 2.0, &next.slope)]);
            }
            (Method::Ab2, [_, before, ..]) | (Method::Ab3, [_, before]) => {
                let lean = size * size / (2.0 * (now.time - before.time));
                combine(&mut next.state, &now.state, [(size + lean, &now.slope), (-lean, &before.slope)]);
            }
            (Method::Ab3 | Method::Ab3Rk4, [_, before, earlier, ..]) => {
                let (near, far) = (now.time - before.time, now.time - earlier.time);
                // Integrals over the step of the parabolas that are 1 at one of the three knots.
                let for_before = -size * size * (size / 3.0 + far / 2.0) / (near * (far - near));
                let for_earlier = size * size * (size / 3.0 + near / 2.0) / (far * (far - near));
                let for_now = size - for_before - for_earlier;
                let terms =
                    [(for_now, &now.slope[..]), (for_before, &before.slope), (for_earlier, &earlier.slope)];
                combine(&mut next.state, &now.state, terms);
            }
            (Method::Bdf2, [_, before, ..]) => {
                let ratio = size / (now.time - before.time);
                let lean = ratio * ratio / (1.0 + 2.0 * ratio);
                combine(&mut self.scratch[0], &now.state, [(lean, &now.state), (-lean, &before.state)]);
                return self.solve_implicit(equations, size * (1.0 + ratio) / (1.0 + 2.0 * ratio), now, next);
            }
            (Method::ImplicitEuler | Method::Bdf2, _) => {
                self.scratch[0].copy_from_slice(&now.state);
                return self.solve_implicit(equations, size, now, next);
            }
            _ => self.runge_kutta(equations, now, next),
        }
        Ok(())
    }

    fn runge_kutta(&mut self, equations: &mut Equations, now: &Knot, next: &mut Knot) {
        let size = next.time - now.time;
        let middle = now.time + size / 2.0;
        let [k2, k3, k4] = &mut self.scratch;
        combine(&mut next.state, &now.state, [(size / 2.0, &now.slope)]);
        equations.rates(middle, &next.state, k2);
        combine(&mut next.state, &now.state, [(size / 2.0, k2)]);
        equations.rates(middle, &next.state, k3);
        combine(&mut next.state, &now.state, [(size, k3)]);
        equations.rates(next.time, &next.state, k4);
        combine(
            &mut next.state,
            &now.state,
            [(size / 6.0, &now.slope), (size / 3.0, k2), (size / 3.0, k3), (size / 6.0, k4)],
        );
    }

    /// Solves state = `scratch[0]` + weight·rates(state) by Newton's method.
    fn solve_implicit(
        &mut self,
        equations: &mut Equations,
        weight: f64,
        now: &Knot,
        next: &mut Knot,
    ) -> Result<(), Cause> {
        let layout = equations.layout;
        let factors = self.factors.get_or_insert_with(|| Lu::new(layout));
        let [known, correction, _] = &mut self.scratch;
        next.state.copy_from_slice(&now.state);
        let mut last_change = f64::INFINITY;
        for _ in 0..MAX_NEWTON_ROUNDS {
            equations.rates(next.time, &next.state, &mut next.slope);
            equations.update_jacobian(next.time, &next.state);
            factors.factor(1.0 / weight, &equations.jacobian);
            equations.work.factorizations += 1;
            combine(correction, &next.slope, [(1.0 / weight, known), (-1.0 / weight, &next.state)]);
            factors.solve(correction);
            next.state.iter_mut().zip(correction.iter()).for_each(|(value, change)| *value += change);
            let relative = |index: usize| {
                correction[index].abs()
                    / (next.state[index].abs() + now.state[index].abs() + f64::MIN_POSITIVE)
            };
            let change: f64 = (0..layout.values).map(relative).sum();
            // The sensitivities are linear, so they are exact once the states stand still. Rounding may set a floor.
            if change <= NEWTON_TOLERANCE || (change < 1e-7 && change >= last_change) {
                return Ok(());
            }
            if !change.is_finite() {
                break;
            }
            last_change = change;
        }
        Err(Cause::NoImplicitSolution)
    }
}
