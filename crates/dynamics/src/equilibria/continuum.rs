//! Equilibria that are not isolated: lines, surfaces and whole regions of them.

use nalgebra::{DMatrix, DVector};
use phasefit_solve::eval::Interval;

use super::newton::{Damping, find_root};
use super::rates::{Rates, radii};
use super::root::Root;

/// The longest continuation step, with each state measured in half-widths of its range.
const STEP_LENGTH: f64 = 0.02;
const MAX_STEPS: usize = 2000;

/// A set of equilibria that are not isolated: a line, a surface or a whole region of them.
#[derive(Clone, Debug)]
pub struct Continuum {
    /// The dimension of the set, which is 1 for a line, 2 for a surface, and so on.
    pub dimension: usize,
    /// State vectors in the set. They are in order along a line, and otherwise only a sample.
    pub points: Vec<Vec<f64>>,
}

impl Continuum {
    /// Returns the lowest and the highest value of one state among the points.
    pub fn extent(&self, state: usize) -> [f64; 2] {
        let values = self.points.iter().map(|point| point[state]);
        [values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max)]
    }

    /// Tells whether this is a line that passes within `reach` of `state`, in half-widths of the range.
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

    /// Traces the set of equilibria through a degenerate `root`, or returns `None` if it is isolated.
    pub(super) fn through(rates: &mut Rates, root: &[f64], range: &[Interval]) -> Option<Self> {
        let mut continuation = Continuation { rates, range, units: radii(range) };
        let root = DVector::from_column_slice(root);
        // Lines may cross at the root itself, so look from a little way along.
        let (base, heading) = (0..range.len()).find_map(|state| continuation.neighbour(&root, state))?;
        let moves: Vec<DVector<f64>> = (0..range.len())
            .filter_map(|state| continuation.neighbour_within(&base, state, 0.1 * STEP_LENGTH))
            .map(|(_, heading)| heading)
            .collect();
        let spread = moves
            .iter()
            .fold(DMatrix::zeros(range.len(), range.len()), |sum, way| sum + way * way.transpose());
        let dimension = spread.symmetric_eigenvalues().iter().filter(|&&share| share > 0.1).count().max(1);
        let mut points = vec![base.clone()];
        if dimension == 1 && !continuation.follow(&mut points, heading.clone()) {
            points.reverse();
            continuation.follow(&mut points, -heading);
        }
        Some(Self { dimension, points: points.into_iter().map(|point| point.data.into()).collect() })
    }
}

/// Follows a set of equilibria by predictor-corrector continuation.
struct Continuation<'a> {
    rates: &'a mut Rates,
    range: &'a [Interval],
    units: DVector<f64>,
}

impl Continuation<'_> {
    /// Steps along `heading`, corrects to the nearest root, and returns that root and its direction.
    /// It returns `None` unless the root lies ahead, at a distance comparable to `length`.
    fn predict_and_correct(
        &mut self,
        from: &DVector<f64>,
        heading: &DVector<f64>,
        length: f64,
    ) -> Option<(DVector<f64>, DVector<f64>)> {
        let aim = from + heading.component_mul(&self.units) * length;
        let root = DVector::from_vec(find_root(
            self.rates,
            aim.as_slice(),
            self.range,
            Damping::LevenbergMarquardt,
        )?);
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
            self.predict_and_correct(from, &heading, length)
        })
    }

    /// Finds a neighbouring root in the same continuum, by a step along one state.
    /// An isolated root may happen to be one step away, so there must also be a degenerate root part of the
    /// way there.
    fn neighbour(&mut self, from: &DVector<f64>, state: usize) -> Option<(DVector<f64>, DVector<f64>)> {
        let (far, heading) = self.neighbour_within(from, state, STEP_LENGTH)?;
        let distance = (&far - from).component_div(&self.units).norm();
        let (near, _) = self.predict_and_correct(from, &heading, 0.41 * distance)?;
        Root::new(self.rates, near.data.into()).simple.is_none().then_some((far, heading))
    }

    /// Extends `points` to the end of the line. Returns whether it closed on itself.
    fn follow(&mut self, points: &mut Vec<DVector<f64>>, mut heading: DVector<f64>) -> bool {
        let mut length = STEP_LENGTH;
        for _ in 0..MAX_STEPS {
            let last = &points[points.len() - 1];
            let home = (&points[0] - last).component_div(&self.units);
            if points.len() > 4 && home.norm() < 1.5 * length && home.dot(&heading) > 0.0 {
                points.push(points[0].clone());
                return true;
            }
            match self.predict_and_correct(last, &heading, length).filter(|(_, way)| way.dot(&heading) > 0.9)
            {
                Some((root, way)) => {
                    points.push(root);
                    (heading, length) = (way, STEP_LENGTH.min(2.0 * length));
                }
                None if length > 1e-7 * STEP_LENGTH => length *= 0.25,
                None => break,
            }
        }
        false
    }
}
