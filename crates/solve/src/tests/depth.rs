//! States that fall many decades, and states that cannot be negative.

use super::{ADAPTIVE, assert_all_exact, assert_close, solve, with};
use crate::{Method, SolverSettings, evenly_spaced};

#[test]
fn what_falls_many_decades_returns_accurately() {
    // Their sum falls and rises at the rate g, and their difference stays 0.
    let pair = "x' = (g + 5)*v - 5*x\nv' = (g + 5)*x - 5*v\ng = if(t < 100, -1, 1)\nx(0) = 1\nv(0) = 1";
    let cases = [
        (pair, 200.0, 1.0),
        ("x' = -150*cos(t)*x\nx(0) = 1", std::f64::consts::PI, 1.0),
        ("x' = g*x - v\nv' = x + g*v\ng = if(t < 60, -1, 1)\nx(0) = 1\nv(0) = 0", 120.0, 120_f64.cos()),
        ("x' = r*x\nr = 1\nx(0) = 1\nat 1: x = x*1e-40", 93.0, 1e-40 * 93_f64.exp()),
    ];
    assert_all_exact(&cases, 5e-5);
}

#[test]
fn a_difference_that_cancels_is_not_followed_into_its_rounding() {
    for text in ["x' = exp(-x) - 1 + 0.1*sin(t)*x\nx(0) = 1", "v' = 1 - x - v\nx' = v\nv(0) = 0\nx(0) = 0"] {
        for method in ADAPTIVE {
            let trace = solve(text, with(method), &[500.0]);
            assert!(
                trace.series[0][0].abs() < 1e-7 && trace.work.steps < 5000,
                "{text} {method:?}: {trace:?}"
            );
        }
    }
}

#[test]
fn what_cannot_be_negative_is_not() {
    let times = evenly_spaced(0.0, 30.0, 301);
    let rates = [
        "S/(1e-6 + S)",
        "S/(1e-13 + S)",
        "S^2/(1e-12 + S^2)",
        "tanh(1e7*S)",
        "1 - exp(-1e6*S)",
        "if(S > 0, 1, 0)",
        "min(1, 1e5*S)",
        "S^0.1",
    ];
    for (rate, method) in
        rates.into_iter().flat_map(|rate| [Method::Auto, Method::Stiff].map(|method| (rate, method)))
    {
        for relative_tolerance in [1e-4, 1e-8] {
            let text = format!("S' = -({rate})\nP' = {rate}\nS(0) = 10\nP(0) = 0");
            let trace = solve(&text, SolverSettings { relative_tolerance, ..with(method) }, &times);
            assert_eq!(trace.failure, None, "{rate} {method:?}");
            assert!(
                trace.series[0].iter().all(|&value| value >= 0.0),
                "{rate} {method:?}: {:?}",
                trace.series[0]
            );
            assert_close(trace.series[1][300], 10.0, 1e-6);
        }
    }
}
