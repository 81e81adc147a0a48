//! Presents all that is known about one fit as numbers, sentences and JSON.

mod json;
mod looseness;
pub mod statistics;

use phasefit_base::number::{counted, duration, grouped, rounded};
use phasefit_fit::{Ending, FitError, NoiseSource, Outcome, Problem};
use phasefit_model::Limits;

use super::analysis::Analysis;
use super::bootstrap::{Bootstrap, MIN_FOR_AN_INTERVAL, Spread};
use super::checks::{SIGNIFICANT, stated};
use super::posterior::Posterior;
use super::profile::{End, Profile, Profiles};
use super::verdict::{Grade, Verdict, describe_pattern};
use super::warning::{Remedy, Warning, WarningKind, few};

/// A borrowed view of one fit with its analysis, and its profiles and bootstrap if there are any.
#[derive(Clone, Copy)]
pub struct Findings<'a> {
    /// The model, data and options that were fitted.
    pub problem: &'a Problem,
    /// The optimiser's result for that problem.
    pub outcome: &'a Outcome,
    /// The result of [`analyse`](crate::analyse) for that problem and outcome.
    pub analysis: &'a Analysis,
    /// The profile likelihoods, or `None` if none have been computed.
    pub profiles: Option<&'a Profiles>,
    /// The bootstrap fits, or `None` if none have been run.
    pub bootstrap: Option<&'a Bootstrap>,
    /// The draws from the posterior, or `None` if none have been made.
    pub posterior: Option<&'a Posterior>,
}

impl<'a> Findings<'a> {
    /// Creates the findings of a fit that has no profiles or bootstrap yet.
    pub fn new(problem: &'a Problem, outcome: &'a Outcome, analysis: &'a Analysis) -> Self {
        Self { problem, outcome, analysis, profiles: None, bootstrap: None, posterior: None }
    }

    /// Returns the analysis's verdict, lowered by what the profiles and the posterior have found since.
    pub fn verdict(self) -> Verdict {
        let doubtful = |sentence: &str| Verdict { grade: Grade::Doubtful, sentence: sentence.into() };
        let has_failed = |warning: &Warning| warning.kind < WarningKind::SearchUnsettled;
        let of_posterior = self.posterior_warnings();
        let Analysis { goodness, estimates, residuals, .. } = self.analysis;
        let own = match self.profiles {
            Some(_) => Verdict::new(goodness, &self.revised_warnings(), estimates, residuals, self.problem),
            None => self.analysis.verdict.clone(),
        };
        match own.grade {
            Grade::Good | Grade::Fair | Grade::Doubtful
                if self.profiles.and_then(Profiles::better).is_some() =>
            {
                doubtful(
                    "A doubtful fit: it is not the best one, so neither its estimates nor its intervals hold.",
                )
            }
            Grade::Good | Grade::Fair if of_posterior.iter().any(has_failed) => doubtful(
                "A doubtful result: the model follows the data, but its posterior cannot be taken as it stands.",
            ),
            Grade::Good if of_posterior.iter().any(|own| own.kind == WarningKind::PriorDecides) => Verdict {
                grade: Grade::Fair,
                sentence: "A fair fit: the model follows the data, but some estimates rest on their priors."
                    .into(),
            },
            _ => own,
        }
    }

    /// Returns the warnings of the analysis, the profiles, the bootstrap and the posterior, the most serious first.
    pub fn warnings(self) -> Vec<Warning> {
        let mut warnings = self.revised_warnings();
        // A posterior knows better than the curvature does what the priors decide.
        warnings.retain(|warning| warning.kind != WarningKind::PriorDecides || self.posterior.is_none());
        warnings.extend([self.refit_warnings(), self.posterior_warnings()].concat());
        warnings.sort_by_key(|warning| warning.kind);
        warnings
    }

    /// Returns only the warnings that come from the profiles and the bootstrap.
    pub fn refit_warnings(self) -> Vec<Warning> {
        let better = self.profiles.and_then(Profiles::better).map(|better| {
            let (lower, own) = (rounded(better.rss, 6), rounded(self.outcome.rss, 6));
            let message = format!(
                "A profile found a better fit than this one: {} {lower} instead of {own}.",
                self.problem.criterion().name()
            );
            Warning::new(WarningKind::BetterOptimum, [], message)
                .mended_by(Remedy::RefineFrom(better.estimates.clone()))
        });
        let profiles = self.profiles.iter().flat_map(|profiles| profiles.all());
        let unknowns: Vec<usize> = profiles
            .filter(|profile| profile.ends.contains(&End::Unfinished))
            .map(|profile| profile.unknown)
            .collect();
        let unfinished = (!unknowns.is_empty()).then(|| {
            let labels = unknowns.iter().map(|&unknown| &self.analysis.estimates[unknown].label);
            let names = few(&labels.collect::<Vec<_>>());
            let message = format!("The profile of {names} ends early, so that side of the interval is unknown: it was stopped, or the model could not be solved.");
            Warning::new(WarningKind::RefitsFailed, unknowns, message)
        });
        let bootstrap = self.bootstrap.and_then(|bootstrap| {
            let (failed, all) = (grouped(bootstrap.failed as u64), counted(bootstrap.attempts(), "bootstrap fit"));
            let message = if 40 * bootstrap.failed > bootstrap.attempts() {
                format!("{failed} of {all} did not converge and are left out, so the bootstrap's intervals may be too narrow.")
            } else if bootstrap.samples.len() < MIN_FOR_AN_INTERVAL {
                format!("A 95% interval needs at least {MIN_FOR_AN_INTERVAL} bootstrap fits, and is steady from about 1,000.")
            } else {
                return None;
            };
            Some(Warning::new(WarningKind::RefitsFailed, [], message))
        });
        [better, unfinished, bootstrap].into_iter().flatten().collect()
    }

    /// Describes why the optimiser stopped, the RSS that it reached, and the work and time that it took.
    pub fn ending(self) -> String {
        let Outcome { ending, evaluations, seconds, rss, .. } = self.outcome;
        let (iterations, evaluations) = (self.outcome.steps_in_words(), counted(*evaluations, "evaluation"));
        format!(
            "{}. {} = {} after {iterations} and {evaluations}, in {}.",
            ending.description(),
            self.problem.criterion().name(),
            rounded(*rss, 7),
            duration(*seconds)
        )
    }

    /// Names the kind of noise, and for several kinds the series that have each.
    pub fn noise_in_words(self) -> String {
        let mut kinds: Vec<(String, Vec<&str>)> = Vec::new();
        for group in self.problem.noise_groups() {
            let stated = matches!(group.source, NoiseSource::Data | NoiseSource::Formula).then_some("stated");
            let words: Vec<&str> =
                stated.into_iter().chain(group.dependence.word()).chain([group.kind.name()]).collect();
            let (words, names) = (
                words.join(" "),
                group.series.iter().map(|&series| self.problem.model().series_name(series)),
            );
            match kinds.iter_mut().find(|(known, _)| *known == words) {
                Some((_, known)) => known.extend(names),
                None => kinds.push((words, names.collect())),
            }
        }
        match &kinds[..] {
            [(words, _)] => words.clone(),
            _ => kinds
                .iter()
                .map(|(words, names)| format!("{words} for {}", few(names)))
                .collect::<Vec<_>>()
                .join("; "),
        }
    }

    /// Describes the results of the tests for a pattern and for normality on the residuals.
    pub fn residuals_summary(self) -> String {
        if self.analysis.residuals.values.is_empty() {
            return "This fit has no residuals to show. Fit again, and let it finish.".into();
        } else if self.analysis.residuals.is_exact() {
            return "The residuals are no more than rounding and the solver's error.".into();
        }
        let goodness = &self.analysis.goodness;
        let (p, pattern_p) = (stated, goodness.p_values.pattern);
        let what = if self.problem.criterion().is_likelihood() { "quantile residuals" } else { "residuals" };
        let shape = match goodness.shapiro_p {
            normal_p if normal_p.is_nan() => String::new(),
            normal_p if normal_p < SIGNIFICANT => {
                format!(", and are not normal (Shapiro-Wilk, {})", p(normal_p))
            }
            normal_p => format!(", and could be normal (Shapiro-Wilk, {})", p(normal_p)),
        };
        if pattern_p.is_nan() {
            format!("The {what} are too few to test for a pattern{shape}.")
        } else {
            format!(
                "The {what} show {} (Durbin-Watson, {}){shape}.",
                describe_pattern(pattern_p),
                p(pattern_p)
            )
        }
    }

    /// Lists the sums and products of undetermined unknowns that the data do determine.
    /// Each item is the formula as text, its value and its standard error, which is NaN if it spans
    /// experiments.
    pub fn combinations(self) -> impl Iterator<Item = (String, f64, f64)> {
        let values = &self.outcome.estimates;
        let all = self.analysis.undetermined.iter().flat_map(|group| &group.determined);
        all.map(move |one| {
            (
                one.text(self.problem.unknowns()),
                one.value(values),
                self.analysis.error_of(one, self.problem, values),
            )
        })
    }

    /// Lists the estimates that have correlations with each other: all, but for those of one experiment in a population.
    pub fn jointly_estimated(self) -> Vec<usize> {
        let is_own =
            |index: usize| self.problem.unknowns().get(index).is_some_and(|own| own.experiment.is_some());
        (0..self.analysis.estimates.len())
            .filter(|&index| !(self.analysis.variability.is_some() && is_own(index)))
            .collect()
    }

    /// Lists the pairs among `unknowns` with their correlations, the strongest first.
    /// Pairs whose correlation is undefined are left out.
    pub fn pairs(self, unknowns: &[usize]) -> Vec<([usize; 2], f64)> {
        let pairs =
            unknowns.iter().flat_map(|&a| unknowns.iter().filter(move |&&b| a < b).map(move |&b| [a, b]));
        let mut pairs: Vec<_> = pairs
            .map(|[a, b]| ([a, b], self.analysis.correlation(a, b)))
            .filter(|pair| pair.1.is_finite())
            .collect();
        pairs.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        pairs
    }

    /// Returns the bootstrap's standard error and interval for one unknown.
    /// It is `None` without enough bootstrap fits, and for an undetermined unknown, whose refits stay
    /// wherever they start.
    pub fn spread(self, unknown: usize) -> Option<Spread> {
        let bootstrap = self.bootstrap.filter(|_| self.analysis.estimates[unknown].is_determined)?;
        bootstrap.spread(unknown, self.analysis.estimates[unknown].widening.dof)
    }

    /// Tells whether these profiles and this bootstrap have the shape of this fit's, as those from a file must.
    pub fn is_consistent(self) -> bool {
        let (count, profiles) = (self.analysis.estimates.len(), self.profiles.map_or(&[][..], Profiles::all));
        let fits = |profile: &Profile| {
            profile.unknown < count
                && !profile.points.is_empty()
                && profile.better.iter().all(|better| better.estimates.len() == self.outcome.estimates.len())
        };
        profiles.iter().all(fits)
            && self.posterior.is_none_or(|own| {
                self.obstacle_to_sampling().is_none() && own.has_shape(self.sampled().len())
            })
            && profiles.is_sorted_by(|a, b| a.unknown < b.unknown)
            && self.bootstrap.iter().flat_map(|own| &own.samples).all(|sample| sample.len() == count)
    }

    /// Returns an estimate's limits as the user knows them, without the margin that a fit keeps from the end of a prior.
    pub fn limits_of(self, index: usize) -> Limits {
        let prior = self.problem.unknowns().get(index).and_then(|own| own.prior);
        prior.map_or(self.analysis.estimates[index].limits, |own| own.limits)
    }

    pub(super) fn limits(self) -> Vec<Limits> {
        self.analysis.estimates.iter().map(|estimate| estimate.limits).collect()
    }

    /// Fails unless the fit has residuals, which profiles and the bootstrap need for the size of the errors.
    pub(super) fn check_refitting(self, what: &str) -> Result<(), FitError> {
        let score = self.analysis.goodness.score;
        let obstacle = if self.outcome.ending == Ending::Evaluated {
            "the model was not fitted"
        } else if self.problem.is_population() {
            "that is not offered for a population"
        } else if score.dof() == 0 {
            "there are no more measurements than fitted values"
        } else if score.rss == 0.0 && score.noise_values.is_none() {
            "the model meets the data exactly"
        } else if self.analysis.residuals.values.is_empty() || self.analysis.covariance.is_none() {
            "the fit has no residuals or no derivatives"
        } else {
            return Ok(());
        };
        Err(FitError::Failed(format!("{what} cannot be made, because {obstacle}")))
    }
}
