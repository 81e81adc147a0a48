//! Exact tests on the signs of the residuals. Terms are formed in logarithms, so any count is safe.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use statrs::function::factorial::ln_binomial;

/// Outcomes further than this many standard deviations from the mean are too improbable for a double.
const REACH: f64 = 40.0;

/// Residuals of exactly 0 have no sign and are left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signs {
    pub negative: usize,
    pub positive: usize,
    pub runs: usize,
    pub given_counts: RunsTest,
    pub given_n: RunsTest,
    /// Two-sided.
    pub sign_p: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RunsTest {
    /// P(runs ≤ observed).
    pub p: f64,
    /// The most runs that are significant at 5% and at 1%, if any number is.
    pub points: [Option<usize>; 2],
}

impl Signs {
    pub fn of(residuals: &[f64]) -> Self {
        let signs = || residuals.iter().filter(|&&residual| residual != 0.0).map(|&residual| residual > 0.0);
        let positive = signs().filter(|&is_positive| is_positive).count();
        let count = signs().count();
        let changes = signs().zip(signs().skip(1)).filter(|(before, after)| before != after).count();
        Self::from_counts(count - positive, positive, (changes + 1).min(count))
    }

    fn from_counts(negative: usize, positive: usize, runs: usize) -> Self {
        let count = negative + positive;
        let coin = |tosses: usize, heads: usize| (ln_choose(tosses, heads) - tosses as f64 * LN_2).exp();
        let spread = (count as f64).sqrt() / 2.0;
        let fair = likely(count as f64 / 2.0, spread);
        let undefined = RunsTest { p: f64::NAN, points: [None; 2] };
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
            RunsTest::new(runs, likely(centre, spread), chance)
        };
        let given_n = match count.checked_sub(1) {
            Some(gaps) => RunsTest::new(runs, fair.clone(), |runs| {
                runs.checked_sub(1).map_or(0.0, |changes| coin(gaps, changes))
            }),
            None => undefined,
        };
        let rarer = (*fair.start()..=negative.min(positive)).fold(0.0, |sum, heads| sum + coin(count, heads));
        Self { negative, positive, runs, given_counts, given_n, sign_p: (2.0 * rarer).min(1.0) }
    }

    /// The chance of so few runs. When every residual has one sign, only the test given n can tell.
    pub fn pattern_p(&self) -> f64 {
        if self.given_counts.p.is_nan() { self.given_n.p } else { self.given_counts.p }
    }
}

impl RunsTest {
    fn new(observed: usize, outcomes: RangeInclusive<usize>, chance: impl Fn(usize) -> f64) -> Self {
        let (mut total, mut test) = (0.0, Self { p: 0.0, points: [None; 2] });
        for runs in outcomes {
            total += chance(runs);
            if runs <= observed {
                test.p = total.min(1.0);
            } else if total > 0.05 {
                break;
            }
            for (point, level) in test.points.iter_mut().zip([0.05, 0.01]) {
                if total > 0.0 && total <= level {
                    *point = Some(runs);
                }
            }
        }
        test
    }
}

fn likely(centre: f64, spread: f64) -> RangeInclusive<usize> {
    (centre - REACH * spread) as usize..=(centre + REACH * spread) as usize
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
        let signs = Signs::from_counts(13, 9, 14);
        assert!((signs.given_counts.p - 0.9031).abs() < 5e-5);
        assert_eq!(signs.given_counts.points, [Some(7), Some(6)]);
        assert!((signs.given_n.p - 0.9054).abs() < 5e-5);
        assert_eq!(format!("{:.4}", signs.sign_p), "0.5235");
    }

    #[test]
    fn zeros_have_no_sign() {
        let signs = Signs::of(&[1.0, 0.0, 2.0, -1.0, -3.0, 0.0, 4.0]);
        assert_eq!((signs.negative, signs.positive, signs.runs), (2, 3, 3));
        assert!(Signs::of(&[0.0]).pattern_p().is_nan());
        assert!((Signs::of(&[1.0; 8]).pattern_p() - 1.0 / 128.0).abs() < 1e-12);
    }

    #[test]
    fn a_million_residuals_meet_the_normal_limit() {
        let signs = Signs::from_counts(500_000, 500_000, 499_000);
        assert!((signs.given_counts.p - normal_tail(1000.5 / 500.0)).abs() < 1e-5);
        assert_eq!(Signs::from_counts(500_000, 500_000, 2).given_counts.p, 0.0);
    }
}
