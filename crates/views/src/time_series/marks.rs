//! The measurements as layers, built once for each arrangement of the data.

use phasefit_base::{Origin, Series};
use phasefit_data::Arrangement;
use phasefit_figure::{Layer, Points};
use phasefit_project::Shared;

/// The measurements as points and error bars, ready to draw.
pub struct Marks {
    pub(super) arrangement: Shared<Arrangement>,
    /// The sets of points. The key of a set's layer is its index here.
    pub(super) sets: Vec<MarkSet>,
}

/// The points of one series in one experiment that are used, or those that are left out.
pub(super) struct MarkSet {
    pub experiment: usize,
    pub series: usize,
    pub is_left_out: bool,
    pub points: Points,
    pub error_bars: Option<Layer>,
    /// The lowest and highest value.
    pub range: [f64; 2],
    place: usize,
}

impl Marks {
    /// Builds the points of every series in `arrangement`, including those left out of the fit.
    pub fn new(arrangement: Shared<Arrangement>) -> Self {
        let used = arrangement.experiments.iter().map(|experiment| (&experiment.series, false)).enumerate();
        let left_out = arrangement.left_out.iter().map(|series| (series, true)).enumerate();
        let mut sets = Vec::new();
        for (experiment, (all, is_left_out)) in used.chain(left_out) {
            sets.extend(all.iter().enumerate().map(|(place, series)| {
                let points = Points::zip(&series.times, &series.values);
                let error_bars = series
                    .deviations
                    .as_ref()
                    .map(|deviations| Layer::error_bars(points.clone(), deviations));
                let range = value_range(series.values.iter().copied());
                MarkSet { experiment, series: series.target, is_left_out, points, error_bars, range, place }
            }));
        }
        Self { arrangement, sets }
    }

    /// Returns the experiment and the table cell behind point `index` of the layer with this key.
    pub fn origin(&self, key: u64, index: usize) -> Option<(usize, Origin)> {
        let set = self.sets.get(key as usize)?;
        Some((set.experiment, *self.series(set).origins.get(index)?))
    }

    /// Returns the experiment, series and coordinates of the point from this table cell, if there is one.
    pub fn find(&self, origin: Origin) -> Option<(usize, usize, [f64; 2])> {
        self.sets.iter().find_map(|set| {
            let index = self.series(set).origins.iter().position(|&own| own == origin)?;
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

pub(super) fn value_range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}
