//! The checks that turn a fit, its undetermined unknowns and its outliers into warnings.

use std::collections::BTreeMap;

use phasefit_base::number::{counted, rounded};
use phasefit_fit::{Ending, NoiseSource, Outcome, Problem, SolverDoubt};

use super::estimate::Estimate;
use super::goodness::Score;
use super::outliers::Outlier;
use super::residuals::Residuals;
use super::rivals::{other_optimum, unseen_cycles};
use super::undetermined::{Cause, Undetermined};
use super::warning::{Remedy, Warning, WarningKind, few};
use super::widening::Freedom;

/// With fewer degrees of freedom than this, the size of the errors is itself a guess.
const MIN_DOF: usize = 3;
/// The same for one series with its own noise. With fewer, the curve can pass through its points.
const MIN_SPARE_POINTS: f64 = 1.5;
/// A first interval this many times the second was probably not meant.
const LONG_INTERVAL: f64 = 2.5;

/// The RSS of one solution differs by less than this share from one solve to the next.
const SAME_RSS: f64 = 0.05;

fn names(problem: &Problem, unknowns: &[usize]) -> String {
    few(&unknowns.iter().map(|&unknown| &problem.unknowns()[unknown].label).collect::<Vec<_>>())
}

/// Picks the singular or the plural wording, to agree with the number of subjects.
pub(super) fn agreeing<'a, T>(subjects: &[T], one: &'a str, several: &'a str) -> &'a str {
    if subjects.len() == 1 { one } else { several }
}

/// Runs the checks that need only the optimiser's outcome and the estimates.
pub(super) fn about_the_fit(
    problem: &Problem,
    outcome: &Outcome,
    score: Score,
    estimates: &[Estimate],
    freedoms: &[Freedom],
) -> Vec<Warning> {
    let mut warnings = about_the_run(problem, outcome, estimates);
    if outcome.ending != Ending::Evaluated {
        let more = [
            too_few_points(problem, score).or_else(|| too_few_for_the_noise(problem, freedoms)),
            unsettled(outcome),
            nothing_varies(problem),
            other_optimum(problem, outcome, score, estimates),
            unseen_cycles(problem, outcome),
        ];
        warnings.extend(more.into_iter().flatten());
    }
    warnings
}

/// Runs those of them that hold for a population too.
pub(super) fn about_the_run(problem: &Problem, outcome: &Outcome, estimates: &[Estimate]) -> Vec<Warning> {
    let own = match outcome.ending {
        Ending::Evaluated => [Some(not_fitted(problem)), None, None, None],
        _ => [
            not_converged(outcome),
            at_limit(problem, estimates),
            sign_changed(problem, outcome),
            weakly_determined(problem, estimates),
        ],
    };
    own.into_iter().chain([solver_doubt(outcome), first_interval(problem)]).flatten().collect()
}

fn nothing_varies(problem: &Problem) -> Option<Warning> {
    let message = "This fit has one experiment, so nothing varies. For a population, group the data by subject and fit them all together.";
    problem.model().has_effects().then(|| Warning::new(WarningKind::OneExperiment, [], message.into()))
}

fn not_fitted(problem: &Problem) -> Warning {
    let is_guessed = |&unknown: &usize| {
        problem.model().parameters[problem.unknowns()[unknown].parameter].stated_value().is_none()
    };
    let guessed: Vec<usize> = (0..problem.unknowns().len()).filter(is_guessed).collect();
    let mut message = String::from("The optimiser is set to none, so there are no standard errors.");
    if !guessed.is_empty() {
        message +=
            &format!(" No value is given for {}, which may be only a guess.", names(problem, &guessed));
    }
    Warning::new(WarningKind::NotFitted, guessed, message)
}

/// Warns where a stated start makes the first change of a series span far more time than the second.
fn first_interval(problem: &Problem) -> Option<Warning> {
    let (model, start) = (problem.model(), problem.model().start_time?);
    let all = problem.experiments().iter().flat_map(|experiment| &experiment.series);
    all.filter(|series| model.per_interval(series.target).is_some()).find_map(|series| {
        let first = series.times[0];
        let message = format!(
            "The first value of {} is taken as its change since the start, t = {}, which is much longer than its next \
             interval. If it covers less, add a row with a blank cell where it begins.",
            model.series_name(series.target),
            rounded(start, 10)
        );
        let is_long = series.time_before(first).is_none() && first - start > LONG_INTERVAL * (series.time_after(first)? - first);
        is_long.then(|| Warning::new(WarningKind::FirstInterval, [], message))
    })
}

fn too_few_for_the_noise(problem: &Problem, freedoms: &[Freedom]) -> Option<Warning> {
    let groups = problem.noise_groups().iter().zip(freedoms);
    let lacking = groups.filter(|(group, freedom)| {
        group.source == NoiseSource::Fitted
            && !group.kind.is_count()
            && freedom.spare_points < MIN_SPARE_POINTS
    });
    let names: Vec<&str> = lacking.map(|(group, _)| problem.model().series_name(group.series[0])).collect();
    let message = format!(
        "Too few measurements of {} are left to tell the size of their own noise. Add some, or state that size.",
        few(&names)
    );
    (!names.is_empty()).then(|| Warning::new(WarningKind::TooFewPoints, [], message))
}

fn not_converged(outcome: &Outcome) -> Option<Warning> {
    let message =
        format!("{}. Standard errors and tests hold only at an optimum.", outcome.ending.description());
    let warning = Warning::new(WarningKind::NotConverged, [], message)
        .mended_by(Remedy::RefineFrom(outcome.estimates.clone()));
    (!outcome.ending.is_converged()).then_some(warning)
}

fn solver_doubt(outcome: &Outcome) -> Option<Warning> {
    let SolverDoubt { message, is_fixed_step } = outcome.solver_doubt.clone()?;
    Some(if is_fixed_step {
        Warning::new(WarningKind::StepError, [], message).mended_by(Remedy::AutomaticSolver)
    } else {
        Warning::new(WarningKind::SolverDisagreement, [], message)
    })
}

/// Warns if solving again at the estimates gives another RSS than the outcome has, as it does for a saved fit
/// that a less careful solver made.
pub(super) fn about_the_rss(problem: &Problem, outcome: &Outcome, residuals: &Residuals) -> Option<Warning> {
    let criterion = problem.criterion();
    let rss: f64 = if criterion.is_likelihood() {
        residuals.noise.criterion()
    } else {
        residuals.values.iter().map(|value| value * value).sum()
    };
    let is_checkable = !residuals.values.is_empty() && !residuals.is_exact() && outcome.ending.is_converged();
    let (saved, now) = (rounded(outcome.rss, 5), rounded(rss, 5));
    let message = format!(
        "Solving again at these estimates gives {} = {now} instead of {saved}, so they are not the best.",
        criterion.name()
    );
    let warning = Warning::new(WarningKind::NotConverged, [], message)
        .mended_by(Remedy::RefineFrom(outcome.estimates.clone()));
    (is_checkable
        && outcome.solver_doubt.is_none()
        && (rss - outcome.rss).abs() > criterion.margin(outcome.rss, SAME_RSS))
    .then_some(warning)
}

fn too_few_points(problem: &Problem, score: Score) -> Option<Warning> {
    let consequence = match score.dof() {
        0 => "nothing is left to estimate the errors from",
        dof if dof < MIN_DOF => "the size of the errors is little more than a guess",
        _ => return None,
    };
    let (points, values) = (counted(score.n, "measurement"), counted(score.k, "fitted value"));
    let message =
        format!("With {points} for {values}, {consequence}. Add measurements, or fix some parameters.");
    let remedies = Vec::from_iter(problem.criterion().has_priors().then_some(Remedy::Posterior));
    Some(Warning { remedies, ..Warning::new(WarningKind::TooFewPoints, [], message) })
}

fn unsettled(outcome: &Outcome) -> Option<Warning> {
    let search =
        outcome.search.as_ref().filter(|search| !search.is_settled && outcome.ending != Ending::Stopped)?;
    let starts = counted(search.ends.len() + search.failed, "start");
    let message =
        format!("Only {} of {starts} reached this optimum, so there may be a better one.", search.agreed);
    Some(Warning::new(WarningKind::SearchUnsettled, [], message).mended_by(Remedy::SearchLonger))
}

fn at_limit(problem: &Problem, estimates: &[Estimate]) -> Option<Warning> {
    let unknowns: Vec<usize> = (0..estimates.len())
        .filter(|&unknown| estimates[unknown].is_at_limit && !estimates[unknown].is_near_zero)
        .collect();
    let first = &estimates[*unknowns.first()?];
    let place = match unknowns.len() {
        1 => format!(
            "is at its {} limit, {}",
            if first.limit() == first.limits.lower { "lower" } else { "upper" },
            rounded(first.limit(), 6)
        ),
        _ => "are at their limits".into(),
    };
    let message = format!(
        "{} {place}. The best fit may lie beyond, and an interval that crosses a limit is only a rough guide.",
        names(problem, &unknowns)
    );
    // Fixing a parameter fixes it in every experiment.
    let shared = unknowns.iter().filter(|&&unknown| problem.unknowns()[unknown].experiment.is_none());
    let fixed: Vec<_> = shared.map(|&unknown| (unknown, estimates[unknown].limit())).collect();
    let is_movable = |&unknown: &usize| {
        !problem.model().parameters[problem.unknowns()[unknown].parameter].log_scale
            || estimates[unknown].limit() != 0.0
    };
    let released: Vec<usize> = unknowns.iter().copied().filter(is_movable).collect();
    let mut warning = Warning::new(WarningKind::AtLimit, unknowns, message);
    warning
        .remedies
        .extend((!fixed.is_empty() && fixed.len() < estimates.len()).then_some(Remedy::Fix(fixed)));
    warning.remedies.extend((!released.is_empty()).then_some(Remedy::Release(released)));
    Some(warning)
}

fn sign_changed(problem: &Problem, outcome: &Outcome) -> Option<Warning> {
    let changed = &outcome.changed_signs;
    let sign = if changed.iter().all(|&unknown| outcome.estimates[unknown] < 0.0) {
        "negative"
    } else {
        "with the opposite sign"
    };
    let message = format!(
        "{} came out {sign}, which fits decisively better. If that makes no sense, check the equations' signs and that no columns are swapped, or state limits.",
        names(problem, changed)
    );
    (!changed.is_empty()).then(|| Warning::new(WarningKind::SignChanged, changed.clone(), message))
}

fn weakly_determined(problem: &Problem, estimates: &[Estimate]) -> Option<Warning> {
    let weak: Vec<usize> = (0..estimates.len()).filter(|&unknown| estimates[unknown].is_loose).collect();
    let message = format!(
        "{} {} only loosely determined: the standard error is larger than the estimate.",
        names(problem, &weak),
        agreeing(&weak, "is", "are")
    );
    (!weak.is_empty()).then(|| match problem.is_population() {
        true => Warning::new(WarningKind::WeaklyDetermined, weak, message),
        false => Warning::new(
            WarningKind::WeaklyDetermined,
            weak,
            message + " Profiles give truer intervals then.",
        )
        .mended_by(Remedy::Profile),
    })
}

/// Makes the warnings about undetermined unknowns.
/// Groups with the same cause and parameters share one warning across experiments, as do single unknowns with
/// the same cause.
pub(super) fn about_undetermined(
    problem: &Problem,
    outcome: &Outcome,
    groups: &[Undetermined],
) -> Vec<Warning> {
    let parameter = |unknown: usize| problem.unknowns()[unknown].parameter;
    let mut alike: BTreeMap<(u8, Vec<usize>), Undetermined> = BTreeMap::new();
    for group in groups {
        let parameters =
            group.members.iter().filter(|_| group.members.len() > 1).map(|&unknown| parameter(unknown));
        let empty = || Undetermined {
            cause: group.cause,
            members: Vec::new(),
            pivots: Vec::new(),
            determined: Vec::new(),
        };
        let merged = alike.entry((group.cause as u8, parameters.collect())).or_insert_with(empty);
        merged.members.extend(&group.members);
        merged.pivots.extend(&group.pivots);
        merged.determined.extend_from_slice(&group.determined);
    }
    let mut unknowns_of = vec![0; problem.model().parameters.len()];
    problem.unknowns().iter().for_each(|unknown| unknowns_of[unknown.parameter] += 1);
    let warn = |mut group: Undetermined| {
        group.members.sort_unstable();
        let mut warning = Warning::new(
            WarningKind::NotIdentifiable,
            group.members.clone(),
            undetermined_message(problem, outcome, &group),
        );
        // A parameter is fixed in all experiments at once, so offer that only if it is a pivot in each.
        let mut pivots = group.pivots;
        pivots.sort_unstable();
        let whole = pivots
            .chunk_by(|&a, &b| parameter(a) == parameter(b))
            .filter(|same| same.len() == unknowns_of[parameter(same[0])]);
        let fixed: Vec<_> = whole.map(|same| (same[0], outcome.estimates[same[0]])).collect();
        warning.remedies.extend(
            (!fixed.is_empty() && pivots.len() < outcome.estimates.len()).then_some(Remedy::Fix(fixed)),
        );
        warning
    };
    alike.into_values().map(warn).collect()
}

fn undetermined_message(problem: &Problem, outcome: &Outcome, group: &Undetermined) -> String {
    let (who, agree) =
        (names(problem, &group.members), |one, several| agreeing(&group.members, one, several));
    let equations = group.determined.iter().map(|one| {
        format!("{} = {}", one.text(problem.unknowns()), rounded(one.value(&outcome.estimates), 4))
    });
    let determined = few(&equations.collect::<Vec<_>>());
    let only = format!("Only {determined} {} determined", agreeing(&group.determined, "is", "are"));
    let is_all_named = group.determined.len() + group.pivots.len() == group.members.len();
    match group.cause {
        Cause::NoEffect => format!(
            "{who} {} no effect on what was measured, at least near {}.",
            agree("has", "have"),
            agree("its present value", "their present values")
        ),
        Cause::NoDerivative => {
            format!("The model has no finite derivative by {who} here, so there is no standard error.")
        }
        Cause::HugeStdError => format!(
            "The data say next to nothing about {who}: the standard error would be thousands of times the value."
        ),
        Cause::Dependent if determined.is_empty() => {
            format!("The data do not determine {who} separately: a change in one can be made up by the rest.")
        }
        Cause::Dependent if is_all_named => format!("{only}, not {who} separately."),
        Cause::Dependent => format!("The data determine {determined}, but not {who} separately."),
        Cause::Runaway if determined.is_empty() => format!(
            "{who} can run off to infinity without making the fit worse, so a simpler model would do as well."
        ),
        Cause::Runaway => {
            format!("{only}: {who} can run off together without making the fit worse, as far as infinity.")
        }
    }
}

pub(super) fn about_outliers(problem: &Problem, outliers: &[Outlier]) -> Option<Warning> {
    let describe = |outlier: &Outlier| {
        let row = outlier.origin.map_or_else(String::new, |origin| format!(" in row {}", origin.line));
        format!("{}{row} (t = {})", problem.model().series_name(outlier.series), rounded(outlier.time, 7))
    };
    let message = format!(
        "{}: {}. {} still in the fit.",
        agreeing(outliers, "A likely outlier", "Likely outliers"),
        few(&outliers.iter().map(describe).collect::<Vec<_>>()),
        agreeing(outliers, "It is", "They are"),
    );
    let remedy = Remedy::LeaveOut(outliers.iter().filter_map(|outlier| outlier.origin).collect());
    (!outliers.is_empty()).then(|| Warning::new(WarningKind::Outliers, [], message).mended_by(remedy))
}
