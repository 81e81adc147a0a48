mod global;
mod likelihoods;
mod local;
mod methods;
mod solver_error;

use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_data::{Dataset, Names};
use phasefit_model::parse;
use phasefit_solve::SolverSettings;
use phasefit_solve::eval::System;

use super::{FitError, FitOptions, Optimizer, Outcome, Problem};

const PELTS: &str = include_str!("../../../../data/hare-lynx.csv");
const BARE: &str = "hare' = alpha*hare - beta*hare*lynx\nlynx' = delta*hare*lynx - gamma*lynx\n";
const STARTS: &str = "alpha ~ 0.5\nbeta ~ 0.02\ngamma ~ 0.8\ndelta ~ 0.02\n";
const BEST_RSS: f64 = 594.7446;

fn local() -> FitOptions {
    FitOptions { optimizer: Optimizer::TrustRegion, ..FitOptions::default() }
}

/// A column named `group` makes several experiments.
fn try_problem(
    text: &str,
    table: &str,
    solver: SolverSettings,
    options: FitOptions,
) -> Result<Problem, FitError> {
    let model = parse(text).unwrap();
    let names = Names::of_model(&model);
    let mut dataset = Dataset::from_text("table.csv", table).unwrap();
    dataset.mapping.group = table.starts_with("group").then(|| "group".into());
    Problem::new(
        Arc::new(System::new(Arc::new(model))),
        dataset.arrange(&names).unwrap().experiments,
        solver,
        options,
    )
}

fn problem(text: &str, table: &str, options: FitOptions) -> Problem {
    try_problem(text, table, SolverSettings::default(), options).unwrap()
}

fn try_fit(problem: &Problem) -> Result<Outcome, FitError> {
    problem.fit(None, &Cancel::default(), &|_| {})
}

fn fit(text: &str, table: &str, options: FitOptions) -> Outcome {
    try_fit(&problem(text, table, options)).unwrap()
}

/// `count` rows of `t` and `y`, `gap` apart.
fn curve(count: u32, gap: f64, value: impl Fn(f64) -> f64) -> String {
    let row = |index| format!("{:e},{:e}\n", f64::from(index) * gap, value(f64::from(index) * gap));
    format!("t,y\n{}", (0..count).map(row).collect::<String>())
}

/// Between −1 and 1, without a pattern that a model could follow.
fn scatter(seed: f64) -> f64 {
    ((seed * 12_345.678).sin() * 4321.0).fract()
}

#[track_caller]
fn assert_close(found: &[f64], exact: &[f64], tolerance: f64) {
    let is_close = |(found, exact): (&f64, &f64)| (found - exact).abs() <= tolerance * exact.abs();
    assert!(
        found.len() == exact.len() && found.iter().zip(exact).all(is_close),
        "{found:?} is not {exact:?}"
    );
}
