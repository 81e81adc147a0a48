//! `phasefit-cli suggest`, which ranks equations for data, or changes to a model.

use std::path::PathBuf;

use phasefit_base::jobs::Reporter;
use phasefit_base::number::{counted, rounded};
use phasefit_data::Names;
use phasefit_project::file;
use phasefit_project::suggesting::{Inquiry, measured_series};
use phasefit_suggest::{Answer, Candidate, Family, Probe, suggest};
use serde_json::{Value, json};

use super::console::Console;
use super::data_options::DataOptions;
use super::failure::Failure;
use super::input::ModelInput;
use super::values::choice;

const FAMILIES: [(&str, Family); Family::ALL.len()] = [
    ("products", Family::Products),
    ("cubes", Family::Cubes),
    ("roots", Family::Roots),
    ("saturating", Family::Saturating),
    ("hill", Family::Hill),
    ("logarithms", Family::Logarithms),
    ("exponentials", Family::Exponentials),
    ("sines", Family::Sines),
    ("flows", Family::Flows),
];

#[derive(clap::Args)]
pub struct Arguments {
    /// Data files
    #[arg(value_name = "DATA", required_unless_present = "model")]
    data_files: Vec<PathBuf>,
    /// Suggest changes to this model file or project
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Rule out these families of terms
    #[arg(long, value_name = "FAMILY,…", value_delimiter = ',', value_parser = choice(FAMILIES))]
    without: Vec<Family>,
    /// One seed gives one result
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    data_options: DataOptions,
}

pub(super) fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { data_files, model, without, seed, data_options } = arguments;
    let mut inquiry = match model {
        Some(path) => of_model(&ModelInput::new(path, data_files, data_options), console)?,
        None => afresh(&data_files, &data_options)?,
    };
    console.data_notes(&inquiry.arranged.notes);
    (inquiry.request.without, inquiry.request.seed) = (without, seed);
    let names = inquiry.request.names.clone();
    let search = move |reporter: &Reporter<Answer>| {
        suggest(&inquiry.request, reporter.cancel, &|own| reporter.send(own))
    };
    let progress = |own: Answer| Some(format!("{} tried", counted(own.tried, "model")));
    let answer = console.run_job("Searching", search, progress)?.map_err(Failure::BadInput)?;
    answer.caveats.iter().for_each(|caveat| console.warn(caveat.kind, &caveat.message));
    if console.is_json {
        return console.json(&to_json(&answer, &names, console.seconds()));
    }
    for (rank, candidate) in answer.candidates.iter().enumerate() {
        let gap = if rank > 0 { "\n" } else { "" };
        let (title, terms) = (candidate.title(), counted(candidate.terms, "parameter"));
        let standing = format!("{terms}, RSS {}, {}", rounded(candidate.rss, 5), candidate.standing());
        let heading = title.map_or(standing.clone(), |title| format!("{title}: {standing}"));
        console.line(format_args!("{gap}# {}. {heading}\n{}", rank + 1, candidate.model.trim_end()))?;
    }
    Ok(())
}

fn of_model(input: &ModelInput, console: &Console) -> Result<Inquiry, Failure> {
    let opened = input.open(console)?;
    if opened.project.data.is_empty() {
        return Err(Failure::BadInput("there are no data to search; name a data file".into()));
    }
    Inquiry::of_model(&opened.project.data, &opened.project.model, &opened.model).map_err(Failure::bad_input)
}

fn afresh(paths: &[PathBuf], options: &DataOptions) -> Result<Inquiry, Failure> {
    if let Some(path) = paths.iter().find(|path| {
        file::is_project(path) || path.extension().is_some_and(|own| own == "model" || own == "ode")
    }) {
        return Err(Failure::BadInput(format!("{} holds a model; name it after --model", path.display())));
    }
    let mut data = options.read(paths)?;
    options.apply_unchecked(&mut data.mapping);
    let mut series = measured_series(&data);
    let paired = data
        .mapping
        .columns
        .iter()
        .filter(|own| !own.1.is_empty() && series.iter().all(|known| known.0 != *own.0));
    // A column that does not exist stays paired, so that the arrangement says which one it is.
    series.extend(paired.map(|(name, columns)| (name.clone(), columns.clone())).collect::<Vec<_>>());
    let names: Vec<String> = series.iter().map(|own| own.0.clone()).collect();
    options.apply(&mut data.mapping, &Names { states: names.len(), series: names, ..Names::default() })?;
    let has_choice = options.mapped_names().any(|own| own.1);
    let said = |name: &str| options.mapped_names().find(|own| own.0 == name).map(|own| own.1);
    series.retain(|own| said(&own.0).unwrap_or(!has_choice));
    if series.is_empty() {
        return Err(Failure::BadInput(
            "the data have no column of measurements; choose one with --map NAME=COLUMN".into(),
        ));
    }
    Inquiry::afresh(&data, &series).map_err(Failure::bad_input)
}

fn to_json(answer: &Answer, names: &[String], seconds: f64) -> Value {
    let candidate = |own: &Candidate| {
        json!({
            "model": own.model,
            "rss": own.rss,
            "terms": own.terms,
            "behind": own.behind,
            "name": own.name,
            "changes": own.changes,
        })
    };
    let parting = answer.parting.as_ref().map(|own| {
        let start = match own.probe {
            Probe::Longer => json!({}),
            Probe::Start(target, value) => json!({ &names[target]: value }),
        };
        json!({ "series": names[own.series], "time": own.time, "start": start })
    });
    json!({
        "status": "done",
        "candidates": answer.candidates.iter().map(candidate).collect::<Vec<_>>(),
        "measure_next": parting,
        "tried": answer.tried,
        "seconds": seconds,
    })
}
