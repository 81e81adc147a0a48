//! Sets a model's equations as they would be printed: with fractions, powers, subscripts and Greek letters.

use phasefit_model::tree::{Form, Term, TermKind};
use phasefit_model::{Binary, Unary, statements};

const GREEK: [(&str, &str); 16] = [
    ("alpha", "α"),
    ("beta", "β"),
    ("gamma", "γ"),
    ("delta", "δ"),
    ("epsilon", "ε"),
    ("eta", "η"),
    ("theta", "θ"),
    ("kappa", "κ"),
    ("lambda", "λ"),
    ("mu", "μ"),
    ("nu", "ν"),
    ("rho", "ρ"),
    ("sigma", "σ"),
    ("tau", "τ"),
    ("phi", "φ"),
    ("omega", "ω"),
];

/// A piece of a formula.
#[derive(Clone, Debug, PartialEq)]
pub enum Math {
    /// Plain text, with the spaces around an operator.
    Text(String),
    /// The name of a state.
    State(String),
    /// Pieces side by side.
    Row(Vec<Math>),
    /// A numerator over a denominator.
    Fraction(Box<[Math; 2]>),
    /// A small piece under the line.
    Subscript(Box<Math>),
    /// A small piece over the line.
    Superscript(Box<Math>),
    /// A piece in round brackets.
    Brackets(Box<Math>),
}

/// An equation or a formula. A line may break before each summand.
#[derive(Clone, Debug, PartialEq)]
pub struct Equation {
    /// What stands before the sign.
    pub left: Math,
    /// The summands, each but the first with its sign.
    pub summands: Vec<Math>,
}

/// Returns the differential equations and formulas of a model's text, in its order.
pub fn equations(text: &str) -> Vec<Equation> {
    chosen(text, false)
}

/// Returns the differential equations that the reactions in a model's text make.
pub fn of_reactions(text: &str) -> Vec<Equation> {
    chosen(text, true)
}

fn chosen(text: &str, only_of_reactions: bool) -> Vec<Equation> {
    let (statements, _) = statements(text);
    let lines = || statements.iter().filter_map(|statement| statement.declaration());
    let states = lines().filter(|line| line.is_rate()).map(|line| line.head.name.base()).collect();
    let setter = Setter { text, states };
    let equation = |line: &phasefit_model::tree::Declaration| {
        let value = line.value.as_ref().filter(|value| !value.fitted)?;
        let mut has_names = false;
        value.term.walk(&mut |term| has_names |= term.name().is_some());
        let is_formula = has_names && matches!(line.head.form, Form::Plain | Form::OfTime);
        let (mut left, mut right) = (setter.name(&line.head.name.text), &value.term);
        // A volume goes to the left, since a long sum over a bar could not be broken into lines.
        if let TermKind::Chain(sum, rest) = &value.term.kind
            && let [(Binary::Divide, volume)] = rest.as_slice()
            && line.is_from_reactions
            && value.term.span == line.span
        {
            (left, right) = (Math::Row(vec![setter.factor(volume), Math::Text("·".into()), left]), sum);
        }
        (line.is_rate() || is_formula).then(|| Equation { left, summands: setter.summands(right) })
    };
    lines().filter(|line| line.is_from_reactions || !only_of_reactions).filter_map(equation).collect()
}

struct Setter<'a> {
    text: &'a str,
    states: Vec<&'a str>,
}

fn text(text: &str) -> Math {
    Math::Text(text.into())
}

fn operator_of(term: &Term) -> Option<Binary> {
    if let TermKind::Chain(_, rest) = &term.kind { Some(rest[0].0) } else { None }
}

impl Math {
    /// Whether this is more than one letter, so that a space alone would not show where it ends.
    fn begins_with_a_word(&self) -> bool {
        match self {
            Self::Text(own) | Self::State(own) => {
                own.chars().filter(|letter| letter.is_alphabetic()).count() > 1
            }
            Self::Row(all) => all.first().is_some_and(Self::begins_with_a_word),
            _ => false,
        }
    }
}

impl Setter<'_> {
    fn name(&self, name: &str) -> Math {
        let base = name.trim_end_matches('\'');
        let primes = "′".repeat(name.len() - base.len());
        let is_state = self.states.contains(&base);
        let digits = base.trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
        let (stem, index) =
            base.split_once('_').filter(|own| own.0.chars().count() == 1).unwrap_or(base.split_at(digits));
        let stem = if index.is_empty() { stem } else { stem.strip_suffix('_').unwrap_or(stem) };
        let stem = GREEK.iter().find(|own| own.0 == stem).map_or(stem, |own| own.1);
        let piece = |own: &str| if is_state { Math::State(own.into()) } else { text(own) };
        if index.is_empty() || stem.is_empty() {
            return piece(&format!("{stem}{index}{primes}"));
        }
        Math::Row(vec![piece(stem), Math::Subscript(piece(index).into()), piece(&primes)])
    }

    fn summands(&self, term: &Term) -> Vec<Math> {
        let (TermKind::Chain(first, rest), Some(Binary::Add | Binary::Subtract)) =
            (&term.kind, operator_of(term))
        else {
            return vec![self.term(term)];
        };
        let later = rest.iter().map(|(operator, own)| {
            Math::Row(vec![text(if *operator == Binary::Add { " + " } else { " − " }), self.factor(own)])
        });
        [self.term(first)].into_iter().chain(later).collect()
    }

    /// A term where a sum or a sign needs brackets.
    fn factor(&self, term: &Term) -> Math {
        // A condition stays as it was typed, with its own brackets.
        let is_loose = matches!(operator_of(term), Some(Binary::Add | Binary::Subtract))
            || matches!(term.kind, TermKind::Unary(Unary::Negate, _));
        if is_loose { Math::Brackets(self.term(term).into()) } else { self.term(term) }
    }

    fn source(&self, term: &Term) -> &str {
        &self.text[term.span.range()]
    }

    fn term(&self, term: &Term) -> Math {
        match (&term.kind, operator_of(term)) {
            (TermKind::Number(value), _) => text(&phasefit_base::number::exact(*value)),
            (TermKind::Name { name, .. }, _) => self.name(&name.text),
            (TermKind::Unary(Unary::Negate, inner), _) => Math::Row(vec![text("−"), self.factor(inner)]),
            (TermKind::Call(name, arguments), _) => {
                let mut inner: Vec<Math> =
                    arguments.iter().flat_map(|own| [text(", "), self.term(own)]).skip(1).collect();
                let inner = if inner.len() == 1 { inner.remove(0) } else { Math::Row(inner) };
                match (name.text.as_str(), &inner) {
                    ("sqrt", Math::State(_) | Math::Text(_)) => Math::Row(vec![text("√"), inner]),
                    ("sqrt", _) => Math::Row(vec![text("√"), Math::Brackets(inner.into())]),
                    ("abs", _) => Math::Row(vec![text("|"), inner, text("|")]),
                    ("log", _) => Math::Row(vec![text("ln"), Math::Brackets(inner.into())]),
                    (name, _) => Math::Row(vec![text(name), Math::Brackets(inner.into())]),
                }
            }
            (_, Some(Binary::Add | Binary::Subtract)) => Math::Row(self.summands(term)),
            (TermKind::Chain(first, rest), Some(Binary::Multiply | Binary::Divide)) => {
                self.product(first, rest)
            }
            (TermKind::Chain(base, rest), Some(Binary::Power)) if rest.len() == 1 => {
                let is_plain =
                    matches!(base.kind, TermKind::Number(_) | TermKind::Name { .. } | TermKind::Call(..));
                let base = if is_plain { self.term(base) } else { Math::Brackets(self.term(base).into()) };
                // A fraction in an exponent would be too small to read.
                let exponent = match self.term(&rest[0].1) {
                    Math::Fraction(parts) if matches!(*parts, [Math::Text(_), Math::Text(_)]) => {
                        Math::Row(vec![parts[0].clone(), text("/"), parts[1].clone()])
                    }
                    exponent => exponent,
                };
                Math::Row(vec![base, Math::Superscript(exponent.into())])
            }
            _ => text(self.source(term)),
        }
    }

    fn product(&self, first: &Term, rest: &[(Binary, Term)]) -> Math {
        let (sign, first) = match &first.kind {
            TermKind::Unary(Unary::Negate, inner) => (Some(text("−")), &**inner),
            _ => (None, first),
        };
        let with = |operator: Binary| rest.iter().filter(move |own| own.0 == operator).map(|own| &own.1);
        let above: Vec<&Term> = [first].into_iter().chain(with(Binary::Multiply)).collect();
        let below: Vec<&Term> = with(Binary::Divide).collect();
        let side = |factors: &[&Term]| match factors {
            [alone] => self.term(alone),
            _ => self.factors(factors),
        };
        let whole = if below.is_empty() {
            self.factors(&above)
        } else {
            Math::Fraction([side(&above), side(&below)].into())
        };
        match sign {
            Some(sign) => Math::Row(vec![sign, whole]),
            None => whole,
        }
    }

    fn factors(&self, factors: &[&Term]) -> Math {
        let all: Vec<Math> = factors.iter().map(|own| self.factor(own)).collect();
        let has_words = factors
            .iter()
            .zip(&all)
            .any(|(term, own)| !matches!(term.kind, TermKind::Call(..)) && own.begins_with_a_word());
        let gap = |at: usize| {
            let is_number = matches!(factors[at].kind, TermKind::Number(_))
                || self.source(factors[at]).starts_with(|first: char| first.is_ascii_digit() || first == '.');
            text(if is_number || (has_words && !matches!(all[at], Math::Brackets(_))) { "·" } else { " " })
        };
        Math::Row((0..all.len()).flat_map(|at| [gap(at), all[at].clone()]).skip(1).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelt(math: &Math) -> String {
        match math {
            Math::Text(own) | Math::State(own) => own.clone(),
            Math::Row(all) => all.iter().map(spelt).collect(),
            Math::Fraction(parts) => format!("[{} over {}]", spelt(&parts[0]), spelt(&parts[1])),
            Math::Subscript(inner) => format!("_{{{}}}", spelt(inner)),
            Math::Superscript(inner) => format!("^{{{}}}", spelt(inner)),
            Math::Brackets(inner) => format!("({})", spelt(inner)),
        }
    }

    #[test]
    fn reactions_are_set_as_balances() {
        let line = |own: &Equation| {
            format!("{} = {}", spelt(&own.left), own.summands.iter().map(spelt).collect::<String>())
        };
        let all = of_reactions("2 A <-> B : f, r\nB -> C : rate v/K\ncompartment V: A\nD' = 1");
        let lines: Vec<String> = all.iter().map(line).collect();
        assert_eq!(
            lines,
            ["V·A′ = −2·f A^{2} + 2·r B", "B′ = f A^{2} − r B − [v over K]", "C′ = [v over K]"]
        );
    }

    #[test]
    fn equations_are_set_with_their_meaning_intact() {
        let cases = [
            ("x' = alpha*x - k1*x^2\nk1 ~ 3\nN = 5", "x′ = α x − k_{1} x^{2}"),
            ("S' = -v*S/(K + S)/Y", "S′ = −[v S over (K + S) Y]"),
            ("hare' = r*hare*(1 - hare/K)", "hare′ = r·hare (1 − [hare over K])"),
            ("x'' = a - (b - x') + x^(2/3)*2", "x′′ = a − (b − x′) + x^{2/3}·2"),
            ("x' = -(a + b)*(-x) - (x/K)^4", "x′ = −(a + b) (−x) − ([x over K])^{4}"),
            ("x' = k*(t < 3)*log(K/x)", "x′ = k (t < 3) ln([K over x])"),
        ];
        for (typed, set) in cases {
            let [Equation { left, summands }] = &equations(typed)[..] else { panic!("{typed}") };
            assert_eq!(format!("{} = {}", spelt(left), spelt(&Math::Row(summands.clone()))), set);
        }
    }
}
