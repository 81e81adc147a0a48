//! Suggests equations from measurements: a short ranked list of models, each found by fitting its trajectories.
//!
//! Start with [`Request`] and [`suggest`] in `search.rs`. Each module uses only those above it:
//!
//! | Module | Its job |
//! |---|---|
//! | `tuning` | Every number that steers the search, with its reason |
//! | `request`, `data` | What is asked, and the measurements that the search sees |
//! | `noise` | The score of a model's curves |
//! | `term`, `library` | The terms that may be added |
//! | `pieces`, `base`, `writing` | The text that a model begins from, and the text of its variants |
//! | `trial` | One variant, fitted |
//! | `path`, `response`, `regression`, `linear`, `screen` | A linear forecast of which variants are worth a fit |
//! | `probe`, `answer` | The list for the user, and where its models part |
//! | `search` | The rounds of screening and fitting |

mod answer;
mod base;
mod data;
mod library;
mod linear;
mod noise;
mod path;
mod pieces;
mod probe;
mod regression;
mod request;
mod response;
mod screen;
mod search;
mod term;
#[cfg(test)]
mod tests;
mod trial;
mod tuning;
mod writing;

pub use answer::{Answer, Candidate, Caveat};
pub use base::obstacle;
pub use probe::{Curves, Parting, Probe};
pub use request::{Family, Known, Request, Start};
pub use search::suggest;
