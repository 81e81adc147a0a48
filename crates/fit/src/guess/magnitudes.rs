//! The natural size of each parameter, from the terms that it stands in.
//!
//! Every expression has a size, whose logarithm follows from those of its parts. Terms of a sum should be
//! alike, the argument of `exp` or `sin` near 1, and each term of a rate about its state's size over the
//! time scale. The sizes that best meet these constraints come from least squares, and its covariance says how
//! they may vary together. No unit and no name plays a part.

use nalgebra::{DMatrix, DVector};
use phasefit_model::{Binary, Expr, Model, Node, Role, Route, Trigger, Unary, Variable};

use crate::tuning::sizes::{self, Weights};

/// The sizes and times that the data show.
pub(crate) struct Evidence {
    /// For each of the model's series, its typical size if it is measured.
    pub series: Vec<Option<f64>>,
    pub inputs: Vec<f64>,
    /// The typical amount of a dose in the table.
    pub dose: f64,
    /// How long the measurements take to swing through their range.
    pub time_scale: f64,
    pub span: f64,
    /// The largest absolute time.
    pub latest: f64,
}

/// How a parameter enters the equations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// A magnitude, which is natural to change by factors.
    Size,
    /// A point in time.
    Time,
    /// The logarithm of a size, to a base with this natural logarithm.
    Logarithm(f64),
}

/// A log-normal distribution over the sizes.
pub(crate) struct Magnitudes {
    pub kinds: Vec<Kind>,
    /// The logarithm of each parameter's size, then of each state's, then the stretch of the time scale.
    pub centre: DVector<f64>,
    /// The lower Cholesky factor of their precision.
    pub precision_factor: DMatrix<f64>,
}

impl Magnitudes {
    pub fn infer(model: &Model, evidence: &Evidence) -> Self {
        let count = model.parameters.len() + model.states.len() + 1;
        let mut centre = DVector::zeros(count);
        let mut kinds = vec![Kind::Size; model.parameters.len()];
        let mut precision = DMatrix::zeros(count, count);
        let rounds = if count > sizes::LARGE_MODEL { sizes::ROUNDS_WHEN_LARGE } else { sizes::ROUNDS };
        for round in 0..rounds {
            let mut analysis = Analysis {
                model,
                evidence,
                at: &centre,
                kinds: &mut kinds,
                sizes: Vec::new(),
                constraints: Vec::new(),
            };
            analysis.gather_constraints();
            precision = DMatrix::from_diagonal_element(count, count, 1e-9);
            let mut gradient = DVector::zeros(count);
            for SoftConstraint { residual, weights: Weights { above, below } } in analysis.constraints {
                // The first round knows no sizes yet, so it cannot tell which side of a target it is on.
                let weight = if round > 0 && residual.value < -1.0 {
                    below.max(above / residual.value.abs()).min(above)
                } else {
                    above
                };
                for &(row, a) in &residual.slopes {
                    gradient[row] -= weight * weight * a * residual.value;
                    residual
                        .slopes
                        .iter()
                        .for_each(|&(column, b)| precision[(row, column)] += weight * weight * a * b);
                }
            }
            if let Some(factors) = precision.clone().cholesky() {
                centre += factors.solve(&gradient)
                    * if round < sizes::UNDAMPED_ROUNDS { 1.0 } else { sizes::DAMPING };
            }
        }
        centre.apply(|log| *log = if log.is_finite() { log.clamp(-300.0, 300.0) } else { 0.0 });
        let identity = DMatrix::identity(count, count);
        let precision_factor = (precision + &identity * sizes::MIN_PRECISION)
            .cholesky()
            .map_or(identity, |factors| factors.unpack());
        Self { kinds, centre, precision_factor }
    }
}

/// The logarithm of a size, and its slopes by the unknown logarithms.
#[derive(Clone, Default)]
struct LogSize {
    value: f64,
    slopes: Vec<(usize, f64)>,
}

impl LogSize {
    /// The size of a number, or `None` for 0.
    fn of(number: f64) -> Option<Self> {
        Some(Self { value: number.abs().ln(), slopes: Vec::new() }).filter(|size| size.value.is_finite())
    }

    /// The size of self^own · other^others.
    fn blend(&self, own: f64, other: &Self, others: f64) -> Self {
        let mut slopes: Vec<(usize, f64)> =
            self.slopes.iter().map(|&(index, slope)| (index, own * slope)).collect();
        for &(index, slope) in &other.slopes {
            match slopes.iter_mut().find(|known| known.0 == index) {
                Some(known) => known.1 += others * slope,
                None => slopes.push((index, others * slope)),
            }
        }
        Self { value: own * self.value + others * other.value, slopes }
    }

    fn power(&self, exponent: f64) -> Self {
        self.blend(exponent, &Self::default(), 0.0)
    }
}

/// One row of the least squares: a size should be near a target.
struct SoftConstraint {
    /// The logarithm of the size over its target.
    residual: LogSize,
    weights: Weights,
}

/// One pass over the equations, which collects the constraints linearised at the present sizes.
struct Analysis<'a> {
    model: &'a Model,
    evidence: &'a Evidence,
    at: &'a DVector<f64>,
    kinds: &'a mut [Kind],
    /// The size of each expression, by its index.
    sizes: Vec<Option<LogSize>>,
    constraints: Vec<SoftConstraint>,
}

impl Analysis<'_> {
    fn unknown(&self, index: usize) -> LogSize {
        LogSize { value: self.at[index], slopes: vec![(index, 1.0)] }
    }

    /// A time that stretches with the time scale.
    fn duration(&self, length: f64) -> Option<LogSize> {
        Some(LogSize::of(length)?.blend(1.0, &self.unknown(self.at.len() - 1), 1.0))
    }

    fn state(&self, state: usize) -> LogSize {
        self.evidence.series[state]
            .and_then(LogSize::of)
            .unwrap_or_else(|| self.unknown(self.model.parameters.len() + state))
    }

    fn size(&self, expr: Expr) -> Option<LogSize> {
        self.sizes[expr.index()].clone()
    }

    /// Asks for `size` to be near `target`, where both have a size.
    fn constrain(&mut self, size: Option<LogSize>, target: Option<LogSize>, weights: Weights) {
        if let (Some(size), Some(target)) = (size, target) {
            self.constraints.push(SoftConstraint { residual: size.blend(1.0, &target, -1.0), weights });
        }
    }

    fn gather_constraints(&mut self) {
        let (model, evidence) = (self.model, self.evidence);
        let measured_formulas = model.formulas.iter().zip(&evidence.series[model.states.len()..]);
        let measured_formulas: Vec<(Expr, f64)> =
            measured_formulas.filter_map(|(formula, size)| Some((formula.value, (*size)?))).collect();
        let mut roots: Vec<Expr> =
            model.states.iter().flat_map(|state| [state.rate, state.initial]).collect();
        roots.extend(model.states.iter().filter_map(|state| state.history));
        roots.extend(measured_formulas.iter().map(|formula| formula.0));
        for event in &model.events {
            roots.extend(event.assignments.iter().map(|assignment| assignment.1));
            roots.extend(event.trigger.expressions());
        }
        self.sizes = vec![None; model.graph.node_count()];
        for expr in model.graph.needed_by(&roots) {
            self.sizes[expr.index()] = self.size_of_node(model.graph.node(expr));
        }

        for (index, state) in model.states.iter().enumerate() {
            let pace =
                self.duration(evidence.time_scale).map(|time| self.state(index).blend(1.0, &time, -1.0));
            self.terms(state.rate)
                .into_iter()
                .for_each(|term| self.constrain(self.size(term), pace.clone(), sizes::RATE_TERM));
            self.constrain(self.size(state.initial), Some(self.state(index)), sizes::INITIAL_VALUE);
            self.constrain(
                state.history.and_then(|own| self.size(own)),
                Some(self.state(index)),
                sizes::INITIAL_VALUE,
            );
        }
        for (formula, size) in measured_formulas {
            self.terms(formula)
                .into_iter()
                .for_each(|term| self.constrain(self.size(term), LogSize::of(size), sizes::MEASURED_TERM));
        }
        for event in &model.events {
            event.assignments.iter().for_each(|&(state, value)| {
                self.constrain(self.size(value), Some(self.state(state)), sizes::ASSIGNMENT)
            });
            match event.trigger {
                Trigger::At(time) => self.note_time(time),
                Trigger::Every { period, from, to } => {
                    self.constrain(self.size(period), self.duration(evidence.time_scale), sizes::TIME);
                    from.into_iter().chain(to).for_each(|time| self.note_time(time));
                }
                Trigger::When(_) => {}
            }
        }
        self.gather_doses();
        self.gather_priors();
    }

    fn gather_doses(&mut self) {
        let (model, time_scale) = (self.model, self.evidence.time_scale);
        for route in model.routes() {
            for expr in model.graph.needed_by(&[route.amount, route.lag]) {
                let node = model.graph.node(expr);
                self.sizes[expr.index()] = if node == Node::Variable(Route::AMOUNT) {
                    LogSize::of(self.evidence.dose)
                } else {
                    self.size_of_node(node)
                };
            }
            self.constrain(self.size(route.amount), Some(self.state(route.state)), sizes::ASSIGNMENT);
            self.constrain(self.size(route.amount), LogSize::of(self.evidence.dose), sizes::ASSIGNMENT);
            self.constrain(self.size(route.lag), self.duration(sizes::USUAL_LAG * time_scale), sizes::TIME);
        }
    }

    fn gather_priors(&mut self) {
        let model = self.model;
        self.constrain(Some(self.unknown(self.at.len() - 1)), LogSize::of(1.0), sizes::TIME_SCALE);
        let measured: Vec<f64> =
            self.evidence.series.iter().flatten().filter(|&&size| size > 0.0).map(|size| size.ln()).collect();
        let usual = (measured.iter().sum::<f64>() / measured.len().max(1) as f64).exp();
        for state in 0..model.states.len() {
            self.constrain(
                Some(self.unknown(model.parameters.len() + state)),
                LogSize::of(usual),
                sizes::HIDDEN_STATE,
            );
        }
        for (index, parameter) in model.parameters.iter().enumerate() {
            let own = Some(self.unknown(index));
            self.constrain(own.clone(), LogSize::of(1.0), sizes::UNIT_SIZE);
            if self.kinds[index] == Kind::Size {
                self.constrain(
                    own.clone(),
                    parameter.stated_value().and_then(LogSize::of),
                    sizes::STATED_START,
                );
                let reach = parameter.limits.map(|limits| limits.lower.abs().max(limits.upper.abs()) / 2.0);
                self.constrain(own, reach.and_then(LogSize::of), sizes::STATED_LIMIT);
            }
        }
    }

    /// The parts of a sum.
    fn terms(&self, sum: Expr) -> Vec<Expr> {
        let (mut terms, mut pending) = (Vec::new(), vec![sum]);
        // Shared subexpressions can spell out a sum of astronomical length.
        while let Some(expr) = pending.pop().filter(|_| terms.len() < 1000) {
            match self.model.graph.node(expr) {
                Node::Binary(Binary::Add | Binary::Subtract, a, b) => pending.extend([a, b]),
                Node::Unary(Unary::Negate, a) => pending.push(a),
                _ => terms.push(expr),
            }
        }
        terms
    }

    fn as_fitted(&self, expr: Expr) -> Option<usize> {
        match self.model.graph.node(expr) {
            Node::Variable(Variable::Parameter(index)) if self.model.parameters[index].is_fitted() => {
                Some(index)
            }
            _ => None,
        }
    }

    fn fixed_value(&self, expr: Expr) -> Option<f64> {
        match self.model.graph.node(expr) {
            Node::Variable(Variable::Parameter(index)) if self.as_fitted(expr).is_none() => {
                self.model.parameters[index].stated_value()
            }
            _ => self.model.graph.as_constant(expr),
        }
    }

    fn note_time(&mut self, time: Expr) {
        self.constrain(self.size(time), LogSize::of(self.evidence.latest / 2.0), sizes::TIME);
        if let Some(parameter) = self.as_fitted(time) {
            self.kinds[parameter] = Kind::Time;
        }
    }

    fn size_of_node(&mut self, node: Node) -> Option<LogSize> {
        let one = LogSize::of(1.0);
        match node {
            Node::Constant(bits) => LogSize::of(f64::from_bits(bits)),
            Node::Variable(Variable::Time) => {
                self.duration(self.evidence.latest * self.evidence.time_scale / self.evidence.span)
            }
            Node::Variable(Variable::State(state)) => Some(self.state(state)),
            Node::Variable(Variable::Input(input)) => LogSize::of(*self.evidence.inputs.get(input)?),
            Node::Variable(Variable::Parameter(index)) => match &self.model.parameters[index] {
                parameter if !parameter.is_fitted() => LogSize::of(parameter.stated_value()?),
                parameter if self.kinds[index] == Kind::Size || parameter.role != Role::Coefficient => {
                    Some(self.unknown(index))
                }
                _ if self.kinds[index] == Kind::Time => LogSize::of(self.evidence.latest / 2.0),
                _ => one,
            },
            Node::Unary(Unary::Negate | Unary::Abs | Unary::Floor, a) => self.size(a),
            Node::Unary(Unary::Sqrt, a) => Some(self.size(a)?.power(0.5)),
            Node::Unary(Unary::Not | Unary::Sign, _) | Node::Binary(Binary::And | Binary::Or, ..) => one,
            Node::Unary(Unary::Exp, a) => self.exponential(1.0, a),
            Node::Unary(operator, a) => {
                let is_logarithm = matches!(operator, Unary::Ln | Unary::Log10);
                let target =
                    if matches!(operator, Unary::Sin | Unary::Cos) { sizes::USUAL_ANGLE } else { 1.0 };
                self.constrain(
                    self.size(a),
                    LogSize::of(target),
                    if is_logarithm { sizes::LOGARITHM } else { sizes::ARGUMENT },
                );
                one
            }
            Node::Binary(Binary::Delayed, present, lag) => {
                self.constrain(self.size(lag), self.duration(self.evidence.time_scale), sizes::DELAY);
                self.size(present)
            }
            Node::Binary(Binary::Multiply, a, b) => Some(self.size(a)?.blend(1.0, &self.size(b)?, 1.0)),
            Node::Binary(Binary::Divide, a, b) => Some(self.size(a)?.blend(1.0, &self.size(b)?, -1.0)),
            Node::Binary(Binary::Power, a, b) => match (self.fixed_value(a), self.fixed_value(b)) {
                (_, Some(exponent)) => Some(self.size(a)?.power(exponent)),
                (Some(base), _) if base > 1.0 => self.exponential(base.ln(), b),
                _ => {
                    self.constrain(self.size(b), LogSize::of(sizes::USUAL_EXPONENT), sizes::EXPONENT);
                    let is_negated = matches!(self.model.graph.node(b), Node::Unary(Unary::Negate, _));
                    Some(self.size(a)?.power(if is_negated { -1.0 } else { 1.0 }))
                }
            },
            Node::Binary(operator, a, b) => {
                let size = self.size_of_sum(operator, a, b);
                if matches!(operator, Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::Atan2) {
                    one
                } else {
                    size
                }
            }
            Node::Select(_, a, b) => self.size_of_sum(Binary::Add, a, b),
        }
    }

    /// The size of exp(log_base·exponent). A lone parameter there is the logarithm of whatever size the term needs.
    fn exponential(&mut self, log_base: f64, exponent: Expr) -> Option<LogSize> {
        let (inner, sign) = match self.model.graph.node(exponent) {
            Node::Unary(Unary::Negate, inner) => (inner, -1.0),
            _ => (exponent, 1.0),
        };
        if let Some(parameter) = self.as_fitted(inner) {
            self.kinds[parameter] = Kind::Logarithm(log_base);
            return Some(self.unknown(parameter).power(sign));
        }
        if let Some(value) = self.fixed_value(inner) {
            return Some(LogSize { value: sign * log_base * value, slopes: Vec::new() });
        }
        self.constrain(
            self.size(exponent),
            LogSize::of(sizes::USUAL_EXP_ARGUMENT / log_base),
            sizes::ARGUMENT,
        );
        LogSize::of(sizes::USUAL_EXP_VALUE)
    }

    /// Two things that are added or compared should be alike. Together they are as large as the larger.
    fn size_of_sum(&mut self, operator: Binary, a: Expr, b: Expr) -> Option<LogSize> {
        let is_time = |expr| self.model.graph.node(expr) == Node::Variable(Variable::Time);
        if operator != Binary::Add && (is_time(a) || is_time(b)) {
            self.note_time(if is_time(a) { b } else { a });
            return self.duration(self.evidence.time_scale / 2.0);
        }
        let (Some(a), Some(b)) = (self.size(a), self.size(b)) else { return self.size(a).or(self.size(b)) };
        self.constrain(Some(a.clone()), Some(b.clone()), sizes::SUMMANDS);
        let share = 1.0 / (1.0 + (b.value - a.value).exp());
        Some(a.blend(share, &b, 1.0 - share))
    }
}
