//! Model files, in any encoding and in SimFit's format too.

use std::io::Read;
use std::path::{Path, PathBuf};

use phasefit_base::decode::decode;
use phasefit_base::number::grouped;
use phasefit_model::capacity;

use super::simfit;

/// A larger file is taken for a model only by its extension.
const LARGEST_UNNAMED: u64 = 100_000;

/// A file's content as model text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ModelFile {
    pub text: String,
    /// Sentences about the conversion that the user should read.
    pub notes: Vec<String>,
    pub range: Option<TimeRange>,
}

/// The times at which a SimFit file asks to be simulated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeRange {
    pub points: usize,
    pub from: f64,
    pub to: f64,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("Cannot read the model {}: {cause}", path.display())]
pub struct ReadError {
    pub path: PathBuf,
    pub cause: String,
}

/// Whether it is named as a model, or is small and reads as one. SimFit's extensions do not tell.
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
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("model"))
        || is_small && reads_as_model() == Some(true)
}

/// The text is not parsed, so that a model with a mistake can still be opened and mended.
pub fn read_file(path: &Path) -> Result<ModelFile, ReadError> {
    let failed = |cause: String| ReadError { path: path.into(), cause };
    // UTF-16 takes twice the room.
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
    if simfit::is_simfit_model(&text) {
        return simfit::convert(&text).map_err(failed);
    }
    Ok(ModelFile { text, ..ModelFile::default() })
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
