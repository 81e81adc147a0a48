//! The fitted curves with their derivatives by the unknowns, from which bands are made.

use std::ops::ControlFlow;

use nalgebra::DMatrix;
use phasefit_base::Cancel;
use phasefit_model::Reading;
use phasefit_solve::eval::{Evaluator, Joiner};
use phasefit_solve::{Budget, Integrator, Observer, Scenario, Step};

use crate::intervals::readings_of;
use crate::problem::Problem;

/// The model's series at some times, with their gradients.
pub struct Prediction {
    /// The unknown behind each row of a gradient.
    pub unknowns: Vec<usize>,
    /// For each of the model's series, a value for each time that was reached.
    pub values: Vec<Vec<f64>>,
    /// For each series, a column for each time.
    pub gradients: Vec<DMatrix<f64>>,
    /// For each series, the formula of its `measure` line at each time. It is empty without one.
    pub spreads: Vec<Vec<f64>>,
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
        let (dynamics, block) =
            (&self.system().dynamics(&self.design.columns), &self.design.blocks[experiment]);
        let all: Vec<usize> = (0..self.model().output_count()).collect();
        let series = self.system().series(dynamics, &all, &[]).evaluator();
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
        let model = self.model();
        let windows = (0..model.series_count())
            .filter(|&series| readings_of(model, series).any(|own| own.1.spans_an_interval()));
        let mut wanted = times.to_vec();
        windows.for_each(|series| {
            wanted.extend(times.iter().filter_map(|&time| scenario.window_start(series, time)))
        });
        wanted.sort_by(f64::total_cmp);
        let mut recorder = Recorder { series, times: &wanted, rows: Vec::new() };
        let budget = Budget { cancel: cancel.clone(), ..Budget::default() };
        // A failure shows as the times that were not reached.
        let _ = integrator.run(&scenario, self.solver(), &budget, &mut recorder);
        let unknown = vec![f64::NAN; layout.length()];
        let row_at = |time: f64| recorder.rows.get(wanted.partition_point(|&other| other < time));
        let rows: Vec<&Vec<f64>> = times.iter().map_while(|&time| row_at(time)).collect();
        let read = |series: usize, reading: Option<&Reading>| {
            let mut gradient = DMatrix::zeros(layout.columns, rows.len());
            let mut joiner = reading.map(|reading| Joiner::new(self.system(), reading));
            let value = |(point, row): (usize, &&Vec<f64>)| {
                let out = &mut gradient.as_mut_slice()[point * layout.columns..][..layout.columns];
                let Some(joiner) = &mut joiner else {
                    out.copy_from_slice(&row[layout.row(series)]);
                    return row[series];
                };
                let earlier =
                    scenario.window_start(series, times[point]).and_then(row_at).unwrap_or(&unknown);
                let source = |is_earlier: bool| if is_earlier { earlier } else { *row };
                let value = joiner.value(|_, sample| source(sample.is_earlier)[sample.output]);
                joiner.chain(out, |_, sample| &source(sample.is_earlier)[layout.row(sample.output)]);
                value
            };
            (rows.iter().enumerate().map(value).collect::<Vec<f64>>(), gradient)
        };
        let spread = |series: usize| {
            let formula = model.measure_of(series).and_then(|measure| measure.formula());
            formula.map(|formula| read(series, Some(formula)).0).unwrap_or_default()
        };
        let (values, gradients) =
            (0..model.series_count()).map(|series| read(series, model.per_interval(series))).unzip();
        Prediction {
            unknowns: block.unknowns.clone(),
            values,
            gradients,
            spreads: (0..model.series_count()).map(spread).collect(),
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
