//! A fitting problem, and its objective function with the Jacobian.

mod compiled;
mod definition;
mod linearisation;
mod noise;
mod normal;
mod objective;
mod one_equation;
mod prediction;
mod sampler;
mod solving;
mod terms;

pub use definition::Problem;
pub use linearisation::JacobianBlock;
pub use noise::Explained;
pub(crate) use normal::NormalEquations;
pub(crate) use objective::Failure;
pub use objective::Objective;
pub(crate) use sampler::Relaxation;
pub(crate) use terms::Terms;
