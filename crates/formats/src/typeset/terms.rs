//! Typesets expressions as they would appear in a paper.

use phasefit_base::number::exact;
use phasefit_model::tree::{Comparison, Moment, Name, Term, TermKind};
use phasefit_model::{Binary, Builtin, Unary};

use super::notation::Notation;

/// The precedence of an expression's outermost operator, from lowest to highest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

fn precedence(term: &Term) -> Precedence {
    match &term.kind {
        TermKind::Number(value) if exact(*value).contains('e') => Precedence::Product,
        TermKind::Call(name, _) if name.text == "if" => Precedence::Or,
        TermKind::Unary(Unary::Negate, _) => Precedence::Sum,
        TermKind::Unary(Unary::Not, _) | TermKind::Comparisons(..) => Precedence::Comparison,
        TermKind::Chain(first, rest) => match rest[0].0 {
            Binary::Or => Precedence::Or,
            Binary::And => Precedence::And,
            Binary::Add | Binary::Subtract => Precedence::Sum,
            Binary::Power => Precedence::Power,
            _ if matches!(first.kind, TermKind::Unary(Unary::Negate, _)) => Precedence::Sum,
            _ => Precedence::Product,
        },
        _ => Precedence::Atom,
    }
}

impl Notation {
    pub fn variable(self, name: &Name) -> String {
        self.primed(self.base(name), name.order())
    }

    pub fn base(self, name: &Name) -> String {
        let base = self.name(name.base());
        if name.bracketed { self.fenced('[', &base, ']') } else { base }
    }

    pub fn applied(self, function: String, arguments: &[String]) -> String {
        self.row(&[function, self.fenced('(', &self.listed(arguments), ')')])
    }

    pub fn listed(self, items: &[String]) -> String {
        self.row(&[items.join(&self.row(&[self.sign(","), self.gap()]))])
    }

    pub fn initial(self, name: &Name, moment: Moment) -> String {
        let time = if let Moment::Time(time) = moment { self.number(time) } else { self.name("t_0") };
        self.applied(self.variable(name), &[time])
    }

    fn bracketed_below(self, term: &Term, least: Precedence) -> String {
        if precedence(term) < least { self.fenced('(', &self.term(term), ')') } else { self.term(term) }
    }

    pub fn factor(self, term: &Term) -> String {
        self.bracketed_below(term, Precedence::Power)
    }

    pub fn term(self, term: &Term) -> String {
        match &term.kind {
            TermKind::Number(value) => self.number(*value),
            TermKind::Name { name, .. } => self.variable(name),
            TermKind::Initial(name, moment) => self.initial(name, *moment),
            TermKind::Call(name, arguments) => self.call(name, arguments),
            TermKind::Unary(Unary::Sqrt, operand) => self.root(&self.term(operand)),
            TermKind::Unary(Unary::Not, operand) => {
                self.row(&[self.sign("¬"), self.bracketed_below(operand, Precedence::Atom)])
            }
            TermKind::Unary(_, operand) => {
                self.row(&[self.sign("−"), self.bracketed_below(operand, Precedence::Product)])
            }
            TermKind::Chain(first, rest) => self.chain(first, rest),
            TermKind::Comparisons(first, rest) => {
                let mut parts = vec![self.bracketed_below(first, Precedence::Sum)];
                for (comparison, operand) in rest {
                    let sign = match comparison {
                        Comparison::Less => "<",
                        Comparison::LessOrEqual => "≤",
                        Comparison::Greater => ">",
                        Comparison::GreaterOrEqual => "≥",
                        Comparison::Equal => "=",
                        Comparison::Unequal => "≠",
                    };
                    parts.extend([self.sign(sign), self.bracketed_below(operand, Precedence::Sum)]);
                }
                self.row(&parts)
            }
        }
    }

    fn chain(self, first: &Term, rest: &[(Binary, Term)]) -> String {
        let (left, right) = match rest {
            [(Binary::Power, exponent)] => {
                return self.power(&self.bracketed_below(first, Precedence::Atom), &self.term(exponent));
            }
            [(Binary::Multiply | Binary::Divide, _), ..] => return self.product(first, rest),
            [(Binary::Add | Binary::Subtract, _), ..] => (Precedence::Sum, Precedence::Product),
            _ => (Precedence::Comparison, Precedence::Comparison),
        };
        let mut parts = vec![self.bracketed_below(first, left)];
        for (operator, operand) in rest {
            let sign = match operator {
                Binary::Add => self.sign("+"),
                Binary::Subtract => self.sign("−"),
                Binary::And => self.words(" and "),
                _ => self.words(" or "),
            };
            parts.extend([sign, self.bracketed_below(operand, right)]);
        }
        self.row(&parts)
    }

    /// Typesets a chain of `*` and `/` as at most one fraction, with any leading minus in front of it.
    fn product(self, first: &Term, rest: &[(Binary, Term)]) -> String {
        let (sign, first) = match &first.kind {
            TermKind::Unary(Unary::Negate, operand) => (Some(self.sign("−")), &**operand),
            _ => (None, first),
        };
        let with =
            |wanted| rest.iter().filter(move |(operator, _)| *operator == wanted).map(|(_, factor)| factor);
        let above: Vec<&Term> = std::iter::once(first).chain(with(Binary::Multiply)).collect();
        let below: Vec<&Term> = with(Binary::Divide).collect();
        let product = if below.is_empty() {
            self.factors(&above)
        } else {
            self.fraction(&self.factors(&above), &self.factors(&below))
        };
        self.row(&sign.into_iter().chain([product]).collect::<Vec<_>>())
    }

    fn factors(self, factors: &[&Term]) -> String {
        if let [only] = factors {
            return self.term(only);
        }
        let mut parts = Vec::new();
        for factor in factors {
            if !parts.is_empty() {
                parts.push(if opens_with_digit(factor) { self.sign("⋅") } else { self.gap() });
            }
            parts.push(self.bracketed_below(factor, Precedence::Product));
        }
        self.row(&parts)
    }

    fn call(self, name: &Name, arguments: &[Term]) -> String {
        let all = || arguments.iter().map(|argument| self.term(argument)).collect::<Vec<_>>();
        match (name.text.as_str(), arguments) {
            ("sqrt", [inside]) => self.root(&self.term(inside)),
            ("abs", [inside]) => self.fenced('|', &self.term(inside), '|'),
            ("if", [condition, a, b]) => self.cases(&[
                [self.term(a), self.row(&[self.words("if "), self.term(condition)])],
                [self.term(b), self.words("otherwise")],
            ]),
            ("log", _) => self.applied(self.upright("ln"), &all()),
            (function, _) if Builtin::named(function).is_some() => {
                self.applied(self.upright(function), &all())
            }
            _ => self.applied(self.variable(name), &all()),
        }
    }
}

/// Returns whether a factor needs a dot before it: side by side, `2` and `3` would read as 23.
fn opens_with_digit(term: &Term) -> bool {
    match &term.kind {
        TermKind::Number(_) => true,
        TermKind::Chain(first, _) => precedence(term) >= Precedence::Product && opens_with_digit(first),
        _ => false,
    }
}
