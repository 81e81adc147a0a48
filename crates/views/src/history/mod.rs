//! Earlier fits, ranked in a table and drawn over the present one.

mod comparison;
mod differences;
mod overlay;
#[cfg(test)]
mod tests;

pub use comparison::Comparison;
pub use overlay::OverlayRequest;
