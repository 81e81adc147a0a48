//! The window's state.

use std::path::{Path, PathBuf};

use eframe::egui;
use phasefit_base::jobs::Workers;
use phasefit_project::{Document, Project, examples};

use super::file_state::FileState;
use super::help::HelpPage;
use super::messages::Messages;
use crate::app::autosave::Autosave;
use crate::app::context::Action;
use crate::app::convergence::Convergence;
use crate::app::data_panel::DataPanel;
use crate::app::each::EachView;
use crate::app::exploring::Exploring;
use crate::app::lab::Lab;
use crate::app::log::Log;
use crate::app::model_panel::ModelPanel;
use crate::app::phase_view::PhaseView;
use crate::app::preferences::Preferences;
use crate::app::session::Session;
use crate::app::suggestions::Suggestions;
use crate::app::time_series::TimeSeriesView;
use crate::app::uncertainty::UncertaintyViews;
use crate::app::{file_dialog, plot, theme};

/// Everything that the window keeps from one frame to the next.
pub struct Window {
    pub session: Session,
    pub panels: Panels,
    pub preferences: Preferences,
    pub files: FileState,
    pub autosave: Autosave,
    pub messages: Messages,
    pub(super) log: Option<Log>,
    pub(super) help: Option<HelpPage>,
    /// The document's revision, and the time at which it was first seen.
    pub(super) last_change: (u64, f64),
    pub(super) shown_title: String,
}

/// The panels' state for one document. Opening another document drops it, which cancels their jobs.
#[derive(Default)]
pub struct Panels {
    pub model: ModelPanel,
    pub data: DataPanel,
    pub time_series: TimeSeriesView,
    pub phase: PhaseView,
    pub convergence: Convergence,
    pub uncertainty: UncertaintyViews,
    pub each: EachView,
    pub exploring: Exploring,
    pub lab: Lab,
    pub suggestions: Suggestions,
}

impl Window {
    /// Opens `files`, or else the first example. The log and the recovery copies are kept in `state_folder`.
    pub fn new(creation: &eframe::CreationContext, state_folder: Option<&Path>, files: Vec<PathBuf>) -> Self {
        theme::install(&creation.egui_ctx);
        file_dialog::set_parent(creation);
        let ctx = creation.egui_ctx.clone();
        let workers = Workers::new(move || ctx.request_repaint());
        let document = if files.is_empty() { examples::first().document() } else { Self::blank_document() };
        let mut session = Session::new(document, workers);
        session.actions.push(Action::Open(files));
        Self {
            session,
            panels: Panels::default(),
            preferences: creation
                .storage
                .and_then(|storage| eframe::get_value(storage, eframe::APP_KEY))
                .unwrap_or_default(),
            files: FileState::default(),
            autosave: Autosave::new(state_folder.map(|folder| folder.join("recovery"))),
            messages: Messages::default(),
            log: state_folder.map(Log::in_folder),
            help: None,
            last_change: (0, 0.0),
            shown_title: String::new(),
        }
    }

    pub fn blank_document() -> Document {
        Document::new(Project::default(), "Untitled")
    }

    pub fn title(&self) -> String {
        let document = &self.session.document;
        format!("{}{} – Phasefit", if document.is_modified() { "*" } else { "" }, document.name())
    }

    /// Puts `document` in place of the open one. The caller has already asked about unsaved work.
    pub fn replace_document(&mut self, ctx: &egui::Context, document: Document) {
        self.session = Session::new(document, self.session.workers.clone());
        self.panels = Panels::default();
        self.messages = Messages::default();
        self.autosave.discard();
        self.preferences.forget_task();
        plot::reset_all(ctx);
        ctx.request_repaint();
    }
}
