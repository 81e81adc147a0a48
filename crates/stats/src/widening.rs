//! Widens intervals for noise whose size is estimated from few points.
//!
//! Maximum likelihood divides a variance by n, and each series may have its own. An interval therefore gets a factor
//! on its standard error, and Satterthwaite's degrees of freedom, from the shares of its variance that each noise
//! group gives. With one group of normal errors, that is exactly the usual interval from Student's t.

use nalgebra::DVector;
use phasefit_fit::{JacobianBlock, NoiseGroup, NoiseSource};
use phasefit_model::{Dependence, NoiseKind};

use super::distributions::fractional_t95;
use super::linearised::Linearised;
use super::residuals::Residuals;

/// With this many degrees of freedom Student's t is normal to rounding.
const ENDLESS_DOF: f64 = 1e9;
/// Past this many products the shares are not computed, and each group's is that of its points.
const MAX_SHARE_WORK: usize = 50_000_000;
/// The correction of a fitted correlation leaves at least this share of its distance from 1.
const MAX_CORRELATION_SHIFT: f64 = 0.3;

/// How one value's intervals allow for noise that is estimated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Widening {
    /// The degrees of freedom of its Student's t.
    pub dof: f64,
    /// The factor on its standard error.
    pub factor: f64,
    /// The factor by which a start that is held at the data raised its standard error.
    pub passed_on: f64,
}

/// How well the noise of one group is known.
#[derive(Clone, Copy, Debug)]
pub struct Freedom {
    /// The measured points, less what fitting the model took from them.
    pub spare_points: f64,
    /// The factor by which the fitted variance is too low, on average.
    pub bias: f64,
    /// The degrees of freedom of that variance.
    pub dof: f64,
    /// The group's correlation without its bias, or 0.
    pub correlation: f64,
    /// A fitted negative binomial size without its bias.
    pub size: Option<f64>,
}

impl Freedom {
    /// That of the variance of a plain sample.
    pub fn of_a_sample(count: f64, dof: f64) -> Self {
        let dof = dof.max(1.0);
        Self { spare_points: dof, bias: count.max(1.0) / dof, dof, correlation: 0.0, size: None }
    }

    /// That of negative binomial counts, each given as its mean and its leverage.
    ///
    /// The variance is m + αm², with α = 1/size. Only large counts tell α, and fitting takes the most from just those,
    /// so each point counts by a = m/(1 + αm), the rise of its log variance with α. Then α is too low by
    /// Σah / Σa²(1 − h), and has the variance 2 / Σa²(1 − h). With equal a, that is the usual n − k.
    fn of_counts(counts: &[(f64, f64)], size: f64) -> Self {
        let sums = |dispersion: f64| {
            counts.iter().fold((0.0, 0.0), |(taken, information), &(mean, leverage)| {
                let rise = mean / (1.0 + dispersion * mean);
                (taken + rise * leverage, information + rise * rise * (1.0 - leverage))
            })
        };
        let (found, leverage) = (size.recip(), counts.iter().map(|count| count.1).sum::<f64>());
        let (taken_as_found, information) = sums(found);
        // The weights are taken again at the corrected α, since at α = 0 they favour the largest count too much.
        let (taken, information) = sums(found + taken_as_found / information);
        let (shift, dof) = (taken / information, information * (leverage / taken).powi(2));
        let known =
            Self { spare_points: 0.0, bias: 1.0, dof: ENDLESS_DOF, correlation: 0.0, size: Some(size) };
        if !(shift > 0.0 && shift.is_finite() && dof.is_finite()) {
            return known;
        }
        let bias = 1.0 + shift * taken_as_found / leverage;
        Self { bias, dof: dof.clamp(1.0, ENDLESS_DOF), size: Some((found + shift).recip()), ..known }
    }
}

impl Widening {
    pub const NONE: Self = Self { dof: ENDLESS_DOF, factor: 1.0, passed_on: 1.0 };

    /// The half-width of a 95% interval, in standard errors.
    pub fn reach(self) -> f64 {
        fractional_t95(self.dof) * self.factor
    }

    /// That for a value whose variance comes from the groups in these shares.
    pub fn from_shares(shares: impl Iterator<Item = (f64, Freedom)>) -> Self {
        let (mut bias, mut misweighting, mut spread) = (0.0, 0.0, 0.0);
        for (share, freedom) in shares {
            bias += share * freedom.bias;
            // Meier (1953): weights that are estimated make a weighted mean vary more than they promise.
            misweighting += 4.0 * share * (1.0 - share) / freedom.dof;
            spread += share * share / freedom.dof;
        }
        Self {
            dof: spread.recip().clamp(1.0, ENDLESS_DOF),
            factor: (bias * (1.0 + misweighting)).sqrt(),
            passed_on: 1.0,
        }
    }
}

/// The freedom of each noise group.
pub fn freedoms(fit: &Linearised, blocks: &[JacobianBlock], residuals: &Residuals) -> Vec<Freedom> {
    let problem = fit.problem;
    let only_sizes_noise = |column: usize| {
        let part = |block: &JacobianBlock, side: usize| {
            block.matrix.view((side * block.rows.len(), column), (block.rows.len(), 1)).norm()
        };
        blocks.iter().all(|block| part(block, 0) == 0.0) && blocks.iter().any(|block| part(block, 1) > 0.0)
    };
    let freedom = |(group, values): (&NoiseGroup, &[f64; 2])| {
        let rows = residuals.of_group(group).flat_map(|observed| observed.measured_rows(problem));
        let (points, taken) = rows
            .clone()
            .fold((0.0, 0.0), |(points, taken), row| (points + 1.0, taken + residuals.leverages[row]));
        if group.source == NoiseSource::Fitted && group.kind == NoiseKind::NegativeBinomial {
            let counts: Vec<_> =
                rows.map(|row| (residuals.predicted[row].abs(), residuals.leverages[row])).collect();
            return Freedom { spare_points: points - taken, ..Freedom::of_counts(&counts, values[0]) };
        }
        // Whether the variance rests on a fitted value.
        let fitted: f64 = match group.source {
            NoiseSource::Fitted => 1.0,
            NoiseSource::Formula if (0..blocks[0].unknowns.len()).any(only_sizes_noise) => 1.0,
            _ => 0.0,
        };
        let spare = f64::max(points - taken, 1.0);
        let (mut bias, mut dof) = (1.0 + fitted * (points / spare - 1.0).max(0.0), spare / (fitted * fitted));
        let mut correlation = 0.0;
        if group.dependence == Dependence::Correlated {
            // Fitting smooth curves lowers a fitted correlation by about this, as Kendall (1954) found for a mean.
            let found = values[1];
            let shift = (taken * (1.0 + found) + 2.0 * found) / points;
            correlation = (found + shift).min(1.0 - MAX_CORRELATION_SHIFT * (1.0 - found));
            // The variance of a smooth curve's values goes as 1/(1 − ρ)², so the error of ρ counts too.
            bias *= ((1.0 - found) / (1.0 - correlation)).powi(2);
            dof = spare / (fitted + 2.0 * (1.0 + found) / (1.0 - found)).min(spare / 3.0);
        }
        Freedom { spare_points: points - taken, bias, dof: dof.min(ENDLESS_DOF), correlation, size: None }
    };
    problem.noise_groups().iter().zip(&residuals.noise.values).map(freedom).collect()
}

/// The widening of each unknown.
pub fn of_unknowns(
    fit: &Linearised,
    blocks: &[JacobianBlock],
    residuals: &Residuals,
    freedoms: &[Freedom],
) -> Vec<Widening> {
    let (problem, count) = (fit.problem, fit.left_out.len());
    let points = problem.measured().len();
    let is_least_squares = !problem.criterion().is_likelihood();
    if is_least_squares && freedoms.len() == 1 {
        return vec![Widening { dof: points.saturating_sub(count) as f64, ..Widening::NONE }; count];
    }
    let widening = |unknown: usize| {
        let is_cheap = freedoms.len() > 1 && count * points * blocks[0].unknowns.len() <= MAX_SHARE_WORK;
        let influences = is_cheap
            .then(|| influences(fit, blocks, unknown))
            .filter(|all| all.iter().any(|own| own.is_normal()));
        let part = |group: &NoiseGroup| {
            let rows = residuals.of_group(group).flat_map(|observed| observed.rows());
            influences
                .as_ref()
                .map_or_else(|| rows.clone().count() as f64, |all| rows.clone().map(|row| all[row]).sum())
        };
        let parts: Vec<f64> = problem.noise_groups().iter().map(part).collect();
        let total: f64 = parts.iter().sum();
        let mut own =
            Widening::from_shares(parts.iter().map(|part| part / total).zip(freedoms.iter().copied()));
        if is_least_squares {
            // Its standard errors already divide by n − k.
            own.factor *= (points.saturating_sub(count) as f64 / points as f64).sqrt();
        }
        own
    };
    (0..count).map(widening).collect()
}

/// What each measurement adds to the variance of one unknown.
fn influences(fit: &Linearised, blocks: &[JacobianBlock], unknown: usize) -> Vec<f64> {
    let unit: Vec<f64> = (0..fit.left_out.len()).map(|other| f64::from(other == unknown)).collect();
    let column = fit.covariance.times(&unit);
    let of_block = |block: &JacobianBlock| {
        let moves = &block.matrix
            * DVector::from_iterator(block.unknowns.len(), block.unknowns.iter().map(|&own| column[own]));
        let count = block.rows.len();
        (0..count).map(move |row| moves.iter().skip(row).step_by(count).map(|part| part * part).sum::<f64>())
    };
    blocks.iter().flat_map(of_block).collect()
}
