//! Trying other values after a fit, which leaves the fit and the model's text as they are.

use phasefit_base::{Cancel, Experiment};
use phasefit_fit::{FitError, Objective};
use phasefit_model::edit::Change;
use phasefit_model::{Limits, Model, edit};
use serde::{Deserialize, Serialize};

use super::{Derived, Estimates, Fit, FitSetup, Project, Shared};

/// The values that are drawn in place of estimates and of fixed values, by name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Explored(pub(super) Estimates);

impl Explored {
    /// Returns whether no value is being tried.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Writes the values into `values`, as [`Estimates::apply`] does, and returns which parameters that changed.
    pub(super) fn apply(
        &self,
        model: &Model,
        experiments: &[Experiment],
        values: &mut [Vec<f64>],
    ) -> Vec<bool> {
        if self.is_empty() {
            return Vec::new();
        }
        let before = values.to_vec();
        let is_set = self.0.apply_to(|_| true, model, experiments, values);
        let has_moved = |index: usize| before.iter().zip(&*values).any(|(old, new)| old[index] != new[index]);
        is_set.into_iter().enumerate().map(|(index, is_set)| is_set && has_moved(index)).collect()
    }
}

impl Project {
    /// Returns whether a moved value is only tried out, and not written into the text.
    /// That is so while there is a fit to go back to, unless the user has turned to the start values.
    pub fn is_for_exploring(&self, derived: &Derived) -> bool {
        !self.view.shows_start_values && (derived.current_fit().is_some() || derived.is_explored())
    }

    /// Gives parameters, by index, the values that the user moved them to while `experiment` was selected.
    ///
    /// With `keeps_fixed`, a fixed value goes into the text even after a fit.
    pub fn move_values(
        &mut self,
        derived: &Derived,
        experiment: usize,
        values: &[(usize, f64)],
        keeps_fixed: bool,
    ) {
        let Some(model) = derived.model().filter(|_| derived.is_text_valid()) else { return };
        let (mut written, explores) = (Vec::new(), self.is_for_exploring(derived));
        let name = derived.experiments().get(experiment).filter(|_| derived.experiments().len() > 1);
        for &(index, value) in values {
            let parameter = &model.parameters[index];
            // A value beyond a limit widens the limit, which only the text can do.
            let is_allowed =
                parameter.limits.filter(|_| parameter.effect.is_none()).unwrap_or(Limits::NONE).clamp(value)
                    == value;
            if explores && is_allowed && (parameter.is_fitted() || !keeps_fixed) {
                let own = name.filter(|_| parameter.is_fitted() && parameter.per_experiment);
                self.explored.0.set(parameter, own.map(|own| own.name.as_str()), value);
            } else {
                self.explored.0.remove(&parameter.label());
                written.push((index, Change::Value(value)));
            }
        }
        if !written.is_empty() {
            self.model = edit::apply(&self.model, model, &written);
        }
    }

    /// Draws the last fit's estimates again, whatever has been tried or typed since.
    pub fn back_to_the_fit(&mut self, derived: &Derived) {
        (self.explored, self.view.shows_start_values) = Default::default();
        if let Some((fit, model)) = derived.current_fit().zip(derived.model()) {
            self.estimates.merge(&fit.estimates());
            self.estimates.rebase_start_values(model);
        }
    }

    /// Returns the estimates with the values that are being tried in their place, for a fit to start from.
    pub fn drawn_estimates(&self, derived: &Derived) -> Estimates {
        let mut drawn =
            if self.view.shows_start_values { Estimates::default() } else { self.estimates.clone() };
        let parameters = derived.model().into_iter().flat_map(|model| &model.parameters);
        for parameter in parameters.filter(|parameter| parameter.is_fitted() && derived.is_explored()) {
            let label = parameter.label();
            for (_, experiment, value) in self.explored.0.values().filter(|(own, ..)| *own == label) {
                drawn.set(parameter, experiment, value);
            }
        }
        drawn
    }

    /// Writes the fixed values that are being tried into the text, so that a fit holds what the screen shows.
    pub fn keep_fixed_values(&mut self, derived: &Derived) {
        if let Some(text) = self.text_with_fixed_values(derived) {
            self.model = text;
        }
    }

    fn text_with_fixed_values(&self, derived: &Derived) -> Option<String> {
        let model = derived.model().filter(|_| derived.is_text_valid())?;
        let changes = moved_fixed_values(model, derived);
        (!changes.is_empty()).then(|| edit::apply(&self.model, model, &changes))
    }

    /// Writes the values that are drawn in `experiment` into the model's text, and keeps the estimates.
    /// If they were being tried out, the views turn to the start values, so that the same curves stay.
    pub fn use_as_start_values(&mut self, derived: &Derived, experiment: usize) {
        let Some(model) = derived.model().filter(|_| derived.is_text_valid()) else { return };
        let mut values = derived.values(experiment).to_vec();
        // The start of a value that varies is its typical one, unless the user is trying another.
        let fitted = derived
            .current_fit()
            .into_iter()
            .flat_map(|fit| fit.problem.unknowns().iter().zip(&fit.outcome.estimates));
        for (own, &typical) in fitted.filter(|(own, _)| own.is_typical && !derived.is_moved(own.parameter)) {
            values[own.parameter] = typical;
        }
        let mut changes = edit::start_values(model, &values);
        changes.extend(moved_fixed_values(model, derived));
        self.model = edit::apply(&self.model, model, &changes);
        if let Ok(restarted) = phasefit_model::parse(&self.model) {
            self.estimates.rebase_start_values(&restarted);
        }
        self.view.shows_start_values |= derived.is_explored();
        self.explored = Explored::default();
    }
}

fn moved_fixed_values(model: &Model, derived: &Derived) -> Vec<(usize, Change)> {
    let moved = (0..model.parameters.len())
        .filter(|&index| derived.is_moved(index) && !model.parameters[index].is_fitted());
    moved.map(|index| (index, Change::Value(derived.values(0)[index]))).collect()
}

/// The inputs of a fit's criterion at the values that are drawn, which also serve as its cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct DrawnCriterion {
    fit: Shared<Fit>,
    /// The value of each of the fit's unknowns.
    values: Vec<f64>,
    /// The model's text, if fixed values differ from the fit's.
    text: Option<String>,
}

impl DrawnCriterion {
    /// Creates the request, if the curves are those of the current fit's model at other values than its estimates.
    pub fn new(project: &Project, derived: &Derived) -> Option<Self> {
        // One equation is fitted against measurements, so its criterion is not that of the drawn curves.
        let fit = derived
            .current_fit()
            .filter(|fit| derived.drawn_fit().is_none() && fit.setup.options.only.is_none())?;
        let drawn =
            fit.problem.unknowns().iter().zip(&fit.outcome.estimates).map(|(own, &estimate)| {
                match own.is_typical {
                    true => Some(estimate),
                    false => derived.values(own.experiment.unwrap_or(0)).get(own.parameter).copied(),
                }
            });
        let values = drawn.map(|value| value.filter(|value| value.is_finite())).collect::<Option<_>>()?;
        Some(Self { fit: fit.clone(), values, text: project.text_with_fixed_values(derived) })
    }

    /// Returns the RSS, or −2 log L with the noise values that suit these curves best.
    pub fn solve(&self, cancel: &Cancel) -> Result<f64, FitError> {
        let Some(text) = &self.text else {
            return Objective::new(&self.fit.problem, cancel).rss(&self.values);
        };
        let prepared = FitSetup { model: text.clone(), ..self.fit.setup.clone() }.prepare()?;
        let values = prepared.start_from(&self.fit.name_estimates(&self.values));
        Objective::new(&prepared.problem, cancel).rss(&values)
    }
}

#[cfg(test)]
mod tests {
    use phasefit_data::Dataset;

    use super::*;
    use crate::Document;
    use crate::testing::fitted;

    /// Two straight lines through the origin, so that every sum of squares can be worked out by hand.
    fn lines() -> Document {
        let mut data =
            Dataset::from_text("data.csv", "run,t,y\na,1,2\na,2,4\na,3,6.1\nb,1,3\nb,2,6\nb,3,9").unwrap();
        data.mapping.group = Some("run".into());
        let model = "y = k*t + c\nk per experiment\nc = 0".into();
        Document::new(fitted(Project { model, data, ..Project::default() }), "Lines")
    }

    fn change(document: &mut Document, change: impl FnOnce(&mut Project, &Derived)) {
        let derived = document.derived().clone();
        document.edit("test", |project| change(project, &derived));
    }

    fn drawn_rss(document: &Document) -> f64 {
        DrawnCriterion::new(document.project(), document.derived())
            .unwrap()
            .solve(&Cancel::default())
            .unwrap()
    }

    #[test]
    fn moved_values_are_drawn_and_scored_while_the_text_and_the_fit_stay() {
        let mut document = lines();
        let before = document.project().clone();
        change(&mut document, |project, derived| project.move_values(derived, 0, &[(0, 2.0)], false));
        assert!((drawn_rss(&document) - 0.01).abs() < 1e-9);
        change(&mut document, |project, derived| {
            project.move_values(derived, 1, &[(0, 4.0), (1, 1.0)], false)
        });
        assert!((drawn_rss(&document) - (2.81 + 29.0)).abs() < 1e-9);
        assert_eq!([0, 1].map(|run| document.derived().values(run)), [[2.0, 1.0], [4.0, 1.0]]);
        assert_eq!(document.project().model, before.model);
        assert_eq!(document.derived().at_the_fit().unwrap().values(1), Derived::new(&before).values(1));
        change(&mut document, Project::back_to_the_fit);
        assert!(*document.project() == before && document.derived().drawn_fit().is_some());
    }

    #[test]
    fn a_fixed_value_reaches_the_text_only_when_it_is_kept() {
        let mut document = lines();
        change(&mut document, |project, derived| {
            project.move_values(derived, 0, &[(0, 5.0), (1, 0.5)], false)
        });
        assert!(document.derived().current_fit().is_some() && document.derived().drawn_fit().is_none());
        let starts = document.project().drawn_estimates(document.derived());
        assert!(starts.values().any(|own| own == ("k", Some("a"), 5.0)) && starts.values().count() == 2);
        change(&mut document, |project, derived| project.use_as_start_values(derived, 0));
        assert_eq!(document.project().model, "y = k*t + c\nk ~ 5 per experiment\nc = 0.5");
        assert_eq!(document.derived().values(0), [5.0, 0.5]);
    }

    #[test]
    fn the_fit_comes_back_after_a_start_value_is_typed() {
        let mut document = lines();
        document.edit("type", |project| project.model = project.model.replace("k per", "k ~ 1 per"));
        assert!((drawn_rss(&document) - (14.61 + 56.0)).abs() < 1e-9);
        change(&mut document, Project::back_to_the_fit);
        assert!(document.derived().drawn_fit().is_some() && document.project().model.contains("k ~ 1"));
    }
}
