//! Runs the bootstrap. Least squares refits to the fitted curve plus residuals drawn with replacement, and a
//! likelihood to new measurements from its fitted noise.

use phasefit_base::Cancel;
use phasefit_base::number::grouped;
use phasefit_fit::{ErrorModel, FitError, FittedNoise, Objective};
use phasefit_model::{Dependence, NoiseKind};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::bootstrap::Bootstrap;
use super::distributions::mean;
use super::findings::Findings;
use super::residuals::{Observed, is_relative};

/// The number of fits in a batch.
/// Each batch has its own workspace and each fit its own random stream, so the number of threads cannot
/// change a result.
const BATCH: usize = 10;
const MAX_FITS: usize = 1_000_000;
/// The most estimates that are kept: 400 MB.
const MAX_VALUES: usize = 50_000_000;
/// Each series keeps its own residuals if all have this many. Otherwise they are pooled.
const MIN_IN_A_POOL: usize = 10;

impl Findings<'_> {
    /// Runs `count` bootstrap fits in parallel. The same `seed` gives the same result.
    ///
    /// `report` receives the fits a few at a time, in any order, and cancelling keeps those that are done. It
    /// fails if `count` is out of range, or the fit has no degrees of freedom, no residuals or an RSS of 0.
    pub fn resample(
        self,
        count: usize,
        seed: u64,
        cancel: &Cancel,
        report: &(dyn Fn(&Bootstrap) + Sync),
    ) -> Result<Bootstrap, FitError> {
        let most = MAX_FITS.min(MAX_VALUES / self.analysis.estimates.len().max(1));
        if !(1..=most).contains(&count) {
            let (count, most) = (grouped(count as u64), grouped(most as u64));
            return Err(FitError::BadInput(format!(
                "the number of bootstrap fits must be from 1 to {most}, not {count}"
            )));
        }
        self.check_refitting("a bootstrap")?;
        if self.problem.criterion().has_priors() {
            return Err(FitError::Failed(
                "a bootstrap cannot be made, because the model has priors; draw its posterior instead".into(),
            ));
        }
        let resampler = (!self.problem.criterion().is_likelihood()).then(|| Resampler::new(self));
        let (noise, limits) = (self.unbiased_noise(), self.limits());
        let batch = |batch: usize| {
            let mut objective = (!cancel.is_requested()).then(|| Objective::new(self.problem, cancel))?;
            let mut done = Bootstrap::default();
            for number in batch * BATCH..count.min((batch + 1) * BATCH) {
                let mut random = ChaCha8Rng::seed_from_u64(seed);
                random.set_stream(number as u64);
                match &resampler {
                    Some(resampler) => resampler.draw(&mut random, objective.measured_mut()),
                    None => objective.simulate(&self.analysis.residuals.predicted, &noise, &mut random),
                }
                match objective.refit(&self.outcome.estimates, &limits[..self.outcome.estimates.len()]) {
                    _ if cancel.is_requested() => break,
                    Ok(fit) if fit.ending.is_converged() => {
                        done.samples.push(self.with_noise(fit.estimates, &mut objective, &noise))
                    }
                    _ => done.failed += 1,
                }
            }
            report(&done);
            Some(done)
        };
        let batches: Vec<Bootstrap> =
            (0..count.div_ceil(BATCH)).into_par_iter().with_max_len(1).filter_map(batch).collect();
        let mut all = Bootstrap::default();
        batches.into_iter().for_each(|batch| all.add(batch));
        Ok(all)
    }

    /// Returns the fitted noise without the bias of maximum likelihood, which makes it too small on few points.
    fn unbiased_noise(self) -> FittedNoise {
        let noise = &self.analysis.residuals.noise;
        let mut unbiased = noise.clone();
        for ((group, values), freedom) in
            self.problem.noise_groups().iter().zip(&mut unbiased.values).zip(&self.analysis.freedoms)
        {
            let mut factor = match group.kind {
                NoiseKind::NegativeBinomial => freedom.bias.recip(),
                _ => freedom.bias.sqrt(),
            };
            if group.dependence == Dependence::Correlated {
                let (found, wanted) = (values[1], freedom.correlation);
                factor *=
                    (1.0 - wanted) / (1.0 - found) * ((1.0 - found * found) / (1.0 - wanted * wanted)).sqrt();
                values[1] = wanted;
            } else {
                values[1] *= factor;
            }
            values[0] = freedom.size.unwrap_or(values[0] * factor);
            let rows = self.analysis.residuals.of_group(group).flat_map(Observed::rows);
            rows.take_while(|_| !noise.spreads.is_empty()).for_each(|row| unbiased.spreads[row] *= factor);
        }
        unbiased
    }

    /// Appends the noise values of a refit to its estimates. They get the correction that the drawn noise got, so
    /// that their spread lies around the true values and not around the biased ones.
    fn with_noise(
        self,
        mut estimates: Vec<f64>,
        objective: &mut Objective,
        unbiased: &FittedNoise,
    ) -> Vec<f64> {
        if !self.analysis.noise.is_empty() {
            let found = objective.rss(&estimates).is_ok().then(|| objective.fitted_noise());
            let own = found.as_ref().unwrap_or(&self.analysis.residuals.noise);
            let fitted = &self.analysis.residuals.noise;
            estimates.extend(self.analysis.noise.iter().map(|value| {
                let [own, fitted, unbiased] =
                    [own, fitted, unbiased].map(|noise| noise.values[value.group][value.place]);
                let [lower, upper] = self.problem.noise_groups()[value.group].range(value.place);
                let corrected = match value.name {
                    "correlation" => own + unbiased - fitted,
                    // Counts that scatter no more than Poisson's are evidence for that, and stay so.
                    "size" if own >= upper => own,
                    "size" => (own.recip() + unbiased.recip() - fitted.recip()).recip(),
                    _ => own * unbiased / fitted,
                };
                corrected.clamp(lower, upper)
            }));
        }
        estimates
    }
}

/// Simulates new measurements under the fit's error model.
struct Resampler<'a> {
    errors: ErrorModel,
    predicted: &'a [f64],
    /// What each row's error is multiplied by to have the common variance.
    precisions: Vec<f64>,
    /// Each pool's rows, and the centred errors that those rows draw from.
    pools: Vec<(Vec<usize>, Vec<f64>)>,
}

impl<'a> Resampler<'a> {
    fn new(findings: Findings<'a>) -> Self {
        let (problem, residuals) = (findings.problem, &findings.analysis.residuals);
        let (errors, predicted) = (problem.options().errors, residuals.predicted.as_slice());
        let mut precisions = residuals.weights.clone();
        for stretch in
            residuals.observed.iter().flat_map(|observed| &observed.stretches).filter(|_| is_relative(errors))
        {
            let data = stretch.data(problem);
            for (point, row) in stretch.rows.clone().enumerate() {
                precisions[row] = data
                    .deviations
                    .as_ref()
                    .map_or(1.0, |deviations| data.values[point].abs() / deviations[point]);
            }
        }
        let error = |row: usize| {
            let (measured, model) = (problem.measured()[row], predicted[row]);
            let error = match errors {
                ErrorModel::Log => (measured / model).ln(),
                ErrorModel::Proportional => measured / model - 1.0,
                _ => measured - model,
            };
            error * precisions[row] / residuals.shrinkage(row)
        };
        let pool = |rows: Vec<usize>| {
            // The curve passes through a point with leverage near 1, so its residual says nothing.
            let informative =
                || rows.iter().filter(|&&row| residuals.leverages[row] < 0.99).map(|&row| error(row));
            let (centre, count) = (mean(informative()), informative().count() as f64);
            let stretch = (count / (count - 1.0).max(1.0)).sqrt();
            let centred = informative().map(|error| (error - centre) * stretch).collect();
            (rows, centred)
        };
        let is_large = |observed: &Observed| observed.count() >= MIN_IN_A_POOL;
        let pools = match residuals.observed.iter().all(is_large) {
            true => residuals.observed.iter().map(|observed| pool(observed.rows().collect())).collect(),
            false => vec![pool((0..predicted.len()).collect())],
        };
        Self { errors, predicted, precisions, pools }
    }

    fn draw(&self, random: &mut ChaCha8Rng, measured: &mut [f64]) {
        for (rows, pool) in self.pools.iter().filter(|(_, pool)| !pool.is_empty()) {
            for &row in rows {
                let (model, error) =
                    (self.predicted[row], pool[random.random_range(0..pool.len())] / self.precisions[row]);
                measured[row] = match self.errors {
                    ErrorModel::Log => model * error.exp(),
                    ErrorModel::Proportional => model * (1.0 + error).max(0.01),
                    _ => model + error,
                };
            }
        }
    }
}
