//! Text to a checked model: syntax, diagnostics, expression graph, derivatives.

mod builtin;
mod capacity;
mod check;
mod checked;
mod derivative;
mod diagnostic;
mod graph;
mod operator;
mod syntax;
#[cfg(test)]
mod tests;

pub use check::parse;
pub use checked::{Event, Formula, Limits, Model, Parameter, Role, Setting, State, Trigger};
pub use derivative::Differentiator;
pub use diagnostic::{Diagnostic, Fix, Severity, Span};
pub use graph::{Expr, Graph, Node, Variable};
pub use operator::{Binary, Unary};
