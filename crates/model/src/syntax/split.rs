//! Splits the token stream into one list for each statement.

use super::token::{Comparison, Kind, Token};
use crate::measure::NoiseKind;

pub fn statements(tokens: Vec<Token>) -> Vec<Vec<Token>> {
    let mut statements = Vec::new();
    for mut line in logical_lines(tokens) {
        // An equation pasted from a paper often ends in a full stop or a comma.
        while line.pop_if(|last| matches!(last.kind, Kind::Stray('.') | Kind::Comma)).is_some() {}
        let mut current: Vec<Token> = Vec::new();
        let mut lists_effects = line
            .split(|token| token.kind == Kind::Semicolon)
            .map(is_together)
            .collect::<Vec<_>>()
            .into_iter();
        let mut is_list = lists_effects.next();
        let mut depth = 0;
        let mut rest = line.into_iter().peekable();
        while let Some(token) = rest.next() {
            depth += token.nesting();
            if token.kind == Kind::Semicolon {
                is_list = lists_effects.next();
            }
            let separates = match token.kind {
                _ if depth > 0 || is_event(&current) => false,
                Kind::Semicolon => true,
                // A comma before a number is a decimal comma, which gets its own error message.
                Kind::Comma => {
                    is_list == Some(false)
                        && !is_reaction(&current)
                        && !is_compartment(&current)
                        && !is_settling(&current)
                        && !is_input(&current)
                        && !lists_series(&current)
                        && !is_dose(&current)
                        && rest.peek().is_some_and(|next| next.name().is_some())
                }
                _ => false,
            };
            if separates {
                statements.push(std::mem::take(&mut current));
            } else {
                current.push(token);
            }
        }
        statements.push(current);
    }
    statements.retain(|statement| !statement.is_empty());
    statements
}

/// Returns whether a statement begins with one of `keywords`, other than as a name being defined.
fn opens_with(tokens: &[Token], keywords: &[&str]) -> bool {
    let [first, second, rest @ ..] = tokens else { return false };
    let is_defined = matches!(second.kind, Kind::Equals | Kind::Tilde | Kind::Text(_))
        || matches!(second.word(), Some("in" | "per" | "shared"))
        || second.kind == Kind::Open('(')
            && rest.get(2).is_some_and(|after| matches!(after.kind, Kind::Equals | Kind::Tilde));
    let has_attribute = matches!(second.word(), Some("varies" | "prior"))
        && !tokens.iter().any(|token| matches!(token.kind, Kind::Colon | Kind::Equals));
    let is_described = has_attribute && !matches!(first.word(), Some("input" | "measure"));
    first.word().is_some_and(|word| keywords.contains(&word)) && !is_defined && !is_described
}

pub fn is_event(tokens: &[Token]) -> bool {
    opens_with(tokens, &["at", "every", "when"]) && !is_reaction(tokens)
}

/// Returns whether an arrow stands outside all brackets, and before any sign that begins another statement.
pub fn is_reaction(tokens: &[Token]) -> bool {
    let mut depth = 0;
    let sign = tokens.iter().find(|token| {
        depth += token.nesting();
        depth == 0 && matches!(token.kind, Kind::Arrow { .. } | Kind::Equals | Kind::Tilde | Kind::Colon)
    });
    sign.is_some_and(|sign| matches!(sign.kind, Kind::Arrow { .. }))
}

/// Returns whether this line begins like `compartment cell:`.
pub fn is_compartment(tokens: &[Token]) -> bool {
    matches!(tokens, [word, size, colon, ..]
        if word.word() == Some("compartment") && (size.name().is_some() || matches!(size.kind, Kind::Number(_))) && colon.kind == Kind::Colon)
}

/// Returns whether this line begins with `start at steady` or `reach steady`.
pub fn is_settling(tokens: &[Token]) -> bool {
    let word = |place: usize| tokens.get(place).and_then(Token::word).unwrap_or_default();
    matches!([0, 1, 2].map(word), ["start", "at", "steady"] | ["reach", "steady", _])
}

/// Returns the words that have a meaning only in a statement of this kind, with spaces between them.
pub fn phrase_words(tokens: &[Token]) -> &'static str {
    match tokens {
        _ if is_reaction(tokens) => "rate",
        _ if is_compartment(tokens) => "compartment",
        _ if is_settling(tokens) => "reach steady state with if as time runs",
        _ if is_event(tokens) => "after priority even the unless it ends using earlier values",
        _ => "",
    }
}

pub fn is_input(tokens: &[Token]) -> bool {
    opens_with(tokens, &["input"])
}

/// Returns whether this is a `dose` line. In any other, the words are ordinary names.
pub fn is_dose(tokens: &[Token]) -> bool {
    opens_with(tokens, &["dose"])
        && tokens.iter().any(|token| token.word() == Some("into"))
        && !tokens.iter().any(|token| matches!(token.kind, Kind::Equals | Kind::Tilde))
}

/// Returns whether this is a `vary together` line. In any other, the words are ordinary names.
pub fn is_together(tokens: &[Token]) -> bool {
    matches!(tokens, [_, .., vary, together] if (vary.word(), together.word()) == (Some("vary"), Some("together")))
        && !tokens.iter().any(|token| matches!(token.kind, Kind::Equals | Kind::Tilde))
}

/// Returns whether this line begins like `sd(hare) prior`.
pub fn is_noise_prior(tokens: &[Token]) -> bool {
    let [value, open, series, close, word, ..] = tokens else { return false };
    let is_value = |name: &str| {
        name == "correlation" || NoiseKind::ALL.iter().any(|kind| kind.value_names().contains(&name))
    };
    value.word().is_some_and(is_value)
        && (&open.kind, &close.kind, word.word()) == (&Kind::Open('('), &Kind::Close(')'), Some("prior"))
        && series.name().is_some_and(|name| name.text != "start")
}

/// Returns whether this is a `history` line. In any other, the word is an ordinary name.
pub fn is_history(tokens: &[Token]) -> bool {
    opens_with(tokens, &["history"])
        && tokens[1].name().is_some()
        && tokens.iter().any(|token| token.kind == Kind::Equals)
}

/// Returns whether this is a `measure` line. In any other, the word is an ordinary name.
pub fn is_measure(tokens: &[Token]) -> bool {
    let Some(name) = tokens.get(1).and_then(Token::name) else { return false };
    let is_attribute = name.bracketed || name.text == "log";
    opens_with(tokens, &["measure"])
        && (!is_attribute || tokens.iter().any(|token| token.word() == Some("as")))
}

/// Returns whether this is the beginning of a `measure` line, up to its kind.
fn lists_series(tokens: &[Token]) -> bool {
    is_measure(tokens) && tokens.iter().all(|token| token.word() != Some("as"))
}

/// Returns the lines without their comments, joining those over which one long expression continues.
fn logical_lines(tokens: Vec<Token>) -> Vec<Vec<Token>> {
    let mut lines: Vec<Vec<Token>> = Vec::new();
    let mut depth = 0;
    for line in tokens.split(|token| token.kind == Kind::LineEnd) {
        let line: Vec<Token> = line.iter().filter(|token| token.kind != Kind::Comment).cloned().collect();
        let change: isize = line.iter().map(Token::nesting).sum();
        match lines.last_mut() {
            _ if line.is_empty() => {}
            Some(previous) if continues(previous, depth, &line) => {
                previous.extend(line);
                depth += change;
            }
            _ => {
                lines.push(line);
                depth = change;
            }
        }
    }
    lines
}

fn continues(previous: &[Token], open_brackets: isize, line: &[Token]) -> bool {
    let is_statement = is_input(line)
        || is_reaction(line)
        || is_settling(line)
        || is_measure(line)
        || is_dose(line)
        || line.iter().any(|token| matches!(token.kind, Kind::Equals | Kind::Tilde | Kind::Colon))
        || line.iter().skip(1).any(|token| matches!(token.word(), Some("in" | "per" | "shared")));
    let is_unfinished = previous.last().is_some_and(|last| last.is_operator() || last.kind == Kind::Equals);
    let is_pasted_comment = matches!(line, [a, b, ..] if a.kind == Kind::Slash && b.kind == Kind::Slash);
    !is_statement && !is_pasted_comment && (is_unfinished || open_brackets > 0 || line[0].is_operator())
}

/// Turns R's assignment `k <- 2` into `k = 2`.
pub fn read_arrow_as_equals(statement: &mut Vec<Token>) {
    if let [_, less, minus, ..] = statement.as_mut_slice()
        && less.kind == Kind::Compare(Comparison::Less)
        && minus.kind == Kind::Minus
        && less.span.end == minus.span.start
    {
        *less = Token { kind: Kind::Equals, span: less.span.to(minus.span) };
        statement.remove(2);
    }
}
