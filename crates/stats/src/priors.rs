//! Says what priors do to a fit: where limits cut them, and where they, and not the data, decide.

use phasefit_base::number::rounded;
use phasefit_fit::{Problem, TruncatedPrior};
use phasefit_model::Family;

use crate::diagnostics::agreeing;
use crate::estimate::Estimate;
use crate::warning::{Remedy, Warning, WarningKind, few};

/// Limits that leave less of a prior than this have changed what it says.
const MOSTLY_KEPT: f64 = 0.75;
/// The middle half of a normal distribution is this many standard deviations wide.
const NORMAL_BULK: f64 = 1.349;
/// An error that is this share of the prior's own spread owes under a third of its information to the data.
const LITTLE_NARROWED: f64 = 0.82;

/// The stated prior of each estimate, which are the unknowns and then the noise values.
pub(crate) fn stated(problem: &Problem) -> impl Iterator<Item = Option<TruncatedPrior>> {
    let of_noise = problem.noise_places().map(|(group, place)| problem.noise_groups()[group].priors[place]);
    problem.unknowns().iter().map(|own| own.prior).chain(of_noise)
}

pub(crate) fn warnings(problem: &Problem, estimates: &[Estimate]) -> Vec<Warning> {
    let those = |holds: &dyn Fn(usize, TruncatedPrior) -> bool| -> Vec<(usize, TruncatedPrior)> {
        let priors = stated(problem)
            .take(estimates.len())
            .enumerate()
            .filter_map(|(index, prior)| Some((index, prior?)));
        priors.filter(|&(index, prior)| holds(index, prior)).collect()
    };
    let warning = |kind, found: &[(usize, TruncatedPrior)], message: &dyn Fn(String) -> String| {
        let names = few(&found.iter().map(|own| &estimates[own.0].label).collect::<Vec<_>>());
        (!found.is_empty())
            .then(|| Warning::new(kind, found.iter().map(|own| own.0).collect::<Vec<_>>(), message(names)))
    };
    // Half of a prior around 0 is the usual way to write one for a size of noise.
    let is_meant = |index: usize, own: TruncatedPrior| {
        index >= problem.unknowns().len()
            && own.prior.family != Family::Uniform
            && own.prior.arguments[0] == 0.0
    };
    let cut = those(&|index, prior| prior.kept_share() < MOSTLY_KEPT && !is_meant(index, prior));
    let most = cut.iter().map(|own| 100.0 * (1.0 - own.1.kept_share())).fold(0.0, f64::max);
    let poles = those(&|_, prior| prior.has_pole());
    let unmoved = those(&|index, prior| {
        let [low, high] = prior.bulk();
        // The bulk of a skewed prior overstates its width at its mode, so this errs towards silence. A posterior is exact.
        estimates[index].std_error.is_some_and(|error| error > LITTLE_NARROWED * (high - low) / NORMAL_BULK)
    });
    let all = [
        warning(WarningKind::PriorDecides, &unmoved, &|names| {
            format!(
                "The data say little about {names}: {} mostly the prior.",
                agreeing(&unmoved, "its estimate and interval are", "their estimates and intervals are")
            )
        })
        .map(|own| own.mended_by(Remedy::Posterior)),
        warning(WarningKind::PriorTruncated, &cut, &|names| {
            format!(
                "Limits, or the rule that a value keeps its sign, remove {}{}% of the {} of {names}. If other values are meant, state wider limits.",
                agreeing(&cut, "", "up to "),
                rounded(most, 2),
                agreeing(&cut, "prior", "priors")
            )
        }),
        warning(WarningKind::PriorTruncated, &poles, &|names| {
            format!(
                "The prior of {names} is infinite at an end, where no mode means anything. The fit takes that shape as 1; a posterior uses the prior as it is."
            )
        }),
    ];
    all.into_iter().flatten().collect()
}
