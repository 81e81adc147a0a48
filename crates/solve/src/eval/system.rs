//! A model together with the functions compiled from it. Dropping it frees their code.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use phasefit_model::{Expr, Graph, Model, Variable};

use super::builder::Builder;
use super::dynamics::Dynamics;
use super::function::{Function, Pattern};

/// How many sets of fitted parameters keep their compiled functions.
const REMEMBERED_DYNAMICS: usize = 4;

/// A model with its compiled functions, each made when first needed. Threads can share it.
pub struct System {
    model: Arc<Model>,
    plain: OnceLock<Arc<Dynamics>>,
    with_sensitivities: Mutex<Vec<Arc<Dynamics>>>,
    reversed: OnceLock<Arc<System>>,
}

impl System {
    /// Takes the model, and compiles nothing yet.
    pub fn new(model: Arc<Model>) -> Self {
        Self {
            model,
            plain: OnceLock::new(),
            with_sensitivities: Mutex::default(),
            reversed: OnceLock::new(),
        }
    }

    /// The model that the functions come from.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// The functions for a solve without sensitivities.
    pub fn plain(&self) -> &Arc<Dynamics> {
        self.plain.get_or_init(|| Arc::new(Dynamics::within(&self.model, &[], None)))
    }

    /// The functions for a solve with sensitivities to these parameters.
    pub fn dynamics(&self, parameters: &[usize]) -> Arc<Dynamics> {
        if parameters.is_empty() {
            return self.plain().clone();
        }
        let mut known = self.with_sensitivities.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(dynamics) = known.iter().find(|dynamics| dynamics.pattern.parameters == parameters) {
            return dynamics.clone();
        }
        let dynamics = Arc::new(Dynamics::within(&self.model, parameters, None));
        known.truncate(REMEMBERED_DYNAMICS - 1);
        known.insert(0, dynamics.clone());
        dynamics
    }

    /// The same states running backwards, without events: its time −t is this system's time t.
    pub fn reversed(&self) -> &Arc<System> {
        self.reversed.get_or_init(|| {
            let mut model = Model {
                events: Vec::new(),
                dosing: None,
                settlings: Vec::new(),
                ..Model::clone(&self.model)
            };
            let time = model.graph.variable(Variable::Time);
            let backwards = model.graph.negate(time);
            let mirror = |graph: &mut Graph, expr| {
                graph.substitute(&[expr], |v| (v == Variable::Time).then_some(backwards))[0]
            };
            for state in &mut model.states {
                let rate = mirror(&mut model.graph, state.rate);
                state.rate = model.graph.negate(rate);
            }
            for formula in &mut model.formulas {
                formula.value = mirror(&mut model.graph, formula.value);
            }
            Arc::new(Self::new(Arc::new(model)))
        })
    }

    /// Any expressions of a copy of the model's graph, as a function without sensitivities. It takes past values as
    /// present ones.
    pub fn function(&self, graph: Graph, values: &[Expr]) -> Function {
        let mut builder = Builder::new(&self.model, graph);
        builder.state_count -= std::mem::take(&mut builder.delays).len();
        let values = builder.without_inputs(values);
        builder.plain(&values)
    }

    /// The model's outputs with these numbers. Their sensitivities are those that `dynamics` carries, and then those
    /// to the `direct` parameters, which move no state.
    pub fn series(&self, dynamics: &Dynamics, series: &[usize], direct: &[usize]) -> Function {
        let mut builder = Builder::new(&self.model, self.model.graph.clone());
        let values = builder.series(&self.model, series.iter().copied());
        builder.output_function(&values, &Pattern { direct: direct.to_vec(), ..dynamics.pattern.clone() })
    }

    /// What [`super::Evaluator::load`] takes, with each input held at one value.
    pub fn constants(&self, parameters: &[f64], inputs: &[f64]) -> Vec<f64> {
        let held = |input| [inputs.get(input).copied().unwrap_or(f64::NAN), 0.0, 0.0];
        let infusions = self.model.routes().iter().map(|_| 0.0);
        parameters
            .iter()
            .copied()
            .chain((0..self.model.inputs.len()).flat_map(held))
            .chain(infusions)
            .collect()
    }
}

impl std::fmt::Debug for System {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("System").field("model", &self.model).finish_non_exhaustive()
    }
}
