//! Warns of rival optima that the intervals leave out, and of cycles that the sampling cannot confirm.

use std::cell::LazyCell;

use phasefit_base::Cancel;
use phasefit_base::number::rounded;
use phasefit_fit::{Ending, Optimum, Outcome, Problem};

use super::distributions::t95;
use super::estimate::Estimate;
use super::goodness::Score;
use super::warning::{Remedy, Warning, WarningKind, few};

/// Two RSS values within this share of each other count as equal.
const EQUAL: f64 = 0.001;

/// Warns if the search found another optimum that fits about as well but lies outside the intervals.
pub fn other_optimum(
    problem: &Problem,
    outcome: &Outcome,
    score: Score,
    estimates: &[Estimate],
) -> Option<Warning> {
    let differing = |other: &Optimum| -> Vec<usize> {
        let is_outside = |&unknown: &usize| {
            let (value, own) = (other.estimates[unknown], &estimates[unknown]);
            own.ci95.is_some_and(|[low, high]| !(low..=high).contains(&value))
                && (value - own.value).abs() > 0.01 * own.value.abs()
        };
        (0..estimates.len()).filter(is_outside).collect()
    };
    let equal = outcome.rss + problem.criterion().margin(outcome.rss, EQUAL);
    let level = (outcome.rss + (t95(score.dof()) * score.residual_sd()).powi(2)).max(equal);
    let mut rivals =
        outcome.search.iter().flat_map(|search| &search.alternatives).filter(|other| other.rss <= level);
    let variation = |estimates: &[f64]| problem.variation(estimates, &Cancel::default());
    let own = LazyCell::new(|| variation(&outcome.estimates));
    // Evenly sampled cycles are always met by faster ones too, which is no reason to doubt the slowest.
    let (other, unknowns, others) = rivals.find_map(|other| {
        let unknowns = Some(differing(other)).filter(|unknowns| !unknowns.is_empty())?;
        let others = variation(&other.estimates);
        (!others.is_faster_than(&own)).then_some((other, unknowns, others))
    })?;
    let value = |&unknown: &usize| {
        format!("{} = {}", problem.unknowns()[unknown].label, rounded(other.estimates[unknown], 3))
    };
    let advice = if own.is_faster_than(&others) {
        "This one swings to and fro between the measurements, so the other is more plausible."
    } else {
        "The intervals describe only this one; limits on the parameters can rule the other out."
    };
    let message = format!(
        "Another optimum fits {} well ({} {}), with {}. {advice}",
        if other.rss <= equal { "equally" } else { "nearly as" },
        problem.criterion().name(),
        rounded(other.rss, 5),
        few(&unknowns.iter().map(value).collect::<Vec<_>>()),
    );
    Some(
        Warning::new(WarningKind::OtherOptimum, unknowns, message)
            .mended_by(Remedy::RefineFrom(other.estimates.clone())),
    )
}

/// Warns if the fitted curve oscillates between the measurements.
/// Only fits from a global search are checked: a local fit stays near the user's start values, and the
/// check's two solves would slow it.
pub fn unseen_cycles(problem: &Problem, outcome: &Outcome) -> Option<Warning> {
    let cycles = outcome.search.is_some()
        && outcome.ending != Ending::Stopped
        && problem.variation(&outcome.estimates, &Cancel::default()).has_unseen_cycles();
    let message = "The curve cycles between the measurements, which the data cannot confirm. Check that no columns are swapped, or rule out fast cycles with limits.";
    cycles.then(|| Warning::new(WarningKind::UnseenCycles, [], message.into()))
}
