//! Walks a fixed grid with one of the textbook schemes, and interpolates between its points.

use super::error::Cause;
use super::fixed_grid::FixedGrid;
use super::fixed_schemes::{Knot, Schemes};
use super::scenario::Scenario;
use super::settings::{Interpolation, Method, SolverSettings};
use super::stepper::{Equations, Stepper};
use super::vector::{combine, is_finite, zeros};
use crate::eval::Layout;

const KEPT_KNOTS: usize = 5;

pub struct FixedStepper {
    layout: Layout,
    method: Method,
    interpolation: Interpolation,
    grid: FixedGrid,
    schemes: Schemes,
    /// Newest first. The first `known` are of the present smooth stretch.
    knots: [Knot; KEPT_KNOTS],
    known: usize,
    /// 1 when a knot past the last step is already computed: PCHIP needs it.
    ahead: usize,
}

impl FixedStepper {
    pub fn new(layout: Layout) -> Self {
        let knot = |_| Knot { time: 0.0, state: zeros(layout.length()), slope: zeros(layout.length()) };
        Self {
            layout,
            method: Method::Rk4,
            interpolation: Interpolation::Hermite,
            grid: FixedGrid::default(),
            schemes: Schemes::new(layout),
            knots: std::array::from_fn(knot),
            known: 0,
            ahead: 0,
        }
    }

    pub fn prepare(&mut self, settings: &SolverSettings, scenario: &Scenario) {
        (self.method, self.interpolation) = (settings.method, settings.interpolation);
        self.grid.lay(settings.step, scenario);
    }

    fn add_knot(&mut self, equations: &mut Equations, limit: f64) -> Result<(), Cause> {
        let [past @ .., next] = &mut self.knots;
        let past = &past[..self.known.min(KEPT_KNOTS - 1)];
        next.time = self.grid.next_after(past[0].time, limit);
        self.schemes.advance(self.method, equations, past, next)?;
        equations.rates(next.time, &next.state, &mut next.slope);
        if !is_finite(&next.state) || !is_finite(&next.slope) {
            let has_overflowed = past[0].state.iter().chain(&next.state).any(|value| value.abs() > 1e30)
                || next.slope.iter().any(|slope| slope.is_infinite());
            return Err(if has_overflowed { Cause::BlowUp } else { Cause::Undefined });
        }
        self.knots.rotate_right(1);
        self.known = (self.known + 1).min(KEPT_KNOTS);
        Ok(())
    }

    /// The shape-preserving slope of Fritsch and Butland at a knot, as weights of the slopes of two steps.
    /// Each step is named by its newer knot. The same weights then differentiate it for the sensitivities.
    fn pchip_weights(&self, knot: usize, state: usize) -> [(usize, f64); 2] {
        let width = |step: usize| self.knots[step].time - self.knots[step + 1].time;
        let secant = |step: usize| self.secant(step, state);
        if self.known < 3 {
            return [(0, 1.0), (0, 0.0)];
        }
        if knot > 0 && knot + 1 < self.known {
            let (left, right) = (knot, knot - 1);
            let mut weights = [(left, 0.0), (right, 0.0)];
            if secant(left) * secant(right) > 0.0 {
                let share = (2.0 * width(right) + width(left)) / (3.0 * (width(left) + width(right)));
                let slope = 1.0 / (share / secant(left) + (1.0 - share) / secant(right));
                weights[0].1 = share * (slope / secant(left)).powi(2);
                weights[1].1 = (1.0 - share) * (slope / secant(right)).powi(2);
            }
            return weights;
        }
        let (near, far) = if knot == 0 { (0, 1) } else { (knot - 1, knot - 2) };
        let lean = width(near) / (width(near) + width(far));
        let slope = (1.0 + lean) * secant(near) - lean * secant(far);
        let (for_near, for_far) = if slope * secant(near) <= 0.0 {
            (0.0, 0.0)
        } else if slope.abs() > 3.0 * secant(near).abs() {
            (3.0, 0.0)
        } else {
            (1.0 + lean, -lean)
        };
        [(near, for_near), (far, for_far)]
    }

    fn secant(&self, step: usize, index: usize) -> f64 {
        let (newer, older) = (&self.knots[step], &self.knots[step + 1]);
        (newer.state[index] - older.state[index]) / (newer.time - older.time)
    }
}

impl Stepper for FixedStepper {
    fn restart(&mut self, equations: &mut Equations, time: f64, state: &[f64], is_jump: bool) {
        if is_jump || self.ahead > 0 || self.knots[0].time != time {
            self.known = 1;
        }
        self.ahead = 0;
        let knot = &mut self.knots[0];
        knot.time = time;
        knot.state.copy_from_slice(state);
        equations.rates(time, state, &mut knot.slope);
    }

    fn step(&mut self, equations: &mut Equations, limit: f64) -> Result<f64, Cause> {
        if std::mem::take(&mut self.ahead) == 0 {
            self.add_knot(equations, limit)?;
        }
        // A failure ahead is met again, and reported, by the next step.
        if self.interpolation == Interpolation::Pchip
            && self.knots[0].time < limit
            && self.add_knot(equations, limit).is_ok()
        {
            self.ahead = 1;
        }
        Ok(self.knots[self.ahead].time)
    }

    fn state(&self) -> &[f64] {
        &self.knots[self.ahead].state
    }

    fn state_mut(&mut self) -> &mut [f64] {
        &mut self.knots[self.ahead].state
    }

    fn interpolate(&self, time: f64, out: &mut [f64]) {
        let (from, to) = (&self.knots[self.ahead + 1], &self.knots[self.ahead]);
        let size = to.time - from.time;
        let part = (time - from.time) / size;
        let rise =
            if self.interpolation == Interpolation::Linear { part } else { part * part * (3.0 - 2.0 * part) };
        let (leaving, arriving) = (size * part * (1.0 - part).powi(2), size * part * part * (part - 1.0));
        let ends = [(-rise, &from.state[..]), (rise, &to.state[..])];
        if self.interpolation == Interpolation::Hermite {
            return combine(
                out,
                &from.state,
                [ends[0], ends[1], (leaving, &from.slope), (arriving, &to.slope)],
            );
        }
        combine(out, &from.state, ends);
        for state in (0..self.layout.values).filter(|_| self.interpolation == Interpolation::Pchip) {
            for (knot, basis) in [(self.ahead + 1, leaving), (self.ahead, arriving)] {
                for (step, weight) in self.pchip_weights(knot, state) {
                    for index in self.layout.row(state).chain([state]) {
                        out[index] += basis * weight * self.secant(step, index);
                    }
                }
            }
        }
    }
}
