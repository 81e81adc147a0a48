//! Encloses the model's rates and their Jacobian over boxes of states, by interval arithmetic.

use nalgebra::{DMatrix, DVector};
use phasefit_model::{Binary, Differentiator, Expr, Graph, Model, Node, Variable};
use phasefit_solve::eval::{Interval, Regularity};

use crate::conditions::Conditions;

/// The relative uncertainty of a state, since a root may lie between two floating-point numbers.
const STATE_ROUNDING: f64 = 4.0 * f64::EPSILON;

pub struct Rates {
    rates: Vec<Expr>,
    /// The row, column and expression of each entry of the Jacobian that is not always 0.
    partials: Vec<(usize, usize, Expr)>,
    /// The operations that depend on the states, in order: those for the rates, then the Jacobian's.
    steps: [Vec<(Expr, Node)>; 2],
    values: Vec<Interval>,
}

/// An enclosure of the Jacobian over a box, in midpoint-radius form.
pub struct IntervalJacobian {
    pub middle: DMatrix<f64>,
    pub radius: DMatrix<f64>,
}

impl Rates {
    pub fn new(model: &Model, conditions: &Conditions) -> Self {
        let mut graph = model.graph.clone();
        let rates = with_known_exponents(&mut graph, &model.rates(), conditions);
        let mut differentiator = Differentiator::default();
        let mut partials = Vec::new();
        for (row, &rate) in rates.iter().enumerate() {
            for variable in graph.variables_in(&[rate]) {
                if let Variable::State(column) = variable {
                    partials.push((row, column, differentiator.derivative(&mut graph, rate, variable)));
                }
            }
        }
        let for_rates = graph.needed_by(&rates);
        let partial_exprs: Vec<Expr> = partials.iter().map(|&(.., partial)| partial).collect();
        let for_jacobian = graph.needed_beyond(&partial_exprs, |expr| for_rates.binary_search(&expr).is_ok());
        let mut values = vec![Interval::ZERO; graph.node_count()];
        let mut constants = vec![None; graph.node_count()];
        let steps = [for_rates, for_jacobian].map(|needed| {
            let mut steps = Vec::new();
            for expr in needed {
                let node = graph.node(expr);
                constants[expr.index()] = constant(&graph, expr, &constants, conditions);
                match constants[expr.index()] {
                    // An exponent such as n - 1 must stay a whole number.
                    Some(value) if node.operands().count() == 0 || (value.fract() == 0.0 && value != 0.0) => {
                        values[expr.index()] = Interval::point(value);
                    }
                    Some(_) => values[expr.index()] = enclose(node, &values, &[]),
                    None => steps.push((expr, node)),
                }
            }
            steps
        });
        Self { rates, partials, steps, values }
    }

    pub fn count(&self) -> usize {
        self.rates.len()
    }

    /// Estimates how many operations the rates and the Jacobian take.
    pub fn cost(&self) -> usize {
        self.steps.iter().map(Vec::len).sum()
    }

    fn run(&mut self, part: usize, states: &[Interval]) {
        for &(expr, node) in &self.steps[part] {
            self.values[expr.index()] = enclose(node, &self.values, states);
        }
    }

    /// Encloses each rate over a box of states.
    pub fn over(&mut self, states: &[Interval]) -> impl Iterator<Item = Interval> {
        self.run(0, states);
        self.rates.iter().map(|rate| self.values[rate.index()])
    }

    /// Returns false only if some rate cannot be 0 anywhere in the box.
    pub fn may_vanish(&mut self, states: &[Interval]) -> bool {
        if !self.over(states).all(|rate| rate.contains(0.0)) {
            return false;
        }
        // Across a pole a rate seems to take every value, but on each side of it the rate may keep one sign.
        let pole = self.steps[0].iter().find_map(|&(_, node)| match node {
            Node::Binary(Binary::Divide, _, divisor) => {
                Some((divisor, self.values[divisor.index()].sides_of_zero()?))
            }
            _ => None,
        });
        let Some((divisor, sides)) = pole else { return true };
        sides.into_iter().any(|side| {
            for &(expr, node) in &self.steps[0] {
                self.values[expr.index()] =
                    if expr == divisor { side } else { enclose(node, &self.values, states) };
            }
            self.rates.iter().all(|rate| self.values[rate.index()].contains(0.0))
        })
    }

    /// Encloses the rates at a point, so that the intervals' widths are their rounding errors.
    pub fn at(&mut self, state: &[f64]) -> Vec<Interval> {
        self.over(&state.iter().map(|&value| Interval::point(value)).collect::<Vec<_>>()).collect()
    }

    /// Encloses the rates as [`Self::at`] does, but also allows for the rounding of the state itself.
    pub fn near(&mut self, state: &[f64]) -> Vec<Interval> {
        self.over(&state.iter().map(|&x| Interval::around(x, STATE_ROUNDING * x.abs())).collect::<Vec<_>>())
            .collect()
    }

    /// Encloses the Jacobian over the box of the last evaluation, or returns `None` if it is not finite.
    pub fn jacobian(&mut self) -> Option<IntervalJacobian> {
        self.run(1, &[]);
        let blank = DMatrix::zeros(self.count(), self.count());
        let mut jacobian = IntervalJacobian { middle: blank.clone(), radius: blank };
        for &(row, column, expr) in &self.partials {
            let partial = Some(self.values[expr.index()]).filter(|partial| partial.is_finite())?;
            (jacobian.middle[(row, column)], jacobian.radius[(row, column)]) =
                (partial.middle(), partial.radius());
        }
        Some(jacobian)
    }

    /// Tells whether every rate is 0 to within rounding. This needs no tolerance, so units do not matter.
    pub fn vanish_at(&mut self, state: &[f64]) -> bool {
        let is_zero =
            |rate: &Interval| rate.contains(0.0) && rate.is_finite() && rate.regularity != Regularity::Broken;
        let near = self.near(state);
        near.iter().all(|rate| rate.contains(0.0))
            && near.iter().zip(self.at(state)).all(|(near, at)| is_zero(near) || is_zero(&at))
    }
}

pub fn middles(intervals: &[Interval]) -> DVector<f64> {
    DVector::from_iterator(intervals.len(), intervals.iter().map(|interval| interval.middle()))
}

pub fn radii(intervals: &[Interval]) -> DVector<f64> {
    DVector::from_iterator(intervals.len(), intervals.iter().map(|interval| interval.radius()))
}

impl IntervalJacobian {
    /// Returns the midpoint's inverse `Y`, and the defect: a bound on `|I - Y·J|` for every enclosed `J`.
    pub fn preconditioner(&self) -> Option<(DMatrix<f64>, DMatrix<f64>)> {
        let inverse = self.middle.clone().lu().try_inverse()?;
        let identity = DMatrix::identity(inverse.nrows(), inverse.nrows());
        let spread = &self.radius + self.middle.abs() * (4.0 * f64::EPSILON);
        let defect = (identity - &inverse * &self.middle).abs() + inverse.abs() * spread;
        defect.iter().all(|entry| entry.is_finite()).then_some((inverse, defect))
    }
}

/// Substitutes numbers for exponents made of parameters, so that the derivative of `x^n` has no false pole.
fn with_known_exponents(graph: &mut Graph, rates: &[Expr], conditions: &Conditions) -> Vec<Expr> {
    graph.rewrite(rates, |graph, node| {
        let Node::Binary(Binary::Power, base, exponent) = node else { return None };
        let value = graph.evaluate(exponent, |variable| match variable {
            Variable::Parameter(index) => conditions.parameters[index],
            _ => f64::NAN,
        });
        let is_known =
            graph.variables_in(&[exponent]).iter().all(|variable| matches!(variable, Variable::Parameter(_)));
        let exponent = is_known.then(|| graph.constant(value))?;
        Some(graph.binary(Binary::Power, base, exponent))
    })
}

/// Evaluates an expression from its operands' `known` values, or returns `None` if it depends on a state.
fn constant(graph: &Graph, expr: Expr, known: &[Option<f64>], conditions: &Conditions) -> Option<f64> {
    let of = |operand: Expr| known[operand.index()];
    match graph.node(expr) {
        Node::Constant(_) => graph.as_constant(expr),
        Node::Variable(Variable::State(_)) => None,
        Node::Variable(Variable::Time) => Some(conditions.time),
        Node::Variable(Variable::Parameter(index)) => Some(conditions.parameters[index]),
        Node::Variable(Variable::Input(index)) => {
            Some(conditions.inputs.get(index).copied().unwrap_or(f64::NAN))
        }
        Node::Unary(operator, a) => Some(operator.apply(of(a)?)),
        Node::Binary(operator, a, b) => Some(operator.apply(of(a)?, of(b)?)),
        Node::Select(condition, a, b) => Some([of(b)?, of(a)?][usize::from(of(condition)? != 0.0)]),
    }
}

fn enclose(node: Node, values: &[Interval], states: &[Interval]) -> Interval {
    let of = |operand: Expr| values[operand.index()];
    match node {
        Node::Variable(Variable::State(state)) => states[state],
        Node::Constant(_) | Node::Variable(_) => unreachable!("constants are loaded once"),
        Node::Unary(operator, a) => of(a).unary(operator),
        Node::Binary(Binary::Multiply, a, b) if a == b => of(a).binary(Binary::Power, Interval::point(2.0)),
        Node::Binary(operator, a, b) => of(a).binary(operator, of(b)),
        Node::Select(condition, a, b) => of(condition).select(of(a), of(b)),
    }
}
