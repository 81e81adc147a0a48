//! Finds when a switch changes its mode, down to two neighbouring floating-point times.

use phasefit_base::Cancel;

use super::stepper::Stepper;
use super::vector::zeros;
use crate::eval::{Evaluator, Switches};

/// A step is looked at in this many places, to catch a level that crosses and comes back.
const LOOKS_PER_STEP: u32 = 4;

/// The last time with the old modes, and the first with the new.
#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    pub before: f64,
    pub after: f64,
}

pub struct SwitchLocator {
    modes: Evaluator,
    levels: Evaluator,
    speeds: Evaluator,
    curvatures: Evaluator,
    present: Vec<f64>,
    probed: Vec<f64>,
    scratch: Vec<f64>,
    pub looks: u64,
}

impl SwitchLocator {
    pub fn new(switches: &Switches) -> Self {
        let count = switches.modes.layout().values;
        Self {
            modes: switches.modes.evaluator(),
            levels: switches.levels.values.evaluator(),
            speeds: switches.levels.speeds.evaluator(),
            curvatures: switches.curvatures.evaluator(),
            present: vec![0.0; count],
            probed: vec![0.0; count],
            scratch: zeros(switches.levels.values.layout().length().max(2 * count)),
            looks: 0,
        }
    }

    pub fn load(&mut self, constants: &[f64]) {
        for evaluator in [&mut self.modes, &mut self.levels, &mut self.speeds, &mut self.curvatures] {
            evaluator.load(constants);
        }
    }

    pub fn note_modes(&mut self, time: f64, state: &[f64]) {
        self.modes.run(time, state, &mut self.present);
    }

    fn first_changed(&mut self, time: f64, state: &[f64]) -> Option<usize> {
        self.looks += 1;
        self.modes.run(time, state, &mut self.probed);
        self.present
            .iter()
            .zip(&self.probed)
            .position(|(old, new)| old != new && !(old.is_nan() && new.is_nan()))
    }

    /// For switches of time alone: the first change after `time`, up to `limit`.
    pub fn look_ahead(&mut self, mut time: f64, limit: f64, span: f64, cancel: &Cancel) -> Option<Bracket> {
        self.note_modes(time, &[]);
        let bent_levels = self.curvatures.layout().values / 2;
        // Straight levels cannot leave a mode and return to it, so one look at the limit is enough for them.
        let mut stride = if bent_levels == 0 { f64::INFINITY } else { 1e-7 * span };
        while time < limit && !cancel.is_requested() {
            self.curvatures.run(time, &[], &mut self.scratch);
            for &[speed, bend] in &self.scratch.as_chunks().0[..bent_levels] {
                // Closing in on each turning point, where a brief crossing would hide.
                stride = stride.min((0.5 * (speed / bend).abs()).max(1e-7 * span)).min(span / 256.0);
            }
            let next = (time + stride).max(time.next_up()).min(limit);
            if self.first_changed(next, &[]).is_some() {
                return Some(bisect(time, next, |time| self.first_changed(time, &[]).is_some()));
            }
            (time, stride) = (next, 2.0 * stride);
        }
        None
    }

    /// For switches of the states: the first change within the stepper's last step.
    pub fn look_back(
        &mut self,
        stepper: &dyn Stepper,
        (from, to): (f64, f64),
        state: &mut [f64],
    ) -> Option<Bracket> {
        let mut has_changed = |time| {
            stepper.interpolate(time, state);
            self.first_changed(time, state).is_some()
        };
        let mut same = from;
        for look in 1..=LOOKS_PER_STEP {
            let time = if look == LOOKS_PER_STEP {
                to
            } else {
                from + (to - from) * f64::from(look) / f64::from(LOOKS_PER_STEP)
            };
            if time > same && has_changed(time) {
                return Some(bisect(same, time, has_changed));
            }
            same = time;
        }
        None
    }

    /// How the time of a change moves with each fitted parameter. The states are those on its two sides.
    pub fn time_shift(&mut self, bracket: Bracket, (before, after): (&[f64], &[f64]), shift: &mut [f64]) {
        shift.fill(0.0);
        let Some(switch) = self.first_changed(bracket.after, after) else { return };
        self.speeds.run(bracket.before, before, &mut self.probed);
        self.levels.run(bracket.before, before, &mut self.scratch);
        let speed = self.probed[switch];
        for (shift, slope) in shift.iter_mut().zip(&self.scratch[self.levels.layout().row(switch)]) {
            *shift = Some(-slope / speed).filter(|shift| shift.is_finite()).unwrap_or(0.0);
        }
    }
}

fn bisect(mut before: f64, mut after: f64, mut has_changed: impl FnMut(f64) -> bool) -> Bracket {
    // The cap spares a change at time 0 the walk through a thousand exponents.
    for _ in 0..110 {
        let middle = before + (after - before) / 2.0;
        if middle <= before || middle >= after {
            break;
        }
        *if has_changed(middle) { &mut after } else { &mut before } = middle;
    }
    Bracket { before, after }
}
