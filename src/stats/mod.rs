//! Uncertainty and goodness of fit.

mod advice;
mod analysis;
mod bands;
mod bootstrap;
mod combination;
pub mod compare;
mod covariance;
mod distributions;
mod findings;
mod goodness;
mod identifiability;
mod nesting;
mod normality;
mod outliers;
mod profile;
mod residuals;
mod rivals;
mod runaway;
mod runs;
#[cfg(test)]
pub mod tests;
mod verdict;
mod warnings;

pub use analysis::{Analysis, analyse};
pub use bands::Band;
pub use bootstrap::Bootstrap;
pub use findings::{Findings, p_cell};
pub use profile::{Profile, Profiles};
pub use verdict::Grade;
pub use warnings::{Remedy, Warning, WarningKind};
