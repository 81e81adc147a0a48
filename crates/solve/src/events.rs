//! Doses and resets: when they are due, and what they do to the state.

use super::error::Cause;
use super::vector::zeros;
use crate::eval::{Evaluator, Layout, Reset, Timing};

/// Firings of one condition that are closer than this share of the span count as endless once they repeat.
const ENDLESS_GAP: f64 = 1e-9;
const MAX_CLOSE_FIRINGS: u32 = 4;
const MAX_FIRINGS: f64 = 1e7;

struct Event {
    clock: Clock,
    timing: Evaluator,
    after: Evaluator,
    speeds: Evaluator,
    line: usize,
}

enum Clock {
    /// `times` holds the first time, the period and the last time, and their sensitivities.
    Scheduled {
        times: Vec<f64>,
        fired: f64,
    },
    Condition {
        held: bool,
        last_fired: f64,
        close_firings: u32,
    },
}

impl Clock {
    fn next_time(&self) -> f64 {
        let Self::Scheduled { times, fired } = self else { return f64::INFINITY };
        let (first, period, last) = (times[0], times[1], times[2]);
        let next = if *fired == 0.0 { first } else { first + fired * period };
        // Ten steps of 0.1 must still reach 1.
        if next <= last + 1e-9 * period { next } else { f64::INFINITY }
    }
}

pub struct Events {
    layout: Layout,
    events: Vec<Event>,
    next_state: Vec<f64>,
    speeds: Vec<f64>,
    span: f64,
}

impl Events {
    pub fn new(resets: &[Reset], layout: Layout) -> Self {
        let event = |reset: &Reset| {
            let (timing, clock) = match &reset.timing {
                Timing::Scheduled(times) => {
                    (times, Clock::Scheduled { times: vec![0.0; times.layout().length()], fired: 0.0 })
                }
                Timing::Condition(holds) => {
                    (holds, Clock::Condition { held: false, last_fired: 0.0, close_firings: 0 })
                }
            };
            let (after, speeds) = (reset.after.values.evaluator(), reset.after.speeds.evaluator());
            Event { clock, timing: timing.evaluator(), after, speeds, line: reset.line }
        };
        let events = resets.iter().map(event).collect();
        Self {
            layout,
            events,
            next_state: zeros(layout.length()),
            speeds: vec![0.0; layout.values],
            span: 0.0,
        }
    }

    pub fn load(&mut self, constants: &[f64]) {
        for event in &mut self.events {
            [&mut event.timing, &mut event.after, &mut event.speeds]
                .into_iter()
                .for_each(|evaluator| evaluator.load(constants));
        }
    }

    /// Sets the clocks, and returns about how many scheduled firings the span holds.
    pub fn begin(&mut self, (start, end): (f64, f64), state: &[f64]) -> Result<u64, Cause> {
        self.span = end - start;
        let mut firings = 0.0;
        for Event { clock, timing, line, .. } in &mut self.events {
            match clock {
                Clock::Scheduled { times, fired } => {
                    timing.run(start, state, times);
                    let (first, period, last) = (times[0], times[1], times[2]);
                    if !(first.is_finite() && period > 0.0) || last.is_nan() {
                        return Err(Cause::BadEventTime { line: *line });
                    }
                    *fired =
                        if first < start { ((start - first) / period - 1e-9).ceil().max(1.0) } else { 0.0 };
                    firings += 1.0 + (last.min(end) - first.max(start)).max(0.0) / period;
                    if firings > MAX_FIRINGS || first.abs().max(end.abs()) * f64::EPSILON > period {
                        return Err(Cause::EndlessEvent { line: *line });
                    }
                }
                Clock::Condition { held, last_fired, close_firings, .. } => {
                    (*held, *last_fired, *close_firings) =
                        (holds(timing, start, state), f64::NEG_INFINITY, 0);
                }
            }
        }
        Ok(firings as u64)
    }

    pub fn next_time(&self) -> f64 {
        self.events.iter().map(|event| event.clock.next_time()).fold(f64::INFINITY, f64::min)
    }

    /// The first event that is due by `time`, taken off its schedule. `shift` gets its time's sensitivities.
    pub fn take_due(&mut self, time: f64, shift: &mut [f64]) -> Option<usize> {
        let time = time + 4.0 * f64::EPSILON * time.abs();
        let index = self.events.iter().position(|event| event.clock.next_time() <= time)?;
        let Event { clock: Clock::Scheduled { times, fired }, timing, .. } = &mut self.events[index] else {
            return None;
        };
        let (by_first, by_period) = (&times[timing.layout().row(0)], &times[timing.layout().row(1)]);
        for ((shift, first), period) in shift.iter_mut().zip(by_first).zip(by_period) {
            *shift = first + *fired * period;
        }
        *fired += 1.0;
        Some(index)
    }

    /// Applies an event. The sensitivities are those of the state at the event's own, moving time.
    pub fn fire(&mut self, index: usize, time: f64, state: &mut [f64], shift: &[f64]) {
        let event = &mut self.events[index];
        event.after.run(time, state, &mut self.next_state);
        event.speeds.run(time, state, &mut self.speeds);
        state.copy_from_slice(&self.next_state);
        add_time_shift(self.layout, state, &self.speeds, shift, 1.0);
    }

    /// Fires the conditions that have become true, and those that this sets off. Returns the shortest time
    /// since one of them last fired, if any did now.
    pub fn fire_conditions(
        &mut self,
        time: f64,
        state: &mut [f64],
        shift: &[f64],
    ) -> Result<Option<f64>, Cause> {
        let mut shortest_gap = None;
        let mut index = 0;
        while let Some(Event { clock, timing, line, .. }) = self.events.get_mut(index) {
            index += 1;
            let Clock::Condition { held, last_fired, close_firings } = clock else {
                continue;
            };
            let before = std::mem::replace(held, holds(timing, time, state));
            if before || !*held {
                continue;
            }
            let gap = time - std::mem::replace(last_fired, time);
            *close_firings = if gap <= ENDLESS_GAP * self.span { *close_firings + 1 } else { 0 };
            if *close_firings >= MAX_CLOSE_FIRINGS {
                return Err(Cause::EndlessEvent { line: *line });
            }
            shortest_gap = Some(shortest_gap.map_or(gap, |shortest: f64| shortest.min(gap)));
            self.fire(index - 1, time, state, shift);
            index = 0;
        }
        Ok(shortest_gap)
    }
}

fn holds(condition: &mut Evaluator, time: f64, state: &[f64]) -> bool {
    let mut value = [0.0];
    condition.run(time, state, &mut value);
    value[0] != 0.0
}

/// Adds sign·speed·shift to each state's sensitivities: what moving the time by `shift` does to them.
pub fn add_time_shift(layout: Layout, state: &mut [f64], speeds: &[f64], shift: &[f64], sign: f64) {
    for (index, speed) in speeds[..layout.values].iter().enumerate() {
        for (sensitivity, shift) in
            state[layout.row(index)].iter_mut().zip(shift).filter(|(_, shift)| **shift != 0.0)
        {
            *sensitivity += sign * speed * shift;
        }
    }
}
