//! Sets the kind of noise of a series in a model's text.

use super::{splice, written};
use crate::diagnostic::{Fix, is_line_end};
use crate::measure::{Dependence, NoiseKind};
use crate::syntax;
use crate::syntax::tree::Statement;

/// Returns the statement that the series `name` is measured so.
pub fn measure_line(name: &str, dependence: Dependence, kind: NoiseKind) -> String {
    let words: Vec<&str> = dependence.word().into_iter().chain([kind.word()]).collect();
    format!("measure {} as {}", written(name), words.join(" "))
}

/// Returns `text` with the series `name` measured as stated, and the size of its noise fitted.
pub fn with_measure(text: &str, name: &str, dependence: Dependence, kind: NoiseKind) -> String {
    let line = measure_line(name, dependence, kind);
    for statement in syntax::read(text).statements {
        let Statement::Measure(rule) = statement else { continue };
        let (own, others): (Vec<_>, Vec<_>) = rule.series.iter().partition(|series| series.text == name);
        if own.is_empty() {
            continue;
        }
        let names: Vec<String> = others.iter().map(|other| written(&other.text)).collect();
        let rest = &text[rule.series[rule.series.len() - 1].core.end..rule.span.end];
        let replacement = match rest.find(" as ").filter(|_| !others.is_empty()) {
            Some(kind) => format!("measure {}{}; {line}", names.join(", "), &rest[kind..]),
            None => line,
        };
        return splice(text, vec![Fix { span: rule.span, replacement }]);
    }
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    if text.ends_with(is_line_end) {
        format!("{text}{line}{newline}")
    } else {
        format!("{text}{newline}{line}")
    }
}
