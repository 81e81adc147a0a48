//! Checks the Jacobian that a SimFit file supplies against the one that Phasefit derives.

use phasefit_base::number::listed_up_to;
use phasefit_model::{Differentiator, Expr, Model, Variable};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::expression::entry_name;

const TRIAL_POINTS: usize = 5;
const MAX_STATES: usize = 100;
const MAX_NAMED: usize = 4;

/// Returns a note on the entries that differ at random points, or `None` if all agree.
///
/// `model` holds the supplied entries as formulas. An entry that is not supplied is zero.
pub fn mismatch(mut model: Model) -> Option<String> {
    let size = model.states.len();
    if size > MAX_STATES {
        return Some("The file's Jacobian is not needed, and is too large to check.".into());
    }
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut point = || (0..=size + model.parameters.len()).map(|_| random.random_range(0.2..1.5)).collect();
    let points: [Vec<f64>; TRIAL_POINTS] = std::array::from_fn(|_| point());
    let mut differentiator = Differentiator::default();
    let mut wrong = Vec::new();
    for entry in 0..size * size {
        let (row, column, name) = (entry % size, entry / size, entry_name(entry + 1));
        let supplied = model
            .formulas
            .iter()
            .find(|formula| formula.name == name)
            .map_or(Expr::ZERO, |formula| formula.value);
        let derived =
            differentiator.derivative(&mut model.graph, model.states[row].rate, Variable::State(column));
        let differs = |point: &Vec<f64>| {
            let value_of = |variable| match variable {
                Variable::State(state) => point[1 + state],
                Variable::Parameter(parameter) => point[1 + size + parameter],
                Variable::Time | Variable::Input(_) => point[0],
            };
            let [a, b] = [supplied, derived].map(|expr| model.graph.evaluate(expr, value_of));
            (a - b).abs() > 1e-6 * (a.abs() + b.abs()) + 1e-12
        };
        if points.iter().any(differs) {
            wrong.push(format!("j({}), the derivative of f({}) by y({})", entry + 1, row + 1, column + 1));
        }
    }
    (!wrong.is_empty()).then(|| {
        format!(
            "The file's Jacobian does not match its equations in {}. Phasefit uses the one that it derives.",
            listed_up_to(MAX_NAMED, &wrong)
        )
    })
}
