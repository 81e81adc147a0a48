//! Samples from a model, exact or with noise.

use phasefit_base::Cancel;
use phasefit_base::number::{exact, grouped};
use phasefit_model::Model;
use phasefit_solve as solve;
use phasefit_solve::{Cause, Doubt, SolveError, evenly_spaced};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::{Noise, Subject, budget};

/// Times and values together: 400 MB.
const MAX_VALUES: usize = 50_000_000;

/// When and how a solution is sampled.
#[derive(Clone, Debug, PartialEq)]
pub struct Sampling {
    /// The first time, if it is not the start.
    pub from: Option<f64>,
    /// The number of evenly spaced times.
    pub points: usize,
    /// Numbers of the model's series.
    pub series: Vec<usize>,
    /// The noise that is added.
    pub noise: Noise,
    /// The seed of the noise's random numbers.
    pub seed: u64,
}

/// Simulated measurements.
#[derive(Clone, Debug)]
pub struct Samples {
    /// The times, ascending.
    pub times: Vec<f64>,
    /// The name and the values of each series.
    pub series: Vec<(String, Vec<f64>)>,
    /// When set, these are the samples before the failure.
    pub failure: Option<SolveError>,
    /// From where on a second solve does not confirm them.
    pub doubt: Option<Doubt>,
}

impl Sampling {
    /// Solves and samples. An error is a sentence about the settings.
    pub fn take(&self, subject: Subject, cancel: &Cancel) -> Result<Samples, String> {
        let Subject { system, scenario, solver } = subject;
        let (model, from) = (system.model(), self.from.unwrap_or(scenario.start));
        let most = MAX_VALUES / (model.series_count().max(self.series.len()) + 1);
        if !(2..=most).contains(&self.points) {
            let (most, points) = (grouped(most as u64), grouped(self.points as u64));
            return Err(format!(
                "The number of points must be from 2 to {most} for this model, not {points}."
            ));
        }
        if !(scenario.start..scenario.end).contains(&from) {
            let [from, start, end] = [from, scenario.start, scenario.end].map(exact);
            return Err(format!(
                "The first time, {from}, must lie between the model's start, {start}, and the end, {end}."
            ));
        }
        if !(self.noise.level.is_finite() && self.noise.level >= 0.0) {
            return Err("The size of the noise cannot be negative.".into());
        }
        let times = evenly_spaced(from, scenario.end, self.points);
        let mut trace = solve::checked_sample(system, &scenario, &solver, &budget(cancel), &times);
        if let Some(SolveError { time, cause: Cause::BlowUp }) =
            trace.failure.clone().filter(|_| solver.method.is_adaptive())
        {
            // An adaptive solver may overshoot a pole a little, and a value there would be nothing but its error.
            let trusted = time - 100.0 * solver.relative_tolerance.min(1e-4) * (time - scenario.start);
            let kept = trace.times.partition_point(|&time| time <= trusted);
            trace.series.iter_mut().chain([&mut trace.times]).for_each(|values| values.truncate(kept));
        }
        let measure = |&series: &usize| {
            let mut values = trace.series[series].clone();
            if self.noise.is_added() {
                // A stream for each series, so that its noise does not depend on which others are taken.
                let mut random = ChaCha8Rng::seed_from_u64(self.seed);
                random.set_stream(series as u64);
                let spreads = trace
                    .spreads
                    .iter()
                    .find(|(own, _)| *own == series)
                    .map(|(_, spreads)| spreads.as_slice());
                self.noise.add_to(model, series, &mut values, spreads, &mut random)?;
            }
            Ok((model.series_name(series).to_owned(), values))
        };
        Ok(Samples {
            series: self.series.iter().map(measure).collect::<Result<_, String>>()?,
            times: trace.times,
            failure: trace.failure,
            doubt: trace.doubt,
        })
    }

    /// What makes these samples, for whoever meets them later. It has no commas, so it can head a CSV file.
    pub fn label(&self, model: &Model) -> String {
        if self.noise.is_added() {
            format!("Simulated with {} and seed {}", self.noise.description(model), self.seed)
        } else {
            "Simulated without noise".into()
        }
    }
}

impl Samples {
    /// The heading of each column: `t`, then each series.
    pub fn headings(&self) -> impl Iterator<Item = &str> {
        ["t"].into_iter().chain(self.series.iter().map(|(name, _)| name.as_str()))
    }

    /// The time, then each series.
    pub fn row(&self, row: usize) -> impl Iterator<Item = f64> {
        [self.times[row]].into_iter().chain(self.series.iter().map(move |(_, values)| values[row]))
    }
}
