//! `phasefit-cli export`, and the reports of the other commands.

use std::path::{Path, PathBuf};

use phasefit_figure::export::{Format, Page};
use phasefit_figure::{Figure, Panel, export};
use phasefit_formats::script::Language;
use phasefit_formats::typeset;
use phasefit_project::{Derived, Project};
use phasefit_stats::Findings;
use phasefit_views::time_series::time_axis;
use phasefit_views::{Section, bifurcations, exchange, findings, portrait, time_series};

use super::console::Console;
use super::failure::Failure;
use super::input::{LoadedProject, ModelInput};
use super::simulate::SpanOptions;
use super::values::positive;

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write: a report (.html), a script (.py, .R, .m), equations (.tex), model text (.model),
    /// SBML (.xml), a PEtab problem (.yaml), a figure (.svg, .pdf, .png) or a figure's numbers (.csv)
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Which figure, such as phase-plane; a wrong name lists them
    #[arg(long, value_name = "NAME", default_value = "time-series")]
    figure: String,
    /// The figure's width in millimetres [default: as saved in the project, or 170]
    #[arg(long, value_name = "MM", value_parser = millimetres)]
    width: Option<f64>,
    /// The figure's height in millimetres
    #[arg(long, value_name = "MM", value_parser = millimetres)]
    height: Option<f64>,
    /// Pixels to the inch, in a PNG file [default: 300]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(30..=2400))]
    dpi: Option<u16>,
    #[command(flatten)]
    span: SpanOptions,
    #[command(flatten)]
    input: ModelInput,
}

fn millimetres(text: &str) -> Result<f64, String> {
    let length = positive(text)?;
    if (30.0..=2000.0).contains(&length) { Ok(length) } else { Err("it must be from 30 to 2000".into()) }
}

pub(super) fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let mut opened = arguments.input.open(console)?;
    opened.project.view.end_time = arguments.span.to.or(opened.project.view.end_time);
    let loaded = opened.load(console)?;
    let LoadedProject { project, derived, model, .. } = &loaded;
    let extension = arguments.output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if matches!(extension.as_str(), "model" | "xml" | "sbml" | "yaml" | "yml") {
        arguments.exchange(&extension, &loaded, console)?;
        return done(console);
    }
    let simulation = arguments.span.simulation(&loaded, None, console)?;
    let language =
        Language::ALL.into_iter().find(|language| language.extension().eq_ignore_ascii_case(&extension));
    let format = Format::with_extension(&extension);
    let bytes = match (extension.as_str(), language, format) {
        ("html", ..) => report(&arguments.input, (project, derived), saved_sections(project, derived)),
        ("tex", ..) => typeset::latex(&project.model, model, &simulation.parameters).into_bytes(),
        ("csv", ..) => {
            let figure = find_figure(&arguments.figure, project, derived, console)?;
            if figure.panels.iter().any(Panel::is_projection) {
                return Err(Failure::bad_input(
                    "a 3D picture has no numbers of its own; simulate writes every state",
                ));
            }
            export::csv(&figure.to_table()).into_bytes()
        }
        (_, Some(language), _) => {
            let [script] =
                phasefit_views::scripts([language], model, &simulation).map_err(Failure::bad_input)?;
            script.into_bytes()
        }
        (.., Some(format)) => {
            let figure = find_figure(&arguments.figure, project, derived, console)?;
            export::missing_characters(&figure)
                .filter(|_| format != Format::Svg)
                .iter()
                .for_each(|text| console.warn("missing_font", text));
            export::render(&figure, arguments.page(&figure), format).map_err(Failure::bad_input)?
        }
        _ => {
            return Err(Failure::bad_input(
                "the output's name must end in .html, .py, .R, .m, .tex, .model, .xml, .yaml, .svg, .pdf, .png or .csv",
            ));
        }
    };
    arguments.input.write_output(&arguments.output, &bytes)?;
    done(console)
}

fn done(console: &Console) -> Result<(), Failure> {
    if console.is_json { console.json(&serde_json::json!({ "status": "done" })) } else { Ok(()) }
}

impl Arguments {
    /// Writes one of the formats that hold a model and no time span.
    fn exchange(&self, extension: &str, loaded: &LoadedProject, console: &Console) -> Result<(), Failure> {
        let LoadedProject { project, derived, .. } = loaded;
        let exported = match extension {
            "model" => return self.input.write_output(&self.output, project.model.as_bytes()),
            "xml" | "sbml" => {
                let experiment = self.span.experiment(loaded, console)?;
                exchange::sbml(&project.model, &loaded.simulation_of(experiment, console)?)
            }
            _ => exchange::petab(project.fit_setup(), derived, &self.output),
        };
        let exported = exported.map_err(Failure::BadInput)?;
        exported.notes.iter().for_each(|note| console.note(note));
        exchange::placed(&exported, &self.output)
            .try_for_each(|(path, text)| self.input.write_output(&path, text.as_bytes()))
    }

    fn page(&self, figure: &Figure) -> Page {
        let usual = Page::suiting(figure);
        Page {
            width: self.width.unwrap_or(usual.width),
            height: self.height.unwrap_or(usual.height),
            resolution: self.dpi.map_or(usual.resolution, f64::from),
        }
    }
}

/// Returns a report's sections: the statistics, if there is a fit, the phase plane, and any bifurcation diagram.
pub(super) fn sections(project: &Project, derived: &Derived, statistics: Option<Findings>) -> Vec<Section> {
    let statistics = project
        .result
        .iter()
        .zip(statistics)
        .flat_map(|(fit, statistics)| findings::sections(fit, statistics, time_axis(derived)));
    statistics
        .chain(portrait::section(project, derived))
        .chain(bifurcations::section(project, derived))
        .collect()
}

fn saved_sections(project: &Project, derived: &Derived) -> Vec<Section> {
    sections(project, derived, project.findings().filter(|_| derived.current_fit().is_some()))
}

pub(super) fn report(
    input: &ModelInput,
    (project, derived): (&Project, &Derived),
    sections: Vec<Section>,
) -> Vec<u8> {
    phasefit_views::report(&input.title(), project, derived, findings::overlays(project, derived), &sections)
        .into_bytes()
}

pub(super) fn write_report(
    input: &ModelInput,
    path: &Path,
    of: (&Project, &Derived),
    sections: Vec<Section>,
) -> Result<(), Failure> {
    input.write_output(path, &report(input, of, sections))
}

fn find_figure(
    name: &str,
    project: &Project,
    derived: &Derived,
    console: &Console,
) -> Result<Figure, Failure> {
    let key = |title: &str| title.to_lowercase().replace(' ', "-");
    let (curves, failure) = time_series::still(project, derived, findings::overlays(project, derived));
    failure.iter().for_each(|failure| console.warn("solver", failure));
    let others = std::iter::once_with(|| saved_sections(project, derived))
        .flatten()
        .flat_map(|section| section.figures);
    let mut names = Vec::new();
    let found = [curves]
        .into_iter()
        .chain(others)
        .inspect(|figure| names.push(key(&figure.title)))
        .find(|figure| key(&figure.title) == key(name));
    let found = found.ok_or_else(|| {
        Failure::BadInput(format!("there is no figure called {name}; choose from {}", names.join(", ")))
    })?;
    Ok(project.styles.applied_to(found).without_hidden())
}
