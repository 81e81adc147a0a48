//! The state that all panels share.

use std::convert::Infallible;

use phasefit_base::jobs::{Job, News, Workers};
use phasefit_data::DataError;
use phasefit_project::{ArrangeRequest, Arranged, Document, GuessRequest, Guesses};

use super::context::{Action, PanelContext, Selection};
use super::fitting::Fitting;
use super::widgets::Tone;

/// The open document, with its selection, its running fit and the actions requested in this frame.
pub struct Session {
    pub document: Document,
    pub workers: Workers,
    pub selection: Selection,
    pub fitting: Fitting,
    pub actions: Vec<Action>,
    pub is_fit_live: bool,
    arranging: Job<Infallible, (ArrangeRequest, Arranged)>,
    guessing: Job<Infallible, Option<Guesses>>,
    /// The request that `guessing` is working on.
    guess_request: Option<GuessRequest>,
}

impl Session {
    pub fn new(document: Document, workers: Workers) -> Self {
        Self {
            document,
            workers,
            selection: Selection::default(),
            fitting: Fitting::default(),
            actions: Vec::new(),
            is_fit_live: false,
            arranging: Job::default(),
            guessing: Job::default(),
            guess_request: None,
        }
    }

    /// Matches large data to the model on a worker. That job cannot be stopped, so only one runs at a time.
    pub fn arrange_data(&mut self) {
        for news in self.arranging.poll() {
            match (news, self.document.derived().pending_arrangement()) {
                (News::Finished((request, arranged)), Some(pending_arrangement))
                    if request == *pending_arrangement =>
                {
                    self.document.take_arrangement(arranged);
                }
                (News::Crashed(message), Some(_)) => {
                    self.document.take_arrangement(Err(DataError::new(message)))
                }
                _ => {}
            }
        }
        if let Some(request) =
            self.document.derived().pending_arrangement().filter(|_| !self.arranging.is_running()).cloned()
        {
            self.arranging.start_quietly(&self.workers, move |_| {
                let arranged = request.run();
                (request, arranged)
            });
        }
    }

    /// Guesses a large model's start values on a worker. That job is slow to stop, so only one runs at a time.
    pub fn guess_start_values(&mut self) {
        for news in self.guessing.poll() {
            let guesses = match news {
                News::Finished(guesses) => guesses,
                News::Crashed(_) => None,
            };
            if let Some(request) = self.guess_request.take() {
                self.document.take_guesses(&request, guesses);
            }
        }
        let pending = self.document.derived().pending_guess();
        if self.guessing.is_running() {
            if pending != self.guess_request.as_ref() {
                self.guessing.stop();
            }
        } else if let Some(request) = pending.cloned() {
            self.guess_request = Some(request.clone());
            self.guessing.start_quietly(&self.workers, move |reporter| request.run(reporter.cancel));
        }
    }

    /// Runs one panel, and then applies its edits.
    pub fn panel<R>(&mut self, panel: impl FnOnce(&mut PanelContext) -> R) -> R {
        let derived = self.document.derived();
        if self.selection.experiment >= derived.experiments().len() {
            self.selection.experiment = 0;
        }
        let mut cx = PanelContext {
            project: self.document.project(),
            derived,
            workers: &self.workers,
            selection: &mut self.selection,
            is_fitting: self.fitting.is_running(),
            is_fit_live: self.is_fit_live,
            draft: None,
            actions: &mut self.actions,
        };
        let result = panel(&mut cx);
        if let Some((label, draft)) = cx.draft {
            self.document.edit(&label, |project| *project = draft);
        }
        result
    }

    pub fn notify(&mut self, tone: Tone, text: impl Into<String>) {
        self.actions.push(Action::Notice(tone, text.into()));
    }
}
