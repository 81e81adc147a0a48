//! Recognises the many ways to write `dx/dt`, and turns each into the single token `x'`.

use super::token::{Kind, Name, Token};
use crate::capacity;
use crate::diagnostic::Span;

pub struct Derivative {
    pub token: Token,
    /// The independent variable, which is the `t` of `dt`.
    pub variable: String,
    /// The number of tokens that the derivative was written with.
    pub length: usize,
}

/// Returns the derivative that `tokens` begin with, if they begin with one.
pub fn derivative(text: &str, tokens: &[Token]) -> Option<Derivative> {
    let mut reader = Reader { text, rest: tokens };
    let is_fraction = reader.eat(&Kind::Fraction) && reader.eat(&Kind::Open('{'));
    let attached = reader.differential()?;
    let upper_order = if attached.is_none() { reader.order() } else { None };
    let subject = attached.or_else(|| reader.subject());
    reader.skip_argument();
    let divided = if is_fraction {
        reader.eat(&Kind::Close('}')) && reader.eat(&Kind::Open('{'))
    } else {
        reader.eat(&Kind::Slash)
    };
    divided.then_some(())?;
    let mut variable = reader.differential()?.or_else(|| reader.name())?.text;
    let mut order = reader.order();
    (!is_fraction || reader.eat(&Kind::Close('}'))).then_some(())?;
    let mut subject = subject.or_else(|| reader.subject())?;
    // In `d2x/dt2` the lexer has read the order as part of each name.
    if let Some(digit) =
        subject.text.chars().next().filter(|first| first.is_ascii_digit() && !subject.bracketed)
    {
        variable = variable.strip_suffix(digit).unwrap_or(&variable).to_owned();
        subject = without_first_character(text, &subject)?;
        order = Some(digit.to_digit(10)? as usize);
    } else if order != upper_order {
        return None;
    }
    subject.text += &"'".repeat(order.unwrap_or(1));
    let length = tokens.len() - reader.rest.len();
    let span = tokens[0].span.to(tokens[length - 1].span);
    Some(Derivative { token: Token { kind: Kind::Name(subject), span }, variable, length })
}

fn without_first_character(text: &str, name: &Name) -> Option<Name> {
    let width = text[name.core.range()].chars().next()?.len_utf8();
    let rest = name.text.get(1..).filter(|rest| !rest.is_empty() && !rest.starts_with('\''))?;
    Some(Name {
        text: rest.into(),
        core: Span::new(name.core.start + width, name.core.end),
        bracketed: false,
    })
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a [Token],
}

impl Reader<'_> {
    fn eat(&mut self, kind: &Kind) -> bool {
        self.rest.first().is_some_and(|token| token.kind == *kind) && self.rest.split_off_first().is_some()
    }

    fn name(&mut self) -> Option<Name> {
        let name = self.rest.first()?.name()?.clone();
        self.rest = &self.rest[1..];
        Some(name)
    }

    /// Reads a `d`. The inner option holds the name attached to it, such as the `x` of `dx`.
    fn differential(&mut self) -> Option<Option<Name>> {
        let name = self.name().filter(|name| !name.bracketed && name.text.starts_with('d'))?;
        Some(without_first_character(self.text, &name))
    }

    /// Reads the name being differentiated, written as `x`, `(x)` or `(x(t))`.
    fn subject(&mut self) -> Option<Name> {
        if !self.eat(&Kind::Open('(')) {
            return self.name();
        }
        let name = self.name()?;
        self.skip_argument();
        self.eat(&Kind::Close(')')).then_some(name)
    }

    fn skip_argument(&mut self) {
        if let [open, name, close, rest @ ..] = self.rest
            && (&open.kind, &close.kind) == (&Kind::Open('('), &Kind::Close(')'))
            && name.word().is_some()
        {
            self.rest = rest;
        }
    }

    fn order(&mut self) -> Option<usize> {
        let kinds: Vec<&Kind> = self.rest.iter().take(4).map(|token| &token.kind).collect();
        let (order, length) = match kinds[..] {
            [Kind::Exponent(order), ..] => (*order, 1),
            [Kind::Caret, Kind::Number(order), ..] => (*order, 2),
            [Kind::Caret, Kind::Open('{'), Kind::Number(order), Kind::Close('}')] => (*order, 4),
            _ => return None,
        };
        let order = (1..=capacity::ORDER + 1).find(|&whole| whole as f64 == order)?;
        self.rest = &self.rest[length..];
        Some(order)
    }
}
