//! Opens, saves and closes documents, and asks before any work would be lost.

use std::path::{Path, PathBuf};

use eframe::egui;
use phasefit_base::jobs::News;
use phasefit_project::examples::Topic;
use phasefit_project::recovery::Recovery;
use phasefit_project::{Document, Project, file};
use phasefit_views::exchange;

use super::file_state::{FileOutcome, LoadedProject, Purpose, Replacement};
use super::state::Window;
use crate::app::context::Tab;
use crate::app::widgets::Tone;
use crate::app::{export, widgets};

/// Reads a PEtab problem as a new project. Files that were dropped along with it are its own parts.
fn open_problem(path: &Path) -> Result<FileOutcome, String> {
    let (file, mut project) =
        (phasefit_formats::read_file(path).map_err(|error| error.to_string())?, Project::default());
    phasefit_views::use_model_file(&mut project, &file).map_err(|error| error.to_string())?;
    let document = Document::new(project, &path.file_stem().unwrap_or_default().to_string_lossy());
    Ok(FileOutcome::Loaded(Box::new(LoadedProject {
        document,
        copy: None,
        other_files: Vec::new(),
        notes: file.notes,
    })))
}

fn write_export(path: &Path, contents: &[u8]) -> Result<(), String> {
    let written = phasefit_base::write_atomically(path, |writer| writer.write_all(contents));
    written.map_err(|cause| file::FileError::unwritable(path, cause).to_string())
}

impl Window {
    /// Opens each file as a project, a model or data, according to its kind.
    pub fn open(&mut self, mut paths: Vec<PathBuf>) {
        // A complaint about the last file would seem to be about this one.
        self.messages.dismiss_notices();
        paths.iter().filter(|path| path.is_file()).for_each(|path| self.preferences.add_recent_file(path));
        let is_whole = |path: &PathBuf| file::is_project(path) || phasefit_formats::is_problem_file(path);
        if let Some(index) = paths.iter().position(is_whole) {
            let path = paths.remove(index);
            let (skipped, other_files): (Vec<_>, _) = paths.into_iter().partition(is_whole);
            return self.start_file_job(move || {
                if !skipped.is_empty() {
                    return Err("A window holds one project. Open them one at a time.".into());
                }
                if !file::is_project(&path) {
                    return open_problem(&path);
                }
                let file::Opened { project, notes } = file::load(&path).map_err(|error| error.to_string())?;
                let document = Document::opened(project, &std::path::absolute(&path).unwrap_or(path));
                Ok(FileOutcome::Loaded(Box::new(LoadedProject { document, copy: None, other_files, notes })))
            });
        }
        paths.retain(|path| !self.session.panel(|cx| self.panels.model.open(path, cx)));
        if !paths.is_empty() {
            self.session.panel(|cx| self.panels.data.open(paths, cx));
        }
    }

    pub fn restore(&mut self, copy: Recovery) {
        self.start_file_job(move || {
            let file::Opened { project, notes } =
                file::load(&copy.path()).map_err(|error| error.to_string())?;
            let document = Document::recovered(project, copy.original().as_deref());
            Ok(FileOutcome::Loaded(Box::new(LoadedProject {
                document,
                copy: Some(copy),
                other_files: Vec::new(),
                notes,
            })))
        });
    }

    /// Replaces the document, after asking about any unsaved work.
    pub fn replace(&mut self, ctx: &egui::Context, replacement: Replacement) {
        if self.session.document.is_modified() {
            self.files.pending_replacement = Some(replacement);
            ctx.request_repaint();
        } else {
            self.replace_without_asking(ctx, replacement);
        }
    }

    pub fn replace_without_asking(&mut self, ctx: &egui::Context, replacement: Replacement) {
        self.files.document_number += 1;
        match replacement {
            Replacement::Blank => self.replace_document(ctx, Self::blank_document()),
            Replacement::Example(example) => {
                self.replace_document(ctx, example.document());
                if example.topic == Topic::Solvers {
                    self.preferences.show_tab(Tab::Lab);
                }
            }
            Replacement::Loaded(loaded) => {
                self.replace_document(ctx, loaded.document);
                if let Some(copy) = loaded.copy {
                    self.autosave.resume_with(copy);
                }
                self.open(loaded.other_files);
                self.remark(&loaded.notes);
            }
            Replacement::CloseWindow => {
                self.files.may_close = true;
                ctx.send_viewport_cmd(egui::ViewportCommand::Close);
            }
        }
    }

    pub fn intercept_close(&mut self, ctx: &egui::Context) {
        let is_safe = self.files.may_close || !self.session.document.is_modified();
        if ctx.input(|input| input.viewport().close_requested()) && !is_safe {
            ctx.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            ctx.send_viewport_cmd(egui::ViewportCommand::Minimized(false));
            self.replace(ctx, Replacement::CloseWindow);
        }
    }

    pub fn save_project(&mut self, then: Option<Replacement>) {
        match self.session.document.path() {
            Some(path) if self.session.document.is_file_changed() && !self.files.job.is_running() => {
                let text = format!(
                    "{} was changed by another window or program. \
                     Save under another name, or choose it again to replace it.",
                    path.display()
                );
                self.session.notify(Tone::Warning, text);
                self.save_as(then);
            }
            Some(path) => self.save_to(path.to_owned(), then),
            None => self.save_as(then),
        }
    }

    pub fn save_as(&mut self, then: Option<Replacement>) {
        let document = &self.session.document;
        let unsaved = || export::file_name(document.name(), file::EXTENSION).into();
        let suggested: PathBuf = document.path().map_or_else(unsaved, PathBuf::from);
        let kinds = vec![("Phasefit project", vec![file::EXTENSION])];
        self.files.dialog.save(Purpose::Save { then }, "Save the project", kinds, suggested);
    }

    fn save_to(&mut self, path: PathBuf, then: Option<Replacement>) {
        let project = Box::new(self.session.document.project().clone());
        let document_number = self.files.document_number;
        self.start_file_job(move || {
            file::save(&project, &path).map_err(|error| error.to_string())?;
            Ok(FileOutcome::Saved { project, path, document_number, then })
        });
    }

    fn start_file_job(&mut self, work: impl FnOnce() -> Result<FileOutcome, String> + Send + 'static) {
        self.files.queue.push_back(Box::new(work));
        self.files.advance(&self.session.workers);
    }

    pub fn file_dialogs_ui(&mut self, ctx: &egui::Context) {
        if let Some(save) = export::take_save(ctx) {
            let beside = self.session.document.path().unwrap_or(Path::new(""));
            let suggested = beside.with_file_name(&save.file_name);
            self.files.dialog.save(Purpose::Export(save), "Export", Vec::new(), suggested);
        }
        match self.files.dialog.ui(ctx) {
            Some((Purpose::Open, paths)) => self.open(paths),
            Some((Purpose::Save { then }, mut paths)) => self.save_to(paths.swap_remove(0), then),
            Some((Purpose::Export(save), mut paths)) => self.start_file_job(move || {
                let (path, contents) = (paths.swap_remove(0), (save.contents)()?);
                write_export(&path, &contents)?;
                Ok(FileOutcome::Exported(path, Vec::new()))
            }),
            Some((Purpose::ExportPetab(setup, derived), mut paths)) => self.start_file_job(move || {
                let path = paths.swap_remove(0);
                let exported = exchange::petab(*setup, &derived, &path);
                let exported = exported
                    .map_err(|cause| format!("This project cannot be exported as PEtab: {cause}."))?;
                // The dialog has asked only about the chosen file. If that is new, its namesakes are not its parts.
                let taken = exchange::placed(&exported, &path).find(|(part, _)| part.exists());
                if let Some((taken, _)) = taken.filter(|_| !path.exists()) {
                    return Err(format!(
                        "The export would replace {}. Choose another name.",
                        taken.display()
                    ));
                }
                for (path, text) in exchange::placed(&exported, &path) {
                    write_export(&path, text.as_bytes())?;
                }
                Ok(FileOutcome::Exported(path, exported.notes))
            }),
            None => {}
        }
        for news in self.files.job.poll() {
            match news {
                News::Finished(Ok(done)) => self.finish_file_job(ctx, done),
                News::Finished(Err(message)) => self.session.notify(Tone::Danger, message),
                News::Crashed(_) => {}
            }
        }
        self.files.advance(&self.session.workers);
        self.unsaved_work_ui(ctx);
    }

    fn finish_file_job(&mut self, ctx: &egui::Context, done: FileOutcome) {
        match done {
            FileOutcome::Loaded(loaded) => self.replace(ctx, Replacement::Loaded(loaded)),
            FileOutcome::Saved { project, path, document_number, then } => {
                if document_number == self.files.document_number {
                    self.session.document.mark_saved(*project, &path);
                }
                self.preferences.add_recent_file(&path);
                self.session.notify(Tone::Good, format!("Saved {}", path.display()));
                if let Some(replacement) = then {
                    self.replace(ctx, replacement);
                }
            }
            FileOutcome::Exported(path, notes) => {
                self.session.notify(Tone::Good, format!("Wrote {}", path.display()));
                self.remark(&notes);
            }
        }
    }

    /// Shows notes as one notice, since only a few notices are kept.
    fn remark(&mut self, notes: &[String]) {
        if !notes.is_empty() {
            self.session.notify(Tone::Warning, notes.join("\n"));
        }
    }

    fn unsaved_work_ui(&mut self, ctx: &egui::Context) {
        let Some(replacement) = self.files.pending_replacement.take() else { return };
        let modal = egui::Modal::new(egui::Id::unique("unsaved work")).show(ctx, |ui| {
            ui.set_width(380.0);
            ui.heading(format!("Save the changes to {}?", self.session.document.name()));
            ui.label("They will be lost otherwise.");
            ui.add_space(8.0);
            ui.horizontal(|ui| {
                [
                    widgets::primary_button_ui(ui, "Save", "Save the project, and then go on"),
                    widgets::button_ui(ui, "Don't save", "Give up the changes and go on"),
                    widgets::button_ui(ui, "Cancel", "Go back to the project"),
                ]
                .map(|button| button.clicked())
            })
            .inner
        });
        match modal.inner {
            [true, ..] => self.save_project(Some(replacement)),
            [_, true, _] => self.replace_without_asking(ctx, replacement),
            [.., is_cancelled] if is_cancelled || modal.should_close() => {}
            _ => self.files.pending_replacement = Some(replacement),
        }
    }
}
