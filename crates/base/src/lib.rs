//! What every other crate shares: numbers as text, cancelling, jobs, safe writing and the types of an experiment.
//!
//! Start with [`Experiment`], the form in which measurements reach a fit, and with [`jobs`].

mod atomic;
mod cancel;
pub mod decode;
mod experiment;
pub mod jobs;
pub mod markup;
pub mod number;

pub use atomic::write_atomically;
pub use cancel::Cancel;
pub use experiment::{Experiment, Origin, Series, Signal};
