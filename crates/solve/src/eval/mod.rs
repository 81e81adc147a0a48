//! Expression graph to something fast to call.
//!
//! Expressions become a tape, which is interpreted at first and compiled to machine code once it
//! proves hot. A [`Function`] adds derivatives, and a [`System`] holds every function that a solve needs.

mod builder;
mod dynamics;
mod function;
mod machine;
mod program;
mod switches;
mod system;
mod tape;
#[cfg(test)]
mod tests;

pub(crate) use builder::INPUT_SLOTS;
pub use dynamics::Dynamics;
pub(crate) use dynamics::{Reset, Timing};
pub use function::{Evaluator, Function, Layout};
pub(crate) use switches::Switches;
pub use system::System;
