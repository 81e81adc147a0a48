//! Helpers for the tests of this crate and of those that write model text.

#![allow(clippy::unwrap_used, reason = "only tests call these")]

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::{Model, Variable, parse};

/// Parses `text` into a model. It panics if the text has an error.
pub fn model(text: &str) -> Model {
    parse(text).unwrap_or_else(|errors| panic!("{text}\n{}", errors[0]))
}

/// Evaluates the rates of the model in `text`, with `values` given by name and every other variable at 1.
pub fn rates(text: &str, values: &[(&str, f64)]) -> Vec<f64> {
    let model = model(text);
    let value_of = |variable| {
        let label = match variable {
            Variable::Time => "t".into(),
            Variable::State(state) => model.states[state].name.clone(),
            Variable::Parameter(index) => model.parameters[index].label(),
            Variable::Input(input) => model.inputs[input].clone(),
        };
        values.iter().find(|(name, _)| *name == label).map_or(1.0, |(_, value)| *value)
    };
    model.rates().into_iter().map(|rate| model.graph.evaluate(rate, value_of)).collect()
}

/// Returns `text` after `edits` random deletions, insertions and copies, for fuzzing.
pub fn mutated(text: &str, edits: usize, random: &mut ChaCha8Rng) -> String {
    const PIECES: &str = "( ) [ ] { } ' \" = ~ , ; : + - * / ^ \\ # % . \n \r 0 1e999 2.5 x y t d dt (t) \
                          (0) (start) in inf data at every when from to input per shared log scale not and \
                          if f( ² ⁻ √ ∞ α 𝑥 ẋ ＝ （ \\frac \\dot \u{a0} \u{feff} \u{301} \u{2028} < <- [A] _{";
    let pieces: Vec<&str> = PIECES.split(' ').chain([" "]).collect();
    let mut characters: Vec<char> = text.chars().collect();
    for _ in 0..edits {
        let at = random.random_range(0..=characters.len());
        let end = characters.len().min(at + random.random_range(1..8));
        let (removed, added): (_, Vec<char>) = match random.random_range(0..4) {
            0 => (at..end, Vec::new()),
            1 => {
                let place = random.random_range(0..=characters.len());
                (place..place, characters[at..end].to_vec())
            }
            _ => (at..at, pieces.choose(random).unwrap().chars().collect()),
        };
        characters.splice(removed, added);
    }
    characters.into_iter().collect()
}
