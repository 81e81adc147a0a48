//! What a model file sets in a project besides the text.

use phasefit_formats::ModelFile;
use phasefit_project::Project;
use phasefit_project::portrait::{AxisSettings, SweepSettings};

/// Gives `project` the model of `file`, with the time span and the ranges that the file asks for.
pub fn use_model_file(project: &mut Project, file: &ModelFile) {
    project.model.clone_from(&file.text);
    project.view.end_time = file.range.map(|range| range.to);
    if let Some(axes) = &file.axes {
        project.portrait.axes = axes.clone().map(|axis| AxisSettings {
            variable: Some(axis.name),
            low: axis.ends[0],
            high: axis.ends[1],
            log: false,
        });
    }
    if let Some(sweep) = file.sweep.clone() {
        project.portrait.bifurcations.sweeps[0] =
            SweepSettings { parameter: Some(sweep.name), ends: sweep.ends };
    }
}
