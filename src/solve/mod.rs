//! Integrators, dense output, sensitivities and events.

mod settings;

pub use settings::{FixedStep, Interpolation, Method, SolverSettings};
