//! Runs NUTS from the fit and its curvature. A short first round measures the posterior's true shape, and the second
//! samples in coordinates that make that shape round. If its draws are too alike, a third keeps only every so
//! many. Each chain has its own random stream, so the number of threads changes no draw.

use std::cell::Cell;

use nalgebra::{DMatrix, DVector};
use nuts_rs::{Chain, CpuLogpFunc, CpuMath, DiagNutsSettings, Settings};
use phasefit_base::Cancel;
use phasefit_base::number::grouped;
use phasefit_fit::{Ending, FitError, Objective};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::frame::{Frame, bounded, freed};
use super::target::Target;
use super::{Posterior, Sampled};
use crate::distributions::normal_quantile;
use crate::findings::Findings;

const CHAINS: usize = 4;
/// The draws of each chain that tune its steps, in each round, and those of the first round that are measured.
const TUNING_DRAWS: usize = 150;
const SCOUTING_DRAWS: usize = 100;
const LEAST_DRAWS: usize = 100;
const MAX_DRAWS: usize = 1_000_000;
/// The most numbers that are kept: 400 MB.
const MAX_NUMBERS: usize = 50_000_000;
/// Each step multiplies by a full matrix, so its cost grows as the square of the values.
const MAX_VALUES: usize = 500;
/// The chains start this many standard errors apart, so that R-hat can show a failure to mix.
const START_SPREAD: f64 = 1.5;
/// The share of steps that are accepted: the usual one, and that for a posterior whose first round diverged.
const ACCEPTANCES: [f64; 2] = [0.8, 0.97];
/// A path takes at most 2 to this power steps. In round coordinates a longer one is lost anyway.
const MAX_DEPTH: u64 = 8;
/// The solver may move the weighted curves by about this many standard deviations, at a tolerance of no more than the second.
const ACCURACY: (f64, f64) = (3e-4, 1e-5);
/// A solve may take this many steps, and so many times those of the fit's.
const STEPS: (u64, u64) = (2000, 100);
/// Draws that are worth less than the first share of their number are made again, thinned to be worth the second.
const EFFECTIVE_SHARES: [f64; 2] = [0.17, 0.3];
/// That round thins by at most this, and does at most this work: about 15 seconds on two cores.
const MAX_THINNING: usize = 30;
const MAX_THINNED_WORK: u64 = 30_000_000_000;

/// A sum of squares under this share of the data's is only the solver's error.
const EXACT: f64 = 1e-14;
const REPORTED_DRAWS: usize = 20;

/// What a running sampler reports.
#[derive(Clone, Copy, Debug)]
pub enum Sampling {
    /// This many more draws are to be made, with those that are not kept.
    Planned(usize),
    /// This many more are made.
    Drawn(usize),
}

impl Sampling {
    /// Adds the news to the counts of the draws that are made and that are planned.
    pub fn count(self, (drawn, planned): &mut (usize, usize)) {
        match self {
            Self::Planned(more) => *planned += more,
            Self::Drawn(more) => *drawn += more,
        }
    }
}

/// What all rounds share.
struct Round<'a> {
    findings: Findings<'a>,
    sampled: &'a [Sampled],
    cancel: &'a Cancel,
    report: &'a (dyn Fn(Sampling) + Sync),
    steps: u64,
    seed: u64,
}

/// What each chain of a round does.
#[derive(Clone, Copy)]
struct Plan {
    /// The number of the round, which picks the random streams.
    number: usize,
    draws: usize,
    thinning: usize,
    acceptance: f64,
}

/// One chain's draws.
struct Path {
    /// Their free coordinates.
    draws: Vec<DVector<f64>>,
    /// Whether each one diverged.
    diverged: Vec<bool>,
    work: u64,
}

impl Round<'_> {
    /// Runs every chain, from the ends of the `earlier` ones if there are any. After a stop, some may be missing or short.
    fn run(&self, frame: &Frame, earlier: &[Path], plan: Plan) -> Option<Vec<Path>> {
        let run = |chain: usize| {
            self.chain(
                frame,
                plan.number * CHAINS + chain,
                earlier.get(chain).and_then(|own| own.draws.last()),
                plan,
            )
        };
        let all = (0..CHAINS)
            .into_par_iter()
            .with_max_len(1)
            .filter_map(run)
            .filter(|path| path.draws.len() >= LEAST_DRAWS / CHAINS);
        Some(all.collect::<Vec<_>>())
            .filter(|paths| paths.len() == CHAINS || (self.cancel.is_requested() && !paths.is_empty()))
    }

    fn frame_of(&self, frame: &Frame, paths: &[Path]) -> Option<Frame> {
        let draws: Vec<_> = paths.iter().flat_map(|path| path.draws.clone()).collect();
        frame.measured(&draws, &self.sampled.iter().map(|own| own.prior.limits).collect::<Vec<_>>())
    }

    fn posterior(&self, paths: &[Path]) -> Posterior {
        let length = paths.iter().map(|path| path.draws.len()).min().unwrap_or(0);
        let values = |free: &DVector<f64>| {
            free.iter().zip(self.sampled).map(|(&free, own)| bounded(free, own.prior.limits)[0]).collect()
        };
        let divergences = paths.iter().flat_map(|path| &path.diverged[..length]).filter(|&&own| own).count();
        Posterior::new(
            paths.iter().map(|path| path.draws[..length].iter().map(values).collect()).collect(),
            divergences,
        )
    }

    fn chain(&self, frame: &Frame, stream: usize, start: Option<&DVector<f64>>, plan: Plan) -> Option<Path> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(stream as u64);
        let mut objective = Objective::new(self.findings.problem, self.cancel);
        let analysis = self.findings.analysis;
        let signal = analysis.residuals.signal()
            / Some(analysis.goodness.score.residual_sd()).filter(|own| own.is_normal()).unwrap_or(1.0);
        objective.loosen((ACCURACY.0 / signal).min(ACCURACY.1), self.steps);
        let work = Cell::new(0);
        let mut target = Target { objective, sampled: self.sampled, frame, cancel: self.cancel, work: &work };
        let count = self.sampled.len();
        let mut position = match start {
            Some(free) => frame.position(free)?,
            None => DVector::from_fn(count, |_, _| {
                START_SPREAD * normal_quantile(random.random_range(0.01..0.99))
            }),
        };
        // Along a curved valley a straight step soon leaves it, so a start that is far too unlikely is drawn in.
        let mut height = |position: &DVector<f64>| {
            target.logp(position.as_slice(), &mut vec![0.0; count]).unwrap_or(f64::NEG_INFINITY)
        };
        let least = height(&DVector::zeros(count)) - 5.0 * count as f64 - 10.0;
        for _ in 0..30 {
            if height(&position) > least {
                break;
            }
            position *= 0.5;
        }
        let total = plan.draws * plan.thinning;
        let mut settings = DiagNutsSettings {
            num_tune: TUNING_DRAWS as u64,
            num_draws: total as u64,
            maxdepth: MAX_DEPTH,
            ..DiagNutsSettings::default()
        };
        settings.adapt_options.step_size_settings.target_accept = plan.acceptance;
        let mut chain = settings.new_chain(stream as u64, CpuMath::new(target), &mut random).ok()?;
        chain.set_position(position.as_slice()).ok()?;
        let (mut draws, mut diverged) = (Vec::new(), Vec::new());
        for number in 1..=TUNING_DRAWS + total {
            let Ok((position, progress)) = chain.draw() else { break };
            if number > TUNING_DRAWS && (number - TUNING_DRAWS).is_multiple_of(plan.thinning) {
                draws.push(frame.free(&position));
                diverged.push(progress.diverging);
            }
            if number.is_multiple_of(REPORTED_DRAWS) {
                (self.report)(Sampling::Drawn(REPORTED_DRAWS));
            }
        }
        Some(Path { draws, diverged, work: work.get() })
    }
}

impl Findings<'_> {
    /// The frame that the curvature at the fit gives, and the steps that a solve there takes.
    fn first_frame(self, sampled: &[Sampled], cancel: &Cancel) -> Option<(Frame, u64)> {
        let (count, mut objective) = (sampled.len(), Objective::new(self.problem, cancel));
        let mut information_at = |values: &[f64]| {
            let mut information = DMatrix::zeros(count, count);
            objective
                .log_likelihood(values, &mut vec![0.0; count], Some(&mut information))
                .map(|_| information)
        };
        // A value at a limit has no free coordinate, so it moves inside: by its error, but no further than its prior's bulk.
        let inside = |own: &Sampled, error: f64| {
            let ([low, high], limits) = (own.prior.bulk(), own.prior.limits);
            let value = if own.is_stated || own.estimate.is_determined {
                own.estimate.value
            } else {
                own.estimate.value.clamp(own.prior.quantile(1e-3), own.prior.quantile(0.9))
            };
            value.max(low.min(limits.lower + error)).min(high.max(limits.upper - error))
        };
        let barely: Vec<f64> = sampled
            .iter()
            .map(|own| inside(own, 1e-6 * (own.prior.bulk()[1] - own.prior.bulk()[0])))
            .collect();
        let barely: Vec<f64> = sampled
            .iter()
            .zip(barely)
            .map(|(own, moved)| if own.estimate.is_at_limit { moved } else { own.estimate.value })
            .collect();
        let errors = information_at(&barely)?.diagonal().map(|own| 0.5 / own.sqrt());
        let values: Vec<f64> = sampled.iter().zip(&errors).map(|(own, &error)| inside(own, error)).collect();
        let mut information = information_at(&values)?;
        let centre = DVector::from_fn(count, |index, _| freed(values[index], sampled[index].prior.limits));
        for (index, own) in sampled.iter().enumerate() {
            let stretch = bounded(centre[index], own.prior.limits)[1];
            information.row_mut(index).scale_mut(stretch);
            information.column_mut(index).scale_mut(stretch);
            let [low, high] = own.prior.bulk().map(|end| freed(end, own.prior.limits));
            // Without limits this is a normal prior's own precision. With them, no first step should span many factors.
            let width = if stretch == 1.0 { high - low } else { (high - low).min(2.0) };
            information[(index, index)] += (2.0 * normal_quantile(0.75) / width).powi(2);
        }
        let factor = information.cholesky()?.l().transpose().try_inverse()?;
        Some((Frame::new(centre, factor), STEPS.0 + STEPS.1 * objective.last_steps()))
    }

    /// Draws at least `count` samples from the posterior, in several chains. The same `seed` gives the same draws.
    ///
    /// Cancelling keeps the draws so far, if there are enough.
    pub fn sample(
        self,
        count: usize,
        seed: u64,
        cancel: &Cancel,
        report: &(dyn Fn(Sampling) + Sync),
    ) -> Result<Posterior, FitError> {
        let sampled = self.sampled();
        let most = MAX_DRAWS.min(MAX_NUMBERS / sampled.len().max(1));
        if !(LEAST_DRAWS..=most).contains(&count) {
            let (count, most) = (grouped(count as u64), grouped(most as u64));
            return Err(FitError::BadInput(format!(
                "the number of draws must be from {LEAST_DRAWS} to {most}, not {count}"
            )));
        }
        let refusal = |cause: &str| FitError::Failed(format!("a posterior cannot be drawn, because {cause}"));
        if let Some(cause) = self.obstacle_to_sampling() {
            return Err(refusal(&cause));
        }
        let unsolved = || {
            if cancel.is_requested() {
                FitError::Stopped
            } else {
                refusal("the model cannot be solved around the estimates")
            }
        };
        let (first, steps) = self.first_frame(&sampled, cancel).ok_or_else(unsolved)?;
        let round = Round { findings: self, sampled: &sampled, cancel, report, steps, seed };
        let scouting = Plan { number: 0, draws: SCOUTING_DRAWS, thinning: 1, acceptance: ACCEPTANCES[0] };
        let acceptance =
            |paths: &[Path]| ACCEPTANCES[usize::from(paths.iter().any(|path| path.diverged.contains(&true)))];
        let draws = count.div_ceil(CHAINS);
        report(Sampling::Planned(CHAINS * (2 * TUNING_DRAWS + SCOUTING_DRAWS + draws)));
        let scouts = round.run(&first, &[], scouting).ok_or_else(unsolved)?;
        let frame = round.frame_of(&first, &scouts).ok_or_else(unsolved)?;
        let plan = Plan { number: 1, draws, acceptance: acceptance(&scouts), ..scouting };
        let paths = round.run(&frame, &scouts, plan).ok_or_else(unsolved)?;
        let posterior = round.posterior(&paths);
        let share =
            posterior.summaries.iter().map(|own| own.ess).fold(f64::INFINITY, f64::min) / count as f64;
        let affordable = MAX_THINNED_WORK / paths.iter().map(|path| path.work).sum::<u64>().max(1);
        let thinning =
            ((EFFECTIVE_SHARES[1] / share).ceil() as usize).min(MAX_THINNING).min(affordable as usize);
        let needs_care = posterior.has_diverged() && plan.acceptance < ACCEPTANCES[1];
        if cancel.is_requested() || !(needs_care || (share < EFFECTIVE_SHARES[0] && thinning > 1)) {
            return Ok(posterior);
        }
        let plan = Plan {
            number: 2,
            draws,
            thinning: thinning.max(1),
            acceptance: acceptance(&paths).max(plan.acceptance),
        };
        report(Sampling::Planned(CHAINS * (TUNING_DRAWS + draws * plan.thinning)));
        let again = round.frame_of(&first, &paths).and_then(|frame| round.run(&frame, &paths, plan));
        Ok(again.filter(|_| !cancel.is_requested()).map_or(posterior, |paths| round.posterior(&paths)))
    }

    /// Says why this fit can have no posterior, to follow "because".
    pub fn obstacle_to_sampling(self) -> Option<String> {
        let count = self.outcome.estimates.len() + self.problem.noise_places().count();
        let has_noise_priors = crate::priors::stated(self.problem)
            .skip(self.outcome.estimates.len())
            .all(|prior| prior.is_some());
        Some(match () {
            _ if self.problem.is_population() => "that is not offered for a population".into(),
            _ if self.outcome.ending == Ending::Evaluated => "the model was not fitted".into(),
            _ if self.analysis.residuals.values.is_empty() => "the fit has no residuals".into(),
            _ if count > MAX_VALUES => {
                format!("it would have {} values, and the limit is {MAX_VALUES}", grouped(count as u64))
            }
            _ if !has_noise_priors
                && (self.analysis.goodness.score.dof() == 0
                    || self.analysis.residuals.is_exact()
                    || self.analysis.goodness.rss
                        < EXACT * self.problem.measured().iter().map(|value| value * value).sum::<f64>()) =>
            {
                "the data do not tell the size of their noise; give that a prior, or state it".into()
            }
            _ => return None,
        })
    }
}
