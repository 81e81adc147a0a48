//! Finds the first time at which a level leaves its allowed range, however briefly.
//!
//! It marches along a step. A stretch is passed when intervals prove that every level stays in its range, or is
//! monotonic and ends there. Otherwise the stretch is halved.

use phasefit_base::Cancel;

use super::bounds::Bounds;
use super::curve::Curve;
use crate::eval::{Evaluator, Interval, IntervalEvaluator, Levels, Regularity};
use crate::time::{Bracket, bisect};

/// The relative error of a state from rounding alone. A level that it can move over a threshold has not crossed.
const STATE_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The share of a range's width that the rounding of Bernstein's coefficients may add to it.
const BOUND_ROUNDING: f64 = 1e-13;
/// Where a stretch is probed. It is irrational, so that it meets no crossing of a regular train by design.
const PROBE: f64 = 0.381_966_011_250_105;
/// After this many stretches in one search, the rest is only sampled, in [`SAMPLED_STRETCHES`] parts.
const MAX_STRETCHES: u32 = 200_000;
const SAMPLED_STRETCHES: f64 = 1e5;
/// How near a level must be to count as on its threshold doubles after this many stretches, and at most this often,
/// which ends near a millionth of its terms. A crossing is found long before; a level that hugs a threshold is not.
const STRETCHES_PER_DOUBLING: u32 = 10;
const MAX_DOUBLINGS: u32 = 30;
/// Examining a stretch costs about as much as this many looks at one time.
const LOOKS_PER_STRETCH: u64 = 3;

/// What is known about a stretch.
#[derive(Clone, Copy, PartialEq)]
enum Finding {
    Inside,
    DecidedByItsEnd,
    Unknown,
}

pub struct Locator {
    exact: Evaluator,
    spread: IntervalEvaluator,
    bounds: Bounds,
    /// The lowest and highest allowed value of each level. NaN allows only an undefined level.
    allowed: Vec<[f64; 2]>,
    /// How far rounding can move each level in the present step.
    noise: Vec<f64>,
    /// Levels of time alone round the same way each time, so they cross exactly at their thresholds.
    follows_states: bool,
    values: Vec<f64>,
    state_ranges: Vec<Interval>,
    pub looks: u64,
}

impl Locator {
    /// A locator for levels of time and of this many states.
    pub fn new(levels: &Levels, states: usize) -> Self {
        let count = levels.exact.layout().values;
        Self {
            exact: levels.exact.evaluator(),
            spread: levels.spread.clone(),
            bounds: Bounds::new(&levels.enclosure),
            allowed: vec![[0.0; 2]; count],
            noise: vec![0.0; count],
            follows_states: states > 0,
            values: vec![0.0; count],
            state_ranges: vec![Interval::ZERO; states],
            looks: 0,
        }
    }

    pub fn load(&mut self, constants: &[f64]) {
        self.exact.load(constants);
        self.spread.load(constants);
        self.bounds.load(constants);
    }

    /// The levels at a point.
    pub fn levels(&mut self, time: f64, state: &[f64]) -> &[f64] {
        self.looks += 1;
        self.exact.run(time, state, &mut self.values);
        &self.values
    }

    /// Sets each level's range, or `None` to ignore it. A level that starts outside may go no further out.
    pub fn begin(&mut self, time: f64, state: &[f64], range: impl Fn(usize) -> Option<[f64; 2]>) {
        self.levels(time, state);
        for (index, (allowed, &level)) in self.allowed.iter_mut().zip(&self.values).enumerate() {
            *allowed = match range(index) {
                None => [f64::NEG_INFINITY, f64::INFINITY],
                Some(_) if level.is_nan() => [f64::NAN; 2],
                Some([low, high]) => [low.min(level), high.max(level)],
            };
        }
    }

    /// How far each level moves when each state errs by `error`.
    pub fn spreads(
        &mut self,
        time: f64,
        state: &[f64],
        error: impl Fn(usize) -> f64,
    ) -> impl Iterator<Item = f64> {
        for (index, range) in self.state_ranges.iter_mut().enumerate() {
            *range = Interval::around(state[index], error(index));
        }
        let spreads = self.spread.run(Interval::point(time), &self.state_ranges).iter();
        spreads.map(|range| if range.is_finite() { range.radius() } else { 0.0 })
    }

    /// How far rounding can move each level at a point.
    pub fn measure_noise(&mut self, time: f64, state: &[f64]) -> &[f64] {
        let mut noise = std::mem::take(&mut self.noise);
        let spreads = self.spreads(time, state, |index| STATE_ROUNDING * state[index].abs());
        noise.iter_mut().zip(spreads).for_each(|(noise, spread)| *noise = spread);
        self.noise = noise;
        &self.noise
    }

    /// The levels that are out of their range at a point, each with 1 if it is above and −1 if not.
    pub fn outside(&mut self, time: f64, state: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        self.levels(time, state);
        self.values.iter().enumerate().filter_map(|(index, &level)| {
            let ([low, high], margin) =
                (self.allowed[index], if self.follows_states { self.noise[index] } else { 0.0 });
            let is_outside = if level.is_nan() {
                low.is_finite() || high.is_finite()
            } else {
                !(low - margin..=high + margin).contains(&level)
            };
            is_outside.then_some((index, if level > high { 1.0 } else { -1.0 }))
        })
    }

    fn count_outside(&mut self, curve: &mut Curve, time: f64) -> usize {
        self.outside(time, curve.at(time)).count()
    }

    /// The first crossing on the curve. Those that follow within `rounding` of it are taken along.
    pub fn first_crossing(
        &mut self,
        curve: &mut Curve,
        rounding: impl Fn(f64) -> f64,
        cancel: &Cancel,
    ) -> Option<Bracket> {
        let (mut from, end) = (curve.from, curve.to);
        if end <= from {
            return None;
        }
        self.bounds.fit(curve);
        self.bounds.enclose(from, end);
        self.looks += LOOKS_PER_STRETCH;
        self.noise.fill(0.0);
        if (0..self.allowed.len()).all(|level| self.holds(level, self.bounds.ranges()[level])) {
            return None;
        }
        self.measure_noise(from, curve.at(from));
        let (mut width, mut stretches) = (end - from, 0);
        while from < end && !cancel.is_requested() {
            stretches += 1;
            let least = if stretches > MAX_STRETCHES { (end - curve.from) / SAMPLED_STRETCHES } else { 0.0 };
            let least = least.max(4.0 * f64::EPSILON * from.abs().max(end - curve.from));
            let to = (from + width.max(least)).min(end);
            let finding = self.examine(from, to, stretches);
            if finding == Finding::Unknown && width > least {
                width = (to - from).min(width) / 2.0;
                continue;
            }
            if finding != Finding::Inside && self.count_outside(curve, to) > 0 {
                let first = bisect(from, to, |time| self.count_outside(curve, time) > 0);
                // The rounding at the step's start may be far larger than it is here.
                let rough = self.noise.clone();
                self.measure_noise(first.before, curve.at(first.before));
                self.noise.iter_mut().zip(&rough).for_each(|(noise, rough)| *noise = noise.min(*rough));
                let is_sharper = self.follows_states
                    && self.noise.iter().zip(rough).any(|(noise, rough)| 4.0 * noise < rough);
                let first = if is_sharper {
                    bisect(from, first.after, |time| self.count_outside(curve, time) > 0)
                } else {
                    first
                };
                let later = first.after + rounding(first.after);
                let has_company = self.count_outside(curve, later) > self.count_outside(curve, first.after);
                return Some(Bracket { after: if has_company { later } else { first.after }, ..first });
            }
            (from, width) = (to, 2.0 * (to - from));
        }
        None
    }

    /// Whether a level that lies in `range` is within what it is allowed.
    fn holds(&self, level: usize, range: Interval) -> bool {
        let [low, high] = self.allowed[level];
        if low.is_nan() || [low, high] == [f64::NEG_INFINITY, f64::INFINITY] {
            return !low.is_nan() || range.is_undefined();
        }
        let width = if range.is_finite() { range.high - range.low } else { 0.0 };
        let slack = if self.follows_states { self.noise[level] + BOUND_ROUNDING * width } else { 0.0 };
        range.low >= low - slack
            && range.high <= high + slack
            && range.regularity != Regularity::PartlyUndefined
    }

    fn examine(&mut self, from: f64, to: f64, stretches: u32) -> Finding {
        self.looks += LOOKS_PER_STRETCH;
        self.bounds.enclose(from, to);
        let doublings =
            if self.follows_states { (stretches / STRETCHES_PER_DOUBLING).min(MAX_DOUBLINGS) } else { 0 };
        let closeness = 8.0 * 2_f64.powi(doublings as i32);
        let mut worst = Finding::Inside;
        for level in 0..self.allowed.len() {
            let range = self.bounds.ranges()[level];
            if self.holds(level, range) {
                continue;
            }
            if worst == Finding::Inside {
                self.bounds.enclose_slopes(from, to);
                self.bounds.values_at(from + PROBE * (to - from), &mut self.values);
                worst = Finding::DecidedByItsEnd;
            }
            let (slope, probed, [low, high]) =
                (self.bounds.slopes()[level], self.values[level], self.allowed[level]);
            let is_smooth = range.regularity != Regularity::Broken && !slope.is_undefined();
            let is_monotonic = is_smooth && (slope.low >= 0.0 || slope.high <= 0.0);
            // The mean value theorem bounds a short stretch better than the range does.
            let near = Interval::around(probed, (1.0 - PROBE) * (to - from) * slope.magnitude());
            let noise =
                self.noise[level] + if range.is_finite() { BOUND_ROUNDING * range.radius() } else { 0.0 };
            let stays = |range: Interval| range.low >= low - noise && range.high <= high + noise;
            // A level that stays on its threshold, as between two equal populations, can never be proved inside.
            let is_on_threshold =
                [low, high].iter().any(|end| (probed - end).abs() <= closeness * self.noise[level]);
            let is_lost = low.is_nan() || probed.is_nan() || range.is_undefined();
            if !(is_monotonic || stays(range) || (is_smooth && stays(near)) || is_on_threshold || is_lost) {
                return Finding::Unknown;
            }
        }
        worst
    }
}
