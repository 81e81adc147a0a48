//! The log-likelihood of one experiment at given noise values, with its gradient and information.
//!
//! A population and a posterior need these, since neither can concentrate the noise out. The entries are the
//! design's columns, and then two for each noise group.

use nalgebra::{DMatrix, DVector};

use super::objective::Objective;
use crate::likelihood::Purpose;

/// The work of one measurement's terms; see `Sampler::work`.
const POINT_WORK: u64 = 150;

#[derive(Clone, Debug)]
pub(crate) struct Terms {
    pub log_likelihood: f64,
    pub gradient: DVector<f64>,
    /// Fisher's information. It is empty unless it was asked for.
    pub information: DMatrix<f64>,
    /// The mean square of the standardised errors.
    pub misfit: f64,
    /// Whether the model lies outside the range of some measurement's kind of noise.
    pub is_out_of_range: bool,
}

impl Objective<'_> {
    /// The terms of an experiment that was last solved with its Jacobian.
    pub(crate) fn terms(&self, experiment: usize, noise: &[[f64; 2]], with_information: bool) -> Terms {
        let (design, groups, scatter) = (&self.problem.design, self.problem.noise_groups(), self.scatter());
        let (columns, count) = (design.columns.len(), design.columns.len() + 2 * groups.len());
        let size = if with_information { count } else { 0 };
        let mut terms = Terms {
            log_likelihood: 0.0,
            gradient: DVector::zeros(count),
            information: DMatrix::zeros(size, size),
            misfit: 0.0,
            is_out_of_range: false,
        };
        let mut slopes = DVector::zeros(count);
        let first = design.residual_blocks.partition_point(|block| block.experiment < experiment);
        for block in design.residual_blocks[first..].iter().take_while(|block| block.experiment == experiment)
        {
            let group = groups
                .iter()
                .position(|own| own.series.contains(&design.observed[block.output]))
                .unwrap_or(0);
            slopes.fill(0.0);
            for row in block.rows.clone() {
                let point = scatter.point(&groups[group], block, row, noise[group]);
                let (log_likelihood, rows) =
                    point.rounded().filter(|_| design.is_population()).unwrap_or_else(|| {
                        (
                            point.log_likelihood(),
                            point.rows(Purpose::Gradient, scatter.unit(row, point.value)),
                        )
                    });
                terms.log_likelihood += log_likelihood;
                terms.misfit += rows[0].residual.powi(2) / design.blocks[experiment].rows.len() as f64;
                terms.is_out_of_range |= point.is_out_of_range();
                for own in &rows {
                    let (of_columns, of_noise) = slopes.as_mut_slice().split_at_mut(columns);
                    of_columns
                        .iter_mut()
                        .enumerate()
                        .for_each(|(column, slope)| *slope = self.entry(row, own, column));
                    of_noise[2 * group..][..2].copy_from_slice(&own.slopes.by_values);
                    terms.gradient.axpy(own.residual, &slopes, 1.0);
                    if with_information {
                        terms.information.syger(1.0, &slopes, &slopes, 1.0);
                    }
                }
            }
        }
        terms.information.fill_upper_triangle_with_lower_triangle();
        terms
    }

    /// The log-likelihood of all data with its gradient, or `None` where the model fails or the data are impossible.
    ///
    /// `values` are the unknowns and then the fitted noise values, group by group. Fisher's information about them
    /// is added to `information`, if that is given.
    pub fn log_likelihood(
        &mut self,
        values: &[f64],
        gradient: &mut [f64],
        mut information: Option<&mut DMatrix<f64>>,
    ) -> Option<f64> {
        let problem = self.problem;
        let (count, columns) = (problem.unknowns().len(), problem.design.columns.len());
        (self.evaluations, self.work) =
            (self.evaluations + 1, self.work + POINT_WORK * self.predicted.len() as u64);
        self.solve(&values[..count], self.accuracy, true).ok()?;
        let (noise, mut sum) = (problem.noise_by_group(&values[count..]), 0.0);
        gradient.fill(0.0);
        for (experiment, block) in problem.design.blocks.iter().enumerate() {
            let terms = Some(self.terms(experiment, &noise, information.is_some()))
                .filter(|own| !own.is_out_of_range)?;
            let of_noise =
                problem.noise_places().map(|(group, place)| columns + 2 * group + place).zip(count..);
            let places = block.unknowns.iter().copied().enumerate().chain(of_noise);
            for (entry, index) in places.clone() {
                gradient[index] += terms.gradient[entry];
                if let Some(information) = &mut information {
                    places.clone().for_each(|(other, column)| {
                        information[(index, column)] += terms.information[(entry, other)]
                    });
                }
            }
            sum += terms.log_likelihood;
        }
        (sum.is_finite() && gradient.iter().all(|slope| slope.is_finite())).then_some(sum)
    }

    /// Lets [`Self::log_likelihood`] solve to this relative tolerance, and give up after this many steps.
    pub fn loosen(&mut self, accuracy: f64, steps: u64) {
        self.accuracy = accuracy;
        if self.solver.method.is_adaptive() {
            self.budget.steps = self.budget.steps.min(steps);
        }
    }

    /// The work of all evaluations so far, in rough nanoseconds. It is counted, so it repeats exactly.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// The most steps that one experiment took in the last solve.
    pub fn last_steps(&self) -> u64 {
        self.last_steps
    }
}
