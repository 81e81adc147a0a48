//! One experiment of a population: the mode of its effects, and its part of the marginal likelihood.
//!
//! With effects u, own coordinates φ = μ + Lu, log-likelihood l and information H about φ, that part of
//! −log L is −l + uᵀu/2 + ln det(I + LᵀHL)/2 at the mode of u.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};

use super::coordinates::{Coordinates, Scale};
use crate::problem::{Objective, Terms};

/// A mode is found once a step would gain under half of this. The determinant errs by about its square root.
const MODE_TOLERANCE: f64 = 1e-9;
/// A step that promises less than this is taken unchecked, since the solver's error may hide its gain.
const BLIND_GAIN: f64 = 1e-4;
/// A step that gains under this share of what it promised has met a corner, or used a false curvature.
const HINDERED: f64 = 0.03;
const MAX_STEPS: usize = 80;
const MAX_HALVINGS: usize = 12;
/// The longest step of a coordinate. Longer ones leap into other basins.
const LONGEST_STEP: f64 = 1.0;
/// A free value that the data say nothing about gets this precision, so that it stays where it is.
const LEAST_PRECISION: f64 = 1e-9;
/// The logarithm of the determinant is seldom this steep, unless a difference has crossed a jump.
const CORNER_SLOPE: f64 = 5.0;
/// A mode with more slope than this left is on a corner.
const UNBALANCED: f64 = 1e-2;
/// The draws around a mode from which one is picked.
const CANDIDATES: usize = 6;

/// What all experiments share at one point of the population's coordinates.
pub(super) struct Setting<'a, 'p> {
    pub coordinates: &'a Coordinates<'p>,
    /// The population's entries, whose first ones are μ.
    pub entries: DVector<f64>,
    pub factor: DMatrix<f64>,
    /// L without the columns of the free values.
    spread: DMatrix<f64>,
    /// 1 for each effect, and 0 for each free value.
    precisions: DVector<f64>,
}

/// A thread's own memory.
pub(super) struct Solver<'p> {
    pub objective: Objective<'p>,
    pub estimates: Vec<f64>,
    pub solves: usize,
}

/// An experiment at some effects.
#[derive(Clone)]
pub(super) struct Subject {
    pub experiment: usize,
    pub effects: DVector<f64>,
    /// Its own coordinates, then the shared ones and those of the noise.
    pub entries: DVector<f64>,
    pub terms: Terms,
    /// What the true curvature of −l has beyond the information, for each own coordinate against every entry.
    excess: DMatrix<f64>,
}

impl<'a, 'p> Setting<'a, 'p> {
    pub fn new(coordinates: &'a Coordinates<'p>, point: &DVector<f64>) -> Self {
        let (factor, effects) = (coordinates.factor(point), &coordinates.effects);
        let precisions =
            DVector::from_iterator(effects.len(), effects.iter().map(|own| f64::from(own.is_some())));
        let spread = &factor * DMatrix::from_diagonal(&precisions);
        Self {
            coordinates,
            entries: point.rows(0, coordinates.scales.len()).into_owned(),
            factor,
            spread,
            precisions,
        }
    }

    fn count(&self) -> usize {
        self.precisions.len()
    }

    /// The precision of the effects, given this curvature of −l.
    fn precision(&self, curvature: &DMatrix<f64>) -> DMatrix<f64> {
        let own = curvature.view((0, 0), (self.count(), self.count()));
        self.factor.tr_mul(&(own * &self.factor))
            + DMatrix::from_diagonal(&self.precisions.map(|own| own.max(LEAST_PRECISION)))
    }

    fn clamped(&self, effects: DVector<f64>) -> DVector<f64> {
        effects.map_with_location(|index, _, effect| self.coordinates.own_bounds[index].clamp(effect))
    }
}

impl Solver<'_> {
    /// The terms at these entries. Unless `has_moved`, only the noise differs from the last call's.
    fn terms(
        &mut self,
        coordinates: &Coordinates,
        experiment: usize,
        entries: &[f64],
        has_moved: bool,
    ) -> Option<Terms> {
        if has_moved {
            let unknowns = &coordinates.problem.design.blocks[experiment].unknowns;
            for ((&unknown, scale), &entry) in unknowns.iter().zip(&coordinates.scales).zip(entries) {
                self.estimates[unknown] = Some(scale.value(entry)).filter(|value| value.is_finite())?;
            }
            self.solves += 1;
            self.objective.solve_one(experiment, &self.estimates).ok()?;
        }
        let mut terms = self.objective.terms(experiment, &coordinates.noise(entries), true);
        coordinates.rescale(&mut terms, entries);
        (terms.log_likelihood + terms.gradient.sum() + terms.information.sum()).is_finite().then_some(terms)
    }
}

impl Subject {
    pub fn at(
        setting: &Setting,
        solver: &mut Solver,
        experiment: usize,
        effects: DVector<f64>,
    ) -> Option<Self> {
        let (effects, mut entries) = (setting.clamped(effects), setting.entries.clone());
        entries.rows_mut(0, setting.count()).gemv(1.0, &setting.factor, &effects, 1.0);
        let terms = solver.terms(setting.coordinates, experiment, entries.as_slice(), true)?;
        Some(Self {
            experiment,
            excess: DMatrix::zeros(effects.len(), entries.len()),
            effects,
            entries,
            terms,
        })
    }

    /// The effects of a typical experiment, with this one's free values.
    pub fn without_effects(&self, setting: &Setting) -> DVector<f64> {
        &self.effects - self.effects.component_mul(&setting.precisions)
    }

    /// What the mode minimises.
    pub fn cost(&self, setting: &Setting) -> f64 {
        0.5 * self.effects.dot(&self.effects.component_mul(&setting.precisions)) - self.terms.log_likelihood
    }

    fn curvature(&self) -> DMatrix<f64> {
        self.terms.information.rows(0, self.effects.len()) + &self.excess
    }

    /// The mode in another setting, from the one that this experiment's quadratic model expects there.
    pub fn moved_to(&self, setting: &Setting, solver: &mut Solver) -> Option<Self> {
        let (count, curvature) = (setting.count(), self.curvature());
        let slope = self.terms.gradient.rows(0, count) + &curvature * (&self.entries - &setting.entries);
        let expected =
            setting.precision(&curvature).cholesky().map(|own| own.solve(&setting.factor.tr_mul(&slope)));
        let is_near = |effects: &DVector<f64>| {
            (setting.entries.rows(0, count) + &setting.factor * effects - self.entries.rows(0, count)).amax()
                <= LONGEST_STEP
        };
        let starts =
            expected.filter(is_near).into_iter().chain([self.effects.clone(), self.without_effects(setting)]);
        let start = { starts }.find_map(|effects| Self::at(setting, solver, self.experiment, effects))?;
        Some(Self { excess: self.excess.clone(), ..start }.climbed(setting, solver))
    }

    /// Solves K·step = `slope`, with the free values that a bound stops left where they are.
    fn solved(
        &self,
        setting: &Setting,
        curvature: &DMatrix<f64>,
        mut slope: DVector<f64>,
    ) -> Option<DVector<f64>> {
        let mut precision = setting.precision(curvature);
        for (index, bounds) in setting.coordinates.own_bounds.iter().enumerate() {
            let (effect, pull) = (self.effects[index], self.terms.gradient[index]);
            if (effect <= bounds.lower && pull < 0.0) || (effect >= bounds.upper && pull > 0.0) {
                precision.fill_row(index, 0.0);
                precision.fill_column(index, 0.0);
                (precision[(index, index)], slope[index]) = (1.0, 0.0);
            }
        }
        Some(precision.cholesky()?.solve(&slope))
    }

    /// The slope of the log density of the effects.
    fn slope(&self, setting: &Setting) -> DVector<f64> {
        setting.factor.tr_mul(&self.terms.gradient.rows(0, setting.count()))
            - self.effects.component_mul(&setting.precisions)
    }

    /// Goes to the nearest mode, by Fisher scoring with a secant correction.
    pub fn climbed(mut self, setting: &Setting, solver: &mut Solver) -> Self {
        let mut last_gain = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let (slope, before, was_corrected) =
                (self.slope(setting), self.cost(setting), self.excess.amax() > 0.0);
            let step = self.solved(setting, &self.curvature(), slope.clone());
            let gain = step.as_ref().map_or(f64::NAN, |step| step.dot(&slope));
            if gain < MODE_TOLERANCE || (gain < 1e-2 * BLIND_GAIN && gain > last_gain) {
                break;
            }
            last_gain = gain;
            let next = step.and_then(|step| self.stepped(setting, solver, step, gain));
            let is_hindered = next.as_ref().is_none_or(|next| {
                gain > BLIND_GAIN && before - next.cost(setting) < HINDERED * gain.min(1.0)
            });
            self = next.unwrap_or(self);
            if is_hindered {
                self.excess.fill(0.0);
                self = self.slid(setting, solver).unwrap_or(self);
                if !was_corrected && before - self.cost(setting) < 1e-2 * BLIND_GAIN {
                    break;
                }
            }
        }
        self
    }

    /// The best step that holds one own coordinate. Such a step can follow a corner, as where a lag meets a sample.
    fn slid(&self, setting: &Setting, solver: &mut Solver) -> Option<Self> {
        let (slope, curvature) = (self.slope(setting), self.curvature());
        let free = self.solved(setting, &curvature, slope.clone())?;
        let steps = setting.factor.row_iter().filter_map(|row| {
            let across = self.solved(setting, &curvature, row.transpose())?;
            let step = &free - row.tr_dot(&free) / row.tr_dot(&across) * across;
            let gain = Some(step.dot(&slope)).filter(|&gain| gain > MODE_TOLERANCE)?;
            self.stepped(setting, solver, step, gain)
        });
        let best = steps.min_by(|a, b| a.cost(setting).total_cmp(&b.cost(setting)));
        best.filter(|own| own.cost(setting) < self.cost(setting))
            .map(|own| Self { excess: self.excess.clone(), ..own })
    }

    fn stepped(&self, setting: &Setting, solver: &mut Solver, step: DVector<f64>, gain: f64) -> Option<Self> {
        let count = setting.count();
        let is_relative = |index: &usize| matches!(setting.coordinates.scales[*index], Scale::Log(_));
        let moves = &setting.factor * &step;
        let length =
            (0..count).filter(is_relative).map(|index| moves[index].abs()).fold(LONGEST_STEP, f64::max);
        let most = self.cost(setting) + if gain < BLIND_GAIN { BLIND_GAIN } else { 0.0 };
        let mut next = (0..MAX_HALVINGS).find_map(|halvings| {
            let share = LONGEST_STEP / length * 0.5_f64.powi(halvings as i32);
            Self::at(setting, solver, self.experiment, &self.effects + share * &step)
                .filter(|next| next.cost(setting) < most)
        })?;
        // The symmetric rank-one update. Far from the mode, the curvature of one step says nothing about the next.
        if gain < 1.0 {
            next.excess.copy_from(&self.excess);
            let moved = &next.entries - &self.entries;
            let miss =
                (&self.terms.gradient - &next.terms.gradient).rows(0, count) - next.curvature() * &moved;
            let overlap = miss.dot(&moved.rows(0, count));
            if gain > 1e2 * MODE_TOLERANCE && overlap.abs() > 1e-2 * miss.norm() * moved.norm() {
                next.excess.columns_mut(0, count).ger(overlap.recip(), &miss, &miss, 1.0);
            }
        }
        Some(next)
    }

    /// I + LᵀHL, without the free values.
    fn volume(&self, setting: &Setting) -> DMatrix<f64> {
        let count = setting.count();
        setting.spread.tr_mul(&(self.terms.information.view((0, 0), (count, count)) * &setting.spread))
            + DMatrix::identity(count, count)
    }

    /// This experiment's part of −log L.
    pub fn marginal_cost(&self, setting: &Setting) -> f64 {
        self.cost(setting)
            + self.volume(setting).cholesky().map_or(f64::NAN, |own| 0.5 * own.ln_determinant())
    }

    /// The gradient of [`Self::marginal_cost`] by the population's coordinates.
    ///
    /// The determinant moves with the mode too. One solve for each column gives the slopes of H and the true
    /// curvature, and one adjoint system gives the effect of the mode's shift on all coordinates at once.
    pub fn gradient(&mut self, setting: &Setting, solver: &mut Solver) -> Option<DVector<f64>> {
        let (coordinates, count) = (setting.coordinates, setting.count());
        let information = self.terms.information.view((0, 0), (count, count)).into_owned();
        let shrunk = &setting.spread * self.volume(setting).try_inverse()?;
        let covariance = &shrunk * setting.spread.transpose();
        let (columns, entries) = (coordinates.problem.design.columns.len(), self.entries.len());
        let (mut of_volume, mut curvature) = (DVector::zeros(entries), DMatrix::zeros(count, entries));
        let length = solver.objective.difference_step();
        // The noise comes first, while the solve at the mode can be used again.
        let moving = (columns..entries)
            .chain(0..columns)
            .filter(|&entry| entry < count || !coordinates.is_held(entry));
        for (number, entry) in moving.enumerate() {
            let mut differences = |step: f64| {
                let mut moved = self.entries.clone();
                moved[entry] += step;
                let terms = solver.terms(
                    coordinates,
                    self.experiment,
                    moved.as_slice(),
                    number == 0 || entry < columns,
                )?;
                let of_volume =
                    0.5 * covariance.dot(&(terms.information.view((0, 0), (count, count)) - &information));
                Some((of_volume / step, (&self.terms.gradient - terms.gradient).rows(0, count) / step))
            };
            let bounds = coordinates.own_bounds.get(entry).unwrap_or(&coordinates.bounds[entry]);
            let step = if self.entries[entry] + length > bounds.upper { -length } else { length };
            let mut found = differences(step)?;
            // Where a lag meets a sample, H jumps. The other side is then smooth.
            if found.0.abs() > CORNER_SLOPE && entry < columns {
                found = differences(-step).filter(|other| other.0.abs() < found.0.abs()).unwrap_or(found);
            }
            of_volume[entry] = found.0;
            curvature.set_column(entry, &found.1);
        }
        let own = curvature.columns(0, count).into_owned();
        curvature.columns_mut(0, count).copy_from(&(0.5 * (&own + own.transpose())));
        let pull = setting.factor.tr_mul(&of_volume.rows(0, count));
        self.excess = &curvature - self.terms.information.rows(0, count);
        let adjoint = self.solved(setting, &curvature, pull.clone()).or_else(|| {
            self.excess.fill(0.0);
            curvature = self.curvature();
            self.solved(setting, &curvature, pull)
        })?;
        let score = self.balanced_score(setting);
        let by_entries = of_volume - &score - curvature.tr_mul(&(&setting.factor * &adjoint));
        let direct = information * shrunk;
        let by_factor = coordinates.factors.iter().map(|&(row, column)| {
            by_entries[row] * self.effects[column] + direct[(row, column)] + score[row] * adjoint[column]
        });
        Some(by_entries.iter().copied().chain(by_factor).collect::<Vec<_>>().into())
    }

    /// The gradient of l. On a corner, its part by the own coordinates is the one that balances the effects.
    fn balanced_score(&self, setting: &Setting) -> DVector<f64> {
        let (count, mut score) = (setting.count(), self.terms.gradient.clone());
        let left =
            (setting.factor.tr_mul(&score.rows(0, count)) - &self.effects).component_mul(&setting.precisions);
        if let Some(excess) =
            setting.factor.tr_solve_lower_triangular(&left).filter(|_| left.amax() > UNBALANCED)
        {
            score.rows_mut(0, count).axpy(-1.0, &excess, 1.0);
        }
        score
    }

    /// Effects that are drawn from their distribution given the data, by resampling draws around the mode.
    pub fn drawn(&self, setting: &Setting, solver: &mut Solver, random: &mut impl Rng) -> Option<Self> {
        let root = setting.precision(&self.terms.information).cholesky()?.l();
        let candidates = (0..CANDIDATES).filter_map(|_| {
            let normal = DVector::from_fn(setting.count(), |_, _| random.sample::<f64, _>(StandardNormal));
            let candidate = Self::at(
                setting,
                solver,
                self.experiment,
                &self.effects + root.tr_solve_lower_triangular(&normal)?,
            )?;
            // The least of these is a draw in proportion to the weights.
            let key =
                candidate.cost(setting) - 0.5 * normal.norm_squared() + random.sample::<f64, _>(Exp1).ln();
            Some((key, candidate))
        });
        candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1)
    }

    /// The covariance of the own coordinates, given the population's and the data.
    pub fn covariance(&self, setting: &Setting) -> DMatrix<f64> {
        let inverse = setting
            .precision(&self.terms.information)
            .cholesky()
            .map(|own| own.solve(&setting.factor.transpose()));
        inverse.map_or_else(
            || DMatrix::zeros(setting.count(), setting.count()),
            |inverse| &setting.factor * inverse,
        )
    }

    /// The information that this experiment would give about the population's coordinates if its model were linear.
    pub fn information(&self, setting: &Setting) -> DMatrix<f64> {
        let (factors, entries) = (&setting.coordinates.factors, self.entries.len());
        let link = self.terms.information.rows(0, setting.count());
        let mut left = &self.terms.information - link.tr_mul(&(self.covariance(setting) * link));
        // Noise is never known less well than from one measurement, though the subtraction can say so.
        for entry in setting.coordinates.problem.design.columns.len()..entries {
            left[(entry, entry)] = left[(entry, entry)].max(1e-2 * self.terms.information[(entry, entry)]);
        }
        let precision = left.view((0, 0), (setting.count(), setting.count())).into_owned();
        let once = &precision * &setting.spread;
        let twice = setting.spread.tr_mul(&once);
        let mut all = left.resize(entries + factors.len(), entries + factors.len(), 0.0);
        for (first, &(a, b)) in factors.iter().enumerate() {
            for (second, &(c, d)) in factors.iter().enumerate() {
                all[(entries + first, entries + second)] =
                    precision[(a, c)] * twice[(b, d)] + once[(a, d)] * once[(c, b)];
            }
        }
        all
    }
}
