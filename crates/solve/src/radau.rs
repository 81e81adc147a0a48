//! The implicit three-stage Radau IIA method of order 5 (Hairer and Wanner, *Solving Ordinary Differential
//! Equations II*, section IV.8). The sensitivities share the states' Newton iteration and its factors.

use std::array::from_fn;

use multiversion::multiversion;
use nalgebra::Complex;

use super::error::Cause;
use super::lu::Lu;
use super::stepper::{Equations, Stepper};
use super::vector::{combine, is_finite, zeros};
use crate::eval::Layout;

const ROOT_6: f64 = 2.449_489_742_783_178;
const NODES: [f64; 3] = [(4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0];
const ERROR: [f64; 3] = [(-13.0 - 7.0 * ROOT_6) / 3.0, (-13.0 + 7.0 * ROOT_6) / 3.0, -1.0 / 3.0];
// The inverse of the tableau has these eigenvalues, and the basis that splits the stages by them.
const REAL_EIGENVALUE: f64 = 3.637_834_252_744_496;
const COMPLEX_EIGENVALUE: Complex<f64> = Complex::new(2.681_082_873_627_752_3, -3.050_430_199_247_411);
const STAGES_FROM_MODES: [[f64; 3]; 3] = [
    [0.094_438_762_488_975_24, -0.141_255_295_020_954_2, 0.030_029_194_105_147_42],
    [0.250_213_122_965_333_3, 0.204_129_352_293_799_94, -0.382_942_112_757_261_9],
    [1.0, 1.0, 0.0],
];
const MODES_FROM_STAGES: [[f64; 3]; 3] = [
    [4.178_718_591_551_904, 0.327_682_820_761_062_37, 0.523_376_445_499_449_5],
    [-4.178_718_591_551_904, -0.327_682_820_761_062_37, 0.476_623_554_500_550_44],
    [0.502_872_634_945_786_8, -2.571_926_949_855_605, 0.596_039_204_828_224_9],
];
/// The largest value of |s·Π(s − node)| within a step.
const NODE_POLYNOMIAL_PEAK: f64 = 0.018_3;
/// The part of a step at which its cubic is furthest from the nodes that pin it.
const DEFECT_PART: f64 = 0.4;
const MAX_NEWTON_ROUNDS: usize = 7;

type Stages = [Vec<f64>; 3];

pub struct Radau {
    time: f64,
    /// The start and size of the last step, unless a restart came after it.
    last: Option<(f64, f64)>,
    state: Vec<f64>,
    previous: Vec<f64>,
    /// The last step's stages, as changes from `previous`. They define the dense output.
    accepted: Stages,
    stages: Stages,
    slopes: Stages,
    slope: Vec<f64>,
    predicted_change: Vec<f64>,
    trial: Vec<f64>,
    real: Vec<f64>,
    complex: Vec<Complex<f64>>,
    real_factors: Lu<f64>,
    complex_factors: Lu<Complex<f64>>,
    /// The step size of the factors, or 0 when they are out of date.
    factored_size: f64,
    is_jacobian_fresh: bool,
    /// By how much each Newton round shrank the correction.
    contraction: f64,
}

impl Radau {
    pub fn new(layout: Layout) -> Self {
        let vector = || zeros(layout.length());
        Self {
            time: 0.0,
            last: None,
            state: vector(),
            previous: vector(),
            accepted: from_fn(|_| vector()),
            stages: from_fn(|_| vector()),
            slopes: from_fn(|_| vector()),
            slope: vector(),
            predicted_change: vector(),
            trial: vector(),
            real: vector(),
            complex: vec![Complex::default(); vector().len()],
            real_factors: Lu::new(layout),
            complex_factors: Lu::new(layout),
            factored_size: 0.0,
            is_jacobian_fresh: false,
            contraction: 1.0,
        }
    }

    fn refresh_jacobian(&mut self, equations: &mut Equations) {
        equations.update_jacobian(self.time, &self.state);
        (self.is_jacobian_fresh, self.factored_size) = (true, 0.0);
    }

    /// Extends the last step's polynomial as the first guess of the stages.
    fn predict(&mut self, size: f64) {
        for (stage, node) in self.stages.iter_mut().zip(NODES) {
            stage.fill(0.0);
            if let Some((_, last_size)) = self.last {
                let [a, b, c] = lagrange_weights(1.0 + node * size / last_size);
                let [first, second, third] = &self.accepted;
                for (((guess, first), second), third) in stage.iter_mut().zip(first).zip(second).zip(third) {
                    *guess = a * first + b * second + (c - 1.0) * third;
                }
            }
        }
        self.predicted_change.copy_from_slice(&self.stages[2]);
    }

    /// The error of the step's end and of the curve within it, as a multiple of the tolerance.
    fn error(&mut self, equations: &mut Equations, size: f64) -> f64 {
        combine(
            &mut self.real,
            &self.slope,
            from_fn::<_, 3, _>(|stage| (ERROR[stage] / size, self.stages[stage].as_slice())),
        );
        self.real_factors.solve(&mut self.real);
        let at_end = equations.tolerance.measure([(1.0, &self.real)], &self.state, &self.trial);
        // A stiff state lands well after any step. Only the miss of the prediction shows the curve between.
        let Some((_, last_size)) = self.last else { return at_end.max(self.defect(equations, size)) };

        let ratio = size / last_size;
        let extrapolation = NODES.iter().fold(1.0 + ratio, |product, node| product * (1.0 + ratio - node));
        let weight = NODE_POLYNOMIAL_PEAK * ratio.powi(4) / extrapolation;
        let within = equations.tolerance.measure(
            [(weight, &self.stages[2]), (-weight, &self.predicted_change)],
            &self.state,
            &self.trial,
        );
        at_end.max(within)
    }

    /// The error of the curve within a first step, which has no prediction, from how far it misses the equations.
    fn defect(&mut self, equations: &mut Equations, size: f64) -> f64 {
        let (values, slopes) = (lagrange_weights(DEFECT_PART), lagrange_slopes(DEFECT_PART));
        let [point, rates, _] = &mut self.slopes;
        combine(
            point,
            &self.state,
            from_fn::<_, 3, _>(|stage| (values[stage], self.stages[stage].as_slice())),
        );
        equations.rates(self.time + DEFECT_PART * size, point, rates);
        combine(
            &mut self.real,
            rates,
            from_fn::<_, 3, _>(|stage| (-slopes[stage] / size, self.stages[stage].as_slice())),
        );
        self.real_factors.solve(&mut self.real);
        equations.tolerance.measure([(1.0, &self.real)], &self.state, &self.trial)
    }
}

/// The weights of the three stages in the cubic through them and 0, at this part of a step.
fn lagrange_weights(part: f64) -> [f64; 3] {
    from_fn(|stage| {
        let others = (0..3).filter(|&other| other != stage);
        others.fold(part / NODES[stage], |weight, other| {
            weight * (part - NODES[other]) / (NODES[stage] - NODES[other])
        })
    })
}

/// The derivatives of [`lagrange_weights`] by the part.
fn lagrange_slopes(part: f64) -> [f64; 3] {
    let weights = lagrange_weights(part);
    from_fn(|stage| {
        let roots = (0..3).filter(|&other| other != stage).map(|other| NODES[other]).chain([0.0]);
        weights[stage] * roots.map(|root| 1.0 / (part - root)).sum::<f64>()
    })
}

#[inline(always)]
fn transform(matrix: &[[f64; 3]; 3], vector: [f64; 3]) -> [f64; 3] {
    from_fn(|row| matrix[row][0] * vector[0] + matrix[row][1] * vector[1] + matrix[row][2] * vector[2])
}

/// One simplified Newton round on the stages. Returns its correction as a multiple of the tolerance.
#[multiversion(targets("x86_64+avx2"))]
fn newton_round(method: &mut Radau, equations: &mut Equations, size: f64, end: f64) -> f64 {
    for (stage, node) in NODES.into_iter().enumerate() {
        combine(&mut method.trial, &method.state, [(1.0, &method.stages[stage])]);
        let time = if stage == 2 { end } else { method.time + node * size };
        equations.rates(time, &method.trial, &mut method.slopes[stage]);
    }
    let length = method.real.len();
    let (real, complex) = (&mut method.real[..length], &mut method.complex[..length]);
    let [z1, z2, z3] = method.stages.each_mut().map(|stage| &mut stage[..length]);
    let [f1, f2, f3] = method.slopes.each_mut().map(|slope| &mut slope[..length]);
    let (real_shift, complex_shift) = (REAL_EIGENVALUE / size, COMPLEX_EIGENVALUE / size);
    for index in 0..length {
        let slope = transform(&MODES_FROM_STAGES, [f1[index], f2[index], f3[index]]);
        let mode = transform(&MODES_FROM_STAGES, [z1[index], z2[index], z3[index]]);
        real[index] = slope[0] - real_shift * mode[0];
        complex[index] = Complex::new(slope[1], slope[2]) - complex_shift * Complex::new(mode[1], mode[2]);
    }
    method.real_factors.solve(real);
    method.complex_factors.solve(complex);
    for index in 0..length {
        let change = transform(&STAGES_FROM_MODES, [real[index], complex[index].re, complex[index].im]);
        z1[index] += change[0];
        z2[index] += change[1];
        z3[index] += change[2];
        real[index] = change[0].abs() + change[1].abs() + change[2].abs();
    }
    combine(&mut method.trial, &method.state, [(1.0, z3)]);
    equations.tolerance.measure([(0.5, real)], &method.state, &method.trial)
}

/// Returns whether Newton's method converged.
fn solve_stages(method: &mut Radau, equations: &mut Equations, size: f64, end: f64, target: f64) -> bool {
    let mut last_correction = f64::INFINITY;
    // Trust in the last step's rate fades, so that it is measured again now and then.
    method.contraction = method.contraction.max(1e-6).powf(0.7);
    for round in 0..MAX_NEWTON_ROUNDS {
        let correction = newton_round(method, equations, size, end);
        if round > 0 {
            method.contraction = correction / last_correction;
        }
        let rate = method.contraction;
        if correction < 1e-3 * target || (rate < 1.0 && correction * rate / (1.0 - rate) < target) {
            return true;
        }
        // The sensitivities lag the states by a round, so the second correction may still grow.
        if !correction.is_finite() || (round > 1 && rate > 0.9) {
            // Corrections this small that no longer shrink are the rounding of the rates.
            if correction < target * target && method.is_jacobian_fresh {
                method.contraction = 1.0;
                return true;
            }
            break;
        }
        last_correction = correction;
    }
    method.contraction = 1.0;
    false
}

impl Stepper for Radau {
    fn restart(&mut self, equations: &mut Equations, time: f64, state: &[f64], _: bool) {
        (self.time, self.last, self.contraction) = (time, None, 1.0);
        self.state.copy_from_slice(state);
        equations.rates(time, state, &mut self.slope);
        self.refresh_jacobian(equations);
    }

    fn step(&mut self, equations: &mut Equations, limit: f64) -> Result<f64, Cause> {
        // The error estimate is of order 3 and the result of order 5, so it may exceed the tolerance.
        let allowance = (0.5 * equations.tolerance.level.powf(-0.15)).max(1.0);
        let mut most_growth = 6.0;
        loop {
            let (size, end) = equations.plan_step(self.time, limit);
            if (size - self.factored_size).abs() > 1e-3 * size {
                self.real_factors.factor(REAL_EIGENVALUE / size, &equations.jacobian);
                self.complex_factors.factor(COMPLEX_EIGENVALUE / size, &equations.jacobian);
                self.factored_size = size;
                equations.work.factorizations += 1;
            }
            self.predict(size);
            let has_converged = solve_stages(self, equations, size, end, 0.03);
            if !has_converged && !self.is_jacobian_fresh {
                self.refresh_jacobian(equations);
                continue;
            }
            let mut error = if has_converged { self.error(equations, size) / allowance } else { 12.0 };
            if error <= 1.0 {
                // Newton's last correction can carry the step's end out of the domain of the rates.
                equations.rates(end, &self.trial, &mut self.real);
                if !is_finite(&self.real) {
                    self.trial.copy_from_slice(&self.real);
                    error = f64::INFINITY;
                }
            }
            let factor = (0.85 / error.sqrt().sqrt()).clamp(0.15, most_growth);
            if error > 1.0 {
                equations.reject(self.time, (size, factor), &self.state, &self.trial)?;
                most_growth = 1.0;
                continue;
            }

            std::mem::swap(&mut self.accepted, &mut self.stages);
            std::mem::swap(&mut self.previous, &mut self.state);
            std::mem::swap(&mut self.state, &mut self.trial);
            (self.last, self.time) = (Some((self.time, size)), end);
            std::mem::swap(&mut self.slope, &mut self.real);
            equations.work.is_stiff = true;
            self.is_jacobian_fresh = false;
            // Keeping the size keeps the factors.
            let keeps_factors = self.contraction < 1e-2 && (0.95..1.2).contains(&factor);
            if !keeps_factors {
                self.refresh_jacobian(equations);
            }
            let next = if keeps_factors { size } else { size * factor };
            equations.next_step = if end == limit { next.max(equations.next_step) } else { next };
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
        let Some((start, size)) = self.last else { return out.copy_from_slice(&self.state[..out.len()]) };
        let weights = lagrange_weights((time - start) / size);
        combine(
            out,
            &self.previous,
            from_fn::<_, 3, _>(|stage| (weights[stage], self.accepted[stage].as_slice())),
        );
    }
}
