//! A model that has passed every check: what the rest of the program works with.

use super::diagnostic::Diagnostic;
use super::graph::{Expr, Graph};

/// Formulas and functions are already expanded: expressions mention only time, states, parameters and inputs.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub graph: Graph,
    /// In the order of their equations. Empty for a plain curve fit.
    pub states: Vec<State>,
    /// In the order of their definitions.
    pub formulas: Vec<Formula>,
    /// Coefficients in order of first mention, then initial values in state order. A list of parameter
    /// values always follows this order.
    pub parameters: Vec<Parameter>,
    /// Names of data columns that the equations use.
    pub inputs: Vec<String>,
    pub events: Vec<Event>,
    /// `None` starts at the first time in the data, or at 0 without data.
    pub start_time: Option<f64>,
    /// Places where the text is valid but probably not what was meant.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct State {
    pub name: String,
    pub rate: Expr,
    /// Its [`Role::Initial`] parameter, or a formula of parameters and of inputs at the start time.
    pub initial: Expr,
    pub unit: String,
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub name: String,
    pub value: Expr,
    pub unit: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    /// For an initial value, the name of its state.
    pub name: String,
    pub role: Role,
    pub setting: Setting,
    /// Only limits that the user stated.
    pub limits: Option<Limits>,
    pub per_experiment: bool,
    /// Fitted on a logarithmic scale, which keeps its sign.
    pub log_scale: bool,
    pub description: String,
    pub unit: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Coefficient,
    /// The initial value of the state with this index.
    Initial(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    Fixed(f64),
    /// An initial value fixed at the measurement at the start time.
    FromData,
    Fitted {
        start: Option<f64>,
    },
}

/// `lower < upper`; either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub trigger: Trigger,
    /// States and their new values, all computed from the values before the event.
    pub assignments: Vec<(usize, Expr)>,
    /// Its line in the text, counted from 1, for messages.
    pub line: usize,
}

/// Times are formulas of parameters and of inputs at the start time.
#[derive(Clone, Copy, Debug)]
pub enum Trigger {
    At(Expr),
    /// Both ends are included. `from` defaults to the start time.
    Every {
        period: Expr,
        from: Option<Expr>,
        to: Option<Expr>,
    },
    /// Fires when the condition turns from false to true.
    When(Expr),
}

impl Model {
    /// A series is a state or a formula. States are numbered first.
    pub fn series_count(&self) -> usize {
        self.states.len() + self.formulas.len()
    }

    pub fn series_names(&self) -> impl Iterator<Item = &str> {
        (0..self.series_count()).map(|series| self.series_name(series))
    }

    pub fn series_name(&self, series: usize) -> &str {
        match self.states.get(series) {
            Some(state) => &state.name,
            None => &self.formulas[series - self.states.len()].name,
        }
    }

    /// The coefficients that are fitted only by default: the text gives them no value and no limits.
    pub fn unstated_names(&self) -> impl Iterator<Item = &str> {
        let is_unstated = |parameter: &&Parameter| {
            parameter.role == Role::Coefficient
                && parameter.stated_value().is_none()
                && parameter.limits.is_none()
        };
        self.parameters.iter().filter(is_unstated).map(|parameter| parameter.name.as_str())
    }

    pub fn rates(&self) -> Vec<Expr> {
        self.states.iter().map(|state| state.rate).collect()
    }

    /// The parameter that is this state's initial value, unless a formula gives it.
    pub fn initial_parameter(&self, state: usize) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.role == Role::Initial(state))
    }
}

impl Parameter {
    pub fn is_fitted(&self) -> bool {
        matches!(self.setting, Setting::Fitted { .. })
    }

    /// The fixed value or the start value, where the text gives one.
    pub fn stated_value(&self) -> Option<f64> {
        match self.setting {
            Setting::Fixed(value) => Some(value),
            Setting::Fitted { start } => start,
            Setting::FromData => None,
        }
    }

    /// The name for tables and messages: `alpha`, or `hare(start)` for an initial value.
    pub fn label(&self) -> String {
        match self.role {
            Role::Coefficient => self.name.clone(),
            Role::Initial(_) => format!("{}(start)", self.name),
        }
    }
}

impl Limits {
    pub const NONE: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub fn clamp(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }
}

impl Trigger {
    /// The expressions that decide when the event fires.
    pub fn expressions(mut self) -> Vec<Expr> {
        self.expressions_mut().into_iter().map(|expr| *expr).collect()
    }

    /// The same expressions, to be rewritten.
    pub fn expressions_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::At(expr) | Self::When(expr) => vec![expr],
            Self::Every { period, from, to } => [period].into_iter().chain(from).chain(to).collect(),
        }
    }
}
