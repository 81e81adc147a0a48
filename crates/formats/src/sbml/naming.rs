//! Puts a quantity's name in the place of an identifier that an editor made up, such as `species_12`.

use super::network::Network;

/// What COPASI, CellDesigner and the like put before a running number.
const STEMS: [&str; 6] = ["species_", "parameter_", "compartment_", "reaction_", "Metabolite_", "s"];
/// SimBiology writes `mw` and a UUID of this length.
const UUID_LENGTH: usize = 36;
/// A longer name is a sentence, and reads better as a description.
const LONGEST_NAME: usize = 32;

/// The identifier becomes the description, so that it can still be found.
pub fn prefer_names(network: &mut Network) {
    for own in network.quantities.iter_mut().filter(|own| is_made_up(&own.key)) {
        let words = own.description.split(|letter: char| !letter.is_ascii_alphanumeric());
        let name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
        if name.starts_with(|first: char| first.is_alphabetic()) && name.len() <= LONGEST_NAME {
            let keeps_all = name == own.description;
            own.description =
                if keeps_all { own.key.clone() } else { format!("{} ({})", own.description, own.key) };
            network.wishes.insert(own.key.clone(), name);
        }
    }
}

fn is_made_up(id: &str) -> bool {
    let is_number = |rest: &str| rest.parse::<u32>().is_ok();
    STEMS.iter().any(|stem| id.strip_prefix(stem).is_some_and(is_number))
        || id.strip_prefix("mw").is_some_and(|rest| rest.len() == UUID_LENGTH)
}
