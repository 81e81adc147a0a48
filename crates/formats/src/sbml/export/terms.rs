//! Turns the expressions of model text into formulas, with the functions that SBML lacks written out.

use phasefit_model::tree::{Comparison, Term, TermKind};
use phasefit_model::{Binary, Builtin, Model, Unary};
use rustc_hash::FxHashMap;

use crate::sbml::math::{Math, Operator};

/// The prefix of a call that reads a series at another time.
pub const AT_ANOTHER_TIME: &str = "@";

/// Gives each name an identifier that SBML allows.
#[derive(Default)]
pub struct Identifiers {
    known: FxHashMap<String, String>,
    taken: rustc_hash::FxHashSet<String>,
}

impl Identifiers {
    /// The identifier of a name. One that is made here begins with `#`, so that it is none of the model's.
    pub fn of(&mut self, name: &str) -> String {
        if let Some(id) = self.known.get(name) {
            return id.clone();
        }
        let stem = crate::greek::in_ascii(name.trim_start_matches('#'));
        // PEtab's formulas give these words a meaning.
        let is_reserved = ["time", "inf", "nan", "true", "false"].contains(&stem.to_lowercase().as_str());
        let stem = if is_reserved || !crate::sbml::is_identifier(&stem) { format!("_{stem}") } else { stem };
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let id = [stem.clone()]
            .into_iter()
            .chain(numbered)
            .find(|own| self.taken.insert(own.clone()))
            .unwrap_or_default();
        self.known.insert(name.into(), id.clone());
        id
    }
}

pub struct Translator<'a> {
    pub model: &'a Model,
    pub ids: Identifiers,
    /// The name of the independent variable.
    pub time: String,
    pub functions: Vec<&'a str>,
    /// The arguments of the function being translated.
    pub arguments: &'a [String],
    /// The states whose initial values some formula reads.
    pub initial: Vec<String>,
}

fn call(name: &'static str, operand: Math) -> Math {
    Math::Apply(Operator::Function(name), vec![operand])
}

pub fn pair(operator: Operator, a: Math, b: Math) -> Math {
    Math::Apply(operator, vec![a, b])
}

pub fn choice(condition: Math, then: Math, otherwise: Math) -> Math {
    Math::Apply(Operator::Piecewise, vec![then, condition, otherwise])
}

impl Translator<'_> {
    /// The identifier of the constant that holds a state's initial value.
    pub fn initial_of(&mut self, state: &str) -> String {
        self.initial.extend((!self.initial.iter().any(|own| own == state)).then(|| state.into()));
        self.ids.of(&format!("#{state}_0"))
    }

    fn read(&mut self, name: &str) -> Math {
        let is_own = || {
            self.model.series_names().any(|own| own == name)
                || self.model.parameters.iter().any(|own| own.name == name)
        };
        match name {
            _ if self.arguments.iter().any(|own| own == name) => Math::Name(self.ids.of(name)),
            _ if name == "t" || name == self.time => Math::Time,
            "pi" | "π" if !is_own() => Math::Pi,
            _ if name.ends_with('\'') && !is_own() => {
                Math::Apply(Operator::RateOf, vec![self.read(&name[..name.len() - 1])])
            }
            _ => Math::Name(self.ids.of(name)),
        }
    }

    pub fn math(&mut self, term: &Term) -> Math {
        match &term.kind {
            TermKind::Number(value) => Math::Number(*value),
            TermKind::Name { name, .. } => self.read(&name.text),
            TermKind::Initial(name, _) => Math::Name(self.initial_of(&name.text)),
            TermKind::Unary(Unary::Negate, operand) => {
                Math::Apply(Operator::Negate, vec![self.math(operand)])
            }
            TermKind::Unary(Unary::Not, operand) => Math::Apply(Operator::Not, vec![self.math(operand)]),
            TermKind::Unary(_, operand) => call("sqrt", self.math(operand)),
            TermKind::Call(name, arguments) => {
                let arguments = arguments.iter().map(|own| self.math(own)).collect();
                match Builtin::named(&name.text) {
                    Some(builtin) => built_in(builtin, arguments),
                    None if self.functions.contains(&name.text.as_str()) => {
                        Math::Call(self.ids.of(&name.text), arguments)
                    }
                    None => Math::Call(format!("{AT_ANOTHER_TIME}{}", self.ids.of(&name.text)), arguments),
                }
            }
            TermKind::Chain(first, rest) => {
                let first = self.math(first);
                chain(first, rest.iter().map(|(operator, own)| (*operator, self.math(own))).collect())
            }
            TermKind::Comparisons(first, rest) => {
                let (mut left, mut all) = (self.math(first), Vec::new());
                for (comparison, operand) in rest {
                    let right = self.math(operand);
                    all.push(std::mem::replace(&mut left, right.clone()).compared(sign(*comparison), right));
                }
                Math::apply(Operator::And, all)
            }
        }
    }
}

/// A long sum or product stays shallow, since some readers recurse through it.
fn chain(first: Math, rest: Vec<(Binary, Math)>) -> Math {
    let (operator, inverse) = match rest[0].0 {
        Binary::Add | Binary::Subtract => (Operator::Add, Operator::Subtract),
        Binary::Multiply | Binary::Divide => (Operator::Multiply, Operator::Divide),
        Binary::And => (Operator::And, Operator::And),
        Binary::Or => (Operator::Or, Operator::Or),
        _ => (Operator::Power, Operator::Power),
    };
    let (taken, given): (Vec<_>, Vec<_>) =
        rest.into_iter().partition(|own| matches!(own.0, Binary::Subtract | Binary::Divide));
    let given =
        Math::apply(operator, [first].into_iter().chain(given.into_iter().map(|own| own.1)).collect());
    if taken.is_empty() {
        given
    } else {
        pair(inverse, given, Math::apply(operator, taken.into_iter().map(|own| own.1).collect()))
    }
}

fn sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
        Comparison::Equal => "==",
        Comparison::Unequal => "!=",
    }
}

fn built_in(builtin: Builtin, arguments: Vec<Math>) -> Math {
    let (of, number) = (|place: usize| arguments[place].clone(), Math::Number);
    let is = |place: usize, sign| of(place).compared(sign, number(0.0));
    match builtin {
        Builtin::If => choice(of(0), of(1), of(2)),
        Builtin::Step => choice(is(0, ">="), number(1.0), number(0.0)),
        Builtin::Unary(Unary::Sign) => {
            choice(is(0, ">"), number(1.0), choice(is(0, "<"), number(-1.0), number(0.0)))
        }
        Builtin::Mod => pair(Operator::Subtract, of(0), of(1).times(call("floor", of(0).over(of(1))))),
        Builtin::Atan2 => {
            let half_turn = choice(is(0, "<"), Math::Apply(Operator::Negate, vec![Math::Pi]), Math::Pi);
            let angle = pair(
                Operator::Add,
                call("atan", of(0).over(of(1))),
                choice(is(1, "<"), half_turn, number(0.0)),
            );
            choice(
                is(1, "=="),
                built_in(Builtin::Unary(Unary::Sign), vec![of(0)]).times(Math::Pi).over(number(2.0)),
                angle,
            )
        }
        Builtin::Unary(_) | Builtin::Extreme(_) => Math::Apply(Operator::Function(builtin.name()), arguments),
    }
}
