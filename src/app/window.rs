//! The window's state, and the order of work in a frame.

use std::path::PathBuf;

use eframe::egui;
use phasefit_base::jobs::Workers;
use phasefit_project::{Document, Project, examples};

use super::autosave::Autosave;
use super::context::Action;
use super::convergence::Convergence;
use super::data_panel::DataPanel;
use super::files::Files;
use super::lab::Lab;
use super::model_panel::ModelPanel;
use super::phase_view::PhaseView;
use super::preferences::Preferences;
use super::session::Session;
use super::status::Messages;
use super::theme;
use super::time_series::TimeSeriesView;
use super::uncertainty::UncertaintyViews;
use super::widgets::Tone;

/// A pause this long, in seconds, ends a burst of typing as one undo step.
const PAUSE: f64 = 1.0;

pub struct Window {
    pub session: Session,
    pub panels: Panels,
    pub preferences: Preferences,
    pub files: Files,
    pub autosave: Autosave,
    pub messages: Messages,
    pub shows_help: bool,
    /// The document's revision, and the time at which it was first seen.
    last_change: (u64, f64),
    shown_title: String,
}

/// What the panels keep for one document. Opening another drops it, and with it their jobs.
#[derive(Default)]
pub struct Panels {
    pub model: ModelPanel,
    pub data: DataPanel,
    pub time_series: TimeSeriesView,
    pub phase: PhaseView,
    pub convergence: Convergence,
    pub uncertainty: UncertaintyViews,
    pub lab: Lab,
}

impl Window {
    /// Opens `files`, or else the first example. Recovery copies are kept in `recovery_folder`.
    pub fn new(
        creation: &eframe::CreationContext,
        recovery_folder: Option<PathBuf>,
        files: Vec<PathBuf>,
    ) -> Self {
        theme::install(&creation.egui_ctx);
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
            files: Files::default(),
            autosave: Autosave::new(recovery_folder),
            messages: Messages::default(),
            shows_help: false,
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

    /// The caller has already asked about unsaved work.
    pub fn replace_document(&mut self, ctx: &egui::Context, document: Document) {
        self.session = Session::new(document, self.session.workers.clone());
        self.panels = Panels::default();
        self.messages = Messages::default();
        self.autosave.discard();
        self.preferences.show_tab(Default::default());
        (self.preferences.shows_time_series, self.preferences.shows_phase_plane) = (true, true);
        super::plot::reset_all(ctx);
        ctx.request_repaint();
    }

    /// Ends the undo step at a new press of the pointer or after a pause.
    fn delimit_undo_steps(&mut self, ctx: &egui::Context) {
        let (now, is_pressed, is_down) = ctx.input(|input| {
            (
                input.time,
                input.pointer.any_pressed(),
                input.pointer.any_down() || input.pointer.any_released(),
            )
        });
        if is_pressed || (!is_down && now - self.last_change.1 > PAUSE) {
            self.session.document.close_step();
        }
    }

    fn update_panels(&mut self, ctx: &egui::Context) {
        let Self { session, panels, .. } = self;
        session.arrange_data();
        if let Some(remark) = session.fitting.update(&mut session.document) {
            session.notify(Tone::Good, remark);
        }
        session.panel(|cx| panels.model.update(ctx, cx));
        session.panel(|cx| panels.data.update(ctx, cx));
        session.panel(|cx| panels.time_series.update(ctx, cx));
        session.panel(|cx| panels.phase.update(ctx, cx));
        session.panel(|cx| panels.uncertainty.update(ctx, cx));
        session.panel(|cx| panels.lab.update(ctx, cx));
    }

    fn finish_frame(&mut self, ctx: &egui::Context) {
        for action in std::mem::take(&mut self.session.actions) {
            self.act(ctx, action);
            ctx.request_repaint();
        }
        self.session.arrange_data();
        let Session { document, workers, fitting, .. } = &mut self.session;
        if self.preferences.is_fit_live {
            fitting.follow(document, workers);
        }
        if self.last_change.0 != document.revision() {
            self.last_change = (document.revision(), ctx.input(|input| input.time));
            // Panels that were drawn before the edit have yet to show it.
            ctx.request_repaint();
        }
        let title = self.title();
        if title != self.shown_title {
            self.shown_title.clone_from(&title);
            ctx.send_viewport_cmd(egui::ViewportCommand::Title(title));
        }
    }
}

impl eframe::App for Window {
    /// This also runs while the window is minimised, when it must still guard the work.
    fn logic(&mut self, ctx: &egui::Context, _frame: &mut eframe::Frame) {
        self.guard_closing(ctx);
        self.autosave.update(ctx, &mut self.session);
        if ctx.cumulative_frame_nr() == 0 {
            super::launch::fit_on_screen(ctx);
        }
    }

    fn ui(&mut self, ui: &mut egui::Ui, _frame: &mut eframe::Frame) {
        let ctx = &ui.ctx().clone();
        self.delimit_undo_steps(ctx);
        self.read_input(ctx);
        self.update_panels(ctx);
        self.layout_ui(ui);
        self.dialogs_ui(ctx);
        self.finish_frame(ctx);
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, eframe::APP_KEY, &self.preferences);
    }

    fn on_exit(&mut self, _gl: Option<&eframe::glow::Context>) {
        self.session.workers.stop_all();
        self.files.finish(&self.session.workers);
        if self.files.may_close || !self.session.document.is_modified() {
            self.autosave.discard();
        }
    }
}
