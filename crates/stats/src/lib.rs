//! Uncertainty and goodness of fit.

mod advice;
mod analysis;
mod bands;
mod bootstrap;
mod combination;
pub mod compare;
mod covariance;
mod diagnostics;
mod distributions;
mod estimate;
mod findings;
mod goodness;
mod identifiability;
mod linearised;
mod nesting;
mod normality;
mod outliers;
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

pub use analysis::{Analysis, analyse};
pub use bands::Band;
pub use bootstrap::Bootstrap;
pub use distributions::{mean, root_mean_square};
pub use estimate::Estimate;
pub use findings::{Findings, statistics};
pub use normality::normal_score;
pub use outliers::Outlier;
pub use profile::{End, Profile, Profiles};
pub use residuals::{Observed, Residuals};
pub use verdict::Grade;
pub use warning::{Remedy, Warning, WarningKind};
