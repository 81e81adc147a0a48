//! What is wrong with a model's text, where, and how to mend it.

use std::fmt;
use std::ops::Range;

/// Byte offsets into the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// The empty span at `offset`.
    pub fn at(offset: usize) -> Self {
        Self::new(offset, offset)
    }

    pub fn to(self, last: Self) -> Self {
        Self::new(self.start, last.end)
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    /// The model is usable, but probably not what was meant.
    Warning,
}

/// Displays as `line 2, column 15: cause. Advice.`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub span: Span,
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
    /// A sentence without its full stop.
    pub cause: String,
    /// The likely remedy, as a sentence without its full stop. May be empty.
    pub advice: String,
    pub fix: Option<Fix>,
}

/// The advice as an edit of the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub span: Span,
    pub replacement: String,
}

impl Diagnostic {
    pub(super) fn error(span: Span, cause: impl Into<String>) -> Self {
        let (cause, advice) = (cause.into(), String::new());
        Self { severity: Severity::Error, span, line: 0, column: 0, cause, advice, fix: None }
    }

    pub(super) fn warning(span: Span, cause: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, cause) }
    }

    pub(super) fn advise(self, advice: impl Into<String>) -> Self {
        Self { advice: advice.into(), ..self }
    }

    pub(super) fn fix(self, span: Span, replacement: impl Into<String>) -> Self {
        Self { fix: Some(Fix { span, replacement: replacement.into() }), ..self }
    }

    /// Advises writing `replacement` in place of the marked text, and offers to.
    pub(super) fn rewrite(self, replacement: impl Into<String>) -> Self {
        let (span, replacement) = (self.span, replacement.into());
        self.advise(format!("Write {replacement}")).fix(span, replacement)
    }

    /// The cause and the advice, without the place.
    pub fn message(&self) -> String {
        match self.advice.as_str() {
            "" => format!("{}.", self.cause),
            question if question.ends_with('?') => format!("{}. {question}", self.cause),
            advice => format!("{}. {advice}.", self.cause),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}: {}", self.line, self.column, self.message())
    }
}

impl std::error::Error for Diagnostic {}

impl Fix {
    /// `text` after the edit; unchanged if it is not the text that was diagnosed and the edit does not fit.
    pub fn apply(&self, text: &str) -> String {
        match (text.get(..self.span.start), text.get(self.span.end..)) {
            (Some(before), Some(after)) => [before, &self.replacement, after].concat(),
            _ => text.to_owned(),
        }
    }
}

/// The result of a step that stops at its first fault.
pub(super) type Checked<T> = Result<T, Box<Diagnostic>>;

pub fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{2028}' | '\u{2029}' | '\u{85}')
}

/// Turns offsets into lines and columns.
pub(super) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        let ends = text.match_indices(is_line_end).filter(|(at, _)| !text[*at..].starts_with("\r\n"));
        Self { text, starts: std::iter::once(0).chain(ends.map(|(at, end)| at + end.len())).collect() }
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset)
    }

    /// The first few of `diagnostics` in reading order, with their lines and columns.
    pub fn place(&self, mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        diagnostics.dedup();
        diagnostics.truncate(super::capacity::DIAGNOSTICS);
        for diagnostic in &mut diagnostics {
            diagnostic.line = self.line_of(diagnostic.span.start);
            let before = &self.text[self.starts[diagnostic.line - 1]..diagnostic.span.start];
            diagnostic.column = before.trim_start_matches('\u{feff}').chars().count() + 1;
        }
        diagnostics
    }
}
