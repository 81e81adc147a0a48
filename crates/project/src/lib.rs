//! Holds the user's project, with its undo steps, its file format and the running of a fit for it.
//!
//! Start with [`Project`] in this file, which is all that is saved. [`Document`] (`document.rs`) adds undo
//! and redo, and keeps up to date a [`Derived`] (`derived.rs`): the parsed model, the data matched to it and
//! the values to draw. Then `fitted.rs` leads from a [`FitSetup`] through [`Prepared`] to a [`Fit`], and
//! [`mod@file`] saves and loads a project.

mod arranging;
mod derived;
mod document;
mod each;
mod estimates;
pub mod examples;
mod exploring;
pub mod file;
mod fit_job;
mod fitted;
mod guessing;
pub mod history;
pub mod lab;
pub mod portrait;
pub mod recovery;
mod signature;
mod simulation;
pub mod suggesting;
pub mod templates;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;
mod view;

pub use arranging::{ArrangeRequest, Arranged};
pub use derived::Derived;
pub use document::Document;
pub use each::{EachFits, Member, Unfitted};
pub use estimates::Estimates;
pub use exploring::{DrawnCriterion, Explored};
pub use fit_job::{FitJob, FitNews, FitRequest};
pub use fitted::{Fit, FitSetup, Prepared, Refits, Shared};
pub use guessing::{GuessRequest, Guesses};
use phasefit_data::Dataset;
use phasefit_figure::style::Styles;
use phasefit_fit::{Ending, FitOptions};
use phasefit_solve::SolverSettings;
use phasefit_stats::Findings;
use serde::{Deserialize, Serialize};
pub use simulation::Simulation;
pub use view::{Grouping, UncertaintySettings, ViewSettings};

/// The model, data, settings and results, which are everything that is saved and undone.
/// It is cloned and compared at every edit, so large parts are shared.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Project {
    /// The model's text, exactly as typed.
    #[serde(with = "file::lines")]
    pub model: String,
    /// The ODE solver and its tolerances or step, for both drawing and fitting.
    pub solver: SolverSettings,
    /// The options that the next fit runs with.
    pub fit: FitOptions,
    /// Which curves are drawn, and how.
    pub view: ViewSettings,
    /// The fitted values, which the views show in place of the start values.
    pub estimates: Estimates,
    /// The values that the user is trying out after a fit, which the views show in place of all others.
    #[serde(skip_serializing_if = "Explored::is_empty")]
    pub explored: Explored,
    /// How the figures look.
    pub styles: Styles,
    /// The settings and orbits of the phase portrait.
    pub portrait: portrait::Portrait,
    /// The settings of the lab's studies.
    pub lab: lab::LabSettings,
    /// Which bands and outlier marks the time series shows.
    pub uncertainty: UncertaintySettings,
    /// The earlier fits, kept to be compared and restored.
    pub history: history::History,
    /// The data tables, and how their columns map to the model.
    pub data: Dataset,
    /// The last fit, which may be stale. The file holds only what is needed to rebuild it.
    #[serde(skip)]
    pub result: Option<Shared<Fit>>,
    /// The profiles and the bootstrap of that fit, if any were asked for.
    #[serde(skip)]
    pub refits: Option<Shared<Refits>>,
    /// The last fits of each well or experiment on its own. `result` is then one of them.
    #[serde(skip)]
    pub each: Option<Shared<EachFits>>,
}

impl Project {
    /// Returns the inputs for a fit of the project as it stands.
    pub fn fit_setup(&self) -> FitSetup {
        FitSetup {
            model: self.model.clone(),
            data: self.data.clone(),
            solver: self.solver,
            options: self.fit.clone(),
        }
    }

    /// Makes `fit` the result, shows its estimates and adds it to the history.
    pub fn accept(&mut self, fit: Fit) {
        if fit.outcome.ending != Ending::Evaluated {
            self.history.record(&fit);
        }
        self.show(fit);
    }

    /// Makes `fit` the result and shows its estimates, without adding it to the history.
    pub fn show(&mut self, fit: Fit) {
        // A fit of one equation keeps the other estimates, so that together they can start a joint fit.
        if fit.setup.options.only.is_none() {
            self.estimates = Estimates::default();
        }
        self.estimates.merge(&fit.estimates());
        (self.view.shows_start_values, self.explored) = (false, Explored::default());
        let fit = Shared::new(fit);
        if let Some(renewed) = self.each.as_ref().and_then(|each| each.with(&fit)) {
            self.each = Some(Shared::new(renewed));
        }
        (self.result, self.refits) = (Some(fit), None);
    }

    /// Returns all that is known about the last fit, with its profiles and its bootstrap.
    pub fn findings(&self) -> Option<Findings<'_>> {
        let fit = self.result.as_ref()?;
        Some(self.refits.as_ref().map_or_else(|| fit.findings(), |refits| refits.findings(fit)))
    }
}
