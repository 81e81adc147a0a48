//! Fitted values by name, which outlive edits to the model.

use phasefit_base::Experiment;
use phasefit_fit::Unknown;
use phasefit_model::{Limits, Model, Parameter};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A set of fitted values, kept by parameter and experiment name so that they outlive edits to the model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Estimates(Vec<Estimate>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Estimate {
    /// The parameter's label, such as `alpha` or `hare(start)`.
    parameter: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    experiment: Option<String>,
    value: f64,
    /// The start value that the text gave at the time. Typing another overrides the estimate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    start: Option<f64>,
}

impl Estimates {
    /// Names `values`, which has one value for each of `unknowns`. Those that are not finite are dropped.
    pub fn new(model: &Model, experiments: &[Experiment], unknowns: &[Unknown], values: &[f64]) -> Self {
        let estimate = |(unknown, &value): (&Unknown, &f64)| {
            let parameter = &model.parameters[unknown.parameter];
            Estimate {
                parameter: parameter.label(),
                experiment: unknown.experiment.map(|index| experiments[index].name.clone()),
                value,
                start: parameter.stated_value(),
            }
        };
        Self(unknowns.iter().zip(values).filter(|(_, value)| value.is_finite()).map(estimate).collect())
    }

    /// Takes values by their parameter's label and their experiment, beside the start values of `model`.
    pub(super) fn labelled(model: &Model, values: &[(String, Option<String>, f64)]) -> Self {
        let estimate =
            |(parameter, experiment, value)| Estimate { parameter, experiment, value, start: None };
        let mut estimates = Self(values.iter().cloned().map(estimate).collect());
        estimates.rebase_start_values(model);
        estimates
    }

    /// Returns whether no parameter has an estimate.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes all the estimates of `newer`, and keeps those of the parameters that it lacks.
    pub fn merge(&mut self, newer: &Self) {
        self.0.retain(|old| newer.0.iter().all(|new| new.parameter != old.parameter));
        self.0.extend_from_slice(&newer.0);
    }

    /// Gives a parameter this value, in one experiment or with `None` in all.
    pub(super) fn set(&mut self, parameter: &Parameter, experiment: Option<&str>, value: f64) {
        let (label, experiment) = (parameter.label(), experiment.map(String::from));
        self.0.retain(|old| old.parameter != label || (experiment.is_some() && old.experiment != experiment));
        self.0.push(Estimate { parameter: label, experiment, value, start: parameter.stated_value() });
    }

    pub(super) fn remove(&mut self, label: &str) {
        self.0.retain(|own| own.parameter != label);
    }

    /// Iterates over the values, each with its parameter's label and its experiment, if it has its own.
    pub fn values(&self) -> impl Iterator<Item = (&str, Option<&str>, f64)> {
        self.0.iter().map(|own| (own.parameter.as_str(), own.experiment.as_deref(), own.value))
    }

    /// Keeps only the values of parameters whose stated value in `model` is still the one that they were set beside.
    pub(super) fn retain_unedited(&mut self, model: &Model) {
        let by_label = parameters_by_label(model);
        self.0.retain(|own| by_label.get(&own.parameter).is_some_and(|now| now.stated_value() == own.start));
    }

    /// Drops the estimates of parameters that the user has since fixed or given another start value.
    pub fn forget_retyped(&mut self, model: &Model) {
        let by_label = parameters_by_label(model);
        self.0.retain(|estimate| {
            let parameter = by_label.get(&estimate.parameter);
            parameter
                .is_none_or(|parameter| parameter.is_fitted() && parameter.stated_value() == estimate.start)
        });
    }

    /// Records the start values of `model`, so that [`Self::forget_retyped`] does not see them as new.
    pub fn rebase_start_values(&mut self, model: &Model) {
        let by_label = parameters_by_label(model);
        for estimate in &mut self.0 {
            estimate.start = by_label.get(&estimate.parameter).and_then(|parameter| parameter.stated_value());
        }
    }

    /// Writes the estimates into `values`, and returns for each parameter whether it had one.
    ///
    /// `values` has a row of all parameters for each experiment, or one row when there are no data. Only
    /// fitted parameters are written, and each is clamped to its limits.
    pub fn apply(&self, model: &Model, experiments: &[Experiment], values: &mut [Vec<f64>]) -> Vec<bool> {
        self.apply_to(Parameter::is_fitted, model, experiments, values)
    }

    /// Does as [`Self::apply`], to the parameters that `is_open` accepts.
    pub(super) fn apply_to(
        &self,
        is_open: fn(&Parameter) -> bool,
        model: &Model,
        experiments: &[Experiment],
        values: &mut [Vec<f64>],
    ) -> Vec<bool> {
        let parameters: FxHashMap<String, usize> =
            model.parameters.iter().map(Parameter::label).zip(0..).collect();
        let rows: FxHashMap<&str, usize> =
            experiments.iter().map(|experiment| experiment.name.as_str()).zip(0..).collect();
        let mut is_estimated = vec![false; model.parameters.len()];
        for estimate in &self.0 {
            let Some(&index) = parameters.get(&estimate.parameter) else { continue };
            let parameter = &model.parameters[index];
            let rows = match estimate.experiment.as_deref().map(|name| rows.get(name)) {
                None => 0..values.len(),
                Some(Some(&row)) if parameter.per_experiment => row..row + 1,
                Some(_) => continue,
            };
            if is_open(parameter) {
                is_estimated[index] = true;
                // Limits bind only the typical value of one that varies.
                let is_bound = parameter.effect.is_none() || estimate.experiment.is_none();
                let value =
                    parameter.limits.filter(|_| is_bound).unwrap_or(Limits::NONE).clamp(estimate.value);
                values[rows].iter_mut().for_each(|row| row[index] = value);
            }
        }
        is_estimated
    }
}

fn parameters_by_label(model: &Model) -> FxHashMap<String, &Parameter> {
    model.parameters.iter().map(|parameter| (parameter.label(), parameter)).collect()
}
