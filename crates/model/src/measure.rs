//! What a model says about its measurements: the kind of noise in each, and values taken over an interval.

use super::graph::Expr;

/// A distribution of measurements around the model's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NoiseKind {
    /// Normal, with one standard deviation.
    Normal,
    /// The logarithm is normal, and the model is the median.
    Lognormal,
    /// Laplace's double exponential, for which the model is the median.
    Laplace,
    /// Student's t with four degrees of freedom.
    Student,
    /// Normal, with a standard deviation in proportion to the model.
    Proportional,
    /// Normal, with a constant and a proportional part in the variance.
    Combined,
    /// Gamma, with one coefficient of variation.
    Gamma,
    /// Counts whose variance is their mean m.
    Poisson,
    /// Counts whose variance is m + m²/size.
    NegativeBinomial,
    /// Counts out of a known total.
    Binomial,
}

impl NoiseKind {
    /// Every kind, in the order of the manual.
    pub const ALL: [Self; 10] = [
        Self::Normal,
        Self::Lognormal,
        Self::Laplace,
        Self::Student,
        Self::Proportional,
        Self::Combined,
        Self::Gamma,
        Self::Poisson,
        Self::NegativeBinomial,
        Self::Binomial,
    ];

    /// Returns the kind's word in a `measure` line.
    pub fn word(self) -> &'static str {
        match self {
            Self::Normal => "normal",
            Self::Lognormal => "lognormal",
            Self::Laplace => "laplace",
            Self::Student => "student",
            Self::Proportional => "proportional",
            Self::Combined => "combined",
            Self::Gamma => "gamma",
            Self::Poisson => "poisson",
            Self::NegativeBinomial => "negative_binomial",
            Self::Binomial => "binomial",
        }
    }

    /// Returns the kind's name in a sentence, as in "with Poisson noise".
    pub fn name(self) -> &'static str {
        match self {
            Self::Laplace => "Laplace",
            Self::Student => "Student's t",
            Self::Poisson => "Poisson",
            Self::NegativeBinomial => "negative binomial",
            other => other.word(),
        }
    }

    /// Returns the names of the values that set the size of the noise.
    pub fn value_names(self) -> &'static [&'static str] {
        match self {
            Self::Normal | Self::Lognormal => &["sd"],
            Self::Laplace | Self::Student => &["scale"],
            Self::Proportional | Self::Gamma => &["cv"],
            Self::Combined => &["constant", "relative"],
            Self::NegativeBinomial => &["size"],
            Self::Poisson | Self::Binomial => &[],
        }
    }

    /// Returns whether the measurements are whole numbers, which have probabilities and not densities.
    pub fn is_count(self) -> bool {
        matches!(self, Self::Poisson | Self::NegativeBinomial | Self::Binomial)
    }

    /// Returns whether the errors are a share of the value.
    pub fn is_relative(self) -> bool {
        matches!(self, Self::Lognormal | Self::Proportional | Self::Gamma)
    }

    /// Returns whether the errors have one size whatever the value.
    pub fn is_additive(self) -> bool {
        matches!(self, Self::Normal | Self::Laplace | Self::Student)
    }
}

/// How the errors of one series depend on each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Dependence {
    /// Each error stands alone.
    #[default]
    Independent,
    /// Each error keeps a share of the last, which fades with time: a first-order autoregression.
    Correlated,
    /// The series is a running total, and it is the rises that have independent errors.
    Cumulative,
}

impl Dependence {
    /// Returns the word that stands before the kind in a `measure` line.
    pub fn word(self) -> Option<&'static str> {
        match self {
            Self::Independent => None,
            Self::Correlated => Some("correlated"),
            Self::Cumulative => Some("cumulative"),
        }
    }

    /// Returns whether noise of this kind can depend on itself in this way.
    pub fn allows(self, kind: NoiseKind) -> bool {
        match self {
            Self::Independent => true,
            Self::Correlated => matches!(kind, NoiseKind::Normal | NoiseKind::Lognormal),
            Self::Cumulative => kind != NoiseKind::Binomial,
        }
    }
}

/// What a `measure` line says about one series.
#[derive(Clone, Debug)]
pub struct Measure {
    /// The index of the series.
    pub series: usize,
    /// The distribution of its measurements.
    pub kind: NoiseKind,
    /// How their errors depend on each other.
    pub dependence: Dependence,
    /// Where the size of the noise comes from.
    pub spread: Spread,
}

/// The source of the size of a series' noise.
#[derive(Clone, Debug)]
pub enum Spread {
    /// The kind's values are fitted, if it has any.
    Fitted,
    /// The standard deviations in the data are exact.
    Data,
    /// This formula gives the kind's one value, or the total of a binomial count.
    Formula(Reading),
}

/// A value that belongs to a measurement, and may depend on the series' previous time too.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The outputs of the model that it is made from.
    pub samples: Vec<Sample>,
    /// The value, in which state j stands for sample j.
    pub value: Expr,
    /// The value in the model's own variables, with each `change(x)` as a fixed share of `x`. It is exact without
    /// one, and otherwise only of the right size and form.
    pub stand_in: Expr,
}

/// One of the model's outputs, at one end of a measurement's interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sample {
    /// The index of the output; see [`crate::Model::output_count`].
    pub output: usize,
    /// Whether it is taken at the series' previous time.
    pub is_earlier: bool,
}

impl Measure {
    /// Returns the formula for the size of the noise, if there is one.
    pub fn formula(&self) -> Option<&Reading> {
        match &self.spread {
            Spread::Formula(reading) => Some(reading),
            Spread::Fitted | Spread::Data => None,
        }
    }
}

impl Reading {
    /// Returns whether it depends on the series' previous time.
    pub fn spans_an_interval(&self) -> bool {
        self.samples.iter().any(|sample| sample.is_earlier)
    }
}
