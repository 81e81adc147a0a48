mod accuracy;
mod breaks;
mod failures;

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
    sample(&system, &scenario, &settings, &Budget::default(), times)
}

fn first_series_at(text: &str, settings: SolverSettings, time: f64) -> f64 {
    let trace = solve(text, settings, &[time]);
    assert_eq!(trace.failure, None, "{text}");
    trace.series[0][0]
}

#[track_caller]
fn assert_close(found: f64, exact: f64, tolerance: f64) {
    assert!((found - exact).abs() <= tolerance * exact.abs(), "{found} is not within {tolerance} of {exact}");
}
