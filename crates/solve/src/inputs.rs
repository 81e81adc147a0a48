//! Measured inputs as one straight line at a time.

use phasefit_base::Signal;

use crate::eval::INPUT_SLOTS;

/// The line that an input follows from a time on.
struct Line {
    value: f64,
    slope: f64,
    since: f64,
    until: f64,
}

fn line_from(signal: &Signal, time: f64) -> Line {
    let (times, values) = (&signal.times, &signal.values);
    let next = times.partition_point(|&row| row <= time);
    let row = next.saturating_sub(1);
    let Some(&value) = values.get(row) else {
        return Line { value: f64::NAN, slope: 0.0, since: time, until: f64::INFINITY };
    };
    // A level stretch needs no stops, so a constant column costs nothing.
    match (next..times.len()).find(|&later| values[later] != value) {
        None => Line { value, slope: 0.0, since: time, until: f64::INFINITY },
        Some(change) if change > next => Line { value, slope: 0.0, since: time, until: times[change - 1] },
        Some(_) => Line {
            value,
            slope: (values[next] - value) / (times[next] - times[row]),
            since: times[row],
            until: times[next],
        },
    }
}

/// The value of an input at a time: linear between its rows, and constant beyond them.
pub fn input_at(signal: &Signal, time: f64) -> f64 {
    let line = line_from(signal, time);
    line.value + line.slope * (time - line.since)
}

/// Writes each input's line from `time` on into `slots`. Returns when the first of them ends.
pub(super) fn write_lines(signals: &[Signal], time: f64, slots: &mut [f64]) -> f64 {
    let mut until = f64::INFINITY;
    for (signal, slots) in signals.iter().zip(slots.as_chunks_mut::<INPUT_SLOTS>().0) {
        let line = line_from(signal, time);
        *slots = [line.value, line.slope, line.since];
        until = until.min(line.until);
    }
    until
}
