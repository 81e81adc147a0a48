//! A model together with the functions compiled from it. Dropping it frees their code.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use phasefit_model::{Differentiator, Expr, Graph, Model, Variable};

use super::dynamics::Dynamics;
use super::function::{Function, Pattern};

/// Between two of its rows an input is a line. After the parameters, the constants hold each input's value,
/// its slope, and the time of that value.
pub const INPUT_SLOTS: usize = 3;

/// How many sets of fitted parameters keep their compiled functions.
const REMEMBERED_DYNAMICS: usize = 4;

pub struct System {
    model: Arc<Model>,
    plain: OnceLock<Arc<Dynamics>>,
    with_sensitivities: Mutex<Vec<Arc<Dynamics>>>,
    reversed: OnceLock<Arc<System>>,
}

impl System {
    pub fn new(model: Arc<Model>) -> Self {
        Self {
            model,
            plain: OnceLock::new(),
            with_sensitivities: Mutex::default(),
            reversed: OnceLock::new(),
        }
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// The functions for a solve without sensitivities.
    pub fn plain(&self) -> &Arc<Dynamics> {
        self.plain.get_or_init(|| Arc::new(Dynamics::new(&self.model, &[])))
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
        let dynamics = Arc::new(Dynamics::new(&self.model, parameters));
        known.truncate(REMEMBERED_DYNAMICS - 1);
        known.insert(0, dynamics.clone());
        dynamics
    }

    /// The same states running backwards, without events: its time −t is this system's time t.
    pub fn reversed(&self) -> &Arc<System> {
        self.reversed.get_or_init(|| {
            let mut model = Model { events: Vec::new(), ..Model::clone(&self.model) };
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

    /// Any expressions of a copy of the model's graph, as a function without sensitivities.
    pub fn function(&self, graph: Graph, values: &[Expr]) -> Function {
        let mut builder = Builder::new(&self.model, graph);
        let values = builder.without_inputs(values);
        builder.plain(&values)
    }

    /// The model's series with these numbers, with the sensitivities that `dynamics` carries.
    pub fn series(&self, dynamics: &Dynamics, series: &[usize]) -> Function {
        let mut builder = Builder::new(&self.model, self.model.graph.clone());
        let values = builder.series(&self.model, series.iter().copied());
        builder.function(&values, &dynamics.pattern)
    }

    /// What [`super::Evaluator::load`] takes, with each input held at one value.
    pub fn constants(&self, parameters: &[f64], inputs: &[f64]) -> Vec<f64> {
        let held = |input| [inputs.get(input).copied().unwrap_or(f64::NAN), 0.0, 0.0];
        parameters.iter().copied().chain((0..self.model.inputs.len()).flat_map(held)).collect()
    }
}

impl std::fmt::Debug for System {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("System").field("model", &self.model).finish_non_exhaustive()
    }
}

/// Makes functions from one growing copy of a model's graph.
pub(super) struct Builder {
    pub graph: Graph,
    calculus: Differentiator,
    input_lines: Vec<Expr>,
    state_count: usize,
}

impl Builder {
    pub fn new(model: &Model, mut graph: Graph) -> Self {
        let time = graph.variable(Variable::Time);
        let line = |input| {
            let first = model.parameters.len() + INPUT_SLOTS * input;
            let [value, slope, since] =
                [0, 1, 2].map(|slot| graph.variable(Variable::Parameter(first + slot)));
            let elapsed = graph.subtract(time, since);
            let rise = graph.multiply(slope, elapsed);
            graph.add(value, rise)
        };
        let input_lines = (0..model.inputs.len()).map(line).collect();
        Self { graph, calculus: Differentiator::default(), input_lines, state_count: model.states.len() }
    }

    pub fn without_inputs(&mut self, values: &[Expr]) -> Vec<Expr> {
        self.graph.substitute(values, |variable| match variable {
            Variable::Input(input) => Some(self.input_lines[input]),
            _ => None,
        })
    }

    pub fn series(&mut self, model: &Model, series: impl Iterator<Item = usize>) -> Vec<Expr> {
        let value = |series: usize| match series.checked_sub(model.states.len()) {
            Some(formula) => model.formulas[formula].value,
            None => self.graph.variable(Variable::State(series)),
        };
        let values: Vec<Expr> = series.map(value).collect();
        self.without_inputs(&values)
    }

    pub fn derivative(&mut self, of: Expr, by: Variable) -> Expr {
        self.calculus.derivative(&mut self.graph, of, by)
    }

    /// The rate at which `of` changes along a solution.
    pub fn rate_of_change(&mut self, of: Expr, rates: &[Expr]) -> Expr {
        let mut total = self.derivative(of, Variable::Time);
        for state in self.states_in(of) {
            let slope = self.derivative(of, Variable::State(state));
            let product = self.graph.multiply(slope, rates[state]);
            total = self.graph.add(total, product);
        }
        total
    }

    pub fn states_in(&self, expr: Expr) -> Vec<usize> {
        let as_state = |variable| if let Variable::State(state) = variable { Some(state) } else { None };
        self.graph.variables_in(&[expr]).into_iter().filter_map(as_state).collect()
    }

    pub fn function(&mut self, values: &[Expr], pattern: &Pattern) -> Function {
        Function::new(&mut self.graph, &mut self.calculus, values, pattern)
    }

    pub fn plain(&mut self, values: &[Expr]) -> Function {
        self.function(values, &Pattern::plain(self.state_count))
    }
}
