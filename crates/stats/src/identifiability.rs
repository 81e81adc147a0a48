//! Which unknowns the data do not determine, and what they determine instead.

use phasefit_fit::{JacobianBlock, Objective, Outcome, Problem};
use phasefit_model::Limits;

use super::combination::{Combination, Form, Group};
use super::covariance::{Covariance, downhill};
use super::residuals::Residuals;
use super::runaway;

/// Formulas are differentiated exactly, so only rounding blurs their singular values.
const ROUNDING: f64 = 1e-12;
/// Naming a group can cost two solves, and nobody reads more names than these.
const MOST_NAMED: usize = 12;
/// An estimate or a standard error this many times the unknown's expected size is as good as infinite.
const VAST: f64 = 1e3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Changing it changes nothing that was measured.
    NoEffect,
    /// The model has no finite derivative by it here.
    NoDerivative,
    /// The unknowns make up for each other.
    Dependent,
    /// The fit is as good or better however large they become.
    Runaway,
    /// Its standard error dwarfs any value that it could have.
    Vague,
}

/// Unknowns that get no standard error, for one reason.
#[derive(Clone, Debug)]
pub struct Undetermined {
    pub cause: Cause,
    pub members: Vec<usize>,
    /// Fixing these determines the others.
    pub pivots: Vec<usize>,
    pub determined: Vec<Combination>,
}

/// The fit as a linear problem around its estimates.
pub struct Linearised<'a> {
    pub problem: &'a Problem,
    pub outcome: &'a Outcome,
    pub limits: &'a [Limits],
    pub covariance: Covariance,
    /// Jᵀr.
    pub downhill: Vec<f64>,
    /// The residuals' standard deviation; NaN without degrees of freedom.
    pub sigma: f64,
    /// Why each unknown's column was left out, if it was.
    pub left_out: Vec<Option<Cause>>,
}

/// The singular value of the column-scaled Jacobian that its own error could account for.
pub fn tolerance(problem: &Problem) -> f64 {
    if problem.model().states.is_empty() {
        ROUNDING
    } else {
        (100.0 * problem.solver().relative_tolerance).clamp(1e-7, 1e-6)
    }
}

/// Its estimate's size, unless that is smaller than expected.
pub fn size_of(problem: &Problem, estimates: &[f64], unknown: usize) -> f64 {
    estimates[unknown].abs().max(problem.typical_size(unknown))
}

impl<'a> Linearised<'a> {
    /// Zeroes the columns that are not finite.
    pub fn new(
        (problem, outcome, limits): (&'a Problem, &'a Outcome, &'a [Limits]),
        blocks: &mut [JacobianBlock],
        residuals: &Residuals,
        sigma: f64,
    ) -> Self {
        let left_out = useless_columns(problem, &outcome.estimates, blocks, residuals);
        let is_left_out: Vec<bool> = left_out.iter().map(Option::is_some).collect();
        let covariance = Covariance::new(blocks, problem.unknowns(), &is_left_out, tolerance(problem));
        let downhill = downhill(blocks, &residuals.values, left_out.len());
        Self { problem, outcome, limits, covariance, downhill, sigma, left_out }
    }

    pub fn std_error(&self, unknown: usize) -> f64 {
        self.sigma * self.covariance.deviation(unknown)
    }

    /// Every unknown is in one of these at most.
    pub fn undetermined(&self, objective: &mut Objective, residuals: &Residuals) -> Vec<Undetermined> {
        let (problem, estimates) = (self.problem, &self.outcome.estimates);
        let is_vast = |unknown: usize| estimates[unknown].abs() > VAST * problem.typical_size(unknown);
        let alone = |cause, unknown| Undetermined {
            cause,
            members: vec![unknown],
            pivots: vec![unknown],
            determined: Vec::new(),
        };
        let mut found = Vec::new();
        for (unknown, cause) in
            self.left_out.iter().enumerate().filter_map(|(unknown, cause)| Some((unknown, (*cause)?)))
        {
            found.push(alone(
                if cause == Cause::NoEffect && is_vast(unknown) { Cause::Runaway } else { cause },
                unknown,
            ));
        }
        let groups = Group::all_in(&self.covariance.null_space, &self.covariance.lengths, problem.unknowns());
        for (index, group) in groups.into_iter().enumerate() {
            let determined =
                if index < MOST_NAMED { self.name(&group, objective, residuals) } else { Vec::new() };
            let members = group.members();
            let cause = if members.iter().all(|&unknown| is_vast(unknown)) {
                Cause::Runaway
            } else {
                Cause::Dependent
            };
            found.push(Undetermined { cause, members, pivots: group.pivots, determined });
        }
        let mut is_known = vec![false; estimates.len()];
        found.iter().flat_map(|group| &group.members).for_each(|&unknown| is_known[unknown] = true);
        found.extend(runaway::find(self, objective, residuals, &mut is_known));
        let is_vague = |&unknown: &usize| {
            !is_known[unknown] && self.std_error(unknown) > VAST * size_of(problem, estimates, unknown)
        };
        found.extend((0..estimates.len()).filter(is_vague).map(|unknown| alone(Cause::Vague, unknown)));
        found
    }

    /// At one point a sum can look like a product, as `a + b` does where the two are equal. So when every
    /// follower has a name, the names must survive a real move, and those that do so best win.
    fn name(&self, group: &Group, objective: &mut Objective, residuals: &Residuals) -> Vec<Combination> {
        let values = &self.outcome.estimates;
        let named = |forms: [Form; 2]| -> Vec<Combination> {
            let name = |(&follower, slopes): (&usize, &Vec<_>)| {
                forms
                    .iter()
                    .find_map(|&form| Combination::constant(form, follower, slopes, values).simplified())
            };
            group.followers.iter().filter_map(name).collect()
        };
        let (sums_first, products_first) =
            (named([Form::Sum, Form::Product]), named([Form::Product, Form::Sum]));
        let flaw = |combinations: Vec<Combination>| {
            let (mut moved, mut effect) = (values.clone(), 0.0);
            for (place, &pivot) in group.pivots.iter().enumerate() {
                let size =
                    if values[pivot] == 0.0 { self.problem.typical_size(pivot) } else { values[pivot] };
                let change = size * (0.2 + 0.3 / (place + 1) as f64);
                moved[pivot] += change;
                effect += (change * self.covariance.lengths[pivot]).abs();
            }
            combinations.iter().for_each(|combination| combination.restore(values, &mut moved));
            objective.rss(&moved).ok()?;
            let changes = objective
                .residuals()
                .iter()
                .zip(&residuals.values)
                .map(|(after, before)| (after - before).powi(2));
            let change = changes.sum::<f64>().sqrt();
            (change < 1e-3 * effect.min(residuals.signal())).then_some((change, combinations))
        };
        if sums_first.len() < group.followers.len() {
            // Any coefficient fits at one point, so an odd one needs the move to rule the other form out.
            let odd = |form| {
                group
                    .followers
                    .iter()
                    .map(|(&follower, slopes)| Combination::constant(form, follower, slopes, values))
                    .collect()
            };
            let mut surviving: Vec<_> =
                [Form::Sum, Form::Product].map(odd).into_iter().filter_map(flaw).collect();
            return match surviving.pop() {
                Some((_, combinations)) if surviving.is_empty() => combinations,
                _ => sums_first.into_iter().filter(|one| products_first.contains(one)).collect(),
            };
        }
        let mut namings = vec![products_first, sums_first];
        namings.dedup();
        let best = namings.into_iter().filter_map(flaw).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, combinations)| combinations).unwrap_or_default()
    }
}

/// A column of mere rounding would look like any other once scaled, so each is first judged against the size
/// of each series.
fn useless_columns(
    problem: &Problem,
    estimates: &[f64],
    blocks: &mut [JacobianBlock],
    residuals: &Residuals,
) -> Vec<Option<Cause>> {
    let mut effects = vec![0.0_f64; estimates.len()];
    for stretch in residuals.observed.iter().flat_map(|observed| &observed.stretches) {
        let size = |row: usize| {
            residuals.predicted[row].abs().max(problem.measured()[row].abs()) * residuals.weights[row]
        };
        let signal =
            stretch.rows.clone().map(|row| size(row).powi(2)).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        let block = &mut blocks[stretch.experiment];
        let mut rows = block.matrix.rows_mut(stretch.rows.start - block.rows.start, stretch.rows.len());
        for (mut column, &unknown) in rows.column_iter_mut().zip(&block.unknowns) {
            let length = column.norm();
            effects[unknown] += if length.is_finite() { length / signal } else { f64::NAN };
            if !length.is_finite() {
                column.fill(0.0);
            }
        }
    }
    let least = (1e-3 * tolerance(problem)).max(1e-13);
    let cause = |(unknown, effect): (usize, f64)| match effect * size_of(problem, estimates, unknown) {
        effect if effect.is_nan() => Some(Cause::NoDerivative),
        effect => (effect < least).then_some(Cause::NoEffect),
    };
    effects.into_iter().enumerate().map(cause).collect()
}
