//! Reads model files, in any encoding and in Phasefit's, SimFit's or XPPAUT's format.

use std::io::Read;
use std::path::{Path, PathBuf};

use phasefit_base::decode::decode;
use phasefit_base::number::grouped;
use phasefit_model::capacity;

use super::{simfit, xpp};

/// A file of this many bytes or more is taken for a model only if its extension says so.
const LARGEST_UNNAMED: u64 = 100_000;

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

/// Returns whether a file has the extension `.model` or `.ode`, or is small and reads as a model.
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
    has_extension(path, "model") || has_extension(path, "ode") || is_small && reads_as_model() == Some(true)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Reads a model file, and converts it if it is in SimFit's or XPPAUT's format.
///
/// Phasefit's own text is not parsed, so that a model with a mistake can still be opened and corrected.
pub fn read_file(path: &Path) -> Result<ModelFile, ReadError> {
    let failed = |cause: String| ReadError { path: path.into(), cause };
    // Allow for UTF-16, which takes up to twice as many bytes, and for its byte order mark.
    let most = 2 * capacity::TEXT_BYTES + 2;
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(most as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => failed("there is no such file.".into()),
        _ => failed(format!("{error}.")),
    })?;
    if bytes.len() > most {
        return Err(failed(format!(
            "a model may have at most {} bytes.",
            grouped(capacity::TEXT_BYTES as u64)
        )));
    }
    let (text, _) = decode(bytes, None).map_err(|_| failed("it is not a text file.".into()))?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{1a}', "");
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
