//! The bifurcation diagram: what is computed for it, its figure, and its words.
//!
//! [`Choices`] resolves the settings against the model. A [`BifurcationRequest`] keys the cache and gives a
//! [`Found`], which a [`BifurcationPlot`] draws together with the present values. [`section`] shows the sequence.

mod choices;
mod elsewhere;
mod layers;
mod nearness;
mod plot;
mod request;
#[cfg(test)]
mod tests;

pub use choices::{AutoSweeps, Choices};
pub use elsewhere::Elsewhere;
pub use nearness::nearness;
pub use plot::{BifurcationPlot, section};
pub use request::{BifurcationRequest, Found, Outcome};
