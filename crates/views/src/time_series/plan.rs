//! Which series and experiments the time series shows, and in which panels.

use std::ops::Range;

use phasefit_figure::Color;
use phasefit_project::{Derived, Grouping, ViewSettings};

/// Without data, this many series are shown until the user chooses.
const DEFAULT_SERIES: usize = 8;

/// More experiments than these are shown a page at a time.
const MAX_PANELS: usize = 12;
const MAX_OVERLAID: usize = 100;

/// Measured series whose sizes differ by more than this factor get their own panels.
const SIZE_RATIO: f64 = 30.0;

/// The series and experiments that the time series shows, and their division into panels.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// The indices of the model's series that are shown, in ascending order.
    pub series: Vec<usize>,
    /// The indices of the experiments on the present page. Without data, experiment 0 is the model alone.
    pub experiments: Range<usize>,
    /// The grouping in force, whether the user chose it or it was chosen automatically.
    pub grouping: Grouping,
    /// Among many series, each experiment with a series that it does not measure and the user did not ask for.
    /// They are in ascending order, and are not drawn.
    pub unmeasured: Vec<(usize, usize)>,
}

impl Plan {
    /// Plans the page that holds the `selected` experiment. Without a model the plan is empty.
    pub fn new(view: &ViewSettings, derived: &Derived, selected: usize) -> Self {
        let Some(model) = derived.model() else { return Self::default() };
        let sizes = measured_sizes(derived, model.series_count());
        let has_data = sizes.iter().any(Option::is_some);
        let default_count = if model.states.is_empty() { model.series_count() } else { model.states.len() };
        let is_shown = |&series: &usize| match view.series.get(model.series_name(series)) {
            Some(&is_shown) => is_shown,
            None if has_data => sizes[series].is_some(),
            None => series < default_count.min(DEFAULT_SERIES),
        };
        let series: Vec<usize> = (0..model.series_count()).filter(is_shown).collect();
        let count = derived.experiments().len().max(1);
        let shown_sizes = || series.iter().filter_map(|&series| sizes[series]).filter(|&size| size > 0.0);
        let are_unlike =
            shown_sizes().fold(0.0, f64::max) > SIZE_RATIO * shown_sizes().fold(f64::INFINITY, f64::min);
        let grouping = match view.grouping {
            Some(Grouping::ByExperiment) if count == 1 => Grouping::Overlaid,
            Some(chosen) => chosen,
            None if are_unlike && !view.log_values && series.len() <= MAX_PANELS => Grouping::BySeries,
            None if count > 1 => Grouping::ByExperiment,
            None => Grouping::Overlaid,
        };
        let page = if grouping == Grouping::ByExperiment { MAX_PANELS } else { MAX_OVERLAID };
        let first = selected.min(count - 1) / page * page;
        let (experiments, mut unmeasured) = (first..count.min(first + page), Vec::new());
        for experiment in experiments.clone().filter(|_| has_data && series.len() > DEFAULT_SERIES) {
            let is_unwanted = |&&own: &&usize| {
                derived.experiments()[experiment].series_of(own).is_none()
                    && !view.series.contains_key(model.series_name(own))
            };
            unmeasured.extend(series.iter().filter(is_unwanted).map(|&own| (experiment, own)));
        }
        Self { series, experiments, grouping, unmeasured }
    }

    /// Returns the number of panels in the figure.
    pub fn panel_count(&self) -> usize {
        match self.grouping {
            Grouping::Overlaid => 1,
            Grouping::BySeries => self.series.len().max(1),
            Grouping::ByExperiment => self.experiments.len(),
        }
    }

    /// Returns the index of the panel that shows this series of this experiment, if one does.
    pub fn panel(&self, experiment: usize, series: usize) -> Option<usize> {
        let place = self.series.iter().position(|&shown| shown == series)?;
        let is_drawn = self.unmeasured.binary_search(&(experiment, series)).is_err();
        (is_drawn && self.experiments.contains(&experiment)).then(|| match self.grouping {
            Grouping::Overlaid => 0,
            Grouping::BySeries => place,
            Grouping::ByExperiment => experiment - self.experiments.start,
        })
    }

    /// Returns whether colours stand for experiments, as they do where a panel holds one series of several.
    pub fn is_coloured_by_experiment(&self) -> bool {
        let is_series_alone = self.grouping == Grouping::BySeries || self.series.len() == 1;
        is_series_alone && self.grouping != Grouping::ByExperiment && self.experiments.len() > 1
    }

    /// Returns the colour of the curve and the points of this series in this experiment.
    pub fn color(&self, experiment: usize, series: usize) -> Color {
        Color::Series(if self.is_coloured_by_experiment() { experiment } else { series })
    }
}

/// Returns the largest magnitude of each measured series, from a sample so that it is cheap every frame.
fn measured_sizes(derived: &Derived, series_count: usize) -> Vec<Option<f64>> {
    let mut sizes = vec![None; series_count];
    for series in derived.experiments().iter().flat_map(|experiment| &experiment.series) {
        let sample = series.values.iter().step_by(series.values.len() / 64 + 1);
        let size = &mut sizes[series.target];
        *size = Some(sample.fold(size.unwrap_or(0.0), |size: f64, value| size.max(value.abs())));
    }
    sizes
}
