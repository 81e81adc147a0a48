//! Checks and lowers events, such as doses and resets.

use super::event_rewrite::schedule;
use super::lower::Lowerer;
use crate::checked::{Event, Trigger};
use crate::diagnostic::{Checked, Diagnostic, Span};
use crate::graph::{Expr, Node, Variable};
use crate::operator::{Binary, Unary};
use crate::syntax::tree::{EventRule, Term, Timing};

impl Lowerer<'_> {
    /// Lowers `rule` to events: one for each time that an `at` lists, and otherwise just one.
    pub fn events(&mut self, rule: &EventRule, line: usize) -> Checked<Vec<Event>> {
        let mut assignments: Vec<(usize, Expr)> = Vec::new();
        for assignment in &rule.assignments {
            let state = self.symbols.state(&assignment.state, "An event can change only states")?;
            if assignments.iter().any(|(earlier, _)| *earlier == state) {
                let cause = format!("This event changes {} twice", assignment.state.text);
                return Err(Diagnostic::error(assignment.state.core, cause)
                    .advise("Combine the two changes")
                    .into());
            }
            let (before, value) =
                (self.graph.variable(Variable::State(state)), self.lower(&assignment.value)?);
            let after =
                assignment.operator.map_or(value, |operator| self.graph.binary(operator, before, value));
            assignments.push((state, after));
        }
        let triggers = match &rule.timing {
            Timing::At(times) => {
                times.iter().map(|time| self.time(time).map(Trigger::At)).collect::<Checked<_>>()?
            }
            Timing::Every { period, from, to } => {
                vec![self.repetition(period, from.as_ref(), to.as_ref())?]
            }
            Timing::When(condition) => vec![self.crossing(condition, rule.span)?],
        };
        let mut lower = |term: &Option<Term>| term.as_ref().map(|term| self.lower(term)).transpose();
        let options = rule.options.with(lower(&rule.options.delay)?, lower(&rule.options.priority)?);
        if let Some((delay, term)) = options.delay.zip(rule.options.delay.as_ref())
            && self.graph.as_constant(delay).is_some_and(|delay| delay < 0.0)
        {
            return Err(Diagnostic::error(term.span, "An event cannot come before its condition").into());
        }
        Ok(triggers
            .into_iter()
            .map(|trigger| Event { trigger, options, assignments: assignments.clone(), line })
            .collect())
    }

    fn time(&mut self, term: &Term) -> Checked<Expr> {
        self.time_invariant(term, "The time of an event")
    }

    fn repetition(&mut self, period: &Term, first: Option<&Term>, last: Option<&Term>) -> Checked<Trigger> {
        let interval = self.time(period)?;
        if self.graph.as_constant(interval).is_some_and(|interval| interval <= 0.0) {
            return Err(Diagnostic::error(period.span, "The time between events must be positive").into());
        }
        let from = first.map(|term| self.time(term)).transpose()?;
        let to = last.map(|term| self.time(term)).transpose()?;
        let [begins, ends] = [from, to].map(|time| time.and_then(|time| self.graph.as_constant(time)));
        if let Some(last) = last.filter(|_| begins.zip(ends).is_some_and(|(begins, ends)| ends < begins)) {
            return Err(Diagnostic::error(last.span, "The events end before they begin")
                .advise("Swap the two times")
                .into());
        }
        Ok(Trigger::Every { period: interval, from, to })
    }

    fn crossing(&mut self, term: &Term, rule: Span) -> Checked<Trigger> {
        self.equalities.clear();
        let condition = self.lower(term)?;
        self.condition_equalities.extend(&self.equalities);
        let error = |cause| Diagnostic::error(term.span, cause);
        let mut reads_a_name = false;
        term.walk(&mut |part| reads_a_name |= part.name().is_some());
        match self.graph.node(condition) {
            Node::Binary(Binary::Less | Binary::LessOrEqual | Binary::And | Binary::Or, ..)
            | Node::Unary(Unary::Not, _) => Ok(Trigger::When(condition)),
            // A rate that is a constant, as in `x' > 1`, leaves a condition that is a number.
            Node::Constant(_) if reads_a_name => Ok(Trigger::When(condition)),
            Node::Binary(Binary::Equal, ..) => {
                let error = error("A changing value is never exactly equal to another");
                let timing = self
                    .equalities
                    .last()
                    .and_then(|equality| schedule(self.text, self.symbols, &self.graph, term, equality));
                Err(Box::new(match timing {
                    Some(timing) => error.advise(format!("Write “{timing}”")).fix(rule.to(term.span), timing),
                    None => error.advise("Write >= or <=, or use “at” for a known time"),
                }))
            }
            _ => Err(error("This is not a condition that can become true")
                .advise("Write a comparison, such as N > 4")
                .into()),
        }
    }
}
