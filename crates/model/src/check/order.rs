//! Sorts definitions topologically, so that each comes after those that it uses.

use rustc_hash::{FxHashMap, FxHashSet};

use super::symbols::{Symbol, Symbols};
use crate::diagnostic::{Checked, Diagnostic};
use crate::syntax::tree::{Form, Term, TermKind};

/// Something with a right-hand side that others can refer to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Definition {
    Formula(usize),
    Function(usize),
    Rate(usize),
    Initial(usize),
    History(usize),
}

impl<'a> Symbols<'a> {
    /// Returns the right-hand side of `definition`, or `None` if no expression gives it.
    pub fn body(&self, definition: Definition) -> Option<&'a Term> {
        let value = match definition {
            Definition::Rate(state) => return self.states[state].rate,
            Definition::Initial(state) if self.starts_on_history(state) => {
                return self.body(Definition::History(state));
            }
            Definition::History(state) => return self.states[state].history.map(|rule| &rule.value),
            Definition::Formula(formula) => self.formulas[formula].value,
            Definition::Function(function) => self.functions[function].value,
            Definition::Initial(state) => {
                self.states[state].info.value.filter(|_| self.has_initial_formula(state))
            }
        };
        value.map(|value| &value.term)
    }

    pub fn arguments(&self, definition: Definition) -> &'a [String] {
        match definition {
            Definition::Function(function) => {
                self.functions[function].declaration.map_or(&[], |line| line.arguments())
            }
            _ => &[],
        }
    }

    /// Returns whether the history gives the initial value, as it does if nothing else speaks of that.
    pub fn starts_on_history(&self, state: usize) -> bool {
        let own = &self.states[state];
        let mut reads_own_start = false;
        own.history.iter().for_each(|rule| {
            rule.value.walk(&mut |term| {
                reads_own_start |=
                    matches!(&term.kind, TermKind::Initial(name, _) if name.text == own.info.name);
            });
        });
        let is_stated = own.info.declaration.is_some_and(|line| matches!(line.head.form, Form::Initial(..)));
        own.history.is_some()
            && !is_stated
            && !reads_own_start
            && own.info.attributes.iter().all(|attribute| !attribute.kind.concerns_fitting())
    }

    pub fn has_initial_formula(&self, state: usize) -> bool {
        let Some(value) = self.states[state].info.value else { return self.starts_on_history(state) };
        let mut has_names = false;
        value.term.walk(&mut |term| {
            has_names |=
                term.name().and_then(|name| self.get(&name.text)).is_some_and(|symbol| symbol != Symbol::Pi);
        });
        has_names && !value.fitted && !value.term.is_word("data")
    }

    fn label(&self, definition: Definition) -> String {
        match definition {
            Definition::Formula(formula) => self.formulas[formula].name.clone(),
            Definition::Function(function) => self.functions[function].name.clone(),
            Definition::Rate(state) => format!("{}'", self.states[state].info.name),
            Definition::Initial(state) => self.initial_label(&self.states[state].info.name),
            Definition::History(state) => format!("The history of {}", self.states[state].info.name),
        }
    }

    /// Returns the definitions that `definition` uses, each with the term that uses it.
    fn uses(&self, definition: Definition) -> Vec<(Definition, &'a Term)> {
        let arguments: FxHashSet<&String> = self.arguments(definition).iter().collect();
        let mut uses = Vec::new();
        let mut note = |term: &'a Term| {
            let is_read = matches!(term.kind, TermKind::Name { .. });
            let name = term.name().filter(|name| !(is_read && arguments.contains(&name.text)));
            let used = match name.and_then(|name| self.get(&name.text)) {
                Some(Symbol::Formula(formula)) => Definition::Formula(formula),
                Some(Symbol::Function(function)) => Definition::Function(function),
                Some(Symbol::Rate(state)) => Definition::Rate(state),
                Some(Symbol::State(state)) if matches!(term.kind, TermKind::Initial(..)) => {
                    Definition::Initial(state)
                }
                _ => return,
            };
            uses.push((used, term));
        };
        self.body(definition).into_iter().for_each(|body| body.walk(&mut note));
        uses
    }

    /// Returns the definitions in dependency order, or an error if they form a cycle.
    ///
    /// The depth-first search keeps its own stack, because a chain of formulas can be thousands long.
    pub fn evaluation_order(&self) -> Checked<Vec<Definition>> {
        let states = 0..self.states.len();
        let called = (0..self.functions.len())
            .filter(|&function| self.used.contains(self.functions[function].name.as_str()));
        let roots = (0..self.formulas.len())
            .map(Definition::Formula)
            .chain(states.clone().map(Definition::Rate))
            .chain(states.clone().map(Definition::Initial))
            .chain(states.map(Definition::History))
            .chain(called.map(Definition::Function));
        let mut is_finished: FxHashMap<Definition, bool> = FxHashMap::default();
        let mut order = Vec::new();
        for root in roots {
            if is_finished.contains_key(&root) {
                continue;
            }
            is_finished.insert(root, false);
            let mut path = vec![(root, self.uses(root).into_iter())];
            while let Some((current, uses)) = path.last_mut() {
                let Some((used, term)) = uses.next() else {
                    is_finished.insert(*current, true);
                    order.push(*current);
                    path.pop();
                    continue;
                };
                match is_finished.get(&used) {
                    Some(true) => {}
                    Some(false) => {
                        let cycle = path.iter().map(|(step, _)| *step).skip_while(|step| *step != used);
                        return Err(self.cycle_error(&cycle.collect::<Vec<_>>(), term).into());
                    }
                    None => {
                        is_finished.insert(used, false);
                        path.push((used, self.uses(used).into_iter()));
                    }
                }
            }
        }
        Ok(order)
    }

    fn cycle_error(&self, cycle: &[Definition], closing: &Term) -> Diagnostic {
        let name = self.label(cycle[0]);
        let through: Vec<String> = cycle[1..].iter().take(5).map(|step| self.label(*step)).collect();
        let route = if through.is_empty() {
            String::new()
        } else {
            format!(", through {}", phasefit_base::number::listed(&through))
        };
        let error = Diagnostic::error(closing.span, format!("{name} is defined in terms of itself{route}"));
        match cycle {
            [Definition::Formula(formula)] => error
                .advise(format!("For its rate of change, write {name}' = …"))
                .fix(self.formulas[*formula].span, format!("{name}'")),
            _ => error.advise("Rearrange the equations so that each can be worked out in turn"),
        }
    }
}
