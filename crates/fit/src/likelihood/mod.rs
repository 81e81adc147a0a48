//! How measurements scatter around a model, and the residuals that follow from that.

mod error_model;
mod residuals;

pub use error_model::ErrorModel;
pub(crate) use residuals::{Residuals, SMALLEST_RATIO};
