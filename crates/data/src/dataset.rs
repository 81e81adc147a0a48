//! All of a project's data, with the user's choices about it.

use std::collections::BTreeSet;

use phasefit_base::Origin;
use serde::{Deserialize, Serialize};

use super::cell::Number;
use super::{
    Answer, Arrangement, DataError, DecimalMark, Kind, Mapping, Names, Note, ReadOptions, Source, arrange,
    cell,
};

/// Cheap to clone and to compare, however large its tables.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Dataset {
    pub mapping: Mapping,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    left_out: BTreeSet<Origin>,
    #[serde(rename = "tables")]
    sources: Vec<Source>,
}

impl Dataset {
    pub fn new(sources: Vec<Source>) -> Self {
        let mut dataset = Self::default();
        dataset.add(sources);
        dataset
    }

    pub fn from_text(name: &str, text: &str) -> Result<Self, DataError> {
        Ok(Self::new(vec![Source::from_text(name, text)?]))
    }

    /// Adds tables. One whose name is taken gets a number, so that names can stand for tables.
    pub fn add(&mut self, sources: Vec<Source>) {
        let mut taken: BTreeSet<String> = self.sources.iter().map(Source::name).collect();
        for mut source in sources {
            let (stem, file) = (source.stem().to_owned(), source.about.file.clone());
            let mut copy = 1;
            while !taken.insert(source.name()) {
                copy += 1;
                source.about.file = format!("{stem} {copy}{}", &file[stem.len()..]);
            }
            self.sources.push(source);
        }
    }

    /// Removes a file with all its sheets. The choices go with the last file.
    pub fn remove(&mut self, file: &str) {
        let kept: Vec<usize> =
            (0..self.sources.len()).filter(|&at| self.sources[at].file_name() != file).collect();
        let renumbered = |origin: &Origin| {
            Some(Origin { table: kept.binary_search(&usize::from(origin.table)).ok()? as u16, ..*origin })
        };
        self.left_out = self.left_out.iter().filter_map(renumbered).collect();
        self.sources.retain(|source| source.file_name() != file);
        if self.sources.is_empty() {
            *self = Self::default();
        }
    }

    /// Reads every file again. The mapping stays; a correction or a left-out point stays if its row is unchanged.
    pub fn reloaded(&self) -> Result<Self, DataError> {
        self.with_each_table(Source::read_again)
    }

    /// Recognises one file again, with other options. The same things stay as in [`Self::reloaded`].
    pub fn with_options(&self, file: &str, options: &ReadOptions) -> Result<Self, DataError> {
        self.with_each_table(|source| {
            if source.file_name() == file { source.with_options(options) } else { Ok(source.clone()) }
        })
    }

    fn with_each_table(
        &self,
        renewed: impl Fn(&Source) -> Result<Source, DataError>,
    ) -> Result<Self, DataError> {
        let mut sources = self.sources.iter().map(renewed).collect::<Result<Vec<_>, _>>()?;
        let is_unchanged = |old: &Source, new: &Source, row: u32| {
            let (old, new, row) = (old.table(), new.table(), row as usize);
            (0..old.columns().len()).all(|column| old.cell(row, column) == new.cell(row, column))
        };
        for (old, new) in self.sources.iter().zip(&mut sources) {
            let mut corrections = old.corrections.clone();
            corrections.retain(|&(row, _), _| is_unchanged(old, new, row));
            new.corrections = corrections;
        }
        let carried = |origin: &Origin| {
            let (old, new) = self.sources.iter().zip(&sources).nth(origin.table.into())?;
            let line = new.table().line(origin.row as usize);
            is_unchanged(old, new, origin.row).then_some(Origin { line, ..*origin })
        };
        let left_out = self.left_out.iter().filter_map(carried).collect();
        Ok(Self { mapping: self.mapping.clone(), left_out, sources })
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    pub fn answer(&mut self, answer: &Answer) {
        self.mapping.accept(answer.clone());
    }

    /// Replaces a cell's text. The file's own text takes the correction away again.
    pub fn correct(&mut self, cell: Origin, text: &str) {
        let Some(source) = self.sources.get_mut(usize::from(cell.table)) else { return };
        if source.table().cell(cell.row as usize, cell.column.into()) == text.trim() {
            source.corrections.remove(&(cell.row, cell.column));
        } else {
            source.corrections.insert((cell.row, cell.column), text.trim().to_owned());
        }
    }

    /// Corrects a cell to a number, written the way that its table writes them.
    pub fn set_value(&mut self, cell: Origin, value: f64) {
        let Some(source) = self.sources.get(usize::from(cell.table)) else { return };
        let mut text = phasefit_base::number::exact(value);
        if matches!(cell::number(&text), Some(Number::Either { .. })) {
            text.push('0');
        }
        if source.table().decimal == Some(DecimalMark::Comma) {
            text = text.replace('.', ",");
        }
        self.correct(cell, &text);
    }

    pub fn set_left_out(&mut self, point: Origin, is_left_out: bool) {
        if is_left_out {
            self.left_out.insert(point);
        } else {
            self.left_out.remove(&point);
        }
    }

    pub fn is_left_out(&self, point: Origin) -> bool {
        self.left_out.contains(&point)
    }

    pub fn left_out_count(&self) -> usize {
        self.left_out.len()
    }

    pub fn bring_all_back(&mut self) {
        self.left_out.clear();
    }

    /// Lower limit, start and upper limit for each parameter, if a SimFit data file's trailer gives them.
    pub fn simfit_limits(&self) -> Option<Vec<[f64; 3]>> {
        self.sources.iter().find_map(Source::simfit_limits)
    }

    /// What could feed a model's series, each once: columns of numbers other than time, or the labels of a long
    /// table.
    pub fn column_names(&self) -> Vec<String> {
        arrange::measured_names(self)
    }

    /// Whatever the user could pair with a name: [`Self::column_names`], then the other columns of numbers.
    pub fn column_choices(&self) -> Vec<String> {
        let mut seen = BTreeSet::new();
        let all = self.column_names().into_iter().chain(self.titles(&[Kind::Numbers]));
        all.filter(|name| seen.insert(name.clone())).collect()
    }

    /// The titles of the columns of these kinds, each once.
    pub fn titles(&self, kinds: &[Kind]) -> Vec<String> {
        let columns = self.sources.iter().flat_map(|source| source.table().columns());
        let mut seen = BTreeSet::new();
        columns
            .filter(|column| kinds.contains(&column.kind) && seen.insert(&column.title))
            .map(|column| column.title.clone())
            .collect()
    }

    /// The first `most` different values in a column.
    pub fn values_in(&self, column: &str, most: usize) -> Vec<String> {
        let mut seen = BTreeSet::new();
        let columns = self.sources.iter().filter_map(|source| Some((source, source.table().find(column)?)));
        let cells = columns
            .flat_map(|(source, at)| (0..source.table().row_count()).map(move |row| source.cell(row, at)));
        cells.filter(|text| !text.is_empty() && seen.insert(*text)).take(most).map(str::to_owned).collect()
    }

    /// The experiments that these tables hold for a model with these names.
    pub fn arrange(&self, names: &Names) -> Result<Arrangement, DataError> {
        arrange::arrange(self, names)
    }

    /// Experiments that hold the model's inputs and nothing else, whatever other columns there are.
    pub fn arrange_inputs(&self, names: &Names) -> Option<Arrangement> {
        arrange::arrange_inputs(self, names)
    }

    /// A warning for each of these fitted parameters that was probably meant to be a column.
    pub fn columns_named_as<'a>(&self, parameters: impl Iterator<Item = &'a str>) -> Vec<Note> {
        let columns = self.sources.iter().flat_map(|source| source.table().columns());
        let names: BTreeSet<&str> = columns
            .filter(|column| column.kind == Kind::Numbers)
            .map(|column| column.name.as_str())
            .collect();
        let warning = |name| {
            Note::warning(format!(
                "{name} is fitted as a parameter, although a column has its name. To use the column, add the line “input {name}” to the model."
            ))
        };
        parameters.filter(|name| names.contains(name)).map(warning).collect()
    }
}
