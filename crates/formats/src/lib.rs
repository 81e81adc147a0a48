//! Converts between Phasefit's model text and the formats of other programs.
//!
//! Start with [`read_file`] in `model_file.rs`, which opens a model file and has `simfit/` or `xpp/`
//! convert it if it is SimFit's or XPPAUT's. Then read [`script`], which exports a model to Python, R or MATLAB, and [`typeset`], which
//! writes its equations as LaTeX or MathML.

mod greek;
mod model_file;
pub mod script;
mod simfit;
pub mod typeset;
mod xpp;

pub use model_file::{ModelFile, TimeRange, is_model_file, read_file};
pub use simfit::with_simfit_limits;
