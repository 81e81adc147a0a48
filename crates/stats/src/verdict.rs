//! Sums up in one sentence how far a fit can be trusted. The manual states the rule.

use phasefit_base::number::rounded;
use phasefit_fit::Problem;
use phasefit_model::Dependence;

use super::checks::{PATTERN_LEVEL, SIGNIFICANT};
use super::estimate::Estimate;
use super::goodness::Goodness;
use super::residuals::Residuals;
use super::warning::{Remedy, Warning, WarningKind};

const SUGGESTIVE: f64 = 0.05;

/// How far a fit can be trusted, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    /// The model follows the data, and every fitted value is determined.
    Good,
    /// The fit is usable, with a reservation.
    Fair,
    /// The curve may be right, but the numbers cannot be taken as they stand.
    Doubtful,
    /// The model misses the data.
    Poor,
}

/// The overall judgement of a fit.
#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    /// How far the fit can be trusted.
    pub grade: Grade,
    /// One sentence for the user that gives the grade and its main reason.
    pub sentence: String,
}

impl Grade {
    /// Returns the grade's name in lower case, as it appears in JSON and in the verdict's sentence.
    pub fn key(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Fair => "fair",
            Self::Doubtful => "doubtful",
            Self::Poor => "poor",
        }
    }
}

/// Words the p-value of the test for a pattern, to complete "the residuals show …".
pub fn describe_pattern(p: f64) -> &'static str {
    match p {
        ..PATTERN_LEVEL => "a pattern",
        PATTERN_LEVEL..SUGGESTIVE => "only a hint of a pattern",
        _ => "no pattern",
    }
}

/// Whether a warning of a pattern is that correlated errors have taken in a misfit, which independent ones undo.
fn is_a_drift(warning: &Warning) -> bool {
    matches!(warning.remedies[..], [Remedy::Measure(Dependence::Independent, _)])
}

/// Words R². Over several series it would count the differences between them, so the worst one gives its own.
fn r_squared_in_words(goodness: &Goodness) -> Option<String> {
    let own = goodness.fit_percent.iter().map(|&(_, percent)| 1.0 - (1.0 - percent / 100.0).powi(2));
    let worst = own.filter(|value| value.is_finite()).reduce(f64::min);
    match if goodness.fit_percent.len() > 1 { worst? } else { goodness.r_squared } {
        0.9995.. => Some("R² > 0.999".into()),
        // A series that is level, as it should be, has none to speak of.
        least if goodness.fit_percent.len() > 1 => {
            (least >= 0.01).then(|| format!("R² ≥ {}", rounded((1000.0 * least).floor() / 1000.0, 3)))
        }
        only => only.is_finite().then(|| format!("R² = {}", rounded(only, 3))),
    }
}

impl Verdict {
    /// Judges a fit. `warnings` must have the most serious first.
    pub(crate) fn new(
        goodness: &Goodness,
        warnings: &[Warning],
        estimates: &[Estimate],
        residuals: &Residuals,
        problem: &Problem,
    ) -> Self {
        let is_exact = residuals.is_exact();
        let is_censored =
            residuals.observed.iter().any(|own| own.measured_rows(problem).count() < own.count());
        let verdict = |grade, sentence: &str| Self { grade, sentence: sentence.into() };
        // R² sees only the cells within the limits, which may be a small and flat part of the curve.
        let follows = match r_squared_in_words(goodness).filter(|_| !is_censored) {
            _ if is_exact => "the model meets the data to within rounding".into(),
            Some(r_squared) => format!("the model follows the data ({r_squared})"),
            None => String::from("the model follows the data"),
        };
        let but = |grade: Grade, reservation: &str| {
            verdict(grade, &format!("A {} fit: {follows}, but {reservation}.", grade.key()))
        };
        let is_below = |p: f64, level: f64| !is_exact && p < level;
        let pattern_p = goodness.p_values.pattern;
        match warnings.first().map(|warning| warning.kind) {
            Some(WarningKind::NotFitted) => {
                verdict(Grade::Doubtful, "No fit: the model is only evaluated, at the given values.")
            }
            Some(WarningKind::NotConverged) => {
                verdict(Grade::Doubtful, "An unfinished fit: these are not yet the best estimates.")
            }
            Some(WarningKind::SolverDisagreement) => {
                verdict(Grade::Doubtful, "A doubtful fit: a more accurate solve does not confirm its curves.")
            }
            Some(WarningKind::PoorFit) => verdict(
                Grade::Poor,
                "A poor fit: the model misses the data, so do not rely on its estimates.",
            ),
            Some(WarningKind::TooFewPoints) => {
                verdict(Grade::Doubtful, "A doubtful fit: there are too few measurements to judge it.")
            }
            Some(WarningKind::NoStandardErrors) => {
                verdict(Grade::Doubtful, "A doubtful fit: its uncertainty could not be worked out.")
            }
            Some(WarningKind::NotIdentifiable) if problem.is_population() => {
                but(Grade::Doubtful, "the data leave some values undetermined")
            }
            Some(WarningKind::NotIdentifiable) => {
                let lacking = estimates.iter().filter(|estimate| !estimate.is_determined).count();
                but(
                    Grade::Doubtful,
                    &format!(
                        "the data leave {lacking} of the {} fitted values undetermined",
                        estimates.len()
                    ),
                )
            }
            Some(WarningKind::SearchUnsettled) => {
                but(Grade::Doubtful, "the search could not confirm that this is the best optimum")
            }
            Some(WarningKind::OtherOptimum) => but(Grade::Doubtful, "quite different values do so too"),
            Some(WarningKind::UnseenCycles) => {
                but(Grade::Doubtful, "only by cycling between the measurements")
            }
            Some(WarningKind::StepError) => {
                but(Grade::Fair, "the error of its fixed steps bends the estimates")
            }
            Some(WarningKind::RunningTotal) => {
                but(Grade::Fair, "if they are a running total, the intervals are far too narrow")
            }
            Some(WarningKind::Pattern) if is_a_drift(&warnings[0]) => verdict(
                Grade::Doubtful,
                "A doubtful fit: what the curve misses is put down to drifting errors, so do not rely on its estimates.",
            ),
            Some(WarningKind::Pattern) => {
                but(Grade::Fair, "the residuals show a pattern, so the intervals are too narrow")
            }
            Some(WarningKind::LackOfFit) => {
                but(Grade::Fair, "replicates miss the curve together, so the intervals are too narrow")
            }
            Some(WarningKind::WrongNoise) => {
                but(Grade::Fair, "the noise is not as assumed, so the intervals do not hold")
            }
            Some(WarningKind::AtLimit) => but(Grade::Fair, "a limit holds it back"),
            Some(WarningKind::OneExperiment) => {
                but(Grade::Fair, "as one experiment, and not as a population")
            }
            Some(WarningKind::NoSpread) => but(Grade::Fair, "it has more variation than the data show"),
            Some(WarningKind::PriorDecides) => but(Grade::Fair, "some estimates rest on their priors"),
            Some(WarningKind::SignChanged) => but(Grade::Fair, "only with signs other than those expected"),
            Some(WarningKind::WeaklyDetermined) => but(Grade::Fair, "some estimates are very uncertain"),
            _ if is_below(goodness.p_values.chi_square, SIGNIFICANT) => {
                but(Grade::Fair, "the data scatter more than their standard deviations allow")
            }
            _ if is_below(goodness.shapiro_p, SIGNIFICANT) => but(
                Grade::Fair,
                "the errors do not have the assumed distribution, so the intervals are approximate",
            ),
            _ => {
                let residuals = if is_exact || pattern_p.is_nan() {
                    String::new()
                } else {
                    format!(" the residuals show {},", describe_pattern(pattern_p.max(PATTERN_LEVEL)))
                };
                verdict(
                    Grade::Good,
                    &format!("A good fit: {follows},{residuals} and every fitted value is determined."),
                )
            }
        }
    }
}
