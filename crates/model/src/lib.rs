//! Compiles the text of a model into a checked [`Model`], and edits that text.
//!
//! Start with [`Model`] in `checked.rs`, which the other crates work with, and with [`Graph`] in `graph.rs`,
//! which holds its expressions. Then follow [`parse`] in `check/mod.rs`: `syntax/` turns text into the
//! statements of [`tree`], and `check/` resolves their names and lowers them to the graph. Each stage reports
//! problems as a [`Diagnostic`].
//!
//! [`Differentiator`] takes symbolic derivatives, [`edit`] rewrites the text, and [`highlight()`] classifies
//! it for colouring.

mod builtin;
pub mod capacity;
mod check;
mod checked;
mod derivative;
mod diagnostic;
pub mod edit;
mod graph;
mod highlight;
mod measure;
mod operator;
mod prior;
mod syntax;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;

pub use builtin::Builtin;
pub use check::parse;
pub use checked::{
    Dosing, Event, EventOptions, Formula, Limits, Model, Parameter, Role, Route, Setting, Settling, State,
    Trigger,
};
pub use derivative::Differentiator;
pub use diagnostic::{Diagnostic, Fix, Severity, Span, is_line_end};
pub use graph::{Expr, Graph, Node, Variable};
pub use highlight::{Class, highlight};
pub use measure::{Dependence, Measure, NoiseKind, Reading, Sample, Spread};
pub use operator::{Binary, Unary};
pub use prior::{Effect, Family, NoisePrior, Prior};
pub use syntax::characters::folded;
pub use syntax::{is_free_name, statements, tree};
