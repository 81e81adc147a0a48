//! The error of a measurement at which a start is held, as it passes on to the other estimates.

use phasefit_base::Cancel;
use phasefit_fit::{JacobianBlock, Objective};

use super::linearised::Linearised;
use super::residuals::Residuals;

/// The measurement is moved by this share of its size: far above the solver's error, and small enough to be linear.
const STEP: f64 = 1e-4;

/// How the residuals of one experiment move when a held start errs by one standard deviation.
pub struct HeldStart {
    pub experiment: usize,
    /// An entry for each row of the experiment's Jacobian, in units of the residuals' standard deviation.
    pub moves: Vec<f64>,
}

/// Finds the effect of each start that is held at the data, by one more solve for each such state.
pub fn find(fit: &Linearised, blocks: &[JacobianBlock], residuals: &Residuals) -> Vec<HeldStart> {
    let (problem, mut found) = (fit.problem, Vec::new());
    for starts in problem.starts_from_data() {
        let mut objective = Objective::new(problem, &Cancel::default());
        let deviation = |row: usize| residuals.weights[row].abs().recip();
        let step = |row: usize| {
            STEP * problem.measured()[row].abs().max(fit.sigma * deviation(row)).max(f64::MIN_POSITIVE)
        };
        for rows in &starts {
            objective.measured_mut()[rows.clone()].iter_mut().for_each(|value| *value += step(rows.start));
        }
        let Ok(moved) = objective.linearize(&fit.outcome.estimates) else { continue };
        for (experiment, rows) in starts.iter().enumerate() {
            let scale = deviation(rows.start) / (rows.len() as f64).sqrt() / step(rows.start);
            let pairs = moved[experiment].residuals.iter().zip(&blocks[experiment].residuals);
            let moves: Vec<f64> = pairs.map(|(after, before)| scale * (after - before)).collect();
            found.extend(moves.iter().all(|own| own.is_finite()).then_some(HeldStart { experiment, moves }));
        }
    }
    found
}

impl HeldStart {
    /// How far that error moves each estimate.
    pub fn shift(&self, fit: &Linearised, blocks: &[JacobianBlock]) -> Vec<f64> {
        let (block, mut gradient) = (&blocks[self.experiment], vec![0.0; fit.left_out.len()]);
        for (column, &unknown) in block.matrix.column_iter().zip(&block.unknowns) {
            gradient[unknown] = column.iter().zip(&self.moves).map(|(entry, moved)| entry * moved).sum();
        }
        fit.covariance.times(&gradient)
    }
}
