//! Builds the symbol table: what each name is, and everything that the text declares about it.

use phasefit_base::number::{exact, grouped};
use rustc_hash::{FxHashMap, FxHashSet};

use super::nearest;
use crate::builtin::Builtin;
use crate::capacity;
use crate::diagnostic::{Checked, Diagnostic, Lines, Span};
use crate::syntax::token::Name;
use crate::syntax::tree::{
    Attribute, Declaration, Form, HistoryRule, Moment, Statement, Term, TermKind, Value,
};
use crate::syntax::{Syntax, Vocabulary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Time,
    Pi,
    State(usize),
    /// The derivative of this state, used on a right-hand side.
    Rate(usize),
    Formula(usize),
    Function(usize),
    Input(usize),
    Coefficient(usize),
}

/// Everything that the text declares about one name. For a state, `value` is its initial value.
#[derive(Default)]
pub struct SymbolInfo<'a> {
    pub name: String,
    /// The place where the name first appears.
    pub span: Span,
    pub value: Option<&'a Value>,
    pub attributes: Vec<&'a Attribute>,
    /// The name's first declaration that is not a differential equation.
    pub declaration: Option<&'a Declaration>,
}

pub struct StateInfo<'a> {
    pub info: SymbolInfo<'a>,
    /// The right-hand side of its equation. It is `None` if the rate is the next state, as for x in
    /// `x'' = …`.
    pub rate: Option<&'a Term>,
    pub history: Option<&'a HistoryRule>,
    pub is_from_reactions: bool,
}

pub struct Symbols<'a> {
    pub vocabulary: &'a Vocabulary,
    lines: &'a Lines<'a>,
    table: FxHashMap<String, Symbol>,
    pub states: Vec<StateInfo<'a>>,
    pub formulas: Vec<SymbolInfo<'a>>,
    pub functions: Vec<SymbolInfo<'a>>,
    pub coefficients: Vec<SymbolInfo<'a>>,
    pub inputs: Vec<&'a Name>,
    pub constant_inputs: Vec<usize>,
    pub start_time: Option<(f64, Span)>,
    /// The names that some expression reads or calls.
    pub used: FxHashSet<&'a str>,
}

pub fn is_infinity(name: &str) -> bool {
    matches!(name, "inf" | "Inf" | "infinity" | "infty")
}

fn is_pi(name: &str) -> bool {
    matches!(name, "pi" | "π")
}

impl<'a> Symbols<'a> {
    pub fn collect(syntax: &'a Syntax, lines: &'a Lines<'a>) -> Result<Self, Vec<Diagnostic>> {
        let mut symbols = Self {
            vocabulary: &syntax.vocabulary,
            lines,
            table: FxHashMap::default(),
            states: Vec::new(),
            formulas: Vec::new(),
            functions: Vec::new(),
            coefficients: Vec::new(),
            inputs: Vec::new(),
            constant_inputs: Vec::new(),
            start_time: None,
            used: FxHashSet::default(),
        };
        let statements = &syntax.statements;
        let declarations = || statements.iter().filter_map(Statement::declaration);
        let declared: FxHashSet<&str> = declarations().map(|line| line.head.name.text.as_str()).collect();
        for term in statements.iter().flat_map(Statement::terms) {
            term.walk(&mut |term| symbols.used.extend(term.name().map(|name| name.text.as_str())));
        }
        super::try_each(declarations().filter(|line| line.is_rate()), |line| symbols.define_state(line))?;
        super::try_each(statements, |statement| symbols.define(statement, &declared))?;
        super::try_each(statements, |statement| symbols.note_coefficients(statement, &declared))?;
        super::try_each(declarations(), |line| symbols.attach(line))?;
        super::try_each(statements, |statement| symbols.attach_history(statement))?;
        Ok(symbols)
    }

    pub fn get(&self, name: &str) -> Option<Symbol> {
        let rate = || match self.table.get(name.strip_suffix('\'')?)? {
            Symbol::State(state) => Some(Symbol::Rate(*state)),
            _ => None,
        };
        let time = || self.vocabulary.is_time(name).then_some(Symbol::Time);
        self.table.get(name).copied().or_else(rate).or_else(time).or(is_pi(name).then_some(Symbol::Pi))
    }

    pub fn state_names(&self) -> impl Iterator<Item = &str> {
        self.states.iter().map(|state| state.info.name.as_str())
    }

    /// Returns the label of a state's initial value: `x(0)` or `x(start)`, whichever the model uses.
    pub fn initial_label(&self, state: &str) -> String {
        format!("{state}({})", self.start_time.map_or("start".into(), |(time, _)| exact(time)))
    }

    /// Returns the index of the state called `name`, or an error that begins with `complaint`.
    pub fn state(&self, name: &Name, complaint: &str) -> Checked<usize> {
        if let Some(Symbol::State(state)) = self.get(&name.text) {
            return Ok(state);
        }
        let error = Diagnostic::error(name.core, format!("{complaint}, and {} is not one", name.text));
        Err(Box::new(match nearest(&name.text, self.state_names()) {
            _ if name.order() > 0 => {
                error.advise(format!("It becomes one in an equation {}' = …", name.text))
            }
            Some(state) => error.advise(format!("Did you mean {state}?")).fix(name.core, state),
            None => error.advise(format!("Give it a rate, such as {}' = 0", name.text)),
        }))
    }

    fn insert(&mut self, name: &str, span: Span, symbol: Symbol) -> Checked<()> {
        let (what, earlier) = match self.get(name) {
            None | Some(Symbol::Pi | Symbol::Rate(_)) => {
                self.table.insert(name.into(), symbol);
                return Ok(());
            }
            Some(Symbol::Time) => {
                let error = Diagnostic::error(span, format!("{name} is time, so it cannot be defined"));
                return Err(error.advise("Choose another name").into());
            }
            Some(Symbol::State(state)) => ("has an equation", self.states[state].info.span),
            Some(Symbol::Formula(formula)) => ("is a formula", self.formulas[formula].span),
            Some(Symbol::Function(function)) => ("is a function", self.functions[function].span),
            Some(Symbol::Input(input)) => ("is an input", self.inputs[input].core),
            Some(Symbol::Coefficient(index)) => ("is a parameter", self.coefficients[index].span),
        };
        let cause = format!("{name} already {what}, on line {}", self.lines.line_of(earlier.start));
        Err(Diagnostic::error(span, cause).advise("Remove or rename one of the two").into())
    }

    fn define_state(&mut self, line: &'a Declaration) -> Checked<()> {
        let (head, order) = (&line.head, line.head.name.order());
        if let Some(value) = line.value.as_ref().filter(|value| value.fitted) {
            return Err(Diagnostic::error(value.sign, "A rate is given with “=”").rewrite("=").into());
        }
        for primes in 0..order {
            if self.states.len() == capacity::STATES {
                let cause = format!("A model may have {} states at most", grouped(capacity::STATES as u64));
                return Err(Diagnostic::error(head.span, cause).into());
            }
            let name = format!("{}{}", head.name.base(), "'".repeat(primes));
            self.insert(&name, head.span, Symbol::State(self.states.len()))?;
            let rate = line.value.as_ref().filter(|_| primes + 1 == order).map(|value| &value.term);
            self.states.push(StateInfo {
                info: SymbolInfo { name, span: head.span, ..SymbolInfo::default() },
                rate,
                history: None,
                is_from_reactions: line.is_from_reactions,
            });
        }
        Ok(())
    }

    /// Enters the inputs, function or formula that `statement` defines into the table.
    fn define(&mut self, statement: &'a Statement, declared: &FxHashSet<&str>) -> Checked<()> {
        if let Statement::Inputs { names, are_constant } = statement {
            for name in names {
                self.insert(&name.text, name.core, Symbol::Input(self.inputs.len()))?;
                self.constant_inputs.extend(are_constant.then_some(self.inputs.len()));
                self.inputs.push(name);
            }
        }
        let Some(line) = statement.declaration().filter(|line| !line.is_rate()) else { return Ok(()) };
        let (name, span) = (&line.head.name.text, line.head.span);
        let is_state = matches!(self.get(name), Some(Symbol::State(_)));
        let definition = line.value.as_ref().filter(|value| !value.fitted);
        let info = SymbolInfo { name: name.clone(), span, ..SymbolInfo::default() };
        match (&line.head.form, definition) {
            (Form::Function(_), _) if is_state => {
                let cause = format!("The time of {name}'s initial value must be a number or “start”");
                return Err(Diagnostic::error(span, cause).rewrite(format!("{name}(start)")).into());
            }
            (Form::Function(_), _) if Builtin::named(name).is_some() => {
                let error = Diagnostic::error(span, format!("{name} is a built-in function"));
                return Err(error.advise("Choose another name").into());
            }
            (Form::Function(arguments), Some(_)) if line.head.name.order() == 0 => {
                if arguments.iter().collect::<FxHashSet<_>>().len() < arguments.len() {
                    return Err(Diagnostic::error(
                        span,
                        format!("Two arguments of {name} have the same name"),
                    )
                    .into());
                }
                self.insert(name, span, Symbol::Function(self.functions.len()))?;
                self.functions.push(info);
            }
            (Form::Function(_), _) => {
                let error = Diagnostic::error(span, "This is neither a function nor a rate");
                return Err(error
                    .advise("Write f(s) = … for a function, or x' = … for a rate; time is t")
                    .into());
            }
            (Form::Plain, Some(value)) if is_state || is_constant(&value.term, declared) => {}
            (Form::Plain | Form::OfTime, Some(_)) => {
                self.insert(name, span, Symbol::Formula(self.formulas.len()))?;
                self.formulas.push(info);
            }
            _ => {}
        }
        Ok(())
    }

    /// Enters each remaining name as a coefficient, except an undeclared one that only precedes brackets.
    fn note_coefficients(&mut self, statement: &'a Statement, declared: &FxHashSet<&str>) -> Checked<()> {
        let mut mentions: Vec<&Name> = Vec::new();
        let mut terms = statement.terms();
        let mut arguments = FxHashSet::default();
        if matches!(statement, Statement::NoisePrior(_)) || statement.is_from_reactions() {
            return Ok(());
        }
        if let Statement::Dose(rule) = statement {
            arguments.extend(rule.column().map(|name| &name.text));
        }
        if let Some(line) = statement.declaration() {
            arguments.extend(line.arguments());
            match line.head.form {
                Form::Plain | Form::OfTime if !line.is_rate() => mentions.push(&line.head.name),
                Form::Function(_) if !self.used.contains(line.head.name.text.as_str()) => return Ok(()),
                _ => {}
            }
            // Limits, priors and start values cannot introduce a coefficient, so they are not searched.
            let is_initial = matches!(line.head.form, Form::Initial(..));
            let defines = |value: &&Value| !(value.fitted || is_initial && value.term.is_word("data"));
            terms = line.value.iter().filter(defines).map(|value| &value.term).collect();
        }
        for term in terms {
            term.walk(&mut |term| {
                if let TermKind::Name { name, before_bracket } = &term.kind {
                    let is_reserved = Builtin::named(&name.text).is_some() || name.text == "start";
                    let is_new = !before_bracket && !is_reserved;
                    if !arguments.contains(&name.text) && (is_new || declared.contains(name.text.as_str())) {
                        mentions.push(name);
                    }
                }
            });
        }
        for name in mentions {
            let is_free = match self.get(&name.text) {
                Some(Symbol::Pi) => declared.contains(name.text.as_str()),
                symbol => symbol.is_none() && name.order() == 0,
            };
            if is_free {
                if self.coefficients.len() == capacity::PARAMETERS {
                    let most = grouped(capacity::PARAMETERS as u64);
                    return Err(Diagnostic::error(
                        name.core,
                        format!("A model may have {most} parameters at most"),
                    )
                    .into());
                }
                self.insert(&name.text, name.core, Symbol::Coefficient(self.coefficients.len()))?;
                self.coefficients.push(SymbolInfo {
                    name: name.text.clone(),
                    span: name.core,
                    ..SymbolInfo::default()
                });
            }
        }
        Ok(())
    }

    /// Adds a declaration's value and attributes to what is known of its name.
    fn attach(&mut self, line: &'a Declaration) -> Checked<()> {
        let (head, lines) = (&line.head, self.lines);
        let name = &head.name.text;
        let symbol = match head.form {
            _ if line.is_rate() => self.get(head.name.base()),
            Form::Initial(moment, span) => {
                let state = self.state(&head.name, "Only a state has an initial value")?;
                self.note_start_time(moment, span)?;
                Some(Symbol::State(state))
            }
            _ => self.get(name),
        };
        let has_limits = line.attributes.iter().any(|attribute| attribute.kind.title() == "limits");
        let info = match symbol {
            Some(Symbol::State(_)) if line.is_rate() && has_limits => {
                let error = Diagnostic::error(line.span, "A rate cannot have limits");
                return Err(error.advise("Put limits on a line of their own, as in k in [0, 1]").into());
            }
            Some(Symbol::State(_))
                if !line.is_rate()
                    && !matches!(head.form, Form::Initial(..))
                    && (line.value.is_some() || has_limits) =>
            {
                let cause = format!("{name} is a state, so only its initial value can be set");
                return Err(Diagnostic::error(head.span, cause).rewrite(self.initial_label(name)).into());
            }
            Some(Symbol::State(state)) => &mut self.states[state].info,
            Some(Symbol::Formula(formula)) => &mut self.formulas[formula],
            Some(Symbol::Function(function)) => &mut self.functions[function],
            Some(Symbol::Coefficient(index)) => &mut self.coefficients[index],
            Some(Symbol::Time | Symbol::Input(_)) => return self.insert(name, head.span, Symbol::Time),
            Some(Symbol::Pi | Symbol::Rate(_)) | None => {
                return Err(Diagnostic::error(head.span, format!("{name} has no equation"))
                    .advise("Add = and its rate")
                    .into());
            }
        };
        let repeated = |span: Span, what: &str, earlier: Span| {
            let cause = format!("{name} is already given {what} on line {}", lines.line_of(earlier.start));
            Err(Diagnostic::error(span, cause).advise("Keep one of the two").into())
        };
        if !line.is_rate() {
            info.declaration.get_or_insert(line);
            if let Some(value) = &line.value
                && let Some(earlier) = info.value.replace(value)
            {
                return repeated(line.span, "a value", earlier.sign);
            }
        }
        for attribute in &line.attributes {
            let title = attribute.kind.title();
            if let Some(earlier) = info.attributes.iter().find(|earlier| earlier.kind.title() == title) {
                return repeated(attribute.span, title, earlier.span);
            }
            info.attributes.push(attribute);
        }
        Ok(())
    }

    fn attach_history(&mut self, statement: &'a Statement) -> Checked<()> {
        let Statement::History(rule) = statement else { return Ok(()) };
        let state = self.state(&rule.state, "Only a state has a history")?;
        let Some(earlier) = self.states[state].history.replace(rule) else { return Ok(()) };
        let line = self.lines.line_of(earlier.span.start);
        let cause = format!("{} already has a history, on line {line}", rule.state.text);
        Err(Diagnostic::error(rule.span, cause).advise("Keep one of the two").into())
    }

    fn note_start_time(&mut self, moment: Moment, span: Span) -> Checked<()> {
        let Moment::Time(time) = moment else { return Ok(()) };
        let (first, earlier) = *self.start_time.get_or_insert((time, span));
        if first == time {
            return Ok(());
        }
        let (first, line) = (exact(first), self.lines.line_of(earlier.start));
        let cause = format!(
            "This initial value is at time {}, but the one on line {line} is at {first}",
            exact(time)
        );
        Err(Diagnostic::error(span, cause).advise("Give them all at one time").fix(span, first).into())
    }
}

/// Returns whether `term` consists only of numbers, `pi` and built-in functions.
pub fn is_constant(term: &Term, declared: &FxHashSet<&str>) -> bool {
    let mut constant = true;
    term.walk(&mut |term| {
        constant &= match &term.kind {
            TermKind::Name { name, .. } => is_pi(&name.text) && !declared.contains(name.text.as_str()),
            TermKind::Call(name, _) => Builtin::named(&name.text).is_some(),
            kind => !matches!(kind, TermKind::Initial(..)),
        };
    });
    constant
}
