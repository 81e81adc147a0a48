//! Optimisers that descend from one start to the nearest minimum.

mod chosen;
mod nelder_mead;
mod options;
mod point;
pub(crate) mod trust_region;
mod trust_step;

pub(crate) use options::{LocalFit, LocalOptions};
