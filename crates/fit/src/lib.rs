//! Fits a model to measurements: least squares and likelihoods, the search that needs no start values, and studies of solvers.
//!
//! Start with [`Problem`], which checks a model against its data, and [`Problem::fit`] in `run.rs`. Each module
//! uses only those above it:
//!
//! | Module | Its job |
//! |---|---|
//! | `tuning` | Every number that steers the search, with its reason |
//! | `prior` | A prior within its limits |
//! | `design`, `intervals` | Where each unknown and each measurement stands |
//! | `likelihood` | Residuals, and the likelihood of each kind of noise |
//! | `guess` | Start values from the equations and the data |
//! | `problem` | The objective function and its Jacobian |
//! | `local` | Trust-region least squares and Nelder-Mead |
//! | `search` | Multistart, a grid and random starts |
//! | `population` | Mixed effects |
//! | `phases` | Phases in their principal range |
//! | `verify` | A second solve of the fitted curves |
//! | [`study`] | Comparisons of solvers, and simulated data |

mod design;
mod guess;
mod intervals;
mod likelihood;
mod local;
mod options;
mod outcome;
mod phases;
mod population;
mod prior;
mod problem;
mod progress;
mod run;
mod search;
pub mod study;
mod swings;
#[cfg(test)]
mod tests;
mod tuning;
mod verify;

pub use design::start_time;
pub use guess::typical_values;
pub use likelihood::{Criterion, Distribution, ErrorModel, FittedNoise, HeldNoise, NoiseGroup, NoiseSource};
pub use options::{FitOptions, Optimizer, Starts};
pub use outcome::{Ending, FitError, Iteration, Optimum, Outcome, Progress, Search, SolverDoubt, Unknown};
pub use population::{Population, PopulationValue, Quantity};
pub use prior::TruncatedPrior;
pub use problem::{Explained, JacobianBlock, Objective, Problem};
pub use search::{BriefFit, Variation};
