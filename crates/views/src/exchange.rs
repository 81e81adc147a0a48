//! Exports a project in the formats that systems biologists exchange.

use std::path::{Path, PathBuf};

use phasefit_base::Cancel;
use phasefit_fit::{FitOptions, Objective, Optimizer};
use phasefit_formats::{Exported, Source, Study, export_petab, export_sbml};
use phasefit_project::{Derived, FitSetup, Simulation};

/// Exports the model with the values of one simulation. An error says what SBML cannot hold, in lower case.
pub fn sbml(text: &str, simulation: &Simulation) -> Result<Exported, String> {
    simulation.with_scenario(|scenario| {
        let (model, values) = (simulation.system.model(), scenario.parameters);
        export_sbml(Source { text, model, values, inputs: scenario.inputs, start: scenario.start })
    })
}

/// Exports a fitting problem whose YAML file is at `path`. The values that `derived` shows become the nominal ones.
pub fn petab(setup: FitSetup, derived: &Derived, path: &Path) -> Result<Exported, String> {
    let options = FitOptions { optimizer: Optimizer::None, only: None, ..setup.options.clone() };
    let prepared = FitSetup { options, ..setup }.prepare().map_err(|error| error.to_string())?;
    let (problem, mut limits) = (&prepared.problem, Vec::new());
    if derived.experiments().len() != problem.experiments().len() {
        return Err("the data are still being read".into());
    }
    limits.resize(problem.model().parameters.len(), phasefit_model::Limits::NONE);
    let mut estimates = Vec::new();
    for unknown in problem.unknowns() {
        let value = derived.values(unknown.experiment.unwrap_or(0))[unknown.parameter];
        // A fit may have left the sign that it began with.
        if unknown.limits.clamp(value) == value {
            limits[unknown.parameter] = unknown.limits;
        }
        estimates.push(value);
    }
    let mut objective = Objective::new(problem, &Cancel::default());
    objective
        .rss(&estimates)
        .map_err(|error| format!("the model cannot be evaluated at these values: {error}"))?;
    let groups = problem.noise_groups().iter().zip(objective.fitted_noise().values);
    let solve = |own: usize| (problem.scenario(&[], own).start, problem.parameter_values(&estimates, own));
    let study = Study {
        text: &prepared.setup.model,
        model: problem.model(),
        experiments: problem.experiments(),
        solves: (0..problem.experiments().len()).map(solve).collect(),
        limits,
        noise: groups.map(|(group, values)| (group.series.clone(), group.kind, values)).collect(),
    };
    export_petab(&study, &path.file_stem().unwrap_or_default().to_string_lossy())
}

/// Returns where each file of an export goes, with its text. The chosen one comes last, so that it never names a
/// file that could not be written.
pub fn placed<'a>(exported: &'a Exported, path: &'a Path) -> impl Iterator<Item = (PathBuf, &'a str)> {
    let place = |name: &str| if name.is_empty() { path.into() } else { path.with_file_name(name) };
    exported.files.iter().rev().map(move |(name, text)| (place(name), text.as_str()))
}
