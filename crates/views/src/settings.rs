//! The settings of a solver and of a fit, as names with values in words.

use phasefit_base::number;
use phasefit_base::number::exact;
use phasefit_fit::{FitOptions, Starts};
use phasefit_solve::{FixedStep, Interpolation, SolverSettings};

pub(crate) fn steps(step: FixedStep) -> String {
    match step {
        FixedStep::Size(size) => format!("steps of {}", exact(size)),
        FixedStep::Count(count) => format!("{} equal steps", number::grouped(count)),
        FixedStep::Data => "one step from each sampling time to the next".into(),
    }
}

pub(crate) fn solver_settings(solver: &SolverSettings) -> Vec<(&'static str, String)> {
    let mut rows = vec![("Solver", solver.method.label().into())];
    if solver.method.is_adaptive() {
        rows.extend([
            ("Relative tolerance", exact(solver.relative_tolerance)),
            (
                "Absolute tolerance",
                solver.absolute_tolerance.map_or("follows each state's scale".into(), exact),
            ),
            ("Largest step", solver.largest_step.map_or("no limit".into(), exact)),
        ]);
    } else {
        let interpolation = match solver.interpolation {
            Interpolation::Hermite => "cubic Hermite",
            Interpolation::Linear => "linear",
            Interpolation::Pchip => "PCHIP",
        };
        rows.extend([("Steps", steps(solver.step)), ("Interpolation", interpolation.into())]);
    }
    rows
}

pub(crate) fn fit_settings(options: &FitOptions) -> Vec<(&'static str, String)> {
    let mut rows = vec![
        ("Tolerance on the parameters", exact(options.parameter_tolerance)),
        ("Tolerance on the RSS", exact(options.rss_tolerance)),
        ("Seed", options.seed.to_string()),
    ];
    if let Starts::Grid { points, points_by_label } = &options.starts {
        let own: String =
            points_by_label.iter().map(|(label, points)| format!(", {points} for {label}")).collect();
        rows.push(("Grid points on each axis", format!("{points}{own}")));
    }
    rows.extend(options.max_iterations.map(|most| ("Most iterations", most.to_string())));
    rows.extend(options.max_evaluations.map(|most| ("Most evaluations", most.to_string())));
    rows.extend(
        (options.effort > 1).then(|| ("Search effort", format!("{} times the usual", options.effort))),
    );
    rows
}
