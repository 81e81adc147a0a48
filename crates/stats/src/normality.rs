//! The Shapiro-Wilk test, by Royston's approximations (Statistics and Computing 2, 1992).

use std::f64::consts::PI;

use super::distributions::{correlation, normal_quantile, normal_tail};

/// The approximations were fitted up to this many values.
const MAX_VALUES: usize = 5000;

/// Returns Blom's normal score: the expected value at this rank in a standard normal sample.
/// Ranks count from 0 to `count - 1`.
pub fn normal_score(rank: usize, count: usize) -> f64 {
    normal_quantile((rank as f64 + 0.625) / (count as f64 + 0.25))
}

/// Returns W and its p-value, or `None` unless there are 3 to 5,000 values that are not all equal.
pub fn shapiro_wilk(values: &[f64]) -> Option<(f64, f64)> {
    if !(3..=MAX_VALUES).contains(&values.len()) {
        return None;
    }
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let w = correlation(weights(sorted.len()).into_iter().zip(sorted)).powi(2);
    w.is_finite().then(|| (w, p_value(w, values.len() as f64)))
}

fn weights(count: usize) -> Vec<f64> {
    const CORRECTIONS: [[f64; 6]; 2] = [
        [0.0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056],
        [0.0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633],
    ];
    let mut scores: Vec<f64> = (0..count).map(|rank| normal_score(rank, count)).collect();
    let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
    let ends = match count {
        3 => 0,
        4 | 5 => 1,
        _ => 2,
    };
    let corrected = |end: usize| {
        -scores[end] / squares(&scores).sqrt() + polynomial(&CORRECTIONS[end], (count as f64).powf(-0.5))
    };
    let outer: Vec<f64> = (0..ends).map(corrected).collect();
    let scale = ((1.0 - 2.0 * squares(&outer)) / squares(&scores[ends..count - ends])).sqrt();
    scores.iter_mut().for_each(|score| *score *= scale);
    for (end, weight) in outer.into_iter().enumerate() {
        (scores[end], scores[count - 1 - end]) = (-weight, weight);
    }
    scores
}

fn p_value(w: f64, count: f64) -> f64 {
    if count == 3.0 {
        return (6.0 / PI * (w.sqrt().asin() - PI / 3.0)).clamp(0.0, 1.0);
    }
    let shortfall = (1.0 - w).ln();
    let (value, mean, log_deviation) = if count <= 11.0 {
        let room = (0.459 * count - 2.273 - shortfall).max(0.0);
        let mean = polynomial(&[0.544, -0.39978, 0.025054, -6.714e-4], count);
        (-room.ln(), mean, polynomial(&[1.3822, -0.77857, 0.062767, -0.0020322], count))
    } else {
        let mean = polynomial(&[-1.5861, -0.31082, -0.083751, 0.0038915], count.ln());
        (shortfall, mean, polynomial(&[-0.4803, -0.082676, 0.0030302], count.ln()))
    };
    normal_tail((value - mean) / log_deviation.exp())
}

/// Evaluates a polynomial whose constant coefficient comes first.
fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_scipy() {
        let squares = |count: u32| (1..=count).map(|value| f64::from(value * value)).collect::<Vec<_>>();
        for (count, w, p) in [
            (3, 0.9795918, 0.726226),
            (5, 0.9498245, 0.735935),
            (11, 0.9186320, 0.307411),
            (12, 0.9162924, 0.256673),
            (60, 0.8974100, 0.000105985),
        ] {
            let found = shapiro_wilk(&squares(count)).unwrap();
            assert!((found.0 - w).abs() < 1e-6 && (found.1 / p - 1.0).abs() < 1e-4, "{count}: {found:?}");
        }
    }

    #[test]
    fn declines_outside_its_range() {
        assert_eq!(shapiro_wilk(&[1.0, 2.0]), None);
        assert_eq!(shapiro_wilk(&[1.0; 10]), None);
        assert_eq!(shapiro_wilk(&(0..5001).map(f64::from).collect::<Vec<_>>()), None);
    }
}
