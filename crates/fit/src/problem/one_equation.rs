//! One equation at a time: the other states become inputs, read from their measurements.

use std::sync::Arc;

use phasefit_base::number::listed;
use phasefit_base::{Experiment, Series, Signal};
use phasefit_model::{Expr, Model, Setting, Variable};
use phasefit_solve::eval::System;

use crate::guess::typical_values;

/// The system and data for the equation of the state `name`. States, formulas and parameters keep their
/// numbers, and what the equation does not use is fixed.
pub(crate) fn reduce(
    full: &Model,
    experiments: &[Experiment],
    name: &str,
) -> Result<(Arc<System>, Arc<[Experiment]>), String> {
    let names: Vec<&str> = full.states.iter().map(|state| state.name.as_str()).collect();
    let kept = names
        .iter()
        .position(|state| *state == name)
        .ok_or_else(|| format!("{name} is not a state; the states are {}", listed(&names)))?;
    if !full.delays().is_empty() || full.dosing.is_some() || !full.settlings.is_empty() {
        return Err("one equation of a model with delays, a steady state or doses from a table cannot be fitted alone".into());
    }
    let mut model = full.clone();
    model.events.iter_mut().for_each(|event| event.assignments.retain(|&(state, _)| state == kept));
    model.events.retain(|event| !event.assignments.is_empty());
    for (_, state) in model.states.iter_mut().enumerate().filter(|&(index, _)| index != kept) {
        (state.rate, state.initial) = (Expr::ZERO, Expr::ZERO);
    }
    let undefined = model.graph.constant(f64::NAN);
    model.formulas.iter_mut().for_each(|formula| (formula.value, formula.per_interval) = (undefined, None));
    model.measures.retain(|measure| measure.series == kept);
    let samples =
        model.measures.iter().filter_map(|measure| measure.formula()).flat_map(|formula| &formula.samples);
    let needed: Vec<usize> = samples.map(|sample| sample.output - full.series_count()).collect();

    let Model { graph, states, events, inputs, parameters, parts, .. } = &mut model;
    let state = &mut states[kept];
    let mut roots = vec![&mut state.rate, &mut state.initial];
    for (index, part) in parts.iter_mut().enumerate() {
        if needed.contains(&index) { roots.push(part) } else { *part = undefined }
    }
    for event in events {
        roots.extend(event.assignments.iter_mut().map(|(_, value)| value));
        roots.extend(event.trigger.expressions_mut());
        roots.extend(event.options.delay.iter_mut().chain(&mut event.options.priority));
    }
    let used = graph.variables_in(&roots.iter().map(|root| **root).collect::<Vec<_>>());
    let drivers: Vec<usize> =
        (0..names.len()).filter(|&other| other != kept && used.contains(&Variable::State(other))).collect();
    for &driver in &drivers {
        let input = graph.variable(Variable::Input(inputs.len()));
        inputs.push(names[driver].into());
        for root in &mut roots {
            **root = graph
                .substitute(&[**root], |variable| (variable == Variable::State(driver)).then_some(input))[0];
        }
    }
    let values = typical_values(full, experiments.first());
    for (index, parameter) in
        parameters.iter_mut().enumerate().filter(|(index, _)| !used.contains(&Variable::Parameter(*index)))
    {
        parameter.setting = Setting::Fixed(values[index]);
    }

    let reduced = |experiment: &Experiment| {
        let measured = |state: usize| {
            experiment.series_of(state).ok_or_else(|| {
                format!("fitting {name}'s equation alone needs measurements of {}", names[state])
            })
        };
        let mut inputs = experiment.inputs.clone();
        for &driver in &drivers {
            inputs.push(mean_signal(measured(driver)?));
        }
        Ok(Experiment {
            name: experiment.name.clone(),
            series: vec![measured(kept)?.clone()],
            inputs,
            doses: Vec::new(),
        })
    };
    Ok((
        Arc::new(System::new(Arc::new(model))),
        experiments.iter().map(reduced).collect::<Result<_, String>>()?,
    ))
}

fn mean_signal(series: &Series) -> Signal {
    let mut signal = Signal::default();
    let mut values = series.values.iter();
    for replicates in series.times.chunk_by(|a, b| a == b) {
        signal.times.push(replicates[0]);
        signal.values.push(values.by_ref().take(replicates.len()).sum::<f64>() / replicates.len() as f64);
    }
    signal
}
