//! Tells whether a step was short enough for its stages to see every sharp feature of the rates.

use super::bounds::Bounds;
use super::curve::Curve;
use crate::eval::{Feature, Features, Interval, Shape};

/// A sigmoid is steep where its coordinate is within this of 0.
const STEEP_ZONE: f64 = 1.0;
/// A step that meets that zone may sweep this far, which puts several stages into it.
const WIDEST_TRANSITION: f64 = 4.0;
/// A step may sweep an angle by this much, so that its stages cannot fall in time with the wave.
const WIDEST_ANGLE: f64 = 2.0;
/// A peak may rise above the step's ends by this much, as a natural logarithm. The ends still see its flank.
const HIGHEST_HIDDEN_PEAK: f64 = 2.0;
/// The same for a trough, as the ratio of its depths.
const DEEPEST_HIDDEN_TROUGH: f64 = 7.0;
/// The bisections that bring a shortened step up to a feature, so that few steps are spent on the approach.
const REFINEMENTS: usize = 4;

/// The least and the most steps' worth of room that is looked at in one go.
const FIRST_WIDENING: f64 = 4.0;
const MOST_WIDENING: f64 = 64.0;
/// After a look that found no such room, the widening falls by this factor, and then doubles with each look.
const WIDENING_SETBACK: f64 = 4.0;

pub struct Resolution {
    features: Vec<Feature>,
    coordinates: Bounds,
    terms: Bounds,
    are_terms_fitted: bool,
    /// The coordinates at the two ends of a stretch.
    ends: [Vec<f64>; 2],
    /// Ranges of the atoms within which nothing can hide, if any are known.
    clear: Vec<Interval>,
    /// The next such ranges are tried this many times as wide as a step's.
    widening: f64,
    pub looks: u64,
}

impl Resolution {
    pub fn new(features: &Features) -> Self {
        let values = vec![0.0; features.all.len()];
        Self {
            features: features.all.clone(),
            coordinates: Bounds::new(&features.coordinates),
            terms: Bounds::new(&features.terms),
            are_terms_fitted: false,
            ends: [values.clone(), values],
            clear: Vec::new(),
            widening: FIRST_WIDENING,
            looks: 0,
        }
    }

    pub fn load(&mut self, constants: &[f64]) {
        self.coordinates.load(constants);
        self.terms.load(constants);
        self.clear.clear();
        self.widening = FIRST_WIDENING;
    }

    /// Whether a step stays where nothing can hide. Short steps then share one costly look at the coordinates.
    fn is_in_the_clear(&mut self, from: f64, to: f64) -> bool {
        let atoms = self.coordinates.enclose_atoms(from, to);
        let holds = |(room, own): (&Interval, &Interval)| room.low <= own.low && own.high <= room.high;
        if !self.clear.is_empty() && self.clear.iter().zip(atoms).all(holds) {
            return true;
        }
        self.clear.clear();
        let widening = self.widening;
        self.widening = (2.0 * widening).min(MOST_WIDENING);
        if widening < FIRST_WIDENING {
            return false;
        }
        let widened = |own: &Interval| {
            let room = 2.0 * widening * own.radius();
            // Most features are singular where an atom is 0.
            let low = if own.low > 0.0 { (own.low - room).max(0.5 * own.low) } else { own.low - room };
            Interval::new(low, own.high + room)
        };
        self.clear.extend(atoms.iter().map(widened));
        let ranges = self.coordinates.enclose_over(&self.clear);
        let is_narrow =
            |own: &Feature| ranges[own.coordinate].is_finite() && !is_wide(own.shape, ranges[own.coordinate]);
        if !self.features.iter().all(is_narrow) {
            self.clear.clear();
            self.widening =
                widening / WIDENING_SETBACK / if widening == FIRST_WIDENING { WIDENING_SETBACK } else { 1.0 };
        }
        !self.clear.is_empty()
    }

    /// The size of a shorter step to take instead, if the curve up to `end` may hide something. It is never under
    /// `least`. `allowed` gives the error that each entry of the state may have.
    pub fn shorter_step(
        &mut self,
        curve: &mut Curve,
        end: f64,
        least: f64,
        allowed: impl Fn(usize) -> f64,
    ) -> Option<f64> {
        let from = curve.from;
        if end - from <= 2.0 * least {
            return None;
        }
        self.coordinates.fit(curve);
        if self.is_in_the_clear(from, end) {
            self.looks += 1;
            return None;
        }
        self.are_terms_fitted = false;
        let mut hides = |size: f64| self.hides_a_feature(curve, (from, from + size), &allowed);
        let mut long = end - from;
        if !hides(long) {
            return None;
        }
        while long > 2.0 * least && hides(long / 2.0) {
            long /= 2.0;
        }
        let mut short = long / 2.0;
        for _ in 0..REFINEMENTS {
            let middle = short.midpoint(long);
            *if hides(middle) { &mut long } else { &mut short } = middle;
        }
        Some(short)
    }

    fn hides_a_feature(
        &mut self,
        curve: &mut Curve,
        (from, to): (f64, f64),
        allowed: impl Fn(usize) -> f64,
    ) -> bool {
        self.looks += 2;
        self.coordinates.enclose(from, to);
        let (mut has_ends, mut has_terms) = (false, false);
        for feature in &self.features {
            let range = self.coordinates.ranges()[feature.coordinate];
            // No step is short enough to bound a 0/0 inside a coordinate. That divisor has its own watch.
            if !is_wide(feature.shape, range) || (feature.has_quotient && !range.is_finite()) {
                continue;
            }
            if !std::mem::replace(&mut has_ends, true) {
                self.coordinates.values_at(from, &mut self.ends[0]);
                self.coordinates.values_at(to, &mut self.ends[1]);
            }
            if !is_hidden(feature.shape, range, self.ends.each_ref().map(|end| end[feature.coordinate])) {
                continue;
            }
            if !std::mem::replace(&mut self.are_terms_fitted, true) {
                self.terms.fit(curve);
            }
            if !std::mem::replace(&mut has_terms, true) {
                self.terms.enclose(from, to);
            }
            let matters = |&(term, entry): &(usize, usize)| {
                2.0 * self.terms.ranges()[term].radius() * (to - from) > allowed(entry)
            };
            if feature.terms.iter().any(matters) {
                return true;
            }
        }
        false
    }
}

/// Whether a coordinate's range leaves room for something to hide.
fn is_wide(shape: Shape, range: Interval) -> bool {
    let width = range.high - range.low;
    match shape {
        Shape::Transition => width > WIDEST_TRANSITION && range.low < STEEP_ZONE && range.high > -STEEP_ZONE,
        Shape::Wave => width > WIDEST_ANGLE,
        Shape::Peak => width > HIGHEST_HIDDEN_PEAK,
        Shape::Trough => DEEPEST_HIDDEN_TROUGH * nearest_to_zero(range) < range.magnitude(),
    }
}

/// Whether the step's ends fail to show what a wide range holds.
fn is_hidden(shape: Shape, range: Interval, [first, last]: [f64; 2]) -> bool {
    match shape {
        Shape::Transition | Shape::Wave => true,
        Shape::Peak => range.high > first.max(last) + HIGHEST_HIDDEN_PEAK,
        // A change of sign is a pole or a removable singularity, which are told apart elsewhere.
        Shape::Trough => {
            first * last > 0.0 && DEEPEST_HIDDEN_TROUGH * nearest_to_zero(range) < first.abs().min(last.abs())
        }
    }
}

fn nearest_to_zero(range: Interval) -> f64 {
    range.low.max(-range.high).max(0.0)
}
