//! One study in the window: its job, its results as they stream in, and their view.

use eframe::egui::{self, Label, ScrollArea};
use phasefit_base::jobs::{Job, News};
use phasefit_figure::{Color, Figure};
use phasefit_fit::study::StudyError;
use phasefit_project::Derived;
use phasefit_project::lab::LabSettings;
use phasefit_views::Section;
use phasefit_views::lab::{Results, Study, StudyUpdate};

use crate::app::context::PanelContext;
use crate::app::plot::Plot;
use crate::app::widgets::Tone;
use crate::app::{theme, widgets};

const OUT_OF_DATE: &str = "Out of date: the model or the settings have changed since.";
const STOPPED: &str = "Stopped before the end.";

/// The text that a study's view shows before it has results, and the label of the button that runs it.
pub struct Placeholder {
    pub title: &'static str,
    pub hint: &'static str,
    pub button: &'static str,
}

/// Runs one kind of study and shows its results.
pub struct StudyView<S: Study> {
    job: Job<StudyUpdate<S>, Result<Ending, StudyError>>,
    /// Whether to start in the next frame, by when a field that lost the focus to the button has taken
    /// effect.
    is_start_requested: bool,
    shown: Option<ShownResults<S>>,
    error: Option<String>,
    page: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Complete,
    Stopped,
}

struct ShownResults<S: Study> {
    results: Results<S>,
    /// The project's derived state when the study began.
    derived: Derived,
    /// The settings that `section` was drawn with.
    settings: LabSettings,
    section: Option<Section>,
    ending: Option<Ending>,
    is_current: bool,
}

impl<S: Study> Default for StudyView<S> {
    fn default() -> Self {
        Self { job: Job::default(), is_start_requested: false, shown: None, error: None, page: 0 }
    }
}

impl<S: Study> StudyView<S> {
    /// Starts the study if the user asked, and collects its results. `request` gives the study that the
    /// project describes now, or why there is none.
    pub fn update(&mut self, cx: &PanelContext, request: fn(&PanelContext) -> Result<S, String>) {
        if std::mem::take(&mut self.is_start_requested) {
            self.error = request(cx).map(|study| self.start(cx, study)).err();
        }
        let Some(shown) = &mut self.shown else { return };
        let mut has_changed = shown.settings != cx.project.lab;
        for news in self.job.poll() {
            has_changed = true;
            match news {
                News::Progress(finding) => shown.results.add(finding),
                News::Finished(Ok(ending)) => shown.ending = Some(ending),
                News::Finished(Err(error)) => self.error = Some(error.to_string()),
                News::Crashed(message) => self.error = Some(message),
            }
        }
        shown.is_current = request(cx).is_ok_and(|study| study == shown.results.study);
        if has_changed {
            shown.settings.clone_from(&cx.project.lab);
            shown.section = shown.results.section(&shown.derived, &shown.settings);
        }
        if !self.job.is_running() && shown.ending.is_none() {
            self.shown = None;
        }
    }

    fn start(&mut self, cx: &PanelContext, study: S) {
        self.shown = Some(ShownResults {
            results: Results::new(study.clone()),
            derived: cx.derived.clone(),
            settings: cx.project.lab.clone(),
            section: None,
            ending: None,
            is_current: true,
        });
        self.job.start(cx.workers, S::ACTIVITY, move |reporter| {
            study.perform(reporter.cancel, &|finding| reporter.send(finding))?;
            Ok(if reporter.cancel.is_requested() { Ending::Stopped } else { Ending::Complete })
        });
    }

    pub fn has_results(&self) -> bool {
        self.shown.is_some()
    }

    /// Returns the results if they are complete and up to date.
    pub fn current(&self) -> Option<&Results<S>> {
        let shown =
            self.shown.as_ref().filter(|shown| shown.is_current && shown.ending == Some(Ending::Complete));
        shown.map(|shown| &shown.results)
    }

    /// Returns the results as a section of the report, with any reason to doubt them said first.
    pub fn report(&self) -> Option<Section> {
        let shown = self.shown.as_ref()?;
        let mut section = shown.section.clone()?;
        section
            .paragraphs
            .splice(0..0, shown.caveat().or(self.job.is_running().then_some(STOPPED)).map(str::to_owned));
        section.paragraphs.retain(|paragraph| !paragraph.is_empty());
        Some(section)
    }

    pub fn controls_ui(&mut self, ui: &mut egui::Ui, placeholder: &Placeholder) {
        match self.shown.as_ref().filter(|_| self.job.is_running()) {
            Some(ShownResults { results, .. }) => {
                let count = results.study.run_count().filter(|_| results.basis.is_some());
                let share = count.map(|count| results.runs.len() as f32 / count as f32);
                if widgets::progress_ui(ui, &results.progress(), share) {
                    self.job.stop();
                }
            }
            None if widgets::primary_button_ui(ui, placeholder.button, placeholder.hint).clicked() => {
                self.is_start_requested = true;
                ui.ctx().request_repaint();
            }
            None => {}
        }
    }

    /// Shows the results in `beside`, and their tables in `below` if there is room for that.
    pub fn results_ui(
        &mut self,
        beside: &mut egui::Ui,
        below: Option<&mut egui::Ui>,
        placeholder: &Placeholder,
    ) {
        let ui = beside;
        if let Some(error) = &self.error {
            widgets::notice_ui(ui, Tone::Danger, error, &[]);
        }
        let Some((shown, section)) =
            self.shown.as_ref().and_then(|shown| Some((shown, shown.section.as_ref()?)))
        else {
            widgets::empty_state_ui(ui, placeholder.title, placeholder.hint, None);
            return;
        };
        let titles = section.figures.iter().map(|figure| (figure.title.as_str(), "Show this figure"));
        let titles = titles.chain(below.is_none().then_some(("Numbers", "Show the tables")));
        let pages: Vec<_> = titles.enumerate().map(|(page, (title, tip))| (page, title, tip)).collect();
        // The chosen page is kept even while a new run has not produced it yet.
        let mut page = self.page.min(pages.len().saturating_sub(1));
        if pages.len() > 1 && widgets::segmented_or_list_ui(ui, "Page of the results", 0.0, &mut page, &pages)
        {
            self.page = page;
        }
        let finding = match shown.caveat() {
            Some(caveat) => egui::RichText::new(caveat).color(theme::color(ui, Color::Warning)),
            None => section.paragraphs.first().cloned().unwrap_or_default().into(),
        };
        ui.add(Label::new(finding).wrap());
        match section.figures.get(page) {
            Some(figure) => figure_ui(ui, figure, shown.is_current),
            None => tables_ui(ui, section),
        }
        if let Some(below) = below {
            tables_ui(below, section);
        }
    }
}

impl<S: Study> ShownResults<S> {
    fn caveat(&self) -> Option<&'static str> {
        (!self.is_current)
            .then_some(OUT_OF_DATE)
            .or((self.ending == Some(Ending::Stopped)).then_some(STOPPED))
    }
}

fn figure_ui(ui: &mut egui::Ui, figure: &Figure, is_current: bool) {
    let plot = Plot::new(&format!("lab: {}", figure.title));
    if is_current {
        plot.show(ui, figure);
    } else {
        plot.show(ui, &figure.clone().dimmed());
    }
}

fn tables_ui(ui: &mut egui::Ui, section: &Section) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for table in &section.tables {
            widgets::table_ui(ui, table);
            ui.add_space(8.0);
        }
        for paragraph in section.paragraphs.iter().skip(1) {
            ui.add(Label::new(theme::weak(paragraph)).wrap());
        }
    });
}
