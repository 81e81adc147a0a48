//! The functions that every model can call.

use super::graph::{Expr, Graph};
use super::operator::{Binary, Unary};

/// A function that is built into the model language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// A function of one argument that is a single operator in the graph, such as `exp`.
    Unary(Unary),
    /// The function `atan2(y, x)`, the angle of the point (x, y) in radians.
    Atan2,
    /// The function `min` or `max`, which takes two or more arguments.
    Extreme(Binary),
    /// The function `mod(a, b)`, which is `a - b*floor(a/b)` and so has the sign of `b`.
    Mod,
    /// The function `step(x)`, which is 1 where `x >= 0` and 0 elsewhere.
    Step,
    /// The function `if(condition, a, b)`, which is `a` where the condition is not 0 and `b` elsewhere.
    If,
}

pub const BUILTINS: [(&str, Builtin); 23] = [
    ("exp", Builtin::Unary(Unary::Exp)),
    ("log", Builtin::Unary(Unary::Ln)),
    ("ln", Builtin::Unary(Unary::Ln)),
    ("log10", Builtin::Unary(Unary::Log10)),
    ("sqrt", Builtin::Unary(Unary::Sqrt)),
    ("abs", Builtin::Unary(Unary::Abs)),
    ("sign", Builtin::Unary(Unary::Sign)),
    ("floor", Builtin::Unary(Unary::Floor)),
    ("sin", Builtin::Unary(Unary::Sin)),
    ("cos", Builtin::Unary(Unary::Cos)),
    ("tan", Builtin::Unary(Unary::Tan)),
    ("asin", Builtin::Unary(Unary::Asin)),
    ("acos", Builtin::Unary(Unary::Acos)),
    ("atan", Builtin::Unary(Unary::Atan)),
    ("sinh", Builtin::Unary(Unary::Sinh)),
    ("cosh", Builtin::Unary(Unary::Cosh)),
    ("tanh", Builtin::Unary(Unary::Tanh)),
    ("atan2", Builtin::Atan2),
    ("min", Builtin::Extreme(Binary::Min)),
    ("max", Builtin::Extreme(Binary::Max)),
    ("mod", Builtin::Mod),
    ("step", Builtin::Step),
    ("if", Builtin::If),
];

impl Builtin {
    /// Returns the built-in function with exactly this name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        BUILTINS.iter().find(|(known, _)| *known == name).map(|(_, builtin)| *builtin)
    }

    /// Returns the function's name in the language, or `""` for an operator that has none, such as negation.
    pub fn name(self) -> &'static str {
        BUILTINS.iter().find(|(_, builtin)| *builtin == self).map_or("", |(name, _)| name)
    }

    /// Returns our name for a function that another language calls `name`, ignoring case.
    ///
    /// For example, `arcsin` gives `asin` and `EXP` gives `exp`. An unknown name gives `None`.
    pub fn translation(name: &str) -> Option<&'static str> {
        Some(match name.to_lowercase().as_str() {
            "arcsin" => "asin",
            "arccos" => "acos",
            "arctan" | "arctg" => "atan",
            "arctan2" => "atan2",
            "tg" => "tan",
            "sgn" => "sign",
            "fabs" => "abs",
            "heaviside" | "heav" => "step",
            "ifelse" | "where" | "piecewise" => "if",
            "minimum" | "pmin" => "min",
            "maximum" | "pmax" => "max",
            lower => return BUILTINS.iter().map(|(known, _)| *known).find(|known| *known == lower),
        })
    }

    /// Returns the function's argument list as messages show it, such as `y, x`.
    pub fn signature(self) -> &'static str {
        match self {
            Self::Unary(_) | Self::Step => "x",
            Self::Atan2 => "y, x",
            Self::Extreme(_) | Self::Mod => "a, b",
            Self::If => "condition, a, b",
        }
    }

    /// Adds a call of the function to `graph`. Returns `None` if the number of arguments is wrong.
    pub fn call(self, graph: &mut Graph, arguments: &[Expr]) -> Option<Expr> {
        Some(match (self, arguments) {
            (Self::Unary(operator), &[x]) => graph.unary(operator, x),
            (Self::Atan2, &[y, x]) => graph.binary(Binary::Atan2, y, x),
            (Self::Extreme(operator), [first, rest @ ..]) if !rest.is_empty() => {
                rest.iter().fold(*first, |a, &b| graph.binary(operator, a, b))
            }
            (Self::Mod, &[a, b]) => {
                let quotient = graph.divide(a, b);
                let whole = graph.unary(Unary::Floor, quotient);
                let multiple = graph.multiply(b, whole);
                graph.subtract(a, multiple)
            }
            (Self::Step, &[x]) => graph.binary(Binary::LessOrEqual, Expr::ZERO, x),
            (Self::If, &[condition, a, b]) => graph.select(condition, a, b),
            _ => return None,
        })
    }
}
