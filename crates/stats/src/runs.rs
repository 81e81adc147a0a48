//! The exact runs test and sign test on the residuals. Terms are formed in logarithms, to avoid overflow.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use statrs::function::factorial::ln_binomial;

/// Outcomes further than this many standard deviations from the mean are too improbable for a double.
const MAX_DEVIATIONS: f64 = 40.0;

/// The runs tests and the sign test on a fit's residuals. Residuals of exactly 0 are left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SignTests {
    /// The number of residuals below 0.
    pub negative: usize,
    /// The number of residuals above 0.
    pub positive: usize,
    /// The number of runs, which are unbroken sequences of residuals with one sign.
    pub runs: usize,
    /// The Wald-Wolfowitz runs test, given the count of each sign. It is undefined if either is 0.
    pub given_counts: RunsTest,
    /// The runs test that treats each sign as the toss of a fair coin.
    pub given_n: RunsTest,
    /// The two-sided p-value of the sign test, that both signs are equally likely.
    pub sign_p: f64,
}

/// The result of a one-sided test for too few runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RunsTest {
    /// The probability of the observed number of runs or fewer, or NaN if the test is undefined.
    pub p: f64,
    /// The largest numbers of runs that are significant at 5% and at 1%, or `None` if no number is.
    pub critical_values: [Option<usize>; 2],
}

impl SignTests {
    /// Runs the tests on residuals in the order given.
    pub fn of(residuals: &[f64]) -> Self {
        let signs = || residuals.iter().filter(|&&residual| residual != 0.0).map(|&residual| residual > 0.0);
        let positive = signs().filter(|&is_positive| is_positive).count();
        let count = signs().count();
        let changes = signs().zip(signs().skip(1)).filter(|(before, after)| before != after).count();
        Self::from_counts(count - positive, positive, (changes + 1).min(count))
    }

    fn from_counts(negative: usize, positive: usize, runs: usize) -> Self {
        let count = negative + positive;
        let binomial = |tosses: usize, heads: usize| (ln_choose(tosses, heads) - tosses as f64 * LN_2).exp();
        let spread = (count as f64).sqrt() / 2.0;
        let fair = likely_range(count as f64 / 2.0, spread);
        let undefined = RunsTest { p: f64::NAN, critical_values: [None; 2] };
        let given_counts = if negative == 0 || positive == 0 {
            undefined
        } else {
            let all = ln_choose(count, positive);
            let ways = |ups: usize, downs: usize| match (ups.checked_sub(1), downs.checked_sub(1)) {
                (Some(ups), Some(downs)) => {
                    (ln_choose(positive - 1, ups) + ln_choose(negative - 1, downs) - all).exp()
                }
                _ => 0.0,
            };
            let centre = 1.0 + 2.0 * negative as f64 * positive as f64 / count as f64;
            let chance = |runs: usize| ways(runs / 2, runs.div_ceil(2)) + ways(runs.div_ceil(2), runs / 2);
            RunsTest::new(runs, likely_range(centre, spread), chance)
        };
        let given_n = match count.checked_sub(1) {
            Some(gaps) => RunsTest::new(runs, fair.clone(), |runs| {
                runs.checked_sub(1).map_or(0.0, |changes| binomial(gaps, changes))
            }),
            None => undefined,
        };
        let rarer =
            (*fair.start()..=negative.min(positive)).fold(0.0, |sum, heads| sum + binomial(count, heads));
        Self { negative, positive, runs, given_counts, given_n, sign_p: (2.0 * rarer).min(1.0) }
    }
}

impl RunsTest {
    fn new(observed: usize, outcomes: RangeInclusive<usize>, chance: impl Fn(usize) -> f64) -> Self {
        let (mut total, mut test) = (0.0, Self { p: 0.0, critical_values: [None; 2] });
        for runs in outcomes {
            total += chance(runs);
            if runs <= observed {
                test.p = total.min(1.0);
            } else if total > 0.05 {
                break;
            }
            for (point, level) in test.critical_values.iter_mut().zip([0.05, 0.01]) {
                if total > 0.0 && total <= level {
                    *point = Some(runs);
                }
            }
        }
        test
    }
}

fn likely_range(centre: f64, spread: f64) -> RangeInclusive<usize> {
    (centre - MAX_DEVIATIONS * spread) as usize..=(centre + MAX_DEVIATIONS * spread) as usize
}

fn ln_choose(count: usize, chosen: usize) -> f64 {
    ln_binomial(count as u64, chosen as u64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distributions::normal_tail;

    #[test]
    fn the_values_that_simfit_prints() {
        let signs = SignTests::from_counts(13, 9, 14);
        assert!((signs.given_counts.p - 0.9031).abs() < 5e-5);
        assert_eq!(signs.given_counts.critical_values, [Some(7), Some(6)]);
        assert!((signs.given_n.p - 0.9054).abs() < 5e-5);
        assert_eq!(format!("{:.4}", signs.sign_p), "0.5235");
    }

    #[test]
    fn zeros_have_no_sign() {
        let signs = SignTests::of(&[1.0, 0.0, 2.0, -1.0, -3.0, 0.0, 4.0]);
        assert_eq!((signs.negative, signs.positive, signs.runs), (2, 3, 3));
        assert!(SignTests::of(&[0.0]).given_counts.p.is_nan());
        assert!((SignTests::of(&[1.0; 8]).given_n.p - 1.0 / 128.0).abs() < 1e-12);
    }

    #[test]
    fn a_million_residuals_meet_the_normal_limit() {
        let signs = SignTests::from_counts(500_000, 500_000, 499_000);
        assert!((signs.given_counts.p - normal_tail(1000.5 / 500.0)).abs() < 1e-5);
        assert_eq!(SignTests::from_counts(500_000, 500_000, 2).given_counts.p, 0.0);
    }
}
