//! Newton's method, in a form that also reaches multiple roots and the nearest point of a line of roots.

use nalgebra::DVector;
use phasefit_solve::eval::Interval;

use super::rates::{Rates, middles};

const MAX_STEPS: usize = 200;
const MAX_STEPS_WITHOUT_GAIN: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Damping {
    None,
    /// The damping shrinks as the root gets nearer.
    LevenbergMarquardt,
}

/// Seeks a root within `bounds`, whose half-widths also scale the states.
pub fn find_root(
    rates: &mut Rates,
    start: &[f64],
    bounds: &[Interval],
    damping: Damping,
) -> Option<Vec<f64>> {
    let inside = |value: f64, side: &Interval| value.max(side.low).min(side.high);
    let mut state: Vec<f64> = start.iter().zip(bounds).map(|(&value, side)| inside(value, side)).collect();
    let mut previous = state.clone();
    let (mut nearest, mut idle_steps) = (f64::INFINITY, 0);
    for _ in 0..MAX_STEPS {
        if rates.vanish_at(&state) {
            return Some(state);
        }
        // Towards a root at 0 the steps would shrink for ever.
        for smallness in [1e-14, 1e-7] {
            let zeroed = |(&x, side): (&f64, &Interval)| {
                if x.abs() < smallness * side.radius() { inside(0.0, side) } else { x }
            };
            let candidate: Vec<f64> = state.iter().zip(bounds).map(zeroed).collect();
            if candidate != state && rates.vanish_at(&candidate) {
                return Some(candidate);
            }
        }
        idle_steps += 1;
        if let Some((step, distance)) = step(rates, &state, bounds, damping) {
            if distance < 0.95 * nearest {
                (nearest, idle_steps) = (distance, 0);
            }
            previous.clone_from(&state);
            for ((value, side), share) in state.iter_mut().zip(bounds).zip(&step) {
                *value = inside(*value - share * side.radius(), side);
            }
        } else {
            // The model is undefined here: go half of the way back.
            state.iter_mut().zip(&previous).for_each(|(value, before)| *value = value.midpoint(*before));
        }
        if idle_steps > MAX_STEPS_WITHOUT_GAIN || state == previous {
            break;
        }
    }
    None
}

/// Returns the step to subtract and the distance to the furthest nullcline, both scaled by the bounds.
fn step(
    rates: &mut Rates,
    state: &[f64],
    bounds: &[Interval],
    damping: Damping,
) -> Option<(DVector<f64>, f64)> {
    let mut residuals = middles(&rates.at(state));
    let mut jacobian = rates.jacobian()?.middle;
    for (mut column, side) in jacobian.column_iter_mut().zip(bounds) {
        column *= side.radius();
    }
    for (mut row, residual) in jacobian.row_iter_mut().zip(residuals.iter_mut()) {
        let steepness = row.amax();
        if steepness > 0.0 {
            row /= steepness;
            *residual /= steepness;
        }
    }
    let distance =
        Some(residuals.amax()).filter(|_| residuals.iter().chain(&jacobian).all(|x| x.is_finite()))?;
    let step = if damping == Damping::None {
        jacobian.lu().solve(&residuals)?
    } else {
        let lambda = 0.1 * distance.min(1.0).powf(1.5) + 1e-30;
        let parts = jacobian.try_svd(true, true, f64::EPSILON, 200)?;
        let gains = parts.singular_values.map(|value| value / (value * value + lambda));
        parts.v_t?.tr_mul(&parts.u?.tr_mul(&residuals).component_mul(&gains))
    };
    step.iter().all(|share| share.is_finite()).then_some((step, distance))
}
