//! Parses reactions and compartments.

use super::parser::{Context, Parser};
use super::split;
use super::token::{Kind, Name, Token};
use super::tree::{CompartmentRule, Kinetics, Participant, ReactionRule, Term, TermKind};
use crate::diagnostic::{Checked, Diagnostic};

/// Returns the species on both sides of a reaction, and nothing for any other statement.
pub fn species_in(tokens: &[Token]) -> impl Iterator<Item = &Name> {
    let scheme =
        tokens.split(|token| token.kind == Kind::Colon).next().filter(|_| split::is_reaction(tokens));
    let (scheme, mut depth) = (scheme.unwrap_or_default(), 0);
    scheme.iter().enumerate().filter_map(move |(place, token)| {
        depth += token.nesting();
        let next = scheme.get(place + 1).map(|next| &next.kind);
        let is_last = matches!(next, None | Some(Kind::Plus | Kind::Arrow { .. } | Kind::Text(_)));
        token.name().filter(|_| depth == 0 && is_last)
    })
}

impl Parser<'_> {
    pub fn reaction(&mut self) -> Checked<ReactionRule> {
        self.context = Context::Assignment;
        let reactants = self.side()?;
        let (arrow, Some(&Kind::Arrow { is_reversible })) = (self.here(), self.kind(0)) else {
            return Err(self.unexpected("“+” or the arrow").into());
        };
        self.at += 1;
        let products = self.side()?;
        if reactants.is_empty() && products.is_empty() {
            return Err(Diagnostic::error(arrow, "This reaction has no species").into());
        }
        if matches!(self.kind(0), Some(Kind::Arrow { .. })) {
            let error = Diagnostic::error(self.here(), "A reaction has one arrow");
            return Err(error.advise("Write each step on a line of its own").into());
        }
        let kinetics = match self.kind(0) {
            None | Some(Kind::Text(_)) => Kinetics::MassAction(Vec::new()),
            _ if self.eat(&Kind::Colon) => self.kinetics(is_reversible)?,
            _ => return Err(self.unexpected("“+” or “:”").advise("Write it as in A + B -> C : k").into()),
        };
        let description = if let Some(Kind::Text(text)) = self.kind(0) { text.as_str() } else { "" };
        self.at += usize::from(matches!(self.kind(0), Some(Kind::Text(_))));
        let (description, span) = (description.trim().into(), self.whole());
        Ok(ReactionRule { reactants, products, is_reversible, kinetics, description, arrow, span })
    }

    fn side(&mut self) -> Checked<Vec<Participant>> {
        let ends = |kind| matches!(kind, None | Some(&Kind::Arrow { .. } | &Kind::Colon | &Kind::Text(_)));
        if matches!(self.kind(0), Some(Kind::Number(0.0) | Kind::Stray('∅'))) && ends(self.kind(1)) {
            self.at += 1;
        }
        let mut side = Vec::new();
        while (side.is_empty() && !ends(self.kind(0))) || (!side.is_empty() && self.eat(&Kind::Plus)) {
            side.push(self.participant()?);
        }
        Ok(side)
    }

    /// Parses `A`, `2 A`, `n*A` or `(n + 1) A`.
    fn participant(&mut self) -> Checked<Participant> {
        let span = self.here();
        let count = match (self.kind(0), self.kind(1)) {
            (Some(Kind::Number(_) | Kind::Open('(')), _) => Some(self.operand()?),
            (Some(Kind::Name(_)), Some(Kind::Star)) => Some(Term {
                kind: TermKind::Name { name: self.name("a count")?, before_bracket: false },
                span,
            }),
            _ => None,
        };
        if count.is_some() {
            self.eat(&Kind::Star);
        }
        let species = self.name("a species")?;
        if species.order() > 0 {
            return Err(Diagnostic::error(self.previous(), "A species has no prime").into());
        }
        Ok(Participant { count, species })
    }

    fn kinetics(&mut self, is_reversible: bool) -> Checked<Kinetics> {
        let is_factor = matches!(
            self.kind(1),
            None | Some(Kind::Star | Kind::Slash | Kind::Caret | Kind::Comma | Kind::Text(_))
        );
        if !is_factor && self.eat_words("rate") {
            return Ok(Kinetics::Law(self.expression()?));
        }
        let mut constants = vec![self.expression()?];
        let is_decimal_comma = matches!(self.kind(1), Some(Kind::Number(_)))
            && self.here().end == self.tokens[self.at + 1].span.start;
        if (is_reversible || !is_decimal_comma) && self.eat(&Kind::Comma) {
            constants.push(self.expression()?);
        }
        let (cause, advice) = match (is_reversible, constants.len()) {
            (true, 1) => {
                ("A reversible reaction has two rate constants", "Write both, as in A <-> B : kf, kr")
            }
            (false, 2) => {
                ("This reaction goes one way, so it has one rate constant", "For both ways, write <->")
            }
            _ => return Ok(Kinetics::MassAction(constants)),
        };
        Err(Diagnostic::error(constants[0].span.to(self.previous()), cause).advise(advice).into())
    }

    /// Parses `compartment cell: A, B`.
    pub fn compartment(&mut self) -> Checked<CompartmentRule> {
        self.at += 1;
        let size = if let Some(&Kind::Number(size)) = self.kind(0) {
            self.at += 1;
            Term { span: self.previous(), kind: TermKind::Number(size) }
        } else {
            let name = self.name("the compartment's size")?;
            Term { span: name.core, kind: TermKind::Name { name, before_bracket: false } }
        };
        let mut species = Vec::new();
        while self.eat(if species.is_empty() { &Kind::Colon } else { &Kind::Comma }) {
            species.push(self.name("a species")?);
        }
        Ok(CompartmentRule { size, species })
    }
}
