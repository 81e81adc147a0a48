//! The solution so far, of the states that are read later.
//!
//! It is cut into sections at the breaks, where it is not smooth. A reader stays within one section until it is
//! told to move on, so that the rates are smooth over every step, and each side of a jump is seen as it is.

use super::quartic::{Quartic, SAMPLES, Weights};
use crate::eval::Layout;

/// A piece is continued for at most this many of its own lengths. Further on it would be all rounding.
const FARTHEST: f64 = 10.0;

/// A stretch of the solution between two breaks.
pub struct Section {
    pub start: f64,
    /// How often the break that began it has been handed on through a delay. Each time makes it smoother.
    pub generation: usize,
    /// How its start moves with each fitted parameter.
    pub shift: Vec<f64>,
    first_piece: usize,
}

pub struct Record {
    layout: Layout,
    /// The states that are kept.
    pub states: Vec<usize>,
    pub sections: Vec<Section>,
    /// The start and the size of each step.
    pieces: Vec<(f64, f64)>,
    /// For each step and each kept state, its value and then its sensitivities.
    curves: Vec<Quartic>,
}

impl Record {
    pub fn new(layout: Layout, states: Vec<usize>) -> Self {
        Self { layout, states, sections: Vec::new(), pieces: Vec::new(), curves: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.sections.clear();
        self.pieces.clear();
        self.curves.clear();
    }

    /// The number of curves held.
    pub fn size(&self) -> usize {
        self.curves.len()
    }

    /// Begins a section, or renews the last if `is_same_break`. Until its first step it stands still at `state`.
    pub fn open(&mut self, start: f64, generation: usize, shift: &[f64], state: &[f64], is_same_break: bool) {
        match self.sections.last_mut().filter(|_| is_same_break) {
            Some(last) if generation > last.generation => {}
            Some(last) => (last.generation, last.shift) = (generation, shift.to_vec()),
            None => {
                let first_piece = self.pieces.len();
                self.sections.push(Section { start, generation, shift: shift.to_vec(), first_piece });
            }
        }
        self.add(start, f64::INFINITY, [state; SAMPLES]);
    }

    /// Adds a step, in place of any earlier try from the same time.
    pub fn add(&mut self, start: f64, size: f64, samples: [&[f64]; SAMPLES]) {
        let first = self.sections.last().map_or(0, |last| last.first_piece);
        while self.pieces.len() > first
            && self.pieces.pop_if(|last| last.0 >= start || last.1.is_infinite()).is_some()
        {}
        self.curves.truncate(self.pieces.len() * self.states.len() * (1 + self.layout.columns));
        self.pieces.push((start, size));
        for &state in &self.states {
            let entries = [state].into_iter().chain(self.layout.row(state));
            self.curves.extend(entries.map(|entry| Quartic::through(samples.map(|sample| sample[entry]))));
        }
    }

    /// Returns the piece of a section that holds `time`, or its nearest. The search starts at `near`.
    #[inline]
    pub fn piece_at(&self, section: usize, time: f64, near: usize) -> usize {
        let first = self.sections[section].first_piece;
        let last = self.sections.get(section + 1).map_or(self.pieces.len(), |next| next.first_piece) - 1;
        let mut piece = near.clamp(first, last);
        while piece < last && self.pieces[piece + 1].0 <= time {
            piece += 1;
        }
        while piece > first && self.pieces[piece].0 > time {
            piece -= 1;
        }
        piece
    }

    pub fn middle_of(&self, piece: usize) -> f64 {
        self.pieces[piece].0 + 0.5 * self.pieces[piece].1
    }

    /// Returns the value and the slope of the kept state with this place in `states`, and writes its sensitivities.
    #[inline]
    pub fn read(&self, piece: usize, kept: usize, time: f64, sensitivities: &mut [f64]) -> (f64, f64) {
        let ((start, size), width) = (self.pieces[piece], 1 + self.layout.columns);
        let [values, slopes] = Weights::at(((time - start) / size).clamp(-FARTHEST, FARTHEST), size);
        let curves = &self.curves[(piece * self.states.len() + kept) * width..][..width];
        sensitivities.iter_mut().zip(&curves[1..]).for_each(|(own, curve)| *own = curve.at(values));
        let value = curves[0].at(values);
        // A false dip below 0 would make a root or a power of the past undefined.
        (if value < 0.0 && curves[0].is_false_dip(value) { 0.0 } else { value }, curves[0].at(slopes))
    }
}
