//! Edits a model's text while keeping its comments and layout.

mod measure;
mod parameter;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use measure::{measure_line, with_measure};
use phasefit_base::number::round_to;

use super::checked::{Limits, Model, Parameter, Role, Setting};
use super::diagnostic::{Fix, Span};
use super::prior::Effect;
use super::syntax::characters::{dots_as_primes, is_plain_name};
use super::syntax::token::Name;
use super::syntax::tree::{Statement, TermKind};
use super::{parse, syntax};

/// The significant digits of a written start value, which need not be exact and should stay readable.
const START_DIGITS: usize = 7;

/// A change to one parameter. Anything else about the parameter that would conflict is adjusted.
#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    /// Sets whether it is fixed or fitted. Its limits widen to include the new value.
    Setting(Setting),
    /// Sets its start value if it is fitted, and otherwise fixes it at this value. Its limits widen to suit.
    Value(f64),
    /// Sets or removes its limits, and clamps its value to them. Limits out of order or equal are ignored.
    Limits(Option<Limits>),
    /// Sets its description, joined into one line. An empty string removes the description.
    Description(String),
    /// Sets its unit, without the characters that a unit cannot hold. An empty string removes the unit.
    Unit(String),
    /// Sets whether each experiment has its own value.
    PerExperiment(bool),
    /// Lets it vary between experiments around a typical value: by factors, unless it may be 0 or have either sign.
    Varies,
    /// Sets whether it is fitted on a logarithmic scale. On that scale, a start value of 0 is dropped.
    LogScale(bool),
}

/// Returns `text` with `changes` made, each to the parameter with the given index.
///
/// `model` must have been parsed from `text`. An index that is out of range is ignored.
pub fn apply(text: &str, model: &Model, changes: &[(usize, Change)]) -> String {
    let mut wanted: BTreeMap<usize, Parameter> = BTreeMap::new();
    for (index, change) in changes {
        if let Some(parameter) = model.parameters.get(*index) {
            change.make(wanted.entry(*index).or_insert_with(|| parameter.clone()));
        }
    }
    let pairs: Vec<_> = wanted.iter().map(|(index, after)| (&model.parameters[*index], after)).collect();
    let statements = syntax::read(text).statements;
    let [tidy, cautious] =
        [false, true].map(|keep| parameter::rewrite(text, &statements, model.start_time, &pairs, keep));
    // Empty declarations are removed, unless one is needed to make a name known or to give the start time.
    let is_intact = |edited: Model| {
        edited.start_time == model.start_time && edited.parameters.len() == model.parameters.len()
    };
    if tidy == cautious || parse(&tidy).is_ok_and(is_intact) { tidy } else { cautious }
}

/// Returns the changes that make `values` the start values of the fitted parameters.
///
/// `values` has one entry for each of the model's parameters. They are rounded, and kept within their limits.
pub fn start_values(model: &Model, values: &[f64]) -> Vec<(usize, Change)> {
    let fitted =
        model.parameters.iter().zip(values).enumerate().filter(|(_, (parameter, _))| parameter.is_fitted());
    let changes = fitted.map(|(index, (parameter, &value))| {
        let short = round_to(value, START_DIGITS);
        let limits = parameter.limits.filter(|_| short.is_finite());
        (index, Change::Value(limits.map_or(short, |limits| limits.clamp(short))))
    });
    changes.collect()
}

/// Returns `text` with names replaced, given as `(old, new)` pairs.
///
/// All are replaced at once, so two names can be swapped.
pub fn rename(text: &str, names: &[(&str, &str)]) -> String {
    let statements = syntax::read(text).statements;
    let (mut mentions, mut unwritten) = (Vec::<&Name>::new(), Vec::new());
    for statement in statements.iter().filter(|own| !own.is_from_reactions()) {
        match statement {
            Statement::Declaration(line) => mentions.push(&line.head.name),
            Statement::Dose(rule) => mentions.extend(&rule.states),
            Statement::History(rule) => mentions.push(&rule.state),
            Statement::NoisePrior(rule) => mentions.push(&rule.series),
            Statement::Together(heads) => mentions.extend(heads.iter().map(|head| &head.name)),
            Statement::Inputs { names, .. } => mentions.extend(names),
            Statement::Reaction(rule) => {
                mentions.extend(rule.reactants.iter().chain(&rule.products).map(|own| &own.species));
                unwritten.push(rule.arrow);
            }
            Statement::Compartment(rule) => mentions.extend(&rule.species),
            Statement::Settling(rule) => mentions.extend(rule.settings.iter().map(|own| &own.0)),
            Statement::Measure(rule) => mentions.extend(&rule.series),
            Statement::Event(rule) => mentions.extend(rule.assignments.iter().map(|change| &change.state)),
        }
        let arguments = statement.declaration().map_or(&[][..], |line| line.arguments());
        for term in statement.terms() {
            term.walk(&mut |term| {
                let is_call = matches!(term.kind, TermKind::Call(..));
                mentions.extend(term.name().filter(|name| is_call || !arguments.contains(&name.text)));
            });
        }
    }
    mentions.retain(|name| !unwritten.contains(&name.core));
    let replace = |name: &Name| {
        let (_, new) = names.iter().find(|(old, _)| *old == name.base())?;
        let dots = dots_as_primes(&text[name.core.range()]).map_or(0, |primed| primed.matches('\'').count());
        let spelling = if name.bracketed { format!("[{new}]") } else { written(new) };
        Some(Fix { span: name.core, replacement: spelling + &"'".repeat(dots) })
    };
    splice(text, mentions.into_iter().filter_map(replace).collect())
}

/// Spells `name` so that the language reads it back, in square brackets if it needs them.
pub fn written(name: &str) -> String {
    let base = name.trim_end_matches('\'');
    if is_plain_name(name) { name.into() } else { format!("[{base}]{}", &name[base.len()..]) }
}

/// Applies `edits` to `text`. Edits at the same place keep their order, and one within another is ignored.
pub fn splice(text: &str, mut edits: Vec<Fix>) -> String {
    edits.sort_by_key(|edit| (edit.span.start, edit.span.end));
    let (mut result, mut done) = (String::with_capacity(text.len()), 0);
    for Fix { span: Span { start, end }, replacement } in edits {
        if start < done && end <= done {
            continue;
        }
        result += &text[done..start.max(done)];
        result += &replacement;
        done = done.max(end);
    }
    result + &text[done..]
}

impl Change {
    fn make(&self, parameter: &mut Parameter) {
        match self {
            Self::Value(value) if parameter.is_fitted() => {
                set(parameter, Setting::Fitted { start: Some(*value) })
            }
            Self::Value(value) => set(parameter, Setting::Fixed(*value)),
            Self::Setting(setting) => set(parameter, *setting),
            Self::Limits(None) => parameter.limits = None,
            Self::Limits(Some(limits)) if limits.lower < limits.upper => {
                parameter.limits = Some(*limits);
                if let Some(value) = parameter.stated_value() {
                    Self::Value(limits.clamp(value)).make(parameter);
                }
            }
            Self::Limits(Some(_)) => {}
            Self::Description(text) => parameter.description = one_line(&text.replace('"', "”"), ""),
            Self::Unit(text) => parameter.unit = one_line(text, "[]{}\"“”„\\#;,"),
            Self::PerExperiment(separate) => (parameter.per_experiment, parameter.effect) = (*separate, None),
            Self::Varies => {
                (parameter.per_experiment, parameter.effect) =
                    (true, parameter.effect.or(Some(Effect::default())))
            }
            Self::LogScale(logarithmic) => parameter.log_scale = *logarithmic,
        }
        let needs_normal = !parameter.can_vary_by_factors();
        if !parameter.is_fitted() && parameter.effect.take().is_some() {
            parameter.per_experiment = parameter.role != Role::Coefficient;
        } else if let Some(effect) = &mut parameter.effect {
            effect.is_normal |= needs_normal;
        }
        if parameter.log_scale && parameter.setting == (Setting::Fitted { start: Some(0.0) }) {
            parameter.setting = Setting::Fitted { start: None };
        }
    }
}

fn set(parameter: &mut Parameter, setting: Setting) {
    let before = std::mem::replace(&mut parameter.setting, setting);
    match (parameter.stated_value(), &mut parameter.limits) {
        (Some(value), _) if !value.is_finite() => parameter.setting = before,
        (Some(value), Some(limits)) => {
            *limits = Limits { lower: limits.lower.min(value), upper: limits.upper.max(value) }
        }
        _ => {}
    }
}

fn one_line(text: &str, forbidden: &str) -> String {
    let kept: String = text.chars().filter(|character| !forbidden.contains(*character)).collect();
    kept.split_whitespace().collect::<Vec<_>>().join(" ")
}
