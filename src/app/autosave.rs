//! Keeps a recovery copy of unsaved work, and finds the copies that crashed windows left.

use std::convert::Infallible;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use eframe::egui;
use phasefit_base::jobs::{Job, News};
use phasefit_project::recovery::Recovery;

use super::session::Session;
use super::widgets::Tone;

const DELAY: Duration = if cfg!(test) { Duration::ZERO } else { Duration::from_secs(1) };

/// The next copy waits this many times as long as the last one took, so large projects are copied less often.
const COOLDOWN_FACTOR: u32 = 10;

/// Writes the recovery copy in the background, shortly after each edit.
pub struct Autosave {
    folder: Option<PathBuf>,
    /// This window's recovery copy. The job holds it while writing.
    copy: Option<Recovery>,
    job: Job<Infallible, Written>,
    revision: Option<u64>,
    due: Option<Instant>,
    cooldown: Duration,
    has_warned: bool,
    /// The copies left by windows that did not close properly, newest last.
    pub abandoned: Vec<Recovery>,
}

struct Written {
    copy: Option<Recovery>,
    result: Result<(), String>,
    took: Duration,
}

impl Autosave {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self {
            abandoned: folder.as_deref().map(Recovery::abandoned).unwrap_or_default(),
            folder,
            copy: None,
            job: Job::default(),
            revision: None,
            due: None,
            cooldown: Duration::ZERO,
            has_warned: false,
        }
    }

    pub fn update(&mut self, ctx: &egui::Context, session: &mut Session) {
        if let Some(error) = self.collect(Duration::ZERO)
            && !std::mem::replace(&mut self.has_warned, true)
        {
            session
                .notify(Tone::Warning, format!("Autosave is not working, so save your work often. {error}"));
        }
        let document = &session.document;
        if self.job.is_running() {
            return;
        }
        if !document.is_modified() {
            return self.discard();
        }
        let Some(folder) = self.folder.clone().filter(|_| self.revision != Some(document.revision())) else {
            return;
        };
        let wait = self
            .due
            .get_or_insert(Instant::now() + DELAY + self.cooldown)
            .saturating_duration_since(Instant::now());
        if !wait.is_zero() {
            return ctx.request_repaint_after(wait);
        }
        (self.due, self.revision) = (None, Some(document.revision()));
        let (copy, project, path) =
            (self.copy.take(), document.project().clone(), document.path().map(PathBuf::from));
        self.job.start_quietly(&session.workers, move |_| {
            let began = Instant::now();
            let (copy, result) = match copy.map_or_else(|| Recovery::create(&folder), Ok) {
                Ok(copy) => {
                    let result = copy.write(&project, path.as_deref()).map_err(|error| error.to_string());
                    (Some(copy), result)
                }
                Err(error) => (None, Err(format!("Could not write in {}: {error}.", folder.display()))),
            };
            Written { copy, result, took: began.elapsed() }
        });
    }

    /// Deletes this window's copy, because the work is saved or was given up.
    pub fn discard(&mut self) {
        self.collect(Duration::MAX);
        (self.due, self.revision) = (None, None);
        if let Some(copy) = self.copy.take() {
            copy.discard();
        }
    }

    /// Takes over the copy that the document was just restored from, and writes later edits to it.
    pub fn resume_with(&mut self, copy: Recovery) {
        self.discard();
        self.copy = Some(copy);
    }

    /// Takes the copy back from the job, and returns what went wrong.
    fn collect(&mut self, timeout: Duration) -> Option<String> {
        match self.job.wait(timeout)? {
            News::Finished(Written { copy, result, took }) => {
                self.copy = copy;
                self.cooldown = if cfg!(test) { Duration::ZERO } else { took * COOLDOWN_FACTOR };
                result.err()
            }
            News::Crashed(message) => Some(message),
        }
    }
}
