//! Drives a stepper through a scenario, from one break to the next.
//!
//! `state.rs` has the memory of a solve and `run.rs` its main loop. `stepping.rs` takes and reviews the steps
//! between two breaks, `breaks.rs` passes a break, `delays.rs` its echoes,
//! `doses.rs` gives the doses of a table, `settling.rs` finds steady states,
//! `contacts.rs` lets a solution slide or rest on a surface, and
//! `recovery.rs` finds a way on where a step fails.

mod breaks;
mod contacts;
mod delays;
mod doses;
mod recovery;
mod run;
mod settling;
mod state;
mod stepping;
mod switching;

pub use run::FEWEST_STATES_FOR_BDF;
pub use state::Integrator;
