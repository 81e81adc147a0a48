//! Reads files and pasted text on a worker thread.

use std::convert::Infallible;
use std::path::PathBuf;

use eframe::egui;
use phasefit_base::jobs::{Job, News};
use phasefit_base::number::counted;
use phasefit_data::{DataError, Dataset, Kind, ReadOptions, Source};

use crate::app::context::{Action, PanelContext, Tab};
use crate::app::file_dialog::FileDialog;
use crate::app::widgets::Tone;

/// The extensions that the Open dialog lists as data.
pub const EXTENSIONS: &[&str] =
    &["csv", "tsv", "txt", "dat", "asc", "xlsx", "xlsm", "xlsb", "xls", "ods", "tfl", "tf1"];

/// Whether new data replace the project's or are added to them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LoadMode {
    Replace,
    Add,
}

enum Loaded {
    New(Vec<Source>, LoadMode),
    Again { before: Box<Dataset>, after: Box<Dataset> },
}

/// Asks for data files, reads them in the background, and puts them into the project.
#[derive(Default)]
pub struct Loader {
    dialog: FileDialog<LoadMode>,
    /// The job that reads. It ends with `None` if it was stopped.
    job: Job<Infallible, Option<Result<Loaded, DataError>>>,
    /// The user's own data that the last load displaced, and what took their place.
    displaced: Option<(Dataset, Dataset)>,
}

impl Loader {
    pub fn ask(&mut self, mode: LoadMode) {
        self.dialog.open(mode, "Open data", vec![("Tables and workbooks", EXTENSIONS.to_vec())]);
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_running()
    }

    pub fn abandon(&mut self) {
        self.job.abandon();
    }

    pub fn open(&mut self, paths: Vec<PathBuf>, mode: LoadMode, cx: &PanelContext) {
        self.start(cx, move || {
            let files = paths.iter().map(|path| Source::open_leniently(path, &ReadOptions::default()));
            Ok(Loaded::New(files.collect::<Result<Vec<_>, _>>()?.concat(), mode))
        });
    }

    pub fn paste(&mut self, text: String, cx: &PanelContext) {
        self.start(cx, move || Ok(Loaded::New(Source::from_text("Pasted text", &text)?, LoadMode::Replace)));
    }

    /// Makes a new dataset from the present one, by reading its tables again.
    pub fn read_again(
        &mut self,
        cx: &PanelContext,
        read: impl FnOnce(&Dataset) -> Result<Dataset, DataError> + Send + 'static,
    ) {
        let before = Box::new(cx.project.data.clone());
        self.start(cx, move || Ok(Loaded::Again { after: Box::new(read(&before)?), before }));
    }

    fn start(
        &mut self,
        cx: &PanelContext,
        work: impl FnOnce() -> Result<Loaded, DataError> + Send + 'static,
    ) {
        self.job.start(cx.workers, "Reading data", move |reporter| {
            Some(work()).filter(|_| !reporter.cancel.is_requested())
        });
    }

    /// Collects the dialog's and the job's results. It returns whether new data were loaded.
    pub fn update(&mut self, ctx: &egui::Context, cx: &mut PanelContext) -> bool {
        let mut has_loaded = false;
        self.displaced.take_if(|(_, successor)| *successor != cx.project.data);
        if let Some((mode, paths)) = self.dialog.ui(ctx) {
            self.open(paths, mode, cx);
        }
        for news in self.job.poll() {
            has_loaded |= matches!(news, News::Finished(Some(Ok(Loaded::New(..)))));
            match news {
                News::Finished(None) => {}
                News::Finished(Some(Ok(Loaded::New(sources, mode)))) => self.apply_loaded(sources, mode, cx),
                News::Finished(Some(Ok(Loaded::Again { before, after }))) if *before == cx.project.data => {
                    cx.notify(
                        Tone::Good,
                        if before == after { "The data have not changed" } else { "Read the data again" },
                    );
                    cx.edit("read the data again", |project| project.data = *after);
                }
                News::Finished(Some(Ok(Loaded::Again { .. }))) => {
                    cx.notify(
                        Tone::Warning,
                        "The data were edited while they were being read again. Try once more.",
                    );
                }
                News::Finished(Some(Err(error))) => cx.notify(Tone::Danger, error.message),
                News::Crashed(_) => {}
            }
        }
        has_loaded
    }

    fn apply_loaded(&mut self, sources: Vec<Source>, mode: LoadMode, cx: &mut PanelContext) {
        let old = &cx.project.data;
        let rows = sources.iter().map(|source| source.table().row_count()).sum();
        let mut new = if mode == LoadMode::Add { old.clone() } else { Dataset::default() };
        new.add(sources);
        if mode == LoadMode::Replace {
            let titles = |data: &Dataset| data.titles(&[Kind::Numbers, Kind::DateTimes, Kind::Text]);
            // A file with the same columns keeps the choice of columns, but not the filters or formats.
            if titles(old) == titles(&new) {
                let (from, to) = (&old.mapping, &mut new.mapping);
                (to.time, to.columns, to.group) =
                    (from.time.clone(), from.columns.clone(), from.group.clone());
                to.each.clone_from(&from.each);
            }
            let is_users = |source: &Source| {
                source.path().is_some() && new.sources().iter().all(|other| other.path() != source.path())
            };
            self.displaced = old.sources().iter().any(is_users).then(|| (old.clone(), new.clone()));
        }
        let limited =
            new.simfit_limits().zip(cx.derived.model().filter(|_| cx.derived.is_text_valid())).and_then(
                |(limits, model)| phasefit_formats::with_simfit_limits(&cx.project.model, model, &limits),
            );
        let also = if limited.is_some() { ", and the limits that follow them" } else { "" };
        cx.notify(Tone::Good, format!("Read {}{also}", counted(rows, "row")));
        cx.edit("load data", |project| {
            project.data = new;
            if let Some(text) = limited {
                project.model = text;
            }
        });
        cx.selection.point = None;
        cx.request(Action::ShowTab(Tab::Table));
    }

    /// Returns the name of the file that the last load displaced, while it can still be brought back.
    pub fn displaced_file(&self) -> Option<&str> {
        Some(self.displaced.as_ref()?.0.sources().first()?.file_name())
    }

    pub fn keep_both(&mut self, cx: &mut PanelContext) {
        if let Some((mut both, new)) = self.displaced.take() {
            both.add(new.sources().to_vec());
            cx.edit("keep both files", |project| project.data = both);
        }
    }
}
