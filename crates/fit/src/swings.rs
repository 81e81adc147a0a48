//! How fast a measured series moves.

use phasefit_base::Series;

use crate::tuning::sizes::SWING;
use crate::tuning::thinning::MAX_ROUGHNESS;

/// The first and last point of each swing: a change by a good share of the series' range.
pub(crate) fn swings(values: &[f64]) -> impl Iterator<Item = (usize, usize)> {
    let least = SWING * range(values);
    let next = move |&(_, first): &(usize, usize)| {
        (first + 1..values.len())
            .find(|&last| (values[last] - values[first]).abs() > least)
            .map(|last| (first, last))
    };
    std::iter::successors(Some((0, 0)), next).skip(1)
}

/// How many points apart a search may look at the series, and still see `per_swing` of them in its faster swings.
/// It is not limited where the swings are noise.
pub(crate) fn widest_stride(series: &Series, per_swing: usize) -> usize {
    let values = &series.values;
    let mut steps: Vec<f64> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    if steps.is_empty() {
        return usize::MAX;
    }
    let middle = steps.len() / 2;
    let is_noise = *steps.select_nth_unstable_by(middle, f64::total_cmp).1 > MAX_ROUGHNESS * range(values);
    let mut lengths: Vec<usize> = swings(values).map(|(first, last)| last - first).collect();
    lengths.sort_unstable();
    match lengths.get(lengths.len() / 4) {
        Some(fast) if !is_noise => (fast / per_swing).max(1),
        _ => usize::MAX,
    }
}

fn range(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
        - values.iter().copied().fold(f64::INFINITY, f64::min)
}
