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
    let (times, values) = (&signal.times, &signal.values);
    match times.partition_point(|&row| row <= time) {
        0 => values.first().copied().unwrap_or(f64::NAN),
        next if next == times.len() => values[next - 1],
        next => {
            let slope = (values[next] - values[next - 1]) / (times[next] - times[next - 1]);
            values[next - 1] + slope * (time - times[next - 1])
        }
    }
}

/// Writes into `slots` the line from `time` on of each input whose last line has ended, and its end into `ends`.
/// Returns the first of all the ends. Finding the end of a level stretch walks along it, so it is done only once.
pub(super) fn renew_lines(signals: &[Signal], time: f64, ends: &mut [f64], slots: &mut [f64]) -> f64 {
    let inputs = signals.iter().zip(slots.as_chunks_mut::<INPUT_SLOTS>().0);
    for ((signal, slots), end) in inputs.zip(ends.iter_mut()).filter(|(_, end)| **end <= time) {
        let line = line_from(signal, time);
        (*slots, *end) = ([line.value, line.slope, line.since], line.until);
    }
    ends.iter().copied().fold(f64::INFINITY, f64::min)
}
