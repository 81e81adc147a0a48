//! Describes what is wrong with a model's text, where it is, and how to fix it.

use std::fmt;
use std::ops::Range;

/// A range of bytes in a model's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The offset of the first byte.
    pub start: usize,
    /// The offset just past the last byte.
    pub end: usize,
}

impl Span {
    /// Creates the span from the byte offset `start` up to, but not including, `end`.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// Creates the empty span at `offset`, which marks a place to insert text.
    pub fn at(offset: usize) -> Self {
        Self::new(offset, offset)
    }

    /// Returns the span from the start of this one to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self::new(self.start, last.end)
    }

    /// Returns the span as a range for slicing the text.
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// The seriousness of a [`Diagnostic`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The text is not a valid model.
    Error,
    /// The model is usable, but probably not what was meant.
    Warning,
}

/// An error or a warning about one place in a model's text.
///
/// It displays as `line 2, column 15: Cause. Advice.`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Whether this is an error or a warning.
    pub severity: Severity,
    /// The part of the text to mark. It may be empty.
    pub span: Span,
    /// The line on which the span starts, counted from 1.
    pub line: usize,
    /// The column at which the span starts, in characters and counted from 1.
    pub column: usize,
    /// What is wrong, as a sentence without its full stop.
    pub cause: String,
    /// The likely remedy, as a sentence without its full stop. It may be empty.
    pub advice: String,
    /// An edit that carries out the advice, if one can be offered.
    pub fix: Option<Fix>,
}

/// An edit that replaces one span of a model's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    /// The text to replace. An empty span makes the edit an insertion.
    pub span: Span,
    /// The new text. An empty string makes the edit a deletion.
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

    /// Advises writing `replacement` in place of the marked text, and attaches that edit as the fix.
    pub(super) fn rewrite(self, replacement: impl Into<String>) -> Self {
        let (span, replacement) = (self.span, replacement.into());
        self.advise(format!("Write {replacement}")).fix(span, replacement)
    }

    /// Returns the cause and the advice as punctuated sentences, without the line and column.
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
    /// Returns `text` with the edit made, or unchanged if the span does not fit it.
    pub fn apply(&self, text: &str) -> String {
        match (text.get(..self.span.start), text.get(self.span.end..)) {
            (Some(before), Some(after)) => [before, &self.replacement, after].concat(),
            _ => text.to_owned(),
        }
    }
}

/// The result of a step that stops at its first error.
pub(super) type Checked<T> = Result<T, Box<Diagnostic>>;

/// Returns whether `character` ends a line of model text. Unicode's line and paragraph separators do too.
pub fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{2028}' | '\u{2029}' | '\u{85}')
}

/// An index that turns byte offsets into lines and columns.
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

    /// Keeps the first few of `diagnostics` in reading order, and fills in their lines and columns.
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
