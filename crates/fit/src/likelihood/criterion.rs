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
}

impl Criterion {
    /// Its name in a label or a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::SumOfSquares => "RSS",
            Self::Likelihood { .. } => "−2 log L",
        }
    }

    /// Whether it is a likelihood.
    pub fn is_likelihood(self) -> bool {
        self != Self::SumOfSquares
    }

    /// The rise from `value` that is as much worse as an RSS that grows by this share.
    pub fn margin(self, value: f64, share: f64) -> f64 {
        match self {
            Self::SumOfSquares => share * value,
            Self::Likelihood { points } => share * points as f64,
        }
    }
}
