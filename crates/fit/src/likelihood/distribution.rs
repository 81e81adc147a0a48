//! The distribution of one measurement: its density, its score and information, and random draws.

use std::f64::consts::{LN_2, SQRT_2, TAU};

use phasefit_model::NoiseKind::{self, *};
use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};
use statrs::function::gamma::ln_gamma;

/// The degrees of freedom of Student's noise: few enough to bear gross outliers, and enough for a variance.
pub(super) const STUDENT_DOF: f64 = 4.0;
/// The relative step of a central difference, which balances truncation against rounding.
pub(super) const DIFFERENCE_STEP: f64 = 1e-4;
/// The information about a negative binomial's size is summed over this many counts at the most.
const MAX_SUMMED_COUNTS: f64 = 2000.0;

/// The distribution of one measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distribution {
    /// The family. Proportional and combined noise are normal here.
    pub kind: NoiseKind,
    /// The mean, or the median of a lognormal. A count's lies above 0, and under a binomial's total.
    pub centre: f64,
    /// The standard deviation, scale or coefficient of variation. For a negative binomial it is 1/size, and for a
    /// binomial the total.
    pub shape: f64,
}

/// ln Γ(x) less Stirling's formula. With it the large terms of a count's density cancel exactly (Loader 2000).
fn stirling_error(x: f64) -> f64 {
    if x < 20.0 {
        return ln_gamma(x) - (x - 0.5) * x.ln() + x - 0.5 * TAU.ln();
    }
    let square = 1.0 / (x * x);
    (1.0 / 12.0 - square * (1.0 / 360.0 - square * (1.0 / 1260.0 - square / 1680.0))) / x
}

/// ln(a/b), given a − b too, which keeps its digits when the two are close.
fn log_ratio(a: f64, b: f64, difference: f64) -> f64 {
    if difference.abs() < 0.5 * b { (difference / b).ln_1p() } else { (a / b).ln() }
}

/// Half the Poisson deviance of `count` from `mean`.
fn half_deviance(count: f64, mean: f64) -> f64 {
    if count == 0.0 { mean } else { count * log_ratio(count, mean, count - mean) + mean - count }
}

/// The logarithm of the density at its mean of a gamma distribution with mean 1.
pub(super) fn gamma_peak(cv: f64) -> f64 {
    let shape = cv.powi(-2);
    0.5 * (shape / TAU).ln() - stirling_error(shape)
}

impl Distribution {
    /// The standard deviation, or for Student's noise its scale.
    pub fn deviation(self) -> f64 {
        let Self { centre, shape, .. } = self;
        match self.kind {
            Normal | Proportional | Combined | Student => shape,
            Laplace => SQRT_2 * shape,
            Lognormal | Gamma => shape * centre.abs(),
            Poisson => centre.sqrt(),
            NegativeBinomial => (centre * (1.0 + shape * centre)).sqrt(),
            Binomial => (centre * (shape - centre) / shape).sqrt(),
        }
    }

    /// The error of `value`, in units of the shape where that is a scale.
    pub fn standardised(self, value: f64) -> f64 {
        match self.kind {
            Lognormal => (value / self.centre).ln() / self.shape,
            Gamma => (value / self.centre - 1.0) / self.shape,
            _ => (value - self.centre) / self.shape,
        }
    }

    /// Twice what the log density of `value` would gain if the centre were at it.
    pub(super) fn deviance(self, value: f64) -> f64 {
        let Self { centre, shape, .. } = self;
        match self.kind {
            Normal | Proportional | Combined | Lognormal => self.standardised(value).powi(2),
            Laplace => 2.0 * self.standardised(value).abs(),
            Student => (STUDENT_DOF + 1.0) * (self.standardised(value).powi(2) / STUDENT_DOF).ln_1p(),
            Gamma => 2.0 * half_deviance(1.0, value / centre) / (shape * shape),
            Poisson => 2.0 * half_deviance(value, centre),
            Binomial => 2.0 * (half_deviance(value, centre) + half_deviance(shape - value, shape - centre)),
            NegativeBinomial => {
                let (size, excess) = (1.0 / shape, value - centre);
                let own = if value == 0.0 { 0.0 } else { value * log_ratio(value, centre, excess) };
                2.0 * (own - (value + size) * log_ratio(value + size, centre + size, excess))
            }
        }
    }

    /// The logarithm of the density at `value`, or for a count of its probability.
    pub fn log_density(self, value: f64) -> f64 {
        let shape = self.shape;
        let poisson = || -stirling_error(value) - 0.5 * (TAU * value).ln();
        let at_centre = match self.kind {
            Normal | Proportional | Combined => -(shape * TAU.sqrt()).ln(),
            Lognormal => -(shape * value * TAU.sqrt()).ln(),
            Laplace => -LN_2 - shape.ln(),
            // The density at 0 with four degrees of freedom is 3/8.
            Student => (0.375 / shape).ln(),
            Gamma => gamma_peak(shape) - value.abs().ln(),
            _ if value == 0.0 || (self.kind == Binomial && value == shape) => 0.0,
            Poisson => poisson(),
            Binomial => {
                poisson() + stirling_error(shape)
                    - stirling_error(shape - value)
                    - 0.5 * (-value / shape).ln_1p()
            }
            NegativeBinomial => {
                let size = 1.0 / shape;
                poisson() + stirling_error(value + size)
                    - stirling_error(size)
                    - 0.5 * (value * shape).ln_1p()
            }
        };
        at_centre - 0.5 * self.deviance(value)
    }

    /// The slope of the log density of `value` by the centre.
    pub(super) fn score(self, value: f64) -> f64 {
        let error = || self.standardised(value);
        match self.kind {
            Lognormal => error() / (self.shape * self.centre),
            Laplace => error().signum() / self.shape,
            Student => (STUDENT_DOF + 1.0) * error() / ((STUDENT_DOF + error().powi(2)) * self.shape),
            _ => (value - self.centre) / self.deviation().powi(2),
        }
    }

    /// The slope of the log density of `value` by the shape.
    pub(super) fn shape_score(self, value: f64) -> f64 {
        match self.kind {
            Normal | Proportional | Combined | Lognormal => {
                (self.standardised(value).powi(2) - 1.0) / self.shape
            }
            _ => self.slope_by_shape(|moved| moved.log_density(value)),
        }
    }

    pub(super) fn slope_by_shape(self, of: impl Fn(Self) -> f64) -> f64 {
        let step = DIFFERENCE_STEP * self.shape;
        (of(Self { shape: self.shape + step, ..self }) - of(Self { shape: self.shape - step, ..self }))
            / (2.0 * step)
    }

    /// Fisher's information about the centre. In every family here, it is orthogonal to the shape.
    pub(super) fn information(self) -> f64 {
        match self.kind {
            Laplace => self.shape.powi(-2),
            Student => (STUDENT_DOF + 1.0) / (STUDENT_DOF + 3.0) * self.shape.powi(-2),
            _ => self.deviation().powi(-2),
        }
    }

    /// Fisher's information about the shape.
    pub(super) fn shape_information(self) -> f64 {
        let Self { centre, shape, .. } = self;
        // For a gamma distribution of this shape a, it is 2a²(ψ′(a) − 1/a), which tends to 1.
        let skew = |a: f64| {
            let tail = |x: f64| 1.0 / (2.0 * x * x) + 1.0 / (6.0 * x.powi(3)) - 1.0 / (30.0 * x.powi(5));
            let steps = (0..4).map(|step| a + f64::from(step)).map(|x| 1.0 / (x * x * (x + 1.0)));
            2.0 * a * a * (steps.sum::<f64>() + tail(a + 4.0))
        };
        match self.kind {
            Normal | Proportional | Combined | Lognormal => 2.0 / (shape * shape),
            Laplace => 1.0 / (shape * shape),
            Student => 2.0 * STUDENT_DOF / (STUDENT_DOF + 3.0) / (shape * shape),
            Gamma => 2.0 * skew(shape.powi(-2)) / (shape * shape),
            Poisson | Binomial => 0.0,
            NegativeBinomial => {
                let last = centre + 15.0 * self.deviation() + 15.0 * shape * centre + 15.0;
                if last > MAX_SUMMED_COUNTS || shape * centre < 1e-2 {
                    let share = shape * centre / (1.0 + shape * centre);
                    return 0.5 * (share / shape).powi(2) * (1.0 + share * (skew(1.0 / shape) - 1.0));
                }
                let term = |count: f64| self.log_density(count).exp() * self.shape_score(count).powi(2);
                (0..=last as u32).map(f64::from).map(term).sum()
            }
        }
    }

    /// A random measurement. It is NaN where the centre or the shape is out of its range.
    pub fn sample(self, random: &mut impl Rng) -> f64 {
        let Self { centre, shape, .. } = self;
        let gamma = |random: &mut _, variance: f64| {
            rand_distr::Gamma::new(1.0 / variance, variance)
                .map_or(f64::NAN, |own| RngExt::sample(random, own))
        };
        let poisson = |random: &mut _, mean: f64| match rand_distr::Poisson::new(mean) {
            Ok(own) => RngExt::sample(random, own),
            Err(_) if mean == 0.0 => 0.0,
            Err(_) => f64::NAN,
        };
        match self.kind {
            Normal | Proportional | Combined => centre + shape * random.sample::<f64, _>(StandardNormal),
            Lognormal => centre * (shape * random.sample::<f64, _>(StandardNormal)).exp(),
            Laplace => centre + shape * (random.sample::<f64, _>(Exp1) - random.sample::<f64, _>(Exp1)),
            Student => {
                centre
                    + shape * random.sample::<f64, _>(StandardNormal)
                        / gamma(random, 2.0 / STUDENT_DOF).sqrt()
            }
            Gamma => centre * gamma(random, shape * shape),
            Poisson => poisson(random, centre),
            NegativeBinomial => {
                let mean = centre * gamma(random, shape);
                poisson(random, mean)
            }
            Binomial if shape == 0.0 => 0.0,
            Binomial => rand_distr::Binomial::new(shape.round() as u64, centre / shape)
                .map_or(f64::NAN, |own| random.sample(own) as f64),
        }
    }
}
