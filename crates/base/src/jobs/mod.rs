//! Runs work on other threads, and passes its progress and results back over channels.

mod job;
mod latest;
#[cfg(test)]
mod tests;
mod workers;

pub use job::{Job, News, Reporter, run_detached};
pub use latest::Latest;
pub use workers::Workers;
