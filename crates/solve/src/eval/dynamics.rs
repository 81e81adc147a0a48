//! Every function that one solve calls, for one set of fitted parameters.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use phasefit_model::{Event, EventOptions, Expr, Model, Route, Trigger, Variable};

use super::builder::{Builder, INPUT_SLOTS};
use super::delays::Delays;
use super::features::Features;
use super::flow::Flow;
use super::function::{Function, Layout, Pattern};
use super::magnitude::magnitudes;
use super::regrowth::{StateKind, state_kinds};
use super::settling::SettlingDynamics;
use super::singularities::{denominators, varying_factors, with_root_dead_zones, with_signed_powers};
use super::sliding::{Contact, SlidingFlow, Source};
use super::switches::{Locks, Switches};

/// How many sets of contacts keep their compiled functions.
const REMEMBERED_FLOWS: usize = 64;

/// The compiled equations of a model, with the sensitivities to one set of parameters.
pub struct Dynamics {
    pub(super) pattern: Pattern,
    /// The state at the start time.
    pub(crate) initial: Function,
    /// The equations as they are written, which fixed steps use.
    pub(crate) written: Flow,
    /// The equations with their switches locked, which adaptive steps use.
    pub(crate) locked: Flow,
    /// Every state and formula, without sensitivities.
    pub series: Function,
    pub(crate) resets: Vec<Reset>,
    pub(crate) settlings: Vec<SettlingDynamics>,
    pub(crate) constant_inputs: Vec<usize>,
    pub(crate) time_switches: Option<Switches>,
    pub(crate) state_switches: Option<Switches>,
    pub(crate) features: Option<Features>,
    pub(crate) delays: Option<Delays>,
    /// For each route of a dose: its state, and the function of the table's amount that gives what arrives and
    /// how late. The amount takes the place of time.
    pub(crate) routes: Vec<(usize, Function)>,
    /// For each of the model's states, whether any rate depends on it. One that none does only keeps a tally.
    pub(crate) is_read: Vec<bool>,
    /// The factors that the rates divide by, where any can change sign.
    pub(crate) denominators: Option<Function>,
    pub(crate) state_kinds: Vec<StateKind>,
    /// Whether the rates mention time itself.
    pub is_forced: bool,
    pub(crate) input_count: usize,
    /// The length of the constants: parameters, then inputs, then the rates of infusions, then modes.
    pub(crate) constant_count: usize,
    source: Source,
    gross_rates: OnceLock<Function>,
    sliding_flows: Mutex<Vec<(Vec<Contact>, Arc<SlidingFlow>)>>,
}

/// One event: when it fires, and what it does.
pub struct Reset {
    pub timing: Timing,
    /// The whole state after the event.
    pub after: Function,
    /// Its derivative by time alone.
    pub speeds: Function,
    /// The delay is followed by its derivative by time alone. The priority has no sensitivities.
    pub options: EventOptions<Function>,
    /// The states that it assigns.
    pub states: Vec<usize>,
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
    /// `outer` is the pattern of a solve that this one is a part of.
    pub(super) fn within(model: &Model, parameters: &[usize], outer: Option<&Pattern>) -> Self {
        let mut builder = Builder::new(model, model.graph.clone());
        let mut written = builder.without_inputs(&model.rates());
        written.resize(builder.state_count, Expr::ZERO);
        let first_infusion = model.parameters.len() + INPUT_SLOTS * model.inputs.len();
        for (route, slot) in model.routes().iter().zip(first_infusion..) {
            let infusion = builder.graph.variable(Variable::Parameter(slot));
            written[route.state] = builder.graph.add(written[route.state], infusion);
        }
        let signed = with_signed_powers(&mut builder.graph, &written);
        let rates = with_root_dead_zones(&mut builder.graph, &signed);
        let mut initial =
            builder.without_inputs(&model.states.iter().map(|state| state.initial).collect::<Vec<_>>());
        initial.resize(builder.state_count, Expr::ZERO);
        let series = builder.series(model, 0..model.output_count());
        let events: Vec<_> =
            model.events.iter().map(|event| condition_and_result(&mut builder, event)).collect();
        let conditions: Vec<Expr> = events.iter().map(|event| event.0).collect();
        let first_slot = first_infusion + model.routes().len();
        let locks = Locks::find(&mut builder, [&rates, &conditions, &series], first_slot);
        let locked = locks.all_locked(&mut builder.graph, &rates);
        let conditions = locks.all_locked(&mut builder.graph, &conditions);

        let entries = builder.jacobian_entries(&written);
        // At a break whose time moves, every state rides along for a moment, whether or not the parameter reaches it.
        let full = Pattern::full(rates.len(), parameters);
        let pattern = match outer {
            Some(outer) => outer.clone(),
            None if builder.delays.is_empty() => Pattern::reachable(model, parameters),
            None => full.clone(),
        };
        let source = Source { builder: builder.clone(), locks, rates, series, events };
        let slopes = builder.slopes(&written, &entries);
        let mut state_kinds = state_kinds(&mut builder, &written, &entries, &slopes);
        // Growth may feed back through the past, where the Jacobian does not show it.
        for (state, kind) in state_kinds.iter_mut().enumerate().filter(|_| !builder.delays.is_empty()) {
            kind.can_regrow |=
                builder.states_in(written[state]).iter().any(|&read| read >= model.states.len());
            kind.is_proportional &= state < model.states.len();
        }
        let delays = Delays::new(&mut builder, model, &written, &pattern);
        let route = |route: &Route| {
            let formulas = builder.without_inputs(&[route.amount, route.lag]);
            (route.state, builder.function(&formulas, &pattern))
        };
        let routes = model.routes().iter().map(route).collect();
        let mut is_read = vec![false; builder.state_count];
        entries.iter().for_each(|&(_, column)| is_read[column] = true);
        let compared =
            source.locks.of_state.iter().filter(|switch| switch.is_jump).flat_map(|switch| &switch.states);
        compared.for_each(|&state| state_kinds[state].is_compared = true);
        let divisors = denominators(&mut builder.graph, &locked);
        let divisors = varying_factors(&builder.graph, &divisors);
        let [time_switches, state_switches] = source.locks.compile(&mut builder, &full);
        let written_flow = builder.flow(&written, &pattern);
        let reset = |((event, (_, after)), &condition): ((&Event, &(Expr, Vec<Expr>)), &Expr)| {
            reset(&mut builder, event, (condition, after), &full)
        };
        Self {
            resets: model.events.iter().zip(&source.events).zip(&conditions).map(reset).collect(),
            settlings: (model.settlings.iter())
                .map(|own| SettlingDynamics::new(&mut builder, model, own, &pattern))
                .collect(),
            constant_inputs: model.constant_inputs.clone(),
            initial: builder.function(&initial, &pattern),
            locked: if locked == written { written_flow.clone() } else { builder.flow(&locked, &pattern) },
            written: written_flow,
            series: builder.output_function(&source.series, &Pattern::plain(written.len())),
            time_switches,
            state_switches,
            features: Features::new(&mut builder, &locked, &pattern, first_slot),
            denominators: (!divisors.is_empty()).then(|| builder.plain(&divisors)),
            delays,
            routes,
            is_read,
            state_kinds,
            is_forced: model.graph.variables_in(&model.rates()).contains(&Variable::Time),
            input_count: model.inputs.len(),
            constant_count: source.locks.slot(source.locks.of_state.len()),
            pattern,
            source,
            gross_rates: OnceLock::new(),
            sliding_flows: Mutex::default(),
        }
    }

    /// The right-hand side of the equations, as they are written.
    pub fn rates(&self) -> &Function {
        &self.written.rates
    }

    /// Turns the rates that a method calls into machine code now, rather than when they prove hot.
    pub fn compile_rates(&self, is_adaptive: bool) {
        self.flow(is_adaptive).rates.compile();
    }

    /// The same for their Jacobian.
    pub fn compile_jacobian(&self, is_adaptive: bool) {
        self.flow(is_adaptive).jacobian.compile();
    }

    pub(crate) fn flow(&self, is_adaptive: bool) -> &Flow {
        if is_adaptive { &self.locked } else { &self.written }
    }

    /// The size that each rate would have if none of its terms cancelled.
    pub(crate) fn gross_rates(&self) -> &Function {
        self.gross_rates.get_or_init(|| {
            let mut builder = self.source.builder.clone();
            let gross = magnitudes(&mut builder.graph, &self.source.rates);
            builder.plain(&gross)
        })
    }

    /// The functions of a solution with these contacts, or `None` if they would be too large.
    pub(crate) fn sliding_flow(&self, contacts: &[Contact]) -> Option<Arc<SlidingFlow>> {
        let mut known = self.sliding_flows.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, flow)) = known.iter().find(|(own, _)| own == contacts) {
            return Some(flow.clone());
        }
        let flow = Arc::new(
            self.source
                .sliding_flow(contacts, &Pattern::full(self.pattern.live.len(), &self.pattern.parameters))?,
        );
        known.truncate(REMEMBERED_FLOWS - 1);
        known.insert(0, (contacts.to_vec(), flow.clone()));
        Some(flow)
    }

    /// Whether a solution may slide along a switch of the states.
    pub fn may_slide(&self) -> bool {
        self.state_switches.is_some()
    }

    /// How the states and their sensitivities share one vector.
    pub fn layout(&self) -> Layout {
        self.pattern.layout()
    }
}

/// An event's condition, or 0 if it is scheduled, and the whole state after it.
fn condition_and_result(builder: &mut Builder, event: &Event) -> (Expr, Vec<Expr>) {
    let condition = if let Trigger::When(condition) = event.trigger { condition } else { Expr::ZERO };
    let mut after = builder.states_from(0, builder.state_count);
    for &(state, value) in &event.assignments {
        after[state] = value;
    }
    (builder.without_inputs(&[condition])[0], builder.without_inputs(&after))
}

fn reset(
    builder: &mut Builder,
    event: &Event,
    (condition, after): (Expr, &[Expr]),
    pattern: &Pattern,
) -> Reset {
    let (start, never) = (builder.graph.variable(Variable::Time), builder.graph.constant(f64::INFINITY));
    let mut scheduled = |schedule: [Expr; 3]| {
        let schedule = builder.without_inputs(&schedule);
        Timing::Scheduled(builder.function(&schedule, pattern))
    };
    let timing = match event.trigger {
        Trigger::Every { period, from, to } => {
            scheduled([from.unwrap_or(start), period, to.unwrap_or(never)])
        }
        Trigger::At(time) => scheduled([time, never, never]),
        Trigger::When(_) => Timing::Condition(builder.plain(&[condition])),
    };
    let speeds: Vec<Expr> = after.iter().map(|&value| builder.derivative(value, Variable::Time)).collect();
    let delay = event.options.delay.map(|delay| {
        let delay = builder.without_inputs(&[delay])[0];
        let speed = builder.derivative(delay, Variable::Time);
        builder.function(&[delay, speed], pattern)
    });
    let priority = event.options.priority.map(|priority| {
        let priority = builder.without_inputs(&[priority]);
        builder.plain(&priority)
    });
    Reset {
        timing,
        options: event.options.with(delay, priority),
        after: builder.function(after, pattern),
        speeds: builder.plain(&speeds),
        states: event.assignments.iter().map(|assignment| assignment.0).collect(),
        line: event.line,
    }
}
