//! A fit's statistics as figures, as tables, and as parts of the report and of the time series.

mod experiments;
mod figures;
pub mod population;
pub mod posterior;
pub(crate) mod tables;
#[cfg(test)]
mod tests;

use figures::outlier_marks;
pub use figures::{
    correlation_figure, histograms_figure, pairs_figure, profiles_figure, residual_origin, residuals_figure,
};
use phasefit_base::Cancel;
use phasefit_figure::{Axis, Color, Layer, Points};
use phasefit_project::{Derived, Fit, Project, Refits, Shared, Simulation, UncertaintySettings};
use phasefit_stats::{Band, Findings};
pub(crate) use tables::interval_of;
pub use tables::{as_text, correlations_table, estimates_table, goodness_table, p_cell, result_tables};

use super::Section;
use super::time_series::{Overlay, Plan};

/// The number of unknowns, or pairs of them, that share a figure.
pub const PANELS_PER_PAGE: usize = 12;
/// The number of unknowns in the largest heat map whose labels can be read.
pub const MAX_CORRELATED: usize = 24;
/// A report draws the profiles and histograms of this many unknowns. Its table has them all.
const MAX_DRAWN: usize = 8 * PANELS_PER_PAGE;
/// Over more experiments than these in one plot, bands would hide everything.
const MAX_BANDED: usize = 12;
const MAX_BAND_TIMES: usize = 2000;
/// A band that reaches this many times further from 0 than its inner edge does not stretch the axis.
const WIDEST: f64 = 4.0;
/// Nor does one that reaches this many times further at no more than this share of its times.
const SPIKE: (f64, f64) = (1.6, 0.2);

/// Returns the indices of the estimates in the order that figures take them.
/// If they fill more than one page, those that all experiments share come first.
pub fn drawing_order(findings: Findings) -> Vec<usize> {
    let unknowns = findings.problem.unknowns();
    let mut order = findings.jointly_estimated();
    if order.len() > PANELS_PER_PAGE {
        order.sort_by_key(|&unknown| unknowns.get(unknown).and_then(|own| own.experiment));
    }
    order
}

/// Returns the report's sections on a fit: its results, its residuals and any figures of uncertainty or of a population.
/// `time` is the axis that the residuals are plotted against.
/// Profiles are made for it if there are none and they are quick.
pub fn sections(fit: &Fit, findings: Findings, time: Axis) -> Vec<Section> {
    let population = population::section(fit, &time);
    let quick = findings.profiles.is_none().then(|| findings.quick_profiles(&Cancel::default())).flatten();
    let findings = Findings { profiles: findings.profiles.or(quick.as_ref()), ..findings };
    let warnings = findings.warnings().into_iter().map(|warning| warning.message);
    let results = Section {
        title: "Results".into(),
        paragraphs: [findings.verdict().sentence]
            .into_iter()
            .chain(warnings)
            .chain([findings.ending()])
            .collect(),
        tables: result_tables(findings),
        ..Section::default()
    };
    let residuals = Section {
        title: "Residuals".into(),
        figures: vec![residuals_figure(findings, time)],
        tables: vec![goodness_table(findings)],
        ..Section::default()
    };
    let order = drawing_order(findings);
    let first = |count: usize| &order[..count.min(order.len())];
    let pages = || first(MAX_DRAWN).chunks(PANELS_PER_PAGE);
    let mut figures: Vec<_> =
        (order.len() > 1).then(|| correlation_figure(findings, first(MAX_CORRELATED))).into_iter().collect();
    figures.extend(pages().filter_map(|page| profiles_figure(findings, page)));
    figures.extend(pages().filter_map(|page| histograms_figure(findings, page)));
    figures.extend(pairs_figure(findings, first(MAX_CORRELATED), PANELS_PER_PAGE));
    let uncertainty =
        (!figures.is_empty()).then(|| Section { title: "Uncertainty".into(), figures, ..Section::default() });
    [Some(results), population, Some(residuals), uncertainty, posterior::section(findings)]
        .into_iter()
        .flatten()
        .collect()
}

/// Computes, on this thread, the bands and outlier marks that the project asks for.
pub fn overlays(project: &Project, derived: &Derived) -> Vec<Overlay> {
    let request = BandRequest::new(project, derived, &Plan::new(&project.view, derived, 0));
    request.map(|request| request.solve(&Cancel::default())).unwrap_or_default()
}

/// The inputs of the bands and outlier marks, which also serve as their cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct BandRequest {
    /// The fit whose uncertainty and outliers are drawn.
    pub fit: Shared<Fit>,
    /// The fit's further results, if a posterior is among them.
    refits: Option<Shared<Refits>>,
    simulations: Vec<Simulation>,
    series: Vec<usize>,
    settings: UncertaintySettings,
}

impl BandRequest {
    /// Creates the request, or returns `None` unless the curves are drawn at a current fit's estimates.
    pub fn new(project: &Project, derived: &Derived, plan: &Plan) -> Option<Self> {
        let settings = project.uncertainty;
        let fit = derived.drawn_fit()?.clone();
        let has_typical = settings.shows_typical_curves && fit.outcome.population.is_some();
        let has_bands = (settings.shows_curve_band || settings.shows_measurement_band || has_typical)
            && plan.experiments.len() <= MAX_BANDED;
        let banded = plan.experiments.clone().filter(|_| has_bands);
        let simulations = banded.filter_map(|experiment| derived.simulation(experiment)).collect();
        let refits = project
            .refits
            .clone()
            .filter(|own| own.posterior.is_some() && project.result.as_ref() == Some(&fit));
        Some(Self { fit, refits, simulations, series: plan.series.clone(), settings })
    }

    /// Computes the confidence bands, prediction bands and outlier marks that the settings ask for.
    pub fn solve(&self, cancel: &Cancel) -> Vec<Overlay> {
        let findings =
            self.refits.as_ref().map_or_else(|| self.fit.findings(), |refits| refits.findings(&self.fit));
        let typical = findings.typical_estimates().filter(|_| self.settings.shows_typical_curves);
        // An equation that was fitted alone numbers its series differently.
        let drawn = |series: usize| {
            let name = self.fit.problem.model().series_name(series);
            self.fit
                .model
                .series_names()
                .position(|other| other == name)
                .filter(|series| self.series.contains(series))
        };
        let mut overlays = Vec::new();
        for simulation in &self.simulations {
            let experiment = simulation.experiment;
            if let Some(typical) = &typical {
                let parameters = findings.problem.parameter_values(typical, experiment);
                let (system, experiments) = (
                    Shared(findings.problem.system().clone()),
                    Shared(findings.problem.experiments().clone()),
                );
                let trace =
                    Simulation { parameters, system, experiments, ..simulation.clone() }.trace(cancel);
                overlays.extend(trace.series.iter().enumerate().filter_map(|(series, values)| {
                    let layer = Layer::line(Points::zip(&trace.times, values))
                        .dashed()
                        .width(1.2)
                        .color(Color::Ink)
                        .name("typical");
                    Some(Overlay { experiment, series: drawn(series)?, layer, takes_curve_color: false })
                }));
            }
            if !self.settings.shows_curve_band && !self.settings.shows_measurement_band {
                continue;
            }
            for band in findings.bands(experiment, &band_times(simulation, cancel), cancel) {
                let Some(series) = drawn(band.series) else { continue };
                overlays.extend(self.layers(&band).map(|layer| Overlay {
                    experiment,
                    series,
                    layer,
                    takes_curve_color: true,
                }));
            }
        }
        let marks = outlier_marks(findings).into_iter().filter(|_| self.settings.marks_outliers);
        overlays.extend(marks.filter_map(|(experiment, series, layer)| {
            Some(Overlay { experiment, series: drawn(series)?, layer, takes_curve_color: false })
        }));
        overlays
    }

    fn layers(&self, band: &Band) -> impl Iterator<Item = Layer> {
        let layer = |[low, high]: &[Vec<f64>; 2]| {
            let layer = Layer::band(&band.times, low, high);
            let (near, far) = low.iter().zip(high).fold((0.0_f64, 0.0_f64), |(near, far), (&low, &high)| {
                (near.max(low.max(-high)), far.max(low.abs().max(high.abs())))
            });
            let is_far_out = |(low, high): &(&f64, &f64)| low.abs().max(high.abs()) > SPIKE.0 * near;
            let far_out = low.iter().zip(high).filter(is_far_out).count();
            let is_spike = (1..=(SPIKE.1 * low.len() as f64) as usize).contains(&far_out);
            (far > 0.0).then(|| if far > WIDEST * near || is_spike { layer.unbounded() } else { layer })
        };
        let measurement =
            band.measurement.as_ref().filter(|_| self.settings.shows_measurement_band).and_then(layer);
        let curve = Some(&band.curve).filter(|_| self.settings.shows_curve_band).and_then(layer);
        [
            measurement.map(|layer| layer.dimmed().name("95% of new points")),
            curve.map(|layer| {
                layer.name(if self.refits.is_some() { "95% of the posterior" } else { "95% band" })
            }),
        ]
        .into_iter()
        .flatten()
    }
}

/// Returns the times at which the curves are drawn, so that a band follows their cycles and jumps.
fn band_times(simulation: &Simulation, cancel: &Cancel) -> Vec<f64> {
    let drawn = simulation.trace(cancel).times;
    let stride = drawn.len().div_ceil(MAX_BAND_TIMES).max(1);
    let mut times = Vec::new();
    for (index, same) in drawn.chunk_by(|a, b| a == b).enumerate() {
        if same.len() > 1 {
            times.extend([same[0], same[0].next_up()]);
        } else if index.is_multiple_of(stride) || Some(&same[0]) == drawn.last() {
            times.push(same[0]);
        }
    }
    times
}
