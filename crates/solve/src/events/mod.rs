//! Doses and resets: when they are due, and what they do to the state.

mod queue;

use phasefit_model::EventOptions;
use queue::Queue;

use super::error::Cause;
use super::time::rounding;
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
    options: EventOptions<Evaluator>,
    /// The states that it assigns.
    states: Vec<usize>,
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

impl Event {
    fn is_held(&self) -> bool {
        matches!(self.clock, Clock::Condition { held: true, .. })
    }
}

pub struct Events {
    layout: Layout,
    events: Vec<Event>,
    next_state: Vec<f64>,
    speeds: Vec<f64>,
    start: f64,
    span: f64,
    /// The conditions that have turned true and have yet to fire, in the order of the text.
    due: Vec<usize>,
    /// Present if any event has to wait for its turn. All conditions then go through it.
    queue: Option<Queue>,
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
            let (after, speeds) = (reset.after.evaluator(), reset.speeds.evaluator());
            let [delay, priority] =
                [&reset.options.delay, &reset.options.priority].map(|own| Some(own.as_ref()?.evaluator()));
            let (options, states) = (reset.options.with(delay, priority), reset.states.clone());
            Event { clock, timing: timing.evaluator(), after, speeds, options, states, line: reset.line }
        };
        let events = resets.iter().map(event).collect();
        Self {
            layout,
            events,
            next_state: zeros(layout.length()),
            speeds: vec![0.0; layout.values],
            start: 0.0,
            span: 0.0,
            due: Vec::new(),
            queue: resets.iter().any(|reset| reset.options.need_a_queue()).then(Queue::default),
        }
    }

    pub fn load(&mut self, constants: &[f64]) {
        for event in &mut self.events {
            [&mut event.timing, &mut event.after, &mut event.speeds]
                .into_iter()
                .chain(&mut event.options.delay)
                .chain(&mut event.options.priority)
                .for_each(|evaluator| evaluator.load(constants));
        }
    }

    /// Sets the clocks, and returns about how many scheduled firings the span holds.
    pub fn begin(&mut self, (start, end): (f64, f64), state: &[f64]) -> Result<u64, Cause> {
        self.queue.iter_mut().for_each(|queue| *queue = Queue::default());
        (self.start, self.span) = (start, end - start);
        let mut firings = 0.0;
        for Event { clock, timing, options, line, .. } in &mut self.events {
            match clock {
                Clock::Scheduled { times, fired } => {
                    timing.run(start, state, times);
                    let (first, period, last) = (times[0], times[1], times[2]);
                    if !(first.is_finite() && period > 0.0) || last.is_nan() {
                        return Err(Cause::BadEventTime { line: *line });
                    }
                    *fired = if first < start - rounding(first, start) {
                        ((start - first) / period - 1e-9).ceil().max(1.0)
                    } else {
                        0.0
                    };
                    firings += 1.0 + (last.min(end) - first.max(start)).max(0.0) / period;
                    if firings > MAX_FIRINGS || first.abs().max(end.abs()) * f64::EPSILON > period {
                        return Err(Cause::EndlessEvent { line: *line });
                    }
                }
                Clock::Condition { held, last_fired, close_firings, .. } => {
                    *held = !options.fires_at_start && holds(timing, start, state);
                    (*last_fired, *close_firings) = (f64::NEG_INFINITY, 0);
                }
            }
        }
        Ok(firings as u64)
    }

    pub fn next_time(&self) -> f64 {
        let waiting = self.queue.as_ref().map_or(f64::INFINITY, Queue::next_time);
        self.events.iter().map(|event| event.clock.next_time()).fold(waiting, f64::min)
    }

    /// Takes over which conditions held at the end of another solve, so that none fires twice.
    pub fn carry_over(&mut self, carried: &[bool]) {
        for (event, &was_held) in self.events.iter_mut().zip(carried) {
            if let Clock::Condition { held, .. } = &mut event.clock {
                *held = was_held;
            }
        }
    }

    pub fn has_queue(&self) -> bool {
        self.queue.is_some()
    }

    /// For each event, whether its condition held when it was last looked at.
    pub fn held(&self) -> Vec<bool> {
        self.events.iter().map(Event::is_held).collect()
    }

    /// The first event that is due by `time`, taken off its schedule. `shift` gets its time's sensitivities.
    pub fn take_due(&mut self, time: f64, shift: &mut [f64]) -> Option<usize> {
        let time = time + rounding(time, self.start);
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

    /// Looks at every condition, and returns whether any has turned true. All are looked at before any fires, so
    /// that one's reset cannot hide another.
    pub fn find_due(&mut self, time: f64, state: &[f64]) -> bool {
        self.due.clear();
        for (index, Event { clock, timing, .. }) in self.events.iter_mut().enumerate() {
            if let Clock::Condition { held, .. } = clock {
                let before = std::mem::replace(held, holds(timing, time, state));
                self.due.extend((*held && !before).then_some(index));
            }
        }
        self.is_any_turn_due(time) || !self.due.is_empty()
    }

    /// The events that [`Self::find_due`] found.
    pub fn due(&self) -> &[usize] {
        &self.due
    }

    /// Fires those events in turn, and returns the shortest time since one of them last fired.
    pub fn fire_due(&mut self, time: f64, state: &mut [f64], shift: &[f64]) -> Result<f64, Cause> {
        let mut shortest_gap = f64::INFINITY;
        if self.has_queue() {
            return self.give_one_turn(time, state, shift).map(|()| shortest_gap);
        }
        for turn in 0..self.due.len() {
            let Event { clock, line, .. } = &mut self.events[self.due[turn]];
            if let Clock::Condition { last_fired, close_firings, .. } = clock {
                let gap = time - std::mem::replace(last_fired, time);
                *close_firings = if gap <= ENDLESS_GAP * self.span { *close_firings + 1 } else { 0 };
                if *close_firings >= MAX_CLOSE_FIRINGS {
                    return Err(Cause::EndlessEvent { line: *line });
                }
                shortest_gap = shortest_gap.min(gap);
            }
            self.fire(self.due[turn], time, state, shift);
        }
        Ok(shortest_gap)
    }

    /// The state that an event would leave, without firing it.
    pub fn result_of(&mut self, index: usize, time: f64, state: &[f64]) -> &[f64] {
        self.events[index].after.run(time, state, &mut self.next_state);
        &self.next_state
    }

    /// Forgets an event's close firings, once it has brought the solution to rest.
    pub fn calm(&mut self, index: usize) {
        if let Clock::Condition { close_firings, .. } = &mut self.events[index].clock {
            *close_firings = 0;
        }
    }

    /// The error for an event that would fire without end.
    pub fn endless(&self, index: usize) -> Cause {
        Cause::EndlessEvent { line: self.events[index].line }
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
