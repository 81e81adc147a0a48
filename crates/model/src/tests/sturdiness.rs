//! Random text, and text at and past the limits.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::model;
use crate::edit::{apply, rename, start_values};
use crate::testing::{mutated, rates};
use crate::{Variable, capacity, highlight, parse};

const SAMPLES: [&str; 4] = [
    "E + 2 S <-> C : kf, kr \"Binding\"\nC -> n*P : rate v*C\nP ->\ncompartment V: E, S\nstart at steady state with v = 0\nwhen P > 1, after 2, priority 1: P = 0",
    "input u\nx'' = -k*x + f(x', u) [m]\nf(a, b) = a/b\nk ~ 1 in [0, inf] \"Stiffness\" [1/s²]\nx(0) = 2*pi\nx'(0) = x(0)",
    "d[A]/dt = −α [A] y # pasted\n\\frac{dy}{dt} = if(t < 1, g(t - 1), y(1 - y))\ng(t) = √t\nα log scale; y(start) = data",
    "x' = -x\nat 1, T: x += 1\nevery 2 from 0 to 8: x = 0\nwhen x > 4 and not t > 9: x = x/2;\nT per experiment",
];

#[test]
fn damaged_text_gets_a_sound_model_or_a_placed_message() {
    let mut random = ChaCha8Rng::seed_from_u64(11);
    let mut accepted = 0;
    for round in 0..4500 {
        let edits = random.random_range(0..5);
        let text = mutated(SAMPLES[round % SAMPLES.len()], edits, &mut random);
        let spans = highlight(&text);
        assert!(spans.windows(2).all(|pair| pair[0].0.end <= pair[1].0.start), "{text}");
        assert!(spans.iter().all(|(span, _)| text.get(span.range()).is_some()), "{text}");
        let diagnostics = match parse(&text) {
            Ok(model) => {
                accepted += 1;
                assert!(model.graph.variables_in(&model.rates()).iter().all(|variable| match *variable {
                    Variable::Time => true,
                    Variable::State(state) => state < model.states.len(),
                    Variable::Parameter(index) => index < model.parameters.len(),
                    Variable::Input(input) => input < model.inputs.len(),
                }));
                let started = apply(&text, &model, &start_values(&model, &vec![0.5; model.parameters.len()]));
                assert!(parse(&started).is_ok(), "{text}\n{started}");
                assert_eq!(rename(&text, &[]), text);
                model.warnings
            }
            Err(errors) => {
                assert!(!errors.is_empty());
                errors
            }
        };
        for found in diagnostics {
            assert!(found.line > 0 && found.column > 0 && text.get(found.span.range()).is_some(), "{text}");
            assert!(found.fix.is_none_or(|fix| text.get(fix.span.range()).is_some()), "{text}");
        }
    }
    assert!(accepted > 500);
}

/// Text with the fewest brackets that its meaning needs, its value where x is 0.7, and how tightly it binds.
fn random_expression(depth: usize, random: &mut ChaCha8Rng) -> (String, f64, u8) {
    if depth == 0 {
        let number = f64::from(random.random_range(1..9));
        return if random.random() { ("x".into(), 0.7, 4) } else { (number.to_string(), number, 4) };
    }
    let choice = random.random_range(0..7);
    let mut operand = |binding: u8| {
        let (text, value, own) = random_expression(random.random_range(0..depth), random);
        (if own < binding { format!("({text})") } else { text }, value)
    };
    let (sign, binding, [left, right], apply): (_, _, _, fn(f64, f64) -> f64) = match choice {
        0 => (" + ", 0, [0, 1], |a, b| a + b),
        1 => (" - ", 0, [0, 1], |a, b| a - b),
        2 => ("*", 1, [1, 2], |a, b| a * b),
        3 => ("/", 1, [1, 2], |a, b| a / b),
        4 => ("^", 3, [4, 2], f64::powf),
        5 => {
            let (text, value) = operand(2);
            return (format!("-{text}"), -value, 2);
        }
        _ => {
            let (text, value) = operand(0);
            return (format!("sin({text})"), value.sin(), 4);
        }
    };
    let (a, b) = (operand(left), operand(right));
    let value = if (a.1 + b.1).is_finite() { apply(a.1, b.1) } else { f64::NAN };
    (format!("{}{sign}{}", a.0, b.0), value, binding)
}

#[test]
fn random_expressions_mean_what_arithmetic_says() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for _ in 0..2000 {
        let (text, value, _) = random_expression(5, &mut random);
        if value.is_finite() {
            let found = rates(&format!("x' = {text}"), &[("x", 0.7)])[0];
            assert!((found - value).abs() <= 1e-9 * value.abs(), "{text}: {found} is not {value}");
        }
    }
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn large_models_are_accepted() {
    let chain = lines(capacity::STATES, |i| format!("x{i}' = k{i}*x{} - x{i}", i.saturating_sub(1)));
    assert_eq!(model(&chain).parameters.len(), 2 * capacity::STATES);
    let formulas = lines(10_000, |i| format!("g{i} = g{} + x", i + 1));
    assert_eq!(rates(&format!("x' = g0\n{formulas}"), &[]), [10_001.0]);
    assert_eq!(rates(&format!("x' = x{}", "+x".repeat(50_000)), &[]), [50_001.0]);
    let (open, close) = ("abs(".repeat(capacity::NESTING), ")".repeat(capacity::NESTING));
    assert_eq!(rates(&format!("x' = {open}x{close}"), &[]), [1.0]);
}

#[test]
fn past_the_limits_is_refused_by_name() {
    let doubling = lines(60, |i| format!("f{}(s) = f{i}(f{i}(s))", i + 1));
    let mut cases = vec![
        ("#".repeat(capacity::TEXT_BYTES + 1), "at most 1,000,000"),
        (lines(capacity::STATES + 1, |i| format!("x{i}' = 0")), "5,000 states"),
        (format!("x' = {}0", lines(capacity::PARAMETERS + 1, |i| format!("k{i} +"))), "20,000 parameters"),
        (format!("x' = 0\nat {}1: x = 0", "1, ".repeat(capacity::EVENTS)), "10,000 changes"),
        (format!("x{} = 0", "'".repeat(100)), "order 8"),
        (format!("x' = {}", "k".repeat(1000)), "100 characters"),
        (format!("x' = f60(x)\nf0(s) = sin(s)\n{doubling}"), "written out"),
    ];
    for opener in ["(", "-", "x^", "not ", "√", "exp(", "\\frac ", "k ["] {
        cases.push((format!("x' = {}", opener.repeat(20_000)), "nested more than 64"));
    }
    for (text, cause) in cases {
        let errors = parse(&text).unwrap_err();
        assert!(errors[0].cause.contains(cause), "{}", errors[0]);
    }
    assert_eq!(parse(&"x' = )\n".repeat(1000)).unwrap_err().len(), capacity::DIAGNOSTICS);
}
