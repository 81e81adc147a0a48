//! `fit --each` and `fit --each-experiment`, which make a fit of its own for each column or experiment.

use phasefit_base::number::grouped;
use phasefit_data::{Each, Note};
use phasefit_model::Model;
use phasefit_project::{EachFits, Member, Project};
use phasefit_views::each;
use serde_json::{Map, Value, json};

use super::console::Console;
use super::failure::Failure;
use super::fit_output;
use super::values::unknown_name;

/// Reads the two options. `columns` is like `N` or `N=A1,A2`.
pub(super) fn requested(
    columns: Option<&str>,
    experiments: bool,
    model: &Model,
) -> Result<Option<Each>, Failure> {
    let Some(text) = columns else { return Ok(experiments.then_some(Each::Experiment)) };
    let (name, list) = text.split_once('=').unwrap_or((text, ""));
    if model.series_names().all(|own| own != name.trim()) {
        return Err(Failure::BadInput(unknown_name(name, "state or formula", model.series_names())));
    }
    let columns =
        list.split(',').map(str::trim).filter(|column| !column.is_empty()).map(str::to_owned).collect();
    Ok(Some(Each::Column { name: name.trim().into(), columns }))
}

pub(super) fn fit(project: &Project, console: &Console) -> Result<EachFits, Failure> {
    let setup = project.fit_setup();
    let fits = console.run_job(
        "Fitting",
        move |reporter| EachFits::run(&setup, reporter.cancel, &|progress| reporter.send(progress)),
        |[done, total]: [usize; 2]| Some(format!("{} of {}", grouped(done as u64), grouped(total as u64))),
    )??;
    // What holds for every member is said once. The rest is in each one's row.
    let mut notes = fits.members.iter().flat_map(|member| &member.result).map(|fit| &fit.notes);
    let mut common: Vec<Note> = notes.next().cloned().unwrap_or_default();
    notes.for_each(|own| common.retain(|note| own.contains(note) || note.is_about_the_clock()));
    console.data_notes(&common);
    Ok(fits)
}

pub(super) fn print(fits: &EachFits, console: &Console) -> Result<(), Failure> {
    let has_a_fit = fits.members.iter().any(|member| member.result.is_ok());
    if console.is_json {
        let status = if has_a_fit { "done" } else { "failed" };
        let all: Vec<Value> = fits.members.iter().map(|member| member_json(member, console).into()).collect();
        console.json(&json!({ "status": status, "fits": all, "timing": { "total": console.seconds() } }))?;
    } else {
        console.line(each::summary(fits))?;
        each::common_warning(fits).into_iter().try_for_each(|warning| console.line(warning))?;
        console.table(&each::table(fits))?;
    }
    match has_a_fit {
        true => Ok(()),
        false => Err(Failure::Failed(format!("no {} could be fitted", each::noun(fits)))),
    }
}

fn member_json(member: &Member, console: &Console) -> Map<String, Value> {
    let mut object = Map::from_iter([("name".to_owned(), json!(member.name))]);
    object.extend(member.findings().into_iter().flat_map(|findings| fit_output::to_json(findings, console)));
    match &member.result {
        Ok(fit) => {
            let (warnings, notes): (Vec<&Note>, Vec<&Note>) =
                fit.notes.iter().partition(|note| note.is_warning);
            if let Some(Value::Array(own)) = object.get_mut("warnings") {
                own.extend(
                    warnings
                        .iter()
                        .map(|note| json!({ "kind": "data", "parameters": [], "message": note.to_string() })),
                );
            }
            object.insert("notes".into(), notes.iter().map(ToString::to_string).collect());
        }
        Err(unfitted) => object
            .extend([("status".into(), json!(unfitted.key())), ("error".into(), json!(unfitted.message()))]),
    }
    object
}
