//! The state of opening and saving: the file dialog, the queue of file jobs, and what they return.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::path::PathBuf;
use std::time::Duration;

use phasefit_base::jobs::{Job, Workers};
use phasefit_project::examples::Example;
use phasefit_project::recovery::Recovery;
use phasefit_project::{Derived, Document, FitSetup, Project, file};

use crate::app::file_dialog::FileDialog;
use crate::app::{data_panel, export};

/// The file dialog, and the loads, saves and exports that are under way.
#[derive(Default)]
pub struct FileState {
    pub(super) dialog: FileDialog<Purpose>,
    /// The replacement that waits for the user's answer about unsaved work.
    pub(super) pending_replacement: Option<Replacement>,
    pub(super) job: Job<Infallible, Result<FileOutcome, String>>,
    /// The jobs that wait their turn. They run one at a time, so an older save never overwrites a newer one.
    pub(super) queue: VecDeque<FileJob>,
    /// Counts documents, so that a save which ends late is not credited to the next one.
    pub(super) document_number: u64,
    /// Whether the user has agreed to close the window.
    pub may_close: bool,
}

/// What the open document is about to be replaced with.
pub enum Replacement {
    Blank,
    Example(&'static Example),
    Loaded(Box<LoadedProject>),
    /// The window closes.
    CloseWindow,
}

/// A project that has been read from a file and is not yet open.
pub struct LoadedProject {
    pub(super) document: Document,
    /// The recovery copy that it came from.
    pub(super) copy: Option<Recovery>,
    /// Models and data that were opened along with it.
    pub(super) other_files: Vec<PathBuf>,
    /// What the user should know about how it was read.
    pub(super) notes: Vec<String>,
}

type FileJob = Box<dyn FnOnce() -> Result<FileOutcome, String> + Send>;

/// What the file dialog was opened for.
pub(super) enum Purpose {
    Open,
    Save { then: Option<Replacement> },
    Export(export::Save),
    ExportPetab(Box<FitSetup>, Box<Derived>),
}

pub(super) enum FileOutcome {
    Loaded(Box<LoadedProject>),
    Saved {
        project: Box<Project>,
        path: PathBuf,
        document_number: u64,
        then: Option<Replacement>,
    },
    /// The chosen file, and what the export leaves out.
    Exported(PathBuf, Vec<String>),
}

impl FileState {
    pub(super) fn advance(&mut self, workers: &Workers) {
        if !self.job.is_running()
            && let Some(work) = self.queue.pop_front()
        {
            self.job.start_quietly(workers, |_| work());
        }
    }

    /// Waits for saves and exports to end, before the program exits.
    pub fn finish(&mut self, workers: &Workers) {
        while self.job.wait(Duration::MAX).is_some() {
            self.advance(workers);
        }
    }

    pub fn ask_to_open(&mut self) {
        let all =
            [&[file::EXTENSION, "model", "ode", "tf2", "xml", "sbml", "yaml", "yml"], data_panel::EXTENSIONS]
                .concat();
        self.dialog.open(
            Purpose::Open,
            "Open a project, a model or data",
            vec![("Projects, models and data", all)],
        );
    }
}
