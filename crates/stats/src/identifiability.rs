//! Finds the unknowns that the data do not determine, and the combinations of them that they do.

use phasefit_fit::Objective;

use super::combination::{Combination, DependentGroup, Form};
use super::linearised::{Linearised, size_of};
use super::residuals::Residuals;
use super::runaway;
use super::undetermined::{Cause, Undetermined};

/// Combinations are sought for at most this many groups, since each can cost two solves.
const MAX_NAMED: usize = 12;
/// An estimate or a standard error this many times the unknown's expected size is as good as infinite.
const PRACTICALLY_INFINITE: f64 = 1e3;

/// Finds the groups of undetermined unknowns. No unknown is in more than one group.
pub fn find(fit: &Linearised, objective: &mut Objective, residuals: &Residuals) -> Vec<Undetermined> {
    let (problem, estimates) = (fit.problem, &fit.outcome.estimates);
    let is_practically_infinite =
        |unknown: usize| estimates[unknown].abs() > PRACTICALLY_INFINITE * problem.typical_size(unknown);
    let alone = |cause, unknown| Undetermined {
        cause,
        members: vec![unknown],
        pivots: vec![unknown],
        determined: Vec::new(),
    };
    let mut found = Vec::new();
    for (unknown, cause) in
        fit.left_out.iter().enumerate().filter_map(|(unknown, cause)| Some((unknown, (*cause)?)))
    {
        found.push(alone(
            if cause == Cause::NoEffect && is_practically_infinite(unknown) { Cause::Runaway } else { cause },
            unknown,
        ));
    }
    let groups =
        DependentGroup::all_in(&fit.covariance.null_space, &fit.covariance.column_norms, problem.unknowns());
    for (index, group) in groups.into_iter().enumerate() {
        let determined = if index < MAX_NAMED {
            identifiable_combinations(fit, &group, objective, residuals)
        } else {
            Vec::new()
        };
        let members = group.members();
        let cause = if members.iter().all(|&unknown| is_practically_infinite(unknown)) {
            Cause::Runaway
        } else {
            Cause::Dependent
        };
        found.push(Undetermined { cause, members, pivots: group.pivots, determined });
    }
    let mut is_known = vec![false; estimates.len()];
    found.iter().flat_map(|group| &group.members).for_each(|&unknown| is_known[unknown] = true);
    found.extend(runaway::find(fit, objective, residuals, &mut is_known));
    let has_huge_error = |&unknown: &usize| {
        !is_known[unknown]
            && fit.std_error(unknown) > PRACTICALLY_INFINITE * size_of(problem, estimates, unknown)
    };
    found.extend(
        (0..estimates.len()).filter(has_huge_error).map(|unknown| alone(Cause::HugeStdError, unknown)),
    );
    found
}

/// Finds the sums or products of a group's unknowns that the data determine.
///
/// At a single point a sum can look like a product, as `a + b` does where the two are equal. So each
/// candidate is verified by a finite move that keeps it constant, and the one that changes the residuals
/// least wins.
fn identifiable_combinations(
    fit: &Linearised,
    group: &DependentGroup,
    objective: &mut Objective,
    residuals: &Residuals,
) -> Vec<Combination> {
    let values = &fit.outcome.estimates;
    let named = |forms: [Form; 2]| -> Vec<Combination> {
        let name = |(&follower, slopes): (&usize, &Vec<_>)| {
            forms.iter().find_map(|&form| Combination::constant(form, follower, slopes, values).simplified())
        };
        group.followers.iter().filter_map(name).collect()
    };
    let (sums_first, products_first) = (named([Form::Sum, Form::Product]), named([Form::Product, Form::Sum]));
    let verify = |combinations: Vec<Combination>| {
        let (mut moved, mut effect) = (values.clone(), 0.0);
        for (place, &pivot) in group.pivots.iter().enumerate() {
            let size = if values[pivot] == 0.0 { fit.problem.typical_size(pivot) } else { values[pivot] };
            let change = size * (0.2 + 0.3 / (place + 1) as f64);
            moved[pivot] += change;
            effect += (change * fit.covariance.column_norms[pivot]).abs();
        }
        combinations.iter().for_each(|combination| combination.restore(values, &mut moved));
        objective.rss(&moved).ok()?;
        let moves =
            objective.predicted().iter().zip(&residuals.predicted).map(|(after, before)| after - before);
        let changes = moves.zip(&residuals.weights).map(|(moved, weight)| (moved * weight).powi(2));
        let change = changes.sum::<f64>().sqrt();
        (change < 1e-3 * effect.min(residuals.signal())).then_some((change, combinations))
    };
    if sums_first.len() < group.followers.len() {
        // Arbitrary coefficients fit either form at one point, so accept them only if the move rules out the
        // other form.
        let odd = |form| {
            group
                .followers
                .iter()
                .map(|(&follower, slopes)| Combination::constant(form, follower, slopes, values))
                .collect()
        };
        let mut surviving: Vec<_> =
            [Form::Sum, Form::Product].map(odd).into_iter().filter_map(verify).collect();
        return match surviving.pop() {
            Some((_, combinations)) if surviving.is_empty() => combinations,
            _ => sums_first.into_iter().filter(|one| products_first.contains(one)).collect(),
        };
    }
    let mut namings = vec![products_first, sums_first];
    namings.dedup();
    let best = namings.into_iter().filter_map(verify).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, combinations)| combinations).unwrap_or_default()
}
