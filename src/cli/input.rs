//! Builds a project from the files and options that every command takes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use phasefit_base::Experiment;
use phasefit_base::number::{listed, rounded};
use phasefit_data::{Arrangement, Dataset, Names};
use phasefit_formats::ModelFile;
use phasefit_model as model;
use phasefit_model::edit::Change;
use phasefit_model::{Model, Role, Setting, edit};
use phasefit_project::{Derived, Project, Shared, Simulation, file};

use super::console::Console;
use super::data_options::DataOptions;
use super::failure::Failure;
use super::values::{assignment, unknown_name};

#[derive(clap::Args)]
pub struct ModelInput {
    /// A model file, an SBML file, a PEtab problem, or a .phasefit project
    #[arg(value_name = "MODEL")]
    path: PathBuf,
    /// Data files; they take the place of a project's own
    #[arg(value_name = "DATA")]
    data_files: Vec<PathBuf>,
    /// A data file, as above; may be repeated
    #[arg(long = "data", value_name = "FILE")]
    more_data_files: Vec<PathBuf>,
    /// Fix a parameter or an initial value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, f64)>,
    #[command(flatten)]
    data_options: DataOptions,
    /// The series that the command will ask for, which an SBML file may know by other names.
    #[arg(skip)]
    pub(super) wanted: Vec<String>,
}

/// A project whose model has no errors.
pub struct ParsedProject {
    pub project: Project,
    pub model: Arc<Model>,
    /// What another program's file gave besides its text.
    pub file: ModelFile,
}

/// A project whose model has no errors and whose data match that model.
pub struct LoadedProject {
    pub project: Project,
    pub model: Arc<Model>,
    pub derived: Derived,
    /// The experiments of `derived`, or else ones that hold nothing but inputs.
    pub experiments: Arc<[Experiment]>,
    pub file: ModelFile,
}

impl ModelInput {
    pub(super) fn new(path: PathBuf, data_files: Vec<PathBuf>, data_options: DataOptions) -> Self {
        Self {
            path,
            data_files,
            more_data_files: Vec::new(),
            set: Vec::new(),
            data_options,
            wanted: Vec::new(),
        }
    }

    pub(super) fn load(&self, console: &Console) -> Result<LoadedProject, Failure> {
        self.open(console)?.load(console)
    }

    pub(super) fn open(&self, console: &Console) -> Result<ParsedProject, Failure> {
        let (mut project, file) = self.read_project(console)?;
        let place = self.path.display();
        let model = model::parse(&project.model).map_err(|errors| {
            if !project.model.contains('=') && Dataset::from_text("", &project.model).is_ok() {
                return Failure::BadInput(format!(
                    "{place} holds data, not equations; name the model first and the data after it"
                ));
            }
            let lines: Vec<String> = errors.iter().map(|error| format!("{place}, {error}")).collect();
            Failure::BadInput(lines.join("\n"))
        })?;
        model.warnings.iter().for_each(|warning| console.warn("model", format!("{place}, {warning}")));

        let paths = [&self.data_files[..], &self.more_data_files].concat();
        let mut limited = None;
        if !paths.is_empty() {
            let mapping = std::mem::take(&mut project.data.mapping);
            project.data = self.data_options.read(&paths)?;
            project.data.mapping = mapping;
            let rows = project.data.simfit_limits();
            limited =
                rows.and_then(|rows| phasefit_formats::with_simfit_limits(&project.model, &model, &rows));
        }
        self.data_options.apply(&mut project.data.mapping, &Names::of_model(&model))?;

        let mut opened = ParsedProject { project, model: Arc::new(model), file };
        if let Some(text) = limited {
            console.note("The start values and limits are those at the end of the data file.");
            opened.set_model_text(text)?;
        }
        let fixed =
            self.set.iter().map(|(name, value)| (name.as_str(), Change::Setting(Setting::Fixed(*value))));
        opened.change(fixed)?;
        console.data_notes(&opened.project.data.columns_named_as(opened.model.unstated_names()));
        Ok(opened)
    }

    fn read_project(&self, console: &Console) -> Result<(Project, ModelFile), Failure> {
        if file::is_project(&self.path) {
            let file::Opened { mut project, notes } = file::load(&self.path).map_err(Failure::bad_input)?;
            notes.iter().for_each(|note| console.note(note));
            if !std::mem::take(&mut project.explored).is_empty() {
                console.note("The values that were only being tried out in the window are not used.");
            }
            return Ok((project, ModelFile::default()));
        }
        let read = phasefit_formats::read_file_for(&self.path, &self.wanted).map_err(Failure::bad_input)?;
        read.notes.iter().for_each(|note| console.warn("model", note));
        let mut project = Project::default();
        phasefit_views::use_model_file(&mut project, &read).map_err(Failure::bad_input)?;
        Ok((project, read))
    }

    /// Returns the name of the model's file, without its extension.
    pub fn title(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Writes a file atomically, unless it is one of those that were read.
    pub(super) fn write_output(&self, path: &Path, bytes: &[u8]) -> Result<(), Failure> {
        let mut inputs = [&self.path].into_iter().chain(&self.data_files).chain(&self.more_data_files);
        if path
            .canonicalize()
            .is_ok_and(|out| inputs.any(|input| input.canonicalize().is_ok_and(|it| it == out)))
        {
            return Err(Failure::BadInput(format!("{} is an input; write to another file", path.display())));
        }
        phasefit_base::write_atomically(path, |writer| writer.write_all(bytes))
            .map_err(|cause| Failure::bad_input(file::FileError::unwritable(path, cause)))
    }
}

impl ParsedProject {
    pub(super) fn load(self, console: &Console) -> Result<LoadedProject, Failure> {
        let Self { project, model, file } = self;
        let derived = Derived::new(&project);
        let arranged = match derived.arranged() {
            Ok(arranged) => Arrangement::clone(arranged),
            Err(error) => {
                project.data.arrange_inputs(derived.names()).ok_or_else(|| Failure::bad_input(error))?
            }
        };
        console.data_notes(&arranged.notes);
        Ok(LoadedProject { project, model, derived, experiments: arranged.experiments, file })
    }

    /// Edits the model's text, so that a saved project says what was computed.
    pub(super) fn change<'a>(
        &mut self,
        changes: impl Iterator<Item = (&'a str, Change)>,
    ) -> Result<(), Failure> {
        let located = changes.map(|(name, change)| Ok((find_parameter(&self.model, name)?, change)));
        let located = located.collect::<Result<Vec<_>, Failure>>()?;
        if located.is_empty() {
            return Ok(());
        }
        self.set_model_text(edit::apply(&self.project.model, &self.model, &located))
    }

    fn set_model_text(&mut self, text: String) -> Result<(), Failure> {
        self.model = Arc::new(model::parse(&text).map_err(|errors| {
            let causes: Vec<String> = errors.iter().map(model::Diagnostic::message).collect();
            Failure::BadInput(format!("the options do not suit the model: {}", causes.join(" ")))
        })?);
        self.project.model = text;
        self.project.estimates.forget_retyped(&self.model);
        Ok(())
    }
}

impl LoadedProject {
    /// Sets up the simulation of one experiment, and warns of every value that had to be guessed.
    pub(super) fn simulation_of(&self, experiment: usize, console: &Console) -> Result<Simulation, Failure> {
        let measured = self.experiments.get(experiment);
        let drawn =
            self.derived.simulation(if self.derived.experiments().is_empty() { 0 } else { experiment });
        let mut simulation = drawn.ok_or_else(|| Failure::bad_input("the model is empty"))?;
        if let Some(driven) = measured.filter(|own| own.series.is_empty()) {
            let times = || driven.inputs.iter().flat_map(|input| input.times.iter().copied());
            simulation.start = self.model.start_time.unwrap_or_else(|| times().fold(f64::INFINITY, f64::min));
            simulation.end =
                self.project.view.end_time.unwrap_or_else(|| times().fold(f64::NEG_INFINITY, f64::max));
            (simulation.experiments, simulation.experiment) = (Shared(self.experiments.clone()), experiment);
        }
        if let (Some(input), None) = (self.model.inputs.first(), measured) {
            return Err(Failure::BadInput(format!(
                "the input {input} needs a column of data; use --data FILE"
            )));
        }
        if self.model.dosing.is_some() && measured.is_none() {
            return Err(Failure::bad_input("the doses come from a table's rows; use --data FILE"));
        }
        let is_made_up =
            |&(index, parameter): &(usize, &model::Parameter)| match (parameter.setting, parameter.role) {
                (Setting::FromData, Role::Initial(state)) => {
                    measured.and_then(|own| own.series_of(state)).is_none()
                }
                _ => parameter.stated_value().is_none() && !self.derived.is_estimated(index),
            };
        let made_up: Vec<_> = self.model.parameters.iter().enumerate().filter(is_made_up).collect();
        if !made_up.is_empty() {
            let with_value = |&(index, parameter): &(usize, &model::Parameter)| {
                format!("{} = {}", parameter.label(), rounded(simulation.parameters[index], 6))
            };
            let values = listed(&made_up.iter().map(with_value).collect::<Vec<_>>());
            let message =
                format!("The model leaves values open, so this uses {values}. Use --set NAME=VALUE.");
            let labels: Vec<String> = made_up.iter().map(|(_, parameter)| parameter.label()).collect();
            console.warn_with(
                serde_json::json!({ "kind": "no_value", "parameters": labels, "message": message }),
            );
        }
        Ok(simulation)
    }
}

/// Returns the index of the parameter with this name. An initial value may be called `x`, `x(0)` or
/// `x(start)`.
pub(super) fn find_parameter(model: &Model, name: &str) -> Result<usize, Failure> {
    let state =
        name.strip_suffix(')').and_then(|name| name.rsplit_once('(')).map_or(name, |(state, _)| state);
    let is_called = |parameter: &model::Parameter| {
        parameter.name == name || (parameter.role != Role::Coefficient && parameter.name == state)
    };
    model.parameters.iter().position(is_called).ok_or_else(|| {
        Failure::BadInput(if model.series_names().any(|series| series == state) {
            format!("{name} is given by a formula; change the parameters in that formula instead")
        } else {
            unknown_name(name, "parameter", model.parameters.iter().map(|parameter| parameter.name.as_str()))
        })
    })
}
