use std::ops::ControlFlow;

use phasefit_base::Signal;

use super::*;
use crate::{Cause, Integrator, Observer, Step};

#[test]
fn delay_equations_meet_their_closed_forms() {
    assert_all_exact(
        &[
            // By the method of steps: 1 - t + (t - 1)²/2 - (t - 2)³/6.
            ("x' = -x(t - 1)\nx(0) = 1", 3.0, -1.0 / 6.0),
            ("x' = -x(t - pi/2)\nhistory x = sin(t)", 20.0, 20.0_f64.sin()),
            // A delay far shorter than the steps, one of 0, and one that starts at 0.
            ("x' = -exp(-0.001)*x(t - 0.001)\nhistory x = exp(-t)", 5.0, (-5.0_f64).exp()),
            ("x' = -x(t - d)\nd = 0\nx(0) = 1", 5.0, (-5.0_f64).exp()),
            ("x' = x(t - t/2)^2\nx(0) = 1", 2.0, 2.0_f64.exp()),
            // The delay depends on the state: x = t + 1 always reads the time -1.
            ("x' = x(t - x)^2\nhistory x = -t\nx(0) = 1", 4.0, 5.0),
            (
                "x' = -1e4*(x - cos(t)) - sin(t) + 5e3*(x(t - 2) - cos(t - 2))\nhistory x = cos(t)",
                9.0,
                9.0_f64.cos(),
            ),
            // A relay with a delay runs in a triangle wave of period 4.
            ("x' = -sign(x(t - 1))\nx(0) = 1", 10.5, -0.5),
            // A formula with a delay of its own is delayed as a whole.
            ("x' = g(t - 1)\ng = y(t - 2) + t\ny' = 1\nx(0) = 0; y(0) = 0", 5.0, 9.5),
            ("x' = 0\ny' = 1\nx(0) = 0; y(0) = 0\nwhen y(t - 2) > 1: x = y", 4.0, 3.0),
        ],
        2e-6,
    );
}

#[test]
fn a_narrow_pulse_long_ago_is_not_stepped_over() {
    let text = "x' = y(t - 300)\ny' = 50*(exp(-((t - 100)/0.05)^2) - y)\nx(0) = 0; y(0) = 0";
    assert_all_exact(&[(text, 1000.0, 0.05 * std::f64::consts::PI.sqrt())], 1e-5);
}

#[test]
fn a_delay_that_falls_below_zero_or_meets_fixed_steps_is_an_error() {
    let failure = solve("x' = -x(t - (2 - t))\nx(0) = 1", with(Method::Auto), &[5.0]).failure.unwrap();
    assert!(failure.cause == Cause::BadDelay && (failure.time - 2.0).abs() < 1e-6, "{failure}");
    let failure = solve("x' = -x(t - 1)\nx(0) = 1", fixed(Method::Rk4, 100), &[5.0]).failure.unwrap();
    assert!(failure.to_string().contains("adaptive"));
}

struct Last(Vec<f64>);

impl Observer for Last {
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        self.0 = step.at(step.to).to_vec();
        ControlFlow::Continue(())
    }
}

#[test]
fn sensitivities_match_differences_across_every_kind_of_break() {
    let step = [Signal { times: vec![0.0, 1.0, 1.0, 2.5, 4.0], values: vec![0.0, 0.0, 2.0, 3.0, 1.0] }];
    for text in [
        "x' = r*x*(1 - x(t - d))\nr = 1.3; d = 1.1; x(0) = 0.3",
        "x' = -x(t - d) - x(t - 0.7)/3\nhistory x = cos(w*t)\nd = 1.1; w = 2; x(0) = 2",
        "x' = y(t - d) - x\ny' = -k*y\nd = 0.9; k = 0.4; T = 1.2; D = 3; x(0) = 0; y(0) = 1\nevery T from T: y += D",
        "x' = -a*x(t - d - b*sin(x))\nhistory x = 0.5\na = 1.2; d = 1; b = 0.3; x(0) = 1",
        "x' = -a*sign(x(t - d)) - x/4\na = 1.2; d = 0.8; x(0) = 1",
        "x' = -a*x(t - d)\na = 0.7; d = 0.004; x(0) = 1",
        "input u\nx' = (g*u(t - d) - x)/2\ng = 1.5; d = 1.7; x(0) = 1",
    ] {
        let system = system(text);
        let (values, inputs) = (stated_values(&system), &step[..system.model().inputs.len()]);
        let fitted: Vec<usize> = (0..values.len()).collect();
        for method in [Method::Rk45, Method::Stiff] {
            let last = |parameters: &[f64], fitted: &[usize]| {
                let scenario = Scenario { parameters, inputs, end: 5.3, ..Scenario::default() };
                let (settings, mut last) =
                    (SolverSettings { relative_tolerance: 1e-10, ..with(method) }, Last(Vec::new()));
                Integrator::new(system.dynamics(fitted))
                    .run(&scenario, &settings, &Budget::default(), &mut last)
                    .unwrap();
                last.0
            };
            let exact = &last(&values, &fitted)[system.dynamics(&fitted).layout().row(0)];
            for (parameter, exact) in exact.iter().enumerate() {
                let [below, above] = [-1e-4, 1e-4].map(|offset| {
                    let mut moved = values.clone();
                    moved[parameter] += offset;
                    last(&moved, &[])[0]
                });
                let difference = (above - below) / 2e-4;
                assert!(
                    (exact - difference).abs() < 2e-5 * (1.0 + exact.abs()),
                    "{text}\n{method:?}, {parameter}: {exact} for {difference}"
                );
            }
        }
    }
}
