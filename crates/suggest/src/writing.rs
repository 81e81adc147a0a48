//! Writes the text of a variant of a base.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::Base;
use crate::data::Data;
use crate::term::{Factor, Knee, Term};

/// Which model a variant is, whatever its values.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Structure {
    pub base: usize,
    /// The base's pieces that it lacks, ascending.
    pub dropped: Vec<usize>,
    /// The terms that it adds, ascending.
    pub terms: Vec<Term>,
}

/// A variant with values.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub structure: Structure,
    /// One for each term.
    pub coefficients: Vec<f64>,
    pub knees: BTreeMap<Knee, f64>,
    /// The base's own unknowns, by their labels. Those that are missing are guessed.
    pub others: BTreeMap<String, f64>,
    /// Without values the coefficients give only signs, and a search must find the rest.
    pub has_values: bool,
}

/// What a parameter of a written variant stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    /// The size of this term's coefficient, whose sign is in the text.
    Coefficient(usize),
    Knee(Knee),
    /// The K of `r*x*(1 - x/K)`.
    Capacity,
}

/// Who reads a text.
#[derive(Clone, Copy, PartialEq)]
pub enum Reader {
    /// It has a coefficient for each term, and no `measure` lines.
    Search,
    /// It is for the user, who knows growth with crowding as `r*x*(1 - x/K)`.
    User { has_measures: bool },
}

/// The text of a variant, which gives its new parameters no values.
pub struct Written {
    pub text: String,
    /// The new parameters, with their meanings and values.
    pub parameters: Vec<(String, Meaning, f64)>,
    /// What each equation gains, such as ` + k1*x - k2*x*y`.
    pub additions: Vec<String>,
}

impl Structure {
    /// Whether this has all that `other` has, and more.
    pub fn extends(&self, other: &Self) -> bool {
        self.base == other.base
            && self != other
            && self.dropped.iter().all(|piece| other.dropped.contains(piece))
            && other.terms.iter().all(|term| self.terms.contains(term))
    }

    pub fn is_the_base(&self) -> bool {
        self.dropped.is_empty() && self.terms.is_empty()
    }
}

struct Names {
    taken: BTreeSet<String>,
    parameters: Vec<(String, Meaning, f64)>,
}

impl Names {
    fn give(&mut self, stem: &str, meaning: Meaning, value: f64) -> String {
        let known = self.parameters.iter().find(|own| own.1 == meaning && meaning != Meaning::Capacity);
        if let Some((name, ..)) = known {
            return name.clone();
        }
        let numbered =
            |number: usize| if number == 1 && stem != "k" { stem.into() } else { format!("{stem}{number}") };
        let name = (1..).map(numbered).find(|name| self.taken.insert(name.clone())).unwrap_or_default();
        self.parameters.push((name.clone(), meaning, value));
        name
    }
}

impl Draft {
    /// The pairs of terms that have one shape and opposite signs in some equation.
    pub fn cancelling_pairs(&self) -> usize {
        let terms: Vec<_> = self.structure.terms.iter().zip(&self.coefficients).collect();
        let cancel = |(a, of_a): (&Term, &f64), (b, of_b): (&Term, &f64)| {
            let is_opposed = |own: &(usize, i8)| {
                b.flow
                    .0
                    .iter()
                    .any(|other| other.0 == own.0 && f64::from(own.1 * other.1) * of_a * of_b < 0.0)
            };
            a.shape == b.shape && a.flow.0.iter().any(is_opposed)
        };
        (0..terms.len()).map(|at| terms[..at].iter().filter(|&&other| cancel(terms[at], other)).count()).sum()
    }

    pub fn written(&self, base: &Base, data: &Data, reader: Reader) -> Written {
        let words =
            base.source.text.split(|character: char| !character.is_alphanumeric() && character != '_');
        let model = &base.model;
        let known = model.series_names().chain(model.parameters.iter().map(|own| own.name.as_str()));
        let mut names =
            Names { taken: words.chain(known).map(str::to_owned).collect(), parameters: Vec::new() };
        let additions: Vec<String> = base
            .equations()
            .into_iter()
            .map(|state| self.additions(state, base, reader, &mut names))
            .collect();
        let measured: Vec<String> = data.measured().map(|target| data.names[target].clone()).collect();
        let has_measures = reader == Reader::User { has_measures: true };
        let text = base.source.rewritten(&self.structure.dropped, &additions, &measured, has_measures);
        Written { text, parameters: names.parameters, additions }
    }

    /// The terms of one equation: gains before losses, and simple ones first.
    fn additions(&self, state: usize, base: &Base, reader: Reader, names: &mut Names) -> String {
        let terms = &self.structure.terms;
        let entry = |index: usize| {
            let multiple = terms[index].flow.0.iter().find(|own| own.0 == state)?.1;
            Some((index, multiple.abs(), f64::from(multiple) * self.coefficients[index] < 0.0))
        };
        let mut entries: Vec<_> = (0..terms.len()).filter_map(entry).collect();
        entries.sort_by_key(|&(index, _, is_loss)| (is_loss, terms[index].shape.degree().unwrap_or(u8::MAX)));
        let own_power = |power: u8, is_loss: bool| {
            let is_it =
                |term: &Term| term.shape.0 == [(state, Factor::Power(power))] && term.flow.0.len() == 1;
            entries.iter().find(|own| own.2 == is_loss && is_it(&terms[own.0])).map(|own| own.0)
        };
        let mut text = String::new();
        if let Some((growth, crowding)) =
            own_power(1, false).zip(own_power(2, true)).filter(|_| reader != Reader::Search)
        {
            let (rate, x) = (self.coefficients[growth], &base.variables[state]);
            let r = names.give("r", Meaning::Coefficient(growth), rate);
            let capacity = names.give("K", Meaning::Capacity, -rate / self.coefficients[crowding]);
            text = format!(" + {r}*{x}*(1 - {x}/{capacity})");
            entries.retain(|own| own.0 != growth && own.0 != crowding);
        }
        for (index, multiple, is_loss) in entries {
            let shape = &terms[index].shape;
            let coefficient = names.give("k", Meaning::Coefficient(index), self.coefficients[index].abs());
            let knee = shape.knee().map(|knee| names.give("K", Meaning::Knee(knee), self.knees[&knee]));
            let multiple = if multiple == 1 { String::new() } else { format!("{multiple}*") };
            let factors = shape.text(&base.variables, &knee.unwrap_or_default());
            text += &format!(" {} {multiple}{coefficient}{factors}", if is_loss { '-' } else { '+' });
        }
        text
    }
}
