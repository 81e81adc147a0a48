//! `phasefit-cli study`, which runs the studies of the window's Lab tab.

mod json;
mod options;

use std::path::PathBuf;

use json::ToJson;
use options::SweepOptions;
use phasefit_views::lab::{Accuracy, Comparison, Drift, Results};

use super::console::Console;
use super::failure::Failure;
use super::fit_options::OptimizerOptions;
use super::input::{LoadedProject, ModelInput, find_parameter};
use super::simulate::SpanOptions;
use super::values::{assignment, count, positive};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Compare solvers and steps: errors against a tight solve, evaluations and run times
    Solvers(SolverArguments),
    /// Follow the drift of a conserved quantity, or find the steps that keep it under a bound
    Drift(DriftArguments),
    /// Refit with several solvers and steps: the errors of the parameters, and the times
    Accuracy(AccuracyArguments),
}

#[derive(clap::Args)]
struct Common {
    /// Write an HTML report with the figures
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    input: ModelInput,
    #[command(flatten)]
    sweep: SweepOptions,
}

#[derive(clap::Args)]
pub struct SolverArguments {
    #[command(flatten)]
    span: SpanOptions,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
pub struct DriftArguments {
    /// What should stay constant: a formula, or the name of one [default: the invariant of Lotka-Volterra]
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Find, by factors of ten, the steps or the tolerance that keep the drift under this
    #[arg(long, value_name = "X", value_parser = positive, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["step", "steps", "rtol"])]
    bound: Option<f64>,
    /// Where that search gives up [default: 1e8]
    #[arg(long, value_name = "N", value_parser = count)]
    most_steps: Option<usize>,
    #[command(flatten)]
    span: SpanOptions,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
pub struct AccuracyArguments {
    /// A parameter's true value; the others' are their start values [default: a tight fit]
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, value_delimiter = ',')]
    truth: Vec<(String, f64)>,
    /// Take the start values as the true ones
    #[arg(long)]
    truth_is_start: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    optimizer: OptimizerOptions,
}

pub(super) fn run(command: Command, console: &Console) -> Result<(), Failure> {
    match command {
        Command::Solvers(SolverArguments { span, common }) => {
            let loaded = common.input.load(console)?;
            let sweep = common.sweep.or_saved(&loaded.project.lab.comparison.sweep);
            let study = Comparison { simulation: span.simulation(&loaded, None, console)?, sweep };
            common.perform(study, &loaded, console)
        }
        Command::Drift(arguments) => drift(arguments, console),
        Command::Accuracy(arguments) => accuracy(arguments, console),
    }
}

fn drift(arguments: DriftArguments, console: &Console) -> Result<(), Failure> {
    let DriftArguments { formula, bound, most_steps, span, common } = arguments;
    let loaded = common.input.load(console)?;
    let mut settings = loaded.project.lab.drift.clone();
    settings.sweep = common.sweep.or_saved(&settings.sweep);
    settings.searches = bound.is_some() || (settings.searches && !common.sweep.has_steps_or_tolerances());
    settings.bound = bound.unwrap_or(settings.bound);
    settings.most_steps = most_steps.map_or(settings.most_steps, |most| most as u64);
    let study = Drift {
        simulation: span.simulation(&loaded, None, console)?,
        model: loaded.project.model.clone(),
        plan: settings.plan(),
        formula: formula.unwrap_or(settings.formula),
    };
    common.perform(study, &loaded, console)
}

fn accuracy(arguments: AccuracyArguments, console: &Console) -> Result<(), Failure> {
    let AccuracyArguments { truth, truth_is_start, common, optimizer } = arguments;
    let mut opened = common.input.open(console)?;
    optimizer.apply(&mut opened, console)?;
    let loaded = opened.load(console)?;
    let mut settings = loaded.project.lab.accuracy.clone();
    if truth_is_start || !truth.is_empty() {
        let labelled = |(name, value): &(String, f64)| {
            Ok((loaded.model.parameters[find_parameter(&loaded.model, name)?].label(), *value))
        };
        settings.true_values = truth.iter().map(labelled).collect::<Result<_, Failure>>()?;
        settings.knows_truth = true;
    }
    let study = Accuracy {
        setup: loaded.project.fit_setup(),
        sweep: common.sweep.or_saved(&settings.sweep),
        truth: settings.truth(),
    };
    common.perform(study, &loaded, console)
}

impl Common {
    fn perform<S: ToJson>(&self, study: S, loaded: &LoadedProject, console: &Console) -> Result<(), Failure> {
        let mut results = Results::new(study.clone());
        let on_progress = |finding| {
            results.add(finding);
            (!results.runs.is_empty()).then(|| results.progress())
        };
        console.run_job(
            S::ACTIVITY,
            move |reporter| study.perform(reporter.cancel, &|finding| reporter.send(finding)),
            on_progress,
        )??;
        let found = results.basis.as_deref().zip(results.section(&loaded.derived, &loaded.project.lab));
        let (basis, section) = found.ok_or_else(|| Failure::Failed("the study gave no result".into()))?;
        let saved = self.report.as_ref().map_or(Ok(()), |path| {
            super::export::write_report(
                &self.input,
                path,
                (&loaded.project, &loaded.derived),
                vec![section.clone()],
            )
        });
        let printed = if console.is_json {
            console.json(&results.study.to_json(basis, &results.runs))
        } else {
            let paragraphs = console.line(section.paragraphs.join("\n"));
            paragraphs.and_then(|()| section.tables.iter().try_for_each(|table| console.table(table)))
        };
        saved.and(printed)
    }
}
