//! The user's document, what follows from it, and its file format.

mod arranging;
mod derived;
mod document;
mod estimates;
pub mod examples;
pub mod file;
mod fit_job;
mod fitted;
pub mod history;
pub mod lab;
pub mod portrait;
pub mod recovery;
mod signature;
mod simulation;
pub mod templates;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;
mod view;

pub use arranging::{ArrangeRequest, Arranged};
pub use derived::Derived;
pub use document::Document;
pub use estimates::Estimates;
pub use fit_job::{FitJob, FitNews, FitRequest};
pub use fitted::{Fit, FitSetup, Prepared, Shared};
use phasefit_data::Dataset;
use phasefit_fit::FitOptions;
use phasefit_model as model;
use phasefit_model::Model;
use phasefit_solve::SolverSettings;
use serde::{Deserialize, Serialize};
pub use simulation::Simulation;
pub use view::{Grouping, UncertaintySettings, ViewSettings};

/// Everything that is saved and undone. It is cloned and compared at every edit, so large parts are shared.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Project {
    /// The text, exactly as typed.
    #[serde(with = "file::lines")]
    pub model: String,
    pub solver: SolverSettings,
    pub fit: FitOptions,
    pub view: ViewSettings,
    /// Fitted values that the views show in place of the start values.
    pub estimates: Estimates,
    pub portrait: portrait::Portrait,
    pub lab: lab::LabSettings,
    pub uncertainty: UncertaintySettings,
    pub history: history::History,
    pub data: Dataset,
    /// The last fit, which may be stale. The file holds only what is needed to rebuild it.
    #[serde(skip)]
    pub result: Option<Shared<Fit>>,
}

impl Project {
    /// What a fit of the project as it stands would be given.
    pub fn fit_setup(&self) -> FitSetup {
        FitSetup {
            model: self.model.clone(),
            data: self.data.clone(),
            solver: self.solver,
            options: self.fit.clone(),
        }
    }

    /// Writes `values` into the text as the start values of `model`, which is the text parsed.
    pub fn use_as_start_values(&mut self, model: &Model, values: &[f64]) {
        self.model = model::edit::with_start_values(&self.model, model, values);
        if let Ok(restarted) = model::parse(&self.model) {
            self.estimates.survive_retyping(&restarted);
        }
    }

    /// Makes `fit` the result, shows its estimates and adds it to the history.
    pub fn accept(&mut self, fit: Fit) {
        self.history.record(&fit);
        self.show(fit);
    }

    /// As [`Self::accept`], but it leaves the history alone.
    pub fn show(&mut self, fit: Fit) {
        // Fits of one equation after another add up to the start of a joint fit.
        if fit.setup.options.only.is_none() {
            self.estimates = Estimates::default();
        }
        self.estimates.merge(&fit.estimates());
        self.view.shows_start_values = false;
        self.result = Some(Shared::new(fit));
    }
}
