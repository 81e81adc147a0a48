//! Lowers past values such as `x(t - tau)`, and the histories that give them before the start.

use rustc_hash::FxHashMap;

use super::lower::Lowerer;
use super::order::Definition;
use super::symbols::{Symbol, Symbols};
use crate::capacity;
use crate::checked::Model;
use crate::diagnostic::{Checked, Diagnostic, Span};
use crate::graph::{Expr, Node, Variable};
use crate::operator::Binary;
use crate::syntax::token::Name;
use crate::syntax::tree::{Term, TermKind};

impl Lowerer<'_> {
    /// Lowers `name(t - …)` if that needs the past of a state or an input. Any other call gives `None`.
    pub fn past(&mut self, name: &Name, arguments: &[Term], span: Span) -> Checked<Option<Expr>> {
        let symbol = self.symbols.get(&name.text);
        let [Term { kind: TermKind::Chain(first, rest), .. }] = arguments else { return Ok(None) };
        let is_time = |name: &Name| self.symbols.get(&name.text) == Some(Symbol::Time);
        let is_shift = matches!(&first.kind, TermKind::Name { name, .. } if is_time(name))
            && matches!(rest[0].0, Binary::Add | Binary::Subtract);
        let has_past = match symbol {
            Some(Symbol::State(_) | Symbol::Input(_)) => true,
            Some(Symbol::Formula(formula)) => {
                let variables = self.variables(self.defined[&Definition::Formula(formula)], span)?;
                variables.iter().any(|used| matches!(used, Variable::State(_) | Variable::Input(_)))
            }
            Some(Symbol::Rate(_)) if is_shift => {
                let error = Diagnostic::error(
                    span,
                    "A rate at an earlier time makes a neutral equation, which cannot be solved here",
                );
                return Err(error.advise("Use earlier values of states, formulas and inputs").into());
            }
            _ => false,
        };
        if !(has_past && is_shift) {
            return Ok(None);
        }
        // An argument of a function may hide the time's name.
        let time = self.lower(first)?;
        let now = self.graph.variable(Variable::Time);
        let mut lag = self.graph.subtract(now, time);
        for (operator, operand) in rest {
            let (opposite, value) =
                (if *operator == Binary::Add { Binary::Subtract } else { Binary::Add }, self.lower(operand)?);
            lag = self.graph.binary(opposite, lag, value);
        }
        if self.graph.as_constant(lag).is_some_and(|lag| lag < 0.0) {
            let error = Diagnostic::error(
                span,
                format!("This is a later value of {}, which is not known yet", name.text),
            );
            return Err(error
                .advise("A delay is subtracted from the time; to multiply, put * before the bracket")
                .into());
        }
        let present = self.read(name, false, span)?;
        self.delayed(present, lag, span).map(Some)
    }

    /// Returns what `present` was a time `lag` ago.
    fn delayed(&mut self, present: Expr, lag: Expr, span: Span) -> Checked<Expr> {
        let inputs = self.symbols.inputs.len();
        if self
            .variables(present, span)?
            .iter()
            .any(|used| matches!(used, Variable::Input(index) if *index >= inputs))
        {
            return Err(Diagnostic::error(
                span,
                "A change is known only at the measurements, so it cannot be delayed",
            )
            .into());
        }
        let (graph, mut earlier) = (&mut self.graph, FxHashMap::default());
        for expr in graph.needed_by(&[present]) {
            let moved = match graph.node(expr) {
                Node::Variable(Variable::Time) => graph.subtract(expr, lag),
                Node::Variable(Variable::State(_) | Variable::Input(_)) => {
                    graph.binary(Binary::Delayed, expr, lag)
                }
                Node::Variable(Variable::Parameter(_)) | Node::Constant(_) => expr,
                Node::Binary(Binary::Delayed, source, own) => {
                    let total = graph.add(lag, earlier[&own]);
                    graph.binary(Binary::Delayed, source, total)
                }
                Node::Unary(operator, a) => graph.unary(operator, earlier[&a]),
                Node::Binary(operator, a, b) => graph.binary(operator, earlier[&a], earlier[&b]),
                Node::Select(condition, a, b) => graph.select(earlier[&condition], earlier[&a], earlier[&b]),
            };
            earlier.insert(expr, moved);
        }
        Ok(earlier[&present])
    }

    /// Lowers the right-hand side of a `history` line.
    pub fn history(&mut self, term: &Term) -> Checked<Expr> {
        let expr = self.lower(term)?;
        if self
            .variables(expr, term.span)?
            .iter()
            .any(|used| matches!(used, Variable::State(_) | Variable::Input(_)))
        {
            let error = Diagnostic::error(term.span, "A history cannot depend on a state or an input");
            return Err(error.advise("Use time, parameters, initial values and numbers").into());
        }
        Ok(expr)
    }
}

/// Refuses too many past values, and warns of each history that none of them reads.
pub fn check(symbols: &Symbols, model: &Model) -> Checked<Vec<Diagnostic>> {
    let delays = model.delays();
    if delays.len() > capacity::DELAYS {
        let cause = format!("A model may use {} different past values at most", capacity::DELAYS);
        return Err(Diagnostic::error(Span::at(0), cause).into());
    }
    let sources: Vec<Node> = delays
        .iter()
        .filter_map(|&past| model.graph.node(past).operands().next())
        .map(|source| model.graph.node(source))
        .collect();
    let states = symbols.states.iter().enumerate();
    let unread = states.filter(|(state, _)| !sources.contains(&Node::Variable(Variable::State(*state))));
    let warning = |rule: &crate::syntax::tree::HistoryRule| {
        let name = &rule.state.text;
        Diagnostic::warning(rule.span, format!("Nothing reads the past of {name}"))
            .advise(format!("A delay is written as in {name}(t - 1)"))
    };
    Ok(unread.filter_map(|(_, state)| state.history.map(warning)).take(capacity::DIAGNOSTICS).collect())
}
