//! A simulation as a script for another program.

use phasefit_formats::script::{self, Language, Solved};
use phasefit_model::Model;
use phasefit_project::Simulation;
use phasefit_solve::Trace;

/// Returns a script in `language` that repeats `simulation` of `model`, whose solution is `curves`.
pub fn script(language: Language, model: &Model, simulation: &Simulation, curves: &Trace) -> String {
    simulation.with_scenario(|scenario| {
        let solved = Solved {
            parameters: scenario.parameters,
            inputs: scenario.inputs,
            start: scenario.start,
            end: scenario.end,
            series: &curves.series,
            is_stiff: curves.work.is_stiff,
        };
        script::write(language, model, &solved)
    })
}
