//! Equilibria that are not isolated: lines, surfaces and whole regions of them.

use nalgebra::{DMatrix, DVector};

use super::interval::Interval;
use super::newton::{Damping, settle};
use super::rates::{Rates, radii};
use super::root::Root;

/// Distances are in halves of the range.
const STRIDE: f64 = 0.02;
const MOST_STRIDES: usize = 2000;

#[derive(Clone, Debug)]
pub struct Continuum {
    /// 1 for a line, 2 for a surface, and so on.
    pub dimension: usize,
    /// Along a line they are in order. Otherwise they are a sample.
    pub points: Vec<Vec<f64>>,
}

impl Continuum {
    /// The lowest and highest value of a state.
    pub fn extent(&self, state: usize) -> [f64; 2] {
        let values = self.points.iter().map(|point| point[state]);
        [values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max)]
    }

    /// Whether this is a line that passes within `reach` of `state`, in halves of the range.
    pub(super) fn passes(&self, state: &[f64], range: &[Interval], reach: f64) -> bool {
        let is_near = |pair: &[Vec<f64>]| {
            let (mut along, mut length, mut distance) = (0.0, 0.0, 0.0);
            for (index, side) in range.iter().enumerate() {
                let [to_state, to_next] =
                    [state[index], pair[1][index]].map(|x| (x - pair[0][index]) / side.radius());
                along += to_state * to_next;
                length += to_next * to_next;
                distance += to_state * to_state;
            }
            let share = (along / length).clamp(0.0, 1.0);
            distance - 2.0 * share * along + share * share * length <= reach * reach
        };
        self.dimension == 1 && self.points.windows(2).any(is_near)
    }

    /// The set of equilibria that a degenerate `root` belongs to, unless it is isolated.
    pub(super) fn through(rates: &mut Rates, root: &[f64], range: &[Interval]) -> Option<Self> {
        let mut walker = Walker { rates, range, units: radii(range) };
        let root = DVector::from_column_slice(root);
        // Lines may cross at the root itself, so look from a little way along.
        let (base, heading) = (0..range.len()).find_map(|state| walker.neighbour(&root, state))?;
        let moves: Vec<DVector<f64>> = (0..range.len())
            .filter_map(|state| walker.neighbour_within(&base, state, 0.1 * STRIDE))
            .map(|(_, heading)| heading)
            .collect();
        let spread = moves
            .iter()
            .fold(DMatrix::zeros(range.len(), range.len()), |sum, way| sum + way * way.transpose());
        let dimension = spread.symmetric_eigenvalues().iter().filter(|&&share| share > 0.1).count().max(1);
        let mut points = vec![base.clone()];
        if dimension == 1 && !walker.follow(&mut points, heading.clone()) {
            points.reverse();
            walker.follow(&mut points, -heading);
        }
        Some(Self { dimension, points: points.into_iter().map(|point| point.data.into()).collect() })
    }
}

struct Walker<'a> {
    rates: &'a mut Rates,
    range: &'a [Interval],
    units: DVector<f64>,
}

impl Walker<'_> {
    /// The root nearest to a stride from `from`, and the way that it lies, if that is a fair part of the stride.
    fn stride(
        &mut self,
        from: &DVector<f64>,
        heading: &DVector<f64>,
        length: f64,
    ) -> Option<(DVector<f64>, DVector<f64>)> {
        let aim = from + heading.component_mul(&self.units) * length;
        let root = DVector::from_vec(settle(self.rates, aim.as_slice(), self.range, Damping::Fading)?);
        let way = (&root - from).component_div(&self.units);
        let is_fair = (0.2 * length..2.0 * length).contains(&way.norm()) && way.dot(heading) > 0.0;
        is_fair.then(|| (root, way.normalize()))
    }

    fn neighbour_within(
        &mut self,
        from: &DVector<f64>,
        state: usize,
        length: f64,
    ) -> Option<(DVector<f64>, DVector<f64>)> {
        [1.0, -1.0].into_iter().find_map(|sign| {
            let heading = DVector::from_fn(from.len(), |index, _| if index == state { sign } else { 0.0 });
            self.stride(from, &heading, length)
        })
    }

    /// Another isolated root may happen to be one stride away, but not half of the way there as well.
    fn neighbour(&mut self, from: &DVector<f64>, state: usize) -> Option<(DVector<f64>, DVector<f64>)> {
        let (far, heading) = self.neighbour_within(from, state, STRIDE)?;
        let distance = (&far - from).component_div(&self.units).norm();
        let (near, _) = self.stride(from, &heading, 0.41 * distance)?;
        Root::new(self.rates, near.data.into()).simple.is_none().then_some((far, heading))
    }

    /// Extends `points` to the end of the line. Returns whether it closed on itself.
    fn follow(&mut self, points: &mut Vec<DVector<f64>>, mut heading: DVector<f64>) -> bool {
        let mut length = STRIDE;
        for _ in 0..MOST_STRIDES {
            let last = &points[points.len() - 1];
            let home = (&points[0] - last).component_div(&self.units);
            if points.len() > 4 && home.norm() < 1.5 * length && home.dot(&heading) > 0.0 {
                points.push(points[0].clone());
                return true;
            }
            match self.stride(last, &heading, length).filter(|(_, way)| way.dot(&heading) > 0.9) {
                Some((root, way)) => {
                    points.push(root);
                    (heading, length) = (way, STRIDE.min(2.0 * length));
                }
                None if length > 1e-7 * STRIDE => length *= 0.25,
                None => break,
            }
        }
        false
    }
}
