//! Turns a model's names into plain ASCII identifiers, so that no name can inject code.

use rustc_hash::FxHashSet;

use super::Language;
use crate::greek;

/// The greatest length of an identifier before its suffix. MATLAB allows 63 characters in all.
const LONGEST: usize = 50;

pub struct Identifiers {
    taken: FxHashSet<String>,
}

impl Identifiers {
    pub fn new(language: Language) -> Self {
        let mut taken: FxHashSet<String> = language.keywords().split(' ').map(String::from).collect();
        taken.extend(
            ["t", "rates", "series", "levels", "breaks", "cycles", "schedule", "initial_state"]
                .map(String::from),
        );
        for line in language.template().lines().filter(|line| !line.starts_with('@')) {
            let code = line.split(['#', '%']).next().unwrap_or_default();
            for word in code.split_inclusive(|next: char| !next.is_ascii_alphanumeric() && next != '_') {
                // In R a variable does not hide a function, so `c` stays free.
                if language != Language::R || !word.ends_with('(') {
                    taken.insert(word.trim_end_matches(|next: char| !next.is_ascii_alphanumeric()).into());
                }
            }
        }
        // The templates use `y` only as a field of a solution, and it is a common name for a state.
        taken.remove("y");
        Self { taken }
    }

    /// Reserves and returns an unused identifier that resembles `name`.
    pub fn claim(&mut self, name: &str) -> String {
        let mut stem = greek::in_ascii(name);
        if !stem.starts_with(|first: char| first.is_ascii_alphabetic()) {
            stem.insert(0, 'v');
        }
        stem.truncate(LONGEST);
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let mut candidates = [stem.clone(), format!("{stem}_")].into_iter().chain(numbered);
        candidates.find(|candidate| self.taken.insert(candidate.clone())).unwrap_or_default()
    }
}
