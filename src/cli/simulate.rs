//! `phasefit-cli simulate`, which solves a model and prints samples of it, with noise if asked.

use phasefit_base::Cancel;
use phasefit_base::number::exact;
use phasefit_fit::ErrorModel;
use phasefit_fit::study::{Noise, Samples, Sampling};
use phasefit_project::Simulation;
use phasefit_solve::Cause;
use phasefit_views::write_samples;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::console::Console;
use super::failure::Failure;
use super::input::{LoadedProject, ModelInput};
use super::solver_options::SolverOptions;
use super::values::{ERROR_MODELS, choice, count, finite, unknown_name};

const DEFAULT_POINTS: usize = 101;

/// Which stretch of which experiment to solve.
#[derive(clap::Args)]
pub struct SpanOptions {
    /// The end time [default: the last time in the data, or the project's own]
    #[arg(long, value_name = "T", value_parser = finite, allow_hyphen_values = true)]
    pub to: Option<f64>,
    /// The experiment that gives inputs and estimates, when the data hold several [default: the first]
    #[arg(long, value_name = "NAME")]
    experiment: Option<String>,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The first time to print; also the start time, unless the model or data give one
    #[arg(long, value_name = "T", value_parser = finite, allow_hyphen_values = true)]
    from: Option<f64>,
    #[command(flatten)]
    span: SpanOptions,
    /// How many evenly spaced times, both ends included [default: 101]
    #[arg(long, value_name = "N", value_parser = count)]
    points: Option<usize>,
    /// The states and formulas to print [default: all]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    series: Vec<String>,
    /// Round the CSV's values to this many significant digits [default: all]
    #[arg(long, value_name = "N", value_parser = count)]
    digits: Option<usize>,
    /// Add noise with this standard deviation; 5% makes it proportional, and `model` takes it from the
    /// `measure` lines
    #[arg(long, value_name = "SD", value_parser = noise)]
    noise: Option<Noise>,
    /// The kind of noise for series without a `measure` line; but for `constant`, SD is a share of the value or of the series' size
    #[arg(long, value_name = "MODEL", value_parser = choice(ERROR_MODELS))]
    errors: Option<ErrorModel>,
    /// One seed gives one set of noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    input: ModelInput,
    #[command(flatten)]
    solver: SolverOptions,
}

fn noise(text: &str) -> Result<Noise, String> {
    Ok(match text.strip_suffix('%') {
        None if text == "model" => Noise { is_from_model: true, ..Noise::NONE },
        Some(percent) => {
            Noise { kind: ErrorModel::Proportional, level: finite(percent)? / 100.0, ..Noise::NONE }
        }
        None => Noise { kind: ErrorModel::Constant, level: finite(text)?, ..Noise::NONE },
    })
}

impl SpanOptions {
    /// Returns the index of the chosen experiment.
    pub(super) fn experiment(&self, loaded: &LoadedProject, console: &Console) -> Result<usize, Failure> {
        let experiments = &loaded.experiments[..];
        let names = || experiments.iter().map(|experiment| experiment.name.as_str());
        Ok(match &self.experiment {
            Some(name) => names()
                .position(|known| known == name)
                .ok_or_else(|| Failure::BadInput(unknown_name(name, "experiment", names())))?,
            None => {
                if let [first, _, ..] = experiments {
                    console.note(format!(
                        "This is experiment {}. For another, use --experiment NAME.",
                        first.name
                    ));
                }
                0
            }
        })
    }

    /// Sets up the simulation of the chosen experiment and span. `free_start` is the start time if neither
    /// the model nor the data give one.
    pub(super) fn simulation(
        &self,
        loaded: &LoadedProject,
        free_start: Option<f64>,
        console: &Console,
    ) -> Result<Simulation, Failure> {
        let (experiments, experiment) = (&loaded.experiments[..], self.experiment(loaded, console)?);
        if self.to.or(loaded.project.view.end_time).is_none() && experiments.is_empty() {
            return Err(Failure::bad_input("give the end time with --to T"));
        }
        let mut simulation = loaded.simulation_of(experiment, console)?;
        if loaded.model.start_time.is_none() && experiments.is_empty() {
            simulation.start = free_start.unwrap_or(simulation.start);
        }
        simulation.end = self.to.unwrap_or(simulation.end);
        if simulation.end <= simulation.start {
            let (start, end) = (exact(simulation.start), exact(simulation.end));
            return Err(Failure::BadInput(format!(
                "the end time, {end}, must be after the start time, {start}"
            )));
        }
        Ok(simulation)
    }
}

pub(super) fn run(mut arguments: Arguments, console: &Console) -> Result<(), Failure> {
    arguments.input.wanted.clone_from(&arguments.series);
    let mut loaded = arguments.input.load(console)?;
    arguments.solver.apply(&mut loaded.project.solver, console)?;
    let simulation = arguments.span.simulation(&loaded, arguments.from, console)?;
    let simulation = Simulation { solver: loaded.project.solver, ..simulation };
    let model = &loaded.model;
    let find = |name: &String| {
        let name = loaded.file.aliases.iter().find(|own| own.0 == *name).map_or(name, |own| &own.1);
        let found = model.series_names().position(|known| known == name);
        found.ok_or_else(|| Failure::BadInput(unknown_name(name, "state or formula", model.series_names())))
    };
    let series = match &arguments.series[..] {
        [] => (0..model.series_count()).collect(),
        names => names.iter().map(find).collect::<Result<_, _>>()?,
    };
    if arguments.noise.is_none() && arguments.errors.is_some_and(|errors| errors != ErrorModel::Poisson) {
        return Err(Failure::bad_input("give the size of that noise with --noise SD"));
    }
    let noise = arguments.noise.unwrap_or(Noise::NONE);
    let sampling = Sampling {
        from: arguments.from.or(loaded.file.range.map(|range| range.from.max(simulation.start))),
        points: arguments.points.or(loaded.file.range.map(|range| range.points)).unwrap_or(DEFAULT_POINTS),
        series,
        noise: Noise { kind: arguments.errors.unwrap_or(noise.kind), ..noise },
        seed: arguments.seed,
    };
    let label = sampling.noise.is_added().then(|| sampling.label(model));
    let take = move |cancel: &Cancel| simulation.with_subject(|subject| sampling.take(subject, cancel));
    let samples = console.run_job("Solving", move |reporter| take(reporter.cancel), |()| None)?;
    let mut samples = samples.map_err(Failure::BadInput)?;
    samples.series.iter_mut().zip(&arguments.series).for_each(|(own, asked)| own.0.clone_from(asked));
    samples.doubt.iter().for_each(|doubt| console.warn("solver_disagreement", &doubt.message));
    let printed = match &samples.failure {
        Some(error) if matches!(error.cause, Cause::Refused(_)) => Ok(()),
        _ if console.is_json => console.json(&Json(&samples)),
        _ => console.write(|out| write_samples(&samples, label.as_deref(), arguments.digits, out)),
    };
    samples.failure.map_or(printed, |error| Err(error.into()))
}

/// The JSON output, which is written straight from the samples since there may be millions.
struct Json<'a>(&'a Samples);
struct SeriesJson<'a>(&'a Samples);

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("status", if self.0.failure.is_some() { "failed" } else { "done" })?;
        if let Some(failure) = &self.0.failure {
            object.serialize_entry("error", &failure.to_string())?;
            object.serialize_entry("failed_at", &failure.time)?;
        }
        object.serialize_entry("time", &self.0.times)?;
        object.serialize_entry("series", &SeriesJson(self.0))?;
        object.end()
    }
}

impl Serialize for SeriesJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.series.iter().map(|(name, values)| (name, values)))
    }
}
