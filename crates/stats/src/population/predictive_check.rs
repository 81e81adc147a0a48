//! The visual predictive check: percentiles of the data over time, against those of populations drawn from the fit.

use phasefit_base::Cancel;
use phasefit_fit::{FittedNoise, Objective};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::distributions::quantile;
use crate::findings::Findings;
use crate::residuals::Observed;

/// The populations that are drawn. The ends of a 95% band then rest on five of them.
const REPLICATES: usize = 200;
const MOST_BINS: usize = 20;
const LEAST_IN_A_BIN: usize = 10;
/// With fewer points than these in a bin, the 5th and 95th percentiles are just its extremes, so the 10th and 90th are used.
const ENOUGH_FOR_TAILS: usize = 40;

/// One percentile of a series in each bin of time.
#[derive(Clone, Debug, PartialEq)]
pub struct Percentile {
    /// The share of the points that lie under it.
    pub share: f64,
    /// Its value in the data.
    pub measured: Vec<f64>,
    /// The lower and upper ends of the range that it has in 95% of the drawn populations.
    pub expected: [Vec<f64>; 2],
}

/// The check of one series.
#[derive(Clone, Debug, PartialEq)]
pub struct PredictiveCheck {
    /// The index of the series in the model.
    pub series: usize,
    /// The median time of each bin.
    pub times: Vec<f64>,
    /// A low percentile, the median and a high one.
    pub percentiles: [Percentile; 3],
    /// How many drawn populations could not be solved, and are left out.
    pub failed: usize,
}

impl PredictiveCheck {
    /// How many of the data's percentiles lie outside their bands, and how many there are.
    pub fn misses(&self) -> (usize, usize) {
        let is_outside = |own: &Percentile, bin: usize| {
            !(own.expected[0][bin]..=own.expected[1][bin]).contains(&own.measured[bin])
        };
        let outside = self
            .percentiles
            .iter()
            .map(|own| (0..self.times.len()).filter(|&bin| is_outside(own, bin)).count());
        (outside.sum(), self.percentiles.len() * self.times.len())
    }
}

/// Sorts a series' rows into bins of time. Each bin ends at the widest gap near its share of the points, so that the
/// samples of one visit stay together.
fn bins(findings: Findings, observed: &Observed) -> Vec<Vec<(f64, usize)>> {
    let timed = observed
        .stretches
        .iter()
        .flat_map(|own| own.data(findings.problem).times.iter().copied().zip(own.rows.clone()));
    let mut points: Vec<(f64, usize)> = timed.collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let size = LEAST_IN_A_BIN.max(points.len() / MOST_BINS);
    let (mut rest, mut bins) = (points.as_slice(), Vec::new());
    while !rest.is_empty() {
        let gap = |&end: &usize| rest[end].0 - rest[end - 1].0;
        let mut ends =
            (3 * size / 4..rest.len().saturating_sub(size / 2)).filter(|end| gap(end) > 0.0).peekable();
        let last = ends.peek().map_or(0, |first| first + 3 * size / 4);
        let end = ends.take_while(|&end| end <= last).min_by(|a, b| gap(b).total_cmp(&gap(a)));
        bins.extend(rest.split_off(..end.unwrap_or(rest.len())).map(<[_]>::to_vec));
    }
    bins
}

impl Findings<'_> {
    /// Makes the check of each measured series. There are none unless the fit is of a population, or once it is cancelled.
    pub fn predictive_checks(self, cancel: &Cancel) -> Vec<PredictiveCheck> {
        let (Some(population), problem) = (&self.outcome.population, self.problem) else { return Vec::new() };
        let observed = &self.analysis.residuals.observed;
        let bins: Vec<_> = observed.iter().map(|own| bins(self, own)).collect();
        let shares = |bins: &[Vec<_>]| {
            if bins.iter().all(|bin| bin.len() >= ENOUGH_FOR_TAILS) {
                [0.05, 0.5, 0.95]
            } else {
                [0.1, 0.5, 0.9]
            }
        };
        let summarise = |values: &[f64]| -> Vec<Vec<[f64; 3]>> {
            let of_bin = |bin: &Vec<(f64, usize)>, shares: [f64; 3]| {
                let mut own: Vec<f64> = bin.iter().map(|&(_, row)| values[row]).collect();
                own.sort_unstable_by(f64::total_cmp);
                shares.map(|share| quantile(&own, share))
            };
            bins.iter().map(|bins| bins.iter().map(|bin| of_bin(bin, shares(bins))).collect()).collect()
        };
        let replicate = |number: usize| {
            let mut random = ChaCha8Rng::seed_from_u64(problem.options().seed);
            random.set_stream(number as u64);
            let (mut estimates, mut objective) =
                (self.outcome.estimates.clone(), Objective::new(problem, cancel));
            population.draw(problem, &mut estimates, Some(&mut random));
            let (predicted, spreads) = objective.curves(&estimates)?;
            objective.simulate(
                &predicted,
                &FittedNoise { spreads, ..self.analysis.residuals.noise.clone() },
                &mut random,
            );
            Some(objective.measured_mut())
                .filter(|values| values.iter().all(|value| value.is_finite()))
                .map(|values| summarise(values))
        };
        let drawn: Vec<_> = (0..REPLICATES).into_par_iter().filter_map(replicate).collect();
        let measured = summarise(problem.measured());
        let check = |(place, own): (usize, &Observed)| {
            let percentile = |which: usize| {
                let end = |share: f64| {
                    let of_bin = |bin: usize| {
                        let mut values: Vec<f64> =
                            drawn.iter().map(|replicate| replicate[place][bin][which]).collect();
                        values.sort_unstable_by(f64::total_cmp);
                        quantile(&values, share)
                    };
                    (0..bins[place].len()).map(of_bin).collect()
                };
                let measured = measured[place].iter().map(|bin| bin[which]).collect();
                Percentile { share: shares(&bins[place])[which], measured, expected: [0.025, 0.975].map(end) }
            };
            let times = bins[place].iter().map(|bin| bin[bin.len() / 2].0).collect();
            PredictiveCheck {
                series: own.series,
                times,
                percentiles: [0, 1, 2].map(percentile),
                failed: REPLICATES - drawn.len(),
            }
        };
        observed
            .iter()
            .enumerate()
            .filter(|_| !cancel.is_requested() && !drawn.is_empty())
            .map(check)
            .collect()
    }

    /// The estimates with the typical values in every experiment, if the fit is of a population.
    pub fn typical_estimates(self) -> Option<Vec<f64>> {
        let mut estimates = self.outcome.estimates.clone();
        self.outcome.population.as_ref()?.draw(self.problem, &mut estimates, None::<&mut ChaCha8Rng>);
        Some(estimates)
    }
}
