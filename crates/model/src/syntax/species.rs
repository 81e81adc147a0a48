//! Finds the chemical names, such as `[6-APA]`, that would be differences if the text did not define them.

use super::characters::{continues_name, starts_name};
use crate::diagnostic::is_line_end;

/// The most such names in a model. Each bracket is compared with all of them.
const MAX_NAMES: usize = 1000;

/// Returns each name in square brackets that a statement gives a rate or a value, without the brackets.
pub fn defined(text: &str) -> Vec<&str> {
    let statements =
        text.split(is_line_end).flat_map(|line| line.split('#').next().unwrap_or(line).split(';'));
    statements.filter_map(|statement| head(statement.trim())).take(MAX_NAMES).collect()
}

fn head(statement: &str) -> Option<&str> {
    let (before, rest) = statement.split_once('[')?;
    let (name, after) = rest.split_once(']')?;
    let after = after.trim_start();
    let is_defined = match before.trim_start_matches('$').trim_end() {
        "" => {
            after.starts_with(['\'', '′', '’', '~']) || (after.starts_with('=') && !after.starts_with("=="))
        }
        "d" => after.strip_prefix('/').is_some_and(|below| below.trim_start().starts_with('d')),
        "\\frac{d" | "d/dt" | "input" => true,
        _ => false,
    };
    let is_name =
        name.contains(starts_name) && name.chars().all(|c| continues_name(c) || matches!(c, '-' | ',' | '+'));
    (is_defined && is_name).then_some(name)
}
