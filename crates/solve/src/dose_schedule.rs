//! Turns the doses of a table into what a solve must do, and when: boluses, the ends of infusions, and resets.

use std::ops::Range;
use std::sync::Arc;

use phasefit_base::{Dose, Prelude};

use crate::error::Cause;
use crate::eval::{Dynamics, Evaluator};
use crate::inputs::input_at;
use crate::scenario::Scenario;
use crate::time::rounding;

/// At a steady state, at most this many earlier doses may still be on their way in.
const MAX_OVERLAP: f64 = 1000.0;

/// What a dose comes to at the present parameters. Each vector is a value and then its sensitivities.
pub struct Effect {
    route: usize,
    rate: f64,
    amount: Vec<f64>,
    /// How long after the dose it begins to arrive, and has all arrived.
    begins: Vec<f64>,
    ends: Vec<f64>,
}

#[derive(Clone)]
pub enum Deed {
    Bolus(Arc<Effect>),
    /// An infusion begins, or was already running.
    Begin {
        effect: Arc<Effect>,
        was_running: bool,
    },
    End(Arc<Effect>),
    Reset,
    /// The states become periodic under `window`, which holds the actions of the last `interval`.
    SteadyState {
        interval: f64,
        window: Vec<Action>,
        is_added: bool,
    },
}

#[derive(Clone)]
pub struct Action {
    pub time: f64,
    pub deed: Deed,
}

impl Effect {
    pub fn route(&self) -> usize {
        self.route
    }

    pub fn rate(&self) -> f64 {
        self.rate
    }

    pub fn amount(&self) -> &[f64] {
        &self.amount
    }
}

impl Action {
    /// The sensitivities of its time, if any parameter moves it.
    pub fn shift(&self) -> Option<&[f64]> {
        match &self.deed {
            Deed::Bolus(effect) | Deed::Begin { effect, was_running: false } => Some(&effect.begins[1..]),
            Deed::End(effect) => Some(&effect.ends[1..]),
            _ => None,
        }
    }
}

/// Works out the schedules of one model.
pub struct Planner {
    routes: Vec<Evaluator>,
    constants: Vec<f64>,
    values: Vec<f64>,
}

impl Planner {
    pub fn new(dynamics: &Dynamics) -> Self {
        let routes: Vec<Evaluator> =
            dynamics.routes.iter().map(|(_, function)| function.evaluator()).collect();
        let values = vec![0.0; routes.first().map_or(0, |route| route.layout().length())];
        Self { routes, constants: Vec::new(), values }
    }

    /// Returns the scenario's actions, the last first.
    pub fn plan(&mut self, scenario: &Scenario) -> Result<Vec<Action>, Cause> {
        let mut actions = Vec::new();
        let doses = scenario.doses.iter().filter(|_| !self.routes.is_empty());
        for dose in doses.take_while(|dose| dose.time <= scenario.end).collect::<Vec<_>>() {
            if dose.time < scenario.start || dose.route >= self.routes.len() {
                return Err(Cause::Refused(
                    "a dose lies before the start time, or has no route in the model".into(),
                ));
            }
            let (now, effect) =
                (dose.time - rounding(dose.time, scenario.start), self.effect(dose, scenario)?);
            if dose.resets() {
                actions.retain(|action: &Action| action.time < now);
                actions.push(Action { time: dose.time, deed: Deed::Reset });
            }
            if let Prelude::SteadyState { interval, is_added } = dose.prelude {
                let (mut window, mut later) = (Vec::new(), Vec::new());
                let length = if interval > 0.0 { interval } else { (scenario.end - scenario.start).max(1.0) };
                let first = dose.time - length;
                if interval == 0.0 {
                    window.push(Action {
                        time: first,
                        deed: Deed::Begin { effect: effect.clone(), was_running: true },
                    });
                } else if effect.ends[0] / interval > MAX_OVERLAP {
                    return Err(Cause::NoSteadyState);
                }
                for earlier in (1..=1 + (effect.ends[0] / length) as usize).rev().filter(|_| interval > 0.0) {
                    let given = dose.time - earlier as f64 * interval;
                    add(&mut window, given, &effect, first - (dose.time - now)..now);
                    add(&mut later, given, &effect, now..f64::INFINITY);
                }
                let deed = Deed::SteadyState { interval: length, window: last_first(window), is_added };
                actions.push(Action { time: dose.time, deed });
                actions.extend(later.into_iter().map(|own| Action { time: own.time.max(dose.time), ..own }));
            }
            if dose.amount > 0.0 {
                add(&mut actions, dose.time, &effect, f64::NEG_INFINITY..f64::INFINITY);
            }
        }
        Ok(last_first(actions))
    }

    fn effect(&mut self, dose: &Dose, scenario: &Scenario) -> Result<Arc<Effect>, Cause> {
        scenario.parameters.clone_into(&mut self.constants);
        self.constants
            .extend(scenario.inputs.iter().flat_map(|signal| [input_at(signal, dose.time), 0.0, 0.0]));
        let route = &mut self.routes[dose.route];
        route.load(&self.constants);
        route.run(dose.amount, &[], &mut self.values);
        let [amount, begins] =
            [0, 1].map(|value| [&[self.values[value]], &self.values[route.layout().row(value)]].concat());
        // As in NONMEM, an infusion keeps its rate, and bioavailability changes how long it lasts.
        let pace = if dose.rate > 0.0 { dose.rate.recip() } else { 0.0 };
        let ends: Vec<f64> = begins.iter().zip(&amount).map(|(lag, amount)| lag + amount * pace).collect();
        let is_usable =
            dose.amount == 0.0 || (begins[0] >= 0.0 && ends[0] >= begins[0] && ends[0].is_finite());
        let effect = Effect { route: dose.route, rate: dose.rate, amount, begins, ends };
        if is_usable { Ok(Arc::new(effect)) } else { Err(Cause::BadDose) }
    }
}

/// Adds the part within `times` of a dose that is given at `given`.
fn add(actions: &mut Vec<Action>, given: f64, effect: &Arc<Effect>, times: Range<f64>) {
    let (begins, ends, effect) = (given + effect.begins[0], given + effect.ends[0], || effect.clone());
    if effect().rate == 0.0 {
        actions.extend(times.contains(&begins).then(|| Action { time: begins, deed: Deed::Bolus(effect()) }));
    } else if begins < times.end && ends >= times.start {
        let deed = Deed::Begin { effect: effect(), was_running: begins < times.start };
        actions.push(Action { time: begins.max(times.start), deed });
        actions.extend((ends < times.end).then(|| Action { time: ends, deed: Deed::End(effect()) }));
    }
}

/// Sorts by time, so that popping gives those of one time in the order in which they were added.
fn last_first(mut actions: Vec<Action>) -> Vec<Action> {
    actions.sort_by(|a, b| a.time.total_cmp(&b.time));
    actions.reverse();
    actions
}
