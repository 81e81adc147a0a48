//! What a user must know before trusting a population.

use phasefit_base::number::{counted, rounded};
use phasefit_fit::{Ending, Outcome, Population, Problem};

use super::Variability;
use crate::diagnostics::{self, agreeing};
use crate::estimate::Estimate;
use crate::rivals;
use crate::warning::{Remedy, Warning, WarningKind, few};

/// Fewer experiments than these leave a spread little more than a guess.
const LEAST_EXPERIMENTS: usize = 4;
/// Beyond this shrinkage, plots of the experiments' own values mislead (Savic and Karlsson 2009).
const MUCH_SHRINKAGE: f64 = 0.3;
/// Free values of each experiment bias the noise noticeably once they are this share of the measurements.
const MANY_FREE_VALUES: f64 = 0.1;
/// A rival optimum is worth a warning within this much of −2 log L. Two rates that change places fit each experiment
/// alike, so only the assumed shape of the spread tells them apart, and they get a wider margin.
const RIVAL_MARGINS: [f64; 2] = [6.0, 30.0];

pub(super) fn all(
    problem: &Problem,
    outcome: &Outcome,
    (population, variability): (&Population, &Variability),
    estimates: &[Estimate],
) -> Vec<Warning> {
    let mut warnings = diagnostics::about_the_run(problem, outcome, &estimates[..outcome.estimates.len()]);
    if outcome.ending == Ending::Evaluated {
        return warnings;
    }
    let mut warn = |kind, unknowns: Vec<usize>, message: String, remedy: Option<Remedy>| {
        warnings.push(Warning { remedies: Vec::from_iter(remedy), ..Warning::new(kind, unknowns, message) });
    };
    let names =
        |unknowns: &[usize]| few(&unknowns.iter().map(|&own| &estimates[own].label).collect::<Vec<_>>());
    if population.covariance.is_empty() && outcome.ending.is_converged() {
        let message =
            "There are no standard errors, because the model could not be solved around the estimates.";
        warn(WarningKind::NoStandardErrors, Vec::new(), message.into(), None);
    }
    if problem.experiments().len() < LEAST_EXPERIMENTS {
        let count = counted(problem.experiments().len(), "experiment");
        let message = format!(
            "With {count}, the spread between them is little more than a guess. Fit a value for each instead."
        );
        warn(WarningKind::TooFewPoints, Vec::new(), message, None);
    }
    let is_own_fault = |index: usize| {
        variability.places[index].is_some()
            || variability
                .variations
                .iter()
                .all(|own| problem.unknowns()[own.unknown].parameter != problem.unknowns()[index].parameter)
    };
    let lacking: Vec<usize> = (0..estimates.len())
        .filter(|&index| !estimates[index].is_determined && is_own_fault(index))
        .collect();
    let spreads = variability
        .variations
        .iter()
        .filter(|own| !own.deviation.is_determined && estimates[own.unknown].is_determined);
    let labels: Vec<String> = lacking
        .iter()
        .map(|&own| estimates[own].label.clone())
        .chain(spreads.map(|own| format!("the spread of {}", estimates[own.unknown].label)))
        .collect();
    if !labels.is_empty() {
        let message = format!(
            "The data do not determine {}: other values fit as well. Fix a value, or let fewer vary.",
            few(&labels)
        );
        warn(WarningKind::NotIdentifiable, lacking, message, None);
    }
    if population.is_start_unsettled {
        let message =
            "Few starts agreed on the pooled fit that this one began from, so there may be a better optimum.";
        warn(WarningKind::SearchUnsettled, Vec::new(), message.into(), Some(Remedy::SearchLonger));
    }
    let those = |holds: fn(&super::Variation) -> bool| {
        variability.variations.iter().filter(|own| holds(own)).map(|own| own.unknown).collect::<Vec<_>>()
    };
    let vanished = those(|own| own.deviation.is_at_limit);
    if !vanished.is_empty() {
        let message = format!(
            "The variance of {} between experiments went to 0: the data show no more difference than the noise explains. {} can be shared.",
            names(&vanished),
            agreeing(&vanished, "It", "They")
        );
        warn(WarningKind::NoSpread, vanished.clone(), message, Some(Remedy::Share(vanished)));
    }
    for (pair, own) in variability.correlations.iter().filter(|own| own.1.is_at_limit) {
        let message = format!(
            "The correlation of {} went to {}, so the data show one source of variation for both.",
            names(pair),
            rounded(own.value, 2)
        );
        warn(WarningKind::NoSpread, pair.to_vec(), message, None);
    }
    let shrunk = those(|own| own.deviation.is_determined && own.shrinkage > MUCH_SHRINKAGE);
    if !shrunk.is_empty() {
        let message = format!(
            "Each experiment says little about its own {}, so those values are drawn towards the typical {} and vary less than the \
             population does. The population's estimates allow for that.",
            names(&shrunk),
            agreeing(&shrunk, "one", "ones")
        );
        warn(WarningKind::Shrinkage, shrunk, message, None);
    }
    let free = (0..outcome.estimates.len())
        .filter(|&index| variability.places[index].is_none() && is_own_fault(index))
        .count();
    if free as f64 > MANY_FREE_VALUES * problem.measured().len() as f64 {
        let message = format!(
            "{} fitted freely, for one experiment each, which makes the noise look smaller and the spreads larger than they are. Let those vary too, or fix them.",
            counted(free, "value") + " are"
        );
        warn(WarningKind::WrongNoise, Vec::new(), message, None);
    }
    let rival = population.rival.iter().find_map(|other| {
        let swap = rivals::swapped_rates(problem, &outcome.estimates, &other.estimates);
        let unknowns: Vec<usize> = rivals::differing(other, estimates)
            .into_iter()
            .filter(|&own| variability.places[own].is_some())
            .collect();
        let behind = other.rss - outcome.rss;
        if behind < RIVAL_MARGINS[usize::from(swap.is_some())] {
            let advice = swap.as_deref().unwrap_or(rivals::ONLY_THIS_ONE);
            return (!unknowns.is_empty())
                .then(|| rivals::warning(problem, outcome, other, unknowns, advice));
        }
        let message =
            format!("There is another optimum, whose −2 log L is {} higher. {}", rounded(behind, 3), swap?);
        Some(
            Warning::new(WarningKind::SwappedRates, unknowns, message)
                .mended_by(Remedy::RefineFrom(other.estimates.clone())),
        )
    });
    warnings.extend(rival);
    warnings
}
