//! What a model file sets in a project besides the text.

use phasefit_data::{DataError, Dataset, DecimalMark};
use phasefit_formats::{ImportedTable, ModelFile};
use phasefit_project::Project;
use phasefit_project::portrait::{AxisSettings, SweepSettings};

/// Gives `project` the model of `file`, with the time span, the ranges and the measurements that the file brings.
pub fn use_model_file(project: &mut Project, file: &ModelFile) -> Result<(), DataError> {
    if let Some(table) = &file.table {
        project.data = dataset(table, &file.time_unit)?;
    }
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
    Ok(())
}

/// Every column gets its use outright, since a large model has names that a guess could take them for.
fn dataset(table: &ImportedTable, time_unit: &str) -> Result<Dataset, DataError> {
    let mut data = Dataset::from_text(&table.name, &table.text)?;
    let ([group, time, _, values, deviations], mapping) =
        (ImportedTable::COLUMNS.map(String::from), &mut data.mapping);
    (mapping.group, mapping.time, mapping.values) = (Some(group), Some(time), Some(values));
    mapping.decimal = Some(DecimalMark::Point);
    mapping.time_unit = Some(time_unit.to_owned()).filter(|own| !own.is_empty());
    let names = table.series.iter().map(|own| &own.0).chain(&table.inputs);
    mapping.columns = names.map(|name| (name.clone(), vec![name.clone()])).collect();
    mapping.deviations =
        table.series.iter().map(|(name, has)| (name.clone(), has.then(|| deviations.clone()))).collect();
    Ok(data)
}
