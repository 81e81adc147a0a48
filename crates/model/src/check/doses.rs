//! Checks and lowers the `dose` lines, which say how the doses in a table enter.

use super::lower::Lowerer;
use super::symbols::Symbol;
use crate::checked::{Dosing, Route};
use crate::diagnostic::{Checked, Diagnostic};
use crate::graph::{Expr, Variable};
use crate::syntax::tree::{DoseRule, Statement};

/// Stands for the table's amount while a formula is checked for time.
const UNCHECKED_AMOUNT: Variable = Variable::Parameter(usize::MAX);

impl<'a> Lowerer<'a> {
    pub fn dosing(&mut self, statements: &'a [Statement]) -> Checked<Option<Dosing>> {
        let mut all: Option<Dosing> = None;
        for statement in statements {
            let Statement::Dose(rule) = statement else { continue };
            let (column, routes) = self.routes(rule)?;
            let known = all.get_or_insert_with(|| Dosing { column: column.into(), routes: Vec::new() });
            if known.column != column {
                let cause =
                    format!("The doses come from one column, which an earlier line calls {}", known.column);
                return Err(Diagnostic::error(rule.amount.span, cause).into());
            }
            known.routes.extend(routes);
        }
        Ok(all)
    }

    fn routes(&mut self, rule: &'a DoseRule) -> Checked<(&'a str, Vec<Route>)> {
        let Some(column) = rule.column() else {
            let error = Diagnostic::error(
                rule.amount.span,
                "This does not say which name is the amount in the table",
            );
            return Err(error.advise("Call it AMT, as in dose F*AMT into gut").into());
        };
        if let Some(symbol) = self.symbols.get(&column.text) {
            let cause = format!(
                "{} is the amount of each dose in the table, so it cannot be used elsewhere",
                column.text
            );
            let advice = if matches!(symbol, Symbol::Input(_)) {
                "Remove its “input” line"
            } else {
                "Rename the other one"
            };
            return Err(Diagnostic::error(column.core, cause).advise(advice).into());
        }
        self.arguments.insert(&column.text, self.graph.variable(UNCHECKED_AMOUNT));
        let amount = self.time_invariant(&rule.amount, "A dose");
        let lag = rule.lag.as_ref().map_or(Ok(Expr::ZERO), |lag| self.time_invariant(lag, "A lag"));
        self.arguments.clear();
        let stand_in = self.graph.variable(Route::AMOUNT);
        let formulas = self
            .graph
            .substitute(&[amount?, lag?], |variable| (variable == UNCHECKED_AMOUNT).then_some(stand_in));
        let route = |name| {
            let state = self.symbols.state(name, "Only a state can receive a dose")?;
            Ok(Route { state, amount: formulas[0], lag: formulas[1] })
        };
        Ok((&column.text, rule.states.iter().map(route).collect::<Checked<_>>()?))
    }
}
