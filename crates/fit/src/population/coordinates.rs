//! The coordinates of a population, all of about size 1.
//!
//! They are the entries of [`Terms`] on their own scales, and then the entries of a triangular factor L. An
//! experiment's own values are the typical ones plus L times standard normal effects, so a variance can reach 0
//! smoothly. A value that is free in each experiment has 0 as its typical value, 1 in L, and no distribution.

use nalgebra::{DMatrix, DVector};
use phasefit_model::{Effect, Limits, NoiseKind};

use crate::prior::TruncatedPrior;
use crate::problem::{Problem, Terms};

/// The spread that a fit starts from. It is generous, since a small one is slow to grow.
const FIRST_SPREAD: f64 = 0.4;
/// A value under this share of its expected size says nothing about how far it should move.
const LEAST_SIZE: f64 = 1e-3;
/// Noise stays above this share of what a pooled fit leaves, so that exact data have a finite likelihood.
const LEAST_NOISE: f64 = 1e-6;
/// A part of combined noise starts with at least this share of the noise, since at 0 it has no slope.
const LEAST_PART: f64 = 0.1;
/// The same for a negative binomial's size, which has no slope where the counts are Poisson.
const LARGEST_FIRST_SIZE: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub(super) enum Scale {
    /// The value is this sign times the exponential of the coordinate.
    Log(f64),
    /// The value is this size times the coordinate.
    Linear(f64),
}

impl Scale {
    pub fn value(self, coordinate: f64) -> f64 {
        match self {
            Self::Log(sign) => sign * coordinate.exp(),
            Self::Linear(size) => size * coordinate,
        }
    }

    pub fn coordinate(self, value: f64) -> f64 {
        match self {
            Self::Log(sign) => (sign * value).max(0.0).ln(),
            Self::Linear(size) => value / size,
        }
    }

    pub fn slope(self, coordinate: f64) -> f64 {
        match self {
            Self::Log(_) => self.value(coordinate),
            Self::Linear(size) => size,
        }
    }

    fn bounds(self, limits: Limits) -> Limits {
        let [a, b] = [limits.lower, limits.upper].map(|end| self.coordinate(end));
        Limits { lower: a.min(b), upper: a.max(b) }
    }
}

pub(super) struct Coordinates<'p> {
    pub problem: &'p Problem,
    /// The scale of each entry of [`Terms`].
    pub scales: Vec<Scale>,
    /// For each of an experiment's own values, how it varies. `None` is for one that is free.
    pub effects: Vec<Option<Effect>>,
    /// The bounds of each own value's effect. Only a free value has any.
    pub own_bounds: Vec<Limits>,
    /// The row and column in L of each coordinate after the scales'.
    pub factors: Vec<(usize, usize)>,
    /// The bounds of every coordinate. Equal ones hold it.
    pub bounds: Vec<Limits>,
    pub priors: Vec<(usize, TruncatedPrior)>,
    /// The limits of the unknowns.
    pub limits: Vec<Limits>,
}

impl<'p> Coordinates<'p> {
    /// Chooses coordinates around a value for each unknown and for the noise, and returns them with that point.
    pub fn new(problem: &'p Problem, values: &[f64], noise: &[[f64; 2]]) -> (Self, DVector<f64>) {
        let (design, limits) =
            (&problem.design, problem.limits(!problem.outside_sign_rule(values).is_empty()));
        let parameter = |column: usize| &problem.model().parameters[design.columns[column]];
        let effects: Vec<_> = (0..design.own_columns).map(|column| parameter(column).effect).collect();
        let (scales, own_bounds, factors, bounds, priors) = Default::default();
        let mut all = Self { problem, scales, effects, own_bounds, factors, bounds, priors, limits };
        let mut point = Vec::new();
        for column in 0..design.columns.len() {
            let unknown = all.unknown(column).unwrap_or(design.blocks[0].unknowns[column]);
            let (own, expected) = (all.limits[unknown], problem.typical_size(unknown));
            let mut value = own.clamp(values[unknown]);
            let is_log = parameter(column)
                .effect
                .map_or(parameter(column).log_scale && value != 0.0, |effect| !effect.is_normal);
            let sign = if own.upper <= 0.0 || value < 0.0 { -1.0 } else { 1.0 };
            let is_small = value.abs() < LEAST_SIZE * expected;
            if is_log && value == 0.0 {
                value = own.clamp(sign * LEAST_SIZE * expected);
            }
            let scale = if is_log {
                Scale::Log(sign)
            } else {
                Scale::Linear(if is_small { expected } else { value.abs() })
            };
            let is_free = all.unknown(column).is_none();
            if column < design.own_columns {
                all.own_bounds.push(if is_free { scale.bounds(own) } else { Limits::NONE });
            }
            let prior = problem.unknowns()[unknown].prior;
            point.push(all.add(scale, (!is_free).then_some((value, own, prior))));
        }
        for (group, values) in problem.noise_groups().iter().zip(noise) {
            let sizes = group
                .blocks
                .iter()
                .flat_map(|&block| &problem.measured()[design.residual_blocks[block].rows.clone()]);
            let usual = sizes.clone().map(|value| value.abs()).sum::<f64>() / sizes.count() as f64;
            for place in 0..2 {
                let name = group.fitted_values().find(|own| own.0 == place).map(|own| own.1);
                let ([lower, upper], mut value) = (group.range(place), values[place]);
                if group.kind == NoiseKind::Combined {
                    value = value.max(LEAST_PART * values[0].hypot(usual * values[1]) / [1.0, usual][place]);
                }
                let (scale, value, least) = match name {
                    None | Some("correlation") => (Scale::Linear(1.0), value.min(0.5), 0.0),
                    Some("constant" | "relative") => (Scale::Linear(value), value, LEAST_NOISE * value),
                    Some("size") => (Scale::Log(1.0), value.min(LARGEST_FIRST_SIZE), 0.0),
                    Some(_) => (Scale::Log(1.0), value, LEAST_NOISE * value),
                };
                let own = Limits { lower: lower.max(least), upper };
                point.push(all.add(scale, name.map(|_| (own.clamp(value), own, group.priors[place]))));
            }
        }
        for (row, column) in
            (0..design.own_columns).flat_map(|row| (0..=row).map(move |column| (row, column)))
        {
            let (Some(a), Some(b)) = (all.effects[row], all.effects[column]) else { continue };
            if row == column || (a.group.is_some() && a.group == b.group) {
                all.factors.push((row, column));
                all.bounds.push(Limits::NONE);
                point.push(if row == column { FIRST_SPREAD } else { 0.0 });
            }
        }
        (all, point.into())
    }

    /// Adds an entry with its value, limits and prior, or one that is held at 0, and returns its coordinate.
    fn add(&mut self, scale: Scale, fitted: Option<(f64, Limits, Option<TruncatedPrior>)>) -> f64 {
        self.priors.extend(fitted.and_then(|(.., prior)| Some((self.scales.len(), prior?))));
        self.scales.push(scale);
        self.bounds
            .push(fitted.map_or(Limits { lower: 0.0, upper: 0.0 }, |(_, limits, _)| scale.bounds(limits)));
        fitted.map_or(0.0, |(value, ..)| scale.coordinate(value))
    }

    /// The unknown that the whole population has in this column: a typical value or a shared one.
    pub fn unknown(&self, column: usize) -> Option<usize> {
        let first = *self.problem.design.blocks[0].unknowns.get(column)?;
        match self.effects.get(column) {
            // A typical value stands just before those of the experiments.
            Some(effect) => effect.map(|_| first - 1),
            None => Some(first),
        }
    }

    pub fn is_held(&self, index: usize) -> bool {
        self.bounds[index].lower == self.bounds[index].upper
    }

    /// L, with 1 on the diagonal for each free value.
    pub fn factor(&self, point: &DVector<f64>) -> DMatrix<f64> {
        let is_free = DVector::from_iterator(
            self.effects.len(),
            self.effects.iter().map(|own| f64::from(own.is_none())),
        );
        let mut factor = DMatrix::from_diagonal(&is_free);
        self.factors
            .iter()
            .zip(&point.as_slice()[self.scales.len()..])
            .for_each(|(&place, &entry)| factor[place] = entry);
        factor
    }

    /// The two values of each noise group.
    pub fn noise(&self, entries: &[f64]) -> Vec<[f64; 2]> {
        let firsts = (self.problem.design.columns.len()..self.scales.len()).step_by(2);
        firsts.map(|first| [first, first + 1].map(|entry| self.scales[entry].value(entries[entry]))).collect()
    }

    /// Turns terms by values into terms by coordinates.
    pub fn rescale(&self, terms: &mut Terms, entries: &[f64]) {
        for (entry, (scale, &coordinate)) in self.scales.iter().zip(entries).enumerate() {
            let slope = scale.slope(coordinate);
            terms.gradient[entry] *= slope;
            terms.information.row_mut(entry).scale_mut(slope);
            terms.information.column_mut(entry).scale_mut(slope);
        }
    }
}
