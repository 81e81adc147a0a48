//! A project while it is edited: undo and redo, and whether it is saved.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{Arranged, Derived, Estimates, GuessRequest, Guesses, Project, file};

const UNDO_STEPS: usize = 200;

/// Every step may hold its own copy of the measurements, so large data get fewer steps.
const UNDO_MEASUREMENTS: usize = 20_000_000;
const MIN_UNDO_STEPS: usize = 5;

/// A project that is open for editing, with its undo steps, its derived state and its file.
pub struct Document {
    project: Project,
    derived: Derived,
    /// Estimates that are drawn for the moment without being part of the project.
    preview: Option<Estimates>,
    undo: VecDeque<Step>,
    redo: Vec<Step>,
    /// Whether the next edit may join the last step.
    is_step_open: bool,
    /// The project as its file or example holds it. It is `None` for recovered work, which is in neither.
    saved: Option<Project>,
    is_modified: bool,
    revision: u64,
    path: Option<PathBuf>,
    /// When the file was last written, as of our own last open or save.
    file_time: Option<SystemTime>,
    name: String,
}

/// An undo or redo step, with the project that taking it brings back.
struct Step {
    label: String,
    project: Project,
}

impl Document {
    /// Creates an unmodified document that has no file yet.
    pub fn new(project: Project, name: &str) -> Self {
        let mut document = Self {
            saved: None,
            derived: Derived::arranged_for(&project),
            project,

            preview: None,
            undo: VecDeque::new(),
            redo: Vec::new(),
            is_step_open: false,
            is_modified: false,
            revision: 0,
            path: None,
            file_time: None,
            name: name.into(),
        };
        document.changed();
        document.saved = Some(document.project.clone());
        document.is_modified = false;
        document
    }

    /// Creates an unmodified document for a project that was just loaded from `path`.
    pub fn opened(project: Project, path: &Path) -> Self {
        let mut document = Self::new(project, "");
        document.set_path(path);
        document
    }

    /// Creates a document for work recovered after a crash, which counts as modified until it is saved.
    /// `path` is the file that the work belonged to, if any.
    pub fn recovered(project: Project, path: Option<&Path>) -> Self {
        let mut document = Self::new(project, "Recovered");
        if let Some(path) = path {
            document.set_path(path);
        }
        Self { saved: None, is_modified: true, ..document }
    }

    /// Returns the project as it stands. Change it through [`Self::edit`].
    pub fn project(&self) -> &Project {
        &self.project
    }

    /// Returns what is computed from the project, which every edit brings up to date.
    pub fn derived(&self) -> &Derived {
        &self.derived
    }

    /// Returns the name to show for the document, which is that of its file if it has one.
    /// Until it is saved, work on the user's own data is named after the first data file.
    pub fn name(&self) -> &str {
        let data = self.project.data.sources().first().filter(|_| self.path.is_none());
        data.and_then(|source| source.path()?.file_stem()?.to_str()).unwrap_or(&self.name)
    }

    /// Returns the file that the document was opened from or saved to, if there is one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Returns whether the project differs from what was last opened or saved.
    pub fn is_modified(&self) -> bool {
        self.is_modified
    }

    /// Returns whether another window or program has written the file since it was opened or saved here.
    pub fn is_file_changed(&self) -> bool {
        self.path().and_then(file::written).is_some_and(|time| Some(time) != self.file_time)
    }

    /// Returns a counter that grows with every change to the project.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Records that `project` was saved to `path`.
    /// The document stays modified if it was edited during the save.
    pub fn mark_saved(&mut self, project: Project, path: &Path) {
        self.is_modified = project != self.project;
        self.saved = Some(project);
        self.set_path(path);
    }

    fn set_path(&mut self, path: &Path) {
        self.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.path = Some(path.to_owned());
        self.file_time = file::written(path);
    }

    /// Applies `change` to the project as an undo step named `label`, unless it changes nothing.
    /// Successive edits with the same label join into one step until [`Self::close_step`].
    pub fn edit(&mut self, label: &str, change: impl FnOnce(&mut Project)) {
        let before = self.project.clone();
        change(&mut self.project);
        if self.project == before {
            return;
        }
        if !(self.is_step_open && self.undo_label() == Some(label)) {
            self.undo.push_back(Step { label: label.into(), project: before });
        }
        self.is_step_open = true;
        self.redo.clear();
        self.changed();
        let affordable = UNDO_MEASUREMENTS / self.derived.measurement_count().max(1);
        let surplus = self.undo.len().saturating_sub(affordable.clamp(MIN_UNDO_STEPS, UNDO_STEPS));
        self.undo.drain(..surplus);
    }

    /// Applies `change` as part of the last edit, so that the two are undone together.
    pub fn amend(&mut self, change: impl FnOnce(&mut Project)) {
        change(&mut self.project);
        self.changed();
    }

    /// Ends the present undo step, so that the next edit begins a new one whatever its label.
    pub fn close_step(&mut self) {
        self.is_step_open = false;
    }

    /// Returns the label of the step that [`Self::undo`] would take back, if there is one.
    pub fn undo_label(&self) -> Option<&str> {
        self.undo.back().map(|step| step.label.as_str())
    }

    /// Returns the label of the step that [`Self::redo`] would repeat, if there is one.
    pub fn redo_label(&self) -> Option<&str> {
        self.redo.last().map(|step| step.label.as_str())
    }

    /// Takes back the last step, if there is one.
    pub fn undo(&mut self) {
        if let Some(step) = self.undo.pop_back() {
            let back = self.swap_with(step);
            self.redo.push(back);
        }
    }

    /// Repeats the step that was last undone, if there is one.
    pub fn redo(&mut self) {
        if let Some(step) = self.redo.pop() {
            let back = self.swap_with(step);
            self.undo.push_back(back);
        }
    }

    /// Swaps the project with that of `step`, and returns the step that reverses this.
    fn swap_with(&mut self, mut step: Step) -> Step {
        std::mem::swap(&mut self.project, &mut step.project);
        self.close_step();
        self.changed();
        step
    }

    /// Draws the model at these estimates without editing the project, as while a fit runs.
    /// `None` returns to the project's own values.
    pub fn set_preview(&mut self, preview: Option<Estimates>) {
        if self.preview != preview {
            self.preview = preview;
            self.derived.refresh_values(&self.project, self.preview.as_ref());
        }
    }

    /// Stores the result of the request that [`Derived::pending_arrangement`] returned.
    pub fn take_arrangement(&mut self, arranged: Arranged) {
        self.derived.take_arrangement(arranged, &self.project);
        self.derived.refresh_values(&self.project, self.preview.as_ref());
    }

    /// Stores the answer to `request`, unless [`Derived::pending_guess`] has moved on from it.
    /// With `None`, the request is given up and the values that stood in for it stay.
    pub fn take_guesses(&mut self, request: &GuessRequest, guesses: Option<Guesses>) {
        self.derived.take_guesses(request, guesses);
        self.derived.refresh_values(&self.project, self.preview.as_ref());
    }

    fn changed(&mut self) {
        self.derived.refresh_model_and_data(&self.project);
        if let Some(model) = self.derived.model().filter(|_| self.derived.is_text_valid()) {
            self.project.estimates.forget_retyped(model);
            self.project.explored.0.retain_unedited(model);
        }
        self.derived.refresh_values(&self.project, self.preview.as_ref());
        self.is_modified = self.saved.as_ref() != Some(&self.project);
        self.revision += 1;
    }
}
