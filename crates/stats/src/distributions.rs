//! Tail areas and quantiles that stay accurate for millions of degrees of freedom.

use std::f64::consts::SQRT_2;

use statrs::function::beta::{checked_beta_reg, inv_beta_reg};
use statrs::function::erf::{erfc, erfc_inv};

/// Past this many degrees of freedom the incomplete beta function is slower and no better than a series.
const MANY_DEGREES: f64 = 1000.0;

/// P(Z > z).
pub fn normal_tail(z: f64) -> f64 {
    0.5 * erfc(z / SQRT_2)
}

pub fn normal_quantile(probability: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * probability)
}

/// Returns the 97.5% quantile of Student's t: the half-width of a 95% interval in standard errors.
/// Its square is F(0.95; 1, dof).
pub fn t95(dof: usize) -> f64 {
    fractional_t95(dof as f64)
}

/// The same for degrees of freedom that need not be whole.
pub fn fractional_t95(dof: f64) -> f64 {
    if dof == 0.0 {
        return f64::NAN;
    }
    if dof > MANY_DEGREES {
        // Abramowitz and Stegun 26.7.5.
        let z = normal_quantile(0.975);
        return z
            + (z.powi(3) + z) / (4.0 * dof)
            + (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * dof * dof);
    }
    (dof * (1.0 / inv_beta_reg(dof / 2.0, 0.5, 0.05) - 1.0)).sqrt()
}

/// P(|T| > |t|) for Student's t.
pub fn t_tails(t: f64, dof: f64) -> f64 {
    if dof > MANY_DEGREES && !t.is_nan() {
        return 2.0 * normal_tail(((dof - 0.5) * (t * t / dof).ln_1p()).sqrt());
    }
    f_tail(t * t, 1.0, dof)
}

/// P(F > f), or NaN where that is undefined.
pub fn f_tail(f: f64, numerator_dof: f64, denominator_dof: f64) -> f64 {
    let x = denominator_dof / (denominator_dof + numerator_dof * f);
    checked_beta_reg(denominator_dof / 2.0, numerator_dof / 2.0, x).unwrap_or(f64::NAN)
}

/// P(χ² > value).
pub fn chi_square_tail(value: f64, dof: f64) -> f64 {
    if dof > MANY_DEGREES {
        // This is the Wilson-Hilferty cube-root approximation.
        let variance = 2.0 / (9.0 * dof);
        return normal_tail(((value / dof).cbrt() - 1.0 + variance) / variance.sqrt());
    }
    statrs::function::gamma::checked_gamma_ur(dof / 2.0, (value / 2.0).max(f64::MIN_POSITIVE))
        .unwrap_or(f64::NAN)
}

/// Returns the arithmetic mean, or NaN if there are no values.
pub fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// Returns the square root of the mean of the squares, or NaN if there are no values.
pub fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    mean(values.map(|value| value * value)).sqrt()
}

/// Returns Pearson's correlation coefficient, or NaN if either variable is constant.
pub fn correlation(pairs: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let (mean_x, mean_y) = (mean(pairs.clone().map(|pair| pair.0)), mean(pairs.clone().map(|pair| pair.1)));
    let centred = pairs.map(|(x, y)| (x - mean_x, y - mean_y));
    let [xx, xy, yy] = centred.fold([0.0; 3], |[xx, xy, yy], (x, y)| [xx + x * x, xy + x * y, yy + y * y]);
    (xy / (xx.sqrt() * yy.sqrt())).clamp(-1.0, 1.0)
}

/// Interpolates the quantile of a sorted sample, placing the i-th of n values at i/(n + 1).
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let place = (share * (sorted.len() + 1) as f64 - 1.0).clamp(0.0, last as f64);
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + place.fract() * (above - below)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_that_simfit_prints() {
        let reach = t95(16) * 0.129892;
        assert!((1.08447 - reach - 0.80911).abs() < 1e-5 && (1.08447 + reach - 1.35983).abs() < 1e-5);
    }

    #[test]
    fn quantiles_and_tails_agree_at_every_size() {
        assert!((t95(1) - 12.706_204_7).abs() < 1e-6);
        for dof in [1, 2, 5, 36, 999, 1000, 1001, 50_000, 10_000_000] {
            assert!((t_tails(t95(dof), dof as f64) - 0.05).abs() < 1e-6, "{dof}");
        }
    }

    #[test]
    fn tails_match_printed_tables() {
        assert!((f_tail(3.4928, 2.0, 20.0) - 0.05).abs() < 1e-5);
        assert!((f_tail(2.99574, 2.0, 1e6) - 0.05).abs() < 1e-5);
        assert!((chi_square_tail(18.307, 10.0) - 0.05).abs() < 1e-5);
        assert!((chi_square_tail(1075.7, 1001.0) - chi_square_tail(1074.7, 1000.0)).abs() < 2e-4);
        assert!(f_tail(f64::NAN, 1.0, 5.0).is_nan() && f_tail(1.0, 1.0, 0.0).is_nan());
    }
}
