//! The noise that is added to simulated measurements.

use phasefit_base::number::rounded;
use phasefit_model::{Dependence, Model, NoiseKind};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::{Distribution, ErrorModel};

/// The correlation of one simulated error with the next, where a `measure` line asks for one.
const CORRELATION: f64 = 0.7;
/// The constant part of simulated combined noise, as a share of the relative part at the series' usual size.
const CONSTANT_PART: f64 = 0.2;

/// The noise of simulated data. A series with a `measure` line gets that kind, and the size that the line states.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Noise {
    /// The kind for the other series.
    pub kind: ErrorModel,
    /// The standard deviation: in the series' units if the kind is constant, and else as a share of the series'
    /// root mean square or of the value. For a negative binomial it is what comes on top of Poisson's noise.
    pub level: f64,
    /// Whether the `measure` lines add their noise even at a level of 0.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_from_model: bool,
}

impl Noise {
    /// No noise at all.
    pub const NONE: Self = Self { kind: ErrorModel::Constant, level: 0.0, is_from_model: false };

    /// Whether any noise is added.
    pub fn is_added(self) -> bool {
        self.level > 0.0 || self.is_from_model || self.kind.kind().is_count()
    }

    /// The noise in words, without commas.
    pub(super) fn description(self, model: &Model) -> String {
        let (level, percent) = (rounded(self.level, 6), rounded(100.0 * self.level, 6));
        let own = match self.kind {
            ErrorModel::Constant => format!("normal noise of standard deviation {level}"),
            ErrorModel::PerSeries | ErrorModel::Normal => {
                format!("normal noise of {percent}% of the size of each series")
            }
            ErrorModel::Proportional => format!("normal noise of {percent}% of each value"),
            ErrorModel::Log | ErrorModel::Lognormal => format!("log-normal noise of {percent}%"),
            ErrorModel::Poisson => "Poisson noise".into(),
            other => format!("{} noise of {percent}%", other.kind().name()),
        };
        match model.measures.is_empty() {
            true => own,
            false if self.level == 0.0 && !self.kind.kind().is_count() => {
                "the noise of the measure lines".into()
            }
            false => format!("the noise of the measure lines or else {own}"),
        }
    }

    /// Replaces the exact `values` of a series by measurements. `spreads` are those of its `measure` line.
    pub(super) fn add_to(
        self,
        model: &Model,
        series: usize,
        values: &mut [f64],
        spreads: Option<&[f64]>,
        random: &mut impl Rng,
    ) -> Result<(), String> {
        let (measure, name) = (model.measure_of(series), model.series_name(series));
        let own =
            if self.kind == ErrorModel::Proportional { NoiseKind::Proportional } else { self.kind.kind() };
        let (kind, dependence) =
            measure.map_or((own, Dependence::Independent), |own| (own.kind, own.dependence));
        if self.level == 0.0 && spreads.is_none() && kind != NoiseKind::Poisson {
            let message = format!(
                "The {} noise of {name} needs a size. Give one, or state it with “with” in its measure line.",
                kind.name()
            );
            return if measure.is_some() || kind.is_count() { Err(message) } else { Ok(()) };
        }
        if dependence == Dependence::Cumulative {
            (1..values.len()).rev().for_each(|point| values[point] -= values[point - 1]);
        }
        let defined = || values.iter().filter(|value| value.is_finite());
        let size = (defined().map(|value| value * value).sum::<f64>() / defined().count() as f64).sqrt();
        let (deviation, share) = if self.kind == ErrorModel::Constant {
            (self.level, self.level / size)
        } else {
            (self.level * size, self.level)
        };
        let mut last_error: Option<f64> = None;
        for (point, value) in values.iter_mut().enumerate() {
            let stated = spreads.map(|spreads| spreads[point]);
            // A count that the solver's error has taken just under 0 is 0.
            let centre = if kind.is_count() && *value < 0.0 && *value > -1e-6 * size { 0.0 } else { *value };
            let shape = match kind {
                NoiseKind::Proportional => stated.unwrap_or(share) * centre,
                NoiseKind::Combined => share * centre.hypot(CONSTANT_PART * size),
                NoiseKind::NegativeBinomial => stated.map_or(share * share, f64::recip),
                NoiseKind::Laplace => stated.unwrap_or(deviation / std::f64::consts::SQRT_2),
                _ => stated.unwrap_or(if kind.is_relative() { share } else { deviation }),
            };
            let drawn = if dependence == Dependence::Correlated {
                let fresh: f64 = random.sample(StandardNormal);
                let error = last_error
                    .map_or(fresh, |last| CORRELATION * last + (1.0 - CORRELATION.powi(2)).sqrt() * fresh);
                last_error = Some(error);
                if kind == NoiseKind::Lognormal {
                    centre * (shape * error).exp()
                } else {
                    centre + shape * error
                }
            } else {
                Distribution { kind, centre, shape }.sample(random)
            };
            if drawn.is_nan() && centre.is_finite() {
                return Err(format!(
                    "{name} cannot have {} noise where it is {}.",
                    kind.name(),
                    rounded(centre, 4)
                ));
            }
            *value = drawn;
        }
        if dependence == Dependence::Cumulative {
            (1..values.len()).for_each(|point| values[point] += values[point - 1]);
        }
        Ok(())
    }
}
