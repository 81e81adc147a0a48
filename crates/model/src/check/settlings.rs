//! Checks and lowers the lines that ask for a steady state.

use super::lower::Lowerer;
use super::symbols::Symbol;
use crate::capacity;
use crate::checked::{Model, Settling};
use crate::diagnostic::{Checked, Diagnostic};
use crate::graph::{Expr, Variable};
use crate::syntax::tree::{SettlingRule, Statement};

fn rules(statements: &[Statement]) -> impl Iterator<Item = &SettlingRule> {
    statements.iter().filter_map(|own| if let Statement::Settling(rule) = own { Some(rule) } else { None })
}

impl Lowerer<'_> {
    pub fn settlings(&mut self, statements: &[Statement]) -> Checked<Vec<Settling>> {
        let mut all: Vec<Settling> = Vec::new();
        for rule in rules(statements) {
            if rule.time.is_none() && all.iter().any(|earlier| earlier.time.is_none()) {
                return Err(Diagnostic::error(rule.span, "The model already starts at a steady state").into());
            } else if all.len() == capacity::SETTLINGS {
                let cause = format!("A model may ask for {} steady states at most", capacity::SETTLINGS);
                return Err(Diagnostic::error(rule.span, cause).into());
            }
            all.push(self.settling(rule)?);
        }
        all.sort_by_key(|own| own.time.is_some());
        Ok(all)
    }

    fn settling(&mut self, rule: &SettlingRule) -> Checked<Settling> {
        let mut lower = |term| self.time_invariant(term, "What is said of a steady state");
        let time = rule.time.as_ref().map(&mut lower).transpose()?;
        let condition = rule.condition.as_ref().map_or(Ok(Expr::ONE), &mut lower)?;
        let mut settings: Vec<(Variable, Expr)> = Vec::new();
        for (name, term) in &rule.settings {
            let refuse = |why: &str, advice: String| {
                Err(Diagnostic::error(name.core, format!("{} {why}", name.text)).advise(advice).into())
            };
            let variable = match self.symbols.get(&name.text) {
                Some(Symbol::Coefficient(index)) => Variable::Parameter(index),
                Some(Symbol::Input(input)) => Variable::Input(input),
                Some(Symbol::State(_)) => {
                    let label = self.symbols.initial_label(&name.text);
                    return refuse(
                        "is a state",
                        format!("It settles from {label}; an event can change it afterwards"),
                    );
                }
                _ => {
                    return refuse(
                        "is neither a parameter nor an input",
                        "Set one that the equations use".into(),
                    );
                }
            };
            if settings.iter().any(|(earlier, _)| *earlier == variable) {
                return refuse("is set twice", "Keep one of the two".into());
            }
            settings.push((variable, self.time_invariant(term, "A value for the steady state")?));
        }
        Ok(Settling { time, condition, settings, time_runs: rule.time_runs })
    }
}

/// Refuses a steady state in a model that has no states, or that has a past.
pub fn check(statements: &[Statement], model: &Model) -> Checked<()> {
    let cause = match rules(statements).next() {
        Some(rule) if model.states.is_empty() => (rule.span, "A model without rates has no steady state"),
        Some(rule) if !model.delays().is_empty() => {
            (rule.span, "A steady state cannot be found here for a model with a delay")
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::error(cause.0, cause.1).into())
}
