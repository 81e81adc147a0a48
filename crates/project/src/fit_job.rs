//! The fit, as the window and the command line run it.

use phasefit_base::jobs::{Job, Reporter};
use phasefit_fit::{FitError, Progress};

use crate::{Estimates, Fit, FitSetup, Prepared};

/// A background job that runs a fit and reports its progress.
pub type FitJob = Job<FitNews, Result<Fit, FitError>>;

/// A fit to run, with the point that it starts from.
pub struct FitRequest {
    /// The model, data, solver and options of the fit.
    pub setup: FitSetup,
    /// The estimates from which one local fit starts. With `None`, the options decide the starts.
    pub from: Option<Estimates>,
}

/// A message from a running fit.
pub enum FitNews {
    /// The problem is ready. This comes first, and says which unknowns the later estimates belong to.
    Prepared(Box<Prepared>),
    /// The optimiser reports how far it has come.
    Progress(Progress),
}

impl FitRequest {
    /// Prepares and runs the fit, and sends its news to `reporter`.
    ///
    /// This is the work of a [`FitJob`]: `job.start(workers, "Fitting", |reporter| request.run(reporter))`.
    pub fn run(self, reporter: &Reporter<FitNews>) -> Result<Fit, FitError> {
        let prepared = self.setup.prepare()?;
        reporter.send(FitNews::Prepared(Box::new(prepared.clone())));
        let from = self.from.map(|estimates| prepared.start_from(&estimates));
        let report = |progress| reporter.send(FitNews::Progress(progress));
        let outcome = prepared.problem.fit(from.as_deref(), reporter.cancel, &report)?;
        Ok(prepared.finish(outcome))
    }
}
