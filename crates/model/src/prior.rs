//! What a model says about its values before any data: priors, and how values vary between experiments.

use std::fmt;

use phasefit_base::number::rounded;

/// A family of prior distributions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    /// By its mean and standard deviation.
    Normal,
    /// By the mean and standard deviation of the logarithm.
    Lognormal,
    /// By its shape and rate.
    Gamma,
    /// By its two shapes, between 0 and 1.
    Beta,
    /// By its rate.
    Exponential,
    /// By its location and scale.
    Cauchy,
    /// By its location and scale.
    Laplace,
    /// By its two ends.
    Uniform,
    /// By its scale.
    Rayleigh,
}

impl Family {
    /// Every family, in the order of the manual.
    pub const ALL: [Self; 9] = [
        Self::Normal,
        Self::Lognormal,
        Self::Gamma,
        Self::Beta,
        Self::Exponential,
        Self::Cauchy,
        Self::Laplace,
        Self::Uniform,
        Self::Rayleigh,
    ];

    /// Returns the family's word in a model.
    pub fn word(self) -> &'static str {
        self.spelling().0
    }

    /// Returns the names of its one or two arguments.
    pub fn arguments(self) -> &'static [&'static str] {
        self.spelling().1
    }

    /// Returns the family that has this word.
    pub fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|family| family.word() == word)
    }

    fn spelling(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Normal => ("normal", &["mean", "sd"]),
            Self::Lognormal => ("lognormal", &["meanlog", "sdlog"]),
            Self::Gamma => ("gamma", &["shape", "rate"]),
            Self::Beta => ("beta", &["a", "b"]),
            Self::Exponential => ("exponential", &["rate"]),
            Self::Cauchy => ("cauchy", &["location", "scale"]),
            Self::Laplace => ("laplace", &["location", "scale"]),
            Self::Uniform => ("uniform", &["low", "high"]),
            Self::Rayleigh => ("rayleigh", &["scale"]),
        }
    }
}

/// What is known of one value before the data. It displays as it is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prior {
    /// The kind of distribution.
    pub family: Family,
    /// Its arguments, which are valid for the family. A second that it lacks is 0.
    pub arguments: [f64; 2],
    /// Whether it is the distribution of the natural logarithm. The mode is then that of the logarithm too.
    pub is_of_log: bool,
}

impl Prior {
    /// Returns the ends of the range outside which the density is 0.
    pub fn support(self) -> [f64; 2] {
        match self.family {
            _ if self.is_of_log => Self { is_of_log: false, ..self }.support().map(f64::exp),
            Family::Normal | Family::Cauchy | Family::Laplace => [f64::NEG_INFINITY, f64::INFINITY],
            Family::Lognormal | Family::Gamma | Family::Exponential | Family::Rayleigh => {
                [0.0, f64::INFINITY]
            }
            Family::Beta => [0.0, 1.0],
            Family::Uniform => self.arguments,
        }
    }

    /// Returns whether more than half of it lies below 0.
    pub fn is_mostly_negative(self) -> bool {
        match self.family {
            _ if self.is_of_log => false,
            Family::Normal | Family::Cauchy | Family::Laplace => self.arguments[0] < 0.0,
            Family::Uniform => self.arguments[0] + self.arguments[1] < 0.0,
            _ => false,
        }
    }
}

impl fmt::Display for Prior {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let written = self.arguments[..self.family.arguments().len()].iter().map(|&value| rounded(value, 7));
        let scale = if self.is_of_log { " of log" } else { "" };
        write!(formatter, "{}({}){scale}", self.family.word(), written.collect::<Vec<_>>().join(", "))
    }
}

/// The prior of a fitted value of the noise, as in `sd(hare) prior lognormal(-1, 1)`.
#[derive(Clone, Debug, PartialEq)]
pub struct NoisePrior {
    /// The index of the series.
    pub series: usize,
    /// The name of the value, such as `sd`.
    pub name: String,
    /// The distribution.
    pub prior: Prior,
}

/// How a value varies between experiments, which makes it a random effect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Effect {
    /// Whether the value itself is normal. Otherwise its logarithm is.
    pub is_normal: bool,
    /// The number of the `vary together` line that names it. Effects with one number are correlated.
    pub group: Option<usize>,
}
