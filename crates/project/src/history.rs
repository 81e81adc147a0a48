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
const MOST_ENTRIES: usize = 50;
/// Two fits of one problem are the same when their RSS differ by less than this share.
const SAME_RSS: f64 = 1e-5;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct History {
    /// Oldest first.
    fits: Vec<Arc<Entry>>,
}

/// A fit without its data, which the project holds once.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Entry {
    pub number: u32,
    /// Empty until the user gives one.
    pub name: String,
    #[serde(with = "super::file::lines")]
    pub model: String,
    pub solver: SolverSettings,
    pub options: FitOptions,
    pub estimates: Estimates,
    pub rss: f64,
    pub measurements: usize,
    pub fitted_values: usize,
    pub undetermined_values: usize,
    /// Fitted values that add no freedom, as one of `a` and `b` in `a - b`.
    pub redundant_values: usize,
    pub is_converged: bool,
    /// Equal for fits to the same measurements.
    pub data_fingerprint: String,
    pub is_overlaid: bool,
}

impl History {
    /// Called for every fit that the user asked for, but not for the refits of Live fit. Fitting the same
    /// problem to the same end again renews its entry.
    pub fn record(&mut self, fit: &Fit) {
        let mut entry = Entry::of(fit);
        if let Some(place) = self.fits.iter().position(|old| old.is_same(&entry, fit)) {
            let old = self.fits.remove(place);
            (entry.number, entry.name, entry.is_overlaid) = (old.number, old.name.clone(), old.is_overlaid);
        } else {
            entry.number = self.fits.iter().map(|old| old.number).max().unwrap_or(0).saturating_add(1);
        }
        if let Some(oldest) =
            self.fits.iter().position(|old| old.name.is_empty()).filter(|_| self.fits.len() >= MOST_ENTRIES)
        {
            self.fits.remove(oldest);
        }
        self.fits.push(Arc::new(entry));
    }

    pub fn entries(&self) -> &[Arc<Entry>] {
        &self.fits
    }

    pub fn change(&mut self, number: u32, change: impl FnOnce(&mut Entry)) {
        if let Some(entry) = self.fits.iter_mut().find(|entry| entry.number == number) {
            change(Arc::make_mut(entry));
        }
    }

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

    /// `newer` is the entry of `fit`.
    fn is_same(&self, newer: &Self, fit: &Fit) -> bool {
        self.difference_from(newer).is_none()
            && self.solver == newer.solver
            && (self.rss - newer.rss).abs() <= SAME_RSS * newer.rss
            && model::parse(&self.model).is_ok_and(|model| signature::of_problem(&model) == fit.signature)
    }

    pub fn title(&self) -> String {
        if self.name.trim().is_empty() { format!("Fit {}", self.number) } else { self.name.clone() }
    }

    pub fn score(&self) -> Score {
        Score { rss: self.rss, n: self.measurements, k: self.fitted_values }
    }

    /// An F-test counts only the values that add freedom.
    pub fn effective_score(&self) -> Score {
        Score { k: self.fitted_values.saturating_sub(self.redundant_values), ..self.score() }
    }

    /// Why the two have sums of squares that cannot be compared.
    pub fn difference_from(&self, other: &Self) -> Option<&'static str> {
        if self.options.only != other.options.only {
            Some("other equations fitted")
        } else if self.data_fingerprint != other.data_fingerprint {
            Some("other data")
        } else {
            (self.options.errors != other.options.errors).then_some("another error model")
        }
    }

    /// Brings back its model, settings and estimates. The data stay as they are.
    pub fn restore(&self, project: &mut Project) {
        project.model.clone_from(&self.model);
        (project.solver, project.fit, project.estimates) =
            (self.solver, self.options.clone(), self.estimates.clone());
        project.view.shows_start_values = false;
    }

    /// A fit of one equation has no values for the others, and so no curves of its own.
    pub fn can_be_overlaid(&self) -> bool {
        self.options.only.is_none()
    }
}
