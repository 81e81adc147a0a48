//! The types of a model that has passed every check, which the rest of the program works with.

use super::diagnostic::Diagnostic;
use super::graph::{Expr, Graph, Variable};
use super::measure::{Measure, Reading};
use super::prior::{Effect, NoisePrior, Prior};

/// A checked model: its equations, parameters, inputs and events.
///
/// Formulas and functions are already inlined, so its expressions mention only time, states, parameters and
/// inputs.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// The graph that every [`Expr`] in this model belongs to.
    pub graph: Graph,
    /// The state variables, in the order of their equations. A plain curve fit has none.
    pub states: Vec<State>,
    /// The named formulas, in the order of their definitions.
    pub formulas: Vec<Formula>,
    /// The parameters: coefficients in order of first mention, then initial values in the order of states.
    ///
    /// A list of parameter values always follows this order.
    pub parameters: Vec<Parameter>,
    /// The names of the inputs, which are quantities that the equations take from columns of data.
    pub inputs: Vec<String>,
    /// The indices of the inputs that have one value in each experiment.
    pub constant_inputs: Vec<usize>,
    /// The times at which the states are replaced by their steady state. One for the start comes first.
    pub settlings: Vec<Settling>,
    /// The events, in the order in which they are written. An `at` gives one for each time that it lists.
    pub events: Vec<Event>,
    /// What the `dose` lines say, if there are any.
    pub dosing: Option<Dosing>,
    /// What the `measure` lines say, with at most one entry for each series.
    pub measures: Vec<Measure>,
    /// The priors of fitted values of the noise.
    pub noise_priors: Vec<NoisePrior>,
    /// The unnamed expressions that readings are made from.
    pub parts: Vec<Expr>,
    /// The time of the initial values, if the text states it, as in `x(0)`.
    ///
    /// With `None`, the model starts at the first time in the data, or at 0 without data.
    pub start_time: Option<f64>,
    /// The warnings about places where the text is valid but probably not what was meant.
    pub warnings: Vec<Diagnostic>,
}

/// A state variable with its differential equation and its initial value.
#[derive(Clone, Debug)]
pub struct State {
    /// The state's name. The extra states of a higher-order equation have primes, as in `x'`.
    pub name: String,
    /// The state's derivative with respect to time.
    pub rate: Expr,
    /// The initial value: a [`Role::Initial`] parameter, or a formula of parameters and inputs.
    ///
    /// Inputs are taken at the start time, and so is time itself where the history gives the value.
    pub initial: Expr,
    /// The value before the start, as a formula of time and parameters. With `None` it is the initial value.
    pub history: Option<Expr>,
    /// The unit that the text gives the state, or an empty string. It is only a label.
    pub unit: String,
}

/// A named quantity that is computed from time, states, parameters and inputs.
#[derive(Clone, Debug)]
pub struct Formula {
    /// The name on the left of the formula's definition.
    pub name: String,
    /// The right-hand side, with other formulas and functions inlined. For a formula with `change` it is only
    /// a [`Reading::stand_in`], which must not be shown.
    pub value: Expr,
    /// How to compute a formula with `change`, which needs two times.
    pub per_interval: Option<Reading>,
    /// The unit that the text gives the formula, or an empty string. It is only a label.
    pub unit: String,
}

/// A constant of the model that is either fixed or fitted: a coefficient or an initial value.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    /// The coefficient's name or, for an initial value, the name of its state.
    pub name: String,
    /// Whether the parameter is a coefficient or an initial value.
    pub role: Role,
    /// Whether the parameter is fixed or fitted, with the value that the text gives it.
    pub setting: Setting,
    /// The limits that the text states, or `None` if it states none.
    pub limits: Option<Limits>,
    /// Whether each experiment has its own value. By default initial values do, and coefficients do not.
    pub per_experiment: bool,
    /// How those own values are spread around a typical one, if it `varies`. It is then fitted, and per experiment.
    pub effect: Option<Effect>,
    /// What is known of it before the data. For a value that varies, that is about the typical value.
    pub prior: Option<Prior>,
    /// Whether the parameter is fitted on a logarithmic scale, which keeps its sign.
    pub log_scale: bool,
    /// The description that the text gives in quotation marks, or an empty string.
    pub description: String,
    /// The unit that the text gives in square brackets, or an empty string. It is only a label.
    pub unit: String,
}

/// The part that a parameter plays in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A named constant that expressions use.
    Coefficient,
    /// The initial value of the state with this index.
    Initial(usize),
}

/// The way in which a parameter gets its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    /// The parameter is held at this value, as in `k = 2`.
    Fixed(f64),
    /// The parameter is an initial value held at the measurement at the start time, as in `x(0) = data`.
    FromData,
    /// The parameter is estimated by the fit.
    Fitted {
        /// The value that the fit starts from, as in `k ~ 2`, or `None` if the text gives none.
        start: Option<f64>,
    },
}

/// The bounds on a parameter's value. `lower < upper` always holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// The smallest value allowed, which may be negative infinity.
    pub lower: f64,
    /// The largest value allowed, which may be infinity.
    pub upper: f64,
}

/// An instantaneous change of states during a solve, such as a dose or a reset.
#[derive(Clone, Debug)]
pub struct Event {
    /// The time or the condition at which the event fires.
    pub trigger: Trigger,
    /// How a condition that turns true leads to the changes.
    pub options: EventOptions<Expr>,
    /// The index and new value of each state that changes, all computed from the values before the event.
    pub assignments: Vec<(usize, Expr)>,
    /// The event's line in the text, counted from 1, for messages.
    pub line: usize,
}

/// What may stand between a condition turning true and the changes of its event. `E` is an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EventOptions<E> {
    /// The time by which the changes are late, as it is when the condition turns true.
    pub delay: Option<E>,
    /// Of events that are due together, the one with the highest goes first. Equal ones draw lots.
    pub priority: Option<E>,
    /// Whether a condition that holds at the start fires.
    pub fires_at_start: bool,
    /// Whether it is called off if the condition turns false before its turn.
    pub can_lapse: bool,
    /// Whether the new values are worked out when the condition turns true, and not at its turn.
    pub uses_earlier_values: bool,
}

impl<E> Default for EventOptions<E> {
    fn default() -> Self {
        Self {
            delay: None,
            priority: None,
            fires_at_start: false,
            can_lapse: false,
            uses_earlier_values: false,
        }
    }
}

impl<E> EventOptions<E> {
    /// Returns the delay and the priority, where they are given.
    pub fn expressions(&self) -> impl Iterator<Item = &E> {
        self.delay.iter().chain(&self.priority)
    }

    /// Returns whether an event has to wait for its turn.
    pub fn need_a_queue(&self) -> bool {
        self.expressions().next().is_some() || self.can_lapse || self.uses_earlier_values
    }

    /// Returns the same options with other expressions.
    pub fn with<T>(&self, delay: Option<T>, priority: Option<T>) -> EventOptions<T> {
        let Self { fires_at_start, can_lapse, uses_earlier_values, .. } = *self;
        EventOptions { delay, priority, fires_at_start, can_lapse, uses_earlier_values }
    }
}

/// A moment at which the states are replaced by the steady state that they tend to.
#[derive(Clone, Debug)]
pub struct Settling {
    /// Its time, after any events then. `None` is before the start and before any event.
    pub time: Option<Expr>,
    /// It is left out in an experiment where this is 0.
    pub condition: Expr,
    /// The parameters and inputs that have other values meanwhile.
    pub settings: Vec<(Variable, Expr)>,
    /// Whether time goes on meanwhile. Otherwise the equations are as they are at that moment.
    pub time_runs: bool,
}

/// How the doses in a table enter the model.
#[derive(Clone, Debug)]
pub struct Dosing {
    /// The name of the column of amounts.
    pub column: String,
    /// The routes, in the order in which `CMT` numbers them. There is at least one.
    pub routes: Vec<Route>,
}

/// One way in which a dose can enter. Its formulas depend on parameters, and on inputs at the time of the dose.
#[derive(Clone, Debug)]
pub struct Route {
    /// The index of the state that receives it.
    pub state: usize,
    /// The amount that arrives. In it [`Self::AMOUNT`] stands for the amount in the table.
    pub amount: Expr,
    /// The time by which it is late.
    pub lag: Expr,
}

impl Route {
    /// The stand-in for the table's amount. A route's formulas have no other use for time.
    pub const AMOUNT: Variable = Variable::Time;
}

/// The rule for when an event fires.
///
/// Its times are formulas of parameters and of inputs at the start time.
#[derive(Clone, Copy, Debug)]
pub enum Trigger {
    /// The event fires once, at this time.
    At(Expr),
    /// The event fires at regular intervals, from `from` to `to` with both ends included.
    Every {
        /// The time between firings.
        period: Expr,
        /// The time of the first firing, or `None` for the start time.
        from: Option<Expr>,
        /// The latest time at which it may fire, or `None` to go on without end.
        to: Option<Expr>,
    },
    /// The event fires whenever this condition turns from false to true.
    When(Expr),
}

impl Model {
    /// Returns the number of series. A series is a state or a formula, and states are numbered first.
    pub fn series_count(&self) -> usize {
        self.states.len() + self.formulas.len()
    }

    /// Returns the number of outputs of a solve, which are the series and then the [`Self::parts`].
    pub fn output_count(&self) -> usize {
        self.series_count() + self.parts.len()
    }

    /// Returns how this series is computed, if it is a formula with `change`.
    pub fn per_interval(&self, series: usize) -> Option<&Reading> {
        self.formulas.get(series.checked_sub(self.states.len())?)?.per_interval.as_ref()
    }

    /// Returns what a `measure` line says about this series, if one does.
    pub fn measure_of(&self, series: usize) -> Option<&Measure> {
        self.measures.iter().find(|measure| measure.series == series)
    }

    /// Returns the names of the states and then those of the formulas.
    pub fn series_names(&self) -> impl Iterator<Item = &str> {
        (0..self.series_count()).map(|series| self.series_name(series))
    }

    /// Returns the name of the series with this index. It panics if there is no such series.
    pub fn series_name(&self, series: usize) -> &str {
        match self.states.get(series) {
            Some(state) => &state.name,
            None => &self.formulas[series - self.states.len()].name,
        }
    }

    /// Returns the names of the coefficients that have no value and no limits, and so are fitted by default.
    pub fn unstated_names(&self) -> impl Iterator<Item = &str> {
        let is_unstated = |parameter: &&Parameter| {
            parameter.role == Role::Coefficient
                && parameter.stated_value().is_none()
                && parameter.limits.is_none()
        };
        self.parameters.iter().filter(is_unstated).map(|parameter| parameter.name.as_str())
    }

    /// Returns the right-hand side of the system: the time derivative of each state, in order.
    pub fn rates(&self) -> Vec<Expr> {
        self.states.iter().map(|state| state.rate).collect()
    }

    /// Returns everything that moves the states: the rates, and the formulas of events, doses and settlings.
    pub fn laws(&self) -> Vec<Expr> {
        let events = self.events.iter().flat_map(|event| {
            let values = event.assignments.iter().map(|&(_, value)| value);
            values.chain(event.trigger.expressions()).chain(event.options.expressions().copied())
        });
        let doses = self.routes().iter().flat_map(|route| [route.amount, route.lag]);
        let settlings = self.settlings.iter().flat_map(|own| {
            own.time.into_iter().chain([own.condition]).chain(own.settings.iter().map(|setting| setting.1))
        });
        self.rates().into_iter().chain(events).chain(doses).chain(settlings).collect()
    }

    /// Returns the routes of the doses from a table. There are none without a `dose` line.
    pub fn routes(&self) -> &[Route] {
        self.dosing.as_ref().map_or(&[], |dosing| &dosing.routes)
    }

    /// Returns whether any fitted value varies between experiments around a typical one.
    pub fn has_effects(&self) -> bool {
        self.parameters.iter().any(|parameter| parameter.is_fitted() && parameter.effect.is_some())
    }

    /// Returns whether any fitted value has a prior.
    pub fn has_priors(&self) -> bool {
        !self.noise_priors.is_empty()
            || self.parameters.iter().any(|own| own.is_fitted() && own.prior.is_some())
    }

    /// Returns whether events or doses act on the states besides the rates.
    pub fn has_jumps(&self) -> bool {
        !self.events.is_empty() || self.dosing.is_some()
    }

    /// Returns each past value that a solve needs. One that is part of another's delay comes first.
    pub fn delays(&self) -> Vec<Expr> {
        let outputs = self.formulas.iter().map(|formula| formula.value).chain(self.parts.iter().copied());
        self.graph.delays_in(&self.laws().into_iter().chain(outputs).collect::<Vec<_>>())
    }

    /// Returns whether the course of the states depends on their past, so that a point alone does not decide it.
    pub fn has_memory(&self) -> bool {
        !self.graph.delays_in(&self.laws()).is_empty()
    }

    /// Returns the index of the parameter for this state's initial value, or `None` if a formula gives it.
    pub fn initial_parameter(&self, state: usize) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.role == Role::Initial(state))
    }
}

impl Parameter {
    /// Returns whether the fit estimates this parameter.
    pub fn is_fitted(&self) -> bool {
        matches!(self.setting, Setting::Fitted { .. })
    }

    /// Returns whether neither its limits nor its start value let it be 0 or have either sign.
    pub fn can_vary_by_factors(&self) -> bool {
        self.limits.is_none_or(|limits| limits.lower >= 0.0 || limits.upper <= 0.0)
            && self.stated_value() != Some(0.0)
    }

    /// Returns the fixed value or the start value, if the text gives one.
    pub fn stated_value(&self) -> Option<f64> {
        match self.setting {
            Setting::Fixed(value) => Some(value),
            Setting::Fitted { start } => start,
            Setting::FromData => None,
        }
    }

    /// Returns the name for tables and messages: `alpha`, or `hare(start)` for an initial value.
    pub fn label(&self) -> String {
        match self.role {
            Role::Coefficient => self.name.clone(),
            Role::Initial(_) => format!("{}(start)", self.name),
        }
    }
}

impl Limits {
    /// The limits that allow every number.
    pub const NONE: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    /// Returns the number within the limits that is nearest to `value`. NaN gives the lower limit.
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
