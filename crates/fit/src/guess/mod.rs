//! Values for the unknowns that the user gave no start: one central guess, and random ones around it.

mod magnitudes;
mod periodogram;
mod waves;

use std::borrow::Cow;
use std::sync::OnceLock;

use magnitudes::{Evidence, Kind, Magnitudes};
use nalgebra::DVector;
use phasefit_base::number::{largest_size, round_to};
use phasefit_base::{Experiment, Series};
use phasefit_model::{Formula, Limits, Model, NoiseKind, Parameter, Role};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use waves::Waves;

use crate::design::{first_measurement, start_time};
use crate::outcome::Unknown;
use crate::swings::swings;
use crate::tuning::frequencies::PERIODOGRAM_CHANCE;
use crate::tuning::sizes;

/// A value for every parameter, to draw the model before any fit: stated, measured, or inferred from the data.
pub fn typical_values(model: &Model, experiment: Option<&Experiment>) -> Vec<f64> {
    let mut guesser = None;
    let mut value = |index: usize, parameter: &Parameter| {
        let Some(experiment) = experiment else {
            // All ones would put many a textbook model at rest.
            let usual = if parameter.role == Role::Initial(0) { 2.0 } else { 1.0 };
            return inside(usual, parameter.limits.unwrap_or(Limits::NONE));
        };
        let guesser = guesser.get_or_insert_with(|| Guesser::new(model, std::slice::from_ref(experiment)));
        guesser.central(model, experiment, index, parameter.limits.unwrap_or(Limits::NONE))
    };
    let parameters = model.parameters.iter().enumerate();
    parameters
        .map(|(index, parameter)| parameter.stated_value().unwrap_or_else(|| value(index, parameter)))
        .collect()
}

/// Guesses values from the natural sizes of one model and its data.
pub(crate) struct Guesser {
    magnitudes: Magnitudes,
    /// The waves and the peaks of the periodogram, which only a search needs.
    waves: OnceLock<(Waves, Vec<f64>)>,
}

/// The source and the width of one random draw.
pub(crate) struct Draw<'a, R> {
    pub random: &'a mut R,
    /// The usual miss of a size, as a natural logarithm.
    pub spread: f64,
}

impl Guesser {
    pub fn new(model: &Model, experiments: &[Experiment]) -> Self {
        let (mut model, mut evidence) = (Cow::Borrowed(model), evidence(model, experiments));
        // A formula for the noise is as good as a measured one of the usual size, for its parameters' sake.
        for measure in model.measures.clone() {
            let Some(formula) = measure.formula() else { continue };
            let size = match measure.kind {
                kind if kind.is_additive() => {
                    evidence.series[measure.series].map(|size| sizes::USUAL_NOISE * size)
                }
                kind if kind.is_relative() => Some(sizes::USUAL_NOISE),
                NoiseKind::NegativeBinomial => Some(1.0 / sizes::USUAL_NOISE),
                _ => continue,
            };
            let (name, unit) = Default::default();
            model.to_mut().formulas.push(Formula { name, value: formula.stand_in, per_interval: None, unit });
            evidence.series.push(size);
        }
        Self { magnitudes: Magnitudes::infer(&model, &evidence), waves: OnceLock::new() }
    }

    fn waves(&self, model: &Model, experiments: &[Experiment]) -> &(Waves, Vec<f64>) {
        self.waves.get_or_init(|| {
            let waves = Waves::of(model);
            let peaks = waves.peaks(experiments);
            (waves, peaks)
        })
    }

    /// Whether this parameter sets the frequency of a wave in time.
    pub fn is_frequency(&self, model: &Model, experiments: &[Experiment], parameter: usize) -> bool {
        self.waves(model, experiments).0.is_frequency(parameter)
    }

    /// The natural size of a parameter, or 1 for a time or a logarithm.
    pub fn size(&self, parameter: usize) -> f64 {
        if self.magnitudes.kinds[parameter] == Kind::Size {
            self.magnitudes.centre[parameter].exp()
        } else {
            1.0
        }
    }

    /// Whether it is natural to change this parameter by factors.
    pub fn is_a_size(&self, parameter: usize) -> bool {
        self.magnitudes.kinds[parameter] == Kind::Size
    }

    /// The one best guess of a parameter in an experiment, rounded so that it reads well.
    pub fn central(&self, model: &Model, experiment: &Experiment, parameter: usize, limits: Limits) -> f64 {
        if let Some((_, first)) = measured_start(model, experiment, parameter) {
            return limits.clamp(first);
        }
        let log = self.magnitudes.centre[parameter];
        let (value, digits) = match self.magnitudes.kinds[parameter] {
            Kind::Size => (if limits.upper <= 0.0 { -log.exp() } else { log.exp() }, 2),
            Kind::Time => (
                experiment
                    .time_range()
                    .map_or(0.0, |(first, last)| first + sizes::USUAL_TIME_SHARE * (last - first)),
                6,
            ),
            Kind::Logarithm(base) => (log / base, 2),
        };
        inside(round_to(value, digits), limits)
    }

    /// A random start within `limits`. Experiments get the same value of a parameter, but their own initial values.
    pub fn draw(
        &self,
        model: &Model,
        experiments: &[Experiment],
        unknowns: &[Unknown],
        limits: &[Limits],
        draw: Draw<impl Rng>,
    ) -> Vec<f64> {
        let Draw { random, spread } = draw;
        let Magnitudes { kinds, centre, precision_factor } = &self.magnitudes;
        let mut misses =
            DVector::from_fn(centre.len(), |_, _| spread * random.sample::<f64, _>(StandardNormal));
        precision_factor.tr_solve_lower_triangular_unchecked_mut(&mut misses);
        let choices: Vec<[f64; 2]> = kinds.iter().map(|_| random.random()).collect();
        let (waves, peaks) = self.waves(model, experiments);
        let uses_peaks = !peaks.is_empty() && random.random_bool(PERIODOGRAM_CHANCE);
        let of_waves = if uses_peaks { waves.draw(peaks, random) } else { Vec::new() };
        let value = |(unknown, &limits): (&Unknown, &Limits)| {
            let (parameter, experiment) = (unknown.parameter, &experiments[unknown.experiment.unwrap_or(0)]);
            let ([chance, share], log) = (choices[parameter], centre[parameter] + misses[parameter]);
            let of_wave =
                of_waves.iter().find(|(own, value)| *own == parameter && limits.clamp(*value) == *value);
            if let Some(&(_, value)) = of_wave {
                return value;
            }
            let value = match (measured_start(model, experiment, parameter), kinds[parameter]) {
                (Some((series, first)), _) => {
                    let largest = largest_size(&series.values);
                    // A first measurement that is lost in the noise says little about how small the start is.
                    let is_faint = first.abs() < sizes::FAINT_START * largest
                        && (chance < 0.5 || first <= 0.0 && limits.lower >= 0.0);
                    if is_faint {
                        largest * 10_f64.powf(sizes::FAINT_START.log10() - sizes::FAINT_START_DECADES * share)
                    } else {
                        first * (1.0 + sizes::START_JITTER * spread * (share - 0.5))
                    }
                }
                (_, Kind::Time) => {
                    let times = &experiment.series[0].times;
                    let place = share * (times.len() - 1) as f64;
                    times[place as usize]
                        + place.fract() * (times[place.ceil() as usize] - times[place as usize])
                }
                (_, Kind::Logarithm(base)) => log / base,
                _ if limits.upper <= 0.0 || (limits.lower < 0.0 && chance < 0.5) => -log.exp(),
                _ => log.exp(),
            };
            let width = limits.upper - limits.lower;
            let ratio = limits.upper / limits.lower;
            if model.parameters[parameter].log_scale
                && ratio.is_normal()
                && ratio > 0.0
                && limits.clamp(value) != value
            {
                limits.lower * ratio.powf(share)
            } else if width.is_finite() && limits.clamp(value) != value {
                limits.lower + share * width
            } else {
                inside(value, limits)
            }
        };
        unknowns.iter().zip(limits).map(value).collect()
    }
}

/// The measurements of the state whose initial value this parameter is, and the first of them.
fn measured_start<'a>(
    model: &Model,
    experiment: &'a Experiment,
    parameter: usize,
) -> Option<(&'a Series, f64)> {
    let Role::Initial(state) = model.parameters[parameter].role else { return None };
    let series = experiment.series_of(state)?;
    Some((series, first_measurement(series, start_time(model, Some(experiment)))?.1))
}

/// `value` if the limits allow it, else a point well within them.
fn inside(value: f64, limits: Limits) -> f64 {
    let nearest = limits.clamp(value);
    let margin = value.abs().max(0.5 * nearest.abs()).min(0.5 * (limits.upper - limits.lower));
    if nearest == value { value } else { nearest + margin.copysign(nearest - value) }
}

/// The median amount of the doses, or 0 without any.
fn typical_dose(experiments: &[Experiment]) -> f64 {
    let mut amounts: Vec<f64> =
        experiments.iter().flat_map(|own| &own.doses).map(|dose| dose.amount).collect();
    amounts.retain(|&amount| amount > 0.0);
    amounts.sort_by(f64::total_cmp);
    amounts.get(amounts.len() / 2).copied().unwrap_or(0.0)
}

fn evidence(model: &Model, experiments: &[Experiment]) -> Evidence {
    let all_series = || experiments.iter().flat_map(|experiment| &experiment.series);
    let typical = |values: &[f64]| {
        (values.iter().map(|value| value * value).sum::<f64>() / values.len().max(1) as f64).sqrt()
    };
    let mut series = vec![None; model.series_count()];
    for measured in all_series() {
        let size: &mut Option<f64> = &mut series[measured.target];
        *size = Some(size.unwrap_or(0.0).max(typical(&measured.values))).filter(|&size| size > 0.0);
    }
    let input = |input: usize| {
        experiments
            .iter()
            .filter_map(|one| one.inputs.get(input))
            .map(|signal| typical(&signal.values))
            .fold(0.0, f64::max)
    };
    let ranges = || {
        experiments
            .iter()
            .filter_map(|experiment| Some((start_time(model, Some(experiment)), experiment.time_range()?.1)))
    };
    let span =
        ranges().map(|(start, end)| end - start).filter(|&span| span > 0.0).reduce(f64::max).unwrap_or(1.0);
    let logs: Vec<f64> = all_series().filter_map(swing_time).map(f64::ln).collect();
    Evidence {
        series,
        inputs: (0..model.inputs.len()).map(input).collect(),
        dose: typical_dose(experiments),
        time_scale: if logs.is_empty() {
            span / sizes::TIME_SCALES_IN_A_SPAN
        } else {
            (logs.iter().sum::<f64>() / logs.len() as f64).exp()
        },
        span,
        latest: ranges().map(|(start, end)| start.abs().max(end.abs())).fold(span, f64::max),
    }
}

/// The geometric mean of the times that the series takes to swing, which stands for its time scale.
fn swing_time(series: &Series) -> Option<f64> {
    let durations = swings(&series.values).map(|(first, last)| series.times[last] - series.times[first]);
    let logs: Vec<f64> = durations.filter(|&duration| duration > 0.0).map(f64::ln).collect();
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}
