//! Which unknowns the data do not determine, and what they determine instead.

use phasefit_fit::Objective;

use super::combination::{Combination, Form, Group};
use super::linearised::{Linearised, size_of};
use super::residuals::Residuals;
use super::runaway;
use super::undetermined::{Cause, Undetermined};

/// Naming a group can cost two solves, and nobody reads more names than these.
const MOST_NAMED: usize = 12;
/// An estimate or a standard error this many times the unknown's expected size is as good as infinite.
const VAST: f64 = 1e3;

/// Every unknown is in one of these at most.
pub fn find(fit: &Linearised, objective: &mut Objective, residuals: &Residuals) -> Vec<Undetermined> {
    let (problem, estimates) = (fit.problem, &fit.outcome.estimates);
    let is_vast = |unknown: usize| estimates[unknown].abs() > VAST * problem.typical_size(unknown);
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
            if cause == Cause::NoEffect && is_vast(unknown) { Cause::Runaway } else { cause },
            unknown,
        ));
    }
    let groups = Group::all_in(&fit.covariance.null_space, &fit.covariance.lengths, problem.unknowns());
    for (index, group) in groups.into_iter().enumerate() {
        let determined =
            if index < MOST_NAMED { name(fit, &group, objective, residuals) } else { Vec::new() };
        let members = group.members();
        let cause =
            if members.iter().all(|&unknown| is_vast(unknown)) { Cause::Runaway } else { Cause::Dependent };
        found.push(Undetermined { cause, members, pivots: group.pivots, determined });
    }
    let mut is_known = vec![false; estimates.len()];
    found.iter().flat_map(|group| &group.members).for_each(|&unknown| is_known[unknown] = true);
    found.extend(runaway::find(fit, objective, residuals, &mut is_known));
    let is_vague = |&unknown: &usize| {
        !is_known[unknown] && fit.std_error(unknown) > VAST * size_of(problem, estimates, unknown)
    };
    found.extend((0..estimates.len()).filter(is_vague).map(|unknown| alone(Cause::Vague, unknown)));
    found
}

/// At one point a sum can look like a product, as `a + b` does where the two are equal. So when every
/// follower has a name, the names must survive a real move, and those that do so best win.
fn name(
    fit: &Linearised,
    group: &Group,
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
    let flaw = |combinations: Vec<Combination>| {
        let (mut moved, mut effect) = (values.clone(), 0.0);
        for (place, &pivot) in group.pivots.iter().enumerate() {
            let size = if values[pivot] == 0.0 { fit.problem.typical_size(pivot) } else { values[pivot] };
            let change = size * (0.2 + 0.3 / (place + 1) as f64);
            moved[pivot] += change;
            effect += (change * fit.covariance.lengths[pivot]).abs();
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
