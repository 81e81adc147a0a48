//! Finds a pattern in the residuals: neighbours that are alike, or replicates that miss the curve together.

use std::ops::Range;

use nalgebra::DVector;
use phasefit_base::number::rounded;
use phasefit_model::{Dependence, NoiseKind};

use super::durbin_watson::{self, Neighbours};
use super::running_total::Total;
use super::sample::Sample;
use super::{SIGNIFICANT, Subject};
use crate::distributions::{f_tail, root_mean_square};
use crate::residuals::Observed;
use crate::warning::{Remedy, Warning, WarningKind, few};

/// The level for neighbours. It is the one test of a smooth misfit, so it gets more of the false alarms.
pub const PATTERN_LEVEL: f64 = 2.0 * SIGNIFICANT;
/// A smaller correlation of neighbours narrows intervals by under a tenth, however many points make it significant.
const MIN_CORRELATION: f64 = 0.1;
/// The same for the ratio of the lack of fit to the scatter of replicates.
const MIN_LACK_OF_FIT: f64 = 1.25;
/// Correlated errors that are worth fewer independent points than this are a trend by another name.
const MIN_INDEPENDENT_POINTS: f64 = 2.0;

/// What the tests for a pattern found.
pub struct Pattern {
    pub neighbours_p: f64,
    pub lack_of_fit_p: f64,
    /// Whether neighbours are alike, and whether replicates miss together, by enough to matter.
    is_smooth: bool,
    lacks_fit: bool,
    /// The series that shows the pattern, if one does more clearly than all together.
    series: Option<usize>,
}

/// The tests on some series together.
struct Tests {
    neighbours: Option<Neighbours>,
    /// The F ratio with its p-value.
    lack_of_fit: Option<(f64, f64)>,
}

/// Words a p-value for a message.
pub fn stated(p: f64) -> String {
    if p < 1e-4 { "p < 0.0001".into() } else { format!("p = {}", rounded(p, 2)) }
}

fn test(subject: Subject, series: &[Observed], deviations: Option<&[f64]>) -> Tests {
    let Subject { problem, residuals, .. } = subject;
    let (mut rows, mut sizes, mut visits, mut follows) =
        (Vec::new(), Vec::new(), Vec::<Range<usize>>::new(), Vec::new());
    for observed in series {
        let deviation = |row: usize| deviations.map_or(1.0, |deviations| deviations[row]);
        // Each series counts by its own scatter, or the largest would decide alone.
        let size = root_mean_square(observed.rows().map(|row| residuals.values[row] / deviation(row)));
        for stretch in observed.stretches.iter().filter(|_| size.is_normal()) {
            for (visit, same) in stretch.data(problem).times.chunk_by(|a, b| a == b).enumerate() {
                let first = visits.last().map_or(0, |last| last.end);
                visits.push(first..first + same.len());
                follows.push(visit > 0);
            }
            rows.extend(stretch.rows.clone());
            sizes.extend(stretch.rows.clone().map(|row| size * deviation(row)));
        }
    }
    let all = Sample::new(subject, &rows).divided_by(&sizes);
    if visits.len() == rows.len() {
        return Tests { neighbours: durbin_watson::test(&all, &follows), lack_of_fit: None };
    }
    let weight = |place: usize| residuals.weights[rows[place]].abs() / sizes[place];
    let means = all.mapped(|vector| {
        let mean = |visit: &Range<usize>| {
            let length = visit.clone().map(|place| weight(place).powi(2)).sum::<f64>().sqrt();
            visit.clone().map(|place| weight(place) * vector[place]).sum::<f64>() / length
        };
        DVector::from_iterator(visits.len(), visits.iter().map(mean))
    });
    let (misfit, scatter_dof) = (means.values.norm_squared(), all.dof() - means.dof());
    let scatter = (all.values.norm_squared() - misfit).max(0.0);
    let ratio = (misfit / means.dof()) / (scatter / scatter_dof);
    let lack_of_fit =
        (means.dof() >= 1.0 && scatter_dof >= 1.0).then(|| (ratio, f_tail(ratio, means.dof(), scatter_dof)));
    Tests { neighbours: durbin_watson::test(&means, &follows), lack_of_fit }
}

impl Pattern {
    /// Tests all series together, and each alone. `deviations` are better ones than the fit used, for every row.
    pub(super) fn new(subject: Subject, deviations: Option<&[f64]>) -> Self {
        let observed = &subject.residuals.observed;
        // Half of the level goes to the test of all, and the rest is shared among the series.
        let (of_all, of_each) =
            if observed.len() > 1 { (2.0, 2.0 * observed.len() as f64) } else { (1.0, 0.0) };
        let each =
            observed.chunks(1).filter(|_| of_each > 0.0).map(|own| (Some(own[0].series), of_each, own));
        let mut found = Self {
            neighbours_p: f64::NAN,
            lack_of_fit_p: f64::NAN,
            is_smooth: false,
            lacks_fit: false,
            series: None,
        };
        for (series, tries, own) in [(None, of_all, observed.as_slice())].into_iter().chain(each) {
            let Tests { neighbours, lack_of_fit } = test(subject, own, deviations);
            if let Some(Neighbours { p, excess }) = neighbours {
                let is_smooth = tries * p < PATTERN_LEVEL && excess > MIN_CORRELATION;
                found.series = if is_smooth && !found.is_smooth { series } else { found.series };
                (found.neighbours_p, found.is_smooth) =
                    (found.neighbours_p.min((tries * p).min(1.0)), found.is_smooth || is_smooth);
            }
            if let Some((ratio, p)) = lack_of_fit.filter(|test| !test.1.is_nan()) {
                found.lack_of_fit_p = found.lack_of_fit_p.min((tries * p).min(1.0));
                found.lacks_fit |= tries * p < SIGNIFICANT && ratio > MIN_LACK_OF_FIT;
            }
        }
        found
    }

    pub(super) fn warning(&self, subject: Subject, totals: &[Total]) -> Option<Warning> {
        let Subject { problem, residuals, .. } = subject;
        let has_replicates = residuals.observed.iter().any(|observed| observed.has_replicates(problem));
        let can_average =
            residuals.observed.iter().all(|observed| !observed.noise_group(problem).1.kind.is_count());
        let average = (has_replicates && can_average).then_some(Remedy::Average);
        if !self.is_smooth && self.lacks_fit {
            let message = format!(
                "Readings at one time agree far better with each other than with the curve ({}). Either the model misses \
                 something, or they share an error, as repeated readings of one sample do. The intervals are too narrow.",
                stated(self.lack_of_fit_p)
            );
            return Some(Warning {
                remedies: average.into_iter().collect(),
                ..Warning::new(WarningKind::LackOfFit, [], message)
            });
        } else if !self.is_smooth {
            return trend_as_noise(subject);
        }
        let whose = self
            .series
            .map(|series| format!(" of {}", problem.model().series_name(series)))
            .unwrap_or_default();
        let message = format!(
            "The curve{whose} stays above or below the data for stretches ({}). Either the model lacks a term, or the \
             errors are correlated in time.",
            stated(self.neighbours_p)
        );
        let correlated = |observed: &Observed| {
            let group = observed.noise_group(problem).1;
            let is_positive = observed.pick(problem.measured()).all(|value| value > 0.0);
            let kind =
                if group.kind.is_relative() && is_positive { NoiseKind::Lognormal } else { group.kind };
            let is_allowed = Dependence::Correlated.allows(kind)
                && group.dependence == Dependence::Independent
                && group.source == phasefit_fit::NoiseSource::Fitted
                && observed.measured_rows(problem).count() == observed.count();
            (is_allowed && !has_replicates).then_some((observed.series, kind))
        };
        let series: Vec<_> = residuals.observed.iter().filter_map(correlated).collect();
        let mut warning = Warning::new(WarningKind::Pattern, [], message).mended_by(Remedy::SuggestTerms);
        warning
            .remedies
            .extend((!series.is_empty()).then_some(Remedy::Measure(Dependence::Correlated, series)));
        warning.remedies.extend(average.filter(|_| self.lacks_fit));
        warning
            .remedies
            .extend(Total::remedy(totals.iter().filter(|total| total.is_possible && !total.is_counted)));
        Some(warning)
    }
}

/// Warns if a fitted correlation is so near 1 that it has taken in a misfit.
fn trend_as_noise(Subject { problem, residuals, .. }: Subject) -> Option<Warning> {
    let is_a_trend = |observed: &&Observed| {
        let (index, group) = observed.noise_group(problem);
        let correlation = residuals.noise.values[index][1];
        let independent = observed.count() as f64 * (1.0 - correlation) / (1.0 + correlation);
        group.dependence == Dependence::Correlated
            && correlation > 0.0
            && independent < MIN_INDEPENDENT_POINTS
    };
    let names: Vec<&str> = residuals
        .observed
        .iter()
        .filter(is_a_trend)
        .map(|own| problem.model().series_name(own.series))
        .collect();
    let message = format!(
        "The errors of {} are so correlated that they are one slow drift. More likely the model misses something.",
        few(&names)
    );
    let independent = residuals
        .observed
        .iter()
        .filter(|own| own.noise_group(problem).1.dependence == Dependence::Correlated);
    let independent = independent.map(|own| (own.series, own.noise_group(problem).1.kind)).collect();
    let warning = Warning::new(WarningKind::Pattern, [], message);
    (!names.is_empty()).then(|| warning.mended_by(Remedy::Measure(Dependence::Independent, independent)))
}
