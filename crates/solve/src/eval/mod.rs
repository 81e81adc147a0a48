//! Expression graph to something fast to call.
//!
//! Expressions become a tape, which is interpreted at first and compiled to machine code once it proves hot. A
//! [`Function`] adds derivatives, and [`Dynamics`] holds every function that a solve needs. The other files read
//! the equations for what could mislead a solver: switches, sharp features, singularities and states that regrow.

mod builder;
mod coincidence;
mod delays;
mod dynamics;
mod enclosure;
mod features;
mod flow;
mod function;
mod interval;
mod machine;
mod magnitude;
mod program;
mod reach;
mod reading;
mod regrowth;
mod settling;
mod singularities;
mod sliding;
mod switches;
mod system;
mod tape;
#[cfg(test)]
mod tests;

pub(crate) use builder::INPUT_SLOTS;
pub(crate) use delays::{Delays, Origin};
pub use dynamics::Dynamics;
pub(crate) use dynamics::{Reset, Timing};
pub(crate) use enclosure::{Enclosure, IntervalEvaluator, Levels};
pub(crate) use features::{Feature, Features, Shape};
pub(crate) use flow::Flow;
pub use function::{Evaluator, Function, Layout};
pub use interval::{Interval, Regularity};
pub use reading::Joiner;
pub(crate) use regrowth::StateKind;
pub(crate) use settling::SettlingDynamics;
pub(crate) use sliding::{CONSTRAINT_VALUES, Contact, GUARDS, Rest, SlidingFlow};
pub(crate) use switches::Switches;
pub use system::System;
