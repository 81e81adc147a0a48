//! Chooses the few values of Phasefit's own solution that a script compares itself with.

use phasefit_base::number::round_to;

use super::course::largest;
use super::{POINTS, Points};

/// The time span is cut into this many parts, and the most telling time of each is checked.
const PARTS: usize = 4;
/// Where a probe lies between two printed times. Doses and switches fall on round times, where rounding
/// would decide which side is seen, so this is far from any simple fraction.
const OFFSET: f64 = 0.618_034;
/// A probe's time is rounded to this share of the gap between printed times, to be short and still not round.
const TIME_RESOLUTION: f64 = 1e-4;

/// Returns the times at which [`super::Solved::probes`] must hold the solution.
pub fn probe_times(start: f64, end: f64) -> Vec<f64> {
    let gap = (end - start) / (POINTS - 1) as f64;
    (0..POINTS - 1)
        .map(|row| to_resolution(start + (row as f64 + OFFSET) * gap, TIME_RESOLUTION * gap))
        .collect()
}

/// Rounds `value` to a short decimal that is within `resolution` of it.
pub fn to_resolution(value: f64, resolution: f64) -> f64 {
    let digits = (value.abs() / resolution).log10().ceil() as usize;
    round_to(value, digits.saturating_add(1))
}

/// Returns the indices of the probes to check the first `count` series at: the last, and in each part the
/// one at which they are furthest from its end, which finds the peak of a pulse that later fades.
pub fn telling_probes(probes: Points, count: usize) -> Vec<usize> {
    let series = &probes.series[..count];
    let sizes: Vec<f64> = series.iter().map(|values| largest(values)).collect();
    let all: Vec<usize> = (0..probes.times.len()).collect();
    let most_telling = |part: &[usize]| {
        let distance = |probe: usize| {
            let moves = series
                .iter()
                .zip(&sizes)
                .map(|(values, size)| (values[probe] - values[part[part.len() - 1]]).abs() / size);
            moves.filter(|moved| moved.is_finite()).sum::<f64>()
        };
        part.iter().copied().max_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    };
    let parts = all.chunks(all.len().div_ceil(PARTS).max(1));
    let mut chosen: Vec<usize> = parts.filter_map(most_telling).chain(all.last().copied()).collect();
    chosen.dedup();
    chosen
}
