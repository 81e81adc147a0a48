//! Finishes a gathered series: puts it in time order, and averages its replicates.

use phasefit_base::{Censoring, Series};

/// Sorts a series by time. Points at the same time keep their order.
pub fn in_time_order(mut series: Series) -> Series {
    if !series.censoring.is_empty() {
        series.censoring.resize(series.values.len(), Censoring::None);
    }
    series.gaps.sort_by(f64::total_cmp);
    series.gaps.dedup();
    if series.times.is_sorted() {
        return series;
    }
    let mut order: Vec<usize> = (0..series.times.len()).collect();
    order.sort_by(|&a, &b| series.times[a].total_cmp(&series.times[b]));
    series.picked(&order)
}

/// Replaces the readings at each time by their mean, which belongs to no one cell. Readings of which some are
/// censored have no mean, and stay as they are.
pub fn averaged(series: &Series) -> Series {
    let points: Vec<usize> = (0..series.times.len()).collect();
    let sets = points.chunk_by(|&a, &b| series.times[a] == series.times[b]).flat_map(|same| {
        let is_censored = same.iter().any(|&point| series.censoring_of(point) != Censoring::None);
        same.chunks(if is_censored { 1 } else { same.len() })
    });
    let sets: Vec<&[usize]> = sets.collect();
    if sets.len() == points.len() {
        return series.clone();
    }
    let mean = |set: &&[usize]| set.iter().map(|&point| series.values[point]).sum::<f64>() / set.len() as f64;
    let deviations = series.deviations.as_ref().map(|deviations| {
        let of_mean = |set: &&[usize]| {
            set.iter().map(|&point| deviations[point].powi(2)).sum::<f64>().sqrt() / set.len() as f64
        };
        sets.iter().map(of_mean).collect()
    });
    let firsts: Vec<usize> = sets.iter().map(|set| set[0]).collect();
    Series {
        values: sets.iter().map(mean).collect(),
        deviations,
        origins: Vec::new(),
        ..series.picked(&firsts)
    }
}
