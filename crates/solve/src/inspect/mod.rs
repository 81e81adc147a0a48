//! Looks into a step for what its stages may have missed: a switch, a sharp feature or a pole.

mod bounds;
mod curve;
mod locator;
mod poles;
mod resolution;

pub use curve::{Curve, CurveRoom};
pub use locator::Locator;
pub use poles::Poles;
pub use resolution::Resolution;
