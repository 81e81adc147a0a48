//! Bounds on some expressions over any part of a step.
//!
//! Each atom is written in Bernstein's form, whose coefficients enclose the polynomial.

use std::array::from_fn;

use super::curve::{Curve, SAMPLES};
use crate::eval::{Enclosure, Evaluator, Interval, IntervalEvaluator};

/// Bernstein's coefficients of a quartic, from its values at 0, ¼, ½, ¾ and 1.
const FROM_SAMPLES: [[f64; SAMPLES]; SAMPLES] = [
    [1.0, 0.0, 0.0, 0.0, 0.0],
    [-13.0 / 12.0, 4.0, -3.0, 4.0 / 3.0, -0.25],
    [13.0 / 18.0, -32.0 / 9.0, 20.0 / 3.0, -32.0 / 9.0, 13.0 / 18.0],
    [-0.25, 4.0 / 3.0, -3.0, 4.0, -13.0 / 12.0],
    [0.0, 0.0, 0.0, 0.0, 1.0],
];

/// One atom during a step, as its first value and the change since. A constant is then exactly constant.
#[derive(Clone, Copy, Default)]
struct Polynomial {
    first: f64,
    change: [f64; SAMPLES],
}

/// An [`Enclosure`] fitted to a step.
pub struct Bounds {
    atoms: Evaluator,
    values: Evaluator,
    ranges: IntervalEvaluator,
    slopes: IntervalEvaluator,
    polynomials: Vec<Polynomial>,
    /// The start and length of the step.
    step: (f64, f64),
    /// The range of each atom, followed by the range of each one's rate.
    atom_ranges: Vec<Interval>,
    atom_values: Vec<f64>,
}

impl Bounds {
    pub fn new(enclosure: &Enclosure) -> Self {
        let count = enclosure.atoms.layout().values;
        Self {
            atoms: enclosure.atoms.evaluator(),
            values: enclosure.values.evaluator(),
            ranges: enclosure.ranges.clone(),
            slopes: enclosure.slopes.clone(),
            polynomials: vec![Polynomial::default(); count],
            step: (0.0, 0.0),
            atom_ranges: vec![Interval::ZERO; 2 * count],
            atom_values: vec![0.0; count],
        }
    }

    pub fn load(&mut self, constants: &[f64]) {
        self.atoms.load(constants);
        self.values.load(constants);
        self.ranges.load(constants);
        self.slopes.load(constants);
    }

    pub fn fit(&mut self, curve: &mut Curve) {
        self.step = (curve.from, curve.to - curve.from);
        for (sample, (time, state)) in curve.samples().enumerate() {
            self.atoms.run(time, state, &mut self.atom_values);
            for (polynomial, &value) in self.polynomials.iter_mut().zip(&self.atom_values) {
                if sample == 0 {
                    *polynomial = Polynomial { first: value, change: [0.0; SAMPLES] };
                } else if value != polynomial.first {
                    let change = value - polynomial.first;
                    polynomial.change =
                        from_fn(|index| polynomial.change[index] + FROM_SAMPLES[index][sample] * change);
                }
            }
        }
    }

    fn part(&self, time: f64) -> f64 {
        (time - self.step.0) / self.step.1
    }

    /// Encloses each expression from `from` to `to`.
    pub fn enclose(&mut self, from: f64, to: f64) {
        self.enclose_atoms(from, to);
        self.ranges.run(Interval::ZERO, &self.atom_ranges);
    }

    /// Encloses each expression for any atoms within these ranges.
    pub fn enclose_over(&mut self, atoms: &[Interval]) -> &[Interval] {
        self.ranges.run(Interval::ZERO, atoms)
    }

    /// Encloses only the atoms, which is cheap.
    pub fn enclose_atoms(&mut self, from: f64, to: f64) -> &[Interval] {
        let parts = (self.part(from), self.part(to));
        for (range, polynomial) in self.atom_ranges.iter_mut().zip(&self.polynomials) {
            let change = hull(polynomial.change, parts);
            *range = Interval::new(polynomial.first + change.low, polynomial.first + change.high);
        }
        &self.atom_ranges[..self.polynomials.len()]
    }

    /// The result of the last [`Self::enclose`].
    pub fn ranges(&self) -> &[Interval] {
        self.ranges.outputs()
    }

    /// Encloses each expression's rate of change, over the times of the last [`Self::enclose`].
    pub fn enclose_slopes(&mut self, from: f64, to: f64) {
        let (parts, factor) = ((self.part(from), self.part(to)), (SAMPLES - 1) as f64 / self.step.1);
        for (range, Polynomial { change, .. }) in
            self.atom_ranges[self.polynomials.len()..].iter_mut().zip(&self.polynomials)
        {
            *range =
                hull::<{ SAMPLES - 1 }>(from_fn(|index| factor * (change[index + 1] - change[index])), parts);
        }
        self.slopes.run(Interval::ZERO, &self.atom_ranges);
    }

    /// The result of the last [`Self::enclose_slopes`].
    pub fn slopes(&self) -> &[Interval] {
        self.slopes.outputs()
    }

    /// Writes each expression's value at `time` to `out`.
    pub fn values_at(&mut self, time: f64, out: &mut [f64]) {
        let part = self.part(time);
        for (value, polynomial) in self.atom_values.iter_mut().zip(&self.polynomials) {
            *value = polynomial.first + from_part(polynomial.change, part)[0];
        }
        self.values.run(0.0, &self.atom_values, out);
    }
}

/// The coefficients of the same polynomial from `part` to 1, by de Casteljau's algorithm.
fn from_part<const N: usize>(mut coefficients: [f64; N], part: f64) -> [f64; N] {
    for round in 1..N {
        for index in 0..N - round {
            coefficients[index] = (1.0 - part) * coefficients[index] + part * coefficients[index + 1];
        }
    }
    coefficients
}

/// A range that holds the polynomial between two parts of its step.
fn hull<const N: usize>(mut coefficients: [f64; N], (from, to): (f64, f64)) -> Interval {
    if to < 1.0 {
        for round in 1..N {
            for index in (round..N).rev() {
                coefficients[index] = (1.0 - to) * coefficients[index - 1] + to * coefficients[index];
            }
        }
    }
    if from > 0.0 {
        coefficients = from_part(coefficients, from / to);
    }
    let widen = |range: Interval, value: f64| Interval::new(range.low.min(value), range.high.max(value));
    coefficients.into_iter().fold(Interval::point(coefficients[0]), widen)
}
