//! `phasefit-cli fit`

use std::path::PathBuf;

use super::fit_options::OptimizerOptions;
use super::input::ModelInput;
use super::solver_options::SolverOptions;
use super::{Console, Failure, fit_output};
use crate::fit::Progress;
use crate::jobs::{FitNews, FitRequest};
use crate::number::{grouped, rounded};
use crate::project::{Estimates, Fit, Project, file};

#[derive(clap::Args)]
pub struct Arguments {
    /// Fit only this state's equation, against the other states' measurements
    #[arg(long, value_name = "STATE")]
    only: Option<String>,
    /// Fit each equation alone, then all together from those results
    #[arg(long, conflicts_with = "only")]
    one_at_a_time: bool,
    /// Make one local fit from a project's estimates
    #[arg(long, conflicts_with_all = ["one_at_a_time", "grid", "starts"])]
    refine: bool,
    /// Write the project, with this fit in it
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    #[command(flatten)]
    input: ModelInput,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    optimizer: OptimizerOptions,
}

pub(super) fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let mut opened = arguments.input.open(console)?;
    arguments.optimizer.apply(&mut opened)?;
    let (mut project, model) = (opened.project, opened.model);
    arguments.solver.apply(&mut project.solver, console)?;
    if project.data.is_empty() {
        return Err(Failure::bad_input("there are no data to fit; name a data file after the model"));
    }

    for state in model.states.iter().filter(|_| arguments.one_at_a_time) {
        project.fit.only = Some(state.name.clone());
        project.accept(fit(&project, None, console)?);
    }
    let continues = arguments.one_at_a_time || arguments.refine;
    if continues || arguments.only.is_some() {
        project.fit.only.clone_from(&arguments.only);
    }
    project.accept(fit(&project, continues.then(|| project.estimates.clone()), console)?);
    let fit = project.result.as_deref().ok_or_else(|| Failure::Failed("the fit gave no result".into()))?;

    // The files come first, so that a closed pipe does not lose them; and the result is printed even if they fail.
    let saved = arguments.save.map_or(Ok(()), |path| file::save(&project, &path).map_err(Failure::bad_input));
    let printed = fit_output::print(fit, console);
    saved.and(printed)
}

fn fit(project: &Project, from: Option<Estimates>, console: &Console) -> Result<Fit, Failure> {
    let request = FitRequest { setup: project.fit_setup(), from };
    let (mut best, mut tried) = (String::new(), String::new());
    let follow = |news| {
        match news {
            FitNews::Prepared(prepared) => console.data_notes(&prepared.notes),
            FitNews::Progress(Progress::Improved(point)) => best = format!("RSS {}", rounded(point.rss, 7)),
            FitNews::Progress(Progress::Searched { done, total }) => {
                let total = total.map(|total| format!(" of {}", grouped(total as u64))).unwrap_or_default();
                tried = format!(", {}{total} starts tried", grouped(done as u64));
            }
        }
        Some(format!("{best}{tried}"))
    };
    Ok(console.run_job("Fitting", |reporter| request.run(reporter), follow)??)
}
