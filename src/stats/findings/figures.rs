//! The findings as figures.

use super::Findings;
use super::tables::{digits_for, end_cell};
use crate::data::Origin;
use crate::figure::{Axis, Color, Figure, HeatMap, Layer, Marker, Panel, Points};
use crate::fit::ErrorModel;
use crate::stats::distributions::{mean, root_mean_square};
use crate::stats::normality::normal_score;
use crate::stats::outliers::Outlier;
use crate::stats::profile::{End, Profile};
use crate::stats::residuals::Observed;

/// The quantile plot keeps this many points of each tail whole, and thins the middle to as many.
const QUANTILES_KEPT: usize = 1000;
const MOST_PAIRED_POINTS: usize = 2000;
/// A profile whose values span this factor gets a logarithmic axis.
const WIDE: f64 = 100.0;

impl Findings<'_> {
    /// Against time, against the model, and against normal quantiles. A layer's key is its series.
    pub fn residuals_figure(self, time: Axis) -> Figure {
        let residuals = &self.analysis.residuals;
        let has_deviations = self
            .problem
            .experiments()
            .iter()
            .flat_map(|one| &one.series)
            .any(|series| series.deviations.is_some());
        let name = match self.problem.options().errors {
            ErrorModel::Constant if !has_deviations => "Measured − model",
            ErrorModel::Log if !has_deviations => "ln(measured/model)",
            ErrorModel::Proportional if !has_deviations => "Relative residual",
            _ => "Weighted residual",
        };
        let panel = |x: Axis| {
            Panel::new(x, Axis::new(name).with_zero()).with(Layer::horizontal(0.0).color(Color::Muted))
        };
        let mut panels = vec![panel(time), panel(Axis::new("Model"))];
        for observed in &residuals.observed {
            let times = observed
                .stretches
                .iter()
                .flat_map(|stretch| stretch.data(self.problem).times.iter().copied());
            let layer = |across: &mut dyn Iterator<Item = f64>| {
                let points: Points =
                    across.zip(observed.pick(&residuals.values)).map(<[f64; 2]>::from).collect();
                self.styled(Layer::points(points), observed).key(observed.series as u64)
            };
            panels[0].add(layer(&mut times.into_iter()));
            panels[1].add(layer(&mut observed.pick(&residuals.predicted)));
        }
        if !self.analysis.outliers.is_empty() {
            let outliers =
                || self.analysis.outliers.iter().map(|outlier| (outlier, residuals.values[outlier.row]));
            panels[0].add(outlier_rings(outliers().map(|(outlier, value)| [outlier.time, value]).collect()));
            panels[1].add(outlier_rings(
                outliers().map(|(outlier, value)| [residuals.predicted[outlier.row], value]).collect(),
            ));
        }
        panels.push(self.quantile_panel(name));
        Figure::grid("Residuals", panels)
    }

    /// The cell behind a point of [`Self::residuals_figure`], with its experiment.
    pub fn residual_origin(self, key: u64, index: usize) -> Option<(usize, Origin)> {
        let observed =
            self.analysis.residuals.observed.iter().find(|observed| observed.series as u64 == key)?;
        let row = observed.rows().nth(index)?;
        let stretch = observed.stretches.iter().find(|stretch| stretch.rows.contains(&row))?;
        Some((stretch.experiment, *stretch.data(self.problem).origins.get(row - stretch.rows.start)?))
    }

    /// Rings for the time series, each with its experiment and series.
    pub fn outlier_marks(self) -> Vec<(usize, usize, Layer)> {
        let stretches =
            self.analysis.outliers.chunk_by(|a, b| (a.experiment, a.series) == (b.experiment, b.series));
        let points =
            |same: &[Outlier]| same.iter().map(|one| [one.time, self.problem.measured()[one.row]]).collect();
        stretches.map(|same| (same[0].experiment, same[0].series, outlier_rings(points(same)))).collect()
    }

    fn styled(self, layer: Layer, Observed { series, .. }: &Observed) -> Layer {
        layer
            .name(self.problem.model().series_name(*series))
            .color(Color::Series(*series))
            .marker(Marker::of_series(*series))
    }

    fn quantile_panel(self, name: &str) -> Panel {
        let residuals = &self.analysis.residuals;
        let own = residuals.observed.iter().enumerate();
        let mut sorted: Vec<(f64, usize)> = own
            .flat_map(|(place, one)| one.pick(&residuals.values).map(move |value| (value, place)))
            .collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (count, stride) = (sorted.len(), sorted.len() / QUANTILES_KEPT + 1);
        let mut points = vec![Vec::new(); residuals.observed.len()];
        for (rank, (value, place)) in sorted.into_iter().enumerate() {
            if rank.min(count - rank) < QUANTILES_KEPT || rank.is_multiple_of(stride) {
                points[place].push([normal_score(rank, count), value]);
            }
        }
        let centre = mean(residuals.values.iter().copied());
        let deviation = root_mean_square(residuals.values.iter().map(|value| value - centre));
        let ends = [1.0, -1.0].map(|side| side * normal_score(0, count.max(2)));
        let line = Layer::line(ends.map(|score| [score, centre + score * deviation]).to_vec());
        let mut panel = Panel::new(Axis::new("Normal quantile"), Axis::new(name));
        panel.add(line.color(Color::Muted).width(1.0).hint("where normal errors would lie"));
        residuals
            .observed
            .iter()
            .zip(points)
            .for_each(|(observed, points)| panel.add(self.styled(Layer::points(points), observed)));
        panel
    }

    pub fn correlation_figure(self, unknowns: &[usize]) -> Figure {
        let labels = unknowns.iter().map(|&unknown| self.analysis.estimates[unknown].label.clone()).collect();
        let values = unknowns
            .iter()
            .flat_map(|&a| unknowns.iter().map(move |&b| self.analysis.correlation(a, b)))
            .collect();
        Figure::heat_map("Correlations", HeatMap { labels, values })
    }

    /// `None` until one of them has been profiled.
    pub fn profiles_figure(self, unknowns: &[usize]) -> Option<Figure> {
        let profiles = unknowns.iter().filter_map(|&unknown| self.profiles?.of(unknown));
        let panels: Vec<Panel> = profiles.map(|profile| self.profile_panel(profile)).collect();
        (!panels.is_empty()).then(|| Figure::grid("Profiles", panels))
    }

    fn profile_panel(self, profile: &Profile) -> Panel {
        let (best, threshold) = (self.outcome.rss, self.profile_threshold());
        let lowest = profile.points.iter().fold(best, |lowest, point| lowest.min(point[1]));
        let (low, high) = (profile.points[0][0], profile.points[profile.points.len() - 1][0]);
        let is_wide =
            profile.ends.iter().any(|end| end.crossing().is_none()) && low > 0.0 && high > WIDE * low;
        let depth = threshold - lowest;
        let rss = Axis::new("RSS").range(lowest - 0.1 * depth, threshold + 0.4 * depth);
        let crossings: Points =
            profile.ends.iter().filter_map(|end| Some([end.crossing()?, threshold])).collect();
        Panel::new(self.axis_of(profile.unknown).log(is_wide), rss)
            .title(self.interval_title(profile.unknown, profile.ends))
            .with(Layer::horizontal(threshold).dashed().color(Color::Muted).name("95% threshold"))
            .with(Layer::line(profile.points.clone()).color(Color::Accent).name("profile"))
            .with(Layer::points(crossings).color(Color::Accent).hollow().hint("end of the 95% interval"))
            .with(
                Layer::points(vec![[self.outcome.estimates[profile.unknown], best]])
                    .color(Color::Ink)
                    .name("estimate"),
            )
    }

    /// Small panels have few ticks, so each names its interval.
    fn interval_title(self, unknown: usize, ends: [End; 2]) -> String {
        let digits = digits_for(&self.analysis.estimates[unknown]) - 1;
        ends.map(|end| end_cell(end, digits).to_text()).join(" to ")
    }

    fn axis_of(self, unknown: usize) -> Axis {
        let unknown = &self.problem.unknowns()[unknown];
        Axis::new(&unknown.label).unit(&self.problem.model().parameters[unknown.parameter].unit)
    }

    /// Those of `unknowns` that the bootstrap says anything about.
    fn resampled(self, unknowns: &[usize]) -> Vec<usize> {
        let has_samples = self.bootstrap.is_some_and(|bootstrap| !bootstrap.samples.is_empty());
        unknowns
            .iter()
            .copied()
            .filter(|&unknown| has_samples && self.analysis.estimates[unknown].is_determined)
            .collect()
    }

    pub fn histograms_figure(self, unknowns: &[usize]) -> Option<Figure> {
        let bootstrap = self.bootstrap?;
        let panel = |unknown: usize| {
            let mut panel = Panel::new(self.axis_of(unknown), Axis::new("Fits").with_zero().whole_numbers());
            panel.add(
                Layer::histogram(&bootstrap.values_of(unknown)).color(Color::Accent).hint("bootstrap fits"),
            );
            panel.add(Layer::vertical(self.outcome.estimates[unknown]).color(Color::Ink).name("estimate"));
            let interval = self.spread(unknown).map(|spread| spread.interval);
            panel.title = interval
                .map_or_else(String::new, |ends| self.interval_title(unknown, ends.map(End::Crossed)));
            let ends = interval.into_iter().flatten();
            ends.for_each(|end| {
                panel.add(Layer::vertical(end).dashed().color(Color::Muted).name("95% interval"))
            });
            panel
        };
        let panels: Vec<Panel> = self.resampled(unknowns).into_iter().map(panel).collect();
        (!panels.is_empty()).then(|| Figure::grid("Bootstrap histograms", panels))
    }

    /// The `most` pairs of `unknowns` that are most strongly correlated, the strongest first.
    pub fn pairs_figure(self, unknowns: &[usize], most: usize) -> Option<Figure> {
        let (samples, pairs) = (&self.bootstrap?.samples, self.pairs(&self.resampled(unknowns)));
        let panel = |(pair, _): ([usize; 2], f64)| {
            let at = |estimates: &Vec<f64>| pair.map(|unknown| estimates[unknown]);
            let cloud: Points = samples.iter().take(MOST_PAIRED_POINTS).map(at).collect();
            Panel::new(self.axis_of(pair[0]), self.axis_of(pair[1]))
                .with(Layer::points(cloud).size(1.3).color(Color::Accent).name("bootstrap fits"))
                .with(
                    Layer::points(vec![at(&self.outcome.estimates)])
                        .marker(Marker::Diamond)
                        .color(Color::Ink)
                        .name("estimate"),
                )
        };
        (!pairs.is_empty())
            .then(|| Figure::grid("Bootstrap pairs", pairs.into_iter().take(most).map(panel).collect()))
    }
}

fn outlier_rings(points: Points) -> Layer {
    Layer::points(points).hollow().size(7.0).color(Color::Danger).name("likely outlier")
}
