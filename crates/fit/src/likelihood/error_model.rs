//! The kinds of measurement error that a fit can assume.

use serde::{Deserialize, Serialize};

/// What a fit assumes about the errors of the measurements.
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
    /// Differences relative to the model's value.
    Proportional,
}
