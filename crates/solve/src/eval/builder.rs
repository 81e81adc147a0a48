//! Makes functions from expressions.

use phasefit_model::{Differentiator, Expr, Graph, Model, Variable};

use super::function::{Function, Pattern};

/// Between two of its rows an input is a line. After the parameters, the constants hold each input's value,
/// its slope, and the time of that value.
pub const INPUT_SLOTS: usize = 3;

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
