//! Integrators, dense output, sensitivities and events.
//!
//! A [`stepper`] takes one step at a time. The [`Integrator`] drives it from break to break and hands each
//! step to an [`Observer`]; [`trace`] and [`sample`] are the observers that most callers want.

pub mod dormand_prince;
mod error;
pub mod eval;
mod events;
mod fixed_grid;
mod fixed_schemes;
mod fixed_stepper;
mod inputs;
mod integrator;
mod lu;
mod radau;
mod scenario;
mod settings;
mod stepper;
mod switching;
#[cfg(test)]
mod tests;
mod tolerance;
mod trace;
mod vector;

pub use error::{Cause, SolveError};
pub use fixed_grid::{MOST_FIXED_STEPS, fixed_step_count};
pub use inputs::input_at;
pub use integrator::{Integrator, Observer, Step};
pub use scenario::{Budget, Scenario, Work};
pub use settings::{FixedStep, Interpolation, Method, SolverSettings};
pub use trace::{Trace, evenly_spaced, sample, trace};
