//! What a fit does about the error of its own solves.

use phasefit_solve::{FixedStep, Method};

use super::*;

const DECAY: &str = "y' = -k*y\ny(0) = 10\nk ~ 1\n";

fn decay() -> String {
    curve(12, 0.5, |t| 10.0 * (-0.8 * t).exp() + 0.01 * scatter(t))
}

fn fit_with(text: &str, table: &str, solver: SolverSettings) -> Outcome {
    try_fit(&try_problem(text, table, solver, local()).unwrap()).unwrap()
}

#[test]
fn fixed_steps_are_doubted_only_when_their_error_bends_the_estimates() {
    let steps =
        |method, size| SolverSettings { method, step: FixedStep::Size(size), ..SolverSettings::default() };
    let rough = fit_with(DECAY, &decay(), steps(Method::Euler, 0.25));
    // Euler's steps decay by 1 - k h each, and the fit is left with that.
    assert_close(&rough.estimates, &[(1.0 - (-0.8 * 0.25_f64).exp()) / 0.25], 5e-3);
    assert!(rough.solver_doubt.is_some_and(|doubt| doubt.is_fixed_step) && rough.tightening == 0);
    assert!(fit_with(DECAY, &decay(), steps(Method::Rk4, 0.05)).solver_doubt.is_none());
}

#[test]
fn a_tolerance_too_loose_for_the_data_is_tightened() {
    let table = curve(120, 1.0, |t| (1.3 * t).cos() + 1e-3 * scatter(t));
    let loose = SolverSettings { relative_tolerance: 1e-3, ..SolverSettings::default() };
    let outcome = fit_with("y' = v\nv' = -w^2*y\ny(0) = 1\nv(0) = 0\nw ~ 1.3\n", &table, loose);
    assert!(outcome.tightening > 0 && outcome.solver_doubt.is_none());
    assert_close(&outcome.estimates, &[1.3], 1e-5);
    assert_eq!(fit(DECAY, &decay(), local()).tightening, 0);
}

#[test]
fn doses_at_rounded_times_give_the_true_rate() {
    let after_doses =
        |t: f64| (0..=(10.0 * t).round() as i32).map(|dose| (-0.6 * f64::from(dose)).exp()).sum::<f64>();
    let rows: String =
        (0..20).map(|row| f64::from(row) / 10.0).map(|t| format!("{t},{}\n", after_doses(t))).collect();
    let outcome =
        fit("y' = -k*y\ny(0) = 0\nevery 0.1: y += 1\n", &format!("t,y\n{rows}"), FitOptions::default());
    assert_close(&outcome.estimates, &[6.0], 1e-6);
}
