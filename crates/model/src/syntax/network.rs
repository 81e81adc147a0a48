//! Writes out the differential equations that reactions make, as if they had been typed.

use phasefit_base::number::grouped;
use rustc_hash::{FxHashMap, FxHashSet};

use super::characters::continues_name;
use super::token::Name;
use super::tree::{
    Declaration, Form, Head, Kinetics, Participant, ReactionRule, Statement, Term, TermKind, Value,
};
use crate::capacity;
use crate::diagnostic::{Checked, Diagnostic, Span};
use crate::operator::{Binary, Unary};

/// A constant that is named after its species keeps this many characters of each side.
const LONGEST_SIDE: usize = 40;

/// The terms of one species' equation so far.
struct Balance {
    species: Name,
    /// The place among the statements of the first reaction that it takes part in.
    first: usize,
    terms: Vec<(Binary, Term)>,
}

/// Names the rate constants that the text leaves out, and adds an equation after the first reaction of each species.
pub fn add_equations(statements: &mut Vec<Statement>) -> Checked<()> {
    let (mut balances, mut places) = (Vec::<Balance>::new(), FxHashMap::<String, usize>::default());
    let (mut named, mut size) = (FxHashSet::default(), 0);
    for (first, statement) in statements.iter_mut().enumerate() {
        let Statement::Reaction(rule) = statement else { continue };
        name_constants(rule, &mut named);
        let (fluxes, mut length) = (rule.fluxes(), 0);
        fluxes.iter().for_each(|(_, flux)| flux.walk(&mut |_| length += 1));
        size += length * (rule.reactants.len() + rule.products.len());
        if size > capacity::EXPANSION {
            let most = grouped(capacity::EXPANSION as u64);
            let cause = format!("Written out, the reactions have more than {most} operations");
            return Err(Diagnostic::error(rule.span, cause).advise("Give long rate laws a name").into());
        }
        for Change { species, sign, count } in changes(rule) {
            let place = *places.entry(species.text.clone()).or_insert_with(|| {
                balances.push(Balance { species: species.clone(), first, terms: Vec::new() });
                balances.len() - 1
            });
            let is_zero = count.as_ref().is_some_and(|count| matches!(count.kind, TermKind::Number(0.0)));
            for (direction, flux) in fluxes.iter().filter(|_| !is_zero) {
                let term = product(count.iter().chain([flux]).cloned(), rule.span);
                balances[place]
                    .terms
                    .push((if *direction == sign { Binary::Add } else { Binary::Subtract }, term));
            }
        }
    }
    let mut volumes: FxHashMap<&str, &Term> = FxHashMap::default();
    for statement in statements.iter() {
        match statement {
            Statement::Compartment(rule) => {
                for name in &rule.species {
                    let fault = match volumes.insert(&name.text, &rule.size) {
                        Some(_) => "is already in a compartment",
                        None if !places.contains_key(&name.text) => "takes part in no reaction",
                        None => continue,
                    };
                    let error = Diagnostic::error(name.core, format!("{} {fault}", name.text));
                    return Err(error.advise("Take it off this list").into());
                }
            }
            Statement::Declaration(line) if line.is_rate() && places.contains_key(line.head.name.base()) => {
                let name = line.head.name.base();
                let error =
                    Diagnostic::error(line.head.span, format!("{name} gets its rate from the reactions"));
                return Err(error.advise(format!("Write this as one more, as in -> {name} : rate …")).into());
            }
            _ => {}
        }
    }
    let equations: Vec<_> = balances
        .into_iter()
        .map(|own| (own.first, equation(volumes.get(own.species.text.as_str()).copied(), own)))
        .collect();
    let mut equations = equations.into_iter().peekable();
    for (place, statement) in std::mem::take(statements).into_iter().enumerate() {
        statements.push(statement);
        while let Some((_, line)) = equations.next_if(|(first, _)| *first == place) {
            statements.push(Statement::Declaration(line));
        }
    }
    Ok(())
}

/// Names constants after the two sides, as in `k_ES_C`, so that a new reaction renames no other.
fn name_constants(rule: &mut ReactionRule, named: &mut FxHashSet<String>) {
    let Kinetics::MassAction(constants) = &mut rule.kinetics else { return };
    let spelling = |side: &[Participant]| -> String {
        let letters = side.iter().flat_map(|own| own.species.text.chars()).filter(|&own| continues_name(own));
        if side.is_empty() { "0".into() } else { letters.take(LONGEST_SIDE).collect() }
    };
    let (left, right) = (spelling(&rule.reactants), spelling(&rule.products));
    let wanted = if constants.is_empty() { 1 + usize::from(rule.is_reversible) } else { 0 };
    for stem in [format!("k_{left}_{right}"), format!("k_{right}_{left}")].into_iter().take(wanted) {
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let text = [stem.clone()].into_iter().chain(numbered).find(|own| named.insert(own.clone()));
        constants.push(read(&Name { text: text.unwrap_or_default(), core: rule.arrow, bracketed: false }));
    }
}

/// What one turn of a reaction adds to a species, or takes from it.
struct Change<'a> {
    species: &'a Name,
    sign: Binary,
    /// `None` stands for 1.
    count: Option<Term>,
}

/// Counts that are numbers are netted, so that a catalyst gets no terms that cancel.
fn changes(rule: &ReactionRule) -> Vec<Change<'_>> {
    let (mut nets, mut places) = (Vec::<(&Name, f64)>::new(), FxHashMap::default());
    let mut others = Vec::new();
    for (side, sign, factor) in
        [(&rule.reactants, Binary::Subtract, -1.0), (&rule.products, Binary::Add, 1.0)]
    {
        for own in side {
            let Some(count) = own.number() else {
                others.push(Change { species: &own.species, sign, count: own.count.clone() });
                continue;
            };
            let place = *places.entry(&own.species.text).or_insert_with(|| {
                nets.push((&own.species, 0.0));
                nets.len() - 1
            });
            nets[place].1 += factor * count;
        }
    }
    let netted = nets.into_iter().map(|(species, net)| Change {
        species,
        sign: if net < 0.0 { Binary::Subtract } else { Binary::Add },
        count: (net.abs() != 1.0).then_some(Term { kind: TermKind::Number(net.abs()), span: rule.arrow }),
    });
    netted.chain(others).collect()
}

fn read(name: &Name) -> Term {
    Term { span: name.core, kind: TermKind::Name { name: name.clone(), before_bracket: false } }
}

fn joined(first: Term, rest: Vec<(Binary, Term)>, span: Span) -> Term {
    if rest.is_empty() { first } else { Term { kind: TermKind::Chain(first.into(), rest), span } }
}

fn product(mut factors: impl Iterator<Item = Term>, span: Span) -> Term {
    let first = factors.next().unwrap_or(Term { kind: TermKind::Number(1.0), span });
    joined(first, factors.map(|factor| (Binary::Multiply, factor)).collect(), span)
}

fn equation(volume: Option<&Term>, Balance { species, terms, .. }: Balance) -> Declaration {
    let (span, mut terms) = (species.core, terms.into_iter());
    let first = match terms.next() {
        None => Term { kind: TermKind::Number(0.0), span },
        Some((Binary::Add, term)) => term,
        Some((_, term)) => Term { span: term.span, kind: TermKind::Unary(Unary::Negate, term.into()) },
    };
    let sum = joined(first, terms.collect(), span);
    let term = joined(sum, volume.map(|size| (Binary::Divide, size.clone())).into_iter().collect(), span);
    Declaration {
        head: Head { name: Name { text: format!("{}'", species.text), ..species }, form: Form::Plain, span },
        value: Some(Value { fitted: false, sign: span, term }),
        attributes: Vec::new(),
        span,
        is_from_reactions: true,
    }
}

impl ReactionRule {
    /// Returns its rate forwards, and backwards if mass action gives one, each with its sign in the net rate.
    pub fn fluxes(&self) -> Vec<(Binary, Term)> {
        let constants = match &self.kinetics {
            Kinetics::Law(law) => return vec![(Binary::Add, law.clone())],
            Kinetics::MassAction(constants) => constants,
        };
        let raised = |own: &Participant| {
            let power = own.count.iter().map(|count| (Binary::Power, count.clone())).collect();
            joined(read(&own.species), power, own.species.core)
        };
        let sides = [(Binary::Add, &self.reactants), (Binary::Subtract, &self.products)];
        let flux = |(constant, (sign, side)): (&Term, (Binary, &Vec<Participant>))| {
            (sign, product([constant.clone()].into_iter().chain(side.iter().map(raised)), self.span))
        };
        constants.iter().zip(sides).map(flux).collect()
    }
}

impl Participant {
    /// Returns its count, if that is written as a number.
    pub fn number(&self) -> Option<f64> {
        match &self.count {
            None => Some(1.0),
            Some(Term { kind: TermKind::Number(count), .. }) => Some(*count),
            Some(_) => None,
        }
    }
}
