//! Other optima that the data cannot reject, yet that the intervals leave out.

use super::analysis::Estimate;
use super::distributions::t95;
use super::goodness::Score;
use super::warnings::{Remedy, Warning, WarningKind, few};
use crate::fit::{Optimum, Outcome, Problem};
use crate::number::rounded;
use crate::solve::{self, Budget};

/// RSS within this factor are equal.
const EQUAL: f64 = 1.001;
/// Of two curves through the same points, one that travels this many times as far cycles between them.
const ALIASED: f64 = 2.0;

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
    let level = (outcome.rss + (t95(score.dof()) * score.residual_sd()).powi(2)).max(EQUAL * outcome.rss);
    let mut rivals =
        outcome.search.iter().flat_map(|search| &search.alternatives).filter(|other| other.rss <= level);
    // Evenly sampled cycles are always met by faster ones too, which is no reason to doubt the slowest.
    let (other, unknowns, busier) = rivals.find_map(|other| {
        let unknowns = Some(differing(other)).filter(|unknowns| !unknowns.is_empty())?;
        let busier = travel(problem, &other.estimates) / travel(problem, &outcome.estimates);
        (busier.is_nan() || busier <= ALIASED).then_some((other, unknowns, busier))
    })?;
    let value = |&unknown: &usize| {
        format!("{} = {}", problem.unknowns()[unknown].label, rounded(other.estimates[unknown], 3))
    };
    let advice = if busier < 1.0 / ALIASED {
        "This one swings to and fro between the measurements, so the other is more plausible."
    } else {
        "The intervals describe only this one; limits on the parameters can rule the other out."
    };
    let message = format!(
        "Another optimum fits {} well (RSS {}), with {}. {advice}",
        if other.rss <= EQUAL * outcome.rss { "equally" } else { "nearly as" },
        rounded(other.rss, 5),
        few(&unknowns.iter().map(value).collect::<Vec<_>>()),
    );
    Some(
        Warning::new(WarningKind::OtherOptimum, unknowns, message)
            .mended_by(Remedy::RefineFrom(other.estimates.clone())),
    )
}

/// How far the measured series of the first experiment move up and down in all. NaN if they cannot be solved.
fn travel(problem: &Problem, estimates: &[f64]) -> f64 {
    let parameters = problem.parameter_values(estimates, 0);
    let trace = solve::trace(
        problem.system(),
        &problem.scenario(&parameters, 0),
        problem.solver(),
        &Budget::default(),
    );
    let measured = problem.experiments()[0].series.iter().map(|series| &trace.series[series.target]);
    let steps = measured.flat_map(|values| values.windows(2)).map(|pair| (pair[1] - pair[0]).abs());
    if trace.failure.is_some() { f64::NAN } else { steps.sum() }
}
