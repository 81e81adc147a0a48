//! The bands of a posterior: quantiles of the curves of its draws, and of new measurements around those.

use phasefit_base::Cancel;
use phasefit_model::{Dependence, NoiseKind};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::Posterior;
use crate::bands::Band;
use crate::distributions::quantile;
use crate::findings::Findings;

/// The draws whose curves are solved, and the new measurements around each.
const CURVES: usize = 400;
const MEASUREMENTS: usize = 5;

/// The ends of the middle 95% of the values, or NaN if more than a few have none.
fn middle(mut values: Vec<f64>) -> [f64; 2] {
    let count = values.len();
    values.retain(|value| value.is_finite());
    values.sort_unstable_by(f64::total_cmp);
    [0.025, 0.975]
        .map(|share| if 50 * values.len() > 49 * count { quantile(&values, share) } else { f64::NAN })
}

impl Findings<'_> {
    pub(crate) fn posterior_bands(
        self,
        posterior: &Posterior,
        experiment: usize,
        times: &[f64],
        cancel: &Cancel,
    ) -> Vec<Band> {
        let (problem, count) = (self.problem, self.outcome.estimates.len());
        let solve = |draw: &Vec<f64>| {
            let prediction = problem.predict(&draw[..count], experiment, times, cancel);
            (prediction.values, prediction.spreads, problem.noise_by_group(&draw[count..]))
        };
        let curves: Vec<_> =
            posterior.draws.par_iter().step_by((posterior.draws.len() / CURVES).max(1)).map(solve).collect();
        let edges = |at: &(dyn Fn(usize) -> Vec<f64> + Sync)| {
            let (low, high) =
                (0..times.len()).into_par_iter().map(|point| <(f64, f64)>::from(middle(at(point)))).unzip();
            [low, high]
        };
        let band = |series: usize| {
            let value =
                |values: &[Vec<f64>], point: usize| values[series].get(point).copied().unwrap_or(f64::NAN);
            let observed = self.analysis.residuals.observed.iter().find(|own| own.series == series);
            let measurement = observed
                .filter(|own| own.noise_group(problem).1.dependence != Dependence::Cumulative)
                .map(|observed| {
                    let ((index, group), weight) =
                        (observed.noise_group(problem), self.weight_in_the_likelihood(experiment, observed));
                    edges(&|point| {
                        // The same random numbers at every time keep the edges smooth.
                        let mut random = ChaCha8Rng::seed_from_u64(0);
                        let around = curves.iter().flat_map(|(values, spreads, noise)| {
                            let spread =
                                Some(value(spreads, point)).filter(|own| own.is_finite()).unwrap_or(0.0);
                            let spread =
                                if group.kind == NoiseKind::Binomial { spread.round() } else { spread };
                            [group.distribution(value(values, point), noise[index], spread, weight);
                                MEASUREMENTS]
                        });
                        around.map(|own| own.sample(&mut random)).collect()
                    })
                });
            let curve = edges(&|point| curves.iter().map(|own| value(&own.0, point)).collect());
            Band { series, times: times.to_vec(), curve, measurement }
        };
        (0..problem.model().series_count()).filter(|_| !cancel.is_requested()).map(band).collect()
    }
}
