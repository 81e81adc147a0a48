//! A term that the search may add: its shape, and the equations that it enters.

use crate::request::Family;
use crate::tuning::priors;

/// A function of one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Factor {
    Power(u8),
    SquareRoot,
    /// The power 2/3, as a surface is of a volume.
    Surface,
    /// The absolute value, for drag.
    Size,
    Sine,
    Cosine,
    /// xⁿ/(Kⁿ + xⁿ).
    Rising(u8),
    /// 1/(1 + (x/K)ⁿ).
    Falling(u8),
    /// ln(K/x).
    Log,
    /// exp(−x/K).
    Decay,
}

/// The K of a factor. All terms that bend in one way with one variable share it, as a predator's gain and its
/// prey's loss do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Knee {
    pub variable: usize,
    pub factor: Factor,
}

/// A product of factors, each with its variable. At most one has a knee, and that comes last.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape(pub Vec<(usize, Factor)>);

/// The states whose rates a term enters, ascending, each with its multiple. The first is positive.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Flow(pub Vec<(usize, i8)>);

/// A shape in one or more equations, with one coefficient of either sign.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub shape: Shape,
    pub flow: Flow,
}

impl Factor {
    pub fn at(self, x: f64, knee: f64) -> f64 {
        let falling = |power: u8| 1.0 / (1.0 + (x.max(0.0) / knee).powi(power.into()));
        match self {
            Self::Power(power) => x.powi(power.into()),
            Self::SquareRoot => x.max(0.0).sqrt(),
            Self::Surface => x.max(0.0).cbrt().powi(2),
            Self::Size => x.abs(),
            Self::Sine => x.sin(),
            Self::Cosine => x.cos(),
            Self::Rising(power) => 1.0 - falling(power),
            Self::Falling(power) => falling(power),
            Self::Log if x > 0.0 => (knee / x).ln(),
            Self::Log => 0.0,
            Self::Decay => (-x.max(-knee) / knee).exp(),
        }
    }

    /// The factor as it follows a coefficient, with its operator.
    fn text(self, x: &str, knee: &str) -> String {
        match self {
            Self::Power(1) => format!("*{x}"),
            Self::Power(power) => format!("*{x}^{power}"),
            Self::SquareRoot => format!("*sqrt({x})"),
            Self::Surface => format!("*{x}^(2/3)"),
            Self::Size => format!("*abs({x})"),
            Self::Sine => format!("*sin({x})"),
            Self::Cosine => format!("*cos({x})"),
            Self::Rising(1) => format!("*{x}/({knee} + {x})"),
            Self::Rising(power) => format!("*{x}^{power}/({knee}^{power} + {x}^{power})"),
            Self::Falling(1) => format!("/(1 + {x}/{knee})"),
            Self::Falling(power) => format!("/(1 + ({x}/{knee})^{power})"),
            Self::Log => format!("*log({knee}/{x})"),
            Self::Decay => format!("*exp(-{x}/{knee})"),
        }
    }

    fn is_zero_at_zero(self) -> bool {
        !matches!(self, Self::Cosine | Self::Falling(_) | Self::Log | Self::Decay)
    }
}

impl Shape {
    pub fn knee(&self) -> Option<Knee> {
        let &(variable, factor) = self.0.last()?;
        match factor {
            Factor::Falling(power) => Some(Knee { variable, factor: Factor::Rising(power) }),
            Factor::Rising(_) | Factor::Log | Factor::Decay => Some(Knee { variable, factor }),
            _ => None,
        }
    }

    /// The degree, if this is a monomial.
    pub fn degree(&self) -> Option<u8> {
        self.0.iter().map(|own| if let Factor::Power(power) = own.1 { Some(power) } else { None }).sum()
    }

    pub fn family(&self) -> Option<Family> {
        match self.0.last()?.1 {
            Factor::Power(_) => {
                [None, None, Some(Family::Products), Some(Family::Cubes)][usize::from(self.degree()?)]
            }
            Factor::Size => Some(Family::Products),
            Factor::SquareRoot | Factor::Surface => Some(Family::Roots),
            Factor::Sine | Factor::Cosine => Some(Family::Sines),
            Factor::Rising(1) | Factor::Falling(1) => Some(Family::Saturating),
            Factor::Rising(_) | Factor::Falling(_) => Some(Family::Hill),
            Factor::Log => Some(Family::Logarithms),
            Factor::Decay => Some(Family::Exponentials),
        }
    }

    /// The shape as it follows a coefficient, such as `*x*y`.
    pub fn text(&self, variables: &[String], knee: &str) -> String {
        self.0.iter().map(|&(variable, factor)| factor.text(&variables[variable], knee)).collect()
    }

    fn vanishes_with(&self, variable: usize) -> bool {
        self.0.iter().any(|own| own.0 == variable && own.1.is_zero_at_zero())
    }

    fn is_a_power_of(&self, variable: usize) -> bool {
        matches!(self.0[..], [(own, Factor::Power(2..))] if own == variable)
    }

    /// How much less often scientists write this than a linear term, as a price in the score.
    pub fn rarity(&self) -> f64 {
        let of_factor = |&(_, factor): &(usize, Factor)| match factor {
            Factor::Power(_) | Factor::Rising(1) => 0.0,
            Factor::Falling(1) | Factor::Rising(2) => priors::UNCOMMON,
            Factor::Log if self.0.len() > 1 => 0.0,
            Factor::SquareRoot | Factor::Surface | Factor::Size | Factor::Falling(2) | Factor::Sine => {
                priors::RARE
            }
            Factor::Rising(_) | Factor::Falling(_) | Factor::Log | Factor::Decay | Factor::Cosine => {
                priors::VERY_RARE
            }
        };
        let of_degree = match self.degree() {
            Some(0 | 1) => 0.0,
            Some(2) => priors::SECOND_DEGREE,
            Some(_) => priors::RARE,
            None => priors::SECOND_DEGREE * self.0.len() as f64,
        };
        of_degree + self.0.iter().map(of_factor).sum::<f64>()
    }

    /// The price of this shape in these equations, beyond that of its parameters. `amounts` says which states
    /// cannot be negative.
    pub fn prior(&self, flow: &Flow, coefficient: f64, amounts: &[bool]) -> f64 {
        let is_loss = |multiple: i8| f64::from(multiple) * coefficient < 0.0;
        let of_entry = |&(state, multiple): &(usize, i8)| match self.vanishes_with(state) {
            true if amounts[state] && !is_loss(multiple) && self.is_a_power_of(state) => priors::RUNAWAY,
            true => 0.0,
            false if amounts[state] && is_loss(multiple) => priors::DRAINS_BELOW_ZERO,
            false if amounts[state] && self.degree() != Some(1) && !self.0.is_empty() => priors::FOREIGN,
            false => 0.0,
        };
        let has_source =
            flow.0.iter().any(|&(state, multiple)| is_loss(multiple) && self.vanishes_with(state));
        let per_equation = if has_source { priors::FLOW } else { priors::SOURCELESS_FLOW };
        let splits = self.degree() == Some(1) && flow.0.iter().any(|own| own.1.abs() > 1);
        let of_flow = if splits { priors::SPLITS_IN_TWO } else { 0.0 };
        self.rarity()
            + of_flow
            + flow.0.iter().map(of_entry).sum::<f64>()
            + per_equation * (flow.0.len() - 1) as f64
    }
}
