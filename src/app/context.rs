//! What a panel is given: the project to read, and ways to ask for changes.

use std::path::PathBuf;

use phasefit_base::Origin;
use phasefit_base::jobs::Workers;
use phasefit_figure::Color;
use phasefit_project::{Derived, Estimates, Project};

use super::widgets::Tone;

/// A panel's access to the project and the window during one frame.
///
/// `project` and `derived` are plain references, so what is read from them can be held while editing.
pub struct PanelContext<'a> {
    /// The project as it was when this panel began. Edits show from the next panel on.
    pub project: &'a Project,
    pub derived: &'a Derived,
    pub workers: &'a Workers,
    pub selection: &'a mut Selection,
    pub is_fitting: bool,
    /// Whether the fit follows every edit by itself.
    pub is_fit_live: bool,
    pub(super) draft: Option<(String, Project)>,
    pub(super) actions: &'a mut Vec<Action>,
}

/// The selection that all views share. It is neither saved nor undone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// The position of the time cursor.
    pub time: Option<f64>,
    pub point: Option<Origin>,
    /// The selected experiment, as an index of `derived.experiments()`. It is 0 when there are none.
    pub experiment: usize,
}

/// The highest effort that Search longer reaches, by factors of four.
pub const MAX_EFFORT: u32 = 256;

/// A request from a panel, which the window carries out at the end of the frame.
pub enum Action {
    /// Starts a fit, as the Fit button does.
    Fit,
    /// Makes one local fit from the values that are drawn.
    Refine,
    /// Makes one local fit from these values, for example to adopt another optimum.
    RefineFrom(Estimates),
    /// If there is a fit, brings it up to date with the last edit, as part of the same undo step.
    Refit,
    /// Runs the global search again, with more effort.
    SearchLonger,
    /// Stops every job that the user asked for.
    Stop,
    /// Writes the values that are drawn into the model's text.
    UseAsStartValues,
    /// Draws the fit's estimates again.
    BackToTheFit,
    /// Opens projects, models and data, as if they were dropped on the window.
    Open(Vec<PathBuf>),
    /// Saves the HTML report, as File > Save report does.
    SaveReport,
    ShowTab(Tab),
    ShowPhasePlane,
    ShowTemplates,
    /// Opens the search for equations.
    Suggest,
    /// Shows a message above the plots. One with [`Tone::Good`] goes to the status bar instead.
    Notice(Tone, String),
}

/// The views under the plots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Tab {
    #[default]
    Results,
    Population,
    Convergence,
    Residuals,
    Uncertainty,
    Compare,
    Table,
    Lab,
}

impl<'a> PanelContext<'a> {
    /// Changes the project, as an undo step. The menu shows "Undo " and `label`, so write it like "move
    /// orbit".
    ///
    /// Edits with one label during one drag or one burst of typing make one step. An edit that changes
    /// nothing makes no step.
    pub fn edit<R>(&mut self, label: &str, change: impl FnOnce(&mut Project) -> R) -> R {
        let (_, draft) = self.draft.get_or_insert_with(|| (label.into(), self.project.clone()));
        change(draft)
    }

    /// Moves parameters, by index, as a drag does: in the model's text, or after a fit only on the screen.
    /// A fixed value goes into the text even then if it `is_typed`, or if Live fit is to follow it.
    pub fn move_values(&mut self, label: &str, values: &[(usize, f64)], is_typed: bool) {
        let (derived, experiment, keeps_fixed) =
            (self.derived, self.selection.experiment, is_typed || self.is_fit_live);
        self.edit(label, |project| project.move_values(derived, experiment, values, keeps_fixed));
    }

    /// Returns the colour of the model's series with this index, as the figures have it.
    pub fn series_color(&self, series: usize) -> Color {
        let chosen =
            self.derived.names().series.get(series).and_then(|name| self.project.styles.color_of(name));
        chosen.unwrap_or(Color::Series(series))
    }

    /// Queues an action for the end of this frame, after all edits.
    pub fn request(&mut self, action: Action) {
        self.actions.push(action);
    }

    pub fn notify(&mut self, tone: Tone, text: impl Into<String>) {
        self.request(Action::Notice(tone, text.into()));
    }

    /// Returns every parameter's value as drawn, in the selected experiment.
    pub fn values(&self) -> &'a [f64] {
        self.derived.values(self.selection.experiment)
    }
}
