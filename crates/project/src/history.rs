//! Earlier fits, kept to be compared and restored.

use std::sync::Arc;

use phasefit_fit::FitOptions;
use phasefit_model as model;
use phasefit_solve::SolverSettings;
use phasefit_stats::compare;
use phasefit_stats::compare::Score;
use serde::{Deserialize, Serialize};

use super::{Estimates, Fit, Project, signature};

/// Past this many, the oldest fit that the user has not named is dropped.
const MAX_ENTRIES: usize = 50;
/// Two fits of one problem are the same when their RSS differ by less than this fraction.
const SAME_RSS: f64 = 1e-5;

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
    /// The residual sum of squares at the estimates.
    pub rss: f64,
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
        let Score { rss, n, k } = fit.analysis.goodness.score;
        Self {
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
            data_fingerprint: format!("{:016x}", compare::fingerprint(fit.problem.experiments())),
            ..Self::default()
        }
    }

    /// Returns whether this entry has the same problem and RSS as `fit`, whose entry is `newer`.
    fn is_same(&self, newer: &Self, fit: &Fit) -> bool {
        self.difference_from(newer).is_none()
            && self.solver == newer.solver
            && (self.rss - newer.rss).abs() <= SAME_RSS * newer.rss
            && model::parse(&self.model).is_ok_and(|model| signature::of_problem(&model) == fit.signature)
    }

    /// Returns the name that the user gave the fit, or else its number, as in "Fit 3".
    pub fn title(&self) -> String {
        if self.name.trim().is_empty() { format!("Fit {}", self.number) } else { self.name.clone() }
    }

    /// Returns the RSS and the counts from which AICc and BIC are computed.
    pub fn score(&self) -> Score {
        Score { rss: self.rss, n: self.measurements, k: self.fitted_values }
    }

    /// Returns the score without the redundant values, as an F-test needs it.
    pub fn effective_score(&self) -> Score {
        Score { k: self.fitted_values.saturating_sub(self.redundant_values), ..self.score() }
    }

    /// Returns a phrase that says why the two fits' RSS cannot be compared, or `None` if they can.
    pub fn difference_from(&self, other: &Self) -> Option<&'static str> {
        if self.options.only != other.options.only {
            Some("other equations fitted")
        } else if self.data_fingerprint != other.data_fingerprint {
            Some("other data")
        } else {
            (self.options.errors != other.options.errors).then_some("another error model")
        }
    }

    /// Puts the entry's model, settings and estimates back into `project`. The data stay as they are.
    pub fn restore(&self, project: &mut Project) {
        project.model.clone_from(&self.model);
        (project.solver, project.fit, project.estimates) =
            (self.solver, self.options.clone(), self.estimates.clone());
        project.view.shows_start_values = false;
    }

    /// Returns whether the fit has curves of its own to draw.
    /// A fit of one equation does not, as it has no values for the others.
    pub fn can_be_overlaid(&self) -> bool {
        self.options.only.is_none()
    }
}
