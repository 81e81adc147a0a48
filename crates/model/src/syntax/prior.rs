//! Parses priors, and the lines that say which values vary together.

use phasefit_base::number::listed;

use super::parser::Parser;
use super::token::Kind;
use super::tree::{Head, NoisePriorRule, PriorRule};
use crate::diagnostic::{Checked, Diagnostic};
use crate::prior::Family;

impl Parser<'_> {
    /// Returns whether a prior begins here. Otherwise `prior` is an ordinary name, which may be a factor.
    pub fn is_at_prior(&self, distance: usize) -> bool {
        let family = self.word(distance + 1).filter(|word| !self.vocabulary.functions.contains(*word));
        let (Some("prior"), Some(family), Some(Kind::Open('('))) =
            (self.word(distance), family.and_then(Family::named), self.kind(distance + 2))
        else {
            return false;
        };
        let rest = &self.tokens[self.at + distance + 3..];
        let mut depth = 1;
        let mut inside = rest.iter().map_while(|token| {
            depth += token.nesting();
            (depth > 0).then_some(depth == 1 && token.kind == Kind::Comma)
        });
        family.arguments().len() == 1 || inside.any(|is_separator| is_separator)
    }

    /// Parses what follows the word `prior`.
    pub fn prior(&mut self) -> Checked<PriorRule> {
        let name = self.name("a distribution, such as normal(1, 0.5)")?;
        let Some(family) = Family::named(&name.text) else {
            let error = Diagnostic::error(name.core, format!("There is no prior called {}", name.text));
            let distance = |family: &Family| strsim::osa_distance(&name.text.to_lowercase(), family.word());
            let nearest = Family::ALL.into_iter().min_by_key(distance).unwrap_or(Family::Normal);
            let advice = format!("The priors are {}", listed(&Family::ALL.map(Family::word)));
            return Err(error.advise(advice).fix(name.core, nearest.word()).into());
        };
        let arguments = if self.is_at(&Kind::Open('(')) { self.arguments()? } else { Vec::new() };
        let span = name.core.to(self.previous());
        if arguments.len() != family.arguments().len() {
            let cause = format!("This prior is written {}({})", family.word(), family.arguments().join(", "));
            return Err(Diagnostic::error(span, cause).into());
        }
        let is_of_log = self.eat_words("of log");
        Ok(PriorRule { family, arguments, is_of_log, span: span.to(self.previous()) })
    }

    pub fn noise_prior(&mut self) -> Checked<NoisePriorRule> {
        let value = self.name("a value of the noise")?;
        self.at += 1;
        let series = self.name("a state or a formula")?;
        self.at += 2;
        Ok(NoisePriorRule { value, series, prior: self.prior()? })
    }

    /// Parses `a, b and c vary together`.
    pub fn together(&mut self) -> Checked<Vec<Head>> {
        let mut heads = vec![self.head()?];
        while self.eat(&Kind::Comma) | self.eat_words("and") {
            heads.push(self.head()?);
        }
        if heads.len() < 2 || !self.eat_words("vary together") {
            let error =
                Diagnostic::error(self.whole(), "“vary together” follows a list of two or more values");
            return Err(error.advise("Write it as in CL and V vary together").into());
        }
        Ok(heads)
    }
}
