//! Mixed effects: the typical values of a population, and how its experiments vary around them.
//!
//! The likelihood of an experiment is an integral over its own values. It is taken by Laplace's method with
//! Fisher's information as the curvature, which for normal noise is the method called FOCE with interaction.
//!
//! | File | Its job |
//! |---|---|
//! | `coordinates.rs` | The scales on which the optimiser moves every value |
//! | `subject.rs` | One experiment's most likely values, and its part of the likelihood and the gradient |
//! | `marginal.rs` | Their sum over all experiments, on all cores |
//! | `descent.rs` | The maximum of that, and the curvature there |
//! | `summary.rs` | The result in the user's units |
//! | `run.rs` | Start values from a pooled fit, and the choice between optima |

mod coordinates;
mod descent;
mod marginal;
mod run;
mod subject;
mod summary;

pub use summary::{Population, PopulationValue, Quantity};
