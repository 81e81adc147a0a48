//! A finished fit, with all that it was made from.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use phasefit_base::{Cancel, Experiment};
use phasefit_data::{Arrangement, Dataset, Names, Note};
use phasefit_fit::{FitError, FitOptions, Objective, Outcome, Problem};
use phasefit_model as model;
use phasefit_model::Model;
use phasefit_solve::SolverSettings;
use phasefit_solve::eval::System;
use phasefit_stats as stats;
use phasefit_stats::{Analysis, Bootstrap, Findings, Posterior, Profiles};
use serde::{Deserialize, Serialize};

use super::{Estimates, signature};

/// A saved fit stands if its RSS is reproduced to this share, which is far more than solvers differ by.
const SAME_RSS: f64 = 0.02;

/// An `Arc` that is equal only to its own clones, which makes it a cheap key for a cache.
pub struct Shared<T: ?Sized>(pub Arc<T>);

impl<T> Shared<T> {
    /// Moves `value` into a new allocation, which is unequal to every other.
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T: ?Sized> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for Shared<[T]> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T: ?Sized> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T: ?Sized> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> fmt::Debug for Shared<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Shared({:p})", self.0)
    }
}

/// The inputs of a fit, copied from the project so that later edits do not affect it.
#[derive(Clone, Debug, PartialEq)]
pub struct FitSetup {
    /// The model's text, exactly as typed.
    pub model: String,
    /// The data tables, and how their columns map to the model.
    pub data: Dataset,
    /// The ODE solver and its tolerances or step.
    pub solver: SolverSettings,
    /// The optimiser, the error model and the other options of the fit.
    pub options: FitOptions,
}

/// A setup that has been checked and is ready to fit.
#[derive(Clone)]
pub struct Prepared {
    /// The inputs that the other fields were built from.
    pub setup: FitSetup,
    /// The whole model, parsed from the setup's text.
    pub model: Arc<Model>,
    /// The data as matched to the whole model.
    pub experiments: Arc<[Experiment]>,
    /// The notes on what was assumed or skipped in reading the data.
    pub notes: Vec<Note>,
    /// The problem that the optimiser solves.
    /// If one equation is fitted alone, it has a reduced model and experiments of its own.
    pub problem: Arc<Problem>,
    pub(super) signature: u64,
}

/// A finished fit, with its inputs and its statistics.
/// It dereferences to its [`Prepared`], so `fit.problem` and `fit.setup` are at hand.
pub struct Fit {
    prepared: Prepared,
    /// What the optimiser found: the estimates, the RSS and how it ended.
    pub outcome: Outcome,
    /// The statistics at the optimum, such as standard errors, residuals and the verdict.
    pub analysis: Analysis,
}

/// The results of the further fits that measure one fit's uncertainty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Refits {
    /// The profile likelihoods.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profiles: Option<Profiles>,
    /// The bootstrap fits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bootstrap: Option<Bootstrap>,
    /// The draws from the posterior.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub posterior: Option<Posterior>,
}

impl Refits {
    /// Joins them to the fit that they were made from.
    pub fn findings<'a>(&'a self, fit: &'a Fit) -> Findings<'a> {
        Findings {
            profiles: self.profiles.as_ref(),
            bootstrap: self.bootstrap.as_ref(),
            posterior: self.posterior.as_ref(),
            ..fit.findings()
        }
    }
}

impl FitSetup {
    /// Parses the model, matches the data to it and builds the problem, or says what prevents a fit.
    pub fn prepare(self) -> Result<Prepared, FitError> {
        let model = self.parsed()?;
        let arranged = self
            .data
            .arrange(&Names::of_model(&model))
            .map_err(|error| FitError::BadInput(error.to_string()))?;
        self.prepare_with(&Arc::new(System::new(model.clone())), model, arranged)
    }

    pub(super) fn parsed(&self) -> Result<Arc<Model>, FitError> {
        model::parse(&self.model).map(Arc::new).map_err(|errors| {
            let first = errors.first().map(ToString::to_string).unwrap_or_default();
            FitError::BadInput(format!("the model has an error at {first}"))
        })
    }

    /// Builds the problem from its model, already compiled, and its data, already arranged.
    pub(super) fn prepare_with(
        self,
        system: &Arc<System>,
        model: Arc<Model>,
        Arrangement { experiments, notes, .. }: Arrangement,
    ) -> Result<Prepared, FitError> {
        let problem =
            Arc::new(Problem::new(system.clone(), experiments.clone(), self.solver, self.options.clone())?);
        Ok(Prepared {
            signature: signature::of_problem(&model),
            setup: self,
            model,
            experiments,
            notes,
            problem,
        })
    }
}

impl Prepared {
    /// Labels `values`, one for each of the problem's unknowns, with parameter and experiment names.
    pub fn name_estimates(&self, values: &[f64]) -> Estimates {
        Estimates::new(&self.model, &self.experiments, self.problem.unknowns(), values)
    }

    /// Returns a start for each unknown: its value in `estimates`, or else the problem's own start.
    pub fn start_from(&self, estimates: &Estimates) -> Vec<f64> {
        let mut values = vec![vec![f64::NAN; self.model.parameters.len()]; self.experiments.len().max(1)];
        estimates.apply(&self.model, &self.experiments, &mut values);
        let unknowns = self.problem.unknowns().iter().zip(self.problem.start());
        let estimated = unknowns.map(|(unknown, &start)| {
            let typical = estimates
                .values()
                .take_while(|_| unknown.is_typical)
                .find(|own| own.0 == unknown.label && own.1.is_none());
            (typical.map_or(values[unknown.experiment.unwrap_or(0)][unknown.parameter], |own| own.2), start)
        });
        estimated.map(|(estimate, start)| if estimate.is_nan() { start } else { estimate }).collect()
    }

    /// Computes the statistics of `outcome`, which makes a finished fit of it.
    pub fn finish(mut self, outcome: Outcome) -> Fit {
        if let Some(Ok(problem)) =
            (outcome.tightening > 0).then(|| self.problem.tightened(outcome.tightening))
        {
            self.problem = Arc::new(problem);
        }
        Fit { analysis: stats::analyse(&self.problem, &outcome), prepared: self, outcome }
    }
}

impl Fit {
    /// Rebuilds a fit from a saved outcome, without optimising again.
    /// It fails if the setup is invalid or the outcome does not match its number of unknowns.
    pub fn rebuild(setup: FitSetup, outcome: Outcome) -> Result<Self, FitError> {
        Self::rebuild_from(setup.prepare()?, outcome)
    }

    pub(super) fn rebuild_from(prepared: Prepared, outcome: Outcome) -> Result<Self, FitError> {
        let count = prepared.problem.unknowns().len();
        let searches = outcome.search.iter();
        let mut lengths = (outcome.history.iter().chain(searches.clone().flat_map(|search| &search.ends)))
            .map(|iteration| iteration.estimates.len())
            .chain(searches.flat_map(|search| &search.alternatives).map(|optimum| optimum.estimates.len()))
            .chain([outcome.estimates.len()]);
        let is_numbered = [0, outcome.history.len()].contains(&outcome.history_iterations.len());
        let is_population = outcome.population.as_ref().map(|own| own.belongs_to(&prepared.problem));
        if !is_numbered
            || is_population != prepared.problem.is_population().then_some(true)
            || lengths.any(|length| length != count)
            || outcome.changed_signs.iter().any(|&index| index >= count)
        {
            return Err(FitError::BadInput(
                "the saved estimates do not belong to this model and data".into(),
            ));
        }
        Ok(prepared.finish(outcome))
    }

    /// Returns whether the estimates still give the RSS that they were found with. They may not, if a saved
    /// project's data or model are now read more correctly.
    pub(super) fn is_reproduced(&self) -> bool {
        let now = Objective::new(&self.problem, &Cancel::default()).rss(&self.outcome.estimates);
        let scale = if self.problem.criterion().is_likelihood() { 100.0 } else { self.outcome.rss };
        let is_exact = self.analysis.residuals.is_exact();
        !now.is_ok_and(|now| (now - self.outcome.criterion_of_curves()).abs() > SAME_RSS * scale && !is_exact)
    }

    /// What the user is told of a saved fit that fails [`Self::is_reproduced`].
    pub(super) const NOT_REPRODUCED: &str =
        "The saved fit was left out, since its model and data no longer give it.";

    /// Borrows the problem, outcome and statistics together, without profiles or a bootstrap.
    pub fn findings(&self) -> Findings<'_> {
        Findings::new(&self.problem, &self.outcome, &self.analysis)
    }

    /// Returns the best values found, by parameter and experiment name.
    pub fn estimates(&self) -> Estimates {
        self.name_estimates(&self.outcome.estimates)
    }
}

impl Deref for Fit {
    type Target = Prepared;

    fn deref(&self) -> &Prepared {
        &self.prepared
    }
}
