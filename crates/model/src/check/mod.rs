//! Statements to a [`Model`].

mod events;
mod lower;
mod order;
mod parameters;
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

/// The model that `text` describes, or at least one error. A model's warnings are in [`Model::warnings`].
pub fn parse(text: &str) -> Result<Model, Vec<Diagnostic>> {
    let mut syntax = syntax::read(text);
    // Text over the size limit is not even indexed.
    let lines = Lines::new(if text.len() > capacity::TEXT_BYTES { "" } else { text });
    if !syntax.errors.is_empty() {
        return Err(lines.place(syntax.errors));
    }
    let mut model = build(text, &syntax, &lines).map_err(|errors| lines.place(errors))?;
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
    let mut sources: Vec<_> = symbols.coefficients.iter().map(|facts| (facts, Role::Coefficient)).collect();
    for (index, state) in
        symbols.states.iter().enumerate().filter(|(index, _)| !symbols.has_initial_formula(*index))
    {
        let parameter = lowerer.graph.variable(Variable::Parameter(sources.len()));
        lowerer.defined.insert(Definition::Initial(index), parameter);
        sources.push((&state.facts, Role::Initial(index)));
    }
    each(symbols.evaluation_order().map_err(|error| vec![*error])?, |definition| lowerer.define(definition))?;

    let fixed = each(&symbols.coefficients, |facts| {
        facts.value.filter(|value| !value.fitted).map(|value| lowerer.number(&value.term, &[])).transpose()
    })?;
    let parameters = each(sources, |(facts, role)| lowerer.parameter(facts, role, &fixed))?;
    let events = each(&syntax.statements, |statement| match statement {
        Statement::Event(rule) => lowerer.events(rule, lines.line_of(rule.span.start)),
        _ => Ok(Vec::new()),
    })?;
    let (states, formulas) = series(&lowerer)?;
    let mut model = Model {
        graph: lowerer.graph,
        states,
        formulas,
        parameters,
        inputs: symbols.inputs.iter().map(|name| name.text.clone()).collect(),
        events: events.concat(),
        start_time: symbols.start_time.map(|(time, _)| time),
        warnings: Vec::new(),
    };
    model.warnings = warnings::find(text, &syntax.statements, &symbols, &model);
    Ok(model)
}

fn series(lowerer: &Lowerer) -> Result<(Vec<State>, Vec<Formula>), Vec<Diagnostic>> {
    let (symbols, defined) = (lowerer.symbols, &lowerer.defined);
    each(&symbols.functions, |facts| facts.check_as_formula(&facts.name))?;
    let states = each(symbols.states.iter().map(|state| &state.facts).enumerate(), |(index, facts)| {
        if symbols.has_initial_formula(index) {
            facts.check_as_formula(&symbols.initial_label(&facts.name))?;
        }
        let (rate, initial) = (defined[&Definition::Rate(index)], defined[&Definition::Initial(index)]);
        Ok(State { name: facts.name.clone(), rate, initial, unit: facts.labels().1 })
    })?;
    let formulas = each(symbols.formulas.iter().enumerate(), |(index, facts)| {
        facts.check_as_formula(&facts.name)?;
        Ok(Formula {
            name: facts.name.clone(),
            value: defined[&Definition::Formula(index)],
            unit: facts.labels().1,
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

/// The result of `step` for every item, or its first few errors.
fn each<Item, Output>(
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
    // A limit that is passed once is passed by everything after it.
    errors.dedup_by(|later, earlier| later.cause == earlier.cause);
    if errors.is_empty() { Ok(outputs) } else { Err(errors) }
}

/// The candidate that `name` is most likely a slip for.
fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, allowed) = (name.to_lowercase(), (name.chars().count() / 3).min(2));
    let distances =
        candidates.map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate));
    distances
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, found)| found)
}
