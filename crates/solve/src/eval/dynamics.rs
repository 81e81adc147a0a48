//! Every function that one solve calls, for one set of fitted parameters.

use phasefit_model::{Event, Expr, Model, Trigger, Variable};

use super::builder::Builder;
use super::function::{Function, Layout, Pattern, TimeDependent};
use super::switches;
use super::switches::Switches;

/// The compiled equations of a model, with the sensitivities to one set of parameters.
pub struct Dynamics {
    pub(super) pattern: Pattern,
    /// The state at the start time.
    pub(crate) initial: Function,
    /// The right-hand side of the equations.
    pub rates: Function,
    /// The entries of ∂rate/∂state that are not always 0, at `jacobian_entries`.
    pub jacobian: Function,
    /// The row and column of each of those entries.
    pub(crate) jacobian_entries: Vec<(usize, usize)>,
    /// Every state and formula, without sensitivities.
    pub series: Function,
    pub(crate) resets: Vec<Reset>,
    pub(crate) time_switches: Option<Switches>,
    pub(crate) state_switches: Option<Switches>,
    /// For each state, whether its rate is a multiple of it. Like a population, it can then sink by many
    /// decades, and return.
    pub(crate) is_proportional: Vec<bool>,
    /// Whether the rates mention time itself.
    pub is_forced: bool,
    pub(crate) input_count: usize,
}

/// One event: when it fires, and what it does.
pub struct Reset {
    pub timing: Timing,
    /// The whole state after the event. The speeds are its derivatives by time alone.
    pub after: TimeDependent,
    pub line: usize,
}

/// When an event fires.
pub enum Timing {
    /// The first time, the period and the last time. A single event has an infinite period.
    Scheduled(Function),
    /// A value that is not 0 while the condition holds.
    Condition(Function),
}

impl Dynamics {
    pub(super) fn new(model: &Model, parameters: &[usize]) -> Self {
        let mut builder = Builder::new(model, model.graph.clone());
        let is_forced = model.graph.variables_in(&model.rates()).contains(&Variable::Time);
        let rates = builder.without_inputs(&model.rates());
        let initial =
            builder.without_inputs(&model.states.iter().map(|state| state.initial).collect::<Vec<_>>());
        let conditions: Vec<Expr> =
            model.events.iter().filter_map(|event| condition(&mut builder, event)).collect();

        let everything = [rates.as_slice(), &conditions].concat();
        let (of_time, mut of_state) = switches::find(&mut builder, &everything);
        if parameters.is_empty() {
            // A jump in a rate needs locating only for what it does to the sensitivities.
            of_state = switches::find(&mut builder, &conditions).1;
        }

        let mut jacobian_entries = Vec::new();
        let mut slopes = Vec::new();
        for (row, &rate) in rates.iter().enumerate() {
            for column in builder.states_in(rate) {
                jacobian_entries.push((row, column));
                slopes.push(builder.derivative(rate, Variable::State(column)));
            }
        }
        let pattern = if model.events.is_empty() && of_time.is_empty() && of_state.is_empty() {
            reachable_pattern(&builder, parameters, &rates, &initial, &jacobian_entries)
        } else {
            Pattern { parameters: parameters.to_vec(), live: vec![vec![true; parameters.len()]; rates.len()] }
        };
        let series = builder.series(model, 0..model.series_count());
        Self {
            initial: builder.function(&initial, &pattern),
            rates: builder.function(&rates, &pattern),
            jacobian: builder.plain(&slopes),
            jacobian_entries,
            series: builder.plain(&series),
            resets: model.events.iter().map(|event| reset(&mut builder, event, &pattern)).collect(),
            time_switches: Switches::new(&mut builder, &of_time, &rates, &pattern),
            state_switches: Switches::new(&mut builder, &of_state, &rates, &pattern),
            is_proportional: rates
                .iter()
                .enumerate()
                .map(|(state, &rate)| vanishes_with_its_state(&mut builder, state, rate))
                .collect(),
            is_forced,
            input_count: model.inputs.len(),
            pattern,
        }
    }

    /// How the states and their sensitivities share one vector.
    pub fn layout(&self) -> Layout {
        self.pattern.layout()
    }
}

/// Which sensitivities can differ from 0. A parameter moves a state only through a chain of equations.
fn reachable_pattern(
    builder: &Builder,
    parameters: &[usize],
    rates: &[Expr],
    initial: &[Expr],
    jacobian_entries: &[(usize, usize)],
) -> Pattern {
    let mentions: Vec<_> =
        rates.iter().zip(initial).map(|(&rate, &first)| builder.graph.variables_in(&[rate, first])).collect();
    let mut readers = vec![Vec::new(); rates.len()];
    for &(row, column) in jacobian_entries {
        readers[column].push(row);
    }
    let mut live = vec![vec![false; parameters.len()]; rates.len()];
    for (column, &parameter) in parameters.iter().enumerate() {
        let mut pending: Vec<usize> = (0..rates.len())
            .filter(|&state| mentions[state].contains(&Variable::Parameter(parameter)))
            .collect();
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut live[state][column], true) {
                pending.extend(&readers[state]);
            }
        }
    }
    Pattern { parameters: parameters.to_vec(), live }
}

fn vanishes_with_its_state(builder: &mut Builder, state: usize, rate: Expr) -> bool {
    builder.graph.substitute(&[rate], |variable| (variable == Variable::State(state)).then_some(Expr::ZERO))
        [0]
        == Expr::ZERO
}

fn condition(builder: &mut Builder, event: &Event) -> Option<Expr> {
    let Trigger::When(condition) = event.trigger else { return None };
    Some(builder.without_inputs(&[condition])[0])
}

fn reset(builder: &mut Builder, event: &Event, pattern: &Pattern) -> Reset {
    let timing = if let Some(holds) = condition(builder, event) {
        Timing::Condition(builder.plain(&[holds]))
    } else {
        let (start, never) = (builder.graph.variable(Variable::Time), builder.graph.constant(f64::INFINITY));
        let schedule = match event.trigger {
            Trigger::Every { period, from, to } => [from.unwrap_or(start), period, to.unwrap_or(never)],
            Trigger::At(time) | Trigger::When(time) => [time, never, never],
        };
        let schedule = builder.without_inputs(&schedule);
        Timing::Scheduled(builder.function(&schedule, pattern))
    };
    let mut after: Vec<Expr> =
        (0..pattern.live.len()).map(|state| builder.graph.variable(Variable::State(state))).collect();
    for &(state, value) in &event.assignments {
        after[state] = value;
    }
    let after = builder.without_inputs(&after);
    let speeds: Vec<Expr> = after.iter().map(|&value| builder.derivative(value, Variable::Time)).collect();
    Reset {
        timing,
        after: TimeDependent { values: builder.function(&after, pattern), speeds: builder.plain(&speeds) },
        line: event.line,
    }
}
