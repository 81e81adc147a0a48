//! The rates and their Jacobian in scaled coordinates, in which no unit matters.

use nalgebra::DMatrix;
use phasefit_solve::eval::Evaluator;

use crate::problem::Problem;

/// How a state becomes a coordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// The state over this size.
    Linear(f64),
    /// The logarithm. A population that falls to 1e-30 and recovers needs it.
    Logarithmic,
}

impl Scale {
    pub fn state(self, coordinate: f64) -> f64 {
        match self {
            Self::Linear(size) => size * coordinate,
            Self::Logarithmic => coordinate.exp(),
        }
    }

    pub fn coordinate(self, state: f64) -> f64 {
        match self {
            Self::Linear(size) => state / size,
            Self::Logarithmic => state.ln(),
        }
    }

    /// Returns the state's change for a unit of the coordinate, at this value of the state.
    pub fn slope(self, state: f64) -> f64 {
        if let Self::Linear(size) = self { size } else { state }
    }
}

/// Takes the coordinates of the states, and then the parameters as shares of their ranges.
pub struct Field {
    pub scales: Vec<Scale>,
    evaluator: Evaluator,
    arguments: Vec<f64>,
    outputs: Vec<f64>,
}

impl Field {
    pub fn new(problem: &Problem, scales: Vec<Scale>) -> Self {
        let (count, arguments) = (scales.len(), scales.len() + problem.sweeps.len());
        let evaluator = problem.evaluator(&problem.slopes);
        Self {
            scales,
            evaluator,
            arguments: vec![0.0; arguments],
            outputs: vec![0.0; count * (1 + arguments)],
        }
    }

    pub fn linear(problem: &Problem, sizes: &[f64]) -> Self {
        Self::new(problem, sizes.iter().map(|&size| Scale::Linear(size)).collect())
    }

    pub fn count(&self) -> usize {
        self.scales.len()
    }

    /// Returns the problem's arguments at a point.
    pub fn arguments(&self, at: &[f64]) -> Vec<f64> {
        let states = self.scales.iter().zip(at).map(|(scale, &coordinate)| scale.state(coordinate));
        states.chain(at[self.count()..].iter().copied()).collect()
    }

    /// Returns the point that has these arguments.
    pub fn point(&self, arguments: &[f64]) -> Vec<f64> {
        let coordinates = self.scales.iter().zip(arguments).map(|(scale, &state)| scale.coordinate(state));
        coordinates.chain(arguments[self.count()..].iter().copied()).collect()
    }

    /// Returns the rates, and their slopes by all the arguments row by row. Some may not be finite.
    pub fn evaluate(&mut self, at: &[f64]) -> (&[f64], &[f64]) {
        let Self { scales, evaluator, arguments, outputs } = self;
        arguments.copy_from_slice(at);
        arguments.iter_mut().zip(&*scales).for_each(|(value, scale)| *value = scale.state(*value));
        evaluator.run(0.0, arguments, outputs);
        let (rates, slopes) = outputs.split_at_mut(scales.len());
        for (state, (rate, row)) in rates.iter_mut().zip(slopes.chunks_exact_mut(at.len())).enumerate() {
            let reciprocal = scales[state].slope(arguments[state]).recip();
            *rate *= reciprocal;
            for ((slope, scale), &value) in row.iter_mut().zip(&*scales).zip(&*arguments) {
                *slope *= scale.slope(value);
            }
            row.iter_mut().for_each(|slope| *slope *= reciprocal);
            if scales[state] == Scale::Logarithmic {
                row[state] -= *rate;
            }
        }
        (rates, slopes)
    }

    /// Returns the slopes of the rates by the states.
    pub fn jacobian(&mut self, at: &[f64]) -> DMatrix<f64> {
        let count = self.count();
        let (_, slopes) = self.evaluate(at);
        DMatrix::from_fn(count, count, |row, column| slopes[row * at.len() + column])
    }
}
