//! The results of the bootstrap. `resampling.rs` computes them.

use serde::{Deserialize, Serialize};

use super::distributions::{fractional_t95, mean, normal_tail, quantile};

/// A 95% interval needs this many fits, for each 2.5% tail to hold at least one.
pub const MIN_FOR_AN_INTERVAL: usize = 39;

/// The estimates from refitting the model to resampled data.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bootstrap {
    /// The estimates of each fit that converged, with one value for each estimate of the analysis.
    pub samples: Vec<Vec<f64>>,
    /// The number of fits that failed or did not converge, which have no sample.
    pub failed: usize,
}

/// The bootstrap's measure of the uncertainty of one unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    /// The standard deviation of the samples, which is the bootstrap standard error.
    pub deviation: f64,
    /// The 95% expanded percentile interval, lower end first.
    pub interval: [f64; 2],
}

impl Bootstrap {
    /// Counts the fits that were made, including those that failed.
    pub fn attempts(&self) -> usize {
        self.samples.len() + self.failed
    }

    /// Appends the samples and the failures of another batch.
    pub fn add(&mut self, more: Self) {
        self.samples.extend(more.samples);
        self.failed += more.failed;
    }

    /// Returns one unknown's value in every sample.
    pub fn values_of(&self, unknown: usize) -> Vec<f64> {
        self.samples.iter().map(|sample| sample[unknown]).collect()
    }

    /// Summarises one unknown, for a fit with `dof` degrees of freedom. `None` if there are too few samples.
    pub(super) fn spread(&self, unknown: usize, dof: f64) -> Option<Spread> {
        if self.samples.len() < MIN_FOR_AN_INTERVAL {
            return None;
        }
        let mut values = self.values_of(unknown);
        values.sort_unstable_by(f64::total_cmp);
        // Plain percentiles treat the error variance as known. Widen them as Student's t widens z.
        let tail = normal_tail(fractional_t95(dof));
        let centre = mean(values.iter().copied());
        let variance =
            values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64;
        Some(Spread {
            deviation: variance.sqrt(),
            interval: [quantile(&values, tail), quantile(&values, 1.0 - tail)],
        })
    }
}
