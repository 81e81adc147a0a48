mod accuracy;
mod breaks;
mod checking;
mod contacts;
mod delays;
mod depth;
mod doses;
mod failures;
mod hidden;
mod networks;
mod random;
mod singular;

use std::sync::Arc;

use phasefit_model::parse;

use super::{Budget, FixedStep, Method, Scenario, SolverSettings, Trace, sample};
use crate::eval::System;

fn system(text: &str) -> System {
    System::new(Arc::new(parse(text).unwrap()))
}

fn stated_values(system: &System) -> Vec<f64> {
    system.model().parameters.iter().map(|parameter| parameter.stated_value().unwrap()).collect()
}

fn with(method: Method) -> SolverSettings {
    SolverSettings { method, ..SolverSettings::default() }
}

fn fixed(method: Method, count: u64) -> SolverSettings {
    SolverSettings { step: FixedStep::Count(count), ..with(method) }
}

/// From 0 to the last of `times`.
fn solve(text: &str, settings: SolverSettings, times: &[f64]) -> Trace {
    let system = system(text);
    let scenario =
        Scenario { parameters: &stated_values(&system), end: times[times.len() - 1], ..Scenario::default() };
    sample(&system, &scenario, &settings, &Budget { steps: 100_000, ..Budget::default() }, times)
}

fn first_series_at(text: &str, settings: SolverSettings, time: f64) -> f64 {
    let trace = solve(text, settings, &[time]);
    assert_eq!(trace.failure, None, "{text}");
    trace.series[0][0]
}

const ADAPTIVE: [Method; 3] = [Method::Auto, Method::Rk45, Method::Stiff];

/// Asserts that each model's first state has its exact value at its time, with every adaptive method and no
/// second solve. An exact 0 is met to within `tolerance` itself.
#[track_caller]
fn assert_all_exact(cases: &[(&str, f64, f64)], tolerance: f64) {
    let mut faults = Vec::new();
    for (&(text, time, exact), method) in cases.iter().flat_map(|case| ADAPTIVE.map(|method| (case, method)))
    {
        let trace = solve(text, with(method), &[time]);
        let allowed = tolerance * if exact == 0.0 { 1.0 } else { exact.abs() };
        if !trace.series[0].first().is_some_and(|found| (found - exact).abs() <= allowed) {
            faults.push(format!(
                "{text}\n{method:?}: {:?} for {exact}, {:?}, {:?}",
                trace.series[0], trace.failure, trace.work
            ));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[track_caller]
fn assert_close(found: f64, exact: f64, tolerance: f64) {
    assert!((found - exact).abs() <= tolerance * exact.abs(), "{found} is not within {tolerance} of {exact}");
}
