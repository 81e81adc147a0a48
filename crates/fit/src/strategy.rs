//! One start of the global search: where it begins, and the ever harder problems that lead it to a minimum.

use phasefit_base::Cancel;
use phasefit_model::Limits;
use phasefit_solve::SolverSettings;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::guess::Draw;
use super::objective::Objective;
use super::problem::Problem;
use super::sampler::Easing;
use super::search::MOST_WORK;
use super::trust_region::{LocalFit, Rules, minimize};

/// The solver's tolerance in the eased stages, and at the end of a start.
const ROUGH: f64 = 1e-3;
pub(super) const FINE: f64 = 1e-6;

/// What all starts of one search share.
pub(super) struct Ground<'a> {
    pub problem: &'a Problem,
    pub limits: &'a [Limits],
    pub cancel: &'a Cancel,
    /// Separates this search's random numbers from another's with the same seed.
    pub stream: u64,
}

pub(super) struct Attempt {
    pub fit: Option<LocalFit>,
    pub is_independent: bool,
    pub work: u64,
    pub evaluations: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Route {
    /// Held to the measurements, ever more loosely.
    Nudged,
    /// Over an ever longer part of the data.
    Growing,
    Direct,
}

/// A solve that takes more steps than this has far more detail than the data can show.
pub(super) fn steps_allowed(problem: &Problem) -> u64 {
    let points = problem.design.blocks.iter().map(|block| block.times.len()).max().unwrap_or(0);
    1000 + 10 * points.min(1000) as u64
}

pub(super) fn random_numbers(problem: &Problem, stream: u64, number: usize) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(problem.options().seed);
    random.set_stream(stream << 48 | number as u64);
    random
}

impl Ground<'_> {
    fn walk(&self, number: usize) -> Walk<'_> {
        let mut objective = Objective::new(self.problem, self.cancel);
        objective.budget.steps = steps_allowed(self.problem);
        objective.solver = SolverSettings::default();
        Walk { ground: self, objective, random: random_numbers(self.problem, self.stream, number) }
    }

    /// Where the nudged route leads from `start`.
    pub fn ease_in(&self, start: Vec<f64>) -> Vec<f64> {
        let mut walk = self.walk(0);
        walk.objective.may_share_out = true;
        let stages = walk.stages(Route::Nudged);
        walk.descend(start.clone(), &stages).map_or(start, |fit| fit.estimates)
    }

    /// Start `number` depends only on the seed and on `parents`, which are good ends of earlier starts.
    pub fn attempt(&self, number: usize, parents: &[&LocalFit]) -> Attempt {
        let (problem, mut walk) = (self.problem, self.walk(number));
        let can_nudge =
            problem.design.observed.first().is_some_and(|&series| series < problem.model().states.len());
        let route = match number % 5 {
            0 | 2 | 3 if can_nudge => Route::Nudged,
            1 | 3 => Route::Growing,
            _ => Route::Direct,
        };
        let parent = (number % 4 == 3 && !parents.is_empty())
            .then(|| parents[walk.random.random_range(0..parents.len())]);
        let stages =
            walk.stages(if parent.is_some() && walk.random.clone().random() { Route::Direct } else { route });
        let start = match parent {
            _ if number == 0 => Some(problem.start().to_vec()),
            Some(parent) => Some(walk.mutated(&parent.estimates)),
            None => walk.best_draw(stages[0]),
        };
        let fit = start.and_then(|start| walk.descend(start, &stages));
        Attempt {
            fit,
            is_independent: parent.is_none(),
            work: walk.objective.work,
            evaluations: walk.objective.evaluations,
        }
    }
}

struct Walk<'a> {
    ground: &'a Ground<'a>,
    objective: Objective<'a>,
    random: ChaCha8Rng,
}

impl Walk<'_> {
    /// An event makes the RSS jump whenever its time passes a measurement.
    fn has_jumps(&self) -> bool {
        !self.ground.problem.model().events.is_empty()
    }

    fn stages(&mut self, route: Route) -> Vec<Easing> {
        let knee = if self.has_jumps() && self.random.random_bool(0.7) {
            self.random.random_range(0.05..0.4)
        } else {
            f64::INFINITY
        };
        let balanced = Easing { is_balanced: true, knee, ..Easing::NONE };
        let mut stages = Vec::new();
        match route {
            Route::Nudged => {
                let gain = 0.15_f64.powf(self.random.random());
                stages.extend([gain, 0.3 * gain, 0.08 * gain].map(|gain| Easing { gain, ..balanced }));
            }
            Route::Growing => {
                let mut horizon = self.random.random_range(0.12..0.4);
                while horizon < 0.9 {
                    stages.push(Easing { horizon, ..balanced });
                    horizon *= 1.6;
                }
            }
            Route::Direct => {}
        }
        stages.push(balanced);
        stages
    }

    fn draw(&mut self, spread: f64) -> Vec<f64> {
        let Ground { problem, limits, .. } = self.ground;
        problem.guesser().draw(problem, limits, Draw { random: &mut self.random, spread })
    }

    /// The best of a few random points. A solve without sensitivities costs little beside a fit.
    fn best_draw(&mut self, easing: Easing) -> Option<Vec<f64>> {
        self.objective.easing = easing;
        let spread = self.random.random_range(0.7..3.0);
        let wanted = 1 << self.random.random_range(0..if self.has_jumps() { 7 } else { 5 });
        let solved = (0..wanted + 20).filter_map(|_| {
            let point = self.draw(spread);
            Some((self.objective.evaluate(&point, ROUGH, false).ok()?, point))
        });
        solved.take(wanted).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
    }

    /// A good point with a few values drawn afresh, or all of them shaken.
    fn mutated(&mut self, parent: &[f64]) -> Vec<f64> {
        let fresh = self.draw(1.5);
        let chance = self.random.random_range(0.0..0.5);
        let shake = 0.03 * 30_f64.powf(self.random.random());
        let mutate = |(&value, fresh): (&f64, f64)| {
            // A value that has run off to nothing or to infinity is the likeliest sign of a false minimum.
            let has_run_off = !(1e-3..1e3).contains(&(value / fresh).abs());
            if self.random.random_bool(if has_run_off { 0.7 } else { chance }) {
                fresh
            } else {
                value * (shake * self.random.sample::<f64, _>(StandardNormal)).exp()
            }
        };
        parent.iter().zip(fresh).map(mutate).collect()
    }

    fn descend(&mut self, mut point: Vec<f64>, stages: &[Easing]) -> Option<LocalFit> {
        let Ground { problem, limits, .. } = self.ground;
        let stated = problem.log_scales();
        let by_factors = self.random.random_bool(0.75);
        let has_one_sign = |index: usize| limits[index].lower >= 0.0 || limits[index].upper <= 0.0;
        let log_scales: Vec<bool> = (0..point.len())
            .map(|index| {
                stated[index]
                    || (by_factors && has_one_sign(index) && problem.guesser().is_a_size(problem, index))
            })
            .collect();
        let eased = Rules {
            limits,
            log_scales: &log_scales,
            accuracy: ROUGH / 10.0,
            rss_tolerance: 2e-3,
            parameter_tolerance: 1e-4,
            max_iterations: 30,
            max_evaluations: 45,
            max_work: u64::MAX,
        };
        for &easing in stages {
            self.objective.easing = easing;
            // A stage that cannot be solved from here is skipped: the next may differ.
            if let Some(fit) = self.minimize(&point, eased) {
                point = fit.estimates;
            }
        }
        self.objective.easing = Easing::NONE;
        if !problem.solver().method.is_adaptive() {
            self.objective.solver = *problem.solver();
        }
        self.objective.budget.steps *= 3;
        let last = Rules {
            log_scales: &stated,
            accuracy: FINE,
            rss_tolerance: 1e-5,
            parameter_tolerance: 1e-6,
            max_iterations: 50,
            max_evaluations: 70,
            ..eased
        };
        self.minimize(&point, last)
    }

    /// On a heavy model, a stage is cut short rather than let one start use up the search's budget.
    fn minimize(&mut self, start: &[f64], rules: Rules) -> Option<LocalFit> {
        let allowance = u64::from(self.ground.problem.options().effort.max(1)) * (MOST_WORK / 20);
        let rules = Rules { max_work: allowance, ..rules };
        minimize(&mut self.objective, start, rules, &mut |_, _| {}).ok()
    }
}
