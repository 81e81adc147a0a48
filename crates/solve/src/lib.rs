//! Solves a model's equations, with their sensitivities to its parameters.
//!
//! [`eval`] turns the expression graph into functions that are fast to call. A stepper takes one step at a time,
//! and the [`Integrator`] drives it from one discontinuity to the next and hands each step to an [`Observer`].
//! `inspect/` bounds each step from the equations, so that nothing is stepped over. `past/` keeps the solution
//! for delays.
//! Start with [`sample`] and [`trace()`], which most callers want, and then read `integrator/`.

mod bdf;
mod check;
pub mod dormand_prince;
mod dose_schedule;
mod error;
pub mod eval;
mod events;
mod fixed_grid;
mod fixed_schemes;
mod fixed_stepper;
mod inputs;
mod inspect;
mod integrator;
mod intervals;
mod lu;
mod observer;
mod past;
mod radau;
mod scenario;
mod settings;
mod stepper;
#[cfg(test)]
mod tests;
mod time;
mod tolerance;
mod trace;
mod vector;

pub use check::{Doubt, MAX_TIGHTENINGS, budget_for};
pub use error::{Cause, SolveError};
pub use fixed_grid::{MAX_FIXED_STEPS, fixed_step_count};
pub use inputs::input_at;
pub use integrator::{FEWEST_STATES_FOR_BDF, Integrator};
pub use observer::{Observer, Step};
pub use scenario::{Budget, Scenario, Work};
pub use settings::{FixedStep, Interpolation, Method, SolverSettings};
pub use tolerance::Scales;
pub use trace::{Trace, checked_sample, checked_trace, evenly_spaced, sample, stepped_trace, trace};
