//! Exports a model as SBML level 3 version 2.
//!
//! This file makes a network of the model's statements, so that formulas, functions and reactions keep their names.
//! `terms.rs` translates the expressions, `events.rs` the events, and `document.rs` writes the XML.

pub mod document;
mod events;
pub mod terms;

use phasefit_base::Signal;
use phasefit_model::tree::{AttributeKind, Declaration, Form, ReactionRule, Statement};
use phasefit_model::{Binary, Model, Role, statements};
use rustc_hash::FxHashMap;
use terms::{AT_ANOTHER_TIME, Identifiers, Translator, choice, pair};

use super::math::{Math, Operator};
use super::network::{Function, Kind, Network, Quantity, Reaction, Species};
use super::{functions, limits};

/// An input with more rows than this makes a formula too long for other programs.
const MOST_INPUT_ROWS: usize = 500;

/// One solve of a model, to export.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The model's text.
    pub text: &'a str,
    /// The model, which must have been parsed from that text.
    pub model: &'a Model,
    /// A value for each of its parameters.
    pub values: &'a [f64],
    /// The signal of each of its inputs.
    pub inputs: &'a [Signal],
    /// The start time.
    pub start: f64,
}

/// The result of an export.
pub struct Exported {
    /// The name and the content of each file. The first is the chosen one, and has no name.
    pub files: Vec<(String, String)>,
    /// Sentences about what the files leave out or assume.
    pub notes: Vec<String>,
}

/// Exports a model as SBML. An error says what SBML cannot hold, in lower case.
pub fn export_sbml(source: Source) -> Result<Exported, String> {
    let model = source.model;
    if !model.settlings.is_empty() {
        return Err("SBML cannot ask for a steady state; export the project as PEtab instead".into());
    }
    let Translated { mut network, .. } = translate(source, source.start != 0.0)?;
    if !model.measures.is_empty() || model.parameters.iter().any(|own| own.is_fitted()) {
        network.notes.push(
            "SBML holds the equations and the present values. PEtab also holds what is fitted, and to what."
                .into(),
        );
    }
    Ok(Exported { files: vec![(String::new(), document::write(&network))], notes: network.notes })
}

/// A model as a network whose keys are its identifiers in SBML.
pub struct Translated {
    pub network: Network,
    pub ids: Identifiers,
    /// The identifier of each of the model's parameters.
    pub parameters: Vec<String>,
    /// For each series, the identifier of the formula for the size of its noise, if it has one.
    pub spreads: FxHashMap<String, String>,
}

/// The names of the constants that an export adds.
pub const START_TIME: &str = "#start_time";
pub const IS_SETTLING: &str = "#is_settling";

/// With `moves_time`, the network's time is counted from a constant that holds the start time.
pub fn translate(source: Source, moves_time: bool) -> Result<Translated, String> {
    let model = source.model;
    if model.dosing.is_some() {
        return Err("SBML cannot take doses from a table".into());
    } else if model.formulas.iter().any(|own| own.per_interval.is_some())
        || model.measures.iter().filter_map(|own| own.formula()).any(|own| own.spans_an_interval())
    {
        return Err("SBML has nothing like change(…)".into());
    }
    let (statements, time) = statements(source.text);
    let lines = || statements.iter().filter_map(Statement::declaration);
    let functions = lines()
        .filter(|line| matches!(line.head.form, Form::Function(_)))
        .map(|line| line.head.name.text.as_str());
    let terms = Translator {
        model,
        ids: Identifiers::default(),
        time,
        functions: functions.collect(),
        arguments: &[],
        initial: Vec::new(),
    };
    let mut exporter =
        Exporter { terms, network: Network::default(), spreads: FxHashMap::default(), moves_time };
    let parameters = exporter.quantities(source)?;
    lines().for_each(|line| exporter.declaration(line));
    for statement in &statements {
        exporter.statement(statement)?;
    }
    exporter.events(&statements)?;
    let Exporter { terms, network, .. } = &mut exporter;
    for state in std::mem::take(&mut terms.initial) {
        let (key, start) = (terms.initial_of(&state), Some(Math::Name(terms.ids.of(&state))));
        if network.get(&key).is_none() {
            network.insert(Quantity { key, start, ..Quantity::default() })?;
        }
    }
    exporter.resolve_other_times()?;
    functions::inline_awkward(&mut exporter.network)?;
    exporter.settle(&statements)?;
    exporter.move_time(source.start)?;
    Ok(Translated {
        network: exporter.network,
        ids: exporter.terms.ids,
        parameters,
        spreads: exporter.spreads,
    })
}

struct Exporter<'a> {
    terms: Translator<'a>,
    network: Network,
    spreads: FxHashMap<String, String>,
    moves_time: bool,
}

/// A signal as a formula of time: linear between its rows, and constant beyond them.
fn signal(own: &Signal) -> Math {
    let mut pieces = vec![Math::Number(own.values[0]), Math::Time.compared("<", Math::Number(own.times[0]))];
    for (times, values) in
        own.times.windows(2).zip(own.values.windows(2)).filter(|(times, _)| times[0] < times[1])
    {
        let slope = Math::Number((values[1] - values[0]) / (times[1] - times[0]));
        let rise = slope.times(pair(Operator::Subtract, Math::Time, Math::Number(times[0])));
        pieces.extend([
            pair(Operator::Add, Math::Number(values[0]), rise),
            Math::Time.compared("<", Math::Number(times[1])),
        ]);
    }
    pieces.push(Math::Number(own.values[own.values.len() - 1]));
    Math::Apply(Operator::Piecewise, pieces)
}

impl<'a> Exporter<'a> {
    /// Adds a quantity by its name in the text, and returns its identifier.
    fn add(&mut self, name: &str, quantity: Quantity) -> Result<String, String> {
        let key = self.terms.ids.of(name);
        let description = if key == name || name.starts_with('#') { String::new() } else { name.into() };
        self.network.insert(Quantity { key: key.clone(), description, ..quantity }).map(|()| key)
    }

    fn change(&mut self, name: &str, change: impl FnOnce(&mut Quantity)) {
        self.network.get_mut(&self.terms.ids.of(name)).map(change);
    }

    /// The start time, in terms of the model's own time.
    fn start(&mut self) -> Math {
        if self.moves_time { Math::Name(self.terms.ids.of(START_TIME)) } else { Math::Number(0.0) }
    }

    /// Adds every series, input and parameter, and returns the identifiers of the parameters.
    fn quantities(&mut self, Source { model, values, inputs, .. }: Source) -> Result<Vec<String>, String> {
        for name in model.series_names() {
            self.add(name, Quantity::default())?;
        }
        for (index, state) in model.states.iter().enumerate() {
            let next = model.states.get(index + 1).filter(|next| next.name == format!("{}'", state.name));
            let rate = next.map(|next| Math::Name(self.terms.ids.of(&next.name)));
            self.change(&state.name, |own| own.rate = rate);
        }
        if inputs.len() != model.inputs.len() {
            return Err("the model has an input, which needs a column of data".into());
        }
        for (name, own) in model.inputs.iter().zip(inputs) {
            let quantity = match own.values[..] {
                [value] => Quantity { start: Some(Math::Number(value)), ..Quantity::default() },
                _ if own.values.len() <= MOST_INPUT_ROWS => {
                    Quantity { rule: Some(signal(own)), ..Quantity::default() }
                }
                _ => {
                    return Err(format!(
                        "the input {name} has more than {MOST_INPUT_ROWS} rows, which is too many for a formula"
                    ));
                }
            };
            self.add(name, quantity)?;
        }
        let mut ids = Vec::new();
        for (parameter, &value) in model.parameters.iter().zip(values) {
            let (name, quantity) =
                (&parameter.name, Quantity { start: Some(Math::Number(value)), ..Quantity::default() });
            // An initial value that may differ between experiments needs a name, for PEtab to set.
            let is_plain = matches!(parameter.setting, phasefit_model::Setting::Fixed(_));
            ids.push(match parameter.role {
                Role::Coefficient => self.add(name, quantity)?,
                Role::Initial(_) if is_plain => {
                    self.change(name, |own| own.start = quantity.start);
                    self.terms.ids.of(name)
                }
                Role::Initial(_) => {
                    let key = self.add(&format!("#{name}_0"), quantity)?;
                    self.change(name, |own| own.start = Some(Math::name(&key)));
                    key
                }
            });
        }
        Ok(ids)
    }

    fn declaration(&mut self, line: &'a Declaration) {
        let (model, name) = (self.terms.model, &line.head.name);
        for attribute in &line.attributes {
            if let AttributeKind::Description(text) = &attribute.kind
                && !text.is_empty()
            {
                self.change(if line.is_rate() { name.base() } else { &name.text }, |own| {
                    own.description = text.clone()
                });
            }
        }
        let Some(value) = line.value.as_ref().filter(|value| !value.fitted && !line.is_from_reactions) else {
            return;
        };
        let is_parameter = model.parameters.iter().any(|own| own.name == name.text);
        self.terms.arguments = line.arguments();
        match &line.head.form {
            _ if line.is_rate() => {
                let rate = Some(self.terms.math(&value.term));
                self.change(&name.text[..name.text.len() - 1], |own| own.rate = rate);
            }
            Form::Function(arguments) => {
                let (key, arguments) = (
                    self.terms.ids.of(&name.text),
                    arguments.iter().map(|own| self.terms.ids.of(own)).collect(),
                );
                self.network.functions.push(Function { key, arguments, body: self.terms.math(&value.term) });
            }
            _ if is_parameter => {}
            form => {
                let formula = Some(self.terms.math(&value.term));
                self.change(&name.text, |own| {
                    *(if matches!(form, Form::Initial(..)) { &mut own.start } else { &mut own.rule }) =
                        formula
                });
            }
        }
        self.terms.arguments = &[];
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), String> {
        match statement {
            Statement::Reaction(rule) => self.reaction(rule)?,
            Statement::Compartment(rule) => {
                let compartment = match self.terms.math(&rule.size) {
                    Math::Name(name) => name,
                    size => {
                        let name = format!("#volume_of_{}", rule.species[0].text);
                        self.add(&name, Quantity { start: Some(size), ..Quantity::default() })?
                    }
                };
                self.network.get_mut(&compartment).into_iter().for_each(|own| own.kind = Kind::Compartment);
                let kind = Kind::Species(Species { compartment, ..Species::default() });
                rule.species.iter().for_each(|name| self.change(&name.text, |own| own.kind = kind.clone()));
            }
            Statement::History(rule) => {
                let (history, is_before) =
                    (self.terms.math(&rule.value), Math::Time.compared("<", self.start()));
                if history.names().contains(&self.terms.ids.of(&format!("#{}_0", rule.state.text)).as_str())
                    && self
                        .terms
                        .model
                        .parameters
                        .iter()
                        .all(|own| own.name != rule.state.text || !own.is_fitted())
                {
                    let start = self
                        .network
                        .get(&self.terms.ids.of(&rule.state.text))
                        .and_then(|own| own.start.clone());
                    self.add(&format!("#{}_0", rule.state.text), Quantity { start, ..Quantity::default() })?;
                }
                self.change(&rule.state.text, |own| {
                    own.start = Some(
                        own.start.take().map_or(history.clone(), |start| choice(is_before, history, start)),
                    )
                });
            }
            Statement::Measure(rule) => {
                for (name, term) in
                    rule.series.iter().flat_map(|name| Some(name).zip(statement.terms().pop()))
                {
                    let rule = Some(self.terms.math(term));
                    let key = self
                        .add(&format!("#noise_of_{}", name.text), Quantity { rule, ..Quantity::default() })?;
                    self.spreads.insert(name.text.clone(), key);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn reaction(&mut self, rule: &ReactionRule) -> Result<(), String> {
        let (number, mut sides) = (self.network.reactions.len() + 1, [Vec::new(), Vec::new()]);
        for (side, written) in [&rule.reactants, &rule.products].into_iter().zip(&mut sides) {
            for own in side {
                let (species, mut count) = (
                    self.terms.ids.of(&own.species.text),
                    own.count.as_ref().map_or(Math::Number(1.0), |own| self.terms.math(own)),
                );
                if count.value().is_none() {
                    let name = format!("#stoichiometry_{}", self.network.quantities.len());
                    count = Math::Name(self.add(
                        &name,
                        Quantity { kind: Kind::Implicit, rule: Some(count), ..Quantity::default() },
                    )?);
                }
                if self.network.get(&species).is_some_and(|own| own.species().is_none()) {
                    let kind = Kind::Species(Species {
                        compartment: self.terms.ids.of("#volume"),
                        is_amount: true,
                        ..Species::default()
                    });
                    self.change(&own.species.text, |own| own.kind = kind);
                }
                written.push((count, species));
            }
        }
        let fluxes: Vec<(Binary, Math)> =
            rule.fluxes().iter().map(|(sign, own)| (*sign, self.terms.math(own))).collect();
        let rate = fluxes
            .into_iter()
            .map(|own| own.1)
            .reduce(|forwards, back| pair(Operator::Subtract, forwards, back));
        let name = format!("#reaction_{number}");
        let key = self.add(&name, Quantity { kind: Kind::Implicit, rule: rate, ..Quantity::default() })?;
        self.change(&name, |own| own.description.clone_from(&rule.description));
        self.network.reactions.push(Reaction { key, sides, is_reversible: rule.is_reversible });
        Ok(())
    }

    /// A series at another time is a delay if it follows a state, and is otherwise written out at that time.
    fn resolve_other_times(&mut self) -> Result<(), String> {
        fn at(math: &Math, time: &Math, network: &Network, depth: usize, budget: &mut usize) -> Math {
            math.replaced(&mut |part| {
                *budget = budget.checked_sub(if depth > limits::DEPTH { *budget } else { 1 })?;
                let (key, time) = match part {
                    Math::Time => return Some(time.clone()),
                    Math::Call(name, times) => {
                        (name.strip_prefix(AT_ANOTHER_TIME)?, at(&times[0], time, network, depth + 1, budget))
                    }
                    Math::Name(key) if *time != Math::Time => (key.as_str(), time.clone()),
                    _ => return None,
                };
                let own = network.get(key)?;
                Some(match &own.rule {
                    Some(rule) => at(rule, &time, network, depth + 1, budget),
                    None if own.rate.is_none() && own.species().is_none() => Math::name(key),
                    None => pair(Operator::Delay, Math::name(key), lag_of(time)),
                })
            })
        }
        let (written, mut budget) = (self.network.clone(), limits::OPERATIONS);
        let mut resolve = |own: &mut Math| *own = at(own, &Math::Time, &written, 0, &mut budget);
        self.network.functions.iter_mut().for_each(|own| resolve(&mut own.body));
        self.network.formulas_mut().for_each(resolve);
        if budget == 0 { Err("its formulas are too large to write out".into()) } else { Ok(()) }
    }

    /// Gives what differs on the way to the first steady state its other value while a constant says so.
    fn settle(&mut self, statements: &[Statement]) -> Result<(), String> {
        let rules = statements
            .iter()
            .filter_map(|own| if let Statement::Settling(rule) = own { Some(rule) } else { None });
        for rule in rules {
            if rule.time.is_some() {
                if !rule.settings.is_empty() {
                    return Err("PEtab cannot change a value only for a later steady state".into());
                }
                continue;
            }
            let flag =
                self.add(IS_SETTLING, Quantity { start: Some(Math::Number(0.0)), ..Quantity::default() })?;
            let settings = rule
                .settings
                .iter()
                .map(|(name, value)| (Math::Name(self.terms.ids.of(&name.text)), self.terms.math(value)));
            let mut settings: Vec<(Math, Math)> = settings.collect();
            settings.extend((!rule.time_runs).then(|| (Math::Time, self.start())));
            let is_settling = Math::Name(flag).compared(">", Math::Number(0.0));
            let meanwhile = |part: &Math| {
                Some(choice(
                    is_settling.clone(),
                    settings.iter().find(|own| own.0 == *part)?.1.clone(),
                    part.clone(),
                ))
            };
            self.network.formulas_mut().for_each(|own| *own = own.replaced(&mut |part| meanwhile(part)));
        }
        Ok(())
    }

    fn move_time(&mut self, start: f64) -> Result<(), String> {
        if self.moves_time {
            let key =
                self.add(START_TIME, Quantity { start: Some(Math::Number(start)), ..Quantity::default() })?;
            let own_time = pair(Operator::Add, Math::Time, Math::name(&key));
            self.network.formulas_mut().for_each(|own| {
                *own = own.replaced(&mut |part| (*part == Math::Time).then(|| own_time.clone()))
            });
            self.network.notes.push(format!(
                "SBML starts at time 0, so its time is counted from the start, which {key} holds."
            ));
        }
        Ok(())
    }
}

/// How long before the present `time` is.
fn lag_of(time: Math) -> Math {
    match time {
        Math::Apply(Operator::Subtract, mut parts) if parts[0] == Math::Time => parts.remove(1),
        time => pair(Operator::Subtract, Math::Time, time),
    }
}
