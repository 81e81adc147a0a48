//! The lab: its settings, and each study as a request that the window and the command line both run.

mod accuracy;
mod comparison;
mod drift;
mod presentation;
mod samples;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use accuracy::Accuracy;
pub use comparison::Comparison;
pub use drift::Drift;
pub use samples::SimulatedData;
use serde::{Deserialize, Serialize};

use super::{Derived, Section, Simulation};
use crate::cancel::Cancel;
use crate::fit::ErrorModel;
use crate::solve::{FixedStep, Method, SolverSettings};
use crate::study::{DriftPlan, Noise, StudyError, Subject, Sweep, Truth};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LabSettings {
    /// The study that the lab opens with.
    pub study: StudyKind,
    pub comparison: ComparisonSettings,
    pub drift: DriftSettings,
    pub accuracy: AccuracySettings,
    pub samples: SampleSettings,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StudyKind {
    #[default]
    Comparison,
    Drift,
    Accuracy,
    Samples,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ComparisonSettings {
    pub sweep: Sweep,
    /// Which step and tolerance of their lists are drawn over each other, unless all are.
    pub overlaid: usize,
    pub overlays_all: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DriftSettings {
    /// Empty for the invariant of Lotka-Volterra.
    pub formula: String,
    /// A search takes only its methods.
    pub sweep: Sweep,
    pub searches: bool,
    pub bound: f64,
    pub most_steps: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AccuracySettings {
    pub sweep: Sweep,
    /// If not, a tight fit stands for the truth.
    pub knows_truth: bool,
    /// By label. A parameter that is not here has its start value as its true one.
    pub true_values: BTreeMap<String, f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SampleSettings {
    pub points: usize,
    pub noise: Noise,
    pub seed: u64,
    /// Series that the user took or left, by name. Of the rest, the states are taken.
    pub series: BTreeMap<String, bool>,
}

impl Default for DriftSettings {
    fn default() -> Self {
        let steps = vec![FixedStep::Count(1000)];
        let sweep = Sweep { methods: vec![Method::Euler, Method::Rk4], steps, tolerances: vec![1e-6] };
        Self { formula: String::new(), sweep, searches: false, bound: 1.0, most_steps: 100_000_000 }
    }
}

impl Default for SampleSettings {
    fn default() -> Self {
        let noise = Noise { kind: ErrorModel::Proportional, level: 0.05 };
        Self { points: 41, noise, seed: 1, series: BTreeMap::new() }
    }
}

impl LabSettings {
    /// What the example in `data/NAME.model` opens with.
    pub fn for_example(name: &str) -> Self {
        let mut settings = Self::default();
        if name == "conserved-quantity" {
            (settings.study, settings.drift.searches) = (StudyKind::Drift, true);
            settings.comparison.sweep.steps = [3000, 10_000, 30_000, 100_000].map(FixedStep::Count).into();
        }
        settings
    }
}

impl DriftSettings {
    pub fn plan(&self) -> DriftPlan {
        if self.searches {
            DriftPlan::Search {
                methods: self.sweep.methods.clone(),
                bound: self.bound,
                most_steps: self.most_steps,
            }
        } else {
            DriftPlan::Each(self.sweep.clone())
        }
    }
}

impl AccuracySettings {
    pub fn truth(&self) -> Truth {
        if self.knows_truth { Truth::Given(self.true_values.clone()) } else { Truth::TightFit }
    }
}

/// A request that owns all it needs. Results are out of date once the project gives another.
pub trait Study: Clone + PartialEq + Send + 'static {
    /// What the runs are measured against.
    type Basis: Send + Sync + 'static;
    /// What one setting gives.
    type Run: Send + 'static;

    /// For the status bar.
    const ACTIVITY: &str;

    fn basis(&self, cancel: &Cancel) -> Result<Self::Basis, StudyError>;

    fn run(&self, basis: &Self::Basis, cancel: &Cancel, emit: &dyn Fn(Self::Run)) -> Result<(), StudyError>;

    /// How many runs there will be, if that is known.
    fn run_count(&self) -> Option<usize>;

    /// `derived` is of the project that the request was made from. The first paragraph is the finding in short.
    fn section(
        &self,
        basis: &Self::Basis,
        runs: &[Self::Run],
        derived: &Derived,
        settings: &LabSettings,
    ) -> Section;

    /// The work of a job. Being cancelled is no error.
    fn perform(&self, cancel: &Cancel, emit: &dyn Fn(Finding<Self>)) -> Result<(), StudyError> {
        let result = self.basis(cancel).map(Arc::new).and_then(|basis| {
            if !cancel.is_requested() {
                emit(Finding::Basis(basis.clone()));
            }
            self.run(&basis, cancel, &|run| emit(Finding::Run(run)))
        });
        if cancel.is_requested() { Ok(()) } else { result }
    }
}

pub enum Finding<S: Study> {
    Basis(Arc<S::Basis>),
    Run(S::Run),
}

/// What a study has found so far.
pub struct Results<S: Study> {
    pub study: S,
    pub basis: Option<Arc<S::Basis>>,
    pub runs: Vec<S::Run>,
}

impl<S: Study> Results<S> {
    pub fn new(study: S) -> Self {
        Self { study, basis: None, runs: Vec::new() }
    }

    pub fn add(&mut self, finding: Finding<S>) {
        match finding {
            Finding::Basis(basis) => self.basis = Some(basis),
            Finding::Run(run) => self.runs.push(run),
        }
    }

    pub fn section(&self, derived: &Derived, settings: &LabSettings) -> Option<Section> {
        Some(self.study.section(self.basis.as_deref()?, &self.runs, derived, settings))
    }

    /// `3 of 16 done`
    pub fn progress(&self) -> String {
        let total = self.study.run_count().map(|count| format!(" of {count}")).unwrap_or_default();
        if self.runs.is_empty() {
            format!("{}…", S::ACTIVITY)
        } else {
            format!("{}{total} done", self.runs.len())
        }
    }
}

impl Simulation {
    /// With the data's times at hand, whichever steps a study then takes.
    pub fn with_subject<R>(&self, study: impl FnOnce(Subject) -> R) -> R {
        let stepped =
            Self { solver: SolverSettings { step: FixedStep::Data, ..self.solver }, ..self.clone() };
        stepped
            .with_scenario(|scenario| study(Subject { system: &self.system, scenario, solver: self.solver }))
    }
}
