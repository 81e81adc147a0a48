//! Compares fits to the same data, by information criteria and by the F-test.

use phasefit_base::Experiment;

use super::distributions::{chi_square_tail, f_tail};
pub use super::goodness::Score;
pub use super::nesting::special_case;

/// How one fit ranks among its rivals by one information criterion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Standing {
    /// How far the fit's criterion is above the lowest, which is 0 for the best fit.
    pub difference: f64,
    /// The fit's Akaike or Schwarz weight: its share of the evidence, from 0 to 1.
    pub weight: f64,
}

/// The result of the extra-sum-of-squares F-test between two nested models.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FTest {
    /// The F statistic: the fall in RSS for each extra value, over the larger model's residual variance.
    /// Between likelihoods it is the fall in −2 log L.
    pub f: f64,
    /// The probability of so large an F if the simpler model were true.
    pub p: f64,
}

/// Ranks fits by their criteria, giving Akaike weights for AICc or Schwarz weights for BIC.
/// A fit whose criterion is not finite gets `None`.
pub fn standings(criteria: &[f64]) -> Vec<Option<Standing>> {
    let defined = || criteria.iter().copied().filter(|criterion| criterion.is_finite());
    let lowest = defined().fold(f64::INFINITY, f64::min);
    let likelihood = |criterion: f64| (0.5 * (lowest - criterion)).exp();
    let total: f64 = defined().map(likelihood).sum();
    let standing =
        |criterion: f64| Standing { difference: criterion - lowest, weight: likelihood(criterion) / total };
    criteria.iter().map(|&criterion| criterion.is_finite().then(|| standing(criterion))).collect()
}

/// Tests whether the larger model's extra values lower the RSS by more than chance would.
/// It returns `None` if the test is undefined, there are no extra values, or the larger model fits clearly
/// worse, which means that it is not at its optimum. Two likelihoods get the likelihood-ratio test.
pub fn f_test(simpler: Score, larger: Score) -> Option<FTest> {
    let (extra, dof) =
        (larger.k.checked_sub(simpler.k).filter(|&extra| extra > 0)? as f64, larger.dof() as f64);
    if larger.noise_values.is_some() {
        let fall = simpler.rss - larger.rss;
        let test = FTest { f: fall.max(0.0), p: chi_square_tail(fall.max(0.0), extra) };
        return (test.p.is_finite() && fall >= -0.001 * larger.n as f64).then_some(test);
    }
    let f = (simpler.rss - larger.rss).max(0.0) / extra / (larger.rss / dof);
    Some(FTest { f, p: f_tail(f, extra, dof) })
        .filter(|test| test.p.is_finite() && larger.rss <= 1.001 * simpler.rss)
}

/// Hashes the measurements, regardless of their order and of what the model calls them.
/// Projects store the hash, so its definition must not change.
pub fn fingerprint(experiments: &[Experiment]) -> u64 {
    // The finaliser of SplitMix64.
    let mix = |state: u64, value: f64| {
        let mixed = (state ^ (value + 0.0).to_bits()).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    };
    let points = experiments.iter().flat_map(|experiment| &experiment.series).flat_map(|series| {
        let deviation = |point: usize| series.deviations.as_ref().map_or(1.0, |deviations| deviations[point]);
        (0..series.values.len()).map(move |point| {
            ([series.times[point], series.values[point], deviation(point)], series.censoring_of(point).side())
        })
    });
    let hash =
        |(point, side): ([f64; 3], f64)| point.into_iter().chain((side != 0.0).then_some(side)).fold(0, mix);
    points.map(hash).fold(0, u64::wrapping_add)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_share_the_evidence() {
        let found = standings(&[12.0, 10.0, f64::NAN]);
        let (worse, best) = (found[0].unwrap(), found[1].unwrap());
        assert_eq!((worse.difference, best.difference, found[2]), (2.0, 0.0, None));
        assert!((best.weight - 0.731_058_6).abs() < 1e-7 && (best.weight + worse.weight - 1.0).abs() < 1e-12);
    }

    #[test]
    fn the_f_test_needs_a_larger_model_that_fits_no_worse() {
        let (simpler, larger) = (
            Score { rss: 26.9856, n: 25, k: 3, noise_values: None },
            Score { rss: 20.0, n: 25, k: 5, noise_values: None },
        );
        let test = f_test(simpler, larger).unwrap();
        assert!((test.f - 3.4928).abs() < 1e-9 && (test.p - 0.05).abs() < 1e-5);
        assert_eq!(f_test(larger, simpler), None);
        assert_eq!(f_test(simpler, Score { rss: 30.0, ..larger }), None);
    }
}
