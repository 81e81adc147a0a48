//! Every number that steers the search for start values, with its reason.
//!
//! They were chosen on the families of the `search` benchmark. Run it before and after changing one.

pub mod aliasing;
pub mod brief;
pub mod budget;
pub mod frequencies;
pub mod large;
pub mod minima;
pub mod signs;
pub mod sizes;
pub mod spikes;
pub mod stages;
pub mod starts;
pub mod stopping;
pub mod thinning;
