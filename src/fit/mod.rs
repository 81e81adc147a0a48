//! Residuals, optimisers and the global search.

mod options;
mod outcome;

pub use options::{ErrorModel, FitOptions, Optimizer, Starts};
pub use outcome::{Ending, FitError, Iteration, Optimum, Outcome, Progress, Search, Unknown};
