//! Converts between Greek letters and their names, for formats that need one or the other.

const LETTERS: &str = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ";
const NAMES: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma \
                     tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega";

fn pairs() -> impl Iterator<Item = (char, &'static str)> {
    LETTERS.chars().zip(NAMES.split(' '))
}

/// Returns the name of a Greek letter, which is also its LaTeX command.
pub fn name_of(letter: char) -> Option<&'static str> {
    pairs().find(|(known, _)| *known == letter).map(|(_, name)| name)
}

pub fn letter_named(name: &str) -> Option<char> {
    pairs().find(|(_, known)| *known == name).map(|(letter, _)| letter)
}

/// Spells a name in ASCII letters, digits and `_`, with words for its Greek letters and primes.
pub fn in_ascii(name: &str) -> String {
    let spelt = |character: char| match character {
        '\'' => "_prime".into(),
        _ if character.is_ascii_alphanumeric() => character.to_string(),
        _ => name_of(character).unwrap_or("_").into(),
    };
    phasefit_model::folded(name).chars().map(spelt).collect()
}
