//! Local fits from as many random starts as the user asks for.

use phasefit_base::Cancel;
use phasefit_base::number::grouped;
use phasefit_model::Limits;
use rand::RngExt;
use rayon::prelude::*;

use super::minima::Minima;
use super::start::{Stream, random_numbers};
use crate::guess::Draw;
use crate::local::LocalFit;
use crate::outcome::{Ending, FitError, Search};
use crate::problem::{Objective, Problem};
use crate::progress::ProgressLog;
use crate::tuning::budget::RANDOM_START_STEP_DIVISOR;
use crate::tuning::starts::RANDOM_START_FACTOR;

const MAX_RANDOM_STARTS: usize = 100_000;
const STARTS_PER_REPORT: usize = 16;

impl Problem {
    /// The best of `count` local fits, and where they all ended.
    pub(crate) fn fit_from_random_starts(
        &self,
        count: usize,
        cancel: &Cancel,
        log: &mut ProgressLog,
    ) -> Result<(LocalFit, Option<Search>), FitError> {
        if !(1..=MAX_RANDOM_STARTS).contains(&count) {
            let (count, most) = (grouped(count as u64), grouped(MAX_RANDOM_STARTS as u64));
            return Err(FitError::BadInput(format!(
                "the number of random starts must be from 1 to {most}, not {count}"
            )));
        }
        let limits = self.limits(false);
        let tally = log.tally(count);
        let fit_one = |number: usize| {
            let mut objective = Objective::new(self, cancel);
            objective.budget.steps /= RANDOM_START_STEP_DIVISOR;
            let fit = self.fit_locally(
                &mut objective,
                &self.random_start(&limits, number),
                (&limits, None),
                &mut |_, _| {},
            );
            tally.count_one();
            (fit.ok().filter(|fit| fit.ending != Ending::Stopped), objective.evaluations)
        };
        let mut inspector = Objective::for_inspection(self, cancel);
        let mut minima = Minima::new(inspector.noise_floor(inspector.full_accuracy()));
        for first in (0..count).step_by(STARTS_PER_REPORT).take_while(|_| !cancel.is_requested()) {
            let ends: Vec<_> =
                (first..(first + STARTS_PER_REPORT).min(count)).into_par_iter().map(fit_one).collect();
            for (fit, evaluations) in
                ends.into_iter().filter(|(fit, _)| fit.is_some() || !cancel.is_requested())
            {
                log.evaluations += evaluations;
                minima.add(fit, true);
            }
            minima.best().inspect(|best| log.offer(&best.estimates, best.rss));
        }
        let mut best = minima.best().cloned().ok_or_else(|| {
            FitError::Failed("the model cannot be solved from any of the random starts".into())
        })?;
        if cancel.is_requested() {
            best.ending = Ending::Stopped;
        }
        Ok((
            best,
            Some(minima.summary(minima.agreed() > 1, |a, b| {
                !cancel.is_requested() && inspector.is_ridge_between(a, b)
            })),
        ))
    }

    /// One start: uniform between two limits, else around the start value, else around a guess from the data.
    fn random_start(&self, limits: &[Limits], number: usize) -> Vec<f64> {
        let mut random = random_numbers(self, Stream::RandomStarts, number);
        let mut start = self.draw(limits, Draw { random: &mut random, spread: 1.0 });
        for ((value, unknown), &Limits { lower, upper }) in start.iter_mut().zip(self.unknowns()).zip(limits)
        {
            let (parameter, share) = (&self.model().parameters[unknown.parameter], random.random::<f64>());
            *value = match parameter.stated_value() {
                _ if (upper - lower).is_finite() && parameter.log_scale && lower * upper > 0.0 => {
                    lower * (upper / lower).powf(share)
                }
                _ if (upper - lower).is_finite() => lower + share * (upper - lower),
                Some(stated) if stated != 0.0 => stated * RANDOM_START_FACTOR.powf(2.0 * share - 1.0),
                _ => *value,
            };
        }
        start
    }
}
