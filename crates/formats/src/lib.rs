//! Other programs' files, to and from Phasefit's model text.
//!
//! Start with [`read_file`], which opens a model in any format that is known, and with [`script`].

mod greek;
mod model_file;
pub mod script;
mod simfit;
pub mod typeset;

pub use model_file::{TimeRange, is_model_file, read_file};
pub use simfit::with_simfit_limits;
