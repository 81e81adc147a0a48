//! Parses `measure` lines.

use phasefit_base::number::listed;

use super::parser::{Context, Parser};
use super::token::Kind;
use super::tree::{MeasureRule, Term};
use crate::diagnostic::{Checked, Diagnostic, Span};
use crate::measure::{Dependence, NoiseKind};

/// Returns whether `word` has a meaning of its own in a `measure` line.
pub fn is_measure_word(word: &str) -> bool {
    ["measure", "as", "with", "of", "correlated", "cumulative"].contains(&word)
        || NoiseKind::ALL.iter().any(|kind| kind.word() == word || kind.value_names().contains(&word))
}

/// Returns the kind that `word` is most likely meant for.
fn likely_kind(word: &str) -> NoiseKind {
    let word = word.to_lowercase();
    match word.as_str() {
        "gaussian" | "constant" | "additive" => NoiseKind::Normal,
        "log" => NoiseKind::Lognormal,
        "t" | "robust" => NoiseKind::Student,
        "count" | "counts" | "nb" | "negbin" | "nbinom" | "negative" => NoiseKind::NegativeBinomial,
        _ => NoiseKind::ALL
            .into_iter()
            .min_by_key(|kind| strsim::osa_distance(&word, kind.word()))
            .unwrap_or(NoiseKind::Normal),
    }
}

impl Parser<'_> {
    pub fn measure(&mut self) -> Checked<MeasureRule> {
        let mut series = Vec::new();
        while series.is_empty() && self.eat_words("measure") || self.eat(&Kind::Comma) {
            series.push(self.name("a state or a formula")?);
        }
        if !self.eat_words("as") {
            return Err(self.unexpected("“as”").advise("Write it as in “measure cases as poisson”").into());
        }
        let start = self.here();
        let dependence = [Dependence::Correlated, Dependence::Cumulative]
            .into_iter()
            .find(|dependence| dependence.word().is_some_and(|word| self.eat_words(word)))
            .unwrap_or_default();
        let kind = self.noise_kind()?;
        if !dependence.allows(kind) {
            let allowed: Vec<&str> = NoiseKind::ALL
                .into_iter()
                .filter(|&kind| dependence.allows(kind))
                .map(NoiseKind::word)
                .collect();
            let cause = format!("Only {} noise can be {}", listed(&allowed), self.quote(start));
            return Err(Diagnostic::error(start.to(self.previous()), cause).into());
        }
        self.context = Context::Assignment;
        let spread =
            if kind == NoiseKind::Binomial { Some(self.total()?) } else { self.stated_spread(kind)? };
        Ok(MeasureRule { series, dependence, kind, spread, span: self.whole() })
    }

    fn noise_kind(&mut self) -> Checked<NoiseKind> {
        if self.eat_words("negative binomial") {
            return Ok(NoiseKind::NegativeBinomial);
        }
        if let Some(kind) = NoiseKind::ALL.into_iter().find(|kind| self.eat_words(kind.word())) {
            return Ok(kind);
        }
        let name = self.name("a kind of noise, such as normal or poisson")?;
        let error = Diagnostic::error(name.core, format!("There is no kind of noise called {}", name.text));
        let advice = format!("The kinds are {}", listed(&NoiseKind::ALL.map(NoiseKind::word)));
        Err(error.advise(advice).fix(name.core, likely_kind(&name.text).word()).into())
    }

    fn total(&mut self) -> Checked<Term> {
        if !self.eat_words("of") {
            let error = Diagnostic::error(self.previous(), "A binomial count needs its total");
            return Err(error.advise("Write “binomial of 20”, or “binomial of N” with “input N”").into());
        }
        self.expression()
    }

    /// Parses `with sd = …` if it comes next.
    fn stated_spread(&mut self, kind: NoiseKind) -> Checked<Option<Term>> {
        let start = self.here();
        if !self.eat_words("with") {
            return Ok(None);
        }
        let refusal = |span: Span, cause: String, advice: &str| {
            Err(Diagnostic::error(span, cause).advise(advice).into())
        };
        let [wanted] = kind.value_names() else {
            let advice = if kind.is_count() {
                "Remove this"
            } else {
                "Write “normal with sd = …” and its formula"
            };
            return refusal(
                start.to(self.whole()),
                format!("No value of {} noise can be given", kind.name()),
                advice,
            );
        };
        let name = self.name(wanted)?;
        if name.text != *wanted {
            let cause = format!("The value of {} noise is called {wanted}", kind.name());
            return Err(Diagnostic::error(name.core, cause).rewrite(*wanted).into());
        }
        if !self.eat(&Kind::Equals) {
            return Err(self.unexpected("“=”").into());
        }
        let term = self.expression()?;
        if term.is_word("data") && kind != NoiseKind::Normal {
            let cause = "Only normal noise takes its standard deviations from the data".into();
            return refusal(
                term.span,
                cause,
                "For another kind, name the column with “input” and use that name here",
            );
        }
        Ok(Some(term))
    }
}
