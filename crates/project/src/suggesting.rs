//! Sets up a search for equations on a project's data, and adopts what it suggests.

use std::collections::BTreeMap;

use phasefit_base::number::listed;
use phasefit_base::{Experiment, Series};
use phasefit_data::{Answer, Arrangement, DataError, Dataset, Each, Names, Note};
use phasefit_model::{Model, is_free_name, parse};
use phasefit_suggest::{Candidate, Known, Request, Start};

use super::templates::{TEMPLATES, identifier, rise};
use super::{Estimates, Explored, Project, Shared};

/// Columns such as `cells1` and `cells2` are replicates if they differ by less than this share of their variance.
const REPLICATE_SCATTER: f64 = 0.15;

/// Heads an adopted model, so that the warning goes wherever the text does.
const CHOSEN: &str = "# Suggested from the data, so its\n# intervals will be too narrow.\n";

/// A name for the equations, with the columns that measure it.
pub type Measured = (String, Vec<String>);

/// Data that are ready to be searched.
#[derive(Clone, Debug, PartialEq)]
pub struct Inquiry {
    /// The data, with the mapping that the suggestions need.
    pub data: Dataset,
    /// The same as experiments.
    pub arranged: Shared<Arrangement>,
    /// What to search. No family is ruled out.
    pub request: Request,
}

impl Inquiry {
    /// Asks what a model lacks and what it could do without. `text` is that of `model`.
    pub fn of_model(data: &Dataset, text: &str, model: &Model) -> Result<Self, DataError> {
        Self::new(data.clone(), &Names::of_model(model), |_| Start::Model(text.into()))
    }

    /// Asks for equations for these series, from nothing.
    pub fn afresh(data: &Dataset, series: &[Measured]) -> Result<Self, DataError> {
        let (data, names) = mapped(data, series);
        let mut inquiry =
            Self::new(data, &names, |experiments| Start::Afresh(known_models(&names, experiments)))?;
        let mut arranged = Arrangement::clone(&inquiry.arranged);
        let replicates = series.iter().filter(|own| own.1.len() > 1);
        let note = |(name, columns): &Measured| {
            Note::remark(format!("{} are taken as replicates of {name}.", listed(columns)))
        };
        arranged.notes.extend(replicates.map(note));
        inquiry.arranged = Shared::new(arranged);
        Ok(inquiry)
    }

    fn new(
        data: Dataset,
        names: &Names,
        start: impl FnOnce(&[Experiment]) -> Start,
    ) -> Result<Self, DataError> {
        let arranged = Shared::new(data.arrange(names)?);
        let (experiments, start) = (arranged.experiments.to_vec(), start(&arranged.experiments));
        let request =
            Request { names: names.series.clone(), experiments, start, without: Vec::new(), seed: 1 };
        Ok(Self { data, arranged, request })
    }

    /// Makes a suggestion the project's model, with its values in each experiment.
    pub fn adopt(&self, candidate: &Candidate, project: &mut Project) {
        let Ok(model) = parse(&candidate.model) else { return };
        project.data.mapping = self.data.mapping.clone();
        for name in model.series_names().filter(|name| self.request.names.iter().all(|own| own != name)) {
            project.data.mapping.columns.insert(name.into(), Vec::new());
        }
        let heading = if candidate.model.contains(CHOSEN) || candidate.is_unchanged() { "" } else { CHOSEN };
        project.model = format!("{heading}{}", candidate.model);
        // The text has the first experiment's values, and only estimates can hold those of the others.
        let has_others = candidate.estimates.iter().any(|own| own.1.is_some());
        project.estimates = Estimates::labelled(&model, if has_others { &candidate.estimates } else { &[] });
        (project.view.shows_start_values, project.explored) = (false, Explored::default());
    }
}

/// Returns every series in the data. A column keeps the name that the user has paired it with.
pub fn measured_series(data: &Dataset) -> Vec<Measured> {
    let chosen = &data.mapping.columns;
    if let Some(Each::Column { name, .. }) = &data.mapping.each
        && let Some(columns) = chosen.get(name)
    {
        return vec![(name.clone(), columns.clone())];
    }
    let columns = data.column_names();
    if let Some(well) =
        columns.iter().find(|column| phasefit_data::well(column).is_some()).filter(|_| data.is_plate())
    {
        return vec![("N".into(), vec![well.clone()])];
    }
    let is_there = |column: &String| data.column_choices().contains(column);
    let mut series: Vec<Measured> =
        chosen.clone().into_iter().filter(|own| own.1.first().is_some_and(is_there)).collect();
    for (shared, mut family) in data.replicates() {
        family.retain(|column| !chosen.values().flatten().any(|own| own == column));
        let parts = match family.len() > 1 && are_replicates(data, &family) {
            true => vec![(shared, family)],
            false => family.into_iter().map(|column| (column.clone(), vec![column])).collect(),
        };
        for (header, columns) in parts {
            let stem = identifier(&header);
            let stem = if stem.starts_with(char::is_alphabetic) { stem } else { format!("x{stem}") };
            let numbered = (2..).map(|number| format!("{stem}_{number}"));
            let is_free = |name: &String| is_free_name(name) && series.iter().all(|own| own.0 != *name);
            let name = [stem.clone()].into_iter().chain(numbered).find(is_free).unwrap_or_default();
            series.push((name, columns));
        }
    }
    series.sort_by_key(|own| columns.iter().position(|column| *column == own.1[0]));
    series
}

fn mapped(data: &Dataset, series: &[Measured]) -> (Dataset, Names) {
    let mut data = data.clone();
    data.mapping.columns = series.iter().cloned().collect();
    data.mapping.deviations.retain(|name, _| series.iter().any(|own| own.0 == *name));
    if let ([(name, columns)], None) = (series, &data.mapping.each)
        && let [well] = columns.as_slice()
        && data.is_plate()
    {
        data.answer(&Answer::EachColumn(name.clone(), well.clone()));
    }
    let names = series.iter().map(|own| own.0.clone()).collect();
    (data, Names { series: names, states: series.len(), ..Names::default() })
}

/// Whether columns with like names also have like values. `alga1` and `alga2` may as well be two species.
fn are_replicates(data: &Dataset, columns: &[String]) -> bool {
    let (data, names) = mapped(data, &[("x".into(), columns.to_vec())]);
    let Ok(arranged) = data.arrange(&names) else { return true };
    let squares = |values: &[f64]| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>(), values.len() as f64 - 1.0)
    };
    let mut by_time: BTreeMap<(usize, u64), Vec<f64>> = BTreeMap::new();
    for (index, experiment) in arranged.experiments.iter().enumerate() {
        for (time, value) in experiment.series.iter().flat_map(|own| own.times.iter().zip(&own.values)) {
            by_time.entry((index, time.to_bits())).or_default().push(*value);
        }
    }
    let within = by_time.values().map(|own| squares(own)).fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    let all = squares(&by_time.into_values().flatten().collect::<Vec<_>>());
    within.0 * all.1 <= REPLICATE_SCATTER * all.0 * within.1
}

fn known_models(names: &Names, experiments: &[Experiment]) -> Vec<Known> {
    let rise_of = |target: usize| {
        let all = experiments.iter().filter_map(|own| own.series_of(target));
        all.map(|own: &Series| rise(&own.values)).sum::<f64>() / experiments.len() as f64
    };
    let series: Vec<(String, f64)> = names.series.iter().cloned().zip((0..).map(rise_of)).collect();
    let texts = TEMPLATES
        .iter()
        .flat_map(|own| own.texts_for(&series).into_iter().map(|text| (own.name.to_owned(), text)));
    texts.map(|(name, text)| Known { name, text }).collect()
}
