//! What the user can choose about a fit.

use serde::{Deserialize, Serialize};

use crate::likelihood::ErrorModel;

/// The method that looks for the best fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Optimizer {
    /// The global search, which needs no start values.
    #[default]
    Auto,
    /// One local fit by bounded trust-region least squares.
    TrustRegion,
    /// One local fit by the simplex method, which uses no derivatives.
    NelderMead,
    /// No fit: the model is evaluated at its start values, and only the noise values are fitted.
    None,
}

impl Optimizer {
    /// Returns the name that the user sees.
    pub const fn label(self) -> &'static str {
        match self {
            Self::Auto => "Automatic search",
            Self::TrustRegion => "Trust region",
            Self::NelderMead => "Nelder-Mead",
            Self::None => "No fit",
        }
    }
}

/// Where local fits begin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Starts {
    /// The model's start values.
    #[default]
    Given,
    /// The best point of a grid over the limits.
    Grid {
        /// The points on each axis that has no count of its own.
        points: usize,
        /// The counts of single axes, by the label of their unknown.
        points_by_label: Vec<(String, usize)>,
    },
    /// This many random starts.
    Random(usize),
}

/// The user's choices about a fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FitOptions {
    /// The method that looks for the best fit.
    pub optimizer: Optimizer,
    /// What is assumed about the errors of the series that have no `measure` line.
    pub errors: ErrorModel,
    /// Where local fits begin.
    pub starts: Starts,
    /// Fit only this state's equation, against the other states' measurements.
    pub only: Option<String>,
    /// Stop when the parameters change by less than this share.
    pub parameter_tolerance: f64,
    /// Stop when the RSS changes by less than this share.
    pub rss_tolerance: f64,
    /// The cap on accepted steps. `None` leaves it to the optimiser.
    pub max_iterations: Option<usize>,
    /// The cap on solves. `None` leaves it to the optimiser.
    pub max_evaluations: Option<usize>,
    /// Multiplies the work that the global search may do. Search longer raises it.
    pub effort: u32,
    /// The seed of all random numbers. One seed gives one result.
    pub seed: u64,
    /// Whether like problems were found from most starts, so that the search may stop after few.
    #[serde(skip)]
    pub is_known_easy: bool,
    /// Whether values that vary are fitted as shared ones, which is how a population finds its start.
    #[serde(skip)]
    pub is_pooled: bool,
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
            is_known_easy: false,
            is_pooled: false,
        }
    }
}
