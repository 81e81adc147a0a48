//! The numerical differentiation formulas of orders 1 to 5 (Shampine and Reichelt 1997), a variant of BDF.
//!
//! A step takes about one call of the rates and one real solve, where Radau takes seven calls and several complex
//! solves. But each break sends it back to order 1.

use std::array::from_fn;

use multiversion::multiversion;

use super::error::Cause;
use super::lu::Lu;
use super::stepper::{Equations, Stepper};
use super::vector::{LANES, Lanes, combine, groups, keep_groups_apart, zeros};
use crate::eval::Layout;

const MAX_ORDER: usize = 5;
/// For each order, how far the formula leans from BDF, and the harmonic number.
const KAPPA: [f64; MAX_ORDER + 1] = [0.0, -0.185, -1.0 / 9.0, -0.0823, -0.0415, 0.0];
const GAMMA: [f64; MAX_ORDER + 1] = [0.0, 1.0, 1.5, 11.0 / 6.0, 25.0 / 12.0, 137.0 / 60.0];
const MAX_NEWTON_ROUNDS: usize = 4;
/// Newton's method stops when what is left is this share of the tolerance.
const NEWTON_TARGET: f64 = 0.1;
/// A Jacobian is renewed once a round leaves more than this share of the correction.
const SLOW_CONTRACTION: f64 = 0.05;
/// A new step size aims at this share of the longest that the error allows, since it is kept for several steps.
const SAFETY: f64 = 0.86;
/// A step that could grow by less than this stays as it is, and keeps its factors.
const LEAST_GROWTH: f64 = 1.15;
const MOST_GROWTH: f64 = 10.0;
/// The first steps are short only for their low order, so they may grow faster.
const MOST_GROWTH_AT_FIRST: f64 = 100.0;

pub struct Bdf {
    time: f64,
    order: usize,
    /// The spacing of the differences.
    size: f64,
    /// The steps since the size or the order changed, and since the last restart.
    equal_steps: usize,
    steps: usize,
    /// The state, and then its backward differences.
    differences: [Vec<f64>; MAX_ORDER + 3],
    /// The start of the last step, and the state there.
    previous: (f64, Vec<f64>),
    last_error: f64,
    trial: Vec<f64>,
    /// The part of the formula that the past gives, as a rate.
    known: Vec<f64>,
    /// How far `trial` is from the prediction, and the last round's part of that.
    correction: Vec<f64>,
    change: Vec<f64>,
    factors: Lu<f64>,
    /// The shift of the factors, or 0 when they are out of date.
    factored_shift: f64,
    /// By how much each Newton round shrank the correction.
    contraction: f64,
}

fn error_constant(order: usize) -> f64 {
    KAPPA[order] * GAMMA[order] + 1.0 / (order + 1) as f64
}

/// Calls a function whose constant parameter is the number of differences that the present order uses.
macro_rules! at_order {
    ($order:expr, $function:ident($($argument:expr),*)) => {
        match $order {
            1 => $function::<2>($($argument),*),
            2 => $function::<3>($($argument),*),
            3 => $function::<4>($($argument),*),
            4 => $function::<5>($($argument),*),
            _ => $function::<6>($($argument),*),
        }
    };
}

#[inline(always)]
fn groups_mut(vector: &mut [f64], count: usize) -> &mut [Lanes] {
    &mut vector.as_chunks_mut().0[..count]
}

#[inline(always)]
fn predict<const K: usize>(method: &mut Bdf) {
    let count = method.trial.len() / LANES;
    let differences: [_; K] = from_fn(|index| groups(&method.differences[index], count));
    let weights: [f64; K] = from_fn(|index| GAMMA[index] / method.size);
    let (trial, known) = (groups_mut(&mut method.trial, count), groups_mut(&mut method.known, count));
    for group in 0..count {
        let (mut value, mut rate) = ([0.0; LANES], [0.0; LANES]);
        for (difference, weight) in differences.iter().zip(weights).rev() {
            let own = difference[group];
            value = from_fn(|lane| value[lane] + own[lane]);
            rate = from_fn(|lane| rate[lane] + weight * own[lane]);
        }
        (trial[group], known[group]) = (value, rate);
        keep_groups_apart();
    }
}

/// Takes the corrected step into the differences. The state itself is `trial`.
#[inline(always)]
fn advance<const K: usize>(method: &mut Bdf) {
    let count = method.trial.len() / LANES;
    let differences = method.differences.each_mut().map(|own| groups_mut(own, count));
    for (group, &correction) in groups(&method.correction, count).iter().enumerate() {
        let highest = differences[K][group];
        differences[K + 1][group] = from_fn(|lane| correction[lane] - highest[lane]);
        differences[K][group] = correction;
        let mut sum = correction;
        for index in (1..K).rev() {
            let own = differences[index][group];
            sum = from_fn(|lane| sum[lane] + own[lane]);
            differences[index][group] = sum;
        }
        keep_groups_apart();
    }
    std::mem::swap(&mut method.previous.1, &mut method.differences[0]);
    std::mem::swap(&mut method.differences[0], &mut method.trial);
}

/// The weight of each difference in the value this many steps from the last point.
#[inline(always)]
fn newton_weights<const K: usize>(steps: f64) -> [f64; K] {
    let mut weights = [1.0; K];
    (1..K)
        .for_each(|index| weights[index] = weights[index - 1] * (steps + (index - 1) as f64) / index as f64);
    weights
}

/// Gives the differences of the same polynomial at `ratio` times the spacing.
#[inline(always)]
fn respace<const K: usize>(method: &mut Bdf, ratio: f64) {
    let mut rows: [[f64; K]; K] = from_fn(|point| newton_weights(-(point as f64) * ratio));
    for level in 1..K {
        for point in (level..K).rev() {
            rows[point] = from_fn(|index| rows[point - 1][index] - rows[point][index]);
        }
    }
    let count = method.trial.len() / LANES;
    let differences = method.differences.each_mut().map(|own| groups_mut(own, count));
    #[expect(clippy::needless_range_loop, reason = "one group is taken from each of several arrays")]
    for group in 0..count {
        for new in 1..K {
            let mut sum = [0.0; LANES];
            for old in new..K {
                let own = differences[old][group];
                sum = from_fn(|lane| sum[lane] + rows[new][old] * own[lane]);
            }
            differences[new][group] = sum;
        }
        keep_groups_apart();
    }
}

#[inline(always)]
fn value_at<const K: usize>(method: &Bdf, steps: f64, out: &mut [f64]) {
    let mut weights = newton_weights::<K>(steps);
    weights[0] = 0.0;
    let terms = from_fn::<_, K, _>(|index| (weights[index], method.differences[index].as_slice()));
    combine(out, &method.differences[0], terms);
}

/// Corrects the prediction by Newton's method, and returns the correction as a multiple of the tolerance.
#[inline(always)]
fn correct(method: &mut Bdf, equations: &mut Equations, end: f64, shift: f64) -> Option<f64> {
    let mut last_change = f64::INFINITY;
    for round in 0..MAX_NEWTON_ROUNDS {
        let Bdf { trial, known, correction, change, differences, .. } = method;
        let own = if round == 0 { &mut *correction } else { &mut *change };
        equations.rates(end, trial, own);
        own.iter_mut().zip(&*known).for_each(|(rate, known)| *rate -= known);
        if round > 0 {
            change.iter_mut().zip(&*correction).for_each(|(rate, so_far)| *rate -= shift * so_far);
        }
        let own = if round == 0 { &mut *correction } else { &mut *change };
        method.factors.solve(own);
        trial.iter_mut().zip(&*own).for_each(|(value, change)| *value += change);
        let size = equations.tolerance.measure([(1.0, own)], &differences[0], trial);
        if round > 0 {
            correction.iter_mut().zip(&*change).for_each(|(sum, change)| *sum += change);
            method.contraction = size / last_change;
        }
        let rate = method.contraction;
        if size < 0.1 * NEWTON_TARGET || (rate < 1.0 && size * rate / (1.0 - rate) < NEWTON_TARGET) {
            let whole = || equations.tolerance.measure([(1.0, correction)], &differences[0], trial);
            return Some(if round == 0 { size } else { whole() });
        }
        // The sensitivities lag the states by a round, so the second correction may still grow.
        if !size.is_finite() || (round > 1 && rate > 0.9) {
            break;
        }
        last_change = size;
    }
    None
}

/// Picks the order that allows the longest next step, and sets that step.
#[inline(always)]
fn choose_order(method: &mut Bdf, equations: &mut Equations) {
    let (order, state) = (method.order, &method.differences[0]);
    let growth = |own: usize| {
        let measured = || {
            equations.tolerance.measure([(error_constant(own), &method.differences[own + 1])], state, state)
        };
        let error = if own == order { method.last_error } else { measured() };
        (own, SAFETY * error.powf(-1.0 / (own + 1) as f64))
    };
    let orders = (order - 1).max(1)..=(order + 1).min(MAX_ORDER);
    let (best, growth) = orders.map(growth).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((order, 1.0));
    if best != order || !(1.0..LEAST_GROWTH).contains(&growth) {
        let most = if method.steps <= 2 { MOST_GROWTH_AT_FIRST } else { MOST_GROWTH };
        (method.order, equations.next_step) = (best, method.size * growth.min(most));
    }
    method.equal_steps = 0;
}

#[multiversion(targets("x86_64+avx2"))]
fn take_step(method: &mut Bdf, equations: &mut Equations, limit: f64) -> Result<f64, Cause> {
    if method.equal_steps > method.order {
        choose_order(method, equations);
    }
    // With many sensitivities, new factors cost less than the further round that old ones need.
    let (to_factor, to_solve) = equations.jacobian.sparsity.costs();
    let mut renews = method.contraction > SLOW_CONTRACTION || to_factor < to_solve * equations.layout.columns;
    let mut rejections = 0;
    loop {
        let (size, end) = equations.plan_step(method.time, limit);
        // The rounding of time alone is no change of size.
        if (size - method.size).abs() > 2.0 * f64::EPSILON * end.abs() {
            at_order!(method.order, respace(method, size / method.size));
            (method.size, method.equal_steps) = (size, 0);
        }
        let order = method.order;
        at_order!(order, predict(method));
        let shift = (1.0 - KAPPA[order]) * GAMMA[order] / method.size;
        let is_fresh = renews || shift != method.factored_shift;
        if is_fresh {
            equations.update_jacobian(end, &method.trial);
            method.factors.factor(shift, &equations.jacobian);
            (method.factored_shift, equations.work.factorizations) =
                (shift, equations.work.factorizations + 1);
        }
        // Trust in the last measured rate fades, so that it is measured again now and then.
        method.contraction = method.contraction.clamp(1e-4, 1.0) * if is_fresh { 1.3 } else { 2.0 };
        let correction = correct(method, equations, end, shift);
        let error = correction.map_or(f64::INFINITY, |own| own * error_constant(order));
        if error <= 1.0 {
            at_order!(order, advance(method));
            (method.previous.0, method.time, method.last_error) = (method.time, end, error);
            (method.equal_steps, method.steps) = (method.equal_steps + 1, method.steps + 1);
            (equations.work.is_stiff, equations.work.is_multistep) = (true, true);
            return Ok(end);
        }
        if correction.is_none() {
            method.contraction = 1.0;
            if !std::mem::replace(&mut renews, true) && !is_fresh {
                continue;
            }
        }
        let least = if method.steps == 0 && correction.is_some() { 1e-3 } else { 0.25 };
        let factor = (SAFETY * error.powf(-1.0 / (order + 1) as f64)).max(least);
        equations.reject(method.time, (size, factor), &method.differences[0], &method.trial)?;
        rejections += 1;
        // Differences that keep misleading come from a past that is not smooth.
        if rejections > 1 {
            (method.order, method.equal_steps) = ((order - 1).max(1), 0);
        }
    }
}

impl Bdf {
    pub fn new(layout: Layout) -> Self {
        let vector = || zeros(layout.length());
        Self {
            time: 0.0,
            order: 1,
            size: 1.0,
            equal_steps: 0,
            steps: 0,
            differences: from_fn(|_| vector()),
            previous: (0.0, vector()),
            last_error: 0.0,
            trial: vector(),
            known: vector(),
            correction: vector(),
            change: vector(),
            factors: Lu::new(layout),
            factored_shift: 0.0,
            contraction: 1.0,
        }
    }
}

impl Stepper for Bdf {
    fn restart(&mut self, equations: &mut Equations, time: f64, state: &[f64], _: bool) {
        (self.time, self.order, self.equal_steps, self.steps) = (time, 1, 0, 0);
        (self.factored_shift, self.contraction, self.previous.0) = (0.0, 1.0, time);
        // A failed solve may have left anything in the padding.
        self.differences
            .iter_mut()
            .chain([&mut self.correction, &mut self.change])
            .for_each(|own| own.fill(0.0));
        self.differences[0].copy_from_slice(state);
        self.previous.1.copy_from_slice(state);
        equations.rates(time, state, &mut self.differences[1]);
        self.size = equations.plan_step(time, f64::INFINITY).0;
        self.differences[1].iter_mut().for_each(|rate| *rate *= self.size);
    }

    fn take_back(&mut self, _: &mut Equations, time: f64, state: &[f64]) {
        self.differences[0].copy_from_slice(state);
        for index in 1..=self.order {
            let (lower, higher) = self.differences.split_at_mut(index + 1);
            lower[index].iter_mut().zip(&higher[0]).for_each(|(own, next)| *own -= next);
        }
        (self.time, self.equal_steps) = (time, 0);
    }

    fn step(&mut self, equations: &mut Equations, limit: f64) -> Result<f64, Cause> {
        take_step(self, equations, limit)
    }

    fn state(&self) -> &[f64] {
        &self.differences[0]
    }

    fn state_mut(&mut self) -> &mut [f64] {
        &mut self.differences[0]
    }

    fn interpolate(&self, time: f64, out: &mut [f64]) {
        if time == self.previous.0 {
            return out.copy_from_slice(&self.previous.1[..out.len()]);
        }
        at_order!(self.order, value_at(self, (time - self.time) / self.size, out));
    }
}
