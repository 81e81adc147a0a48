//! The words and signs of the language.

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
    Compare(Comparison),
    And,
    Or,
    Not,
    Comment,
    LineEnd,
    /// Harmless inside a unit, and an error anywhere else.
    Stray(char),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    /// With a prime for each order of derivative.
    pub text: String,
    /// Where the name itself stands: the `x` of `dx/dt`.
    pub core: Span,
    /// Written as a concentration, `[A]`.
    pub bracketed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    Unequal,
}

impl Name {
    /// Without its primes.
    pub fn base(&self) -> &str {
        self.text.trim_end_matches('\'')
    }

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

    /// A name that could be a keyword.
    pub fn word(&self) -> Option<&str> {
        self.name().filter(|name| !name.bracketed).map(|name| name.text.as_str())
    }

    pub fn is_operator(&self) -> bool {
        matches!(self.kind, Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash | Kind::Caret)
    }

    /// How it changes the number of open brackets.
    pub fn nesting(&self) -> isize {
        match self.kind {
            Kind::Open(_) => 1,
            Kind::Close(_) => -1,
            _ => 0,
        }
    }
}
