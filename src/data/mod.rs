//! Files to tables, and tables to experiments.

mod experiment;

pub use experiment::{Experiment, Origin, Series, Signal};
