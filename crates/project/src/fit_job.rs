//! The fit, as the window and the command line run it.

use phasefit_base::jobs::{Job, Reporter};
use phasefit_fit::{FitError, Progress};

use crate::{Estimates, Fit, FitSetup, Prepared};

pub type FitJob = Job<FitNews, Result<Fit, FitError>>;

pub struct FitRequest {
    pub setup: FitSetup,
    /// With these, one local fit starts from them. Without, the options decide.
    pub from: Option<Estimates>,
}

pub enum FitNews {
    /// Comes first, and gives meaning to the estimates that follow.
    Prepared(Box<Prepared>),
    Progress(Progress),
}

impl FitRequest {
    /// The work of a [`FitJob`]: `job.start(workers, "Fitting", |reporter| request.run(reporter))`.
    pub fn run(self, reporter: &Reporter<FitNews>) -> Result<Fit, FitError> {
        let prepared = self.setup.prepare()?;
        reporter.send(FitNews::Prepared(Box::new(prepared.clone())));
        let from = self.from.map(|estimates| prepared.start_from(&estimates));
        let report = |progress| reporter.send(FitNews::Progress(progress));
        let outcome = prepared.problem.fit(from.as_deref(), reporter.cancel, &report)?;
        Ok(prepared.finish(outcome))
    }
}
