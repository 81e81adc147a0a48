//! Finds the noise values that suit the model's values best. The likelihood with them put in is the concentrated
//! one, and has the same gradient by the unknowns as it has with them held.

use std::cell::Cell;

use phasefit_model::{Dependence, NoiseKind};

use super::distribution::gamma_peak;
use super::groups::CORRELATION;
use super::peak::Scan;
use super::{NoiseGroup, NoiseSource, Scatter};

/// A negative binomial's size lies between these. At the top it is Poisson for every purpose.
const SIZES: [f64; 2] = [1e-3, 1e8];
/// A correlation lies under this, since at 1 all errors would be one.
const MAX_CORRELATION: f64 = 0.999;
/// Noise is at least this share of the measurements, so that a series that is met exactly has a finite likelihood.
const LEAST_NOISE: f64 = 1e-9;
/// The lesser part of combined noise is at least this share of the greater, at every measurement.
const LEAST_PART: f64 = 1e-4;
/// While one part is held, the other is at most this many times the measurements.
const MAX_PART: f64 = 100.0;
/// A scale lies within these logarithms of the root mean square error. Gross outliers take it far below that.
const SCALE_RANGE: [f64; 2] = [-14.0, 4.0];
/// The steps of a scan over a value whose likelihood may have two peaks, or a long flat end.
const SCAN_STEPS: usize = 10;
/// With a prior, a value is sought this far beyond both the data's choice and the bulk of the prior.
const BEYOND_BOTH: f64 = 1e4;
/// The most turns that two values with priors take.
const MAX_SWEEPS: usize = 30;
/// The work of one point's likelihood; see `Sampler::work`.
const POINT_WORK: u64 = 40;

/// The noise of a fit at some estimates.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FittedNoise {
    /// Two values for each noise group; see [`NoiseGroup::fitted_values`].
    pub values: Vec<[f64; 2]>,
    /// For each of those values, whether it is at an end of its range.
    pub is_at_limit: Vec<[bool; 2]>,
    /// Each row's value of its formula for the size of the noise. It is empty if no series has one.
    pub spreads: Vec<f64>,
    /// The full log density of the data, constants included.
    pub log_likelihood: f64,
    /// The log density of all priors.
    pub log_prior: f64,
}

impl FittedNoise {
    /// −2 log L, with the priors.
    pub fn criterion(&self) -> f64 {
        -2.0 * (self.log_likelihood + self.log_prior)
    }
}

/// One noise value that is held, for its profile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeldNoise {
    /// The index of its group.
    pub group: usize,
    /// Its place among the group's values.
    pub place: usize,
    /// The value that it is held at.
    pub value: f64,
}

impl NoiseGroup {
    /// The lowest and highest that the value in this place can be.
    pub fn range(&self, place: usize) -> [f64; 2] {
        if let Some(prior) = self.priors[place] {
            return [prior.limits.lower, prior.limits.upper];
        }
        match self.kind {
            _ if self.dependence == Dependence::Correlated && place == CORRELATION => [0.0, MAX_CORRELATION],
            NoiseKind::NegativeBinomial => SIZES,
            _ => [0.0, f64::INFINITY],
        }
    }
}

impl Scatter<'_> {
    /// The best noise values, without the spreads, and the work of finding them.
    pub fn concentrate(self, held: Option<HeldNoise>) -> (FittedNoise, u64) {
        let (mut fitted, work) = (FittedNoise::default(), Cell::new(0));
        for (index, group) in self.noise.groups.iter().enumerate() {
            let search = GroupSearch { scatter: self, group, work: &work };
            let held = held.filter(|held| held.group == index);
            let held =
                [0, 1].map(|place| Some(held?).filter(|held| held.place == place).map(|held| held.value));
            let (mut values, mut is_at_limit) = search.best(held);
            if group.priors != [None; 2] {
                (values, is_at_limit) = search.best_with_priors(values, held);
                fitted.log_prior += search.log_prior(values);
            }
            fitted.log_likelihood += search.log_likelihood(values);
            fitted.values.push(values);
            fitted.is_at_limit.push(is_at_limit);
        }
        (fitted, work.get())
    }
}

#[derive(Clone, Copy)]
struct GroupSearch<'a> {
    scatter: Scatter<'a>,
    group: &'a NoiseGroup,
    work: &'a Cell<u64>,
}

fn scan([low, high]: [f64; 2], steps: usize) -> Scan {
    Scan { low, high, steps, shuns_low_end: false }
}

impl GroupSearch<'_> {
    fn rows(self) -> impl Iterator<Item = usize> + Clone {
        self.group
            .blocks
            .iter()
            .flat_map(move |&block| self.scatter.design.residual_blocks[block].rows.clone())
    }

    fn sum(self, values: [f64; 2], term: impl Fn(super::scatter::Point) -> f64) -> f64 {
        let (mut sum, mut count) = (0.0, 0);
        self.scatter
            .points(self.group, values)
            .for_each(|(_, point)| (sum, count) = (sum + term(point), count + 1));
        self.work.set(self.work.get() + POINT_WORK * count);
        sum
    }

    fn log_likelihood(self, values: [f64; 2]) -> f64 {
        self.sum(values, |point| point.log_likelihood())
    }

    fn best(self, held: [Option<f64>; 2]) -> ([f64; 2], [bool; 2]) {
        let is_fitted = self.group.source == NoiseSource::Fitted;
        let with_correlation = |correlation: f64| match held[0] {
            None if is_fitted => self.best_scaled(|scale| [scale, correlation]),
            size => [size.unwrap_or(1.0), correlation],
        };
        match self.group.kind {
            _ if self.group.dependence == Dependence::Correlated => {
                let range = scan([0.0, MAX_CORRELATION], SCAN_STEPS);
                let best = held[CORRELATION]
                    .unwrap_or_else(|| range.peak(|own| self.log_likelihood(with_correlation(own))));
                (with_correlation(best), [false, best == range.low || best == range.high])
            }
            NoiseKind::NegativeBinomial if is_fitted && held[0].is_none() => {
                let range = scan(SIZES.map(f64::ln), SCAN_STEPS);
                let best = range.peak(|size| self.log_likelihood([size.exp(), 0.0]));
                // Near the top the likelihood is flat to rounding, so the peak can lie anywhere there.
                let is_poisson =
                    self.log_likelihood([SIZES[1], 0.0]) >= self.log_likelihood([best.exp(), 0.0]) - 1e-7;
                (
                    [if is_poisson { SIZES[1] } else { best.exp() }, 0.0],
                    [is_poisson || best == range.low, false],
                )
            }
            NoiseKind::Combined => self.best_combined(held),
            _ => (with_correlation(0.0), [false; 2]),
        }
    }

    fn log_prior(self, values: [f64; 2]) -> f64 {
        self.group
            .priors
            .iter()
            .zip(values)
            .filter_map(|(prior, value)| Some(prior.as_ref()?.penalty(value, true).log_density))
            .sum()
    }

    /// Moves from the values that suit the data best to the mode with their priors, one value at a time.
    fn best_with_priors(self, mut values: [f64; 2], held: [Option<f64>; 2]) -> ([f64; 2], [bool; 2]) {
        let free = self.group.fitted_values().map(|own| own.0).filter(|&place| held[place].is_none());
        let ranges = [0, 1].map(|place| {
            let [lower, upper] = self.group.range(place);
            let [a, b] = self.group.priors[place].map_or([0.0; 2], |own| own.bulk());
            let (low, high) = (values[place].min(a).max(1e-3 * values[place].min(b)), values[place].max(b));
            let low = if low > 0.0 { low } else { high.max(LEAST_NOISE) };
            [
                (low * BEYOND_BOTH.recip()).clamp(lower, upper),
                (high.max(low) * BEYOND_BOTH).clamp(lower, upper),
            ]
        });
        free.clone()
            .for_each(|place| values[place] = values[place].clamp(ranges[place][0], ranges[place][1]));
        let (height, mut is_at_limit) =
            (|values| self.log_likelihood(values) + self.log_prior(values), [false; 2]);
        for _ in 0..if free.clone().count() > 1 { MAX_SWEEPS } else { 1 } {
            let before = height(values);
            for place in free.clone() {
                let (range, [low, high]) = (scan(ranges[place].map(f64::ln), SCAN_STEPS), ranges[place]);
                let with = |log: f64| {
                    std::array::from_fn(
                        |own| if own == place { log.exp().clamp(low, high) } else { values[own] },
                    )
                };
                let best = range.peak(|log| height(with(log)));
                (values, is_at_limit[place]) = (with(best), best == range.low || best == range.high);
            }
            if height(values) - before < 1e-10 {
                break;
            }
        }
        (values, is_at_limit)
    }

    /// The best of the values that `values_at` gives for a scale, which must multiply every point's shape.
    fn best_scaled(self, values_at: impl Fn(f64) -> [f64; 2]) -> [f64; 2] {
        let (kind, unit, count) = (self.group.kind, values_at(1.0), self.rows().count() as f64);
        let mean = |term: fn(f64) -> f64| {
            self.sum(unit, |point| term(point.distribution.standardised(point.value))) / count
        };
        let least = LEAST_NOISE
            * if kind.is_relative() {
                1.0
            } else {
                self.sum(unit, |point| point.value.abs() / point.distribution.shape) / count
            };
        let least = least.max(f64::MIN_POSITIVE.sqrt());
        let moment =
            if kind == NoiseKind::Laplace { mean(f64::abs) } else { mean(|error| error * error).sqrt() };
        let is_censored =
            self.rows().any(|row| self.scatter.censoring.get(row).is_some_and(|own| own.side() != 0.0));
        if moment.is_nan() || !(is_censored || matches!(kind, NoiseKind::Student | NoiseKind::Gamma)) {
            return values_at(if moment < least { least } else { moment });
        }
        let range = scan(SCALE_RANGE.map(|offset| (moment.min(1e150) * offset.exp()).max(least).ln()), 3);
        let is_unweighted =
            self.group.blocks.iter().all(|&block| !self.scatter.design.residual_blocks[block].has_deviations);
        let best = if kind == NoiseKind::Gamma && !is_censored && is_unweighted {
            // The mean deviance says all that these points say about the scale.
            let deviance = self.sum(unit, |point| point.distribution.deviance(point.value)) / count;
            scan([least.ln(), range.high], 3)
                .peak(|scale| gamma_peak(scale.exp()) - 0.5 * deviance * (-2.0 * scale).exp())
        } else {
            range.peak(|scale| self.log_likelihood(values_at(scale.exp())))
        };
        values_at(best.exp())
    }

    /// Searches over the size of the model at which the two parts are equal.
    fn best_combined(self, held: [Option<f64>; 2]) -> ([f64; 2], [bool; 2]) {
        let sizes = self.rows().map(|row| self.scatter.design.measured[row].abs()).filter(|&size| size > 0.0);
        let (smallest, largest) =
            (sizes.clone().reduce(f64::min).unwrap_or(1.0), sizes.reduce(f64::max).unwrap_or(1.0));
        let other = |top: f64, values_at: &dyn Fn(f64) -> [f64; 2]| {
            let range = scan([LEAST_NOISE * top, MAX_PART * top].map(f64::ln), 2 * SCAN_STEPS);
            (values_at(range.peak(|part| self.log_likelihood(values_at(part.exp()))).exp()), [false; 2])
        };
        match held {
            [Some(constant), _] => return other(1.0, &|relative| [constant, relative]),
            [_, Some(relative)] => return other(largest, &|constant| [constant, relative]),
            _ => {}
        }
        let values_at = |crossover: f64| {
            let crossover = crossover.exp();
            self.best_scaled(|scale| [crossover, 1.0].map(|part| scale * part / crossover.hypot(largest)))
        };
        // Where model and measurement are both exactly 0, the likelihood grows without bound as the constant falls.
        let shuns_low_end =
            self.rows().any(|row| self.scatter.measured[row] == 0.0 && self.scatter.predicted[row] == 0.0);
        let range = Scan {
            shuns_low_end,
            ..scan([smallest * LEAST_PART, largest / LEAST_PART].map(f64::ln), 2 * SCAN_STEPS)
        };
        let best = range.peak(|crossover| self.log_likelihood(values_at(crossover)));
        let is_beyond = |size: f64| (best - size.ln()).abs() > -0.5 * LEAST_PART.ln();
        (
            values_at(best),
            [best < smallest.ln() && is_beyond(smallest), best > largest.ln() && is_beyond(largest)],
        )
    }
}
