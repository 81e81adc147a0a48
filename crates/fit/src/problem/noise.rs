//! An objective's noise: its likelihood, its fitted values, and new measurements drawn from it.

use phasefit_base::Censoring;
use phasefit_model::Dependence;
use rand::Rng;

use super::{Objective, Problem};
use crate::likelihood::{Distribution, FittedNoise, Purpose, Scatter};

/// A residual is weighted as if its deviation were at least this share of a useless error, so that an expected
/// count near 0 does not seem to need an exact solve.
const LEAST_COUNT_DEVIATION: f64 = 0.3;

/// One measurement with its distribution, given those before it.
#[derive(Clone, Copy, Debug)]
pub struct Explained {
    /// The distribution.
    pub distribution: Distribution,
    /// The measurement, or for a running total its rise.
    pub value: f64,
    /// How the value is meant.
    pub censoring: Censoring,
}

impl Problem {
    fn scatter<'a>(&'a self, predicted: &'a [f64], spreads: &'a [f64]) -> Scatter<'a> {
        let design = &self.design;
        Scatter {
            noise: &self.noise,
            design,
            measured: &design.measured,
            censoring: &design.censoring,
            predicted,
            spreads,
        }
    }

    /// Each row with the distribution of its measurement, group by group.
    pub fn explained<'a>(
        &'a self,
        predicted: &'a [f64],
        noise: &'a FittedNoise,
    ) -> impl Iterator<Item = (usize, Explained)> + 'a {
        let groups = self.noise.groups.iter().zip(&noise.values);
        let points =
            groups.flat_map(|(group, &values)| self.scatter(predicted, &noise.spreads).points(group, values));
        points.map(|(row, point)| {
            (
                row,
                Explained {
                    distribution: point.distribution,
                    value: point.value,
                    censoring: point.censoring,
                },
            )
        })
    }
}

impl Objective<'_> {
    /// Whether evaluations use the likelihood, and not a sum of squares.
    pub(super) fn is_scoring(&self) -> bool {
        self.problem.criterion().is_likelihood() && !self.relaxation.is_balanced
    }

    pub(super) fn scatter(&self) -> Scatter<'_> {
        Scatter {
            measured: &self.measured,
            censoring: &self.censoring,
            ..self.problem.scatter(&self.predicted, &self.spreads)
        }
    }

    /// The noise that suits the point last evaluated best. Least squares has a likelihood too.
    pub fn fitted_noise(&self) -> FittedNoise {
        let noise = if self.is_scoring() { self.noise.clone() } else { self.scatter().concentrate(None).0 };
        FittedNoise { spreads: self.spreads.clone(), ..noise }
    }

    /// Takes these as the noise values of the point last evaluated, in place of those that suit it best.
    pub fn set_noise(&mut self, values: Vec<[f64; 2]>) {
        let groups = self.problem.noise.groups.iter().zip(&values);
        let points = groups.flat_map(|(group, &own)| self.scatter().points(group, own));
        let log_likelihood = points.map(|(_, point)| point.log_likelihood()).sum();
        self.noise = FittedNoise {
            is_at_limit: vec![[false; 2]; values.len()],
            values,
            log_likelihood,
            ..FittedNoise::default()
        };
    }

    /// The criterion at the point last evaluated.
    pub fn last_criterion(&self) -> f64 {
        if self.is_scoring() {
            self.noise.criterion()
        } else {
            self.residuals().iter().map(|value| value * value).sum()
        }
    }

    /// Fits the noise to the last solve, and returns the cost.
    pub(super) fn score(&mut self, estimates: &[f64], with_rows: bool) -> f64 {
        let work;
        (self.noise, work) = self.scatter().concentrate(self.held_noise);
        let priors =
            self.problem.unknowns().iter().enumerate().filter_map(|(index, own)| Some((index, own.prior?)));
        self.penalties.clear();
        self.penalties.extend(priors.map(|(index, prior)| {
            (index, [true, false].map(|descends| prior.penalty(estimates[index], descends)))
        }));
        self.noise.log_prior += self.penalties.iter().map(|(_, own)| own[0].log_density).sum::<f64>();
        let cost;
        (cost, self.cost_slope) = self.problem.noise.cost(self.noise.criterion());
        self.work += work;
        let (mut values, mut weights) =
            (std::mem::take(&mut self.residuals.values), std::mem::take(&mut self.residuals.weights));
        for (group, &own) in self.problem.noise.groups.iter().zip(&self.noise.values) {
            for (row, point) in self.scatter().points(group, own) {
                let least = if group.kind.is_count() {
                    LEAST_COUNT_DEVIATION * self.problem.noise.useless_errors[row]
                } else {
                    0.0
                };
                let (error, deviation) =
                    (point.value - point.distribution.centre, point.distribution.deviation());
                weights[row] = self.cost_slope.sqrt() / if deviation < least { least } else { deviation };
                let is_kept = error * point.censoring.side() < 0.0;
                (values[row], weights[row]) =
                    if is_kept { (0.0, 0.0) } else { (error * weights[row], weights[row]) };
            }
        }
        (self.residuals.values, self.residuals.weights) = (values, weights);
        if with_rows && cost.is_finite() {
            self.write_rows(Purpose::Descent);
        }
        cost
    }

    pub(super) fn write_rows(&mut self, purpose: Purpose) {
        let mut rows = std::mem::take(&mut self.rows);
        rows.resize(self.predicted.len(), Default::default());
        for (group, &values) in self.problem.noise.groups.iter().zip(&self.noise.values) {
            for (row, point) in self.scatter().points(group, values) {
                rows[row] = point.rows(purpose, self.problem.noise.useless_errors[row]);
            }
        }
        self.rows = rows;
    }

    /// The standard deviation that a weighted residual of the last evaluation has under a likelihood.
    pub(crate) fn likelihood_deviation(&self) -> Option<f64> {
        self.is_scoring().then(|| self.cost_slope.sqrt())
    }

    /// The first row at which the last evaluation's model lies outside the range of its kind of noise.
    pub(crate) fn row_out_of_range(&self) -> Option<(usize, Distribution)> {
        let noise = self.fitted_noise();
        let groups = self.problem.noise.groups.iter().zip(noise.values);
        let mut points = groups.flat_map(|(group, values)| self.scatter().points(group, values));
        points.find(|(_, point)| point.is_out_of_range()).map(|(row, point)| (row, point.distribution))
    }

    /// Replaces the measurements by new ones, drawn around `predicted` with this noise. Each is censored at the
    /// limits that its series had nearest in time.
    pub fn simulate(&mut self, predicted: &[f64], noise: &FittedNoise, random: &mut impl Rng) {
        let (problem, design) = (self.problem, &self.problem.design);
        let (measured, censoring) = (self.measured.to_mut(), self.censoring.to_mut());
        for (group, &values) in problem.noise.groups.iter().zip(&noise.values) {
            for block in group.blocks.iter().map(|&block| &design.residual_blocks[block]) {
                let censored = [-1.0, 1.0].map(|side| {
                    let rows = block
                        .rows
                        .clone()
                        .filter(|&row| design.censoring.get(row).is_some_and(|own| own.side() == side));
                    rows.collect::<Vec<_>>()
                });
                for row in block.rows.clone() {
                    let scatter = Scatter { measured, ..problem.scatter(predicted, &noise.spreads) };
                    let distribution = scatter.point(group, block, row, values).distribution;
                    let is_rise = group.dependence == Dependence::Cumulative && row > block.rows.start;
                    let drawn = distribution.sample(random) + if is_rise { measured[row - 1] } else { 0.0 };
                    let hides = |&limit: &usize| {
                        let (kind, value) = (design.censoring[limit], design.measured[limit]);
                        let is_beyond =
                            |other: f64| (other > distribution.cut(value, kind)) == (kind.side() > 0.0);
                        // A value that was measured beyond this limit shows that the limit did not hold then.
                        is_beyond(drawn)
                            && (design.censoring[row] != Censoring::None || !is_beyond(design.measured[row]))
                    };
                    let nearest = censored.iter().filter_map(|rows| {
                        let next = rows.partition_point(|&other| other < row);
                        rows[next.saturating_sub(1)..]
                            .iter()
                            .take(2)
                            .copied()
                            .min_by_key(|other| other.abs_diff(row))
                    });
                    let limit = { nearest }.find(hides);
                    measured[row] = limit.map_or(drawn, |limit| design.measured[limit]);
                    if let Some(own) = censoring.get_mut(row) {
                        *own = limit.map_or(Censoring::None, |limit| design.censoring[limit]);
                    }
                }
            }
        }
    }
}
