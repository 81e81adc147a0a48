//! Classifies the parts of a model's text for syntax highlighting. It works on text with errors too.

use rustc_hash::FxHashSet;

use super::builtin::Builtin;
use super::diagnostic::Span;
use super::syntax;
use super::syntax::token::Kind;
use super::syntax::tree::{Attribute, AttributeKind, Statement, TermKind};
use super::syntax::{KEYWORDS, Syntax, is_measure_word};

/// The kind of a highlighted span, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// A state, an input or time.
    Variable,
    /// The name of a built-in function, or of one that the text defines.
    Function,
    /// A word of the language, such as `in` or `when`, where it is not used as a name.
    Keyword,
    /// A number, a superscript exponent, `pi` or `inf`.
    Number,
    /// A description or a unit.
    Label,
    /// A comment, from its `#` to the end of the line.
    Comment,
}

/// Returns the spans of `text` to colour, in reading order and without overlaps.
///
/// Parameters, formulas and operators are left out.
pub fn highlight(text: &str) -> Vec<(Span, Class)> {
    let Syntax { statements, tokens, comments, vocabulary, .. } = syntax::read(text);
    let mut spans: Vec<(Span, Class)> = comments.into_iter().map(|span| (span, Class::Comment)).collect();
    // Most keywords can also be names, so note where a word is used as a name.
    let mut names = FxHashSet::default();
    for statement in &statements {
        for term in statement.terms() {
            term.walk(&mut |term| {
                if let TermKind::Name { name, .. } = &term.kind {
                    names.insert(name.core);
                }
            });
        }
    }
    let mut measure_lines = Vec::new();
    for statement in &statements {
        if let Statement::Measure(rule) = statement {
            names.extend(rule.series.iter().map(|name| name.core));
            measure_lines.push(rule.span.start);
        }
    }
    for statement in &statements {
        if let Statement::History(rule) = statement {
            spans.push((Span::new(rule.span.start, rule.span.start + "history".len()), Class::Keyword));
        }
    }
    for line in statements.iter().filter_map(Statement::declaration) {
        names.insert(line.head.name.core);
        let labels = line.attributes.iter().filter(|attribute| !attribute.kind.concerns_fitting());
        spans.extend(labels.map(|attribute| (attribute.span, Class::Label)));
    }
    // The places where `varies`, `prior` and the word after them begin.
    let mut keywords = FxHashSet::default();
    for statement in &statements {
        if let Statement::NoisePrior(rule) = statement {
            keywords.insert(rule.prior.span.start);
        }
        for Attribute { kind, span } in statement.declaration().iter().flat_map(|line| &line.attributes) {
            match kind {
                AttributeKind::Prior(rule) => keywords.extend([span.start, rule.span.start]),
                AttributeKind::Varies { .. } => keywords.extend(span.range()),
                _ => {}
            }
        }
    }
    for statement in &tokens {
        let is_dose = syntax::is_dose(statement);
        let phrase_words = syntax::phrase_words(statement);
        let is_measure = measure_lines.binary_search(&statement[0].span.start).is_ok();
        for (index, token) in statement.iter().enumerate() {
            let next = statement.get(index + 1);
            let class = match &token.kind {
                Kind::Number(_) | Kind::Exponent(_) => Class::Number,
                Kind::Text(_) => Class::Label,
                Kind::Arrow { .. } => Class::Keyword,
                Kind::Name(name) => match name.base() {
                    base if is_measure && is_measure_word(base) && !names.contains(&name.core) => {
                        Class::Keyword
                    }
                    "dose" | "into" | "after" if is_dose && !names.contains(&name.core) => Class::Keyword,
                    base if phrase_words.split(' ').any(|word| word == base)
                        && !(names.contains(&name.core) || vocabulary.states.contains(base)) =>
                    {
                        Class::Keyword
                    }
                    _ if keywords.contains(&name.core.start) => Class::Keyword,
                    "vary" | "together" if syntax::is_together(statement) && index + 2 >= statement.len() => {
                        Class::Keyword
                    }
                    "prior" if index == 4 && syntax::is_noise_prior(statement) => Class::Keyword,
                    base if vocabulary.is_change(base) => Class::Function,
                    base if vocabulary.states.contains(base) || vocabulary.inputs.contains(base) => {
                        Class::Variable
                    }
                    base if vocabulary.is_time(base) => Class::Variable,
                    "log" if next.is_some_and(|next| next.word() == Some("scale")) => Class::Keyword,
                    base if vocabulary.functions.contains(base) || Builtin::named(base).is_some() => {
                        Class::Function
                    }
                    "pi" | "π" | "inf" => Class::Number,
                    "data" => Class::Keyword,
                    base if KEYWORDS.contains(&base) && !names.contains(&name.core) => Class::Keyword,
                    _ => continue,
                },
                _ => continue,
            };
            spans.push((token.span, class));
        }
    }
    spans.sort_by_key(|(span, _)| span.start);
    spans.dedup_by(|(later, _), (earlier, _)| later.start < earlier.end);
    spans
}
