//! The statistics in the command line's JSON. A number that is not finite becomes `null`.

use phasefit_model::Role;
use serde_json::{Map, Value, json};

use super::statistics::Statistic;
use super::{Findings, statistics};
use crate::profile::End;
use crate::warning::Warning;

/// The correlation matrix grows quadratically, so it is left out for more unknowns than this.
const MAX_CORRELATED: usize = 200;

impl Findings<'_> {
    /// Returns the verdict, estimates, statistics, outliers and warnings as the entries of a JSON object.
    pub fn to_json(self) -> Map<String, Value> {
        let (verdict, count) = (self.verdict(), self.analysis.estimates.len());
        let label = |&unknown: &usize| self.analysis.estimates[unknown].label.as_str();
        let warning = |warning: &Warning| {
            let parameters: Vec<_> = warning.unknowns.iter().map(label).collect();
            json!({ "kind": warning.kind.key(), "parameters": parameters, "message": warning.message })
        };
        let correlation = (count <= MAX_CORRELATED).then(|| {
            let row = |a: usize| (0..count).map(|b| self.analysis.correlation(a, b)).collect::<Vec<_>>();
            json!({ "names": (0..count).map(|unknown| label(&unknown)).collect::<Vec<_>>(), "matrix": (0..count).map(row).collect::<Vec<_>>() })
        });
        let combinations = self
            .combinations()
            .map(|(text, value, error)| (text, json!({ "value": value, "std_error": error })));
        let outliers = self.analysis.outliers.iter().map(|outlier| {
            let series = self.problem.model().series_name(outlier.series);
            let experiment = &self.problem.experiments()[outlier.experiment].name;
            json!({ "series": series, "experiment": experiment, "time": outlier.time, "row": outlier.origin.map(|origin| origin.line) })
        });
        let mut entries = vec![
            ("verdict", json!({ "grade": verdict.grade.key(), "message": verdict.sentence })),
            ("parameters", self.estimates_json(false)),
            ("initial", self.estimates_json(true)),
            ("combinations", Value::Object(combinations.collect())),
            ("statistics", self.statistics_json()),
            ("correlation", correlation.into()),
            ("outliers", outliers.collect()),
            ("warnings", self.warnings().iter().map(warning).collect()),
        ];
        entries.extend(self.bootstrap.map(|bootstrap| {
            ("bootstrap", json!({ "fits": bootstrap.samples.len(), "failed": bootstrap.failed }))
        }));
        entries.into_iter().map(|(key, value)| (key.into(), value)).collect()
    }

    fn estimates_json(self, wants_initial: bool) -> Value {
        let entries = self.problem.unknowns().iter().enumerate().filter_map(|(index, unknown)| {
            let parameter = &self.problem.model().parameters[unknown.parameter];
            let own = unknown.experiment.map_or_else(String::new, |experiment| {
                format!("[{}]", self.problem.experiments()[experiment].name)
            });
            ((parameter.role != Role::Coefficient) == wants_initial)
                .then(|| (format!("{}{own}", parameter.name), self.estimate_json(index)))
        });
        Value::Object(entries.collect())
    }

    fn estimate_json(self, unknown: usize) -> Value {
        let estimate = &self.analysis.estimates[unknown];
        let mut entry = json!({
            "value": estimate.value,
            "std_error": estimate.std_error,
            "ci95": estimate.ci95,
            "p": estimate.p_value,
            "limits": [estimate.limits.lower, estimate.limits.upper],
        });
        if let Some(profile) = self.profiles.and_then(|profiles| profiles.of(unknown)) {
            entry["profile95"] = json!(profile.ends.map(End::crossing));
            entry["profile_ends"] = json!(profile.ends.map(End::key));
        }
        if self.bootstrap.is_some() {
            let spread = self.spread(unknown);
            entry["bootstrap95"] = json!(spread.map(|spread| spread.interval));
            entry["bootstrap_std_error"] = json!(spread.map(|spread| spread.deviation));
        }
        entry
    }

    fn statistics_json(self) -> Value {
        let goodness = &self.analysis.goodness;
        let entry = |statistic: Statistic| match statistic.value {
            statistics::Value::Count(count) => (statistic.key, json!(count)),
            statistics::Value::Number(value) | statistics::Value::Probability(value) => {
                (statistic.key, json!(value))
            }
        };
        let percents = goodness
            .fit_percent
            .iter()
            .map(|&(series, percent)| (self.problem.model().series_name(series), percent));
        let first = statistics::closeness(goodness).map(entry).chain([("fit_percent", percents.collect())]);
        first.chain(statistics::criteria(goodness).map(entry)).collect()
    }
}
