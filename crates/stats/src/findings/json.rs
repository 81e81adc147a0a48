//! The statistics in the command line's JSON. A number that is not finite becomes `null`.

use phasefit_model::Role;
use serde_json::{Map, Value, json};

use super::statistics::Statistic;
use super::{Findings, statistics};
use crate::estimate::Estimate;
use crate::noise::{self, NoiseValue};
use crate::posterior::Summary;
use crate::profile::End;
use crate::warning::Warning;

/// The correlation matrix grows quadratically, so it is left out for more unknowns than this.
const MAX_CORRELATED: usize = 200;

impl Findings<'_> {
    /// Returns the verdict, estimates, statistics, outliers and warnings as the entries of a JSON object.
    pub fn to_json(self) -> Map<String, Value> {
        let (verdict, listed) = (self.verdict(), self.jointly_estimated());
        let label = |&unknown: &usize| self.analysis.estimates[unknown].label.as_str();
        let warning = |warning: &Warning| {
            let parameters: Vec<_> = warning.unknowns.iter().map(label).collect();
            json!({ "kind": warning.kind.key(), "parameters": parameters, "message": warning.message })
        };
        let correlation = (listed.len() <= MAX_CORRELATED).then(|| {
            let row = |&a: &usize| listed.iter().map(|&b| self.analysis.correlation(a, b)).collect::<Vec<_>>();
            json!({ "names": listed.iter().map(label).collect::<Vec<_>>(), "matrix": listed.iter().map(row).collect::<Vec<_>>() })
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
            ("log_likelihood", json!(self.analysis.goodness.log_likelihood)),
            ("verdict", json!({ "grade": verdict.grade.key(), "message": verdict.sentence })),
            ("parameters", self.estimates_json(false)),
            ("initial", self.estimates_json(true)),
            ("noise", self.noise_json()),
            ("combinations", Value::Object(combinations.collect())),
            ("statistics", self.statistics_json()),
            ("correlation", correlation.into()),
            ("outliers", outliers.collect()),
            ("warnings", self.warnings().iter().map(warning).collect()),
        ];
        entries.extend(self.analysis.goodness.chi_square.map(|sum| ("chi2", json!(sum))));
        entries.extend(self.bootstrap.map(|bootstrap| {
            ("bootstrap", json!({ "fits": bootstrap.samples.len(), "failed": bootstrap.failed }))
        }));
        entries.extend(self.posterior.map(|own| {
            let priors: Value = self.sampled().into_iter().map(|own| (own.estimate.label, own.prior.prior.to_string())).collect();
            ("posterior", json!({ "draws": own.draws.len(), "chains": own.chains, "divergences": own.divergences, "priors": priors }))
        }));
        entries.extend(self.analysis.variability.as_ref().map(|variability| {
            let correlations = variability.correlations.iter().map(|(pair, own)| {
                json!({ "parameters": pair.each_ref().map(label), "value": own.value, "std_error": own.std_error, "ci95": own.ci95 })
            });
            ("population", json!({ "experiments": self.problem.experiments().len(), "correlations": correlations.collect::<Value>() }))
        }));
        entries.into_iter().map(|(key, value)| (key.into(), value)).collect()
    }

    fn with_posterior(self, mut entry: Value, index: usize) -> Value {
        if let Some(&Summary { mean, sd, quantiles: [low, q05, q50, q95, high], ess, rhat }) =
            self.posterior.map(|own| &own.summaries[index])
        {
            entry["posterior"] = json!({ "mean": mean, "sd": sd, "q05": q05, "q50": q50, "q95": q95, "interval95": [low, high], "ess": ess, "rhat": rhat });
        }
        entry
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

    /// Each measured series with its kind of noise and that kind's fitted values.
    fn noise_json(self) -> Value {
        let (problem, residuals) = (self.problem, &self.analysis.residuals);
        let entry = |(place, value): (usize, &NoiseValue)| match self.analysis.noise.is_empty() {
            true => self.with_posterior(
                plain_json(&value.under_least_squares(problem, self.analysis)),
                problem.unknowns().len() + place,
            ),
            false => self.estimate_json(problem.unknowns().len() + place),
        };
        let values = noise::values(problem);
        let of_series = residuals.observed.iter().map(|observed| {
            let (index, group) = observed.noise_group(problem);
            let kind: Vec<&str> = group.dependence.word().into_iter().chain([group.kind.word()]).collect();
            let own = values
                .iter()
                .enumerate()
                .filter(|(_, value)| value.group == index)
                .map(|own| (own.1.name, entry(own)));
            (
                problem.model().series_name(observed.series),
                [("kind", json!(kind.join(" ")))].into_iter().chain(own).collect::<Value>(),
            )
        });
        of_series.collect()
    }

    fn estimate_json(self, unknown: usize) -> Value {
        let mut entry = plain_json(&Estimate {
            limits: self.limits_of(unknown),
            is_loose: self.is_loose(unknown),
            ..self.analysis.estimates[unknown].clone()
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
        if let Some(own) = self
            .analysis
            .variability
            .iter()
            .flat_map(|own| &own.variations)
            .find(|own| own.unknown == unknown)
        {
            entry["varies"] = json!(if own.is_normal { "normal" } else { "lognormal" });
            entry["between_sd"] = json!(own.deviation.value);
            entry["between_sd_std_error"] = json!(own.deviation.std_error);
            entry["between_sd_ci95"] = json!(own.deviation.ci95);
            entry["shrinkage"] = json!(own.shrinkage);
        }
        self.with_posterior(entry, unknown)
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

fn plain_json(estimate: &Estimate) -> Value {
    json!({
        "value": estimate.value,
        "std_error": estimate.std_error,
        "ci95": estimate.ci95,
        "p": estimate.p_value,
        "limits": [estimate.limits.lower, estimate.limits.upper],
        "determined": estimate.is_determined,
        "loose": estimate.is_loose,
    })
}
