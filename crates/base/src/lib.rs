//! Provides what every other crate of Phasefit shares.
//!
//! That is the types of an experiment, background jobs and their cancellation, number formatting, text
//! decoding and atomic file writing.
//!
//! Start with [`Experiment`], the form in which measurements reach a fit. Then read [`Cancel`] and
//! [`jobs::Job`], which all long work uses. The other modules are small and independent.

mod atomic;
mod cancel;
pub mod decode;
mod experiment;
pub mod jobs;
pub mod markup;
pub mod number;

pub use atomic::{target_of, write_atomically};
pub use cancel::Cancel;
pub use experiment::{Censoring, Dose, Experiment, Origin, Prelude, Series, Signal};
