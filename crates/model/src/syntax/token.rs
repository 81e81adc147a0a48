//! Defines the tokens of the language.

use crate::diagnostic::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name(Name),
    /// A quoted description.
    Text(String),
    /// A superscript number.
    Exponent(f64),
    Plus,
    Minus,
    Star,
    Slash,
    Caret,
    Root,
    /// LaTeX's `\frac`.
    Fraction,
    Open(char),
    Close(char),
    Comma,
    Semicolon,
    Colon,
    Equals,
    Tilde,
    /// The arrow of a reaction.
    Arrow {
        is_reversible: bool,
    },
    Compare(Comparison),
    And,
    Or,
    Not,
    Comment,
    LineEnd,
    /// A character with no meaning in the language. It is allowed inside a unit, and an error anywhere else.
    Stray(char),
}

/// An identifier at one place in the text.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    /// The name with a prime for each order of derivative, so that `dx/dt` has the text `x'`.
    pub text: String,
    /// The span of the name itself, without its primes. In `dx/dt` that is the `x`.
    pub core: Span,
    /// Whether the name is written as a concentration, as in `[A]`.
    pub bracketed: bool,
}

/// A comparison operator as it is written. The graph has fewer; see [`crate::Binary`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// The operator `<`.
    Less,
    /// The operator `<=`, also written `≤`.
    LessOrEqual,
    /// The operator `>`.
    Greater,
    /// The operator `>=`, also written `≥`.
    GreaterOrEqual,
    /// The operator `==`.
    Equal,
    /// The operator `!=`, also written `<>` or `≠`.
    Unequal,
}

impl Name {
    /// Returns the name without its primes.
    pub fn base(&self) -> &str {
        self.text.trim_end_matches('\'')
    }

    /// Returns the order of the derivative, which is the number of primes: 0 for `x`, and 2 for `x''`.
    pub fn order(&self) -> usize {
        self.text.len() - self.base().len()
    }
}

impl Token {
    pub fn name(&self) -> Option<&Name> {
        match &self.kind {
            Kind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// Returns the token's text if it could be a keyword, which any name without square brackets could.
    pub fn word(&self) -> Option<&str> {
        self.name().filter(|name| !name.bracketed).map(|name| name.text.as_str())
    }

    pub fn is_operator(&self) -> bool {
        matches!(self.kind, Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash | Kind::Caret)
    }

    /// Returns the change that the token makes to the number of open brackets.
    pub fn nesting(&self) -> isize {
        match self.kind {
            Kind::Open(_) => 1,
            Kind::Close(_) => -1,
            _ => 0,
        }
    }
}
