//! Checks `measure` lines and `change`, and splits what they compute into parts that one solve can give.

use rustc_hash::FxHashMap;

use super::lower::Lowerer;
use super::nearest;
use super::symbols::Symbol;
use crate::checked::Model;
use crate::diagnostic::{Checked, Diagnostic, Span};
use crate::graph::{Expr, Node, Variable};
use crate::measure::{Measure, NoiseKind, Reading, Sample, Spread};
use crate::syntax::token::Name;
use crate::syntax::tree::MeasureRule;

/// Until readings are made, the input with this number plus j stands for the earlier value in `change` number j.
const FIRST_EARLIER: usize = usize::MAX / 4;
/// The share of a total that a stand-in takes for its change, as if the data had ten intervals.
const USUAL_CHANGE: f64 = 0.1;

/// A `measure` line for one series, with its formula lowered.
pub struct LoweredMeasure<'a> {
    rule: &'a MeasureRule,
    name: &'a Name,
    series: usize,
    formula: Option<Expr>,
}

/// Returns the number of the `change` whose earlier value this variable stands for.
fn change_number(variable: Variable) -> Option<usize> {
    match variable {
        Variable::Input(index) => index.checked_sub(FIRST_EARLIER).filter(|&number| number < FIRST_EARLIER),
        _ => None,
    }
}

impl Lowerer<'_> {
    /// Lowers `change(total)`.
    pub fn change(&mut self, total: Expr, span: Span) -> Checked<Expr> {
        let is_nested = self.variables(total, span)?.into_iter().any(|used| change_number(used).is_some());
        if is_nested || !self.arguments.is_empty() {
            let place = if is_nested { "another change" } else { "a function" };
            let error = Diagnostic::error(span, format!("change cannot be used inside {place}"));
            return Err(error.advise("Write it in a formula, such as cases = change(C)").into());
        }
        if self.graph.as_constant(total).is_some() {
            return Ok(Expr::ZERO);
        }
        let earlier = self.graph.variable(Variable::Input(FIRST_EARLIER + self.changes.len()));
        self.changes.push((total, span));
        Ok(self.graph.subtract(total, earlier))
    }

    pub fn measures<'a>(&mut self, rule: &'a MeasureRule) -> Checked<Vec<LoweredMeasure<'a>>> {
        let term =
            rule.spread.as_ref().filter(|term| !term.is_word("data") || rule.kind == NoiseKind::Binomial);
        let formula = term.map(|term| self.lower(term)).transpose()?;
        let measure =
            |name: &'a Name| Ok(LoweredMeasure { rule, name, series: self.measurable(name)?, formula });
        rule.series.iter().map(measure).collect()
    }

    /// Returns the index of the series called `name`.
    pub fn measurable(&self, name: &Name) -> Checked<usize> {
        let symbols = self.symbols;
        match symbols.get(&name.text) {
            Some(Symbol::State(state)) => Ok(state),
            Some(Symbol::Formula(formula)) => Ok(symbols.states.len() + formula),
            _ => {
                let cause =
                    format!("Only a state or a formula can be measured, and {} is neither", name.text);
                let error = Diagnostic::error(name.core, cause);
                let formulas = symbols.formulas.iter().map(|formula| formula.name.as_str());
                Err(Box::new(match nearest(&name.text, symbols.state_names().chain(formulas)) {
                    Some(meant) => error.advise(format!("Did you mean {meant}?")).fix(name.core, meant),
                    None => error.advise(format!("Say how it follows from the states: {} = …", name.text)),
                }))
            }
        }
    }
}

/// Gives `model` its measures and readings, after which no stand-in for an earlier value is left in it.
pub fn complete(model: &mut Model, changes: &[(Expr, Span)], measures: &[LoweredMeasure]) -> Checked<()> {
    check_dynamics(model, changes, measures)?;
    for formula in (0..model.formulas.len()).filter(|_| !changes.is_empty()) {
        let value = model.formulas[formula].value;
        if model.graph.variables_in(&[value]).into_iter().any(|used| change_number(used).is_some()) {
            let reading = reading(model, changes, value);
            model.formulas[formula].value = reading.stand_in;
            model.formulas[formula].per_interval = Some(reading);
        }
    }
    for &LoweredMeasure { rule, name, series, formula } in measures {
        if model.measure_of(series).is_some() {
            let error = Diagnostic::error(name.core, format!("{} already has a “measure” line", name.text));
            return Err(error.advise("Keep one of the two").into());
        }
        let spread = match formula.zip(rule.spread.as_ref()) {
            Some((formula, term)) => {
                check_spread(model, rule.kind, formula, term.span)?;
                Spread::Formula(reading(model, changes, formula))
            }
            None if rule.spread.is_some() => Spread::Data,
            None => Spread::Fitted,
        };
        model.measures.push(Measure { series, kind: rule.kind, dependence: rule.dependence, spread });
    }
    Ok(())
}

fn check_dynamics(model: &Model, changes: &[(Expr, Span)], measures: &[LoweredMeasure]) -> Checked<()> {
    let mut roots = model.laws();
    roots.extend(model.states.iter().map(|state| state.initial));
    let outputs = model
        .formulas
        .iter()
        .map(|formula| formula.value)
        .chain(measures.iter().filter_map(|own| own.formula));
    roots.extend(model.graph.delays_in(&outputs.filter(|_| !changes.is_empty()).collect::<Vec<_>>()));
    let used = if changes.is_empty() { Vec::new() } else { model.graph.variables_in(&roots) };
    let Some(number) = used.into_iter().find_map(change_number) else { return Ok(()) };
    let cause =
        "This change is known only at the measurements, so no rate, initial value or event can use it";
    Err(Diagnostic::error(changes[number].1, cause).advise("For the rate of a state x, write x'").into())
}

fn check_spread(model: &Model, kind: NoiseKind, formula: Expr, span: Span) -> Checked<()> {
    if model.graph.as_constant(formula).is_some_and(|value| value <= 0.0) {
        return Err(Diagnostic::error(span, "This must be above 0").into());
    }
    for variable in model.graph.variables_in(&[formula]).into_iter().filter(|_| kind == NoiseKind::Binomial) {
        let name = match variable {
            Variable::State(state) => model.states[state].name.as_str(),
            Variable::Parameter(index) if model.parameters[index].is_fitted() => {
                &model.parameters[index].name
            }
            _ if change_number(variable).is_some() => "a change",
            _ if !model.graph.delays_in(&[formula]).is_empty() => "a past value",
            _ => continue,
        };
        let error = Diagnostic::error(span, format!("The total must be known, but this depends on {name}"));
        return Err(error.advise("Give it a value with “=”, or take it from the data with “input”").into());
    }
    Ok(())
}

/// Splits `root` into the largest parts that need only one time, and the expression that joins them.
fn reading(model: &mut Model, changes: &[(Expr, Span)], root: Expr) -> Reading {
    let mut samples: Vec<Sample> = Vec::new();
    let mut sample = |model: &mut Model, expr: Expr, is_earlier: bool| {
        let part = model.parts.iter().position(|&part| part == expr).unwrap_or_else(|| {
            model.parts.push(expr);
            model.parts.len() - 1
        });
        let wanted = Sample { output: model.series_count() + part, is_earlier };
        let place = samples.iter().position(|&known| known == wanted).unwrap_or_else(|| {
            samples.push(wanted);
            samples.len() - 1
        });
        model.graph.variable(Variable::State(place))
    };
    // Holds the nodes that depend on an earlier value, in terms of the samples.
    let mut joined: FxHashMap<Expr, Expr> = FxHashMap::default();
    for expr in model.graph.needed_by(&[root]) {
        let node = model.graph.node(expr);
        if let Some(number) = if let Node::Variable(variable) = node { change_number(variable) } else { None }
        {
            joined.insert(expr, sample(model, changes[number].0, true));
        } else if node.operands().any(|operand| joined.contains_key(&operand)) {
            let operand =
                |operand| joined.get(&operand).copied().unwrap_or_else(|| sample(model, operand, false));
            let operands: Vec<Expr> = node.operands().map(operand).collect();
            let rebuilt = match node {
                Node::Unary(operator, _) => model.graph.unary(operator, operands[0]),
                Node::Binary(operator, ..) => model.graph.binary(operator, operands[0], operands[1]),
                _ => model.graph.select(operands[0], operands[1], operands[2]),
            };
            joined.insert(expr, rebuilt);
        }
    }
    let value = joined.get(&root).copied().unwrap_or_else(|| sample(model, root, false));
    let stand_in = model.graph.rewrite(&[root], |graph, node| {
        let Node::Binary(_, total, earlier) = node else { return None };
        let Node::Variable(variable) = graph.node(earlier) else { return None };
        let share = change_number(variable).map(|_| graph.constant(USUAL_CHANGE))?;
        Some(graph.multiply(share, total))
    });
    Reading { samples, value, stand_in: stand_in[0] }
}
