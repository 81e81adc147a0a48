//! Sliding along a switch, and coming to rest.

use std::f64::consts::PI;

use super::{assert_all_exact, assert_close, solve};
use crate::SolverSettings;

#[test]
fn a_solution_slides_along_a_switch_and_leaves_it_again() {
    let cases = [
        ("x' = v\nv' = -2*sign(v)\nx(0) = 0\nv(0) = 4", 9.0, 4.0),
        ("x' = v\nv' = -2*v/abs(v)\nx(0) = 0\nv(0) = 4", 9.0, 4.0),
        ("x' = v\nv' = if(v > 0, -2, 0) + if(v < 0, 2, 0)\nx(0) = 0\nv(0) = 4", 9.0, 4.0),
        // Each half swing is 0.2 shorter, and the block sticks where the spring is too weak.
        ("x' = v\nv' = -x - 0.1*sign(v)\nx(0) = 1.05\nv(0) = 0", 30.0, -0.05),
        // It sticks until the push exceeds the friction at t = 2.
        ("v' = t - 2*sign(v)\nv(0) = 0", 5.0, 4.5),
        ("y' = r\nx' = 0.25 - r\nr = if(x > 0, 1, 0)\nx(0) = 3\ny(0) = 0", 20.0, 8.0),
        ("x' = 0.25*t - if(x > 0, 1, 0)\nx(0) = 1", 8.0, 2.0),
        (
            "y' = r\nx' = 0.1 - r\nr = if(x/V > 0, 1, 0)\nV = 3\nx(0) = 0\ny(0) = 0\nevery 10 from 0 to 30: x += 2",
            45.0,
            12.5,
        ),
        ("V' = if(V < 1, sin(t), min(sin(t), 0))\nV(0) = 0", 2.0 * PI, -1.0),
        ("V' = 2*sin(t) - if(V >= 1, 5, 0)\nV(0) = 0", 2.0 * PI, -3.0),
        ("x' = if(x < sin(t), 2, -2)\nx(0) = 1", 10.0, 10_f64.sin()),
        ("x' = if(x < if(t < 5, 1, 3), 1, -1)\nx(0) = 0", 6.0, 2.0),
        ("x' = 2.5 - floor(x)\nx(0) = 0", 10.0, 3.0),
        ("x' = -y + x*s\ny' = x + y*s\ns = if(x^2 + y^2 < 1, 1, -1)\nx(0) = 2\ny(0) = 0", 20.0, 20_f64.cos()),
        (
            "z' = a + b\nx' = 0.1 - a\ny' = a + 0.2 - b\na = if(x > 0, 1, 0)\nb = if(y > 0, 2, 0)\nx(0) = 1\ny(0) = 1\nz(0) = 0",
            10.0,
            7.0,
        ),
    ];
    assert_all_exact(&cases, 2e-6);
}

#[test]
fn a_switched_formula_has_its_sliding_value() {
    let text = "V' = 3 - 1 - spill\nspill = if(V > 1, 10, 0)\nfull = V >= 1\nV(0) = 0";
    let series = solve(text, SolverSettings::default(), &[0.25, 2.0, 3.0]).series;
    assert_eq!(series[1][0], 0.0);
    series[1][1..].iter().for_each(|&spill| assert_close(spill, 2.0, 1e-9));
}

#[test]
fn an_event_that_would_fire_for_ever_brings_rest() {
    let ball = |rest: &str| format!("h' = v\nv' = -9.81\nh(0) = 10\nv(0) = 0\n{rest}");
    let kicked = 3.0 * 0.2 - 9.81 * 0.02;
    for event in [
        "h < 0: v = -0.8*v",
        "h <= 0: v = -0.95*v",
        "h < 0: h = 0; v = -v/2",
        "h < 0 and v < 0: v = -0.7*v",
        "h < 0: v = 0",
    ] {
        assert_all_exact(
            &[
                (&ball(&format!("when {event}")), 100.0, 0.0),
                (&ball(&format!("when {event}\nat 80: v = 3")), 80.2, kicked),
            ],
            1e-6,
        );
    }
    let cases = [
        (&*ball("when h < 1: v = -0.8*v"), 100.0, 1.0),
        ("h' = v\nv' = -1\nh(0) = 0\nv(0) = 0\nwhen h < 0: v = -v/2", 10.0, 0.0),
        // The thrust lifts it off again at t = 10.
        ("h' = v\nv' = t - 10\nh(0) = 1\nv(0) = 0\nwhen h < 0: v = -v/2", 13.0, 4.5),
        // It rolls off the table at t = 10.
        ("h' = v\nv' = -1\nh(0) = 0.5\nv(0) = 0\nwhen h < 0 and t < 10: v = -v/2", 12.0, -2.0),
        ("V' = sin(t)\nV(0) = 0\nwhen V > 1: V = 1", 2.0 * PI, -1.0),
        ("x' = t - 3\nx(0) = 1\nwhen x <= 0: x = 0", 5.0, 2.0),
    ];
    assert_all_exact(&cases, 1e-6);
}

#[test]
fn two_tanks_level_by_a_square_root() {
    let flows = [
        "sqrt(a - b)",
        "sqrt(2*9.81*(a - b))",
        "(a - b)^0.6",
        "sign(a - b)*sqrt(abs(a - b))",
        "sqrt(max(a - b, 0))",
        "if(a > b, sqrt(a - b), -sqrt(b - a))",
    ];
    for flow in flows {
        assert_all_exact(&[(&format!("a' = -q\nb' = q/2\nq = {flow}\na(0) = 4\nb(0) = 1"), 50.0, 2.0)], 1e-7);
    }
    // Refilled slowly, they rise together, 0.01² apart.
    let refilled =
        "b' = q\na' = if(t > 20, 0.02, 0) - q\nq = sign(a - b)*sqrt(abs(a - b))\na(0) = 3\nb(0) = 1";
    assert_all_exact(&[(refilled, 120.0, 3.0 - 5e-5), ("x' = sqrt(1 - x^2)\nx(0) = 0", 9.0, 1.0)], 1e-7);
}
