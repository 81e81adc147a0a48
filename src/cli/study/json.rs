//! The studies' results as JSON.

use phasefit_fit::study::{DriftRun, Quantity, Refit, SolverRun, Truth, observed_order};
use phasefit_solve::{FixedStep, SolverSettings};
use phasefit_views::lab::{Accuracy, Comparison, Drift, Study};
use serde_json::{Map, Value, json};

pub trait ToJson: Study {
    fn to_json(&self, basis: &Self::Basis, runs: &[Self::Run]) -> Value;
}

/// Builds a run's JSON object: the keys that every run has, then those of the object `rest`.
fn run_json(setting: &SolverSettings, status: Result<&str, String>, rest: Value) -> Value {
    let (key, fineness) = match setting.step {
        _ if setting.method.is_adaptive() => ("rtol", json!(setting.relative_tolerance)),
        FixedStep::Size(size) => ("step", json!(size)),
        FixedStep::Count(count) => ("steps", json!(count)),
        FixedStep::Data => ("step", json!("data")),
    };
    let mut object = Map::from_iter([("solver".into(), json!(setting.method.key())), (key.into(), fineness)]);
    object.insert("status".into(), json!(status.as_deref().unwrap_or("failed")));
    object.extend(status.err().map(|cause| ("error".into(), json!(cause))));
    object.extend(rest.as_object().cloned().unwrap_or_default());
    object.into()
}

fn named<'a>(names: impl Iterator<Item = &'a String>, values: &[f64]) -> Map<String, Value> {
    names.cloned().zip(values.iter().map(|value| json!(value))).collect()
}

impl ToJson for Comparison {
    fn to_json(&self, _: &Self::Basis, runs: &[SolverRun]) -> Value {
        let each = |(index, run): (usize, &SolverRun)| {
            let status = run.trace.failure.as_ref().map_or(Ok("done"), |failure| Err(failure.to_string()));
            let rest = json!({
                "largest_error": run.errors.map(|errors| errors.largest),
                "end_error": run.errors.map(|errors| errors.at_end),
                "order": index.checked_sub(1).and_then(|above| observed_order(&runs[above], run)),
                "steps_taken": run.trace.work.steps,
                "evaluations": run.trace.work.evaluations,
                "seconds": run.errors.map(|_| run.seconds),
            });
            run_json(&run.setting, status, rest)
        };
        json!({ "status": "done", "runs": runs.iter().enumerate().map(each).collect::<Value>() })
    }
}

impl ToJson for Drift {
    fn to_json(&self, quantity: &Quantity, runs: &[DriftRun]) -> Value {
        let each = |run: &DriftRun| {
            let column = |index: usize| run.values.iter().map(|point| point[index]).collect::<Vec<_>>();
            let rest = json!({
                "largest_drift": run.largest.as_ref().ok(),
                "under_bound": self.plan.bound().map(|bound| run.stays_under(bound)),
                "steps_taken": run.work.steps,
                "evaluations": run.work.evaluations,
                "time": column(0),
                "value": column(1),
            });
            run_json(&run.setting, run.largest.clone().map(|_| "done"), rest)
        };
        json!({
            "status": "done",
            "formula": quantity.formula,
            "start_value": runs.first().map(|run| run.start_value),
            "bound": self.plan.bound(),
            "runs": runs.iter().map(each).collect::<Value>(),
        })
    }
}

impl ToJson for Accuracy {
    fn to_json(&self, (_, baseline): &Self::Basis, runs: &[Refit]) -> Value {
        let (labels, true_values): (Vec<String>, Vec<f64>) = baseline.true_values.iter().cloned().unzip();
        let each = |run: &Refit| {
            let fit = run.result.as_ref().ok();
            let rest = json!({
                "errors": fit.map(|fit| named(baseline.equations.iter().map(|(name, _)| name), &fit.errors)),
                "parameters": fit.map(|fit| named(labels.iter(), &fit.estimates)),
                "rss": fit.map(|fit| fit.outcome.rss),
                "seconds": fit.map(|fit| fit.mean_seconds),
            });
            run_json(
                &run.setting,
                run.result.as_ref().map(|fit| fit.outcome.ending.key()).map_err(Clone::clone),
                rest,
            )
        };
        json!({
            "status": "done",
            "against": if self.truth == Truth::TightFit { "tight_fit" } else { "true_values" },
            "true_values": named(labels.iter(), &true_values),
            "runs": runs.iter().map(each).collect::<Value>(),
        })
    }
}
