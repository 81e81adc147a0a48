//! The settings of the lab's studies, as a project keeps them.

use std::collections::BTreeMap;

use phasefit_fit::ErrorModel;
use phasefit_fit::study::{DriftPlan, Noise, Sampling, Sweep, Truth};
use phasefit_model::Model;
use phasefit_solve::{FixedStep, Method};
use serde::{Deserialize, Serialize};

/// The settings of the lab, whose studies test solvers and simulate data.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LabSettings {
    /// The study that the lab opens with.
    pub study: StudyKind,
    /// The settings of the solver comparison.
    pub comparison: ComparisonSettings,
    /// The settings of the study of a conserved quantity.
    pub drift: DriftSettings,
    /// The settings of the accuracy study.
    pub accuracy: AccuracySettings,
    /// The settings for simulating data.
    pub samples: SampleSettings,
}

/// One of the lab's studies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StudyKind {
    /// Compares the error and cost of ODE solvers against a reference solution.
    #[default]
    Comparison,
    /// Measures how far each solver lets a conserved quantity drift.
    Drift,
    /// Measures how the solver and its step or tolerance affect the fitted parameters.
    Accuracy,
    /// Simulates noisy data from the model.
    Samples,
}

/// The settings of the study that compares ODE solvers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ComparisonSettings {
    /// The methods, steps and tolerances to compare.
    pub sweep: Sweep,
    /// The index, in the sweep's steps and tolerances, of the run that is drawn for each method.
    pub overlaid: usize,
    /// Whether every run is drawn, rather than the one that `overlaid` picks for each method.
    pub overlays_all: bool,
}

/// The settings of the study of how far a conserved quantity drifts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DriftSettings {
    /// The formula of the conserved quantity, or empty for the invariant of Lotka-Volterra.
    pub formula: String,
    /// The methods, steps and tolerances to try. A search uses only the methods.
    pub sweep: Sweep,
    /// Whether to refine each method until its drift is under `bound`, instead of running the sweep.
    pub searches: bool,
    /// The absolute drift that a search must stay under, in the quantity's own units.
    pub bound: f64,
    /// The largest number of steps that a search tries with a fixed-step method.
    pub most_steps: u64,
}

/// The settings of the study of how the solver affects the fitted parameters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AccuracySettings {
    /// The methods, steps and tolerances to fit with.
    pub sweep: Sweep,
    /// Whether the true values are known. If not, a fit with a very tight tolerance stands in for them.
    pub knows_truth: bool,
    /// The true values, by parameter label. A parameter that is missing has its start value as its true one.
    pub true_values: BTreeMap<String, f64>,
}

/// The settings for simulating noisy data from the model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SampleSettings {
    /// The number of evenly spaced times to sample.
    pub points: usize,
    /// The kind and size of the noise that is added.
    pub noise: Noise,
    /// The seed of the random noise. The same seed gives the same data.
    pub seed: u64,
    /// Whether each series is sampled, by name, where the user chose. Of the rest, the states are sampled.
    pub series: BTreeMap<String, bool>,
}

impl Default for DriftSettings {
    fn default() -> Self {
        let steps = vec![FixedStep::Count(1000)];
        let sweep = Sweep { methods: vec![Method::Euler, Method::Rk4], steps, tolerances: vec![1e-6] };
        Self { formula: String::new(), sweep, searches: false, bound: 1.0, most_steps: 100_000_000 }
    }
}

impl Default for SampleSettings {
    fn default() -> Self {
        let noise = Noise { kind: ErrorModel::Proportional, level: 0.05, ..Noise::NONE };
        Self { points: 41, noise, seed: 1, series: BTreeMap::new() }
    }
}

impl LabSettings {
    /// Returns the settings that the example in `data/NAME.model` opens with.
    pub fn for_example(name: &str) -> Self {
        let mut settings = Self::default();
        if name == "conserved-quantity" {
            (settings.study, settings.drift.searches) = (StudyKind::Drift, true);
            settings.comparison.sweep.steps = [3000, 10_000, 30_000, 100_000].map(FixedStep::Count).into();
        }
        settings
    }
}

impl DriftSettings {
    /// Returns the runs that these settings ask for: a search, or each setting of the sweep.
    pub fn plan(&self) -> DriftPlan {
        if self.searches {
            DriftPlan::Search {
                methods: self.sweep.methods.clone(),
                bound: self.bound,
                most_steps: self.most_steps,
            }
        } else {
            DriftPlan::Each(self.sweep.clone())
        }
    }
}

impl AccuracySettings {
    /// Returns what the study measures the estimates against.
    pub fn truth(&self) -> Truth {
        if self.knows_truth { Truth::Given(self.true_values.clone()) } else { Truth::TightFit }
    }
}

impl SampleSettings {
    /// Returns whether the model's series with this index is sampled.
    pub fn takes(&self, model: &Model, series: usize) -> bool {
        let by_default = series < model.states.len() || model.states.is_empty();
        self.series.get(model.series_name(series)).copied().unwrap_or(by_default)
    }

    /// Returns the sampling that these settings ask for, with the series as indices into `model`.
    pub fn sampling(&self, model: &Model) -> Sampling {
        let series = (0..model.series_count()).filter(|&series| self.takes(model, series)).collect();
        Sampling { from: None, points: self.points, series, noise: self.noise, seed: self.seed }
    }
}
