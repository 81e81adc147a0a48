//! How measurements scatter around a model, and the objective that follows from that.
//!
//! Least squares has its own quick path in `residuals.rs`. Any other fit goes through these, in order:
//!
//! | File | Its job |
//! |---|---|
//! | `distribution.rs`, `tails.rs` | One measurement's density, score, information and tail areas |
//! | `groups.rs`, `validity.rs` | Which series share which noise, and whether the data suit it |
//! | `scatter.rs` | The distribution of each measurement, given the model's values |
//! | `concentration.rs` | The best noise values for those, so that no optimiser has to move them |
//! | `scoring.rs` | The rows of Fisher scoring, which take the place of weighted residuals |

mod concentration;
mod criterion;
mod distribution;
mod error_model;
mod groups;
mod peak;
mod residuals;
mod scatter;
mod scoring;
mod tails;
mod validity;

pub use concentration::{FittedNoise, HeldNoise};
pub use criterion::Criterion;
pub use distribution::Distribution;
pub use error_model::ErrorModel;
pub(crate) use groups::NoiseModel;
pub use groups::{NoiseGroup, NoiseSource};
pub(crate) use residuals::{Residuals, SMALLEST_RATIO};
pub(crate) use scatter::Scatter;
pub(crate) use scoring::{Purpose, Row};
