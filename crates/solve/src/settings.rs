//! What the user can choose about a solve.

use serde::{Deserialize, Serialize};

/// An integration scheme.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Dormand-Prince, changing to Radau when the model proves stiff.
    #[default]
    Auto,
    /// The adaptive explicit pair of Dormand and Prince.
    Rk45,
    /// The adaptive implicit Radau IIA method.
    Stiff,
    /// Euler's explicit method.
    Euler,
    /// Euler's implicit method.
    ImplicitEuler,
    /// Heun's method.
    Heun,
    /// Adams-Bashforth 2, started with Heun.
    Ab2,
    /// Adams-Bashforth 3, started with Euler and Adams-Bashforth 2.
    Ab3,
    /// Adams-Bashforth 3, started with RK4.
    Ab3Rk4,
    /// The backward differentiation formula of order 2.
    Bdf2,
    /// The classical Runge-Kutta method.
    Rk4,
}

impl Method {
    /// Every method, in the order of menus.
    pub const ALL: [Self; 11] = [
        Self::Auto,
        Self::Rk45,
        Self::Stiff,
        Self::Euler,
        Self::ImplicitEuler,
        Self::Heun,
        Self::Ab2,
        Self::Ab3,
        Self::Ab3Rk4,
        Self::Bdf2,
        Self::Rk4,
    ];

    /// Whether it chooses its own steps to meet a tolerance.
    pub fn is_adaptive(self) -> bool {
        matches!(self, Self::Auto | Self::Rk45 | Self::Stiff)
    }

    /// Its name on the command line.
    pub fn key(self) -> &'static str {
        self.texts().0
    }

    /// Its name in the window.
    pub fn label(self) -> &'static str {
        self.texts().1
    }

    /// A sentence about it, for a tooltip.
    pub fn description(self) -> &'static str {
        self.texts().2
    }

    fn texts(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Auto => {
                ("auto", "Automatic", "Dormand-Prince, changing to the stiff solver when the model needs it.")
            }
            Self::Rk45 => ("rk45", "Dormand-Prince", "Adaptive explicit Runge-Kutta 5(4), as in ode45."),
            Self::Stiff => {
                ("stiff", "Stiff (Radau)", "Adaptive implicit Radau IIA of order 5, for very unequal rates.")
            }
            Self::Euler => ("euler", "Explicit Euler", "Fixed steps, order 1."),
            Self::ImplicitEuler => {
                ("implicit-euler", "Implicit Euler", "Fixed steps, order 1, stable on stiff models.")
            }
            Self::Heun => ("heun", "Heun", "Fixed steps, order 2."),
            Self::Ab2 => (
                "ab2",
                "Adams-Bashforth 2",
                "Fixed steps, order 2, started with one Heun step. Some courses call it \"Gear 2\".",
            ),
            Self::Ab3 => (
                "ab3",
                "Adams-Bashforth 3",
                "Fixed steps, started with one Euler and one Adams-Bashforth 2 step, which limits the order to 2.",
            ),
            Self::Ab3Rk4 => (
                "ab3-rk4",
                "Adams-Bashforth 3, RK4 start",
                "Fixed steps, order 3, started with two RK4 steps.",
            ),
            Self::Bdf2 => {
                ("bdf2", "BDF2", "Gear's implicit method: fixed steps, order 2, started with implicit Euler.")
            }
            Self::Rk4 => ("rk4", "RK4", "Classical Runge-Kutta: fixed steps, order 4."),
        }
    }
}

/// Where the steps of a fixed-step method end.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FixedStep {
    /// Steps of this length.
    Size(f64),
    /// This many steps over the whole span.
    Count(u64),
    /// From each time in the data to the next.
    Data,
}

/// How values between fixed steps are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Interpolation {
    /// A cubic through the values and the rates at both ends.
    #[default]
    Hermite,
    /// A straight line.
    Linear,
    /// A cubic that keeps the steps' monotonicity.
    Pchip,
}

/// The user's choices about a solve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SolverSettings {
    /// The integration scheme.
    pub method: Method,
    /// The error allowed in one adaptive step, as a share of each state.
    pub relative_tolerance: f64,
    /// The error allowed besides. `None` follows each state's own scale, so that units do not change a
    /// result.
    pub absolute_tolerance: Option<f64>,
    /// A cap on the length of adaptive steps.
    pub largest_step: Option<f64>,
    /// The steps of a fixed-step method.
    pub step: FixedStep,
    /// How values between fixed steps are found.
    pub interpolation: Interpolation,
    /// How often the settings have been [tightened](Self::tightened). It is not the user's to choose.
    #[serde(skip)]
    pub tightening: u8,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            relative_tolerance: 1e-8,
            absolute_tolerance: None,
            largest_step: None,
            step: FixedStep::Count(1000),
            interpolation: Interpolation::Hermite,
            tightening: 0,
        }
    }
}

/// Each tightening multiplies the tolerance by this, which makes the steps 2.5 times shorter.
const TIGHTENING: f64 = 1e-2;
/// A smaller tolerance than this gains nothing but rounding.
const TIGHTEST_TOLERANCE: f64 = 1e-13;

impl SolverSettings {
    /// The settings of a solve that takes other and shorter steps, and follows each state much further down.
    /// A fixed-step method is replaced by the usual adaptive one.
    pub fn tightened(self) -> Self {
        let base = if self.method.is_adaptive() { self } else { Self::default() };
        let tolerance =
            (base.relative_tolerance * TIGHTENING).max(TIGHTEST_TOLERANCE.min(base.relative_tolerance));
        Self {
            relative_tolerance: tolerance,
            absolute_tolerance: None,
            tightening: base.tightening + 1,
            ..base
        }
    }

    /// Says what is wrong with a setting that the chosen method uses.
    pub fn check(&self) -> Result<(), String> {
        let is_positive = |value: f64| value.is_finite() && value > 0.0;
        let fault = if self.method.is_adaptive() {
            if !(1e-14..1.0).contains(&self.relative_tolerance) {
                "the relative tolerance must be at least 1e-14 and below 1"
            } else if self.absolute_tolerance.is_some_and(|tolerance| !is_positive(tolerance)) {
                "the absolute tolerance must be a positive number"
            } else if self.largest_step.is_some_and(|step| !is_positive(step)) {
                "the largest step must be a positive number"
            } else {
                return Ok(());
            }
        } else {
            match self.step {
                FixedStep::Size(size) if !is_positive(size) => "the step must be a positive number",
                FixedStep::Count(0) => "the number of steps must be at least 1",
                _ => return Ok(()),
            }
        };
        Err(fault.into())
    }
}
