//! The distribution of each measurement, given the model's values and the noise values.

use phasefit_base::Censoring;
use phasefit_model::{Dependence, NoiseKind};

use super::groups::CORRELATION;
use super::{Distribution, NoiseGroup, NoiseModel, NoiseSource, SMALLEST_RATIO};
use crate::design::{Design, ResidualBlock};

/// A count's mean may miss its range by this many of its useless errors, as the solver's error can make it.
const HARMLESS_OVERSHOOT: f64 = 0.01;

/// The measurements beside the model's values.
#[derive(Clone, Copy)]
pub(crate) struct Scatter<'a> {
    pub noise: &'a NoiseModel,
    pub design: &'a Design,
    pub measured: &'a [f64],
    /// Empty if nothing is censored.
    pub censoring: &'a [Censoring],
    pub predicted: &'a [f64],
    /// The value of each row's formula for the size of its noise. Empty if no series has one.
    pub spreads: &'a [f64],
}

/// How a quantity moves with everything that it depends on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slopes {
    pub by_model: f64,
    /// By the model's value in the row before.
    pub by_previous: f64,
    pub by_spread: f64,
    pub by_values: [f64; 2],
}

/// One measurement with its distribution, given the measurements before it.
pub(crate) struct Point {
    pub distribution: Distribution,
    /// The measurement, or for a running total its rise.
    pub value: f64,
    pub censoring: Censoring,
    pub centre: Slopes,
    pub shape: Slopes,
    /// How far the centre had to be moved into its range, in useless errors.
    pub overshoot: f64,
}

impl Slopes {
    /// `own` times these slopes, plus `others` times `other`.
    pub fn mixed(self, own: f64, other: Self, others: f64) -> Self {
        Self {
            by_model: own * self.by_model + others * other.by_model,
            by_previous: own * self.by_previous + others * other.by_previous,
            by_spread: own * self.by_spread + others * other.by_spread,
            by_values: [0, 1].map(|place| own * self.by_values[place] + others * other.by_values[place]),
        }
    }
}

impl Point {
    /// Whether the centre is at an end of its range from which the measurement cannot come.
    pub fn is_impossible(&self) -> bool {
        let (side, end) = (self.overshoot.signum(), self.distribution.centre.round());
        let is_at_that_end =
            self.censoring.side() == -side || (self.distribution.kind.is_count() && self.value == end);
        self.overshoot != 0.0 && !is_at_that_end
    }

    /// Whether the model has no meaning for this measurement, so that a fit must not be reported.
    pub fn is_out_of_range(&self) -> bool {
        self.is_impossible() || self.overshoot.abs() > HARMLESS_OVERSHOOT
    }

    /// The residual by which an overshoot is charged, and its part that is no charge. An impossible point has a
    /// slope from the start, so that a search can climb back from a model that has died out.
    pub fn overshoot_residual(&self) -> (f64, f64) {
        let head_start = if self.is_impossible() { self.overshoot.signum() } else { 0.0 };
        (self.overshoot + head_start, head_start)
    }

    pub fn log_likelihood(&self) -> f64 {
        let (residual, head_start) = self.overshoot_residual();
        self.distribution.log_likelihood(self.value, self.censoring)
            - 0.5 * (residual * residual - head_start * head_start)
    }
}

impl NoiseGroup {
    /// The distribution of a measurement that depends on no other, and how its shape moves: by the centre, as if
    /// that were the model's value. `spread` is the value of its formula or its total, and `weight` scales a fitted
    /// size.
    pub(crate) fn around(
        &self,
        centre: f64,
        values: [f64; 2],
        spread: f64,
        weight: f64,
    ) -> (Distribution, Slopes) {
        let (size, mut slopes) = match self.source {
            NoiseSource::Fitted => {
                (values[0] * weight, Slopes { by_values: [weight, 0.0], ..Slopes::default() })
            }
            NoiseSource::Formula => (spread, Slopes { by_spread: 1.0, ..Slopes::default() }),
            NoiseSource::Data => (weight, Slopes::default()),
            NoiseSource::Mean => (spread, Slopes::default()),
        };
        let size = if size > 0.0 || self.source == NoiseSource::Mean { size } else { f64::NAN };
        let scaled = |slopes: Slopes, factor: f64| slopes.mixed(factor, slopes, 0.0);
        let shape = match self.kind {
            NoiseKind::Proportional => {
                slopes = Slopes { by_model: size * centre.signum(), ..scaled(slopes, centre.abs()) };
                size * centre.abs()
            }
            NoiseKind::Combined => {
                let [constant, relative] = values;
                let deviation = constant.hypot(relative * centre);
                let by_values = [constant / deviation, relative * centre * centre / deviation];
                slopes = Slopes { by_model: relative * relative * centre / deviation, by_values, ..slopes };
                deviation
            }
            NoiseKind::NegativeBinomial => {
                slopes = scaled(slopes, -size.powi(-2));
                1.0 / size
            }
            _ => size,
        };
        (Distribution { kind: self.kind, centre, shape }, slopes)
    }

    /// The distribution of a new measurement where the model is `centre`, given the group's fitted `values`.
    /// `spread` is the value of its formula or its total, and `weight` its standard deviation from the data.
    pub fn distribution(&self, centre: f64, values: [f64; 2], spread: f64, weight: f64) -> Distribution {
        self.around(self.within_range(centre, centre.abs().max(1.0), spread), values, spread, weight).0
    }

    /// The nearest centre to `centre` that the distribution of a measurement like `value` can have.
    fn within_range(&self, centre: f64, value: f64, total: f64) -> f64 {
        let least = SMALLEST_RATIO * if self.kind.is_count() { 1.0 } else { value };
        match self.kind {
            _ if centre.is_nan() => centre,
            NoiseKind::Binomial => centre.min(total * (1.0 - f64::EPSILON)).max(least),
            NoiseKind::Gamma if value < 0.0 => centre.min(least),
            NoiseKind::Proportional if centre.abs() < least.abs() => least,
            NoiseKind::Lognormal | NoiseKind::Gamma | NoiseKind::Poisson | NoiseKind::NegativeBinomial => {
                centre.max(least)
            }
            _ => centre,
        }
    }
}

impl<'a> Scatter<'a> {
    /// Each of the group's rows with its point.
    pub fn points(
        self,
        group: &'a NoiseGroup,
        values: [f64; 2],
    ) -> impl Iterator<Item = (usize, Point)> + Clone + 'a {
        let blocks = group.blocks.iter().map(move |&block| &self.design.residual_blocks[block]);
        blocks.flat_map(move |block| {
            block.rows.clone().map(move |row| (row, self.point(group, block, row, values)))
        })
    }

    /// The useless error of a row whose measurement is `value`.
    pub fn unit(self, row: usize, value: f64) -> f64 {
        self.noise.useless_errors.get(row).copied().unwrap_or(value.abs())
    }

    fn weight(self, group: &NoiseGroup, block: &ResidualBlock, row: usize) -> f64 {
        match self.design.deviations[row] {
            _ if !(block.has_deviations && group.uses_deviations()) => 1.0,
            deviation if group.kind.is_relative() => deviation / self.design.measured[row].abs(),
            deviation => deviation,
        }
    }

    #[inline]
    pub fn point(self, group: &NoiseGroup, block: &ResidualBlock, row: usize, values: [f64; 2]) -> Point {
        let (mut centre, mut value) = (self.predicted[row], self.measured[row]);
        let mut slopes = Slopes { by_model: 1.0, ..Slopes::default() };
        let weight = self.weight(group, block, row);
        // The share of its variance that an error does not inherit, and the slope of that by the correlation.
        let (mut fresh, mut fresh_slope) = (1.0, 0.0);
        match group.dependence {
            _ if row == block.rows.start => {}
            Dependence::Independent => {}
            Dependence::Cumulative => {
                (centre, value) = (centre - self.predicted[row - 1], value - self.measured[row - 1]);
                slopes.by_previous = -1.0;
            }
            Dependence::Correlated => {
                let (gap, correlation) = (self.noise.gaps[row], values[CORRELATION]);
                let (kept, kept_slope) =
                    (correlation.powf(gap), gap * correlation.max(f64::EPSILON).powf(gap - 1.0));
                let (ratio, before) = (weight / self.weight(group, block, row - 1), self.predicted[row - 1]);
                (fresh, fresh_slope) = (1.0 - kept * kept, -2.0 * kept * kept_slope);
                if group.kind == NoiseKind::Normal {
                    let error = ratio * (self.measured[row - 1] - before);
                    centre += kept * error;
                    (slopes.by_previous, slopes.by_values[CORRELATION]) = (-kept * ratio, kept_slope * error);
                } else if before > 0.0 {
                    let error = ratio * (self.measured[row - 1] / before).ln();
                    slopes.by_model = (kept * error).exp();
                    centre *= slopes.by_model;
                    (slopes.by_previous, slopes.by_values[CORRELATION]) =
                        (-kept * ratio * centre / before, kept_slope * error * centre);
                }
            }
        }
        let spread = match group.source {
            NoiseSource::Formula => self.spreads[row],
            _ => self.noise.totals.get(row).copied().unwrap_or_default(),
        };
        let allowed = group.within_range(centre, value, spread);
        let (mut distribution, own) = group.around(allowed, values, spread, weight);
        let mut shape = Slopes { by_model: 0.0, ..own }.mixed(fresh.sqrt(), slopes, own.by_model);
        shape.by_values[CORRELATION] += 0.5 * distribution.shape * fresh_slope / fresh.sqrt();
        distribution.shape *= fresh.sqrt();
        Point {
            distribution,
            value,
            censoring: self.censoring.get(row).copied().unwrap_or_default(),
            centre: slopes,
            shape,
            overshoot: if allowed == centre { 0.0 } else { (allowed - centre) / self.unit(row, value) },
        }
    }
}
