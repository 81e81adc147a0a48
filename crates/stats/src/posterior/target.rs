//! The log posterior, as the sampler asks for it.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt;

use nuts_rs::{CpuLogpFunc, CpuMathError, HasDims, LogpError};
use phasefit_base::Cancel;
use phasefit_fit::Objective;

use super::Sampled;
use super::frame::{Frame, bounded};

pub(super) struct Target<'a> {
    pub objective: Objective<'a>,
    pub sampled: &'a [Sampled],
    pub frame: &'a Frame,
    pub cancel: &'a Cancel,
    /// Where it keeps the count of its work.
    pub work: &'a Cell<u64>,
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
        let free = self.frame.free(position);
        let mut slopes = free.clone();
        let maps: Vec<[f64; 3]> =
            slopes.iter().zip(self.sampled).map(|(&free, own)| bounded(free, own.prior.limits)).collect();
        let values = Some(maps.iter().map(|map| map[0]).collect::<Vec<_>>())
            .filter(|all| all.iter().all(|value| value.is_finite()));
        let mut sum = values
            .and_then(|values| self.objective.log_likelihood(&values, slopes.as_mut_slice(), None))
            .ok_or(NoDensity::Unsolved)?;
        self.work.set(self.objective.work());
        for ((slope, [value, stretch, bend]), own) in slopes.iter_mut().zip(maps).zip(self.sampled) {
            let (log_prior, prior_slope) = own.prior.log_density(value);
            sum += log_prior + stretch.ln();
            *slope = (*slope + prior_slope) * stretch + bend;
        }
        let slopes = self.frame.pulled_back(&free, slopes);
        gradient.copy_from_slice(slopes.as_slice());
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
