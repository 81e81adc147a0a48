//! Explains a model that is written with MATLAB's vectors, as in `dcdt(1) = -k(1)*c(1)`, and rewrites it.

use crate::builtin::BUILTINS;
use crate::diagnostic::{Diagnostic, Span};

/// Splits text that starts like `k(2)` or `dy(2,1)` into the name, the number and the rest.
fn element(text: &str) -> Option<(&str, &str, &str)> {
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_')?);
    let (inside, rest) =
        rest.strip_prefix('(')?.split_at_checked(rest.bytes().take(10).position(|byte| byte == b')')? - 1)?;
    let number = inside
        .strip_suffix(",1")
        .or(inside.strip_suffix(", 1"))
        .or(inside.strip_suffix(",:"))
        .unwrap_or(inside);
    let is_index = number.parse::<u16>().is_ok_and(|index| index > 0);
    let is_vector =
        name.starts_with(|c: char| c.is_ascii_alphabetic()) && BUILTINS.iter().all(|(own, _)| *own != name);
    (is_index && is_vector).then(|| (name, number, &rest[1..]))
}

/// Returns the state whose rate a line gives, such as `c1` for `dcdt(1) = …`, and the text from the `=` on.
fn rate(line: &str) -> Option<(String, &str)> {
    let (name, number, rest) =
        element(line.trim_start()).filter(|(.., rest)| rest.trim_start().starts_with('='))?;
    let dotted = name.strip_suffix("dot").or(name.strip_suffix("prime"));
    let vector =
        dotted.or_else(|| name.strip_prefix('d').map(|own| own.strip_suffix("dt").unwrap_or(own)))?;
    Some((format!("{}{number}", Some(vector.trim_end_matches('_')).filter(|own| !own.is_empty())?), rest))
}

fn rewritten(line: &str) -> String {
    let (mut new, mut rest) =
        rate(line).map_or((String::new(), line), |(state, rest)| (format!("{state}'"), rest));
    while let Some(next) = rest.chars().next() {
        let is_inside_a_name = new.ends_with(|c: char| c.is_ascii_alphabetic() || c == '_');
        match Some(rest).filter(|_| !is_inside_a_name).and_then(element) {
            Some((name, number, after)) => (new, rest) = (new + name + number, after),
            None => {
                new.push(if next == '%' { '#' } else { next });
                rest = &rest[next.len_utf8()..];
            }
        }
    }
    new
}

/// Returns the error for a text whose rates are the elements of a vector, with a fix for the whole text.
pub fn explain(text: &str) -> Option<Diagnostic> {
    let line = text.lines().find(|line| rate(line).is_some())?.trim();
    let start = line.as_ptr().addr() - text.as_ptr().addr();
    let head = line.split('=').next()?.trim_end();
    let error = Diagnostic::error(
        Span::new(start, start + head.len()),
        format!("{head} numbers its states as MATLAB does, but here each has a name"),
    );
    let whole: Vec<String> = text.split('\n').map(rewritten).collect();
    let advice = format!("Write {}", rewritten(line).trim_end_matches(';'));
    Some(error.advise(advice).fix(Span::new(0, text.len()), whole.join("\n")))
}
