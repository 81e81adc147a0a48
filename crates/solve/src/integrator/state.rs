//! The memory of a solve.

use std::sync::Arc;

use super::doses::Dosing;
use super::settling::Settler;
use super::switching::{Sliding, SwitchSet};
use crate::bdf::Bdf;
use crate::dormand_prince::DormandPrince;
use crate::error::Cause;
use crate::eval::{Dynamics, Evaluator};
use crate::events::Events;
use crate::fixed_stepper::FixedStepper;
use crate::inspect::{CurveRoom, Poles, Resolution};
use crate::past::Overlay;
use crate::radau::Radau;
use crate::scenario::{Budget, Scenario, Work};
use crate::stepper::{Equations, Stepper};
use crate::time::{Bracket, rounding};
use crate::tolerance::Scales;
use crate::vector::zeros;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Explicit,
    Stiff,
    Multistep,
    Fixed,
}

/// The steppers, each made when first needed.
#[derive(Default)]
pub(super) struct Steppers {
    pub explicit: Option<DormandPrince>,
    stiff: Option<Radau>,
    multistep: Option<Bdf>,
    pub fixed: Option<FixedStepper>,
    /// For a model with delays, the past values and the kind of stepper that they are laid over.
    overlay: Option<(Overlay, Kind)>,
}

impl Steppers {
    #[inline]
    pub fn get(&mut self, kind: Kind, equations: &Equations) -> &mut dyn Stepper {
        let Some(past) = &equations.past else { return self.plain(kind, equations) };
        self.plain(kind, equations);
        self.overlay.get_or_insert_with(|| (Overlay::new(past), kind)).1 = kind;
        self
    }

    /// The overlay, and the adaptive stepper under it.
    fn layers(&mut self) -> (&mut Overlay, &mut dyn Stepper) {
        match (&mut self.overlay, &mut self.explicit, &mut self.stiff) {
            (Some((overlay, Kind::Stiff)), _, Some(stiff)) => (overlay, stiff),
            (Some((overlay, _)), Some(explicit), _) => (overlay, explicit),
            _ => unreachable!("`get` makes both"),
        }
    }

    fn under_overlay(&self) -> &dyn Stepper {
        match (&self.overlay, &self.explicit, &self.stiff) {
            (Some((_, Kind::Stiff)), _, Some(stiff)) => stiff,
            (_, Some(explicit), _) => explicit,
            _ => unreachable!("`get` makes both"),
        }
    }

    #[inline]
    fn plain(&mut self, kind: Kind, equations: &Equations) -> &mut dyn Stepper {
        match kind {
            Kind::Explicit => {
                self.explicit.get_or_insert_with(|| DormandPrince::new(equations.layout.length()))
            }
            Kind::Stiff => self.stiff.get_or_insert_with(|| Radau::new(equations.layout)),
            Kind::Multistep => self.multistep.get_or_insert_with(|| Bdf::new(equations.layout)),
            Kind::Fixed => self.fixed.get_or_insert_with(|| FixedStepper::new(equations.layout)),
        }
    }
}

impl Stepper for Steppers {
    fn restart(&mut self, equations: &mut Equations, time: f64, state: &[f64], is_jump: bool) {
        let (overlay, inner) = self.layers();
        overlay.restart(inner, equations, time, state, is_jump);
    }

    fn step(&mut self, equations: &mut Equations, limit: f64) -> Result<f64, Cause> {
        let (overlay, inner) = self.layers();
        overlay.step(inner, equations, limit)
    }

    fn state(&self) -> &[f64] {
        self.under_overlay().state()
    }

    fn state_mut(&mut self) -> &mut [f64] {
        self.layers().1.state_mut()
    }

    fn interpolate(&self, time: f64, out: &mut [f64]) {
        self.under_overlay().interpolate(time, out);
        self.overlay.iter().for_each(|(overlay, _)| overlay.interpolate(time, out));
    }
}

/// Solves one set of equations. It holds the memory that a solve needs, so further solves allocate next to nothing.
pub struct Integrator {
    pub(super) dynamics: Arc<Dynamics>,
    pub(super) equations: Equations,
    /// Whether `equations` are set up for an adaptive method.
    pub(super) is_adaptive: bool,
    pub(super) steppers: Steppers,
    pub(super) initial: Evaluator,
    pub(super) events: Events,
    pub(super) dosing: Dosing,
    pub(super) settlers: Vec<Settler>,
    pub(super) time_switches: Option<SwitchSet>,
    pub(super) state_switches: Option<SwitchSet>,
    pub(super) sliding: Option<Sliding>,
    /// Switches that keep their mode until the next step. The solution has just been let go exactly on them.
    pub(super) released: Vec<usize>,
    pub(super) resolution: Option<Resolution>,
    pub(super) poles: Option<Poles>,
    /// Made when a state first falls far.
    pub(super) gross_rates: Option<Evaluator>,
    /// The parameters, the lines of the inputs, the rates of infusions and the modes of the switches.
    pub(super) constants: Vec<f64>,
    /// When the present line of each input ends.
    pub(super) line_ends: Vec<f64>,
    pub(super) state: Vec<f64>,
    /// The state just before a switch.
    pub(super) before: Vec<f64>,
    /// The rates just before a break, and just after it.
    pub(super) rates_before: Vec<f64>,
    pub(super) rates_after: Vec<f64>,
    pub(super) scratch: Vec<f64>,
    pub(super) curve_room: CurveRoom,
    /// How the time of the present break moves with each fitted parameter.
    pub(super) shift: Vec<f64>,
}

/// Why stepping stopped. The integrator's `state` is the one there.
#[derive(Clone, Copy)]
pub(super) enum Stop {
    Limit,
    /// The observer has seen enough.
    Observer,
    /// A switch of the states changed. `before` holds the state on its near side.
    Crossing(Bracket),
    /// A guard of a contact turned negative.
    Release(Bracket),
    /// A delay that varies has reached a break of the past.
    Delay,
    /// The state or the time was moved to get past a singularity.
    Moved,
}

/// The progress of one solve.
pub(super) struct Run<'a> {
    pub scenario: &'a Scenario<'a>,
    pub budget: &'a Budget,
    pub time: f64,
    pub kind: Kind,
    pub may_turn_stiff: bool,
    /// The method that it then turns to.
    pub stiff_kind: Kind,
    pub allowed_steps: u64,
    /// The stretches that have been begun.
    pub breaks: usize,
    /// When an input next changes its slope.
    pub next_corner: f64,
    /// Whether the steps so far say nothing about the next.
    pub is_jump: bool,
    /// The time of the last break that took any time to reach, and how many have followed it at once.
    pub last_progress: (f64, usize),
    /// Where the last skip over a singular start ended. A rate that is still singular there is truly so.
    pub skipped_to: f64,
}

impl Run<'_> {
    /// How far another time may lie from the present one and still be the same time.
    #[inline(always)]
    pub fn rounding(&self) -> f64 {
        rounding(self.time, self.scenario.start)
    }
}

impl Integrator {
    /// An integrator for these equations.
    pub fn new(dynamics: Arc<Dynamics>) -> Self {
        let layout = dynamics.layout();
        let vector = || zeros(layout.length());
        Self {
            equations: Equations::new(&dynamics),
            is_adaptive: true,
            steppers: Steppers::default(),
            initial: dynamics.initial.evaluator(),
            events: Events::new(&dynamics.resets, layout),
            dosing: Dosing::new(&dynamics),
            settlers: dynamics.settlings.iter().map(Settler::new).collect(),
            time_switches: dynamics
                .time_switches
                .as_ref()
                .map(|all| SwitchSet::new(all, layout.values, false)),
            state_switches: dynamics
                .state_switches
                .as_ref()
                .map(|all| SwitchSet::new(all, layout.values, true)),
            sliding: None,
            released: Vec::new(),
            resolution: dynamics.features.as_ref().map(Resolution::new),
            poles: dynamics.denominators.as_ref().map(|all| Poles::new(all, vector().len())),
            gross_rates: None,
            constants: vec![0.0; dynamics.constant_count],
            line_ends: vec![0.0; dynamics.input_count],
            state: vector(),
            before: vector(),
            rates_before: vector(),
            rates_after: vector(),
            scratch: vector(),
            curve_room: CurveRoom::default(),
            shift: vec![0.0; layout.columns],
            dynamics,
        }
    }

    /// The typical sizes that set the absolute tolerances, for a caller that knows them.
    pub fn scales_mut(&mut self) -> &mut Scales {
        &mut self.equations.tolerance.scales
    }

    /// What the last solve took.
    pub fn work(&self) -> Work {
        self.equations.work
    }

    /// Gives the present constants to everything that depends on a mode.
    pub(super) fn load_constants(&mut self) {
        let constants = &self.constants;
        self.equations.load(constants);
        self.events.load(constants);
        self.time_switches.iter_mut().chain(&mut self.state_switches).for_each(|set| set.load(constants));
        self.sliding.iter_mut().for_each(|sliding| sliding.load(constants));
        self.resolution.iter_mut().for_each(|resolution| resolution.load(constants));
        self.poles.iter_mut().for_each(|poles| poles.load(constants));
        self.gross_rates.iter_mut().for_each(|gross| gross.load(constants));
    }

    /// Changes to the rates of a solution that is held by `sliding`, or of a free one.
    pub(super) fn set_sliding(&mut self, sliding: Option<Sliding>) {
        self.equations.work.looks += self.sliding.as_ref().map_or(0, |old| old.guards.looks);
        self.equations
            .set_flow(sliding.as_ref().map_or(self.dynamics.flow(self.is_adaptive), |own| &own.flow.flow));
        self.equations.load(&self.constants);
        self.sliding = sliding;
    }
}
