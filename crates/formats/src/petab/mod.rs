//! Converts PEtab problems, versions 1 and 2, to model text and one table.
//!
//! `files.rs` reads the tables. `parameters.rs`, `observables.rs` and `conditions.rs` each add their part to the
//! SBML model's network, which `sbml::writing` then turns into text. `export.rs` goes the other way.

mod conditions;
mod experiments;
pub mod export;
mod files;
mod formula;
mod observables;
mod parameters;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use files::YAML_BYTES;
use files::{Files, Row};
use phasefit_base::number::exact;

use crate::model_file::{ImportedTable, ModelFile};
use crate::sbml::math::Math;
use crate::sbml::network::Network;
use crate::sbml::{reading, writing};

/// A wait for the first measurement of this many spans of the data might be taken for a slip.
const LONG_WAIT: f64 = 5.0;

/// Converts the problem whose YAML file is at `path` and holds `text`. An error is as that of `sbml::convert`.
pub fn convert(path: &Path, text: &str) -> Result<ModelFile, String> {
    let files = Files::read(path, text)?;
    let mut network = reading::read(&files.sbml).map_err(|cause| format!("{}: {cause}", files.sbml_name))?;
    network.notes.extend_from_slice(&files.notes);
    parameters::apply(&files, &mut network)?;
    let (experiments, places) = experiments::read(&files, &mut network)?;
    if experiments.is_empty() {
        return Err("it has no measurements".into());
    }
    let readings = observables::add(&files, &mut network)?;
    let encoding = conditions::encode(&mut network, &experiments, files.is_version_1)?;
    let time_unit = network.time_unit.clone();
    let written = writing::write(network, encoding.start, &encoding.settlings)?;

    let inputs: Vec<String> = encoding.columns.iter().map(|own| written.names[&own.0].clone()).collect();
    let has_deviations = readings.iter().flatten().any(|own| own.deviation.is_some());
    let header = ImportedTable::COLUMNS[..4 + usize::from(has_deviations)]
        .iter()
        .copied()
        .chain(inputs.iter().map(String::as_str));
    let (mut rows, mut series) = (vec![header.map(String::from).collect::<Vec<_>>()], Vec::new());
    let mut spans = vec![(f64::INFINITY, f64::NEG_INFINITY); experiments.len()];
    for &(experiment, time) in &places {
        let (time, (first, last)) = (time + encoding.shifts[experiment], spans[experiment]);
        spans[experiment] = (first.min(time), last.max(time));
    }
    for (reading, (experiment, time)) in
        readings.iter().zip(places).filter_map(|(own, place)| Some((own.as_ref()?, place)))
    {
        let own = (written.names[&reading.key].clone(), reading.deviation.is_some());
        let time = exact(time + encoding.shifts[experiment]);
        let mut row = vec![experiments[experiment].name.clone(), time, own.0.clone(), exact(reading.value)];
        row.extend(has_deviations.then(|| reading.deviation.map(exact).unwrap_or_default()));
        row.extend(encoding.columns.iter().map(|column| exact(column.1[experiment])));
        // A blank cell at the start tells the fit that so long a wait for the data is meant.
        let (first, last) = std::mem::take(&mut spans[experiment]);
        if last > first && first - encoding.start > LONG_WAIT * (last - first) {
            let mut blank = row.clone();
            (blank[1], blank[3]) = (exact(encoding.start), String::new());
            rows.push(blank);
        }
        rows.push(row);
        series.extend((!series.contains(&own)).then_some(own));
    }
    let name = format!("{}.csv", path.file_stem().unwrap_or_default().to_string_lossy());
    let table = ImportedTable { name, text: csv_text(&rows, b','), series, inputs };
    Ok(ModelFile {
        text: written.text,
        notes: written.notes,
        table: Some(table),
        time_unit,
        ..ModelFile::default()
    })
}

fn csv_text(rows: &[Vec<String>], separator: u8) -> String {
    let mut writer = csv::WriterBuilder::new().delimiter(separator).flexible(true).from_writer(Vec::new());
    // Writing to memory cannot fail.
    rows.iter().for_each(|row| _ = writer.write_record(row));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// The model's own identifier for one of the problem's.
fn entity<'a>(files: &'a Files, id: &'a str) -> &'a str {
    let mapped =
        files.mappings.iter().find(|row| row.get("petabEntityId") == id).map(|row| row.get("modelEntityId"));
    mapped.filter(|own| !own.is_empty()).unwrap_or(id)
}

/// `formula` in the network's keys. `special` gives the names that only this row knows.
fn resolved(
    files: &Files,
    network: &Network,
    row: &Row,
    formula: &Math,
    special: impl Fn(&str) -> Option<Math>,
) -> Result<Math, String> {
    let meaning = |name: &str| {
        special(name).or_else(|| match entity(files, name) {
            key if network.get(key).is_some() => Some(Math::name(key)),
            "time" | "t" => Some(Math::Time),
            "pi" => Some(Math::Pi),
            _ => None,
        })
    };
    match formula.names().into_iter().find(|name| meaning(name).is_none()) {
        Some(name) => Err(row.fault(format!("nothing gives {name} a value"))),
        None => Ok(formula.with(meaning)),
    }
}
