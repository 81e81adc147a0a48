//! Holds the parser's position in one statement's tokens, and words the errors for unexpected tokens.

use super::token::{Kind, Name, Token};
use super::vocabulary::Vocabulary;
use crate::capacity;
use crate::diagnostic::{Checked, Diagnostic, Span};

pub struct Parser<'a> {
    pub text: &'a str,
    pub vocabulary: &'a Vocabulary,
    /// The tokens of the statement. There is at least one.
    pub tokens: &'a [Token],
    pub at: usize,
    pub depth: usize,
    pub context: Context,
    pub warnings: Vec<Diagnostic>,
}

/// The purpose of the expression being parsed, which decides where the expression ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    /// An initial value, where a square bracket at the end is always a unit.
    Quantity,
    /// A start value, which is such a quantity, and which `varies` ends.
    Start,
    Definition,
    Rate,
    /// The times of an event, where `from` and `to` are keywords.
    Schedule,
    Assignment,
    /// A `dose` line, where `into` and `after` are keywords.
    Dose,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, tokens: &'a [Token], vocabulary: &'a Vocabulary) -> Self {
        Self { text, vocabulary, tokens, at: 0, depth: 0, context: Context::Quantity, warnings: Vec::new() }
    }

    pub fn ahead(&self, distance: usize) -> Option<&'a Token> {
        self.tokens.get(self.at + distance)
    }

    pub fn kind(&self, distance: usize) -> Option<&'a Kind> {
        self.ahead(distance).map(|token| &token.kind)
    }

    pub fn word(&self, distance: usize) -> Option<&'a str> {
        self.ahead(distance)?.word()
    }

    pub fn is_at(&self, kind: &Kind) -> bool {
        self.kind(0) == Some(kind)
    }

    pub fn eat(&mut self, kind: &Kind) -> bool {
        let found = self.is_at(kind);
        self.at += usize::from(found);
        found
    }

    /// Moves past the words of `phrase` if they come next.
    pub fn eat_words(&mut self, phrase: &str) -> bool {
        let found = phrase.split(' ').enumerate().all(|(distance, word)| self.word(distance) == Some(word));
        self.at += if found { phrase.split(' ').count() } else { 0 };
        found
    }

    pub fn previous(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].span
    }

    /// Returns the span of the next token, or the empty span at the end of the statement.
    pub fn here(&self) -> Span {
        self.ahead(0).map_or(Span::at(self.previous().end), |token| token.span)
    }

    /// Returns whether the next token follows the previous one with no space between them.
    pub fn is_attached(&self) -> bool {
        self.previous().end == self.here().start
    }

    /// Returns the text at `span`, shortened for a message.
    pub fn quote(&self, span: Span) -> String {
        let written = &self.text[span.range()];
        match written.char_indices().nth(40) {
            Some((cut, _)) => format!("{}…", &written[..cut]),
            None => written.into(),
        }
    }

    pub fn name(&mut self, wanted: &str) -> Checked<Name> {
        let name = self.ahead(0).and_then(Token::name).ok_or_else(|| self.unexpected(wanted))?;
        let cause = if name.order() > capacity::ORDER {
            format!("A derivative may be of order {} at most", capacity::ORDER)
        } else if name.base().chars().count() > capacity::NAME_CHARACTERS {
            format!("A name may have {} characters at most", capacity::NAME_CHARACTERS)
        } else {
            self.at += 1;
            return Ok(name.clone());
        };
        Err(Diagnostic::error(self.here(), cause).into())
    }

    /// Returns the error for a next token that is not what is `wanted`.
    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let Some(token) = self.ahead(0) else {
            let cause = format!("The line ends after “{}”", self.quote(self.previous()));
            return Diagnostic::error(self.previous(), cause).advise(format!("Add {wanted}"));
        };
        let (span, written) = (token.span, self.quote(token.span));
        let error = |cause: &str| Diagnostic::error(span, cause);
        let follows_number = self.at > 0 && matches!(self.tokens[self.at - 1].kind, Kind::Number(_));
        match (&token.kind, self.kind(1)) {
            (Kind::Comma, Some(Kind::Number(_))) if follows_number && self.is_attached() => {
                error("A number has a comma in it").advise("Write decimals with a point").fix(span, ".")
            }
            (Kind::Close(_), _) if self.depth == 0 => {
                error(&format!("This “{written}” closes nothing")).advise("Remove it").fix(span, "")
            }
            (Kind::Stray('%'), _) if self.at > 0 => error("“%” has no meaning here")
                .advise("Start a comment with #, or write mod(a, b) for a remainder"),
            (Kind::Stray('%'), _) => error("A comment starts with #").rewrite("#"),
            (Kind::Slash, Some(Kind::Slash)) if self.at == 0 => {
                error("A comment starts with #").advise("Write #").fix(span.to(self.tokens[1].span), "#")
            }
            (Kind::Stray('|'), _) => {
                error("“|” has no meaning here").advise("Write abs(x), or the word “or”")
            }
            (Kind::Stray('"' | '“' | '„'), _) => {
                let end = self.tokens[self.tokens.len() - 1].span.end;
                error("This description is never closed").advise("End it with \"").fix(Span::at(end), "\"")
            }
            (Kind::Stray('\''), _) => {
                error("A prime must follow a name directly").advise("Write it as in x'")
            }
            (Kind::Stray(character), _) => {
                let shown =
                    if character.is_control() { format!("U+{:04X}", *character as u32) } else { written };
                error(&format!("The character “{shown}” has no meaning here"))
                    .advise("Remove it")
                    .fix(span, "")
            }
            (Kind::Equals, _) if self.depth > 0 => error("A comparison needs two equals signs").rewrite("=="),
            _ => error(&format!("Found “{written}” where {wanted} should be")),
        }
    }
}
