//! The measurements as layers, built once for each arrangement of the data.

use std::ops::Range;

use phasefit_base::{Origin, Series};
use phasefit_data::Arrangement;
use phasefit_figure::style::Replicates;
use phasefit_figure::{Layer, Marker, Points};
use phasefit_project::Shared;
use statrs::statistics::Statistics;

/// The measurements as points and error bars, ready to draw.
pub struct Marks {
    pub(super) arrangement: Shared<Arrangement>,
    /// The sets of points. The key of a set's layer is its index here.
    pub(super) sets: Vec<MarkSet>,
    /// Whether any series has several readings at one time.
    pub(super) has_replicates: bool,
}

/// The points of one series in one experiment that get one marker.
pub(super) struct MarkSet {
    pub experiment: usize,
    pub series: usize,
    pub is_left_out: bool,
    /// −1 or 1 for points that are censored below or above, and else 0.
    pub side: f64,
    pub points: Points,
    pub error_bars: Option<Layer>,
    /// For means of replicates, what their bars are: in the legend, and in full.
    pub summary: Option<(&'static str, &'static str)>,
    /// The lowest and highest value.
    pub range: [f64; 2],
    place: usize,
    /// Its points among those of the series. It is empty if it has them all.
    members: Vec<usize>,
}

impl Marks {
    /// Builds the points of every series in `arrangement`, including those left out of the fit.
    pub fn new(arrangement: Shared<Arrangement>, replicates: Replicates) -> Self {
        let used = arrangement.experiments.iter().map(|experiment| (&experiment.series, false)).enumerate();
        let left_out = arrangement.left_out.iter().map(|series| (series, true)).enumerate();
        let mut sets = Vec::new();
        for (experiment, (all, is_left_out)) in used.chain(left_out) {
            for (place, series) in all.iter().enumerate() {
                let set = |series: &Series, side: f64, members: Vec<usize>| {
                    let points = Points::zip(&series.times, &series.values);
                    let deviations = series.deviations.as_ref().filter(|_| side == 0.0);
                    let error_bars =
                        deviations.map(|deviations| Layer::error_bars(points.clone(), deviations));
                    let range = value_range(series.values.iter().copied());
                    MarkSet {
                        experiment,
                        series: series.target,
                        is_left_out,
                        side,
                        points,
                        error_bars,
                        summary: None,
                        range,
                        place,
                        members,
                    }
                };
                let summary = legend_of(replicates).filter(|_| !is_left_out);
                let runs = summary.map(|_| replicated(series)).unwrap_or_default();
                let mut is_averaged = vec![false; if runs.is_empty() { 0 } else { series.times.len() }];
                runs.iter().for_each(|run| is_averaged[run.clone()].fill(true));
                if !runs.is_empty() {
                    sets.push(MarkSet { summary, ..set(&means(series, &runs, replicates), 0.0, Vec::new()) });
                } else if series.censoring.is_empty() {
                    sets.push(set(series, 0.0, Vec::new()));
                    continue;
                }
                for side in [0.0, -1.0, 1.0] {
                    let members: Vec<usize> = (0..series.times.len())
                        .filter(|&point| {
                            series.censoring_of(point).side() == side && is_averaged.get(point) != Some(&true)
                        })
                        .collect();
                    sets.extend((!members.is_empty()).then(|| set(&series.picked(&members), side, members)));
                }
            }
        }
        let mut used = arrangement.experiments.iter().flat_map(|experiment| &experiment.series);
        let has_replicates = used.any(|series| series.times.windows(2).any(|pair| pair[0] == pair[1]));
        Self { arrangement, sets, has_replicates }
    }

    /// Returns the experiment and the table cell behind point `index` of the layer with this key.
    pub fn origin(&self, key: u64, index: usize) -> Option<(usize, Origin)> {
        let set = self.sets.get(key as usize)?;
        Some((
            set.experiment,
            *self.series(set).origins.get(set.members.get(index).copied().unwrap_or(index))?,
        ))
    }

    /// Returns the experiment, series and coordinates of the point from this table cell, if there is one.
    pub fn find(&self, origin: Origin) -> Option<(usize, usize, [f64; 2])> {
        self.sets.iter().filter(|set| set.summary.is_none()).find_map(|set| {
            let index = self.series(set).origins.iter().position(|&own| own == origin)?;
            let index =
                if set.members.is_empty() { index } else { set.members.binary_search(&index).ok()? };
            Some((set.experiment, set.series, set.points[index]))
        })
    }

    fn series(&self, set: &MarkSet) -> &Series {
        if set.is_left_out {
            &self.arrangement.left_out[set.experiment][set.place]
        } else {
            &self.arrangement.experiments[set.experiment].series[set.place]
        }
    }
}

fn legend_of(replicates: Replicates) -> Option<(&'static str, &'static str)> {
    match replicates {
        Replicates::Points => None,
        Replicates::MeanAndSd => Some(("mean ± SD", "standard deviation")),
        Replicates::MeanAndSem => Some(("mean ± SEM", "standard error of the mean")),
    }
}

/// Returns each run of several readings at one time. One with a censored reading has no mean, and is left out.
fn replicated(series: &Series) -> Vec<Range<usize>> {
    let runs = series.times.chunk_by(|a, b| a == b).scan(0, |next, same| {
        *next += same.len();
        Some(*next - same.len()..*next)
    });
    runs.filter(|run| run.len() > 1 && run.clone().all(|point| series.censoring_of(point).side() == 0.0))
        .collect()
}

/// Returns the mean of each run, with its sample standard deviation or the standard error of the mean.
fn means(series: &Series, runs: &[Range<usize>], replicates: Replicates) -> Series {
    let readings = || runs.iter().map(|run| &series.values[run.clone()]);
    let spread = |values: &[f64]| match replicates {
        Replicates::MeanAndSem => values.std_dev() / (values.len() as f64).sqrt(),
        _ => values.std_dev(),
    };
    Series {
        values: readings().map(Statistics::mean).collect(),
        deviations: Some(readings().map(spread).collect()),
        ..series.picked(&runs.iter().map(|run| run.start).collect::<Vec<_>>())
    }
}

/// Gives points that are censored on this side their marker: a hollow triangle that points towards the true value.
pub fn censored(layer: Layer, side: f64) -> Layer {
    match side {
        0.0 => layer,
        ..0.0 => layer.marker(Marker::TriangleDown).hollow().name("below the limit"),
        _ => layer.marker(Marker::Triangle).hollow().name("above the limit"),
    }
}

pub(super) fn value_range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}
