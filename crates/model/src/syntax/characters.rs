//! Classifies and normalises the characters that come from papers, word processors and other keyboards.

const SUPERSCRIPT_DIGITS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/// Returns the ordinary character that `character` looks like, such as `-` for a dash.
pub fn plain(character: char) -> char {
    let shifted = |base: char, by: u32| char::from_u32(base as u32 + by).unwrap_or(character);
    let code = character as u32;
    match character {
        '−' | '–' | '—' | '‐' | '‑' | '‒' => '-',
        '·' | '×' | '⋅' | '∙' | '•' | '∗' | '✕' | '⨯' | '\u{2062}' => '*',
        '÷' | '∕' | '⁄' => '/',
        '′' | '’' | '‘' | '´' | '`' | 'ʹ' | 'ʼ' => '\'',
        '∼' | '≈' | '˜' => '~',
        'ˆ' => '^',
        '∂' | 'ⅆ' => 'd',
        'ℎ' => 'h',
        '∆' => 'Δ',
        '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{2061}' | '\u{ad}' => ' ',
        // These are the full-width forms, and then the bold and italic alphabets of equation editors.
        '\u{ff01}'..='\u{ff5e}' => shifted('!', code - 0xff01),
        '\u{1d400}'..='\u{1d6a3}' => match (code - 0x1d400) % 52 {
            index @ 0..26 => shifted('A', index),
            index => shifted('a', index - 26),
        },
        '\u{1d6a8}'..='\u{1d7c9}' => match (code - 0x1d6a8) % 58 {
            17 | 25 => character,
            index @ 0..25 => shifted('Α', index),
            index @ 26..51 => shifted('α', index - 26),
            51 => 'd',
            _ => character,
        },
        _ => character,
    }
}

/// Returns the digit or sign that a superscript character shows.
pub fn from_superscript(character: char) -> Option<char> {
    match character {
        '⁻' => Some('-'),
        '⁺' => Some('+'),
        _ => char::from_digit(SUPERSCRIPT_DIGITS.chars().position(|digit| digit == character)? as u32, 10),
    }
}

pub fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

pub fn continues_name(character: char) -> bool {
    starts_name(character)
        || character.is_ascii_digit()
        || matches!(character, '₀'..='₉' | '\u{300}'..='\u{36f}' | '\u{900}'..='\u{dff}' | '\u{e31}'..='\u{e4e}')
}

/// Returns whether `name` can be written without square brackets.
pub fn is_plain_name(name: &str) -> bool {
    let name = name.trim_end_matches('\'');
    name.starts_with(starts_name) && name.chars().all(continues_name)
}

/// Returns the canonical spelling of `name`, so that names that look the same compare equal.
///
/// For example, `k₁` becomes `k1`, and the micro sign becomes the Greek letter mu.
pub fn folded(name: &str) -> String {
    let fold = |character| match character {
        '₀'..='₉' => char::from_digit(character as u32 - '₀' as u32, 10).unwrap_or(character),
        '\u{b5}' => 'μ',
        'ϵ' => 'ε',
        'ϕ' => 'φ',
        _ => character,
    };
    name.chars().map(fold).collect()
}

/// Rewrites Newton's notation with primes, so that `ẋ` becomes `x'`. Any other name gives `None`.
pub fn dots_as_primes(name: &str) -> Option<String> {
    match name {
        "ẋ" => Some("x'".into()),
        "ẏ" => Some("y'".into()),
        "ẍ" => Some("x''".into()),
        "ÿ" => Some("y''".into()),
        _ => {
            let mut characters = name.chars();
            let (letter, mark, rest) = (characters.next()?, characters.next()?, characters.as_str());
            let primes = [('\u{307}', "'"), ('\u{308}', "''")].iter().find(|(dots, _)| *dots == mark)?.1;
            // In a longer word the dots are an accent.
            (!rest.contains(char::is_alphabetic)).then(|| format!("{letter}{rest}{primes}"))
        }
    }
}
