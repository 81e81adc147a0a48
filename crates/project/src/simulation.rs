//! One solve of the model, owning all that it needs so that it can go to a worker or key a cache.

use phasefit_base::{Cancel, Experiment};
use phasefit_fit::study::Subject;
use phasefit_solve as solve;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, FixedStep, Scenario, SolverSettings, Trace};

use super::Shared;

/// Cheap to clone and compare. Change its fields for other values, another span or another solver.
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    pub system: Shared<System>,
    pub parameters: Vec<f64>,
    pub experiments: Shared<[Experiment]>,
    /// The one that gives the inputs and the data's times, if there is one.
    pub experiment: usize,
    pub start: f64,
    pub end: f64,
    pub solver: SolverSettings,
}

impl Simulation {
    pub fn with_scenario<R>(&self, solve: impl FnOnce(Scenario) -> R) -> R {
        let experiment = self.experiments.get(self.experiment);
        let stepped = experiment.filter(|_| self.solver.step == FixedStep::Data).into_iter();
        let mut data_times: Vec<f64> =
            stepped.flat_map(|own| &own.series).flat_map(|series| &series.times).copied().collect();
        data_times.sort_by(f64::total_cmp);
        data_times.dedup();
        solve(Scenario {
            parameters: &self.parameters,
            inputs: experiment.map_or(&[], |own| &own.inputs),
            start: self.start,
            end: self.end,
            data_times: &data_times,
            ..Scenario::default()
        })
    }

    /// With the data's times at hand, whichever steps a study then takes.
    pub fn with_subject<R>(&self, study: impl FnOnce(Subject) -> R) -> R {
        let stepped =
            Self { solver: SolverSettings { step: FixedStep::Data, ..self.solver }, ..self.clone() };
        stepped
            .with_scenario(|scenario| study(Subject { system: &self.system, scenario, solver: self.solver }))
    }

    /// Every series, ready to draw.
    pub fn trace(&self, cancel: &Cancel) -> Trace {
        let budget = Budget { cancel: cancel.clone(), ..Budget::default() };
        self.with_scenario(|scenario| solve::trace(&self.system, &scenario, &self.solver, &budget))
    }
}
