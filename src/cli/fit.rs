//! `phasefit-cli fit`, which fits a model and can add profiles, a bootstrap, a posterior and a report.

use std::path::PathBuf;

use phasefit_base::jobs::Reporter;
use phasefit_base::number::{grouped, rounded, sentence};
use phasefit_figure::Table;
use phasefit_fit::{FitError, Progress};
use phasefit_project::{Derived, Estimates, Fit, FitNews, FitRequest, Project, Refits, Shared, file};
use phasefit_stats::{Findings, Sampling};
use phasefit_views::each;
use phasefit_views::findings::{estimates_table, posterior};

use super::console::Console;
use super::failure::Failure;
use super::fit_options::OptimizerOptions;
use super::input::ModelInput;
use super::solver_options::SolverOptions;
use super::values::count;
use super::{export, fit_each, fit_output};

#[derive(clap::Args)]
pub struct Arguments {
    /// Add intervals from the profile likelihood
    #[arg(long)]
    profile: bool,
    /// Add intervals from N bootstrap fits
    #[arg(long, value_name = "N", value_parser = count)]
    bootstrap: Option<usize>,
    /// Add the posterior, from N draws in four chains
    #[arg(long, value_name = "N", value_parser = count)]
    posterior: Option<usize>,
    /// Write the posterior's draws as CSV
    #[arg(long, value_name = "FILE", requires = "posterior", conflicts_with_all = ["each", "each_experiment"])]
    draws: Option<PathBuf>,
    /// Fit only this state's equation, against the other states' measurements
    #[arg(long, value_name = "STATE")]
    only: Option<String>,
    /// Fit each equation alone, then all together from those results
    #[arg(long, conflicts_with = "only")]
    one_at_a_time: bool,
    /// Make one local fit from a project's estimates
    #[arg(long, conflicts_with_all = ["one_at_a_time", "grid", "starts"])]
    refine: bool,
    /// Fit the series NAME to each of these columns in turn, or to every free column
    #[arg(long, value_name = "NAME[=COLUMN,…]", conflicts_with_all = ["one_at_a_time", "refine"])]
    each: Option<String>,
    /// Fit each experiment on its own
    #[arg(long, conflicts_with_all = ["each", "one_at_a_time", "refine"])]
    each_experiment: bool,
    /// Write the table of estimates as CSV
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// Write the project, with this fit in it
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Write the HTML report
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    input: ModelInput,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    optimizer: OptimizerOptions,
}

pub(super) fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    if arguments.save.as_deref().is_some_and(|path| !file::is_project(path)) {
        return Err(Failure::BadInput(format!("the name after --save must end in .{}", file::EXTENSION)));
    }
    let mut opened = arguments.input.open(console)?;
    arguments.optimizer.apply(&mut opened, console)?;
    let (mut project, model) = (opened.project, opened.model);
    arguments.solver.apply(&mut project.solver, console)?;
    if project.data.is_empty() {
        return Err(Failure::bad_input("there are no data to fit; name a data file after the model"));
    }
    if let Some(each) = fit_each::requested(arguments.each.as_deref(), arguments.each_experiment, &model)? {
        project.data.mapping.each = Some(each);
    }
    if project.data.mapping.each.is_some() && !(arguments.one_at_a_time || arguments.refine) {
        project.fit.only = arguments.only.clone().or(project.fit.only);
        return run_each(&arguments, project, console);
    }
    for state in model.states.iter().filter(|_| arguments.one_at_a_time) {
        project.fit.only = Some(state.name.clone());
        let alone = fit(&mut project, None, console)?;
        console.note(describe_alone(&state.name, &alone));
    }
    let continues = arguments.one_at_a_time || arguments.refine;
    if continues || arguments.only.is_some() {
        project.fit.only.clone_from(&arguments.only);
    }
    let from = continues.then(|| project.estimates.clone());
    let fit = fit(&mut project, from, console)?;

    // Files are written first, so a closed pipe cannot lose them. The result is printed even if they fail.
    let mut saved = arguments.save(&project);
    project.refits = arguments.refits(&fit, console)?;
    if project.refits.is_some() {
        saved = arguments.save(&project);
    }
    let findings = project.findings().unwrap_or(fit.findings());
    let written = arguments.write(&project, || estimates_table(findings));
    let draws = arguments.draws.as_ref().zip(posterior::draws_table(findings));
    let drawn = draws.map_or(Ok(()), |(path, table)| {
        arguments.input.write_output(path, phasefit_figure::export::csv(&table).as_bytes())
    });
    saved.and(written).and(drawn).and(fit_output::print(findings, console))
}

fn run_each(arguments: &Arguments, mut project: Project, console: &Console) -> Result<(), Failure> {
    let mut fits = fit_each::fit(&project, console)?;
    for member in &mut fits.members {
        if let Ok(fit) = &member.result {
            member.refits = arguments.refits(fit, console)?;
        }
    }
    project.accept_each(fits.clone());
    let written = arguments.save(&project).and(arguments.write(&project, || each::table(&fits)));
    written.and(fit_each::print(&fits, console))
}

impl Arguments {
    fn save(&self, project: &Project) -> Result<(), Failure> {
        self.save.as_ref().map_or(Ok(()), |path| file::save(project, path).map_err(Failure::bad_input))
    }

    /// Makes the profiles, the bootstrap and the posterior of a fit, if any was asked for.
    fn refits(&self, fit: &Shared<Fit>, console: &Console) -> Result<Option<Shared<Refits>>, Failure> {
        let profiles = self.profile.then(|| {
            refit(fit, ("Profiling", fit.analysis.estimates.len()), console, |findings, reporter| {
                findings.profile(reporter.cancel, &|_| reporter.send(Sampling::Drawn(1)))
            })
        });
        let bootstrap = self.bootstrap.map(|count| {
            let seed = fit.setup.options.seed;
            refit(fit, ("Bootstrapping", count), console, move |findings, reporter| {
                findings.resample(count, seed, reporter.cancel, &|new| {
                    reporter.send(Sampling::Drawn(new.attempts()))
                })
            })
        });
        let posterior = self.posterior.map(|count| {
            let seed = fit.setup.options.seed;
            refit(fit, ("Sampling", 0), console, move |findings, reporter| {
                findings.sample(count, seed, reporter.cancel, &|more| reporter.send(more))
            })
        });
        let refits = Refits {
            profiles: profiles.transpose()?.flatten(),
            bootstrap: bootstrap.transpose()?.flatten(),
            posterior: posterior.transpose()?.flatten(),
        };
        Ok((refits != Refits::default()).then(|| Shared::new(refits)))
    }

    /// Writes the report and the table, if either was asked for.
    fn write(&self, project: &Project, table: impl FnOnce() -> Table) -> Result<(), Failure> {
        let reported = self.report.as_ref().map_or(Ok(()), |path| {
            let derived = Derived::new(project);
            let sections = export::sections(project, &derived, project.findings());
            export::write_report(&self.input, path, (project, &derived), sections)
        });
        let tabled =
            |path: &PathBuf| self.input.write_output(path, phasefit_figure::export::csv(&table()).as_bytes());
        reported.and(self.table.as_ref().map_or(Ok(()), tabled))
    }
}

/// Fits the project as it stands, and makes that its result.
fn fit(project: &mut Project, from: Option<Estimates>, console: &Console) -> Result<Shared<Fit>, Failure> {
    let request = FitRequest { setup: project.fit_setup(), from };
    let (mut best, mut tried, mut criterion) = (String::new(), String::new(), "");
    let on_progress = |news| {
        match news {
            FitNews::Prepared(prepared) => {
                criterion = prepared.problem.criterion().name();
                console.data_notes(&prepared.notes);
            }
            FitNews::Progress(Progress::Improved(point)) => {
                best = format!("{criterion} {}", rounded(point.rss, 7))
            }
            FitNews::Progress(Progress::Searched { done, total }) => {
                let total = total.map(|total| format!(" of {}", grouped(total as u64))).unwrap_or_default();
                tried = format!(", {}{total} tried", grouped(done as u64));
            }
        }
        Some(format!("{best}{tried}"))
    };
    project.accept(console.run_job("Fitting", |reporter| request.run(reporter), on_progress)??);
    project.result.clone().ok_or_else(|| Failure::Failed("the fit gave no result".into()))
}

fn describe_alone(state: &str, fit: &Fit) -> String {
    let estimates = fit.problem.unknowns().iter().zip(&fit.outcome.estimates);
    let values: Vec<String> =
        estimates.map(|(unknown, &value)| format!("{} = {}", unknown.label, rounded(value, 6))).collect();
    format!(
        "The equation of {state} alone has {} {} at {}.",
        fit.problem.criterion().name(),
        rounded(fit.outcome.rss, 7),
        values.join(", ")
    )
}

/// Runs the further work of a profile, a bootstrap or a posterior, where `work` reports how many more of `total` are done.
/// If they fail, it warns and returns `None`, since the fit itself still stands.
fn refit<T: Send + 'static>(
    fit: &Shared<Fit>,
    (activity, total): (&str, usize),
    console: &Console,
    work: impl FnOnce(Findings, &Reporter<Sampling>) -> Result<T, FitError> + Send + 'static,
) -> Result<Option<T>, Failure> {
    let (fit, mut counts) = (fit.clone(), (0, total));
    let on_progress = |news: Sampling| {
        news.count(&mut counts);
        Some(format!("{} of {}", grouped(counts.0 as u64), grouped(counts.1 as u64)))
    };
    match console.run_job(activity, move |reporter| work(fit.findings(), reporter), on_progress)? {
        Err(FitError::Failed(cause)) => {
            console.warn("refits_failed", sentence(cause));
            Ok(None)
        }
        result => Ok(Some(result?)),
    }
}
