//! Maximises the marginal likelihood in a trust region: by scoring far from the optimum, and by BFGS near it.
//! The curvature at the end gives the standard errors, and shows whether the end is a maximum.

use nalgebra::{DMatrix, DVector};

use super::marginal::{Marginal, State};
use crate::outcome::Ending;

/// The fit has converged once a step promises less log-likelihood than this, which is 0.005 standard errors.
const SETTLED_GAIN: f64 = 1e-5;
/// A gain under this may be lost in the errors of the modes, so a few such steps are taken on trust.
const BLIND_GAIN: f64 = 1e-3;
const MAX_BLIND_STEPS: usize = 6;
/// A fit that no step improves has stalled if one still promises this much.
const STALLED_GAIN: f64 = 0.05;
/// While steps gain more than this, the information is a better guide than the secants.
const SCORING_GAIN: f64 = 1.0;
const LARGEST_RADIUS: f64 = 1.0;
/// A descent is blocked once its steps promise less than this share of what a whole one would.
const BLOCKED: f64 = 1e-3;
/// A blocked descent takes this many steps by the gradient alone, each this share of a whole one. They may raise the
/// cost by this much times the root of the number of experiments.
const LEVELLING_STEPS: usize = 25;
const LEVELLING_SHARE: f64 = 0.6;
const LARGEST_JUMPS: f64 = 1.0;
/// Differences that miss their mirror images by more than this have crossed a jump, so the information stands in for them.
const LARGEST_ASYMMETRY: f64 = 0.15;
pub(super) const MAX_ITERATIONS: usize = 300;
/// The modes are first searched after so many steps, when the noise is small enough to tell them apart.
const FIRST_SEARCH: usize = 4;
/// The most times that a descent begins again, from a better mode or from a saddle.
const MAX_ROUNDS: usize = 8;
/// A direction with less than this share of its coordinates' information has only the solver's error.
const NO_INFORMATION: f64 = 1e-11;
/// The step of a difference of gradients: this many standard errors, but at most [`LONGEST_DIFFERENCE`].
const DIFFERENCE: f64 = 0.03;
const LONGEST_DIFFERENCE: f64 = 0.02;
/// A direction is flat if it curves by less than this share of what its information promises.
const FLAT: f64 = 0.01;

/// How the cost curves at its minimum.
pub(super) struct Curvature {
    /// The covariance of the coordinates. It is 0 for those that are held or at a bound, and along flat directions.
    pub covariance: DMatrix<f64>,
    /// The flat directions, each of length 1 in units of the coordinates' own errors.
    pub flat: Vec<DVector<f64>>,
    /// The errors that the coordinates would have, each if it alone were fitted.
    pub units: DVector<f64>,
    /// A step of one standard error along which the cost curves downwards.
    downhill: Option<DVector<f64>>,
}

pub(super) struct Descent<'a, 'p> {
    pub marginal: Marginal<'p>,
    pub state: State,
    pub iterations: usize,
    pub max_iterations: usize,
    /// Hears of the start and of each accepted step.
    pub report: &'a mut dyn FnMut(&Marginal, &State, usize),
}

impl Descent<'_, '_> {
    pub fn run(&mut self) -> (Ending, Option<Curvature>) {
        (self.report)(&self.marginal, &self.state, 0);
        let mut ending = self.descend(FIRST_SEARCH.min(self.max_iterations));
        let mut last_cost = f64::INFINITY;
        for round in 0..MAX_ROUNDS {
            let better = self.marginal.with_better_modes(&self.state);
            // A descent that stalls after a long way often goes on from a fresh curvature.
            let has_come_far = ending == Ending::Stalled && self.state.cost < last_cost - SCORING_GAIN;
            last_cost = self.state.cost;
            if better.is_some() || round == 0 || has_come_far {
                self.accept(better);
            } else if ending.is_converged() {
                let curvature = self.curvature();
                let escape = curvature.as_ref().and_then(|own| self.escape(own.downhill.as_ref()?));
                if escape.is_none() || round + 1 == MAX_ROUNDS {
                    return (self.unless_stopped(ending), curvature);
                }
                self.accept(escape);
            } else {
                break;
            }
            ending = self.descend(self.max_iterations);
        }
        (self.unless_stopped(ending), ending.is_converged().then(|| self.curvature()).flatten())
    }

    fn unless_stopped(&self, ending: Ending) -> Ending {
        if self.marginal.cancel.is_requested() { Ending::Stopped } else { ending }
    }

    fn accept(&mut self, state: Option<State>) {
        if let Some(state) = state {
            (self.state, self.iterations) = (state, self.iterations + 1);
            (self.report)(&self.marginal, &self.state, self.iterations);
        }
    }

    fn shifted(&self, step: &DVector<f64>) -> DVector<f64> {
        (&self.state.point + step)
            .map_with_location(|index, _, entry| self.marginal.coordinates.bounds[index].clamp(entry))
    }

    /// A clearly lower state along a direction in which the cost curves downwards.
    fn escape(&mut self, direction: &DVector<f64>) -> Option<State> {
        let longest = (LARGEST_RADIUS / direction.amax()).min(1.0);
        [1.0, -1.0, 0.3, -0.3].into_iter().find_map(|share| {
            let point = self.shifted(&(share * longest * direction));
            self.marginal.moved(&self.state, point).filter(|own| own.cost < self.state.cost - BLIND_GAIN)
        })
    }

    /// The coordinates that neither are held nor press on a bound.
    fn free(&self, gradient: &DVector<f64>) -> Vec<usize> {
        let is_free = |&index: &usize| {
            let (bounds, entry) = (self.marginal.coordinates.bounds[index], self.state.point[index]);
            !((entry <= bounds.lower && gradient[index] >= 0.0)
                || (entry >= bounds.upper && gradient[index] <= 0.0))
        };
        (0..gradient.len()).filter(is_free).collect()
    }

    fn descend(&mut self, last_iteration: usize) -> Ending {
        let Some(mut gradient) = self.marginal.gradient(&mut self.state) else { return Ending::Stalled };
        let (mut curvature, mut radius, mut blind_steps) =
            (self.marginal.information(&self.state), LARGEST_RADIUS, 0);
        loop {
            let free = self.free(&gradient);
            let gain_of = |step: &DVector<f64>| -step.dot(&(&gradient + 0.5 * &curvature * step));
            let promise = gain_of(&damped_step(&curvature, &gradient, &free, LARGEST_RADIUS));
            if self.marginal.cancel.is_requested() {
                return Ending::Stopped;
            } else if promise < SETTLED_GAIN || (promise < BLIND_GAIN && blind_steps >= MAX_BLIND_STEPS) {
                return Ending::RssSettled;
            } else if radius < 1e-3
                && gain_of(&damped_step(&curvature, &gradient, &free, radius)) < BLOCKED * promise
            {
                return if promise < STALLED_GAIN {
                    Ending::ParametersSettled
                } else {
                    self.level_out(gradient)
                };
            } else if self.iterations >= last_iteration {
                return Ending::IterationLimit;
            }
            let point = self.shifted(&damped_step(&curvature, &gradient, &free, radius));
            let step = &point - &self.state.point;
            let (expected, slack) = (gain_of(&step), if promise < BLIND_GAIN { BLIND_GAIN } else { 0.0 });
            let trial =
                self.marginal.moved(&self.state, point).filter(|own| own.cost < self.state.cost + slack);
            let Some((next, trial)) =
                trial.and_then(|mut own| Some((self.marginal.gradient(&mut own)?, own)))
            else {
                radius = 0.25 * step.amax().min(radius);
                continue;
            };
            let gain = self.state.cost - trial.cost;
            blind_steps += usize::from(promise < BLIND_GAIN);
            if gain > 0.5 * expected {
                radius = radius.max(2.0 * step.amax()).min(LARGEST_RADIUS);
            } else if gain + slack < 0.1 * expected {
                radius = 0.5 * step.amax();
            }
            if gain > SCORING_GAIN {
                curvature = self.marginal.information(&trial);
            }
            if gain < 10.0 * SCORING_GAIN {
                update(&mut curvature, &step, &next - &gradient);
            }
            gradient = next;
            self.accept(Some(trial));
        }
    }

    /// Seeks the point where the gradient vanishes, without looking at the cost. That jumps wherever a mode crosses
    /// a corner, which is a flaw of Laplace's method and not of the likelihood.
    fn level_out(&mut self, mut gradient: DVector<f64>) -> Ending {
        let (highest, mut best) = (
            self.state.cost + LARGEST_JUMPS * (self.state.subjects.len() as f64).sqrt(),
            (f64::INFINITY, self.state.clone()),
        );
        for _ in 0..LEVELLING_STEPS {
            let step = damped_step(
                &self.marginal.information(&self.state),
                &gradient,
                &self.free(&gradient),
                LARGEST_RADIUS,
            );
            let promise = -0.5 * step.dot(&gradient);
            if promise < best.0 && self.state.cost < highest {
                best = (promise, self.state.clone());
            }
            let moved = (promise > BLIND_GAIN)
                .then(|| self.marginal.moved(&self.state, self.shifted(&(LEVELLING_SHARE * step))))
                .flatten();
            let Some(next) = moved.and_then(|mut own| Some((self.marginal.gradient(&mut own)?, own))) else {
                break;
            };
            (gradient, self.state) = next;
        }
        self.accept(Some(best.1));
        if best.0 < STALLED_GAIN { Ending::ParametersSettled } else { Ending::Stalled }
    }

    /// Takes differences of the gradient along the principal axes of the information. Along those, a long valley
    /// is measured as well as a round bowl.
    fn curvature(&mut self) -> Option<Curvature> {
        let gradient = self.marginal.gradient(&mut self.state)?;
        let (information, bounds) =
            (self.marginal.information(&self.state), &self.marginal.coordinates.bounds);
        let is_inside = |index: usize| {
            bounds[index].lower < self.state.point[index] && self.state.point[index] < bounds[index].upper
        };
        let count = gradient.len();
        let units = information
            .diagonal()
            .map(|own| if own > NO_INFORMATION.powi(2) { own.sqrt().recip() } else { 0.0 });
        let scaled =
            DMatrix::from_fn(count, count, |row, column| match is_inside(row) && is_inside(column) {
                true => units[row] * information[(row, column)] * units[column],
                false => -f64::from(row == column),
            });
        let (principal, mut axes, mut flat) =
            (scaled.try_symmetric_eigen(f64::EPSILON, 10_000)?, Vec::new(), Vec::new());
        for (&value, axis) in principal.eigenvalues.iter().zip(principal.eigenvectors.column_iter()) {
            let axis = axis.map_with_location(|index, _, part| if is_inside(index) { part } else { 0.0 });
            if value > NO_INFORMATION {
                axes.push(axis.component_mul(&units) / value.sqrt());
            } else if value > -0.5 {
                flat.push(axis);
            }
        }
        let mut curvature =
            Curvature { covariance: DMatrix::zeros(count, count), flat, units, downhill: None };
        if axes.is_empty() {
            return Some(curvature);
        }
        let (axes, mut changes) = (DMatrix::from_columns(&axes), Vec::new());
        for axis in axes.column_iter() {
            let length = DIFFERENCE.min(LONGEST_DIFFERENCE / axis.amax());
            let fits = |length: &f64| self.shifted(&(*length * axis)) == &self.state.point + *length * axis;
            let length = [1.0, -1.0, 0.1, -0.1].map(|share| share * length).into_iter().find(fits)?;
            let mut moved = self.marginal.moved(&self.state, &self.state.point + length * axis)?;
            changes.push((self.marginal.gradient(&mut moved)? - &gradient) / length);
        }
        let mut measured = axes.tr_mul(&DMatrix::from_columns(&changes));
        if (&measured - measured.transpose()).amax() > LARGEST_ASYMMETRY {
            measured.fill_with_identity();
        }
        let true_axes =
            (0.5 * (&measured + measured.transpose())).try_symmetric_eigen(f64::EPSILON, 10_000)?;
        for (&value, axis) in true_axes.eigenvalues.iter().zip((axes * &true_axes.eigenvectors).column_iter())
        {
            if value > FLAT {
                curvature.covariance.ger(value.recip(), &axis, &axis, 1.0);
                continue;
            }
            curvature.flat.push(
                axis.zip_map(&curvature.units, |part, unit| if unit > 0.0 { part / unit } else { 0.0 })
                    .normalize(),
            );
            if value < -FLAT {
                curvature.downhill = Some(axis.into_owned());
            }
        }
        Some(curvature)
    }
}

/// The least damped Newton step in the free coordinates that moves none of them further than `radius`.
fn damped_step(
    curvature: &DMatrix<f64>,
    gradient: &DVector<f64>,
    free: &[usize],
    radius: f64,
) -> DVector<f64> {
    let (own, slope) = (curvature.select_rows(free).select_columns(free), -gradient.select_rows(free));
    let ridge = DMatrix::from_diagonal(&own.diagonal().map(|entry| 1e2 * NO_INFORMATION * entry));
    let dampings = std::iter::successors(Some(1e-6), |damping| Some(2.0 * damping)).take(120);
    let mut steps = dampings.filter_map(|damping| {
        Some(
            (&own + &ridge + DMatrix::from_diagonal_element(free.len(), free.len(), damping))
                .cholesky()?
                .solve(&slope),
        )
    });
    let mut step = DVector::zeros(gradient.len());
    if let Some(found) = steps.find(|own| own.iter().all(|entry| entry.abs() <= radius)) {
        free.iter().zip(&found).for_each(|(&index, &entry)| step[index] = entry);
    }
    step
}

/// The BFGS update with Powell's damping, which keeps the curvature positive.
fn update(curvature: &mut DMatrix<f64>, step: &DVector<f64>, change: DVector<f64>) {
    let expected = &*curvature * step;
    let (old, new) = (expected.dot(step), change.dot(step));
    if old > 0.0 {
        let share = if new < 0.2 * old { 0.8 * old / (old - new) } else { 1.0 };
        let change = share * change + (1.0 - share) * &expected;
        curvature.ger(-old.recip(), &expected, &expected, 1.0);
        curvature.ger(change.dot(step).recip(), &change, &change, 1.0);
    }
}
