//! The quantity that a fit minimises.

/// What the `rss` of an outcome, an iteration or an optimum is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    /// The residual sum of squares.
    SumOfSquares,
    /// Minus twice the log-likelihood, which may be negative.
    Likelihood {
        /// The number of measurements.
        points: usize,
    },
    /// The same with the log density of the priors added to the log-likelihood.
    Posterior {
        /// The number of measurements.
        points: usize,
    },
}

impl Criterion {
    /// Its name in a label or a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::SumOfSquares => "RSS",
            Self::Likelihood { .. } => "−2 log L",
            Self::Posterior { .. } => "−2 log posterior",
        }
    }

    /// Whether it is a likelihood.
    pub fn is_likelihood(self) -> bool {
        self != Self::SumOfSquares
    }

    /// Whether priors are part of it.
    pub fn has_priors(self) -> bool {
        matches!(self, Self::Posterior { .. })
    }

    /// The rise from `value` that is as much worse as an RSS that grows by this share.
    pub fn margin(self, value: f64, share: f64) -> f64 {
        match self {
            Self::SumOfSquares => share * value,
            Self::Likelihood { points } | Self::Posterior { points } => share * points as f64,
        }
    }
}
