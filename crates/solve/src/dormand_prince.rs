//! The explicit Runge-Kutta pair of order 5(4) by Dormand and Prince (1980), with Shampine's dense output.

use std::array::from_fn;

use multiversion::multiversion;

use super::error::Cause;
use super::eval::Layout;
use super::stepper::{Equations, Stepper};
use super::vector::{combine, is_finite, rough_exp2, rough_log2, zeros};

/// The times of stages 2 to 5, as shares of the step.
pub const NODES: [f64; 4] = [0.2, 0.3, 0.8, 8.0 / 9.0];
/// The weights of the earlier stages in stage 3.
pub const ROW_3: [f64; 2] = [3.0 / 40.0, 9.0 / 40.0];
/// The weights of the earlier stages in stage 4.
pub const ROW_4: [f64; 3] = [44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0];
/// The weights of the earlier stages in stage 5.
pub const ROW_5: [f64; 4] = [19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0];
/// The weights of the earlier stages in stage 6.
pub const ROW_6: [f64; 5] =
    [9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0];
/// The weights of stages 1, 3, 4, 5, 6 and 7 in the result. Stage 2 has none.
pub const WEIGHTS: [f64; 6] =
    [35.0 / 384.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0, 0.0];
/// The weights of the same stages in the error estimate.
pub const ERROR: [f64; 6] =
    [71.0 / 57600.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0];
/// The weights of the same stages in the quartic term of the dense output.
const DENSE: [f64; 6] = [
    -12715105075.0 / 11282082432.0,
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
    69997945.0 / 29380423.0,
];

/// Stiffness is tested on every fourth step, and declared after this many more hits than misses.
const STIFF_VERDICTS: u32 = 4;
/// A fast state that rests at 0 shows its stiffness only in its sensitivities. A short solve is spared that look.
const STEPS_BEFORE_SENSITIVITIES_COUNT: u64 = 100;

/// The explicit adaptive stepper.
pub(crate) struct DormandPrince {
    time: f64,
    /// The start and size of the last step.
    last: (f64, f64),
    state: Vec<f64>,
    previous: Vec<f64>,
    stage: Vec<f64>,
    slopes: [Vec<f64>; 7],
    last_error_log2: f64,
    stiff_verdicts: u32,
}

impl DormandPrince {
    pub fn new(length: usize) -> Self {
        Self {
            time: 0.0,
            last: (0.0, 0.0),
            state: zeros(length),
            previous: zeros(length),
            stage: zeros(length),
            slopes: from_fn(|_| zeros(length)),
            last_error_log2: 0.0,
            stiff_verdicts: 0,
        }
    }

    pub fn forget_stiffness(&mut self) {
        self.stiff_verdicts = 0;
    }

    /// Whether stability rather than accuracy has been limiting the steps.
    pub fn seems_stiff(&self) -> bool {
        self.stiff_verdicts >= STIFF_VERDICTS
    }

    /// Tests one step for stiffness. The last two stages share a time, so they estimate the fastest rate λ,
    /// and steps are stable while hλ < 3.3.
    fn judge_stiffness(&mut self, equations: &Equations, size: f64) {
        let (mut slope_change, mut state_change) = (0.0, 0.0);
        let Layout { values, .. } = equations.layout;
        let is_long = equations.work.steps > STEPS_BEFORE_SENSITIVITIES_COUNT;
        for index in 0..if is_long { equations.layout.length() } else { values } {
            let weight = 1.0 / equations.tolerance.allowed(index, self.state[index]);
            slope_change += ((self.slopes[6][index] - self.slopes[5][index]) * weight).powi(2);
            state_change += ((self.state[index] - self.stage[index]) * weight).powi(2);
        }
        // At tight tolerances a stiff model holds the step well inside the stable range.
        let threshold: f64 = if equations.tolerance.level < 1e-6 { 0.8 } else { 2.4 };
        self.stiff_verdicts = if size * size * slope_change > threshold.powi(2) * state_change {
            (self.stiff_verdicts + 1).min(2 * STIFF_VERDICTS)
        } else {
            self.stiff_verdicts.saturating_sub(1)
        };
    }
}

#[inline(always)]
fn scaled<'a, const K: usize>(
    size: f64,
    weights: &[f64],
    slopes: [&'a Vec<f64>; K],
) -> [(f64, &'a [f64]); K] {
    from_fn(|index| (size * weights[index], slopes[index].as_slice()))
}

/// Steps from `previous` into `state`, and returns the error as a multiple of the tolerance.
#[multiversion(targets("x86_64+avx2"))]
fn attempt(method: &mut DormandPrince, equations: &mut Equations, size: f64, end: f64) -> f64 {
    let DormandPrince { time, state, previous, stage, slopes: [k1, k2, k3, k4, k5, k6, k7], .. } = method;
    let at = |node: usize| *time + NODES[node] * size;
    combine(stage, previous, scaled(size, &NODES, [k1]));
    equations.rates(at(0), stage, k2);
    combine(stage, previous, scaled(size, &ROW_3, [k1, k2]));
    equations.rates(at(1), stage, k3);
    combine(stage, previous, scaled(size, &ROW_4, [k1, k2, k3]));
    equations.rates(at(2), stage, k4);
    combine(stage, previous, scaled(size, &ROW_5, [k1, k2, k3, k4]));
    equations.rates(at(3), stage, k5);
    combine(stage, previous, scaled(size, &ROW_6, [k1, k2, k3, k4, k5]));
    equations.rates(end, stage, k6);
    combine(state, previous, scaled(size, &WEIGHTS, [k1, k3, k4, k5, k6]));
    equations.rates(end, state, k7);
    equations.tolerance.measure(scaled(size, &ERROR, [k1, k3, k4, k5, k6, k7]), previous, state)
}

#[multiversion(targets("x86_64+avx2"))]
fn dense_output(method: &DormandPrince, time: f64, out: &mut [f64]) {
    let (start, size) = method.last;
    let part = (time - start) / size;
    let rest = 1.0 - part;
    let weights: [f64; 6] = from_fn(|index| {
        let (is_first, is_last, weight) = (f64::from(index == 0), f64::from(index == 5), WEIGHTS[index]);
        part * (weight
            + rest * (is_first - weight + part * (2.0 * weight - is_first - is_last + rest * DENSE[index])))
    });
    let [k1, _, k3, k4, k5, k6, k7] = &method.slopes;
    combine(out, &method.previous, scaled(size, &weights, [k1, k3, k4, k5, k6, k7]));
}

impl Stepper for DormandPrince {
    fn restart(&mut self, equations: &mut Equations, time: f64, state: &[f64], _: bool) {
        self.time = time;
        self.state.copy_from_slice(state);
        equations.rates(time, state, &mut self.slopes[6]);
        self.last_error_log2 = -2.0;
    }

    fn step(&mut self, equations: &mut Equations, limit: f64) -> Result<f64, Cause> {
        // The last slope of one step is the first of the next.
        self.slopes.swap(0, 6);
        std::mem::swap(&mut self.state, &mut self.previous);
        let mut most_growth_log2 = 3.0;
        loop {
            let (size, end) = equations.plan_step(self.time, limit);
            let error = attempt(self, equations, size, end);
            let error_log2 = rough_log2(error);
            if error > 1.0 {
                let factor = rough_exp2((-0.2 - 0.2 * error_log2).max(-2.5));
                // The last stage is undefined when the step ends just outside the domain of the rates.
                let trial =
                    if error.is_finite() || !is_finite(&self.state) { &self.state } else { &self.slopes[6] };
                equations.reject(self.time, (size, factor), &self.previous, trial)?;
                most_growth_log2 = 0.0;
                continue;
            }
            // Proportional-integral control: remembering the last error avoids most rejections.
            let growth_log2 = (-0.15 - 0.17 * error_log2 + 0.04 * self.last_error_log2).min(most_growth_log2);
            let next = size * rough_exp2(growth_log2);
            equations.next_step = if end == limit { next.max(equations.next_step) } else { next };
            self.last_error_log2 = error_log2.max(-10.0);
            if equations.work.steps % 4 == 3 {
                self.judge_stiffness(equations, size);
            }
            (self.last, self.time) = ((self.time, size), end);
            return Ok(end);
        }
    }

    fn state(&self) -> &[f64] {
        &self.state
    }

    fn state_mut(&mut self) -> &mut [f64] {
        &mut self.state
    }

    fn interpolate(&self, time: f64, out: &mut [f64]) {
        dense_output(self, time, out);
    }
}
