//! Which unknowns set the pace of each hidden state, so that a start can make one of them slow.

use phasefit_model::{Model, Variable};

use crate::problem::Problem;

/// Rates that agree to this share are the same but for rounding.
const SAME_RATE: f64 = 1e-9;

/// Unknowns with exponents: scaling each by that power of a factor scales one state's rate by the factor.
pub(crate) type Pace = Vec<(usize, i32)>;

/// The pace of each state that is not measured, where its equation has one.
pub(crate) fn of_hidden_states(problem: &Problem) -> Vec<Pace> {
    let model = problem.model();
    let is_fitted = |variable: Variable| match variable {
        Variable::Parameter(index) if model.parameters[index].is_fitted() => Some(index),
        _ => None,
    };
    let pace = |state: usize| {
        let used: Vec<usize> =
            model.graph.variables_in(&[model.states[state].rate]).into_iter().filter_map(is_fitted).collect();
        // A factor of the whole rate, a time constant, or a coefficient in each term.
        let lone = used.iter().flat_map(|&parameter| [vec![(parameter, 1)], vec![(parameter, -1)]]);
        let mut candidates = lone.chain([used.iter().map(|&parameter| (parameter, 1)).collect()]);
        let found = candidates.find(|powers| doubles_rate(model, state, powers))?;
        let unknowns = problem.unknowns().iter().enumerate().filter_map(|(index, unknown)| {
            found
                .iter()
                .find(|(parameter, _)| *parameter == unknown.parameter)
                .map(|&(_, power)| (index, power))
        });
        Some(unknowns.collect())
    };
    (0..model.states.len())
        .filter(|state| !problem.design.observed.contains(state))
        .filter_map(pace)
        .collect()
}

/// Whether doubling these parameters, to these powers, doubles the rate at an arbitrary point.
fn doubles_rate(model: &Model, state: usize, powers: &[(usize, i32)]) -> bool {
    let arbitrary = |number: usize| 0.5 + (number as f64 + 2.0).ln().fract();
    let rate = |factor: f64| {
        model.graph.evaluate(model.states[state].rate, |variable| match variable {
            Variable::Parameter(index) => {
                let power = powers.iter().find(|(own, _)| *own == index).map_or(0, |&(_, power)| power);
                arbitrary(2 * index) * factor.powi(power)
            }
            Variable::State(index) | Variable::Input(index) => arbitrary(2 * index + 1),
            Variable::Time => 1.0,
        })
    };
    (rate(2.0) / rate(1.0) - 2.0).abs() < SAME_RATE
}
