//! Solves every experiment of an objective, for the model's values at the measurements and their Jacobian.

use std::ops::Range;

use phasefit_solve::SolverSettings;
use rayon::prelude::*;

use super::normal::row_stride;
use super::objective::{Failure, Objective};
use super::sampler::{Request, Rows, Sampler};

/// Experiments are shared out among the cores when one evaluation takes this much work.
const WORK_WORTH_PARALLELISM: u64 = 150_000;
/// Finite differences lose half the digits of a solve, so a rough one is made this much finer for them.
const DIFFERENCE_TIGHTENING: f64 = 1e-3;

impl Objective<'_> {
    pub(super) fn solve(
        &mut self,
        estimates: &[f64],
        accuracy: f64,
        with_jacobian: bool,
    ) -> Result<(), Failure> {
        match self.solve_all(estimates, accuracy, with_jacobian) {
            Err(failure) if with_jacobian && failure.may_spare_the_states() => {
                self.solve_by_differences(estimates, accuracy)
            }
            solved => solved,
        }
    }

    /// Solves one experiment with its Jacobian. Later evaluations solve no other.
    pub(crate) fn solve_one(&mut self, experiment: usize, estimates: &[f64]) -> Result<(), Failure> {
        self.solved = experiment..experiment + 1;
        self.solve(estimates, 0.0, true)
    }

    /// The relative step of a forward difference of solves, which balances its own error against theirs.
    pub(crate) fn difference_step(&self) -> f64 {
        self.full_accuracy().sqrt().clamp(1e-6, 1e-2)
    }

    /// Fills the Jacobian by finite differences, one column of all experiments at a time.
    fn solve_by_differences(&mut self, estimates: &[f64], accuracy: f64) -> Result<(), Failure> {
        let design = &self.problem.design;
        let (stride, accuracy) = (row_stride(design.columns.len()), accuracy * DIFFERENCE_TIGHTENING);
        let share = accuracy.max(self.solver.relative_tolerance).sqrt();
        self.solve_all(estimates, accuracy, false)?;
        let (centre, spreads, steps) = (self.predicted.clone(), self.spreads.clone(), self.last_steps);
        for column in 0..design.columns.len() {
            let mut moved = estimates.to_vec();
            for unknown in design.blocks[self.solved.clone()].iter().map(|block| block.unknowns[column]) {
                let step = share * estimates[unknown].abs().max(1e-2 * self.sizes[unknown]);
                let has_room = estimates[unknown] + step <= design.unknowns[unknown].limits.upper;
                moved[unknown] = estimates[unknown] + if has_room { step } else { -step };
            }
            self.solve_all(&moved, accuracy, false)?;
            for block in &design.blocks[self.solved.clone()] {
                let step = moved[block.unknowns[column]] - estimates[block.unknowns[column]];
                for row in block.rows.clone() {
                    self.jacobian[row * stride + column] = (self.predicted[row] - centre[row]) / step;
                    if let Some(spread) = spreads.get(row) {
                        self.spread_jacobian[row * stride + column] = (self.spreads[row] - spread) / step;
                    }
                }
            }
        }
        (self.predicted, self.spreads, self.last_steps) = (centre, spreads, steps);
        Ok(())
    }

    fn solve_all(&mut self, estimates: &[f64], accuracy: f64, with_jacobian: bool) -> Result<(), Failure> {
        let problem = self.problem;
        let (blocks, first, count) = (&problem.design.blocks, self.solved.start, self.solved.len());
        let stride = if with_jacobian { row_stride(problem.design.columns.len()) } else { 0 };
        self.jacobian.resize(self.jacobian.len().max(stride * self.predicted.len()), 0.0);
        self.spread_jacobian.resize(self.spread_jacobian.len().max(stride * self.spreads.len()), 0.0);
        let is_parallel = self.may_run_in_parallel && count > 1 && self.last_work > WORK_WORTH_PARALLELISM;
        let shares = if is_parallel { rayon::current_num_threads().min(count) } else { 1 };
        let samplers = &mut self.samplers[usize::from(with_jacobian)];
        while samplers.len() < shares {
            samplers.push(Sampler::new(problem, with_jacobian));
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
        let solve_share = |(sampler, experiments, mut outputs): (&mut Sampler, Range<usize>, [Rows; 2])| {
            experiments.into_iter().try_for_each(|experiment| {
                let own =
                    outputs.each_mut().map(|rows| rows.split_off(blocks[experiment].rows.len(), stride));
                sampler
                    .solve(&request, experiment, &self.sizes, own)
                    .map_err(|error| Failure::Solve { experiment, error })
            })
        };
        let mut outputs = [
            Rows { values: &mut self.predicted, jacobian: &mut self.jacobian },
            Rows { values: &mut self.spreads, jacobian: &mut self.spread_jacobian },
        ];
        outputs.iter_mut().for_each(|rows| _ = rows.split_off(blocks[first].rows.start, stride));
        let mut parts = samplers.iter_mut().take(shares).enumerate().map(|(share, sampler)| {
            let experiments = first + share * count / shares..first + (share + 1) * count / shares;
            let count = blocks[experiments.end - 1].rows.end - blocks[experiments.start].rows.start;
            (sampler, experiments, outputs.each_mut().map(|rows| rows.split_off(count, stride)))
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
}
