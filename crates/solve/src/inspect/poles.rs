//! Notices a step over a pole, which error control misses when the rates are alike on its two sides.

use super::curve::Curve;
use crate::eval::{Evaluator, Function};
use crate::time::bisect;

/// The rates are read this share of the step before a denominator's zero, and [`FAR`] times further off.
const NEAR: f64 = 1e-11;
const FAR: f64 = 1e3;
/// At a pole they grow by more than this factor between the two. At a removable singularity they hardly change.
const POLE_GROWTH: f64 = 8.0;

pub struct Poles {
    denominators: Evaluator,
    /// Room for the rates near a zero and further off.
    rates: [Vec<f64>; 2],
    /// The denominators at the start of the step, and at a later time.
    first: Vec<f64>,
    later: Vec<f64>,
}

impl Poles {
    /// `length` is that of a padded state vector.
    pub fn new(denominators: &Function, length: usize) -> Self {
        let values = vec![0.0; denominators.layout().values];
        let rates = [vec![0.0; length], vec![0.0; length]];
        Self { denominators: denominators.evaluator(), rates, first: values.clone(), later: values }
    }

    pub fn load(&mut self, constants: &[f64]) {
        self.denominators.load(constants);
    }

    /// Notes the denominators where a solve starts or starts again.
    pub fn begin(&mut self, time: f64, state: &[f64]) {
        self.denominators.run(time, state, &mut self.first);
    }

    /// Whether a denominator has another sign at the end of a step than at its start.
    #[inline]
    pub fn has_sign_changed(&mut self, time: f64, state: &[f64]) -> bool {
        self.denominators.run(time, state, &mut self.later);
        self.first.iter().zip(&self.later).any(|(first, later)| first * later < 0.0)
    }

    /// Takes the end that [`Self::has_sign_changed`] last saw as the start of the next step.
    #[inline]
    pub fn advance(&mut self) {
        std::mem::swap(&mut self.first, &mut self.later);
    }

    /// The time of the first pole among those changes of sign. `rates` gives the model's rates at a time of the step.
    pub fn first_pole(
        &mut self,
        curve: &mut Curve,
        end: f64,
        states: usize,
        mut rates: impl FnMut(f64, &mut [f64]),
    ) -> Option<f64> {
        let (from, mut probed) = (curve.from, self.later.clone());
        let changed = (0..self.first.len()).filter(|&index| self.first[index] * self.later[index] < 0.0);
        let pole = |index: usize| {
            let zero = bisect(from, end, |time| {
                self.denominators.run(time, curve.at(time), &mut probed);
                self.first[index] * probed[index] <= 0.0
            })
            .before;
            let distance = (NEAR * (end - from)).max(4.0 * f64::EPSILON * zero.abs());
            let [near, far] = &mut self.rates;
            rates(zero - distance, near);
            rates(zero - FAR * distance, far);
            let mut pairs = near.iter().zip(far.iter()).take(states);
            pairs.any(|(near, far)| !near.is_finite() || near.abs() > POLE_GROWTH * far.abs()).then_some(zero)
        };
        changed.filter_map(pole).reduce(f64::min)
    }
}
