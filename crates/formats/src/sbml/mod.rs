//! Converts SBML, levels 2 and 3 core, to model text and back.
//!
//! `reading.rs` turns the XML into the network of `network.rs`. `functions.rs` and `amounts.rs` rewrite what model
//! text cannot say, and `writing.rs` puts the text together from the formulas of `printing.rs`. `export/` goes the other way.

pub mod amounts;
pub mod export;
mod functions;
pub mod math;
mod mathml;
mod naming;
pub mod network;
mod printing;
pub mod reading;
#[cfg(test)]
pub(crate) mod tests;
mod units;
pub mod writing;
mod xml;

use math::Math;
use network::{Network, Quantity};

use crate::model_file::ModelFile;

/// The limits that bound the time, memory and stack that any file can take.
pub mod limits {
    /// The bytes of one file.
    pub const BYTES: usize = 50_000_000;
    /// The elements and pieces of text in it.
    pub const XML_NODES: u32 = 3_000_000;
    /// How deep elements, formulas and calls of functions may be nested.
    pub const DEPTH: usize = 200;
    /// The operations of all formulas when they are written out.
    pub const OPERATIONS: usize = 1_000_000;
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.bytes().all(|own| own.is_ascii_alphanumeric() || own == b'_')
}

/// Converts SBML, with a series for each of `wanted` that names something in it. An error is a sentence without its
/// full stop that begins in lower case.
pub fn convert(text: &str, wanted: &[String]) -> Result<ModelFile, String> {
    let mut network = reading::read(text)?;
    naming::prefer_names(&mut network);
    let asked: Vec<(&String, String)> =
        wanted.iter().filter_map(|own| Some((own, add_series(&mut network, own)?))).collect();
    let time_unit = network.time_unit.clone();
    let written = writing::write(network, 0.0, &[])?;
    let aliases = asked.into_iter().map(|(own, key)| (own.clone(), written.names[&key].clone())).collect();
    Ok(ModelFile { text: written.text, notes: written.notes, aliases, time_unit, ..ModelFile::default() })
}

/// Adds a formula for `ID`, `amount(ID)` or `concentration(ID)`, and returns its key.
pub fn add_series(network: &mut Network, wanted: &str) -> Option<String> {
    let (form, key) = wanted.strip_suffix(')').and_then(|own| own.split_once('(')).unwrap_or(("", wanted));
    let (quantity, name) = (network.get(key)?, Math::name(key));
    let rule = match (form, quantity.species()) {
        ("amount", Some(own)) if !own.is_amount => name.times(Math::name(&own.compartment)),
        ("concentration", Some(own)) if own.is_amount => name.over(Math::name(&own.compartment)),
        ("", _) | ("amount" | "concentration", Some(_)) => name,
        _ => return None,
    };
    Some(network.add(&format!("{key}_{form}"), Quantity { rule: Some(rule), ..Quantity::default() }))
}
