//! Expression graph to something fast to call.
//!
//! Expressions become a [`tape`], which is interpreted at first and compiled to [`machine`] code once it
//! proves hot. A [`Function`] adds derivatives, and a [`System`] holds every function that a solve needs.

mod dynamics;
mod function;
mod machine;
mod program;
mod switches;
mod system;
mod tape;
#[cfg(test)]
mod tests;

pub use dynamics::{Dynamics, Reset, Timing};
pub use function::{Evaluator, Function, Layout};
pub use switches::Switches;
pub use system::{INPUT_SLOTS, System};
