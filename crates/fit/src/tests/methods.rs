use phasefit_solve::{FixedStep, Method, SolverSettings};

use super::{BARE, BEST_RSS, PELTS, STARTS, assert_close, curve, fit, local, problem, try_fit, try_problem};
use crate::{Ending, FitError, FitOptions, Optimizer, Starts};

fn simplex() -> FitOptions {
    FitOptions { optimizer: Optimizer::NelderMead, ..FitOptions::default() }
}

fn grid(points: usize, points_by_label: &[(&str, usize)]) -> FitOptions {
    let points_by_label = points_by_label.iter().map(|&(label, points)| (label.into(), points)).collect();
    FitOptions { starts: Starts::Grid { points, points_by_label }, ..local() }
}

#[test]
fn nelder_mead_finds_the_minimum_and_respects_limits_and_caps() {
    let text = format!("{BARE}{STARTS}");
    assert_close(&[fit(&text, PELTS, simplex()).rss], &[BEST_RSS], 1e-6);
    assert_eq!(fit(&text, PELTS, FitOptions { max_iterations: Some(5), ..simplex() }).iterations, 5);
    assert_eq!(
        fit(&text, PELTS, FitOptions { max_evaluations: Some(30), ..simplex() }).ending,
        Ending::EvaluationLimit
    );
    let line = fit("y = a*t + b\na ~ 1 in [0, 1.5]\nb ~ 1", &curve(5, 1.0, |t| 2.0 * t), simplex());
    assert_close(&line.estimates, &[1.5, 1.0], 1e-3);
}

#[test]
fn a_grid_finds_the_basin_that_a_local_fit_misses() {
    let (text, table) =
        ("y = a*sin(w*t)\na ~ 1 in [0, 4]\nw ~ 1 in [0.5, 6]", curve(60, 0.2, |t| 2.0 * (4.3 * t).sin()));
    assert!(fit(text, &table, local()).rss > 50.0);
    let outcome = fit(text, &table, grid(3, &[("w", 50)]));
    assert_close(&outcome.estimates, &[2.0, 4.3], 1e-8);
    assert!((150..180).contains(&outcome.evaluations));
}

#[test]
fn a_grid_without_limits_or_end_is_refused() {
    let refusal = |text, points| match try_fit(&problem(text, &curve(5, 1.0, |t| t), grid(points, &[]))) {
        Err(FitError::BadInput(message)) => message,
        other => panic!("{other:?}"),
    };
    assert!(refusal("y = a*t + b\na in [0, 1]", 5).contains("upper limit for b"));
    assert!(refusal("y = a*t + b\na in [0, 1]\nb in [0, 1]", 1_000_000).contains("1,000,000,000,000 points"));
}

#[test]
fn random_starts_are_all_recorded_in_order() {
    let options = FitOptions { starts: Starts::Random(40), ..local() };
    let outcome = fit("y = sin(w*t)\nw in [0.5, 3]", &curve(40, 0.2, |t| (2.0 * t).sin()), options);
    let search = outcome.search.unwrap();
    assert_eq!(search.ends.len() + search.failed, 40);
    assert!(search.ends.is_sorted_by_key(|end| end.rss) && (2..40).contains(&search.agreed));
    assert_close(&outcome.estimates, &[2.0], 1e-8);
}

#[test]
fn a_fixed_step_fit_recovers_the_scheme_that_made_the_data() {
    let solver =
        SolverSettings { method: Method::Euler, step: FixedStep::Size(0.5), ..SolverSettings::default() };
    let table = curve(8, 1.0, |t| 4.0 * 0.7_f64.powf(2.0 * t));
    let outcome = try_fit(&try_problem("y' = -k*y\nk ~ 1", &table, solver, local()).unwrap()).unwrap();
    assert_close(&outcome.estimates, &[0.6, 4.0], 1e-7);
}

#[test]
fn one_equation_is_fitted_against_the_other_measurements() {
    // y is the integral of 3x for x = 1 + 2t, whatever x's own equation says.
    let rows: String = (0..6).map(|t| format!("{t},{},{}\n", 1 + 2 * t, 5 + 3 * (t + t * t))).collect();
    let only = |name: &str| FitOptions { only: Some(name.into()), ..local() };
    let problem = problem("x' = -a*x*y\ny' = b*x", &format!("t,x,y\n{rows}"), only("y"));
    let labels: Vec<&str> = problem.unknowns().iter().map(|unknown| unknown.label.as_str()).collect();
    assert_eq!(labels, ["b", "y(start)"]);
    assert_close(&try_fit(&problem).unwrap().estimates, &[3.0, 5.0], 1e-7);
    let unmeasured =
        try_problem("x' = -a*x*y\ny' = b*x", &curve(5, 1.0, |t| t), SolverSettings::default(), only("y"));
    assert!(unmeasured.err().unwrap().to_string().contains("needs measurements of x"));
}
