//! A fitting problem, and its objective function with the Jacobian.

mod definition;
mod normal;
mod objective;
mod one_equation;
mod prediction;
mod sampler;

pub use definition::Problem;
pub(crate) use normal::NormalEquations;
pub(crate) use objective::Failure;
pub use objective::{JacobianBlock, Objective};
pub(crate) use sampler::Relaxation;
