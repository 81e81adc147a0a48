//! The kinds of measurement error that a fit can assume.

use phasefit_model::NoiseKind;
use serde::{Deserialize, Serialize};

/// What a fit assumes about the errors of the series that have no `measure` line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ErrorModel {
    /// The plain sum of squares, weighted where the data give standard deviations.
    #[default]
    Constant,
    /// A variance for each series, by maximum likelihood.
    PerSeries,
    /// Differences of logarithms.
    Log,
    /// The gamma deviance: differences relative to the model's value, with one spread for all series.
    Proportional,
    /// As `measure … as normal` for each series.
    Normal,
    /// As `measure … as lognormal`.
    Lognormal,
    /// As `measure … as laplace`.
    Laplace,
    /// As `measure … as student`.
    Student,
    /// As `measure … as combined`.
    Combined,
    /// As `measure … as poisson`.
    Poisson,
    /// As `measure … as negative_binomial`.
    NegativeBinomial,
}

impl ErrorModel {
    /// The distribution of the measurements.
    pub fn kind(self) -> NoiseKind {
        match self {
            Self::Constant | Self::PerSeries | Self::Normal => NoiseKind::Normal,
            Self::Log | Self::Lognormal => NoiseKind::Lognormal,
            Self::Proportional => NoiseKind::Gamma,
            Self::Laplace => NoiseKind::Laplace,
            Self::Student => NoiseKind::Student,
            Self::Combined => NoiseKind::Combined,
            Self::Poisson => NoiseKind::Poisson,
            Self::NegativeBinomial => NoiseKind::NegativeBinomial,
        }
    }

    /// Whether all series share one size of noise.
    pub fn is_pooled(self) -> bool {
        matches!(self, Self::Constant | Self::Log | Self::Proportional)
    }

    /// Whether the fit is by least squares, unless a `measure` line or a censored cell asks for more.
    pub fn is_least_squares(self) -> bool {
        self.is_pooled() || self == Self::PerSeries
    }
}
