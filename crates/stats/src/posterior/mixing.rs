//! Split R-hat and the effective number of draws, from ranks (Vehtari, Gelman, Simpson, Carpenter and Bürkner 2021).

use crate::distributions::{mean, quantile};
use crate::normality::normal_score;

/// R-hat for chains that never moved, where it would be undefined.
const STUCK: f64 = 99.0;

/// Replaces each value by the normal score of its rank. Equal values share their mean rank.
fn normalised(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut scores, mut rank) = (vec![0.0; values.len()], 0);
    for same in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let score = normal_score(rank + (same.len() - 1) / 2, values.len());
        same.iter().for_each(|&index| scores[index] = score);
        rank += same.len();
    }
    scores
}

/// The halves of each chain, less their means, with the variance within them and that of all.
fn halves(values: &[f64], chains: usize) -> (Vec<Vec<f64>>, f64, f64) {
    let (length, half) = (values.len() / chains, values.len() / chains / 2);
    let parts: Vec<&[f64]> =
        values.chunks(length).flat_map(|chain| [&chain[..half], &chain[length - half..]]).collect();
    let means: Vec<f64> = parts.iter().map(|part| mean(part.iter().copied())).collect();
    let centred: Vec<Vec<f64>> = parts
        .iter()
        .zip(&means)
        .map(|(part, centre)| part.iter().map(|value| value - centre).collect())
        .collect();
    let spread = mean(centred.iter().flatten().map(|value| value * value));
    let centre = mean(means.iter().copied());
    let between = means.iter().map(|own| (own - centre).powi(2)).sum::<f64>() / (means.len() - 1) as f64;
    (centred, spread * half as f64 / (half - 1) as f64, spread + between)
}

/// `values` are those of equally long chains, one after the other, each with at least four.
pub(super) fn ess_and_rhat(values: &[f64], chains: usize) -> (f64, f64) {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let median = quantile(&sorted, 0.5);
    let (parts, within, total) = halves(&normalised(values), chains);
    // Chains can agree on the centre and differ in their widths.
    let (_, folded_within, folded_total) =
        halves(&normalised(&values.iter().map(|value| (value - median).abs()).collect::<Vec<_>>()), chains);
    let rhat = if within < f64::EPSILON {
        STUCK
    } else {
        (total / within).max(folded_total / folded_within).sqrt().min(STUCK)
    };
    let (length, count) = (parts[0].len(), (parts.len() * parts[0].len()) as f64);
    let correlation = |lag: usize| {
        let sum: f64 = parts.iter().flat_map(|part| part.iter().zip(&part[lag..])).map(|(a, b)| a * b).sum();
        if lag == 0 { 1.0 } else { 1.0 - (within - sum / count) / total }
    };
    // Geyer's rule: the sums of neighbouring lags are positive and fall, until noise takes over.
    let pairs = (0..length / 2)
        .map(|pair| correlation(2 * pair) + correlation(2 * pair + 1))
        .take_while(|&sum| sum > 0.0);
    let falling = pairs.scan(f64::INFINITY, |least, sum| {
        *least = sum.min(*least);
        Some(*least)
    });
    let time = (2.0 * falling.sum::<f64>() - 1.0).max(count.log10().recip());
    (if rhat < STUCK { count / time } else { 1.0 }, rhat)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::StandardNormal;

    use super::*;

    fn autoregression(kept: f64) -> Vec<f64> {
        let (mut random, mut value) = (ChaCha8Rng::seed_from_u64(1), 0.0);
        let mut next = |_| {
            value = kept * value + random.sample::<f64, _>(StandardNormal);
            value
        };
        (0..40_000).map(&mut next).collect()
    }

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        for kept in [0.0, 0.6, -0.3] {
            let (ess, rhat) = ess_and_rhat(&autoregression(kept), 4);
            assert!(
                (ess / (40_000.0 * (1.0 - kept) / (1.0 + kept)) - 1.0).abs() < 0.1 && rhat < 1.01,
                "{kept}: {ess}"
            );
        }
    }

    #[test]
    fn a_chain_that_is_elsewhere_or_wider_or_stuck_is_noticed() {
        for change in [|value: f64| value + 1.0, |value: f64| 4.0 * value] {
            let mut values = autoregression(0.0);
            values[..10_000].iter_mut().for_each(|value| *value = change(*value));
            assert!(ess_and_rhat(&values, 4).1 > 1.05);
        }
        assert_eq!(ess_and_rhat(&[1.0; 400], 4), (1.0, STUCK));
    }
}
