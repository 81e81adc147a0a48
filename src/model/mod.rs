//! Text to a checked model: syntax, diagnostics, expression graph, derivatives.

mod checked;
mod derivative;
mod graph;
mod operator;

pub use checked::{Event, Formula, Limits, Model, Parameter, Role, Setting, State, Trigger};
pub use derivative::Differentiator;
pub use graph::{Expr, Graph, Node, Variable};
pub use operator::{Binary, Unary};
