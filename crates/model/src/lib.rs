//! Text to a checked model: syntax, diagnostics, expression graph, derivatives.

mod builtin;
pub mod capacity;
mod check;
mod checked;
mod derivative;
mod diagnostic;
pub mod edit;
mod graph;
mod highlight;
mod operator;
mod syntax;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;

pub use builtin::Builtin;
pub use check::parse;
pub use checked::{Event, Limits, Model, Parameter, Role, Setting, Trigger};
pub use derivative::Differentiator;
pub use diagnostic::{Diagnostic, Fix, Severity, Span, is_line_end};
pub use graph::{Expr, Graph, Node, Variable};
pub use highlight::{Class, highlight};
pub use operator::{Binary, Unary};
pub use syntax::characters::folded;
pub use syntax::{is_free_name, statements, tree};
