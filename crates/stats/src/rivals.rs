//! Warns of rival optima that the intervals leave out, and of cycles that the sampling cannot confirm.

use std::cell::LazyCell;

use phasefit_base::Cancel;
use phasefit_base::number::{round_to, rounded};
use phasefit_fit::{Ending, Optimum, Outcome, Problem};
use phasefit_model::{Differentiator, Limits, Variable};

use super::distributions::t95;
use super::estimate::Estimate;
use super::goodness::Score;
use super::warning::{Remedy, Warning, WarningKind, few};

/// Two RSS values within this share of each other count as equal.
const EQUAL: f64 = 0.001;
/// Two rates have changed places if their logarithms miss each other's by under this share of their distance.
const SWAPPED: f64 = 0.4;
/// A limit between two values that differ by less than this factor might cut into the interval of the one that is kept.
const CLEARLY_APART: f64 = 2.0;
pub const ONLY_THIS_ONE: &str =
    "The intervals describe only this one; limits on the parameters can rule the other out.";

/// Warns if the search found another optimum that fits about as well but lies outside the intervals.
pub fn other_optimum(
    problem: &Problem,
    outcome: &Outcome,
    score: Score,
    estimates: &[Estimate],
) -> Option<Warning> {
    let equal = outcome.rss + problem.criterion().margin(outcome.rss, EQUAL);
    let level = (outcome.rss + (t95(score.dof()) * score.residual_sd()).powi(2)).max(equal);
    let mut rivals =
        outcome.search.iter().flat_map(|search| &search.alternatives).filter(|other| other.rss <= level);
    let variation = |estimates: &[f64]| problem.variation(estimates, &Cancel::default());
    let own = LazyCell::new(|| variation(&outcome.estimates));
    // Evenly sampled cycles are always met by faster ones too, which is no reason to doubt the slowest.
    let (other, unknowns, others) = rivals.find_map(|other| {
        let unknowns = Some(differing(other, estimates)).filter(|unknowns| !unknowns.is_empty())?;
        let others = variation(&other.estimates);
        (!others.is_faster_than(&own)).then_some((other, unknowns, others))
    })?;
    let swap = swapped_rates(problem, &outcome.estimates, &other.estimates);
    let advice = if own.is_faster_than(&others) {
        "This one swings to and fro between the measurements, so the other is more plausible."
    } else {
        swap.as_deref().unwrap_or(ONLY_THIS_ONE)
    };
    Some(warning(problem, outcome, other, unknowns, advice))
}

/// The unknowns whose values in `other` lie outside their intervals.
pub fn differing(other: &Optimum, estimates: &[Estimate]) -> Vec<usize> {
    let is_outside = |&unknown: &usize| {
        let (value, own) = (other.estimates[unknown], &estimates[unknown]);
        own.ci95.is_some_and(|[low, high]| !(low..=high).contains(&value))
            && (value - own.value).abs() > 0.01 * own.value.abs()
    };
    (0..other.estimates.len()).filter(is_outside).collect()
}

pub fn warning(
    problem: &Problem,
    outcome: &Outcome,
    other: &Optimum,
    unknowns: Vec<usize>,
    advice: &str,
) -> Warning {
    let value = |&unknown: &usize| {
        format!("{} = {}", problem.unknowns()[unknown].label, rounded(other.estimates[unknown], 3))
    };
    let is_equal = other.rss <= outcome.rss + problem.criterion().margin(outcome.rss, EQUAL);
    let message = format!(
        "Another optimum fits {} well ({} {}), with {}. {advice}",
        if is_equal { "equally" } else { "nearly as" },
        problem.criterion().name(),
        rounded(other.rss, 5),
        few(&unknowns.iter().map(value).collect::<Vec<_>>()),
    );
    let limit = limit_between(problem, &outcome.estimates, &other.estimates, &unknowns);
    let mut warning = Warning::new(WarningKind::OtherOptimum, unknowns, message)
        .mended_by(Remedy::RefineFrom(other.estimates.clone()));
    warning.remedies.extend(limit);
    warning
}

/// Returns a limit halfway between two optima, by ratio, on the first value of all experiments that clearly parts them.
fn limit_between(problem: &Problem, own: &[f64], other: &[f64], differing: &[usize]) -> Option<Remedy> {
    let parts_them = |&&index: &&usize| {
        problem.unknowns()[index].experiment.is_none()
            && own[index].min(other[index]) > 0.0
            && (own[index] / other[index]).ln().abs() > CLEARLY_APART.ln()
    };
    let &index = differing.iter().find(parts_them)?;
    let (middle, old) = (round_to((own[index] * other[index]).sqrt(), 2), problem.unknowns()[index].limits);
    let limits =
        if own[index] > middle { Limits { lower: middle, ..old } } else { Limits { upper: middle, ..old } };
    Some(Remedy::Limit(index, limits))
}

/// Says so if two states empty at each other's rates in the two optima.
pub fn swapped_rates(problem: &Problem, own: &[f64], other: &[f64]) -> Option<String> {
    let model = problem.model();
    let (mut graph, mut calculus) = (model.graph.clone(), Differentiator::default());
    let slopes: Vec<_> = model
        .states
        .iter()
        .enumerate()
        .map(|(index, state)| calculus.derivative(&mut graph, state.rate, Variable::State(index)))
        .collect();
    let [own, other] = [own, other].map(|estimates| {
        let mut values = problem.parameter_values(estimates, 0);
        problem
            .unknowns()
            .iter()
            .zip(estimates)
            .filter(|own| own.0.is_typical)
            .for_each(|(unknown, &value)| values[unknown.parameter] = value);
        let read = |variable| match variable {
            Variable::Parameter(index) => values[index],
            Variable::Input(input) => problem.experiments()[0].inputs[input].values[0],
            Variable::State(_) | Variable::Time => f64::NAN,
        };
        slopes.iter().map(|&slope| (-graph.evaluate(slope, read)).ln()).collect::<Vec<f64>>()
    });
    let is_swapped = |&(a, b): &(usize, usize)| {
        (own[a] - other[b]).abs() + (own[b] - other[a]).abs() < SWAPPED * (own[a] - own[b]).abs()
    };
    let (a, b) = (0..own.len()).flat_map(|a| (a + 1..own.len()).map(move |b| (a, b))).find(is_swapped)?;
    Some(format!(
        "There the rates at which {} and {} empty have changed places, as absorption and elimination can. The curves cannot tell which is \
         which, so give a limit that says which is the faster.",
        model.states[a].name, model.states[b].name
    ))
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
