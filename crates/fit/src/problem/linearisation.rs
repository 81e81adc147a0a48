//! The linear model of an objective around a point: its normal equations for a step, or its Jacobian for statistics.

use std::ops::Range;

use nalgebra::DMatrix;

use super::normal::{NormalEquations, row_stride};
use super::objective::{Failure, Objective};
use crate::design::Block;
use crate::likelihood::{Purpose, Row};
use crate::outcome::FitError;

/// The Jacobian of one experiment, weighted as its residuals are: −∂residual/∂unknown.
///
/// It has a row for each measurement. Under a likelihood a second row for each follows those, for the size of its
/// noise, and the residuals have a variance of 1. Priors add further rows, padded to a multiple of the measurements.
#[derive(Clone)]
pub struct JacobianBlock {
    /// The experiment's measurements among all.
    pub rows: Range<usize>,
    /// The unknown behind each column. Those of this experiment alone come first.
    pub unknowns: Vec<usize>,
    /// A column for each unknown.
    pub matrix: DMatrix<f64>,
    /// The residual of each row of the matrix.
    pub residuals: Vec<f64>,
    /// Under a likelihood, a column for each fitted noise value, group by group.
    pub noise: DMatrix<f64>,
}

impl Objective<'_> {
    /// The weighted Jacobian at the solver's full accuracy.
    pub fn linearize(&mut self, estimates: &[f64]) -> Result<Vec<JacobianBlock>, FitError> {
        self.evaluate(estimates, 0.0, true).map_err(|failure| self.explain(failure))?;
        Ok(self.jacobian_blocks())
    }

    /// The same for the point last linearised, with its noise as it is now.
    pub fn jacobian_blocks(&mut self) -> Vec<JacobianBlock> {
        let design = &self.problem.design;
        if self.is_scoring() {
            self.write_rows(Purpose::Information);
            return design.blocks.iter().map(|block| self.with_priors(self.scoring_block(block))).collect();
        }
        let stride = row_stride(design.columns.len());
        let block = |block: &Block| {
            let entry = |row, column| {
                self.weights()[block.rows.start + row]
                    * self.jacobian[(block.rows.start + row) * stride + column]
            };
            JacobianBlock {
                rows: block.rows.clone(),
                unknowns: block.unknowns.clone(),
                matrix: DMatrix::from_fn(block.rows.len(), design.columns.len(), entry),
                residuals: self.residuals()[block.rows.clone()].to_vec(),
                noise: DMatrix::zeros(block.rows.len(), 0),
            }
        };
        design.blocks.iter().map(block).collect()
    }

    /// Adds a row for each prior of the block's own unknowns. The first block also takes those that all share.
    fn with_priors(&self, mut block: JacobianBlock) -> JacobianBlock {
        let (problem, is_first) = (self.problem, block.rows.start == 0);
        let owned =
            &block.unknowns[..if is_first { block.unknowns.len() } else { problem.design.own_columns }];
        let of_unknowns = owned.iter().enumerate().filter_map(|(column, unknown)| {
            Some((
                false,
                column,
                self.penalties[self.penalties.binary_search_by_key(unknown, |own| own.0).ok()?].1[1],
            ))
        });
        let of_noise =
            problem.noise_places().enumerate().filter(|_| is_first).filter_map(|(column, (group, place))| {
                Some((
                    true,
                    column,
                    problem.noise_groups()[group].priors[place]?
                        .penalty(self.noise.values[group][place], false),
                ))
            });
        let penalties: Vec<_> = of_unknowns.chain(of_noise).filter(|own| own.2.curvature > 0.0).collect();
        let first = block.residuals.len();
        let count = first + penalties.len().next_multiple_of(block.rows.len());
        block.residuals.resize(count, 0.0);
        block.matrix.resize_vertically_mut(count, 0.0);
        block.noise.resize_vertically_mut(count, 0.0);
        for (row, (is_noise, column, penalty)) in (first..).zip(penalties) {
            let weight = penalty.curvature.sqrt();
            (if is_noise { &mut block.noise } else { &mut block.matrix })[(row, column)] = weight;
            block.residuals[row] = penalty.slope / weight;
        }
        block
    }

    fn scoring_block(&self, block: &Block) -> JacobianBlock {
        let (design, count) = (&self.problem.design, block.rows.len());
        let locate = |index: usize| {
            (block.rows.start + index % count, &self.rows[block.rows.start + index % count][index / count])
        };
        let groups = self.problem.noise_groups();
        let values: Vec<_> = groups
            .iter()
            .flat_map(|group| group.fitted_values().map(move |(place, _)| (group, place)))
            .collect();
        let of_noise = |index: usize, column: usize| {
            let ((row, own), (group, place)) = (locate(index), values[column]);
            let output = design.residual_blocks
                [design.residual_blocks.partition_point(|other| other.rows.end <= row)]
            .output;
            if group.series.contains(&design.observed[output]) { own.slopes.by_values[place] } else { 0.0 }
        };
        JacobianBlock {
            rows: block.rows.clone(),
            unknowns: block.unknowns.clone(),
            matrix: DMatrix::from_fn(2 * count, design.columns.len(), |index, column| {
                let (row, own) = locate(index);
                self.entry(row, own, column)
            }),
            residuals: (0..2 * count).map(|index| locate(index).1.residual).collect(),
            noise: DMatrix::from_fn(2 * count, values.len(), of_noise),
        }
    }

    /// The negated slope of a row of measurement `row` by the unknown in `column`.
    #[inline]
    pub(super) fn entry(&self, row: usize, Row { slopes, .. }: &Row, column: usize) -> f64 {
        let stride = row_stride(self.problem.design.columns.len());
        let term = |slope: f64, jacobian: &[f64], row: usize| {
            if slope == 0.0 { 0.0 } else { slope * jacobian[row * stride + column] }
        };
        term(slopes.by_model, &self.jacobian, row)
            + term(slopes.by_previous, &self.jacobian, row.saturating_sub(1))
            + term(slopes.by_spread, &self.spread_jacobian, row)
    }

    /// Fills `normal` from the last evaluation, which must have had a Jacobian.
    pub(crate) fn fill(&mut self, normal: &mut NormalEquations) -> Result<(), Failure> {
        let columns = self.problem.design.columns.len();
        self.work += 1500 + (self.predicted.len() * (8 + columns * columns / 8)) as u64;
        normal.clear();
        if self.is_scoring() {
            self.add_scoring_rows(normal);
            for &(unknown, [own, _]) in &self.penalties {
                normal.add_penalty(unknown, self.cost_slope * own.slope, self.cost_slope * own.curvature);
            }
        } else {
            normal.add(&self.jacobian, &self.residuals.weights, &self.residuals.values);
        }
        normal.finish().then_some(()).ok_or(Failure::NotFinite)
    }

    fn add_scoring_rows(&mut self, normal: &mut NormalEquations) {
        let columns = self.problem.design.columns.len();
        let (stride, factor, mut jacobian) =
            (row_stride(columns), self.cost_slope.sqrt(), std::mem::take(&mut self.scratch));
        jacobian.resize(stride * self.rows.len(), 0.0);
        let weights = vec![factor; self.rows.len()];
        for side in 0..2 {
            if self
                .rows
                .iter()
                .all(|rows| rows[side].slopes.by_model == 0.0 && rows[side].slopes.by_spread == 0.0)
            {
                continue;
            }
            for ((row, rows), out) in self.rows.iter().enumerate().zip(jacobian.chunks_exact_mut(stride)) {
                (0..columns).for_each(|column| out[column] = self.entry(row, &rows[side], column));
            }
            let residuals: Vec<f64> = self.rows.iter().map(|rows| factor * rows[side].residual).collect();
            normal.add(&jacobian, &weights, &residuals);
        }
        self.scratch = jacobian;
    }
}
