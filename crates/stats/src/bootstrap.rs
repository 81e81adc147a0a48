//! The results of the bootstrap. `resampling.rs` computes them.

use super::distributions::{mean, normal_tail, quantile, t95};

/// With fewer fits, 2.5% of them is less than one.
pub const FEWEST_FOR_AN_INTERVAL: usize = 39;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bootstrap {
    /// The estimates of each fit that converged.
    pub samples: Vec<Vec<f64>>,
    pub failed: usize,
}

/// What the bootstrap says about one unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub deviation: f64,
    pub interval: [f64; 2],
}

impl Bootstrap {
    pub fn attempts(&self) -> usize {
        self.samples.len() + self.failed
    }

    pub fn add(&mut self, more: Self) {
        self.samples.extend(more.samples);
        self.failed += more.failed;
    }

    pub fn values_of(&self, unknown: usize) -> Vec<f64> {
        self.samples.iter().map(|sample| sample[unknown]).collect()
    }

    /// Summarises one unknown, for a fit with `dof` degrees of freedom. `None` if there are too few samples.
    pub(super) fn spread(&self, unknown: usize, dof: usize) -> Option<Spread> {
        if self.samples.len() < FEWEST_FOR_AN_INTERVAL {
            return None;
        }
        let mut values = self.values_of(unknown);
        values.sort_unstable_by(f64::total_cmp);
        // Plain percentiles take the residuals' size as known. These are as much wider as t is than z.
        let tail = normal_tail(t95(dof));
        let centre = mean(values.iter().copied());
        let variance =
            values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64;
        Some(Spread {
            deviation: variance.sqrt(),
            interval: [quantile(&values, tail), quantile(&values, 1.0 - tail)],
        })
    }
}
