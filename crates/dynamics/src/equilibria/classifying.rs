//! Finds the Jacobian at a root, also at the edge of where the rates are defined, and classifies the root by it.

use phasefit_solve::eval::Interval;

use super::rates::{IntervalJacobian, Rates};
use super::root::Root;
use super::subdivision::Cell;
use super::{Equilibrium, Kind, spectrum};

/// Slopes that differ by more than this share so close together belong to the two sides of a kink.
const SAME_SLOPE: f64 = 1e-3;
/// The distances from a root at which a slope's limit is taken: as a share of the state, and from a state of 0.
/// They are so small because `x^0.1` is still 1e-10 at 1e-100.
const APPROACH: [(f64, f64); 2] = [(1e-13, 1e-140), (1e-15, 1e-280)];
/// States are moved by unlike amounts too, since the slope of a ratio depends on the direction.
const SLANT: f64 = 0.1;

pub(super) fn classify(rates: &mut Rates, root: Root, range: &[Interval]) -> Equilibrium {
    let (jacobian, is_singular) = match root.simple {
        Some(simple) => (Some(simple.jacobian), false),
        None => match around(rates, &root.state) {
            Some(jacobian) => (Some(jacobian), true),
            None => {
                let jacobian = in_the_limit(rates, &root.state);
                let is_regular = jacobian.as_ref().and_then(IntervalJacobian::preconditioner);
                (jacobian, is_regular.is_none_or(|(_, defect)| defect.amax() > 0.5))
            }
        },
    };
    let eigenvalues =
        jacobian.as_ref().map(|jacobian| spectrum::eigenvalues(jacobian, is_singular)).unwrap_or_default();
    let kind = Kind::of(&eigenvalues);
    let attracts = match (&root.state[..], kind) {
        (&[at], Kind::Degenerate) => attraction(rates, at, range[0]),
        _ => None,
    };
    Equilibrium { state: root.state, kind, eigenvalues, attracts, jacobian: jacobian.map(|own| own.middle) }
}

fn is_sharp(jacobian: &IntervalJacobian) -> bool {
    jacobian.radius.amax() <= SAME_SLOPE * jacobian.middle.amax().max(1e-6)
}

/// Encloses the Jacobian over a tiny box around `state`.
fn around(rates: &mut Rates, state: &[f64]) -> Option<IntervalJacobian> {
    let cell: Cell =
        state.iter().map(|&value| Interval::around(value, (1e-15 * value.abs()).max(1e-100))).collect();
    rates.over(&cell).for_each(drop);
    rates.jacobian().filter(is_sharp)
}

/// Returns the limit of the Jacobian from every side on which the rates are defined, if those limits agree.
/// The formula for the slope of `x*x^0.5` multiplies 0 by infinity at 0, although the slope has a limit.
fn in_the_limit(rates: &mut Rates, state: &[f64]) -> Option<IntervalJacobian> {
    // Each state in turn goes another way than the rest; `None` moves them all alike.
    let odd_ones = (0..state.len()).map(Some).chain([None]);
    let ways = odd_ones
        .flat_map(|odd| [[1.0, SLANT], [1.0, -1.0], [-1.0, 1.0], [-1.0, -SLANT]].map(|way| (odd, way)));
    let mut seen = Vec::new();
    for ((odd, way), (share, least)) in ways.flat_map(|way| APPROACH.map(|distance| (way, distance))) {
        let moved = |(index, &value): (usize, &f64)| {
            value + way[usize::from(odd == Some(index))] * (share * value.abs()).max(least)
        };
        let near: Vec<f64> = state.iter().enumerate().map(moved).collect();
        if rates.at(&near).iter().all(|rate| rate.is_finite()) {
            seen.push(rates.jacobian()?);
        }
    }
    let ends = seen.iter().map(|own| (&own.middle - &own.radius, &own.middle + &own.radius));
    let (low, high) = ends.reduce(|(low, high), (lower, higher)| (low.inf(&lower), high.sup(&higher)))?;
    // A slope that tends to 0 is then within its own radius of 0.
    Some(IntervalJacobian { middle: (&low + &high) / 2.0, radius: high - low }).filter(is_sharp)
}

/// Tells for each side of a lone state's root whether the nearest rate that has a sign points towards it.
fn attraction(rates: &mut Rates, at: f64, range: Interval) -> Option<[bool; 2]> {
    let mut attracts_from = |side: f64| {
        let distances = (2..=12).rev().map(|digits| range.radius() * 0.1_f64.powi(digits));
        let mut near = distances.map(|distance| rates.near(&[at + side * distance])[0]);
        near.find(|rate| rate.is_finite() && !rate.contains(0.0)).map(|rate| rate.middle() * side < 0.0)
    };
    Some([attracts_from(-1.0)?, attracts_from(1.0)?])
}
