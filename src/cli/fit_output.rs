//! A fit as JSON and as tables.

use serde_json::{Map, json};

use super::{Console, Failure};
use crate::figure::{Cell, Table};
use crate::model::Role;
use crate::number::rounded;
use crate::project::Fit;

pub(super) fn print(fit: &Fit, console: &Console) -> Result<(), Failure> {
    let outcome = &fit.outcome;
    if !outcome.ending.is_converged() {
        console.warn("not_converged", format!("{}.", outcome.ending.description()));
    }
    let (mut parameters, mut initial) = (Map::new(), Map::new());
    let mut table = Table::new("Estimates", ["Name", "Estimate"]);
    for (unknown, &value) in fit.problem.unknowns().iter().zip(&outcome.estimates) {
        let role = fit.model.parameters[unknown.parameter].role;
        let group = if role == Role::Coefficient { &mut parameters } else { &mut initial };
        group.insert(unknown.label.replace("(start)", ""), json!({ "value": value }));
        table.push([unknown.label.as_str().into(), Cell::number(value).digits(7)]);
    }
    if !console.is_json {
        console.line(format!("{}. RSS {}", outcome.ending.description(), rounded(outcome.rss, 7)))?;
        return console.table(&table);
    }
    console.json(&json!({
        "status": outcome.ending.key(),
        "rss": outcome.rss,
        "parameters": parameters,
        "initial": initial,
        "iterations": outcome.iterations,
        "evaluations": outcome.evaluations,
        "search": outcome.search.as_ref().map(|search| json!({
            "starts": search.ends.len() + search.failed,
            "failed": search.failed,
            "agreed": search.agreed,
            "settled": search.is_settled,
        })),
        "timing": { "optimize": outcome.seconds, "total": console.seconds() },
    }))
}
