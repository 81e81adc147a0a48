//! Checks the size of the noise: against the value, between series, and against what was stated.

use phasefit_base::number::rounded;
use phasefit_fit::{ErrorModel, NoiseGroup, NoiseSource};
use phasefit_model::{Dependence, NoiseKind};

use super::pattern::stated;
use super::sample::Sample;
use super::{SIGNIFICANT, Subject};
use crate::distributions::{chi_square_tail, f_tail, root_mean_square};
use crate::goodness::Score;
use crate::outliers::Outlier;
use crate::residuals::Observed;
use crate::warning::{Remedy, Warning, WarningKind, few};

/// The ways for noise to grow that are tried: a power of the value, after this share of the largest is added.
const GROWTHS: [(f64, f64); 4] = [(1.0, 0.002), (1.0, 0.05), (1.0, 0.3), (0.5, 0.02)];
/// The log odds for one of those that raise a warning. Noise of one size reaches them about once in 100 times.
const GROWTH_ODDS: f64 = 2.3;
/// On many points the odds must also gain this for each, or the weights would hardly change the intervals.
const LEAST_GAIN: f64 = 0.02;
/// Noise that grows by less than this factor over the data does the intervals no harm either.
const LEAST_GROWTH: f64 = 3.0;
/// With fewer degrees of freedom a series says nothing about the size of its noise.
const MIN_DOF: f64 = 3.0;
/// Series that differ in their values by this factor probably differ in their errors too.
const LARGE_VALUE_RATIO: f64 = 10.0;
/// Series whose errors differ by less than this factor can share one size without much harm.
const LARGE_ERROR_RATIO: f64 = 2.0;

/// Noise whose size changes with the value otherwise than the fit assumed.
pub struct Growth {
    pub warning: Warning,
    /// For every row, the relative size that the residuals seem to have.
    pub deviations: Vec<f64>,
}

/// For each way for noise to grow, its relative size at these values.
pub fn growing_deviations(values: &[f64]) -> impl Iterator<Item = Vec<f64>> {
    let largest = values.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    GROWTHS.into_iter().map(move |(power, floor)| {
        values.iter().map(|value| (value.abs() / largest + floor).powf(power)).collect()
    })
}

/// The log odds that the residuals in these rows change with the value, and their likeliest sizes.
fn odds_of_growth(subject: Subject, rows: &[usize], is_relative: bool) -> Option<(f64, Vec<f64>)> {
    let sample = Some(Sample::new(subject, rows)).filter(|sample| sample.dof() >= MIN_DOF)?;
    let values: Vec<f64> = rows.iter().map(|&row| subject.residuals.predicted[row]).collect();
    // Where a relative error hides a constant one, the residuals grow as the value falls.
    let sized = growing_deviations(&values)
        .map(|own| own.iter().map(|size| if is_relative { size.recip() } else { *size }).collect());
    let odds: Vec<(f64, Vec<f64>)> =
        sized.map(|own: Vec<f64>| (sample.evidence_for(&own) - sample.evidence(0.0), own)).collect();
    let highest = odds.iter().map(|own| own.0).fold(f64::NEG_INFINITY, f64::max);
    let mixed =
        highest + (odds.iter().map(|own| (own.0 - highest).exp()).sum::<f64>() / GROWTHS.len() as f64).ln();
    Some((mixed, odds.into_iter().find(|own| own.0 == highest)?.1)).filter(|_| mixed.is_finite())
}

pub(super) fn growth(subject: Subject, outliers: &[Outlier]) -> Option<Growth> {
    let Subject { problem, residuals, .. } = subject;
    let (mut deviations, mut weighed) = (vec![1.0; residuals.values.len()], Vec::new());
    for observed in &residuals.observed {
        let group = observed.noise_group(problem).1;
        let is_open = group.source == NoiseSource::Fitted
            && (group.kind.is_additive() || group.kind.is_relative())
            && group.dependence != Dependence::Cumulative
            && observed.stretches.iter().all(|stretch| stretch.data(problem).deviations.is_none());
        let rows: Vec<usize> = observed.measured_rows(problem).collect();
        let Some((mut odds, sizes)) =
            is_open.then(|| odds_of_growth(subject, &rows, group.kind.is_relative())).flatten()
        else {
            continue;
        };
        if outliers.iter().any(|outlier| outlier.series == observed.series) {
            // One slip among the large values is no trend, so the rest must lean the same way.
            let rest: Vec<usize> = rows
                .iter()
                .copied()
                .filter(|&row| outliers.iter().all(|outlier| outlier.row != row))
                .collect();
            let without = odds_of_growth(subject, &rest, group.kind.is_relative()).map_or(0.0, |own| own.0);
            odds = odds.min(without + GROWTH_ODDS);
        }
        let growth =
            sizes.iter().copied().fold(0.0, f64::max) / sizes.iter().copied().fold(f64::INFINITY, f64::min);
        let matters = odds > LEAST_GAIN * rows.len() as f64 && growth > LEAST_GROWTH;
        if matters {
            rows.iter().zip(sizes).for_each(|(&row, size)| deviations[row] = size);
        }
        weighed.push((observed, odds, matters));
    }
    let together: f64 = weighed.iter().map(|own| own.1).sum();
    let is_clear =
        together > GROWTH_ODDS || weighed.iter().any(|own| own.1 > GROWTH_ODDS + (weighed.len() as f64).ln());
    let named: Vec<&Observed> = weighed.iter().filter(|own| is_clear && own.2).map(|own| own.0).collect();
    let is_relative = named.first()?.noise_group(problem).1.kind.is_relative();
    let named: Vec<&Observed> = named
        .into_iter()
        .filter(|own| own.noise_group(problem).1.kind.is_relative() == is_relative)
        .collect();
    Some(Growth { warning: growth_warning(subject, &named, is_relative), deviations })
}

fn growth_warning(
    Subject { problem, residuals, .. }: Subject,
    named: &[&Observed],
    is_relative: bool,
) -> Warning {
    let names = few(&named.iter().map(|own| problem.model().series_name(own.series)).collect::<Vec<_>>());
    let all = |test: fn(f64) -> bool| named.iter().all(|own| own.pick(problem.measured()).all(test));
    let is_positive = all(|value| value > 0.0)
        && named.iter().all(|own| own.pick(&residuals.predicted).all(|value| value > 0.0));
    let dependence = named[0].noise_group(problem).1.dependence;
    let remedy = |kind: NoiseKind| {
        let dependence = if dependence.allows(kind) { dependence } else { Dependence::Independent };
        Remedy::Measure(dependence, named.iter().map(|own| (own.series, kind)).collect())
    };
    let (message, remedies) = if is_relative {
        let message = format!(
            "The relative errors of {names} are largest where the values are small, so those count for too much."
        );
        (message, vec![remedy(NoiseKind::Combined), remedy(NoiseKind::Normal)])
    } else {
        let are_counts = all(|value| value >= 0.0 && value.fract() == 0.0);
        let kinds = [
            are_counts.then_some(NoiseKind::NegativeBinomial),
            is_positive.then_some(NoiseKind::Lognormal),
            Some(NoiseKind::Combined),
        ];
        let message = format!(
            "The residuals of {names} fan out as the values grow, so large values count for too much."
        );
        (message, kinds.into_iter().flatten().take(2).map(remedy).collect())
    };
    Warning { remedies, ..Warning::new(WarningKind::WrongNoise, [], message) }
}

/// Warns if series that share one size of noise do not have it, or are so unlike that they hardly can.
pub(super) fn between_series(Subject { problem, residuals, .. }: Subject) -> Option<Warning> {
    let group = problem.noise_groups().iter().find(|group| group.series.len() > 1)?;
    let spare =
        |observed: &Observed| observed.pick(&residuals.leverages).map(|leverage| 1.0 - leverage).sum::<f64>();
    let extremes = |size: &dyn Fn(&Observed) -> f64| {
        let sizes = residuals
            .of_group(group)
            .filter(|own| spare(own) >= MIN_DOF)
            .map(|own| (size(own), own))
            .filter(|own| own.0 > 0.0);
        let (small, large) =
            (sizes.clone().min_by(|a, b| a.0.total_cmp(&b.0))?, sizes.max_by(|a, b| a.0.total_cmp(&b.0))?);
        Some((large.0 / small.0, large.1, small.1))
    };
    let (ratio, large, small) = extremes(&|own| {
        (own.pick(&residuals.values).map(|value| value * value).sum::<f64>() / spare(own)).sqrt()
    })?;
    let pairs = (group.series.len() * (group.series.len() - 1)) as f64;
    let is_weighted =
        problem.experiments().iter().flat_map(|own| &own.series).any(|series| series.deviations.is_some());
    let (kind, what, (ratio, large, small)) = if ratio > LARGE_ERROR_RATIO
        && pairs * f_tail(ratio * ratio, spare(large), spare(small)) < SIGNIFICANT
    {
        (WarningKind::WrongNoise, "residuals", (ratio, large, small))
    } else {
        let values = extremes(&|own| root_mean_square(own.pick(problem.measured())));
        (
            WarningKind::ErrorModel,
            "values",
            values.filter(|own| own.0 > LARGE_VALUE_RATIO && group.kind.is_additive() && !is_weighted)?,
        )
    };
    let [large, small] = [large, small].map(|own| problem.model().series_name(own.series));
    let message = format!(
        "The {what} of {large} are about {} times those of {small}, yet both are taken to have errors of one size. Errors \
         per series weigh each by its own scatter.",
        rounded(ratio, 2)
    );
    let remedy = match problem.options().errors {
        ErrorModel::Constant => Remedy::Errors(ErrorModel::PerSeries),
        _ => Remedy::Measure(
            Dependence::Independent,
            group.series.iter().map(|&series| (series, group.kind)).collect(),
        ),
    };
    Some(Warning::new(kind, [], message).mended_by(remedy))
}

/// Tests the residuals against noise whose size is stated or follows from the mean. Returns the p-value, and a
/// warning if they are too large.
pub(super) fn against_stated(
    Subject { problem, residuals, .. }: Subject,
    score: Score,
) -> (f64, Option<Warning>) {
    if !problem.criterion().is_likelihood() {
        let mut all_series = problem.experiments().iter().flat_map(|experiment| &experiment.series);
        let is_stated = problem.options().errors != ErrorModel::PerSeries
            && all_series.all(|series| series.deviations.is_some());
        return (if is_stated { chi_square_tail(score.rss, score.dof() as f64) } else { f64::NAN }, None);
    }
    let groups = || problem.noise_groups().iter().filter(|group| group.source != NoiseSource::Fitted);
    let test = |groups: &mut dyn Iterator<Item = &NoiseGroup>| {
        let rows = groups.flat_map(|group| residuals.of_group(group)).flat_map(Observed::rows);
        let (sum, dof) = rows.fold((0.0, 0.0), |(sum, dof), row| {
            (sum + residuals.values[row].powi(2), dof + 1.0 - residuals.leverages[row])
        });
        (if dof >= 0.5 { chi_square_tail(sum, dof) } else { f64::NAN }, (sum / dof).sqrt())
    };
    let tries = groups().count() as f64;
    let warning = groups().find_map(|group| {
        let (p, ratio) = Some(test(&mut [group].into_iter())).filter(|(p, _)| tries * p < SIGNIFICANT)?;
        let (name, ratio) = (problem.model().series_name(group.series[0]), rounded(ratio, 2));
        let (allowance, kind) = match group.kind {
            NoiseKind::Binomial => ("binomial counts do".into(), None),
            NoiseKind::Poisson => ("Poisson counts do".into(), Some(NoiseKind::NegativeBinomial)),
            kind => (String::from("its stated noise allows"), Some(kind)),
        };
        let message = format!(
            "{name} scatters {ratio} times as much as {allowance} ({}), so the intervals are too narrow.",
            stated(p)
        );
        let remedies = kind
            .map(|kind| Remedy::Measure(group.dependence, vec![(group.series[0], kind)]))
            .into_iter()
            .collect();
        Some(Warning { remedies, ..Warning::new(WarningKind::WrongNoise, [], message) })
    });
    (test(&mut groups()).0, warning)
}

/// Notes where a simpler kind of noise would do, and standard deviations that a kind cannot use.
pub(super) fn needless_parts(Subject { problem, residuals, .. }: Subject) -> Vec<Warning> {
    let note = |(group, (at_limit, values)): (&NoiseGroup, (&[bool; 2], &[f64; 2]))| {
        let name = problem.model().series_name(group.series[0]);
        let mut stretches = residuals.of_group(group).flat_map(|own| &own.stretches);
        let (message, simpler) = match (group.kind, at_limit) {
            _ if !group.uses_deviations() && stretches.any(|own| own.data(problem).deviations.is_some()) => (
                format!(
                    "The standard deviations that the data give for {name} are not used by its kind of noise."
                ),
                None,
            ),
            (NoiseKind::NegativeBinomial, [true, _]) if values[0] > 1.0 => (
                format!("{name} scatters no more than Poisson counts do, so its size has no upper bound."),
                Some(NoiseKind::Poisson),
            ),
            (NoiseKind::Combined, [true, _]) => {
                (format!("The noise of {name} has no constant part."), Some(NoiseKind::Proportional))
            }
            (NoiseKind::Combined, [_, true]) => {
                (format!("The noise of {name} has no relative part."), Some(NoiseKind::Normal))
            }
            _ => return None,
        };
        let remedies = simpler
            .map(|kind| Remedy::Measure(group.dependence, vec![(group.series[0], kind)]))
            .into_iter()
            .collect();
        Some(Warning { remedies, ..Warning::new(WarningKind::ErrorModel, [], message) })
    };
    problem
        .noise_groups()
        .iter()
        .zip(residuals.noise.is_at_limit.iter().zip(&residuals.noise.values))
        .filter_map(note)
        .collect()
}
