//! Finds the columns that describe whole experiments, such as weight or sex, whether or not the model uses them.

use phasefit_base::Experiment;

use crate::arrange::ColumnReader;
use crate::{Dataset, Kind, cell};

/// A column of text with more different entries than these names things, and does not sort them.
const MAX_LABELS: usize = 8;

/// A column that has one value in each experiment, and not the same in all.
#[derive(Clone, Debug, PartialEq)]
pub struct Covariate {
    /// The column's title.
    pub title: String,
    /// The number for each experiment, or the index of its label. It is NaN where the cells are blank.
    pub values: Vec<f64>,
    /// The labels of a column of text, in alphabetical order. A column of numbers has none.
    pub labels: Vec<String>,
}

impl Dataset {
    /// Returns the covariates of experiments that were arranged from this dataset, judged by their measurements' rows.
    pub fn covariates(&self, experiments: &[Experiment]) -> Vec<Covariate> {
        let origins = |experiment: &Experiment| {
            experiment.series.iter().flat_map(|series| series.origins.clone()).collect::<Vec<_>>()
        };
        let origins: Vec<_> = experiments.iter().map(origins).collect();
        let Some(first) = origins.iter().flatten().next() else { return Vec::new() };
        let Some(source) = self.sources().get(usize::from(first.table)) else { return Vec::new() };
        let covariate = |(index, column): (usize, &crate::table::Column)| {
            let places: Vec<_> =
                self.sources().iter().map(|source| source.table().find(&column.title)).collect();
            let cells = origins.iter().map(|own| {
                let read = own.iter().filter_map(|at| {
                    let table = usize::from(at.table);
                    let text = self.sources().get(table)?.cell(at.row as usize, places[table]?);
                    Some(((table, at.row), text))
                });
                let mut filled = read.filter(|(_, text)| !cell::is_missing(text));
                let first = filled.next();
                filled.all(|(_, text)| Some(text) == first.map(|own| own.1)).then_some(first.unzip())
            });
            let (rows, cells): (Vec<_>, Vec<Option<&str>>) = cells.collect::<Option<_>>()?;
            let mut labels: Vec<&str> = cells.iter().flatten().copied().collect();
            labels.sort_unstable();
            labels.dedup();
            let is_name = cells.iter().zip(experiments).all(|(text, own)| {
                text.is_some_and(|text| own.name == text || own.name.ends_with(&format!(" {text}")))
            });
            (labels.len() > 1 && !is_name && index != usize::from(first.column)).then_some(())?;
            let title = column.title.clone();
            if column.kind == Kind::Numbers {
                return Some(Covariate {
                    title,
                    values: self.numbers_at(&rows, &places)?,
                    labels: Vec::new(),
                });
            }
            let values = cells.iter().map(|text| {
                text.and_then(|text| labels.binary_search(&text).ok()).map_or(f64::NAN, |place| place as f64)
            });
            (labels.len() <= MAX_LABELS && labels.len() < experiments.len()).then(|| Covariate {
                title,
                values: values.collect(),
                labels: labels.iter().map(|&label| label.into()).collect(),
            })
        };
        source.table().columns().iter().enumerate().filter_map(covariate).collect()
    }

    /// Reads a column at each of `rows`, given by table and row, as a fit would. `places` has its index in each table.
    /// It is `None` if that would need a question, as for a `1,234` that can be read both ways.
    fn numbers_at(&self, rows: &[Option<(usize, u32)>], places: &[Option<usize>]) -> Option<Vec<f64>> {
        let mut values = vec![f64::NAN; rows.len()];
        for (index, (source, place)) in self.sources().iter().zip(places).enumerate() {
            let Some(column) = *place else { continue };
            let in_table = |(experiment, at): (usize, &Option<(usize, u32)>)| {
                at.filter(|(table, _)| *table == index).map(|(_, row)| (experiment, row))
            };
            let (experiments, own): (Vec<usize>, Vec<u32>) =
                rows.iter().enumerate().filter_map(in_table).unzip();
            let mut reader = ColumnReader { index, source, mapping: &self.mapping, notes: Vec::new() };
            for (experiment, value) in experiments.into_iter().zip(reader.numbers(column, &own).ok()?) {
                values[experiment] = value;
            }
        }
        Some(values)
    }
}
