//! How a bifurcation of equilibria moves when other parameters change.

use phasefit_base::Cancel;

use crate::diagram::{Bifurcation, Kind, Request, Sweep};
use crate::equilibria;
use crate::problem::Problem;

/// The point is sought again within this share of the diagram's range on each side, at this many values.
const REACH: f64 = 0.02;
const SEARCHED_VALUES: usize = 6;

/// Returns the slope of a point's place against each parameter, given as its index and a small step for it.
///
/// It is `None` for a bifurcation of cycles, which is located too roughly for a difference, and if the point is
/// not found again.
pub fn shifts(
    request: &Request,
    point: &Bifurcation,
    steps: &[(usize, f64)],
    cancel: &Cancel,
) -> Option<Vec<f64>> {
    matches!(point.kind, Kind::Fold | Kind::Branch | Kind::Hopf(_) | Kind::Border).then_some(())?;
    let share = request.sweep.share_of(point.sample.parameter);
    let range = [share - REACH, share + REACH].map(|share| request.sweep.value_at(share));
    let place = |(parameter, step): (usize, f64)| {
        let mut moved = Request { sweep: Sweep { range, ..request.sweep }, at: None, ..request.clone() };
        moved.conditions.parameters[parameter] += step;
        let found = equilibria::follow_all(&Problem::new(&moved, None).ok()?, SEARCHED_VALUES, cancel).points;
        let distance = |other: &Bifurcation| {
            let states = other.sample.state.iter().zip(&point.sample.state).zip(&request.region);
            let apart = states.map(|((other, own), [low, high])| (other - own).abs() / (high - low));
            apart.fold((request.sweep.share_of(other.sample.parameter) - share).abs(), f64::max)
        };
        let alike =
            found.iter().filter(|other| other.kind.key() == point.kind.key() && distance(other) < REACH);
        alike.min_by(|a, b| distance(a).total_cmp(&distance(b))).map(|other| other.sample.parameter)
    };
    let slope =
        |&(parameter, step): &(usize, f64)| Some((place((parameter, step))? - point.sample.parameter) / step);
    steps.iter().map(slope).collect()
}
