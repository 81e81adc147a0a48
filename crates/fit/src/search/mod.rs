//! Ways to find the best of many minima. Start with `global.rs`; its numbers are in [`crate::tuning`].

mod aliasing;
mod brief;
mod global;
mod grid;
mod inspection;
mod kinship;
mod large;
mod minima;
mod paces;
mod random;
mod spikes;
mod start;
mod thinning;

pub(crate) use aliasing::Candidate;
pub use aliasing::Variation;
pub use brief::BriefFit;
pub(crate) use global::global_search;
pub(crate) use grid::best_grid_point;
#[cfg(test)]
pub(crate) use paces::of_hidden_states;
pub(crate) use thinning::Thinned;
