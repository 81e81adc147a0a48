//! The sum of squares as a function of the unknowns, with all the memory that evaluating it needs.

use std::borrow::Cow;
use std::ops::Range;

use nalgebra::DMatrix;
use phasefit_base::Cancel;
use phasefit_solve::{Budget, Cause, SolveError, SolverSettings, budget_for};
use rayon::prelude::*;

use super::normal::{NormalEquations, row_stride};
use super::sampler::{Relaxation, Request, Sampler};
use crate::likelihood::{ErrorModel, Residuals};
use crate::outcome::FitError;
use crate::problem::Problem;

/// A solve that needs more adaptive steps than this is a rejected point.
const MAX_STEPS: u64 = 300_000;
/// Experiments are shared out among the cores when one evaluation takes this much work.
const WORK_WORTH_PARALLELISM: u64 = 150_000;
/// Finite differences lose half the digits of a solve, so a rough one is made this much finer for them.
const DIFFERENCE_TIGHTENING: f64 = 1e-3;

/// The RSS as a function of the unknowns. Each thread has its own, and reusing it allocates almost nothing.
pub struct Objective<'p> {
    pub(crate) problem: &'p Problem,
    measured: Cow<'p, [f64]>,
    predicted: Vec<f64>,
    /// ∂predicted/∂column, a padded row for each residual.
    jacobian: Vec<f64>,
    residuals: Residuals,
    /// The samplers without and with sensitivities; several of each when experiments run side by side.
    samplers: [Vec<Sampler>; 2],
    pub(crate) sizes: Vec<f64>,
    pub(crate) solver: SolverSettings,
    pub(crate) budget: Budget,
    pub(crate) relaxation: Relaxation,
    /// Set when nothing else keeps the other cores busy.
    pub(crate) may_run_in_parallel: bool,
    pub(crate) evaluations: usize,
    /// The work of all evaluations; see [`Sampler::work`].
    pub(crate) work: u64,
    /// The work of the last evaluation.
    last_work: u64,
    /// The most steps that one experiment took in the last evaluation.
    pub(crate) last_steps: u64,
}

/// The Jacobian of one experiment, weighted as the residuals are: −∂residual/∂unknown.
pub struct JacobianBlock {
    /// The experiment's residuals among all.
    pub rows: Range<usize>,
    /// The unknown behind each column. Those of this experiment alone come first.
    pub unknowns: Vec<usize>,
    /// A row for each residual and a column for each unknown.
    pub matrix: DMatrix<f64>,
}

/// Why a point has no RSS.
#[derive(Clone, Debug)]
pub(crate) enum Failure {
    Solve { experiment: usize, error: SolveError },
    NotFinite,
}

impl Failure {
    pub fn is_stop(&self) -> bool {
        matches!(self, Self::Solve { error: SolveError { cause: Cause::Stopped, .. }, .. })
    }

    /// Whether the sensitivities alone may be at fault. That to a lag has no integral where a Weibull rate sets in.
    fn may_spare_the_states(&self) -> bool {
        matches!(self, Self::Solve { error: SolveError { cause: Cause::StepTooSmall, .. }, .. })
    }
}

impl<'p> Objective<'p> {
    /// An objective at the problem's own solver settings, whose solves end when `cancel` asks.
    pub fn new(problem: &'p Problem, cancel: &Cancel) -> Self {
        Self {
            problem,
            measured: Cow::Borrowed(problem.measured()),
            predicted: vec![0.0; problem.measured().len()],
            jacobian: Vec::new(),
            residuals: Residuals::new(&problem.design),
            samplers: Default::default(),
            sizes: (0..problem.unknowns().len()).map(|unknown| problem.typical_size(unknown)).collect(),
            solver: *problem.solver(),
            budget: budget_for(problem.solver(), &Budget { steps: MAX_STEPS, cancel: cancel.clone() }),
            relaxation: Relaxation::NONE,
            may_run_in_parallel: false,
            evaluations: 0,
            work: 0,
            last_work: 0,
            last_steps: 0,
        }
    }

    /// The values that later evaluations compare with, for a bootstrap to replace.
    pub fn measured_mut(&mut self) -> &mut [f64] {
        self.measured.to_mut()
    }

    /// The RSS at the solver's full accuracy.
    pub fn rss(&mut self, estimates: &[f64]) -> Result<f64, FitError> {
        self.evaluate(estimates, 0.0, false).map_err(|failure| self.explain(failure))
    }

    /// The weighted Jacobian at the solver's full accuracy.
    pub fn linearize(&mut self, estimates: &[f64]) -> Result<Vec<JacobianBlock>, FitError> {
        self.evaluate(estimates, 0.0, true).map_err(|failure| self.explain(failure))?;
        let design = &self.problem.design;
        let stride = row_stride(design.columns.len());
        let block = |block: &crate::design::Block| {
            let entry = |row, column| {
                self.weights()[block.rows.start + row]
                    * self.jacobian[(block.rows.start + row) * stride + column]
            };
            let matrix = DMatrix::from_fn(block.rows.len(), design.columns.len(), entry);
            JacobianBlock { rows: block.rows.clone(), unknowns: block.unknowns.clone(), matrix }
        };
        Ok(design.blocks.iter().map(block).collect())
    }

    /// The model's value for each measurement, at the point last evaluated.
    pub fn predicted(&self) -> &[f64] {
        &self.predicted
    }

    /// Measured minus model under the error model, at the point last evaluated. Their squares sum to the RSS.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals.values
    }

    /// The weight of each residual, −∂residual/∂predicted. A measurement's standard deviation is the
    /// residuals' divided by this.
    pub fn weights(&self) -> &[f64] {
        &self.residuals.weights
    }

    /// The norm of the weighted model values, which scales the solver's error in the residuals.
    pub(crate) fn weighted_norm(&self) -> f64 {
        let size = |(measured, predicted): (&f64, &f64)| {
            measured.abs().min(predicted.abs()).max(0.3 * measured.abs())
        };
        let sizes = self.measured.iter().zip(&self.predicted).map(size);
        sizes.zip(self.weights()).map(|(size, weight)| (size * weight).powi(2)).sum::<f64>().sqrt()
    }

    /// [`Self::weighted_norm`] for a model that meets the data. It replaces the last evaluation's residuals.
    pub(crate) fn weighted_norm_of_data(&mut self) -> f64 {
        self.predicted.copy_from_slice(&self.measured);
        let errors = match self.problem.options().errors {
            ErrorModel::PerSeries => ErrorModel::Constant,
            errors => errors,
        };
        self.residuals.update(&self.problem.design, Some(errors), &self.measured, &self.predicted);
        self.weighted_norm()
    }

    /// The relative tolerance of a solve at full accuracy; 0 when no tolerance affects the result.
    pub(crate) fn full_accuracy(&self) -> f64 {
        let is_exact = self.problem.is_curve_fit() || !self.solver.method.is_adaptive();
        if is_exact { 0.0 } else { self.solver.relative_tolerance }
    }

    /// The RSS, solved to `accuracy` or to the solver's own tolerance, whichever is looser.
    pub(crate) fn evaluate(
        &mut self,
        estimates: &[f64],
        accuracy: f64,
        with_jacobian: bool,
    ) -> Result<f64, Failure> {
        self.evaluations += 1;
        match self.solve_all(estimates, accuracy, with_jacobian) {
            Err(failure) if with_jacobian && failure.may_spare_the_states() => {
                self.solve_by_differences(estimates, accuracy)?
            }
            solved => solved?,
        }
        let errors = (!self.relaxation.is_balanced).then_some(self.problem.options().errors);
        let mut rss = self.residuals.update(&self.problem.design, errors, &self.measured, &self.predicted);
        if self.relaxation.cauchy_scale.is_finite() {
            rss = self.residuals.apply_cauchy_loss(self.relaxation.cauchy_scale);
        }
        if rss.is_finite() { Ok(rss) } else { Err(Failure::NotFinite) }
    }

    /// Fills `normal` from the last evaluation, which must have had a Jacobian.
    pub(crate) fn fill(&mut self, normal: &mut NormalEquations) -> Result<(), Failure> {
        let columns = self.problem.design.columns.len() as u64;
        self.work += 1500 + self.predicted.len() as u64 * (8 + columns * columns / 8);
        normal
            .fill(&self.jacobian, &self.residuals.weights, &self.residuals.values)
            .then_some(())
            .ok_or(Failure::NotFinite)
    }

    /// Fills the Jacobian by finite differences, one column of all experiments at a time.
    fn solve_by_differences(&mut self, estimates: &[f64], accuracy: f64) -> Result<(), Failure> {
        let design = &self.problem.design;
        let (stride, accuracy) = (row_stride(design.columns.len()), accuracy * DIFFERENCE_TIGHTENING);
        let share = accuracy.max(self.solver.relative_tolerance).sqrt();
        self.solve_all(estimates, accuracy, false)?;
        let (centre, steps) = (self.predicted.clone(), self.last_steps);
        for column in 0..design.columns.len() {
            let mut moved = estimates.to_vec();
            for unknown in design.blocks.iter().map(|block| block.unknowns[column]) {
                let step = share * estimates[unknown].abs().max(1e-2 * self.sizes[unknown]);
                let has_room = estimates[unknown] + step <= design.unknowns[unknown].limits.upper;
                moved[unknown] = estimates[unknown] + if has_room { step } else { -step };
            }
            self.solve_all(&moved, accuracy, false)?;
            for block in &design.blocks {
                let step = moved[block.unknowns[column]] - estimates[block.unknowns[column]];
                for row in block.rows.clone() {
                    self.jacobian[row * stride + column] = (self.predicted[row] - centre[row]) / step;
                }
            }
        }
        (self.predicted, self.last_steps) = (centre, steps);
        Ok(())
    }

    fn solve_all(&mut self, estimates: &[f64], accuracy: f64, with_jacobian: bool) -> Result<(), Failure> {
        let problem = self.problem;
        let blocks = &problem.design.blocks;
        let stride = if with_jacobian { row_stride(problem.design.columns.len()) } else { 0 };
        self.jacobian.resize(self.jacobian.len().max(stride * self.predicted.len()), 0.0);
        let is_parallel =
            self.may_run_in_parallel && blocks.len() > 1 && self.last_work > WORK_WORTH_PARALLELISM;
        let shares = if is_parallel { rayon::current_num_threads().min(blocks.len()) } else { 1 };
        let samplers = &mut self.samplers[usize::from(with_jacobian)];
        while samplers.len() < shares {
            samplers.push(Sampler::new(if with_jacobian {
                &problem.with_sensitivities
            } else {
                &problem.plain
            }));
        }
        let settings = SolverSettings {
            relative_tolerance: self.solver.relative_tolerance.max(accuracy),
            ..self.solver
        };
        let request = Request {
            problem,
            estimates,
            measured: &self.measured,
            settings,
            budget: &self.budget,
            relaxation: self.relaxation,
            stride,
        };
        let solve_share = |(sampler, experiments, predicted, jacobian): (
            &mut Sampler,
            Range<usize>,
            &mut [f64],
            &mut [f64],
        )| {
            let first_row = blocks[experiments.start].rows.start;
            experiments.into_iter().try_for_each(|experiment| {
                let (from, to) =
                    (blocks[experiment].rows.start - first_row, blocks[experiment].rows.end - first_row);
                let outputs = (&mut predicted[from..to], &mut jacobian[from * stride..to * stride]);
                sampler
                    .solve(&request, experiment, &self.sizes, outputs)
                    .map_err(|error| Failure::Solve { experiment, error })
            })
        };
        let (mut predicted, mut jacobian) = (self.predicted.as_mut_slice(), self.jacobian.as_mut_slice());
        let mut parts = samplers.iter_mut().take(shares).enumerate().map(|(share, sampler)| {
            let experiments = share * blocks.len() / shares..(share + 1) * blocks.len() / shares;
            let rows = blocks[experiments.end - 1].rows.end - blocks[experiments.start].rows.start;
            let own = predicted
                .split_off_mut(..rows)
                .zip(jacobian.split_off_mut(..rows * stride))
                .unwrap_or_default();
            (sampler, experiments, own.0, own.1)
        });
        let result = if shares == 1 {
            parts.try_for_each(solve_share)
        } else {
            // Collected in order, so that the same failure is reported on any number of cores.
            parts
                .collect::<Vec<_>>()
                .into_par_iter()
                .map(solve_share)
                .collect::<Vec<_>>()
                .into_iter()
                .collect()
        };
        self.last_work = samplers.iter_mut().map(|sampler| std::mem::take(&mut sampler.work)).sum();
        self.last_steps =
            samplers.iter_mut().map(|sampler| std::mem::take(&mut sampler.most_steps)).max().unwrap_or(0);
        self.work += self.last_work;
        result
    }

    /// The failure in words. Call it straight after the evaluation that failed.
    pub(crate) fn explain(&self, failure: Failure) -> FitError {
        let experiments = self.problem.experiments();
        match failure {
            _ if failure.is_stop() => FitError::Stopped,
            Failure::Solve { error: SolveError { cause: Cause::Refused(reason), .. }, .. } => {
                FitError::BadInput(reason)
            }
            Failure::Solve { error, .. } if experiments.len() == 1 => FitError::Failed(error.to_string()),
            Failure::Solve { experiment, error } => {
                FitError::Failed(format!("in experiment {}, {error}", experiments[experiment].name))
            }
            Failure::NotFinite => FitError::Failed(
                match self.residuals().iter().position(|residual| !residual.powi(2).is_finite()) {
                    Some(row) => {
                        format!("the model has no finite value for {}", self.problem.describe_row(row))
                    }
                    None => "the model's derivatives by its parameters are not finite".into(),
                },
            ),
        }
    }
}
