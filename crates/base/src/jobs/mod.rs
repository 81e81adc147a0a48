//! Work on other threads: requests in, progress and results out, over crossbeam channels.

mod job;
mod latest;
#[cfg(test)]
mod tests;
mod workers;

pub use job::{Job, News, Reporter};
pub use latest::Latest;
pub use workers::Workers;
