//! Hashes of a model's meaning, which comments, spacing and descriptions do not change. They are never saved.

use std::hash::{DefaultHasher, Hash, Hasher};

use phasefit_model::{Expr, Model, Node, Prior, Setting, Trigger};
use rustc_hash::FxHashMap;

/// Returns a hash that is equal for models that compile to the same code, whatever their values.
pub fn of_equations(model: &Model) -> u64 {
    let mut hasher = DefaultHasher::new();
    let mut roots: Vec<Expr> = model.states.iter().flat_map(|state| [state.rate, state.initial]).collect();
    roots.extend(model.formulas.iter().map(|formula| formula.value));
    for state in &model.states {
        state.history.is_some().hash(&mut hasher);
        roots.extend(state.history);
    }
    for event in &model.events {
        std::mem::discriminant(&event.trigger).hash(&mut hasher);
        if let Trigger::Every { from, to, .. } = event.trigger {
            (from.is_some(), to.is_some()).hash(&mut hasher);
        }
        roots.extend(event.trigger.expressions());
        event.options.with(event.options.delay.map(drop), event.options.priority.map(drop)).hash(&mut hasher);
        roots.extend(event.options.expressions());
        for &(state, value) in &event.assignments {
            state.hash(&mut hasher);
            roots.push(value);
        }
    }
    for settling in &model.settlings {
        (settling.time.is_some(), settling.time_runs).hash(&mut hasher);
        roots.extend(settling.time.into_iter().chain([settling.condition]));
        for &(variable, value) in &settling.settings {
            variable.hash(&mut hasher);
            roots.push(value);
        }
    }
    model.constant_inputs.hash(&mut hasher);
    model.dosing.as_ref().map(|dosing| &dosing.column).hash(&mut hasher);
    for route in model.routes() {
        route.state.hash(&mut hasher);
        roots.extend([route.amount, route.lag]);
    }
    for measure in &model.measures {
        (measure.series, measure.kind, measure.dependence, std::mem::discriminant(&measure.spread))
            .hash(&mut hasher);
    }
    let spreads = model.measures.iter().map(|measure| measure.formula());
    for reading in model.formulas.iter().map(|formula| formula.per_interval.as_ref()).chain(spreads) {
        reading.map(|reading| &reading.samples).hash(&mut hasher);
        roots.extend(reading.map(|reading| reading.value));
    }
    roots.extend(&model.parts);
    hash_expressions(model, &roots, &mut hasher);
    (model.states.len(), &model.inputs, model.start_time.map(f64::to_bits)).hash(&mut hasher);
    model.series_names().for_each(|name| name.hash(&mut hasher));
    model.parameters.iter().for_each(|parameter| parameter.label().hash(&mut hasher));
    hasher.finish()
}

/// Returns a hash that is equal for models that pose the same fitting problem, whatever their starts.
pub fn of_problem(model: &Model) -> u64 {
    let mut hasher = DefaultHasher::new();
    let bits = |prior: Prior| (prior.family, prior.is_of_log, prior.arguments.map(f64::to_bits));
    of_equations(model).hash(&mut hasher);
    for parameter in &model.parameters {
        std::mem::discriminant(&parameter.setting).hash(&mut hasher);
        match parameter.setting {
            Setting::Fixed(value) => value.to_bits().hash(&mut hasher),
            Setting::FromData => {}
            Setting::Fitted { .. } => {
                let limits = parameter.limits.map(|limits| [limits.lower, limits.upper].map(f64::to_bits));
                (limits, parameter.per_experiment, parameter.effect, parameter.log_scale).hash(&mut hasher);
                parameter.prior.map(bits).hash(&mut hasher);
            }
        }
    }
    model.noise_priors.iter().for_each(|own| (own.series, &own.name, bits(own.prior)).hash(&mut hasher));
    hasher.finish()
}

/// Hashes expressions by content, because editing a start value can shift the graph's node indices.
fn hash_expressions(model: &Model, roots: &[Expr], hasher: &mut DefaultHasher) {
    let mut hashes: FxHashMap<Expr, u64> = FxHashMap::default();
    for expr in model.graph.needed_by(roots) {
        let node = model.graph.node(expr);
        let mut own = DefaultHasher::new();
        std::mem::discriminant(&node).hash(&mut own);
        match node {
            Node::Constant(_) | Node::Variable(_) => node.hash(&mut own),
            Node::Unary(operator, _) => operator.hash(&mut own),
            Node::Binary(operator, ..) => operator.hash(&mut own),
            Node::Select(..) => {}
        }
        node.operands().for_each(|operand| hashes[&operand].hash(&mut own));
        hashes.insert(expr, own.finish());
    }
    roots.iter().for_each(|root| hashes[root].hash(hasher));
}
