//! Turns a likelihood into rows of weighted residuals, so that a least-squares step is one of Fisher scoring.
//!
//! With the rows' slopes as J and their residuals as r, Jᵀr is the exact gradient of the log-likelihood. JᵀJ is
//! Fisher's information, or for a descent a curvature that serves better far from the optimum.

use phasefit_base::Censoring;
use phasefit_model::NoiseKind;

use super::Distribution;
use super::distribution::DIFFERENCE_STEP;
use super::scatter::{Point, Slopes};

/// Under this deviance, the curvature of a point is its information to within the rounding of the deviance.
const SMALL_DEVIANCE: f64 = 1e-6;
/// The corner of Laplace's density is rounded over this share of its scale, or a point on the curve would pin it.
const LAPLACE_CORNER: f64 = 1e-6;
/// In a population it is rounded over this share, since the mode of each experiment must move smoothly. The area under
/// exp(−√(x² + c²)) is 2cK₁(c).
const WIDE_CORNER: f64 = 0.2;
const WIDE_CORNER_AREA: f64 = 1.910_389;
/// A count at an end of its range has no curvature of its own, so a descent gives it at most this.
const MAX_END_CURVATURE: f64 = 1.0;
/// The same for the information, which would be infinite where a model's count is exactly 0.
const MAX_END_INFORMATION: f64 = 1e9;
/// A heavy tail can curve the wrong way. A censored point keeps at least this share of its squared score.
const LEAST_TAIL_CURVATURE: f64 = 0.2;

/// What the rows are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Descent,
    Information,
    /// The information too, but with the exact gradient everywhere, and no sum over counts for their size.
    Gradient,
}

/// One weighted residual.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Row {
    /// Its negated slopes.
    pub slopes: Slopes,
    pub residual: f64,
}

impl Row {
    fn new(slopes: Slopes, score: f64, curvature: f64) -> Self {
        let weight = curvature.sqrt();
        let residual = if weight > 0.0 { score / weight } else { 0.0 };
        Self { slopes: slopes.mixed(weight, slopes, 0.0), residual }
    }
}

impl Point {
    /// The rows for the centre and for the shape. `unit` is the point's useless error.
    pub(crate) fn rows(&self, purpose: Purpose, unit: f64) -> [Row; 2] {
        let Self { distribution, value, shape, .. } = *self;
        let moves_shape = shape.by_model != 0.0
            || shape.by_spread != 0.0
            || (purpose != Purpose::Descent && shape.by_values != [0.0; 2]);
        if self.overshoot != 0.0 {
            let is_charged = purpose != Purpose::Information;
            let row = Row::new(self.centre, self.overshoot_residual().0 / unit, unit.powi(-2));
            return [if is_charged { row } else { Row::default() }, Row::default()];
        } else if self.censoring != Censoring::None {
            return [self.tail_row(moves_shape), Row::default()];
        }
        let (mut score, information) = (distribution.score(value), distribution.information());
        let is_at_an_end = distribution.kind.is_count()
            && (value == 0.0 || (distribution.kind == NoiseKind::Binomial && value == distribution.shape));
        let curvature = match (purpose, distribution.kind) {
            (Purpose::Information | Purpose::Gradient, _) if is_at_an_end => {
                information.min(MAX_END_INFORMATION)
            }
            (Purpose::Information | Purpose::Gradient, _) => information,
            (_, NoiseKind::Laplace) => {
                let error = distribution.standardised(value);
                score *= error.abs() / error.abs().max(LAPLACE_CORNER);
                information / error.abs().max(LAPLACE_CORNER)
            }
            _ => {
                // That of the signed root of the deviance, which keeps steps modest where the model is far too low.
                let deviance = distribution.deviance(value);
                let own = if deviance > SMALL_DEVIANCE { score * score / deviance } else { information };
                if is_at_an_end { own.min(MAX_END_CURVATURE) } else { own }
            }
        };
        let of_shape = moves_shape.then(|| {
            let score = distribution.shape_score(value);
            let is_rough = purpose == Purpose::Gradient && distribution.kind.is_count();
            Row::new(shape, score, if is_rough { score * score } else { distribution.shape_information() })
        });
        [Row::new(self.centre, score, curvature), of_shape.unwrap_or_default()]
    }

    /// The log-likelihood and the rows of a point with Laplace's noise, with its corner rounded for a population.
    pub(crate) fn rounded(&self) -> Option<(f64, [Row; 2])> {
        (self.distribution.kind == NoiseKind::Laplace && self.censoring == Censoring::None).then(|| {
            let (error, scale) = (self.distribution.standardised(self.value), self.distribution.shape);
            let size = error.hypot(WIDE_CORNER);
            let rows = [(self.centre, error / size), (self.shape, error * error / size - 1.0)];
            (
                -size - (WIDE_CORNER_AREA * scale).ln(),
                rows.map(|(slopes, score)| Row::new(slopes, score / scale, scale.powi(-2))),
            )
        })
    }

    /// A tail area depends on the centre and the shape almost only through one distance, so it has one row.
    fn tail_row(&self, moves_shape: bool) -> Row {
        let own = self.distribution;
        let area = |moved: Distribution| moved.log_likelihood(self.value, self.censoring);
        let room = match own.kind {
            NoiseKind::Binomial => own.centre.min(own.shape - own.centre),
            kind if kind.is_count() || kind.is_relative() => own.centre.abs(),
            _ => f64::INFINITY,
        };
        let step = DIFFERENCE_STEP * own.deviation().min(room);
        let [lower, middle, higher] =
            [-step, 0.0, step].map(|by| area(Distribution { centre: own.centre + by, ..own }));
        let score = (higher - lower) / (2.0 * step);
        if !score.is_normal() {
            return Row::default();
        }
        let mut curvature = (2.0 * middle - lower - higher) / (step * step);
        if own.kind == NoiseKind::Lognormal {
            // It is concave in the logarithm of the centre.
            curvature -= score / own.centre;
        }
        let least = LEAST_TAIL_CURVATURE * (score * score).min(own.information());
        let by_shape = if moves_shape { own.slope_by_shape(area) / score } else { 0.0 };
        let most = own.information().max(score * score);
        Row::new(self.centre.mixed(1.0, self.shape, by_shape), score, curvature.max(least).min(most))
    }
}
