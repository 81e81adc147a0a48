//! The measurements as layers, built once for each arrangement of the data.

use phasefit_base::{Origin, Series};
use phasefit_data::Arrangement;
use phasefit_figure::{Layer, Marker, Points};
use phasefit_project::Shared;

/// The measurements as points and error bars, ready to draw.
pub struct Marks {
    pub(super) arrangement: Shared<Arrangement>,
    /// The sets of points. The key of a set's layer is its index here.
    pub(super) sets: Vec<MarkSet>,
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
    /// The lowest and highest value.
    pub range: [f64; 2],
    place: usize,
    /// Its points among those of the series. It is empty if it has them all.
    members: Vec<usize>,
}

impl Marks {
    /// Builds the points of every series in `arrangement`, including those left out of the fit.
    pub fn new(arrangement: Shared<Arrangement>) -> Self {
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
                        range,
                        place,
                        members,
                    }
                };
                if series.censoring.is_empty() {
                    sets.push(set(series, 0.0, Vec::new()));
                    continue;
                }
                for side in [0.0, -1.0, 1.0] {
                    let members: Vec<usize> = (0..series.times.len())
                        .filter(|&point| series.censoring_of(point).side() == side)
                        .collect();
                    sets.extend((!members.is_empty()).then(|| set(&series.picked(&members), side, members)));
                }
            }
        }
        Self { arrangement, sets }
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
        self.sets.iter().find_map(|set| {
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
