//! Performs the semantic analysis that turns parsed statements into a [`Model`].

mod delays;
mod doses;
mod event_rewrite;
mod events;
mod instants;
mod lower;
mod matlab;
mod measures;
mod order;
mod parameters;
mod priors;
mod settlings;
mod symbols;
mod warnings;

use lower::Lowerer;
use order::Definition;
use phasefit_base::number::grouped;
use symbols::Symbols;

use super::checked::{Formula, Model, Role, State};
use super::diagnostic::{Checked, Diagnostic, Lines, Span};
use super::graph::Variable;
use super::syntax::Syntax;
use super::syntax::tree::{Statement, Timing};
use super::{capacity, syntax};

/// Parses and checks `text`, and returns its model or at least one error.
///
/// The warnings about a valid model are in [`Model::warnings`].
pub fn parse(text: &str) -> Result<Model, Vec<Diagnostic>> {
    let mut syntax = syntax::read(text);
    // Text over the size limit is refused unread, so its lines are not indexed either.
    let lines = Lines::new(if text.len() > capacity::TEXT_BYTES { "" } else { text });
    let explained = |errors: Vec<Diagnostic>| {
        let matlab = (text.len() <= capacity::TEXT_BYTES).then(|| matlab::explain(text)).flatten();
        lines.place(matlab.map_or(errors, |error| vec![error]))
    };
    if !syntax.errors.is_empty() {
        return Err(explained(syntax.errors));
    }
    let mut model = build(text, &syntax, &lines).map_err(explained)?;
    syntax.warnings.append(&mut model.warnings);
    model.warnings = lines.place(syntax.warnings);
    Ok(model)
}

fn build(text: &str, syntax: &Syntax, lines: &Lines) -> Result<Model, Vec<Diagnostic>> {
    check_event_count(&syntax.statements)?;
    let symbols = Symbols::collect(syntax, lines)?;
    if symbols.states.is_empty() && symbols.formulas.is_empty() {
        let span = symbols.functions.first().map_or(Span::at(0), |function| function.span);
        let error = Diagnostic::error(span, "The model has no equation");
        return Err(vec![error.advise("Write a rate such as x' = -k*x, or a curve such as y = a*exp(-k*t)")]);
    }
    let mut lowerer = Lowerer::new(text, &symbols);
    let mut sources: Vec<_> = symbols.coefficients.iter().map(|info| (info, Role::Coefficient)).collect();
    for (index, state) in
        symbols.states.iter().enumerate().filter(|(index, _)| !symbols.has_initial_formula(*index))
    {
        let parameter = lowerer.graph.variable(Variable::Parameter(sources.len()));
        lowerer.defined.insert(Definition::Initial(index), parameter);
        sources.push((&state.info, Role::Initial(index)));
    }
    try_each(symbols.evaluation_order().map_err(|error| vec![*error])?, |definition| {
        lowerer.define(definition)
    })?;

    let fixed = try_each(&symbols.coefficients, |info| {
        info.value.filter(|value| !value.fitted).map(|value| lowerer.number(&value.term, &[])).transpose()
    })?;
    let mut parameters = try_each(sources, |(info, role)| lowerer.parameter(info, role, &fixed))?;
    lowerer.group_effects(&syntax.statements, &mut parameters).map_err(|error| vec![*error])?;
    let noise_priors = lowerer.noise_priors(&syntax.statements, &fixed).map_err(|error| vec![*error])?;
    let events = try_each(&syntax.statements, |statement| match statement {
        Statement::Event(rule) => lowerer.events(rule, lines.line_of(rule.span.start)),
        _ => Ok(Vec::new()),
    })?;
    let dosing = lowerer.dosing(&syntax.statements).map_err(|error| vec![*error])?;
    let settlings = lowerer.settlings(&syntax.statements).map_err(|error| vec![*error])?;
    try_each(&syntax.statements, |statement| match statement {
        Statement::Compartment(rule) => {
            lowerer.time_invariant(&rule.size, "The size of a compartment").map(drop)
        }
        _ => Ok(()),
    })
    .map_err(|errors| {
        let advice = "Where it changes, let the species be amounts, and divide them by it in the rate laws";
        errors.into_iter().map(|error| Diagnostic { fix: None, ..error.advise(advice) }).collect::<Vec<_>>()
    })?;
    let measured = try_each(&syntax.statements, |statement| match statement {
        Statement::Measure(rule) => lowerer.measures(rule),
        _ => Ok(Vec::new()),
    })?;
    let measured: Vec<_> = measured.into_iter().flatten().collect();
    let (states, formulas) = series(&lowerer)?;
    let rates = (0..states.len()).filter_map(|state| lowerer.equalities_of.get(&Definition::Rate(state)));
    let in_rates: Vec<_> = rates.flatten().copied().collect();
    let mut model = Model {
        graph: lowerer.graph,
        states,
        formulas,
        parameters,
        inputs: symbols.inputs.iter().map(|name| name.text.clone()).collect(),
        constant_inputs: symbols.constant_inputs.clone(),
        settlings,
        events: events.concat(),
        dosing,
        noise_priors,
        start_time: symbols.start_time.map(|(time, _)| time),
        ..Model::default()
    };
    measures::complete(&mut model, &lowerer.changes, &measured).map_err(|error| vec![*error])?;
    settlings::check(&syntax.statements, &model).map_err(|error| vec![*error])?;
    model.warnings = warnings::find(text, &syntax.statements, &symbols, &model);
    model.warnings.extend(delays::check(&symbols, &model).map_err(|error| vec![*error])?);
    model.warnings.extend(instants::find(text, &symbols, &model, &in_rates, &lowerer.condition_equalities));
    Ok(model)
}

fn series(lowerer: &Lowerer) -> Result<(Vec<State>, Vec<Formula>), Vec<Diagnostic>> {
    let (symbols, defined) = (lowerer.symbols, &lowerer.defined);
    try_each(&symbols.functions, |info| info.check_as_formula(&info.name))?;
    let states = try_each(symbols.states.iter().map(|state| &state.info).enumerate(), |(index, info)| {
        if symbols.has_initial_formula(index) {
            info.check_as_formula(&symbols.initial_label(&info.name))?;
        }
        let (rate, initial) = (defined[&Definition::Rate(index)], defined[&Definition::Initial(index)]);
        let history = defined.get(&Definition::History(index)).copied();
        Ok(State { name: info.name.clone(), rate, initial, history, unit: info.labels().1 })
    })?;
    let formulas = try_each(symbols.formulas.iter().enumerate(), |(index, info)| {
        info.check_as_formula(&info.name)?;
        Ok(Formula {
            name: info.name.clone(),
            value: defined[&Definition::Formula(index)],
            per_interval: None,
            unit: info.labels().1,
        })
    })?;
    Ok((states, formulas))
}

fn check_event_count(statements: &[Statement]) -> Result<(), Vec<Diagnostic>> {
    let mut changes = 0;
    for statement in statements {
        let Statement::Event(rule) = statement else { continue };
        changes +=
            rule.assignments.len() * if let Timing::At(times) = &rule.timing { times.len() } else { 1 };
        if changes > capacity::EVENTS {
            let cause =
                format!("A model may list {} changes by events at most", grouped(capacity::EVENTS as u64));
            return Err(vec![Diagnostic::error(rule.span, cause).advise("Use “every” for regular doses")]);
        }
    }
    Ok(())
}

/// Runs `step` on every item, and returns all the results or the first few errors.
fn try_each<Item, Output>(
    items: impl IntoIterator<Item = Item>,
    mut step: impl FnMut(Item) -> Checked<Output>,
) -> Result<Vec<Output>, Vec<Diagnostic>> {
    let (mut outputs, mut errors) = (Vec::new(), Vec::<Diagnostic>::new());
    for item in items {
        match step(item) {
            Ok(output) => outputs.push(output),
            Err(error) => errors.push(*error),
        }
        if errors.len() == capacity::DIAGNOSTICS {
            break;
        }
    }
    // Once a size limit is exceeded, every later item fails with the same message.
    errors.dedup_by(|later, earlier| later.cause == earlier.cause);
    if errors.is_empty() { Ok(outputs) } else { Err(errors) }
}

/// Returns the candidate that `name` is most likely a misspelling of.
fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, allowed) = (name.to_lowercase(), (name.chars().count() / 3).min(2));
    let distances =
        candidates.map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate));
    distances
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, found)| found)
}
