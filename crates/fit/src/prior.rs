//! A prior within a value's limits: its density, its quantiles, and the penalty by which it moves a fit.

use phasefit_model::{Family, Limits, Prior};
use statrs::distribution::{self as law, Continuous, ContinuousCDF};

/// A fit keeps this share of a prior away from an end at which its density is 0.
const EDGE_SHARE: f64 = 1e-12;
/// A prior that is straight where it stands still gets this share of its squared slope as a curvature.
const LEAST_CURVATURE: f64 = 1e-2;
/// The corner of Laplace's density is rounded over this share of its scale.
const LAPLACE_CORNER: f64 = 1e-6;

/// A prior that is cut off at a value's limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TruncatedPrior {
    /// The prior as it is written.
    pub prior: Prior,
    /// The range that both the prior and the value's limits allow.
    pub limits: Limits,
    /// The shares of the whole prior that lie under those two ends.
    shares: [f64; 2],
    quartiles: [f64; 2],
}

/// A prior's part in a fit, at one value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Penalty {
    pub log_density: f64,
    pub slope: f64,
    /// A curvature that is not negative.
    pub curvature: f64,
}

/// The log density and the distribution function of a whole prior.
fn whole(prior: Prior, value: f64, wants_share: bool) -> f64 {
    let Prior { family, arguments: [a, b], is_of_log } = prior;
    fn read<L: Continuous<f64, f64> + ContinuousCDF<f64, f64>, E>(
        law: Result<L, E>,
        value: f64,
        wants_share: bool,
    ) -> f64 {
        law.map_or(f64::NAN, |law| if wants_share { law.cdf(value) } else { law.ln_pdf(value) })
    }
    match family {
        _ if value.is_nan() => value,
        _ if is_of_log && value <= 0.0 => {
            if wants_share {
                0.0
            } else {
                f64::NEG_INFINITY
            }
        }
        _ if is_of_log => {
            let own = whole(Prior { is_of_log: false, ..prior }, value.ln(), wants_share);
            if wants_share { own } else { own - value.ln() }
        }
        Family::Rayleigh if value.is_finite() => {
            read(law::Weibull::new(2.0, a * std::f64::consts::SQRT_2), value, wants_share)
        }
        Family::Rayleigh => {
            if wants_share {
                f64::from(value > 0.0)
            } else {
                f64::NEG_INFINITY
            }
        }
        _ if value.is_infinite() && wants_share => f64::from(value > 0.0),
        Family::Normal => read(law::Normal::new(a, b), value, wants_share),
        Family::Lognormal => read(law::LogNormal::new(a, b), value, wants_share),
        Family::Gamma => read(law::Gamma::new(a, b), value, wants_share),
        Family::Beta => read(law::Beta::new(a, b), value, wants_share),
        Family::Exponential => read(law::Exp::new(a), value, wants_share),
        Family::Cauchy => read(law::Cauchy::new(a, b), value, wants_share),
        Family::Laplace => read(law::Laplace::new(a, b), value, wants_share),
        Family::Uniform => read(law::Uniform::new(a, b), value, wants_share),
    }
}

impl TruncatedPrior {
    /// Cuts `prior` off at `limits`, which must overlap its support.
    pub fn new(prior: Prior, limits: Limits) -> Self {
        let [lower, upper] = prior.support().map(|end| limits.clamp(end));
        let shares = [lower, upper].map(|end| whole(prior, end, true));
        let own = Self { prior, limits: Limits { lower, upper }, shares, quartiles: [0.0; 2] };
        Self { quartiles: [0.25, 0.75].map(|share| own.quantile(share)), ..own }
    }

    /// The ends of the middle half of it.
    pub fn bulk(self) -> [f64; 2] {
        self.quartiles
    }

    /// The share of the whole prior that the limits leave.
    pub fn kept_share(self) -> f64 {
        self.shares[1] - self.shares[0]
    }

    /// The logarithm of the density, without the constant that the limits add, and its slope.
    pub fn log_density(self, value: f64) -> (f64, f64) {
        let [a, b] = self.prior.arguments;
        let power = |exponent: f64, base: f64| if exponent == 0.0 { 0.0 } else { exponent / base };
        let slope = match self.prior.family {
            _ if self.prior.is_of_log => (self.of_logarithm().log_density(value.ln()).1 - 1.0) / value,
            Family::Rayleigh => 1.0 / value - value / (a * a),
            Family::Normal => (a - value) / (b * b),
            Family::Lognormal => -(1.0 + (value.ln() - a) / (b * b)) / value,
            Family::Gamma => power(a - 1.0, value) - b,
            Family::Beta => power(a - 1.0, value) - power(b - 1.0, 1.0 - value),
            Family::Exponential => -a,
            Family::Cauchy => 2.0 * (a - value) / (b * b + (value - a).powi(2)),
            Family::Laplace => (a - value) / (b * (value - a).abs().max(LAPLACE_CORNER * b)),
            Family::Uniform => 0.0,
        };
        (whole(self.prior, value, false), slope)
    }

    /// The same distribution, as that of the value itself. Only its density has a meaning.
    fn of_logarithm(self) -> Self {
        Self { prior: Prior { is_of_log: false, ..self.prior }, ..self }
    }

    /// The share of the truncated prior that lies under `value`.
    pub fn share_under(self, value: f64) -> f64 {
        (whole(self.prior, self.limits.clamp(value), true) - self.shares[0]) / self.kept_share()
    }

    /// The value that this share of the truncated prior lies under.
    pub fn quantile(self, share: f64) -> f64 {
        // Halving the range of the floats' bits ends on neighbours, whatever the scale.
        let ordered = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
        let value = |place: i64| f64::from_bits(ordered(place) as u64);
        let [mut low, mut high] = [self.limits.lower, self.limits.upper]
            .map(|end| ordered(end.clamp(-1e300, 1e300).to_bits() as i64));
        while low + 1 < high {
            let middle = low.midpoint(high);
            *(if self.share_under(value(middle)) < share { &mut low } else { &mut high }) = middle;
        }
        value(high)
    }

    /// Whether the density is infinite at an end, so that no posterior has a mode.
    pub fn has_pole(self) -> bool {
        self.without_poles() != self
    }

    fn without_poles(mut self) -> Self {
        let ([a, b], Limits { lower, upper }) = (&mut self.prior.arguments, self.limits);
        if matches!(self.prior.family, Family::Gamma | Family::Beta) && lower == 0.0 {
            *a = a.max(1.0);
        }
        if self.prior.family == Family::Beta && upper == 1.0 {
            *b = b.max(1.0);
        }
        self
    }

    /// The limits of a fit, which stop short of an end where the density is 0.
    pub(crate) fn fitting_limits(self) -> Limits {
        let own = Self::new(self.without_poles().prior, self.limits);
        let inside = |end: f64, share: f64| {
            if end.is_finite() && !own.log_density(end).0.is_finite() { own.quantile(share) } else { end }
        };
        Limits {
            lower: inside(self.limits.lower, EDGE_SHARE),
            upper: inside(self.limits.upper, 1.0 - EDGE_SHARE),
        }
    }

    /// A usual value, from which a fit can start.
    pub(crate) fn centre(self) -> Option<f64> {
        Some(self.quantile(0.5))
            .filter(|median| self.kept_share() > 0.0 && !self.has_pole() && median.is_normal())
    }

    /// The prior as a fit sees it, without any pole. A descent needs the sharp curvature of a corner.
    pub(crate) fn penalty(self, value: f64, is_for_descent: bool) -> Penalty {
        if self.prior.is_of_log {
            let own = self.of_logarithm().penalty(value.ln(), is_for_descent);
            return Penalty { slope: own.slope / value, curvature: own.curvature / (value * value), ..own };
        }
        let own = self.without_poles();
        let ((log_density, slope), [a, b]) = (own.log_density(value), own.prior.arguments);
        let power = |exponent: f64, base: f64| if exponent > 0.0 { exponent / (base * base) } else { 0.0 };
        let curvature = match own.prior.family {
            Family::Normal => b.powi(-2),
            Family::Lognormal => (b * value).powi(-2),
            Family::Gamma => power(a - 1.0, value),
            Family::Beta => power(a - 1.0, value) + power(b - 1.0, 1.0 - value),
            Family::Cauchy => 2.0 / (b * b + (value - a).powi(2)),
            Family::Laplace if is_for_descent => 1.0 / (b * (value - a).abs().max(LAPLACE_CORNER * b)),
            Family::Laplace => 0.5 / (b * b),
            Family::Rayleigh => value.powi(-2) + a.powi(-2),
            Family::Exponential | Family::Uniform => 0.0,
        };
        Penalty { log_density, slope, curvature: curvature.max(LEAST_CURVATURE * slope * slope) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn positive(family: Family, arguments: [f64; 2]) -> TruncatedPrior {
        TruncatedPrior::new(
            Prior { family, arguments, is_of_log: false },
            Limits { lower: 0.0, ..Limits::NONE },
        )
    }

    #[test]
    fn every_slope_is_that_of_its_density_and_every_density_that_of_its_shares() {
        for family in Family::ALL {
            let prior = positive(family, [0.2, 1.7]);
            let (at, step) = (0.45, 1e-6);
            let (log, slope) = prior.log_density(at);
            let by_logs = (prior.log_density(at + step).0 - prior.log_density(at - step).0) / (2.0 * step);
            let by_shares = (prior.share_under(at + step) - prior.share_under(at - step)) / (2.0 * step);
            assert!((slope - by_logs).abs() < 1e-6, "{family:?}");
            assert!((log.exp() / prior.kept_share() - by_shares).abs() < 1e-6, "{family:?}");
            assert!((prior.share_under(prior.quantile(0.3)) - 0.3).abs() < 1e-9, "{family:?}");
        }
    }

    #[test]
    fn half_a_cauchy_has_its_scale_as_its_median() {
        let half = positive(Family::Cauchy, [0.0, 2.5]);
        assert!((half.quantile(0.5) - 2.5).abs() < 1e-12 && half.kept_share() == 0.5);
        let whole = TruncatedPrior::new(half.prior, Limits::NONE);
        assert!((whole.quantile(0.25) + 2.5).abs() < 1e-12);
    }
}
