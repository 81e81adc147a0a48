//! Lowers syntax terms to expressions in the graph, inlining formulas and functions.

use phasefit_base::number::{counted, grouped};
use rustc_hash::FxHashMap;

use super::instants::Equality;
use super::nearest;
use super::order::Definition;
use super::symbols::{Symbol, Symbols, is_infinity};
use crate::builtin::{BUILTINS, Builtin};
use crate::capacity;
use crate::diagnostic::{Checked, Diagnostic, Span};
use crate::graph::{Expr, Graph, Node, Variable};
use crate::operator::{Binary, Unary};
use crate::syntax::token::{Comparison, Name};
use crate::syntax::tree::{Moment, Term, TermKind};

pub struct Lowerer<'a> {
    pub text: &'a str,
    pub symbols: &'a Symbols<'a>,
    pub graph: Graph,
    pub defined: FxHashMap<Definition, Expr>,
    /// The equalities met in the term being lowered, with those of the formulas and functions that it uses.
    pub equalities: Vec<Equality>,
    /// The same for each finished definition.
    pub equalities_of: FxHashMap<Definition, Vec<Equality>>,
    /// The same for all the conditions of events.
    pub condition_equalities: Vec<Equality>,
    /// The argument and the place of each `change`.
    pub changes: Vec<(Expr, Span)>,
    /// The arguments of the function being defined.
    pub arguments: FxHashMap<&'a str, Expr>,
    visited_nodes: usize,
}

/// Returns the variable that stands for an argument in a function's body until a call substitutes it.
fn placeholder(argument: usize) -> Variable {
    Variable::Input(usize::MAX - argument)
}

impl<'a> Lowerer<'a> {
    pub fn new(text: &'a str, symbols: &'a Symbols<'a>) -> Self {
        let (graph, defined, arguments, equalities, equalities_of, condition_equalities) = Default::default();
        Self {
            text,
            symbols,
            graph,
            defined,
            equalities,
            equalities_of,
            condition_equalities,
            changes: Vec::new(),
            arguments,
            visited_nodes: 0,
        }
    }

    pub fn define(&mut self, definition: Definition) -> Checked<()> {
        let names = self.symbols.arguments(definition).iter().enumerate();
        self.arguments =
            names.map(|(index, name)| (name.as_str(), self.graph.variable(placeholder(index)))).collect();
        let value = match (definition, self.symbols.body(definition)) {
            (Definition::Initial(state), Some(body)) if self.symbols.starts_on_history(state) => {
                self.history(body)
            }
            (Definition::History(_), Some(body)) => self.history(body),
            (Definition::Initial(_), Some(body)) => self.time_invariant(body, "An initial value"),
            (_, Some(body)) => self.lower(body),
            (Definition::Rate(state), None) => Ok(self.graph.variable(Variable::State(state + 1))),
            (_, None) => return Ok(()),
        };
        self.arguments.clear();
        self.equalities_of.insert(definition, std::mem::take(&mut self.equalities));
        // A dummy value keeps one error from being reported again by every definition that uses this one.
        let dummy = self.graph.variable(Variable::Parameter(0));
        self.defined.insert(definition, *value.as_ref().unwrap_or(&dummy));
        value.map(drop)
    }

    pub fn lower(&mut self, term: &Term) -> Checked<Expr> {
        let expr = match &term.kind {
            TermKind::Number(value) => self.graph.constant(*value),
            TermKind::Name { name, before_bracket } => self.read(name, *before_bracket, term.span)?,
            TermKind::Initial(name, moment) => self.initial(name, *moment, term.span)?,
            TermKind::Call(name, arguments) if let Some(past) = self.past(name, arguments, term.span)? => {
                past
            }
            TermKind::Call(name, arguments) => {
                let arguments =
                    arguments.iter().map(|argument| self.lower(argument)).collect::<Checked<Vec<_>>>()?;
                self.call(name, &arguments, term.span)?
            }
            TermKind::Unary(operator, operand) => {
                let operand = self.lower(operand)?;
                self.graph.unary(*operator, operand)
            }
            TermKind::Chain(first, rest) => {
                let mut result = self.lower(first)?;
                for (operator, operand) in rest {
                    let value = self.lower(operand)?;
                    if *operator == Binary::Divide && value == Expr::ZERO {
                        return Err(Diagnostic::error(operand.span, "This divides by zero").into());
                    }
                    result = self.graph.binary(*operator, result, value);
                }
                result
            }
            TermKind::Comparisons(first, rest) => {
                let (mut left, mut all) = (self.lower(first)?, None);
                let mut left_span = first.span;
                for (comparison, operand) in rest {
                    let right = self.lower(operand)?;
                    let holds = self.compare(*comparison, left, right);
                    all = Some(all.map_or(holds, |all| self.graph.binary(Binary::And, all, holds)));
                    if matches!(comparison, Comparison::Equal | Comparison::Unequal) {
                        let test = self.graph.binary(Binary::Equal, left, right);
                        let is_negated = *comparison == Comparison::Unequal;
                        self.note(Equality { test, span: left_span.to(operand.span), is_negated });
                    }
                    (left, left_span) = (right, operand.span);
                }
                all.unwrap_or(left)
            }
        };
        match self.graph.as_constant(expr) {
            Some(value) if !value.is_finite() => {
                let cause = if value.is_nan() {
                    "This has no real value"
                } else {
                    "This is infinite, or too large a number"
                };
                Err(Diagnostic::error(term.span, cause).into())
            }
            _ => Ok(expr),
        }
    }

    fn compare(&mut self, comparison: Comparison, left: Expr, right: Expr) -> Expr {
        match comparison {
            Comparison::Less => self.graph.binary(Binary::Less, left, right),
            Comparison::LessOrEqual => self.graph.binary(Binary::LessOrEqual, left, right),
            Comparison::Greater => self.graph.binary(Binary::Less, right, left),
            Comparison::GreaterOrEqual => self.graph.binary(Binary::LessOrEqual, right, left),
            Comparison::Equal => self.graph.binary(Binary::Equal, left, right),
            Comparison::Unequal => {
                let equal = self.graph.binary(Binary::Equal, left, right);
                self.graph.unary(Unary::Not, equal)
            }
        }
    }

    fn note(&mut self, equality: Equality) {
        if self.equalities.len() < capacity::EQUALITIES && !self.equalities.contains(&equality) {
            self.equalities.push(equality);
        }
    }

    /// Returns the value of `definition`, and notes its equalities.
    fn inline(&mut self, definition: Definition) -> Expr {
        if self.equalities.len() < capacity::EQUALITIES {
            let equalities = self.equalities_of.get(&definition).cloned();
            equalities.into_iter().flatten().for_each(|equality| self.note(equality));
        }
        self.defined[&definition]
    }

    /// Works like [`Self::inline`], but replaces each variable for which `value_of` returns `Some`.
    fn inline_with(&mut self, definition: Definition, value_of: impl Fn(Variable) -> Option<Expr>) -> Expr {
        let body = self.defined[&definition];
        let mut equalities = self.equalities_of.get(&definition).cloned().unwrap_or_default();
        if !equalities.is_empty() {
            // A test that was simplified away has not counted against the size limit.
            let parts = self.graph.needed_by(&[body]);
            equalities.retain(|equality| parts.binary_search(&equality.test).is_ok());
        }
        let roots: Vec<Expr> = [body].into_iter().chain(equalities.iter().map(|own| own.test)).collect();
        let replaced = self.graph.substitute(&roots, value_of);
        for (equality, &test) in equalities.into_iter().zip(&replaced[1..]) {
            self.note(Equality { test, ..equality });
        }
        replaced[0]
    }

    pub fn read(&mut self, name: &Name, before_bracket: bool, span: Span) -> Checked<Expr> {
        if let Some(argument) = self.arguments.get(name.text.as_str()) {
            return Ok(*argument);
        }
        let variable = match self.symbols.get(&name.text) {
            Some(Symbol::Time) => Variable::Time,
            Some(Symbol::State(state)) => Variable::State(state),
            Some(Symbol::Input(input)) => Variable::Input(input),
            Some(Symbol::Coefficient(index)) => Variable::Parameter(index),
            Some(Symbol::Pi) => return Ok(self.graph.constant(std::f64::consts::PI)),
            Some(Symbol::Rate(state)) => return Ok(self.inline(Definition::Rate(state))),
            Some(Symbol::Formula(formula)) => return Ok(self.inline(Definition::Formula(formula))),
            Some(Symbol::Function(function)) => {
                let signature = self.symbols.arguments(Definition::Function(function)).join(", ");
                return Err(uncalled(&name.text, &signature, span).into());
            }
            None => return Err(self.unknown(name, before_bracket, span).into()),
        };
        Ok(self.graph.variable(variable))
    }

    fn unknown(&self, name: &Name, before_bracket: bool, span: Span) -> Diagnostic {
        let text = &name.text;
        if let Some(builtin) = Builtin::named(text) {
            return uncalled(text, builtin.signature(), span);
        }
        let error = |cause: String| Diagnostic::error(span, cause);
        if name.order() > 0 {
            return error(format!("{text} is not the rate of a state"))
                .advise(format!("Add an equation {text} = …"));
        }
        if text == "start" {
            return error("“start” is not a number".into())
                .advise("Write the time itself, or make it a parameter with a line such as start ~ 1");
        }
        if !before_bracket {
            return error(format!("{text} has no fixed value")).advise("Write a number here");
        }
        match self.similar_function(text) {
            Some(function) => self
                .unknown_function(name)
                .advise(format!("Did you mean {function}? To multiply, write {text}*(…)")),
            None if self.text[span.range()].ends_with(')') => error(format!(
                "{text} is not defined as a function of time"
            ))
            .advise(format!("Define it with {text} = …, or take it from the data with “input {text}”")),
            None => self
                .unknown_function(name)
                .advise(format!("To multiply, write {text}*(…); or define a function, as in {text}(s) = …"))
                .fix(Span::at(span.end), "*"),
        }
    }

    fn similar_function(&self, name: &str) -> Option<&str> {
        let own = self.symbols.functions.iter().map(|function| function.name.as_str());
        let names = own.chain(BUILTINS.iter().map(|(name, _)| *name));
        Builtin::translation(name).or_else(|| nearest(name, names).filter(|_| name.chars().count() > 2))
    }

    fn unknown_function(&self, name: &Name) -> Diagnostic {
        let error = Diagnostic::error(name.core, format!("There is no function called {}", name.text));
        match self.similar_function(&name.text) {
            Some(function) => error.advise(format!("Did you mean {function}?")).fix(name.core, function),
            None if name.text == "pow" => error.advise("Write a power as a^b"),
            None => error.advise(format!("Define it, as in {}(a, b) = …", name.text)),
        }
    }

    fn initial(&mut self, name: &Name, moment: Moment, span: Span) -> Checked<Expr> {
        let state = self.symbols.state(name, "Only a state has an initial value")?;
        let start = self.symbols.start_time.map_or(0.0, |(time, _)| time);
        if matches!(moment, Moment::Time(time) if time != start) {
            let error =
                Diagnostic::error(span, format!("Only the value of {} at the start can be used", name.text));
            let label = self.symbols.initial_label(&name.text);
            return Err(error
                .advise(format!("Write {label}, or put * before the bracket to multiply"))
                .into());
        }
        Ok(self.defined[&Definition::Initial(state)])
    }

    fn call(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Checked<Expr> {
        let miscounted = |signature: &str| {
            let cause = format!("{} does not take {}", name.text, counted(arguments.len(), "argument"));
            Box::new(Diagnostic::error(span, cause).advise(format!("Write {}({signature})", name.text)))
        };
        if self.symbols.vocabulary.is_change(&name.text) {
            let &[total] = arguments else { return Err(miscounted("x")) };
            return self.change(total, span);
        }
        if let Some(builtin) = Builtin::named(&name.text) {
            return builtin.call(&mut self.graph, arguments).ok_or_else(|| miscounted(builtin.signature()));
        }
        match (self.symbols.get(&name.text), arguments) {
            (Some(Symbol::Function(function)), _) => {
                let names = self.symbols.arguments(Definition::Function(function));
                if names.len() != arguments.len() {
                    return Err(miscounted(&names.join(", ")));
                }
                let body = self.defined[&Definition::Function(function)];
                self.variables(body, span)?;
                let argument = |variable| match variable {
                    Variable::Input(index) => arguments.get(usize::MAX - index).copied(),
                    _ => None,
                };
                Ok(self.inline_with(Definition::Function(function), argument))
            }
            (Some(Symbol::Formula(formula)), &[time]) => {
                let body = self.defined[&Definition::Formula(formula)];
                if self
                    .variables(body, span)?
                    .iter()
                    .any(|used| matches!(used, Variable::State(_) | Variable::Input(_)))
                {
                    let cause = format!(
                        "{} depends on a state or an input, so it is known only at t, or at t minus a delay",
                        name.text
                    );
                    let error =
                        Diagnostic::error(span, cause).advise("To multiply, put * before the bracket");
                    return Err(error.fix(Span::at(name.core.end), "*").into());
                }
                Ok(self.inline_with(Definition::Formula(formula), |variable| {
                    (variable == Variable::Time).then_some(time)
                }))
            }
            _ => Err(self.unknown_function(name).into()),
        }
    }

    /// Returns the variables in `expr`. The nodes visited count against `capacity::EXPANSION`.
    pub fn variables(&mut self, expr: Expr, span: Span) -> Checked<Vec<Variable>> {
        let nodes =
            if self.visited_nodes > capacity::EXPANSION { Vec::new() } else { self.graph.needed_by(&[expr]) };
        self.visited_nodes += nodes.len();
        if self.visited_nodes > capacity::EXPANSION {
            let most = grouped(capacity::EXPANSION as u64);
            let cause = format!("With its functions written out, the model has more than {most} operations");
            return Err(Diagnostic::error(span, cause)
                .advise("Call fewer functions inside one another")
                .into());
        }
        let variable = |expr| match self.graph.node(expr) {
            Node::Variable(variable) => Some(variable),
            _ => None,
        };
        Ok(nodes.into_iter().filter_map(variable).collect())
    }

    /// Lowers a term that must not depend on time or on a state. `subject` begins the error message.
    pub fn time_invariant(&mut self, term: &Term, subject: &str) -> Checked<Expr> {
        let expr = self.lower(term)?;
        let variables = self.variables(expr, term.span)?;
        if !self.graph.delays_in(&[expr]).is_empty() {
            return Err(
                Diagnostic::error(term.span, format!("{subject} cannot depend on a past value")).into()
            );
        }
        for variable in variables {
            let error =
                |name: &str| Diagnostic::error(term.span, format!("{subject} cannot depend on {name}"));
            match variable {
                Variable::Time => return Err(error("time").advise("Use parameters and numbers").into()),
                Variable::State(state) => {
                    let name = &self.symbols.states[state].info.name;
                    let label = self.symbols.initial_label(name);
                    let mut error = error(&format!("the state {name}"))
                        .advise(format!("For its initial value, write {label}"));
                    term.walk(&mut |part| {
                        if let TermKind::Name { name: read, before_bracket: false } = &part.kind
                            && read.text == *name
                            && error.fix.is_none()
                        {
                            error = error.clone().fix(read.core, label.clone());
                        }
                    });
                    return Err(error.into());
                }
                Variable::Parameter(_) | Variable::Input(_) => {}
            }
        }
        Ok(expr)
    }

    /// Evaluates a term that may contain only numbers and the parameters that have a value in `fixed`.
    pub fn number(&mut self, term: &Term, fixed: &[Option<f64>]) -> Checked<f64> {
        let expr = self.lower(term)?;
        let value_of = |variable| match variable {
            Variable::Parameter(index) => fixed.get(index).copied().flatten(),
            _ => None,
        };
        let is_known =
            self.variables(expr, term.span)?.into_iter().all(|variable| value_of(variable).is_some());
        let value = self.graph.evaluate(expr, |variable| value_of(variable).unwrap_or(f64::NAN));
        if is_known && value.is_finite() {
            return Ok(value);
        }
        let error = Diagnostic::error(term.span, "A start value or a limit must be a number");
        Err(error.advise("Use only numbers and fixed parameters here").into())
    }

    /// Evaluates a term like [`Self::number`], but also accepts `inf` and `-inf`.
    pub fn limit(&mut self, term: &Term, fixed: &[Option<f64>]) -> Checked<f64> {
        let is_endless =
            |term: &Term| matches!(&term.kind, TermKind::Name { name, .. } if is_infinity(&name.text));
        match &term.kind {
            _ if is_endless(term) => Ok(f64::INFINITY),
            TermKind::Unary(Unary::Negate, operand) if is_endless(operand) => Ok(f64::NEG_INFINITY),
            _ => self.number(term, fixed),
        }
    }
}

fn uncalled(function: &str, signature: &str, span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("{function} is a function, so it needs brackets"))
        .advise(format!("Write {function}({signature})"))
}
