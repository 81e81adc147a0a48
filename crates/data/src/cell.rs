//! Interprets the text of one cell as a number, a date, a missing value or plain text.

use phasefit_base::Censoring;
use serde::{Deserialize, Serialize};

use super::{DateOrder, calendar, heading};

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DecimalMark {
    /// The decimal point, as in `1.5`.
    Point,
    /// The decimal comma, as in `1,5`.
    Comma,
}

/// A finite number as it was written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// A number with only one reading, and the decimal mark that its spelling reveals, if any.
    Unambiguous(f64, Option<DecimalMark>),
    /// A number like `1,234`, which is `value` if `mark` is the decimal mark and 1,000 times that if not.
    Ambiguous { value: f64, mark: DecimalMark },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Missing,
    Number,
    /// A limit that stands for a value, such as `<0.5`.
    Censored,
    Moment,
    Text,
}

impl DecimalMark {
    pub(super) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

impl Number {
    pub fn value(self, decimal: DecimalMark) -> f64 {
        match self {
            Self::Ambiguous { value, mark } if mark != decimal => (value * 1000.0).round(),
            Self::Unambiguous(value, _) | Self::Ambiguous { value, .. } => value,
        }
    }
}

impl Content {
    pub fn of(text: &str) -> Self {
        if number(text).is_some() {
            Self::Number
        } else if is_missing(text) {
            Self::Missing
        } else if censored(text).0 != Censoring::None {
            Self::Censored
        } else if calendar::moment(text).is_some() {
            Self::Moment
        } else {
            Self::Text
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Moment)
    }
}

/// Returns whether a cell marks a missing value: a blank, `NA`, a dash, a spreadsheet's error and the like.
pub fn is_missing(text: &str) -> bool {
    const MARKS: &[&str] = &[
        "", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "nd", "n.d.", "null", "none", "nil", "missing",
        "b.d.", "brak", "k.a.", "-", "--", "---", "–", "—", ".", "..", "...", "?", "*", "#n/a", "#na", "#nv",
        "#n/d", "#name?",
    ];
    let is_spreadsheet_error = text.starts_with('#') && text.ends_with('!') && !text.contains(' ');
    is_spreadsheet_error || MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

/// Parses a number without its column's evidence, so that the mark in `1,234` or `1.234` is the decimal one.
pub fn decimal(text: &str) -> Option<f64> {
    Some(number(text)?.value(if text.contains(',') { DecimalMark::Comma } else { DecimalMark::Point }))
}

/// Returns a number by which a cell can be put in order as a time: a number, a date, a clock time or `15 min`.
pub fn time_value(text: &str) -> Option<f64> {
    if let Some(value) = decimal(text) {
        return Some(value);
    }
    if !text.contains(|c: char| c.is_ascii_digit()) || heading::well(text).is_some() {
        return None;
    }
    match calendar::moment(text) {
        Some(moment) => moment.seconds(DateOrder::DayFirst).or_else(|| moment.seconds(DateOrder::MonthFirst)),
        None => heading::duration(text).map(|(seconds, _)| seconds),
    }
}

/// Splits a cell such as `<0.5` into its sign and its number. Any other cell is returned whole.
pub fn censored(text: &str) -> (Censoring, &str) {
    const SIGNS: [(&str, Censoring); 8] = [
        ("<=", Censoring::AtMost),
        (">=", Censoring::AtLeast),
        ("≤", Censoring::AtMost),
        ("≥", Censoring::AtLeast),
        ("<", Censoring::Below),
        (">", Censoring::Above),
        ("＜", Censoring::Below),
        ("＞", Censoring::Above),
    ];
    let split =
        |&(sign, censoring): &(&str, Censoring)| Some((censoring, text.strip_prefix(sign)?.trim_start()));
    let signed = if text.starts_with(|first: char| first.is_ascii_digit()) {
        None
    } else {
        SIGNS.iter().find_map(split)
    };
    signed.filter(|(_, limit)| number(limit).is_some()).unwrap_or((Censoring::None, text))
}

/// Returns the ASCII form of a full-width character, and any other character unchanged.
pub fn narrow(c: char) -> char {
    match c {
        '！'..='～' => char::from_u32(c as u32 - 0xfee0).unwrap_or(c),
        _ => c,
    }
}

pub fn number(text: &str) -> Option<Number> {
    match text.parse::<f64>() {
        Ok(value) => value.is_finite().then(|| with_mark(value, text, DecimalMark::Point)),
        Err(_) if text.len() > 64 || text.starts_with(char::is_alphabetic) || text.is_empty() => None,
        Err(_) => local_number(text),
    }
}

/// Classifies `text`, which is `value` if `mark` is its decimal mark, by whether it has a second reading.
fn with_mark(value: f64, text: &str, mark: DecimalMark) -> Number {
    let digits = text.trim_start_matches(['-', '+']).as_bytes();
    let Some(at) = digits.iter().position(|&byte| byte == mark.symbol() as u8) else {
        return Number::Unambiguous(value, None);
    };
    let could_be_thousands = (1..=3).contains(&at)
        && digits[0] != b'0'
        && digits.len() == at + 4
        && digits[at + 1..].iter().all(u8::is_ascii_digit);
    if could_be_thousands {
        Number::Ambiguous { value, mark }
    } else {
        Number::Unambiguous(value, Some(mark))
    }
}

/// Parses a number with a decimal comma, thousands separators, typographic signs or an unusual exponent.
fn local_number(text: &str) -> Option<Number> {
    let mut plain: String = text
        .chars()
        .map(|c| match narrow(c) {
            '−' | '–' => '-',
            '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’' => ' ',
            'D' | 'd' | 'E' => 'e',
            '×' => 'x',
            other => other,
        })
        .collect();
    if plain.contains('^') {
        plain = plain.replace(" x 10^", "e").replace("x10^", "e").replace("*10^", "e");
    }
    let plain = plain.trim();
    let finite = |text: &str| text.parse::<f64>().ok().filter(|value| value.is_finite());
    for mark in [DecimalMark::Point, DecimalMark::Comma] {
        if !plain.contains([' ', mark.other().symbol()])
            && let Some(value) = finite(&plain.replace(',', "."))
        {
            return Some(with_mark(value, plain, mark));
        }
    }
    [DecimalMark::Point, DecimalMark::Comma].into_iter().find_map(|mark| {
        let (whole, fraction) = plain.split_once(mark.symbol()).unwrap_or((plain, ""));
        let separators = [' ', mark.other().symbol()];
        let value = finite(&format!("{}.{}", whole.replace(separators, ""), fraction.replace(' ', "")))?;
        let shows_mark = plain.contains(['.', ',']);
        let is_sound =
            is_grouped(whole.trim_start_matches(['-', '+']), separators) && !fraction.contains(' ');
        is_sound.then_some(Number::Unambiguous(value, shows_mark.then_some(mark)))
    })
}

fn is_grouped(whole: &str, separators: [char; 2]) -> bool {
    let Some(separator) = whole.chars().find(|c| separators.contains(c)) else { return false };
    whole.split(separator).enumerate().all(|(index, group)| {
        let fits = if index == 0 { (1..=3).contains(&group.len()) } else { group.len() == 3 };
        fits && group.bytes().all(|byte| byte.is_ascii_digit())
    }) && !whole.starts_with('0')
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn reads_numbers_as_people_write_them() {
        for (text, value, mark) in [
            ("12", 12.0, None),
            ("-1.5E+03", -1500.0, Some(Point)),
            ("1.5D-1", 0.15, Some(Point)),
            ("0,125", 0.125, Some(Comma)),
            ("−4,5", -4.5, Some(Comma)),
            ("1,234.5", 1234.5, Some(Point)),
            ("1.234,5", 1234.5, Some(Comma)),
            ("1.234.567", 1_234_567.0, Some(Comma)),
            ("1\u{a0}234,5", 1234.5, Some(Comma)),
            ("1'234", 1234.0, None),
            ("２６", 26.0, None),
            ("2.5×10^3", 2500.0, Some(Point)),
        ] {
            assert_eq!(number(text), Some(Number::Unambiguous(value, mark)), "{text}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_have_two_readings() {
        let read = number("47,200").unwrap();
        assert_eq!((read.value(Comma), read.value(Point)), (47.2, 47_200.0));
    }

    #[test]
    fn refuses_what_is_not_a_number() {
        for text in ["inf", "NaN", "1e999", "1,2,3", "12 5", "1.2.2024", "<0.5", "3 mg", "2-3", "1,23.4", "-"]
        {
            assert_eq!(number(text), None, "{text}");
        }
    }
}
