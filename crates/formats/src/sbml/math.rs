//! A formula of an SBML model or a PEtab table, as a tree.

use phasefit_model::{Builtin, Graph};

#[derive(Clone, Debug, PartialEq)]
pub enum Math {
    Number(f64),
    Pi,
    Time,
    /// The key of a quantity, or an argument of a function.
    Name(String),
    Apply(Operator, Vec<Math>),
    /// A call of one of the model's own functions.
    Call(String, Vec<Math>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// These four take two or more operands.
    Or,
    And,
    Add,
    Multiply,
    Not,
    Negate,
    Subtract,
    Divide,
    Power,
    /// A chain of comparisons with this sign.
    Compare(&'static str),
    /// A function of the model language, or one of [`EXTRA_FUNCTIONS`].
    Function(&'static str),
    /// Values that each come before their condition, and a last one without.
    Piecewise,
    Delay,
    RateOf,
}

/// The functions that the model language lacks, each with its definition in terms of `x`.
pub const EXTRA_FUNCTIONS: [(&str, &str); 18] = [
    ("ceiling", "-floor(-x)"),
    ("trunc", "sign(x)*floor(abs(x))"),
    ("sec", "1/cos(x)"),
    ("csc", "1/sin(x)"),
    ("cot", "1/tan(x)"),
    ("sech", "1/cosh(x)"),
    ("csch", "1/sinh(x)"),
    ("coth", "1/tanh(x)"),
    ("arcsec", "acos(1/x)"),
    ("arccsc", "asin(1/x)"),
    ("arccot", "atan(1/x)"),
    ("arcsinh", "if(x < 0, -log(sqrt(x^2 + 1) - x), log(x + sqrt(x^2 + 1)))"),
    ("arccosh", "log(x + sqrt(x^2 - 1))"),
    ("arctanh", "log((1 + x)/(1 - x))/2"),
    ("arcsech", "log((1 + sqrt(1 - x^2))/x)"),
    ("arccsch", "log(1/x + sqrt(1/x^2 + 1))"),
    ("arccoth", "log((x + 1)/(x - 1))/2"),
    // Stirling's series for the gamma function at x + 9, which is right to 11 digits.
    (
        "factorial",
        "sqrt(2*pi/(x + 9))*exp((x + 9)*(log(x + 9) - 1) + 1/(12*(x + 9)) - 1/(360*(x + 9)^3) + 1/(1260*(x + 9)^5) \
         - 1/(1680*(x + 9)^7))/((x + 1)*(x + 2)*(x + 3)*(x + 4)*(x + 5)*(x + 6)*(x + 7)*(x + 8))",
    ),
];

impl Math {
    pub fn name(key: &str) -> Self {
        Self::Name(key.into())
    }

    /// Applies an operator. A part with no finite value becomes that value, which model text cannot compute.
    pub fn apply(operator: Operator, mut operands: Vec<Self>) -> Self {
        let neutral = match operator {
            Operator::Add | Operator::Or => Some(0.0),
            Operator::Multiply | Operator::And => Some(1.0),
            _ => None,
        };
        let applied = match (neutral, operands.len()) {
            (Some(neutral), 0) => return Self::Number(neutral),
            (Some(_), 1) => return operands.remove(0),
            _ if operator == Operator::Divide && operands[1].value() == Some(0.0) => {
                Self::Apply(Operator::Multiply, vec![operands.remove(0), Self::Number(f64::INFINITY)])
            }
            _ => Self::Apply(operator, operands),
        };
        applied.value().filter(|value| !value.is_finite()).map_or(applied, Self::Number)
    }

    pub fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Number(1.0), own) | (own, Self::Number(1.0)) => own,
            (Self::Number(0.0), _) => Self::Number(0.0),
            (a, b) => Self::apply(Operator::Multiply, vec![a, b]),
        }
    }

    pub fn over(self, other: Self) -> Self {
        let is_plain = self == Self::Number(0.0) || other == Self::Number(1.0);
        if is_plain { self } else { Self::apply(Operator::Divide, vec![self, other]) }
    }

    pub fn compared(self, sign: &'static str, other: Self) -> Self {
        Self::Apply(Operator::Compare(sign), vec![self, other])
    }

    /// Calls a function by its name in MathML or PEtab. It is `None` for another name or number of operands.
    pub fn function(name: &str, mut operands: Vec<Self>) -> Option<Self> {
        let call = |name, operand| Self::apply(Operator::Function(name), vec![operand]);
        Some(match (name, operands.len()) {
            ("min" | "max", 1) => operands.remove(0),
            ("min", 2..) => Self::apply(Operator::Function("min"), operands),
            ("max", 2..) => Self::apply(Operator::Function("max"), operands),
            ("power" | "pow", 2) => Self::apply(Operator::Power, operands),
            ("piecewise", count) => {
                operands.extend((count % 2 == 0).then_some(Self::Number(f64::NAN)));
                if operands.len() == 1 {
                    operands.remove(0)
                } else {
                    Self::apply(Operator::Piecewise, operands)
                }
            }
            ("quotient", 2) => call("trunc", Self::apply(Operator::Divide, operands)),
            ("rem", 2) => {
                let whole = Self::function("quotient", operands.clone())?.times(operands.pop()?);
                Self::apply(Operator::Subtract, vec![operands.pop()?, whole])
            }
            ("log", 2) => match (operands.pop()?, operands.pop()?) {
                (Self::Number(10.0), value) => call("log10", value),
                (base, value) => call("log", value).over(call("log", base)),
            },
            ("log2", 1) => call("log", operands.pop()?).over(call("log", Self::Number(2.0))),
            (_, 1) => {
                let own = Builtin::translation(name)
                    .filter(|own| matches!(Builtin::named(own), Some(Builtin::Unary(_))));
                let extra = || EXTRA_FUNCTIONS.iter().map(|own| own.0).find(|own| *own == name);
                call(own.or_else(extra)?, operands.pop()?)
            }
            _ => return None,
        })
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Apply(_, operands) | Self::Call(_, operands) => operands,
            _ => &[],
        }
    }

    /// Whether `test` holds for it or for any part of it.
    pub fn any<'a>(&'a self, test: &mut impl FnMut(&'a Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }

    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        self.any(&mut |part| {
            names.extend(if let Self::Name(name) = part { Some(name.as_str()) } else { None });
            false
        });
        names
    }

    /// The number of its parts, and how deep they are nested.
    pub fn extent(&self) -> (usize, usize) {
        let inner = self.operands().iter().map(Self::extent);
        inner.fold((1, 1), |(size, depth), own| (size + own.0, depth.max(own.1 + 1)))
    }

    /// The same with each part replaced for which `replacement` gives something.
    pub fn replaced(&self, replacement: &mut impl FnMut(&Self) -> Option<Self>) -> Self {
        replacement(self).unwrap_or_else(|| {
            let operands = self.operands().iter().map(|own| own.replaced(replacement)).collect();
            match self {
                Self::Apply(operator, _) => Self::apply(*operator, operands),
                Self::Call(name, _) => Self::Call(name.clone(), operands),
                leaf => leaf.clone(),
            }
        })
    }

    /// The same with each name replaced for which `value_of` gives something.
    pub fn with(&self, value_of: impl Fn(&str) -> Option<Self>) -> Self {
        self.replaced(&mut |part| if let Self::Name(name) = part { value_of(name) } else { None })
    }

    /// Its value, if it is made of numbers and of the model language's own functions alone.
    pub fn value(&self) -> Option<f64> {
        let (operator, operands) = match self {
            Self::Number(value) => return Some(*value),
            Self::Pi => return Some(std::f64::consts::PI),
            Self::Apply(operator, operands) => (operator, operands),
            _ => return None,
        };
        let values = operands.iter().map(Self::value).collect::<Option<Vec<f64>>>()?;
        Some(match *operator {
            Operator::Or => f64::from(values.iter().any(|&own| own != 0.0)),
            Operator::And => f64::from(values.iter().all(|&own| own != 0.0)),
            Operator::Add => values.iter().sum(),
            Operator::Multiply => values.iter().product(),
            Operator::Not => f64::from(values[0] == 0.0),
            Operator::Negate => -values[0],
            Operator::Subtract => values[0] - values[1],
            Operator::Divide => values[0] / values[1],
            Operator::Power => values[0].powf(values[1]),
            Operator::Compare(sign) => f64::from(values.windows(2).all(|pair| match sign {
                "<" => pair[0] < pair[1],
                "<=" => pair[0] <= pair[1],
                ">" => pair[0] > pair[1],
                ">=" => pair[0] >= pair[1],
                "==" => pair[0] == pair[1],
                _ => pair[0] != pair[1],
            })),
            Operator::Function(name) => {
                let mut graph = Graph::default();
                let arguments: Vec<_> = values.iter().map(|&own| graph.constant(own)).collect();
                let result = Builtin::named(name)?.call(&mut graph, &arguments)?;
                graph.as_constant(result)?
            }
            Operator::Piecewise => values.chunks(2).find(|piece| piece.get(1) != Some(&0.0))?[0],
            Operator::Delay | Operator::RateOf => return None,
        })
    }
}
