//! The options that list a study's solvers, steps and tolerances.

use phasefit_fit::study::Sweep;
use phasefit_solve::{FixedStep, Method};

use crate::cli::solver_options::{method, step};
use crate::cli::values::{count, positive};

#[derive(clap::Args)]
#[command(next_help_heading = "Solvers")]
pub struct SweepOptions {
    /// The solvers to run
    #[arg(long, value_name = "NAME,…", value_parser = method(), value_delimiter = ',')]
    solver: Vec<Method>,
    /// Sizes of step for the fixed-step solvers, or `data`
    #[arg(long, value_name = "H,…", value_parser = step, value_delimiter = ',', allow_hyphen_values = true)]
    step: Vec<FixedStep>,
    /// Numbers of steps for the fixed-step solvers
    #[arg(long, value_name = "N,…", value_parser = count, value_delimiter = ',')]
    steps: Vec<usize>,
    /// Relative tolerances for the adaptive solvers
    #[arg(long, value_name = "X,…", value_parser = positive, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true)]
    rtol: Vec<f64>,
}

impl SweepOptions {
    /// Returns the sweep that the options describe. A list that is not given comes from the `saved` one.
    pub fn or_saved(&self, saved: &Sweep) -> Sweep {
        let counts = self.steps.iter().map(|&count| FixedStep::Count(count as u64));
        let steps: Vec<FixedStep> = self.step.iter().copied().chain(counts).collect();
        Sweep {
            methods: given_or(&self.solver, &saved.methods),
            steps: given_or(&steps, &saved.steps),
            tolerances: given_or(&self.rtol, &saved.tolerances),
        }
    }

    pub fn has_steps_or_tolerances(&self) -> bool {
        !(self.step.is_empty() && self.steps.is_empty() && self.rtol.is_empty())
    }
}

fn given_or<T: Clone>(given: &[T], saved: &[T]) -> Vec<T> {
    if given.is_empty() { saved } else { given }.to_vec()
}
