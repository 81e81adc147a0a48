//! The marginal likelihood of all experiments. Each is worked on alone and summed in order, so the number of
//! threads changes no digit.

use nalgebra::{DMatrix, DVector};
use phasefit_base::Cancel;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::coordinates::Coordinates;
use super::subject::{Setting, Solver, Subject};
use crate::problem::{Objective, Relaxation};

/// So many of the experiments that fit worst, or a tenth of all, are searched for a better mode.
const LEAST_SEARCHED: usize = 12;
/// They start again this many standard deviations along each effect.
const SEARCH_DISTANCE: f64 = 1.5;
/// A mode is another one if its cost is lower by this.
const BETTER_MODE: f64 = 1e-2;
/// The gains with which a solve is pulled towards its measurements, so that a cycle cannot drift out of step.
const NUDGES: [f64; 2] = [0.7, 0.2];
/// A solve may take this many steps, and so many times those of the start's. A harder region is not worth waiting for.
const STEPS: (u64, u64) = (3000, 100);

/// The population at one point, with every experiment at its mode.
#[derive(Clone)]
pub(super) struct State {
    pub point: DVector<f64>,
    pub subjects: Vec<Subject>,
    /// −log L.
    pub data_cost: f64,
    /// That, less the log density of any priors.
    pub cost: f64,
}

pub(super) struct Marginal<'p> {
    pub coordinates: Coordinates<'p>,
    pub cancel: Cancel,
    solvers: Vec<Solver<'p>>,
}

impl<'p> Marginal<'p> {
    /// `values` has a value for each unknown at which the model can be solved.
    pub fn new(coordinates: Coordinates<'p>, values: &[f64], cancel: &Cancel) -> Self {
        let problem = coordinates.problem;
        let mut probe = Objective::new(problem, cancel);
        let steps =
            probe.evaluate(values, 0.0, false).map_or(u64::MAX, |_| STEPS.0 + STEPS.1 * probe.last_steps());
        let solver = |_| {
            let mut objective = Objective::new(problem, cancel);
            objective.loosen(0.0, steps);
            Solver { objective, estimates: values.to_vec(), solves: 0 }
        };
        Self {
            coordinates,
            cancel: cancel.clone(),
            solvers: (0..rayon::current_num_threads()).map(solver).collect(),
        }
    }

    /// The solves so far, counted in solves of all experiments.
    pub fn evaluations(&self) -> usize {
        self.solvers
            .iter()
            .map(|own| own.solves)
            .sum::<usize>()
            .div_ceil(self.coordinates.problem.experiments().len())
    }

    fn each<T: Send, R: Send>(
        &mut self,
        point: &DVector<f64>,
        items: &mut [T],
        work: impl Fn(&Setting, &mut Solver, &mut T) -> Option<R> + Sync,
    ) -> Option<Vec<R>> {
        let (setting, share) =
            (Setting::new(&self.coordinates, point), items.len().div_ceil(self.solvers.len()));
        let parts = self.solvers.par_iter_mut().zip(items.par_chunks_mut(share.max(1)));
        // None stops early, so that the count of solves is the same on any number of threads.
        let done = parts.flat_map_iter(|(solver, own)| {
            own.iter_mut().map(|item| work(&setting, solver, item)).collect::<Vec<_>>()
        });
        done.collect::<Vec<_>>().into_iter().collect::<Option<_>>().filter(|_| !self.cancel.is_requested())
    }

    fn state(&self, point: DVector<f64>, subjects: Vec<Subject>) -> Option<State> {
        let setting = Setting::new(&self.coordinates, &point);
        let data_cost: f64 = subjects.iter().map(|own| own.marginal_cost(&setting)).sum();
        let cost = data_cost - self.penalties(&point).map(|(_, [log_density, ..])| log_density).sum::<f64>();
        cost.is_finite().then_some(State { point, subjects, data_cost, cost })
    }

    /// Each prior's log density, slope and curvature, by its coordinate.
    fn penalties(&self, point: &DVector<f64>) -> impl Iterator<Item = (usize, [f64; 3])> {
        self.coordinates.priors.iter().map(|&(entry, prior)| {
            let scale = self.coordinates.scales[entry];
            let (own, slope) = (prior.penalty(scale.value(point[entry]), false), scale.slope(point[entry]));
            (entry, [own.log_density, own.slope * slope, own.curvature * slope * slope])
        })
    }

    /// The first state. Each experiment starts from its own entries in `values`.
    pub fn begin(&mut self, point: DVector<f64>, values: &[f64]) -> Option<State> {
        let blocks = &self.coordinates.problem.design.blocks;
        let subjects = self.each(
            &point,
            &mut (0..blocks.len()).collect::<Vec<_>>(),
            |setting, solver, &mut experiment| {
                let count = setting.factor.nrows();
                let own = DVector::from_fn(count, |column, _| {
                    let coordinate = setting.coordinates.scales[column]
                        .coordinate(values[blocks[experiment].unknowns[column]]);
                    if coordinate.is_finite() { coordinate - setting.entries[column] } else { 0.0 }
                });
                let effects = setting.factor.solve_lower_triangular(&own)?;
                Some(Subject::at(setting, solver, experiment, effects)?.climbed(setting, solver))
            },
        )?;
        self.state(point, subjects)
    }

    /// The state at another point, or `None` if some experiment cannot be solved there.
    pub fn moved(&mut self, from: &State, point: DVector<f64>) -> Option<State> {
        let subjects =
            self.each(&point, &mut from.subjects.iter().collect::<Vec<_>>(), |setting, solver, own| {
                own.moved_to(setting, solver)
            })?;
        self.state(point, subjects)
    }

    /// The gradient of the cost. That by a coordinate which is held is 0.
    pub fn gradient(&mut self, state: &mut State) -> Option<DVector<f64>> {
        let parts = self
            .each(&state.point, &mut state.subjects, |setting, solver, own| own.gradient(setting, solver))?;
        let mut sum: DVector<f64> = parts.iter().sum();
        self.penalties(&state.point).for_each(|(entry, [_, slope, _])| sum[entry] -= slope);
        (0..sum.len()).filter(|&index| self.coordinates.is_held(index)).for_each(|index| sum[index] = 0.0);
        sum.sum().is_finite().then_some(sum)
    }

    /// An approximate curvature of the cost that is never negative, and needs no solve.
    pub fn information(&self, state: &State) -> DMatrix<f64> {
        let setting = Setting::new(&self.coordinates, &state.point);
        let mut sum: DMatrix<f64> = state.subjects.iter().map(|own| own.information(&setting)).sum();
        self.penalties(&state.point).for_each(|(entry, [.., curvature])| sum[(entry, entry)] += curvature);
        // At 0 a spread has no information, though its square has. This is the curvature over that square's error.
        for (entry, &(row, _)) in (self.coordinates.scales.len()..).zip(&self.coordinates.factors) {
            sum[(entry, entry)] =
                sum[(entry, entry)].max(0.5 * sum[(row, row)] / (state.subjects.len() as f64).sqrt());
        }
        sum
    }

    /// The state with better modes, if fresh starts find any for the experiments that fit worst.
    pub fn with_better_modes(&mut self, state: &State) -> Option<State> {
        let problem = self.coordinates.problem;
        let strain = |own: &Subject| {
            own.terms.misfit
                + own.effects.norm_squared() / problem.design.blocks[own.experiment].rows.len() as f64
        };
        let mut worst: Vec<&Subject> = state.subjects.iter().collect();
        worst.sort_by(|a, b| strain(b).total_cmp(&strain(a)));
        worst.truncate(LEAST_SEARCHED.max(worst.len() / 10));
        let can_nudge = problem.design.observed.iter().any(|&series| series < problem.model().states.len());
        let found = self.each(&state.point, &mut worst, |setting, solver, own| {
            let centre = own.without_effects(setting);
            let varying = (0..centre.len()).filter(|&index| setting.coordinates.effects[index].is_some());
            let along = |index: usize, sign: f64| {
                DVector::from_fn(centre.len(), |row, _| {
                    centre[row] + sign * SEARCH_DISTANCE * f64::from(row == index)
                })
            };
            let mut starts: Vec<_> =
                varying.flat_map(|index| [along(index, -1.0), along(index, 1.0)]).collect();
            let mut nudged = Some(centre.clone()).filter(|_| can_nudge);
            for gain in NUDGES {
                solver.objective.relaxation.gain = gain;
                nudged = nudged.and_then(|from| {
                    Some(Subject::at(setting, solver, own.experiment, from)?.climbed(setting, solver).effects)
                });
            }
            solver.objective.relaxation = Relaxation::NONE;
            starts.extend(nudged);
            let modes = starts.into_iter().filter_map(|from| {
                Some(Subject::at(setting, solver, own.experiment, from)?.climbed(setting, solver))
            });
            let best = modes.min_by(|a, b| a.cost(setting).total_cmp(&b.cost(setting)));
            let is_better = |best: &Subject| {
                best.cost(setting) < own.cost(setting) - BETTER_MODE
                    && best.marginal_cost(setting) < own.marginal_cost(setting)
            };
            Some(best.filter(is_better))
        })?;
        let mut subjects = found.iter().any(Option::is_some).then(|| state.subjects.clone())?;
        for better in found.into_iter().flatten() {
            let experiment = better.experiment;
            subjects[experiment] = better;
        }
        self.state(state.point.clone(), subjects)
    }

    /// The same population with each experiment at a draw from its distribution given the data.
    pub fn drawn(&mut self, state: &State) -> State {
        let subjects = self.each(
            &state.point,
            &mut state.subjects.iter().collect::<Vec<_>>(),
            |setting, solver, own| {
                // The seed is fixed, so that one fit has one verdict.
                let mut random = ChaCha8Rng::seed_from_u64(own.experiment as u64);
                own.drawn(setting, solver, &mut random).or_else(|| Some(own.clone()))
            },
        );
        State {
            subjects: subjects.unwrap_or_else(|| state.subjects.clone()),
            point: state.point.clone(),
            ..*state
        }
    }

    /// A value for each unknown.
    pub fn estimates(&self, state: &State) -> Vec<f64> {
        let (coordinates, design) = (&self.coordinates, &self.coordinates.problem.design);
        let mut estimates = vec![0.0; design.unknowns.len()];
        let mut set = |unknown: usize, column: usize, entry: f64| {
            estimates[unknown] = coordinates.limits[unknown].clamp(coordinates.scales[column].value(entry));
        };
        for (block, subject) in design.blocks.iter().zip(&state.subjects) {
            (0..design.own_columns)
                .for_each(|column| set(block.unknowns[column], column, subject.entries[column]));
        }
        for column in 0..design.columns.len() {
            coordinates
                .unknown(column)
                .into_iter()
                .for_each(|unknown| set(unknown, column, state.point[column]));
        }
        estimates
    }
}
