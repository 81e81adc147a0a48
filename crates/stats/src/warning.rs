//! What a user must know before trusting a fit, in plain words, and what would put it right.

use phasefit_base::Origin;
use phasefit_base::number::{grouped, listed};
use phasefit_fit::ErrorModel;
use phasefit_model::{Dependence, Limits, NoiseKind};

/// A list with more names than this is cut short.
const MAX_LISTED: usize = 6;

/// What a warning is about. The variants are ordered from the most serious to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum WarningKind {
    /// The model was evaluated, and not fitted.
    NotFitted,
    /// The optimiser stopped before it reached an optimum.
    NotConverged,
    /// A profile found a clearly lower RSS than the fit did.
    BetterOptimum,
    /// A more accurate solve does not confirm the fitted curves.
    SolverDisagreement,
    /// The model is hardly better than a flat line, or misses much of the data's shape.
    PoorFit,
    /// There are too few degrees of freedom to estimate the size of the errors.
    TooFewPoints,
    /// The fit could not be linearised, so no estimate has a standard error.
    NoStandardErrors,
    /// The data do not determine some unknowns.
    NotIdentifiable,
    /// A posterior's interval for some value comes from a prior that the user did not give.
    DefaultDecides,
    /// A posterior's chains differ, or are worth very few draws.
    ChainsDisagree,
    /// Too many of a posterior's draws diverged.
    Divergences,
    /// Too few starts of the global search reached this optimum to confirm that it is the best.
    SearchUnsettled,
    /// Another optimum fits about as well, yet lies outside the confidence intervals.
    OtherOptimum,
    /// The fitted curve oscillates between the measurements, which suggests aliasing.
    UnseenCycles,
    /// The error of the fixed-step solver that the user chose is large enough to bend the estimates.
    StepError,
    /// A series that is fitted as independent points seems to be a running total.
    RunningTotal,
    /// Neighbouring residuals are alike.
    Pattern,
    /// Replicates agree better with each other than with the curve.
    LackOfFit,
    /// The residuals show that the noise is not of the size that the fit assumed.
    WrongNoise,
    /// Some estimates are at their limits.
    AtLimit,
    /// The model lets values vary, but the data are one experiment.
    OneExperiment,
    /// A variance between experiments went to 0, or a correlation to ±1.
    NoSpread,
    /// The data add little to the priors of some values.
    PriorDecides,
    /// Some estimates have the opposite sign to the one expected, because that fits decisively better.
    SignChanged,
    /// A profile ended early, or too few bootstrap fits succeeded.
    RefitsFailed,
    /// Some standard errors are larger than their estimates.
    WeaklyDetermined,
    /// A posterior's draws are too few for steady quantiles.
    FewDraws,
    /// Limits remove much of a prior, or the fit changed one.
    PriorTruncated,
    /// A posterior used priors that the user did not give.
    DefaultPriors,
    /// Two rates of a population can change places, although the other way fits clearly worse.
    SwappedRates,
    /// The experiments' own values are drawn far towards the typical ones.
    Shrinkage,
    /// The first interval of a change is much longer than the next.
    FirstInterval,
    /// Another error model might suit the data better.
    ErrorModel,
    /// Some measurements lie further from the curve than chance allows.
    Outliers,
}

/// One reason for caution about a fit, with the actions that might remove it.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    /// What the warning is about, which also ranks how serious it is.
    pub kind: WarningKind,
    /// The indices of the unknowns concerned. It is empty if the warning is not about particular ones.
    pub unknowns: Vec<usize>,
    /// The explanation for the user, in complete sentences.
    pub message: String,
    /// The actions to offer the user, of which there may be none.
    pub remedies: Vec<Remedy>,
}

/// An action that the user can take in answer to a warning.
#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    /// Fix the parameters behind these unknowns at these values.
    Fix(Vec<(usize, f64)>),
    /// Remove the limit that each of these unknowns is at.
    Release(Vec<usize>),
    /// Give the parameter behind this unknown these limits, which rule out another optimum.
    Limit(usize, Limits),
    /// Run a local fit from these values, one for each unknown.
    RefineFrom(Vec<f64>),
    /// Run the global search with more effort.
    SearchLonger,
    /// Search for a term that the model lacks.
    SuggestTerms,
    /// Compute profile-likelihood intervals.
    Profile,
    /// Draw from the posterior.
    Posterior,
    /// Share the parameters behind these unknowns between all experiments.
    Share(Vec<usize>),
    /// Fit again with the automatic solver.
    AutomaticSolver,
    /// Fit again under this error model.
    Errors(ErrorModel),
    /// Fit again with a `measure` line for each of these series.
    Measure(Dependence, Vec<(usize, NoiseKind)>),
    /// Fit again to the means of the readings at each time.
    Average,
    /// Fit again without the measurements in these cells of the data.
    LeaveOut(Vec<Origin>),
}

impl WarningKind {
    /// Returns the name that is written as `kind` in the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::NotFitted => "not_fitted",
            Self::NotConverged => "not_converged",
            Self::BetterOptimum => "better_optimum",
            Self::SolverDisagreement => "solver_disagreement",
            Self::StepError => "step_error",
            Self::PoorFit => "poor_fit",
            Self::TooFewPoints => "too_few_points",
            Self::NoStandardErrors => "no_standard_errors",
            Self::NotIdentifiable => "not_identifiable",
            Self::SearchUnsettled => "search_unsettled",
            Self::OtherOptimum | Self::SwappedRates => "other_optimum",
            Self::UnseenCycles => "unseen_cycles",
            Self::RunningTotal => "running_total",
            Self::Pattern => "pattern",
            Self::LackOfFit => "lack_of_fit",
            Self::FirstInterval => "first_interval",
            Self::AtLimit => "at_limit",
            Self::SignChanged => "sign_changed",
            Self::RefitsFailed => "refits_failed",
            Self::WeaklyDetermined => "weakly_determined",
            Self::WrongNoise | Self::ErrorModel => "error_model",
            Self::Outliers => "outliers",
            Self::DefaultDecides => "default_prior_decides",
            Self::ChainsDisagree => "chains_disagree",
            Self::Divergences => "divergences",
            Self::OneExperiment => "one_experiment",
            Self::NoSpread => "no_spread",
            Self::PriorDecides => "prior_decides",
            Self::FewDraws => "few_draws",
            Self::PriorTruncated => "prior_truncated",
            Self::DefaultPriors => "default_priors",
            Self::Shrinkage => "shrinkage",
        }
    }

    /// Tells whether this kind is only advice, which does not put the result itself in doubt.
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

/// Lists names as [`listed`] does, but ends a long list with a count of the rest.
pub(super) fn few<S: AsRef<str>>(names: &[S]) -> String {
    if names.len() <= MAX_LISTED {
        return listed(names);
    }
    let first: Vec<&str> = names[..MAX_LISTED - 1].iter().map(AsRef::as_ref).collect();
    format!("{} and {} more", first.join(", "), grouped((names.len() - first.len()) as u64))
}
