//! Which sensitivities can differ from 0. A parameter moves a state only through a chain of equations.

use phasefit_model::{Expr, Model, Variable};
use rustc_hash::FxHashMap;

use super::function::Pattern;

impl Pattern {
    /// The pattern of a model without past values.
    pub(super) fn reachable(model: &Model, parameters: &[usize]) -> Self {
        let mut causes: Vec<Vec<Expr>> = model.states.iter().map(|own| vec![own.rate, own.initial]).collect();
        for event in &model.events {
            for &(state, value) in &event.assignments {
                causes[state].push(value);
                causes[state].extend(event.trigger.expressions().iter().chain(event.options.expressions()));
            }
        }
        model.routes().iter().for_each(|route| causes[route.state].extend([route.amount, route.lag]));
        let of_states = causes.into_iter().enumerate().map(|(state, own)| (Variable::State(state), own));
        let settings =
            model.settlings.iter().flat_map(|own| &own.settings).map(|&(set, value)| (set, vec![value]));
        let mut moved: FxHashMap<Variable, Vec<Variable>> = FxHashMap::default();
        for (effect, roots) in of_states.chain(settings).filter(|_| !parameters.is_empty()) {
            model
                .graph
                .variables_in(&roots)
                .into_iter()
                .for_each(|cause| moved.entry(cause).or_default().push(effect));
        }
        let mut live = vec![vec![false; parameters.len()]; model.states.len()];
        for (column, &parameter) in parameters.iter().enumerate() {
            let mut settings = vec![Variable::Parameter(parameter)];
            let mut pending = settings.clone();
            while let Some(cause) = pending.pop() {
                for &effect in moved.get(&cause).into_iter().flatten() {
                    let is_new = match effect {
                        Variable::State(state) => !std::mem::replace(&mut live[state][column], true),
                        _ => (!settings.contains(&effect)).then(|| settings.push(effect)).is_some(),
                    };
                    pending.extend(is_new.then_some(effect));
                }
            }
        }
        Self { parameters: parameters.to_vec(), direct: Vec::new(), live }
    }

    /// The pattern in which every sensitivity counts.
    pub(super) fn full(states: usize, parameters: &[usize]) -> Self {
        Self {
            parameters: parameters.to_vec(),
            direct: Vec::new(),
            live: vec![vec![true; parameters.len()]; states],
        }
    }
}
