//! The `.phasefit` file: one JSON object with a format name and a version.

mod finite;
mod layout;
pub(crate) mod lines;
#[cfg(test)]
mod sample_tests;
#[cfg(test)]
mod tests;

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use finite::AnyFloat;
use phasefit_base::write_atomically;
use phasefit_data::Dataset;
use phasefit_fit::{FitOptions, Outcome};
use phasefit_solve::SolverSettings;
use serde::{Deserialize, Serialize};

use super::{Fit, FitSetup, Project, Shared};

pub const EXTENSION: &str = "phasefit";
const FORMAT: &str = "phasefit";
const VERSION: u64 = 1;

#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
pub struct FileError {
    path: PathBuf,
    fault: Fault,
    was_saving: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    System(#[from] io::Error),
    #[error("it is not a Phasefit project")]
    Foreign,
    #[error("it is from a newer version of Phasefit (format {0}; this version reads format {VERSION})")]
    Newer(u64),
    #[error("it is damaged ({0})")]
    Damaged(String),
}

impl FileError {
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

#[derive(Serialize, Deserialize)]
struct Contents {
    format: String,
    version: u64,
    project: Project,
    #[serde(default)]
    result: Option<SavedFit>,
}

/// The statistics are not saved: they are computed again from this.
#[derive(Serialize, Deserialize)]
struct SavedFit {
    #[serde(with = "lines")]
    model: String,
    solver: SolverSettings,
    fit: FitOptions,
    outcome: Outcome,
    /// Only when the project's data have changed since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    data: Option<Dataset>,
}

/// By its extension or, if it was saved under another, by how it begins.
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

/// When a file was last written, if it exists.
pub fn written(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

/// Reads a project and rebuilds its last fit, which may take as long as a solve.
pub fn load(path: &Path) -> Result<Project, FileError> {
    let project = std::fs::read(path).map_err(Fault::from).and_then(|bytes| decode(&bytes));
    project.map_err(|fault| FileError { path: path.to_owned(), fault, was_saving: false })
}

/// Saves atomically. It refuses to replace anything but a project that this version can read.
pub fn save(project: &Project, path: &Path) -> Result<(), FileError> {
    if path.is_file() {
        let old = std::fs::read(path).map_err(|cause| FileError::unwritable(path, cause))?;
        if !old.is_empty() {
            contents(&old).map_err(|fault| FileError::unwritable(path, fault))?;
        }
    }
    overwrite(project, path)
}

pub(super) fn overwrite(project: &Project, path: &Path) -> Result<(), FileError> {
    write_atomically(path, |writer| encode(project, writer))
        .map_err(|cause| FileError::unwritable(path, cause))
}

fn encode(project: &Project, writer: &mut dyn Write) -> io::Result<()> {
    let result = project.result.as_ref().map(|fit| SavedFit {
        model: fit.setup.model.clone(),
        solver: fit.setup.solver,
        fit: fit.setup.options.clone(),
        outcome: fit.outcome.clone(),
        data: (fit.setup.data != project.data).then(|| fit.setup.data.clone()),
    });
    let contents = Contents { format: FORMAT.into(), version: VERSION, project: project.clone(), result };
    let mut serializer = serde_json::Serializer::with_formatter(&mut *writer, layout::Readable::default());
    AnyFloat(&contents).serialize(&mut serializer)?;
    writer.write_all(b"\n")
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Project, Fault> {
    let Contents { mut project, result, .. } = contents(bytes)?;
    if let Some(saved) = result {
        let data = saved.data.unwrap_or_else(|| project.data.clone());
        let setup = FitSetup { model: saved.model, data, solver: saved.solver, options: saved.fit };
        // A result that no longer suits its own model is dropped, not the work: its estimates are kept apart.
        project.result = Fit::rebuild(setup, saved.outcome).ok().map(Shared::new);
    }
    Ok(project)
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
