//! Holds all of a project's data, with the user's choices about it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phasefit_base::Origin;
use serde::{Deserialize, Serialize};

use super::cell::Number;
use super::{
    Answer, Arrangement, DataError, DecimalMark, Kind, Mapping, Names, Note, ReadOptions, Source, arrange,
    cell,
};

/// A project's tables, with the user's choices about how to read them and which points to leave out.
///
/// It is cheap to clone and to compare with its clones, however large its tables are.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Dataset {
    /// The user's choices about how the tables feed a model.
    pub mapping: Mapping,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    left_out: BTreeSet<Origin>,
    #[serde(rename = "tables", with = "super::stored")]
    sources: Vec<Source>,
}

impl Dataset {
    /// Creates a dataset of these tables, with no choices made. Names are made unique as in [`Self::add`].
    pub fn new(sources: Vec<Source>) -> Self {
        let mut dataset = Self::default();
        dataset.add(sources);
        dataset
    }

    /// Creates a dataset of the tables in `text`, with `name` as its file name.
    pub fn from_text(name: &str, text: &str) -> Result<Self, DataError> {
        Source::from_text(name, text).map(Self::new)
    }

    /// Adds tables. A file whose name is taken gets a number, so that a name always identifies one table.
    pub fn add(&mut self, sources: Vec<Source>) {
        let key = |source: &Source| (source.about.file.clone(), source.about.sheet.clone());
        let mut taken: BTreeSet<_> = self.sources.iter().map(key).collect();
        let is_same_sheet = |a: &Source, b: &Source| {
            a.block().is_some() && a.block() != b.block() && Arc::ptr_eq(&a.text, &b.text)
        };
        for blocks in sources.chunk_by(is_same_sheet) {
            let (mut first, mut copy) = (blocks[0].clone(), 1);
            let (stem, file) = (first.stem().to_owned(), first.about.file.clone());
            while !taken.insert(key(&first)) {
                copy += 1;
                first.about.file = format!("{stem} {copy}{}", &file[stem.len()..]);
            }
            for mut block in blocks.iter().cloned() {
                block.about.file.clone_from(&first.about.file);
                self.sources.push(block);
            }
        }
    }

    /// Removes the file with this name, and all its sheets. Removing the last file also clears the choices.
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

    /// Replaces the path of each table's file by what `moved` makes of it.
    pub fn map_paths(&mut self, moved: impl Fn(&Path) -> PathBuf) {
        for source in &mut self.sources {
            source.about.path = source.about.path.as_deref().map(&moved);
        }
    }

    /// Returns the dataset with every file read again from the disk.
    ///
    /// The mapping is kept. A correction or a left-out point is kept if its row is unchanged.
    pub fn reloaded(&self) -> Result<Self, DataError> {
        self.with_each_sheet(|source| source.read_again(source.options()).map(Some))
    }

    /// Returns the dataset with one file parsed again, after `change` to its options.
    /// With a `sheet`, the other sheets stay as they are. It keeps the same things as [`Self::reloaded`].
    pub fn with_options(
        &self,
        (file, sheet): (&str, Option<&str>),
        change: impl Fn(&mut ReadOptions),
    ) -> Result<Self, DataError> {
        self.with_each_sheet(|source| {
            let mut options = ReadOptions { as_one_table: false, ..source.options().clone() };
            change(&mut options);
            let is_meant = source.file_name() == file && (sheet.is_none() || source.sheet() == sheet);
            is_meant.then(|| source.with_options(&options)).transpose()
        })
    }

    /// Replaces the tables of each sheet for which `renewed`, given the first of them, returns new ones.
    fn with_each_sheet(
        &self,
        renewed: impl Fn(&Source) -> Result<Option<Vec<Source>>, DataError>,
    ) -> Result<Self, DataError> {
        let mut sources = Vec::new();
        for blocks in self.sources.chunk_by(Source::is_beside) {
            sources.extend(renewed(&blocks[0])?.unwrap_or_else(|| blocks.to_vec()));
        }
        let is_unchanged = |old: &Source, new: &Source, row: u32| {
            let (old, new, row) = (old.table(), new.table(), row as usize);
            (0..old.columns().len()).all(|column| old.cell(row, column) == new.cell(row, column))
        };
        let successors: Vec<Option<usize>> = (self.sources.iter())
            .map(|old| sources.iter().position(|new| new.is_beside(old) && new.block() == old.block()))
            .collect();
        for (old, at) in self.sources.iter().zip(&successors).filter_map(|(old, at)| Some((old, (*at)?))) {
            let mut corrections = old.corrections.clone();
            corrections.retain(|&(row, _), _| is_unchanged(old, &sources[at], row));
            sources[at].corrections = corrections;
        }
        let carried = |origin: &Origin| {
            let at = (*successors.get(usize::from(origin.table))?)?;
            let (old, new) = (&self.sources[usize::from(origin.table)], &sources[at]);
            let line = new.table().line(origin.row as usize);
            is_unchanged(old, new, origin.row).then_some(Origin { table: at as u16, line, ..*origin })
        };
        let left_out = self.left_out.iter().filter_map(carried).collect();
        Ok(Self { mapping: self.mapping.clone(), left_out, sources })
    }

    /// Returns the tables in the order in which they were added. [`Origin::table`] is an index into them.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// Returns whether the dataset has no tables.
    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    /// Records the user's answer to a question in the mapping.
    pub fn answer(&mut self, answer: &Answer) {
        self.mapping.accept(answer.clone());
    }

    /// Overrides a cell's text, without changing the file. Giving the file's own text removes the correction.
    pub fn correct(&mut self, cell: Origin, text: &str) {
        let Some(source) = self.sources.get_mut(usize::from(cell.table)) else { return };
        if source.table().cell(cell.row as usize, cell.column.into()) == text.trim() {
            source.corrections.remove(&(cell.row, cell.column));
        } else {
            source.corrections.insert((cell.row, cell.column), text.trim().to_owned());
        }
    }

    /// Corrects a cell to `value`, written with the decimal mark that its table uses.
    pub fn set_value(&mut self, cell: Origin, value: f64) {
        let Some(source) = self.sources.get(usize::from(cell.table)) else { return };
        let mut text = phasefit_base::number::exact(value);
        if matches!(cell::number(&text), Some(Number::Ambiguous { .. })) {
            text.push('0');
        }
        if source.table().decimal == Some(DecimalMark::Comma) {
            text = text.replace('.', ",");
        }
        self.correct(cell, &text);
    }

    /// Leaves a point out of the fit, or brings it back.
    pub fn set_left_out(&mut self, point: Origin, is_left_out: bool) {
        if is_left_out {
            self.left_out.insert(point);
        } else {
            self.left_out.remove(&point);
        }
    }

    /// Returns whether the user has left this point out of the fit.
    pub fn is_left_out(&self, point: Origin) -> bool {
        self.left_out.contains(&point)
    }

    /// Returns the number of points that are left out, whether or not the current model uses their columns.
    pub fn left_out_count(&self) -> usize {
        self.left_out.len()
    }

    /// Brings every point that was left out back into the fit.
    pub fn clear_left_out(&mut self) {
        self.left_out.clear();
    }

    /// Returns `[lower, start, upper]` for each parameter, if the trailer of a SimFit data file gives them.
    pub fn simfit_limits(&self) -> Option<Vec<[f64; 3]>> {
        self.sources.iter().find_map(Source::simfit_limits)
    }

    /// Returns the names of everything that looks like a measured series, each once.
    ///
    /// These are the columns of numbers other than time, or the labels of a long table.
    pub fn column_names(&self) -> Vec<String> {
        arrange::measured_names(self)
    }

    /// Returns everything that the user could pair with a name in the model, each once.
    ///
    /// [`Self::column_names`] come first, and then the other columns of numbers.
    pub fn column_choices(&self) -> Vec<String> {
        let mut seen = BTreeSet::new();
        let all = self.column_names().into_iter().chain(self.titles(&[Kind::Numbers]));
        all.filter(|name| seen.insert(name.clone())).collect()
    }

    /// Sorts [`Self::column_names`] into sets of replicates, each with the name that its columns share.
    pub fn replicates(&self) -> Vec<(String, Vec<String>)> {
        arrange::families(&self.column_names())
    }

    /// Returns the titles of the columns of these kinds in all the tables, each once.
    pub fn titles(&self, kinds: &[Kind]) -> Vec<String> {
        let columns = self.sources.iter().flat_map(|source| source.table().columns());
        let mut seen = BTreeSet::new();
        columns
            .filter(|column| kinds.contains(&column.kind) && seen.insert(&column.title))
            .map(|column| column.title.clone())
            .collect()
    }

    /// Returns the first `most` distinct texts in the column with this name, ignoring empty cells.
    pub fn values_in(&self, column: &str, most: usize) -> Vec<String> {
        let mut seen = BTreeSet::new();
        let columns = self.sources.iter().filter_map(|source| Some((source, source.table().find(column)?)));
        let cells = columns
            .flat_map(|(source, at)| (0..source.table().row_count()).map(move |row| source.cell(row, at)));
        cells.filter(|text| !text.is_empty() && seen.insert(*text)).take(most).map(str::to_owned).collect()
    }

    /// Arranges the tables as experiments for a model with these names.
    ///
    /// If the data are ambiguous, the error is a question whose answers go to [`Self::answer`].
    pub fn arrange(&self, names: &Names) -> Result<Arrangement, DataError> {
        arrange::arrange(self, names)
    }

    /// Arranges experiments that hold only the model's inputs, whatever other columns there are.
    ///
    /// It returns `None` if the model has no inputs, or if they cannot all be read for every experiment.
    pub fn arrange_inputs(&self, names: &Names) -> Option<Arrangement> {
        arrange::arrange_inputs(self, names)
    }

    /// Returns a warning for each of these fitted parameters that has the name of a column of numbers.
    ///
    /// Such a parameter was probably meant to be an input.
    pub fn columns_named_as<'a>(&self, parameters: impl Iterator<Item = &'a str>) -> Vec<Note> {
        let columns = self.sources.iter().flat_map(|source| source.table().columns());
        let names: BTreeSet<&str> = columns
            .filter(|column| column.kind == Kind::Numbers)
            .map(|column| column.name.as_str())
            .collect();
        let warning = |name| {
            Note::warning(format!(
                "{name} is fitted as a parameter, although a column has its name. To use the column, add \
                 the line “input {name}” to the model."
            ))
        };
        parameters.filter(|name| names.contains(name)).map(warning).collect()
    }
}
