//! Computes profile likelihoods: holds one unknown at a series of values, and refits the others at each.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use phasefit_base::Cancel;
use phasefit_fit::{FitError, HeldNoise, Iteration, Objective};
use phasefit_model::Limits;
use rayon::prelude::*;

use super::findings::Findings;
use super::profile::{End, Profile, Profiles};
use super::undetermined::Cause;

/// Each step aims to rise by this share of the way to the threshold.
/// A step that rises three times as much may have left the valley, and is repeated with a shorter length.
const TARGET_RISE: f64 = 0.24;
const MAX_REFITS_ON_A_SIDE: usize = 200;
const MAX_REFINEMENTS: usize = 30;
/// A side is open once it has gone this many times the unknown's size without reaching the threshold.
const OPEN_DISTANCE: f64 = 1e3;
/// A runaway unknown is restarted at this many times its typical size, where it has an effect again.
const RESTART_SIZE: f64 = 10.0;
/// Profiles that take less than this are made without being asked for.
const QUICK: Duration = Duration::from_secs(1);
/// The fewest solves that one profile takes, by which a hopeless attempt is not begun.
const LEAST_SOLVES: f64 = 30.0;
const WATCHING_INTERVAL: Duration = Duration::from_millis(20);

impl Findings<'_> {
    /// Computes the profile of every estimate, in parallel.
    ///
    /// `report` receives each profile as it is finished, and cancelling keeps what has been found. It fails
    /// if the fit has no degrees of freedom, no residuals or an RSS of 0.
    pub fn profile(self, cancel: &Cancel, report: &(dyn Fn(&Profile) + Sync)) -> Result<Profiles, FitError> {
        self.check_refitting("profiles")?;
        let one = |unknown: usize| {
            let side = |sign| HalfProfile::new(self, unknown, sign, cancel).run();
            let (below, above) =
                (!cancel.is_requested()).then(|| rayon::join(|| side(-1.0), || side(1.0)))?;
            let mut visited: Vec<Iteration> = below.0.into_iter().skip(1).chain(above.0).collect();
            visited.sort_by(|a, b| a.estimates[unknown].total_cmp(&b.estimates[unknown]));
            let points = visited.iter().map(|point| [point.estimates[unknown], point.rss]).collect();
            let clearly_lower = self.outcome.rss - self.least_rss_improvement();
            let better = visited
                .into_iter()
                .min_by(|a, b| a.rss.total_cmp(&b.rss))
                .filter(|best| best.rss < clearly_lower)
                .map(|best| Iteration {
                    estimates: best.estimates[..self.outcome.estimates.len()].to_vec(),
                    ..best
                });
            let profile = Profile { unknown, points, ends: [below.1, above.1], better };
            report(&profile);
            Some(profile)
        };
        Ok(Profiles(
            (0..self.analysis.estimates.len()).into_par_iter().with_max_len(1).filter_map(one).collect(),
        ))
    }

    /// Computes the profiles of a converged fit, unless that takes more than a second.
    pub fn quick_profiles(self, cancel: &Cancel) -> Option<Profiles> {
        let solves =
            LEAST_SOLVES * self.analysis.estimates.len() as f64 / rayon::current_num_threads() as f64;
        let least_seconds = solves * self.outcome.seconds / self.outcome.evaluations.max(1) as f64;
        if !self.outcome.ending.is_converged()
            || self.problem.is_population()
            || self.analysis.residuals.is_exact()
            || least_seconds > QUICK.as_secs_f64()
        {
            return None;
        }
        let (began, limit, (done, watched)) = (Instant::now(), &Cancel::default(), mpsc::channel::<()>());
        let profiles = std::thread::scope(|scope| {
            scope.spawn(move || {
                while watched.recv_timeout(WATCHING_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    if cancel.is_requested() || began.elapsed() > QUICK {
                        limit.request();
                    }
                }
            });
            // The watcher ends when this is dropped, also in a panic.
            let _done = done;
            self.profile(limit, &|_| ())
        });
        profiles.ok().filter(|_| !limit.is_requested())
    }

    /// Returns the smallest fall in the RSS that is neither negligible nor within the solver's error.
    fn least_rss_improvement(self) -> f64 {
        let is_solved = !self.problem.model().states.is_empty() && self.problem.solver().method.is_adaptive();
        let accuracy = if is_solved { self.problem.solver().relative_tolerance } else { f64::EPSILON };
        let misfit: f64 = self.analysis.residuals.values.iter().map(|value| value * value).sum();
        let solver_error = 10.0 * accuracy * self.analysis.residuals.signal() * misfit.sqrt();
        solver_error.max(0.01 * self.analysis.goodness.score.residual_sd().powi(2))
    }

    /// Returns the criterion at which the profile of this estimate leaves its 95% interval.
    ///
    /// For least squares that is RSS·(1 + F(0.95; 1, n − k)/(n − k)), and for known noise 3.84 above the best.
    pub fn profile_threshold(self, estimate: usize) -> f64 {
        let (score, widening) = (self.analysis.goodness.score, self.analysis.estimates[estimate].widening);
        let rise = (widening.reach() * widening.passed_on * score.residual_sd()).powi(2);
        // With a fitted variance, −2 log L goes as the logarithm of the sum of squares of this many points.
        let points = widening.dof * widening.factor.powi(2);
        self.outcome.rss + if score.noise_values.is_some() { points * (rise / points).ln_1p() } else { rise }
    }
}

/// The state of the walk along one side of one profile.
struct HalfProfile<'a> {
    findings: Findings<'a>,
    objective: Objective<'a>,
    cancel: &'a Cancel,
    limits: Vec<Limits>,
    unknown: usize,
    sign: f64,
    /// The threshold minus the fit's RSS.
    depth: f64,
    /// The points so far, from the estimates outwards. Each has the noise values after the unknowns.
    path: Vec<Iteration>,
}

impl<'a> HalfProfile<'a> {
    fn new(findings: Findings<'a>, unknown: usize, sign: f64, cancel: &'a Cancel) -> Self {
        let Findings { problem, outcome, .. } = findings;
        let estimates = findings.analysis.estimates.iter().map(|estimate| estimate.value).collect();
        let path = vec![Iteration { rss: outcome.rss, estimates }];
        let depth = findings.profile_threshold(unknown) - outcome.rss;
        Self {
            findings,
            objective: Objective::new(problem, cancel),
            cancel,
            limits: findings.limits(),
            unknown,
            sign,
            depth,
            path,
        }
    }

    /// Scales a point's RSS to 0 at the estimates and 1 at the threshold.
    /// For a linear model the result is linear in the held value.
    fn height(&self, point: &Iteration) -> f64 {
        ((point.rss - self.findings.outcome.rss).max(0.0) / self.depth).sqrt()
    }

    fn held(&self, point: &Iteration) -> f64 {
        point.estimates[self.unknown]
    }

    fn run(mut self) -> (Vec<Iteration>, End) {
        let end = self.walk();
        (self.path, end)
    }

    fn walk(&mut self) -> End {
        let Findings { problem, outcome, analysis, .. } = self.findings;
        let estimate = &analysis.estimates[self.unknown];
        let limit = estimate.limits.clamp(self.sign * f64::INFINITY);
        let noise = self.unknown.checked_sub(outcome.estimates.len()).map(|place| analysis.noise[place]);
        let typical = noise.map_or_else(
            || problem.typical_size(self.unknown),
            |own| own.typical_size(problem, &analysis.residuals),
        );
        let size = estimate.value.abs().max(typical);
        let reach = estimate.ci95.map_or(size, |[_, high]| high - estimate.value);
        let finest = reach.min(typical);
        let mut step = TARGET_RISE * reach;
        for _ in 0..MAX_REFITS_ON_A_SIDE {
            let last = &self.path[self.path.len() - 1];
            let (from, height) = (self.held(last), self.height(last));
            let room = (limit - from).abs();
            if room <= 1e-6 * finest {
                return End::Limit(limit);
            } else if limit.is_infinite()
                && self.sign * from > 0.0
                && (from - estimate.value).abs() > OPEN_DISTANCE * size.max(reach)
            {
                return End::Open;
            }
            let is_shortest = step.min(room) <= 1e-6 * finest.max(1e-3 * from.abs());
            let point =
                self.refit(if step >= room { limit } else { from + self.sign * step }, self.path.len() - 1);
            let rise = point.as_ref().map_or(f64::INFINITY, |point| self.height(point) - height);
            match point {
                _ if self.cancel.is_requested() => break,
                Some(point) if rise <= 3.0 * TARGET_RISE || is_shortest => {
                    self.path.push(point);
                    if height + rise >= 1.0 {
                        return self.crossing().map_or(End::Unfinished, End::Crossed);
                    }
                    step = step.min(room) * (TARGET_RISE / rise.max(0.0)).clamp(0.5, 3.0);
                }
                None if is_shortest => break,
                _ if step >= room => step = 0.8 * room,
                _ => step /= 3.0,
            }
        }
        End::Unfinished
    }

    /// Locates the threshold between the path's last two points, by false position with the Illinois rule.
    fn crossing(&mut self) -> Option<f64> {
        let mut inside = self.path.len() - 2;
        let mut ends = [inside, inside + 1]
            .map(|place| (self.held(&self.path[place]), self.height(&self.path[place]) - 1.0));
        let (width, mut last_side) = ((ends[1].0 - ends[0].0).abs(), None);
        let between = |[(a, below), (b, above)]: [(f64, f64); 2]| a + (b - a) * below / (below - above);
        for _ in 0..MAX_REFINEMENTS {
            let value = between(ends);
            let point = self.refit(value, inside)?;
            let miss = self.height(&point) - 1.0;
            let side = usize::from(miss >= 0.0);
            ends[side] = (value, miss);
            if miss.abs() < 2e-4 || (ends[1].0 - ends[0].0).abs() < 1e-4 * width {
                self.path.push(point);
                break;
            }
            if last_side.replace(side) == Some(side) {
                ends[1 - side].1 /= 2.0;
            }
            if side == 0 {
                inside += 1;
                self.path.insert(inside, point);
            }
        }
        Some(between(ends))
    }

    /// Fits with the unknown held at `value`, continuing from the path's point with index `base`.
    fn refit(&mut self, value: f64, base: usize) -> Option<Iteration> {
        self.limits[self.unknown] = Limits { lower: value, upper: value };
        let count = self.findings.outcome.estimates.len();
        let noise = self.unknown.checked_sub(count).map(|place| self.findings.analysis.noise[place]);
        self.objective.held_noise = noise.map(|own| HeldNoise { group: own.group, place: own.place, value });
        let start = self.start_for(value, base);
        let starts = self.finite_restart(&start).into_iter().chain([start.clone()]);
        let fits =
            starts.filter_map(|start| self.objective.refit(&start[..count], &self.limits[..count]).ok());
        let fit = fits.min_by(|a, b| a.rss.total_cmp(&b.rss)).filter(|_| !self.cancel.is_requested())?;
        Some(Iteration { rss: fit.rss, estimates: [&fit.estimates, &start[count..]].concat() })
    }

    /// Returns a second start with the runaway unknowns at moderate values, if any is far out.
    /// Far out their gradient vanishes, so the optimiser would not bring them back even where a finite value
    /// fits better.
    fn finite_restart(&self, start: &[f64]) -> Option<Vec<f64>> {
        let mut nearer = start.to_vec();
        let groups = self.findings.analysis.undetermined.iter();
        for group in
            groups.filter(|group| group.cause == Cause::Runaway && !group.members.contains(&self.unknown))
        {
            for &pivot in &group.pivots {
                let near = RESTART_SIZE * self.findings.problem.typical_size(pivot);
                if start[pivot].abs() > RESTART_SIZE * near {
                    nearer[pivot] = near.copysign(start[pivot]);
                    group.determined.iter().for_each(|combination| combination.restore(start, &mut nearer));
                }
            }
        }
        (nearer != start).then_some(nearer)
    }

    /// Predicts the other unknowns for the next held value.
    /// A short step extrapolates linearly. A long one may be on a curve such as a·b = constant, so it takes
    /// the best of a straight line, a power law and no change.
    fn start_for(&mut self, value: f64, base: usize) -> Vec<f64> {
        let (held, last) = (self.unknown, &self.path[base].estimates);
        let before = base.checked_sub(1).map(|before| &self.path[before].estimates);
        let covariance = self
            .findings
            .analysis
            .covariance
            .as_ref()
            .filter(|_| self.findings.analysis.estimates[held].is_determined);
        let slope = |unknown: usize| match before {
            Some(before) => (last[unknown] - before[unknown]) / (last[held] - before[held]),
            None => covariance.map_or(0.0, |covariance| covariance.slope(unknown, held)),
        };
        let exponent = |unknown: usize| match before {
            Some(before) => (last[unknown] / before[unknown]).ln() / (last[held] / before[held]).ln(),
            None => slope(unknown) * last[held] / last[unknown],
        };
        let guess = |follow: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let followed = (0..last.len()).map(|unknown| {
                Some(follow(unknown)).filter(|guess| guess.is_finite()).unwrap_or(last[unknown])
            });
            followed.zip(&self.limits).map(|(guess, limits)| limits.clamp(guess)).collect()
        };
        let straight = guess(&|unknown| last[unknown] + slope(unknown) * (value - last[held]));
        if straight.iter().zip(last).all(|(guess, last)| (guess - last).abs() <= 0.15 * last.abs()) {
            return straight;
        }
        let guesses = [
            straight,
            guess(&|unknown| last[unknown] * (value / last[held]).powf(exponent(unknown))),
            guess(&|unknown| last[unknown]),
        ];
        let rated = guesses.into_iter().map(|guess| {
            (
                self.objective.rss(&guess[..self.findings.outcome.estimates.len()]).unwrap_or(f64::INFINITY),
                guess,
            )
        });
        rated.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, guess)| guess).unwrap_or_default()
    }
}
