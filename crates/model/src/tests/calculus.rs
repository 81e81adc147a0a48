//! The graph and its derivatives.

use super::model;
use crate::builtin::BUILTINS;
use crate::{Differentiator, Expr, Graph, Variable};

#[test]
fn the_graph_folds_and_shares() {
    let mut model =
        model("a' = x*y + 2*3\nb' = 6 - -(x*y)*1 + 0*a\nc' = (x*y + 6)^1 - (a - a)\nd' = if(1 < 2, --x, y)");
    let rates = model.rates();
    assert_eq!(rates[0], rates[2]);
    assert_eq!(rates[3], model.graph.variable(Variable::Parameter(0)));
    assert_eq!(model.graph.variables_in(&[rates[1]]), [Variable::Parameter(0), Variable::Parameter(1)]);
    for expr in model.graph.needed_by(&rates) {
        assert!(model.graph.node(expr).operands().all(|operand| operand < expr));
    }
    assert_eq!(model.graph.constant(-0.0), Expr::ZERO);
}

#[test]
fn substitution_happens_once() {
    let mut graph = Graph::default();
    let time = graph.variable(Variable::Time);
    let reversed = graph.negate(time);
    assert_eq!(graph.substitute(&[reversed, time], |_| Some(reversed)), [time, reversed]);
}

fn slope(expression: &str, by: usize, point: [f64; 2]) -> (f64, f64) {
    let mut model = model(&format!("x' = {expression}\ny' = 0"));
    let rate = model.states[0].rate;
    let derivative = Differentiator::default().derivative(&mut model.graph, rate, Variable::State(by));
    let at = |expr, shift: f64| {
        model.graph.evaluate(expr, |variable| match variable {
            Variable::State(state) => point[state] + if state == by { shift } else { 0.0 },
            _ => 1.0,
        })
    };
    (at(derivative, 0.0), (at(rate, 1e-6) - at(rate, -1e-6)) / 2e-6)
}

#[test]
fn derivatives_agree_with_finite_differences() {
    let calls = BUILTINS.iter().map(|(name, builtin)| match builtin.signature().split(',').count() {
        1 => format!("{name}(x*y)"),
        2 => format!("{name}(3*x*x, x + y)"),
        _ => format!("{name}(x > y, x*y, x/y)"),
    });
    let operators =
        ["x - y", "-x*y", "x/(x + y)", "x^y", "x^3", "y^-2", "2^x", "(x - 1)^2", "x^0.5*y", "(x*y)^(x + y)"];
    for expression in calls.chain(operators.map(String::from)) {
        for (by, point) in [(0, [0.3, 0.8]), (1, [0.3, 0.8]), (0, [0.9, 0.4]), (1, [0.9, 0.4])] {
            let (symbolic, numeric) = slope(&expression, by, point);
            assert!(
                (symbolic - numeric).abs() < 1e-7 * (1.0 + numeric.abs()),
                "{expression}: {symbolic}, {numeric}"
            );
        }
    }
}

#[test]
fn derivatives_stay_finite_where_a_state_is_zero() {
    for (expression, by, expected) in
        [("sqrt(x)", 0, 0.0), ("x^y", 1, 0.0), ("x^y", 0, 1.0), ("x^(2*y)", 0, 0.0)]
    {
        assert_eq!(slope(expression, by, [0.0, 1.0]).0, expected, "{expression}");
    }
}
