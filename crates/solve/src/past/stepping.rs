//! Takes a step of a model with delays: repeats it if it reads its own result, ends it where a varying delay
//! reaches a break, records it, and gives its dense output the past values.

use super::Past;
use super::quartic::{Quartic, SAMPLES, Weights};
use crate::error::Cause;
use crate::eval::{Layout, Origin};
use crate::stepper::{Equations, Stepper};
use crate::vector::zeros;

/// A step that reads its own result costs several, so it is taken only if it is this many times the delay.
const WORTH_REPEATING: f64 = 3.0;
const MAX_REPEATS: usize = 5;
/// The dense output may miss a past value by this many tolerances, since the record itself errs by several.
const ALLOWED_MISS: f64 = 30.0;
/// The dense output errs most at about this share of a step.
const WORST_SHARE: f64 = 0.09;
/// A step that reads more recorded steps than this could pass over a narrow peak, so it is checked at each.
const FEW_PIECES: usize = 3;
/// A past value that is still missed by a step of this share of the span has a jump.
const SHORTEST_CHECKED: f64 = 1e-10;
/// The most curves in the record, which take 400 MB.
const MAX_CURVES: usize = 10_000_000;

/// The past values over the last step, which are laid over a stepper's own output.
pub struct Overlay {
    layout: Layout,
    /// Where the past values and their sensitivities stand in a state, each with its curve.
    curves: Vec<(usize, Quartic)>,
    time: f64,
    last: (f64, f64),
    start: Vec<f64>,
    samples: [Vec<f64>; SAMPLES],
    scratch: Vec<f64>,
}

/// Returns the past, which equations with an overlay always have.
fn past_of(equations: &mut Equations) -> &mut Past {
    equations.past.as_deref_mut().expect("an overlay is made only for equations with a past")
}

impl Overlay {
    pub fn new(past: &Past) -> Self {
        let (layout, vector) = (past.layout, || zeros(past.layout.length()));
        let states = past.first_state()..layout.values;
        let entries = states.clone().chain(states.flat_map(|state| layout.row(state)));
        Self {
            layout,
            curves: entries.map(|entry| (entry, Quartic::default())).collect(),
            time: 0.0,
            last: (0.0, 1.0),
            start: vector(),
            samples: std::array::from_fn(|_| vector()),
            scratch: vector(),
        }
    }

    pub fn restart(
        &mut self,
        inner: &mut dyn Stepper,
        equations: &mut Equations,
        time: f64,
        state: &[f64],
        is_jump: bool,
    ) {
        self.time = time;
        self.start.copy_from_slice(state);
        past_of(equations).fill(time, &mut self.start);
        past_of(equations).is_stepping = true;
        inner.restart(equations, time, &self.start, is_jump);
        past_of(equations).is_stepping = false;
    }

    pub fn step(
        &mut self,
        inner: &mut dyn Stepper,
        equations: &mut Equations,
        limit: f64,
    ) -> Result<f64, Cause> {
        self.start.copy_from_slice(inner.state());
        let past = past_of(equations);
        (past.is_stepping, past.crossing) = (true, None);
        let result = self.accepted_step(inner, equations, limit);
        past_of(equations).is_stepping = false;
        result
    }

    pub fn interpolate(&self, time: f64, out: &mut [f64]) {
        let [weights, _] = Weights::at((time - self.last.0) / self.last.1, self.last.1);
        for (entry, curve) in &self.curves {
            let Some(own) = out.get_mut(*entry) else { return };
            *own = curve.at(weights);
        }
    }

    fn accepted_step(
        &mut self,
        inner: &mut dyn Stepper,
        equations: &mut Equations,
        limit: f64,
    ) -> Result<f64, Cause> {
        let (from, mut crossing) = (self.time, None::<(f64, usize, bool)>);
        let to = loop {
            let to = self.settled_step(inner, equations, crossing.map_or(limit, |(time, ..)| time))?;
            let times = self.sample_past(past_of(equations), to);
            let slack = equations.tolerance.level * (to - from) + equations.smallest_step(to);
            // A delay that turns negative is closed in on, so that the error has its time.
            let is_usable = match past_of(equations).check_lags(slack) {
                Err(cause) if to - from <= SHORTEST_CHECKED * equations.span => return Err(cause),
                checked => checked.is_ok(),
            };
            let found = self
                .first_crossing(inner, equations, to)
                .filter(|found| crossing.is_none_or(|known| found.0 < known.0 - slack));
            let shorter = match found {
                _ if !is_usable => 0.25 * (to - from),
                Some(found) => crossing.insert(found).0 - from,
                None if self.holds_past(inner, equations, &times) => break to,
                None => 0.4 * (to - from),
            };
            self.retry(inner, equations, shorter);
        };
        let past = past_of(equations);
        past.crossing = crossing.filter(|(time, ..)| *time == to);
        if past.record.size() > MAX_CURVES {
            return Err(Cause::TooManySteps(equations.work.steps));
        }
        self.curves
            .iter()
            .for_each(|&(entry, _)| inner.state_mut()[entry] = self.samples[SAMPLES - 1][entry]);
        self.time = to;
        Ok(to)
    }

    fn retry(&mut self, inner: &mut dyn Stepper, equations: &mut Equations, size: f64) {
        inner.restart(equations, self.time, &self.start, false);
        equations.next_step = size;
        equations.work.rejected_steps += 1;
    }

    /// Takes and records a step. One that is longer than a delay is repeated on its own result until that settles.
    fn settled_step(
        &mut self,
        inner: &mut dyn Stepper,
        equations: &mut Equations,
        limit: f64,
    ) -> Result<f64, Cause> {
        let (from, wanted) = (self.time, equations.next_step);
        let past = past_of(equations);
        let of_states =
            (0..past.readers.len()).filter(|&delay| matches!(past.readers[delay].origin, Origin::State(_)));
        let shortest = of_states.map(|delay| past.lag(delay)).fold(f64::INFINITY, f64::min);
        let is_capped =
            wanted < WORTH_REPEATING * shortest && from + 1.05 * shortest < limit && from + shortest > from;
        let (mut limit, mut repeats) = (if is_capped { from + shortest } else { limit }, 0);
        loop {
            past_of(equations).latest_read = f64::NEG_INFINITY;
            let to = inner.step(equations, limit)?;
            let has_settled = repeats > 0 && to == limit && {
                let changes = [(1.0, inner.state()), (-1.0, &self.samples[SAMPLES - 1][..])];
                equations.tolerance.measure(changes, &self.start, inner.state()) <= 1.0
            };
            for (index, sample) in self.samples.iter_mut().enumerate() {
                inner.interpolate(sample_time(from, to, index), sample);
                equations.tolerance.remove_false_negatives(sample);
            }
            let past = past_of(equations);
            past.record.add(from, to - from, self.samples.each_ref().map(Vec::as_slice));
            // A hundredth of a step is well within what the last piece can be continued for.
            if has_settled
                || past.latest_read <= from + 0.01 * (to - from)
                || equations.is_shortest(from, to - from)
            {
                return Ok(to);
            }
            repeats = (repeats + 1) % MAX_REPEATS;
            limit = if repeats == 0 { from + 0.4 * (to - from) } else { to };
            self.retry(inner, equations, limit - from);
        }
    }

    /// Fits the curves to the past values over the step, and returns the first and the last time that each read.
    fn sample_past(&mut self, past: &mut Past, to: f64) -> Vec<[f64; 2]> {
        let mut times = vec![[0.0; 2]; past.readers.len()];
        for (index, sample) in self.samples.iter_mut().enumerate() {
            past.fill(sample_time(self.time, to, index), sample);
            times
                .iter_mut()
                .zip(&past.readers)
                .for_each(|(own, reader)| own[usize::from(index > 0)] = reader.time);
        }
        for (entry, curve) in &mut self.curves {
            *curve = Quartic::through(self.samples.each_ref().map(|sample| sample[*entry]));
        }
        self.last = (self.time, to - self.time);
        times
    }

    /// Returns where in the step a varying delay first leaves its stretch, if one has left it at the end.
    fn first_crossing(
        &mut self,
        inner: &dyn Stepper,
        equations: &mut Equations,
        to: f64,
    ) -> Option<(f64, usize, bool)> {
        let (from, least) = (self.time, equations.smallest_step(to));
        let past = past_of(equations);
        let has_left = |past: &Past, delay: usize| {
            let (reader, [first, last]) = (&past.readers[delay], past.ends(&past.readers[delay]));
            (reader.is_varying && !(first - least..=last + least).contains(&reader.time))
                .then_some(reader.time > last)
        };
        let left: Vec<(usize, bool)> =
            (0..past.readers.len()).filter_map(|delay| Some((delay, has_left(past, delay)?))).collect();
        let located = left.into_iter().map(|(delay, is_forwards)| {
            let (mut inside, mut outside) = (from, to);
            while outside - inside > least {
                let middle = inside.midpoint(outside);
                inner.interpolate(middle, &mut self.scratch);
                past.fill(middle, &mut self.scratch);
                *(if has_left(past, delay) == Some(is_forwards) { &mut outside } else { &mut inside }) =
                    middle;
            }
            (outside, delay, is_forwards)
        });
        located.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Returns whether the curves follow the past values between their samples.
    fn holds_past(&mut self, inner: &dyn Stepper, equations: &mut Equations, times: &[[f64; 2]]) -> bool {
        let Equations { past: Some(past), tolerance, span, .. } = equations else { return true };
        let ((from, size), first) = (self.last, past.first_state());
        let mut shares = vec![WORST_SHARE];
        for (delay, (reader, &[begin, end])) in past.readers.iter().zip(times).enumerate() {
            if matches!(reader.origin, Origin::State(_))
                && reader.stretch > 0
                && !times[..delay].contains(&[begin, end])
            {
                let [a, b] =
                    [begin, end].map(|time| past.record.piece_at(reader.stretch - 1, time, reader.piece));
                let pieces = (a.min(b)..=a.max(b)).filter(|_| a.abs_diff(b) >= FEW_PIECES);
                let places = pieces.map(|piece| (past.record.middle_of(piece) - begin) / (end - begin));
                shares.extend(places.filter(|share| (0.0..1.0).contains(share)));
            }
        }
        let holds_at = |share: f64| {
            inner.interpolate(from + share * size, &mut self.scratch);
            past.fill(from + share * size, &mut self.scratch);
            let [weights, _] = Weights::at(share, size);
            self.curves[..self.layout.values - first].iter().zip(&past.readers).all(
                |((entry, curve), reader)| {
                    let peak =
                        if let Origin::State(state) = reader.origin { tolerance.peak(state) } else { 0.0 };
                    let largest = self
                        .samples
                        .iter()
                        .fold(0.0, |largest: f64, sample| largest.max(sample[*entry].abs()));
                    let allowed = ALLOWED_MISS
                        * (tolerance.level * (largest + 1e-3 * peak.max(tolerance.peak(*entry))));
                    (curve.at(weights) - self.scratch[*entry]).abs() <= allowed.max(1e-13 * largest)
                },
            )
        };
        size <= SHORTEST_CHECKED * *span || shares.into_iter().all(holds_at)
    }
}

fn sample_time(from: f64, to: f64, index: usize) -> f64 {
    if index + 1 == SAMPLES { to } else { from + (to - from) * index as f64 / (SAMPLES - 1) as f64 }
}
