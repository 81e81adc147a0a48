//! Bounds the error of a root, and decides whether two roots are the same.

use nalgebra::{DMatrix, DVector};
use phasefit_base::number;
use phasefit_solve::eval::Interval;

use super::rates::{IntervalJacobian, Rates, middles, radii};

/// The share of the way between two roots at which to test. It is irregular, to miss any third root.
const BETWEEN: f64 = 0.4137;

pub struct Root {
    pub state: Vec<f64>,
    /// The error bounds of a simple root, or `None` where the Jacobian is singular or does not exist.
    pub simple: Option<SimpleRoot>,
}

pub struct SimpleRoot {
    /// How far rounding may have moved each state.
    pub error: DVector<f64>,
    /// An enclosure of the Jacobian over all states within that error.
    pub jacobian: IntervalJacobian,
}

impl Root {
    pub fn new(rates: &mut Rates, state: Vec<f64>) -> Self {
        Self { simple: simple(rates, &state), state }
    }

    pub fn is_same(&self, rates: &mut Rates, other: &Self, range: &[Interval]) -> bool {
        let gap = |state: usize| (self.state[state] - other.state[state]).abs();
        match (&self.simple, &other.simple) {
            (Some(a), Some(b)) => (0..range.len()).all(|state| gap(state) <= a.error[state] + b.error[state]),
            (Some(simple), None) | (None, Some(simple)) => {
                (0..range.len()).all(|state| gap(state) <= 100.0 * simple.error[state])
            }
            (None, None) => {
                (0..range.len()).all(|state| gap(state) <= 0.05 * range[state].radius())
                    && are_joined(rates, &self.state, &other.state)
            }
        }
    }

    /// Shortens the root as far as rounding allows: 1 for 0.9999999999999999, and 0 for 1e-17.
    pub fn with_fewest_digits(self, rates: &mut Rates, range: &[Interval]) -> Self {
        let leeway = |state: usize| {
            self.simple.as_ref().map_or(1e-2 * range[state].radius(), |simple| simple.error[state])
        };
        let shortened = |state: usize, digits: usize| {
            let value = self.state[state];
            let short = if digits == 0 { 0.0 } else { number::round_to(value, digits) };
            ((short - value).abs() <= leeway(state)).then_some(short)
        };
        let mut best = self.state.clone();
        let mut adopt = |candidate: Vec<f64>, best: &mut Vec<f64>| {
            let is_root = rates.vanish_at(&candidate)
                && (self.simple.is_some() || are_joined(rates, &self.state, &candidate));
            is_root.then(|| *best = candidate).is_some()
        };
        let most_digits = if self.simple.is_some() { [0, 12].as_slice() } else { &[0, 1, 2, 3, 4, 5, 6] };
        // At a multiple root the states can often move only together.
        let together = |digits: usize, may_vanish: bool| -> Vec<f64> {
            let short =
                |state| shortened(state, 0).filter(|_| may_vanish).or_else(|| shortened(state, digits));
            (0..range.len()).map(|state| short(state).unwrap_or(self.state[state])).collect()
        };
        let mut candidates =
            most_digits[1..].iter().flat_map(|&digits| [together(digits, true), together(digits, false)]);
        if !candidates.any(|candidate| adopt(candidate, &mut best)) {
            for state in 0..range.len() {
                for short in most_digits.iter().filter_map(|&digits| shortened(state, digits)) {
                    let mut candidate = best.clone();
                    candidate[state] = short;
                    if adopt(candidate, &mut best) {
                        break;
                    }
                }
            }
        }
        // Adding 0 turns -0 into 0.
        Self::new(rates, best.into_iter().map(|value| value + 0.0).collect())
    }
}

fn simple(rates: &mut Rates, state: &[f64]) -> Option<SimpleRoot> {
    let noise = DVector::from_iterator(state.len(), rates.near(state).into_iter().map(Interval::magnitude));
    let (inverse, _) = rates.jacobian()?.preconditioner()?;
    let error = inverse.abs() * noise * 4.0;
    // The box always has some width, so that a kink at 0 shows both its derivatives.
    let around: Vec<Interval> =
        state.iter().zip(&error).map(|(&at, &error)| Interval::around(at, error.max(1e-100))).collect();
    rates.over(&around).for_each(drop);
    let jacobian = rates.jacobian()?;
    // Every matrix in the enclosure is nonsingular if the defect's spectral radius is below 1. This solution
    // is positive exactly when that holds for twice the defect, which leaves a margin.
    let (_, defect) = jacobian.preconditioner()?;
    let margin = DMatrix::identity(state.len(), state.len()) - defect * 2.0;
    let weights = margin.lu().solve(&DVector::repeat(state.len(), 1.0))?;
    weights.iter().all(|&weight| weight > 0.0).then_some(SimpleRoot { error, jacobian })
}

/// Tells whether the rates are also 0, to within rounding, at a point between two roots.
fn are_joined(rates: &mut Rates, a: &[f64], b: &[f64]) -> bool {
    let (a, b) = (DVector::from_column_slice(a), DVector::from_column_slice(b));
    let between = rates.near(a.lerp(&b, BETWEEN).as_slice());
    let mut allowed = radii(&between) * 4.0;
    if let Some(jacobian) = rates.jacobian() {
        // The set of roots between the two may be slightly curved.
        allowed += jacobian.middle.abs() * (&a - &b).abs() * 1e-3;
    }
    a == b || middles(&between).iter().zip(&allowed).all(|(rate, allowed)| rate.abs() <= *allowed)
}
