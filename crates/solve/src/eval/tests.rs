//! One suite for the interpreter and the machine code.

use std::sync::Arc;

use phasefit_model::{Binary, Expr, Graph, Unary, Variable, parse};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::machine::MachineCode;
use super::tape::{Tape, interpret};
use super::{Function, System};

fn system(text: &str) -> System {
    System::new(Arc::new(parse(text).unwrap()))
}

fn random_expressions(random: &mut ChaCha8Rng, graph: &mut Graph) -> Vec<Expr> {
    use Binary::*;
    use Unary::*;
    const UNARY: [Unary; 18] = [
        Negate, Not, Exp, Ln, Log10, Sqrt, Abs, Sign, Floor, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh,
        Tanh,
    ];
    const BINARY: [Binary; 13] =
        [Add, Subtract, Multiply, Divide, Power, Min, Max, Atan2, Less, LessOrEqual, Equal, And, Or];
    let variables = [Variable::Time, Variable::State(0), Variable::State(1), Variable::Parameter(0)];
    let mut pool: Vec<Expr> = variables.iter().map(|&variable| graph.variable(variable)).collect();
    pool.extend([0.5, 2.0, -3.0].map(|value| graph.constant(value)));
    for _ in 0..40 {
        let [a, b, c] = [(); 3].map(|()| pool[random.random_range(0..pool.len())]);
        pool.push(match random.random_range(0..8) {
            0 => graph.select(a, b, c),
            1..4 => graph.unary(UNARY[random.random_range(0..UNARY.len())], a),
            _ => graph.binary(BINARY[random.random_range(0..BINARY.len())], a, b),
        });
    }
    pool
}

#[test]
fn machine_code_and_interpreter_agree_bit_for_bit() {
    let mut random = ChaCha8Rng::seed_from_u64(8);
    for _ in 0..60 {
        let mut graph = Graph::default();
        let outputs = random_expressions(&mut random, &mut graph);
        let tape = Tape::new(&mut graph, &outputs);
        let code = MachineCode::compile(&tape).expect("this machine allows generated code");
        for _ in 0..20 {
            let mut number =
                || [0.0, 1.0, f64::NAN, random.random_range(-3.0..3.0)][random.random_range(0..12).min(3)];
            let (time, state, constants) = (number(), [number(), number()], [number()]);
            let mut slots = tape.blank_slots.clone();
            interpret(&tape.prelude, &mut slots, 0.0, &constants, &mut []);
            let (mut compiled, mut interpreted) = (vec![0.0; outputs.len()], vec![0.0; outputs.len()]);
            code.run(&slots, time, &state, &mut compiled);
            interpret(&tape.body, &mut slots, time, &state, &mut interpreted);
            for (a, b) in compiled.iter().zip(&interpreted) {
                assert!(a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()), "{a} against {b}");
            }
        }
    }
}

fn run(function: &Function, constants: &[f64], state: &[f64]) -> Vec<f64> {
    let mut evaluator = function.evaluator();
    let mut out = vec![f64::NAN; function.layout().length()];
    evaluator.load(constants);
    evaluator.run(0.0, state, &mut out);
    out
}

#[test]
fn small_powers_keep_their_values() {
    let system = system("x' = x^3 + x^-2 + x^0.5 + x^2.5");
    assert_eq!(run(system.plain().rates(), &[0.0], &[4.0]), [64.0 + 0.0625 + 2.0 + 32.0]);
}

/// In a ring x_i' = k_i·x_(i−1) − x_i², short rings are unrolled and long ones use the vector loops.
#[test]
fn sensitivity_rates_follow_the_chain_rule_before_and_after_compiling() {
    for count in [3, 40] {
        let equation =
            |index: usize| format!("x{index}' = k{index}*x{} - x{index}^2\n", (index + count - 1) % count);
        let system = system(&(0..count).map(equation).collect::<String>());
        let dynamics = system.dynamics(&(0..count).collect::<Vec<_>>());
        let layout = dynamics.layout();
        let constants: Vec<f64> = (0..2 * count).map(|index| 1.0 + index as f64).collect();
        let state: Vec<f64> = (0..layout.length()).map(|index| (index % 7) as f64).collect();
        let interpreted = run(dynamics.rates(), &constants, &state);
        for index in 0..count {
            let source = (index + count - 1) % count;
            for (column, entry) in layout.row(index).enumerate() {
                let direct = if column == index { state[source] } else { 0.0 };
                let through_states = constants[index] * state[layout.row(source).start + column]
                    - 2.0 * state[index] * state[entry];
                assert_eq!(interpreted[entry], direct + through_states);
            }
        }
        dynamics.rates().compile();
        assert_eq!(run(dynamics.rates(), &constants, &state), interpreted);
    }
}

#[test]
fn a_parameter_reaches_only_the_states_downstream() {
    let system = system("a' = -k*a\nb' = k*a - m*b");
    assert_eq!(system.dynamics(&[0, 1]).pattern.live, [[true, false], [true, true]]);
}

#[test]
fn the_reversed_system_mirrors_time() {
    let system = system("x' = x + exp(-t)");
    let mut rates = system.reversed().plain().rates().evaluator();
    let mut out = [0.0];
    rates.load(&[0.0]);
    rates.run(-2.0, &[1.0], &mut out);
    assert_eq!(out, [-(1.0 + (-2.0_f64).exp())]);
}
