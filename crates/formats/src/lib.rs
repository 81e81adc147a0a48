//! Converts between Phasefit's model text and the formats of other programs.
//!
//! Start with [`read_file`] in `model_file.rs`, which opens a model file and has `simfit/`, `xpp/`, `sbml/` or
//! `petab/` convert it. Then read [`script`], which exports a model to Python, R or MATLAB, and [`typeset`], which
//! writes its equations as LaTeX or MathML.

mod greek;
mod model_file;
mod petab;
mod sbml;
pub mod script;
mod simfit;
pub mod typeset;
mod xpp;

pub use model_file::{
    ImportedTable, ModelFile, TimeRange, is_model_file, is_problem_file, read_file, read_file_for,
};
pub use petab::export::{Study, export_petab};
pub use sbml::export::{Exported, Source, export_sbml};
pub use simfit::with_simfit_limits;
