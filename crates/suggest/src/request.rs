//! What the user asks of the search.

use phasefit_base::Experiment;

/// The measurements, and where the search begins.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    /// The name in the model of each series, by its `target`.
    pub names: Vec<String>,
    /// The measurements.
    pub experiments: Vec<Experiment>,
    /// What the suggestions are variants of.
    pub start: Start,
    /// The families of terms that are ruled out.
    pub without: Vec<Family>,
    /// The seed of all random numbers.
    pub seed: u64,
}

/// What the suggestions are variants of.
#[derive(Clone, Debug, PartialEq)]
pub enum Start {
    /// Nothing: each series is a state. These well-known models are tried as well.
    Afresh(Vec<Known>),
    /// The text of the user's model.
    Model(String),
}

/// A well-known model, written with the names of the series.
#[derive(Clone, Debug, PartialEq)]
pub struct Known {
    /// The name by which it is known.
    pub name: String,
    /// Its text.
    pub text: String,
}

/// A kind of term that can be ruled out. Constants and terms in one variable's first power never are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    /// Squares and products of two, which include logistic growth.
    Products,
    /// Cubes and products of three.
    Cubes,
    /// The powers 1/2 and 2/3.
    Roots,
    /// Michaelis-Menten, Monod and Holling's second type, and inhibition.
    Saturating,
    /// Switches with the exponent 2 or 4.
    Hill,
    /// Gompertz's term.
    Logarithms,
    /// Ricker's term.
    Exponentials,
    /// Sines and cosines of an angle in radians.
    Sines,
    /// One coefficient in several equations.
    Flows,
}

impl Family {
    /// Every family, in the order in which they are offered.
    pub const ALL: [Self; 9] = [
        Self::Products,
        Self::Cubes,
        Self::Roots,
        Self::Saturating,
        Self::Hill,
        Self::Logarithms,
        Self::Exponentials,
        Self::Sines,
        Self::Flows,
    ];

    /// Returns the name that the user sees, and an example.
    pub const fn texts(self) -> (&'static str, &'static str) {
        match self {
            Self::Products => ("Products", "x*y, x^2, r*x*(1 - x/K)"),
            Self::Cubes => ("Cubes", "x^3, x^2*y"),
            Self::Roots => ("Roots", "sqrt(x), x^(2/3)"),
            Self::Saturating => ("Saturating", "x/(K + x), 1/(1 + x/K)"),
            Self::Hill => ("Hill", "x^2/(K^2 + x^2)"),
            Self::Logarithms => ("Logarithms", "x*log(K/x)"),
            Self::Exponentials => ("Exponentials", "x*exp(-x/K)"),
            Self::Sines => ("Sines", "sin(x), cos(x)"),
            Self::Flows => ("Flows", "a term that leaves one equation and enters another"),
        }
    }
}
