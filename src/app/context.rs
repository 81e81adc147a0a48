//! What a panel is given: the project to read, and ways to ask for changes.

use std::path::PathBuf;

use phasefit_base::Origin;
use phasefit_base::jobs::Workers;
use phasefit_project::{Derived, Estimates, Project};

use super::widgets::Tone;

/// `project` and `derived` are plain references, so what is read from them can be held while editing.
pub struct PanelContext<'a> {
    /// As it was when this panel began. Edits show from the next panel on.
    pub project: &'a Project,
    pub derived: &'a Derived,
    pub workers: &'a Workers,
    pub selection: &'a mut Selection,
    pub is_fitting: bool,
    pub(super) draft: Option<(String, Project)>,
    pub(super) actions: &'a mut Vec<Action>,
}

/// What links the views. It is neither saved nor undone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// The time cursor.
    pub time: Option<f64>,
    pub point: Option<Origin>,
    /// An index of `derived.experiments()`, and 0 when there are none.
    pub experiment: usize,
}

/// The highest effort that Search longer reaches, by factors of four.
pub const GREATEST_EFFORT: u32 = 256;

pub enum Action {
    /// As the Fit button.
    Fit,
    /// One local fit from the values that are drawn.
    Refine,
    /// One local fit from these values, which adopts another optimum.
    RefineFrom(Estimates),
    /// If there is a fit, brings it up to date with the last edit, as part of the same undo step.
    Refit,
    /// The global search again, with more effort.
    SearchLonger,
    /// Stops every job that the user asked for.
    Stop,
    /// Writes the estimates into the model's text.
    UseAsStartValues,
    /// Opens projects, models and data, as if they were dropped on the window.
    Open(Vec<PathBuf>),
    /// As File > Save report.
    SaveReport,
    ShowTab(Tab),
    ShowPhasePlane(bool),
    ShowTemplates,
    /// A message above the plots. Good news goes to the status bar instead.
    Notice(Tone, String),
}

/// The views under the plots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Tab {
    #[default]
    Results,
    Convergence,
    Residuals,
    Uncertainty,
    Compare,
    Table,
    Lab,
}

impl<'a> PanelContext<'a> {
    /// Changes the project. The menu shows "Undo " and `label`, so write it like "move orbit". Edits with one
    /// label during one drag or one burst of typing are one step. An edit that changes nothing is none.
    pub fn edit<R>(&mut self, label: &str, change: impl FnOnce(&mut Project) -> R) -> R {
        let (_, draft) = self.draft.get_or_insert_with(|| (label.into(), self.project.clone()));
        change(draft)
    }

    /// Carried out at the end of this frame, after all edits.
    pub fn request(&mut self, action: Action) {
        self.actions.push(action);
    }

    pub fn notify(&mut self, tone: Tone, text: impl Into<String>) {
        self.request(Action::Notice(tone, text.into()));
    }

    /// Every parameter's value as drawn, in the selected experiment.
    pub fn values(&self) -> &'a [f64] {
        self.derived.values(self.selection.experiment)
    }
}
