//! The states during one step, without their sensitivities.

use crate::stepper::Stepper;

/// This many samples determine a dense output of degree 4. That of BDF has one more, whose part between them is
/// under a hundredth of the tolerance.
pub const SAMPLES: usize = 5;

/// Room for each of the evenly spaced samples, and for one more state.
pub type CurveRoom = [Vec<f64>; SAMPLES + 1];

/// The dense output of the last step, or time alone if there is no stepper.
pub struct Curve<'a> {
    pub from: f64,
    pub to: f64,
    stepper: Option<&'a dyn Stepper>,
    room: &'a mut CurveRoom,
    is_sampled: bool,
}

impl<'a> Curve<'a> {
    /// Each vector of `room` is as long as the part of the state that the stepper is to interpolate.
    pub fn new((from, to): (f64, f64), stepper: Option<&'a dyn Stepper>, room: &'a mut CurveRoom) -> Self {
        Self { from, to, stepper, room, is_sampled: false }
    }

    pub fn at(&mut self, time: f64) -> &[f64] {
        let state = &mut self.room[SAMPLES];
        self.stepper.inspect(|stepper| stepper.interpolate(time, state));
        state
    }

    /// The time and state of each sample.
    pub fn samples(&mut self) -> impl Iterator<Item = (f64, &[f64])> {
        let (from, to) = (self.from, self.to);
        let time = move |sample: usize| {
            if sample + 1 == SAMPLES { to } else { from + (to - from) * sample as f64 / (SAMPLES - 1) as f64 }
        };
        if let (false, Some(stepper)) = (std::mem::replace(&mut self.is_sampled, true), self.stepper) {
            (0..SAMPLES).for_each(|sample| stepper.interpolate(time(sample), &mut self.room[sample]));
        }
        self.room[..SAMPLES].iter().enumerate().map(move |(sample, state)| (time(sample), state.as_slice()))
    }
}
