//! The `.phasefit` file: one JSON object with a format name and a version.

mod contents;
mod finite;
mod layout;
pub(crate) mod lines;
mod paths;
#[cfg(test)]
mod sample_tests;
#[cfg(test)]
mod tests;

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use contents::Contents;
use finite::AnyFloat;
use paths::ProjectFolder;
use phasefit_base::write_atomically;
use serde::{Deserialize, Serialize};

use super::Project;

/// The extension of a project file, without the dot.
pub const EXTENSION: &str = "phasefit";
const FORMAT: &str = "phasefit";
/// Format 2 only adds to format 1, so one reader serves both.
const VERSION: u64 = 2;

/// A failure to open or save a project, which displays as a message for the user.
#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
pub struct FileError {
    path: PathBuf,
    fault: Fault,
    was_saving: bool,
}

/// The reason why a project file could not be opened or saved.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// The operating system could not read or write the file.
    #[error("{0}")]
    System(#[from] io::Error),
    /// The file is not a Phasefit project.
    #[error("it is not a Phasefit project")]
    Foreign,
    /// The file has this format version, which is newer than the one that this program reads.
    #[error("it is from a newer version of Phasefit (format {0}; this version reads format {VERSION})")]
    Newer(u64),
    /// The file is not valid JSON or has an invalid value, as the text explains.
    #[error("it is damaged ({0})")]
    Damaged(String),
}

impl FileError {
    /// Creates the error for a failure to save to `path`.
    pub fn unwritable(path: &Path, fault: impl Into<Fault>) -> Self {
        Self { path: path.to_owned(), fault: fault.into(), was_saving: true }
    }

    fn message(&self) -> String {
        let (path, fault) = (self.path.display(), &self.fault);
        match (self.was_saving, fault) {
            (false, _) => format!("Could not open {path}: {fault}."),
            (true, Fault::System(_)) => format!("Could not save {path}: {fault}."),
            (true, _) => format!("Did not replace {path}, because {fault}. Save under another name."),
        }
    }
}

#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

/// Returns whether a file is a project, judged by its extension or else by its first bytes.
pub fn is_project(path: &Path) -> bool {
    let begins_like_one = || {
        let mut start = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
        start.retain(|byte| !byte.is_ascii_whitespace());
        read.is_ok() && start.starts_with(format!("{{\"format\":\"{FORMAT}\"").as_bytes())
    };
    // Reading from a pipe would use up its data.
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
        || (path.is_file() && begins_like_one())
}

/// Returns the time at which a file was last modified, or `None` if that cannot be read.
pub fn written(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

/// A project as it was read from its file.
#[derive(Debug)]
pub struct Opened {
    /// The project, with its last fit rebuilt.
    pub project: Project,
    /// What the user should know about results that were left out.
    pub notes: Vec<String>,
}

/// Reads a project and rebuilds its last fit, which may take as long as a solve.
pub fn load(path: &Path) -> Result<Opened, FileError> {
    let contents = std::fs::read(path).map_err(Fault::from).and_then(|bytes| contents(&bytes));
    let mut contents =
        contents.map_err(|fault| FileError { path: path.to_owned(), fault, was_saving: false })?;
    let folder = ProjectFolder::of(path);
    contents.map_paths(|saved| folder.resolved(saved));
    Ok(contents.opened())
}

/// Saves a project atomically. It refuses to replace anything but a project that this version can read.
pub fn save(project: &Project, path: &Path) -> Result<(), FileError> {
    if path.is_file() {
        let old = std::fs::read(path).map_err(|cause| FileError::unwritable(path, cause))?;
        if !old.is_empty() {
            contents(&old).map_err(|fault| FileError::unwritable(path, fault))?;
        }
    }
    let (mut contents, folder) = (Contents::of(project), ProjectFolder::of(path));
    contents.map_paths(|file| folder.relative(file));
    write(&contents, path)
}

/// Saves a recovery copy. It stays on this computer, far from its data files, so their paths stay absolute.
pub(super) fn save_copy(project: &Project, path: &Path) -> Result<(), FileError> {
    write(&Contents::of(project), path)
}

fn write(contents: &Contents, path: &Path) -> Result<(), FileError> {
    write_atomically(path, |writer| encode(contents, writer))
        .map_err(|cause| FileError::unwritable(path, cause))
}

fn encode(contents: &Contents, writer: &mut dyn Write) -> io::Result<()> {
    let mut serializer =
        serde_json::Serializer::with_formatter(&mut *writer, layout::ReadableFormatter::default());
    AnyFloat(contents).serialize(&mut serializer)?;
    writer.write_all(b"\n")
}

#[cfg(any(test, feature = "testing"))]
pub(crate) fn decode(bytes: &[u8]) -> Result<Project, Fault> {
    Ok(contents(bytes)?.opened().project)
}

fn contents(bytes: &[u8]) -> Result<Contents, Fault> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let damaged = |error: serde_json::Error| Fault::Damaged(error.to_string());
    if !bytes.trim_ascii_start().starts_with(b"{") {
        return Err(Fault::Foreign);
    }
    let header: Header = serde_json::from_slice(bytes).map_err(damaged)?;
    match (header.format.as_deref(), header.version) {
        (Some(FORMAT), Some(version)) if version > VERSION => Err(Fault::Newer(version)),
        (Some(FORMAT), _) => {
            Contents::deserialize(AnyFloat(&mut serde_json::Deserializer::from_slice(bytes))).map_err(damaged)
        }
        _ => Err(Fault::Foreign),
    }
}
