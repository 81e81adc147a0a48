//! What a user must know before trusting a fit, in plain words, and what would put it right.

use phasefit_base::Origin;
use phasefit_base::number::{grouped, listed};
use phasefit_fit::ErrorModel;

/// Longer lists of names are cut short.
const MOST_LISTED: usize = 6;

/// In order of gravity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum WarningKind {
    NotConverged,
    BetterOptimum,
    PoorFit,
    TooFewPoints,
    NoStandardErrors,
    NotIdentifiable,
    SearchUnsettled,
    OtherOptimum,
    UnseenCycles,
    AtLimit,
    SignChanged,
    RefitsFailed,
    WeaklyDetermined,
    ErrorModel,
    Outliers,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub kind: WarningKind,
    pub unknowns: Vec<usize>,
    pub message: String,
    pub remedies: Vec<Remedy>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    /// Fix the parameters behind these unknowns at these values.
    Fix(Vec<(usize, f64)>),
    /// Take away the limit that each of these unknowns is at.
    Release(Vec<usize>),
    /// A local fit from these estimates.
    RefineFrom(Vec<f64>),
    SearchLonger,
    Profile,
    Errors(ErrorModel),
    LeaveOut(Vec<Origin>),
}

impl WarningKind {
    /// The `kind` of the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::NotConverged => "not_converged",
            Self::BetterOptimum => "better_optimum",
            Self::PoorFit => "poor_fit",
            Self::TooFewPoints => "too_few_points",
            Self::NoStandardErrors => "no_standard_errors",
            Self::NotIdentifiable => "not_identifiable",
            Self::SearchUnsettled => "search_unsettled",
            Self::OtherOptimum => "other_optimum",
            Self::UnseenCycles => "unseen_cycles",
            Self::AtLimit => "at_limit",
            Self::SignChanged => "sign_changed",
            Self::RefitsFailed => "refits_failed",
            Self::WeaklyDetermined => "weakly_determined",
            Self::ErrorModel => "error_model",
            Self::Outliers => "outliers",
        }
    }

    /// Advice, which leaves the result standing.
    pub fn is_advice(self) -> bool {
        self >= Self::WeaklyDetermined
    }
}

impl Warning {
    pub(super) fn new(kind: WarningKind, unknowns: impl Into<Vec<usize>>, message: String) -> Self {
        Self { kind, unknowns: unknowns.into(), message, remedies: Vec::new() }
    }

    pub(super) fn mended_by(mut self, remedy: Remedy) -> Self {
        self.remedies.push(remedy);
        self
    }
}

/// As [`listed`], but a long list ends in a count.
pub(super) fn few<S: AsRef<str>>(names: &[S]) -> String {
    if names.len() <= MOST_LISTED {
        return listed(names);
    }
    let first: Vec<&str> = names[..MOST_LISTED - 1].iter().map(AsRef::as_ref).collect();
    format!("{} and {} more", first.join(", "), grouped((names.len() - first.len()) as u64))
}
