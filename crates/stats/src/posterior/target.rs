//! The log posterior for the sampler. Each value is first freed of its limits, and then all are turned and scaled so
//! that the posterior is about round.

use std::collections::HashMap;
use std::fmt;

use nalgebra::{DMatrix, DVector};
use nuts_rs::{CpuLogpFunc, CpuMathError, HasDims, LogpError};
use phasefit_base::Cancel;
use phasefit_fit::Objective;
use phasefit_model::Limits;

use super::Sampled;

/// Returns the value at a free coordinate, its slope by that, and the slope of the logarithm of that slope.
pub(super) fn bounded(free: f64, Limits { lower, upper }: Limits) -> [f64; 3] {
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => {
            let [share, rest] = [-free, free].map(|own| (1.0 + own.exp()).recip());
            let value =
                if free < 0.0 { lower + (upper - lower) * share } else { upper - (upper - lower) * rest };
            [value, (upper - lower) * share * rest, rest - share]
        }
        (true, false) => [lower + free.exp(), free.exp(), 1.0],
        (false, true) => [upper - (-free).exp(), (-free).exp(), -1.0],
        (false, false) => [free, 1.0, 0.0],
    }
}

/// The inverse of [`bounded`].
pub(super) fn freed(value: f64, Limits { lower, upper }: Limits) -> f64 {
    let log = |distance: f64| if distance.is_finite() { distance.ln() } else { 0.0 };
    if lower.is_finite() || upper.is_finite() { log(value - lower) - log(upper - value) } else { value }
}

/// The free coordinates are `centre` plus `factor` times the sampler's.
#[derive(Clone)]
pub(super) struct Frame {
    pub centre: DVector<f64>,
    pub factor: DMatrix<f64>,
}

impl Frame {
    pub fn free(&self, position: &[f64]) -> DVector<f64> {
        &self.centre + &self.factor * DVector::from_column_slice(position)
    }
}

pub(super) struct Target<'a> {
    pub objective: Objective<'a>,
    pub sampled: &'a [Sampled],
    pub frame: &'a Frame,
    pub cancel: &'a Cancel,
}

/// Why a point has no density. The sampler turns back from one that cannot be solved.
#[derive(Debug, PartialEq)]
pub(super) enum NoDensity {
    Unsolved,
    Stopped,
}

impl fmt::Display for NoDensity {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{self:?}")
    }
}

impl std::error::Error for NoDensity {}

impl LogpError for NoDensity {
    fn is_recoverable(&self) -> bool {
        *self == Self::Unsolved
    }
}

impl HasDims for Target<'_> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".into(), self.dim() as u64)])
    }
}

impl CpuLogpFunc for Target<'_> {
    type LogpError = NoDensity;
    type FlowParameters = ();
    type ExpandedVector = Vec<f64>;

    fn dim(&self) -> usize {
        self.sampled.len()
    }

    fn logp(&mut self, position: &[f64], gradient: &mut [f64]) -> Result<f64, NoDensity> {
        if self.cancel.is_requested() {
            return Err(NoDensity::Stopped);
        }
        let mut slopes = self.frame.free(position);
        let maps: Vec<[f64; 3]> =
            slopes.iter().zip(self.sampled).map(|(&free, own)| bounded(free, own.prior.limits)).collect();
        let values = Some(maps.iter().map(|map| map[0]).collect::<Vec<_>>())
            .filter(|all| all.iter().all(|value| value.is_finite()));
        let mut sum = values
            .and_then(|values| self.objective.log_likelihood(&values, slopes.as_mut_slice(), None))
            .ok_or(NoDensity::Unsolved)?;
        for ((slope, [value, stretch, bend]), own) in slopes.iter_mut().zip(maps).zip(self.sampled) {
            let (log_prior, prior_slope) = own.prior.log_density(value);
            sum += log_prior + stretch.ln();
            *slope = (*slope + prior_slope) * stretch + bend;
        }
        gradient.copy_from_slice(self.frame.factor.tr_mul(&slopes).as_slice());
        Some(sum).filter(|sum| (sum + slopes.sum()).is_finite()).ok_or(NoDensity::Unsolved)
    }

    fn expand_vector<R: rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        position: &[f64],
    ) -> Result<Vec<f64>, CpuMathError> {
        Ok(position.to_vec())
    }
}
