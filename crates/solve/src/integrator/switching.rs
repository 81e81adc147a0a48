//! The working memory for a set of switches, and for the surfaces that hold a solution.

use std::sync::Arc;

use crate::eval::{Contact, Evaluator, Layout, SlidingFlow, Switches};
use crate::inspect::Locator;
use crate::vector::zeros;

/// The switches of time, or those of the states.
pub struct SwitchSet {
    pub locator: Locator,
    modes: Evaluator,
    sensitivities: Evaluator,
    speeds: Evaluator,
    /// Room for a value of each switch, with its sensitivities.
    values: Vec<f64>,
    /// Room for the states followed by their rates.
    motion: Vec<f64>,
}

impl SwitchSet {
    /// `states` is the model's number of states, and `follows_states` whether these switches depend on any.
    pub fn new(switches: &Switches, states: usize, follows_states: bool) -> Self {
        Self {
            locator: Locator::new(&switches.levels, if follows_states { states } else { 0 }),
            modes: switches.modes.evaluator(),
            sensitivities: switches.sensitivities.evaluator(),
            speeds: switches.speeds.evaluator(),
            values: zeros(switches.sensitivities.layout().length()),
            motion: vec![0.0; 2 * states],
        }
    }

    /// Loads what the modes themselves need, which is no mode.
    pub fn load_inputs(&mut self, constants: &[f64]) {
        self.modes.load(constants);
    }

    pub fn load(&mut self, constants: &[f64]) {
        self.locator.load(constants);
        self.sensitivities.load(constants);
        self.speeds.load(constants);
    }

    /// The modes that a point really has.
    pub fn modes_at(&mut self, time: f64, state: &[f64]) -> &[f64] {
        self.modes.run(time, state, &mut self.values);
        &self.values[..self.modes.layout().values]
    }

    /// How fast a level changes at a point that moves at `rates`.
    pub fn speed(&mut self, switch: usize, time: f64, state: &[f64], rates: &[f64]) -> f64 {
        let count = self.motion.len() / 2;
        self.motion[..count].copy_from_slice(&state[..count]);
        self.motion[count..].copy_from_slice(&rates[..count]);
        self.speeds.run(time, &self.motion, &mut self.values);
        self.values[switch]
    }

    /// Writes to `shift` how the time of a crossing at this `speed` moves with each fitted parameter.
    pub fn time_shift(&mut self, switch: usize, speed: f64, time: f64, state: &[f64], shift: &mut [f64]) {
        if !shift.is_empty() {
            self.sensitivities.run(time, state, &mut self.values);
            for (shift, slope) in shift.iter_mut().zip(&self.values[self.sensitivities.layout().row(switch)])
            {
                *shift = Some(-slope / speed).filter(|shift| shift.is_finite()).unwrap_or(0.0);
            }
        }
    }
}

/// A switch of the states that has just changed.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub switch: usize,
    /// 1 if its level rose, and −1 if it fell.
    pub direction: f64,
    /// The level's value and speed as it crossed.
    pub level: f64,
    pub speed: f64,
    /// Its mode before.
    pub mode: f64,
}

/// The surfaces that hold the solution now. There is at least one.
pub struct Sliding {
    pub contacts: Vec<Contact>,
    pub flow: Arc<SlidingFlow>,
    pub guards: Locator,
    constraints: Evaluator,
    /// The constraints at the last break, to tell whether it moved the solution off a surface.
    pub noted: Vec<f64>,
    /// The function of all series, with room for its output.
    pub series: (Evaluator, Vec<f64>),
}

impl Sliding {
    pub fn new(contacts: Vec<Contact>, flow: Arc<SlidingFlow>, layout: Layout, constants: &[f64]) -> Self {
        let mut sliding = Self {
            contacts,
            guards: Locator::new(&flow.guards, layout.values),
            constraints: flow.constraints.evaluator(),
            noted: Vec::new(),
            series: (flow.series.evaluator(), vec![0.0; flow.series.layout().length()]),
            flow,
        };
        sliding.load(constants);
        sliding
    }

    pub fn load(&mut self, constants: &[f64]) {
        self.guards.load(constants);
        self.constraints.load(constants);
        self.series.0.load(constants);
    }

    /// See [`SlidingFlow::constraints`].
    pub fn constraints(&mut self, time: f64, state: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.constraints.layout().values];
        self.constraints.run(time, state, &mut values);
        values
    }
}
