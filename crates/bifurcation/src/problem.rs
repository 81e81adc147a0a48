//! The model as continuation sees it: fixed values put in, and one state fewer for each conserved total.

use std::sync::Arc;

use phasefit_dynamics::{Conditions, Reduced, Total, conserved_totals};
use phasefit_model::{Differentiator, Expr, Graph, Node, Variable};
use phasefit_solve::eval::{Function, System};

use crate::diagram::{Request, Sample, Stability, Sweep};

/// The most states for which equilibria are followed. Each step finds all the eigenvalues.
pub const MAX_STATES: usize = 60;
/// A point this far outside a range, as a share of it, still counts as on its edge.
pub const EDGE: f64 = 1e-7;

/// Why there can be no diagram.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The model has more than this many states.
    TooManyStates(usize),
    /// Neither the rates nor a conserved total depend on the parameter with this label.
    NoEffect(String),
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::TooManyStates(most) => write!(formatter, "this diagram is limited to {most} states"),
            Self::NoEffect(name) => {
                write!(formatter, "the rates do not depend on {name}, so it moves no equilibrium or cycle")
            }
        }
    }
}

/// The functions here take the kept states, and then each varying parameter as a share of its range.
pub struct Problem<'a> {
    pub request: &'a Request,
    pub sweeps: Vec<Sweep>,
    pub totals: Vec<Total>,
    /// The model's index of each state that is kept.
    pub kept: Vec<usize>,
    /// The model of the kept states. Only the varying parameters are left in it.
    pub system: System,
    /// The rates, and then their slopes by each argument, row by row.
    pub slopes: Function,
    /// All the model's states.
    states: Function,
    /// For each kept state, whether its rate is 0 wherever it is 0, so that it never changes sign.
    pub keeps_sign: Vec<bool>,
    graph: Graph,
    rates: Vec<Expr>,
}

impl<'a> Problem<'a> {
    pub fn new(request: &'a Request, second: Option<Sweep>) -> Result<Self, Refusal> {
        let Request { model, conditions, region, .. } = request;
        if model.states.len() > MAX_STATES {
            return Err(Refusal::TooManyStates(MAX_STATES));
        }
        let sweeps: Vec<Sweep> = [request.sweep].into_iter().chain(second).collect();
        // A total must hold over the whole range.
        let trials = [0.137, 0.529, 0.871].map(|share| at_shares(conditions, &sweeps, &[share, 1.0 - share]));
        let totals = conserved_totals(model, &trials, region, &initial_values(request));
        let Reduced { mut model, kept, states } = Reduced::new(model, &totals);
        let is_varied = |index| sweeps.iter().any(|sweep| sweep.parameter == index);
        let mut fixed = |roots: &[Expr]| {
            model.graph.rewrite(roots, |graph, node| match node {
                Node::Variable(Variable::Parameter(index)) if !is_varied(index) => {
                    Some(graph.constant(conditions.parameters[index]))
                }
                Node::Variable(Variable::Input(input)) => {
                    Some(graph.constant(conditions.inputs.get(input).copied().unwrap_or(f64::NAN)))
                }
                Node::Variable(Variable::Time) => Some(graph.constant(conditions.time)),
                _ => None,
            })
        };
        let stated: Vec<Expr> = model.states.iter().map(|state| state.rate).collect();
        let (rates, states) = (fixed(&stated), fixed(&states));
        let mentioned = model.graph.variables_in(&[stated, states.clone()].concat());
        if let Some(idle) =
            sweeps.iter().find(|sweep| !mentioned.contains(&Variable::Parameter(sweep.parameter)))
        {
            return Err(Refusal::NoEffect(request.model.parameters[idle.parameter].label()));
        }
        for (state, &rate) in model.states.iter_mut().zip(&rates) {
            (state.rate, state.initial) = (rate, Expr::ZERO);
        }
        model.inputs.clear();

        let (count, mut graph) = (kept.len(), model.graph.clone());
        let values: Vec<Expr> = sweeps
            .iter()
            .zip(count..)
            .map(|(sweep, argument)| value_of(&mut graph, sweep, argument))
            .collect();
        let by_share = |variable| {
            let position = sweeps.iter().position(|sweep| variable == Variable::Parameter(sweep.parameter));
            position.map(|position| values[position])
        };
        let (rates, states) = (graph.substitute(&rates, by_share), graph.substitute(&states, by_share));
        let keeps_sign = (0..count).map(|state| {
            let at_zero = |variable| (variable == Variable::State(state)).then_some(Expr::ZERO);
            graph.substitute(&[rates[state]], at_zero)[0] == Expr::ZERO
        });
        let keeps_sign = keeps_sign.collect();
        let (mut outputs, mut calculus) = (rates.clone(), Differentiator::default());
        for &rate in &rates {
            let arguments = (0..count + sweeps.len()).map(Variable::State);
            outputs.extend(arguments.map(|by| calculus.derivative(&mut graph, rate, by)));
        }
        let system = System::new(Arc::new(model));
        let (slopes, states) =
            (system.function(graph.clone(), &outputs), system.function(graph.clone(), &states));
        Ok(Self { request, sweeps, totals, kept, system, slopes, states, keeps_sign, graph, rates })
    }

    pub fn count(&self) -> usize {
        self.kept.len()
    }

    pub fn ranges(&self) -> Vec<[f64; 2]> {
        self.kept.iter().map(|&state| self.request.region[state]).collect()
    }

    pub fn widths(&self) -> Vec<f64> {
        self.ranges().iter().map(|[low, high]| high - low).collect()
    }

    /// Returns the scale of each state: its range, or less if these equilibria fill little of that.
    pub fn sizes<'s>(&self, seeds: impl Iterator<Item = &'s Vec<f64>> + Clone) -> Vec<f64> {
        let size = |(state, width): (usize, f64)| {
            let largest = seeds.clone().fold(0.0, |largest: f64, seed| largest.max(seed[state].abs()));
            if largest > 1e-12 * width { width.min(3.0 * largest) } else { width }
        };
        self.widths().into_iter().enumerate().map(size).collect()
    }

    pub fn conditions_at(&self, share: f64) -> Conditions {
        at_shares(&self.request.conditions, &self.sweeps, &[share])
    }

    pub fn evaluator(&self, function: &Function) -> phasefit_solve::eval::Evaluator {
        let mut evaluator = function.evaluator();
        evaluator.load(&self.request.conditions.parameters);
        evaluator
    }

    /// Returns a function that gives all the model's states from the arguments.
    pub fn lifter(&self) -> impl FnMut(&[f64]) -> Vec<f64> + use<> {
        let mut evaluator = self.evaluator(&self.states);
        move |arguments| {
            let mut states = vec![0.0; evaluator.layout().values];
            evaluator.run(0.0, arguments, &mut states);
            states
        }
    }

    /// Returns the equilibrium at these arguments in the model's terms, with rounding about 0 removed.
    pub fn sample(&self, arguments: &[f64], stability: Stability) -> Sample {
        let mut state = self.lifter()(arguments);
        for (value, [low, high]) in state.iter_mut().zip(&self.request.region) {
            *value = without_residue(*value, high - low);
        }
        let extent = state.iter().map(|&value| [value; 2]).collect();
        Sample { parameter: self.value(0, arguments[self.count()]), state, extent, period: None, stability }
    }

    /// Returns the value of a varying parameter.
    pub fn value(&self, sweep: usize, share: f64) -> f64 {
        let sweep = &self.sweeps[sweep];
        let scale = if sweep.is_logarithmic() { 0.0 } else { 1e3 * (sweep.range[1] - sweep.range[0]) };
        without_residue(sweep.value_at(share), scale)
    }

    /// Returns the arguments of a sample's state.
    pub fn arguments(&self, sample: &Sample) -> Vec<f64> {
        let share = self.sweeps[0].share_of(sample.parameter);
        self.kept.iter().map(|&state| sample.state[state]).chain([share]).collect()
    }

    /// Returns the largest share of its range that a state covers in a cycle.
    pub fn size(&self, sample: &Sample) -> f64 {
        let states = sample.extent.iter().zip(&self.request.region);
        states.map(|([least, most], [low, high])| (most - least) / (high - low)).fold(0.0, f64::max)
    }

    /// Returns the first state that is outside its range by more than `slack` of it.
    pub fn state_outside(&self, extent: &[[f64; 2]], slack: f64) -> Option<usize> {
        extent.iter().zip(&self.request.region).position(|([least, most], [low, high])| {
            let slack = slack * (high - low);
            !(*least >= low - slack && *most <= high + slack)
        })
    }

    /// Returns the function whose further arguments are three directions `a`, `b` and `c`, and whose values are
    /// the rates' second derivatives along `a` and `b`, and then their third along all three.
    pub fn higher_derivatives(&self) -> Function {
        let (count, mut graph) = (self.count(), self.graph.clone());
        let first_direction = count + self.sweeps.len();
        // The inputs are gone, so their numbers are free to stand for the distances along the directions.
        let distances = [0, 1, 2].map(Variable::Input);
        let moved = (0..count).map(|state| {
            let start = graph.variable(Variable::State(state));
            distances.iter().enumerate().fold(start, |sum, (direction, &distance)| {
                let component = graph.variable(Variable::State(first_direction + direction * count + state));
                let distance = graph.variable(distance);
                let product = graph.multiply(distance, component);
                graph.add(sum, product)
            })
        });
        let moved: Vec<Expr> = moved.collect();
        let rates = graph.substitute(&self.rates, |variable| match variable {
            Variable::State(state) => moved.get(state).copied(),
            _ => None,
        });
        let mut calculus = Differentiator::default();
        let mut along = |of: &[Expr], by| -> Vec<Expr> {
            of.iter().map(|&expr| calculus.derivative(&mut graph, expr, by)).collect()
        };
        let first = along(&rates, distances[0]);
        let second = along(&first, distances[1]);
        let third = along(&second, distances[2]);
        let at_zero = |variable| matches!(variable, Variable::Input(_)).then_some(Expr::ZERO);
        let outputs = graph.substitute(&[second, third].concat(), at_zero);
        self.system.function(graph, &outputs)
    }
}

pub fn is_in_range(share: f64) -> bool {
    (-EDGE..=1.0 + EDGE).contains(&share)
}

/// Returns the initial value of each of the model's states.
pub fn initial_values(request: &Request) -> Vec<f64> {
    let Request { model, conditions, .. } = request;
    let value_of = |variable| match variable {
        Variable::Parameter(index) => conditions.parameters[index],
        Variable::Input(input) => conditions.inputs.get(input).copied().unwrap_or(f64::NAN),
        Variable::Time | Variable::State(_) => conditions.time,
    };
    model.states.iter().map(|state| model.graph.evaluate(state.initial, value_of)).collect()
}

fn without_residue(value: f64, scale: f64) -> f64 {
    if value.abs() < 1e-14 * scale { 0.0 } else { value }
}

fn at_shares(conditions: &Conditions, sweeps: &[Sweep], shares: &[f64]) -> Conditions {
    let mut moved = conditions.clone();
    for (sweep, &share) in sweeps.iter().zip(shares) {
        moved.parameters[sweep.parameter] = sweep.value_at(share);
    }
    moved
}

/// Returns [`Sweep::value_at`] as an expression of the argument with this index.
fn value_of(graph: &mut Graph, sweep: &Sweep, argument: usize) -> Expr {
    let ([low, high], share) = (sweep.range, graph.variable(Variable::State(argument)));
    let length = graph.constant(if sweep.is_logarithmic() { (high / low).ln() } else { high - low });
    let (low, way) = (graph.constant(low), graph.multiply(length, share));
    if sweep.is_logarithmic() {
        let ratio = graph.unary(phasefit_model::Unary::Exp, way);
        graph.multiply(low, ratio)
    } else {
        graph.add(low, way)
    }
}
