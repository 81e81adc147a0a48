//! The syntax tree, which holds statements as they were written, with the span of every part.

pub use super::token::{Comparison, Name};
use crate::checked::EventOptions;
use crate::diagnostic::Span;
use crate::measure::{Dependence, NoiseKind};
use crate::operator::{Binary, Unary};
use crate::prior::Family;

/// An expression as it was written, before its names are resolved.
#[derive(Clone, Debug)]
pub struct Term {
    /// The expression's outermost construct, which holds its operands.
    pub kind: TermKind,
    /// The expression's place in the text, including any brackets around it.
    pub span: Span,
}

/// The constructs that an expression can be made of.
#[derive(Clone, Debug)]
pub enum TermKind {
    /// A number as it was written. A minus sign before it is a separate [`TermKind::Unary`].
    Number(f64),
    /// A use of a name, such as `k`, `x'` or `x(t)`.
    Name {
        /// The name that is read.
        name: Name,
        /// Whether `(` follows, as in `k(1 - x)` or `x(t)`.
        ///
        /// The name must then be known from elsewhere, so that a misspelt function is not a new parameter.
        before_bracket: bool,
    },
    /// A state's initial value, written as `x(0)` or `x(start)`.
    Initial(Name, Moment),
    /// A call of a function, or of a formula, state or input at another time, with its arguments.
    Call(Name, Vec<Term>),
    /// A prefix operator with its operand: a minus sign, `not` or `√`.
    Unary(Unary, Box<Term>),
    /// A first operand and the operations of one precedence that follow it, from left to right.
    ///
    /// The list is never empty. It keeps a long sum from being a deep tree.
    Chain(Box<Term>, Vec<(Binary, Term)>),
    /// A chain of comparisons that must all hold, such as `a < b <= c`.
    Comparisons(Box<Term>, Vec<(Comparison, Term)>),
}

/// The time in the brackets of an initial value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// The word `start`, which means the model's start time, whatever that is.
    Start,
    /// A stated time, such as the 1900 in `x(1900)`.
    Time(f64),
}

/// One statement of a model's text, which is usually one line.
#[derive(Debug)]
pub enum Statement {
    /// An equation, a formula, a function, or the value and attributes of a name.
    Declaration(Declaration),
    /// An `input` line.
    Inputs {
        /// The names that it takes from the data.
        names: Vec<Name>,
        /// Whether `per experiment` says that each has one value in an experiment.
        are_constant: bool,
    },
    /// A reaction. The equations that reactions make are declarations of their own.
    Reaction(ReactionRule),
    /// A `compartment` line.
    Compartment(CompartmentRule),
    /// A line that asks for a steady state.
    Settling(SettlingRule),
    /// An event, which begins with `at`, `every` or `when`.
    Event(Box<EventRule>),
    /// A `measure` line, which gives the kind of noise in some series.
    Measure(MeasureRule),
    /// A `history` line, which gives a state's values before the start.
    History(HistoryRule),
    /// A `dose` line, which says where the doses in a table go.
    Dose(DoseRule),
    /// The prior of a value of the noise.
    NoisePrior(NoisePriorRule),
    /// The values that a `vary together` line lists. There are at least two.
    Together(Vec<Head>),
}

/// A reaction as it was written, such as `A + 2 B -> C : k`.
#[derive(Debug)]
pub struct ReactionRule {
    /// The left side, which may be empty.
    pub reactants: Vec<Participant>,
    /// The right side, which may be empty.
    pub products: Vec<Participant>,
    /// Whether the arrow points both ways.
    pub is_reversible: bool,
    /// What gives its rate.
    pub kinetics: Kinetics,
    /// The text in quotation marks after it, or an empty string.
    pub description: String,
    /// The place of the arrow, which is also that of any constant that the text does not name.
    pub arrow: Span,
    /// The place of the whole statement in the text.
    pub span: Span,
}

/// A species on one side of a reaction.
#[derive(Debug)]
pub struct Participant {
    /// Its stoichiometry. `None` stands for 1.
    pub count: Option<Term>,
    /// Its name.
    pub species: Name,
}

/// What gives a reaction its rate.
#[derive(Debug)]
pub enum Kinetics {
    /// The rate constant, and then that of the way back if there is one.
    MassAction(Vec<Term>),
    /// The expression after `rate`.
    Law(Term),
}

/// A line such as `compartment cell: A, B`.
#[derive(Debug)]
pub struct CompartmentRule {
    /// The name of its size, which divides the rates of its species.
    pub size: Term,
    /// The species that are concentrations in it. There is at least one.
    pub species: Vec<Name>,
}

/// A line such as `start at steady state with dose = 0`.
#[derive(Debug)]
pub struct SettlingRule {
    /// The time after `reach steady state at`, or `None` for the start.
    pub time: Option<Term>,
    /// The expression after `if`.
    pub condition: Option<Term>,
    /// The names and values after `with`.
    pub settings: Vec<(Name, Term)>,
    /// Whether it says `as time runs`.
    pub time_runs: bool,
    /// The place of the whole statement in the text.
    pub span: Span,
}

/// A prior as it was written, such as `normal(1, 0.5)`.
#[derive(Debug)]
pub struct PriorRule {
    /// The kind of distribution.
    pub family: Family,
    /// As many expressions as the family takes.
    pub arguments: Vec<Term>,
    /// Whether `of log` follows.
    pub is_of_log: bool,
    /// Its place in the text, without the word `prior`.
    pub span: Span,
}

/// A line such as `sd(hare) prior exponential(1)`.
#[derive(Debug)]
pub struct NoisePriorRule {
    /// The name of the value, such as `sd`.
    pub value: Name,
    /// The name of the series.
    pub series: Name,
    /// The distribution.
    pub prior: PriorRule,
}

/// A `dose` line as it was written, such as `dose F*AMT into gut after lag`.
#[derive(Debug)]
pub struct DoseRule {
    /// The amount that arrives.
    pub amount: Term,
    /// The names of the states that may receive it. There is at least one.
    pub states: Vec<Name>,
    /// The expression after `after`.
    pub lag: Option<Term>,
    /// The place of the whole statement in the text.
    pub span: Span,
}

impl DoseRule {
    /// Returns the name that stands for the table's amount: `AMT` in any case, or else the only name there is.
    pub fn column(&self) -> Option<&Name> {
        let mut names = Vec::new();
        self.amount.walk(&mut |term| {
            if let TermKind::Name { name, .. } = &term.kind {
                names.push(name);
            }
        });
        let usual = names.iter().find(|name| name.text.eq_ignore_ascii_case("amt"));
        usual.or(names.first().filter(|_| names.len() == 1)).copied()
    }
}

/// A `history` line as it was written, such as `history x = cos(t)`.
#[derive(Debug)]
pub struct HistoryRule {
    /// The name of the state.
    pub state: Name,
    /// The expression after `=`.
    pub value: Term,
    /// The place of the whole statement in the text.
    pub span: Span,
}

/// A `measure` line as it was written, such as `measure cases as poisson`.
#[derive(Debug)]
pub struct MeasureRule {
    /// The names of the series. There is at least one.
    pub series: Vec<Name>,
    /// How their errors depend on each other.
    pub dependence: Dependence,
    /// The distribution of their measurements.
    pub kind: NoiseKind,
    /// The expression after `with … =` or `of`, which may be the word `data`.
    pub spread: Option<Term>,
    /// The place of the whole statement in the text.
    pub span: Span,
}

/// A statement about one name: a head, then perhaps `= value` or `~ value`, then attributes.
#[derive(Debug)]
pub struct Declaration {
    /// The left-hand side, which says what is declared.
    pub head: Head,
    /// The right-hand side, or `None` if the statement only gives attributes.
    pub value: Option<Value>,
    /// The limits, labels and other attributes, in the order in which they are written.
    pub attributes: Vec<Attribute>,
    /// Whether reactions made this equation. Its spans then only point at them, and must not be edited.
    pub is_from_reactions: bool,
    /// The place of the whole statement in the text.
    pub span: Span,
}

/// The left-hand side of a declaration, such as `k`, `x'`, `x(0)` or `f(a, b)`.
#[derive(Clone, Debug)]
pub struct Head {
    /// The name being declared, with its primes if it is a derivative.
    pub name: Name,
    /// What follows the name in brackets, if anything does.
    pub form: Form,
    /// The place of the name and its brackets in the text.
    pub span: Span,
}

/// The form of a declaration's head, which depends on the brackets after its name.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// A name without brackets, such as `k` or `x'`.
    Plain,
    /// A name with time as its only argument, such as `g(t)`.
    OfTime,
    /// An initial value, such as `x(0)`, with the span of what is inside the brackets.
    Initial(Moment, Span),
    /// A function, such as `f(a, b)`, with the names of its arguments.
    Function(Vec<String>),
}

/// The right-hand side of a declaration, with the `=` or `~` before it.
#[derive(Debug)]
pub struct Value {
    /// Whether it is written with `~`, which gives a fitted parameter its start value.
    pub fitted: bool,
    /// The place of the `=` or `~` in the text.
    pub sign: Span,
    /// The expression after the sign.
    pub term: Term,
}

/// A property that is written at the end of a declaration, such as limits or a unit.
#[derive(Debug)]
pub struct Attribute {
    /// The property that is set, with its value.
    pub kind: AttributeKind,
    /// The attribute's place in the text, including its keywords, brackets or quotation marks.
    pub span: Span,
}

/// The properties that an attribute can set.
#[derive(Debug)]
pub enum AttributeKind {
    /// The lower and upper limit, written as `in [0, 1]`.
    Limits(Term, Term),
    /// A description, written in quotation marks.
    Description(String),
    /// A unit, written in square brackets.
    Unit(String),
    /// Whether each experiment has its own value: true for `per experiment`, and false for `shared`.
    PerExperiment(bool),
    /// The word `varies`, which spreads the experiments' values around a typical one.
    Varies {
        /// Whether `normal` follows.
        is_normal: bool,
    },
    /// A prior, written as `prior normal(1, 0.5)`.
    Prior(PriorRule),
    /// The words `log scale`, which ask for the parameter to be fitted on a logarithmic scale.
    LogScale,
}

/// An event as it was written, such as `at 12: A = A + 100`.
#[derive(Debug)]
pub struct EventRule {
    /// The part before the colon, which says when the event fires.
    pub timing: Timing,
    /// The clauses after the condition of a `when`.
    pub options: EventOptions<Term>,
    /// The changes after the colon. There is at least one.
    pub assignments: Vec<Assignment>,
    /// The place of the whole statement in the text.
    pub span: Span,
}

/// The times or the condition at which an event fires, as they were written.
#[derive(Debug)]
pub enum Timing {
    /// A list of times, as in `at 1, 2, 5`.
    At(Vec<Term>),
    /// A regular schedule, as in `every 12 from 0 to 48`.
    Every {
        /// The time between firings.
        period: Term,
        /// The time of the first firing. It is `None` without `from`, and for `from start`.
        from: Option<Term>,
        /// The latest time at which it may fire, or `None` without `to`.
        to: Option<Term>,
    },
    /// A condition, as in `when N > 4`.
    When(Term),
}

/// One change that an event makes, such as `N = N/2` or `A += 100`.
#[derive(Debug)]
pub struct Assignment {
    /// The name of the state that changes.
    pub state: Name,
    /// The operator of a compound assignment, such as the `+` of `+=`, or `None` for a plain `=`.
    pub operator: Option<Binary>,
    /// The expression on the right of the sign.
    pub value: Term,
}

impl Term {
    /// Calls `visit` on this term and then on every term inside it, in reading order.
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

    /// Returns the name that this term itself reads or calls, or `None` for a number or an operation.
    pub fn name(&self) -> Option<&Name> {
        match &self.kind {
            TermKind::Name { name, .. } | TermKind::Initial(name, _) | TermKind::Call(name, _) => Some(name),
            _ => None,
        }
    }

    /// Returns whether this term is just the name `word`.
    pub fn is_word(&self, word: &str) -> bool {
        matches!(&self.kind, TermKind::Name { name, .. } if name.text == word)
    }
}

impl Head {
    /// Returns whether the head is a derivative, such as `x'` or `x'(t)`, and not an initial value.
    pub fn is_derivative(&self) -> bool {
        self.name.order() > 0 && matches!(self.form, Form::Plain | Form::OfTime)
    }
}

impl Declaration {
    /// Returns whether this is a differential equation, which is a derivative with a value.
    pub fn is_rate(&self) -> bool {
        self.head.is_derivative() && self.value.is_some()
    }

    /// Returns the names of a function's arguments. Any other declaration has none.
    pub fn arguments(&self) -> &[String] {
        match &self.head.form {
            Form::Function(arguments) => arguments,
            _ => &[],
        }
    }
}

impl AttributeKind {
    /// Returns how messages name this kind of attribute. Attributes with the same title set the same thing.
    pub fn title(&self) -> &'static str {
        match self {
            Self::Limits(..) => "limits",
            Self::Description(_) => "a description",
            Self::Unit(_) => "a unit",
            Self::PerExperiment(_) | Self::Varies { .. } => "“shared”, “per experiment” or “varies”",
            Self::Prior(_) => "a prior",
            Self::LogScale => "a log scale",
        }
    }

    /// Returns whether only a parameter can have this attribute, which holds for all but labels.
    pub fn concerns_fitting(&self) -> bool {
        !matches!(self, Self::Description(_) | Self::Unit(_))
    }
}

impl Statement {
    /// Returns the declaration that this statement is, or `None` for any other statement.
    pub fn declaration(&self) -> Option<&Declaration> {
        match self {
            Self::Declaration(declaration) => Some(declaration),
            _ => None,
        }
    }

    /// Returns whether this is an equation that reactions made.
    pub fn is_from_reactions(&self) -> bool {
        self.declaration().is_some_and(|line| line.is_from_reactions)
    }

    /// Returns the statement's outermost expressions, in reading order.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Inputs { .. } | Self::Together(_) => Vec::new(),
            Self::Reaction(rule) => {
                let counts = rule.reactants.iter().chain(&rule.products).filter_map(|own| own.count.as_ref());
                let laws = match &rule.kinetics {
                    Kinetics::MassAction(constants) => constants,
                    Kinetics::Law(law) => std::slice::from_ref(law),
                };
                counts.chain(laws).collect()
            }
            Self::Compartment(rule) => vec![&rule.size],
            Self::Settling(rule) => rule
                .time
                .iter()
                .chain(&rule.condition)
                .chain(rule.settings.iter().map(|own| &own.1))
                .collect(),
            Self::NoisePrior(rule) => rule.prior.arguments.iter().collect(),
            Self::Dose(rule) => [&rule.amount].into_iter().chain(&rule.lag).collect(),
            Self::History(rule) => vec![&rule.value],
            Self::Measure(rule) => rule.spread.iter().filter(|term| !term.is_word("data")).collect(),
            Self::Declaration(declaration) => {
                let mut terms: Vec<&Term> = declaration.value.iter().map(|value| &value.term).collect();
                for attribute in &declaration.attributes {
                    match &attribute.kind {
                        AttributeKind::Limits(lower, upper) => terms.extend([lower, upper]),
                        AttributeKind::Prior(rule) => terms.extend(&rule.arguments),
                        _ => {}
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
                terms.extend(event.options.expressions());
                terms.extend(event.assignments.iter().map(|assignment| &assignment.value));
                terms
            }
        }
    }
}
