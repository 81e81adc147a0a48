//! The state that all panels share.

use super::context::{Action, PanelContext, Selection};
use super::fitting::Fitting;
use super::widgets::Tone;
use crate::jobs::Workers;
use crate::project::Document;

pub struct Session {
    pub document: Document,
    pub workers: Workers,
    pub selection: Selection,
    pub fitting: Fitting,
    pub actions: Vec<Action>,
}

impl Session {
    pub fn new(document: Document, workers: Workers) -> Self {
        Self {
            document,
            workers,
            selection: Selection::default(),
            fitting: Fitting::default(),
            actions: Vec::new(),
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
