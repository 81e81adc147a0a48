use phasefit_fit::FitError;

/// An error from any of this crate's operations. It displays as a message for the user, with the cause and
/// its place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The category of an [`Error`]: bad input, or a failed computation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The model, the data or the options cannot be used as they are.
    BadInput,
    /// The computation failed, as when a solution blows up.
    Failed,
}

impl Error {
    /// Returns whether the input or the computation is at fault.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn bad_input(cause: impl ToString) -> Self {
        Self { kind: ErrorKind::BadInput, message: cause.to_string() }
    }

    pub(super) fn failed(cause: impl ToString) -> Self {
        Self { kind: ErrorKind::Failed, message: cause.to_string() }
    }

    pub(super) fn of_fit(error: FitError) -> Self {
        if matches!(error, FitError::BadInput(_)) { Self::bad_input(error) } else { Self::failed(error) }
    }
}
