//! Follows expressions along Phasefit's own solution, which shows where a script's solver needs help.

use phasefit_base::Signal;
use phasefit_model::{Expr, Graph, Node, Variable};

use super::Solved;

/// A state that grows by this factor magnifies an error that was small for its size into one that shows.
const REGROWTH: f64 = 1e6;
/// A trough counts as no deeper than this, since solvers square their tolerances.
const DEEPEST: f64 = 1e-100;

/// Returns the values of each of `roots` at every time of the solution.
pub fn follow(graph: &Graph, roots: &[Expr], solved: &Solved) -> Vec<Vec<f64>> {
    let order = graph.needed_by(roots);
    let mut values = vec![0.0; graph.node_count()];
    let mut courses = vec![Vec::new(); roots.len()];
    for (point, &time) in solved.curves.times.iter().enumerate() {
        for &expr in &order {
            let value = |operand: Expr| values[operand.index()];
            values[expr.index()] = match graph.node(expr) {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::Variable(Variable::Time) => time,
                Node::Variable(Variable::State(state)) => solved.curves.series[state][point],
                Node::Variable(Variable::Parameter(index)) => solved.parameters[index],
                Node::Variable(Variable::Input(index)) => {
                    solved.inputs.get(index).map_or(f64::NAN, |signal| measured(signal, time))
                }
                Node::Unary(operator, a) => operator.apply(value(a)),
                Node::Binary(operator, a, b) => operator.apply(value(a), value(b)),
                Node::Select(test, a, b) => value(if value(test) != 0.0 { a } else { b }),
            };
        }
        courses.iter_mut().zip(roots).for_each(|(course, root)| course.push(values[root.index()]));
    }
    courses
}

/// Returns the largest finite magnitude in `values`, or 0 if there is none.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().filter(|value| value.is_finite()).fold(0.0, |largest, value| value.abs().max(largest))
}

/// Returns the lowest value from which a series that is always positive grows back many times over.
pub fn deepest_trough(values: &[f64]) -> Option<f64> {
    values.iter().all(|&value| value > 0.0).then_some(())?;
    let mut later_peak = 0.0;
    let troughs = values.iter().rev().filter(|&&value| {
        later_peak = value.max(later_peak);
        later_peak > REGROWTH * value
    });
    troughs.copied().reduce(f64::min).map(|trough| trough.max(DEEPEST))
}

/// Reads an input, which is linear between its rows and constant beyond them.
fn measured(Signal { times, values }: &Signal, time: f64) -> f64 {
    match times.partition_point(|&knot| knot <= time) {
        0 => values.first().copied().unwrap_or(f64::NAN),
        next if next == times.len() => values[next - 1],
        next => {
            let share = (time - times[next - 1]) / (times[next] - times[next - 1]);
            values[next - 1] + share * (values[next] - values[next - 1])
        }
    }
}
