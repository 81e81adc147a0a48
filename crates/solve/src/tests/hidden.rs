//! Nothing is stepped over.

use std::f64::consts::PI;

use super::{assert_all_exact, solve, system};
use crate::SolverSettings;

#[test]
fn windows_and_corners_of_a_state_are_found() {
    let on_a_ramp = |rate: &str| format!("y' = {rate}\nx' = 1\ny(0) = 0\nx(0) = 0");
    let rates = [
        ("if(x > 51 and x < 51.001, 1000, 0)", 1.0),
        ("if(abs(x - 333) < 0.01, 1, 0)", 0.02),
        ("if((x - 700)^2 < 1e-4, 1, 0)", 0.02),
        ("max(0, 1 - ((x - 25)/0.3)^2)", 0.4),
        ("max(0, min(x - 400, 400.2 - x))", 0.01),
        ("sqrt(max(0, 1 - (x - 600)^2))", PI / 2.0),
        ("if(x > 80 and x < 81, sqrt((x - 80)*(81 - x)), 0)", PI / 8.0),
        ("if(mod(x, 10) < 0.01, 1, 0)", 1.0),
        ("if(sin(2*pi*x) > 0.99, 1, 0)", 1000.0 * (0.5 - 0.99_f64.asin() / PI)),
        ("if(x*exp(-x/100) > 36.78, 1, 0)", 4.156_652_445_159),
    ];
    for (rate, area) in rates {
        assert_all_exact(
            &[(&on_a_ramp(rate), 1000.0, area), (&format!("y' = {rate}\nx = t\ny(0) = 0"), 1000.0, area)],
            1e-6,
        );
    }
    // The ball is above the line only at the very top of one long, exact step.
    assert_all_exact(
        &[(
            "y' = if(h > 49.9999, 1, 0)\nh'' = -1\ny(0) = 0\nh(0) = 0\nh'(0) = 10",
            100.0,
            2.0 * 2e-4_f64.sqrt(),
        )],
        1e-6,
    );
}

#[test]
fn smooth_bumps_are_found_in_time_and_in_a_state() {
    let root = PI.sqrt();
    let rates = [
        ("exp(-((u - 137.3)/0.01)^2)", 0.01 * root),
        ("exp(-(u - 137.3)*(u - 137.3)*1e4)", 0.01 * root),
        ("exp(-abs(u - 700)/0.001)", 0.002),
        ("10^(-(u - 300)^2)", root / 10_f64.ln().sqrt()),
        ("1/cosh((u - 412)/0.01)^2", 0.02),
        ("tanh((u - 500)*200) - tanh((u - 500.1)*200)", 0.2),
        ("1/(1 + exp(-(u - 600)*90))/(1 + exp((u - 600.5)*90))", 0.5),
        ("1/(1 + ((u - 250)/0.001)^8)", 0.002 * (PI / 8.0) / (PI / 8.0).sin()),
        ("exp(-log(u/77 + 1e-9)^2/1e-6)", 77.0 * 1e-3 * root * (0.25e-6_f64).exp()),
        ("sin(pi*u/10)^100", 79.589_237_387_178_76),
        ("exp(300*(cos(2*pi*u/50) - 1))", 23.042_558_415_085_46),
        ("exp(-((mod(u, 100) - 60)/0.02)^2)", 0.2 * root),
    ];
    for (rate, area) in rates {
        for clock in ["u = t", "u' = 1\nu(0) = 0"] {
            assert_all_exact(&[(&format!("y' = {rate}\ny(0) = 0\n{clock}"), 1000.0, area)], 2e-6);
            // On a background, the state's own size gives the bump no help.
            assert_all_exact(
                &[(&format!("y' = 1e-3 + {rate}\ny(0) = 1\n{clock}"), 1000.0, 2.0 + area)],
                2e-6,
            );
        }
    }
}

#[test]
fn a_condition_fires_each_time_within_one_step() {
    assert_all_exact(
        &[("n' = 0\np' = 1\nn(0) = 0\np(0) = 0\nwhen sin(2*pi*p) > 0.999: n += 1", 365.0, 365.0)],
        0.0,
    );
}

#[test]
fn what_cannot_matter_costs_few_steps() {
    let models = [
        "y' = if(t < 1, sin(1000*t), 0)\ny(0) = 1",
        "y' = exp(-20*t)*sin(1000*t)\ny(0) = 1",
        "y' = -min(y/(1 + y), z/(1 + z))\nz' = -z/(1 + z)\ny(0) = 100\nz(0) = 100",
    ];
    for text in models {
        let trace = solve(text, SolverSettings::default(), &[1e4]);
        assert!(
            trace.failure.is_none() && trace.work.steps < 10_000 && trace.work.looks < 200_000,
            "{text}: {trace:?}"
        );
    }
}

#[test]
fn a_model_with_no_such_terms_pays_nothing() {
    let text = "x' = x*(1 - x/5) - x*y/(1 + x)\ny' = x*y/(1 + x) - 0.4*y^2\nx(0) = 1\ny(0) = 1";
    let dynamics = system(text).plain().clone();
    assert!(
        dynamics.features.is_none() && dynamics.state_switches.is_none() && dynamics.time_switches.is_none()
    );
    assert_eq!(solve(text, SolverSettings::default(), &[50.0]).work.looks, 0);
}
