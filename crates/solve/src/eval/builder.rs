//! Makes functions from expressions.

use phasefit_model::{Binary, Differentiator, Expr, Graph, Model, Node, Variable};
use rustc_hash::FxHashMap;

use super::function::{Function, Pattern};

/// Between two of its rows an input is a line. After the parameters, the constants hold each input's value,
/// its slope, and the time of that value.
pub const INPUT_SLOTS: usize = 3;

/// Makes functions from one growing copy of a model's graph.
pub(super) struct Builder {
    pub graph: Graph,
    calculus: Differentiator,
    input_lines: Vec<Expr>,
    /// The past values, which a solve holds as further states after the model's.
    pub delays: Vec<Expr>,
    pub state_count: usize,
}

impl Clone for Builder {
    fn clone(&self) -> Self {
        let (graph, input_lines) = (self.graph.clone(), self.input_lines.clone());
        Self {
            graph,
            calculus: Differentiator::default(),
            input_lines,
            delays: self.delays.clone(),
            state_count: self.state_count,
        }
    }
}

/// Whether `expr` depends on time or on a state.
pub(super) fn varies(graph: &Graph, expr: Expr) -> bool {
    graph.variables_in(&[expr]).iter().any(|variable| matches!(variable, Variable::Time | Variable::State(_)))
}

/// `roots` rebuilt from the leaves up. `replace` gets each original expression with its node on the new operands.
pub(super) fn rebuild(
    graph: &mut Graph,
    roots: &[Expr],
    mut replace: impl FnMut(&mut Graph, Expr, Node) -> Option<Expr>,
) -> Vec<Expr> {
    let mut new = FxHashMap::default();
    for expr in graph.needed_by(roots) {
        let node = match graph.node(expr) {
            Node::Unary(operator, a) => Node::Unary(operator, new[&a]),
            Node::Binary(operator, a, b) => Node::Binary(operator, new[&a], new[&b]),
            Node::Select(condition, a, b) => Node::Select(new[&condition], new[&a], new[&b]),
            leaf => leaf,
        };
        let rebuilt = replace(graph, expr, node).unwrap_or_else(|| match node {
            Node::Unary(operator, a) => graph.unary(operator, a),
            Node::Binary(operator, a, b) => graph.binary(operator, a, b),
            Node::Select(condition, a, b) => graph.select(condition, a, b),
            Node::Constant(_) | Node::Variable(_) => expr,
        });
        new.insert(expr, rebuilt);
    }
    roots.iter().map(|root| new[root]).collect()
}

impl Builder {
    /// The states themselves, from number `first` on. Numbers past the model's stand for further arguments.
    pub fn states_from(&mut self, first: usize, count: usize) -> Vec<Expr> {
        (first..first + count).map(|state| self.graph.variable(Variable::State(state))).collect()
    }

    pub fn new(model: &Model, mut graph: Graph) -> Self {
        let time = graph.variable(Variable::Time);
        let line = |input| {
            let first = model.parameters.len() + INPUT_SLOTS * input;
            let [value, slope, since] =
                [0, 1, 2].map(|slot| graph.variable(Variable::Parameter(first + slot)));
            if model.constant_inputs.contains(&input) {
                return value;
            }
            let elapsed = graph.subtract(time, since);
            let rise = graph.multiply(slope, elapsed);
            graph.add(value, rise)
        };
        let input_lines = (0..model.inputs.len()).map(line).collect();
        let delays = model.delays();
        let state_count = model.states.len() + delays.len();
        Self { graph, calculus: Differentiator::default(), input_lines, delays, state_count }
    }

    /// Replaces each input by its line, and each past value by the state that holds it.
    /// A past value that no state holds becomes the present one.
    pub fn without_inputs(&mut self, values: &[Expr]) -> Vec<Expr> {
        let first = self.state_count - self.delays.len();
        let values = rebuild(&mut self.graph, values, |graph, original, node| {
            let Node::Binary(Binary::Delayed, present, _) = node else { return None };
            let held = self.delays.binary_search(&original).ok();
            Some(held.map_or(present, |delay| graph.variable(Variable::State(first + delay))))
        });
        self.graph.substitute(&values, |variable| match variable {
            Variable::Input(input) => Some(self.input_lines[input]),
            _ => None,
        })
    }

    pub fn series(&mut self, model: &Model, series: impl Iterator<Item = usize>) -> Vec<Expr> {
        let value = |series: usize| match series.checked_sub(model.states.len()) {
            Some(_) if series >= model.series_count() => model.parts[series - model.series_count()],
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
