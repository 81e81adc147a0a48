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

/// One of the lab's studies, as a request that owns all its inputs.
/// Its results are out of date once the project gives a request that is not equal to it.
pub trait Study: Clone + PartialEq + Send + 'static {
    /// What is computed once and shared by all runs, such as a reference solution.
    type Basis: Send + Sync + 'static;
    /// The result of one solver setting.
    type Run: Send + 'static;

    /// The phrase that the status bar shows while the study runs.
    const ACTIVITY: &str;

    /// Computes what all the runs share, or says why the study cannot be made.
    fn basis(&self, cancel: &Cancel) -> Result<Self::Basis, StudyError>;

    /// Runs each solver setting, and passes its result to `emit` as soon as it is ready.
    fn run(&self, basis: &Self::Basis, cancel: &Cancel, emit: &dyn Fn(Self::Run)) -> Result<(), StudyError>;

    /// Returns how many runs there will be, if that is known in advance.
    fn run_count(&self) -> Option<usize>;

    /// Presents the runs so far as a section of the report, whose first paragraph sums up the finding.
    /// `derived` must be of the project that the request was made from.
    fn section(
        &self,
        basis: &Self::Basis,
        runs: &[Self::Run],
        derived: &Derived,
        settings: &LabSettings,
    ) -> Section;

    /// Computes the basis and then the runs, and passes each to `emit`. Being cancelled is not an error.
    fn perform(&self, cancel: &Cancel, emit: &dyn Fn(StudyUpdate<Self>)) -> Result<(), StudyError> {
        let result = self.basis(cancel).map(Arc::new).and_then(|basis| {
            if !cancel.is_requested() {
                emit(StudyUpdate::Basis(basis.clone()));
            }
            self.run(&basis, cancel, &|run| emit(StudyUpdate::Run(run)))
        });
        if cancel.is_requested() { Ok(()) } else { result }
    }
}

/// A partial result that a running study sends.
pub enum StudyUpdate<S: Study> {
    /// The basis is ready. It comes before any run.
    Basis(Arc<S::Basis>),
    /// One solver setting has finished.
    Run(S::Run),
}

/// What a study has found so far.
pub struct Results<S: Study> {
    /// The request that the results belong to.
    pub study: S,
    /// What the runs share, or `None` until it has arrived.
    pub basis: Option<Arc<S::Basis>>,
    /// The finished runs, in the order in which they arrived.
    pub runs: Vec<S::Run>,
}

impl<S: Study> Results<S> {
    /// Creates empty results for a study that is about to run.
    pub fn new(study: S) -> Self {
        Self { study, basis: None, runs: Vec::new() }
    }

    /// Stores a partial result from the running study.
    pub fn add(&mut self, finding: StudyUpdate<S>) {
        match finding {
            StudyUpdate::Basis(basis) => self.basis = Some(basis),
            StudyUpdate::Run(run) => self.runs.push(run),
        }
    }

    /// Presents the results so far as a section of the report, or returns `None` before the basis arrives.
    pub fn section(&self, derived: &Derived, settings: &LabSettings) -> Option<Section> {
        Some(self.study.section(self.basis.as_deref()?, &self.runs, derived, settings))
    }

    /// Returns the progress as text, such as "3 of 16 done", or the activity before the first run ends.
    pub fn progress(&self) -> String {
        let total = self.study.run_count().map(|count| format!(" of {count}")).unwrap_or_default();
        if self.runs.is_empty() {
            format!("{}…", S::ACTIVITY)
        } else {
            format!("{}{total} done", self.runs.len())
        }
    }
}
