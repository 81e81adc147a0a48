//! The phase portrait: what is computed for it, and its figure.
//!
//! A [`Stage`] resolves the settings against the model. The parts change at different rates, so each has a
//! request that keys its cache. A [`Picture`] puts the results together without copying their points.
//! [`section`] shows the whole sequence.

mod backdrop;
mod framing;
mod landmarks;
mod picture;
mod report;
mod stage;
#[cfg(test)]
mod tests;
mod tracks;

pub use backdrop::{Backdrop, BackdropRequest, MOST_ARROWS};
pub use framing::{Framing, Measured, MeasuredRequest};
pub use landmarks::{Landmarks, LandmarksRequest, equilibrium_table};
pub use picture::{Handle, Picture};
pub use report::section;
pub use stage::Stage;
pub use tracks::{Course, Track, Tracks, TracksRequest};
