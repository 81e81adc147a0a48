//! Notices when an orbit comes back to where it has been.

use phasefit_solve::Step;

/// A return this close, as a share of the loop's size, closes it.
const CLOSENESS: f64 = 1e-5;
/// However rough the solver, a gap that can be seen does not.
const VISIBLE_GAP: f64 = 2e-3;

/// A solver's step, without the padding of its state vectors.
pub struct Stretch<'a, 'b> {
    pub from: f64,
    pub to: f64,
    step: &'a mut Step<'b>,
    states: usize,
}

impl<'a, 'b> Stretch<'a, 'b> {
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
        for ([low, high], &value) in self.0.iter_mut().zip(state) {
            (*low, *high) = (low.min(value), high.max(value));
        }
    }

    pub fn size(&self, state: usize) -> f64 {
        self.0[state][1] - self.0[state][0]
    }
}

/// A plane across the orbit at one of its points.
pub struct Section {
    pub time: f64,
    pub steps: usize,
    anchor: Vec<f64>,
    heading: Vec<f64>,
    extents: Extents,
}

/// A pass through a section.
pub struct Return {
    pub time: f64,
    /// By how much it missed the section's point, as a share of the loop's size.
    pub gap: f64,
    pub is_closed: bool,
}

/// Watches an orbit in a plane spiral in. Only there is an orbit trapped inside a loop that it has made.
#[derive(Default)]
pub struct Spiral {
    is_rising: [bool; 2],
    reversals: [usize; 2],
    /// Of the present loop.
    extents: Extents,
}

impl Spiral {
    /// Takes in a step, and tells whether it ends a loop that is too small to see beside the `whole` orbit.
    pub fn is_spent(&mut self, [from, to]: [&[f64]; 2], whole: &Extents) -> bool {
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

impl Section {
    /// At the beginning of `step`.
    pub fn new(step: &mut Stretch) -> Self {
        let anchor = step.at(step.from).to_vec();
        let ahead = step.at(step.from + 1e-2 * (step.to - step.from));
        let heading = ahead.iter().zip(&anchor).map(|(ahead, here)| ahead - here).collect();
        Self { time: step.from, steps: 0, extents: Extents::of(&anchor), anchor, heading }
    }

    /// How far `state` is in front of the plane, with each state measured by its own swing.
    fn lead(&self, state: &[f64]) -> f64 {
        let term = |index: usize| match self.extents.size(index) {
            0.0 => 0.0,
            size => self.heading[index] * (state[index] - self.anchor[index]) / (size * size),
        };
        (0..state.len()).map(term).sum()
    }

    /// Takes in a step between these states. `whole` is of the whole orbit, and `accuracy` is the solver's.
    pub fn pass(
        &mut self,
        step: &mut Stretch,
        [from, to]: [&[f64]; 2],
        whole: &Extents,
        accuracy: f64,
    ) -> Option<Return> {
        self.extents.include(to);
        self.steps += 1;
        if self.steps < 4 || self.lead(to) < 0.0 || self.lead(from) >= 0.0 {
            return None;
        }
        let (mut behind, mut ahead) = (step.from, step.to);
        for _ in 0..8 {
            let time = behind.midpoint(ahead);
            *(if self.lead(step.at(time)) < 0.0 { &mut behind } else { &mut ahead }) = time;
        }
        let [lag, lead] = [behind, ahead].map(|time| self.lead(step.at(time)));
        let time = behind + (ahead - behind) * lag / (lag - lead);
        let state = step.at(time);
        let is_back = |index: usize| {
            let (size, anchor) = (self.extents.size(index), self.anchor[index]);
            let allowed =
                (CLOSENESS * size + 100.0 * accuracy * anchor.abs().max(size)).min(VISIBLE_GAP * size);
            // A state that has died away need not repeat.
            (state[index] - anchor).abs() <= allowed + 1e-9 * whole.size(index)
        };
        // At rest, the solver's own errors go round in small loops.
        let is_moving = |index: usize| {
            self.extents.size(index) > (1e-3 * whole.size(index)).max(1e-5 * self.anchor[index].abs())
        };
        let is_closed = (0..state.len()).all(is_back) && (0..state.len()).any(is_moving);
        let miss = |index: usize| (state[index] - self.anchor[index]).abs() / self.extents.size(index);
        let gap = (0..state.len()).filter(|&index| is_moving(index)).map(miss).fold(0.0, f64::max);
        Some(Return { time, gap, is_closed })
    }
}
