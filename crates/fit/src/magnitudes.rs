//! The natural size of each parameter, from the terms that it stands in.
//!
//! Every expression has a size, whose logarithm follows from those of its parts. Terms of a sum should be
//! alike, the argument of `exp` or `sin` near 1, and each term of a rate about its state's size over the
//! time scale. The sizes that best meet these wishes come from least squares, and its covariance says how
//! they may vary together. No unit and no name plays a part.

use nalgebra::{DMatrix, DVector};
use phasefit_model::{Binary, Expr, Model, Node, Role, Trigger, Unary, Variable};

/// What the data say.
pub(super) struct Evidence {
    /// For each of the model's series, its typical size if it is measured.
    pub series: Vec<Option<f64>>,
    pub inputs: Vec<f64>,
    /// How long the measurements take to swing through their range.
    pub time_scale: f64,
    pub span: f64,
    /// The largest absolute time.
    pub latest: f64,
}

/// How a parameter enters the equations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Size,
    /// A point in time.
    Moment,
    /// The logarithm of a size, to a base with this natural logarithm.
    Logarithm(f64),
}

pub(super) struct Magnitudes {
    pub kinds: Vec<Kind>,
    /// The logarithm of each parameter's size, then of each state's, then the stretch of the time scale.
    pub centre: DVector<f64>,
    /// The lower Cholesky factor of their precision.
    pub precision_factor: DMatrix<f64>,
}

/// Keeps sizes that nothing determines from varying by more than a few decades.
const LEAST_PRECISION: f64 = 0.2;

impl Magnitudes {
    pub fn infer(model: &Model, evidence: &Evidence) -> Self {
        let count = model.parameters.len() + model.states.len() + 1;
        let mut centre = DVector::zeros(count);
        let mut kinds = vec![Kind::Size; model.parameters.len()];
        let mut precision = DMatrix::zeros(count, count);
        let rounds = if count > 250 { 2 } else { 12 };
        for round in 0..rounds {
            let mut analysis = Analysis {
                model,
                evidence,
                at: &centre,
                kinds: &mut kinds,
                sizes: Vec::new(),
                wishes: Vec::new(),
            };
            analysis.gather_wishes();
            precision = DMatrix::from_diagonal_element(count, count, 1e-9);
            let mut pull = DVector::zeros(count);
            for Wish { gap, weight, shortfall_weight } in analysis.wishes {
                // The first round knows no sizes yet, so it cannot tell which side of a wish it is on.
                let weight = if round > 0 && gap.value < -1.0 {
                    shortfall_weight.max(weight / gap.value.abs()).min(weight)
                } else {
                    weight
                };
                for &(row, a) in &gap.slopes {
                    pull[row] -= weight * weight * a * gap.value;
                    gap.slopes
                        .iter()
                        .for_each(|&(column, b)| precision[(row, column)] += weight * weight * a * b);
                }
            }
            if let Some(factors) = precision.clone().cholesky() {
                centre += factors.solve(&pull) * if round < 4 { 1.0 } else { 0.6 };
            }
        }
        centre.apply(|log| *log = if log.is_finite() { log.clamp(-300.0, 300.0) } else { 0.0 });
        let identity = DMatrix::identity(count, count);
        let precision_factor =
            (precision + &identity * LEAST_PRECISION).cholesky().map_or(identity, |factors| factors.unpack());
        Self { kinds, centre, precision_factor }
    }
}

/// The logarithm of a size, and its slopes by the unknown logarithms.
#[derive(Clone, Default)]
struct Size {
    value: f64,
    slopes: Vec<(usize, f64)>,
}

impl Size {
    /// `None` for 0, which has no size.
    fn of(number: f64) -> Option<Self> {
        Some(Self { value: number.abs().ln(), slopes: Vec::new() }).filter(|size| size.value.is_finite())
    }

    /// self^own · other^others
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

/// That `gap` be 0. Falling short may matter less than overshooting.
struct Wish {
    gap: Size,
    weight: f64,
    shortfall_weight: f64,
}

struct Analysis<'a> {
    model: &'a Model,
    evidence: &'a Evidence,
    at: &'a DVector<f64>,
    kinds: &'a mut [Kind],
    /// By the index of the expression.
    sizes: Vec<Option<Size>>,
    wishes: Vec<Wish>,
}

impl Analysis<'_> {
    fn unknown(&self, index: usize) -> Size {
        Size { value: self.at[index], slopes: vec![(index, 1.0)] }
    }

    /// A time that stretches with the time scale.
    fn duration(&self, length: f64) -> Option<Size> {
        Some(Size::of(length)?.blend(1.0, &self.unknown(self.at.len() - 1), 1.0))
    }

    fn state(&self, state: usize) -> Size {
        self.evidence.series[state]
            .and_then(Size::of)
            .unwrap_or_else(|| self.unknown(self.model.parameters.len() + state))
    }

    fn size(&self, expr: Expr) -> Option<Size> {
        self.sizes[expr.index()].clone()
    }

    fn wish(&mut self, size: Option<Size>, target: Option<Size>, weight: f64) {
        self.wish_at_most(size, target, weight, weight);
    }

    fn wish_at_most(&mut self, size: Option<Size>, target: Option<Size>, weight: f64, shortfall_weight: f64) {
        if let (Some(size), Some(target)) = (size, target) {
            self.wishes.push(Wish { gap: size.blend(1.0, &target, -1.0), weight, shortfall_weight });
        }
    }

    fn gather_wishes(&mut self) {
        let (model, evidence) = (self.model, self.evidence);
        let measured_formulas = model.formulas.iter().zip(&evidence.series[model.states.len()..]);
        let measured_formulas: Vec<(Expr, f64)> =
            measured_formulas.filter_map(|(formula, size)| Some((formula.value, (*size)?))).collect();
        let mut roots: Vec<Expr> =
            model.states.iter().flat_map(|state| [state.rate, state.initial]).collect();
        roots.extend(measured_formulas.iter().map(|formula| formula.0));
        for event in &model.events {
            roots.extend(event.assignments.iter().map(|assignment| assignment.1));
            match event.trigger {
                Trigger::At(expr) | Trigger::When(expr) => roots.push(expr),
                Trigger::Every { period, from, to } => {
                    roots.extend(from.into_iter().chain(to).chain([period]))
                }
            }
        }
        self.sizes = vec![None; model.graph.node_count()];
        for expr in model.graph.needed_by(&roots) {
            self.sizes[expr.index()] = self.size_of_node(model.graph.node(expr));
        }

        for (index, state) in model.states.iter().enumerate() {
            let pace =
                self.duration(evidence.time_scale).map(|time| self.state(index).blend(1.0, &time, -1.0));
            // A term may hardly move a large state, but a far larger one would show in the data.
            self.terms(state.rate)
                .into_iter()
                .for_each(|term| self.wish_at_most(self.size(term), pace.clone(), 1.0, 0.1));
            self.wish_at_most(self.size(state.initial), Some(self.state(index)), 1.0, 0.2);
        }
        for (formula, size) in measured_formulas {
            self.terms(formula)
                .into_iter()
                .for_each(|term| self.wish_at_most(self.size(term), Size::of(size), 1.5, 0.3));
        }
        for event in &model.events {
            event
                .assignments
                .iter()
                .for_each(|&(state, value)| self.wish(self.size(value), Some(self.state(state)), 0.7));
            match event.trigger {
                Trigger::At(time) => self.note_moment(time),
                Trigger::Every { period, from, to } => {
                    self.wish(self.size(period), self.duration(evidence.time_scale), 1.0);
                    from.into_iter().chain(to).for_each(|time| self.note_moment(time));
                }
                Trigger::When(_) => {}
            }
        }
        self.gather_priors();
    }

    fn gather_priors(&mut self) {
        let model = self.model;
        self.wish(Some(self.unknown(self.at.len() - 1)), Size::of(1.0), 1.2);
        let measured: Vec<f64> =
            self.evidence.series.iter().flatten().filter(|&&size| size > 0.0).map(|size| size.ln()).collect();
        let usual = (measured.iter().sum::<f64>() / measured.len().max(1) as f64).exp();
        for state in 0..model.states.len() {
            self.wish(Some(self.unknown(model.parameters.len() + state)), Size::of(usual), 0.1);
        }
        for (index, parameter) in model.parameters.iter().enumerate() {
            let own = Some(self.unknown(index));
            self.wish(own.clone(), Size::of(1.0), 0.003);
            if self.kinds[index] == Kind::Size {
                self.wish(own.clone(), parameter.stated_value().and_then(Size::of), 0.15);
                let reach = parameter.limits.map(|limits| limits.lower.abs().max(limits.upper.abs()) / 2.0);
                self.wish_at_most(own, reach.and_then(Size::of), 0.3, 0.0);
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

    fn note_moment(&mut self, time: Expr) {
        self.wish(self.size(time), Size::of(self.evidence.latest / 2.0), 1.0);
        if let Some(parameter) = self.as_fitted(time) {
            self.kinds[parameter] = Kind::Moment;
        }
    }

    fn size_of_node(&mut self, node: Node) -> Option<Size> {
        let one = Size::of(1.0);
        match node {
            Node::Constant(bits) => Size::of(f64::from_bits(bits)),
            Node::Variable(Variable::Time) => {
                self.duration(self.evidence.latest * self.evidence.time_scale / self.evidence.span)
            }
            Node::Variable(Variable::State(state)) => Some(self.state(state)),
            Node::Variable(Variable::Input(input)) => Size::of(*self.evidence.inputs.get(input)?),
            Node::Variable(Variable::Parameter(index)) => match &self.model.parameters[index] {
                parameter if !parameter.is_fitted() => Size::of(parameter.stated_value()?),
                parameter if self.kinds[index] == Kind::Size || parameter.role != Role::Coefficient => {
                    Some(self.unknown(index))
                }
                _ if self.kinds[index] == Kind::Moment => Size::of(self.evidence.latest / 2.0),
                _ => one,
            },
            Node::Unary(Unary::Negate | Unary::Abs | Unary::Floor, a) => self.size(a),
            Node::Unary(Unary::Sqrt, a) => Some(self.size(a)?.power(0.5)),
            Node::Unary(Unary::Not | Unary::Sign, _) | Node::Binary(Binary::And | Binary::Or, ..) => one,
            Node::Unary(Unary::Exp, a) => self.exponential(1.0, a),
            Node::Unary(operator, a) => {
                let is_logarithm = matches!(operator, Unary::Ln | Unary::Log10);
                let target = if matches!(operator, Unary::Sin | Unary::Cos) { 2.5 } else { 1.0 };
                self.wish(self.size(a), Size::of(target), if is_logarithm { 0.3 } else { 1.0 });
                one
            }
            Node::Binary(Binary::Multiply, a, b) => Some(self.size(a)?.blend(1.0, &self.size(b)?, 1.0)),
            Node::Binary(Binary::Divide, a, b) => Some(self.size(a)?.blend(1.0, &self.size(b)?, -1.0)),
            Node::Binary(Binary::Power, a, b) => match (self.fixed_value(a), self.fixed_value(b)) {
                (_, Some(exponent)) => Some(self.size(a)?.power(exponent)),
                (Some(base), _) if base > 1.0 => self.exponential(base.ln(), b),
                _ => {
                    self.wish(self.size(b), Size::of(1.3), 2.0);
                    let is_negated = matches!(self.model.graph.node(b), Node::Unary(Unary::Negate, _));
                    Some(self.size(a)?.power(if is_negated { -1.0 } else { 1.0 }))
                }
            },
            Node::Binary(operator, a, b) => {
                let size = self.meeting(operator, a, b);
                if matches!(operator, Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::Atan2) {
                    one
                } else {
                    size
                }
            }
            Node::Select(_, a, b) => self.meeting(Binary::Add, a, b),
        }
    }

    /// exp(log_base·exponent). A lone parameter there is the logarithm of whatever size the term needs.
    fn exponential(&mut self, log_base: f64, exponent: Expr) -> Option<Size> {
        let (inner, sign) = match self.model.graph.node(exponent) {
            Node::Unary(Unary::Negate, inner) => (inner, -1.0),
            _ => (exponent, 1.0),
        };
        if let Some(parameter) = self.as_fitted(inner) {
            self.kinds[parameter] = Kind::Logarithm(log_base);
            return Some(self.unknown(parameter).power(sign));
        }
        if let Some(value) = self.fixed_value(inner) {
            return Some(Size { value: sign * log_base * value, slopes: Vec::new() });
        }
        self.wish(self.size(exponent), Size::of(1.5 / log_base), 1.0);
        Size::of(0.5)
    }

    /// Two things that are added or compared should be alike. Together they are as large as the larger.
    fn meeting(&mut self, operator: Binary, a: Expr, b: Expr) -> Option<Size> {
        let is_time = |expr| self.model.graph.node(expr) == Node::Variable(Variable::Time);
        if operator != Binary::Add && (is_time(a) || is_time(b)) {
            self.note_moment(if is_time(a) { b } else { a });
            return self.duration(self.evidence.time_scale / 2.0);
        }
        let (Some(a), Some(b)) = (self.size(a), self.size(b)) else { return self.size(a).or(self.size(b)) };
        self.wish(Some(a.clone()), Some(b.clone()), 0.5);
        let share = 1.0 / (1.0 + (b.value - a.value).exp());
        Some(a.blend(share, &b, 1.0 - share))
    }
}
