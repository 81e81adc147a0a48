//! Measures how uncertain a fit's estimates are, and judges how far the fit can be trusted.
//!
//! An *unknown* is one value that the fit estimates, named by its index in `Problem::unknowns`. A *row* is
//! one measurement, named by its index in `Problem::measured`. RSS is the residual sum of squares,
//! and under a likelihood an `rss` is −2 log L. The *estimates* are the unknowns and then the noise values.
//!
//! Read in this order:
//!
//! 1. `analysis.rs`: [`analyse`] linearises a fit once and returns an [`Analysis`].
//! 2. `covariance.rs` and `identifiability.rs`: the standard errors, and which unknowns cannot have one.
//!    `errors.rs` adds what fitted noise and held starts do to them.
//! 3. `goodness.rs`, `checks/`, `diagnostics.rs` and `verdict.rs`: the statistics, the [`Warning`]s and the [`Grade`].
//! 4. `findings/mod.rs`: [`Findings`] joins the analysis with the results of further fits, which are profile
//!    likelihood (`profiling.rs`), the bootstrap (`resampling.rs`) and a posterior (`posterior/`). `population/` analyses
//!    mixed effects in place of steps 1 and 2.
//! 5. [`compare`]: the choice between models that were fitted to the same data.

mod analysis;
mod bands;
mod bootstrap;
mod checks;
mod combination;
pub mod compare;
mod covariance;
mod diagnostics;
mod distributions;
mod errors;
mod estimate;
mod findings;
mod goodness;
mod held_starts;
mod identifiability;
mod linearised;
mod nesting;
mod noise;
mod normality;
mod outliers;
mod population;
mod posterior;
mod priors;
mod profile;
mod profiling;
mod resampling;
mod residuals;
mod rivals;
mod runaway;
mod runs;
#[cfg(test)]
mod tests;
mod undetermined;
mod verdict;
mod warning;
mod widening;

pub use analysis::{Analysis, analyse};
pub use bands::Band;
pub use bootstrap::Bootstrap;
pub use distributions::{mean, root_mean_square};
pub use estimate::Estimate;
pub use findings::{Findings, statistics};
pub use noise::NoiseValue;
pub use normality::normal_score;
pub use outliers::Outlier;
pub use population::{Percentile, PredictiveCheck, Variability, Variation};
pub use posterior::{Posterior, Sampled, Sampling, Summary};
pub use profile::{End, Profile, Profiles};
pub use residuals::{Observed, Residuals};
pub use verdict::{Grade, Verdict};
pub use warning::{Remedy, Warning, WarningKind};
