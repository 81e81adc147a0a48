//! Splits text into tokens. It never fails: a character that it cannot read becomes a `Stray` token.

use super::characters::{continues_name, dots_as_primes, from_superscript, plain, starts_name};
use super::token::{Comparison, Kind, Name, Token};
use crate::diagnostic::{Span, is_line_end};

/// The spellings of operators and punctuation. Longer ones come first, so that the longest match wins.
const OPERATORS: [(&str, Kind); 44] = [
    ("<->", Kind::Arrow { is_reversible: true }),
    ("<=>", Kind::Arrow { is_reversible: true }),
    ("⇌", Kind::Arrow { is_reversible: true }),
    ("⇄", Kind::Arrow { is_reversible: true }),
    ("↔", Kind::Arrow { is_reversible: true }),
    ("-->", Kind::Arrow { is_reversible: false }),
    ("->", Kind::Arrow { is_reversible: false }),
    ("→", Kind::Arrow { is_reversible: false }),
    ("⟶", Kind::Arrow { is_reversible: false }),
    ("**", Kind::Caret),
    (".*", Kind::Star),
    ("./", Kind::Slash),
    (".^", Kind::Caret),
    (":=", Kind::Equals),
    ("&=", Kind::Equals),
    ("<=", Kind::Compare(Comparison::LessOrEqual)),
    (">=", Kind::Compare(Comparison::GreaterOrEqual)),
    ("==", Kind::Compare(Comparison::Equal)),
    ("!=", Kind::Compare(Comparison::Unequal)),
    ("<>", Kind::Compare(Comparison::Unequal)),
    ("&&", Kind::And),
    ("||", Kind::Or),
    ("≤", Kind::Compare(Comparison::LessOrEqual)),
    ("⩽", Kind::Compare(Comparison::LessOrEqual)),
    ("≥", Kind::Compare(Comparison::GreaterOrEqual)),
    ("⩾", Kind::Compare(Comparison::GreaterOrEqual)),
    ("≠", Kind::Compare(Comparison::Unequal)),
    ("<", Kind::Compare(Comparison::Less)),
    (">", Kind::Compare(Comparison::Greater)),
    ("+", Kind::Plus),
    ("-", Kind::Minus),
    ("*", Kind::Star),
    ("/", Kind::Slash),
    ("^", Kind::Caret),
    ("√", Kind::Root),
    (",", Kind::Comma),
    (";", Kind::Semicolon),
    (":", Kind::Colon),
    ("=", Kind::Equals),
    ("≔", Kind::Equals),
    ("~", Kind::Tilde),
    ("&", Kind::And),
    ("!", Kind::Not),
    ("¬", Kind::Not),
];

pub fn tokens(text: &str) -> Vec<Token> {
    let species = super::species::defined(text);
    let mut lexer = Lexer { text, at: 0, species: &species };
    let mut tokens = Vec::new();
    while let Some(first) = lexer.peek() {
        let start = lexer.at;
        if let Some(kind) = lexer.token(first) {
            tokens.push(Token { kind, span: Span::new(start, lexer.at) });
        }
    }
    tokens
}

#[derive(Clone, Copy)]
struct Lexer<'a> {
    text: &'a str,
    at: usize,
    /// The names in square brackets that the text defines.
    species: &'a [&'a str],
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next().map(plain)
    }

    fn advance(&mut self) {
        self.at += self.rest().chars().next().map_or(0, char::len_utf8);
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> String {
        let mut taken = String::new();
        while let Some(character) = self.peek().filter(|&character| wanted(character)) {
            taken.push(character);
            self.advance();
        }
        taken
    }

    /// Runs `read`, and backtracks if it returns `None`.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    fn eat(&mut self, expected: &str) -> bool {
        let read = |ahead: &mut Self| {
            expected.chars().try_for_each(|wanted| (ahead.peek()? == wanted).then(|| ahead.advance()))
        };
        self.attempt(read).is_some()
    }

    /// Reads one token, or returns `None` after skipping something that only separates tokens.
    fn token(&mut self, first: char) -> Option<Kind> {
        let start = self.at;
        if is_line_end(first) {
            self.advance();
            return Some(Kind::LineEnd);
        }
        if first.is_whitespace() || first == '$' {
            self.advance();
            return None;
        }
        // A `#` directly after `[` begins a unit, as in `[#/m²]`, and not a comment.
        if first == '#' && !self.text[..start].ends_with('[') {
            self.at += self.rest().find(is_line_end).unwrap_or(self.rest().len());
            return Some(Kind::Comment);
        }
        if self.eat("\\") {
            return self.latex(start);
        }
        let found = match first {
            '0'..='9' | '.' => self.attempt(Self::number),
            '"' | '“' | '„' | '”' => self.attempt(Self::quoted),
            '[' => self.attempt(Self::concentration),
            _ if starts_name(first) => Some(self.name()),
            _ if from_superscript(first).is_some() => self.attempt(Self::superscript),
            _ => None,
        };
        found
            .or_else(|| {
                let mut likely = OPERATORS.iter().filter(|(sign, _)| sign.starts_with(first));
                likely.find(|(sign, _)| self.eat(sign)).map(|(_, kind)| kind.clone())
            })
            .or_else(|| {
                self.advance();
                Some(match first {
                    '(' | '[' | '{' => Kind::Open(first),
                    ')' | ']' | '}' => Kind::Close(first),
                    '∞' => self.finish_name("inf".into(), start, false),
                    '∈' => self.finish_name("in".into(), start, false),
                    _ => Kind::Stray(first),
                })
            })
    }

    fn digits(&mut self) -> String {
        self.take_while(|character| character.is_ascii_digit())
    }

    fn number(&mut self) -> Option<Kind> {
        let mut number = self.digits();
        if self.eat(".") {
            number = format!("{number}.{}", self.digits());
        }
        // Without digits after it, the `e` is a name: `2e` is twice e.
        let exponent = self.attempt(|ahead| {
            (ahead.eat("e") || ahead.eat("E")).then_some(())?;
            let sign = ["-", "+"].into_iter().find(|sign| ahead.eat(sign)).unwrap_or("");
            Some(ahead.digits()).filter(|digits| !digits.is_empty()).map(|digits| format!("e{sign}{digits}"))
        });
        (number + &exponent.unwrap_or_default()).parse().ok().map(Kind::Number)
    }

    fn superscript(&mut self) -> Option<Kind> {
        let sign = if self.eat("⁻") { "-" } else { "" };
        let raised =
            self.take_while(|character| from_superscript(character).is_some_and(|low| low.is_ascii_digit()));
        let number: String = sign.chars().chain(raised.chars().filter_map(from_superscript)).collect();
        number.parse().ok().map(Kind::Exponent)
    }

    fn quoted(&mut self) -> Option<Kind> {
        let closers = if self.peek()? == '"' { "\"" } else { "\"”“„" };
        self.advance();
        let length = self.rest().find(|character| closers.contains(character) || is_line_end(character))?;
        let text = &self.rest()[..length];
        self.at += length;
        (!is_line_end(self.peek()?)).then(|| self.advance())?;
        Some(Kind::Text(text.into()))
    }

    /// Reads letters and digits. `k_{cat}` is read as `k_cat`, and `y[1]` as `y1`.
    fn word(&mut self) -> String {
        let mut word = self.take_while(continues_name);
        let subscript = self.attempt(|ahead| {
            if word.ends_with('_') && ahead.eat("{") {
                let wrapped = ahead.eat("\\text{") || ahead.eat("\\mathrm{");
                ahead.eat("\\");
                let subscript = ahead.take_while(|next| continues_name(next) || next == ',');
                ahead.eat(if wrapped { "}}" } else { "}" }).then(|| subscript.replace(',', "_"))
            } else {
                let index = (!word.is_empty() && ahead.eat("[")).then(|| ahead.digits())?;
                (!index.is_empty() && ahead.eat("]")).then_some(index)
            }
        });
        word.extend(subscript);
        word
    }

    fn name(&mut self) -> Kind {
        for library in ["np.", "numpy.", "math.", "Math."] {
            self.attempt(|ahead| (ahead.eat(library) && starts_name(ahead.peek()?)).then_some(()));
        }
        let start = self.at;
        let word = self.word();
        self.finish_name(dots_as_primes(&word).unwrap_or(word), start, false)
    }

    /// Reads a name that is written as a concentration, such as `[A]`, `[H+]`, `[E]_0` or `[6-APA]`.
    fn concentration(&mut self) -> Option<Kind> {
        let start = self.at;
        self.advance();
        let is_next =
            |name: &&&str| self.rest().strip_prefix(**name).is_some_and(|rest| rest.starts_with(']'));
        let mut name = if self.species.iter().any(|name| is_next(&name)) {
            self.take_while(|character| character != ']')
        } else {
            starts_name(self.peek()?).then_some(())?;
            self.take_while(continues_name)
                + &self.take_while(|character| matches!(character, '+' | '-' | '⁺' | '⁻'))
        };
        self.eat("]").then_some(())?;
        if matches!(self.peek(), Some('_' | '0'..='9' | '₀'..='₉')) {
            name += &self.word();
        }
        Some(self.finish_name(name, start, true))
    }

    fn finish_name(&mut self, mut text: String, start: usize, bracketed: bool) -> Kind {
        let core = Span::new(start, self.at);
        loop {
            // A quotation mark that is never closed is read as a double prime.
            let is_unclosed = matches!(self.peek(), Some('"' | '”')) && { *self }.quoted().is_none();
            text += match self.peek() {
                Some('\'') => "'",
                Some('″') => "''",
                Some('‴') => "'''",
                _ if is_unclosed => "''",
                _ => return Kind::Name(Name { text, core, bracketed }),
            };
            self.advance();
        }
    }

    /// Reads the LaTeX command that follows a backslash.
    fn latex(&mut self, start: usize) -> Option<Kind> {
        if self.eat("\\") {
            return Some(Kind::LineEnd);
        }
        let mut whole = *self;
        let command = self.take_while(|character| character.is_ascii_alphabetic());
        match command.as_str() {
            "" if [",", ";", "!", ":", " "].iter().any(|space| self.eat(space)) => None,
            "" => Some(Kind::Stray('\\')),
            "left" | "right" | "quad" | "qquad" | "displaystyle" | "nonumber" => None,
            "begin" | "end" => {
                self.take_while(|character| character.is_ascii_alphabetic() || "{*".contains(character));
                self.eat("}");
                None
            }
            "cdot" | "times" => Some(Kind::Star),
            "frac" | "dfrac" | "tfrac" => Some(Kind::Fraction),
            "sqrt" => Some(Kind::Root),
            "le" | "leq" => Some(Kind::Compare(Comparison::LessOrEqual)),
            "ge" | "geq" => Some(Kind::Compare(Comparison::GreaterOrEqual)),
            "dot" | "ddot" | "mathrm" | "text" | "mathit" | "operatorname" => {
                let primes =
                    if command.ends_with("dot") { "'".repeat(command.len() - 2) } else { String::new() };
                Some(self.attempt(|ahead| ahead.latex_argument(&primes)).unwrap_or(Kind::Stray('\\')))
            }
            "partial" => Some(self.finish_name("d".into(), self.at, false)),
            _ => {
                let word = whole.word();
                *self = whole;
                Some(self.finish_name(word, start, false))
            }
        }
    }

    fn latex_argument(&mut self, primes: &str) -> Option<Kind> {
        self.take_while(|character| character == ' ');
        let braced = self.eat("{");
        let start = self.at;
        self.eat("\\");
        starts_name(self.peek()?).then_some(())?;
        let mut text = self.word();
        let core = Span::new(start, self.at);
        (!braced || self.eat("}")).then_some(())?;
        if self.peek() == Some('_') {
            text += &self.word();
        }
        Some(Kind::Name(Name { text: text + primes, core, bracketed: false }))
    }
}
