//! The fitted noise values, as estimates beside the unknowns.

use nalgebra::DMatrix;
use phasefit_fit::{JacobianBlock, Problem};
use phasefit_model::Limits;

use super::analysis::Analysis;
use super::covariance::Covariance;
use super::distributions::root_mean_square;
use super::estimate::Estimate;
use super::linearised::{Linearised, tolerance};
use super::residuals::Residuals;
use super::widening::Widening;

/// The usual size of a noise value without units, for a profile that starts from its limit.
const USUAL_SHARE: f64 = 0.1;

/// One fitted value of the noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoiseValue {
    /// The index of its group in `Problem::noise_groups`.
    pub group: usize,
    /// Its place among the group's values.
    pub place: usize,
    /// Its name, such as `sd` or `size`.
    pub name: &'static str,
}

/// Lists the fitted noise values of a problem, group by group.
pub fn values(problem: &Problem) -> Vec<NoiseValue> {
    let groups = problem.noise_groups().iter().enumerate();
    groups
        .flat_map(|(group, own)| {
            own.fitted_values().map(move |(place, name)| NoiseValue { group, place, name })
        })
        .collect()
}

impl NoiseValue {
    /// Returns its estimate, as yet without an error.
    pub(super) fn estimate(self, problem: &Problem, residuals: &Residuals) -> Estimate {
        let is_at_limit = residuals.noise.is_at_limit[self.group][self.place];
        let estimate = self.at(problem, residuals.noise.values[self.group][self.place]);
        // The search for a part of combined noise stops just short of 0.
        let is_zero = is_at_limit && matches!(self.name, "constant" | "relative") && estimate.limit() == 0.0;
        Estimate { is_at_limit, value: if is_zero { 0.0 } else { estimate.value }, ..estimate }
    }

    /// Returns an estimate of it that has this value.
    pub(super) fn at(self, problem: &Problem, value: f64) -> Estimate {
        let group = &problem.noise_groups()[self.group];
        let label = match group.series[..] {
            [series] => format!("{}({})", self.name, problem.model().series_name(series)),
            _ => self.name.into(),
        };
        let [lower, upper] = group.range(self.place);
        Estimate::without_errors(label, value, Limits { lower, upper })
    }

    /// Returns its estimate with the error that normal noise gives it. A sum of squares has no rows for it.
    pub(super) fn under_least_squares(self, problem: &Problem, analysis: &Analysis) -> Estimate {
        let mut estimate = self.estimate(problem, &analysis.residuals);
        let points: usize =
            analysis.residuals.of_group(&problem.noise_groups()[self.group]).map(|own| own.count()).sum();
        if let Some(&freedom) =
            analysis.freedoms.get(self.group).filter(|_| analysis.goodness.score.dof() > 0)
        {
            estimate.widening = Widening::from_shares([(1.0, freedom)].into_iter());
            estimate.set_error(estimate.value / (2.0 * points as f64).sqrt());
        }
        Estimate { p_value: None, ..estimate }
    }

    /// Returns a size that it could be expected to have.
    pub(super) fn typical_size(self, problem: &Problem, residuals: &Residuals) -> f64 {
        let rows =
            residuals.of_group(&problem.noise_groups()[self.group]).flat_map(|observed| observed.rows());
        match self.name {
            "constant" => USUAL_SHARE * root_mean_square(rows.map(|row| residuals.weights[row].recip())),
            "relative" | "correlation" => USUAL_SHARE,
            "size" => 1.0,
            _ => residuals.noise.values[self.group][self.place],
        }
    }
}

/// The covariance of the unknowns and then the noise values. Those at a limit are held there.
pub fn joint_covariance(fit: &Linearised, blocks: &[JacobianBlock], noise: &[Estimate]) -> Covariance {
    let count = fit.left_out.len();
    let joined = |block: &JacobianBlock| {
        let own = block.unknowns.len();
        let entry = |row, column: usize| {
            column
                .checked_sub(own)
                .map_or_else(|| block.matrix[(row, column)], |value| block.noise[(row, value)])
        };
        JacobianBlock {
            unknowns: block.unknowns.iter().copied().chain(count..count + noise.len()).collect(),
            matrix: DMatrix::from_fn(block.matrix.nrows(), own + noise.len(), entry)
                .map(|entry| if entry.is_finite() { entry } else { 0.0 }),
            ..block.clone()
        }
    };
    let is_left_out: Vec<bool> =
        fit.left_out.iter().map(Option::is_some).chain(noise.iter().map(|own| own.is_at_limit)).collect();
    Covariance::new(
        &blocks.iter().map(joined).collect::<Vec<_>>(),
        fit.problem.unknowns(),
        &is_left_out,
        tolerance(fit.problem),
    )
}
