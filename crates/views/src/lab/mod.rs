//! The lab: each study as a request that the window and the command line both run.

mod accuracy;
mod comparison;
mod drift;
mod presentation;
mod samples;

use std::sync::Arc;

pub use accuracy::Accuracy;
pub use comparison::Comparison;
pub use drift::Drift;
use phasefit_base::Cancel;
use phasefit_fit::study::StudyError;
use phasefit_project::Derived;
use phasefit_project::lab::LabSettings;
pub use samples::SimulatedData;

use super::Section;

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
