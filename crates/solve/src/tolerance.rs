//! How large an error each state and sensitivity may have in one step.

use std::array::from_fn;

use super::vector::{LANES, groups, keep_groups_apart, weighted_sum, zeros};
use crate::eval::Layout;

/// A state keeps its relative accuracy until it falls below this share of its peak.
const DEPTH: f64 = 1e-4;
/// The size assumed for a state that starts at 0, as a share of its neighbours' size.
const UNKNOWN_SIZE: f64 = 1e-6;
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

pub struct Tolerance {
    layout: Layout,
    pub scales: Scales,
    /// The relative tolerance of the states.
    pub level: f64,
    is_absolute_given: bool,
    absolute: Vec<f64>,
    relative: Vec<f64>,
    peaks: Vec<f64>,
    /// Each state's absolute tolerance as a share of its peak.
    shares: Vec<f64>,
}

impl Tolerance {
    pub fn new(layout: Layout) -> Self {
        let mut absolute = zeros(layout.length());
        absolute.fill(1.0);
        Self {
            layout,
            scales: Scales::default(),
            level: 0.0,
            is_absolute_given: false,
            relative: zeros(layout.length()),
            absolute,
            peaks: vec![0.0; layout.values],
            shares: vec![0.0; layout.values],
        }
    }

    /// Starts afresh for a solve from `state`, which its first rates would move by `rates·span`.
    pub fn begin(
        &mut self,
        (level, absolute): (f64, Option<f64>),
        is_proportional: &[bool],
        state: &[f64],
        rates: &[f64],
        span: f64,
    ) {
        let states = self.layout.values;
        (self.level, self.is_absolute_given) = (level, absolute.is_some());
        let smallest =
            |sizes: &[f64]| sizes.iter().map(|size| size.abs()).filter(|&size| size > 0.0).reduce(f64::min);
        let neighbour = smallest(&state[..states])
            .or_else(|| Some(smallest(&rates[..states])? * span))
            .unwrap_or(UNKNOWN_SIZE);
        let rough = (level * SENSITIVITY_SLACK).min(ROUGHEST_SENSITIVITY);
        for index in 0..states {
            let known = self.scales.states.get(index).copied().unwrap_or(0.0);
            let own = state[index].abs();
            let reach =
                if rates[index] == 0.0 { neighbour } else { neighbour.min(rates[index].abs() * span) };
            let size = if own > 0.0 {
                own
            } else if known > 0.0 {
                known
            } else {
                UNKNOWN_SIZE * reach
            };
            self.peaks[index] = own;
            self.shares[index] = level * if is_proportional[index] { DEPTH * level } else { DEPTH };
            self.absolute[index] = absolute.unwrap_or((self.shares[index] * size).max(f64::MIN_POSITIVE));
            self.relative[index] = level;
            let size = if known > 0.0 { known.max(own) } else { own.max(neighbour) };
            for (column, entry) in self.layout.row(index).enumerate() {
                let unit = self.scales.columns.get(column).copied().filter(|&unit| unit > 0.0).unwrap_or(1.0);
                self.absolute[entry] = (0.1 * rough * size / unit).max(f64::MIN_POSITIVE);
                self.relative[entry] = rough;
            }
        }
    }

    /// Lets the absolute tolerances grow with the states.
    #[inline(always)]
    pub fn follow(&mut self, state: &[f64]) {
        for (((peak, absolute), share), value) in
            self.peaks.iter_mut().zip(&mut self.absolute).zip(&self.shares).zip(state)
        {
            if value.abs() > *peak {
                *peak = value.abs();
                if !self.is_absolute_given {
                    *absolute = absolute.max(share * *peak);
                }
            }
        }
    }

    /// A state that has always been 0 has no size to judge an error by. When that alone holds up the
    /// shortest step, its move in `trial` becomes its tolerance. Returns whether anything changed.
    pub fn scale_unmoved_states(&mut self, trial: &[f64]) -> bool {
        let mut has_changed = false;
        for index in (0..self.layout.values).filter(|&index| self.peaks[index] == 0.0) {
            let size = trial[index].abs();
            if size.is_finite() && size > self.absolute[index] {
                self.absolute[index] = 4.0 * size;
                has_changed = true;
            }
        }
        has_changed
    }

    /// Sets to exactly 0, with their sensitivities, the states that are 0 within their tolerance. Returns
    /// whether there were any.
    pub fn zero_exhausted_states(&self, state: &mut [f64]) -> bool {
        let mut has_changed = false;
        for index in 0..self.layout.values {
            if state[index] != 0.0 && state[index].abs() <= self.level * DEPTH * self.peaks[index] {
                state[index] = 0.0;
                state[self.layout.row(index)].fill(0.0);
                has_changed = true;
            }
        }
        has_changed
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
