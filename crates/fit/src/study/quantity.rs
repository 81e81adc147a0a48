//! A formula whose drift is followed: one that the user types, or the invariant of Lotka-Volterra.

use phasefit_base::number::{listed, rounded};
use phasefit_model as model;
use phasefit_model::{Differentiator, Expr, Graph, Model, Unary, Variable};

/// Multiples of the equilibrium at which a model must equal Lotka-Volterra.
const PROBES: [f64; 5] = [1.3e-4, 0.37, 1.9, 43.0, 2.9e5];
const ROUNDING: f64 = 1e-12;

/// A formula of the states that should stay constant.
#[derive(Clone, Debug)]
pub struct Quantity {
    /// Its name on axes and in headings.
    pub name: String,
    /// Its formula as text.
    pub formula: String,
    /// A copy of the model's graph.
    pub(super) graph: Graph,
    pub(super) value: Expr,
}

impl Quantity {
    /// Reads `typed`, an expression in the names of the model, perhaps after `NAME =`. `model` is `text`
    /// parsed.
    pub fn parse(text: &str, model: &Model, typed: &str) -> Result<Self, String> {
        let is_name = |text: &str| {
            text.trim().chars().all(|c| c.is_alphanumeric() || c == '_') && !text.trim().is_empty()
        };
        let (name, formula) = match typed.split_once('=') {
            Some((name, formula)) if is_name(name) && !formula.starts_with('=') => (name, formula),
            _ => (if is_name(typed) { typed } else { "Quantity" }, typed),
        };
        // The model language reads it as one more line, which leaves the model's own numbering alone.
        let mut unused = String::from("quantity");
        while text.contains(&unused) || typed.contains(&unused) {
            unused.push('q');
        }
        let extended = model::parse(&format!("{text}\n{unused} = {formula}\n")).map_err(|errors| {
            let cause = errors.first().map(model::Diagnostic::message).unwrap_or_default();
            format!("The formula has an error. {}", cause.replace(&unused, "the formula"))
        })?;
        let is_new =
            |name: &&str| *name != unused && model.parameters.iter().all(|known| known.name != *name);
        let unknown: Vec<&str> =
            extended.parameters.iter().map(|parameter| parameter.name.as_str()).filter(is_new).collect();
        if !unknown.is_empty() {
            return Err(format!("The formula uses {}, which the model does not have.", listed(&unknown)));
        }
        let shape = |model: &Model| {
            (model.states.len(), model.parameters.len(), model.inputs.len(), model.events.len())
        };
        match extended.formulas.iter().find(|formula| formula.name == unused) {
            Some(found) if shape(&extended) == shape(model) && found.per_interval.is_none() => {
                let (name, formula) = (name.trim().into(), formula.trim().into());
                Ok(Self { name, formula, value: found.value, graph: extended.graph })
            }
            _ => Err("Type one formula of the model's states, such as x^2 + y^2.".into()),
        }
    }

    /// V = δu − γ ln u + βv − α ln v, if at these `parameters` the model is u' = αu − βuv, v' = δuv − γv.
    /// It goes by what the rates compute, so neither the names nor the way they are written matter.
    pub fn lotka_volterra(model: &Model, parameters: &[f64]) -> Option<Self> {
        let is_forced = |variable: &Variable| matches!(variable, Variable::Time | Variable::Input(_));
        if model.states.len() != 2
            || model.has_memory()
            || model.graph.variables_in(&model.rates()).iter().any(is_forced)
        {
            return None;
        }
        let mut graph = model.graph.clone();
        let rates = [0, 1].map(|state| Rate::read(&mut graph, model.states[state].rate, state, parameters));
        let scale = |rate: &Rate| {
            Some((rate.growth / rate.coupling).abs()).filter(|&scale| scale > 0.0).unwrap_or(1.0)
        };
        let points = PROBES.iter().flat_map(|x| PROBES.map(|y| [x * scale(&rates[1]), y * scale(&rates[0])]));
        if !points.into_iter().all(|point| rates.iter().all(|rate| rate.holds_at(&graph, point, parameters)))
        {
            return None;
        }
        let [first, second] = &rates;
        let (prey, predator) =
            if first.coupling > 0.0 && second.coupling < 0.0 { (second, first) } else { (first, second) };
        let terms = [
            (predator.coupling, prey.state, false),
            (predator.growth, prey.state, true),
            (-prey.coupling, predator.state, false),
            (-prey.growth, predator.state, true),
        ];
        let (mut value, mut formula) = (Expr::ZERO, String::new());
        for (factor, state, is_log) in terms.into_iter().filter(|&(factor, ..)| factor != 0.0) {
            let (mut term, mut text) =
                (graph.variable(Variable::State(state)), model.states[state].name.clone());
            if is_log {
                (term, text) = (graph.unary(Unary::Ln, term), format!("ln({text})"));
            }
            let constant = graph.constant(factor);
            let product = graph.multiply(constant, term);
            value = graph.add(value, product);
            let size =
                if factor.abs() == 1.0 { String::new() } else { format!("{}*", rounded(factor.abs(), 6)) };
            formula += &format!(" {} {size}{text}", if factor < 0.0 { '-' } else { '+' });
        }
        Some(Self { name: "V".into(), formula: formula.trim_start_matches([' ', '+']).into(), graph, value })
    }

    /// The name and the formula, as in `V = u - ln(u) + v - 2*ln(v)`.
    pub fn definition(&self) -> String {
        if self.name == self.formula {
            self.name.clone()
        } else {
            format!("{} = {}", self.name, self.formula)
        }
    }
}

/// A rate read as `own·(growth + coupling·other)`, which it may not be.
struct Rate {
    expr: Expr,
    state: usize,
    growth: f64,
    coupling: f64,
}

impl Rate {
    fn read(graph: &mut Graph, expr: Expr, state: usize, parameters: &[f64]) -> Self {
        let mut calculus = Differentiator::default();
        let per_head = calculus.derivative(graph, expr, Variable::State(state));
        let coupling = calculus.derivative(graph, per_head, Variable::State(1 - state));
        let alone = [0, 1].map(|index| f64::from(index == state));
        let [growth, coupling] = [per_head, coupling].map(|slope| evaluate(graph, slope, alone, parameters));
        Self { expr, state, growth, coupling }
    }

    fn holds_at(&self, graph: &Graph, point: [f64; 2], parameters: &[f64]) -> bool {
        let (alone, met) = (self.growth * point[self.state], self.coupling * point[0] * point[1]);
        let miss = evaluate(graph, self.expr, point, parameters) - alone - met;
        self.coupling != 0.0 && miss.is_finite() && miss.abs() <= ROUNDING * (alone.abs() + met.abs())
    }
}

fn evaluate(graph: &Graph, expr: Expr, point: [f64; 2], parameters: &[f64]) -> f64 {
    graph.evaluate(expr, |variable| match variable {
        Variable::State(state) => point[state],
        Variable::Parameter(parameter) => parameters[parameter],
        Variable::Time | Variable::Input(_) => f64::NAN,
    })
}
