//! Prints a fit as JSON or as tables.

use phasefit_base::number::{counted, rounded};
use phasefit_fit::{Search, Starts, Unknown};
use phasefit_model::edit::measure_line;
use phasefit_stats::{Findings, Remedy};
use phasefit_views::convergence;
use serde_json::{Map, Value, json};
use statrs::statistics::Statistics;

use super::console::Console;
use super::failure::Failure;

/// How many of the starts' sorted RSS values the text output lists.
const LISTED_STARTS: usize = 30;

pub(super) fn print(findings: Findings, console: &Console) -> Result<(), Failure> {
    if console.is_json { print_json(findings, console) } else { print_text(findings, console) }
}

fn print_text(findings: Findings, console: &Console) -> Result<(), Failure> {
    console.line(phasefit_views::findings::as_text(findings).trim_end())?;
    if let Some(advice) = noise_advice(findings) {
        console.line(advice)?;
    }
    let (unknowns, outcome) = (findings.problem.unknowns(), findings.outcome);
    let Some(search) = &outcome.search else { return Ok(()) };
    console.line(format!(
        "{} of {} reached this optimum.",
        search.agreed,
        counted(search.ends.len() + search.failed, "start")
    ))?;
    if matches!(findings.problem.options().starts, Starts::Random(_)) {
        let sorted: Vec<String> =
            search.ends.iter().take(LISTED_STARTS).map(|end| rounded(end.rss, 6)).collect();
        let more = if search.ends.len() > LISTED_STARTS { ", …" } else { "" };
        console.line(format!("They ended at {}{more}", sorted.join(", ")))?;
        console.table(&convergence::spread(unknowns, &outcome.estimates, search))?;
    }
    Ok(())
}

/// Says in the model's language what the window's first button for another kind of noise would do.
fn noise_advice(findings: Findings) -> Option<String> {
    findings.warnings().into_iter().flat_map(|warning| warning.remedies).find_map(|remedy| {
        let Remedy::Measure(dependence, series) = remedy else { return None };
        let name = |series: usize| findings.problem.model().series_name(series);
        let lines: Vec<String> =
            series.iter().map(|&(series, kind)| measure_line(name(series), dependence, kind)).collect();
        let is_stated = series.iter().any(|own| findings.problem.model().measure_of(own.0).is_some());
        let place = if is_stated { "change the model's measure line to" } else { "add to the model" };
        Some(format!("To try another kind of noise, {place}: {}", lines.join("; ")))
    })
}

fn print_json(findings: Findings, console: &Console) -> Result<(), Failure> {
    let mut object = to_json(findings, console);
    if let Some(Value::Array(warnings)) = object.shift_remove("warnings") {
        warnings.into_iter().for_each(|warning| console.warn_with(warning));
    }
    console.json(&object)
}

/// Returns a whole fit as the entries of a JSON object.
pub(super) fn to_json(findings: Findings, console: &Console) -> Map<String, Value> {
    let outcome = findings.outcome;
    let mut object = Map::from_iter([
        ("status".into(), json!(outcome.ending.key())),
        ("rss".into(), json!(findings.analysis.goodness.rss)),
    ]);
    object.extend(findings.to_json());
    let rest = [
        ("iterations", json!(outcome.iterations)),
        ("evaluations", json!(outcome.evaluations)),
        (
            "search",
            outcome.search.as_ref().map(|search| search_json(search, findings.problem.unknowns())).into(),
        ),
        ("timing", json!({ "optimize": outcome.seconds, "total": console.seconds() })),
    ];
    object.extend(rest.map(|(key, value)| (key.to_owned(), value)));
    object
}

fn search_json(search: &Search, unknowns: &[Unknown]) -> Value {
    let by_label = |value: &dyn Fn(usize) -> f64| -> Value {
        unknowns.iter().enumerate().map(|(index, unknown)| (unknown.label.as_str(), value(index))).collect()
    };
    let ends = |unknown: usize| search.ends.iter().map(move |end| end.estimates[unknown]);
    let others = search.alternatives.iter().map(|other| {
        json!({
            "rss": other.rss,
            "starts": other.starts,
            "values": by_label(&|unknown| other.estimates[unknown]),
        })
    });
    json!({
        "starts": search.ends.len() + search.failed,
        "failed": search.failed,
        "agreed": search.agreed,
        "settled": search.is_settled,
        "rss": search.ends.iter().map(|end| end.rss).collect::<Value>(),
        "mean": by_label(&|unknown| ends(unknown).mean()),
        "sd": by_label(&|unknown| ends(unknown).std_dev()),
        "other_optima": others.collect::<Value>(),
    })
}
