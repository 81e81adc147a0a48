//! What a project's file holds, and how the fits are rebuilt from it.

use std::path::{Path, PathBuf};

use phasefit_data::Dataset;
use phasefit_fit::{FitOptions, Outcome};
use phasefit_solve::SolverSettings;
use serde::{Deserialize, Serialize};

use super::{FORMAT, Opened, VERSION, lines};
use crate::each::SavedMember;
use crate::{EachFits, Fit, FitSetup, Project, Refits, Shared};

#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    format: String,
    version: u64,
    project: Project,
    #[serde(default)]
    result: Option<SavedFit>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    each: Option<SavedEach>,
}

/// What is saved of the fits of each well or experiment.
#[derive(Serialize, Deserialize)]
struct SavedEach {
    #[serde(with = "lines")]
    model: String,
    solver: SolverSettings,
    fit: FitOptions,
    /// The data that were fitted, if the project's data have changed since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    data: Option<Dataset>,
    members: Vec<SavedMember>,
}

/// What is saved of the last fit. Its statistics are computed again from this on loading.
#[derive(Serialize, Deserialize)]
struct SavedFit {
    #[serde(with = "lines")]
    model: String,
    solver: SolverSettings,
    fit: FitOptions,
    outcome: Outcome,
    /// The data that were fitted, if the project's data have changed since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    data: Option<Dataset>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    refits: Option<Refits>,
}

impl Contents {
    pub fn of(project: &Project) -> Self {
        let result = project.result.as_ref().map(|fit| SavedFit {
            model: fit.setup.model.clone(),
            solver: fit.setup.solver,
            fit: fit.setup.options.clone(),
            outcome: fit.outcome.clone(),
            data: (fit.setup.data != project.data).then(|| fit.setup.data.clone()),
            refits: project.refits.as_deref().cloned(),
        });
        let each = project.each_fits().map(|each| SavedEach {
            model: each.setup.model.clone(),
            solver: each.setup.solver,
            fit: each.setup.options.clone(),
            data: (!each.has_data(&project.data)).then(|| each.setup.data.clone()),
            members: each.saved(),
        });
        Self { format: FORMAT.into(), version: VERSION, project: project.clone(), result, each }
    }

    /// Replaces the path of every data file by what `moved` makes of it.
    pub fn map_paths(&mut self, moved: impl Fn(&Path) -> PathBuf) {
        let fitted = self.result.iter_mut().flat_map(|saved| &mut saved.data);
        let fitted_each = self.each.iter_mut().flat_map(|saved| &mut saved.data);
        fitted.chain(fitted_each).chain([&mut self.project.data]).for_each(|data| data.map_paths(&moved));
    }

    /// Rebuilds the fits. One that cannot be rebuilt is left out, and the project keeps its estimates.
    pub fn opened(self) -> Opened {
        let (Self { mut project, result, each, .. }, mut notes) = (self, Vec::new());
        let setup = |model, data: Option<Dataset>, solver, options| FitSetup {
            model,
            data: data.unwrap_or_else(|| project.data.clone()),
            solver,
            options,
        };
        if let Some(saved) = each {
            match EachFits::rebuild(&setup(saved.model, saved.data, saved.solver, saved.fit), &saved.members)
            {
                Ok(fits) => project.each = Some(Shared::new(fits)),
                Err(_) => notes.push("The saved fits no longer suit their model and data. Fit again.".into()),
            }
        }
        if let Some(saved) = result {
            let fit = Fit::rebuild(setup(saved.model, saved.data, saved.solver, saved.fit), saved.outcome);
            match fit.ok().filter(Fit::is_reproduced) {
                Some(fit) => {
                    let belongs = |refits: &Refits| refits.findings(&fit).is_consistent();
                    project.refits = saved.refits.filter(belongs).map(Shared::new);
                    project.result = Some(Shared::new(fit));
                }
                None => notes.push(format!("{} Its estimates are kept. Fit again.", Fit::NOT_REPRODUCED)),
            }
        }
        Opened { project, notes }
    }
}
