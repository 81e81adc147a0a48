//! `phasefit-cli equilibria`, which finds where the model is at rest and what orbits do near there.

use phasefit_base::Cancel;
use phasefit_base::number::listed;
use phasefit_dynamics::{Continuum, Effort, Equilibria, Equilibrium, find_equilibria};
use phasefit_model::{Expr, Model, Setting, Variable};
use phasefit_views::portrait::{PortraitContext, equilibrium_table};
use serde_json::{Map, Value, json};

use super::console::Console;
use super::failure::Failure;
use super::input::{LoadedProject, ModelInput};
use super::values::{finite, named_range, unknown_name};

#[derive(clap::Args)]
pub struct Arguments {
    /// Where to look, edges included; give one for each state
    #[arg(long = "range", value_name = "STATE=LOW:HIGH", value_parser = named_range)]
    ranges: Vec<(String, [f64; 2])>,
    /// Hold time, and any inputs, at this moment
    #[arg(long, value_name = "T", value_parser = finite, allow_hyphen_values = true)]
    at_time: Option<f64>,
    #[command(flatten)]
    input: ModelInput,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let loaded = arguments.input.load(console)?;
    let model = &loaded.model;
    let context = PortraitContext::new(&loaded.project.portrait, &loaded.derived, 0).ok_or_else(|| {
        Failure::bad_input("the model has no differential equations, so it has no equilibria")
    })?;
    if context.has_memory {
        return Err(Failure::bad_input(
            "equilibria and their stability are not offered for a model with a delay",
        ));
    }
    let ranges = ranges(model, &arguments.ranges)?;
    require_values(&loaded, &model.rates(), &[])?;
    if !context.is_autonomous && arguments.at_time.is_none() {
        return Err(Failure::bad_input(
            "the rates change with time, so there are no fixed equilibria; \
             --at-time T gives those of one moment",
        ));
    }
    let conditions = context.conditions(arguments.at_time);
    let (effort, cancel) = (Effort::Thorough, &Cancel::default());
    let mut found = find_equilibria(model, &conditions, &ranges, effort, cancel);
    if unvalued(&loaded, &initial_values(model)).is_empty() {
        found = found.with_totals_of(&context.initial, model, &conditions, &ranges, effort, cancel);
    }
    if model.has_jumps() {
        console
            .note("These are the equilibria of the rates alone; the model's events and doses play no part.");
    }
    let remarks = found.remarks(model);
    if console.is_json {
        let kind = if found.continua.is_empty() { "search_incomplete" } else { "not_isolated" };
        remarks.iter().for_each(|remark| console.warn(kind, remark));
        return console.json(&as_json(model, &found));
    }
    if !found.points.is_empty() {
        console.table(&equilibrium_table(model, &found, 7))?;
    } else if found.continua.is_empty() {
        console.line("No equilibrium was found in this range.")?;
    }
    remarks.iter().try_for_each(|remark| console.line(remark))
}

/// Checks that each of the ranges is finite, and the only one of a state.
pub(super) fn check_ranges(model: &Model, given: &[(String, [f64; 2])]) -> Result<(), Failure> {
    let names = || model.states.iter().map(|state| state.name.as_str());
    for (index, (name, [low, high])) in given.iter().enumerate() {
        if !names().any(|state| state == name) {
            return Err(Failure::BadInput(unknown_name(name, "state", names())));
        } else if !(high - low).is_finite() {
            return Err(Failure::BadInput(format!("the range of {name} must have two finite ends")));
        } else if given[..index].iter().any(|(earlier, _)| earlier == name) {
            return Err(Failure::BadInput(format!("{name} has two ranges; give it one")));
        }
    }
    Ok(())
}

/// Checks that each state has one finite range, and returns them in the order of the states.
fn ranges(model: &Model, given: &[(String, [f64; 2])]) -> Result<Vec<[f64; 2]>, Failure> {
    check_ranges(model, given)?;
    let names = || model.states.iter().map(|state| state.name.as_str());
    let range_of = |state: &str| given.iter().find(|(name, _)| name == state).map(|&(_, range)| range);
    let missing: Vec<&str> = names().filter(|state| range_of(state).is_none()).collect();
    match missing.first() {
        None => Ok(names().filter_map(range_of).collect()),
        Some(first) => Err(Failure::BadInput(format!(
            "there is no range for {}; give each state one, as in --range \"{first}=0:10\"",
            listed(&missing)
        ))),
    }
}

pub(super) fn initial_values(model: &Model) -> Vec<Expr> {
    model.states.iter().map(|state| state.initial).collect()
}

/// Returns the parameters and inputs in `formulas` whose values would only be guesses.
fn unvalued(loaded: &LoadedProject, formulas: &[Expr]) -> Vec<Variable> {
    let (model, has_data) = (&loaded.model, !loaded.derived.experiments().is_empty());
    let mut variables = model.graph.variables_in(formulas);
    variables.retain(|&variable| match variable {
        Variable::Parameter(index) if model.parameters[index].setting == Setting::FromData => !has_data,
        Variable::Parameter(index) => {
            model.parameters[index].stated_value().is_none() && !loaded.derived.is_estimated(index)
        }
        Variable::Input(_) => !has_data,
        Variable::Time | Variable::State(_) => false,
    });
    variables
}

/// Fails rather than guess anything that `formulas` depend on, apart from the parameters that are `varied`.
pub(super) fn require_values(
    loaded: &LoadedProject,
    formulas: &[Expr],
    varied: &[usize],
) -> Result<(), Failure> {
    let (model, mut open) = (&loaded.model, Vec::new());
    for variable in unvalued(loaded, formulas) {
        match variable {
            Variable::Parameter(index) if !varied.contains(&index) => {
                open.push(model.parameters[index].label())
            }
            Variable::Input(index) => {
                return Err(Failure::BadInput(format!(
                    "the input {} needs a column of data; use --data FILE",
                    model.inputs[index]
                )));
            }
            _ => {}
        }
    }
    let Some(first) = open.first() else { return Ok(()) };
    Err(Failure::BadInput(format!(
        "there is no value for {}; give one in the model, or use --set {first}=VALUE",
        listed(&open)
    )))
}

fn as_json(model: &Model, found: &Equilibria) -> Value {
    let by_state = |value: &dyn Fn(usize) -> Value| -> Map<String, Value> {
        model.states.iter().enumerate().map(|(index, state)| (state.name.clone(), value(index))).collect()
    };
    let point = |point: &Equilibrium| {
        let eigenvalues: Vec<Value> =
            point.eigenvalues.iter().map(|z| json!({ "re": z.re, "im": z.im })).collect();
        let state = by_state(&|index| point.state[index].into());
        json!({
            "state": state,
            "kind": point.kind.key(),
            "eigenvalues": eigenvalues,
            "description": point.description(),
        })
    };
    let continuum = |set: &Continuum| {
        let extent = by_state(&|index| json!(set.extent(index)));
        json!({ "dimension": set.dimension, "extent": extent, "description": set.description(model) })
    };
    json!({
        "status": "done",
        "equilibria": found.points.iter().map(point).collect::<Vec<_>>(),
        "continua": found.continua.iter().map(continuum).collect::<Vec<_>>(),
        "exhaustive": found.is_exhaustive,
    })
}
