//! The public interface. Its types are its own, so that the engine behind them is free to change.

mod data;
mod error;
mod fit;
mod model;
mod simulate;

pub use data::Data;
pub use error::{Error, ErrorKind};
pub use fit::{ErrorModel, Estimate, Fit, FitOptions, Optimizer, Warning};
pub use model::Model;
pub use simulate::{Method, Solution, SolverOptions};
