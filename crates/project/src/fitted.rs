//! A finished fit, with all that it was made from.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use phasefit_base::Experiment;
use phasefit_data::{Arrangement, Dataset, Names, Note};
use phasefit_fit::{FitError, FitOptions, Outcome, Problem};
use phasefit_model as model;
use phasefit_model::Model;
use phasefit_solve::SolverSettings;
use phasefit_solve::eval::System;
use phasefit_stats as stats;
use phasefit_stats::{Analysis, Findings};

use super::{Estimates, signature};

/// An `Arc` that is equal only to its own clones, which makes it a cheap key for a cache.
pub struct Shared<T: ?Sized>(pub Arc<T>);

impl<T> Shared<T> {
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

/// All that decides a fit.
#[derive(Clone, Debug, PartialEq)]
pub struct FitSetup {
    pub model: String,
    pub data: Dataset,
    pub solver: SolverSettings,
    pub options: FitOptions,
}

/// A setup that has been checked and is ready to fit.
#[derive(Clone)]
pub struct Prepared {
    pub setup: FitSetup,
    pub model: Arc<Model>,
    pub experiments: Arc<[Experiment]>,
    /// What was assumed or skipped in reading the data.
    pub notes: Vec<Note>,
    pub problem: Arc<Problem>,
    pub(super) signature: u64,
}

/// It derefs to its [`Prepared`], so `fit.problem` and `fit.setup` are at hand.
pub struct Fit {
    prepared: Prepared,
    pub outcome: Outcome,
    pub analysis: Analysis,
}

impl FitSetup {
    pub fn prepare(self) -> Result<Prepared, FitError> {
        let model = Arc::new(model::parse(&self.model).map_err(|errors| {
            let first = errors.first().map(ToString::to_string).unwrap_or_default();
            FitError::BadInput(format!("the model has an error at {first}"))
        })?);
        let arranged = self.data.arrange(&Names::of_model(&model));
        let Arrangement { experiments, notes, .. } =
            arranged.map_err(|error| FitError::BadInput(error.to_string()))?;
        let system = Arc::new(System::new(model.clone()));
        let problem = Arc::new(Problem::new(system, experiments.clone(), self.solver, self.options.clone())?);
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
    /// Values of this problem's unknowns, by name.
    pub fn name_estimates(&self, values: &[f64]) -> Estimates {
        Estimates::new(&self.model, &self.experiments, self.problem.unknowns(), values)
    }

    /// A value for each unknown: its estimate where there is one, and else its start.
    pub fn start_from(&self, estimates: &Estimates) -> Vec<f64> {
        let mut values = vec![vec![f64::NAN; self.model.parameters.len()]; self.experiments.len().max(1)];
        estimates.apply(&self.model, &self.experiments, &mut values);
        let unknowns = self.problem.unknowns().iter().zip(self.problem.start());
        let estimated = unknowns
            .map(|(unknown, &start)| (values[unknown.experiment.unwrap_or(0)][unknown.parameter], start));
        estimated.map(|(estimate, start)| if estimate.is_nan() { start } else { estimate }).collect()
    }

    /// Adds the statistics.
    pub fn finish(self, outcome: Outcome) -> Fit {
        Fit { analysis: stats::analyse(&self.problem, &outcome), prepared: self, outcome }
    }
}

impl Fit {
    /// Makes a fit whole again from an outcome that was saved.
    pub fn rebuild(setup: FitSetup, outcome: Outcome) -> Result<Self, FitError> {
        let prepared = setup.prepare()?;
        let count = prepared.problem.unknowns().len();
        let searches = outcome.search.iter();
        let mut lengths = (outcome.history.iter().chain(searches.clone().flat_map(|search| &search.ends)))
            .map(|iteration| iteration.estimates.len())
            .chain(searches.flat_map(|search| &search.alternatives).map(|optimum| optimum.estimates.len()))
            .chain([outcome.estimates.len()]);
        if lengths.any(|length| length != count) || outcome.changed_signs.iter().any(|&index| index >= count)
        {
            return Err(FitError::BadInput(
                "the saved estimates do not belong to this model and data".into(),
            ));
        }
        Ok(prepared.finish(outcome))
    }

    pub fn findings(&self) -> Findings<'_> {
        Findings::new(&self.problem, &self.outcome, &self.analysis)
    }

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
