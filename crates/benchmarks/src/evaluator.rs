//! Times one solve with sensitivities against the same model and method written directly in Rust.

use std::array::from_fn;
use std::hint::black_box;
use std::ops::ControlFlow;

use phasefit_solve::dormand_prince::{ERROR, NODES, ROW_3, ROW_4, ROW_5, ROW_6, WEIGHTS};
use phasefit_solve::{Budget, Integrator, Observer, Scenario, SolverSettings, Step};

use super::measure::best_seconds;
use super::problems::system;

const MODEL: &str = "x' = a1*x + a2*x*y + a3*x^2\ny' = b1*y + b2*x*y + b3*y^2";
const PARAMETERS: [f64; 8] = [10.0, -0.03, -0.001, -8.0, 0.02, -0.004, 2000.0, 300.0];
const END: f64 = 2.0;
const TOLERANCE: f64 = 1e-8;

/// The two states, followed by the eight sensitivities of each.
type State = [f64; 18];

pub(super) fn run() {
    let dynamics = system(MODEL).dynamics(&[0, 1, 2, 3, 4, 5, 6, 7]);
    let compiling = best_seconds(1, || dynamics.rates().compile());
    let mut integrator = Integrator::new(dynamics);
    integrator.scales_mut().columns = PARAMETERS.map(f64::abs).to_vec();
    let scenario = Scenario { parameters: &PARAMETERS, end: END, ..Scenario::default() };
    let (settings, budget, mut last) = (SolverSettings::default(), Budget::default(), FinalSensitivity(0.0));
    let ours = best_seconds(3000, || integrator.run(&scenario, &settings, &budget, &mut last));
    let (end, evaluations) = solve_in_rust(&PARAMETERS);
    assert!((end[2] / last.0 - 1.0).abs() < 1e-5, "the two solves differ");
    let in_rust = best_seconds(3000, || solve_in_rust(black_box(&PARAMETERS)));

    println!("| Solve | Evaluations | µs |\n|---|---|---|");
    println!(
        "| Phasefit ({:.1} ms to compile) | {} | {:.1} |",
        1e3 * compiling,
        integrator.work().evaluations,
        1e6 * ours
    );
    println!("| Written in Rust | {evaluations} | {:.1} |", 1e6 * in_rust);
}

/// Keeps one sensitivity at the end.
struct FinalSensitivity(f64);

impl Observer for FinalSensitivity {
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        if step.is_last() {
            self.0 = step.at(END)[2];
        }
        ControlFlow::Continue(())
    }
}

fn rates(&[a1, a2, a3, b1, b2, b3, ..]: &[f64; 8], state: &State) -> State {
    let [x, y, ..] = *state;
    let jacobian = [[a1 + a2 * y + 2.0 * a3 * x, a2 * x], [b2 * y, b1 + b2 * x + 2.0 * b3 * y]];
    let direct = [[x, x * y, x * x, 0.0, 0.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, y, x * y, y * y, 0.0, 0.0]];
    let mut out = [0.0; 18];
    (out[0], out[1]) = (x * (a1 + a2 * y + a3 * x), y * (b1 + b2 * x + b3 * y));
    for row in 0..2 {
        for column in 0..8 {
            out[2 + 8 * row + column] = jacobian[row][0] * state[2 + column]
                + jacobian[row][1] * state[10 + column]
                + direct[row][column];
        }
    }
    out
}

fn sum<const K: usize>(base: &State, size: f64, weights: &[f64], slopes: [&State; K]) -> State {
    from_fn(|index| (0..K).fold(base[index], |sum, stage| sum + size * weights[stage] * slopes[stage][index]))
}

/// Returns the end state and the number of evaluations.
fn solve_in_rust(parameters: &[f64; 8]) -> (State, u32) {
    let mut state = [0.0; 18];
    (state[0], state[1], state[8], state[17]) = (parameters[6], parameters[7], 1.0, 1.0);
    let (mut time, mut size, mut k1, mut evaluations) = (0.0, 1e-3_f64, rates(parameters, &state), 1);
    while time < END {
        size = size.min(END - time);
        let k2 = rates(parameters, &sum(&state, size, &NODES, [&k1]));
        let k3 = rates(parameters, &sum(&state, size, &ROW_3, [&k1, &k2]));
        let k4 = rates(parameters, &sum(&state, size, &ROW_4, [&k1, &k2, &k3]));
        let k5 = rates(parameters, &sum(&state, size, &ROW_5, [&k1, &k2, &k3, &k4]));
        let k6 = rates(parameters, &sum(&state, size, &ROW_6, [&k1, &k2, &k3, &k4, &k5]));
        let next = sum(&state, size, &WEIGHTS, [&k1, &k3, &k4, &k5, &k6]);
        let k7 = rates(parameters, &next);
        evaluations += 6;
        let errors = sum(&[0.0; 18], size, &ERROR, [&k1, &k3, &k4, &k5, &k6, &k7]);
        let allowed = |index: usize| {
            if index < 2 {
                TOLERANCE * next[index].abs()
            } else {
                300.0 * TOLERANCE * (next[index].abs() + 100.0)
            }
        };
        let error = (0..18).map(|index| errors[index].abs() / allowed(index)).fold(0.0, f64::max);
        if error <= 1.0 {
            (time, state, k1) = (time + size, next, k7);
        }
        size *= (0.85 * error.powf(-0.2)).clamp(0.2, 8.0);
    }
    (state, evaluations)
}
