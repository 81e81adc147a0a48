//! Residuals, optimisers and the global search.

mod aliasing;
mod design;
mod grid;
mod guess;
mod inspection;
mod magnitudes;
mod nelder_mead;
mod normal;
mod objective;
mod one_equation;
mod options;
mod outcome;
mod point;
mod prediction;
mod problem;
mod residuals;
mod run;
mod sampler;
mod search;
mod strategy;
pub mod study;
mod tally;
#[cfg(test)]
mod tests;
mod thinning;
mod trust_region;
mod trust_step;

pub use aliasing::ALIASED;
pub use design::start_time;
pub use guess::typical_values;
pub use objective::{JacobianBlock, Objective};
pub use options::{ErrorModel, FitOptions, Optimizer, Starts};
pub use outcome::{Ending, FitError, Iteration, Optimum, Outcome, Progress, Search, Unknown};
pub use problem::Problem;
