//! Model files, in any encoding and in SimFit's format too.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::{capacity, simfit};
use crate::number::grouped;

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
        let (text, _) = crate::data::decode(std::fs::read(path).ok()?, None).ok()?;
        Some(
            simfit::is_simfit_model(&text.replace('\r', "\n"))
                || text.contains('=') && super::parse(&text).is_ok(),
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
    let (text, _) = crate::data::decode(bytes, None).map_err(|_| failed("it is not a text file.".into()))?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{1a}', "");
    if simfit::is_simfit_model(&text) {
        return simfit::convert(&text).map_err(failed);
    }
    Ok(ModelFile { text, ..ModelFile::default() })
}
