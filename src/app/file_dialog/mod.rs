//! Asks for a file with the system's dialog, or with one of our own if the system has none.

mod listing;
mod prompt;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, TryRecvError};
use eframe::egui;
use prompt::PathPrompt;

/// The least time in which a person could cancel the system's dialog. A quicker Cancel means that no dialog
/// opened, as happens on Linux without a desktop portal or zenity.
const MIN_CANCEL_TIME: Duration = Duration::from_millis(600);

/// Kinds of file, each as a description and its extensions.
pub type FileFilters = Vec<(&'static str, Vec<&'static str>)>;

/// A dialog that remembers its purpose `T` until the answer comes. It never blocks the window.
pub struct FileDialog<T> {
    open: Option<(T, Request, Stage)>,
}

/// Makes `window` the parent of the system's dialogs, so that they stay in front of it.
pub fn set_parent(window: &eframe::CreationContext) {
    let blank = rfd::FileDialog::new().set_parent(window);
    window.egui_ctx.data_mut(|data| data.insert_temp(egui::Id::NULL, blank));
}

#[derive(Clone)]
struct Request {
    title: String,
    filters: FileFilters,
    /// The suggested name or path when saving; `None` when opening.
    save_as: Option<PathBuf>,
}

enum Stage {
    Asked,
    System { answer: Receiver<Answer> },
    Typed(PathPrompt),
}

enum Answer {
    Chosen(Vec<PathBuf>),
    Cancelled,
    Unavailable,
}

impl<T> Default for FileDialog<T> {
    fn default() -> Self {
        Self { open: None }
    }
}

impl<T> FileDialog<T> {
    /// Asks for one or more existing files.
    pub fn open(&mut self, purpose: T, title: &str, filters: FileFilters) {
        self.open = Some((purpose, Request { title: title.into(), filters, save_as: None }, Stage::Asked));
    }

    /// Asks for one file to write. A name without an extension gets the suggested one's.
    pub fn save(&mut self, purpose: T, title: &str, filters: FileFilters, suggested: impl Into<PathBuf>) {
        let request = Request { title: title.into(), filters, save_as: Some(suggested.into()) };
        self.open = Some((purpose, request, Stage::Asked));
    }

    /// Shows the dialog, and must be called every frame. Once the user has chosen, it returns the purpose and
    /// at least one path, one time only.
    pub fn ui(&mut self, ctx: &egui::Context) -> Option<(T, Vec<PathBuf>)> {
        let (_, request, stage) = self.open.as_mut()?;
        let answer = match stage {
            Stage::Asked if cfg!(test) => Answer::Unavailable,
            Stage::Asked => {
                *stage = Stage::System { answer: ask_system(request.clone(), ctx.clone()) };
                return None;
            }
            Stage::System { answer } => match answer.try_recv() {
                Ok(answer) => answer,
                Err(TryRecvError::Empty) => return None,
                Err(TryRecvError::Disconnected) => Answer::Unavailable,
            },
            Stage::Typed(typed) => typed.ui(ctx, request)?,
        };
        ctx.request_repaint();
        match answer {
            Answer::Unavailable => *stage = Stage::Typed(PathPrompt::new(request.folder_and_name())),
            Answer::Cancelled => self.open = None,
            Answer::Chosen(paths) => {
                // The system asked about replacing the name as typed, not the name with its extension.
                let completed: Vec<PathBuf> =
                    paths.iter().map(|path| request.with_default_extension(path.clone())).collect();
                match completed.first() {
                    Some(path) if completed != paths && path.exists() => {
                        *stage = Stage::Typed(PathPrompt::new(path.clone()));
                    }
                    Some(_) => return self.open.take().map(|(purpose, ..)| (purpose, completed)),
                    None => self.open = None,
                }
            }
        }
        None
    }
}

impl Request {
    fn folder_and_name(&self) -> PathBuf {
        // A test must name its own file, so that no stray Enter writes one.
        if cfg!(test) {
            return PathBuf::new();
        }
        std::env::current_dir().unwrap_or_default().join(self.save_as.clone().unwrap_or_default())
    }

    /// Returns the endings of the files to list.
    fn extensions(&self) -> Vec<&str> {
        let suggested = self.save_as.as_ref().and_then(|path| path.extension()?.to_str());
        self.filters.iter().flat_map(|(_, extensions)| extensions).copied().chain(suggested).collect()
    }

    fn with_default_extension(&self, mut path: PathBuf) -> PathBuf {
        // The `.5` in a name such as `run 1.5` is not an extension.
        let is_extension =
            |ending: &std::ffi::OsStr| ending.as_encoded_bytes().iter().any(u8::is_ascii_alphabetic);
        if let Some(extension) = self.save_as.as_ref().and_then(|suggested| suggested.extension())
            && !path.extension().is_some_and(is_extension)
        {
            path.add_extension(extension);
        }
        path
    }
}

fn ask_system(request: Request, ctx: egui::Context) -> Receiver<Answer> {
    let (sender, receiver) = crossbeam_channel::bounded(1);
    std::thread::spawn(move || {
        let blank: Option<rfd::FileDialog> = ctx.data(|data| data.get_temp(egui::Id::NULL));
        let mut dialog = blank.unwrap_or_default().set_title(&request.title);
        // Any file may hold data, but macOS has no choice of filters and takes `*` for an extension.
        let has_filters = request.save_as.is_some() || !cfg!(target_os = "macos");
        for (name, extensions) in request.filters.iter().filter(|_| has_filters) {
            dialog = dialog.add_filter(*name, extensions);
        }
        let began = Instant::now();
        let chosen = match &request.save_as {
            Some(suggested) => {
                if let Some(folder) = suggested.parent().filter(|folder| folder.is_dir()) {
                    dialog = dialog.set_directory(folder);
                }
                let name = suggested.file_name().unwrap_or_default().to_string_lossy();
                dialog.set_file_name(name).save_file().map(|path| vec![path])
            }
            None if has_filters => dialog.add_filter("All files", &["*"]).pick_files(),
            None => dialog.pick_files(),
        };
        let answer = match chosen {
            Some(paths) => Answer::Chosen(paths),
            None if began.elapsed() < MIN_CANCEL_TIME => Answer::Unavailable,
            None => Answer::Cancelled,
        };
        sender.send(answer).ok();
        ctx.request_repaint();
    });
    receiver
}
