//! Reads a problem's YAML file and the tables that it names. It opens nothing but files on this computer.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use phasefit_base::number::grouped;
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::{Yaml, YamlLoader};

use super::formula;
use crate::model_file::read_text;
use crate::sbml::math::Math;
use crate::sbml::{self, limits};

/// The most bytes of the YAML file, which only lists others.
pub const YAML_BYTES: usize = 1_000_000;
const YAML_DEPTH: usize = 20;
/// The most files of one kind, and the most rows in them together.
const FILES: usize = 100;
const ROWS: usize = 1_000_000;

/// The rows of all tables of a problem.
pub struct Files {
    pub is_version_1: bool,
    pub sbml: String,
    pub sbml_name: String,
    pub parameters: Vec<Row>,
    pub conditions: Vec<Row>,
    pub experiments: Vec<Row>,
    pub observables: Vec<Row>,
    pub measurements: Vec<Row>,
    pub mappings: Vec<Row>,
    pub notes: Vec<String>,
}

pub struct Row {
    /// The file's name, and its header.
    table: Rc<(String, csv::StringRecord)>,
    cells: csv::StringRecord,
}

impl Row {
    /// The text in a column, which is empty if there is none or it is NaN.
    pub fn get(&self, column: &str) -> &str {
        self.columns().find(|own| own.0 == column).map_or("", |own| own.1)
    }

    pub fn columns(&self) -> impl Iterator<Item = (&str, &str)> {
        self.table
            .1
            .iter()
            .zip(self.cells.iter().map(|cell| if cell.eq_ignore_ascii_case("nan") { "" } else { cell }))
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> String {
        format!("{}, line {}: {cause}", self.table.0, self.cells.position().map_or(0, |own| own.line()))
    }

    pub fn id(&self, column: &str) -> Result<&str, String> {
        let id = Some(self.get(column)).filter(|own| sbml::is_identifier(own));
        id.ok_or_else(|| self.fault(format!("{column} must be a name of letters, digits and underscores")))
    }

    pub fn number(&self, column: &str) -> Result<Option<f64>, String> {
        let read = |text: &str| text.parse().map_err(|_| self.fault(format!("its {column} is not a number")));
        Some(self.get(column)).filter(|own| !own.is_empty()).map(read).transpose()
    }

    pub fn formula(&self, text: &str) -> Result<Math, String> {
        formula::parse(text).map_err(|cause| self.fault(cause))
    }

    /// The items of a cell that semicolons part.
    pub fn list(&self, column: &str) -> impl Iterator<Item = &str> {
        self.get(column).split(';').map(str::trim).filter(|own| !own.is_empty())
    }
}

/// Aliases can make a small file huge, and nesting can overflow the stack, so both are looked for first.
fn load(text: &str) -> Result<Yaml, String> {
    let (mut parser, mut depth) = (Parser::new_from_str(text), 0);
    let fault = |error| format!("it is not valid YAML: {error}");
    loop {
        match parser.next_token().map_err(fault)?.0 {
            Event::StreamEnd => break,
            Event::Alias(_) => return Err("it has a YAML alias; write the value out".into()),
            Event::SequenceStart(..) | Event::MappingStart(..) if depth == YAML_DEPTH => {
                return Err(format!("it is nested more than {YAML_DEPTH} deep"));
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => depth += 1,
            Event::SequenceEnd | Event::MappingEnd => depth -= 1,
            _ => {}
        }
    }
    Ok(YamlLoader::load_from_str(text).map_err(fault)?.into_iter().next().unwrap_or(Yaml::Null))
}

fn names(entry: &Yaml) -> Vec<&str> {
    entry.as_vec().map_or(std::slice::from_ref(entry), |all| all).iter().filter_map(Yaml::as_str).collect()
}

/// Reads the files of one folder within one budget of bytes.
struct Folder {
    path: PathBuf,
    bytes: usize,
}

impl Folder {
    fn text(&mut self, name: &str) -> Result<String, String> {
        // A path with two leading slashes is another computer's on Windows.
        if name.contains("://") || name.chars().take(2).filter(|own| matches!(own, '/' | '\\')).count() == 2 {
            return Err(format!(
                "it points to {name}, and Phasefit fetches nothing; put that file beside it and name it there"
            ));
        }
        let path = self.path.join(name);
        if path.exists() && !path.is_file() {
            return Err(format!("{name} is not a file"));
        }
        let text = read_text(&path, limits::BYTES).map_err(|cause| format!("{name}: {cause}"))?;
        let too_large = || format!("its files have more than {} bytes", grouped(2 * limits::BYTES as u64));
        self.bytes = self.bytes.checked_sub(text.len()).ok_or_else(too_large)?;
        Ok(text)
    }

    fn rows(&mut self, entry: &Yaml) -> Result<Vec<Row>, String> {
        let (mut rows, names) = (Vec::new(), names(entry));
        if names.len() > FILES {
            return Err(format!("it names more than {FILES} files of one kind"));
        }
        for name in names {
            let (text, fault) = (self.text(name)?, |error| format!("{name}: {error}"));
            let mut reader = csv::ReaderBuilder::new()
                .delimiter(b'\t')
                .flexible(true)
                .trim(csv::Trim::All)
                .from_reader(text.as_bytes());
            let table = Rc::new((name.to_owned(), reader.headers().map_err(fault)?.clone()));
            for cells in reader.records() {
                let row = Row { table: table.clone(), cells: cells.map_err(fault)? };
                if row.cells.iter().skip(table.1.len()).any(|cell| !cell.is_empty()) {
                    return Err(row.fault("it has more cells than the header"));
                } else if rows.len() == ROWS {
                    return Err(format!("{name} has more than {} rows", grouped(ROWS as u64)));
                }
                rows.extend(row.cells.iter().any(|cell| !cell.is_empty()).then_some(row));
            }
        }
        Ok(rows)
    }
}

impl Files {
    pub fn read(path: &Path, text: &str) -> Result<Self, String> {
        let top = load(text)?;
        let is_version_1 = match &top["format_version"] {
            Yaml::Integer(own) => Some(own.to_string()),
            Yaml::String(own) | Yaml::Real(own) => own.split('.').next().map(String::from),
            _ => None,
        };
        let is_version_1 = match is_version_1.as_deref() {
            Some("1") => true,
            Some("2") => false,
            Some(other) => {
                return Err(format!("it is PEtab of version {other}, and only versions 1 and 2 can be read"));
            }
            None => return Err("it has no format_version, so it is not a PEtab problem".into()),
        };
        let problem = match top["problems"].as_vec().map(Vec::as_slice) {
            None => &top,
            Some([only]) => only,
            Some(_) => return Err("it must hold exactly one problem".into()),
        };
        let mut notes = Vec::new();
        for (name, about) in top["extensions"].as_hash().into_iter().flatten() {
            let name = name.as_str().unwrap_or_default();
            if about["required"].as_bool() != Some(false) {
                return Err(format!("it needs the PEtab extension “{name}”, which Phasefit does not read"));
            }
            notes
                .push(format!("The extension “{name}” is left out. The problem says that it is not needed."));
        }
        let mut models = names(&problem["sbml_files"]);
        for model in problem["model_files"].as_hash().into_iter().flat_map(|own| own.values()) {
            match model["language"].as_str().unwrap_or("sbml") {
                "sbml" => models.extend(model["location"].as_str()),
                other => return Err(format!("its model is in {other}, and only SBML can be read")),
            }
        }
        let [model] = models[..] else { return Err("it must name exactly one model".into()) };
        let mut folder =
            Folder { path: path.parent().unwrap_or(Path::new("")).into(), bytes: 2 * limits::BYTES };
        let parameters =
            &top[if top["parameter_file"].is_badvalue() { "parameter_files" } else { "parameter_file" }];
        Ok(Self {
            is_version_1,
            sbml: folder.text(model)?,
            sbml_name: model.into(),
            parameters: folder.rows(parameters)?,
            conditions: folder.rows(&problem["condition_files"])?,
            experiments: folder.rows(&problem["experiment_files"])?,
            observables: folder.rows(&problem["observable_files"])?,
            measurements: folder.rows(&problem["measurement_files"])?,
            mappings: folder.rows(&problem["mapping_files"])?,
            notes,
        })
    }
}
