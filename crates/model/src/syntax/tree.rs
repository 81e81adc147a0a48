//! Statements as they were written, with the place of every part.

pub use super::token::{Comparison, Name};
use crate::diagnostic::Span;
use crate::operator::{Binary, Unary};

#[derive(Debug)]
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TermKind {
    Number(f64),
    /// Before a bracket it multiplies, but only if it is known from elsewhere.
    Name {
        name: Name,
        before_bracket: bool,
    },
    /// `x(0)` or `x(start)`.
    Initial(Name, Moment),
    Call(Name, Vec<Term>),
    Unary(Unary, Box<Term>),
    /// Operations from left to right. A list, so that a long sum is not a deep tree.
    Chain(Box<Term>, Vec<(Binary, Term)>),
    /// `a < b <= c`
    Comparisons(Box<Term>, Vec<(Comparison, Term)>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    Start,
    Time(f64),
}

#[derive(Debug)]
pub enum Statement {
    Declaration(Declaration),
    Inputs(Vec<Name>),
    Event(EventRule),
}

/// `head`, then perhaps `= value` or `~ value`, then attributes.
#[derive(Debug)]
pub struct Declaration {
    pub head: Head,
    pub value: Option<Value>,
    pub attributes: Vec<Attribute>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Head {
    pub name: Name,
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// `k`, or `x'`
    Plain,
    /// `g(t)`
    OfTime,
    /// `x(0)`, with the place of the `0`.
    Initial(Moment, Span),
    Function(Vec<String>),
}

#[derive(Debug)]
pub struct Value {
    /// Written with `~`.
    pub fitted: bool,
    pub sign: Span,
    pub term: Term,
}

#[derive(Debug)]
pub struct Attribute {
    pub kind: AttributeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum AttributeKind {
    Limits(Term, Term),
    Description(String),
    Unit(String),
    PerExperiment(bool),
    LogScale,
}

#[derive(Debug)]
pub struct EventRule {
    pub timing: Timing,
    pub assignments: Vec<Assignment>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Timing {
    At(Vec<Term>),
    Every { period: Term, from: Option<Term>, to: Option<Term> },
    When(Term),
}

#[derive(Debug)]
pub struct Assignment {
    pub state: Name,
    /// The `+` of `+=`.
    pub operator: Option<Binary>,
    pub value: Term,
}

impl Term {
    /// Calls `visit` on it and on everything inside it, in reading order.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        match &self.kind {
            TermKind::Number(_) | TermKind::Name { .. } | TermKind::Initial(..) => {}
            TermKind::Call(_, arguments) => arguments.iter().for_each(|argument| argument.walk(visit)),
            TermKind::Unary(_, operand) => operand.walk(visit),
            TermKind::Chain(first, rest) => {
                first.walk(visit);
                rest.iter().for_each(|(_, operand)| operand.walk(visit));
            }
            TermKind::Comparisons(first, rest) => {
                first.walk(visit);
                rest.iter().for_each(|(_, operand)| operand.walk(visit));
            }
        }
    }

    /// The name that it reads or calls.
    pub fn name(&self) -> Option<&Name> {
        match &self.kind {
            TermKind::Name { name, .. } | TermKind::Initial(name, _) | TermKind::Call(name, _) => Some(name),
            _ => None,
        }
    }

    pub fn is_word(&self, word: &str) -> bool {
        matches!(&self.kind, TermKind::Name { name, .. } if name.text == word)
    }
}

impl Head {
    /// With a value after it, this is a differential equation.
    pub fn is_derivative(&self) -> bool {
        self.name.order() > 0 && matches!(self.form, Form::Plain | Form::OfTime)
    }
}

impl Declaration {
    pub fn is_rate(&self) -> bool {
        self.head.is_derivative() && self.value.is_some()
    }

    /// The names that stand for a function's arguments.
    pub fn arguments(&self) -> &[String] {
        match &self.head.form {
            Form::Function(arguments) => arguments,
            _ => &[],
        }
    }
}

impl AttributeKind {
    /// Attributes with the same title set the same thing.
    pub fn title(&self) -> &'static str {
        match self {
            Self::Limits(..) => "limits",
            Self::Description(_) => "a description",
            Self::Unit(_) => "a unit",
            Self::PerExperiment(_) => "“shared” or “per experiment”",
            Self::LogScale => "a log scale",
        }
    }

    /// Whether only a parameter can have it.
    pub fn concerns_fitting(&self) -> bool {
        !matches!(self, Self::Description(_) | Self::Unit(_))
    }
}

impl Statement {
    pub fn declaration(&self) -> Option<&Declaration> {
        match self {
            Self::Declaration(declaration) => Some(declaration),
            _ => None,
        }
    }

    /// Its outermost expressions, in reading order.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Inputs(_) => Vec::new(),
            Self::Declaration(declaration) => {
                let mut terms: Vec<&Term> = declaration.value.iter().map(|value| &value.term).collect();
                for attribute in &declaration.attributes {
                    if let AttributeKind::Limits(lower, upper) = &attribute.kind {
                        terms.extend([lower, upper]);
                    }
                }
                terms
            }
            Self::Event(event) => {
                let mut terms: Vec<&Term> = match &event.timing {
                    Timing::At(times) => times.iter().collect(),
                    Timing::Every { period, from, to } => {
                        std::iter::once(period).chain(from).chain(to).collect()
                    }
                    Timing::When(condition) => vec![condition],
                };
                terms.extend(event.assignments.iter().map(|assignment| &assignment.value));
                terms
            }
        }
    }
}
