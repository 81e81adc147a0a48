//! The settings of the lab's studies, as a project keeps them.

use std::collections::BTreeMap;

use phasefit_fit::ErrorModel;
use phasefit_fit::study::{DriftPlan, Noise, Sampling, Sweep, Truth};
use phasefit_model::Model;
use phasefit_solve::{FixedStep, Method};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LabSettings {
    /// The study that the lab opens with.
    pub study: StudyKind,
    pub comparison: ComparisonSettings,
    pub drift: DriftSettings,
    pub accuracy: AccuracySettings,
    pub samples: SampleSettings,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StudyKind {
    #[default]
    Comparison,
    Drift,
    Accuracy,
    Samples,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ComparisonSettings {
    pub sweep: Sweep,
    /// Which step and tolerance of their lists are drawn over each other, unless all are.
    pub overlaid: usize,
    pub overlays_all: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DriftSettings {
    /// Empty for the invariant of Lotka-Volterra.
    pub formula: String,
    /// A search takes only its methods.
    pub sweep: Sweep,
    pub searches: bool,
    pub bound: f64,
    pub most_steps: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AccuracySettings {
    pub sweep: Sweep,
    /// If not, a tight fit stands for the truth.
    pub knows_truth: bool,
    /// By label. A parameter that is not here has its start value as its true one.
    pub true_values: BTreeMap<String, f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SampleSettings {
    pub points: usize,
    pub noise: Noise,
    pub seed: u64,
    /// Series that the user took or left, by name. Of the rest, the states are taken.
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
        let noise = Noise { kind: ErrorModel::Proportional, level: 0.05 };
        Self { points: 41, noise, seed: 1, series: BTreeMap::new() }
    }
}

impl LabSettings {
    /// What the example in `data/NAME.model` opens with.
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
    pub fn truth(&self) -> Truth {
        if self.knows_truth { Truth::Given(self.true_values.clone()) } else { Truth::TightFit }
    }
}

impl SampleSettings {
    pub fn takes(&self, model: &Model, series: usize) -> bool {
        let by_default = series < model.states.len() || model.states.is_empty();
        self.series.get(model.series_name(series)).copied().unwrap_or(by_default)
    }

    pub fn sampling(&self, model: &Model) -> Sampling {
        let series = (0..model.series_count()).filter(|&series| self.takes(model, series)).collect();
        Sampling { from: None, points: self.points, series, noise: self.noise, seed: self.seed }
    }
}
