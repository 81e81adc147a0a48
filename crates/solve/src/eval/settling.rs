//! The equations that hold on the way to a steady state.

use std::sync::Arc;

use phasefit_model::{Expr, Model, Settling, Trigger, Variable};

use super::builder::Builder;
use super::dynamics::Dynamics;
use super::function::{Function, Pattern};

/// One of a model's steady states.
pub struct SettlingDynamics {
    /// The model meanwhile. Its inputs are constant, and a further one holds the time.
    pub dynamics: Arc<Dynamics>,
    /// Its time, and a value that is 0 if it is left out.
    pub when: Function,
    pub is_at_start: bool,
    pub time_runs: bool,
    /// All that the result depends on, besides the state that it starts from.
    pub variables: Vec<Variable>,
}

impl SettlingDynamics {
    pub(super) fn new(builder: &mut Builder, model: &Model, settling: &Settling, pattern: &Pattern) -> Self {
        let when = builder.without_inputs(&[settling.time.unwrap_or(Expr::ZERO), settling.condition]);
        let meanwhile = model_meanwhile(model, settling);
        let roots = [meanwhile.laws(), meanwhile.states.iter().map(|state| state.initial).collect()].concat();
        Self {
            dynamics: Arc::new(Dynamics::within(&meanwhile, &pattern.parameters, Some(pattern))),
            when: builder.plain(&when),
            is_at_start: settling.time.is_none(),
            time_runs: settling.time_runs,
            variables: meanwhile.graph.variables_in(&roots),
        }
    }
}

/// The model with its settings made, and without outputs, doses or scheduled events.
fn model_meanwhile(model: &Model, settling: &Settling) -> Model {
    let Model { mut graph, mut states, mut events, mut inputs, parameters, .. } = model.clone();
    let mut settings = settling.settings.clone();
    if !settling.time_runs {
        settings.push((Variable::Time, graph.variable(Variable::Input(inputs.len()))));
    }
    inputs.push("t".into());
    // A scheduled event keeps its place, so that the conditions of both models have the same numbers.
    for event in events.iter_mut().filter(|event| !matches!(event.trigger, Trigger::When(_))) {
        (event.trigger, event.assignments) = (Trigger::When(Expr::ZERO), Vec::new());
    }
    let mut roots: Vec<&mut Expr> =
        states.iter_mut().flat_map(|own| [&mut own.rate, &mut own.initial]).collect();
    for event in &mut events {
        roots.extend(event.assignments.iter_mut().map(|(_, value)| value));
        roots.extend(event.trigger.expressions_mut());
        roots.extend(event.options.delay.iter_mut().chain(&mut event.options.priority));
        event.options.fires_at_start &= settling.time.is_none();
    }
    let written: Vec<Expr> = roots.iter().map(|root| **root).collect();
    let set = graph.substitute(&written, |variable| Some(settings.iter().find(|own| own.0 == variable)?.1));
    roots.into_iter().zip(set).for_each(|(root, new)| *root = new);
    let constant_inputs = (0..inputs.len()).collect();
    Model { graph, states, events, inputs, constant_inputs, parameters, ..Model::default() }
}
