//! One start of the global search: where it begins, and the ever harder problems that lead it to a minimum.

use phasefit_base::Cancel;
use phasefit_model::{Limits, NoiseKind};
use phasefit_solve::SolverSettings;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::minima::Minimum;
use super::paces::Pace;
use crate::guess::Draw;
use crate::local::{LocalFit, LocalOptions, trust_region};
use crate::problem::{Objective, Problem, Relaxation};
use crate::tuning::stages::{self, StageTolerances};
use crate::tuning::starts::{self, Continuation};
use crate::tuning::{budget, spikes};

/// Keeps the random numbers of the one-step problem apart from those of the starts.
const ONE_STEP_NUMBERS: usize = 1 << 30;
/// The problem in which the states are set to each measurement.
const ONE_STEP: Relaxation = Relaxation { gain: 1.0, is_balanced: true, ..Relaxation::NONE };

/// What all starts of one search share.
pub(crate) struct SearchSpace<'a> {
    pub problem: &'a Problem,
    pub limits: &'a [Limits],
    pub cancel: &'a Cancel,
    pub stream: Stream,
}

/// Keeps apart the random numbers of searches that have one seed.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    WithSigns,
    WithoutSigns,
    RandomStarts,
}

/// Where one start ended, and what it cost.
pub(crate) struct StartResult {
    pub fit: Option<LocalFit>,
    /// False for a mutant of an earlier minimum.
    pub is_independent: bool,
    pub work: u64,
    pub evaluations: usize,
}

/// The steps that one solve of a start may take.
pub(crate) fn steps_allowed(problem: &Problem) -> u64 {
    let points = problem.design.blocks.iter().map(|block| block.times.len()).max().unwrap_or(0);
    budget::BASE_STEPS + budget::STEPS_PER_TIME * points.min(budget::MAX_TIMES_COUNTED) as u64
}

/// The number of nudges in an experiment, if its swings are so fast that it needs more than usual.
fn dense_nudges(problem: &Problem) -> Option<usize> {
    let nudges =
        problem.design.blocks.iter().map(|block| block.times.len() / block.nudging_stride(block.times.len()));
    nudges.max().filter(|&nudges| nudges > stages::MAX_NUDGES)
}

/// The random numbers of one start, which depend on nothing that other starts do.
pub(crate) fn random_numbers(problem: &Problem, stream: Stream, number: usize) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(problem.options().seed);
    random.set_stream((stream as u64) << 48 | number as u64);
    random
}

impl Problem {
    /// Whether any state is measured.
    pub(super) fn can_nudge(&self) -> bool {
        self.design.observed.first().is_some_and(|&series| series < self.model().states.len())
    }
}

impl SearchSpace<'_> {
    pub(super) fn start(&self, number: usize) -> Start<'_> {
        let mut objective = Objective::new(self.problem, self.cancel);
        objective.budget.steps = steps_allowed(self.problem);
        objective.solver =
            SolverSettings { tightening: self.problem.solver().tightening, ..SolverSettings::default() };
        Start { space: self, objective, random: random_numbers(self.problem, self.stream, number) }
    }

    /// The point that nudging leads to from `point`.
    pub fn nudged_from(&self, point: Vec<f64>) -> Vec<f64> {
        let mut start = self.start(0);
        start.objective.may_run_in_parallel = true;
        let stages = start.stages(Continuation::Nudging);
        start.descend(point.clone(), &stages).map_or(point, |fit| fit.estimates)
    }

    /// Whether the measured states swing so fast that they need nudging more often than usual.
    pub fn has_spikes(&self) -> bool {
        dense_nudges(self.problem).is_some()
    }

    /// Runs start `number` of the problem in which the states are set to each measurement.
    pub fn run_one_step(&self, number: usize, parents: &[&LocalFit], paces: &[Pace]) -> StartResult {
        let mut start = self.start(number | ONE_STEP_NUMBERS);
        let parent =
            parents.choose(&mut start.random).filter(|_| number.is_multiple_of(spikes::MUTANT_EVERY));
        let mut point = match parent {
            Some(parent) => Some(start.mutated(&parent.estimates)),
            None => start.best_draw(ONE_STEP),
        };
        if let Some(point) = point.as_mut().filter(|_| start.random.random_bool(spikes::SLOWING_CHANCE)) {
            let any = vec![(start.random.random_range(0..point.len()), 1)];
            let factor = start.random.random_range(spikes::SLOWING_DECADES);
            for &(unknown, power) in paces.choose(&mut start.random).unwrap_or(&any) {
                point[unknown] /= 10_f64.powf(factor).powi(power);
            }
        }
        start.objective.relaxation = ONE_STEP;
        let log_scales = start.log_scales();
        let fit = point.and_then(|point| start.minimize(&point, (self.limits, &log_scales), stages::RELAXED));
        start.result(fit, parent.is_none())
    }

    /// Whether that problem leaves only noise at `point`.
    pub fn steps_fit(&self, point: &[f64]) -> bool {
        let mut inspector = Objective::for_inspection(self.problem, self.cancel);
        inspector.relaxation = ONE_STEP;
        inspector.has_white_residuals(point)
    }

    /// Runs start `number` from a minimum of that problem, with ever less nudging.
    pub fn lead_on(&self, number: usize, from: &Minimum) -> StartResult {
        let mut start = self.start(number);
        let stages = match self.continuation(number) {
            Continuation::GrowingFreeRun => start.stages(Continuation::GrowingFreeRun),
            _ => start.weakening(1.0, ONE_STEP),
        };
        let fit = start.descend(from.fit.estimates.clone(), &stages);
        start.result(fit, from.is_independent)
    }

    /// Runs a start from a small perturbation of `best`, to see whether it returns there.
    pub fn run_mutant(&self, number: usize, best: &LocalFit) -> StartResult {
        let mut start = self.start(number);
        let stages = start.stages(self.continuation(number));
        let point = start.jittered(&best.estimates);
        let fit = start.descend(point, &stages);
        start.result(fit, false)
    }

    pub(super) fn continuation(&self, number: usize) -> Continuation {
        let can_nudge = self.problem.can_nudge();
        let in_turn = if can_nudge { starts::CONTINUATIONS } else { starts::CONTINUATIONS_WITHOUT_NUDGING };
        // Spikes fall out of step within a swing or two, so nothing but nudging follows them.
        if can_nudge && self.has_spikes() {
            spikes::CONTINUATIONS[number % spikes::CONTINUATIONS.len()]
        } else {
            in_turn[number % in_turn.len()]
        }
    }

    /// Runs start `number`. It depends only on the seed and on `parents`, the best minima of earlier starts.
    pub fn run_start(&self, number: usize, parents: &[&LocalFit]) -> StartResult {
        let (problem, mut start) = (self.problem, self.start(number));
        let parent = ((number + 1).is_multiple_of(starts::MUTANT_EVERY) && !parents.is_empty())
            .then(|| parents[start.random.random_range(0..parents.len())]);
        // Half of the mutants go straight down, since relaxed stages would lead them away from their parent.
        let is_direct = parent.is_some() && start.random.clone().random();
        let stages = start.stages(if is_direct { Continuation::Direct } else { self.continuation(number) });
        let point = match parent {
            _ if number == 0 => Some(problem.start().to_vec()),
            Some(parent) => Some(start.mutated(&parent.estimates)),
            None => start.best_draw(stages[0]),
        };
        let fit = point.and_then(|point| start.descend(point, &stages));
        start.result(fit, parent.is_none())
    }
}

pub(super) struct Start<'a> {
    pub space: &'a SearchSpace<'a>,
    pub objective: Objective<'a>,
    pub random: ChaCha8Rng,
}

impl Start<'_> {
    pub fn result(&self, fit: Option<LocalFit>, is_independent: bool) -> StartResult {
        StartResult {
            fit,
            is_independent,
            work: self.objective.work,
            evaluations: self.objective.evaluations,
        }
    }

    /// The further stages that dense nudging needs after one with this gain.
    fn weakening(&self, gain: f64, balanced: Relaxation) -> Vec<Relaxation> {
        let nudges = dense_nudges(self.space.problem).unwrap_or(0) as f64;
        let fall = |gain: f64| {
            if gain > stages::GENTLE_ABOVE { stages::GENTLE_GAIN_FALL } else { stages::GAIN_FALL }
        };
        let next = |&gain: &f64| (gain * nudges > 1.0).then(|| gain * fall(gain));
        std::iter::successors(Some(gain), next).skip(1).map(|gain| Relaxation { gain, ..balanced }).collect()
    }

    /// Which unknowns this start moves by factors.
    fn log_scales(&mut self) -> Vec<bool> {
        let by_factors = self.random.random_bool(stages::LOG_SCALE_CHANCE);
        self.scales_by_factors(by_factors)
    }

    /// The unknowns on a stated log scale, and with `by_factors` all sizes that keep their sign.
    pub fn scales_by_factors(&self, by_factors: bool) -> Vec<bool> {
        let SearchSpace { problem, limits, .. } = self.space;
        let has_one_sign = |index: usize| limits[index].lower >= 0.0 || limits[index].upper <= 0.0;
        let is_log =
            |(index, is_stated)| is_stated || (by_factors && has_one_sign(index) && problem.is_a_size(index));
        problem.log_scales().into_iter().enumerate().map(is_log).collect()
    }

    /// Whether the RSS jumps, as it does whenever the time of an event passes a measurement.
    fn has_jumps(&self) -> bool {
        let model = self.space.problem.model();
        !model.events.is_empty()
            || model.routes().iter().any(|route| model.graph.as_constant(route.lag).is_none())
    }

    /// The relaxed problems that this start goes through, easiest first.
    pub fn stages(&mut self, continuation: Continuation) -> Vec<Relaxation> {
        let problem = self.space.problem;
        // A likelihood has minima that least squares lacks, so its starts take their easier problems on several scales.
        let has_kind = |test: fn(NoiseKind) -> bool| {
            problem.criterion().is_likelihood() && problem.noise_groups().iter().any(|group| test(group.kind))
        };
        let is_robust = has_kind(|kind| matches!(kind, NoiseKind::Student | NoiseKind::Laplace));
        let log_above =
            if has_kind(|kind| !kind.is_additive()) && self.random.random_bool(stages::COMPRESSING_CHANCE) {
                10_f64.powf(self.random.random_range(stages::KNEE_DECADES))
            } else {
                f64::INFINITY
            };
        let cauchy_scale =
            if (self.has_jumps() || is_robust) && self.random.random_bool(stages::CAUCHY_CHANCE) {
                self.random.random_range(stages::CAUCHY_SCALE)
            } else {
                f64::INFINITY
            };
        let balanced = Relaxation { is_balanced: true, cauchy_scale, log_above, ..Relaxation::NONE };
        let mut stages = Vec::new();
        match continuation {
            Continuation::Nudging => {
                let gain = stages::MIN_FIRST_GAIN.powf(self.random.random());
                stages.extend(stages::GAIN_SHARES.map(|share| Relaxation { gain: share * gain, ..balanced }));
                stages.extend(self.weakening(stages[stages.len() - 1].gain, balanced));
            }
            Continuation::GrowingHorizon => {
                let mut horizon = self.random.random_range(stages::FIRST_HORIZON);
                while horizon < stages::LAST_HORIZON {
                    stages.push(Relaxation { horizon, ..balanced });
                    horizon *= stages::HORIZON_GROWTH;
                }
            }
            Continuation::GrowingFreeRun => {
                return spikes::FREE_RUNS.map(|free_run| Relaxation { free_run, ..ONE_STEP }).into();
            }
            Continuation::Direct if problem.criterion().is_likelihood() => return vec![Relaxation::NONE],
            Continuation::Direct => {}
        }
        stages.push(balanced);
        stages
    }

    pub fn draw(&mut self, spread: f64) -> Vec<f64> {
        self.space.problem.draw(self.space.limits, Draw { random: &mut self.random, spread })
    }

    /// The best of a few random points. A solve without sensitivities costs little beside a fit.
    fn best_draw(&mut self, relaxation: Relaxation) -> Option<Vec<f64>> {
        self.objective.relaxation = relaxation;
        let spread = self.random.random_range(starts::SPREAD);
        let wanted = 1
            << self.random.random_range(
                0..if self.has_jumps() { starts::DRAW_DOUBLINGS_WITH_EVENTS } else { starts::DRAW_DOUBLINGS },
            );
        let solved = (0..wanted + starts::SPARE_DRAWS).filter_map(|_| {
            let point = self.draw(spread);
            Some((self.objective.evaluate(&point, stages::DRAW_ACCURACY, false).ok()?, point))
        });
        solved.take(wanted).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
    }

    /// A good point with a few values drawn afresh, and the rest jittered.
    fn mutated(&mut self, parent: &[f64]) -> Vec<f64> {
        let fresh = self.draw(starts::MUTANT_SPREAD);
        let chance = self.random.random_range(starts::REDRAW_CHANCE);
        let jitter = starts::MIN_JITTER * starts::JITTER_RANGE.powf(self.random.random());
        let mutate = |(&value, fresh): (&f64, f64)| {
            let has_run_off = !starts::PLAUSIBLE_RATIO.contains(&(value / fresh).abs());
            if self.random.random_bool(if has_run_off { starts::RUNAWAY_REDRAW_CHANCE } else { chance }) {
                fresh
            } else {
                value * (jitter * self.random.sample::<f64, _>(StandardNormal)).exp()
            }
        };
        parent.iter().zip(fresh).map(mutate).collect()
    }

    /// A point near `best`, but beyond the reach of its standard errors.
    fn jittered(&mut self, best: &[f64]) -> Vec<f64> {
        best.iter()
            .map(|value| value * (starts::MIN_JITTER * self.random.sample::<f64, _>(StandardNormal)).exp())
            .collect()
    }

    /// Fits each relaxed problem from the last one's minimum, and then the real problem.
    fn descend(&mut self, mut point: Vec<f64>, stages: &[Relaxation]) -> Option<LocalFit> {
        let SearchSpace { problem, limits, .. } = self.space;
        let (stated, log_scales) = (problem.log_scales(), self.log_scales());
        // A frequency holds still at first, or it would leave its peak while its wave's phase is still wrong.
        let hold = |index: usize| {
            if problem.is_frequency(index) {
                Limits { lower: point[index], upper: point[index] }
            } else {
                limits[index]
            }
        };
        let held: Vec<Limits> = (0..point.len()).map(hold).collect();
        if held != *limits {
            self.objective.relaxation = stages[0];
            point = self
                .minimize(&point, (&held, &log_scales), stages::RELAXED)
                .map_or(point, |fit| fit.estimates);
        }
        let (has_spikes, mut last_rss) = (self.space.has_spikes(), f64::INFINITY);
        for &relaxation in stages {
            self.objective.relaxation = relaxation;
            // A stage that cannot be solved from here is skipped: the next may differ.
            let tolerances = if relaxation.free_run > 0.0 { stages::FREE_RUN } else { stages::RELAXED };
            let fit = self.minimize(&point, (limits, &log_scales), tolerances);
            if let Some(fit) = fit.filter(|fit| !has_spikes || fit.rss <= spikes::OUT_OF_STEP * last_rss) {
                (point, last_rss) = (fit.estimates, fit.rss);
            }
        }
        self.objective.relaxation = Relaxation::NONE;
        if !problem.solver().method.is_adaptive() {
            self.objective.solver = *problem.solver();
        }
        self.objective.budget.steps *= budget::LAST_STAGE_STEP_FACTOR;
        self.minimize(&point, (limits, &stated), if has_spikes { spikes::LAST } else { stages::LAST })
    }

    fn minimize(
        &mut self,
        point: &[f64],
        (limits, log_scales): (&[Limits], &[bool]),
        stage: StageTolerances,
    ) -> Option<LocalFit> {
        let max_work = u64::from(self.space.problem.options().effort.max(1)) * stage.work;
        let options = LocalOptions { max_work, ..LocalOptions::of_stage(stage, limits, log_scales) };
        trust_region::minimize(&mut self.objective, point, options, &mut |_, _| {}).ok()
    }
}
