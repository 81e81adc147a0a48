//! How large an error each state and sensitivity may have in one step.

use std::array::from_fn;

use super::settings::SolverSettings;
use super::vector::{LANES, groups, keep_groups_apart, weighted_sum, zeros};
use crate::eval::{Layout, StateKind};

/// A state's absolute tolerance is its relative one at this share of its peak, until it falls below that.
const SHALLOW: f64 = 1e-4;
/// A state that can regrow keeps its relative accuracy down to the tolerance to this power, as a share of its
/// peak. Each decade costs steps, and a rough solve can afford fewer.
const REGROWTH_POWER: i32 = 10;
/// In a network of more states than this nearly all lie on some loop, though few grow back. So they are followed less
/// far, and the second solve finds the rare one that needs more.
const LARGE_SYSTEM: usize = 20;
const REGROWTH_POWER_WHEN_LARGE: i32 = 2;
/// In a solve that checks another, states keep their relative accuracy down to this share of their peak.
const CHECKED_DEPTH: f64 = 1e-50;
/// The smallest absolute tolerance, which leaves errors room above underflow.
const SMALLEST_TOLERANCE: f64 = 1e-290;
/// Rounding errs by up to this share of the terms that a step adds up.
const FLUX_ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The size assumed for a state that starts at 0, as a share of its neighbours' size.
const UNKNOWN_SIZE: f64 = 1e-6;
/// In a large network the smallest neighbour is small already, and each decade below it costs every cascade steps.
const UNKNOWN_SIZE_WHEN_LARGE: f64 = 1.0;
/// Sensitivities steer a fit but do not enter its RSS, so they may be this much rougher than the states.
const SENSITIVITY_SLACK: f64 = 300.0;
const ROUGHEST_SENSITIVITY: f64 = 1e-2;

/// Typical sizes, where the caller knows them. A missing or zero entry is unknown.
#[derive(Clone, Debug, Default)]
pub struct Scales {
    /// The size of each state.
    pub states: Vec<f64>,
    /// The size of the parameter behind each column of sensitivities.
    pub columns: Vec<f64>,
}

/// What the solve so far says about the size of one state.
#[derive(Clone, Copy)]
struct History {
    kind: StateKind,
    peak: f64,
    /// The absolute tolerance while the state has not fallen far.
    shallow: f64,
    /// The share of its peak down to which it keeps its relative accuracy.
    depth: f64,
    /// The size that the tolerances of its sensitivities were set for.
    sensitivity_size: f64,
    /// The value at the end of the last step.
    last: f64,
    /// The value at the end of the step before.
    previous: f64,
    /// Whether it has been negative by more than an error.
    is_signed: bool,
}

/// The error that each entry may have: `absolute + relative·|value|`.
///
/// A state that falls many decades takes its absolute tolerance down with it, but never below the rounding of
/// the terms of its rate. So a virus is followed to 1e-40 and back, while a difference that cancels is not.
pub struct Tolerance {
    layout: Layout,
    pub scales: Scales,
    /// The relative tolerance of the states.
    pub level: f64,
    is_absolute_given: bool,
    absolute: Vec<f64>,
    relative: Vec<f64>,
    states: Vec<History>,
}

impl Tolerance {
    pub fn new(layout: Layout, kinds: &[StateKind]) -> Self {
        let mut absolute = zeros(layout.length());
        absolute.fill(1.0);
        let history = |&kind| History {
            kind,
            peak: 0.0,
            shallow: 0.0,
            depth: 0.0,
            sensitivity_size: 0.0,
            last: 0.0,
            previous: 0.0,
            is_signed: false,
        };
        Self {
            layout,
            scales: Scales::default(),
            level: 0.0,
            is_absolute_given: false,
            relative: zeros(layout.length()),
            absolute,
            states: kinds.iter().map(history).collect(),
        }
    }

    /// Starts afresh for a solve from `state`, which its first rates would move by `rates·span`.
    pub fn begin(&mut self, settings: &SolverSettings, state: &[f64], rates: &[f64], span: f64) {
        let (states, level, is_check) =
            (self.layout.values, settings.relative_tolerance, settings.tightening > 0);
        (self.level, self.is_absolute_given) = (level, settings.absolute_tolerance.is_some());
        let smallest = |sizes: &[f64]| {
            sizes.iter().map(|size| size.abs()).filter(|size| size.is_normal()).reduce(f64::min)
        };
        let neighbour = smallest(&state[..states])
            .or_else(|| Some(smallest(&rates[..states])? * span))
            .unwrap_or(UNKNOWN_SIZE);
        let rough = (level * SENSITIVITY_SLACK).min(ROUGHEST_SENSITIVITY);
        for (index, history) in self.states.iter_mut().enumerate() {
            let known = self.scales.states.get(index).copied().unwrap_or(0.0);
            let own = state[index].abs();
            let reach =
                if rates[index] == 0.0 { neighbour } else { neighbour.min(rates[index].abs() * span) };
            let size = if own > 0.0 {
                own
            } else if known > 0.0 && !is_check {
                known
            } else {
                reach
                    * if states > LARGE_SYSTEM && !is_check { UNKNOWN_SIZE_WHEN_LARGE } else { UNKNOWN_SIZE }
            };
            let depth = match (history.kind.can_regrow, is_check) {
                (true, true) => 0.0,
                (true, false) => level
                    .powi(if states > LARGE_SYSTEM { REGROWTH_POWER_WHEN_LARGE } else { REGROWTH_POWER })
                    .min(SHALLOW * level),
                (false, true) => CHECKED_DEPTH,
                (false, false) => SHALLOW * level,
            };
            let shallow =
                settings.absolute_tolerance.unwrap_or((level * SHALLOW * size).max(SMALLEST_TOLERANCE));
            *history = History {
                peak: own,
                shallow,
                depth,
                last: state[index],
                previous: state[index],
                is_signed: state[index] < 0.0,
                ..*history
            };
            self.absolute[index] = if self.is_absolute_given { shallow } else { history.usual() };
            self.relative[index] = level;
            let size = if known > 0.0 { known.max(own) } else { own.max(neighbour) };
            history.sensitivity_size = size;
            for (column, entry) in self.layout.row(index).enumerate() {
                let unit = self.scales.columns.get(column).copied().filter(|&unit| unit > 0.0).unwrap_or(1.0);
                self.absolute[entry] = (0.1 * rough * size / unit).max(f64::MIN_POSITIVE);
                self.relative[entry] = rough;
            }
        }
    }

    /// Whether any state is negative that was not at the last [`Self::follow`].
    #[inline(always)]
    pub fn has_turned_negative(&self, state: &[f64]) -> bool {
        self.states.iter().zip(state).any(|(history, &value)| value < 0.0 && history.last >= 0.0)
    }

    /// The value of a state at the last [`Self::follow`].
    pub fn last_value(&self, state: usize) -> f64 {
        self.states[state].last
    }

    /// How far a state moved in the last step.
    pub fn last_change(&self, state: usize) -> f64 {
        (self.states[state].last - self.states[state].previous).abs()
    }

    /// Lets the absolute tolerances grow with the states. Returns whether any has fallen far, so that
    /// [`Self::deepen`] is due.
    #[inline(always)]
    pub fn follow(&mut self, state: &[f64]) -> bool {
        let mut has_fallen = false;
        let (of_states, of_sensitivities) = self.absolute.split_at_mut(self.layout.values);
        for (index, ((history, absolute), &value)) in
            self.states.iter_mut().zip(of_states).zip(state).enumerate()
        {
            history.previous = std::mem::replace(&mut history.last, value);
            if value.abs() > history.peak {
                history.peak = value.abs();
                if self.layout.columns > 0 && history.peak > 2.0 * history.sensitivity_size {
                    let growth =
                        history.peak / std::mem::replace(&mut history.sensitivity_size, history.peak);
                    let row = &mut of_sensitivities[index * self.layout.columns..][..self.layout.columns];
                    row.iter_mut().for_each(|own| *own *= growth.min(f64::MAX));
                }
                if !self.is_absolute_given {
                    history.shallow = history.shallow.max(self.level * SHALLOW * history.peak);
                    *absolute = history.usual();
                }
            } else if !history.kind.is_proportional && !self.is_absolute_given {
                *absolute = history.shallow;
                has_fallen |= history.has_fallen();
            }
            if value < 0.0 {
                history.is_signed |= -value > self.level * SHALLOW * history.peak;
            }
        }
        has_fallen
    }

    /// Lowers the absolute tolerance of the states that have fallen far. `gross_rates` has the size of each rate
    /// with no cancellation, and `step` the size of a step.
    pub fn deepen(&mut self, gross_rates: &[f64], step: f64) {
        let share = (self.level * SHALLOW).max(FLUX_ROUNDING) * step;
        for ((history, absolute), gross) in self.states.iter().zip(&mut self.absolute).zip(gross_rates) {
            if history.has_fallen() && !history.kind.is_proportional {
                *absolute = history.shallow.min(share * gross).max(history.deepest());
            }
        }
    }

    /// Loosens what alone may hold up the shortest step, and returns whether anything changed. A state that
    /// has only just left 0 has no size to judge an error by, so its move in `trial` becomes its tolerance.
    /// One that has fallen far may be rising from there like a high power of time.
    pub fn loosen(&mut self, trial: &[f64]) -> bool {
        let mut has_changed = false;
        for ((history, absolute), value) in self.states.iter_mut().zip(&mut self.absolute).zip(trial) {
            let size = value - history.last;
            let is_unsized = self.level * SHALLOW * history.peak < history.shallow && !self.is_absolute_given;
            if (history.peak == 0.0 || is_unsized) && size.is_finite() && size.abs() > *absolute {
                history.shallow = history.shallow.max(4.0 * size.abs());
            } else if history.kind.is_proportional || *absolute >= history.shallow {
                continue;
            }
            (*absolute, has_changed) = (history.shallow, true);
        }
        has_changed
    }

    /// Raises the absolute tolerance of a state to the rounding that its rate gathers over `time`. Two sigmoids
    /// that cancel would otherwise hold a state that is still 0 to less than that.
    pub fn allow_for_rounding(&mut self, state: usize, gross_rate: f64, time: f64) {
        let (history, rounding) = (&mut self.states[state], FLUX_ROUNDING * gross_rate * time);
        if !history.kind.is_proportional && !self.is_absolute_given && rounding.is_finite() {
            history.shallow = history.shallow.max(rounding);
        }
    }

    /// The largest size that a state has had.
    pub fn peak(&self, state: usize) -> f64 {
        self.states[state].peak
    }

    /// The size below which a state is 0 beside its peak.
    pub fn negligible(&self, state: usize) -> f64 {
        (self.level * SHALLOW).max(FLUX_ROUNDING) * self.states[state].peak
    }

    /// Whether a state has been negative by more than an error.
    pub fn is_signed(&self, state: usize) -> bool {
        self.states[state].is_signed
    }

    /// Sets to 0 the states that have never been negative, and now are only by an error of interpolation.
    #[inline(always)]
    pub fn remove_false_negatives(&self, state: &mut [f64]) {
        for (history, value) in self.states.iter().zip(state) {
            if *value < 0.0 && -*value <= history.shallow && !history.is_signed && !history.kind.is_compared {
                *value = 0.0;
            }
        }
    }

    #[inline(always)]
    pub fn allowed(&self, index: usize, value: f64) -> f64 {
        self.absolute[index] + self.relative[index] * value.abs()
    }

    /// The largest entry of Σ weight·term as a multiple of what a step from `before` to `after` is allowed.
    /// Infinite if anything is not finite.
    #[inline(always)]
    pub fn measure<const K: usize>(&self, terms: [(f64, &[f64]); K], before: &[f64], after: &[f64]) -> f64 {
        let count = self.absolute.len() / LANES;
        let terms: [_; K] = from_fn(|index| (terms[index].0, groups(terms[index].1, count)));
        let (before, after) = (groups(before, count), groups(after, count));
        let (absolute, relative) = (groups(&self.absolute, count), groups(&self.relative, count));
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let (mut worst, mut poison) = ([0.0; LANES], [0.0; LANES]);
        for group in 0..count {
            let error = weighted_sum([0.0; LANES], &terms, group);
            let (before, after, absolute, relative) =
                (before[group], after[group], absolute[group], relative[group]);
            let size: [f64; LANES] = from_fn(|lane| larger(before[lane].abs(), after[lane].abs()));
            let ratio: [f64; LANES] =
                from_fn(|lane| error[lane].abs() / (absolute[lane] + relative[lane] * size[lane]));
            worst = from_fn(|lane| larger(ratio[lane], worst[lane]));
            poison = from_fn(|lane| poison[lane] + (ratio[lane] + size[lane]) * 0.0);
            keep_groups_apart();
        }
        if poison.iter().sum::<f64>() == 0.0 { worst.into_iter().fold(0.0, larger) } else { f64::INFINITY }
    }
}

impl History {
    /// A peak within the tolerance may be all error, so nothing can fall from it.
    #[inline(always)]
    fn has_fallen(&self) -> bool {
        self.last.abs() < SHALLOW * self.peak && self.peak > self.shallow
    }

    #[inline(always)]
    fn deepest(&self) -> f64 {
        (self.shallow / SHALLOW * self.depth).max(SMALLEST_TOLERANCE)
    }

    /// The absolute tolerance that needs no look at the rates. Nothing can drown a proportional state.
    #[inline(always)]
    fn usual(&self) -> f64 {
        if self.kind.is_proportional { self.deepest() } else { self.shallow }
    }
}
