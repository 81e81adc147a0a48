//! Poles, removable singularities, and rates that are infinite at the start.

use super::{ADAPTIVE, assert_all_exact, solve, with};
use crate::{Method, SolverSettings};

#[test]
fn no_step_jumps_a_pole() {
    for text in [
        "y' = 1 + 1e-9/(t - 3.3)\ny(0) = 1",
        "y' = 1 + 1e-13/(x - 3.3)^2\nx' = 1\ny(0) = 1\nx(0) = 0",
        "y' = 1 + 1e-9*tan(t/2.1)\ny(0) = 1",
    ] {
        for method in ADAPTIVE {
            let failure = solve(text, with(method), &[5.0]).failure;
            assert!(
                failure.as_ref().is_some_and(|failure| (failure.time - 3.3).abs() < 0.01),
                "{text} {method:?}: {failure:?}"
            );
        }
    }
}

#[test]
fn a_removable_singularity_has_its_limit() {
    let cases = [
        ("n' = 0.01*(V + 55)/(1 - exp(-(V + 55)/10))\nV = if(t < 0, -65, -55)\nn(0) = 0", 10.0, 1.0),
        ("n' = (0.1 - 0.01*V)/(exp(1 - 0.1*V) - 1)\nV = 10\nn(0) = 0", 10.0, 1.0),
        ("n' = (0.07 - 0.01*V)/(exp(0.7 - 0.1*V) - 1)\nV' = 0\nV(0) = 7\nn(0) = 0", 10.0, 1.0),
        ("n' = V*(3 - 2*exp(-V*F))/(1 - exp(-V*F))\nV = 0\nF = 0.5\nn(0) = 0", 1.0, 2.0),
        ("n' = k/(k - l)*(exp(-l*t) - exp(-k*t))\nk = 1\nl = 1\nn(0) = 0", 40.0, 1.0),
        // The sine integral at 5, twice.
        ("y' = sin(t - 5)/(t - 5)\ny(0) = 0", 10.0, 3.099_862_489_889_348),
        ("y' = sin(t)/t\ny(0) = 0", 5.0, 1.549_931_244_944_674),
        ("S' = 1 - S*I/(S + I)\nI' = S*I/(S + I)\nS(0) = 0\nI(0) = 0", 2.0, 2.0),
        ("y' = exp(50*(t - 1))/(1 + exp(50*(t - 1)))\ny(0) = 0", 101.0, 100.0),
    ];
    assert_all_exact(&cases, 1e-6);
    let formulas = solve("a = sin(t)/t\nb = 1/t", SolverSettings::default(), &[0.0, 1.0]).series;
    assert!(formulas[0][0] == 1.0 && formulas[1][0].is_infinite(), "{formulas:?}");
    let no_limit =
        solve("x' = 0\ny' = 0\nshare = x/(x + y)\nx(0) = 0\ny(0) = 0", SolverSettings::default(), &[1.0])
            .series;
    assert!(no_limit[2][0].is_nan());
}

#[test]
fn a_rate_may_be_singular_at_the_start() {
    let cases = [
        ("y'' = -2/t*y' - y\ny(0) = 1\ny'(0) = 0", 3.0, 3_f64.sin() / 3.0),
        ("y'' = -2*y'/t - y^5\ny(0) = 1\ny'(0) = 0", 3.0, 0.5),
        // Bessel's J0 at 2.
        ("y'' = -y'/t - y\ny(0) = 1\ny'(0) = 0", 2.0, 0.223_890_779_141_235_67),
        ("x' = -b*t^(b - 1)*x\nb = 0.5\nx(0) = 1", 4.0, (-2_f64).exp()),
        ("x' = -b*t^(b - 1)*x\nb = 0.1\nx(0) = 1", 1.0, (-1_f64).exp()),
        ("x' = 1/sqrt(t)\nx(0) = 0", 4.0, 4.0),
        ("x' = -log(t)\nx(0) = 0", 1.0, 1.0),
        ("x' = -if(t > 2, b*(t - 2)^(b - 1), 0)*x\nb = 0.5\nx(0) = 1", 6.0, (-2_f64).exp()),
    ];
    assert_all_exact(&cases, 2e-6);
    assert_eq!(solve("x' = x/t\nx(0) = 1", with(Method::Auto), &[1.0]).failure.unwrap().time, 0.0);
}

#[test]
fn a_signed_root_written_as_a_quotient_levels_out() {
    for flow in ["(a - b)/sqrt(abs(a - b))", "-(b - a)*abs(a - b)^(n - 1)", "abs(a - b)^-0.5*(2*(a - b)/2)"] {
        let text = format!("a' = -q\nb' = q\nq = {flow}\nn = 0.5\na(0) = 2\nb(0) = 0");
        // The root of the difference falls at a steady rate, until the levels meet at t = √2.
        assert_all_exact(&[(&text, 1.0, 2.5 - 2_f64.sqrt()), (&text, 5.0, 1.0)], 1e-6);
    }
}

#[test]
fn a_removable_singularity_inside_a_denominator_is_passed() {
    // The rate is 1, but only once the inner quotient has its limit at 0.
    let text = "x' = m + b/(a + b)\nm = a/(a + b)\na = x/(1 - exp(-x))\nb = 2*exp(-x/3)\nx(0) = -3";
    assert_all_exact(&[(text, 7.0, 4.0)], 1e-8);
    assert!(solve(text, with(Method::Auto), &[7.0]).work.steps < 500);
}
