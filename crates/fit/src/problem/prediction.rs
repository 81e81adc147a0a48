//! The fitted curves with their derivatives by the unknowns, from which bands are made.

use std::ops::ControlFlow;

use nalgebra::DMatrix;
use phasefit_base::Cancel;
use phasefit_solve::eval::Evaluator;
use phasefit_solve::{Budget, Integrator, Observer, Scenario, Step};

use crate::problem::Problem;

/// The model's series at some times, with their gradients.
pub struct Prediction {
    /// The unknown behind each row of a gradient.
    pub unknowns: Vec<usize>,
    /// For each of the model's series, a value for each time that was reached.
    pub values: Vec<Vec<f64>>,
    /// For each series, a column for each time.
    pub gradients: Vec<DMatrix<f64>>,
}

impl Problem {
    /// Every series of one experiment at `times`, which ascend from its start and may go past its data.
    pub fn predict(
        &self,
        estimates: &[f64],
        experiment: usize,
        times: &[f64],
        cancel: &Cancel,
    ) -> Prediction {
        let (dynamics, block) = (&self.with_sensitivities.dynamics, &self.design.blocks[experiment]);
        let all: Vec<usize> = (0..self.model().series_count()).collect();
        let series = self.system().series(dynamics, &all).evaluator();
        let layout = series.layout();
        let mut integrator = Integrator::new(dynamics.clone());
        let scales = integrator.scales_mut();
        scales.states.clone_from(&block.state_sizes);
        scales.columns = block
            .unknowns
            .iter()
            .map(|&unknown| estimates[unknown].abs().max(1e-2 * self.typical_size(unknown)))
            .collect();

        let parameters = self.parameter_values(estimates, experiment);
        let scenario = self.scenario(&parameters, experiment);
        let scenario =
            Scenario { end: times.last().map_or(scenario.end, |last| last.max(scenario.end)), ..scenario };
        let mut recorder = Recorder { series, times, rows: Vec::new() };
        let budget = Budget { cancel: cancel.clone(), ..Budget::default() };
        // A failure shows as the times that were not reached.
        let _ = integrator.run(&scenario, self.solver(), &budget, &mut recorder);
        let rows = recorder.rows;
        let gradient = |series: &usize| {
            DMatrix::from_fn(layout.columns, rows.len(), |column, time| {
                rows[time][layout.row(*series).start + column]
            })
        };
        Prediction {
            unknowns: block.unknowns.clone(),
            values: all.iter().map(|&series| rows.iter().map(|row| row[series]).collect()).collect(),
            gradients: all.iter().map(gradient).collect(),
        }
    }
}

struct Recorder<'a> {
    series: Evaluator,
    times: &'a [f64],
    rows: Vec<Vec<f64>>,
}

impl Observer for Recorder<'_> {
    fn load(&mut self, constants: &[f64]) {
        self.series.load(constants);
    }

    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        while let Some(&time) = self.times.get(self.rows.len()).filter(|&&time| step.covers(time)) {
            let mut row = vec![0.0; self.series.layout().length()];
            step.read_series(time, &mut self.series, &mut row);
            self.rows.push(row);
        }
        ControlFlow::Continue(())
    }
}
