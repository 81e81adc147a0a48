//! A simulation as a script for another program.

use phasefit_formats::script::{self, Language, Points, Solved};
use phasefit_model::{Event, Model};
use phasefit_project::Simulation;
use phasefit_solve::{self as solve, Budget, SolverSettings};

/// Returns a script in each of `languages` that repeats `simulation` of `model`.
/// It solves the model first, which may be slow. An error says in lower case why there are none.
pub fn scripts<const N: usize>(
    languages: [Language; N],
    model: &Model,
    simulation: &Simulation,
) -> Result<[String; N], &'static str> {
    if !model.delays().is_empty() || model.dosing.is_some() {
        return Err("scripts are not offered for a model with a delay or with doses from a table");
    }
    let is_unusual = |event: &Event| event.options.need_a_queue() || event.options.fires_at_start;
    if !model.settlings.is_empty() || model.events.iter().any(is_unusual) {
        return Err(
            "scripts are not offered for a model with a steady state, or with options after a “when”",
        );
    }
    // A script solves accurately whichever solver is chosen here, so it is checked against an accurate solve.
    let usual = SolverSettings::default();
    let solver = SolverSettings {
        relative_tolerance: simulation.solver.relative_tolerance.min(usual.relative_tolerance),
        largest_step: simulation.solver.largest_step,
        ..usual
    };
    simulation.with_scenario(|scenario| {
        let (system, budget) = (&simulation.system, Budget::default());
        let curves = solve::checked_trace(system, &scenario, &solver, &budget);
        let probe_times = script::probe_times(scenario.start, scenario.end);
        let probes = solve::checked_sample(system, &scenario, &solver, &budget, &probe_times);
        let solved = Solved {
            parameters: scenario.parameters,
            inputs: scenario.inputs,
            start: scenario.start,
            end: scenario.end,
            curves: Points { times: &curves.times, series: &curves.series },
            probes: Points { times: &probes.times, series: &probes.series },
            steps: curves.work.steps,
            is_stiff: curves.work.is_stiff,
            is_complete: curves.failure.is_none(),
        };
        Ok(languages.map(|language| script::write(language, model, &solved)))
    })
}
