//! Detects closed orbits and limit cycles with Poincaré sections, and spirals that have converged.

use phasefit_solve::Step;

/// A return within this share of the loop's size closes the loop.
const CLOSENESS: f64 = 1e-5;
/// A gap above this share of the loop's size is visible, so no solver tolerance excuses it.
const VISIBLE_GAP: f64 = 2e-3;

/// A solver's step, without the padding of its state vectors.
pub struct UnpaddedStep<'a, 'b> {
    pub from: f64,
    pub to: f64,
    step: &'a mut Step<'b>,
    states: usize,
}

impl<'a, 'b> UnpaddedStep<'a, 'b> {
    pub fn new(step: &'a mut Step<'b>, states: usize) -> Self {
        Self { from: step.from, to: step.to, step, states }
    }

    pub fn at(&mut self, time: f64) -> &[f64] {
        &self.step.at(time)[..self.states]
    }
}

/// The lowest and highest value of each state so far.
#[derive(Clone, Default)]
pub struct Extents(Vec<[f64; 2]>);

impl Extents {
    pub fn of(state: &[f64]) -> Self {
        Self(state.iter().map(|&value| [value; 2]).collect())
    }

    pub fn include(&mut self, state: &[f64]) {
        // Plain comparisons, since `min` and `max` are slower for handling NaN.
        for ([low, high], &value) in self.0.iter_mut().zip(state) {
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    }

    pub fn size(&self, state: usize) -> f64 {
        self.0[state][1] - self.0[state][0]
    }
}

/// A hyperplane across the orbit, through one of its points (the anchor).
pub struct PoincareSection {
    pub time: f64,
    pub steps: usize,
    anchor: Vec<f64>,
    heading: Vec<f64>,
    extents: Extents,
}

/// A crossing of a Poincaré section, in the orbit's original direction.
pub struct Return {
    pub time: f64,
    /// The distance from the anchor, as a share of the loop's size.
    pub gap: f64,
    pub is_closed: bool,
}

/// Detects an orbit that spirals into a point.
/// It applies only to two states, since only in a plane is an orbit trapped inside its own loop.
#[derive(Default)]
pub struct Spiral {
    is_rising: [bool; 2],
    reversals: [usize; 2],
    /// The extents of the present loop.
    extents: Extents,
}

impl Spiral {
    /// Records a step, and tells whether it ends a loop that is too small to see beside the `whole` orbit.
    pub fn has_converged(&mut self, [from, to]: [&[f64]; 2], whole: &Extents) -> bool {
        if to.len() != 2 {
            return false;
        }
        if self.extents.0.is_empty() {
            self.extents = Extents::of(from);
        }
        self.extents.include(to);
        for state in 0..2 {
            let is_rising = to[state] > from[state];
            self.reversals[state] +=
                usize::from(std::mem::replace(&mut self.is_rising[state], is_rising) != is_rising);
        }
        if self.reversals.iter().any(|&count| count < 2) {
            return false;
        }
        self.reversals = [0; 2];
        let turn = std::mem::take(&mut self.extents);
        (0..2).all(|state| turn.size(state) < 1e-3 * whole.size(state))
    }
}

impl PoincareSection {
    /// Places a section at the beginning of `step`.
    pub fn new(step: &mut UnpaddedStep) -> Self {
        let anchor = step.at(step.from).to_vec();
        let ahead = step.at(step.from + 1e-2 * (step.to - step.from));
        let heading = ahead.iter().zip(&anchor).map(|(ahead, here)| ahead - here).collect();
        Self { time: step.from, steps: 0, extents: Extents::of(&anchor), anchor, heading }
    }

    /// Returns how far `state` is in front of the section, with each state scaled by its extent.
    fn signed_distance(&self, state: &[f64]) -> f64 {
        let term = |index: usize| match self.extents.size(index) {
            0.0 => 0.0,
            size => self.heading[index] * (state[index] - self.anchor[index]) / (size * size),
        };
        (0..state.len()).map(term).sum()
    }

    /// Records a step between two states, and returns its crossing of the section if it has one.
    /// `whole` holds the extents of the whole orbit, and `accuracy` is the solver's relative tolerance.
    pub fn pass(
        &mut self,
        step: &mut UnpaddedStep,
        [from, to]: [&[f64]; 2],
        whole: &Extents,
        accuracy: f64,
    ) -> Option<Return> {
        self.extents.include(to);
        self.steps += 1;
        // To cross the section forwards, some state must come from behind the anchor, and some must be ahead of it.
        let sides = |state: &'_ [f64], sign: f64| {
            (0..state.len())
                .any(|index| sign * self.heading[index] * (state[index] - self.anchor[index]) >= 0.0)
        };
        let may_cross = self.steps >= 4 && sides(from, -1.0) && sides(to, 1.0);
        if !may_cross || self.signed_distance(from) >= 0.0 || self.signed_distance(to) < 0.0 {
            return None;
        }
        let (mut behind, mut ahead) = (step.from, step.to);
        for _ in 0..8 {
            let time = behind.midpoint(ahead);
            *(if self.signed_distance(step.at(time)) < 0.0 { &mut behind } else { &mut ahead }) = time;
        }
        let [lag, lead] = [behind, ahead].map(|time| self.signed_distance(step.at(time)));
        let time = behind + (ahead - behind) * lag / (lag - lead);
        let state = step.at(time);
        let is_back = |index: usize| {
            let (size, anchor) = (self.extents.size(index), self.anchor[index]);
            let allowed =
                (CLOSENESS * size + 100.0 * accuracy * anchor.abs().max(size)).min(VISIBLE_GAP * size);
            // A state that has died away need not repeat.
            (state[index] - anchor).abs() <= allowed + 1e-9 * whole.size(index)
        };
        // At an equilibrium the solver's errors make tiny loops, which must not count as cycles.
        let is_moving = |index: usize| {
            self.extents.size(index) > (1e-3 * whole.size(index)).max(1e-5 * self.anchor[index].abs())
        };
        let is_closed = (0..state.len()).all(is_back) && (0..state.len()).any(is_moving);
        let miss = |index: usize| (state[index] - self.anchor[index]).abs() / self.extents.size(index);
        let gap = (0..state.len()).filter(|&index| is_moving(index)).map(miss).fold(0.0, f64::max);
        Some(Return { time, gap, is_closed })
    }
}
