//! Tail areas and quantiles of a measurement's distribution. Areas are logarithms, so that far tails stay finite.

use std::f64::consts::{LN_2, SQRT_2, TAU};

use phasefit_base::Censoring;
use phasefit_model::NoiseKind::*;
use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur};

use super::distribution::{Distribution, STUDENT_DOF};

/// Beyond this many standard deviations `erfc` nears underflow, and its asymptotic series is exact to rounding.
const FAR_TAIL: f64 = 30.0;
/// Counts above this with a standard deviation above [`WIDE_COUNTS`] are taken as gamma, with the same mean and
/// variance. Their tails would need thousands of terms.
const LARGE_COUNT: f64 = 2000.0;
const WIDE_COUNTS: f64 = 300.0;
/// An upper tail that begins with a smaller log probability is summed. One minus the rest would lose its digits.
const SMALL_LOG_PROBABILITY: f64 = -14.0;
const MAX_TERMS: usize = 100_000;
/// The halvings that find a quantile to a billionth of its bracket.
const BISECTIONS: usize = 30;

fn log_normal_tail(z: f64) -> f64 {
    if z > FAR_TAIL {
        -0.5 * z * z - (z * TAU.sqrt()).ln() + (-(1.0 - 3.0 / (z * z)) / (z * z)).ln_1p()
    } else if z < 0.0 {
        (-0.5 * erfc(-z / SQRT_2)).ln_1p()
    } else {
        (0.5 * erfc(z / SQRT_2)).ln()
    }
}

/// ln P(T > z) for four degrees of freedom, where it is (1 − u)²(2 + u)/4 with u = z/√(4 + z²).
fn log_student_tail(z: f64) -> f64 {
    let u = z / (STUDENT_DOF + z * z).sqrt();
    let rest = if z > 0.0 { STUDENT_DOF / ((STUDENT_DOF + z * z) * (1.0 + u)) } else { 1.0 - u };
    2.0 * rest.ln() + ((2.0 + u) / 4.0).ln()
}

impl Distribution {
    /// The logarithms of the chances of a measurement at or under `limit`, and of one over it.
    pub fn log_tails(self, limit: f64) -> [f64; 2] {
        let symmetric = |tail: fn(f64) -> f64| {
            let z = self.standardised(limit);
            [tail(-z), tail(z)]
        };
        match self.kind {
            Lognormal if limit <= 0.0 => [f64::NEG_INFINITY, 0.0],
            Normal | Proportional | Combined | Lognormal => symmetric(log_normal_tail),
            Student => symmetric(log_student_tail),
            Laplace => symmetric(|z| if z > 0.0 { -z - LN_2 } else { (-0.5 * z.exp()).ln_1p() }),
            Gamma if self.centre < 0.0 => {
                let [under, over] = Self { centre: -self.centre, ..self }.gamma_tails(-limit);
                [over, under]
            }
            Gamma => self.gamma_tails(limit),
            Poisson | NegativeBinomial | Binomial => self.count_tails(limit.floor()),
        }
    }

    /// The logarithm of the likelihood of one cell: its density, or if it is censored its tail.
    pub fn log_likelihood(self, value: f64, censoring: Censoring) -> f64 {
        match censoring {
            Censoring::None => self.log_density(value),
            _ => self.log_tails(self.cut(value, censoring))[usize::from(censoring.side() > 0.0)],
        }
    }

    /// The highest value of the lower of the two tails that a censored cell tells apart.
    pub fn cut(self, limit: f64, censoring: Censoring) -> f64 {
        match censoring {
            Censoring::Below | Censoring::AtLeast if self.kind.is_count() => limit.ceil() - 1.0,
            _ => limit,
        }
    }

    fn gamma_tails(self, limit: f64) -> [f64; 2] {
        if limit <= 0.0 {
            return [f64::NEG_INFINITY, 0.0];
        }
        let shape = self.shape.powi(-2);
        let x = shape * limit / self.centre;
        [checked_gamma_lr(shape, x), checked_gamma_ur(shape, x)].map(|area| match area {
            Ok(area) if area > f64::MIN_POSITIVE => area.ln(),
            // So far out the density falls by e over this distance, and that gives the area.
            _ => self.log_density(limit) + (limit / (x - shape).abs()).ln(),
        })
    }

    fn count_tails(self, count: f64) -> [f64; 2] {
        let complement = |area: f64| (-area.exp()).ln_1p();
        if count < 0.0 {
            [f64::NEG_INFINITY, 0.0]
        } else if self.kind == Binomial && count >= self.shape {
            [0.0, f64::NEG_INFINITY]
        } else if count > LARGE_COUNT && self.deviation() > WIDE_COUNTS {
            Self { kind: Gamma, shape: self.deviation() / self.centre, ..self }.gamma_tails(count + 0.5)
        } else if count + 1.0 > self.centre && self.log_density(count + 1.0) < SMALL_LOG_PROBABILITY {
            let ratios = (1..).map(|step| self.growth(count + f64::from(step)));
            let over = self.summed(count + 1.0, ratios);
            [complement(over), over]
        } else {
            let ratios = (0..count as u64).rev().map(|lower| 1.0 / self.growth(lower as f64));
            let under = self.summed(count, ratios);
            [under, complement(under)]
        }
    }

    /// P(count + 1)/P(count).
    fn growth(self, count: f64) -> f64 {
        let Self { centre, shape, .. } = self;
        let odds = match self.kind {
            Binomial => (shape - count).max(0.0) / (shape - centre),
            NegativeBinomial => (1.0 + shape * count) / (1.0 + shape * centre),
            _ => 1.0,
        };
        odds * centre / (count + 1.0)
    }

    /// The logarithm of the sum of the probability of `first` and of those that follow from it by these ratios.
    fn summed(self, first: f64, ratios: impl Iterator<Item = f64>) -> f64 {
        let (mut term, mut sum) = (1.0, 1.0);
        for ratio in ratios.take(MAX_TERMS) {
            term *= ratio;
            sum += term;
            if term < f64::EPSILON * 1e-2 * sum {
                break;
            }
        }
        (self.log_density(first) + f64::ln(sum)).min(0.0)
    }

    /// The value under which this share of the measurements lies. It must not be far out in a tail.
    pub fn quantile(self, share: f64) -> f64 {
        let is_reached = |value: f64| self.log_tails(value)[0] >= share.ln();
        // By Cantelli's inequality ten deviations hold 99%, but a lognormal's deviation here is only its slope.
        let reach = if self.kind == Lognormal {
            self.centre * (4.0 * self.shape).exp_m1()
        } else {
            10.0 * self.deviation()
        };
        let (mut low, mut high) =
            (self.centre - reach - f64::from(self.kind.is_count()), self.centre + reach);
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            *(if is_reached(middle) { &mut high } else { &mut low }) = middle;
            if self.kind.is_count() && high - low < 0.5 {
                break;
            }
        }
        if self.kind.is_count() { high.floor() } else { high }
    }
}
