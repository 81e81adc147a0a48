//! The findings as figures.

use phasefit_base::Origin;
use phasefit_figure::{Axis, Color, Figure, HeatMap, Layer, Marker, Panel, Points};
use phasefit_fit::ErrorModel;
use phasefit_stats::{End, Findings, Observed, Outlier, Profile, mean, normal_score, root_mean_square};

use super::tables::{digits_for, end_cell, parameter_of};
use crate::time_series::censored;

const THRESHOLD: &str =
    "95% threshold: χ² of 3.84 if the noise is known, and more, as with Student's t, if it is fitted";

/// The Q-Q plot keeps this many points of each tail, and thins the middle to about as many.
const QUANTILES_KEPT: usize = 1000;
const MAX_PAIRED_POINTS: usize = 2000;
/// A profile whose values span this factor gets a logarithmic axis.
const LOG_AXIS_RATIO: f64 = 100.0;

/// Plots the residuals against time, against the model's values and against normal quantiles.
/// In the first two panels, a layer's key is the index of its series.
pub fn residuals_figure(findings: Findings, time: Axis) -> Figure {
    let residuals = &findings.analysis.residuals;
    let has_deviations = findings
        .problem
        .experiments()
        .iter()
        .flat_map(|one| &one.series)
        .any(|series| series.deviations.is_some());
    let name = match findings.problem.options().errors {
        _ if findings.problem.criterion().is_likelihood() => "Quantile residual",
        ErrorModel::Constant if !has_deviations => "Measured − model",
        ErrorModel::Log if !has_deviations => "ln(measured/model)",
        ErrorModel::Proportional if !has_deviations => "Relative residual",
        _ => "Weighted residual",
    };
    let panel =
        |x: Axis| Panel::new(x, Axis::new(name).with_zero()).with(Layer::horizontal(0.0).color(Color::Muted));
    let mut panels = vec![panel(time), panel(Axis::new("Model"))];
    for observed in &residuals.observed {
        let times = observed
            .stretches
            .iter()
            .flat_map(|stretch| stretch.data(findings.problem).times.iter().copied());
        let sides = || observed.censoring(findings.problem).map(|(_, censoring)| censoring.side());
        for side in [0.0, -1.0, 1.0].into_iter().filter(|&side| sides().any(|own| own == side)) {
            // Each layer has a place for every point, so that an index in it finds the measurement.
            let values = || {
                observed
                    .pick(&residuals.values)
                    .zip(sides())
                    .map(move |(value, own)| if own == side { value } else { f64::NAN })
            };
            let layer = |across: &mut dyn Iterator<Item = f64>| {
                let points: Points = across.zip(values()).map(<[f64; 2]>::from).collect();
                censored(styled(findings, Layer::points(points), observed), side).key(observed.series as u64)
            };
            panels[0].add(layer(&mut times.clone()));
            panels[1].add(layer(&mut observed.pick(&residuals.predicted)));
        }
    }
    if !findings.analysis.outliers.is_empty() {
        let outliers =
            || findings.analysis.outliers.iter().map(|outlier| (outlier, residuals.values[outlier.row]));
        panels[0].add(outlier_rings(outliers().map(|(outlier, value)| [outlier.time, value]).collect()));
        panels[1].add(outlier_rings(
            outliers().map(|(outlier, value)| [residuals.predicted[outlier.row], value]).collect(),
        ));
    }
    panels.push(quantile_panel(findings, name));
    Figure::grid("Residuals", panels)
}

/// Returns the experiment and the table cell behind a point of [`residuals_figure`].
pub fn residual_origin(findings: Findings, key: u64, index: usize) -> Option<(usize, Origin)> {
    let observed =
        findings.analysis.residuals.observed.iter().find(|observed| observed.series as u64 == key)?;
    let row = observed.rows().nth(index)?;
    let stretch = observed.stretches.iter().find(|stretch| stretch.rows.contains(&row))?;
    Some((stretch.experiment, *stretch.data(findings.problem).origins.get(row - stretch.rows.start)?))
}

/// Returns layers that ring the outliers in the time series, each with its experiment and series.
pub fn outlier_marks(findings: Findings) -> Vec<(usize, usize, Layer)> {
    let stretches =
        findings.analysis.outliers.chunk_by(|a, b| (a.experiment, a.series) == (b.experiment, b.series));
    let points =
        |same: &[Outlier]| same.iter().map(|one| [one.time, findings.problem.measured()[one.row]]).collect();
    stretches.map(|same| (same[0].experiment, same[0].series, outlier_rings(points(same)))).collect()
}

pub(super) fn styled(findings: Findings, layer: Layer, Observed { series, .. }: &Observed) -> Layer {
    layer
        .name(findings.problem.model().series_name(*series))
        .color(Color::Series(*series))
        .marker(Marker::of_series(*series))
}

fn quantile_panel(findings: Findings, name: &str) -> Panel {
    let residuals = &findings.analysis.residuals;
    let own = residuals.observed.iter().enumerate();
    let mut sorted: Vec<(f64, usize)> =
        own.flat_map(|(place, one)| one.pick(&residuals.values).map(move |value| (value, place))).collect();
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
        .for_each(|(observed, points)| panel.add(styled(findings, Layer::points(points), observed)));
    panel
}

/// Plots the correlations between the unknowns with these indices as a heat map.
pub fn correlation_figure(findings: Findings, unknowns: &[usize]) -> Figure {
    let labels: Vec<String> =
        unknowns.iter().map(|&unknown| findings.analysis.estimates[unknown].label.clone()).collect();
    let values = unknowns
        .iter()
        .flat_map(|&a| unknowns.iter().map(move |&b| findings.analysis.correlation(a, b)))
        .collect();
    Figure::heat_map("Correlations", HeatMap { rows: labels.clone(), columns: labels, values, range: None })
}

/// Plots the RSS profile of each of `unknowns` that has one, or returns `None` if none has.
pub fn profiles_figure(findings: Findings, unknowns: &[usize]) -> Option<Figure> {
    let profiles = unknowns.iter().filter_map(|&unknown| findings.profiles?.of(unknown));
    let panels: Vec<Panel> = profiles.map(|profile| profile_panel(findings, profile)).collect();
    (!panels.is_empty()).then(|| Figure::grid("Profiles", panels))
}

fn profile_panel(findings: Findings, profile: &Profile) -> Panel {
    let (best, threshold) = (findings.outcome.rss, findings.profile_threshold(profile.unknown));
    let lowest = profile.points.iter().fold(best, |lowest, point| lowest.min(point[1]));
    let (low, high) = (profile.points[0][0], profile.points[profile.points.len() - 1][0]);
    let is_wide =
        profile.ends.iter().any(|end| end.crossing().is_none()) && low > 0.0 && high > LOG_AXIS_RATIO * low;
    let depth = threshold - lowest;
    let rss =
        Axis::new(findings.problem.criterion().name()).range(lowest - 0.1 * depth, threshold + 0.4 * depth);
    let crossings: Points =
        profile.ends.iter().filter_map(|end| Some([end.crossing()?, threshold])).collect();
    Panel::new(axis_of(findings, profile.unknown).log(is_wide), rss)
        .title(interval_title(findings, profile.unknown, profile.ends))
        .with(Layer::horizontal(threshold).dashed().color(Color::Muted).name("95% threshold").hint(THRESHOLD))
        .with(
            Layer::line(if is_wide {
                with_first_gap_filled(&profile.points)
            } else {
                profile.points.clone()
            })
            .color(Color::Accent)
            .name("profile"),
        )
        .with(Layer::points(crossings).color(Color::Accent).hollow().hint("end of the 95% interval"))
        .with(
            Layer::points(vec![[findings.analysis.estimates[profile.unknown].value, best]])
                .color(Color::Ink)
                .name("estimate"),
        )
}

/// Formats an interval as a panel's title, since small panels have too few ticks to read it from.
fn interval_title(findings: Findings, unknown: usize, ends: [End; 2]) -> String {
    let digits = digits_for(&findings.analysis.estimates[unknown]) - 1;
    ends.map(|end| end_cell(findings, unknown, end, digits).to_text()).join(" to ")
}

fn axis_of(findings: Findings, unknown: usize) -> Axis {
    Axis::new(&findings.analysis.estimates[unknown].label)
        .unit(parameter_of(findings, unknown).map_or("", |own| &own.unit))
}

/// Returns those of `unknowns` that are determined, or none if there are no bootstrap samples.
fn resampled(findings: Findings, unknowns: &[usize]) -> Vec<usize> {
    let has_samples = findings.bootstrap.is_some_and(|bootstrap| !bootstrap.samples.is_empty());
    unknowns
        .iter()
        .copied()
        .filter(|&unknown| has_samples && findings.analysis.estimates[unknown].is_determined)
        .collect()
}

/// Plots a histogram of the bootstrap estimates for each of `unknowns` that is determined.
/// It is `None` if there are none, or no bootstrap samples.
pub fn histograms_figure(findings: Findings, unknowns: &[usize]) -> Option<Figure> {
    let bootstrap = findings.bootstrap?;
    let panel = |unknown: usize| {
        let mut panel = Panel::new(axis_of(findings, unknown), Axis::new("Fits").with_zero().whole_numbers());
        panel
            .add(Layer::histogram(&bootstrap.values_of(unknown)).color(Color::Accent).hint("bootstrap fits"));
        panel.add(
            Layer::vertical(findings.analysis.estimates[unknown].value).color(Color::Ink).name("estimate"),
        );
        let interval = findings.spread(unknown).map(|spread| spread.interval);
        panel.title = interval
            .map_or_else(String::new, |ends| interval_title(findings, unknown, ends.map(End::Crossed)));
        let ends = interval.into_iter().flatten();
        ends.for_each(|end| {
            panel.add(Layer::vertical(end).dashed().color(Color::Muted).name("95% interval"))
        });
        panel
    };
    let panels: Vec<Panel> = resampled(findings, unknowns).into_iter().map(panel).collect();
    (!panels.is_empty()).then(|| Figure::grid("Bootstrap histograms", panels))
}

/// Plots the bootstrap estimates of up to `most` pairs of `unknowns`, the most correlated first.
/// It is `None` without bootstrap samples or without a pair that has a correlation.
pub fn pairs_figure(findings: Findings, unknowns: &[usize], most: usize) -> Option<Figure> {
    let (samples, pairs) = (&findings.bootstrap?.samples, findings.pairs(&resampled(findings, unknowns)));
    let panel = |(pair, _): ([usize; 2], f64)| {
        let at = |estimates: &Vec<f64>| pair.map(|unknown| estimates[unknown]);
        let cloud: Points = samples.iter().take(MAX_PAIRED_POINTS).map(at).collect();
        Panel::new(axis_of(findings, pair[0]), axis_of(findings, pair[1]))
            .with(Layer::points(cloud).size(1.3).color(Color::Accent).name("bootstrap fits"))
            .with(
                Layer::points(vec![pair.map(|own| findings.analysis.estimates[own].value)])
                    .marker(Marker::Diamond)
                    .color(Color::Ink)
                    .name("estimate"),
            )
    };
    (!pairs.is_empty())
        .then(|| Figure::grid("Bootstrap pairs", pairs.into_iter().take(most).map(panel).collect()))
}

fn outlier_rings(points: Points) -> Layer {
    Layer::points(points).hollow().size(7.0).color(Color::Danger).name("likely outlier")
}

/// Adds points along a profile's first step if that spans many factors, as from a limit near 0. The profile is
/// nearly straight in the value there, which on a log axis is a flat tail and not a slope.
fn with_first_gap_filled(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let [[from, low], [to, high], ..] = *points else { return points.to_vec() };
    let doublings =
        (1..64).map(|count| from * f64::from(count).exp2()).take_while(|&at| at < to && to > 10.0 * from);
    let between = doublings.map(|at| [at, low + (high - low) * (at - from) / (to - from)]);
    [points[0]].into_iter().chain(between).chain(points[1..].iter().copied()).collect()
}
