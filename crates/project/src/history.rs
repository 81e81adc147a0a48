//! Earlier fits, kept to be compared and restored.

use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_data::Dataset;
use phasefit_fit::{FitError, FitOptions, Outcome, Problem};
use phasefit_model as model;
use phasefit_solve::SolverSettings;
use phasefit_stats::compare;
use phasefit_stats::compare::Score;
use serde::{Deserialize, Serialize};

use super::{Estimates, Fit, FitSetup, Project, signature};

/// Past this many, the oldest fit that the user has not named is dropped.
const MAX_ENTRIES: usize = 50;
/// Two fits of one problem are the same when their RSS differ by less than this fraction.
const SAME_RSS: f64 = 1e-5;
/// An outcome with more numbers than these is not kept, since fifty of them would swell the project's file.
const MAX_OUTCOME_NUMBERS: usize = 20_000;

/// The list of a project's earlier fits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct History {
    /// The entries, oldest first.
    fits: Vec<Arc<Entry>>,
}

/// The record of one earlier fit. It leaves out the data, which the project holds once.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Entry {
    /// The number that identifies the fit within its history, counted from 1.
    pub number: u32,
    /// The name that the user gave the fit, or empty for none.
    pub name: String,
    /// The text of the model that was fitted.
    #[serde(with = "super::file::lines")]
    pub model: String,
    /// The solver settings that the fit used.
    pub solver: SolverSettings,
    /// The options that the fit ran with.
    pub options: FitOptions,
    /// The best values that the fit found.
    pub estimates: Estimates,
    /// The residual sum of squares at the estimates, or −2 log L.
    pub rss: f64,
    /// What the fit says as a likelihood. Entries from format 1 lack it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub likelihood: Option<Likelihood>,
    /// The number of measurements that were fitted.
    pub measurements: usize,
    /// The number of values that were estimated.
    pub fitted_values: usize,
    /// The number of fitted values that the data do not determine.
    pub undetermined_values: usize,
    /// The number of fitted values that add no degree of freedom, such as one of `a` and `b` in `a - b`.
    pub redundant_values: usize,
    /// Whether the optimiser converged.
    pub is_converged: bool,
    /// A hash of the measurements in hexadecimal, which is equal for fits to the same data.
    pub data_fingerprint: String,
    /// Whether the user chose to draw the fit's curves over the time series.
    pub is_overlaid: bool,
    /// How the optimiser got there, so that the fit comes back as it was. Entries from format 1 lack it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outcome: Option<Outcome>,
}

/// What comes back with an entry's model and estimates.
pub enum Restored {
    /// The fit, as it was.
    Whole(Fit),
    /// A local fit from the entry's estimates, because its outcome was not kept.
    Refined(Fit),
    /// No fit, because the data are no longer those that were fitted.
    OtherData,
}

/// What is needed to rank a fit against one with another kind of noise.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Likelihood {
    /// The full log density of the data.
    pub log_likelihood: f64,
    /// The number of noise values that were fitted for it.
    pub noise_values: usize,
    /// The number of measurements that it takes as counts, with a probability and not a density.
    pub counts: usize,
    /// Whether it is what was maximised, so that the entry's `rss` is −2 log L.
    pub was_maximised: bool,
    /// The kinds of noise, in words.
    pub noise: String,
}

impl History {
    /// Adds a fit to the history, or renews the entry that has the same problem and RSS.
    /// It is called for every fit that the user asked for, but not for the refits of Live fit.
    pub fn record(&mut self, fit: &Fit) {
        let mut entry = Entry::of(fit);
        if let Some(place) = self.fits.iter().position(|old| old.is_same(&entry, fit)) {
            let old = self.fits.remove(place);
            (entry.number, entry.name, entry.is_overlaid) = (old.number, old.name.clone(), old.is_overlaid);
        } else {
            entry.number = self.fits.iter().map(|old| old.number).max().unwrap_or(0).saturating_add(1);
        }
        if let Some(oldest) =
            self.fits.iter().position(|old| old.name.is_empty()).filter(|_| self.fits.len() >= MAX_ENTRIES)
        {
            self.fits.remove(oldest);
        }
        self.fits.push(Arc::new(entry));
    }

    /// Returns the recorded fits, oldest first.
    pub fn entries(&self) -> &[Arc<Entry>] {
        &self.fits
    }

    /// Applies `change` to the entry with this number, if there is one.
    pub fn change(&mut self, number: u32, change: impl FnOnce(&mut Entry)) {
        if let Some(entry) = self.fits.iter_mut().find(|entry| entry.number == number) {
            change(Arc::make_mut(entry));
        }
    }

    /// Deletes the entry with this number, if there is one.
    pub fn remove(&mut self, number: u32) {
        self.fits.retain(|entry| entry.number != number);
    }
}

impl Entry {
    fn of(fit: &Fit) -> Self {
        let (Score { rss, n, k, noise_values }, groups) =
            (fit.analysis.goodness.score, fit.problem.noise_groups());
        let counted = groups
            .iter()
            .filter(|group| group.kind.is_count())
            .flat_map(|group| fit.analysis.residuals.of_group(group));
        Self {
            likelihood: Some(Likelihood {
                log_likelihood: fit.analysis.goodness.log_likelihood,
                noise_values: groups.iter().flat_map(|group| group.fitted_values()).count(),
                counts: counted.map(|observed| observed.count()).sum(),
                was_maximised: noise_values.is_some(),
                noise: fit.findings().noise_in_words(),
            }),
            model: fit.setup.model.clone(),
            solver: fit.setup.solver,
            options: fit.setup.options.clone(),
            estimates: fit.estimates(),
            rss,
            measurements: n,
            fitted_values: k,
            undetermined_values: fit
                .analysis
                .estimates
                .iter()
                .filter(|estimate| !estimate.is_determined)
                .count(),
            redundant_values: fit.analysis.redundant_values(),
            is_converged: fit.outcome.ending.is_converged(),
            data_fingerprint: fingerprint(&fit.problem),
            outcome: is_worth_keeping(&fit.outcome).then(|| fit.outcome.clone()),
            ..Self::default()
        }
    }

    /// Returns whether this entry has the same problem and RSS as `fit`, whose entry is `newer`.
    fn is_same(&self, newer: &Self, fit: &Fit) -> bool {
        self.difference_from(newer).is_none()
            && self.solver == newer.solver
            && self.has_noise_of(newer)
            && (self.rss - newer.rss).abs() <= fit.problem.criterion().margin(newer.rss, SAME_RSS)
            && model::parse(&self.model).is_ok_and(|model| signature::of_problem(&model) == fit.signature)
    }

    /// Returns the name that the user gave the fit, or else its number, as in "Fit 3".
    pub fn title(&self) -> String {
        if self.name.trim().is_empty() { format!("Fit {}", self.number) } else { self.name.clone() }
    }

    /// Returns the RSS and the counts from which AICc and BIC are computed.
    pub fn score(&self) -> Score {
        let noise_values =
            self.likelihood.as_ref().filter(|own| own.was_maximised).map(|own| own.noise_values);
        Score { rss: self.rss, n: self.measurements, k: self.fitted_values, noise_values }
    }

    /// Returns the same in terms of the full likelihood, which is NaN if the entry has none.
    pub fn likelihood_score(&self) -> Score {
        let (log, values) =
            self.likelihood.as_ref().map_or((f64::NAN, 0), |own| (own.log_likelihood, own.noise_values));
        Score { rss: -2.0 * log, noise_values: Some(values), ..self.score() }
    }

    /// Returns whether the two fits assumed the same noise, so that their criteria are alike.
    pub fn has_noise_of(&self, other: &Self) -> bool {
        let [own, others] =
            [self, other].map(|entry| entry.likelihood.as_ref().filter(|own| own.was_maximised));
        match (own, others) {
            (None, None) => self.options.errors == other.options.errors,
            (Some(own), Some(other)) => (&own.noise, own.noise_values) == (&other.noise, other.noise_values),
            _ => false,
        }
    }

    /// Returns the score without the redundant values, as an F-test needs it.
    pub fn effective_score(&self) -> Score {
        Score { k: self.fitted_values.saturating_sub(self.redundant_values), ..self.score() }
    }

    /// Returns a phrase that says why the two fits cannot be compared, or `None` if they can.
    pub fn difference_from(&self, other: &Self) -> Option<&'static str> {
        if self.options.only != other.options.only {
            Some("other equations fitted")
        } else if self.data_fingerprint != other.data_fingerprint {
            Some("other data")
        } else if let (Some(own), Some(other)) = (&self.likelihood, &other.likelihood) {
            (own.counts != other.counts).then_some("counts against continuous values")
        } else {
            (!self.has_noise_of(other)).then_some("another error model")
        }
    }

    /// Puts the entry's model, settings and estimates back into `project`. The data stay as they are.
    pub fn restore(&self, project: &mut Project) {
        project.model.clone_from(&self.model);
        (project.solver, project.fit, project.estimates) =
            (self.solver, self.options.clone(), self.estimates.clone());
        (project.view.shows_start_values, project.explored) = Default::default();
    }

    /// Rebuilds the entry's fit for the project's present `data`, which may take as long as a solve.
    pub fn rebuild(&self, data: Dataset, cancel: &Cancel) -> Result<Restored, FitError> {
        let setup =
            FitSetup { model: self.model.clone(), data, solver: self.solver, options: self.options.clone() };
        let Some(prepared) =
            setup.prepare().ok().filter(|own| fingerprint(&own.problem) == self.data_fingerprint)
        else {
            return Ok(Restored::OtherData);
        };
        let kept = self.outcome.clone().and_then(|outcome| Fit::rebuild_from(prepared.clone(), outcome).ok());
        if let Some(fit) = kept {
            return Ok(if fit.is_reproduced() { Restored::Whole(fit) } else { Restored::OtherData });
        }
        let outcome = prepared.problem.fit(Some(&prepared.start_from(&self.estimates)), cancel, &|_| ())?;
        Ok(Restored::Refined(prepared.finish(outcome)))
    }

    /// Returns whether the fit has curves of its own to draw.
    /// A fit of one equation does not, as it has no values for the others.
    pub fn can_be_overlaid(&self) -> bool {
        self.options.only.is_none()
    }
}

fn fingerprint(problem: &Problem) -> String {
    format!("{:016x}", compare::fingerprint(problem.experiments()))
}

fn is_worth_keeping(outcome: &Outcome) -> bool {
    let points = || outcome.history.iter().chain(outcome.search.iter().flat_map(|search| &search.ends));
    // With a NaN in it, the project would never equal itself, and so always count as changed.
    let of_population = outcome.population.iter().flat_map(|own| &own.own_covariances).flatten();
    points().count() * (outcome.estimates.len() + 1) + of_population.clone().count() <= MAX_OUTCOME_NUMBERS
        && !of_population
            .chain(outcome.population.iter().flat_map(|own| &own.covariance))
            .any(|value| value.is_nan())
        && points().all(|point| !point.rss.is_nan() && !point.estimates.iter().any(|value| value.is_nan()))
}
