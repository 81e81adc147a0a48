//! Well-known models, set up on the user's own columns.

mod catalogue;
mod extras;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use catalogue::TEMPLATES;
pub use extras::Extra;
use phasefit_data::{Answer, Dataset, Each};
use phasefit_model as model;
use phasefit_model::edit;
use phasefit_solve as solve;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Scenario, SolverSettings};

use super::Project;

const LONGEST_NAME: usize = 24;
/// The ways to cast a template that are tried: enough to swap prey and predator, or exposed and infectious.
const CASTINGS: usize = 2;
/// A lone series whose rise differs from the example's by this much goes the other way: decay is not growth.
const OPPOSITE_RISE: f64 = 1.5;
/// Enough points of an example to show its range.
const SKETCH_POINTS: usize = 40;

/// A well-known model that can be set up on the columns of the user's data.
#[derive(Debug)]
pub struct Template {
    /// The name by which the model is known, such as "Logistic growth".
    pub name: &'static str,
    /// One sentence that says what the model describes.
    pub summary: &'static str,
    /// The variables that columns can supply, with those that are most often measured first.
    pub roles: &'static [Role],
    text: &'static str,
    /// Values that show its typical behaviour, by the parameters' labels, over `duration`.
    example: &'static [(&'static str, f64)],
    duration: f64,
}

/// A variable in a template that a column of data can supply.
#[derive(Debug)]
pub struct Role {
    /// The variable's name in the template's text, such as `N`.
    pub name: &'static str,
    /// What the variable stands for, such as "Population".
    pub meaning: &'static str,
    /// Other headers that mean the same, in lower case.
    aliases: &'static [&'static str],
    /// Whether it is offered a leftover column when no header matches it.
    takes_any_column: bool,
    /// A line for the model when it has a column, and one for when it has none.
    lines: [&'static str; 2],
}

impl Template {
    /// Proposes a column for each role, for the user to confirm: by name where one fits, and else in order.
    /// A role for which there is no column gets `None`.
    pub fn propose(&self, data: &Dataset) -> Vec<Option<String>> {
        // A column that is no measurement, such as the dose, is only ever matched by its name.
        let (mut free, mut measured) = (data.column_choices(), data.column_names());
        // One replicate stands for them all.
        let firsts: Vec<String> = data.replicates().into_iter().map(|(_, all)| all[0].clone()).collect();
        if firsts.len() >= self.roles.iter().filter(|role| role.takes_any_column).count() {
            measured.retain(|column| firsts.contains(column));
        }
        if data.is_plate() {
            measured.retain(|column| phasefit_data::well(column).is_some());
        }
        let mut take =
            |fits: &dyn Fn(&str) -> bool| Some(free.remove(free.iter().position(|column| fits(column))?));
        let by_name = |role: &Role| {
            take(&|column| {
                let name = identifier(column).to_lowercase();
                name == role.name.to_lowercase() || role.aliases.contains(&name.as_str())
            })
        };
        let mut chosen: Vec<Option<String>> = self.roles.iter().map(by_name).collect();
        for (role, column) in self.roles.iter().zip(&mut chosen) {
            if role.takes_any_column && column.is_none() {
                *column = take(&|column| measured.iter().any(|name| name == column));
            }
        }
        chosen
    }

    /// Returns the model's text with each role named after its column, and the name of each role.
    fn text_for(&self, columns: &[Option<String>]) -> (String, Vec<String>) {
        let column_of = |role: usize| columns.get(role).and_then(Option::as_deref);
        let extra = self
            .roles
            .iter()
            .enumerate()
            .map(|(index, role)| role.lines[usize::from(column_of(index).is_none())]);
        let lines: Vec<&str> = self.text.lines().chain(extra).filter(|line| !line.is_empty()).collect();
        let mut text = lines.join("\n");
        let mut names = Vec::new();
        for (index, role) in self.roles.iter().enumerate() {
            let is_free = |name: &String| model::is_free_name(name) && !mentions(&text, name);
            let name = column_of(index).map(identifier).filter(is_free).unwrap_or(role.name.into());
            text = edit::rename(&text, &[(role.name, &name)]);
            names.push(name);
        }
        (text, names)
    }

    /// Returns the model's text for the likeliest ways to give each of these series a role. A series is its name,
    /// with how far it rises over the data as a share of its range. There are none if their number does not suit.
    pub(super) fn texts_for(&self, series: &[(String, f64)]) -> Vec<String> {
        let Ok(model) = model::parse(&self.example_text()) else { return Vec::new() };
        let sketch = self.sketch(SKETCH_POINTS);
        let state = |role: &Role| model.states.iter().position(|state| state.name == role.name);
        let rises: Vec<Option<f64>> =
            self.roles.iter().map(|role| Some(rise(sketch.get(state(role)?)?))).collect();
        let mut castings: Vec<(f64, Vec<Option<String>>)> = vec![(0.0, vec![None; self.roles.len()])];
        for (name, own) in series {
            let with_role = |(distance, names): &(f64, Vec<Option<String>>), role: usize| {
                let (mut names, usual) = (names.clone(), rises[role]?);
                names[role].replace(name.clone()).is_none().then_some((distance + (own - usual).abs(), names))
            };
            let all = castings.iter().flat_map(|casting| (0..rises.len()).map(move |role| (casting, role)));
            castings = all.filter_map(|(casting, role)| with_role(casting, role)).collect();
        }
        let is_cast = |names: &[Option<String>]| {
            self.roles.iter().zip(names).all(|(role, name)| name.is_some() || !role.takes_any_column)
        };
        let is_opposite = |distance: f64| series.len() == 1 && distance > OPPOSITE_RISE;
        castings.retain(|casting| is_cast(&casting.1) && !is_opposite(casting.0));
        let causes = model.graph.variables_in(&model.rates());
        let is_idle =
            |role: &Role| state(role).is_some_and(|own| !causes.contains(&model::Variable::State(own)));
        castings.sort_by(|a, b| a.0.total_cmp(&b.0));
        castings.iter().take(CASTINGS).map(|casting| self.text_with_names(&casting.1, is_idle)).collect()
    }

    /// Returns the model's text with these names for its roles. Its own names give way to them, and a state
    /// that has no name and `is_idle`, as the recovered are, is left out.
    fn text_with_names(&self, names: &[Option<String>], is_idle: impl Fn(&Role) -> bool) -> String {
        let lines = self.roles.iter().zip(names).map(|(role, name)| role.lines[usize::from(name.is_none())]);
        let idle: Vec<&str> = self
            .roles
            .iter()
            .zip(names)
            .filter(|own| own.1.is_none() && is_idle(own.0))
            .map(|own| own.0.name)
            .collect();
        let is_kept = |line: &&str| {
            !line.is_empty() && !idle.contains(&line.split(['\'', '(']).next().unwrap_or_default())
        };
        let text = self.text.lines().chain(lines).filter(is_kept).collect::<Vec<_>>().join("\n");
        let cast = self.roles.iter().zip(names).filter_map(|(role, name)| Some((role.name, name.clone()?)));
        let displaced = names.iter().flatten().map(|name| (name.as_str(), format!("{name}_2")));
        let pairs: Vec<(&str, String)> = cast.chain(displaced).collect();
        edit::rename(&text, &pairs.iter().map(|(old, new)| (*old, new.as_str())).collect::<Vec<_>>())
    }

    /// Replaces the project's model, and pairs its names with `columns`, one for each role.
    /// A project without data gets [`Self::example_text`] instead. The estimates are cleared.
    pub fn set_up(&self, project: &mut Project, columns: &[Option<String>], extra: Option<Extra>) {
        project.estimates = Default::default();
        if project.data.is_empty() {
            project.model = self.example_text();
            project.view.end_time = Some(self.duration);
            return;
        }
        // Replicates are taken together, unless the user has given two of them different roles.
        let replicates = |column: &Option<String>| {
            let column = column.as_ref()?;
            let family = project
                .data
                .replicates()
                .into_iter()
                .find(|(_, all)| all.len() > 1 && all.contains(column))?;
            (columns.iter().flatten().filter(|own| family.1.contains(own)).count() == 1).then_some(family)
        };
        let families: Vec<_> = columns.iter().map(replicates).collect();
        let shared = families
            .iter()
            .zip(columns)
            .map(|(family, column)| family.as_ref().map(|own| own.0.clone()).or(column.clone()));
        // On a plate the model is for every well, and so is named after none.
        let is_plate = columns.iter().flatten().count() == 1 && project.data.is_plate();
        let (text, names) = self.text_for(
            &shared
                .map(|name| name.map(|name| if is_plate { String::new() } else { name }))
                .collect::<Vec<_>>(),
        );
        let well = names
            .iter()
            .zip(columns)
            .find_map(|(name, column)| Some((name.clone(), column.clone()?)))
            .filter(|_| is_plate);
        let states = model::parse(&text).map(|model| model.states).unwrap_or_default();
        let unmeasured = states.into_iter().map(|state| (state.name, Vec::new()));
        let fed = families
            .into_iter()
            .zip(columns)
            .map(|(family, column)| family.map(|own| own.1).or(Some(vec![column.clone()?])));
        let paired = names.iter().cloned().zip(fed).filter_map(|(name, columns)| Some((name, columns?)));
        project.data.mapping.columns = unmeasured.chain(paired).collect();
        project.data.mapping.deviations.clear();
        project.data.mapping.each.take_if(|each| *each != Each::Experiment);
        if let Some((name, well)) = well {
            project.data.answer(&Answer::EachColumn(name, well));
        }
        project.model = text;
        self.add_extras(project, &names, extra);
    }

    /// Returns the model's text with typical start values, for when there are no data to infer them from.
    pub fn example_text(&self) -> String {
        let (text, _) = self.text_for(&[]);
        let Ok(model) = model::parse(&text) else { return text };
        let change = |(label, value): &(&str, f64)| {
            Some((
                model.parameters.iter().position(|parameter| parameter.label() == *label)?,
                edit::Change::Value(*value),
            ))
        };
        edit::apply(&text, &model, &self.example.iter().filter_map(change).collect::<Vec<_>>())
    }

    /// Solves the example and returns each series at `points` evenly spaced times, for a thumbnail.
    pub fn sketch(&self, points: usize) -> Vec<Vec<f64>> {
        let Ok(model) = model::parse(&self.example_text()) else { return Vec::new() };
        let parameters: Vec<f64> =
            model.parameters.iter().map(|parameter| parameter.stated_value().unwrap_or(f64::NAN)).collect();
        let scenario = Scenario { parameters: &parameters, end: self.duration, ..Scenario::default() };
        let times = solve::evenly_spaced(0.0, self.duration, points);
        solve::sample(
            &System::new(Arc::new(model)),
            &scenario,
            &SolverSettings::default(),
            &Budget::default(),
            &times,
        )
        .series
    }
}

/// Returns the last value minus the first, as a share of the range.
pub(super) fn rise(values: &[f64]) -> f64 {
    let range =
        values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min);
    values
        .first()
        .zip(values.last())
        .filter(|_| range > 0.0)
        .map_or(0.0, |(first, last)| (last - first) / range)
}

fn mentions(text: &str, name: &str) -> bool {
    edit::rename(text, &[(name, "_")]) != text
}

/// Turns a header into a name for the model: `Hare pelts (thousands)` becomes `Hare_pelts`.
pub(super) fn identifier(header: &str) -> String {
    let title = header.split(['(', '[']).find(|part| part.contains(char::is_alphabetic)).unwrap_or_default();
    let words = title.split(|character: char| !character.is_alphabetic() && !character.is_ascii_digit());
    let name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    name.chars().take(LONGEST_NAME).collect()
}
