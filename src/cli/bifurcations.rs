//! `phasefit-cli bifurcations`, which finds how the model's behaviour changes with one parameter or two.

use std::path::{Path, PathBuf};

use phasefit_base::Cancel;
use phasefit_bifurcation::{
    Bifurcation, Branch, Chart, Diagram, JunctionKind, Kind, OrbitDiagram, Sample, Stability, Sweep,
};
use phasefit_figure::export::{self, Format, Page};
use phasefit_figure::{Cell, Column, Table};
use phasefit_model::Model;
use phasefit_project::portrait::{BifurcationSettings, DiagramKind};
use phasefit_views::bifurcations::{BifurcationPlot, BifurcationRequest, Choices, Found, Outcome};
use phasefit_views::portrait::PortraitContext;
use serde_json::{Map, Value, json};

use super::console::Console;
use super::equilibria::{check_ranges, initial_values, require_values};
use super::failure::Failure;
use super::input::{LoadedProject, ModelInput};
use super::values::{finite, named_range, unknown_name};

/// The lists under `points`, which are all there even when empty.
const LISTS: [&str; 9] = [
    "fold",
    "branch",
    "hopf",
    "border",
    "cycle_fold",
    "cycle_branch",
    "period_doubling",
    "torus",
    "homoclinic",
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The parameter that varies
    #[arg(long, value_name = "NAME")]
    parameter: String,
    /// Its lowest value
    #[arg(long, value_name = "A", value_parser = finite, allow_hyphen_values = true)]
    from: f64,
    /// Its highest value
    #[arg(long, value_name = "B", value_parser = finite, allow_hyphen_values = true)]
    to: f64,
    /// Where to look, edges included [default: well beyond what simulations reach]
    #[arg(long = "range", value_name = "STATE=LOW:HIGH", value_parser = named_range)]
    ranges: Vec<(String, [f64; 2])>,
    /// Also list the cycles at this value of the parameter
    #[arg(long, value_name = "V", value_parser = finite, allow_hyphen_values = true)]
    at: Option<f64>,
    /// Also follow the folds and Hopf points as this parameter varies
    #[arg(long, value_name = "NAME", requires_all = ["second_from", "second_to"])]
    second: Option<String>,
    /// The second parameter's lowest value
    #[arg(long, value_name = "C", value_parser = finite, allow_hyphen_values = true, requires = "second")]
    second_from: Option<f64>,
    /// Its highest value
    #[arg(long, value_name = "D", value_parser = finite, allow_hyphen_values = true, requires = "second")]
    second_to: Option<f64>,
    /// Give the late peaks of long simulations instead, which also shows chaos
    #[arg(long, conflicts_with_all = ["second", "at", "ranges"])]
    orbit_diagram: bool,
    /// Write the diagram as a figure (.svg, .pdf, .png), its numbers (.csv) or a report (.html)
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The state that the figure shows [default: the first]
    #[arg(long, value_name = "NAME", requires = "output")]
    state: Option<String>,
    #[command(flatten)]
    input: ModelInput,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let loaded = arguments.input.load(console)?;
    let context = PortraitContext::new(&loaded.project.portrait, &loaded.derived, 0).ok_or_else(|| {
        Failure::bad_input("the model has no differential equations, so it has no bifurcations")
    })?;
    let (model, choices) = (&loaded.model, arguments.choices(&loaded.model)?);
    let varied: Vec<usize> = choices.sweeps.iter().map(|sweep| sweep.parameter).collect();
    require_values(&loaded, &model.rates(), &varied)?;
    if !choices.kinds(&context).contains(&choices.kind) {
        let reason = match context.has_memory {
            true => "branches are not offered for a model with a delay",
            false => "the rates change with time, so there are no fixed equilibria",
        };
        return Err(Failure::BadInput(format!("{reason}; --orbit-diagram works by simulation")));
    }
    check_ranges(model, &arguments.ranges)?;
    let region = arguments.ranges.iter().map(|(name, range)| (name.clone(), range.map(Some))).collect();
    let settings = BifurcationSettings { region, ..BifurcationSettings::default() };
    let kinds = [Some(choices.kind), arguments.second.as_ref().map(|_| DiagramKind::TwoParameters)];
    let mut found = Vec::new();
    for kind in kinds.into_iter().flatten() {
        let mut request = BifurcationRequest::new(&settings, &Choices { kind, ..choices.clone() }, &context);
        request.at = arguments.at;
        let solved =
            console.run_job("Following branches", move |_| request.solve(&Cancel::default()), |()| None)?;
        found.push(solved.map_err(Failure::BadInput)?);
    }
    if let Outcome::Branches(diagram) = &found[0].outcome {
        let in_totals =
            diagram.totals.iter().flat_map(|total| total.weights.iter().zip(initial_values(model)));
        let in_totals: Vec<_> =
            in_totals.filter(|(weight, _)| **weight != 0.0).map(|(_, initial)| initial).collect();
        require_values(&loaded, &in_totals, &varied)?;
    }
    let findings = loaded.project.findings().filter(|_| loaded.derived.current_fit().is_some());
    let plot = |found| BifurcationPlot {
        found,
        state: choices.state,
        context: &context,
        derived: &loaded.derived,
        findings,
    };
    let plots: Vec<BifurcationPlot> = found.iter().map(plot).collect();
    if let Some(path) = &arguments.output {
        arguments.input.write_output(path, &file(path, &plots, &arguments.input, &loaded)?)?;
    }
    found.iter().flat_map(Found::warnings).for_each(|warning| console.warn("search_incomplete", warning));
    found.iter().flat_map(Found::remarks).for_each(|remark| console.note(remark));
    if console.is_json {
        let parts = found.iter().flat_map(|found| as_json(model, found));
        return console
            .json(&[("status".into(), json!("done"))].into_iter().chain(parts).collect::<Map<_, _>>());
    }
    plots.iter().try_for_each(|plot| print(plot, arguments.output.is_some(), console))
}

impl Arguments {
    fn choices(&self, model: &Model) -> Result<Choices, Failure> {
        let labels: Vec<String> = model.parameters.iter().map(|parameter| parameter.label()).collect();
        let sweep = |name: &str, range| match labels
            .iter()
            .position(|label| *label == name.replace("(0)", "(start)"))
        {
            Some(parameter) => Ok(Sweep { parameter, range }),
            None => {
                Err(Failure::BadInput(unknown_name(name, "parameter", labels.iter().map(String::as_str))))
            }
        };
        let mut sweeps = vec![sweep(&self.parameter, [self.from, self.to])?];
        if let (Some(name), Some(from), Some(to)) = (&self.second, self.second_from, self.second_to) {
            sweeps.push(sweep(name, [from, to])?);
        }
        if sweeps.get(1).is_some_and(|second| second.parameter == sweeps[0].parameter) {
            return Err(Failure::bad_input("--second must name another parameter than --parameter"));
        }
        if self.at.is_some_and(|at| self.from < self.to && !(self.from..=self.to).contains(&at)) {
            return Err(Failure::bad_input("--at must lie between --from and --to"));
        }
        let names = || model.states.iter().map(|state| state.name.as_str());
        let state = self.state.as_ref().map_or(Ok(0), |name| {
            names()
                .position(|own| own == name)
                .ok_or_else(|| Failure::BadInput(unknown_name(name, "state", names())))
        })?;
        Ok(Choices {
            kind: if self.orbit_diagram { DiagramKind::Orbits } else { DiagramKind::Branches },
            sweeps,
            state,
        })
    }
}

/// Returns the contents of `path`. A figure is that of the last of `plots`.
fn file(
    path: &Path,
    plots: &[BifurcationPlot],
    input: &ModelInput,
    loaded: &LoadedProject,
) -> Result<Vec<u8>, Failure> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let format = Format::with_extension(&extension);
    let figure = loaded.project.styles.applied_to(plots[plots.len() - 1].figure());
    match (extension.as_str(), format) {
        ("html", _) => {
            let sections = plots.iter().map(BifurcationPlot::section).collect();
            Ok(super::export::report(input, (&loaded.project, &loaded.derived), sections))
        }
        ("csv", _) => Ok(export::csv(&figure.to_table()).into_bytes()),
        (_, Some(format)) => {
            export::render(&figure, Page::suiting(&figure), format).map_err(Failure::bad_input)
        }
        _ => Err(Failure::bad_input("the output's name must end in .svg, .pdf, .png, .csv or .html")),
    }
}

fn print(plot: &BifurcationPlot, is_saved: bool, console: &Console) -> Result<(), Failure> {
    if matches!(plot.found.outcome, Outcome::Orbits(_)) {
        let numbers = || export::csv(&plot.figure().to_table());
        return if is_saved { Ok(()) } else { console.write(|out| out.write_all(numbers().as_bytes())) };
    }
    let table = plot.table(7);
    if !table.rows.is_empty() {
        console.table(&table)?;
        console.line("")?;
    }
    plot.sentences().iter().try_for_each(|sentence| console.line(sentence))?;
    match &plot.found.outcome {
        Outcome::Branches(diagram) if diagram.request.at.is_some() && diagram.cycles_at.is_empty() => {
            console.line("No cycle was found at the value given with --at.")
        }
        Outcome::Branches(diagram) if diagram.request.at.is_some() => console.table(&cycle_table(diagram)),
        _ => Ok(()),
    }
}

fn cycle_table(diagram: &Diagram) -> Table {
    let ends = diagram
        .request
        .model
        .states
        .iter()
        .flat_map(|state| ["min", "max"].map(|end| format!("{end} {}", state.name)));
    let mut table = Table::new(
        "Cycles",
        ["Stability".to_owned(), "Period".into()].into_iter().chain(ends).map(Column::new),
    );
    for cycle in &diagram.cycles_at {
        let values = cycle
            .period
            .iter()
            .chain(cycle.extent.iter().flatten())
            .map(|&value| Cell::number(value).digits(6));
        table.push([Cell::text(cycle.stability.key())].into_iter().chain(values));
    }
    table
}

fn as_json(model: &Model, found: &Found) -> Map<String, Value> {
    let object = match &found.outcome {
        Outcome::Branches(diagram) => diagram_json(diagram),
        Outcome::Chart(chart) => chart_json(chart),
        Outcome::Orbits(orbits) => orbits_json(model, orbits),
    };
    if let Value::Object(entries) = object { entries } else { Map::new() }
}

fn by_state<T: Into<Value>>(model: &Model, values: impl IntoIterator<Item = T>) -> Value {
    Value::Object(
        model.states.iter().zip(values).map(|(state, value)| (state.name.clone(), value.into())).collect(),
    )
}

fn sample_json(model: &Model, sample: &Sample) -> Value {
    let mut own =
        json!({ "parameter": sample.parameter, "state": by_state(model, sample.state.iter().copied()) });
    if let Some(period) = sample.period {
        own["period"] = period.into();
    }
    if sample.extent.iter().any(|[low, high]| low != high) {
        for (end, key) in ["min", "max"].into_iter().enumerate() {
            own[key] = by_state(model, sample.extent.iter().map(|extent| extent[end]));
        }
    }
    own
}

fn diagram_json(diagram: &Diagram) -> Value {
    let model = &diagram.request.model;
    let point = |point: &Bifurcation| {
        let mut own = sample_json(model, &point.sample);
        if let Kind::Hopf(criticality) = point.kind {
            own["criticality"] = criticality.key().into();
        }
        own["description"] = diagram.describe(point).into();
        own
    };
    let with_stability = |sample: &Sample| {
        let mut own = sample_json(model, sample);
        own["stable"] = if sample.stability == Stability::Neutral {
            Value::Null
        } else {
            (sample.stability == Stability::Stable).into()
        };
        own
    };
    let branch = |branch: &Branch| {
        json!({
            "kind": if branch.is_cycles { "cycles" } else { "equilibria" },
            "ends": branch.ends.map(|end| end.key()),
            "description": diagram.describe_branch(branch),
            "points": branch.samples.iter().map(with_stability).collect::<Vec<_>>(),
        })
    };
    let list = |key: &str| {
        (key.to_owned(), diagram.points.iter().filter(|own| own.kind.key() == key).map(point).collect())
    };
    let mut all = json!({
        "points": LISTS.into_iter().map(list).collect::<Map<_, _>>(),
        "branches": diagram.branches.iter().map(branch).collect::<Vec<_>>(),
        "ranges": by_state(model, diagram.request.region.iter().map(|range| range.to_vec())),
    });
    if diagram.request.at.is_some() {
        all["cycles"] = diagram.cycles_at.iter().map(with_stability).collect();
    }
    all
}

fn chart_json(chart: &Chart) -> Value {
    let list = |kind: JunctionKind| {
        let junctions = chart.junctions.iter().filter(|junction| junction.kind == kind).map(|junction| {
            json!({
                "parameter": junction.parameters[0],
                "second": junction.parameters[1],
                "state": by_state(&chart.request.model, junction.state.iter().copied()),
                "description": chart.describe(junction),
            })
        });
        (kind.key().to_owned(), junctions.collect())
    };
    let curves = chart.boundaries.iter().map(|boundary| {
        let mut own = json!({ "kind": boundary.kind.key(), "points": boundary.points });
        if let Kind::Hopf(criticality) = boundary.kind {
            own["criticality"] = criticality.key().into();
        }
        own
    });
    json!({
        "codimension2": JunctionKind::ALL.into_iter().map(list).collect::<Map<_, _>>(),
        "curves": curves.collect::<Vec<_>>(),
    })
}

fn orbits_json(model: &Model, orbits: &OrbitDiagram) -> Value {
    let columns = orbits.columns.iter();
    let columns = columns
        .map(|own| json!({ "parameter": own.parameter, "peaks": by_state(model, own.heights.clone()) }));
    json!({ "orbit_diagram": columns.collect::<Vec<_>>() })
}
