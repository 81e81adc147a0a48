//! Reads model files, in any encoding and in Phasefit's format or another program's.

use std::io::Read;
use std::path::{Path, PathBuf};

use phasefit_base::decode::decode;
use phasefit_base::number::grouped;
use phasefit_model::capacity;

use super::{petab, sbml, simfit, xpp};

/// A file of this many bytes or more is taken for a model only if its extension says so.
const LARGEST_UNNAMED: u64 = 100_000;
/// The most bytes of our own text in a file. UTF-16 takes up to twice as many as UTF-8, and a byte order mark.
const OWN_BYTES: usize = 2 * capacity::TEXT_BYTES + 2;

/// The content of a model file, converted to Phasefit's language if necessary.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ModelFile {
    /// The model's text, with `\n` as its line end. It may have errors.
    pub text: String,
    /// The remarks on the conversion that the user should read, in full sentences.
    pub notes: Vec<String>,
    /// The times to simulate, if this was another program's file that gives them.
    pub range: Option<TimeRange>,
    /// The states across and up the phase plane, if the file gives them.
    pub axes: Option<[NamedRange; 2]>,
    /// The parameter of a bifurcation diagram, if the file gives one.
    pub sweep: Option<NamedRange>,
    /// The unit of time that the file states, or an empty string.
    pub time_unit: String,
    /// Each series that was asked for in the file's own terms, with its name in the text.
    pub aliases: Vec<(String, String)>,
    /// The measurements, if the file brings them.
    pub table: Option<ImportedTable>,
}

/// Measurements as a long table in CSV, with [`Self::COLUMNS`] and then the inputs.
#[derive(Clone, Debug, PartialEq)]
pub struct ImportedTable {
    /// A name for it, as that of a file.
    pub name: String,
    /// The header and the rows.
    pub text: String,
    /// The measured series, each with whether the table has its standard deviations.
    pub series: Vec<(String, bool)>,
    /// The names of the inputs, which are also those of their columns.
    pub inputs: Vec<String>,
}

impl ImportedTable {
    /// The first columns. The last is there only if any series uses it.
    pub const COLUMNS: [&str; 5] = ["experiment", "time", "series", "value", "sd"];
}

/// A state or a parameter, with the ends that a file gives its range.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedRange {
    /// Its name in the model's text.
    pub name: String,
    /// The lower and the upper end.
    pub ends: [Option<f64>; 2],
}

/// The times at which a file asks to be simulated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeRange {
    /// The number of time points, which is at least 2.
    pub points: usize,
    /// The first time.
    pub from: f64,
    /// The last time, which is later than `from`.
    pub to: f64,
}

/// The reason why a model file could not be read or converted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("Cannot read the model {}: {cause}", path.display())]
pub struct ReadError {
    /// The path of the file, as the caller gave it.
    pub path: PathBuf,
    /// What went wrong, worded to follow a colon and ending in a full stop.
    pub cause: String,
}

/// Returns whether a file has a model's extension, or is XML that holds SBML, or is small and reads as a model.
///
/// The content is examined because SimFit's model files have no fixed extension.
pub fn is_model_file(path: &Path) -> bool {
    let is_small =
        std::fs::metadata(path).is_ok_and(|about| about.is_file() && about.len() < LARGEST_UNNAMED);
    let reads_as_model = || {
        let (text, _) = decode(std::fs::read(path).ok()?, None).ok()?;
        Some(
            simfit::is_simfit_model(&text.replace('\r', "\n"))
                || text.contains('=') && phasefit_model::parse(&text).is_ok(),
        )
    };
    let is_sbml = || {
        let mut start = Vec::new();
        let read =
            std::fs::File::open(path).and_then(|file| file.take(LARGEST_UNNAMED).read_to_end(&mut start));
        read.is_ok()
            && decode(start.clone(), None)
                .map_or_else(|_| String::from_utf8_lossy(&start).into(), |own| own.0)
                .contains("<sbml")
    };
    ["model", "ode", "sbml"].iter().any(|own| has_extension(path, own))
        || is_problem_file(path)
        || has_extension(path, "xml") && is_sbml()
        || is_small && reads_as_model() == Some(true)
}

/// Returns whether a file is named as a PEtab problem is, which brings its data along with its model.
pub fn is_problem_file(path: &Path) -> bool {
    ["yaml", "yml"].iter().any(|own| has_extension(path, own))
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Reads a text file of at most `most` bytes, with `\n` as its line end. An error has no full stop.
pub(crate) fn read_text(path: &Path, most: usize) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(most as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => "there is no such file".into(),
        _ => error.to_string(),
    })?;
    if bytes.len() > most {
        // The limit on our own text allows for UTF-16.
        let stated = if most == OWN_BYTES { capacity::TEXT_BYTES } else { most };
        return Err(format!("a model may have at most {} bytes", grouped(stated as u64)));
    }
    let (text, _) = decode(bytes, None).map_err(|_| "it is not a text file")?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{1a}', ""))
}

/// Reads a model file, and converts it if it is in another program's format.
///
/// Phasefit's own text is not parsed, so that a model with a mistake can still be opened and corrected.
pub fn read_file(path: &Path) -> Result<ModelFile, ReadError> {
    read_file_for(path, &[])
}

/// As [`read_file`], but an SBML file also gets a series for each of `wanted`; see [`ModelFile::aliases`].
pub fn read_file_for(path: &Path, wanted: &[String]) -> Result<ModelFile, ReadError> {
    let failed = |cause: String| ReadError { path: path.into(), cause };
    let ended = |cause: String| failed(cause + ".");
    let (is_xml, is_yaml) =
        (has_extension(path, "xml") || has_extension(path, "sbml"), is_problem_file(path));
    let most = if is_xml {
        sbml::limits::BYTES
    } else if is_yaml {
        petab::YAML_BYTES
    } else {
        OWN_BYTES
    };
    let text = read_text(path, most).map_err(ended)?;
    if text.trim_start().starts_with('<') && (is_xml || text.contains("<sbml")) {
        return sbml::convert(text.trim_start(), wanted).map_err(ended);
    } else if is_yaml && phasefit_model::parse(&text).is_err() {
        return petab::convert(path, &text).map_err(ended);
    }
    let (is_ode, is_simfit) = (has_extension(path, "ode"), simfit::is_simfit_model(&text));
    // Our own text opens under any extension. A declaration or a `done` makes a file XPPAUT's.
    let is_own = || phasefit_model::parse(&text).is_ok();
    if is_simfit && (!is_ode || text.to_lowercase().contains("begin{")) {
        simfit::convert(&text).map_err(failed)
    } else if is_ode && !is_own() {
        xpp::convert(&text).map_err(failed)
    } else {
        let note = "This is valid as Phasefit's own text, and was read so. End it with “done” to have it read by XPPAUT's rules.";
        Ok(ModelFile {
            text,
            notes: is_ode.then(|| note.into()).into_iter().collect(),
            ..ModelFile::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_in_any_encoding() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("decay.model");
        assert!(read_file(&path).unwrap_err().to_string().contains("decay.model: there is no such file"));
        std::fs::write(
            &path,
            "\u{feff}x' = -α*x\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        )
        .unwrap();
        assert_eq!(read_file(&path).unwrap().text, "x' = -α*x\n");
        std::fs::write(&path, vec![b' '; 3_000_000]).unwrap();
        assert!(read_file(&path).unwrap_err().cause.contains("at most"));
    }
}
