//! Formats numbers, counts and lists for people to read.

/// Formats `value` to `digits` significant digits, without trailing zeros.
///
/// The model language can read the result back.
pub fn rounded(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    if !value.is_finite() {
        return value.to_string();
    }
    let digits = digits.clamp(1, 17);
    let scientific = format!("{value:.*e}", digits - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match (exponent.parse::<i32>(), scientific.parse::<f64>()) {
        (Ok(power), Ok(short)) if (-4..7).contains(&power) => short.to_string(),
        _ if mantissa.contains('.') => {
            format!("{}e{exponent}", mantissa.trim_end_matches('0').trim_end_matches('.'))
        }
        _ => scientific,
    }
}

/// Returns the number that [`rounded`] writes.
pub fn round_to(value: f64, digits: usize) -> f64 {
    rounded(value, digits).parse().unwrap_or(value)
}

/// Formats `value` with the fewest digits that parse back to exactly the same number.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

/// Formats a count with commas between its thousands, as in `1,000,000`.
pub fn grouped(count: u64) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Formats a count with its noun, as in `1 row` and `21 rows`. The plural always just adds an `s`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

/// Formats a duration in milliseconds if it is under a second, as in `0.42 ms`, and otherwise as in `1.3 s`.
pub fn duration(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", rounded(seconds * 1e3, 2))
    } else {
        format!("{} s", rounded(seconds, 3))
    }
}

/// Joins names as a sentence lists them: `a`, `a and b`, or `a, b and c`.
pub fn listed<S: AsRef<str>>(names: &[S]) -> String {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

/// Lists the first `most` of `items` in the same way, and says how many more there are.
pub fn listed_up_to<T: ToString>(most: usize, items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    listed(&shown)
}

/// Returns `text` with a capital first letter.
pub fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}

/// Turns a message of the engine, which is worded to follow a colon, into a sentence.
pub fn sentence(message: impl ToString) -> String {
    capitalised(message.to_string().trim_end_matches('.')) + "."
}

/// Returns the largest magnitude among `values`, or 0 if there are none. NaN does not count.
pub fn largest_size(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| largest.max(value.abs()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_to_significant_digits() {
        assert_eq!(rounded(594.74456, 4), "594.7");
        assert_eq!(rounded(0.99996, 4), "1");
        assert_eq!(rounded(-3.0e-10, 4), "-3e-10");
        assert_eq!(rounded(19_746_530.0, 4), "1.975e7");
        assert_eq!(rounded(123_456.0, 3), "123000");
        assert_eq!(rounded(f64::NEG_INFINITY, 3), "-inf");
    }

    #[test]
    fn exact_text_reads_back() {
        for value in [0.1, 1e-300, 1.0 / 3.0, -2.5e20, 1900.0] {
            assert_eq!(exact(value).parse(), Ok(value));
        }
    }

    #[test]
    fn phrases() {
        assert_eq!(counted(1_000_000, "step"), "1,000,000 steps");
        assert_eq!(listed(&["a", "b", "c"]), "a, b and c");
        assert_eq!(duration(0.000_42), "0.42 ms");
    }
}
