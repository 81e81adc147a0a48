//! One solve of the model, owning all that it needs so that it can go to a worker or key a cache.

use phasefit_base::{Cancel, Experiment};
use phasefit_fit::study::Subject;
use phasefit_solve as solve;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, FixedStep, Scenario, SolverSettings, Trace};

use super::Shared;

/// The inputs of one solve of the model, which are cheap to clone and compare.
/// Change its fields for other values, another span or another solver.
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    /// The compiled equations to solve.
    pub system: Shared<System>,
    /// A value for every parameter of the model, in the model's order.
    pub parameters: Vec<f64>,
    /// All the experiments in the data, or none without data.
    pub experiments: Shared<[Experiment]>,
    /// The index of the experiment that gives the inputs and the data's times. Without data it is 0.
    pub experiment: usize,
    /// The time at which the solve begins.
    pub start: f64,
    /// The time at which the solve ends.
    pub end: f64,
    /// The ODE solver and its tolerances or step.
    pub solver: SolverSettings,
}

impl Simulation {
    /// Calls `solve` with the simulation as a solver's [`Scenario`], and returns its result.
    /// The scenario has the data's times only if the solver steps from one of them to the next.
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
            doses: experiment.map_or(&[], |own| &own.doses),
            start: self.start,
            end: self.end,
            data_times: &data_times,
            measured: experiment.map_or(&[], |own| &own.series),
            ..Scenario::default()
        })
    }

    /// Calls `study` with the simulation as a study's [`Subject`], and returns its result.
    /// The data's times are always included, since a study may step along them.
    pub fn with_subject<R>(&self, study: impl FnOnce(Subject) -> R) -> R {
        let stepped =
            Self { solver: SolverSettings { step: FixedStep::Data, ..self.solver }, ..self.clone() };
        stepped
            .with_scenario(|scenario| study(Subject { system: &self.system, scenario, solver: self.solver }))
    }

    /// Solves the model and returns every series, ready to draw and checked by a second solve.
    pub fn trace(&self, cancel: &Cancel) -> Trace {
        let budget = Budget { cancel: cancel.clone(), ..Budget::default() };
        self.with_scenario(|scenario| solve::checked_trace(&self.system, &scenario, &self.solver, &budget))
    }
}
