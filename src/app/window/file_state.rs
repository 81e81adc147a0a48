//! The state of opening and saving: the file dialog, the queue of file jobs, and what they return.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::path::PathBuf;
use std::time::Duration;

use phasefit_base::jobs::{Job, Workers};
use phasefit_project::examples::Example;
use phasefit_project::recovery::Recovery;
use phasefit_project::{Document, Project, file};

use crate::app::file_dialog::FileDialog;
use crate::app::{data_panel, export};

#[derive(Default)]
pub struct Files {
    pub(super) dialog: FileDialog<Purpose>,
    /// What waits for an answer about unsaved work.
    pub(super) question: Option<Replacement>,
    pub(super) job: Job<Infallible, Result<Done, String>>,
    /// Saves and loads take turns, so that an older save never lands on a newer one.
    pub(super) queue: VecDeque<Work>,
    /// Counts documents, so that a save which ends late is not credited to the next one.
    pub(super) document_number: u64,
    /// The user has agreed to close the window.
    pub may_close: bool,
}

/// What takes the document's place.
pub enum Replacement {
    Blank,
    Example(&'static Example),
    Loaded(Box<Loaded>),
    /// The window closes.
    Nothing,
}

pub struct Loaded {
    pub(super) document: Document,
    /// The recovery copy that it came from.
    pub(super) copy: Option<Recovery>,
    /// Models and data that were opened along with it.
    pub(super) other_files: Vec<PathBuf>,
}

type Work = Box<dyn FnOnce() -> Result<Done, String> + Send>;

pub(super) enum Purpose {
    Open,
    Save { then: Option<Replacement> },
    Export(export::Save),
}

pub(super) enum Done {
    Loaded(Box<Loaded>),
    Saved { project: Box<Project>, path: PathBuf, document_number: u64, then: Option<Replacement> },
    Exported(PathBuf),
}

impl Files {
    pub(super) fn advance(&mut self, workers: &Workers) {
        if !self.job.is_running()
            && let Some(work) = self.queue.pop_front()
        {
            self.job.start_quietly(workers, |_| work());
        }
    }

    /// Lets saves and exports end before the program does.
    pub fn finish(&mut self, workers: &Workers) {
        while self.job.wait(Duration::MAX).is_some() {
            self.advance(workers);
        }
    }

    pub fn ask_to_open(&mut self) {
        let all = [&[file::EXTENSION, "model", "tf2"], data_panel::EXTENSIONS].concat();
        self.dialog.open(
            Purpose::Open,
            "Open a project, a model or data",
            vec![("Projects, models and data", all)],
        );
    }
}
