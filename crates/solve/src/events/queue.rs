//! Events that wait for their turn: after a delay, or behind those of a higher priority. The rules are SBML's.

use super::{Events, add_time_shift};
use crate::error::Cause;
use crate::time::rounding;

/// More turns than this at one time are taken for endless.
const MAX_TURNS_AT_ONCE: usize = 100_000;
/// The most events that may wait at one time.
const MAX_WAITING: usize = 10_000;

/// An event whose condition has turned true.
struct Waiting {
    event: usize,
    time: f64,
    /// How its time moves with each fitted parameter.
    shift: Vec<f64>,
    /// The state that it would have left then, if it uses earlier values.
    result: Option<Vec<f64>>,
}

#[derive(Default)]
pub struct Queue {
    /// In the order in which they came.
    waiting: Vec<Waiting>,
    /// The time of the last turn, and how many there were then.
    turns: (f64, usize),
    /// The lots drawn so far. Every solve draws the same ones, so that it repeats.
    draws: u64,
}

impl Queue {
    pub fn next_time(&self) -> f64 {
        self.waiting.iter().map(|own| own.time).fold(f64::INFINITY, f64::min)
    }

    /// Draws one of `count`, by the SplitMix64 generator (Steele, Lea and Flood 2014).
    fn draw(&mut self, count: usize) -> usize {
        self.draws += 1;
        let mut bits = self.draws.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        for (shift, factor) in [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)] {
            bits = (bits ^ (bits >> shift)).wrapping_mul(factor);
        }
        (bits % count as u64) as usize
    }
}

impl Events {
    fn latest_now(&self, time: f64) -> f64 {
        time + rounding(time, self.start)
    }

    /// Whether the delay of an event has run out. `shift` then gets the sensitivities of its time.
    pub fn has_waited(&self, time: f64, shift: &mut [f64]) -> bool {
        let due =
            self.queue.iter().flat_map(|queue| &queue.waiting).find(|own| own.time <= self.latest_now(time));
        due.inspect(|own| shift.copy_from_slice(&own.shift)).is_some()
    }

    /// Calls off the events whose conditions have ended too soon, and returns whether another is due.
    pub(super) fn is_any_turn_due(&mut self, time: f64) -> bool {
        let now = self.latest_now(time);
        let Some(queue) = &mut self.queue else { return false };
        queue
            .waiting
            .retain(|own| !self.events[own.event].options.can_lapse || self.events[own.event].is_held());
        queue.next_time() <= now
    }

    /// Queues the conditions that have turned true, and fires the first event that is due.
    pub(super) fn give_one_turn(&mut self, time: f64, state: &mut [f64], shift: &[f64]) -> Result<(), Cause> {
        let arrivals =
            std::mem::take(&mut self.due).into_iter().map(|event| self.arrival(event, time, state, shift));
        let (arrivals, now) = (arrivals.collect::<Result<Vec<_>, _>>()?, self.latest_now(time));
        let Some(queue) = &mut self.queue else { return Ok(()) };
        queue.waiting.extend(arrivals);
        let (mut highest, mut first) = (None, Vec::new());
        for (place, own) in queue.waiting.iter().enumerate().filter(|(_, own)| own.time <= now) {
            let priority = self.events[own.event].options.priority.as_mut().map(|function| {
                let mut value = [0.0];
                function.run(time, state, &mut value);
                value[0]
            });
            if first.is_empty() || priority > highest {
                (highest, first) = (priority, vec![place]);
            } else if priority.is_some() && priority == highest {
                first.push(place);
            }
        }
        queue.turns = (time, if queue.turns.0 == time { queue.turns.1 + 1 } else { 0 });
        if queue.turns.1 > MAX_TURNS_AT_ONCE || queue.waiting.len() > MAX_WAITING {
            let last = queue.waiting.last().map_or(0, |own| own.event);
            return Err(self.endless(last));
        }
        let chosen = if first.len() > 1 { queue.draw(first.len()) } else { 0 };
        match first.get(chosen).map(|&place| queue.waiting.remove(place)) {
            Some(Waiting { event, result: Some(result), .. }) => {
                let entries =
                    self.events[event].states.iter().flat_map(|&own| self.layout.row(own).chain([own]));
                entries.for_each(|entry| state[entry] = result[entry]);
            }
            Some(Waiting { event, .. }) => self.fire(event, time, state, shift),
            None => {}
        }
        Ok(())
    }

    fn arrival(&mut self, event: usize, time: f64, state: &[f64], shift: &[f64]) -> Result<Waiting, Cause> {
        let mut waiting = Waiting { event, time, shift: shift.to_vec(), result: None };
        let own = &mut self.events[event];
        if let Some(delay) = &mut own.options.delay {
            let layout = delay.layout();
            let mut values = vec![0.0; layout.length()];
            delay.run(time, state, &mut values);
            let (length, speed) = (values[0], values[1]);
            if length.is_nan() || length < 0.0 {
                return Err(Cause::BadDelay);
            }
            add_time_shift(layout, &mut values, &[1.0 + speed, 0.0], shift, 1.0);
            waiting.time += length;
            waiting.shift.copy_from_slice(&values[layout.row(0)]);
        }
        if own.options.uses_earlier_values {
            self.fire(event, time, waiting.result.insert(state.to_vec()), shift);
        }
        Ok(waiting)
    }
}
