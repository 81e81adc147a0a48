//! What the user can choose about a fit.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Optimizer {
    /// The global search, which needs no start values.
    #[default]
    Auto,
    TrustRegion,
    NelderMead,
}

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

/// Where local fits begin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Starts {
    /// The model's start values.
    #[default]
    Given,
    /// The best point of a grid over the limits: `points` on each axis, unless `points_by_label` has its own.
    Grid { points: usize, points_by_label: Vec<(String, usize)> },
    /// This many random starts.
    Random(usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FitOptions {
    pub optimizer: Optimizer,
    pub errors: ErrorModel,
    pub starts: Starts,
    /// Fit only this state's equation, against the other states' measurements.
    pub only: Option<String>,
    /// Stop when the parameters change by less than this share.
    pub parameter_tolerance: f64,
    /// Stop when the RSS changes by less than this share.
    pub rss_tolerance: f64,
    /// `None` leaves the cap to the optimiser.
    pub max_iterations: Option<usize>,
    pub max_evaluations: Option<usize>,
    /// Multiplies the work that the global search may do. Search longer raises it.
    pub effort: u32,
    pub seed: u64,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            optimizer: Optimizer::Auto,
            errors: ErrorModel::Constant,
            starts: Starts::Given,
            only: None,
            parameter_tolerance: 1e-8,
            rss_tolerance: 1e-8,
            max_iterations: None,
            max_evaluations: None,
            effort: 1,
            seed: 1,
        }
    }
}
