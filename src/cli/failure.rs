//! The error that ends a command.

use std::io;

use phasefit_fit::FitError;
use phasefit_fit::study::StudyError;
use phasefit_solve::{Cause, SolveError};

/// Why a command did not finish. The variant decides the exit status.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Failed(String),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

impl Failure {
    pub fn bad_input(cause: impl ToString) -> Self {
        Self::BadInput(cause.to_string())
    }
}

impl From<FitError> for Failure {
    fn from(error: FitError) -> Self {
        match error {
            FitError::BadInput(cause) => Self::BadInput(cause),
            other => Self::Failed(other.to_string()),
        }
    }
}

impl From<SolveError> for Failure {
    fn from(error: SolveError) -> Self {
        match error.cause {
            Cause::Refused(_) | Cause::BadEventTime { .. } => Self::bad_input(error),
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl From<StudyError> for Failure {
    fn from(error: StudyError) -> Self {
        match error {
            StudyError::Refused(reason) => Self::BadInput(reason),
            StudyError::Failed(cause) => Self::Failed(cause),
        }
    }
}
