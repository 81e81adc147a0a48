//! The phase portrait: what is computed for it, and its figure.
//!
//! A [`PortraitContext`] resolves the settings against the model. The parts change at different rates, so each has a
//! request that keys its cache. A [`PortraitPlot`] puts the results together without copying their points.
//! [`section`] shows the whole sequence.

mod auto_range;
mod context;
mod flow_field;
mod invariant_sets;
mod line;
mod overlays;
mod picture;
mod report;
mod space;
#[cfg(test)]
mod tests;
mod trajectories;

pub use auto_range::{AutoRange, Measured, MeasuredRequest};
pub use context::PortraitContext;
pub use flow_field::{FlowField, FlowFieldRequest, MAX_ARROWS};
pub use invariant_sets::{InvariantSets, InvariantSetsRequest, equilibrium_table};
pub use picture::{Handle, PortraitPlot};
pub use report::section;
pub use trajectories::{Trajectories, TrajectoriesRequest, Trajectory, TrajectoryRequest};
