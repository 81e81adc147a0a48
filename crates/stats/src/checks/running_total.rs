//! Finds a running total that was fitted as if its points were independent.
//!
//! Each point of a total holds all earlier errors, yet on few points its residuals can pass for noise. So this also
//! weighs what kind of numbers they are.

use nalgebra::DVector;
use phasefit_model::{Dependence, NoiseKind};

use super::Subject;
use super::noise_size::growing_deviations;
use super::sample::Sample;
use crate::residuals::Observed;
use crate::warning::{Remedy, Warning, WarningKind, few};

/// Fewer points than this often rise throughout by chance.
const MIN_POINTS: usize = 6;
/// The variance of a rise is in proportion to it, plus this share of the mean rise.
const LEAST_RISE: f64 = 0.05;
/// The log odds for independent rises that are enough on their own.
const CLEAR_ODDS: f64 = 4.0;
/// The log odds that are enough for numbers that look like a total of counts.
const ODDS_FOR_COUNTS: f64 = -4.0;
/// Counts have a variance of at least their mean. A sample may show this share of that, and the fitted curve of a
/// total, whose errors it follows, leaves less than [`SUB_POISSON`].
const LEAST_DISPERSION: f64 = 0.15;
const SUB_POISSON: f64 = 0.5;
/// A total that is counted from nothing begins within this many of its largest rises.
const FIRST_RISES: f64 = 3.0;

/// A series that never falls.
pub struct Total {
    series: usize,
    /// Whether its numbers are such as a total of counts gives.
    pub is_counted: bool,
    /// Whether independent rises explain it at least as well as independent points.
    pub is_possible: bool,
    is_clear: bool,
    is_whole: bool,
}

pub(super) fn find(subject: Subject) -> Vec<Total> {
    subject.residuals.observed.iter().filter_map(|observed| weigh(subject, observed)).collect()
}

fn weigh(subject: Subject, observed: &Observed) -> Option<Total> {
    let Subject { problem, residuals, .. } = subject;
    let (group, measured, predicted) =
        (observed.noise_group(problem).1, problem.measured(), &residuals.predicted);
    let rows: Vec<usize> = observed.rows().collect();
    let follows: Vec<bool> =
        observed.stretches.iter().flat_map(|own| own.rows.clone().map(|row| row > own.rows.start)).collect();
    let rise = |all: &[f64], place: usize| {
        all[rows[place]] - if follows[place] { all[rows[place] - 1] } else { 0.0 }
    };
    let is_eligible = group.dependence == Dependence::Independent
        && group.kind != NoiseKind::Binomial
        && rows.len() >= MIN_POINTS
        && (0..rows.len()).all(|place| rise(measured, place) >= 0.0)
        && problem.model().per_interval(observed.series).is_none()
        && !observed.has_replicates(problem)
        && observed.measured_rows(problem).count() == rows.len();
    if !is_eligible {
        return None;
    }
    let later = || (0..rows.len()).filter(|&place| follows[place]);
    let mean_rise = crate::distributions::mean(later().map(|place| rise(measured, place)));
    let deviations: Vec<f64> =
        (0..rows.len()).map(|place| (rise(predicted, place).abs() + LEAST_RISE * mean_rise).sqrt()).collect();
    let weights: Vec<f64> = rows.iter().map(|&row| residuals.weights[row].abs()).collect();
    let sample = Sample::new(subject, &rows);
    let rises = sample.mapped(|vector| {
        let error = |place: usize| vector[place] / weights[place];
        DVector::from_fn(rows.len(), |place, _| {
            (error(place) - if follows[place] { error(place - 1) } else { 0.0 }) / deviations[place]
        })
    });
    let log_stretch =
        -weights.iter().zip(&deviations).map(|(weight, deviation)| (weight * deviation).ln()).sum::<f64>();
    let sizes: Vec<f64> = observed.pick(predicted).collect();
    let growing =
        growing_deviations(&sizes).filter(|_| group.kind.is_additive()).map(|own| sample.evidence_for(&own));
    let odds = rises.evidence(log_stretch) - growing.fold(sample.evidence(0.0), f64::max);

    let is_whole = observed.pick(measured).all(|value| value.fract() == 0.0);
    let as_counts: f64 =
        rows.iter().map(|&row| (measured[row] - predicted[row]).powi(2) / predicted[row].max(1.0)).sum();
    let largest_rise = later().map(|place| rise(measured, place)).fold(0.0, f64::max);
    let is_counted = is_whole
        && odds > ODDS_FOR_COUNTS
        && rises.values.norm_squared() > LEAST_DISPERSION * rises.dof()
        && as_counts < SUB_POISSON * sample.dof()
        && observed.stretches.iter().all(|own| measured[own.rows.start] <= FIRST_RISES * largest_rise);
    (sample.dof() >= 3.0).then_some(Total {
        series: observed.series,
        is_counted,
        is_possible: odds > 0.0,
        is_clear: odds > CLEAR_ODDS,
        is_whole,
    })
}

impl Total {
    /// The remedy that fits the rises of these series.
    pub fn remedy<'a>(totals: impl Iterator<Item = &'a Self>) -> Option<Remedy> {
        let kind =
            |total: &Self| if total.is_whole { NoiseKind::NegativeBinomial } else { NoiseKind::Normal };
        let series: Vec<_> = totals.map(|total| (total.series, kind(total))).collect();
        (!series.is_empty()).then_some(Remedy::Measure(Dependence::Cumulative, series))
    }
}

/// Warns of the likely totals. Where a pattern is reported already, a smooth misfit is as likely, and only totals
/// of counts are named.
pub(super) fn warning(subject: Subject, totals: &[Total], has_pattern: bool) -> Option<Warning> {
    let likely = || totals.iter().filter(|total| total.is_counted || (total.is_clear && !has_pattern));
    let names: Vec<&str> = likely().map(|total| subject.problem.model().series_name(total.series)).collect();
    let message = format!(
        "{} never {}, and may be a running total. Each point of a total holds all earlier errors, so the intervals would \
         be far too narrow.",
        few(&names),
        if names.len() == 1 { "falls" } else { "fall" }
    );
    Some(Warning::new(WarningKind::RunningTotal, [], message).mended_by(Total::remedy(likely())?))
}
